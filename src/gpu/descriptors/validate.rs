//! The checks that a resource fits what a shader declares.
//!
//! They follow the "Valid Usage" lists in [Resource
//! Descriptors](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html).

use ash::vk::{self, BufferUsageFlags as Usage, FormatFeatureFlags as Ability};

use super::layout::Binding;
use super::resource::{BufferRange, Descriptor};
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::format::Texel;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::sampler::Sampler;
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::shader::{ImageShape, Number, SlotKind};

pub fn writes_buffer(kind: SlotKind) -> bool {
    matches!(
        kind,
        SlotKind::Storage { writable: true, .. }
            | SlotKind::Counter { .. }
            | SlotKind::StorageTexelBuffer { .. }
    )
}

/// The resource is what the binding declares.
pub fn descriptor(
    handles: &DeviceHandles,
    pipeline: &str,
    binding: &Binding,
    descriptor: &Descriptor,
) -> Result<()> {
    let check = Check { handles, pipeline, binding };
    match (binding.slot.kind, descriptor) {
        (SlotKind::Constants { size }, Descriptor::Buffer { range, .. }) => check.constants(range, size),
        (SlotKind::Storage { size, .. }, Descriptor::Buffer { range, .. }) => check.storage(range, size),
        (SlotKind::Counter { .. }, Descriptor::Buffer { range, .. }) => check.storage(range, 4),
        (SlotKind::TexelBuffer { number }, Descriptor::Typed { range, view }) => {
            check.usage(range, Usage::UNIFORM_TEXEL_BUFFER)?;
            check.texels(range.name(), view.format, number, vk::Format::UNDEFINED)
        }
        (SlotKind::StorageTexelBuffer { number, format }, Descriptor::Typed { range, view }) => {
            check.usage(range, Usage::STORAGE_TEXEL_BUFFER)?;
            check.texels(range.name(), view.format, number, format)
        }
        (SlotKind::Image(shape), Descriptor::Image(image)) => check.sampled_image(image, shape),
        (SlotKind::CombinedImage(shape), Descriptor::Combined(image, sampler)) => {
            check.sampled_image(image, shape)?;
            check.sampler(image, sampler, shape)
        }
        (SlotKind::StorageImage { shape, format }, Descriptor::Image(image)) => {
            let is_storage = image.spec().usage.contains(vk::ImageUsageFlags::STORAGE);
            ensure!(
                is_storage,
                pipeline,
                "{binding} is writable, but \"{}\" was not made with `TextureDesc::storage`",
                image.name()
            );
            check.image(image, shape, format)
        }
        (SlotKind::Sampler, Descriptor::Sampler(_)) => Ok(()),
        (kind, given) => {
            Err(Error::invalid(pipeline, format!("{binding} takes {}, but was given {given}", wanted(kind))))
        }
    }
}

pub fn missing(pipeline: &str, binding: &Binding) -> Error {
    Error::invalid(pipeline, format!("{binding} is missing: give it {}", wanted(binding.slot.kind)))
}

/// For a binding that no placeholder can stand in for.
pub fn cannot_be_null(pipeline: &str, binding: &Binding) -> Error {
    let reason = match binding.slot.kind {
        SlotKind::Image(_) | SlotKind::CombinedImage(_) => "multisampled",
        _ => "writable",
    };
    let problem = match binding.slot.count {
        1 => format!("{binding} is {reason}, so it cannot be null or empty"),
        count => {
            format!("{binding} is {reason}, so none of its {count} elements can be missing, null or empty")
        }
    };
    Error::invalid(pipeline, problem)
}

fn wanted(kind: SlotKind) -> &'static str {
    match kind {
        SlotKind::Constants { .. } => "a constant buffer",
        SlotKind::Storage { .. } => "a storage buffer",
        SlotKind::Counter { .. } => "a buffer with a counter, from `Resource::counted`",
        SlotKind::TexelBuffer { .. } | SlotKind::StorageTexelBuffer { .. } => {
            "a typed buffer, from `Resource::typed`"
        }
        SlotKind::Image(_) => "an `&Image`",
        SlotKind::CombinedImage(_) => "an `(&Image, &Sampler)`",
        SlotKind::StorageImage { .. } => "a storage image",
        SlotKind::Sampler => "a `&Sampler`",
    }
}

/// One binding of one pipeline, which every message names.
struct Check<'a> {
    handles: &'a DeviceHandles,
    pipeline: &'a str,
    binding: &'a Binding,
}

