//! The parallel views of technical drawing. Each is a matrix to apply before an orthographic projection.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

use glam::Mat4;

use super::error::finite;
use super::{Result, shear_z};

/// Turns the scene about Y, then tilts it about X. A negative tilt shows it from above.
#[doc(alias = "axonometric")]
pub fn trimetric(turn: f32, tilt: f32) -> Result<Mat4> {
    finite("an angle", [turn, tilt])?;
    Ok(turn_and_tilt(turn, tilt))
}

/// [`trimetric`] with a turn of 45°, so that X and Z shorten alike.
pub fn dimetric(tilt: f32) -> Result<Mat4> {
    trimetric(FRAC_PI_4, tilt)
}

/// [`dimetric`] seen from 35.264° above, so that all three axes shorten alike.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math;
///
/// let projection = math::orthographic(2.0, 2.0, -10.0, 10.0)? * math::isometric();
/// let [x, y, z] = Vec3::AXES.map(|axis| projection.transform_vector3(axis).truncate().length());
/// assert!((x - y).abs() < 1e-6 && (y - z).abs() < 1e-6);
/// # Ok::<(), math::Error>(())
/// ```
pub fn isometric() -> Mat4 {
    turn_and_tilt(FRAC_PI_4, -FRAC_1_SQRT_2.atan())
}

/// Keeps the XY plane true to shape, and draws Z at `angle` from the X axis and `ratio` of its length.
pub fn oblique(ratio: f32, angle: f32) -> Result<Mat4> {
    finite("the ratio or angle", [ratio, angle])?;
    shear_z(ratio * angle.cos(), ratio * angle.sin())
}

/// [`oblique`] with Z at its full length. The angle is usually 30°, 45° or 60°.
pub fn cavalier(angle: f32) -> Result<Mat4> {
    oblique(1.0, angle)
}

/// [`oblique`] with Z at half its length.
pub fn cabinet(angle: f32) -> Result<Mat4> {
    oblique(0.5, angle)
}

fn turn_and_tilt(turn: f32, tilt: f32) -> Mat4 {
    Mat4::from_rotation_x(tilt) * Mat4::from_rotation_y(turn)
}
