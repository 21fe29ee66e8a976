//! Images of a user's own for the renderer to draw on, in place of the frame's.

use std::fmt;

use crate::gpu::{Image, PassDesc};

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
