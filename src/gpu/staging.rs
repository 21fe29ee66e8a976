//! The mapped buffers through which data reaches the device's own memory. Direct3D 12: an upload heap.

use ash::vk;
use gpu_allocator::MemoryLocation;

use super::{Buffer, Device, Result};

/// Uploads above this size take turns in one buffer. So loading a model does not hold all of it twice, and
/// pays only once for the system to supply the pages.
const LARGE: u64 = 1 << 20;

impl Device {
    /// A buffer that starts with these bytes. Submit the copy from it before asking for another.
    pub(super) fn stage(&self, name: &str, bytes: &[u8]) -> Result<Buffer> {
        let size = bytes.len() as u64;
        let create = |name: &str| {
            Buffer::new(&self.core, name, size, vk::BufferUsageFlags::TRANSFER_SRC, MemoryLocation::CpuToGpu)
        };
        let buffer = if size > LARGE {
            self.core.wait(self.core.queue.submitted())?;
            let mut spare = self.shared.staging.borrow_mut();
            self.core.retire(spare.take_if(|spare| spare.size() < size));
            match &*spare {
                Some(buffer) => buffer.clone(),
                None => spare.insert(create("staging")?).clone(),
            }
        } else {
            create(&format!("staging for {name}"))?
        };
        // SAFETY: the bytes fit, and the buffer is new or the last copy from it has finished.
        unsafe { buffer.write(0, bytes) };
        Ok(buffer)
    }

    /// Gives the large buffer back, as loading seems to be over.
    pub(super) fn release_staging(&self) {
        self.shared.staging.take();
    }
}
