//! The upload ring: mapped memory for one frame's data. Direct3D 12: a linear allocator on an upload heap.
//!
//! Each frame in flight has one part of the ring, and refills it only after the device has read it.

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use gpu_allocator::MemoryLocation;

use super::buffer::{DRAW_USAGE, MAX_BYTES, Source};
use super::device::Core;
use super::{Buffer, BufferSlice, Result};

const FIRST_SIZE: u64 = 64 << 10;
const MAX_UPLOAD: u64 = 256 << 20;

/// Zero is never given out, so it marks an upload that failed.
static NEXT_TICKET: AtomicU64 = AtomicU64::new(1);

#[derive(Default)]
pub(super) struct Ring {
    buffer: Option<Buffer>,
    used: u64,
    /// Tells this frame's uploads from those of any other.
    pub ticket: u64,
}

impl Ring {
    /// # Safety
    ///
    /// The device must have finished the frame that last used this ring.
    pub unsafe fn reset(&mut self) {
        self.used = 0;
        self.ticket = NEXT_TICKET.fetch_add(1, Ordering::Relaxed);
    }

    pub fn upload(&mut self, core: &Rc<Core>, bytes: &[u8]) -> Result<BufferSlice<'static>> {
        let size = bytes.len() as u64;
        ensure!(
            size <= MAX_UPLOAD,
            "upload",
            "{size} bytes is over the limit of {MAX_UPLOAD}; create a buffer"
        );
        let mut offset = self.used.next_multiple_of(alignment(core.adapter.limits()));
        let buffer = match &self.buffer {
            Some(buffer) if offset + size < buffer.size() => buffer,
            full => {
                // The full buffer lives until this frame is done, as any dropped buffer does. Doubling
                // soon reaches a size that holds a whole frame.
                let doubled = full.as_ref().map_or(FIRST_SIZE, |full| full.size() * 2);
                let capacity = doubled.max(size + size / 2).min(MAX_BYTES);
                offset = 0;
                self.buffer.insert(Buffer::new(
                    core,
                    "upload ring",
                    capacity,
                    DRAW_USAGE,
                    MemoryLocation::CpuToGpu,
                )?)
            }
        };
        // SAFETY: the range fits, and nothing has been given it since the reset.
        unsafe { buffer.write(offset, bytes) };
        self.used = offset + size;
        Ok(BufferSlice { raw: buffer.raw(), offset, size, source: Source::Ring(self.ticket) })
    }

    /// Stands in for an upload that failed. No draw accepts it.
    pub fn failed() -> BufferSlice<'static> {
        BufferSlice { raw: vk::Buffer::null(), offset: 0, size: 0, source: Source::Ring(0) }
    }
}

/// An upload does not say what it is for, so it is aligned for every use.
fn alignment(limits: &vk::PhysicalDeviceLimits) -> u64 {
    limits.min_uniform_buffer_offset_alignment.max(limits.min_storage_buffer_offset_alignment).max(16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uploads_honour_the_largest_alignment() {
        let limits = vk::PhysicalDeviceLimits::default().min_storage_buffer_offset_alignment(32);
        assert_eq!(alignment(&limits.min_uniform_buffer_offset_alignment(256)), 256);
        assert_eq!(alignment(&limits.min_uniform_buffer_offset_alignment(4)), 32);
    }
}
