//! A pass, and the state that its draws use. Direct3D 12: the `Set` methods of a graphics command list.

use std::rc::Rc;

use ash::vk;
use bytemuck::Pod;

use super::device::Core;
use super::flight::Flight;
use super::inputs::{BoundBuffer, BoundSet};
use super::layout::{MAX_SETS, PUSH_BYTES, STAGES};
use super::pipeline::{Built, MAX_STREAMS};
use super::{BufferSlice, Error, Formats, Pipeline, Result};
use crate::math::{Color, Viewport};

/// Draws on one set of targets. It ends when it is dropped, and no state carries over to the next.
///
/// Its methods return no errors, to keep drawing code plain. After a misuse the rest of the pass draws
/// nothing, and [`Frame::present`](super::Frame::present) returns the error.
pub struct Pass<'a> {
    pub(super) flight: &'a mut Flight,
    /// The same as the flight's, but one step from here and not three.
    pub(super) core: Rc<Core>,
    pub(super) commands: vk::CommandBuffer,
    size: [u32; 2],
    formats: Formats,
    pub(super) pipeline: Option<Rc<Built>>,
    /// The layout of the pipeline, or null before there is one.
    pub(super) layout: vk::PipelineLayout,
    pub(super) viewport: Viewport,
    /// Whether the device has this viewport, and if so whether flipped.
    pub(super) viewport_flipped: Option<bool>,
    pub(super) pushed: u32,
    pub(super) sets: [BoundSet; MAX_SETS],
    pub(super) streams: [BoundBuffer; MAX_STREAMS],
    pub(super) indices: (BoundBuffer, vk::IndexType),
    /// What the bound buffers hold. It is known only while the state is unchanged since a draw checked it,
    /// so a run of draws checks the state once.
    pub(super) counts: Option<Counts>,
    pub(super) draws: u64,
    pub(super) failed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Counts {
    /// `None` after a change of mesh.
    pub vertices: Option<u32>,
    pub instances: u32,
    pub instances_in_slot_0: bool,
    pub direct3d_ids: bool,
}

impl<'a> Pass<'a> {
    pub(super) fn new(flight: &'a mut Flight, size: [u32; 2], formats: Formats) -> Self {
        let mut pass = Self {
            core: flight.device.core.clone(),
            commands: flight.commands.raw,
            flight,
            size,
            formats,
            pipeline: None,
            layout: vk::PipelineLayout::null(),
            viewport: Viewport::new(0.0, 0.0, size[0] as f32, size[1] as f32),
            viewport_flipped: None,
            pushed: 0,
            sets: Default::default(),
            streams: Default::default(),
            indices: Default::default(),
            counts: None,
            draws: 0,
            failed: false,
        };
        pass.set_scissor([0, 0, size[0], size[1]]);
        if formats != Formats::NONE {
            pass.set_stencil_reference(0);
            pass.set_blend_constants(Color::WHITE);
        }
        pass
    }

    /// The width and height of its targets.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// What its pipelines must be made for.
    pub fn formats(&self) -> Formats {
        self.formats
    }

