//! The state of a command buffer that draws, apart from what its shaders read: the viewport, the scissor, and the
//! vertex and index buffers.
//!
//! Direct3D 12: the `RSSet`, `OMSet` and `IASet` methods of a command list. Specification: [Dynamic
//! State](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-dynamic-state).

use std::ops::{Deref, Range};

use ash::vk::{self, BufferUsageFlags as Usage, VertexInputRate as Rate};

use super::draw::{Draw, device_viewport};
use super::validate::{self, Targets};
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::GraphicsState;
use crate::gpu::pipeline::vertex_input::MAX_STREAMS;
use crate::gpu::resources::buffer::{BoundBuffer, BufferSlice};
use crate::gpu::resources::format::Formats;
use crate::gpu::resources::mesh::{BoundIndices, MeshBuffers, index_size};
use crate::gpu::setup::device::DeviceHandles;
use crate::math::{Color, Viewport};

/// `H` is a pointer to the device's handles. Wherever a method takes `pass`, that is the name for its errors.
pub struct DrawState<H> {
    pub handles: H,
    pub commands: vk::CommandBuffer,
    pub targets: Targets,
    /// The frame whose uploads may be used.
    pub frame_id: u64,
    /// How many draws have been recorded.
    pub draws: u64,
    /// Left, top, right and bottom, within the targets.
    pub scissor: [u32; 4],
    pub stencil_reference: u8,
    viewport: Viewport,
    /// `None` until the command buffer has this viewport, and then whether it has it flipped.
    viewport_flipped: Option<bool>,
    streams: [BoundBuffer; MAX_STREAMS],
    indices: BoundIndices,
}

impl<H: Deref<Target = DeviceHandles>> DrawState<H> {
    /// Records the defaults. The commands must be recording inside a pass on these targets for as long as this lives.
    pub fn new(handles: H, commands: vk::CommandBuffer, targets: Targets, frame_id: u64) -> Self {
        let [width, height] = targets.size;
        let mut state = Self {
            handles,
            commands,
            targets,
            frame_id,
            draws: 0,
            scissor: [0, 0, width, height],
            stencil_reference: 0,
            viewport: Viewport::new(0.0, 0.0, width as f32, height as f32),
            viewport_flipped: None,
            streams: Default::default(),
            indices: BoundIndices::default(),
        };
        state.set_scissor([0, 0, width, height]);
        if targets.formats != Formats::NONE {
            state.set_stencil_reference(0);
            state.set_blend_constants(Color::WHITE);
        }
        state
    }

    /// Whether it is flipped depends on the pipeline, so the next [`flush`](Self::flush) records it.
    pub fn set_viewport(&mut self, pass: &str, viewport: Viewport) -> Result<()> {
        validate::viewport(self.handles.adapter.limits(), pass, viewport)?;
        self.viewport = viewport;
        self.viewport_flipped = None;
        Ok(())
    }

    pub fn set_scissor(&mut self, [left, top, right, bottom]: [u32; 4]) {
        let [width, height] = self.targets.size;
        let (right, bottom) = (right.min(width), bottom.min(height));
        let (left, top) = (left.min(right), top.min(bottom));
        self.scissor = [left, top, right, bottom];
        let offset = vk::Offset2D { x: left as i32, y: top as i32 };
        let extent = vk::Extent2D { width: right - left, height: bottom - top };
        // SAFETY: the rectangle lies inside the targets.
        unsafe { self.handles.raw.cmd_set_scissor(self.commands, 0, &[vk::Rect2D { offset, extent }]) };
        explain_frame!("vkCmdSetScissor", "{}x{} pixels from {left}, {top}", extent.width, extent.height);
    }

    pub fn set_stencil_reference(&mut self, reference: u8) {
        self.stencil_reference = reference;
        let faces = vk::StencilFaceFlags::FRONT_AND_BACK;
        // SAFETY: the commands are recording.
        unsafe { self.handles.raw.cmd_set_stencil_reference(self.commands, faces, reference.into()) };
    }

