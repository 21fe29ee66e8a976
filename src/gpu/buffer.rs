//! `VkBuffer`: vertices, indices, constants and storage. Direct3D 12: buffer resources and their views.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::barriers::Use;
use super::device::Core;
use super::error::call;
use super::inputs::BoundBuffer;
use super::memory::Memory;
use super::object::Owned;
use super::{Device, Feature, Result};

/// The largest buffer that every Vulkan 1.3 device can make.
pub(super) const MAX_BYTES: u64 = 1 << 30;

/// The ways in which a draw can read a buffer.
pub(super) const DRAW_USAGE: Usage = Usage::from_raw(
    Usage::VERTEX_BUFFER.as_raw()
        | Usage::INDEX_BUFFER.as_raw()
        | Usage::UNIFORM_BUFFER.as_raw()
        | Usage::STORAGE_BUFFER.as_raw(),
);

/// A buffer in the device's own memory. Clones share it.
#[doc(alias("VkBuffer", "ID3D12Resource"))]
#[derive(Clone)]
pub struct Buffer(pub(super) Rc<Inner>);

pub(super) struct Inner {
    raw: Owned<vk::Buffer>,
    pub memory: Memory,
    name: String,
    size: u64,
    pub usage: Usage,
    pub state: Cell<Use>,
}

impl Buffer {
    pub(super) fn new(
        core: &Rc<Core>,
        name: &str,
        size: u64,
        usage: Usage,
        place: MemoryLocation,
    ) -> Result<Self> {
        ensure!((1..=MAX_BYTES).contains(&size), name, "a buffer holds 1 to {MAX_BYTES} bytes, not {size}");
        // A stream-out buffer keeps the count of its bytes behind them.
        let counter = if usage.contains(Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT) { 4 } else { 0 };
        let info = vk::BufferCreateInfo::default().size(size + counter).usage(usage);
        // SAFETY: the size is in range, and callers pass only usages that are enabled.
        let raw = Owned::new(core, "vkCreateBuffer", name, |it| unsafe { it.create_buffer(&info, None) })?;
        // SAFETY: the buffer was just made.
        let requirements = unsafe { core.raw.get_buffer_memory_requirements(raw.raw) };
        let memory = Memory::new(core, name, requirements, place, true)?;
        let (block, offset) = memory.place();
        // SAFETY: the memory meets the buffer's requirements.
        call("vkBindBufferMemory", name, || unsafe { core.raw.bind_buffer_memory(raw.raw, block, offset) })?;
        Ok(Self(Rc::new(Inner {
            raw,
            memory,
            name: name.to_owned(),
            size,
            usage,
            state: Use::Nothing.into(),
        })))
    }

    /// # Safety
    ///
    /// The range must lie in the buffer, and the device must not be using it.
    pub(super) unsafe fn write(&self, offset: u64, bytes: &[u8]) {
        let start = self.0.memory.allocation.mapped_ptr().expect("host memory is mapped").cast::<u8>();
        // SAFETY: the caller's promise. The memory is coherent, so it needs no flush.
        unsafe { start.add(offset as usize).as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// Its debug name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// A range of its bytes. The range is checked when it is bound.
    pub fn slice(&self, bytes: Range<u64>) -> BufferSlice<'_> {
        let size = bytes.end.saturating_sub(bytes.start);
        BufferSlice { raw: self.raw(), offset: bytes.start, size, source: Source::Buffer(self) }
    }

    /// The Vulkan handle.
    pub fn raw(&self) -> vk::Buffer {
        self.0.raw.raw
    }

    pub(super) fn core(&self) -> &Rc<Core> {
        &self.0.raw.core
    }

    pub(super) fn check(&self, core: &Rc<Core>, usage: Usage) -> Result<()> {
        ensure!(Rc::ptr_eq(self.core(), core), self.name(), "this buffer belongs to another device");
        ensure!(self.0.usage.contains(usage), self.name(), "this buffer was not made for use as {usage:?}");
        Ok(())
    }
}

/// Part of a [`Buffer`], or data that was uploaded for one frame.
#[derive(Clone, Copy)]
pub struct BufferSlice<'a> {
    pub(super) raw: vk::Buffer,
    pub(super) offset: u64,
    pub(super) size: u64,
    pub(super) source: Source<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Buffer(&'a Buffer),
    /// The upload ring, in the frame with this number among all frames of all devices.
    Ring(u64),
}

impl<'a> BufferSlice<'a> {
    pub(super) fn name(&self) -> &'a str {
        match self.source {
            Source::Buffer(buffer) => buffer.name(),
            Source::Ring(_) => "upload",
        }
    }

