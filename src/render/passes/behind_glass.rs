//! The pass that draws what glass shows: the scene without its glass, as radiance, with depth and mip levels.
//!
//! A copy of the picture would not do. That is tone-mapped, may be multisampled, and may share its frame
//! with other pictures.

use super::forward::Forward;
use super::recorder::{CullView, Workspace};
use super::surface::Surface;
use crate::gpu::{Device, Frame, Image, Result, TextureDesc, vk};
use crate::render::live::batch::Batch;
use crate::render::target::{create_depth, keep_or_grow};
use crate::render::{Background, Settings, Target};

/// Each image covers the whole viewport.
pub(crate) struct BehindGlass {
    /// Its alpha is coverage, so that glass can show the environment wherever the scene is not.
    pub color: Image,
    pub depth: Image,
}

impl BehindGlass {
    fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        let color =
            TextureDesc::new("behind glass", size, vk::Format::R16G16B16A16_SFLOAT).mipmaps().target();
        Ok(Self {
            color: device.create_image(color)?,
            depth: create_depth(device, "depth behind glass", size)?,
        })
    }

    /// Draws `picture` without its glass, unless none is in sight. `kept` holds the images between frames.
    pub fn draw<'a>(
        kept: &'a mut Option<Self>,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        picture: Forward<'_>,
        size: [u32; 2],
    ) -> Result<Option<&'a Self>> {
        let live = picture.live;
        let frustum = CullView::of(picture.camera).frustum;
        let is_glass_in_sight = |batch: &Batch| {
            Surface::new(live, batch, picture.settings).is_glass() && frustum.touches(&batch.bounds)
        };
        if !live.objects.batches().any(|(_, batch)| is_glass_in_sight(batch)) {
            return Ok(None);
        }
        let images =
            keep_or_grow(kept, size, |images| images.color.size(), |size| Self::new(&live.device, size))?;
        let [width, height] = images.color.size();

        let settings = Settings {
            viewport: None,
            background: Background::Transparent,
            exposure: 1.0,
            tone_mapping: false,
            transient: false,
            ..*picture.settings
        };
        let target = Some(Target::new(&images.color, &images.depth));
        let without_glass =
            Forward { settings: &settings, ground: None, behind_glass: None, target, ..picture };
        without_glass.draw("behind glass", frame, workspace, [0, 0, width, height])?;
        frame.generate_mipmaps(&images.color)?;
        Ok(Some(images))
    }
}
