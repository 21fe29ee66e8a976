//! Forward shading: each surface is lit as it is drawn, by every light that reaches it.
//!
//! In: the scene, its lights, the shadow atlas, and the images of SSAO and refraction. Out: colour, and reversed depth.
//! It draws the solid surfaces, the sky behind them, the shadows on the ground, and then the blended surfaces.
//!
//! The shading model is glTF's, after Karis, "Real Shading in Unreal Engine 4", 2013.
//!
//! Limits: light does not bounce from one surface to another.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4};

use super::ground;
use super::light_grid::LightGrid;
use super::lights::Lights;
use super::shadow_maps::ShadowMaps;
use super::view::Inputs;
use crate::gpu::{Frame, Image, PassDesc, Resource, Result};
use crate::math::Color;
use crate::render::draw::Workspace;
use crate::render::draw::encoder::Encoder;
use crate::render::draw::features::Features;
use crate::render::draw::pipelines::{Job, PipelineKey};
use crate::render::draw::technique::Technique;
use crate::render::target::Panel;
use crate::render::{Background, Settings, Target};
use crate::scene::{Fog, Scene};

/// The features that all of a frame's lit draws share. They do not depend on the view, so that turning the camera
/// needs no new pipeline.
pub(crate) fn frame_features(scene: &Scene, lights: &Lights, settings: &Settings) -> Features {
    Features::SUN.when(lights.sun.is_some())
        | Features::PUNCTUAL_LIGHTS.when(!lights.punctual.is_empty())
        | Features::SHADOWS.when(settings.shows_shadows() && lights.cast_shadows())
        | Features::REFLECTIONS.when(settings.shows_reflections())
        | Features::SSAO.when(settings.shows_ambient_occlusion())
        | Features::FOG.when(settings.fog_in(scene) != Fog::NONE)
        | Features::TONE_MAPPING.when(settings.tone_mapping && !settings.shows_bloom())
        | Features::TRANSPARENT_BACKGROUND.when(settings.background == Background::Transparent)
}

pub(crate) fn sky_key(frame: Features) -> PipelineKey {
    PipelineKey::new(Job::Sky, frame & Features::TONE_MAPPING)
}

/// Where a forward pass draws.
#[derive(Clone, Copy)]
pub(crate) struct Output<'a> {
    pub name: &'a str,
    /// `None` stands for the frame's own attachments.
    pub target: Option<Target<'a>>,
    /// `None` is the whole target.
    pub panel: Option<Panel>,
    pub clear: Color,
    pub transient: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Forward<'a> {
    pub inputs: Inputs<'a>,
    pub features: Features,
    pub lights: &'a Lights,
    pub shadows: &'a ShadowMaps,
    pub ssao_image: Option<&'a Image>,
    pub refraction_image: Option<&'a Image>,
    pub refraction_depths: Option<&'a Image>,
}

impl<'a> Forward<'a> {
    pub fn draw(&self, frame: &mut Frame<'_>, workspace: &mut Workspace, output: Output<'_>) -> Result<()> {
        let Inputs { live, camera, settings, .. } = self.inputs;
        let Workspace { pipelines, opaque, transparent } = workspace;
        let features = self.features;
        let shared = self.resources(frame);
        let mut pass = frame.begin_pass(self.describe(output))?;
        let mut encoder = Encoder::new(&mut pass, live, settings, pipelines, &shared);
        if let Some(panel) = output.panel {
            // A pass's own clear would wipe the other panels.
            panel.confine(encoder.pass);
            encoder.draw_full_screen(PipelineKey::new(Job::Clear, Features::empty()), Some(&output.clear))?;
        }

        encoder.pass.begin_label("opaque");
        opaque.draw(&mut encoder, &camera.frustum(), Some(camera.depth_plane()), |it| it.solid(features))?;
        encoder.pass.end_label();

        // The sky follows the surfaces, so that the depth test skips the pixels that they cover. Glass looks up the
        // environment for itself.
        if settings.shows_sky() && !features.contains(Features::PEELED) {
            encoder.pass.begin_label("sky");
            encoder.draw_full_screen(sky_key(features), None::<&Mat4>)?;
            encoder.pass.end_label();
        }

        if let Some(height) = ground::height(settings, camera).filter(|_| !self.shadows.is_empty()) {
            encoder.pass.begin_label("ground");
            encoder.draw_full_screen(ground::key(features), Some(&ground::constants(height, camera)))?;
            encoder.pass.end_label();
        }

        let blended = |technique: Technique<'_>| technique.blended(features);
        if live.objects.batches().any(|(_, batch)| blended(Technique::new(live, batch, settings)).is_some()) {
            encoder.pass.begin_label("blended");
            transparent.draw(&mut encoder, camera, blended)?;
            encoder.pass.end_label();
        }
        Ok(())
    }

