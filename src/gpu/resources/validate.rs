//! The checks on buffers, images, copies and samplers, so that no mistake reaches the driver.
//!
//! They follow the "Valid Usage" lists in [Resource
//! Creation](https://docs.vulkan.org/spec/latest/chapters/resources.html) and [Copy
//! Commands](https://docs.vulkan.org/spec/latest/chapters/copies.html).

use std::ops::{Range, RangeInclusive};

use ash::vk::{self, BufferUsageFlags, FormatFeatureFlags as Ability, ImageUsageFlags as Usage};

use super::buffer::{Buffer, BufferSlice, MAX_BYTES, Source};
use super::copy::{self, Region};
use super::format::{self, Number, Texel};
use super::image::{Image, ImageSpec, Shape};
use crate::gpu::error::{Error, Result, is_among};
use crate::gpu::setup::adapter::{Adapter, sample_counts};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;

pub fn buffer_size(name: &str, size: u64) -> Result<()> {
    ensure!((1..=MAX_BYTES).contains(&size), name, "a buffer holds 1 to {MAX_BYTES} bytes, not {size}");
    Ok(())
}

/// The buffer is of this device, and was made for this usage.
#[inline]
pub fn buffer(handles: &DeviceHandles, buffer: &Buffer, usage: BufferUsageFlags) -> Result<()> {
    handles.check_owns(buffer.handles(), "buffer", buffer.name())?;
    ensure!(buffer.usage().contains(usage), buffer.name(), "this buffer was not made for use as {usage:?}");
    Ok(())
}

/// The slice can be used in this way during the frame with this ID. An upload suits every use but writing.
#[inline]
pub fn slice(
    handles: &DeviceHandles,
    frame_id: Option<u64>,
    slice: BufferSlice,
    usage: BufferUsageFlags,
    alignment: u64,
) -> Result<()> {
    match slice.source {
        Source::Upload { frame_id: own } => {
            ensure!(
                Some(own) == frame_id,
                "upload",
                "uploaded data lasts only for the frame that uploaded it"
            );
        }
        Source::Buffer(whole) => {
            buffer(handles, whole, usage)?;
            let offset = slice.offset;
            let end = offset + slice.size;
            let size = whole.size();
            ensure!(
                offset < size && end <= size,
                whole.name(),
                "bytes {offset}..{end} pass the end, at {size}"
            );
            ensure!(
                offset.is_multiple_of(alignment),
                whole.name(),
                "offset {offset} is not a multiple of {alignment}"
            );
        }
    }
    Ok(())
}

/// Each index names one of `count` vertices, or is the one that cuts a strip.
pub fn indices<I: Copy + Into<u32>>(name: &str, indices: &[I], count: usize, cut: u32) -> Result<()> {
    for &index in indices {
        let index: u32 = index.into();
        ensure!((index as usize) < count || index == cut, name, "index {index} is past the {count} vertices");
    }
    Ok(())
}

/// Gives the buffer that the copy writes.
pub fn buffer_copy<'a>(
    handles: &DeviceHandles,
    frame_id: u64,
    from: BufferSlice,
    to: BufferSlice<'a>,
) -> Result<&'a Buffer> {
    let target = to.buffer().ok_or_else(|| Error::invalid("upload", "an upload cannot be copied to"))?;
    slice(handles, Some(frame_id), from, BufferUsageFlags::TRANSFER_SRC, 1)?;
    slice(handles, None, to, BufferUsageFlags::TRANSFER_DST, 1)?;
    ensure!(from.raw != to.raw, target.name(), "one buffer cannot be both sides of a copy");
    ensure!(from.size <= to.size, target.name(), "{} bytes do not fit in {}", from.size, to.size);
    Ok(target)
}

