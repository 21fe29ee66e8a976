//! `VkBuffer`: vertices, indices, constants, storage and the arguments of indirect draws.
//!
//! Direct3D 12: buffer resources and their views. Specification:
//! [Buffers](https://docs.vulkan.org/spec/latest/chapters/resources.html#resources-buffers).

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use super::memory::{Memory, MemoryUse};
use super::{copy, validate};
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::barriers::Use;
use crate::gpu::sync::copy_run::Bytes;
use crate::gpu::sync::deletion_queue::Owned;

/// The largest buffer that every Vulkan 1.3 device can make.
pub const MAX_BYTES: u64 = 1 << 30;

/// The ways in which a draw or a dispatch can use a buffer.
pub const SHADER_USAGE: Usage = Usage::from_raw(
    Usage::VERTEX_BUFFER.as_raw()
        | Usage::INDEX_BUFFER.as_raw()
        | Usage::UNIFORM_BUFFER.as_raw()
        | Usage::STORAGE_BUFFER.as_raw()
        | Usage::UNIFORM_TEXEL_BUFFER.as_raw()
        | Usage::STORAGE_TEXEL_BUFFER.as_raw()
        | Usage::INDIRECT_BUFFER.as_raw(),
);

/// A buffer in the device's own memory. Clones share it.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let corners = [[0.0_f32, 1.0], [1.0, -1.0], [-1.0, -1.0]];
/// let buffer = device.create_buffer("corners", vk::BufferUsageFlags::VERTEX_BUFFER, &corners)?;
/// assert_eq!(buffer.size(), 24);
/// # Ok::<(), Error>(())
/// ```
#[doc(alias("VkBuffer", "ID3D12Resource"))]
#[derive(Clone)]
pub struct Buffer(Rc<BufferStorage>);

struct BufferStorage {
    /// A view of the whole buffer for each format that it has been bound in.
    typed_views: RefCell<Vec<TypedView>>,
    raw: Owned<vk::Buffer>,
    memory: Memory,
    name: String,
    size: u64,
    usage: Usage,
    /// Its latest use among the commands recorded so far.
    last_use: Cell<Use>,
}

impl Device {
    /// Copies data into a new buffer of up to 1 GiB, for any mix of vertex, index, uniform, storage, texel and
    /// indirect use. For data that changes, see [`Frame::upload`](crate::gpu::Frame::upload).
    ///
    /// It fails for empty data, and for any other usage.
    pub fn create_buffer<T: Pod>(
        &self,
        name: &str,
        usage: vk::BufferUsageFlags,
        data: &[T],
    ) -> Result<Buffer> {
        ensure!(SHADER_USAGE.contains(usage), name, "the usage {usage:?} goes beyond {SHADER_USAGE:?}");
        let bytes: &[u8] = bytemuck::cast_slice(data);
        let usage = usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        self.free_dropped_memory()?;
        let buffer = Buffer::new(&self.handles, name, bytes.len() as u64, usage, MemoryUse::GpuOnly)?;
        self.fill_new_buffer(&buffer, bytes, |commands, staged| {
            copy::buffer_to_buffer(commands, staged, &buffer, 0)
        })?;
        Ok(buffer)
    }

    /// Makes an empty buffer that one pass can [capture vertices](crate::gpu::PassDesc::stream_out) in, and a
    /// later one can [draw](crate::gpu::Pass::draw_stream_out). It needs [`Feature::StreamOut`], and a size that is a
    /// multiple of 4.
    pub fn create_stream_out_buffer(&self, name: &str, bytes: u64) -> Result<Buffer> {
        self.require(Feature::StreamOut, name)?;
        ensure!(bytes.is_multiple_of(4), name, "a stream-out buffer's size is a multiple of 4, not {bytes}");
        let capture = Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        let usage = SHADER_USAGE | capture | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        self.free_dropped_memory()?;
        let buffer = Buffer::new(&self.handles, name, bytes, usage, MemoryUse::GpuOnly)?;
        self.fill_new_buffer(&buffer, &[], |commands, _| copy::zero_buffer_from(commands, &buffer, 0))?;
        Ok(buffer)
    }

