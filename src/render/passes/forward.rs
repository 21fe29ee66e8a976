//! The forward pass: solid surfaces, the sky behind them, shadows on the ground, then translucent surfaces.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use super::behind_glass::BehindGlass;
use super::ground::Ground;
use super::lights::Lighting;
use super::pipelines::switch;
use super::recorder::{BatchRecorder, CullView, Workspace};
use super::samplers::Samplers;
use super::shadows::Shadows;
use super::surface::Surface;
use crate::gpu::{Frame, Image, PassDesc, Resource, Result};
use crate::math::Color;
use crate::render::camera::ResolvedCamera;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::render::upload::environment::EnvironmentMap;
use crate::render::{Background, DebugView, Settings, Target};

/// All that goes into one picture.
#[derive(Clone, Copy)]
pub(crate) struct Forward<'a> {
    pub live: &'a LiveScene,
    pub lighting: &'a Lighting,
    pub shadows: &'a Shadows,
    pub environment: &'a EnvironmentMap,
    pub albedo_table: &'a Image,
    pub samplers: &'a Samplers,
    pub camera: &'a ResolvedCamera,
    pub settings: &'a Settings,
    pub ground: Option<Ground>,
    pub ambient_occlusion: Option<&'a Image>,
    /// Without it, glass is left out.
    pub behind_glass: Option<&'a BehindGlass>,
    /// `None` stands for the frame's own attachments.
    pub target: Option<Target<'a>>,
}

impl<'a> Forward<'a> {
    /// Records the pass. If the settings have a viewport, `scissor` holds the pixels that it covers.
    pub fn draw(
        &self,
        name: &str,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        scissor: [u32; 4],
    ) -> Result<()> {
        let Self { live, shadows, camera, settings, ground, .. } = *self;
        let haze_density = self.haze_density();
        let shared = self.shared_resources(frame, haze_density);
        let mut pass = frame.begin_pass(self.describe(name))?;
        let mut recorder = BatchRecorder::new(&mut pass, live, workspace, &shared, settings);
        if let Some(viewport) = settings.viewport {
            recorder.pass.set_viewport(viewport.with_depth(0.0, 1.0));
            recorder.pass.set_scissor(scissor);
            recorder.clear(self.clear_color())?;
        }

        let view = CullView::of(camera);
        let light = self.light_switches(haze_density);
        let has_blended =
            live.objects.batches().any(|(_, batch)| Surface::new(live, batch, settings).blends());

        recorder.pass.begin_label("opaque");
        recorder.draw_batches(&view, |batch| {
            self.surface(batch).filter(|it| !it.blends())?.solid_variant(light)
        })?;
        // The solid parts of blended surfaces come second, so that a decal covers the surface that it lies in.
        if has_blended {
            recorder.draw_batches(&view, |batch| {
                self.surface(batch).filter(|it| it.blends())?.solid_variant(light)
            })?;
        }
        recorder.pass.end_label();

        // The sky follows the surfaces, so that the depth test skips the pixels that they cover.
        if self.shows_sky() {
            recorder.pass.begin_label("sky");
            recorder.draw_sky(light & switch::TONE_MAPPING)?;
            recorder.pass.end_label();
        }

        if ground.is_some_and(|ground| ground.faces(camera)) && !shadows.is_empty() {
            recorder.pass.begin_label("ground");
            recorder.draw_ground(light & (switch::SUN | switch::LAMPS | switch::SHADOWS))?;
            recorder.pass.end_label();
        }

        if has_blended {
            recorder.pass.begin_label("blended");
            recorder.draw_sorted(&view, |batch| self.surface(batch)?.translucent_variant(light))?;
            recorder.pass.end_label();
        }
        pass.end();
        Ok(())
    }

