//! Draws, and the checks before them. Direct3D 12: `DrawInstanced` and `DrawIndexedInstanced`.

use std::ops::Range;

use ash::vk;

use super::inputs::index_size;
use super::pass::Counts;
use super::{Buffer, Error, MeshBuffers, Pass, Result};
use crate::math::Viewport;

impl Pass<'_> {
    /// Draws a range of vertices, once for each of a range of instances.
    #[doc(alias = "DrawInstanced")]
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.counts.take_if(|counts| counts.vertices.is_none());
        let Some(counts @ Counts { vertices: Some(available), .. }) = self.counts() else { return };
        if !self.fits("vertices", &vertices, available)
            || !self.fits("instances", &instances, counts.instances)
        {
            return;
        }
        self.issue(counts, vertices.start.into(), instances.start, |pass, first, first_instance| {
            let (count, instance_count) = (vertices.end - vertices.start, instances.end - instances.start);
            // SAFETY: the state is complete, and the ranges lie in the buffers.
            unsafe {
                pass.device().cmd_draw(pass.commands, count, instance_count, first as u32, first_instance)
            };
        });
    }

    /// Draws a range of indices, each with `base_vertex` added, once for each of a range of instances.
    #[doc(alias = "DrawIndexedInstanced")]
    #[inline]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32, instances: Range<u32>) {
        let Some(counts) = self.counts() else { return };
        let (buffer, kind) = self.indices;
        if buffer.raw == vk::Buffer::null() {
            return self.no_indices();
        }
        if !self.fits("indices", &indices, buffer.size / index_size(kind))
            || !self.fits("instances", &instances, counts.instances)
        {
            return;
        }
        self.issue(counts, base_vertex.into(), instances.start, |pass, base, first_instance| {
            let (count, instance_count) = (indices.end - indices.start, instances.end - instances.start);
            // SAFETY: the state is complete, and the ranges lie in the buffers. Robust buffer access
            // covers the values of the indices.
            unsafe {
                pass.device().cmd_draw_indexed(
                    pass.commands,
                    count,
                    instance_count,
                    indices.start,
                    base as i32,
                    first_instance,
                );
            }
        });
    }

    /// Draws the whole of a mesh, once.
    #[inline]
    pub fn draw_mesh(&mut self, mesh: &MeshBuffers) {
        self.set_mesh(mesh);
        self.draw_indexed(0..mesh.index_count(), 0, 0..1);
    }

    /// Draws as many vertices as an earlier pass captured in the buffer, from slot 0. The count never
    /// leaves the device.
    #[doc(alias = "DrawAuto")]
    pub fn draw_stream_out(&mut self, buffer: &Buffer) {
        self.set_vertices(0, buffer);
        let Some(counts) = self.counts() else { return };
        let core = &self.core;
        let stride =
            buffer.check(core, vk::BufferUsageFlags::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT).and_then(|()| {
                let stream = self.pipeline.as_ref().and_then(|pipeline| pipeline.desc.streams.first());
                stream
                    .map(|it| it.stride)
                    .ok_or_else(|| Error::invalid(self.name(), "the pipeline has no vertex layout"))
            });
        let draw = core.stream_out.fp().cmd_draw_indirect_byte_count_ext;
        match stride {
            Err(error) => self.fail(error),
            Ok(stride) if self.fits("instances", &(0..1), counts.instances) => {
                self.draws += 1;
                // SAFETY: the state is complete, and the counter lies behind the buffer's data.
                unsafe { draw(self.commands, 1, 0, buffer.raw(), buffer.size(), 0, stride) };
            }
            Ok(_) => {}
        }
    }

    #[inline]
    fn fits(&mut self, what: &str, range: &Range<u32>, count: u32) -> bool {
        let fits = range.start <= range.end && range.end <= count;
        if !fits {
            self.overrun(what, range.clone(), count);
        }
        fits
    }

    #[cold]
    fn no_indices(&mut self) {
        self.fail(Error::invalid(self.name(), "an indexed draw needs an index buffer; call `set_indices`"));
    }

    #[cold]
    fn overrun(&mut self, what: &str, range: Range<u32>, count: u32) {
        let problem =
            format!("a draw of {what} {range:?} goes past the end of its buffer, which holds {count}");
        self.fail(Error::invalid(self.name(), problem));
    }

    /// Records a draw. Vulkan adds its bases to the vertex and instance IDs, and Direct3D does not. So
    /// for a shader that reads Direct3D's IDs, the buffers are bound further along and the bases are 0.
    #[inline]
    fn issue(&mut self, counts: Counts, vertex: i64, instance: u32, draw: impl FnOnce(&Self, i64, u32)) {
        self.draws += 1;
        if !counts.direct3d_ids || (vertex, instance) == (0, 0) {
            draw(self, vertex, instance);
        } else if self.shift_streams(vertex, instance) {
            draw(self, 0, 0);
            self.shift_streams(0, 0);
        }
    }

    #[inline(never)]
    fn shift_streams(&mut self, vertex: i64, instance: u32) -> bool {
        self.try_shift_streams(vertex, instance).map_err(|error| self.fail(error)).is_ok()
    }

    fn try_shift_streams(&self, vertex: i64, instance: u32) -> Result<()> {
        for stream in self.pipeline.iter().flat_map(|pipeline| &pipeline.streams) {
            let first =
                if stream.input_rate == vk::VertexInputRate::VERTEX { vertex } else { instance.into() };
            let (buffer, shift) = (self.streams[stream.binding as usize], first * i64::from(stream.stride));
            let offset =
                buffer.offset.checked_add_signed(shift).filter(|_| shift == 0 || shift < buffer.size.into());
            let Some(offset) = offset else {
                let problem =
                    format!("with SV_VertexID or SV_InstanceID, the base {first} must lie inside its buffer");
                return Err(Error::invalid(self.name(), problem));
            };
            // SAFETY: the offset lies in the buffer.
            unsafe {
                self.device().cmd_bind_vertex_buffers(self.commands, stream.binding, &[buffer.raw], &[offset])
            };
        }
        Ok(())
    }

    /// What the bound buffers hold, if the state is fit to draw with.
    #[inline]
    fn counts(&mut self) -> Option<Counts> {
        if self.counts.is_none() {
            self.recount();
        }
        self.counts
    }

    #[inline(never)]
    fn recount(&mut self) {
        if !self.failed {
            self.counts = self.prepare().map_err(|error| self.fail(error)).ok();
        }
    }

    /// Checks the state against the pipeline, and records the parts of it that depend on the pipeline.
    fn prepare(&mut self) -> Result<Counts> {
        let Some(pipeline) = &self.pipeline else { return Err(self.no_pipeline()) };
        let (core, commands, name) = (&self.core, self.commands, &pipeline.desc.name);
        let (needed, pushed) = (pipeline.push_size, self.pushed);
        ensure!(
            pushed >= needed,
            name,
            "its shaders read {needed} bytes of push constants, but {pushed} were pushed"
        );

        let (mut vertices, mut instances) = (u32::MAX, u32::MAX);
        for &vk::VertexInputBindingDescription { binding, stride, input_rate } in &pipeline.streams {
            let buffer = self.streams[binding as usize];
            ensure!(
                buffer.raw != vk::Buffer::null(),
                name,
                "vertex slot {binding} has no buffer; call `set_vertices`"
            );
            let count =
                if input_rate == vk::VertexInputRate::VERTEX { &mut vertices } else { &mut instances };
            *count = (buffer.size / stride).min(*count);
        }

        for ((index, wanted), set) in (0..).zip(&pipeline.sets).zip(&mut self.sets) {
            if set.bound || wanted.slots.is_empty() {
                continue;
            }
            ensure!(
                set.layout == wanted.raw,
                name,
                "the bindings {:?} of set {index} are missing",
                wanted.names()
            );
            let point = vk::PipelineBindPoint::GRAPHICS;
            // SAFETY: the set has the very layout that the pipeline has at this index.
            unsafe {
                core.raw.cmd_bind_descriptor_sets(commands, point, self.layout, index, &[set.raw], &[])
            };
            set.bound = true;
        }

        let flip = pipeline.desc.convention.flips_y();
        if self.viewport_flipped.replace(flip) != Some(flip) {
            // SAFETY: `set_viewport` checked it against the limits.
            unsafe { core.raw.cmd_set_viewport(commands, 0, &[device_viewport(self.viewport, flip)]) };
        }

        let pass = &mut self.flight.pass;
        if let Some(buffer) = pass.stream_out.as_ref().filter(|_| !pass.capturing) {
            ensure!(
                pipeline.stream_out_stride.is_some(),
                name,
                "it is in a stream-out pass, but declares no `xfb_buffer`"
            );
            let functions = core.stream_out.fp();
            // SAFETY: the pass declared the buffer, and the pipeline captures. With no counter to resume
            // from, capture starts at the beginning.
            unsafe {
                (functions.cmd_bind_transform_feedback_buffers_ext)(
                    commands,
                    0,
                    1,
                    &buffer.raw(),
                    &0,
                    &buffer.size(),
                );
                (functions.cmd_begin_transform_feedback_ext)(
                    commands,
                    0,
                    0,
                    std::ptr::null(),
                    std::ptr::null(),
                );
            }
            pass.capturing = true;
        }
        let instances_in_slot_0 = pipeline
            .streams
            .first()
            .is_some_and(|it| it.binding == 0 && it.input_rate == vk::VertexInputRate::INSTANCE);
        Ok(Counts {
            vertices: Some(vertices),
            instances,
            instances_in_slot_0,
            direct3d_ids: pipeline.direct3d_ids,
        })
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
