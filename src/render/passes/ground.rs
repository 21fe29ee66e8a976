//! A level ground that shows only the shadows that fall on it, so that it suits any sky or background.

use glam::{Vec3, Vec4};

use crate::math::Aabb;
use crate::render::Settings;
use crate::render::camera::ResolvedCamera;

/// Shadows fade out at about this many times the scene's height from it.
const LONGEST_SHADOW: f32 = 4.0;
/// The ground lies this share of the scene's radius too low, or it would fight a flat base for depth.
const CLEARANCE: f32 = 1e-3;

/// A square round the scene, large enough for its shadows.
#[derive(Clone, Copy)]
pub(crate) struct Ground {
    center: Vec3,
    half_width: f32,
}

impl Ground {
    /// `None` if the settings ask for no ground, or no shadow can fall on it.
    pub fn new(settings: &Settings, scene: Aabb) -> Option<Self> {
        let height = settings.ground.filter(|&height| settings.shows_shadows() && height < scene.max.y)?;
        let center = scene.center().with_y(height - CLEARANCE * scene.radius());
        let half_width = 2.0 * scene.radius() + LONGEST_SHADOW * (scene.max.y - height);
        half_width.is_finite().then_some(Self { center, half_width })
    }

    pub fn bounds(&self) -> Aabb {
        let half = Vec3::new(self.half_width, 0.0, self.half_width);
        Aabb { min: self.center - half, max: self.center + half }
    }

    /// Whether the camera sees its upper side. From below, it would darken the underside of the scene.
    pub fn faces(&self, camera: &ResolvedCamera) -> bool {
        if camera.perspective { camera.position().y > self.center.y } else { camera.central_ray().y < 0.0 }
    }

    /// `ground` in `shaders/scene/frame.glsl`.
    pub fn constants(&self, eye: Vec3) -> Vec4 {
        (self.center - eye).extend(self.half_width)
    }
}
