//! A pass that draws: the state that its draws use, and the draws themselves.
//!
//! Every draw takes one path, `Pass::record`. The first draw after a change of state checks that state against
//! the pipeline, and binds what has changed. A run of draws then costs little more than the Vulkan calls.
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
use super::state::DrawState;
use super::validate;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::resource::Resource;
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::Pipeline;
use crate::gpu::resources::buffer::{BoundBuffer, Buffer, BufferSlice};
use crate::gpu::resources::format::Formats;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::mesh::MeshBuffers;
use crate::gpu::resources::upload_ring::UploadRing;
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;
use crate::math::{Color, Viewport};

/// Draws on one set of targets. It ends when it is dropped, and no state carries over to the next.
///
/// Its methods return no errors, to keep drawing code plain. After a misuse the rest of the pass draws
/// nothing, and [`Frame::present`](crate::gpu::Frame::present) returns the error.
///
/// A misuse is a draw that lacks a pipeline, a buffer, a resource or push constants, or that reaches past its
/// buffers; a resource or a pipeline that does not fit; or a hazard that the [`PassDesc`] does not declare.
///
/// ```
/// use southpaw::glam::Mat4;
/// use southpaw::gpu::{Frame, MeshBuffers, PassDesc, Pipeline, Result};
/// use southpaw::math::Color;
///
/// fn draw(frame: &mut Frame, pipeline: &Pipeline, mesh: &MeshBuffers, places: &[Mat4]) -> Result<()> {
///     let mut pass = frame.begin_pass(PassDesc::new("scene").clear(Color::BLACK).clear_depth(1.0))?;
///     pass.set_pipeline(pipeline);
///     for &world in places {
///         let constants = pass.upload(&[world]);
///         pass.bind(0, &[("b0", constants.into())]);
///         pass.draw_mesh(mesh);
///     }
///     Ok(())
/// }
/// ```
pub struct Pass<'a> {
    recorder: &'a mut Recorder,
    state: DrawState<Rc<DeviceHandles>>,
    /// Whether the state has been checked against the pipeline, and recorded, since it last changed.
    is_flushed: bool,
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

        let handles = recorder.device.handles.clone();
        let state = DrawState::new(handles, recorder.commands.raw, targets, recorder.uploads.frame_id);
        Ok(Self { recorder, state, is_flushed: false, failed: false })
    }

    /// The width and height of its targets.
    pub fn size(&self) -> [u32; 2] {
        self.state.targets.size
    }

    /// What its pipelines must be made for.
    pub fn formats(&self) -> Formats {
        self.state.targets.formats
    }

    /// As [`Frame::upload`](crate::gpu::Frame::upload).
    #[inline]
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.recorder.upload(bytemuck::cast_slice(data))
    }

    /// [`upload`](Self::upload) for `count` items that are not in one list.
    pub(crate) fn upload_each<T: Pod>(
        &mut self,
        count: usize,
        items: impl Iterator<Item = T>,
    ) -> BufferSlice<'static> {
        self.recorder.uploads.upload_each(count, items).unwrap_or_else(|error| {
            self.recorder.fail(error);
            UploadRing::FAILED
        })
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
            validate::graphics_pipeline(
                &pass.state.handles,
                &pass.recorder.pass,
                pass.state.targets,
                &pipeline,
            )?;
            pass.recorder.bound.set_pipeline(&pipeline);
            Ok(())
        });
    }

    /// Sets the rectangle that clip space fills, from the top left whatever the convention. It starts as
    /// the whole target.
    #[doc(alias = "RSSetViewports")]
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.change(|pass| pass.state.set_viewport(&pass.recorder.pass.name, viewport));
    }

    /// Keeps drawing inside a rectangle of pixels: left, top, right, bottom.
    #[doc(alias = "RSSetScissorRects")]
    pub fn set_scissor(&mut self, rectangle: [u32; 4]) {
        self.state.set_scissor(rectangle);
    }

    /// Sets the value that the stencil test compares with and writes. It starts as 0.
    #[doc(alias = "OMSetStencilRef")]
    pub fn set_stencil_reference(&mut self, reference: u8) {
        self.state.set_stencil_reference(reference);
    }

    /// Sets the colour of the `CONSTANT` blend factors. It starts as white.
    #[doc(alias = "OMSetBlendFactor")]
    pub fn set_blend_constants(&mut self, color: Color) {
        self.state.set_blend_constants(color);
    }

    // What the shaders read.

    /// Sets the push constant block that all stages share: a multiple of 4 bytes, up to 128.
    ///
    /// That block is GLSL's `layout(push_constant)`, or HLSL's `[[vk::push_constant]]`. A plain `cbuffer` never gets
    /// these bytes, even if it took root constants in Direct3D: [`bind`](Self::bind) an upload to its register. A draw
    /// after a push warns, once, if its pipeline has a `cbuffer` and no such block.
    #[doc(alias = "SetGraphicsRoot32BitConstants")]
    #[inline]
    pub fn push_constants<T: Pod>(&mut self, constants: &T) {
        let bytes = bytemuck::bytes_of(constants);
        if self.recorder.bound.pushes.need_check(bytes.len()) {
            self.change(|Self { recorder, .. }| {
                recorder.bound.check_push(&recorder.device, &recorder.pass.name, bytes.len())
            });
            if self.failed {
                return;
            }
        }
        self.recorder.bound.push_constants(bytes);
    }

    /// Gives all these resources to the set that they were made for. Other registers of that set keep what they have.
    #[doc(alias = "SetGraphicsRootDescriptorTable")]
    #[inline]
    pub fn set_bindings(&mut self, bindings: &Bindings) {
        // If no pass can write any of these resources, all that the last draw checked still holds.
        let needs_check = !bindings.0.set.accesses.is_empty();
        if needs_check || !self.recorder.bound.swap_bindings(bindings) {
            self.change(|pass| pass.recorder.bound.set_bindings(bindings));
        }
    }

    /// Gives some resources to a set, which HLSL calls a space. A draw sees the last thing given for each register or
    /// binding, whichever pipeline was set at the time. The resources may be uploads.
    ///
    /// Each is named by its variable or block in the current pipeline's shaders, or by its HLSL register, such
    /// as `"b0"`. A register that the shaders do not use is ignored. Giving a constant buffer a new upload of
    /// the same size writes no descriptor, so it is cheap enough to do for every object. Any other change writes the
    /// whole set again, so keep a large array in a set of its own, as [`Bindings`].
    #[doc(alias("SetGraphicsRootConstantBufferView", "SetGraphicsRootShaderResourceView"))]
    #[inline]
    pub fn bind(&mut self, set: u32, resources: &[(&str, Resource)]) {
        let frame_id = self.state.frame_id;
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
        let outcome = self.state.set_vertices(&self.recorder.pass.name, slot, vertices.into());
        self.report(outcome);
    }

    /// Sets the index buffer, of `UINT16` or `UINT32`.
    #[doc(alias = "IASetIndexBuffer")]
    pub fn set_indices<'b>(&mut self, indices: impl Into<BufferSlice<'b>>, kind: vk::IndexType) {
        let outcome = self.state.set_indices(&self.recorder.pass.name, indices.into(), kind);
        self.report(outcome);
    }

    /// Sets a mesh's vertices in slot 0, and its indices.
    #[inline]
    pub fn set_mesh(&mut self, mesh: &MeshBuffers) {
        let outcome = self.state.set_mesh(mesh);
        self.report(outcome);
    }

    // Draws.

    /// Draws a range of vertices, once for each of a range of instances.
    #[doc(alias = "DrawInstanced")]
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.record(&Draw::Vertices { vertices, instances });
    }

    /// Draws a range of indices, each with `base_vertex` added, once for each of a range of instances.
    #[doc(alias = "DrawIndexedInstanced")]
    #[inline]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32, instances: Range<u32>) {
        self.record(&Draw::Indexed { indices, base_vertex, instances });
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
        let stride = if indexed {
            size_of::<vk::DrawIndexedIndirectCommand>()
        } else {
            size_of::<vk::DrawIndirectCommand>()
        } as u32;
        let draws = match validate::indirect_draws(self.recorder, arguments, stride, count) {
            Ok(draws) => draws,
            Err(error) => return self.fail(error),
        };
        self.record(&Draw::Indirect {
            indexed,
            arguments: arguments.into(),
            stride,
            draws,
            count: count.map(BoundBuffer::from),
        });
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
        let usage = Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        if let Err(error) = resources::buffer(&self.state.handles, buffer, usage) {
            return self.fail(error);
        }
        let Some(pipeline) = &self.recorder.bound.pipeline else {
            return self.fail(validate::no_pipeline(self.name()));
        };
        let Some(stride) = pipeline.graphics_state().first_stride else {
            return self.fail(Error::invalid(self.name(), "the pipeline has no vertex layout"));
        };
        self.record(&Draw::StreamOut { buffer: BufferSlice::from(buffer).into(), stride });
        explain_frame!(
            "vkCmdDrawIndirectByteCountEXT",
            "the vertices that \"{}\" has captured",
            buffer.name()
        );
    }

    // Queries and labels.

    /// Starts to count the samples that pass the depth and stencil tests. When the pass ends, the count is
    /// written as `u64` number `index` of its [occlusion buffer](PassDesc::occlusion). Without
    /// [`Feature::PreciseOcclusion`], only whether it is 0 means anything.
    #[doc(alias = "BeginQuery")]
    pub fn begin_occlusion_query(&mut self, index: u32) {
        let is_precise = self.state.handles.adapter.supports(Feature::PreciseOcclusion);
        self.change(|pass| {
            validate::occlusion_query(pass.name(), &pass.recorder.occlusion, index)?;
            pass.recorder.occlusion.begin(index, is_precise);
            // In a diagnosis, the query waits for the probes of its first draw.
            if pass.recorder.examiner.is_none() {
                pass.recorder.occlusion.start(&pass.state.handles.raw, pass.state.commands);
            }
            Ok(())
        });
    }

    /// Stops counting. A query that is still open ends with the pass.
    #[doc(alias = "EndQuery")]
    pub fn end_occlusion_query(&mut self) {
        self.recorder.occlusion.end(&self.state.handles.raw, self.state.commands);
    }

    /// Opens a group of draws, as a debugger shows them.
    pub fn begin_label(&mut self, name: &str) {
        self.recorder.begin_label(name);
    }

    /// Closes the innermost group. Any that stay open are closed with the pass.
    pub fn end_label(&mut self) {
        self.recorder.end_label();
    }

    /// Gives some draws a label that is not timed, since two timestamps for each mesh would slow a frame.
    pub(crate) fn with_untimed_label(&mut self, name: &str, draw: impl FnOnce(&mut Self)) {
        self.recorder.begin_untimed_label(name);
        draw(self);
        self.recorder.end_untimed_label();
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    /// The command buffer, which is inside `vkCmdBeginRendering`.
    pub fn raw(&self) -> vk::CommandBuffer {
        // A diagnosis starts an occlusion query at its first draw, and would not see a draw of the caller's own.
        self.recorder.occlusion.start(&self.state.handles.raw, self.state.commands);
        self.recorder.lend()
    }

    // What every draw goes through.

    /// Checks a draw and records it, unless the pass has been misused. It is always inlined, so that each caller is
    /// left with the code for its own kind of draw alone.
    #[inline(always)]
    fn record(&mut self, draw: &Draw) {
        if !self.is_flushed && !self.failed {
            if self.recorder.examiner.is_some() {
                let outcome = self.examine_and_record(draw.clone());
                return self.report(outcome);
            }
            let outcome = self.flush();
            self.report(outcome);
        }
        let (true, Some(pipeline)) = (self.is_flushed, &self.recorder.bound.pipeline) else { return };
        // SAFETY: all the state has been flushed for this pipeline, and callers check the buffers that a draw names.
        let outcome = unsafe { self.state.draw(&self.recorder.pass.name, pipeline.graphics_state(), draw) };
        self.report(outcome);
    }

    /// Probes a draw for a diagnosis, and then records it. It leaves `is_flushed` false, which sends the next draw
    /// here too. An ordinary run of draws therefore never has to ask whether a diagnosis is on.
    #[cold]
    #[inline(never)]
    fn examine_and_record(&mut self, draw: Draw) -> Result<()> {
        self.flush_state()?;
        let Some(pipeline) = self.recorder.bound.pipeline.clone() else { return Ok(()) };
        let is_observed = self.recorder.occlusion.is_counting() || self.recorder.pass.is_streaming_out;
        if let Some(examiner) = &mut self.recorder.examiner {
            // SAFETY: all the state has been flushed for this pipeline, and callers check the draw's buffers.
            unsafe { examiner.examine(&mut self.state, &pipeline, &draw, is_observed) };
        }
        self.recorder.occlusion.start(&self.state.handles.raw, self.state.commands);
        begin::begin_stream_out(self.recorder);
        // SAFETY: as above. The examiner has put back the pipeline and the scissor rectangle.
        unsafe { self.state.draw(&self.recorder.pass.name, pipeline.graphics_state(), &draw) }
    }

    /// Readies the command buffer for a run of draws.
    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        self.flush_state()?;
        begin::begin_stream_out(self.recorder);
        self.is_flushed = true;
        Ok(())
    }

    /// Checks the state against the pipeline, and records the parts of it that depend on the pipeline.
    #[inline(always)]
    fn flush_state(&mut self) -> Result<()> {
        let Recorder { bound, device, pass, sets, uploads, .. } = &mut *self.recorder;
        bound.flush(device, &pass.name, sets, uploads)?;
        bound.for_each_access(|access| validate::is_declared(pass, access))?;
        if let Some(pipeline) = &bound.pipeline {
            self.state.flush(pipeline.name(), pipeline.graphics_state())?;
        }
        Ok(())
    }

    /// Makes a change of state, which the next draw will have to check.
    #[inline(never)]
    fn change(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) {
        self.is_flushed = false;
        let outcome = change(self);
        self.report(outcome);
    }

    #[inline(always)]
    fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.fail(error);
        }
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        self.failed = true;
        self.is_flushed = false;
        self.recorder.fail(error);
    }

    fn name(&self) -> &str {
        &self.recorder.pass.name
    }
}

