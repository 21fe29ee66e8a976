//! The checks that a layout fits the device, and that a resource fits what a shader declares.
//!
//! They follow the "Valid Usage" lists in [Resource
//! Descriptors](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html).

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind, FormatFeatureFlags as Ability};

use super::layout::{Binding, MAX_SETS, descriptor_type};
use super::resource::{BufferRange, Descriptor};
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::format::Texel;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::sampler::Sampler;
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::shader::{ImageShape, Number, Slot, SlotKind};

pub fn limits(limits: &vk::PhysicalDeviceLimits, pipeline: &str, slots: &[Slot]) -> Result<()> {
    let sets = limits.max_bound_descriptor_sets.min(MAX_SETS as u32);
    for Slot { set, names, .. } in slots {
        ensure!(*set < sets, pipeline, "\"{}\" is in set {set}, but this device has {sets} sets", names[0]);
    }
    let textures = [Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER, Kind::UNIFORM_TEXEL_BUFFER];
    let budgets: [(_, &[Kind], _); 5] = [
        ("constant buffers", &[Kind::UNIFORM_BUFFER], limits.max_per_stage_descriptor_uniform_buffers),
        ("storage buffers", &[Kind::STORAGE_BUFFER], limits.max_per_stage_descriptor_storage_buffers),
        (
            "samplers",
            &[Kind::SAMPLER, Kind::COMBINED_IMAGE_SAMPLER],
            limits.max_per_stage_descriptor_samplers,
        ),
        ("textures", &textures, limits.max_per_stage_descriptor_sampled_images),
        (
            "storage images",
            &[Kind::STORAGE_IMAGE, Kind::STORAGE_TEXEL_BUFFER],
            limits.max_per_stage_descriptor_storage_images,
        ),
    ];
    let count = |is_counted: &dyn Fn(Kind) -> bool| -> u64 {
        slots
            .iter()
            .filter(|slot| is_counted(descriptor_type(slot.kind)))
            .map(|slot| u64::from(slot.count))
            .sum()
    };
    for (what, kinds, limit) in budgets {
        let count = count(&|kind| kinds.contains(&kind));
        ensure!(count <= limit.into(), pipeline, "it has {count} {what}, but this device allows {limit}");
    }
    let total = count(&|kind| kind != Kind::SAMPLER);
    let limit = limits.max_per_stage_resources;
    ensure!(total <= limit.into(), pipeline, "it has {total} resources, but this device allows {limit}");
    Ok(())
}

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
    let check = Check { handles, pipeline, name: binding.name(), kind: binding.slot.kind };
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
                "\"{}\" is writable, but \"{}\" was not made with `TextureDesc::storage`",
                check.name,
                image.name()
            );
            check.image(image, shape, format)
        }
        (SlotKind::Sampler, Descriptor::Sampler(_)) => Ok(()),
        (kind, given) => {
            let Slot { set, count, .. } = binding.slot;
            let rule = if count > 1 && matches!(given, Descriptor::Empty) {
                format!(" for some of its {count} elements")
            } else {
                String::new()
            };
            let problem = format!(
                "\"{}\" of set {set} is missing its {}: it was given {given}{rule}",
                check.name,
                wanted(kind)
            );
            Err(Error::invalid(pipeline, problem))
        }
    }
}

fn wanted(kind: SlotKind) -> &'static str {
    match kind {
        SlotKind::Constants { .. } => "constant buffer",
        SlotKind::Storage { .. } => "storage buffer",
        SlotKind::Counter { .. } => "counter, which `Resource::counted` gives",
        SlotKind::TexelBuffer { .. } | SlotKind::StorageTexelBuffer { .. } => {
            "typed buffer, which `Resource::typed` gives"
        }
        SlotKind::Image(_) => "image alone",
        SlotKind::CombinedImage(_) => "image with a sampler",
        SlotKind::StorageImage { .. } => "storage image",
        SlotKind::Sampler => "sampler",
    }
}

/// One binding of one pipeline, which every message names.
struct Check<'a> {
    handles: &'a DeviceHandles,
    pipeline: &'a str,
    name: &'a str,
    kind: SlotKind,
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
                !writes_buffer(self.kind),
                self.pipeline,
                "\"{}\" is writable, but uploads are not",
                self.name
            );
            return Ok(());
        };
        resources::buffer(self.handles, buffer, usage)
    }

    fn bytes(&self, range: &BufferRange, alignment: u64, least: u32, most: u32) -> Result<()> {
        let Self { pipeline, name, .. } = *self;
        let vk::DescriptorBufferInfo { offset, range: size, .. } = range.info;
        let given = range.name();
        ensure!(offset.is_multiple_of(alignment), given, "offset {offset} is not a multiple of {alignment}");
        ensure!(
            size >= least.max(1).into(),
            pipeline,
            "\"{name}\" takes {least} bytes, but \"{given}\" has {size}"
        );
        ensure!(
            size <= most.into(),
            pipeline,
            "\"{name}\" can take {most} bytes here, but \"{given}\" has {size}"
        );
        Ok(())
    }

    /// `declared` is the format that the shader states, or `UNDEFINED` if it takes any.
    fn texels(&self, given: &str, format: vk::Format, number: Number, declared: vk::Format) -> Result<()> {
        let Self { pipeline, name, .. } = *self;
        let fits = Texel::of(format).is_some_and(|texel| texel.number == number);
        ensure!(
            fits,
            pipeline,
            "\"{name}\" is declared with {number:?} texels, but \"{given}\" is {format:?}"
        );
        ensure!(
            declared == vk::Format::UNDEFINED || declared == format,
            pipeline,
            "\"{name}\" is compiled for {declared:?}, but \"{given}\" is {format:?}; in HLSL, `[[vk::image_format]]` states another"
        );
        Ok(())
    }

    fn image(&self, image: &Image, shape: ImageShape, declared: vk::Format) -> Result<()> {
        let Self { pipeline, name, .. } = *self;
        let given = image.name();
        ensure!(
            image.can_be_viewed_as(shape.view_type),
            pipeline,
            "\"{name}\" is declared as a {} texture, but \"{given}\" is a {} with a layer count of {}",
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
            "only one of \"{name}\" and \"{given}\" is multisampled"
        );
        self.texels(given, image.format(), shape.number, declared)
    }

    fn sampled_image(&self, image: &Image, shape: ImageShape) -> Result<()> {
        let can_be_sampled = image.spec().usage.contains(vk::ImageUsageFlags::SAMPLED);
        ensure!(can_be_sampled, image.name(), "{:?} cannot be sampled here", image.format());
        ensure!(
            !shape.shadow || !image.is_color(),
            self.pipeline,
            "\"{}\" compares depths, but \"{}\" has colours",
            self.name,
            image.name()
        );
        self.image(image, shape, vk::Format::UNDEFINED)
    }

    fn sampler(&self, image: &Image, sampler: &Sampler, shape: ImageShape) -> Result<()> {
        let Self { pipeline, name, .. } = *self;
        let given = sampler.name();
        ensure!(
            shape.shadow == sampler.compares(),
            pipeline,
            "only one of \"{name}\" and \"{given}\" compares depths"
        );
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
