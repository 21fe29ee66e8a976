//! The renderer's public face, and the order of a frame.

use std::fmt;

use super::live::LiveScene;
use super::passes::behind_glass::BehindGlass;
use super::passes::forward::Forward;
use super::passes::ground::Ground;
use super::passes::lights::Lighting;
use super::passes::occlusion::Occlusion;
use super::passes::recorder::Workspace;
use super::passes::samplers::Samplers;
use super::passes::shadows::Shadows;
use super::upload::albedo;
use super::upload::environment::EnvironmentMap;
use super::{Camera, Settings, Target, Upload};
use crate::gpu::{Device, Error, Frame, Image, Result};
use crate::math::{Aabb, Ray, Viewport};
use crate::scene::{Environment, Hit, Pose, Scene};

/// Draws a scene, lit and shadowed. The [module's page](super) has an example.
///
/// The scene can change between frames, at a cost in step with what changed: see
/// [nodes and lights](#nodes-and-lights), [shapes, materials and bitmaps](#shapes-materials-and-bitmaps),
/// [whole models](#whole-models) and [animation](#animation).
///
/// Pipelines are made when a frame first needs them. After that a frame allocates nothing, even if every
/// object moves.
///
/// Up to 128 lights shine. Shadows share 36 maps: the first directional light takes one to four, a point light
/// six, and any other light one. Translucent surfaces, clear glass, lines and points cast no shadows.
pub struct Renderer {
    /// The methods that change it are in the `live` module.
    pub(super) live: LiveScene,
    lighting: Lighting,
    shadows: Shadows,
    /// `None` until the first frame, so that the default sky is not made only to be replaced.
    environment: Option<EnvironmentMap>,
    /// Each of these two is `None` until a frame needs it.
    occlusion: Option<Occlusion>,
    behind_glass: Option<BehindGlass>,
    albedo_table: Image,
    samplers: Samplers,
    workspace: Workspace,
}

impl Renderer {
    /// Uploads a scene. A texture larger than the device allows is scaled down, with a warning in the log.
    ///
    /// # Errors
    ///
    /// If the scene fails [`Scene::validate`], or the device runs out of memory.
    pub fn new(device: &Device, scene: Scene) -> Result<Self> {
        Self::from_upload(Upload::new(device, scene)?)
    }

    /// [`new`](Self::new) for a scene that was uploaded in steps. It uploads what is left.
    ///
    /// # Errors
    ///
    /// If the device runs out of memory.
    pub fn from_upload(upload: Upload) -> Result<Self> {
        let live = LiveScene::from_upload(upload)?;
        Ok(Self {
            lighting: Lighting::default(),
            shadows: Shadows::new(&live.device)?,
            environment: None,
            occlusion: None,
            behind_glass: None,
            albedo_table: albedo::create_table(&live.device)?,
            samplers: Samplers::new(&live.device)?,
            workspace: Workspace::default(),
            live,
        })
    }

    /// The scene, with every change that has been made to it.
    ///
    /// Items keep their indices: one that is removed leaves a blank one, whose place a later item may take.
    /// The renderer has taken the bitmaps' texels, and each has shrunk to one white texel here.
    pub fn scene(&self) -> &Scene {
        &self.live.scene
    }

    /// Where the scene's nodes are at the current time, for following a camera or a joint.
    pub fn pose(&self) -> &Pose {
        &self.live.pose
    }

    /// A box round everything that is not hidden, at the current time.
    pub fn bounds(&self) -> Aabb {
        self.live.objects.current_bounds(&self.live.scene, &self.live.pose)
    }

    /// The triangles of every instance that is not hidden, before culling.
    pub fn triangle_count(&self) -> u64 {
        self.live.objects.triangle_count(&self.live.scene)
    }

    /// Replaces the sky and the indirect light. The default is [`Environment::sky`].
    ///
    /// # Errors
    ///
    /// If the device runs out of memory.
    pub fn set_environment(&mut self, environment: &Environment) -> Result<()> {
        self.environment = Some(EnvironmentMap::new(&self.live.device, environment)?);
        Ok(())
    }

