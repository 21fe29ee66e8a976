//! Screen-space ambient occlusion (SSAO): how much of the environment the surfaces nearby hide from each point.
//!
//! In: a depth prepass. Out: an image of the share of red, green and blue that arrives, with the depth in alpha. The
//! forward pass reads it, so that it dims only indirect light and leaves MSAA as it is.
//!
//! The method is GTAO (Jimenez and others, "Practical Real-Time Strategies for Accurate Indirect Occlusion", 2016)
//! with visibility bitmasks (Therrien, Levesque and Gilet, "Screen Space Indirect Lighting with Visibility Bitmask",
//! 2023), and a bilateral blur.
//!
//! Limits: it knows only the nearest solid surface at each pixel, so what is out of view hides nothing.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Mat4, Vec3};

use super::depth_prepass;
use super::view::Inputs;
use crate::gpu::{Device, Frame, Image, PassDesc, Resource, Result, vk};
use crate::math::Color;
use crate::render::Settings;
use crate::render::draw::Workspace;
use crate::render::draw::features::Features;
use crate::render::draw::pipelines::{Job, PipelineKey};
use crate::render::target::{create_depth, keep_or_grow};

/// Occlusion is soft, so its images have half the viewport's height. A small viewport keeps more, or thin things
/// would vanish, and a large one less, for speed.
const MIN_HEIGHT: u32 = 256;
const MAX_HEIGHT: u32 = 540;
/// Half floats would be too coarse for the depth.
pub(crate) const FORMAT: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// Each image covers the whole viewport.
pub(crate) struct Ssao {
    depth: Image,
    visibility: Image,
    half_blurred: Image,
}

impl Ssao {
    fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        Ok(Self {
            depth: create_depth(device, "depth of occluders", size)?,
            visibility: device.create_target("ambient occlusion", size, FORMAT, 1)?,
            half_blurred: device.create_target("ambient occlusion, half blurred", size, FORMAT, 1)?,
        })
    }

    /// The pipelines of the search and of the blur.
    pub fn keys(settings: &Settings) -> [PipelineKey; 2] {
        let reflections = Features::REFLECTIONS.when(settings.shows_reflections());
        [PipelineKey::new(Job::Ssao, reflections), PipelineKey::new(Job::SsaoBlur, Features::empty())]
    }

    /// Finds the occlusion, if the settings ask for it. `kept` holds the images between frames.
    pub fn draw<'a>(
        kept: &'a mut Option<Self>,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        inputs: Inputs<'_>,
    ) -> Result<Option<&'a Image>> {
        let Inputs { live, settings, environment, common, .. } = inputs;
        if !settings.shows_ambient_occlusion() {
            return Ok(None);
        }
        let create = |size| Self::new(&live.device, size);
        let images = keep_or_grow(kept, reduced(inputs.size), |images| images.depth.size(), create)?;
        let prepass = PassDesc::new("occluders").depth(&images.depth);
        depth_prepass::draw(frame, workspace, inputs, prepass, None, |technique| technique.depth_prepass())?;

        let [search, blur] = Self::keys(settings);
        let lens = LensConstants::new(inputs);
        let desc =
            PassDesc::new("occlusion").color(&images.visibility).clear(Color::WHITE).reads(&images.depth);
        let resources = [
            ("depth_map", Resource::from((&images.depth, &common.nearest))),
            ("environment", Resource::from((&environment.cube, &common.trilinear))),
        ];
        workspace.pipelines.draw_full_screen(
            &live.device,
            &mut frame.begin_pass(desc)?,
            search,
            &resources,
            &lens,
        )?;

        // A block of 4 texels has no middle one, so the two blurs lean opposite ways.
        for (name, from, to, block_start) in [
            ("occlusion blur 1", &images.visibility, &images.half_blurred, -2),
            ("occlusion blur 2", &images.half_blurred, &images.visibility, -1),
        ] {
            let mut pass = frame.begin_pass(PassDesc::new(name).color(to).clear(Color::WHITE).reads(from))?;
            let resources = [("noisy", Resource::from((from, &common.nearest)))];
            let lens = LensConstants { block_start, ..lens };
            workspace.pipelines.draw_full_screen(&live.device, &mut pass, blur, &resources, &lens)?;
        }
        Ok(Some(&images.visibility))
    }
}

/// The size of the images for a viewport of this size.
fn reduced([width, height]: [u32; 2]) -> [u32; 2] {
    let rows = (height / 2).clamp(MIN_HEIGHT, MAX_HEIGHT).min(height);
    [(width * rows).div_ceil(height), rows]
}

/// `Lens` in `shaders/scene/ssao_common.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LensConstants {
    from_clip: Mat4,
    forward: Vec3,
    perspective: f32,
    image_height: f32,
    unit: f32,
    radius: f32,
    environment_level: f32,
    block_start: i32,
    padding: [u32; 3],
}

impl LensConstants {
    fn new(inputs: Inputs<'_>) -> Self {
        let camera = inputs.camera;
        let unit =
            if camera.perspective { inputs.farthest_depth.max(camera.near) } else { camera.image_height() };
        // The determinant for a very small or very large scene does not fit an `f32`.
        let to_clip = camera.to_clip().as_dmat4() * DMat4::from_scale(DVec3::splat(unit.into()));
        Self {
            from_clip: to_clip.inverse().as_mat4(),
            forward: camera.forward(),
            perspective: f32::from(u8::from(camera.perspective)),
            image_height: camera.image_height() / if camera.perspective { 1.0 } else { unit },
            unit,
            radius: inputs.settings.ambient_occlusion_radius.map_or(f32::MAX, |radius| radius / unit),
            environment_level: inputs.environment.first_blurred_level + 1.0,
            ..Self::zeroed()
        }
    }
}
