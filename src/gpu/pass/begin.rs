//! The start and end of a pass that draws: its barriers, and dynamic rendering.
//!
//! Direct3D 12: `BeginRenderPass` and `EndRenderPass`. Specification: [Render
//! Pass](https://docs.vulkan.org/spec/latest/chapters/renderpass.html).

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};

use super::desc::{ColorTarget, PassDesc};
use super::recorder::Recorder;
use super::validate::Targets;
use crate::gpu::descriptors::set::Access;
use crate::gpu::error::Result;
use crate::gpu::resources::buffer::Buffer;
use crate::gpu::resources::copy;
use crate::gpu::resources::format::MAX_COLORS;
use crate::gpu::resources::image::{Image, extent};
use crate::gpu::shader::Number;
use crate::gpu::sync::barriers::Use;
use crate::math::Color;

/// What a pass must remember in order to end.
#[derive(Default)]
pub struct OpenPass {
    /// Whether it draws or computes. `None` between passes.
    pub kind: Option<vk::PipelineBindPoint>,
    pub name: String,
    pub targets: Vec<Image>,
    /// The resources that it has taken out of their resting states.
    pub accesses: Vec<Access>,
    pub stream_out: Option<Buffer>,
    /// Stream-out starts with the first draw, as it needs a pipeline.
    pub is_streaming_out: bool,
}

impl OpenPass {
    pub fn open(&mut self, kind: vk::PipelineBindPoint, name: &str) {
        self.kind = Some(kind);
        self.name.replace_range(.., name);
    }
}

/// Records the barriers that a checked description implies, and starts rendering.
pub fn begin_rendering(recorder: &mut Recorder, desc: &PassDesc, targets: Targets) -> Result<()> {
    let commands = recorder.commands.raw;
    let handles = recorder.device.handles.clone();
    if let Some(examiner) = &mut recorder.examiner {
        examiner.begin_pass(desc);
    }
    if let Some(results) = desc.occlusion {
        recorder.occlusion.prepare(&handles, commands, results)?;
    }
    if let Some(buffer) = desc.stream_out {
        // If there is no draw, nothing writes the counter behind the data, and it must still be 0.
        buffer.transition(commands, Use::CopyTarget);
        copy::zero_buffer_from(commands, buffer, buffer.size());
        buffer.transition(commands, Use::Read);
    }
    let mut colors = [vk::RenderingAttachmentInfo::default(); MAX_COLORS];
    let depth = handles.barriers.together(|| -> Result<_> {
        // All that can fail comes first, so that a failure leaves no pass half open.
        prepare_inputs(commands, desc)?;
        for (info, target) in colors.iter_mut().zip(desc.colors.iter().flatten()) {
            *info = color_attachment(commands, desc, target)?;
        }
        let depth = desc.depth.map(|image| depth_attachment(commands, desc, image)).transpose()?;
        prepare_outputs(recorder, desc);
        Ok(depth)
    })?;

    let mut info = vk::RenderingInfo::default()
        .flags(recorder.rendering_flags)
        .render_area(extent(targets.size).into())
        .layer_count(targets.layers)
        .color_attachments(&colors[..targets.formats.colors().len()]);
    if let Some(DepthAttachment { depth, stencil }) = &depth {
        info = info.depth_attachment(depth);
        if targets.formats.stencil().is_some() {
            info = info.stencil_attachment(stencil);
        }
    }
    recorder.begin_measuring(desc.name);
    // SAFETY: the targets agree in size, layers and samples, and are in the layouts that are named.
    unsafe { handles.raw.cmd_begin_rendering(commands, &info) };
    let [width, height] = targets.size;
    explain_frame!("vkCmdBeginRendering", "pass \"{}\": {width}x{height}, {:?}", desc.name, targets.formats);

    recorder.pass.open(vk::PipelineBindPoint::GRAPHICS, desc.name);
    recorder.pass.targets.extend(desc.targets().cloned());
    recorder.pass.stream_out = desc.stream_out.cloned();
    Ok(())
}

/// No barrier can be recorded inside a pass, so all that it will read is readied before it.
fn prepare_inputs(commands: vk::CommandBuffer, desc: &PassDesc) -> Result<()> {
    for image in desc.reads.iter().flatten() {
        image.prepare(commands, image.sampled_use())?;
    }
    for image in desc.written_images.iter().flatten() {
        image.first_level().clear_if_empty(commands)?;
    }
    Ok(())
}

/// Readies the buffers and storage images that the pass writes.
fn prepare_outputs(recorder: &mut Recorder, desc: &PassDesc) {
    let commands = recorder.commands.raw;
    for (buffer, usage) in desc.written_buffers() {
        buffer.transition(commands, usage);
        recorder.pass.accesses.push(Access::Buffer(buffer.clone(), usage));
    }
    for image in desc.written_images.iter().flatten().map(|image| image.first_level()) {
        image.transition(commands, Use::Storage);
        recorder.pass.accesses.push(Access::Image(image, Use::Storage));
    }
    recorder.occlusion.results = desc.occlusion.cloned();
}