/// A view of the slice can be made in this format.
pub fn typed_view(handles: &DeviceHandles, slice: BufferSlice, format: vk::Format) -> Result<()> {
    let name = slice.name();
    let limits = handles.adapter.limits();
    let mut needed = Ability::empty();
    let usage = slice.buffer().map_or(BufferUsageFlags::UNIFORM_TEXEL_BUFFER, Buffer::usage);
    if usage.contains(BufferUsageFlags::UNIFORM_TEXEL_BUFFER) {
        needed |= Ability::UNIFORM_TEXEL_BUFFER;
    }
    if usage.contains(BufferUsageFlags::STORAGE_TEXEL_BUFFER) {
        needed |= Ability::STORAGE_TEXEL_BUFFER;
    }
    ensure!(
        !needed.is_empty(),
        name,
        "a typed buffer needs UNIFORM_TEXEL_BUFFER or STORAGE_TEXEL_BUFFER usage"
    );
    let is_offered = handles.format_properties(format).buffer_features.contains(needed);
    let Some(texel) = Texel::of(format).filter(|_| is_offered) else {
        return Err(Error::invalid(name, format!("this device cannot use {format:?} in a {needed:?}")));
    };
    let texel_size = u64::from(texel.bytes);
    let most = u64::from(limits.max_texel_buffer_elements);
    ensure!(
        slice.size.is_multiple_of(texel_size) && (1..=most).contains(&(slice.size / texel_size)),
        name,
        "{} bytes are not 1 to {most} whole texels of {format:?}",
        slice.size
    );
    Ok(())
}

pub fn samples(name: &str, offered: &[u32], samples: u32) -> Result<()> {
    ensure!(
        offered.contains(&samples),
        name,
        "this device offers {offered:?} samples per pixel, not {samples}"
    );
    Ok(())
}

pub fn level_count(name: &str, spec: &ImageSpec) -> Result<()> {
    let most = spec.full_chain();
    ensure!((1..=most).contains(&spec.levels), name, "this size has 1 to {most} levels, not {}", spec.levels);
    Ok(())
}

/// The image makes sense, and the device can make it.
pub fn image_spec(handles: &DeviceHandles, name: &str, spec: &ImageSpec) -> Result<()> {
    let ImageSpec { shape, size: [width, height], format, usage, .. } = *spec;
    let adapter = &handles.adapter;
    let Some(texel) = Texel::of(format) else {
        return Err(Error::invalid(name, format!("images of the format {format:?} are not supported")));
    };
    if texel.is_compressed() {
        adapter.require(Feature::BlockCompression, name)?;
    }
    let is_color = format::aspects(format) == vk::ImageAspectFlags::COLOR;
    ensure!(is_color || spec.is_target(), name, "a texture needs a colour format, not {format:?}");
    ensure!(is_color || shape != Shape::Volume, name, "a volume needs a colour format, not {format:?}");
    ensure!(
        shape != Shape::Cube || width == height,
        name,
        "a cube's faces must be square, not {:?}",
        spec.size
    );
    ensure!(
        shape != Shape::Line || height == 1,
        name,
        "a one-dimensional image has a height of 1, not {height}"
    );
    ensure!(
        spec.samples == 1
            || (shape == Shape::Flat
                && spec.levels == 1
                && spec.is_target()
                && !usage.contains(Usage::STORAGE)),
        name,
        "only a flat target with one level, which is not for storage, can have {} samples",
        spec.samples
    );
    ensure!(
        shape != Shape::Volume || !spec.is_target() || adapter.has_volume_slice_views,
        name,
        "this device cannot draw on a volume; write it as a storage image"
    );
    ensure!(
        spec.samples == 1 || spec.layers == 1 || adapter.has_multisampled_arrays,
        name,
        "this device has no multisampled arrays"
    );
    level_count(name, spec)?;

    // SAFETY: the format is one of Vulkan 1.0's.
    let allowed = unsafe {
        handles.instance.raw().get_physical_device_image_format_properties(
            adapter.raw(),
            format,
            spec.image_type(),
            vk::ImageTiling::OPTIMAL,
            usage,
            spec.flags(),
        )
    };
    let Ok(allowed) = allowed else {
        let problem =
            format!("this device cannot use the format {format:?} as {usage:?} in a {}", shape_name(shape));
        return Err(Error::invalid(name, problem));
    };
    let limits = adapter.limits();
    let mut largest = allowed.max_extent.width;
    let mut most_layers =
        if shape == Shape::Volume { allowed.max_extent.depth } else { allowed.max_array_layers };
    if shape != Shape::Line {
        largest = largest.min(allowed.max_extent.height);
    }
    if spec.is_target() {
        largest = largest.min(limits.max_framebuffer_width).min(limits.max_framebuffer_height);
        most_layers = most_layers.min(limits.max_framebuffer_layers);
    }
    ensure!(
        spec.size.iter().all(|side| (1..=largest).contains(side)),
        name,
        "the size {width}x{height} is impossible: this device allows 1 to {largest} pixels a side"
    );
    ensure!(
        (1..=most_layers).contains(&spec.layers),
        name,
        "this device allows 1 to {most_layers} layers, faces or slices, not {}",
        spec.layers
    );
    ensure!(
        spec.levels <= allowed.max_mip_levels,
        name,
        "this device allows {} levels here",
        allowed.max_mip_levels
    );
    samples(name, &sample_counts(allowed.sample_counts), spec.samples)?;

    // This is the least that it can take. Only the driver knows the true size, which is checked later.
    let bytes = texel.bytes_in(spec.size) * u64::from(spec.layers) * u64::from(spec.samples);
    memory_size(name, bytes, allowed.max_resource_size.min(adapter.largest_allocation))
}

