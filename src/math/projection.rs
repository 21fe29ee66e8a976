//! Projections from left-handed view space to Direct3D's clip space, and their parameters read back.

use std::f32::consts::PI;

use glam::Mat4;
use glam::dcamera::lh::proj::directx;

use super::error::{finite, matrix, narrow, number, positive};
use super::{Error, Result};

/// A perspective projection from a vertical field of view and an aspect ratio (width over height).
///
/// Depth crowds towards 1, so distant surfaces fight. Push `near` out, or use [`perspective_reversed`].
///
/// Fails unless `0 < fov_y < π`, `0 < aspect` and `0 < near < far`.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math;
///
/// let projection = math::perspective(60_f32.to_radians(), 16.0 / 9.0, 1.0, 100.0)?;
/// assert!((projection.project_point3(Vec3::Z * 5.0).z - 0.808).abs() < 1e-3);
/// assert!(math::perspective(60.0, 16.0 / 9.0, 1.0, 100.0).is_err(), "degrees are refused");
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias("XMMatrixPerspectiveFovLH", "perspectiveLH_ZO"))]
pub fn perspective(fov_y: f32, aspect: f32, near: f32, far: f32) -> Result<Mat4> {
    let ((fov_y, aspect), (near, far)) = (lens(fov_y, aspect)?, perspective_range(near, far)?);
    narrow(directx::perspective(fov_y, aspect, near, far))
}

/// [`perspective`] with depth 1 at the near plane and 0 at the far plane.
///
/// With a float depth buffer, cleared to 0 and tested with "greater", precision is nearly even throughout.
///
/// Fails as [`perspective`] does.
pub fn perspective_reversed(fov_y: f32, aspect: f32, near: f32, far: f32) -> Result<Mat4> {
    let ((fov_y, aspect), (near, far)) = (lens(fov_y, aspect)?, perspective_range(near, far)?);
    narrow(directx::perspective(fov_y, aspect, far, near))
}

/// [`perspective`] with no far plane.
///
/// Fails as [`perspective`] does.
#[doc(alias = "infinitePerspectiveLH_ZO")]
pub fn perspective_infinite(fov_y: f32, aspect: f32, near: f32) -> Result<Mat4> {
    let (fov_y, aspect) = lens(fov_y, aspect)?;
    narrow(directx::perspective_infinite(fov_y, aspect, positive(NEAR, near)?))
}

/// [`perspective_reversed`] with no far plane: depth is `near / z`.
///
/// Fails as [`perspective`] does.
pub fn perspective_infinite_reversed(fov_y: f32, aspect: f32, near: f32) -> Result<Mat4> {
    let (fov_y, aspect) = lens(fov_y, aspect)?;
    narrow(directx::perspective_infinite_reverse(fov_y, aspect, positive(NEAR, near)?))
}

/// A perspective projection from the size of its window on the near plane.
///
/// Fails unless the width and height are above zero, and `0 < near < far`.
#[doc(alias = "XMMatrixPerspectiveLH")]
pub fn perspective_from_size(width: f32, height: f32, near: f32, far: f32) -> Result<Mat4> {
    let ([left, right, bottom, top], (near, far)) = (centered(width, height)?, perspective_range(near, far)?);
    narrow(directx::frustum(left, right, bottom, top, near, far))
}

/// A perspective projection through any window on the near plane.
///
/// Fails unless the window has an area, and `0 < near < far`.
#[doc(alias("XMMatrixPerspectiveOffCenterLH", "frustumLH_ZO"))]
pub fn perspective_off_center(
    left: f32,
    right: f32,
    bottom: f32,
    top: f32,
    near: f32,
    far: f32,
) -> Result<Mat4> {
    let [left, right, bottom, top] = window(left, right, bottom, top)?;
    let (near, far) = perspective_range(near, far)?;
    narrow(directx::frustum(left, right, bottom, top, near, far))
}

/// A parallel projection of a box centred on the line of sight. `near` may be zero or negative.
///
/// Fails unless the width and height are above zero, and `near < far`.
#[doc(alias = "XMMatrixOrthographicLH")]
pub fn orthographic(width: f32, height: f32, near: f32, far: f32) -> Result<Mat4> {
    let ([left, right, bottom, top], (near, far)) = (centered(width, height)?, depth_range(near, far)?);
    narrow(directx::orthographic(left, right, bottom, top, near, far))
}

