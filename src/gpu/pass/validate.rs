//! The checks on a pass's description, and on the state that its draws and dispatches use.
//!
//! They follow the "Valid Usage" lists in [Render
//! Pass](https://docs.vulkan.org/spec/latest/chapters/renderpass.html) and [Drawing
//! Commands](https://docs.vulkan.org/spec/latest/chapters/drawing.html).

use std::ops::Range;

use ash::vk::{self, BufferUsageFlags as Usage};

use super::begin::OpenPass;
use super::desc::{ColorTarget, PassDesc};
use super::occlusion::{MAX_OCCLUSION_QUERIES, OcclusionQueries};
use super::recorder::Recorder;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::set::Access;
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::CompiledPipeline;
use crate::gpu::resources::buffer::BufferSlice;
use crate::gpu::resources::format::{Formats, MAX_COLORS};
use crate::gpu::resources::image::Image;
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::barriers::Use;
use crate::math::Viewport;

/// What all the targets of a pass agree on.
#[derive(Clone, Copy)]
pub struct Targets {
    pub size: [u32; 2],
    pub layers: u32,
    pub formats: Formats,
    pub depth_is_read_only: bool,
}

/// Checks a description. A pass with no targets has the size of `fallback`.
pub fn pass(handles: &DeviceHandles, desc: &PassDesc, fallback: &Image) -> Result<Targets> {
    let name = desc.name;
    if let Some(problem) = desc.problem {
        return Err(Error::invalid(name, problem));
    }
    ensure!(
        desc.clear_depth.is_none_or(|depth| (0.0..=1.0).contains(&depth)),
        name,
        "depth clears to 0..1 only"
    );
    let clears_depth = desc.clear_depth.is_some() || desc.clear_stencil.is_some();
    ensure!(!(desc.depth_is_read_only && clears_depth), name, "read-only depth cannot be cleared");

    let first = desc.targets().next().unwrap_or(fallback);
    for image in desc.targets() {
        target(handles, desc, image, first)?;
    }
    shader_resources(handles, desc)?;

    let samples = first.spec().samples;
    let mut colors = [vk::Format::UNDEFINED; MAX_COLORS];
    let mut count = 0;
    for ColorTarget { image, resolve } in desc.colors.iter().flatten() {
        let target = image.name();
        ensure!(image.is_color(), name, "\"{target}\" is a depth image, not a colour target");
        ensure!(
            image.spec().samples == samples,
            name,
            "\"{target}\" does not have {samples} samples as the others do"
        );
        let resolves = resolve.is_none_or(|resolved| resources::can_resolve(image, resolved));
        ensure!(resolves, name, "\"{target}\": {}", resources::RESOLVE_RULE);
        colors[count] = image.format();
        count += 1;
    }
    let limit = handles.adapter.limits().max_color_attachments;
    ensure!(count <= limit as usize, name, "this device allows {limit} colour targets");
    if let Some(depth) = desc.depth {
        let fits = !depth.is_color() && depth.spec().samples == samples;
        ensure!(fits, name, "\"{}\" is not a depth image with {samples} samples", depth.name());
    }
    Ok(Targets {
        size: first.size(),
        layers: first.layer_count(),
        formats: Formats::new(&colors[..count], desc.depth.map(Image::format), samples),
        depth_is_read_only: desc.depth_is_read_only,
    })
}

fn target(handles: &DeviceHandles, desc: &PassDesc, image: &Image, first: &Image) -> Result<()> {
    resources::image(handles, image)?;
    let pass = desc.name;
    let name = image.name();
    ensure!(
        image.spec().is_target(),
        pass,
        "\"{name}\" is a texture; make targets with `create_target` or `TextureDesc::target`"
    );
    ensure!(
        image.size() == first.size(),
        pass,
        "\"{name}\" is {:?}, but \"{}\" is {:?}",
        image.size(),
        first.name(),
        first.size()
    );
    ensure!(
        image.layer_count() == first.layer_count(),
        pass,
        "\"{name}\" has {} layers, but \"{}\" has {}",
        image.layer_count(),
        first.name(),
        first.layer_count()
    );
    let level = image.first_level();
    ensure!(
        desc.targets().filter(|other| other.first_level().overlaps(&level)).count() == 1,
        pass,
        "\"{name}\" is attached twice"
    );
    Ok(())
}