pub fn memory_size(name: &str, bytes: u64, most: u64) -> Result<()> {
    ensure!(
        bytes <= most,
        name,
        "{bytes} bytes is more than the {most} that this device allows in one resource; try a smaller size or fewer samples"
    );
    Ok(())
}

pub fn shape_name(shape: Shape) -> &'static str {
    match shape {
        Shape::Line => "one-dimensional image",
        Shape::Flat => "flat image",
        Shape::Cube => "cube",
        Shape::Volume => "volume",
    }
}

pub fn subrange(name: &str, what: &str, range: &Range<u32>, count: u32) -> Result<()> {
    ensure!(!range.is_empty() && range.end <= count, name, "it has {what} 0..{count}, not {range:?}");
    Ok(())
}

/// The image is of this device, and can be used now.
pub fn image(handles: &DeviceHandles, image: &Image) -> Result<()> {
    handles.check_owns(image.handles(), "image", image.name())?;
    ensure!(image.is_ours(), image.name(), "a back buffer can be used only during its own frame");
    Ok(())
}

pub fn texture_data(image: &Image, bytes: &[u8]) -> Result<()> {
    takes_data(image)?;
    let size = staged_size(image)?;
    ensure!(bytes.len() as u64 == size, image.name(), "this texture takes {size} bytes, not {}", bytes.len());
    Ok(())
}

/// Gives the bytes of all the image's texels, which must fit in one staging buffer.
pub fn staged_size(image: &Image) -> Result<u64> {
    let size = copy::packed_size(image);
    ensure!(size <= MAX_BYTES, image.name(), "a texture's data can have {MAX_BYTES} bytes, not {size}");
    Ok(size)
}

pub fn image_write(handles: &DeviceHandles, to: &Region, bytes: &[u8]) -> Result<()> {
    region(handles, to, Usage::TRANSFER_DST)?;
    takes_data(&to.image)?;
    ensure!(
        bytes.len() as u64 == to.bytes(),
        to.image.name(),
        "this rectangle takes {} bytes, not {}",
        to.bytes(),
        bytes.len()
    );
    Ok(())
}

pub fn image_read(handles: &DeviceHandles, from: &Region) -> Result<()> {
    region(handles, from, Usage::TRANSFER_SRC)?;
    let name = from.image.name();
    ensure!(
        from.image.spec().samples == 1,
        name,
        "a multisampled image cannot be read back; resolve it first"
    );
    Ok(())
}

/// The image can be filled from a buffer.
fn takes_data(image: &Image) -> Result<()> {
    ensure!(image.is_color(), image.name(), "a texture needs a colour format, not {:?}", image.format());
    ensure!(image.spec().samples == 1, image.name(), "a multisampled image takes no data; draw on it");
    Ok(())
}

/// Each level after the first can be blitted from the one before.
pub fn mipmaps(image: &Image) -> Result<()> {
    let blit = Ability::BLIT_SRC | Ability::BLIT_DST | Ability::SAMPLED_IMAGE_FILTER_LINEAR;
    ensure!(
        image.level_count() == 1 || (image.is_color() && image.abilities().contains(blit)),
        image.name(),
        "this device cannot make mipmaps of {:?}; supply the levels",
        image.format()
    );
    Ok(())
}