    /// Nothing has used a new buffer, so no barrier comes before its copy. One comes after its whole batch.
    fn fill_new_buffer(
        &self,
        buffer: &Buffer,
        bytes: &[u8],
        fill: impl FnOnce(vk::CommandBuffer, BufferSlice),
    ) -> Result<()> {
        buffer.0.last_use.set(Use::Read);
        self.caches.uploads.borrow_mut().record(&self.handles, bytes, |commands, staged| {
            fill(commands, staged);
            Ok(())
        })
    }
}

impl Buffer {
    /// A buffer is made with no memory, says what it needs, and is then bound to a piece of a block.
    pub(in crate::gpu) fn new(
        handles: &Rc<DeviceHandles>,
        name: &str,
        size: u64,
        usage: Usage,
        memory_use: MemoryUse,
    ) -> Result<Self> {
        validate::buffer_size(name, size)?;
        // A stream-out buffer has a counter after its data, where the GPU notes how many bytes it has captured.
        let counter_size = if usage.contains(Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT) { 4 } else { 0 };
        let info = vk::BufferCreateInfo::default().size(size + counter_size).usage(usage);
        // SAFETY: the size is in range, and callers pass only usages that are enabled.
        let raw = unsafe { handles.raw.create_buffer(&info, None) }.context("vkCreateBuffer", name)?;
        let raw = Owned::new(handles, name, raw);
        explain!("vkCreateBuffer", "\"{name}\": {size} bytes for {usage:?}");

        // SAFETY: the buffer was just made.
        let requirements = unsafe { handles.raw.get_buffer_memory_requirements(raw.raw) };
        let memory = Memory::new(handles, name, requirements, memory_use, true)?;
        // SAFETY: the memory meets the buffer's requirements.
        unsafe { handles.raw.bind_buffer_memory(raw.raw, memory.block(), memory.allocation.offset()) }
            .context("vkBindBufferMemory", name)?;
        explain!("vkBindBufferMemory", "\"{name}\" takes {memory}");

        Ok(Self(Rc::new(BufferStorage {
            typed_views: RefCell::default(),
            raw,
            memory,
            name: name.to_owned(),
            size,
            usage,
            last_use: Cell::default(),
        })))
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// Its debug name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// A range of its bytes. The range is checked when it is used.
    pub fn slice(&self, bytes: Range<u64>) -> BufferSlice<'_> {
        let size = bytes.end.saturating_sub(bytes.start);
        BufferSlice { raw: self.raw(), offset: bytes.start, size, source: Source::Buffer(self) }
    }

    /// The Vulkan handle.
    pub fn raw(&self) -> vk::Buffer {
        self.0.raw.raw
    }

    pub(in crate::gpu) fn handles(&self) -> &Rc<DeviceHandles> {
        self.0.raw.handles()
    }

    pub(in crate::gpu) fn usage(&self) -> Usage {
        self.0.usage
    }

    pub(in crate::gpu) fn last_use(&self) -> Use {
        self.0.last_use.get()
    }

    /// Whether a pass could ever be writing it.
    pub(in crate::gpu) fn is_writable(&self) -> bool {
        let writes =
            Usage::STORAGE_BUFFER | Usage::STORAGE_TEXEL_BUFFER | Usage::TRANSFORM_FEEDBACK_BUFFER_EXT;
        self.usage().intersects(writes)
    }

    /// Readies the buffer for its next use. The commands must be recording, outside any pass.
    #[inline]
    pub(in crate::gpu) fn transition(&self, commands: vk::CommandBuffer, next: Use) {
        let last = self.0.last_use.replace(next);
        self.handles().barriers.record_for_buffer(commands, self.name(), last, next);
    }

