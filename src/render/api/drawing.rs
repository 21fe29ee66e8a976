//! Making a renderer, and drawing with it.

use crate::gpu::{Device, Error, Formats, Frame, Image, Result};
use crate::render::live::LiveScene;
use crate::render::passes::ahead;
use crate::render::target::Panel;
use crate::render::upload::environment::EnvironmentMap;
use crate::render::{Camera, Renderer, SceneView, Settings, Target, Upload};
use crate::scene::{Environment, Scene};

/// # Drawing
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
        crate::scope!("upload scene");
        Self::of(LiveScene::from_upload(upload)?)
    }

    /// Replaces the sky and the indirect light. The default is [`Environment::sky`].
    ///
    /// # Errors
    ///
    /// If the device runs out of memory.
    pub fn set_environment(&mut self, environment: &Environment) -> Result<()> {
        crate::scope!("upload environment");
        self.environment = Some(EnvironmentMap::new(&self.live.device, environment)?);
        Ok(())
    }

    /// Makes, on all cores, every pipeline that drawing the scene's shown objects may need, with these settings and on
    /// a target of these formats. No frame then stalls when something first comes into view.
    ///
    /// # Errors
    ///
    /// If the device lacks a feature that the settings need, or runs out of memory.
    pub fn prepare(&mut self, formats: Formats, settings: &Settings) -> Result<()> {
        self.live.update_objects();
        if self.live.figures_to_skin().next().is_some() {
            self.skinning.pipeline(&self.live.device)?;
        }
        self.lights.update(&self.live, settings);
        let requests = ahead::requests(&self.live, &self.lights, settings, formats)?;
        self.workspace.pipelines.make_ahead(&self.live.device, requests)
    }

    /// Records a pass named "forward" on the frame's attachments. Before it come passes for skinning, shadows, ambient
    /// occlusion and what lies behind glass, if the frame has those.
    ///
    /// It leaves reversed depth behind, whatever the camera's projection: 1 is near. That is most precise with
    /// [`Depth::Float`](crate::gpu::Depth::Float). [`last_view`](Self::last_view) has the matrices.
    ///
    /// # Errors
    ///
    /// If the frame has no depth buffer, the camera or a setting is impossible, or the device lacks a feature that the
    /// settings need.
    pub fn draw(&mut self, frame: &mut Frame<'_>, camera: &Camera, settings: &Settings) -> Result<()> {
        if frame.formats().depth().is_none() {
            return Err(Error::invalid("forward", "the target needs a depth buffer; ask for Depth::Float"));
        }
        self.record(frame, None, camera, settings)
    }

    /// [`draw`](Self::draw) on images of your own, for a later pass to sample. To keep light that is brighter
    /// than white, use a float format, turn [`Settings::tone_mapping`] off, and end with [`tone_map`](Self::tone_map).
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

    /// The matrices and the sun with which the scene was last drawn, for passes of your own. It is `None` until then.
    pub fn last_view(&self) -> Option<SceneView> {
        self.last_view
    }

    /// Draws an image of radiance on the frame, with [`Settings::bloom`] and the renderer's tone curve, whatever
    /// [`Settings::tone_mapping`] says. [`draw_to`](Self::draw_to) has applied the exposure already.
    ///
    /// The image is stretched over the frame. Only the settings' viewport is drawn, and where the image's alpha is
    /// below 1, a plain background shows.
    ///
    /// # Errors
    ///
    /// If the image cannot be sampled, as when it has several samples.
    pub fn tone_map(&mut self, frame: &mut Frame<'_>, radiance: &Image, settings: &Settings) -> Result<()> {
        settings.check()?;
        let Some(panel) = Panel::new(settings, frame.size()) else { return Ok(()) };
        self.post.draw(frame, &mut self.workspace.pipelines, &self.common, radiance, None, panel, settings)
    }
}