    /// As [`Frame::upload`](super::Frame::upload).
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.flight.upload(bytemuck::cast_slice(data))
    }

    /// Sets the shaders and fixed state. Push constants, bindings and buffers stay as they are.
    #[doc(alias = "SetPipelineState")]
    pub fn set_pipeline(&mut self, pipeline: &Pipeline) {
        let new = pipeline.0.borrow();
        if self.pipeline.as_ref().is_some_and(|old| Rc::ptr_eq(old, &new)) {
            return;
        }
        self.change(|pass| {
            new.check(&pass.core)?;
            let (name, made_for, has) = (&new.desc.name, &new.formats, &pass.formats);
            ensure!(
                made_for == has,
                pass.name(),
                "pipeline \"{name}\" is made for {made_for:?}, but the pass has {has:?}"
            );
            ensure!(
                !pass.flight.pass.capturing,
                pass.name(),
                "a stream-out pass draws with one pipeline only"
            );
            // SAFETY: the pipeline is of this device and fits the pass.
            unsafe {
                pass.device().cmd_bind_pipeline(pass.commands, vk::PipelineBindPoint::GRAPHICS, new.raw.raw)
            };
            if pass.layout != new.layout {
                pass.layout = new.layout;
                pass.sets.iter_mut().for_each(|set| set.bound = false);
            }
            pass.pipeline = Some(new.clone());
            Ok(())
        });
    }

    /// Sets the rectangle that clip space fills, from the top left whatever the convention. It starts as
    /// the whole target.
    #[doc(alias = "RSSetViewports")]
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.change(|pass| {
            let (limits, Viewport { x, y, width, height, min_depth, max_depth }) =
                (pass.flight.device.adapter().limits(), viewport);
            let ([low, high], most) = (limits.viewport_bounds_range, limits.max_viewport_dimensions);
            let fits = |start: f32, length: f32, most: u32| {
                length > 0.0 && length <= most as f32 && start >= low && start + length <= high
            };
            ensure!(
                fits(x, width, most[0])
                    && fits(y, height, most[1])
                    && [min_depth, max_depth].iter().all(|it| (0.0..=1.0).contains(it)),
                pass.name(),
                "a viewport needs a size above 0 and up to {most:?}, and depths in 0..1, unlike {viewport:?}"
            );
            (pass.viewport, pass.viewport_flipped) = (viewport, None);
            Ok(())
        });
    }

    /// Keeps drawing inside a rectangle of pixels: left, top, right, bottom.
    #[doc(alias = "RSSetScissorRects")]
    pub fn set_scissor(&mut self, [left, top, right, bottom]: [u32; 4]) {
        let (right, bottom) = (right.min(self.size[0]), bottom.min(self.size[1]));
        let (left, top) = (left.min(right), top.min(bottom));
        let offset = vk::Offset2D { x: left as i32, y: top as i32 };
        let extent = vk::Extent2D { width: right - left, height: bottom - top };
        // SAFETY: the rectangle lies inside the targets.
        unsafe { self.device().cmd_set_scissor(self.commands, 0, &[vk::Rect2D { offset, extent }]) };
    }

    /// Sets the value that the stencil test compares with and writes. It starts as 0.
    #[doc(alias = "OMSetStencilRef")]
    pub fn set_stencil_reference(&mut self, reference: u8) {
        let faces = vk::StencilFaceFlags::FRONT_AND_BACK;
        // SAFETY: the commands are recording.
        unsafe { self.device().cmd_set_stencil_reference(self.commands, faces, reference.into()) };
    }

    /// Sets the colour of the `CONSTANT` blend factors. It starts as white.
    #[doc(alias = "OMSetBlendFactor")]
    pub fn set_blend_constants(&mut self, color: Color) {
        // SAFETY: the commands are recording.
        unsafe { self.device().cmd_set_blend_constants(self.commands, &color.to_array()) };
    }

    /// Sets the push constant block that all stages share: a multiple of 4 bytes, up to 128.
    #[doc(alias = "SetGraphicsRoot32BitConstants")]
    #[inline]
    pub fn push_constants<T: Pod>(&mut self, constants: &T) {
        let bytes = bytemuck::bytes_of(constants);
        if bytes.is_empty() || bytes.len() != self.pushed as usize {
            self.resize_push_constants(bytes.len());
            if self.failed {
                return;
            }
        }
        // SAFETY: every layout has this range for these stages, and the bytes fit it.
        unsafe { self.device().cmd_push_constants(self.commands, self.layout, STAGES, 0, bytes) };
    }

    #[inline(never)]
    fn resize_push_constants(&mut self, size: usize) {
        self.change(|pass| {
            let fits = size.is_multiple_of(4) && (4..=PUSH_BYTES as usize).contains(&size);
            ensure!(
                fits,
                pass.name(),
                "push constants take a multiple of 4 bytes up to {PUSH_BYTES}, not {size}"
            );
            if pass.pipeline.is_none() {
                pass.layout = pass.flight.device.layouts("push constants", &[])?.0;
            }
            pass.pushed = size as u32;
            Ok(())
        });
    }

    /// Opens a group of draws, as a debugger shows them.
    pub fn begin_label(&mut self, name: &str) {
        self.flight.pass.labels.begin(&self.core, self.commands, name);
    }

    /// Closes the innermost group. Any that stay open are closed with the pass.
    pub fn end_label(&mut self) {
        self.flight.pass.labels.end(&self.core, self.commands);
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    /// The command buffer, which is inside `vkCmdBeginRendering`.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.commands
    }

    #[inline]
    pub(super) fn device(&self) -> &ash::Device {
        &self.core.raw
    }

    pub(super) fn name(&self) -> &str {
        &self.flight.pass.name
    }

    pub(super) fn no_pipeline(&self) -> Error {
        Error::invalid(self.name(), "no pipeline is set; call `set_pipeline` first")
    }

    /// Runs a change of state, which the next draw will have to check.
    #[inline]
    pub(super) fn change(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) {
        self.counts = None;
        if let Err(error) = change(self) {
            self.fail(error);
        }
    }

    #[cold]
    pub(super) fn fail(&mut self, error: Error) {
        (self.failed, self.counts) = (true, None);
        self.flight.fail(error);
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        self.flight.device.shared.draws.update(|draws| draws + self.draws);
        self.flight.end_pass();
    }
}