    /// `None` for a batch that this pass leaves out.
    fn surface(&self, batch: &Batch) -> Option<Surface<'a>> {
        let surface = Surface::new(self.live, batch, self.settings);
        (self.behind_glass.is_some() || !surface.is_glass()).then_some(surface)
    }

    fn describe<'b>(&'b self, name: &'b str) -> PassDesc<'b> {
        let mut desc = PassDesc::new(name).reads(&self.shadows.atlas);
        if let Some(image) = self.ambient_occlusion {
            desc = desc.reads(image);
        }
        if let Some(behind_glass) = self.behind_glass {
            desc = desc.reads(&behind_glass.color).reads(&behind_glass.depth);
        }
        if let Some(target) = self.target {
            desc = target.attach_to(desc);
        }
        if self.settings.viewport.is_none() {
            desc = desc.clear(self.clear_color()).clear_depth(0.0);
        }
        if self.settings.transient { desc.transient() } else { desc }
    }

    /// Set 0 of `shaders/scene/frame.glsl`.
    fn shared_resources(
        &self,
        frame: &mut Frame<'_>,
        haze_density: f32,
    ) -> [(&'static str, Resource<'a>); 9] {
        let Self { lighting, shadows, environment, albedo_table, samplers, camera, .. } = *self;
        let lights = lighting.constants(camera.position(), &shadows.lamp_tiles);
        // No shader samples an image that this frame has not made, but Vulkan still wants one in its place.
        let occlusion = self.ambient_occlusion.unwrap_or(albedo_table);
        let behind_glass = self.behind_glass.map_or(albedo_table, |images| &images.color);
        let behind_glass_depth = self.behind_glass.map_or(albedo_table, |images| &images.depth);
        [
            ("view", Resource::from(frame.upload(&[self.view_constants(haze_density)]))),
            ("lights", Resource::from(frame.upload(&[lights]))),
            ("shadows", Resource::from(frame.upload(&[shadows.constants]))),
            ("shadow_atlas", Resource::from((&shadows.atlas, &shadows.sampler))),
            ("environment", Resource::from((&environment.cube, &samplers.trilinear))),
            ("albedo_table", Resource::from((albedo_table, &samplers.trilinear))),
            ("ambient_occlusion", Resource::from((occlusion, &samplers.nearest))),
            ("behind_glass", Resource::from((behind_glass, &samplers.trilinear))),
            ("behind_glass_depth", Resource::from((behind_glass_depth, &samplers.nearest))),
        ]
    }

    fn clear_color(&self) -> Color {
        match self.settings.background {
            Background::Sky => Color::BLACK,
            Background::Color(color) => color,
            Background::Transparent => Color::TRANSPARENT,
        }
    }

    /// The radiance that looks about like a plain background, for glass to show. Other backgrounds have none.
    fn background_radiance(&self) -> Vec4 {
        match self.settings.background {
            Background::Color(color) if self.settings.exposure > 0.0 => {
                (color.to_vec3() / self.settings.exposure).extend(color.a.clamp(0.0, 1.0))
            }
            _ => Vec4::ZERO,
        }
    }

    fn shows_sky(&self) -> bool {
        self.settings.background == Background::Sky && self.settings.view == DebugView::Lit
    }

    /// Haze hides the edge of a ground that is meant to reach the horizon. Any other scene has none.
    fn haze_density(&self) -> f32 {
        let (all, standing) = (self.live.objects.bounds, self.live.objects.standing);
        let to_edge = all.size().x.min(all.size().z) / 2.0;
        let endless =
            !standing.is_empty() && to_edge > (200.0 * standing.size().y).max(5.0 * standing.radius());
        if !(endless && self.shows_sky() && self.camera.perspective) {
            return 0.0;
        }
        // The haze thins as the eye rises. Otherwise a view from high above would show only haze.
        let altitude = self.camera.position().y - all.min.y;
        1.0 / (to_edge / 7.0).max(15.0 * altitude)
    }

    /// The switches that every lit surface shares.
    fn light_switches(&self, haze_density: f32) -> u32 {
        let settings = self.settings;
        switch::all([
            (switch::SUN, self.lighting.sun.is_some()),
            (switch::LAMPS, !self.lighting.lamps.is_empty()),
            (switch::SHADOWS, !self.shadows.is_empty()),
            (switch::REFLECTIONS, settings.shows_reflections()),
            (switch::AMBIENT_OCCLUSION, self.ambient_occlusion.is_some()),
            (switch::HAZE, haze_density > 0.0),
            (switch::TONE_MAPPING, settings.tone_mapping),
        ])
    }

    fn view_constants(&self, haze_density: f32) -> ViewConstants {
        let camera = self.camera;
        let [sky_right, sky_up] = camera.sky_window();
        ViewConstants {
            to_clip: camera.to_clip(),
            eye: camera.position(),
            exposure: self.settings.exposure,
            forward: camera.forward(),
            perspective: f32::from(u8::from(camera.perspective)),
            sky_right,
            near: camera.near,
            sky_up,
            far: camera.far,
            irradiance: self.environment.irradiance(self.settings.indirect),
            central_ray: camera.central_ray(),
            haze_density,
            ground: self.ground.map_or(Vec4::ZERO, |ground| ground.constants(camera.position())),
            background: self.background_radiance(),
            picture_height: camera.picture_height(),
            scene_size: 2.0 * self.live.objects.bounds.radius(),
            first_blurred_level: self.environment.first_blurred_level,
            ground_reflection: self.environment.ground_reflection,
        }
    }
}

/// `View` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ViewConstants {
    to_clip: Mat4,
    eye: Vec3,
    exposure: f32,
    forward: Vec3,
    perspective: f32,
    sky_right: Vec3,
    near: f32,
    sky_up: Vec3,
    far: f32,
    irradiance: [Vec4; 9],
    central_ray: Vec3,
    haze_density: f32,
    ground: Vec4,
    background: Vec4,
    picture_height: f32,
    scene_size: f32,
    first_blurred_level: f32,
    ground_reflection: f32,
}
