//! Screen-space refraction, for glass: the images of what lies behind it.
//!
//! In: the scene and its light. Out: radiance with mip levels, in which alpha is coverage, and its depth.
//! `shaders/scene/refraction.glsl` marches a bent ray across them (McGuire and Mara, "Efficient GPU Screen-Space Ray
//! Tracing", 2014). A copy of the frame would not do: that is tone-mapped, may be multisampled, and may be shared.
//!
//! Glass behind glass comes from depth peeling (Everitt, "Interactive Order-Independent Transparency", 2001):
//!
//! ```text
//!                first glass       second glass       any more glass is blended
//!    eye >           |                  |                |        |       wall
//!    the frame shows this
//!                    `-- images[0] show what is behind it
//!                                       `-- images[1] show what is behind that
//! ```
//!
//! A pass reads two depths: that of the glass which it peels away, and that of what lies behind its own glass. The
//! shaders have one sampler left, so the two are layers of one image. There are two such images, because no pass may
//! read the image that it draws on:
//!
//! | Image | Peel layer | Behind layer | Read by |
//! |---|---|---|---|
//! | `depths[0]` | the first glass | the depth of `images[1]` | the pass that draws `images[0]` |
//! | `depths[1]` | the second glass | the depth of `images[0]` | the pass that draws `images[1]`, and the frame's |
//!
//! Limits: glass shows the environment in place of what is out of view. Behind two layers, glass bends nothing.

use super::depth_prepass;
use super::forward::{Forward, Output};
use crate::gpu::{Device, Frame, Image, PassDesc, Result, TextureDesc, vk};
use crate::math::Color;
use crate::render::Target;
use crate::render::draw::Workspace;
use crate::render::draw::features::Features;
use crate::render::draw::technique::Technique;
use crate::render::live::batch::Batch;
use crate::render::target::{depth_format, keep_or_grow};

/// Radiance needs floats, and half floats are the widest that every device can blend and filter.
pub(crate) const FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
pub(crate) const PEEL_LAYER: u32 = 0;
pub(crate) const BEHIND_LAYER: u32 = 1;

/// Each image covers the whole viewport.
pub(crate) struct Refraction {
    images: [Image; 2],
    depths: [Image; 2],
}

impl Refraction {
    fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        let color = |name| device.create_image(TextureDesc::new(name, size, FORMAT).mipmaps().target());
        let format = depth_format(device)?;
        let depths = |name| device.create_image(TextureDesc::new(name, size, format).layers(2).target());
        Ok(Self {
            images: [color("behind glass")?, color("behind the second glass")?],
            depths: [depths("refraction depths 0")?, depths("refraction depths 1")?],
        })
    }

    /// The features of the passes that draw the two images, from those of the frame.
    pub fn features(frame: Features) -> [Features; 2] {
        let peeled = (frame - Features::TONE_MAPPING) | Features::PEELED;
        [peeled, peeled | Features::LAST_LAYER]
    }

    /// Draws what the glass in view will show, and returns its radiance and depths. `kept` holds the images between
    /// frames.
    pub fn draw<'a>(
        kept: &'a mut Option<Self>,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        forward: Forward<'_>,
    ) -> Result<Option<(&'a Image, &'a Image)>> {
        let inputs = forward.inputs;
        let frustum = inputs.camera.frustum();
        let is_glass_in_view = |batch: &Batch| {
            Technique::new(inputs.live, batch, inputs.settings).is_glass()
                && batch.visible(&frustum).next().is_some()
        };
        if !inputs.live.objects.batches().any(|(_, batch)| is_glass_in_view(batch)) {
            return Ok(None);
        }
        let create = |size| Self::new(&inputs.live.device, size);
        let Self { images, depths } = keep_or_grow(kept, inputs.size, |it| it.images[0].size(), create)?;

        for (name, to, peeled) in
            [("first glass", &depths[0], None), ("second glass", &depths[1], Some(&depths[0]))]
        {
            let layer = to.layer(PEEL_LAYER)?;
            let features = Features::PEELED.when(peeled.is_some());
            let desc = PassDesc::new(name).depth(&layer);
            depth_prepass::draw(frame, workspace, inputs, desc, peeled, |technique| {
                technique.glass_depth(features)
            })?;
        }

        let features = Self::features(forward.features);
        for (name, index, behind) in
            [("behind the second glass", 1, None), ("behind glass", 0, Some(&images[1]))]
        {
            let depth = depths[1 - index].layer(BEHIND_LAYER)?;
            let target = Some(Target::new(&images[index], &depth));
            let output = Output { name, target, panel: None, clear: Color::TRANSPARENT, transient: false };
            let (features, refraction_depths) = (features[index], Some(&depths[index]));
            Forward { features, refraction_image: behind, refraction_depths, ..forward }
                .draw(frame, workspace, output)?;
            frame.generate_mipmaps(&images[index])?;
        }
        Ok(Some((&images[0], &depths[1])))
    }
}
