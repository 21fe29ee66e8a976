//! A head-up display: rectangles and images that are drawn over the finished frame.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, vec2};

use super::Result;
use crate::gpu::{
    Blend, Device, Formats, Frame, Image, PassDesc, Pipeline, PipelineDesc, Sampler, SamplerDesc,
    TextureDesc, vk,
};
use crate::math::{Color, Viewport};

/// The specialisation constant of `hud.frag`.
const TARGET_IS_SRGB: u32 = 0;

/// The corner, edge or centre of the picture that a part of a [`Hud`], or some [text](super::View::text), is fixed
/// to.
///
/// The same corner of the thing itself is put there, and then moved by an offset in pixels. The offset leads
/// inwards from an edge, so `(20, 20)` is a margin in any corner. From a centre it leads right and down.
///
/// ```text
/// TopLeft ------ Top ------ TopRight
/// |                                |
/// Left         Center          Right
/// |                                |
/// BottomLeft -- Bottom -- BottomRight
/// ```
#[doc(alias("corner", "alignment"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Anchor {
    /// The top-left corner. From here, an offset is simply a position in pixels.
    TopLeft,
    /// The middle of the top edge.
    Top,
    /// The top-right corner.
    TopRight,
    /// The middle of the left edge.
    Left,
    /// The middle of the picture.
    Center,
    /// The middle of the right edge.
    Right,
    /// The bottom-left corner.
    BottomLeft,
    /// The middle of the bottom edge.
    Bottom,
    /// The bottom-right corner.
    BottomRight,
}

impl Anchor {
    /// How far across and down a rectangle it lies, from 0 to 1.
    pub(super) fn shares(self) -> Vec2 {
        match self {
            Self::TopLeft => vec2(0.0, 0.0),
            Self::Top => vec2(0.5, 0.0),
            Self::TopRight => vec2(1.0, 0.0),
            Self::Left => vec2(0.0, 0.5),
            Self::Center => vec2(0.5, 0.5),
            Self::Right => vec2(1.0, 0.5),
            Self::BottomLeft => vec2(0.0, 1.0),
            Self::Bottom => vec2(0.5, 1.0),
            Self::BottomRight => vec2(1.0, 1.0),
        }
    }

    /// The point that is `offset` from this anchor of `area`, measured from the area's top-left corner.
    pub(super) fn point(self, area: Viewport, offset: Vec2) -> Vec2 {
        let inwards = self.shares().map(|share| if share == 1.0 { -1.0 } else { 1.0 });
        self.shares() * vec2(area.width, area.height) + inwards * offset
    }
}

/// A head-up display: rectangles and images, which are gathered and then drawn in order over the frame.
///
/// Sizes and offsets are in pixels. [Text](super::View::text) is written over all of it.
///
/// ```
/// use southpaw::app::{Anchor, Draw, Hud, Result};
/// use southpaw::glam::vec2;
/// use southpaw::gpu::{Device, Formats, PassDesc};
/// use southpaw::math::Color;
///
/// fn start(device: &Device, _: Formats) -> Result<Draw<()>> {
///     let mut hud = Hud::new(device)?;
///     let health = 0.7;
///     Ok(Box::new(move |frame, view, _| {
///         frame.begin_pass(PassDesc::new("scene").clear(view.background()))?.end();
///
///         let margin = vec2(20.0, 20.0);
///         hud.rectangle(Anchor::BottomLeft, margin, vec2(200.0, 16.0), Color::BLACK.with_alpha(0.5));
///         hud.rectangle(Anchor::BottomLeft, margin, vec2(200.0 * health, 16.0), Color::RED);
///         view.text(Anchor::TopRight, margin, 32.0, "Level 1", Color::WHITE);
///         hud.draw(frame, view.free_viewport())
///     }))
/// }
/// ```
#[doc(alias("sprite", "SpriteBatch"))]
#[derive(Debug)]
pub struct Hud {
    sprites: Vec<Sprite>,
    /// The pipeline, and the formats that it was made for.
    pipeline: Option<(Formats, Pipeline)>,
    sampler: Sampler,
    /// One white texel. A rectangle is this image, tinted.
    white: Image,
}