    /// Whether it may be bound in this way, during the frame whose ring has this ticket.
    pub(super) fn check(
        &self,
        core: &Rc<Core>,
        ticket: Option<u64>,
        usage: Usage,
        alignment: u64,
    ) -> Result<()> {
        let Self { offset, size, .. } = *self;
        match self.source {
            Source::Ring(own) => {
                ensure!(
                    Some(own) == ticket,
                    "upload",
                    "uploaded data lasts only for the frame that uploaded it"
                );
            }
            Source::Buffer(buffer) => {
                buffer.check(core, usage)?;
                let (end, all) = (offset + size, buffer.size());
                ensure!(
                    offset < all && end <= all,
                    self.name(),
                    "bytes {offset}..{end} pass the end, at {all}"
                );
                ensure!(
                    offset % alignment == 0,
                    self.name(),
                    "offset {offset} is not a multiple of {alignment}"
                );
            }
        }
        Ok(())
    }
}

impl<'a> From<&'a Buffer> for BufferSlice<'a> {
    fn from(buffer: &'a Buffer) -> Self {
        buffer.slice(0..buffer.size())
    }
}

/// An index: `u16` or `u32`.
pub trait Index: Pod + Into<u32> + sealed::Index {}

impl Index for u16 {}
impl Index for u32 {}

mod sealed {
    pub trait Index {}

    impl Index for u16 {}
    impl Index for u32 {}
}

/// Vertices and the indices that join them.
#[derive(Clone)]
pub struct MeshBuffers {
    pub(super) buffers: [Buffer; 2],
    // What a draw needs of them, so that it follows no pointer.
    pub(super) core: Rc<Core>,
    pub(super) vertices: BoundBuffer,
    pub(super) indices: BoundBuffer,
    pub(super) index_type: vk::IndexType,
    index_count: u32,
}

impl MeshBuffers {
    /// How many indices there are.
    #[inline]
    pub fn index_count(&self) -> u32 {
        self.index_count
    }
}

impl Device {
    /// Copies data into a new buffer of up to 1 GiB, for any mix of vertex, index, uniform and storage use.
    /// For data that changes, see [`Frame::upload`](super::Frame::upload).
    pub fn create_buffer<T: Pod>(
        &self,
        name: &str,
        usage: vk::BufferUsageFlags,
        data: &[T],
    ) -> Result<Buffer> {
        ensure!(DRAW_USAGE.contains(usage), name, "the usage {usage:?} goes beyond {DRAW_USAGE:?}");
        let (core, size) = (&self.core, size_of_val(data) as u64);
        let usage = usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let buffer = Buffer::new(core, name, size, usage, MemoryLocation::GpuOnly)?;
        let staging = self.stage(name, bytemuck::cast_slice(data))?;
        buffer.fill(|commands| {
            let whole = [vk::BufferCopy::default().size(size)];
            // SAFETY: both buffers have at least this size.
            unsafe { core.raw.cmd_copy_buffer(commands, staging.raw(), buffer.raw(), &whole) };
        })?;
        core.retire(staging);
        Ok(buffer)
    }

    /// Makes a vertex and an index buffer. Each index must name a vertex, or be all ones to cut a strip.
    pub fn create_mesh<V: Pod, I: Index>(
        &self,
        name: &str,
        vertices: &[V],
        indices: &[I],
    ) -> Result<MeshBuffers> {
        let (index_type, cut) = match size_of::<I>() {
            2 => (vk::IndexType::UINT16, u16::MAX.into()),
            _ => (vk::IndexType::UINT32, u32::MAX),
        };
        let count = vertices.len();
        for index in indices.iter().map(|&index| index.into()) {
            ensure!(
                (index as usize) < count || index == cut,
                name,
                "index {index} is past the {count} vertices"
            );
        }
        let buffers = [
            self.create_buffer(&format!("{name} vertices"), Usage::VERTEX_BUFFER, vertices)?,
            self.create_buffer(&format!("{name} indices"), Usage::INDEX_BUFFER, indices)?,
        ];
        Ok(MeshBuffers {
            core: self.core.clone(),
            vertices: BufferSlice::from(&buffers[0]).into(),
            indices: BufferSlice::from(&buffers[1]).into(),
            buffers,
            index_type,
            index_count: indices.len() as u32,
        })
    }

    /// Makes an empty buffer that one pass can [capture vertices](super::PassDesc::stream_out) in, and a
    /// later one can [draw](super::Pass::draw_stream_out).
    pub fn create_stream_out_buffer(&self, name: &str, bytes: u64) -> Result<Buffer> {
        self.require(Feature::StreamOut, name)?;
        ensure!(bytes.is_multiple_of(4), name, "a stream-out buffer's size is a multiple of 4, not {bytes}");
        let capture = Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        let usage = DRAW_USAGE | capture | Usage::INDIRECT_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let buffer = Buffer::new(&self.core, name, bytes, usage, MemoryLocation::GpuOnly)?;
        // SAFETY: the buffer is a copy's target, and its size is a multiple of 4.
        buffer.fill(|commands| unsafe {
            self.raw().cmd_fill_buffer(commands, buffer.raw(), 0, vk::WHOLE_SIZE, 0)
        })?;
        Ok(buffer)
    }
}

impl Buffer {
    /// Submits the copy that gives a new buffer its contents.
    fn fill(&self, copy: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        self.core().submit_now(self.name(), |commands| {
            self.transition(commands, Use::CopyTarget);
            copy(commands);
            self.transition(commands, Use::Read);
        })
    }
}
