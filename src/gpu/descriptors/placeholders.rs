//! Resources full of zeros, which stand in for null resources and for the gaps in an array.
//!
//! Direct3D 12 has null descriptors for this. Vulkan's are [an optional
//! feature](https://docs.vulkan.org/spec/latest/chapters/features.html#features-nullDescriptor), and without
//! them every element of an array that a shader indexes must be a real resource.

use std::cell::RefCell;
use std::collections::HashMap;

use ash::vk::{self, BufferUsageFlags as Usage, ImageViewType as ViewType};

use super::layout::Binding;
use super::resource::{Descriptor, Resource};
use crate::gpu::error::Result;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::sampler::SamplerDesc;
use crate::gpu::resources::texture::TextureDesc;
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{ImageShape, Number, SlotKind};
use crate::gpu::sync::barriers::Use;

const NAME: &str = "null resource";

/// Room for the first elements of any structured buffer, on a device that does not check a shader's index.
const LEAST_BYTES: u32 = 4096;

/// One for each kind of declaration that has needed one, and for whether shaders compare depths with it.
#[derive(Default)]
pub struct Placeholders(RefCell<HashMap<(SlotKind, bool), Option<Descriptor>>>);

impl Placeholders {
    /// `None` if nothing can stand in, as for a resource that shaders write.
    pub fn get(&self, device: &Device, binding: &Binding) -> Result<Option<Descriptor>> {
        let key = (binding.slot.kind, binding.compares);
        if let Some(known) = self.0.borrow().get(&key) {
            return Ok(known.clone());
        }
        let descriptor = create(device, binding.slot.kind, binding.compares)?;
        self.0.borrow_mut().insert(key, descriptor.clone());
        Ok(descriptor)
    }
}

fn create(device: &Device, kind: SlotKind, compares: bool) -> Result<Option<Descriptor>> {
    let zeros =
        |usage, size: u32| device.create_buffer(NAME, usage, &vec![0_u8; size.max(LEAST_BYTES) as usize]);
    let own = |resource: Resource| resource.to_descriptor(&device.handles, None, NAME);
    let sampler = || {
        let desc = SamplerDesc::new(NAME).filter(vk::Filter::NEAREST);
        device.create_sampler(if compares { desc.compare(vk::CompareOp::NEVER) } else { desc })
    };
    let image = |shape| if compares { depth_image(device, shape) } else { color_image(device, shape) };
    Ok(Some(match kind {
        SlotKind::Constants { size } => own((&zeros(Usage::UNIFORM_BUFFER, size)?).into())?,
        // A range cannot be empty. With one byte, `GetDimensions` still counts no elements.
        SlotKind::Storage { size, writable: false } => {
            own(zeros(Usage::STORAGE_BUFFER, size)?.slice(0..size.max(1).into()).into())?
        }
        SlotKind::TexelBuffer { number } => {
            own(Resource::typed(&zeros(Usage::UNIFORM_TEXEL_BUFFER, 0)?, format(number)))?
        }
        SlotKind::Sampler => Descriptor::Sampler(sampler()?),
        SlotKind::Image(shape) if !shape.multisampled => Descriptor::Image(image(shape)?),
        SlotKind::CombinedImage(shape) if !shape.multisampled => {
            Descriptor::Combined(image(shape)?, sampler()?)
        }
        _ => return Ok(None),
    }))
}

fn color_image(device: &Device, shape: ImageShape) -> Result<Image> {
    device.create_image(one_texel(shape, format(shape.number)))
}

/// Only a depth format can be compared, and every device can sample this one. Although it is made as a target, no
/// pass ever writes it, so none has to declare that it reads it.
fn depth_image(device: &Device, shape: ImageShape) -> Result<Image> {
    let image = device.create_image(one_texel(shape, vk::Format::D16_UNORM).target())?;
    let range = vk::ImageSubresourceRange::default()
        .aspect_mask(image.aspects())
        .level_count(1)
        .layer_count(image.layer_count());
    device.caches.uploads.borrow_mut().record(&device.handles, &[], |commands, _| {
        image.transition(commands, Use::CopyTarget);
        let (layout, zero) = (Use::CopyTarget.layout(), vk::ClearDepthStencilValue::default());
        // SAFETY: the commands are recording outside any pass, and the image is in this layout.
        unsafe {
            device.handles.raw.cmd_clear_depth_stencil_image(commands, image.raw(), layout, &zero, &[range])
        };
        image.transition(commands, image.sampled_use());
        Ok(())
    })?;
    Ok(image)
}

fn one_texel(shape: ImageShape, format: vk::Format) -> TextureDesc {
    let desc = TextureDesc::new(NAME, [1, 1], format);
    match shape.view_type {
        ViewType::TYPE_1D | ViewType::TYPE_1D_ARRAY => desc.one_dimensional(),
        ViewType::CUBE | ViewType::CUBE_ARRAY => desc.cube(),
        ViewType::TYPE_3D => desc.volume(1),
        _ => desc,
    }
}

/// It has four channels, because a missing alpha would read as 1.
fn format(number: Number) -> vk::Format {
    match number {
        Number::Float => vk::Format::R8G8B8A8_UNORM,
        Number::Signed => vk::Format::R8G8B8A8_SINT,
        Number::Unsigned => vk::Format::R8G8B8A8_UINT,
    }
}