debug_with_getters!(Pass<'_> { name, size, formats });

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        self.recorder.device.caches.draws.update(|draws| draws + self.state.draws);
        self.recorder.end_pass();
    }
}

/// The arguments of one draw command.
#[derive(Clone)]
pub enum Draw {
    Vertices {
        vertices: Range<u32>,
        instances: Range<u32>,
    },
    Indexed {
        indices: Range<u32>,
        base_vertex: i32,
        instances: Range<u32>,
    },
    /// The GPU reads the arguments of `draws` draws, or of as many of them as `count` says.
    Indirect {
        indexed: bool,
        arguments: BoundBuffer,
        stride: u32,
        draws: u32,
        count: Option<BoundBuffer>,
    },
    /// The GPU divides the count of captured bytes, which lies behind the buffer's data, by `stride`.
    StreamOut {
        buffer: BoundBuffer,
        stride: u32,
    },
}

impl Draw {
    /// The Vulkan call.
    ///
    /// # Safety
    ///
    /// The commands must be recording in a pass with all the state that the draw needs, and its ranges must lie in
    /// their buffers. Robust buffer access covers the values of the indices.
    #[inline(always)]
    pub unsafe fn record(&self, handles: &DeviceHandles, commands: vk::CommandBuffer) {
        let device = &handles.raw;
        match *self {
            Self::Vertices { ref vertices, ref instances } => {
                let (count, copies) = (vertices.end - vertices.start, instances.end - instances.start);
                // SAFETY: the caller promises the state and the ranges.
                unsafe { device.cmd_draw(commands, count, copies, vertices.start, instances.start) };
                explain_frame!("vkCmdDraw", "vertices: {count}, instances: {copies}");
            }
            Self::Indexed { ref indices, base_vertex, ref instances } => {
                let (count, copies) = (indices.end - indices.start, instances.end - instances.start);
                // SAFETY: the caller promises the state and the ranges.
                unsafe {
                    device.cmd_draw_indexed(
                        commands,
                        count,
                        copies,
                        indices.start,
                        base_vertex,
                        instances.start,
                    )
                };
                explain_frame!("vkCmdDrawIndexed", "indices: {count}, instances: {copies}");
            }
            Self::Indirect { indexed, arguments, stride, draws, count: Some(count) } => {
                let record = if indexed {
                    ash::Device::cmd_draw_indexed_indirect_count
                } else {
                    ash::Device::cmd_draw_indirect_count
                };
                let BoundBuffer { raw, offset, .. } = arguments;
                // SAFETY: the caller promises the state and the ranges.
                unsafe { record(device, commands, raw, offset, count.raw, count.offset, draws, stride) };
            }
            Self::Indirect { indexed, arguments, stride, draws, count: None } => {
                let record = if indexed {
                    ash::Device::cmd_draw_indexed_indirect
                } else {
                    ash::Device::cmd_draw_indirect
                };
                // Without `multiDrawIndirect` this limit is 1, and each draw takes a command of its own.
                let most = handles.adapter.limits().max_draw_indirect_count.max(1);
                for first in (0..draws).step_by(most as usize) {
                    let offset = arguments.offset + u64::from(first * stride);
                    // SAFETY: the caller promises the state and the ranges.
                    unsafe {
                        record(device, commands, arguments.raw, offset, most.min(draws - first), stride)
                    };
                }
            }
            Self::StreamOut { buffer, stride } => {
                let record = handles.transform_feedback.fp().cmd_draw_indirect_byte_count_ext;
                // SAFETY: the caller promises the state, and that this is a stream-out buffer.
                unsafe { record(commands, 1, 0, buffer.raw, buffer.size.into(), 0, stride) };
            }
        }
    }