impl Check<'_> {
    fn constants(&self, range: &BufferRange, size: u32) -> Result<()> {
        let limits = self.handles.adapter.limits();
        self.usage(range, Usage::UNIFORM_BUFFER)?;
        self.bytes(range, limits.min_uniform_buffer_offset_alignment, size, limits.max_uniform_buffer_range)
    }

    fn storage(&self, range: &BufferRange, size: u32) -> Result<()> {
        let limits = self.handles.adapter.limits();
        self.usage(range, Usage::STORAGE_BUFFER)?;
        self.bytes(range, limits.min_storage_buffer_offset_alignment, size, limits.max_storage_buffer_range)
    }

    fn usage(&self, range: &BufferRange, usage: Usage) -> Result<()> {
        let Some(buffer) = &range.buffer else {
            ensure!(
                !writes_buffer(self.binding.slot.kind),
                self.pipeline,
                "{} is writable, but uploads are not",
                self.binding
            );
            return Ok(());
        };
        resources::buffer(self.handles, buffer, usage)
    }

    fn bytes(&self, range: &BufferRange, alignment: u64, least: u32, most: u32) -> Result<()> {
        let Self { pipeline, binding, .. } = *self;
        let vk::DescriptorBufferInfo { offset, range: size, .. } = range.info;
        let given = range.name();
        ensure!(offset.is_multiple_of(alignment), given, "offset {offset} is not a multiple of {alignment}");
        ensure!(size >= least.into(), pipeline, "{binding} takes {least} bytes, but \"{given}\" has {size}");
        ensure!(
            size <= most.into(),
            pipeline,
            "{binding} can take {most} bytes here, but \"{given}\" has {size}"
        );
        Ok(())
    }

    /// `declared` is the format that the shader states, or `UNDEFINED` if it takes any.
    fn texels(&self, given: &str, format: vk::Format, number: Number, declared: vk::Format) -> Result<()> {
        let Self { pipeline, binding, .. } = *self;
        let fits = Texel::of(format).is_some_and(|texel| texel.number == number);
        ensure!(
            fits,
            pipeline,
            "{binding} is declared with {number:?} texels, but \"{given}\" is {format:?}"
        );
        ensure!(
            declared == vk::Format::UNDEFINED || declared == format,
            pipeline,
            "{binding} is compiled for {declared:?}, but \"{given}\" is {format:?}; in HLSL, `[[vk::image_format]]` states another"
        );
        Ok(())
    }

    fn image(&self, image: &Image, shape: ImageShape, declared: vk::Format) -> Result<()> {
        let Self { pipeline, binding, .. } = *self;
        let given = image.name();
        ensure!(
            image.can_be_viewed_as(shape.view_type),
            pipeline,
            "{binding} is declared as a {} texture, but \"{given}\" is a {} with a layer count of {}",
            format!("{:?}", shape.view_type)
                .replace("TYPE_", "")
                .replace('_', " ")
                .replace("ARRAY", "array")
                .replace("CUBE", "cube"),
            resources::shape_name(image.spec().shape),
            image.layer_count()
        );
        ensure!(
            shape.multisampled == (image.spec().samples > 1),
            pipeline,
            "only one of {binding} and \"{given}\" is multisampled"
        );
        self.texels(given, image.format(), shape.number, declared)
    }

    fn sampled_image(&self, image: &Image, shape: ImageShape) -> Result<()> {
        let can_be_sampled = image.spec().usage.contains(vk::ImageUsageFlags::SAMPLED);
        ensure!(can_be_sampled, image.name(), "{:?} cannot be sampled here", image.format());
        ensure!(
            !shape.shadow || !image.is_color(),
            self.pipeline,
            "{} compares depths, but \"{}\" has colours",
            self.binding,
            image.name()
        );
        self.image(image, shape, vk::Format::UNDEFINED)
    }

    fn sampler(&self, image: &Image, sampler: &Sampler, shape: ImageShape) -> Result<()> {
        let Self { pipeline, binding, .. } = *self;
        let given = sampler.name();
        ensure!(
            shape.shadow == sampler.compares(),
            pipeline,
            "only one of {binding} and \"{given}\" compares depths"
        );
        border(image, sampler)?;
        let can_blend = image.abilities().contains(Ability::SAMPLED_IMAGE_FILTER_LINEAR);
        ensure!(
            can_blend || !sampler.blends() || sampler.compares(),
            given,
            "{:?} takes nearest filtering only",
            image.format()
        );
        Ok(())
    }
}

/// Whether a sampler with a custom border would have to know this image's format, which ours do not.
fn refuses_custom_borders(image: &Image) -> bool {
    use vk::Format as F;
    [F::B4G4R4A4_UNORM_PACK16, F::B5G6R5_UNORM_PACK16, F::B5G5R5A1_UNORM_PACK16].contains(&image.format())
}

fn border(image: &Image, sampler: &Sampler) -> Result<()> {
    ensure!(
        !(sampler.has_custom_border() && refuses_custom_borders(image)),
        sampler.name(),
        "the border of \"{}\" can only be black, white or transparent, as it is {:?}",
        image.name(),
        image.format()
    );
    Ok(())
}

/// Checks the borders of a set's separate samplers. Only the shader's code knows which sampler meets which texture,
/// so a set is refused only if none of its samplers would do.
#[derive(Default)]
pub struct Borders {
    image: Option<Image>,
    custom_sampler: Option<Sampler>,
    has_plain_sampler: bool,
}

impl Borders {
    pub fn note(&mut self, descriptor: &Descriptor) {
        match descriptor {
            Descriptor::Image(image) if refuses_custom_borders(image) => self.image = Some(image.clone()),
            Descriptor::Sampler(sampler) if sampler.has_custom_border() => {
                self.custom_sampler = Some(sampler.clone())
            }
            Descriptor::Sampler(_) => self.has_plain_sampler = true,
            _ => {}
        }
    }

    pub fn check(self) -> Result<()> {
        match self {
            Self { image: Some(image), custom_sampler: Some(sampler), has_plain_sampler: false } => {
                border(&image, &sampler)
            }
            _ => Ok(()),
        }
    }
}
