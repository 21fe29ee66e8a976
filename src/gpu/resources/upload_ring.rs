//! The upload ring: mapped memory for one frame's data.
//!
//! Each frame in flight has one part of the ring, and refills it only after the GPU has read it.
//!
//! Direct3D 12: a linear allocator on an upload heap. Specification: [Host Access to Device
//! Memory](https://docs.vulkan.org/spec/latest/chapters/memory.html#memory-device-hostaccess).

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use super::buffer::{Buffer, BufferSlice, MAX_BYTES, SHADER_USAGE, Source};
use super::memory::MemoryUse;
use crate::gpu::error::Result;
use crate::gpu::setup::device::DeviceHandles;

/// Enough for a scene of a few thousand objects with its shadows, so that most programs never outgrow it.
const FIRST_SIZE: u64 = 256 << 10;
/// A buffer up to this size is worth keeping for later frames, however little they put in it.
const KEPT_SIZE: u64 = 4 << 20;
const MAX_UPLOAD: u64 = 256 << 20;

/// Zero is never given out, so it marks an upload that failed.
static NEXT_FRAME_ID: AtomicU64 = AtomicU64::new(1);

pub struct UploadRing {
    buffer: Option<Buffer>,
    used: u64,
    /// The buffers that this frame has filled, whose data `used` does not count.
    outgrown: Vec<Buffer>,
    alignment: u64,
    memory_use: MemoryUse,
    /// Tells this frame's uploads from those of any other.
    pub frame_id: u64,
    handles: Rc<DeviceHandles>,
}

impl UploadRing {
    /// Stands in for an upload that failed. Nothing accepts it.
    pub const FAILED: BufferSlice<'static> =
        BufferSlice { raw: vk::Buffer::null(), offset: 0, size: 0, source: Source::Upload { frame_id: 0 } };

    pub fn new(handles: &Rc<DeviceHandles>) -> Self {
        let alignment = alignment(handles.adapter.limits());
        Self {
            buffer: None,
            used: 0,
            outgrown: Vec::new(),
            alignment,
            memory_use: MemoryUse::Upload,
            frame_id: 0,
            handles: handles.clone(),
        }
    }

    /// A ring for data that only a copy reads. It lies in system memory, and leaves the card's BAR heap to draws.
    pub fn for_copies(handles: &Rc<DeviceHandles>) -> Self {
        Self { memory_use: MemoryUse::Staging, ..Self::new(handles) }
    }

    /// Drops the buffer if it is large. Like any buffer, it lasts until the frame that used it is done.
    pub fn release_if_large(&mut self) {
        self.buffer.take_if(|buffer| buffer.size() > KEPT_SIZE);
    }

    /// # Safety
    ///
    /// The GPU must have finished the frame that last used this ring.
    pub unsafe fn reset(&mut self) {
        // One large frame must not hold its memory for good, so a buffer that was left nearly empty is released.
        if self.outgrown.is_empty()
            && self.buffer.as_ref().is_some_and(|buffer| self.used < buffer.size() / 16)
        {
            self.release_if_large();
        }
        self.outgrown.clear();
        self.used = 0;
        self.frame_id = NEXT_FRAME_ID.fetch_add(1, Ordering::Relaxed);
    }

    #[inline]
    pub fn upload(&mut self, bytes: &[u8]) -> Result<BufferSlice<'static>> {
        let (buffer, slice) = self.allocate(bytes.len() as u64)?;
        // SAFETY: the range fits, and nothing has been given it since the reset.
        unsafe { buffer.write(slice.offset, bytes) };
        Ok(slice)
    }

    /// Uploads `count` items one by one, which spares gathering them in a list first.
    #[inline]
    pub fn upload_each<T: Pod>(
        &mut self,
        count: usize,
        items: impl Iterator<Item = T>,
    ) -> Result<BufferSlice<'static>> {
        let (buffer, slice) = self.allocate((count * size_of::<T>()) as u64)?;
        let start = buffer.mapped_start();
        items.enumerate().for_each(|(index, item)| {
            assert!(index < count, "there are more items than were counted");
            // SAFETY: the item lies in the range, which nothing has been given since the reset.
            unsafe { start.add(slice.offset as usize).cast::<T>().add(index).write_unaligned(item) };
        });
        Ok(slice)
    }

    #[inline]
    fn allocate(&mut self, size: u64) -> Result<(&Buffer, BufferSlice<'static>)> {
        if self.buffer.as_ref().is_none_or(|buffer| self.used + size >= buffer.size()) {
            self.grow(size)?;
        }
        let buffer = self.buffer.as_ref().expect("the ring has just grown if it had no buffer");
        let offset = self.used;
        // The alignment is a power of two, so clearing the low bits rounds down to a multiple of it.
        self.used = (offset + size + self.alignment - 1) & !(self.alignment - 1);
        let source = Source::Upload { frame_id: self.frame_id };
        Ok((buffer, BufferSlice { raw: buffer.raw(), offset, size, source }))
    }

    /// The bytes of one of this frame's uploads. The CPU reads this kind of memory slowly.
    pub fn contents(&self, upload: vk::DescriptorBufferInfo) -> &[u8] {
        let buffer = self.buffer.iter().chain(&self.outgrown).find(|buffer| buffer.raw() == upload.buffer);
        let mapped = buffer.expect("the ring keeps its buffers until it is reset").mapped();
        &mapped[upload.offset as usize..][..upload.range as usize]
    }

    /// Uploads texels for a copy, whose offset must be a multiple of their size. That can be 12 bytes.
    pub fn upload_texels(&mut self, bytes: &[u8]) -> Result<BufferSlice<'static>> {
        self.used = self.used.next_multiple_of(3 * self.alignment);
        self.upload(bytes)
    }

    /// Replaces the full buffer, which lives until this frame is done, as any dropped buffer does. Doubling
    /// soon reaches a size that holds a whole frame.
    #[cold]
    fn grow(&mut self, size: u64) -> Result<()> {
        ensure!(
            size <= MAX_UPLOAD,
            "upload",
            "{size} bytes is over the limit of {MAX_UPLOAD}; create a buffer"
        );
        let doubled = self.buffer.as_ref().map_or(FIRST_SIZE, |full| full.size() * 2);
        let capacity = doubled.max(size + size / 2).min(MAX_BYTES);
        let usage = (SHADER_USAGE & !Usage::STORAGE_TEXEL_BUFFER) | Usage::TRANSFER_SRC;
        let name = if self.memory_use == MemoryUse::Upload { "upload ring" } else { "staging ring" };
        let larger = Buffer::new(&self.handles, name, capacity, usage, self.memory_use)?;
        // Draws and dispatches may still call `contents` on the full buffer, so it is kept. A ring for copies lets
        // it go.
        let full = self.buffer.replace(larger);
        self.outgrown.extend(full.filter(|_| self.memory_use == MemoryUse::Upload));
        self.used = 0;
        Ok(())
    }
}

/// An upload does not say what it is for, so it is aligned for every use.
fn alignment(limits: &vk::PhysicalDeviceLimits) -> u64 {
    let shaders = limits.min_uniform_buffer_offset_alignment.max(limits.min_storage_buffer_offset_alignment);
    shaders.max(limits.min_texel_buffer_offset_alignment).max(16)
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
