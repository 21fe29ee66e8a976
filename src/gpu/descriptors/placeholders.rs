//! Resources full of zeros, for the elements of an array that a program leaves empty.
//!
//! Direct3D 12 has null descriptors for this. Vulkan's are [an optional
//! feature](https://docs.vulkan.org/spec/latest/chapters/features.html#features-nullDescriptor), and without
//! them every element of an array that a shader indexes must be a real resource.

use std::cell::RefCell;
use std::collections::HashMap;

use ash::vk::{self, BufferUsageFlags as Usage, ImageViewType as ViewType};

use super::resource::{Descriptor, Resource};
use crate::gpu::error::Result;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::sampler::SamplerDesc;
use crate::gpu::resources::texture::TextureDesc;
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{ImageShape, Number, SlotKind};

const NAME: &str = "empty element";

/// One for each kind of declaration that has needed one.
#[derive(Default)]
pub struct Placeholders(RefCell<HashMap<SlotKind, Descriptor>>);

impl Placeholders {
    /// [`Descriptor::Empty`] if nothing can stand in, as for a resource that shaders write.
    pub fn get(&self, device: &Device, kind: SlotKind) -> Result<Descriptor> {
        if let Some(known) = self.0.borrow().get(&kind) {
            return Ok(known.clone());
        }
        let descriptor = create(device, kind)?;
        self.0.borrow_mut().insert(kind, descriptor.clone());
        Ok(descriptor)
    }
}

fn create(device: &Device, kind: SlotKind) -> Result<Descriptor> {
    let zeros = |usage, size: u32| device.create_buffer(NAME, usage, &vec![0_u8; size.max(16) as usize]);
    let sampler = || device.create_sampler(SamplerDesc::new(NAME).filter(vk::Filter::NEAREST));
    let own = |resource: Resource| resource.to_descriptor(&device.handles, None, NAME);
    match kind {
        SlotKind::Constants { size } => own((&zeros(Usage::UNIFORM_BUFFER, size)?).into()),
        SlotKind::Storage { size, writable: false } => own((&zeros(Usage::STORAGE_BUFFER, size)?).into()),
        SlotKind::TexelBuffer { number } => {
            own(Resource::typed(&zeros(Usage::UNIFORM_TEXEL_BUFFER, 0)?, format(number)))
        }
        SlotKind::Sampler => Ok(Descriptor::Sampler(sampler()?)),
        SlotKind::Image(shape) if !shape.multisampled => Ok(Descriptor::Image(image(device, shape)?)),
        SlotKind::CombinedImage(shape) if !shape.multisampled && !shape.shadow => {
            Ok(Descriptor::Combined(image(device, shape)?, sampler()?))
        }
        _ => Ok(Descriptor::Empty),
    }
}

fn image(device: &Device, shape: ImageShape) -> Result<Image> {
    let desc = TextureDesc::new(NAME, [1, 1], format(shape.number));
    device.create_image(match shape.view_type {
        ViewType::TYPE_1D | ViewType::TYPE_1D_ARRAY => desc.one_dimensional(),
        ViewType::CUBE | ViewType::CUBE_ARRAY => desc.cube(),
        ViewType::TYPE_3D => desc.volume(1),
        _ => desc,
    })
}

/// It has four channels, because a missing alpha would read as 1.
fn format(number: Number) -> vk::Format {
    match number {
        Number::Float => vk::Format::R8G8B8A8_UNORM,
        Number::Signed => vk::Format::R8G8B8A8_SINT,
        Number::Unsigned => vk::Format::R8G8B8A8_UINT,
    }
}
