//! World transforms: placing, shearing and mirroring an object, and undoing that.

use glam::{DMat4, DVec3, DVec4, Mat3, Mat4, Quat, Vec3, Vec4};

use super::error::{matrix, narrow, unit_vector, vector};
use super::rotation::unit_quaternion;
use super::{Error, Result};

/// Scales, then rotates about `rotation_origin`, then translates.
///
/// Fails if the quaternion is zero.
///
/// ```
/// use southpaw::glam::{Quat, Vec3};
/// use southpaw::math;
///
/// let quarter_turn = Quat::from_rotation_y(90_f32.to_radians());
/// let world = math::affine_transformation(Vec3::splat(2.0), Vec3::ZERO, quarter_turn, Vec3::Y)?;
/// assert!(world.transform_point3(Vec3::Z).abs_diff_eq(Vec3::new(2.0, 1.0, 0.0), 1e-6));
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias = "XMMatrixAffineTransformation")]
pub fn affine_transformation(
    scale: Vec3,
    rotation_origin: Vec3,
    rotation: Quat,
    translation: Vec3,
) -> Result<Mat4> {
    let scale = DMat4::from_diagonal(vector("the scale", scale)?.extend(1.0));
    let rotation = pivoted(DMat4::from_quat(unit_quaternion(rotation)?), rotation_origin)?;
    narrow(DMat4::from_translation(vector("the translation", translation)?) * rotation * scale)
}

/// The world matrix of an object whose local X, Y and Z axes and origin are these, in world coordinates.
pub fn from_basis(right: Vec3, up: Vec3, forward: Vec3, origin: Vec3) -> Result<Mat4> {
    let basis = Mat4::from_cols(right.extend(0.0), up.extend(0.0), forward.extend(0.0), origin.extend(1.0));
    matrix("the basis", basis).map(|_| basis)
}

/// Makes a transform act about `pivot` instead of the origin.
pub fn about_pivot(transform: Mat4, pivot: Vec3) -> Result<Mat4> {
    narrow(pivoted(matrix("the transform", transform)?, pivot)?)
}

/// Mirrors in a line through the origin, which is a half turn about it.
///
/// Fails if the axis is zero.
pub fn mirror_in_axis(axis: Vec3) -> Result<Mat4> {
    let axis = unit_vector("the axis", axis)?;
    let [x, y, z] = DVec3::AXES.map(|basis| (-basis.reflect(axis)).extend(0.0));
    narrow(DMat4::from_cols(x, y, z, DVec4::W))
}

/// Mirrors in a point. This swaps front and back faces.
pub fn mirror_in_point(point: Vec3) -> Result<Mat4> {
    about_pivot(Mat4::from_scale(Vec3::NEG_ONE), point)
}

/// Shears along X: `y += hy · x` and `z += hz · x`.
#[doc(alias = "shearX3D")]
pub fn shear_x(hy: f32, hz: f32) -> Result<Mat4> {
    shear(0, [1.0, hy, hz])
}

/// Shears along Y: `x += hx · y` and `z += hz · y`.
#[doc(alias = "shearY3D")]
pub fn shear_y(hx: f32, hz: f32) -> Result<Mat4> {
    shear(1, [hx, 1.0, hz])
}

/// Shears along Z: `x += hx · z` and `y += hy · z`.
#[doc(alias = "shearZ3D")]
pub fn shear_z(hx: f32, hy: f32) -> Result<Mat4> {
    shear(2, [hx, hy, 1.0])
}

fn shear(axis: usize, image: [f32; 3]) -> Result<Mat4> {
    let mut shear = DMat4::IDENTITY;
    *shear.col_mut(axis) = vector("the shear", image.into())?.extend(0.0);
    narrow(shear)
}

/// Stands an imported model upright whose file has Z up. Importing negates Z, so this turns −Z to +Y.
pub const fn z_up_to_y_up() -> Mat4 {
    Mat4::from_cols(Vec4::X, Vec4::Z, Vec4::NEG_Y, Vec4::W)
}

/// The inverse, or [`Error::Singular`] if there is none or only rounding makes it seem that there is.
#[doc(alias = "XMMatrixInverse")]
pub fn inverse(transform: Mat4) -> Result<Mat4> {
    let inverse = invert(transform)?;
    // This is a condition number: how many times larger the determinant's relative error can be than that of
    // the entries. If rounding them to `f32` could account for the whole determinant, the matrix may be
    // singular. Unlike a threshold on the determinant itself, this test does not depend on the scale.
    let sensitivity: f64 = (0..4).map(|i| transform.col(i).as_dvec4().abs().dot(inverse.row(i).abs())).sum();
    if sensitivity * f64::from(f32::EPSILON) >= 1.0 { Err(Error::Singular) } else { narrow(inverse) }
}

/// The inverse transpose, which keeps normals at right angles to a scaled or sheared surface.
///
/// Fails if the matrix flattens space, as a scale of zero does.
#[doc(alias = "inverseTranspose")]
pub fn normal_matrix(world: Mat4) -> Result<Mat3> {
    let linear = Mat4::from_mat3(Mat3::from_mat4(world));
    Ok(Mat3::from_mat4(inverse(linear)?).transpose())
}

/// Whether a world matrix turns left hands into right hands, and so swaps front and back faces.
pub fn is_mirrored(world: Mat4) -> bool {
    world.as_dmat4().determinant() < 0.0
}

pub(super) fn pivoted(transform: DMat4, pivot: Vec3) -> Result<DMat4> {
    let pivot = vector("the pivot", pivot)?;
    Ok(DMat4::from_translation(pivot) * transform * DMat4::from_translation(-pivot))
}

/// The inverse in `f64`. It lacks the test for rounding that [`inverse`] has, which would refuse the usable
/// matrix of a camera that is far from the origin.
pub(super) fn invert(transform: Mat4) -> Result<DMat4> {
    matrix("the matrix", transform)?.try_inverse().ok_or(Error::Singular)
}

/// The perspective divide.
pub(super) fn divide(name: &'static str, point: DVec4) -> Result<Vec3> {
    if point.w == 0.0 {
        return Err(Error::AtInfinity(name));
    }
    let divided = (point.truncate() / point.w).as_vec3();
    if divided.is_finite() { Ok(divided) } else { Err(Error::Overflow) }
}
