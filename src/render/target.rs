//! Images for the renderer to draw on, in place of the frame's: a user's own, and those of its passes.

use std::fmt;

use crate::gpu::{Depth, Device, Error, Image, PassDesc, Result};

/// The colour and depth images that [`Renderer::draw_to`](super::Renderer::draw_to) draws on.
///
/// Make them with [`Device::create_target`](crate::gpu::Device::create_target), in one size and with one
/// number of samples.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    color: &'a Image,
    depth: &'a Image,
    resolve: Option<&'a Image>,
}

impl<'a> Target<'a> {
    /// A target of these two images.
    pub fn new(color: &'a Image, depth: &'a Image) -> Self {
        Self { color, depth, resolve: None }
    }

    /// Averages the samples of a multisampled colour image into this one.
    #[must_use]
    pub fn resolve(self, image: &'a Image) -> Self {
        Self { resolve: Some(image), ..self }
    }

    pub(crate) fn size(self) -> [u32; 2] {
        self.color.size()
    }

    /// Makes a pass draw on these images.
    pub(crate) fn attach_to(self, desc: PassDesc<'a>) -> PassDesc<'a> {
        let desc = desc.color(self.color).depth(self.depth);
        match self.resolve {
            Some(image) => desc.resolve(image),
            None => desc,
        }
    }
}

impl fmt::Debug for Target<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Target")
            .field("color", &self.color.name())
            .field("depth", &self.depth.name())
            .field("resolve", &self.resolve.map(Image::name))
            .finish()
    }
}

/// A depth buffer for a later pass to sample.
pub(super) fn create_depth(device: &Device, name: &str, size: [u32; 2]) -> Result<Image> {
    let format = device.depth_format(Depth::Float);
    let format = format.ok_or_else(|| Error::invalid(name, "the device has no format for a depth buffer"))?;
    device.create_target(name, size, format, 1)
}

/// The size for an image that covers a viewport. It never shrinks, so that panels of two sizes can share it.
pub(super) fn grown(image: Option<&Image>, [width, height]: [u32; 2]) -> [u32; 2] {
    let [old_width, old_height] = image.map_or([0; 2], Image::size);
    [width.max(old_width), height.max(old_height)]
}
