//! How the renderer last saw the scene, for passes of a user's own.

use glam::{Mat4, Vec3};

use super::camera::ResolvedCamera;
use super::passes::lights::Lights;
use crate::math::Viewport;

/// The matrices and the sun that a frame really used, from [`Renderer::last_view`](super::Renderer::last_view).
///
/// Depth is reversed, so a pipeline that draws among the scene's objects tests for `GREATER_OR_EQUAL`. Unless the
/// camera [has planes of its own](super::Camera::with_depth_range), they are fitted round the scene and clip what that
/// pipeline draws outside it. [`Lines::draw_in_scene`](super::Lines::draw_in_scene) needs no such care.
///
/// ```
/// use southpaw::gpu::{Frame, PassDesc, Pipeline, Result};
/// use southpaw::render::Renderer;
///
/// fn draw_mine(frame: &mut Frame<'_>, renderer: &Renderer, pipeline: &Pipeline) -> Result<()> {
///     let Some(view) = renderer.last_view() else { return Ok(()) };
///     let mut pass = frame.begin_pass(PassDesc::new("mine"))?;
///     pass.set_pipeline(pipeline);
///     pass.set_viewport(view.viewport());
///     pass.push_constants(&view.world_to_clip());
///     pass.draw(0..3, 0..1);
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SceneView {
    view: Mat4,
    projection: Mat4,
    eye: Vec3,
    viewport: Viewport,
    sun_direction: Option<Vec3>,
}

impl SceneView {
    pub(super) fn new(camera: &ResolvedCamera, viewport: Viewport, lights: &Lights) -> Self {
        let sun_direction = lights.sun.map(|sun| sun.direction);
        Self {
            view: camera.view,
            projection: camera.projection,
            eye: camera.position(),
            viewport,
            sun_direction,
        }
    }

    /// From the world to view space.
    pub fn view(&self) -> Mat4 {
        self.view
    }

    /// From view space to clip space, with depth 1 at the near plane and 0 at the far plane.
    pub fn projection(&self) -> Mat4 {
        self.projection
    }

    /// The projection times the view.
    pub fn world_to_clip(&self) -> Mat4 {
        self.projection * self.view
    }

    /// The camera's position in the world.
    pub fn eye(&self) -> Vec3 {
        self.eye
    }

    /// The part of the target that was drawn.
    pub fn viewport(&self) -> Viewport {
        self.viewport
    }

    /// The unit direction in which the first directional light, or the default sun, shines.
    pub fn sun_direction(&self) -> Option<Vec3> {
        self.sun_direction
    }
}
