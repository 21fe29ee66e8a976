//! The forward pass: opaque surfaces, the sky behind them, shadows on the ground, then blended surfaces.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use super::ground::Ground;
use super::lights::Lighting;
use super::pipelines::{Job, Variant, switch};
use super::recorder::{BatchRecorder, CullView, Workspace};
use super::shadows::Shadows;
use crate::gpu::{Frame, PassDesc, Resource, Result, vk};
use crate::math::Color;
use crate::render::camera::ResolvedCamera;
use crate::render::cull::Frustum;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::render::upload::environment::EnvironmentMap;
use crate::render::{Background, Brdf, DebugView, Indirect, Settings, Target};
use crate::scene::{AlphaMode, Shading, Topology};

/// All that goes into one picture.
pub(crate) struct Forward<'a> {
    pub live: &'a LiveScene,
    pub lighting: &'a Lighting,
    pub shadows: &'a Shadows,
    pub environment: &'a EnvironmentMap,
    pub camera: &'a ResolvedCamera,
    pub settings: &'a Settings,
    pub ground: Option<Ground>,
    /// `None` stands for the frame's own attachments.
    pub target: Option<Target<'a>>,
}

impl Forward<'_> {
    /// Records the pass. If the settings have a viewport, `scissor` holds the pixels that it covers.
    pub fn draw(&self, frame: &mut Frame<'_>, workspace: &mut Workspace, scissor: [u32; 4]) -> Result<()> {
        let Self { live, lighting, shadows, environment, camera, settings, ground, target } = *self;
        let haze_density = self.haze_density();
        let shared = [
            ("view", Resource::from(frame.upload(&[self.view_constants(haze_density)]))),
            ("lights", Resource::from(frame.upload(&[lighting.constants(camera.position())]))),
            ("shadows", Resource::from(frame.upload(&[shadows.constants]))),
            ("shadow_atlas", Resource::from((&shadows.atlas, &shadows.sampler))),
            ("environment", Resource::from((&environment.cube, &environment.sampler))),
        ];
        let background = match settings.background {
            Background::Sky => Color::BLACK,
            Background::Color(color) => color,
            Background::Transparent => Color::TRANSPARENT,
        };

        let mut desc = PassDesc::new("forward").reads(&shadows.atlas);
        if let Some(target) = target {
            desc = target.attach_to(desc);
        }
        if settings.viewport.is_none() {
            desc = desc.clear(background).clear_depth(0.0);
        }
        if settings.transient {
            desc = desc.transient();
        }
        let mut pass = frame.begin_pass(desc)?;
        let mut recorder = BatchRecorder::new(&mut pass, live, workspace, &shared, settings.lights.emission);
        if let Some(viewport) = settings.viewport {
            recorder.pass.set_viewport(viewport.with_depth(0.0, 1.0));
            recorder.pass.set_scissor(scissor);
            recorder.clear(background)?;
        }

        let view = CullView {
            frustum: Frustum::new(camera.projection * camera.view),
            depth: Some(camera.view.row(2)),
        };
        let light = self.light_switches(haze_density);
        let blends =
            |batch: &Batch| settings.view == DebugView::Lit && live.material(batch).alpha == AlphaMode::Blend;

        recorder.pass.begin_label("opaque");
        recorder.draw_batches(&view, |batch| (!blends(batch)).then(|| self.variant(batch, light)))?;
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

        if live.objects.batches().any(|(_, batch)| blends(batch)) {
            recorder.pass.begin_label("blended");
            recorder.draw_sorted(&view, |batch| blends(batch).then(|| self.variant(batch, light)))?;
            recorder.pass.end_label();
        }
        pass.end();
        Ok(())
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
            (switch::REFLECTIONS, settings.indirect == Indirect::Environment && settings.maps.reflection),
            (switch::HAZE, haze_density > 0.0),
            (switch::TONE_MAPPING, settings.tone_mapping),
        ])
    }

    fn variant(&self, batch: &Batch, light_switches: u32) -> Variant {
        let Settings { maps, view, .. } = *self.settings;
        let (piece, material) = (self.live.piece(batch), self.live.material(batch));
        let triangles = piece.topology == Topology::Triangles;
        let brdf = match material.shading {
            _ if view != DebugView::Lit || !(triangles || piece.has_normals) => Brdf::Unlit,
            Shading::Unlit => Brdf::Unlit,
            Shading::Lambert => Brdf::Lambert,
            Shading::BlinnPhong => Brdf::BlinnPhong,
            Shading::Ggx => Brdf::Ggx,
        };
        let brdf = brdf.min(self.settings.brdf);

        let has_base = material.base_color_map.is_some();
        let has_frame = piece.has_normals && piece.has_tangents;
        let map_switches = switch::all([
            (switch::BASE_COLOR_MAP, maps.base_color && has_base),
            (switch::ALPHA_MAP, maps.alpha && has_base && material.alpha != AlphaMode::Opaque),
            (
                switch::METALLIC_ROUGHNESS_MAP,
                maps.metallic_roughness && material.metallic_roughness_map.is_some(),
            ),
            (switch::NORMAL_MAP, maps.normal && material.normal_map.is_some() && has_frame),
            (switch::OCCLUSION_MAP, maps.occlusion && material.occlusion_map.is_some()),
            (switch::EMISSIVE_MAP, maps.emissive && material.emissive_map.is_some()),
        ]);
        let reversed = self.settings.front_face != vk::FrontFace::CLOCKWISE;
        let surface_switches = switch::all([
            (switch::MASKED, matches!(material.alpha, AlphaMode::Mask(_))),
            (switch::BLENDED, material.alpha == AlphaMode::Blend && view == DebugView::Lit),
            (switch::FLAT, triangles && !piece.has_normals),
            (switch::REVERSED_WINDING, triangles && reversed),
            (light_switches, brdf != Brdf::Unlit),
        ]);

        let two_sided = material.double_sided || view == DebugView::Faces;
        let own_cull = if two_sided { vk::CullModeFlags::NONE } else { vk::CullModeFlags::BACK };
        let clockwise = batch.key.mirrored == reversed;
        Variant {
            job: Job::Surface,
            textured: map_switches != 0
                || piece.has_colors
                || (piece.has_details && view == DebugView::TexCoords),
            brdf,
            view,
            switches: map_switches | surface_switches,
            topology: piece.topology,
            cull: self.settings.cull.unwrap_or(own_cull),
            front_face: if clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE },
            wireframe: self.settings.wireframe && triangles,
        }
    }

    fn view_constants(&self, haze_density: f32) -> ViewConstants {
        let camera = self.camera;
        let [sky_right, sky_up] = camera.sky_window();
        ViewConstants {
            to_clip: camera.projection * Mat4 { w_axis: Vec4::W, ..camera.view },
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
}
