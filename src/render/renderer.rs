//! The order of a frame.

use std::fmt;

use super::draw::Workspace;
use super::live::LiveScene;
use super::passes::common::Common;
use super::passes::forward::{Forward, Output, frame_features};
use super::passes::lights::Lights;
use super::passes::post::{Post, RadianceImages};
use super::passes::refraction::Refraction;
use super::passes::shadow_maps::ShadowMaps;
use super::passes::skinning::Skinning;
use super::passes::ssao::Ssao;
use super::passes::view::Inputs;
use super::target::Panel;
use super::upload::environment::EnvironmentMap;
use super::{Background, Camera, SceneView, Settings, Target};
use crate::gpu::{Error, Frame, Result};
use crate::math::Color;
use crate::scene::Environment;

/// Draws a scene, lit and shadowed. The [module's page](super) has an example.
///
/// The scene can change between frames, at a cost in step with what changed: see
/// [nodes and lights](#nodes-and-lights), [shapes, materials and bitmaps](#shapes-materials-and-bitmaps),
/// [whole models](#whole-models) and [animation](#animation).
///
/// Pipelines are made by [`prepare`](Self::prepare), or when a frame first needs them. After that a frame allocates
/// nothing, even if every object moves.
///
/// Up to 128 lights shine. Shadows share 36 maps: the first directional light takes four, a point light six, and any
/// other light one. Lines, points and clear glass cast no shadows; `docs/light.md` has the rules for other surfaces.
pub struct Renderer {
    pub(super) live: LiveScene,
    pub(super) lights: Lights,
    pub(super) common: Common,
    pub(super) workspace: Workspace,
    pub(super) post: Post,
    pub(super) last_view: Option<SceneView>,
    /// `None` until the first frame, so that the default sky is not made only to be replaced.
    pub(super) environment: Option<EnvironmentMap>,
    pub(super) skinning: Skinning,
    shadows: ShadowMaps,
    /// Each of these is `None` until a frame needs it.
    ssao: Option<Ssao>,
    refraction: Option<Refraction>,
    radiance: Option<RadianceImages>,
}

impl Renderer {
    pub(super) fn of(live: LiveScene) -> Result<Self> {
        Ok(Self {
            lights: Lights::default(),
            common: Common::new(&live.device)?,
            workspace: Workspace::default(),
            post: Post::default(),
            last_view: None,
            environment: None,
            skinning: Skinning::default(),
            shadows: ShadowMaps::new(&live.device)?,
            ssao: None,
            refraction: None,
            radiance: None,
            live,
        })
    }

    /// Records a frame's passes. Each pass but the forward one runs only if the frame has a use for it.
    pub(super) fn record(
        &mut self,
        frame: &mut Frame<'_>,
        target: Option<Target<'_>>,
        camera: &Camera,
        settings: &Settings,
    ) -> Result<()> {
        settings.check()?;
        let Some(panel) = Panel::new(settings, target.map_or(frame.size(), Target::size)) else {
            return Ok(());
        };
        self.live.prepare(frame)?;
        self.skinning.record(frame, &mut self.live)?;
        self.lights.update(&self.live, settings);

        let (live, lights, workspace) = (&self.live, &self.lights, &mut self.workspace);
        let environment = match &mut self.environment {
            Some(environment) => environment,
            none => none.insert(EnvironmentMap::new(&live.device, &Environment::sky())?),
        };
        let (ref camera, farthest_depth) = camera.resolve_in(panel.viewport.aspect(), &live.objects)?;
        self.last_view = Some(SceneView::new(camera, panel.viewport, lights));
        let size = panel.size();
        let inputs =
            Inputs { live, settings, camera, environment, common: &self.common, size, farthest_depth };

        self.shadows.draw(frame, workspace, inputs, lights)?;
        let mut forward = Forward {
            inputs,
            features: frame_features(&live.scene, lights, settings),
            lights,
            shadows: &self.shadows,
            ssao_image: Ssao::draw(&mut self.ssao, frame, workspace, inputs)?,
            refraction_image: None,
            refraction_depths: None,
        };
        (forward.refraction_image, forward.refraction_depths) =
            Refraction::draw(&mut self.refraction, frame, workspace, forward)?.unzip();

        let clear = match settings.background {
            Background::Sky => Color::BLACK,
            Background::Color(color) if !settings.shows_bloom() => color,
            _ => Color::TRANSPARENT,
        };
        let own_panel = settings.viewport.and(Some(panel));
        let output =
            Output { name: "forward", target, panel: own_panel, clear, transient: settings.transient };
        if !settings.shows_bloom() {
            return forward.draw(frame, workspace, output);
        }

        // Bloom needs the radiance, so tone mapping moves to a pass of its own, which also adds a plain background.
        let depth = target.map(|target| target.depth().clone()).or_else(|| frame.depth_buffer());
        let depth = depth.ok_or_else(|| Error::invalid("forward", "the target needs a depth buffer"))?;
        let radiance = RadianceImages::beside(&mut self.radiance, &live.device, &depth)?;
        forward.draw(frame, workspace, Output { target: Some(radiance.target(&depth)), ..output })?;
        self.post.draw(
            frame,
            &mut workspace.pipelines,
            &self.common,
            &radiance.resolved,
            target,
            panel,
            settings,
        )
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("triangles", &self.triangle_count()).finish_non_exhaustive()
    }
}