    pub fn set_blend_constants(&self, color: Color) {
        // SAFETY: the commands are recording.
        unsafe { self.handles.raw.cmd_set_blend_constants(self.commands, &color.to_array()) };
    }

    // What the input assembler reads.

    pub fn set_vertices(&mut self, pass: &str, slot: u32, vertices: BufferSlice) -> Result<()> {
        ensure!((slot as usize) < MAX_STREAMS, pass, "there are {MAX_STREAMS} vertex slots, not {slot}");
        validate::readable(&self.handles, self.frame_id, vertices, Usage::VERTEX_BUFFER, 4)?;
        self.bind_vertices(slot, vertices.into());
        Ok(())
    }

    pub fn set_indices(&mut self, pass: &str, indices: BufferSlice, kind: vk::IndexType) -> Result<()> {
        let is_known = matches!(kind, vk::IndexType::UINT16 | vk::IndexType::UINT32);
        ensure!(is_known, pass, "indices are UINT16 or UINT32, not {kind:?}");
        validate::readable(
            &self.handles,
            self.frame_id,
            indices,
            Usage::INDEX_BUFFER,
            index_size(kind).into(),
        )?;
        self.bind_indices(BoundIndices { buffer: indices.into(), kind });
        Ok(())
    }

    #[inline]
    pub fn set_mesh(&mut self, mesh: &MeshBuffers) -> Result<()> {
        // A mesh's buffers are whole, and nothing can write them. Only their device can be wrong.
        if !std::ptr::eq::<DeviceHandles>(&*mesh.handles, &*self.handles) {
            return Err(Error::invalid(mesh.vertex_buffer.name(), "this buffer belongs to another device"));
        }
        self.bind_vertices(0, mesh.vertices);
        self.bind_indices(mesh.indices);
        Ok(())
    }

    #[inline]
    fn bind_vertices(&mut self, slot: u32, vertices: BoundBuffer) {
        if self.streams[slot as usize] != vertices {
            self.streams[slot as usize] = vertices;
            let BoundBuffer { raw, offset, size } = vertices;
            // SAFETY: callers have checked the buffer.
            unsafe { self.handles.raw.cmd_bind_vertex_buffers(self.commands, slot, &[raw], &[offset]) };
            explain_frame!("vkCmdBindVertexBuffers", "slot {slot} reads {size} bytes");
        }
    }

    #[inline]
    fn bind_indices(&mut self, indices: BoundIndices) {
        if self.indices != indices {
            self.indices = indices;
            let BoundIndices { buffer, kind } = indices;
            // SAFETY: callers have checked the buffer.
            unsafe { self.handles.raw.cmd_bind_index_buffer(self.commands, buffer.raw, buffer.offset, kind) };
            explain_frame!("vkCmdBindIndexBuffer", "{} indices of {kind:?}", indices.count());
        }
    }

    // Drawing.

    /// Checks that each vertex slot that a pipeline reads has a buffer, and records the viewport as it needs it.
    pub fn flush(&mut self, pipeline: &str, graphics: &GraphicsState) -> Result<()> {
        for slot in graphics.streams.iter().map(|stream| stream.binding) {
            let has_buffer = self.streams[slot as usize].raw != vk::Buffer::null();
            ensure!(has_buffer, pipeline, "vertex slot {slot} has no buffer; call `set_vertices`");
        }
        if self.viewport_flipped != Some(graphics.flips_y) {
            self.viewport_flipped = Some(graphics.flips_y);
            let viewport = device_viewport(self.viewport, graphics.flips_y);
            // SAFETY: `set_viewport` checked it against the limits.
            unsafe { self.handles.raw.cmd_set_viewport(self.commands, 0, &[viewport]) };
            let vk::Viewport { x, y, width, height, .. } = viewport;
            let reason = if graphics.flips_y {
                "; the negative height turns clip space's +Y up, as in Direct3D"
            } else {
                ""
            };
            explain_frame!("vkCmdSetViewport", "x {x}, y {y}, width {width}, height {height}{reason}");
        }
        Ok(())
    }

