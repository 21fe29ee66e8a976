//! The start and end of a pass: its checks, its barriers, and dynamic rendering.
//!
//! Direct3D 12: `BeginRenderPass` and `EndRenderPass`.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, BufferUsageFlags as Usage};

use super::barriers::Use;
use super::debug::Labels;
use super::flight::Flight;
use super::format::{self, MAX_COLORS};
use super::image::extent;
use super::pass_desc::ColorTarget;
use super::shader::Number;
use super::{Buffer, Formats, Frame, Image, PassDesc, Result};
use crate::math::Color;

/// What ending a pass needs. The frame holds it, so even a pass that was leaked is ended.
#[derive(Default)]
pub(super) struct OpenPass {
    open: bool,
    pub name: String,
    /// Those inside the pass.
    pub labels: Labels,
    pub stream_out: Option<Buffer>,
    pub capturing: bool,
    images: Vec<Image>,
    buffers: Vec<Buffer>,
}

impl<'a> PassDesc<'a> {
    fn images(&self) -> impl Iterator<Item = &'a Image> + Clone {
        self.colors.iter().flatten().flat_map(|it| [Some(it.image), it.resolve]).flatten().chain(self.depth)
    }

    fn buffers(&self) -> impl Iterator<Item = (&'a Buffer, Use, Usage)> + Clone {
        let stream_out = self.stream_out.map(|it| (it, Use::StreamOut, Usage::TRANSFORM_FEEDBACK_BUFFER_EXT));
        self.writes.iter().flatten().map(|&it| (it, Use::Storage, Usage::STORAGE_BUFFER)).chain(stream_out)
    }

    /// Checks the description, and gives its formats and the size of `first`, which all targets must have.
    fn check(&self, flight: &Flight, first: &Image) -> Result<([u32; 2], Formats)> {
        let (name, core) = (self.name, &flight.device.core);
        let (size, samples) = (first.size(), first.0.spec.samples);
        ensure!(self.problem.is_none(), name, "{}", self.problem.unwrap_or_default());
        ensure!(
            self.clear_depth.is_none_or(|it| (0.0..=1.0).contains(&it)),
            name,
            "depth clears to 0..1 only"
        );
        for image in self.images() {
            image.check(core)?;
            let it = image.name();
            ensure!(
                image.0.spec.is_target(),
                name,
                "\"{it}\" is a texture; make targets with `create_target`"
            );
            ensure!(
                image.size() == size,
                name,
                "\"{it}\" is {:?}, but \"{}\" is {size:?}",
                image.size(),
                first.name()
            );
            ensure!(
                self.images().filter(|other| other.raw() == image.raw()).count() == 1,
                name,
                "\"{it}\" is attached twice"
            );
        }
        for image in self.reads.iter().flatten() {
            image.check(core)?;
            let attached = self.images().any(|target| target.raw() == image.raw());
            ensure!(!attached, name, "a pass cannot sample its own target, \"{}\"", image.name());
            ensure!(
                image.0.spec.usage.contains(vk::ImageUsageFlags::SAMPLED),
                image.name(),
                "it cannot be sampled"
            );
        }
        for (buffer, _, usage) in self.buffers() {
            buffer.check(core, usage)?;
            let uses = self.buffers().filter(|other| other.0.raw() == buffer.raw()).count();
            ensure!(uses == 1, name, "\"{}\" is written twice", buffer.name());
        }

        let (mut colors, mut count) = ([vk::Format::UNDEFINED; MAX_COLORS], 0);
        for ColorTarget { image, resolve } in self.colors.iter().flatten() {
            let it = image.name();
            ensure!(image.is_color(), name, "\"{it}\" is a depth image, not a colour target");
            ensure!(
                image.0.spec.samples == samples,
                name,
                "\"{it}\" does not have {samples} samples as the others do"
            );
            let resolvable =
                |to: &Image| samples > 1 && to.0.spec.samples == 1 && to.format() == image.format();
            ensure!(
                resolve.is_none_or(resolvable),
                name,
                "\"{it}\" resolves from many samples to one, in one format"
            );
            colors[count] = image.format();
            count += 1;
        }
        let limit = core.adapter.limits().max_color_attachments;
        ensure!(count <= limit as usize, name, "this device allows {limit} colour targets");
        if let Some(depth) = self.depth {
            let fits = !depth.is_color() && depth.0.spec.samples == samples;
            ensure!(fits, name, "\"{}\" is not a depth image with {samples} samples", depth.name());
        }
        Ok((size, Formats::new(&colors[..count], self.depth.map(Image::format), samples)))
    }

    /// Moves the targets into their layouts, and begins rendering.
    fn begin_rendering(&self, device: &ash::Device, commands: vk::CommandBuffer, size: [u32; 2]) {
        let attach = |image: &Image, usage: Use, clears: bool, keep: bool| {
            let loads = image.0.written.get() && !clears;
            image.0.written.set(loads);
            image.transition(commands, usage);
            image.0.written.set(keep);
            vk::RenderingAttachmentInfo::default()
                .image_view(image.0.view.raw)
                .image_layout(usage.layout())
                .load_op(if loads { Load::LOAD } else { Load::CLEAR })
                .store_op(if keep { Store::STORE } else { Store::DONT_CARE })
        };

        let (mut colors, mut count) = ([vk::RenderingAttachmentInfo::default(); MAX_COLORS], 0);
        for &ColorTarget { image, resolve } in self.colors.iter().flatten() {
            let clear = self.clear.unwrap_or(Color::BLACK).to_array();
            let (color, mode) = match format::layout(image.format()).map(|(_, number)| number) {
                Some(Number::Unsigned) => (
                    vk::ClearColorValue { uint32: clear.map(|it| it as u32) },
                    vk::ResolveModeFlags::SAMPLE_ZERO,
                ),
                Some(Number::Signed) => (
                    vk::ClearColorValue { int32: clear.map(|it| it as i32) },
                    vk::ResolveModeFlags::SAMPLE_ZERO,
                ),
                _ => (vk::ClearColorValue { float32: clear }, vk::ResolveModeFlags::AVERAGE),
            };
            let keep = !self.transient || resolve.is_none();
            let mut info =
                attach(image, Use::Color, self.clear.is_some(), keep).clear_value(vk::ClearValue { color });
            if let Some(to) = resolve.map(|to| attach(to, Use::Color, true, true)) {
                info = info
                    .resolve_mode(mode)
                    .resolve_image_view(to.image_view)
                    .resolve_image_layout(to.image_layout);
            }
            colors[count] = info;
            count += 1;
        }

        let area = vk::Rect2D::from(extent(size));
        let mut info =
            vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&colors[..count]);
        let (depth, stencil);
        if let Some(image) = self.depth {
            let has_stencil = image.0.range.aspect_mask.contains(vk::ImageAspectFlags::STENCIL);
            let clears_all = self.clear_depth.is_some() && (self.clear_stencil.is_some() || !has_stencil);
            let depth_stencil = vk::ClearDepthStencilValue {
                depth: self.clear_depth.unwrap_or(1.0),
                stencil: self.clear_stencil.unwrap_or(0).into(),
            };
            let both = attach(image, Use::Depth, clears_all, !self.transient)
                .clear_value(vk::ClearValue { depth_stencil });
            [depth, stencil] = [self.clear_depth.is_some(), self.clear_stencil.is_some()]
                .map(|clears| if clears { both.load_op(Load::CLEAR) } else { both });
            info = info.depth_attachment(&depth);
            if has_stencil {
                info = info.stencil_attachment(&stencil);
            }
        }
        // SAFETY: the targets agree in size and samples, and are in the layouts that are named.
        unsafe { device.cmd_begin_rendering(commands, &info) };
    }
}

