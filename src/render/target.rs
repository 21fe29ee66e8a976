//! Images for the renderer to draw on, in place of the frame's: a user's own, and those of its passes.

use std::fmt;

use super::Settings;
use crate::gpu::{Depth, Device, Error, Image, Pass, PassDesc, Result, vk};
use crate::math::Viewport;

/// The colour and depth images that [`Renderer::draw_to`](super::Renderer::draw_to) draws on.
///
/// Make them with [`Device::create_target`](crate::gpu::Device::create_target), in one size and with one
/// number of samples. For the frame's own images, see [`gpu::TargetDesc`](crate::gpu::TargetDesc).
///
/// ```
/// use southpaw::gpu::{Frame, Image, Result};
/// use southpaw::render::{Camera, Renderer, Settings, Target};
///
/// fn draw_mirror(frame: &mut Frame<'_>, renderer: &mut Renderer, camera: &Camera, [color, depth]: &[Image; 2]) -> Result<()> {
///     renderer.draw_to(frame, Target::new(color, depth), camera, &Settings::default())
/// }
/// ```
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

    pub(crate) fn depth(self) -> &'a Image {
        self.depth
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

/// The part of a target that a frame draws on.
#[derive(Clone, Copy)]
pub(crate) struct Panel {
    pub viewport: Viewport,
    /// The left, top, right and bottom of the target's pixels that the viewport covers.
    pub scissor: [u32; 4],
}

impl Panel {
    /// `None` if the settings' viewport covers no pixel of a target of this size.
    pub fn new(settings: &Settings, [width, height]: [u32; 2]) -> Option<Self> {
        let whole = Viewport::new(0.0, 0.0, width as f32, height as f32);
        let viewport = settings.viewport.unwrap_or(whole).with_depth(0.0, 1.0);
        let span = |start: f32, length: f32, limit: u32| {
            [start, start + length].map(|at| limit.min(at.round() as u32))
        };
        let [left, right] = span(viewport.x, viewport.width, width);
        let [top, bottom] = span(viewport.y, viewport.height, height);
        (left < right && top < bottom).then_some(Self { viewport, scissor: [left, top, right, bottom] })
    }

    pub fn size(self) -> [u32; 2] {
        let [left, top, right, bottom] = self.scissor;
        [right - left, bottom - top]
    }

    pub fn confine(self, pass: &mut Pass<'_>) {
        pass.set_viewport(self.viewport);
        pass.set_scissor(self.scissor);
    }
}

/// The format of the renderer's own depth buffers.
pub(super) fn depth_format(device: &Device) -> Result<vk::Format> {
    let format = device.depth_format(Depth::Float);
    format.ok_or_else(|| Error::invalid("renderer", "the device has no format for a depth buffer"))
}

/// A depth buffer for a later pass to sample.
pub(super) fn create_depth(device: &Device, name: &str, size: [u32; 2]) -> Result<Image> {
    device.create_target(name, size, depth_format(device)?, 1)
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
