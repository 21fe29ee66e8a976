//! The depth buffer and the multisampled colour that all frames of a target share.
//!
//! Specification: [Multisample Resolve
//! Operations](https://docs.vulkan.org/spec/latest/chapters/renderpass.html#renderpass-resolve-operations).

use std::cell::RefCell;

use ash::vk::ImageUsageFlags as Usage;

use crate::gpu::error::Result;
use crate::gpu::resources::format::Formats;
use crate::gpu::resources::image::{Image, ImageSpec};
use crate::gpu::resources::validate;
use crate::gpu::setup::device::Device;

/// One of each is enough for any number of frames in flight: the queue runs frames in order, and barriers keep
/// them apart on these images.
pub struct Attachments {
    pub formats: Formats,
    /// Drawn on in place of the colour image, and resolved into it. A swapchain cannot be multisampled.
    pub multisampled: Option<Image>,
    pub depth: Option<Image>,
    /// Made by the first frame that asks for it.
    pub resolved_depth: RefCell<Option<Image>>,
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
        let color = ImageSpec::target(size, formats.colors()[0], samples, Usage::empty());
        let multisampled =
            (samples > 1).then(|| Image::new(&device.handles, "multisampled colour", color)).transpose()?;
        let create_depth = |format| {
            let name = "depth buffer";
            let copied = ImageSpec::target(size, format, samples, Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
            let sampled = ImageSpec { usage: copied.usage | Usage::SAMPLED, ..copied };
            // A device may draw with more samples than its shaders can read.
            let can_be_sampled = validate::image_spec(&device.handles, name, &sampled).is_ok();
            Image::new(&device.handles, name, if can_be_sampled { sampled } else { copied })
        };
        let depth = formats.depth().map(create_depth).transpose()?;
        Ok(Self { formats, multisampled, depth, resolved_depth: RefCell::default() })
    }
}
