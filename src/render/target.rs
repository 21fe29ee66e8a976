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

/// The images in `kept`, made anew if they do not cover a viewport of this size. They never shrink, so that panels
/// of two sizes can share them.
pub(super) fn keep_or_grow<T>(
    kept: &mut Option<T>,
    [width, height]: [u32; 2],
    size_of: impl Fn(&T) -> [u32; 2],
    create: impl FnOnce([u32; 2]) -> Result<T>,
) -> Result<&T> {
    let [old_width, old_height] = kept.as_ref().map_or([0; 2], &size_of);
    let size = [width.max(old_width), height.max(old_height)];
    let images = match kept.take().filter(|images| size_of(images) == size) {
        Some(images) => images,
        None => create(size)?,
    };
    Ok(kept.insert(images))
}
