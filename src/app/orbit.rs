//! A camera that turns about a point.
//!
//! Every step is in proportion to the distance from that point, so it feels the same at any scale.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec2, DVec3, Mat4, Vec3};

use crate::math;

/// Short of straight up, where the view would roll over.
const MAX_PITCH: f64 = FRAC_PI_2 - 0.01;
const ZOOM_PER_NOTCH: f64 = 0.88;

#[derive(Debug, Clone, Copy)]
pub(super) struct Orbit {
    target: DVec3,
    /// From the eye to the target. Never zero.
    offset: DVec3,
}

impl Orbit {
    /// `None` if the points give no direction.
    pub fn new(eye: DVec3, target: DVec3) -> Option<Self> {
        (target - eye).try_normalize().map(|_| Self { target, offset: target - eye })
    }

    pub fn eye(&self) -> DVec3 {
        self.target - self.offset
    }

    pub fn target(&self) -> DVec3 {
        self.target
    }

    pub fn view_matrix(&self) -> Mat4 {
        math::look_to(self.eye().as_vec3(), self.offset.normalize().as_vec3(), Vec3::Y)
            .unwrap_or(Mat4::IDENTITY)
    }

    /// Turns the scene with a drag, measured in heights of the picture.
    pub fn turn(&mut self, drag: DVec2) {
        let (yaw, pitch) = self.angles();
        let pitch = (pitch + drag.y * PI).clamp(-MAX_PITCH, MAX_PITCH);
        self.offset = orientation(yaw + drag.x * PI, pitch) * DVec3::Z * self.offset.length();
    }

    /// Slides the camera so that what is as far away as the target follows the drag.
    pub fn pan(&mut self, drag: DVec2, fov: f32) {
        let (yaw, pitch) = self.angles();
        let height = 2.0 * self.offset.length() * (f64::from(fov) / 2.0).tan();
        self.target += orientation(yaw, pitch) * DVec3::new(-drag.x, drag.y, 0.0) * height;
    }

    /// Moves closer by some notches of the wheel, while `f32` can still tell the eye from the target.
    pub fn zoom(&mut self, notches: f64) {
        let nearest = (self.target.length() * 1e-5).max(1e-15);
        let distance = (self.offset.length() * ZOOM_PER_NOTCH.powf(notches)).min(1e18).max(nearest);
        self.offset = self.offset.normalize() * distance;
    }

    fn angles(&self) -> (f64, f64) {
        let DVec3 { x, y, z } = self.offset;
        (x.atan2(z), (-y).atan2(x.hypot(z)))
    }
}

fn orientation(yaw: f64, pitch: f64) -> DQuat {
    DQuat::from_rotation_y(yaw) * DQuat::from_rotation_x(pitch)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_moves_alike_at_any_scale() {
        for scale in [1e-6, 1.0, 1e9] {
            let mut orbit = Orbit::new(DVec3::NEG_Z * scale, DVec3::ZERO).unwrap();
            // A drag to the right brings the scene's left side round to the front.
            orbit.turn(DVec2::new(0.5, 0.0));
            assert!((orbit.eye() / scale).abs_diff_eq(DVec3::NEG_X, 1e-9));
            // With a field of view of 90°, the picture is twice as high as the target is far.
            orbit.pan(DVec2::new(0.0, 0.5), 90f32.to_radians());
            assert!((orbit.target() / scale).abs_diff_eq(DVec3::Y, 1e-6));
            orbit.zoom(1.0);
            assert!((orbit.eye().distance(orbit.target()) / scale - ZOOM_PER_NOTCH).abs() < 1e-9);
        }
    }

    #[test]
    fn it_never_reaches_the_target_or_the_pole() {
        let mut orbit = Orbit::new(DVec3::ZERO, DVec3::Z).unwrap();
        orbit.zoom(1e6);
        orbit.turn(DVec2::new(0.0, 100.0));
        assert!(orbit.eye().y > 0.0 && orbit.eye().z < 1.0);
    }
}
