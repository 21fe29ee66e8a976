//! The depth buffer and the multisampled colour that all frames of a target share.
//!
//! Specification: [Multisample Resolve
//! Operations](https://docs.vulkan.org/spec/latest/chapters/renderpass.html#renderpass-resolve-operations).

use ash::vk;

use crate::gpu::error::Result;
use crate::gpu::resources::format::Formats;
use crate::gpu::resources::image::{Image, ImageSpec};
use crate::gpu::setup::device::Device;

/// One of each is enough for any number of frames in flight: the queue runs frames in order, and barriers keep
/// them apart on these images.
pub struct Attachments {
    pub formats: Formats,
    /// Drawn on in place of the colour image, and resolved into it. A swapchain cannot be multisampled.
    pub multisampled: Option<Image>,
    pub depth: Option<Image>,
}

impl Attachments {
    pub fn new(device: &Device, size: [u32; 2], formats: Formats) -> Result<Self> {
        let samples = formats.samples();
        if let Some(depth) = formats.depth() {
            explain!(
                "vkGetPhysicalDeviceFormatProperties",
                "the depth buffer is {depth:?}, the first format of the wanted kind that this device can draw on"
            );
        }
        let create = |name, format| {
            Image::new(
                &device.handles,
                name,
                ImageSpec::target(size, format, samples, vk::ImageUsageFlags::empty()),
            )
        };
        Ok(Self {
            formats,
            multisampled: (samples > 1)
                .then(|| create("multisampled colour", formats.colors()[0]))
                .transpose()?,
            depth: formats.depth().map(|format| create("depth buffer", format)).transpose()?,
        })
    }
}