    /// Checks a draw against the bound buffers, and records it.
    ///
    /// # Safety
    ///
    /// `graphics` must be of the bound pipeline, for which this state, the sets and the push constants have been
    /// flushed. Any buffer in the draw must have been checked for that use.
    #[inline(always)]
    pub unsafe fn draw(&mut self, pass: &str, graphics: &GraphicsState, draw: &Draw) -> Result<()> {
        self.check(pass, graphics, draw)?;
        self.draws += u64::from(draw.count());
        // Vulkan adds a draw's bases to the vertex and instance IDs, and Direct3D does not. So for a shader that
        // reads Direct3D's IDs, the buffers are bound further along and the bases are 0.
        if graphics.direct3d_ids && draw.bases() != (0, 0) {
            self.shift_streams(pass, graphics, draw.bases())?;
            // SAFETY: as below, with ranges that start where the buffers are now bound.
            unsafe { draw.without_bases().record(&self.handles, self.commands) };
            return self.shift_streams(pass, graphics, (0, 0));
        }
        // SAFETY: the caller promises that the state is complete, and the ranges lie in the buffers.
        unsafe { draw.record(&self.handles, self.commands) };
        Ok(())
    }

    /// The values of indices, and the arguments of an indirect draw, are known only to the GPU.
    #[inline(always)]
    fn check(&self, pass: &str, graphics: &GraphicsState, draw: &Draw) -> Result<()> {
        if matches!(draw, Draw::Indexed { .. } | Draw::Indirect { indexed: true, .. })
            && self.indices.buffer.raw == vk::Buffer::null()
        {
            return Err(Error::invalid(pass, "an indexed draw needs an index buffer; call `set_indices`"));
        }
        let instances: &Range<u32> = match draw {
            Draw::Vertices { vertices, instances } => {
                validate::range(pass, "vertices", vertices, self.capacity(graphics, Rate::VERTEX))?;
                instances
            }
            Draw::Indexed { indices, instances, .. } => {
                validate::range(pass, "indices", indices, self.indices.count())?;
                instances
            }
            Draw::StreamOut { .. } => &(0..1),
            Draw::Indirect { .. } => return Ok(()),
        };
        validate::range(pass, "instances", instances, self.capacity(graphics, Rate::INSTANCE))
    }

    /// How many vertices, or instances, all the bound buffers of that rate hold.
    #[inline(always)]
    fn capacity(&self, graphics: &GraphicsState, rate: Rate) -> u32 {
        let mut capacity = u32::MAX;
        for stream in &graphics.streams {
            if stream.input_rate == rate {
                capacity = capacity.min(self.streams[stream.binding as usize].size / stream.stride);
            }
        }
        capacity
    }

    /// Binds each vertex buffer from this vertex or instance on.
    #[inline(never)]
    fn shift_streams(
        &self,
        pass: &str,
        graphics: &GraphicsState,
        (vertex, instance): (i64, u32),
    ) -> Result<()> {
        for stream in &graphics.streams {
            let first = if stream.input_rate == Rate::VERTEX { vertex } else { instance.into() };
            let buffer = self.streams[stream.binding as usize];
            let shift = first * i64::from(stream.stride);
            let offset =
                buffer.offset.checked_add_signed(shift).filter(|_| shift == 0 || shift < buffer.size.into());
            let Some(offset) = offset else {
                let problem =
                    format!("with SV_VertexID or SV_InstanceID, the base {first} must lie inside its buffer");
                return Err(Error::invalid(pass, problem));
            };
            let slot = stream.binding;
            // SAFETY: the offset lies in the buffer.
            unsafe {
                self.handles.raw.cmd_bind_vertex_buffers(self.commands, slot, &[buffer.raw], &[offset])
            };
        }
        Ok(())
    }
}