#[derive(Debug)]
struct Sprite {
    anchor: Anchor,
    offset: Vec2,
    size: Vec2,
    image: Image,
    tint: Color,
}

/// The push constants of `hud.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    top_left: Vec2,
    bottom_right: Vec2,
    tint: Color,
}

impl Hud {
    /// An empty HUD. This fails only if the device is lost or out of memory.
    pub fn new(device: &Device) -> Result<Self> {
        let white = TextureDesc::new("HUD white", [1, 1], vk::Format::R8G8B8A8_UNORM);
        Ok(Self {
            sprites: Vec::new(),
            pipeline: None,
            sampler: device.create_sampler(SamplerDesc::new("HUD"))?,
            white: device.create_texture(white, &[u8::MAX; 4])?,
        })
    }

    /// Adds a filled rectangle. The frame shows through a colour whose alpha is below 1.
    pub fn rectangle(&mut self, anchor: Anchor, offset: Vec2, size: Vec2, color: Color) {
        self.sprites.push(Sprite { anchor, offset, size, image: self.white.clone(), tint: color });
    }

    /// Adds a texture or a render target, stretched to `size` and multiplied by `tint`. White leaves it as it is.
    ///
    /// What the sampler returns is taken as linear colour with straight alpha, so a photograph or an icon needs
    /// an sRGB format.
    pub fn image(&mut self, anchor: Anchor, offset: Vec2, size: Vec2, image: &Image, tint: Color) {
        self.sprites.push(Sprite { anchor, offset, size, image: image.clone(), tint });
    }

    /// Draws all that was added, anchored to `viewport`, and leaves the HUD empty. Call it after the frame's
    /// other passes.
    ///
    /// The frame fails if an image is of another device, or is not a flat image with one layer and one sample.
    pub fn draw(&mut self, frame: &mut Frame<'_>, viewport: Viewport) -> Result<()> {
        let mut sprites = std::mem::take(&mut self.sprites);
        // A bar that has run down to nothing, or past it, is not drawn.
        sprites.retain(|sprite| sprite.size.cmpgt(Vec2::ZERO).all());
        let pipeline = self.pipeline(frame)?;

        // A pass must declare the render targets that it samples, so each of those begins a new pass.
        for batch in sprites.chunk_by(|_, next| !next.image.is_writable()) {
            let mut desc = PassDesc::new("HUD").resolved();
            if batch[0].image.is_writable() {
                desc = desc.reads(&batch[0].image);
            }
            let mut pass = frame.begin_pass(desc)?;
            pass.set_pipeline(&pipeline);
            pass.set_viewport(viewport);
            for sprite in batch {
                pass.bind(0, &[("image", (&sprite.image, &self.sampler).into())]);
                pass.push_constants(&sprite.constants(viewport));
                pass.draw(0..4, 0..1);
            }
        }
        Ok(())
    }

    fn pipeline(&mut self, frame: &Frame<'_>) -> Result<Pipeline> {
        let formats = frame.formats().resolved();
        if let Some((made_for, pipeline)) = &self.pipeline
            && *made_for == formats
        {
            return Ok(pipeline.clone());
        }
        let vertex = crate::shader!("overlay/hud.vert")?;
        let pixel = crate::shader!("overlay/hud.frag")?;
        let desc = PipelineDesc::new("HUD", &vertex, &pixel)
            .topology(vk::PrimitiveTopology::TRIANGLE_STRIP)
            .no_depth()
            .blend(Blend::PREMULTIPLIED)
            .constant(TARGET_IS_SRGB, formats.is_srgb().into())
            .targets(formats);
        let pipeline = frame.device().create_pipeline(desc)?;
        self.pipeline = Some((formats, pipeline.clone()));
        Ok(pipeline)
    }
}

impl Sprite {
    fn constants(&self, viewport: Viewport) -> Constants {
        let corner = self.anchor.point(viewport, self.offset) - self.anchor.shares() * self.size;
        // On a whole pixel, an image that is drawn at its own size stays sharp.
        let corner = corner.round();
        let area = vec2(viewport.width, viewport.height);
        Constants { top_left: corner / area, bottom_right: (corner + self.size) / area, tint: self.tint }
    }
}
