//! Rotations: about an axis, by Euler angles, and as quaternions.

use glam::{DMat4, DQuat, EulerRot, Mat4, Quat, Vec3};

use super::error::{finite, narrow, number, unit_vector};
use super::transform::pivoted;
use super::{Error, Result};

/// Rotates about an axis through the origin, clockwise as seen from its tip. It may have any length.
///
/// Fails if the axis is zero.
#[doc(alias("XMMatrixRotationAxis", "rotate"))]
pub fn rotation_axis(axis: Vec3, angle: f32) -> Result<Mat4> {
    rotation_about_line(Vec3::ZERO, axis, angle)
}

/// Rotates about an axis through any point.
///
/// Fails if the axis is zero.
pub fn rotation_about_line(point: Vec3, axis: Vec3, angle: f32) -> Result<Mat4> {
    let rotation = DMat4::from_axis_angle(unit_vector("the axis", axis)?, number("the angle", angle)?);
    narrow(pivoted(rotation, point)?)
}

/// Rolls about Z, then pitches about X, then yaws about Y. Positive yaw turns right, positive pitch down.
///
/// DirectXMath takes the same angles in the order pitch, yaw, roll. At a pitch of ±90° yaw and roll turn
/// about the same axis. Quaternions do not lock like that, so keep an orientation as one: `turn * q` turns
/// it about the world's axes, and `q * turn` about its own.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math;
///
/// let turn_right = math::yaw_pitch_roll(90_f32.to_radians(), 0.0, 0.0)?;
/// assert!((turn_right * Vec3::Z).abs_diff_eq(Vec3::X, 1e-6));
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias("XMQuaternionRotationRollPitchYaw", "XMMatrixRotationRollPitchYaw", "yawPitchRoll"))]
pub fn yaw_pitch_roll(yaw: f32, pitch: f32, roll: f32) -> Result<Quat> {
    finite("an Euler angle", [yaw, pitch, roll])?;
    Ok(Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll))
}

/// The yaw, pitch and roll that [`yaw_pitch_roll`] turns into this rotation. Pitch lies within ±90°.
///
/// Fails if the quaternion is zero.
#[doc(alias = "extractEulerAngleYXZ")]
pub fn to_yaw_pitch_roll(rotation: Quat) -> Result<(f32, f32, f32)> {
    let (yaw, pitch, roll) = unit_quaternion(rotation)?.to_euler(EulerRot::YXZ);
    Ok((yaw as f32, pitch as f32, roll as f32))
}

/// A unit quaternion raised to a power: the same axis, and `exponent` times the angle.
///
/// Fails if the quaternion is zero.
#[doc(alias("XMQuaternionExp", "XMQuaternionLn", "pow"))]
pub fn rotation_power(rotation: Quat, exponent: f32) -> Result<Quat> {
    let scaled_axis = unit_quaternion(rotation)?.to_scaled_axis() * number("the exponent", exponent)?;
    Ok(DQuat::from_scaled_axis(scaled_axis).as_quat())
}

pub(super) fn unit_quaternion(rotation: Quat) -> Result<DQuat> {
    finite("the rotation", rotation.to_array())?;
    let wide = rotation.as_dquat();
    if wide.length() > 0.0 { Ok(wide.normalize()) } else { Err(Error::Zero("the rotation's quaternion")) }
}
