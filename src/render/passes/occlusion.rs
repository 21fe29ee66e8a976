//! Ambient occlusion: the scene's depth, then how much of the environment that leaves to each point, then a blur.
//!
//! It is found before the forward pass, and not laid over the picture afterwards, so that it dims only indirect
//! light and leaves MSAA as it is. `shaders/scene/occlusion.frag` describes the method.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Mat4, Vec3};

use super::forward::Forward;
use super::pipelines::{Job, Variant, switch};
use super::recorder::{BatchRecorder, CullView, Workspace};
use super::shadows::CasterConstants;
use super::surface::Surface;
use crate::gpu::{Device, Frame, Image, PassDesc, Resource, Result, vk};
use crate::math::Color;
use crate::render::target::{create_depth, keep_or_grow};

/// Shade is soft, so its images have half the picture's height, within these limits.
const MIN_HEIGHT: u32 = 256;
const MAX_HEIGHT: u32 = 540;

/// Each image covers the whole viewport.
pub(crate) struct Occlusion {
    depth: Image,
    /// The share of red, green and blue that arrives, and the depth along the line of sight.
    visibility: Image,
    half_blurred: Image,
}

impl Occlusion {
    fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        let color = |name: &str| device.create_target(name, size, vk::Format::R32G32B32A32_SFLOAT, 1);
        Ok(Self {
            depth: create_depth(device, "depth of occluders", size)?,
            visibility: color("ambient occlusion")?,
            half_blurred: color("ambient occlusion, half blurred")?,
        })
    }

    /// Finds the occlusion for a `picture` of this size, if it has any. `kept` holds the images between frames.
    pub fn draw<'a>(
        kept: &'a mut Option<Self>,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        picture: Forward<'_>,
        size: [u32; 2],
    ) -> Result<Option<&'a Image>> {
        // Surfaces shade each other from as far as this. As a share of the scene, it suits any scale.
        let reach = picture.live.objects.standing.radius();
        if !(picture.settings.shows_ambient_occlusion() && reach.is_normal()) {
            return Ok(None);
        }
        let create = |size| Self::new(&picture.live.device, size);
        let images = keep_or_grow(kept, reduced(size), |images| images.depth.size(), create)?;
        images.draw_depth(frame, workspace, picture)?;
        images.draw_visibility(frame, workspace, picture, reach)?;
        Ok(Some(&images.visibility))
    }

    fn draw_depth(
        &self,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        picture: Forward<'_>,
    ) -> Result<()> {
        let Forward { live, camera, settings, .. } = picture;
        let constants = CasterConstants::new(camera.to_clip(), camera.position());
        let shared = [("tile", Resource::from(frame.upload(&[constants])))];
        let mut pass = frame.begin_pass(PassDesc::new("occluders").depth(&self.depth).clear_depth(0.0))?;
        let mut recorder = BatchRecorder::new(&mut pass, live, workspace, &shared, settings);
        recorder.draw_batches(&CullView { depth: None, ..CullView::of(camera) }, |batch| {
            let surface = Surface::new(live, batch, settings);
            let variant = surface.depth_variant(Job::Depth).filter(|_| !surface.is_glass())?;
            Some(Variant { cull: surface.cull(), front_face: surface.front_face(), ..variant })
        })?;
        pass.end();
        Ok(())
    }

    fn draw_visibility(
        &self,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        picture: Forward<'_>,
        reach: f32,
    ) -> Result<()> {
        let Forward { live, environment, samplers, settings, .. } = picture;
        let lens = LensConstants::new(picture, reach);

        let desc = PassDesc::new("occlusion").color(&self.visibility).clear(Color::WHITE).reads(&self.depth);
        let mut pass = frame.begin_pass(desc)?;
        let shared = [
            ("depth_map", Resource::from((&self.depth, &samplers.nearest))),
            ("environment", Resource::from((&environment.cube, &samplers.trilinear))),
        ];
        let variant =
            Variant::new(Job::Occlusion, switch::all([(switch::REFLECTIONS, settings.shows_reflections())]));
        BatchRecorder::new(&mut pass, live, workspace, &shared, settings).fill(variant, &lens)?;
        pass.end();

        // A block of 4 texels has no middle one, so the two blurs lean opposite ways.
        for (name, from, to, block_start) in [
            ("occlusion blur 1", &self.visibility, &self.half_blurred, -2),
            ("occlusion blur 2", &self.half_blurred, &self.visibility, -1),
        ] {
            let mut pass = frame.begin_pass(PassDesc::new(name).color(to).clear(Color::WHITE).reads(from))?;
            let shared = [("noisy", Resource::from((from, &samplers.nearest)))];
            BatchRecorder::new(&mut pass, live, workspace, &shared, settings)
                .fill(Variant::new(Job::OcclusionBlur, 0), &LensConstants { block_start, ..lens })?;
            pass.end();
        }
        Ok(())
    }
}

/// The size of the images for a picture of this size.
fn reduced([width, height]: [u32; 2]) -> [u32; 2] {
    let rows = (height / 2).clamp(MIN_HEIGHT, MAX_HEIGHT).min(height);
    [(width * rows).div_ceil(height), rows]
}

/// `Lens` in `shaders/scene/depth_image.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LensConstants {
    from_clip: Mat4,
    forward: Vec3,
    perspective: f32,
    picture_height: f32,
    reach: f32,
    environment_level: f32,
    block_start: i32,
}

impl LensConstants {
    fn new(picture: Forward<'_>, reach: f32) -> Self {
        let camera = picture.camera;
        // The determinant for a very small or very large scene does not fit an `f32`.
        let to_clip = camera.to_clip().as_dmat4() * DMat4::from_scale(DVec3::splat(reach.into()));
        Self {
            from_clip: to_clip.inverse().as_mat4(),
            forward: camera.forward(),
            perspective: f32::from(u8::from(camera.perspective)),
            picture_height: camera.picture_height() / if camera.perspective { 1.0 } else { reach },
            reach,
            environment_level: picture.environment.first_blurred_level + 1.0,
            block_start: 0,
        }
    }
}