    /// The first triangle that a ray meets, at the current time. [`node_at`](Self::node_at) gives the handle
    /// of its node.
    pub fn pick(&self, ray: Ray) -> Option<Hit> {
        self.live.pose.pick(&self.live.scene, ray)
    }

    /// Records a pass named "forward" on the frame's attachments. Before it come passes for shadows, ambient
    /// occlusion and what lies behind glass, if the picture has those.
    ///
    /// It leaves reversed depth behind, whatever the camera's projection: 1 is near. That is most precise with
    /// [`Depth::Float`](crate::gpu::Depth::Float).
    ///
    /// # Errors
    ///
    /// If the frame has no depth buffer, the camera is impossible, or the device lacks a feature that the
    /// settings need.
    pub fn draw(&mut self, frame: &mut Frame<'_>, camera: &Camera, settings: &Settings) -> Result<()> {
        if frame.formats().depth().is_none() {
            return Err(Error::invalid("forward", "the target needs a depth buffer; ask for Depth::Float"));
        }
        self.record(frame, None, camera, settings)
    }

    /// [`draw`](Self::draw) on images of your own, for a later pass to sample. To keep light that is brighter
    /// than white, use a float format and turn [`Settings::tone_mapping`] off.
    ///
    /// # Errors
    ///
    /// As [`draw`](Self::draw), and if the target's images do not fit each other.
    pub fn draw_to(
        &mut self,
        frame: &mut Frame<'_>,
        target: Target<'_>,
        camera: &Camera,
        settings: &Settings,
    ) -> Result<()> {
        self.record(frame, Some(target), camera, settings)
    }

    fn record(
        &mut self,
        frame: &mut Frame<'_>,
        target: Option<Target<'_>>,
        camera: &Camera,
        settings: &Settings,
    ) -> Result<()> {
        let [width, height] = target.map_or(frame.size(), Target::size);
        let viewport = settings.viewport.unwrap_or(Viewport::new(0.0, 0.0, width as f32, height as f32));
        let Some(scissor) = pixels_of(viewport, [width, height]) else { return Ok(()) };
        let size = [scissor[2] - scissor[0], scissor[3] - scissor[1]];

        let Self {
            live,
            lighting,
            shadows,
            environment,
            occlusion,
            behind_glass,
            albedo_table,
            samplers,
            workspace,
        } = self;
        live.prepare(frame)?;
        let live = &*live;
        let environment = match environment {
            Some(environment) => environment,
            None => environment.insert(EnvironmentMap::new(&live.device, &Environment::sky())?),
        };

        let ground = Ground::new(settings, live.objects.bounds);
        let drawn = live.objects.bounds.union(ground.map_or(Aabb::EMPTY, |ground| ground.bounds()));
        let resolved = camera.resolve(viewport.aspect(), drawn);
        let camera = &resolved.map_err(|error| Error::invalid("camera", error.to_string()))?;
        lighting.update(live, settings);
        shadows.plan(live, lighting, camera, settings, size[1])?;

        shadows.draw(frame, live, workspace, settings)?;
        let mut forward = Forward {
            live,
            lighting,
            shadows,
            environment,
            albedo_table,
            samplers,
            camera,
            settings,
            ground,
            ambient_occlusion: None,
            behind_glass: None,
            target,
        };
        forward.ambient_occlusion = Occlusion::draw(occlusion, frame, workspace, forward, size)?;
        forward.behind_glass = BehindGlass::draw(behind_glass, frame, workspace, forward, size)?;
        forward.draw("forward", frame, workspace, scissor)
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("triangles", &self.triangle_count()).finish_non_exhaustive()
    }
}

/// The left, top, right and bottom of the frame's pixels that a viewport covers, if there are any.
fn pixels_of(viewport: Viewport, [width, height]: [u32; 2]) -> Option<[u32; 4]> {
    let span =
        |start: f32, length: f32, limit: u32| [start, start + length].map(|at| limit.min(at.round() as u32));
    let [left, right] = span(viewport.x, viewport.width, width);
    let [top, bottom] = span(viewport.y, viewport.height, height);
    (left < right && top < bottom).then_some([left, top, right, bottom])
}
