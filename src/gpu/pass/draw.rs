//! A pass that draws: the state that its draws use, and the draws themselves.
//!
//! State is checked once after it changes, by the first draw. A run of draws then costs little more than the
//! Vulkan calls.
//!
//! Direct3D 12: the `Set` and `Draw` methods of a graphics command list. Specification: [Drawing
//! Commands](https://docs.vulkan.org/spec/latest/chapters/drawing.html).

use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use super::begin;
use super::desc::PassDesc;
use super::recorder::Recorder;
use super::validate::{self, DrawLimits, Targets};
use crate::gpu::descriptors::resource::Resource;
use crate::gpu::descriptors::set::Bindings;
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::vertex_input::MAX_STREAMS;
use crate::gpu::pipeline::{GraphicsState, Pipeline};
use crate::gpu::resources::buffer::{BoundBuffer, Buffer, BufferSlice};
use crate::gpu::resources::format::Formats;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::mesh::{BoundIndices, MeshBuffers, index_size};
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;
use crate::math::{Color, Viewport};

/// Draws on one set of targets. It ends when it is dropped, and no state carries over to the next.
///
/// Its methods return no errors, to keep drawing code plain. After a misuse the rest of the pass draws
/// nothing, and [`Frame::present`](crate::gpu::Frame::present) returns the error.
pub struct Pass<'a> {
    recorder: &'a mut Recorder,
    // These two repeat what the recorder has, so that a draw follows fewer pointers.
    handles: Rc<DeviceHandles>,
    commands: vk::CommandBuffer,
    targets: Targets,
    viewport: Viewport,
    /// `None` until the command buffer has this viewport, and then whether it has it flipped.
    viewport_flipped: Option<bool>,
    streams: [BoundBuffer; MAX_STREAMS],
    indices: BoundIndices,
    /// `None` if the state has changed since a draw checked it.
    limits: Option<DrawLimits>,
    draws: u64,
    failed: bool,
}

impl<'a> Pass<'a> {
    /// `fallback` gives its size to a pass that has no targets.
    pub(in crate::gpu) fn begin(
        recorder: &'a mut Recorder,
        desc: &PassDesc,
        fallback: &Image,
    ) -> Result<Self> {
        let targets = validate::pass(&recorder.device.handles, desc, fallback)?;
        recorder.labels.begin(desc.name);
        begin::begin_rendering(recorder, desc, targets).inspect_err(|_| recorder.labels.end())?;
        recorder.bound.begin(vk::PipelineBindPoint::GRAPHICS);

        let [width, height] = targets.size;
        let mut pass = Self {
            handles: recorder.device.handles.clone(),
            commands: recorder.commands.raw,
            recorder,
            targets,
            viewport: Viewport::new(0.0, 0.0, width as f32, height as f32),
            viewport_flipped: None,
            streams: Default::default(),
            indices: BoundIndices::default(),
            limits: None,
            draws: 0,
            failed: false,
        };
        pass.set_scissor([0, 0, width, height]);
        if targets.formats != Formats::NONE {
            pass.set_stencil_reference(0);
            pass.set_blend_constants(Color::WHITE);
        }
        Ok(pass)
    }

    /// The width and height of its targets.
    pub fn size(&self) -> [u32; 2] {
        self.targets.size
    }

    /// What its pipelines must be made for.
    pub fn formats(&self) -> Formats {
        self.targets.formats
    }