/// The region lies in its image, and can be the source or the target of a transfer, as `usage` says.
pub fn region(handles: &DeviceHandles, region: &Region, usage: Usage) -> Result<()> {
    let name = region.image.name();
    image(handles, &region.image)?;
    let verb = if usage == Usage::TRANSFER_SRC { "read" } else { "copied to" };
    ensure!(region.image.spec().usage.contains(usage), name, "this window's images cannot be {verb}");
    let block = region.image.texel().block_side;
    for axis in 0..2 {
        let side = u64::from(region.image.size()[axis]);
        let start = u64::from(region.corner[axis]);
        let end = start + u64::from(region.size[axis]);
        ensure!(
            start < end && end <= side,
            name,
            "{:?} pixels at {:?} are none, or pass its size of {:?}",
            region.size,
            region.corner,
            region.image.size()
        );
        let is_on_blocks =
            start.is_multiple_of(block.into()) && (end.is_multiple_of(block.into()) || end == side);
        ensure!(is_on_blocks, name, "a compressed image is copied in whole blocks of {block}x{block}");
    }
    Ok(())
}

/// What a copy, a blit and a resolve all need.
fn transfer(handles: &DeviceHandles, from: &Region, to: &Region) -> Result<()> {
    region(handles, from, Usage::TRANSFER_SRC)?;
    region(handles, to, Usage::TRANSFER_DST)?;
    let (source, target) = (&from.image, &to.image);
    ensure!(!source.overlaps(target), source.name(), "one level and layer cannot be both sides of a copy");
    ensure!(
        source.layer_count() == target.layer_count(),
        source.name(),
        "it has {} layers, but \"{}\" has {}",
        source.layer_count(),
        target.name(),
        target.layer_count()
    );
    Ok(())
}

/// A copy and a resolve change neither the size nor the number of dimensions.
pub fn same_size(from: &Region, to: &Region) -> Result<()> {
    let (name, other) = (from.image.name(), to.image.name());
    ensure!(from.size == to.size, name, "it is {:?}, but \"{other}\" is {:?}", from.size, to.size);
    let is_line = |region: &Region| region.image.spec().shape == Shape::Line;
    ensure!(is_line(from) == is_line(to), name, "only one of it and \"{other}\" is one-dimensional");
    Ok(())
}

pub fn copy(handles: &DeviceHandles, from: &Region, to: &Region) -> Result<()> {
    transfer(handles, from, to)?;
    same_size(from, to)?;
    let (source, target) = (&from.image, &to.image);
    let (a, b) = (source.texel(), target.texel());
    let same_bytes =
        source.is_color() && target.is_color() && a.bytes == b.bytes && a.block_side == b.block_side;
    let same_order = format::is_bgra(source.format()) == format::is_bgra(target.format());
    ensure!(
        source.format() == target.format() || (same_bytes && same_order),
        source.name(),
        "{:?} cannot be copied to the {:?} of \"{}\"; {}",
        source.format(),
        target.format(),
        target.name(),
        way_to_convert(handles, from, to)
    );
    let samples = source.spec().samples;
    ensure!(
        samples == target.spec().samples,
        source.name(),
        "\"{}\" does not have its {samples} samples",
        target.name()
    );
    Ok(())
}

/// Advice for a copy between formats that do not match.
fn way_to_convert(handles: &DeviceHandles, from: &Region, to: &Region) -> &'static str {
    if !from.image.is_color() {
        "depth is copied to its own format, or to R32_SFLOAT"
    } else if !to.image.is_color() {
        "draw it, with a pixel shader that writes depth"
    } else if blit(handles, from, to, vk::Filter::NEAREST).is_ok() {
        "blit it"
    } else {
        "convert it in a shader"
    }
}

pub fn depth_to_float(handles: &DeviceHandles, from: &Region, to: &Region) -> Result<()> {
    transfer(handles, from, to)?;
    same_size(from, to)?;
    ensure!(
        from.image.spec().samples == 1,
        from.image.name(),
        "it is multisampled; resolve it in place of copying it"
    );
    takes_data(&to.image)
}

