//! View matrices, which take the world to a camera at the origin that looks along +Z.

use glam::dcamera::lh::view::look_to_mat4;
use glam::{DMat4, DVec3, Mat4, Vec3};

use super::error::{narrow, number, unit_vector, vector};
use super::{Error, Result, yaw_pitch_roll};

/// A direction counts as parallel to the up vector if the sine of the angle between them is less than this.
/// So small an angle may be only the rounding of `f32`.
const PARALLEL: f64 = 1e-6;

/// The view from `eye` towards `target`.
///
/// Looking straight along `up` does not say which way is right. The camera then keeps the world's +X to its right,
/// or +Y if it looks along X.
///
/// Fails if the eye is at the target, or `up` is zero.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math;
///
/// let view = math::look_at(Vec3::new(3.0, 4.0, 0.0), Vec3::ZERO, Vec3::Y)?;
/// assert!(view.transform_point3(Vec3::ZERO).abs_diff_eq(Vec3::Z * 5.0, 1e-6));
/// assert_eq!(math::look_at(Vec3::ONE, Vec3::ONE, Vec3::Y), Err(math::Error::EyeAtTarget));
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias("XMMatrixLookAtLH", "lookAtLH"))]
pub fn look_at(eye: Vec3, target: Vec3, up: Vec3) -> Result<Mat4> {
    view_matrix(eye, direction_to(eye, target)?, up)
}

/// The view from `eye` along `direction`, which may have any length.
///
/// Fails if `direction` or `up` is zero.
#[doc(alias = "XMMatrixLookToLH")]
pub fn look_to(eye: Vec3, direction: Vec3, up: Vec3) -> Result<Mat4> {
    view_matrix(eye, unit_vector("the direction", direction)?, up)
}

/// [`look_at`], with the camera then rolled about its line of sight. Positive roll leans it to its left.
///
/// Fails as [`look_at`] does.
pub fn look_at_with_roll(eye: Vec3, target: Vec3, up: Vec3, roll: f32) -> Result<Mat4> {
    narrow(DMat4::from_rotation_z(-number("the roll", roll)?) * look_at(eye, target, up)?.as_dmat4())
}

/// The view of a camera placed like any other object, and turned by [`yaw_pitch_roll`].
pub fn look_in_direction(position: Vec3, yaw: f32, pitch: f32, roll: f32) -> Result<Mat4> {
    let orientation = yaw_pitch_roll(yaw, pitch, roll)?;
    look_to(position, orientation * Vec3::Z, orientation * Vec3::Y)
}

pub(super) fn direction_to(eye: Vec3, target: Vec3) -> Result<DVec3> {
    (vector("the target", target)? - vector("the eye", eye)?).try_normalize().ok_or(Error::EyeAtTarget)
}

/// The view matrix whose +Z is the unit vector `z_axis`.
pub(super) fn view_matrix(eye: Vec3, z_axis: DVec3, up: Vec3) -> Result<Mat4> {
    let mut up = unit_vector("the up vector", up)?;
    if up.cross(z_axis).length() < PARALLEL {
        // Z is never chosen. A right-handed world negates Z, and would get a different picture.
        let right = if z_axis.x.abs() < 0.9 { DVec3::X } else { DVec3::Y };
        up = z_axis.cross(right).normalize();
    }
    narrow(look_to_mat4(vector("the eye", eye)?, z_axis, up))
}
