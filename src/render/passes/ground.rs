//! A shadow catcher: an endless level ground that shows only the shadows that fall on it, so that it suits any sky or
//! background.
//!
//! In: the lights and the shadow atlas. Out: black, blended by the share of the light that shadows take away.
//!
//! Limits: it is no part of the scene, so it writes no depth, hides nothing, and has no ambient occlusion or fog.

use glam::{DMat3, DMat4, DVec4, Mat4, Vec4Swizzles};

use crate::render::camera::ResolvedCamera;
use crate::render::draw::features::Features;
use crate::render::draw::pipelines::{Job, PipelineKey};
use crate::render::{Brdf, Settings};

/// The ground's height, if there is one and the camera sees its upper side. From below, it would darken the underside
/// of the scene.
pub(crate) fn height(settings: &Settings, camera: &ResolvedCamera) -> Option<f32> {
    let is_seen_from_above = |height: f32| {
        if camera.perspective { camera.position().y > height } else { camera.central_ray().y < 0.0 }
    };
    settings.ground.filter(|&height| height.is_finite() && is_seen_from_above(height))
}

pub(crate) fn key(frame: Features) -> PipelineKey {
    let lights = frame & (Features::SUN | Features::PUNCTUAL_LIGHTS | Features::SHADOWS);
    PipelineKey { brdf: Brdf::Lambert, ..PipelineKey::new(Job::Ground, lights) }
}

/// `from_ndc` in `shaders/scene/ground.frag`. A plane reaches the screen by a 3×3 matrix, a homography, and this is
/// its inverse.
pub(crate) fn constants(height: f32, camera: &ResolvedCamera) -> Mat4 {
    let origin = DVec4::new(0.0, (height - camera.position().y).into(), 0.0, 1.0);
    let from_plane = DMat4::from_cols(DVec4::X, DVec4::Z, origin, DVec4::ZERO);
    let to_clip = camera.to_clip().as_dmat4() * from_plane;
    let to_screen = DMat3::from_cols(to_clip.x_axis.xyw(), to_clip.y_axis.xyw(), to_clip.z_axis.xyw());
    (from_plane * DMat4::from_mat3(to_screen.inverse())).as_mat4()
}
