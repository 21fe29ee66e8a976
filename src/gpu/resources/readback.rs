//! Copies from the GPU to the CPU.
//!
//! Direct3D 12: a read-back heap. Specification: [Host Access to Device
//! Memory](https://docs.vulkan.org/spec/latest/chapters/memory.html#memory-device-hostaccess).

use std::cell::Cell;
use std::rc::Rc;

use ash::vk;

use super::buffer::Buffer;
use super::memory::MemoryUse;
use crate::gpu::error::{Error, Result};
use crate::gpu::setup::device::DeviceHandles;

/// Where a frame leaves its timeline value for a read-back, once it is submitted.
pub type Completion = Rc<Cell<Option<u64>>>;

/// A copy that a frame will make. Its bytes can be had once the frame is presented.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// # let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// let mut frame = target.begin_frame()?;
/// let readback = frame.read_color()?;
/// frame.present()?;
/// assert_eq!(readback.wait()?.len(), 4 * 64 * 64);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Readback {
    pub(in crate::gpu) buffer: Buffer,
    pub(in crate::gpu) done: Completion,
    pub(in crate::gpu) swap_red_and_blue: bool,
}

impl Readback {
    pub(in crate::gpu) fn new(handles: &Rc<DeviceHandles>, source: &str, size: u64) -> Result<Self> {
        let name = format!("read-back of {source}");
        let buffer =
            Buffer::new(handles, &name, size, vk::BufferUsageFlags::TRANSFER_DST, MemoryUse::Readback)?;
        Ok(Self { buffer, done: Completion::default(), swap_red_and_blue: false })
    }

    /// Whether its frame has run, so that [`wait`](Self::wait) will not block.
    pub fn is_ready(&self) -> bool {
        let queue = &self.buffer.handles().queue;
        // On a lost device the wait ends at once too, with the error.
        self.done.get().is_some_and(|done| queue.completed().ok().is_none_or(|completed| completed >= done))
    }

    /// Blocks until the frame has run, and gives the bytes. Rows are tightly packed, top row first.
    ///
    /// It fails if the frame is still being recorded, or if the device is lost.
    pub fn wait(self) -> Result<Vec<u8>> {
        let handles = self.buffer.handles();
        handles.queue.check()?;
        let not_submitted = || Error::invalid(self.buffer.name(), "present its frame before waiting");
        handles.wait(self.done.get().ok_or_else(not_submitted)?)?;
        // Mapped memory may be uncached, so it is read once, in order, and worked on afterwards.
        let mut bytes = self.buffer.read();
        if self.swap_red_and_blue {
            bytes.chunks_exact_mut(4).for_each(|pixel| pixel.swap(0, 2));
        }
        Ok(bytes)
    }
}