impl Image {
    /// Gives a target that nothing has drawn on its default contents, so that no read is undefined.
    pub(super) fn clear_if_unwritten(&self, commands: vk::CommandBuffer) {
        if !self.0.written.get() {
            let (desc, device) = (PassDesc::default(), &self.core().raw);
            let desc = if self.is_color() { desc.color(self) } else { desc.depth(self) };
            desc.begin_rendering(device, commands, self.size());
            // SAFETY: rendering has just begun.
            unsafe { device.cmd_end_rendering(commands) };
        }
    }
}

impl Frame<'_> {
    pub(super) fn open_pass(&mut self, desc: &PassDesc) -> Result<([u32; 2], Formats)> {
        let (flight, mut desc) = (&mut *self.flight, *desc);
        flight.end_pass();
        if desc.images().next().is_none() && !desc.no_targets {
            desc = match &self.attachments.samples {
                Some(samples) if !desc.resolved => desc.color(samples).resolve(&self.color),
                _ => desc.color(&self.color),
            };
            desc.depth = self.attachments.depth.as_ref().filter(|_| !desc.resolved);
        }
        let (size, formats) = desc.check(flight, desc.images().next().unwrap_or(&self.color))?;

        let (core, commands, pass) = (&flight.device.core, flight.commands.raw, &mut flight.pass);
        flight.labels.begin(core, commands, desc.name);
        for image in desc.reads.iter().flatten() {
            image.clear_if_unwritten(commands);
            image.transition(commands, Use::Sampled);
        }
        if let Some(buffer) = desc.stream_out {
            // Capture starts with the first draw. If there is none, the count must still be 0.
            buffer.transition(commands, Use::CopyTarget);
            // SAFETY: the counter lies behind the data, at a multiple of 4.
            unsafe { core.raw.cmd_fill_buffer(commands, buffer.raw(), buffer.size(), 4, 0) };
        }
        for (buffer, usage, _) in desc.buffers() {
            buffer.transition(commands, usage);
            pass.buffers.push(buffer.clone());
        }
        if let Some(queries) = &mut flight.queries {
            queries.begin_pass(&core.raw, commands, desc.name);
        }
        desc.begin_rendering(&core.raw, commands, size);
        explain_frame!("vkCmdBeginRendering", "pass {:?}: {}x{}, {formats:?}", desc.name, size[0], size[1]);

        pass.images.extend(desc.images().inspect(|image| image.0.attached.set(true)).cloned());
        pass.stream_out = desc.stream_out.cloned();
        pass.name.replace_range(.., desc.name);
        pass.open = true;
        Ok((size, formats))
    }
}

impl Flight {
    /// Ends the open pass, if there is one.
    pub fn end_pass(&mut self) {
        let (core, commands, pass) = (&self.device.core, self.commands.raw, &mut self.pass);
        if !std::mem::take(&mut pass.open) {
            return;
        }
        if let (Some(buffer), true) = (pass.stream_out.take(), std::mem::take(&mut pass.capturing)) {
            let (counter, offset) = (buffer.raw(), buffer.size());
            // SAFETY: capture is active, and the buffer has room for the counter behind its data.
            unsafe {
                (core.stream_out.fp().cmd_end_transform_feedback_ext)(commands, 0, 1, &counter, &offset)
            };
        }
        pass.labels.end_all(core, commands);
        // SAFETY: a pass is open.
        unsafe { core.raw.cmd_end_rendering(commands) };
        if let Some(queries) = &self.queries {
            queries.mark(&core.raw, commands, true);
        }
        pass.images.drain(..).for_each(|image| image.0.attached.set(false));
        pass.buffers.drain(..).for_each(|buffer| buffer.transition(commands, Use::Read));
        self.labels.end(core, commands);
    }
}
