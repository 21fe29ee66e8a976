//! Planes, and the transforms that mirror in them or squash onto them.

use glam::{DMat4, DVec4, Mat4, Vec3, Vec4};

use super::error::{finite, narrow, vector};
use super::{Error, Result};

/// The points `p` with `normal · p + d = 0`.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::{self, Plane};
///
/// let water = Plane::new(Vec3::Y, -1.0);
/// assert_eq!(water.distance(Vec3::Y * 3.0), 2.0);
/// assert_eq!(math::reflection(water)?.transform_point3(Vec3::Y * 3.0), Vec3::NEG_Y);
/// # Ok::<(), math::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    /// Points to the positive side.
    pub normal: Vec3,
    /// The signed distance of the origin, in lengths of the normal.
    pub d: f32,
}

impl Plane {
    /// A plane from its coefficients, which are kept as they are.
    pub const fn new(normal: Vec3, d: f32) -> Self {
        Self { normal, d }
    }

    /// The plane through three points. Its unit normal faces the side from which they wind clockwise.
    ///
    /// Fails if they lie on one line.
    #[doc(alias = "XMPlaneFromPoints")]
    pub fn from_points(a: Vec3, b: Vec3, c: Vec3) -> Result<Self> {
        let (a, b, c) = (vector("a point", a)?, vector("a point", b)?, vector("a point", c)?);
        let normal = (b - a).cross(c - a).try_normalize().ok_or(Error::Collinear)?;
        let d = -normal.dot(a) as f32;
        if d.is_finite() { Ok(Self::new(normal.as_vec3(), d)) } else { Err(Error::Overflow) }
    }

    /// The signed distance of a point, which is true to scale if the normal has length 1.
    #[doc(alias = "XMPlaneDotCoord")]
    pub fn distance(&self, point: Vec3) -> f32 {
        self.normal.dot(point) + self.d
    }

    /// The normal and `d`, as a shader's clip plane takes them.
    pub fn to_vec4(self) -> Vec4 {
        self.normal.extend(self.d)
    }

    fn normalized(self) -> Result<DVec4> {
        finite("the plane", self.to_vec4().to_array())?;
        let length = self.normal.as_dvec3().length();
        if length > 0.0 {
            Ok(self.to_vec4().as_dvec4() / length)
        } else {
            Err(Error::Zero("the plane's normal"))
        }
    }
}

/// Mirrors in a plane. This swaps front and back faces.
///
/// Fails if the plane's normal is zero.
#[doc(alias("XMMatrixReflect", "reflect3D"))]
pub fn reflection(plane: Plane) -> Result<Mat4> {
    let plane = plane.normalized()?;
    narrow(DMat4::IDENTITY - outer_product(plane.with_w(0.0) * 2.0, plane))
}

/// Moves every point straight onto a plane.
///
/// Fails if the plane's normal is zero.
#[doc(alias = "proj3D")]
pub fn flatten(plane: Plane) -> Result<Mat4> {
    let plane = plane.normalized()?;
    narrow(DMat4::IDENTITY - outer_product(plane.with_w(0.0), plane))
}

/// Casts every point onto a plane, away from a light.
///
/// `light` is a position with w = 1, or the direction towards the light with w = 0. Keep it on the plane's
/// positive side: otherwise the result has a negative w, and is clipped away.
///
/// Fails if the plane's normal is zero, or the light lies in the plane or shines along it.
#[doc(alias = "XMMatrixShadow")]
pub fn shadow(plane: Plane, light: Vec4) -> Result<Mat4> {
    finite("the light", light.to_array())?;
    let (plane, light) = (plane.normalized()?, light.as_dvec4());
    let height = plane.dot(light);
    if height == 0.0 {
        return Err(Error::Zero("the light's height above the plane"));
    }
    narrow(DMat4::IDENTITY * height - outer_product(light, plane))
}

/// The matrix that takes `p` to `along · (plane · p)`.
fn outer_product(along: DVec4, plane: DVec4) -> DMat4 {
    DMat4::from_cols(along * plane.x, along * plane.y, along * plane.z, along * plane.w)
}