/// What the pass declares that its shaders read and write.
fn shader_resources(handles: &DeviceHandles, desc: &PassDesc) -> Result<()> {
    let pass = desc.name;
    let written_targets = || desc.targets().filter(|target| target.is_color() || !desc.depth_is_read_only);
    for image in desc.reads.iter().flatten() {
        resources::image(handles, image)?;
        let is_attached = written_targets().any(|target| target.first_level().overlaps(image));
        ensure!(!is_attached, pass, "a pass cannot sample its own target, \"{}\"", image.name());
        ensure!(
            image.spec().usage.contains(vk::ImageUsageFlags::SAMPLED),
            image.name(),
            "it cannot be sampled"
        );
    }
    for image in desc.written_images.iter().flatten().map(|image| image.first_level()) {
        resources::image(handles, &image)?;
        let name = image.name();
        ensure!(
            image.spec().usage.contains(vk::ImageUsageFlags::STORAGE),
            pass,
            "\"{name}\" was not made with `TextureDesc::storage`"
        );
        let is_attached = desc.targets().any(|target| target.first_level().overlaps(&image));
        let is_read = desc.reads.iter().flatten().any(|read| read.overlaps(&image));
        ensure!(
            !is_attached && !is_read,
            pass,
            "\"{name}\" is written by shaders, so it cannot be drawn on or sampled too"
        );
    }
    for (buffer, usage) in desc.written_buffers() {
        resources::buffer(
            handles,
            buffer,
            if usage == Use::StreamOut { Usage::TRANSFORM_FEEDBACK_BUFFER_EXT } else { Usage::empty() },
        )?;
        let is_storage = buffer.usage().intersects(Usage::STORAGE_BUFFER | Usage::STORAGE_TEXEL_BUFFER);
        ensure!(is_storage, buffer.name(), "this buffer was not made for use as STORAGE_BUFFER");
        let uses = desc.written_buffers().filter(|(other, _)| other.raw() == buffer.raw()).count();
        ensure!(uses == 1, pass, "\"{}\" is written twice", buffer.name());
    }
    if let Some(results) = desc.occlusion {
        resources::buffer(handles, results, Usage::TRANSFER_DST)?;
        ensure!(
            (1..=MAX_OCCLUSION_QUERIES).contains(&(results.size() / 8)),
            pass,
            "an occlusion buffer holds 1 to {MAX_OCCLUSION_QUERIES} counts of 8 bytes, but \"{}\" has {} bytes",
            results.name(),
            results.size()
        );
    }
    Ok(())
}

pub fn graphics_pipeline(
    handles: &DeviceHandles,
    pass: &OpenPass,
    targets: Targets,
    pipeline: &CompiledPipeline,
) -> Result<()> {
    let name = pipeline.name();
    handles.check_owns(pipeline.raw.handles(), "pipeline", name)?;
    let Some(graphics) = &pipeline.graphics else {
        return Err(Error::invalid(
            &pass.name,
            format!("\"{name}\" is a compute pipeline; use `begin_compute_pass`"),
        ));
    };
    let (made_for, has) = (graphics.formats, targets.formats);
    ensure!(
        made_for == has,
        &pass.name,
        "pipeline \"{name}\" is made for {made_for:?}, but the pass has {has:?}"
    );
    ensure!(
        !(targets.depth_is_read_only && graphics.writes_depth_or_stencil),
        &pass.name,
        "its depth is read-only, but pipeline \"{name}\" writes depth or stencil; use `depth_write(false)`"
    );
    ensure!(!pass.is_streaming_out, &pass.name, "a stream-out pass draws with one pipeline only");
    ensure!(
        pass.stream_out.is_none() || graphics.streams_out,
        name,
        "it is in a stream-out pass, but declares no `xfb_buffer` and has no `PipelineDesc::stream_out`"
    );
    Ok(())
}

pub fn compute_pipeline(handles: &DeviceHandles, pass: &str, pipeline: &CompiledPipeline) -> Result<()> {
    let name = pipeline.name();
    handles.check_owns(pipeline.raw.handles(), "pipeline", name)?;
    ensure!(pipeline.graphics.is_none(), pass, "\"{name}\" is a graphics pipeline; use `begin_pass`");
    Ok(())
}

#[cold]
pub fn no_pipeline(pass: &str) -> Error {
    Error::invalid(pass, "no pipeline is set; call `set_pipeline` first")
}

pub fn bindings(handles: &DeviceHandles, Bindings(bindings): &Bindings) -> Result<()> {
    let is_ours = std::ptr::eq::<DeviceHandles>(&*bindings.device.handles, handles);
    ensure!(is_ours, &bindings.name, "these bindings belong to another device");
    Ok(())
}

pub fn viewport(limits: &vk::PhysicalDeviceLimits, pass: &str, viewport: Viewport) -> Result<()> {
    let Viewport { x, y, width, height, min_depth, max_depth } = viewport;
    let [low, high] = limits.viewport_bounds_range;
    let most = limits.max_viewport_dimensions;
    let fits = |start: f32, length: f32, most: u32| {
        length > 0.0 && length <= most as f32 && start >= low && start + length <= high
    };
    ensure!(
        fits(x, width, most[0])
            && fits(y, height, most[1])
            && [min_depth, max_depth].iter().all(|depth| (0.0..=1.0).contains(depth)),
        pass,
        "a viewport needs a size above 0 and up to {most:?}, and depths in 0..1, unlike {viewport:?}"
    );
    Ok(())
}