    /// How many draws it counts as.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        if let Self::Indirect { draws, .. } = *self { draws } else { 1 }
    }

    /// What Vulkan adds to the ID of each vertex and of each instance, where the CPU knows that.
    #[inline(always)]
    pub fn bases(&self) -> (i64, u32) {
        match self {
            Self::Vertices { vertices, instances } => (vertices.start.into(), instances.start),
            Self::Indexed { base_vertex, instances, .. } => ((*base_vertex).into(), instances.start),
            _ => (0, 0),
        }
    }

    /// The same draw with both [`bases`](Self::bases) at 0.
    #[inline(always)]
    pub fn without_bases(&self) -> Self {
        let from_zero = |range: &Range<u32>| 0..range.end - range.start;
        match self {
            Self::Vertices { vertices, instances } => {
                Self::Vertices { vertices: from_zero(vertices), instances: from_zero(instances) }
            }
            Self::Indexed { indices, instances, .. } => {
                Self::Indexed { indices: indices.clone(), base_vertex: 0, instances: from_zero(instances) }
            }
            other => other.clone(),
        }
    }
}

/// The Y flip, and the only place that it happens. Vulkan's clip space has Y down. A viewport that starts at
/// the bottom and has a negative height turns it up, and no matrix or shader has to know.
pub fn device_viewport(
    Viewport { x, y, width, height, min_depth, max_depth }: Viewport,
    flip: bool,
) -> vk::Viewport {
    let (y, height) = if flip { (y + height, -height) } else { (y, height) };
    vk::Viewport { x, y, width, height, min_depth, max_depth }
}
