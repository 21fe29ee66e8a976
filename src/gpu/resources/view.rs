//! `VkImageView`: some of an image's levels and layers, seen as one shape. Shaders and passes use only views.
//!
//! Direct3D 12: SRVs, UAVs, RTVs and DSVs. Specification: [Image
//! Views](https://docs.vulkan.org/spec/latest/chapters/resources.html#resources-image-views).

use std::cell::RefCell;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use ash::vk;

use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::deletion_queue::Owned;

/// A range of levels, and a range of the layers in each of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subresources {
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

impl Subresources {
    pub fn one(level: u32, layer: u32) -> Self {
        Self { levels: level..level + 1, layers: layer..layer + 1 }
    }

    pub fn each(&self) -> impl Iterator<Item = Self> + use<> {
        let layers = self.layers.clone();
        self.levels.clone().flat_map(move |level| layers.clone().map(move |layer| Self::one(level, layer)))
    }

    pub fn overlap(&self, other: &Self) -> bool {
        let meet = |a: &Range<u32>, b: &Range<u32>| a.start < b.end && b.start < a.end;
        meet(&self.levels, &other.levels) && meet(&self.layers, &other.layers)
    }

    pub fn to_vk(&self, aspect_mask: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask,
            base_mip_level: self.levels.start,
            level_count: self.levels.len() as u32,
            base_array_layer: self.layers.start,
            layer_count: self.layers.len() as u32,
        }
    }
}

impl fmt::Display for Subresources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |noun: &str, range: &Range<u32>| match range.len() {
            1 => format!("{noun} {}", range.start),
            _ => format!("{noun}s {} to {}", range.start, range.end - 1),
        };
        write!(f, "{} of {}", name("mip level", &self.levels), name("layer", &self.layers))
    }
}

#[derive(PartialEq)]
pub struct ViewDesc {
    pub kind: vk::ImageViewType,
    pub format: vk::Format,
    pub aspects: vk::ImageAspectFlags,
    pub part: Subresources,
}

/// The views of one image. Each is made when it is first needed, and lasts as long as the image.
#[derive(Default)]
pub struct ViewCache(RefCell<Vec<(ViewDesc, Owned<vk::ImageView>)>>);

impl ViewCache {
    /// The description must suit the image.
    pub fn get(
        &self,
        handles: &Rc<DeviceHandles>,
        image: vk::Image,
        name: &str,
        desc: ViewDesc,
    ) -> Result<vk::ImageView> {
        let mut views = self.0.borrow_mut();
        if let Some((_, view)) = views.iter().find(|(known, _)| *known == desc) {
            return Ok(view.raw);
        }
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(desc.kind)
            .format(desc.format)
            .subresource_range(desc.part.to_vk(desc.aspects));
        // SAFETY: the view has the image's own format, and callers have checked its type and range.
        let raw = unsafe { handles.raw.create_image_view(&info, None) }.context("vkCreateImageView", name)?;
        explain!("vkCreateImageView", "\"{name}\" as {:?}: {}", desc.kind, desc.part);
        views.push((desc, Owned::new(handles, name, raw)));
        Ok(raw)
    }

    pub fn clear(&self) {
        self.0.take();
    }
}