/// A parallel projection of any box. `bottom` may exceed `top`, as it does for pixel coordinates.
///
/// Fails unless the box has a width and a height, and `near < far`.
#[doc(alias("XMMatrixOrthographicOffCenterLH", "orthoLH_ZO"))]
pub fn orthographic_off_center(
    left: f32,
    right: f32,
    bottom: f32,
    top: f32,
    near: f32,
    far: f32,
) -> Result<Mat4> {
    let [left, right, bottom, top] = window(left, right, bottom, top)?;
    let (near, far) = depth_range(near, far)?;
    narrow(directx::orthographic(left, right, bottom, top, near, far))
}

/// The horizontal field of view that goes with a vertical one.
///
/// Fails unless `0 < fov_y < π` and `0 < aspect`.
pub fn fov_x(fov_y: f32, aspect: f32) -> Result<f32> {
    let (fov_y, aspect) = lens(fov_y, aspect)?;
    Ok((2.0 * (aspect * (fov_y / 2.0).tan()).atan()) as f32)
}

/// What a perspective projection was made from.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PerspectiveParameters {
    /// The vertical field of view.
    pub fov_y: f32,
    /// Width over height.
    pub aspect: f32,
    /// The distance to the near plane.
    pub near: f32,
    /// The distance to the far plane, or infinity. Unless depth is reversed, a matrix keeps few of its
    /// digits.
    pub far: f32,
    /// Whether the near plane has depth 1.
    pub reversed: bool,
}

/// Reads back the arguments of [`perspective`] or of its reversed and infinite forms.
///
/// Fails for any other matrix, such as one that is off centre or has a view multiplied in.
#[doc(alias = "CreateFromMatrix")]
pub fn perspective_parameters(projection: Mat4) -> Result<PerspectiveParameters> {
    let [[x, 0.0, 0.0, 0.0], [0.0, y, 0.0, 0.0], [0.0, 0.0, a, 1.0], [0.0, 0.0, b, 0.0]] =
        matrix("the projection", projection)?.to_cols_array_2d()
    else {
        return Err(Error::NotPerspective);
    };
    // Depth is a + b / z.
    let reversed = b > 0.0;
    let (near, far) = if reversed { (b / (1.0 - a), -b / a) } else { (-b / a, b / (1.0 - a)) };
    if x <= 0.0 || y <= 0.0 || !near.is_finite() || near <= 0.0 {
        return Err(Error::NotPerspective);
    }
    Ok(PerspectiveParameters {
        fov_y: (2.0 * y.recip().atan()) as f32,
        aspect: (y / x) as f32,
        near: near as f32,
        far: if far > near { far as f32 } else { f32::INFINITY },
        reversed,
    })
}

const NEAR: &str = "the near plane's distance";

fn lens(fov_y: f32, aspect: f32) -> Result<(f64, f64)> {
    let name = "the field of view";
    let angle = positive(name, fov_y)?;
    if fov_y >= PI {
        return Err(Error::OutOfRange { name, value: fov_y, expected: "below pi radians (180 degrees)" });
    }
    Ok((angle, positive("the aspect ratio", aspect)?))
}

pub(super) fn depth_range(near: f32, far: f32) -> Result<(f64, f64)> {
    let range = (number(NEAR, near)?, number("the far plane's distance", far)?);
    if near < far { Ok(range) } else { Err(Error::NearNotBeforeFar { near, far }) }
}

fn perspective_range(near: f32, far: f32) -> Result<(f64, f64)> {
    positive(NEAR, near)?;
    depth_range(near, far)
}

fn centered(width: f32, height: f32) -> Result<[f64; 4]> {
    let (x, y) = (positive("the width", width)? / 2.0, positive("the height", height)? / 2.0);
    Ok([-x, x, -y, y])
}

fn window(left: f32, right: f32, bottom: f32, top: f32) -> Result<[f64; 4]> {
    let edges = [left, right, bottom, top];
    finite("an edge of the window", edges)?;
    if left == right || bottom == top {
        return Err(Error::Zero("the window's width and height"));
    }
    Ok(edges.map(f64::from))
}