    fn describe<'b>(&'b self, output: Output<'b>) -> PassDesc<'b> {
        let images =
            [Some(&self.shadows.atlas), self.ssao_image, self.refraction_image, self.refraction_depths];
        let mut desc = images.into_iter().flatten().fold(PassDesc::new(output.name), PassDesc::reads);
        if let Some(target) = output.target {
            desc = target.attach_to(desc);
        }
        if output.panel.is_none() {
            desc = desc.clear(output.clear).clear_depth(0.0);
        }
        if output.transient { desc.transient() } else { desc }
    }

    /// Set 0, as `view.glsl` and `frame.glsl` declare it.
    fn resources(&self, frame: &mut Frame<'_>) -> [(&'static str, Resource<'a>); 11] {
        let Self { inputs, lights, shadows, .. } = *self;
        let Inputs { camera, environment, common, .. } = inputs;
        let [view, depths] =
            inputs.view_resources(frame.upload(&[inputs.view_constants()]), self.refraction_depths);
        let light_constants = lights.constants(camera.position(), &shadows.views_of_lights);
        let stand_in = &common.brdf_table;
        [
            view,
            depths,
            ("surroundings", frame.upload(&[self.surroundings()]).into()),
            ("lights", frame.upload(&[light_constants]).into()),
            ("light_grid", frame.upload(&[LightGrid::new(&lights.punctual, camera)]).into()),
            ("shadows", frame.upload(&[shadows.constants]).into()),
            ("shadow_atlas", (&shadows.atlas, &shadows.sampler).into()),
            ("environment", (&environment.cube, &common.trilinear).into()),
            ("brdf_table", (&common.brdf_table, &common.trilinear).into()),
            ("ssao_image", (self.ssao_image.unwrap_or(stand_in), &common.nearest).into()),
            ("refraction_image", (self.refraction_image.unwrap_or(stand_in), &common.trilinear).into()),
        ]
    }

    fn surroundings(&self) -> Surroundings {
        let Inputs { live, camera, settings, environment, farthest_depth, .. } = self.inputs;
        // This is the radiance that looks about like a plain background.
        let background = match settings.background {
            Background::Color(color) if settings.exposure > 0.0 => {
                (color.to_vec3() / settings.exposure).extend(color.a.clamp(0.0, 1.0))
            }
            _ => Vec4::ZERO,
        };
        let fog = settings.fog_in(&live.scene);
        // A scene's own fog is there to hide the horizon, and a parallel view has none.
        let is_foggy = camera.perspective || settings.fog.is_some();
        Surroundings {
            irradiance: environment.irradiance(settings.indirect),
            background,
            fog_color: fog.color.map_or(background, |color| color.to_vec3().extend(1.0)),
            fog_density: if is_foggy { fog.distance.recip() } else { 0.0 },
            fog_falloff: fog.height.recip(),
            eye_above_fog: camera.position().y - fog.level,
            // What glass shows is exposed when the glass is.
            exposure: if self.features.contains(Features::PEELED) { 1.0 } else { settings.exposure },
            first_blurred_level: environment.first_blurred_level,
            ground_reflection: environment.ground_reflection,
            farthest_depth,
            padding: 0,
        }
    }
}

/// `Surroundings` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Surroundings {
    irradiance: [Vec4; 9],
    background: Vec4,
    fog_color: Vec4,
    fog_density: f32,
    fog_falloff: f32,
    eye_above_fog: f32,
    exposure: f32,
    first_blurred_level: f32,
    ground_reflection: f32,
    farthest_depth: f32,
    padding: u32,
}