/// Moves a target into its layout, and says what happens to its contents at the start and the end of the pass.
fn attachment(
    commands: vk::CommandBuffer,
    image: &Image,
    usage: Use,
    clears: bool,
    is_needed_later: bool,
) -> Result<vk::RenderingAttachmentInfo<'static>> {
    let image = image.first_level();
    let view = image.attachment_view()?;
    let loads = image.has_contents() && !clears;
    if loads {
        image.prepare(commands, usage)?;
    } else {
        image.prepare_to_overwrite(commands, usage);
    }
    // A tile-based GPU draws in memory on the chip, and need never write out what nobody will read.
    if !is_needed_later {
        image.discard();
    }
    let load = if loads { Load::LOAD } else { Load::CLEAR };
    let store = if is_needed_later { Store::STORE } else { Store::DONT_CARE };
    explain_frame!(
        "VkRenderingAttachmentInfo",
        "\"{}\" starts with {load:?}, {}, and ends with {store:?}, {}",
        image.name(),
        if loads { "to keep what it holds" } else { "which spares reading it from memory" },
        if is_needed_later { "for later use" } else { "as nothing will read it" }
    );
    Ok(vk::RenderingAttachmentInfo::default()
        .image_view(view)
        .image_layout(usage.layout())
        .load_op(load)
        .store_op(store))
}

fn color_attachment(
    commands: vk::CommandBuffer,
    desc: &PassDesc,
    target: &ColorTarget,
) -> Result<vk::RenderingAttachmentInfo<'static>> {
    let texel = target.image.texel();
    let color = texel.clear_value(desc.clear.unwrap_or(Color::BLACK));
    let is_needed_later = !desc.transient || target.resolve.is_none();
    let info = attachment(commands, target.image, Use::Color, desc.clear.is_some(), is_needed_later)?
        .clear_value(vk::ClearValue { color });
    let Some(resolved) = target.resolve.map(Image::first_level) else { return Ok(info) };

    let view = resolved.attachment_view()?;
    resolved.prepare_to_overwrite(commands, Use::Color);
    // Integers cannot be averaged.
    let mode = if texel.number == Number::Float {
        vk::ResolveModeFlags::AVERAGE
    } else {
        vk::ResolveModeFlags::SAMPLE_ZERO
    };
    Ok(info.resolve_mode(mode).resolve_image_view(view).resolve_image_layout(Use::Color.layout()))
}

/// Depth and stencil lie in one image, but each is cleared or kept by itself.
struct DepthAttachment {
    depth: vk::RenderingAttachmentInfo<'static>,
    stencil: vk::RenderingAttachmentInfo<'static>,
}

fn depth_attachment(commands: vk::CommandBuffer, desc: &PassDesc, image: &Image) -> Result<DepthAttachment> {
    if desc.depth_is_read_only {
        let image = image.first_level();
        let info = vk::RenderingAttachmentInfo::default()
            .image_view(image.attachment_view()?)
            .image_layout(Use::ReadOnlyDepth.layout())
            .load_op(Load::LOAD)
            // Both STORE and DONT_CARE would count as a write.
            .store_op(Store::NONE);
        image.prepare(commands, Use::ReadOnlyDepth)?;
        return Ok(DepthAttachment { depth: info, stencil: info });
    }
    let has_stencil = image.aspects().contains(vk::ImageAspectFlags::STENCIL);
    let clears_both = desc.clear_depth.is_some() && (desc.clear_stencil.is_some() || !has_stencil);
    let depth_stencil = vk::ClearDepthStencilValue {
        depth: desc.clear_depth.unwrap_or(1.0),
        stencil: desc.clear_stencil.unwrap_or(0).into(),
    };
    let info = attachment(commands, image, Use::Depth, clears_both, !desc.transient)?
        .clear_value(vk::ClearValue { depth_stencil });
    let cleared_if = |clears: bool| if clears { info.load_op(Load::CLEAR) } else { info };
    Ok(DepthAttachment {
        depth: cleared_if(desc.clear_depth.is_some()),
        stencil: cleared_if(desc.clear_stencil.is_some()),
    })
}

/// Starts to capture vertices in the pass's buffer, if it has one and has not started yet.
pub fn begin_stream_out(recorder: &mut Recorder) {
    let Some(buffer) = recorder.pass.stream_out.as_ref().filter(|_| !recorder.pass.is_streaming_out) else {
        return;
    };
    let commands = recorder.commands.raw;
    let functions = recorder.device.handles.transform_feedback.fp();
    // SAFETY: the pass declared the buffer, and its pipeline captures. With no counter to resume from, capture
    // starts at the beginning.
    unsafe {
        (functions.cmd_bind_transform_feedback_buffers_ext)(
            commands,
            0,
            1,
            &buffer.raw(),
            &0,
            &buffer.size(),
        );
        (functions.cmd_begin_transform_feedback_ext)(commands, 0, 0, std::ptr::null(), std::ptr::null());
    }
    explain_frame!("vkCmdBeginTransformFeedbackEXT", "vertices go to \"{}\"", buffer.name());
    recorder.pass.is_streaming_out = true;
}

pub fn end_rendering(recorder: &mut Recorder) {
    let handles = &recorder.device.handles;
    let commands = recorder.commands.raw;
    let was_streaming_out = std::mem::take(&mut recorder.pass.is_streaming_out);
    if let Some(buffer) = recorder.pass.stream_out.take().filter(|_| was_streaming_out) {
        let end = handles.transform_feedback.fp().cmd_end_transform_feedback_ext;
        // SAFETY: capture is active, and the buffer has room for the counter behind its data.
        unsafe { end(commands, 0, 1, &buffer.raw(), &buffer.size()) };
    }
    recorder.occlusion.end(&handles.raw, commands);
    // SAFETY: a pass is open, and nothing that was begun in it is still active.
    unsafe { handles.raw.cmd_end_rendering(commands) };
    explain_frame!("vkCmdEndRendering", "pass \"{}\" stores and resolves its targets", recorder.pass.name);
    recorder.occlusion.copy_results(&handles.raw, commands);
    if let Some(examiner) = &mut recorder.examiner {
        examiner.end_pass(commands);
    }
    recorder.pass.targets.clear();
}