    /// Writes to a buffer in memory that the CPU can see.
    ///
    /// # Safety
    ///
    /// The range must lie in the buffer, and the GPU must not be using it.
    #[inline]
    pub(super) unsafe fn write(&self, offset: u64, bytes: &[u8]) {
        let start = self.mapped_start();
        // SAFETY: the caller promises that the range is ours alone. The memory is coherent, so it needs no flush.
        unsafe { start.add(offset as usize).as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    #[inline]
    pub(super) fn mapped_start(&self) -> std::ptr::NonNull<u8> {
        self.0.memory.allocation.mapped_ptr().expect("host memory is mapped").cast()
    }

    /// The contents of a buffer in memory that the CPU can see, which the GPU must have finished writing.
    pub(super) fn read(&self) -> Vec<u8> {
        self.mapped().to_vec()
    }

    /// The same with no copy.
    pub(super) fn mapped(&self) -> &[u8] {
        &self.0.memory.allocation.mapped_slice().expect("host memory is mapped")[..self.size() as usize]
    }
}

debug_with_getters!(Buffer { name, size });

/// Part of a [`Buffer`], or data that was uploaded for one frame.
///
/// ```
/// # use southpaw::gpu::*;
/// fn set_second_half(frame: &mut Frame, buffer: &Buffer) -> Result<()> {
///     let upload = frame.upload(&[1.0_f32, 2.0]);
///     frame.copy_buffer(upload, buffer.slice(8..16))
/// }
/// ```
#[derive(Debug, Clone, Copy)]
pub struct BufferSlice<'a> {
    pub(in crate::gpu) raw: vk::Buffer,
    pub(in crate::gpu) offset: u64,
    pub(in crate::gpu) size: u64,
    pub(in crate::gpu) source: Source<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum Source<'a> {
    Buffer(&'a Buffer),
    /// The upload ring of one frame. No two frames have the same ID, even on different devices.
    Upload {
        frame_id: u64,
    },
}

impl<'a> BufferSlice<'a> {
    /// The buffer that it is part of, unless it is an upload.
    #[inline]
    pub(in crate::gpu) fn buffer(&self) -> Option<&'a Buffer> {
        match self.source {
            Source::Buffer(buffer) => Some(buffer),
            Source::Upload { .. } => None,
        }
    }

    pub(in crate::gpu) fn bytes(&self) -> Bytes {
        (self.raw, self.offset..self.offset + self.size)
    }

    pub(in crate::gpu) fn name(&self) -> &'a str {
        self.buffer().map_or("upload", Buffer::name)
    }

    /// A view that reads the slice as texels. The slice and the format must have been validated.
    pub(in crate::gpu) fn typed_view(
        &self,
        handles: &Rc<DeviceHandles>,
        format: vk::Format,
    ) -> Result<TypedView> {
        // Only views of a whole buffer are cached. A cache of every range could grow without limit.
        let whole = self.buffer().filter(|buffer| buffer.size() == self.size);
        if let Some(buffer) = whole
            && let Some(view) = buffer.0.typed_views.borrow().iter().find(|view| view.format == format)
        {
            return Ok(view.clone());
        }
        let info = vk::BufferViewCreateInfo::default()
            .buffer(self.raw)
            .format(format)
            .offset(self.offset)
            .range(self.size);
        // SAFETY: the range lies in the buffer and holds whole texels of a format that buffers can have.
        let raw = unsafe { handles.raw.create_buffer_view(&info, None) }
            .context("vkCreateBufferView", self.name())?;
        explain!("vkCreateBufferView", "\"{}\" is read as texels of {format:?}", self.name());
        let view = TypedView { raw: Rc::new(Owned::new(handles, self.name(), raw)), format };
        if let Some(buffer) = whole {
            buffer.0.typed_views.borrow_mut().push(view.clone());
        }
        Ok(view)
    }
}

impl<'a> From<&'a Buffer> for BufferSlice<'a> {
    fn from(buffer: &'a Buffer) -> Self {
        buffer.slice(0..buffer.size())
    }
}

/// A `VkBufferView`, which is what HLSL's `Buffer<T>` reads.
#[derive(Clone)]
pub struct TypedView {
    pub raw: Rc<Owned<vk::BufferView>>,
    pub format: vk::Format,
}

/// A slice as a command buffer holds it, with nothing that keeps its buffer alive.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BoundBuffer {
    pub raw: vk::Buffer,
    pub offset: u64,
    pub size: u32,
}

impl From<BufferSlice<'_>> for BoundBuffer {
    #[inline]
    fn from(slice: BufferSlice) -> Self {
        Self { raw: slice.raw, offset: slice.offset, size: slice.size as u32 }
    }
}