    /// As [`Frame::upload`](crate::gpu::Frame::upload).
    #[inline]
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.recorder.upload(bytemuck::cast_slice(data))
    }

    // Fixed-function state.

    /// Sets the shaders and fixed state. Push constants, bindings and buffers stay as they are.
    #[doc(alias = "SetPipelineState")]
    pub fn set_pipeline(&mut self, pipeline: &Pipeline) {
        let pipeline = pipeline.compiled();
        if self.recorder.bound.has_pipeline(&pipeline) {
            return;
        }
        self.change(|pass| {
            validate::graphics_pipeline(&pass.handles, &pass.recorder.pass, pass.targets, &pipeline)?;
            pass.recorder.bound.set_pipeline(&pipeline);
            Ok(())
        });
    }

    /// Sets the rectangle that clip space fills, from the top left whatever the convention. It starts as
    /// the whole target.
    #[doc(alias = "RSSetViewports")]
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.change(|pass| {
            validate::viewport(pass.handles.adapter.limits(), pass.name(), viewport)?;
            // Whether it is flipped depends on the pipeline, so the next draw records it.
            pass.viewport = viewport;
            pass.viewport_flipped = None;
            Ok(())
        });
    }

    /// Keeps drawing inside a rectangle of pixels: left, top, right, bottom.
    #[doc(alias = "RSSetScissorRects")]
    pub fn set_scissor(&mut self, [left, top, right, bottom]: [u32; 4]) {
        let [width, height] = self.size();
        let (right, bottom) = (right.min(width), bottom.min(height));
        let (left, top) = (left.min(right), top.min(bottom));
        let offset = vk::Offset2D { x: left as i32, y: top as i32 };
        let extent = vk::Extent2D { width: right - left, height: bottom - top };
        // SAFETY: the rectangle lies inside the targets.
        unsafe { self.handles.raw.cmd_set_scissor(self.commands, 0, &[vk::Rect2D { offset, extent }]) };
        explain_frame!("vkCmdSetScissor", "{}x{} pixels from {left}, {top}", extent.width, extent.height);
    }

    /// Sets the value that the stencil test compares with and writes. It starts as 0.
    #[doc(alias = "OMSetStencilRef")]
    pub fn set_stencil_reference(&mut self, reference: u8) {
        let faces = vk::StencilFaceFlags::FRONT_AND_BACK;
        // SAFETY: the commands are recording.
        unsafe { self.handles.raw.cmd_set_stencil_reference(self.commands, faces, reference.into()) };
    }

    /// Sets the colour of the `CONSTANT` blend factors. It starts as white.
    #[doc(alias = "OMSetBlendFactor")]
    pub fn set_blend_constants(&mut self, color: Color) {
        // SAFETY: the commands are recording.
        unsafe { self.handles.raw.cmd_set_blend_constants(self.commands, &color.to_array()) };
    }

    // What the shaders read.

    /// Sets the push constant block that all stages share: a multiple of 4 bytes, up to 128.
    #[doc(alias = "SetGraphicsRoot32BitConstants")]
    #[inline]
    pub fn push_constants<T: Pod>(&mut self, constants: &T) {
        let bytes = bytemuck::bytes_of(constants);
        if bytes.is_empty() || bytes.len() != self.recorder.bound.pushed as usize {
            self.change(|Self { recorder, .. }| {
                recorder.bound.resize_push_constants(&recorder.device, &recorder.pass.name, bytes.len())
            });
            if self.failed {
                return;
            }
        }
        self.recorder.bound.push_constants(bytes);
    }

    /// Uses these resources for the set that they were made for.
    #[doc(alias = "SetGraphicsRootDescriptorTable")]
    #[inline]
    pub fn set_bindings(&mut self, bindings: &Bindings) {
        // If no pass can write any of these resources, all that the last draw checked still holds.
        let needs_check = !bindings.0.accesses.is_empty();
        if needs_check || !self.recorder.bound.swap_bindings(bindings) {
            self.change(|pass| pass.recorder.bound.set_bindings(bindings));
        }
    }

    /// Sets some resources of a set, which HLSL calls a space, and leaves the others as they are. They may be
    /// uploads, and they outlast a change of pipeline.
    ///
    /// Each is named by its variable or block in the current pipeline's shaders, or by its HLSL register, such
    /// as `"b0"`. A register that the shaders do not use is ignored. Giving a constant buffer a new upload of
    /// the same size writes no descriptor, so it is cheap enough to do for every object.
    #[doc(alias("SetGraphicsRootConstantBufferView", "SetGraphicsRootShaderResourceView"))]
    #[inline]
    pub fn bind(&mut self, set: u32, resources: &[(&str, Resource)]) {
        let frame_id = self.recorder.uploads.frame_id;
        if !self.recorder.bound.move_constants(frame_id, set, resources) {
            self.change(|Self { recorder, .. }| {
                recorder.bound.bind(&recorder.pass.name, frame_id, set, resources)
            });
        }
    }

    // What the input assembler reads.

    /// Sets the buffer of one of the pipeline's vertex or instance layouts, counted from 0.
    #[doc(alias = "IASetVertexBuffers")]
    pub fn set_vertices<'b>(&mut self, slot: u32, vertices: impl Into<BufferSlice<'b>>) {
        let vertices = vertices.into();
        self.change(|pass| {
            ensure!(
                (slot as usize) < MAX_STREAMS,
                pass.name(),
                "there are {MAX_STREAMS} vertex slots, not {slot}"
            );
            validate::readable(pass.recorder, vertices, Usage::VERTEX_BUFFER, 4)?;
            pass.bind_vertices(slot, vertices.into());
            Ok(())
        });
    }

    /// Sets the index buffer, of `UINT16` or `UINT32`.
    #[doc(alias = "IASetIndexBuffer")]
    pub fn set_indices<'b>(&mut self, indices: impl Into<BufferSlice<'b>>, kind: vk::IndexType) {
        let indices = indices.into();
        self.change(|pass| {
            let is_known = matches!(kind, vk::IndexType::UINT16 | vk::IndexType::UINT32);
            ensure!(is_known, pass.name(), "indices are UINT16 or UINT32, not {kind:?}");
            validate::readable(pass.recorder, indices, Usage::INDEX_BUFFER, index_size(kind).into())?;
            pass.bind_indices(BoundIndices { buffer: indices.into(), kind });
            Ok(())
        });
    }

    /// Sets a mesh's vertices in slot 0, and its indices.
    #[inline]
    pub fn set_mesh(&mut self, mesh: &MeshBuffers) {
        // A mesh's buffers are whole, and nothing can write them. Only their device can be wrong, and then
        // `set_vertices` reports it.
        if !Rc::ptr_eq(&mesh.handles, &self.handles) {
            return self.set_vertices(0, &mesh.vertex_buffer);
        }
        self.bind_vertices(0, mesh.vertices);
        self.bind_indices(mesh.indices);
        // An indexed draw does not need the number of vertices, so counting them can wait for a draw that does.
        match &mut self.limits {
            Some(limits) if !limits.instances_in_slot_0 => limits.vertices = None,
            limits => *limits = None,
        }
    }

    #[inline]
    fn bind_vertices(&mut self, slot: u32, vertices: BoundBuffer) {
        if self.streams[slot as usize] != vertices {
            self.streams[slot as usize] = vertices;
            // SAFETY: callers have checked the buffer.
            unsafe {
                self.handles.raw.cmd_bind_vertex_buffers(
                    self.commands,
                    slot,
                    &[vertices.raw],
                    &[vertices.offset],
                )
            };
            explain_frame!("vkCmdBindVertexBuffers", "slot {slot} reads {} bytes", vertices.size);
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

    // Draws.

    /// Draws a range of vertices, once for each of a range of instances.
    #[doc(alias = "DrawInstanced")]
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.limits.take_if(|limits| limits.vertices.is_none());
        let Some(limits @ DrawLimits { vertices: Some(available), .. }) = self.prepare_draw() else { return };
        if !self.check_range("vertices", &vertices, available)
            || !self.check_range("instances", &instances, limits.instances)
        {
            return;
        }
        let vertex_count = vertices.end - vertices.start;
        let instance_count = instances.end - instances.start;
        self.with_bases(
            limits,
            vertices.start.into(),
            instances.start,
            |pass, first_vertex, first_instance| {
                // SAFETY: the state is complete, and the ranges lie in the buffers.
                unsafe {
                    pass.handles.raw.cmd_draw(
                        pass.commands,
                        vertex_count,
                        instance_count,
                        first_vertex as u32,
                        first_instance,
                    )
                };
            },
        );
        explain_frame!("vkCmdDraw", "vertices: {vertex_count}, instances: {instance_count}");
    }

    /// Draws a range of indices, each with `base_vertex` added, once for each of a range of instances.
    #[doc(alias = "DrawIndexedInstanced")]
    #[inline]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32, instances: Range<u32>) {
        let Some(limits) = self.prepare_draw() else { return };
        if !self.check_has_indices()
            || !self.check_range("indices", &indices, self.indices.count())
            || !self.check_range("instances", &instances, limits.instances)
        {
            return;
        }
        let index_count = indices.end - indices.start;
        let instance_count = instances.end - instances.start;
        self.with_bases(limits, base_vertex.into(), instances.start, |pass, base_vertex, first_instance| {
            let device = &pass.handles.raw;
            // SAFETY: the state is complete, and the ranges lie in the buffers. Robust buffer access covers the
            // values of the indices.
            unsafe {
                device.cmd_draw_indexed(
                    pass.commands,
                    index_count,
                    instance_count,
                    indices.start,
                    base_vertex as i32,
                    first_instance,
                );
            }
        });
        explain_frame!("vkCmdDrawIndexed", "indices: {index_count}, instances: {instance_count}");
    }

    /// Draws the whole of a mesh, once.
    #[inline]
    pub fn draw_mesh(&mut self, mesh: &MeshBuffers) {
        self.set_mesh(mesh);
        self.draw_indexed(0..mesh.index_count(), 0, 0..1);
    }

    /// Makes as many draws as the slice holds arguments for. Each has four `u32`s: the count of vertices and of
    /// instances, and the first of each. They are read by the GPU, so they cannot be
    /// checked: see `docs/safety.md`.
    #[doc(alias("ExecuteIndirect", "D3D12_DRAW_ARGUMENTS"))]
    pub fn draw_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>) {
        self.indirect(false, arguments.into(), None);
    }

    /// As [`draw_indirect`](Self::draw_indirect), with five numbers to a draw: the count of indices and of
    /// instances, the first index, the base vertex and the first instance.
    #[doc(alias = "D3D12_DRAW_INDEXED_ARGUMENTS")]
    pub fn draw_indexed_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>) {
        self.indirect(true, arguments.into(), None);
    }

    /// As [`draw_indirect`](Self::draw_indirect), but stops after as many draws as the first `u32` of `count`
    /// says. It needs [`Feature::IndirectCount`].
    pub fn draw_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
    ) {
        self.indirect(false, arguments.into(), Some(count.into()));
    }

    /// The same for [`draw_indexed_indirect`](Self::draw_indexed_indirect).
    pub fn draw_indexed_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
    ) {
        self.indirect(true, arguments.into(), Some(count.into()));
    }

    fn indirect(&mut self, indexed: bool, arguments: BufferSlice, count: Option<BufferSlice>) {
        if self.prepare_draw().is_none() || (indexed && !self.check_has_indices()) {
            return;
        }
        let stride = if indexed {
            size_of::<vk::DrawIndexedIndirectCommand>()
        } else {
            size_of::<vk::DrawIndirectCommand>()
        } as u32;
        let draws = match validate::indirect_draws(self.recorder, arguments, stride, count) {
            Ok(draws) => draws,
            Err(error) => return self.fail(error),
        };
        let device = &self.handles.raw;
        let BufferSlice { raw, offset, .. } = arguments;
        if let Some(count) = count {
            let record = if indexed {
                ash::Device::cmd_draw_indexed_indirect_count
            } else {
                ash::Device::cmd_draw_indirect_count
            };
            // SAFETY: the state is complete, and the count and all the arguments lie in their buffers.
            unsafe { record(device, self.commands, raw, offset, count.raw, count.offset, draws, stride) };
        } else {
            let record =
                if indexed { ash::Device::cmd_draw_indexed_indirect } else { ash::Device::cmd_draw_indirect };
            // Without `multiDrawIndirect` this limit is 1, and each draw takes a command of its own.
            let most = self.handles.adapter.limits().max_draw_indirect_count.max(1);
            for first in (0..draws).step_by(most as usize) {
                let offset = offset + u64::from(first * stride);
                // SAFETY: the state is complete, and the arguments lie in their buffer.
                unsafe { record(device, self.commands, raw, offset, most.min(draws - first), stride) };
            }
        }
        self.draws += u64::from(draws);
        explain_frame!(
            format_args!(
                "vkCmdDraw{}Indirect{}",
                if indexed { "Indexed" } else { "" },
                if count.is_some() { "Count" } else { "" }
            ),
            "the GPU reads the arguments from \"{}\"; draws: {draws}",
            arguments.name()
        );
    }

    /// Draws as many vertices as an earlier pass captured in the buffer, from slot 0. The count never
    /// leaves the device.
    #[doc(alias = "DrawAuto")]
    pub fn draw_stream_out(&mut self, buffer: &Buffer) {
        self.set_vertices(0, buffer);
        let Some(limits) = self.prepare_draw() else { return };
        if let Err(error) =
            resources::buffer(&self.handles, buffer, Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT)
        {
            return self.fail(error);
        }
        let Some(stride) = self.graphics().and_then(|graphics| graphics.first_stride) else {
            return self.fail(Error::invalid(self.name(), "the pipeline has no vertex layout"));
        };
        if self.check_range("instances", &(0..1), limits.instances) {
            let draw = self.handles.transform_feedback.fp().cmd_draw_indirect_byte_count_ext;
            // SAFETY: the state is complete, and the counter lies behind the buffer's data.
            unsafe { draw(self.commands, 1, 0, buffer.raw(), buffer.size(), 0, stride) };
            self.draws += 1;
            explain_frame!(
                "vkCmdDrawIndirectByteCountEXT",
                "the vertices that \"{}\" has captured",
                buffer.name()
            );
        }
    }

    // Queries and labels.

    /// Starts to count the samples that pass the depth and stencil tests. When the pass ends, the count is
    /// written as `u64` number `index` of its [occlusion buffer](PassDesc::occlusion). Without
    /// [`Feature::PreciseOcclusion`], only whether it is 0 means anything.
    #[doc(alias = "BeginQuery")]
    pub fn begin_occlusion_query(&mut self, index: u32) {
        let is_precise = self.handles.adapter.supports(Feature::PreciseOcclusion);
        self.change(|pass| {
            validate::occlusion_query(pass.name(), &pass.recorder.occlusion, index)?;
            pass.recorder.occlusion.begin(&pass.handles.raw, pass.commands, index, is_precise);
            Ok(())
        });
    }

    /// Stops counting. A query that is still open ends with the pass.
    #[doc(alias = "EndQuery")]
    pub fn end_occlusion_query(&mut self) {
        self.recorder.occlusion.end(&self.handles.raw, self.commands);
    }

    /// Opens a group of draws, as a debugger shows them.
    pub fn begin_label(&mut self, name: &str) {
        self.recorder.pass_labels.begin(name);
    }

    /// Closes the innermost group. Any that stay open are closed with the pass.
    pub fn end_label(&mut self) {
        self.recorder.pass_labels.end();
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    /// The command buffer, which is inside `vkCmdBeginRendering`.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.commands
    }

    // What every draw goes through.

    /// Brings the command buffer up to date with the state. `None` if the state is not fit to draw with.
    #[inline]
    fn prepare_draw(&mut self) -> Option<DrawLimits> {
        if self.limits.is_none() && !self.failed {
            match self.flush_state() {
                Ok(limits) => self.limits = Some(limits),
                Err(error) => self.fail(error),
            }
        }
        self.limits
    }

    /// Checks the state against the pipeline, and records the parts of it that depend on the pipeline.
    #[inline(never)]
    fn flush_state(&mut self) -> Result<DrawLimits> {
        let recorder = &mut *self.recorder;
        let pipeline = recorder.bound.flush(&recorder.device, &recorder.pass.name, &mut recorder.sets)?;
        let graphics = pipeline.graphics.as_ref().expect("`set_pipeline` takes only graphics pipelines");
        recorder.bound.for_each_access(|access| validate::is_declared(&recorder.pass, access))?;
        let limits = validate::streams(pipeline.name(), graphics, &self.streams)?;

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
        begin::begin_stream_out(recorder);
        Ok(limits)
    }

    /// Records a draw. Vulkan adds its bases to the vertex and instance IDs, and Direct3D does not. So for a
    /// shader that reads Direct3D's IDs, the buffers are bound further along and the bases are 0.
    #[inline]
    fn with_bases(
        &mut self,
        limits: DrawLimits,
        vertex: i64,
        instance: u32,
        draw: impl FnOnce(&Self, i64, u32),
    ) {
        self.draws += 1;
        if !limits.direct3d_ids || (vertex == 0 && instance == 0) {
            return draw(self, vertex, instance);
        }
        let drawn = self.shift_streams(vertex, instance).and_then(|()| {
            draw(self, 0, 0);
            self.shift_streams(0, 0)
        });
        if let Err(error) = drawn {
            self.fail(error);
        }
    }

    #[inline(never)]
    fn shift_streams(&self, vertex: i64, instance: u32) -> Result<()> {
        for stream in self.graphics().iter().flat_map(|graphics| &graphics.streams) {
            let first =
                if stream.input_rate == vk::VertexInputRate::VERTEX { vertex } else { instance.into() };
            let buffer = self.streams[stream.binding as usize];
            let shift = first * i64::from(stream.stride);
            let offset =
                buffer.offset.checked_add_signed(shift).filter(|_| shift == 0 || shift < buffer.size.into());
            let Some(offset) = offset else {
                let problem =
                    format!("with SV_VertexID or SV_InstanceID, the base {first} must lie inside its buffer");
                return Err(Error::invalid(self.name(), problem));
            };
            // SAFETY: the offset lies in the buffer.
            unsafe {
                self.handles.raw.cmd_bind_vertex_buffers(
                    self.commands,
                    stream.binding,
                    &[buffer.raw],
                    &[offset],
                )
            };
        }
        Ok(())
    }

    #[inline]
    fn check_range(&mut self, what: &str, range: &Range<u32>, count: u32) -> bool {
        let fits = range.start <= range.end && range.end <= count;
        if !fits {
            self.fail(validate::overrun(self.name(), what, range.clone(), count));
        }
        fits
    }

    #[inline]
    fn check_has_indices(&mut self) -> bool {
        let has_indices = self.indices.buffer.raw != vk::Buffer::null();
        if !has_indices {
            self.fail(Error::invalid(
                self.name(),
                "an indexed draw needs an index buffer; call `set_indices`",
            ));
        }
        has_indices
    }

    fn name(&self) -> &str {
        &self.recorder.pass.name
    }

    fn graphics(&self) -> Option<&GraphicsState> {
        self.recorder.bound.pipeline.as_ref()?.graphics.as_ref()
    }

    /// Makes a change of state, which the next draw will have to check.
    #[inline(never)]
    fn change(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) {
        self.limits = None;
        if let Err(error) = change(self) {
            self.fail(error);
        }
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        self.failed = true;
        self.limits = None;
        self.recorder.fail(error);
    }
}

debug_with_getters!(Pass<'_> { name, size, formats });

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        self.recorder.device.caches.draws.update(|draws| draws + self.draws);
        self.recorder.end_pass();
    }
}

/// The Y flip, and the only place that it happens. Vulkan's clip space has Y down. A viewport that starts at
/// the bottom and has a negative height turns it up, and no matrix or shader has to know.
fn device_viewport(
    Viewport { x, y, width, height, min_depth, max_depth }: Viewport,
    flip: bool,
) -> vk::Viewport {
    let (y, height) = if flip { (y + height, -height) } else { (y, height) };
    vk::Viewport { x, y, width, height, min_depth, max_depth }
}