pub fn blit(handles: &DeviceHandles, from: &Region, to: &Region, filter: vk::Filter) -> Result<()> {
    transfer(handles, from, to)?;
    let (source, target) = (&from.image, &to.image);
    ensure!(
        is_among(filter.as_raw(), vk::Filter::LINEAR.as_raw()),
        source.name(),
        "a blit is NEAREST or LINEAR"
    );
    let filtering =
        if filter == vk::Filter::LINEAR { Ability::SAMPLED_IMAGE_FILTER_LINEAR } else { Ability::empty() };
    for (image, needed) in [(source, Ability::BLIT_SRC | filtering), (target, Ability::BLIT_DST)] {
        let name = image.name();
        ensure!(image.is_color(), name, "a depth image can be copied, but not blitted");
        ensure!(image.spec().samples == 1, name, "a multisampled image cannot be blitted; resolve it first");
        ensure!(
            image.abilities().contains(needed),
            name,
            "{:?} lacks {needed:?} on this device",
            image.format()
        );
    }
    let is_volume = |image: &Image| image.spec().shape == Shape::Volume;
    ensure!(
        is_volume(source) == is_volume(target),
        source.name(),
        "a volume can be blitted only to and from a volume"
    );
    ensure!(
        source.texel().number == target.texel().number,
        source.name(),
        "{:?} and {:?} hold different kinds of number",
        source.format(),
        target.format()
    );
    Ok(())
}

pub fn resolve(handles: &DeviceHandles, from: &Region, to: &Region) -> Result<()> {
    transfer(handles, from, to)?;
    same_size(from, to)?;
    let (source, target) = (&from.image, &to.image);
    let name = source.name();
    if !source.is_color() {
        let fits = source.spec().samples > 1
            && target.spec().samples == 1
            && [source.format(), vk::Format::R32_SFLOAT].contains(&target.format());
        ensure!(fits, name, "depth resolves from many samples to one, in its own format or R32_SFLOAT");
        return Ok(());
    }
    ensure!(can_resolve(source, target), name, "{RESOLVE_RULE}");
    // MoltenVK accepts the command, and then fails the whole command buffer.
    ensure!(
        source.texel().number == Number::Float || !handles.adapter.is_portability_subset,
        name,
        "this device cannot resolve the integers of {:?}; load its samples in a shader",
        source.format()
    );
    Ok(())
}

pub const RESOLVE_RULE: &str = "a flat colour image resolves from many samples to one, in one format";

pub fn can_resolve(from: &Image, to: &Image) -> bool {
    let is_flat = matches!(to.spec().shape, Shape::Flat | Shape::Cube);
    from.is_color()
        && is_flat
        && from.spec().samples > 1
        && to.spec().samples == 1
        && from.format() == to.format()
}

pub fn clear(handles: &DeviceHandles, image: &Image) -> Result<()> {
    region(handles, &Region::whole(image), Usage::TRANSFER_DST)?;
    let name = image.name();
    ensure!(image.is_color(), name, "a depth image is cleared by a pass, with `PassDesc::clear_depth`");
    ensure!(!image.texel().is_compressed(), name, "a compressed image cannot be cleared");
    ensure!(
        image.can_be_cleared(),
        name,
        "this device cannot draw on {:?}, and so cannot clear it; use `write_image`",
        image.format()
    );
    whole_slices(image)
}

/// The image is not just some of a volume's slices, for the commands that can only take all of them.
pub fn whole_slices(image: &Image) -> Result<()> {
    let is_whole = image.spec().shape != Shape::Volume || image.can_be_viewed_as(vk::ImageViewType::TYPE_3D);
    ensure!(is_whole, image.name(), "this takes all the slices of a volume, not some");
    Ok(())
}

pub fn sampler(
    adapter: &Adapter,
    name: &str,
    info: &vk::SamplerCreateInfo,
    levels: &RangeInclusive<f32>,
) -> Result<()> {
    let filters = [info.mag_filter.as_raw(), info.min_filter.as_raw(), info.mipmap_mode.as_raw()];
    let modes = [info.address_mode_u, info.address_mode_v, info.address_mode_w];
    let mirror_once = vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE;
    let is_known = filters.into_iter().all(|filter| is_among(filter, vk::Filter::LINEAR.as_raw()))
        && modes.into_iter().all(|mode| is_among(mode.as_raw(), mirror_once.as_raw()))
        && is_among(info.compare_op.as_raw(), vk::CompareOp::ALWAYS.as_raw());
    ensure!(is_known, name, "only the filters and address modes of core Vulkan are supported");
    if modes.contains(&mirror_once) {
        adapter.require(Feature::MirrorOnce, name)?;
    }
    ensure!(!levels.is_empty(), name, "the range of levels {levels:?} is empty");
    ensure!(!info.mip_lod_bias.is_nan(), name, "the level bias is not a number");
    ensure!(
        info.mip_lod_bias == 0.0 || adapter.has_level_bias,
        name,
        "this device has no level bias in samplers; use `SampleBias`"
    );
    Ok(())
}
