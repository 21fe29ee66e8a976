//! The renderer's public face, and the order of a frame.

use std::fmt;

use super::passes::forward::Forward;
use super::passes::lights::Lighting;
use super::passes::recorder::Workspace;
use super::passes::shadows::Shadows;
use super::upload::environment::EnvironmentMap;
use super::upload::model::Model;
use super::{Camera, Settings};
use crate::gpu::{Device, Error, Frame, Result};
use crate::math::{Aabb, Ray, Viewport};
use crate::scene::{Environment, Hit, Pose, Scene};

/// Draws one scene, lit and shadowed. The [module's page](super) has an example.
///
/// Pipelines are made when a frame first needs them. After that, a frame allocates nothing.
///
/// Up to 128 lights shine. Shadows share 16 maps: the first directional light takes one to four, and each
/// other directional or spot light takes one. Blended surfaces, lines and points cast no shadows.
pub struct Renderer {
    model: Model,
    lighting: Lighting,
    shadows: Shadows,
    /// `None` until the first frame, so that the default sky is not made only to be replaced.
    environment: Option<EnvironmentMap>,
    workspace: Workspace,
    triangles: u64,
}

impl Renderer {
    /// Uploads a scene. A texture larger than the device allows is scaled down, with a warning in the log.
    ///
    /// # Errors
    ///
    /// If the scene fails [`Scene::validate`], or the device runs out of memory.
    pub fn new(device: &Device, scene: Scene) -> Result<Self> {
        let model = Model::new(device, scene)?;
        Ok(Self {
            lighting: Lighting::new(&model.scene),
            shadows: Shadows::new(device)?,
            environment: None,
            workspace: Workspace::new(&model),
            triangles: model.scene.triangle_count(),
            model,
        })
    }

    /// The scene. Its bitmaps live on the device now, and each has shrunk to one white texel here.
    pub fn scene(&self) -> &Scene {
        &self.model.scene
    }

    /// Where the scene's nodes are at the current time, for following a camera or a joint.
    pub fn pose(&self) -> &Pose {
        &self.model.pose
    }

    /// A box round everything, at the current time.
    pub fn bounds(&self) -> Aabb {
        self.model.objects.bounds
    }

    /// The triangles of every instance, before culling.
    pub fn triangle_count(&self) -> u64 {
        self.triangles
    }

    /// Whether [`set_time`](Self::set_time) can change the picture.
    pub fn is_animated(&self) -> bool {
        self.model.is_animated()
    }

    /// Poses the scene. Time starts at 0, and animations loop.
    ///
    /// They play together, from the first up to one that moves a node which is already moving. So of a
    /// character's walk and run, only the walk plays.
    pub fn set_time(&mut self, seconds: f32) {
        self.model.set_time(seconds);
    }

    /// Replaces the sky and the indirect light. The default is [`Environment::sky`].
    ///
    /// # Errors
    ///
    /// If the device runs out of memory.
    pub fn set_environment(&mut self, environment: &Environment) -> Result<()> {
        self.environment = Some(EnvironmentMap::new(&self.model.device, environment)?);
        Ok(())
    }

    /// The first triangle that a ray meets, at the current time.
    pub fn pick(&self, ray: Ray) -> Option<Hit> {
        self.model.pose.pick(&self.model.scene, ray)
    }

    /// Records a pass named "shadows", if there are any, and one named "forward" on the frame's attachments.
    ///
    /// It leaves reversed depth behind: 1 is near. That is most precise with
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
        let [width, height] = frame.size();
        let viewport = settings.viewport.unwrap_or(Viewport::new(0.0, 0.0, width as f32, height as f32));
        let Some(scissor) = pixels_of(viewport, [width, height]) else { return Ok(()) };
        let resolved = camera.resolve(viewport.aspect(), self.bounds());
        let camera = &resolved.map_err(|error| Error::invalid("camera", error.to_string()))?;

        let Self { model, lighting, shadows, environment, workspace, .. } = self;
        let environment = match environment {
            Some(environment) => environment,
            None => environment.insert(EnvironmentMap::new(&model.device, &Environment::sky())?),
        };
        model.objects.upload_deformed(frame);
        lighting.update(model, settings);
        shadows.plan(model, lighting, camera, settings, scissor[3] - scissor[1])?;

        shadows.draw(frame, model, workspace, settings)?;
        Forward { model, lighting, shadows, environment, camera, settings }.draw(frame, workspace, scissor)
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("triangles", &self.triangles).finish_non_exhaustive()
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