/// The open pass can read the slice as vertices, indices or arguments.
pub fn readable(
    handles: &DeviceHandles,
    frame_id: u64,
    slice: BufferSlice,
    usage: Usage,
    alignment: u64,
) -> Result<()> {
    resources::slice(handles, Some(frame_id), slice, usage, alignment)?;
    let is_written = slice.buffer().is_some_and(|buffer| buffer.last_use() != Use::Read);
    ensure!(!is_written, slice.name(), "a pass cannot read a buffer that it writes");
    Ok(())
}

/// No barrier can be recorded inside a pass, so its description must have readied what a draw uses.
pub fn is_declared(pass: &OpenPass, access: &Access) -> Result<()> {
    if access.is_ready() {
        return Ok(());
    }
    let problem = match access {
        Access::Buffer(_, Use::Storage) => {
            "a shader can write this buffer, so its pass must declare `PassDesc::writes`"
        }
        Access::Buffer(..) => "a pass cannot read a buffer that it writes",
        Access::Image(_, Use::Storage) => {
            "a shader can write this image, so its pass must declare `PassDesc::writes_image`"
        }
        Access::Image(image, _) if pass.targets.iter().any(|target| target.first_level().overlaps(image)) => {
            "a pass cannot sample its own target"
        }
        Access::Image(image, _) if image.spec().is_target() => {
            "a pass that samples a target must declare it with `PassDesc::reads`"
        }
        Access::Image(..) => "a pass cannot sample an image that it writes",
    };
    Err(Error::invalid(access.name(), problem))
}

#[inline]
pub fn has_one_use(access: &Access) -> Result<()> {
    ensure!(
        access.is_ready(),
        access.name(),
        "a dispatch cannot read it through one binding and write it through another"
    );
    Ok(())
}

/// A draw's range of vertices, indices or instances lies among the `count` that its buffers hold.
#[inline(always)]
pub fn range(pass: &str, what: &str, range: &Range<u32>, count: u32) -> Result<()> {
    if range.start <= range.end && range.end <= count {
        Ok(())
    } else {
        Err(overrun(pass, what, range.clone(), count))
    }
}

#[cold]
fn overrun(pass: &str, what: &str, range: Range<u32>, count: u32) -> Error {
    Error::invalid(
        pass,
        format!("a draw of {what} {range:?} goes past the end of its buffer, which holds {count}"),
    )
}

/// Gives the number of draws that the slice has arguments for.
pub fn indirect_draws(
    recorder: &Recorder,
    arguments: BufferSlice,
    stride: u32,
    count: Option<BufferSlice>,
) -> Result<u32> {
    let (handles, frame_id) = (&recorder.device.handles, recorder.uploads.frame_id);
    readable(handles, frame_id, arguments, Usage::INDIRECT_BUFFER, 4)?;
    let size = arguments.size;
    ensure!(
        size.is_multiple_of(stride.into()),
        arguments.name(),
        "each indirect draw takes {stride} bytes, but there are {size}"
    );
    let draws = (size / u64::from(stride)) as u32;
    if let Some(count) = count {
        recorder.device.require(Feature::IndirectCount, &recorder.pass.name)?;
        readable(handles, frame_id, count, Usage::INDIRECT_BUFFER, 4)?;
        ensure!(
            count.size >= 4,
            count.name(),
            "a count of draws takes 4 bytes, but there are {}",
            count.size
        );
        let most = recorder.device.adapter().limits().max_draw_indirect_count;
        ensure!(draws <= most, arguments.name(), "this device allows {most} draws in one call, not {draws}");
    }
    Ok(draws)
}

pub fn indirect_dispatch(recorder: &Recorder, arguments: BufferSlice) -> Result<()> {
    resources::slice(
        &recorder.device.handles,
        Some(recorder.uploads.frame_id),
        arguments,
        Usage::INDIRECT_BUFFER,
        4,
    )?;
    ensure!(
        arguments.size >= 12,
        arguments.name(),
        "an indirect dispatch takes 12 bytes, but there are {}",
        arguments.size
    );
    Ok(())
}

#[inline]
pub fn groups(limits: &vk::PhysicalDeviceLimits, pass: &str, groups: [u32; 3]) -> Result<()> {
    let most = limits.max_compute_work_group_count;
    ensure!(
        (0..3).all(|axis| groups[axis] <= most[axis]),
        pass,
        "this device can dispatch {most:?} groups, not {groups:?}"
    );
    Ok(())
}

pub fn occlusion_query(pass: &str, queries: &OcclusionQueries, index: u32) -> Result<()> {
    let Some(results) = &queries.results else {
        return Err(Error::invalid(
            pass,
            "an occlusion query needs a buffer for its result; use `PassDesc::occlusion`",
        ));
    };
    let count = results.size() / 8;
    ensure!(
        u64::from(index) < count,
        pass,
        "\"{}\" has room for {count} queries, so there is no query {index}",
        results.name()
    );
    ensure!(queries.active.is_none(), pass, "occlusion queries cannot be nested; end the open one first");
    ensure!(!queries.was_begun[index as usize], pass, "occlusion query {index} is used twice");
    Ok(())
}
