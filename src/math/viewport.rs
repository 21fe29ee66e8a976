//! From normalised device coordinates to pixels and back.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec2, Vec3};

use super::error::{finite, matrix, narrow, number, positive, vector};
use super::projection::depth_range;
use super::transform::{divide, invert};
use super::{Error, Ray, Result};

/// The rectangle of pixels, and the range of depths, that the clip volume fills.
///
/// The origin is the top-left corner, Y runs down, and pixel centres lie at halves. The methods expect
/// Direct3D's clip space; see [`Convention::to_direct3d`](super::Convention::to_direct3d) for the others.
///
/// ```
/// use southpaw::glam::{Vec2, Vec3};
/// use southpaw::math::{self, Viewport};
///
/// let viewport = Viewport::new(0.0, 0.0, 800.0, 600.0);
/// let projection = math::perspective_infinite_reversed(1.0, viewport.aspect(), 0.1)?;
/// let ray = viewport.ray(Vec2::new(400.0, 300.0), projection)?;
/// assert!(ray.direction.abs_diff_eq(Vec3::Z, 1e-6));
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias("D3D12_VIEWPORT", "D3D11_VIEWPORT"))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewport {
    /// The left edge, in pixels.
    pub x: f32,
    /// The top edge, in pixels.
    pub y: f32,
    /// The width, in pixels.
    pub width: f32,
    /// The height, in pixels.
    pub height: f32,
    /// What depth 0 becomes.
    pub min_depth: f32,
    /// What depth 1 becomes.
    pub max_depth: f32,
}

impl Viewport {
    /// A viewport with depths from 0 to 1.
    pub const fn new(x: f32, y: f32, width: f32, height: f32) -> Self {
        Self { x, y, width, height, min_depth: 0.0, max_depth: 1.0 }
    }

    /// The same rectangle with another range of depths.
    #[must_use]
    pub const fn with_depth(self, min_depth: f32, max_depth: f32) -> Self {
        Self { min_depth, max_depth, ..self }
    }

    /// Width over height.
    pub const fn aspect(self) -> f32 {
        self.width / self.height
    }

    /// Takes normalised device coordinates to pixels and depth.
    pub fn matrix(self) -> Mat4 {
        self.wide_matrix().as_mat4()
    }

    /// The pixel and depth of a point.
    ///
    /// Nothing is clipped, as in DirectXMath: a point behind the eye comes out mirrored, with a depth
    /// outside the viewport's range. Fails if the point is level with the eye, or the viewport has no area.
    #[doc(alias("XMVector3Project", "projectZO"))]
    pub fn project(self, point: Vec3, local_to_clip: Mat4) -> Result<Vec3> {
        let clip = matrix("the matrix", local_to_clip)? * vector("the point", point)?.extend(1.0);
        divide("the projection of a point level with the eye", self.checked_matrix()? * clip)
    }

    /// The point that [`project`](Self::project) takes to this pixel and depth.
    ///
    /// Fails if the matrix has no inverse, the viewport has no area or no range of depths, or the point lies
    /// at infinity.
    #[doc(alias("XMVector3Unproject", "unProjectZO"))]
    pub fn unproject(self, screen: Vec3, local_to_clip: Mat4) -> Result<Vec3> {
        let ndc = self.to_ndc(screen)?;
        divide("the unprojected point", invert(local_to_clip)? * ndc)
    }

    /// The ray through a pixel: it starts on the near plane, and its direction has length 1.
    ///
    /// Reversed and infinite perspective projections work too. An orthographic matrix does not show which
    /// end is near, so its rays start at depth 0.
    ///
    /// Fails if the matrix has no inverse, or the viewport has no area.
    pub fn ray(self, pixel: Vec2, world_to_clip: Mat4) -> Result<Ray> {
        let ndc = self.with_depth(0.0, 1.0).to_ndc(pixel.extend(0.0))?;
        let clip_to_world = invert(world_to_clip)?;
        let [a, b] = [0.0, 1.0].map(|depth| clip_to_world * ndc.with_z(depth));
        // After the inverse projection, w is 1 over the distance from the eye, so the nearer point has the
        // larger w. An infinite far plane has w = 0, so the direction is found without dividing by that.
        let (near, far) = if b.w > a.w { (b, a) } else { (a, b) };
        let direction = far.truncate() * near.w - near.truncate() * far.w;
        Ok(Ray {
            origin: divide("the near plane", near)?,
            direction: direction.try_normalize().ok_or(Error::Singular)?.as_vec3(),
        })
    }

    fn wide_matrix(self) -> DMat4 {
        let size = Vec3::new(self.width, self.height, self.max_depth - self.min_depth).as_dvec3();
        let corner = Vec3::new(self.x, self.y, self.min_depth).as_dvec3();
        DMat4::from_translation(corner + size * DVec3::new(0.5, 0.5, 0.0))
            * DMat4::from_diagonal((size * DVec3::new(0.5, -0.5, 1.0)).extend(1.0))
    }

    /// The viewport matrix, if the viewport is finite and has an area.
    pub(super) fn checked_matrix(self) -> Result<DMat4> {
        finite("the viewport", [self.x, self.y, self.width, self.height, self.max_depth - self.min_depth])?;
        if self.width == 0.0 || self.height == 0.0 {
            return Err(Error::Zero("the viewport's width and height"));
        }
        Ok(self.wide_matrix())
    }

    fn to_ndc(self, screen: Vec3) -> Result<DVec4> {
        let to_ndc = self.checked_matrix()?.try_inverse().ok_or(Error::Zero("the viewport's depth range"))?;
        Ok(to_ndc * vector("the screen position", screen)?.extend(1.0))
    }
}

/// Classic Direct3D's clip-volume matrix, which goes after the projection and makes a window of clip space
/// fill the viewport. The corner (−1, 1), a size of 2 × 2 and depths 0 to 1 give the identity.
///
/// Fails unless the width and height are above zero, and `min_z < max_z`.
#[doc(alias = "D3DVIEWPORT2")]
pub fn clip_volume(left: f32, top: f32, width: f32, height: f32, min_z: f32, max_z: f32) -> Result<Mat4> {
    let (left, top) = (number("the left edge", left)?, number("the top edge", top)?);
    let (width, height) = (positive("the width", width)?, positive("the height", height)?);
    let (near, far) = depth_range(min_z, max_z)?;
    let scale = DVec4::new(2.0 / width, 2.0 / height, 1.0 / (far - near), 1.0);
    let center = DVec3::new(left + width / 2.0, top - height / 2.0, near);
    narrow(DMat4::from_diagonal(scale) * DMat4::from_translation(-center))
}
