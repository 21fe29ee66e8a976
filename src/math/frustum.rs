//! The volume that a camera sees, as six planes or eight corners.

use glam::{Mat4, Vec3};

use super::clip::CLIP_PLANES;
use super::transform::{divide, invert};
use super::{Aabb, Error, Plane, Result};

/// Stands in for a plane at infinity: every point is far inside it.
const EVERYWHERE: Plane = Plane::new(Vec3::ZERO, f32::MAX);

/// The left, right, bottom, top, depth 0 and depth 1 planes, with unit normals that point inward.
///
/// The far plane of an infinite projection has a zero normal, and accepts everything.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math;
///
/// let planes = math::frustum_planes(math::perspective_infinite(1.0, 1.0, 0.1)?);
/// let sees = |center, radius: f32| planes.iter().all(|plane| plane.distance(center) >= -radius);
/// assert!(sees(Vec3::Z * 1e9, 1.0) && !sees(Vec3::Z * -5.0, 1.0));
/// # Ok::<(), math::Error>(())
/// ```
#[doc(alias("BoundingFrustum", "GetPlanes"))]
pub fn frustum_planes(world_to_clip: Mat4) -> [Plane; 6] {
    // If a matrix takes points to clip space, its transpose takes planes back from there.
    let to_world = world_to_clip.as_dmat4().transpose();
    CLIP_PLANES.map(|plane| {
        let plane = to_world * plane;
        let unit = (plane / plane.truncate().length()).as_vec4();
        if unit.is_finite() { Plane::new(unit.truncate(), unit.w) } else { EVERYWHERE }
    })
}

/// The corners. Bits 0, 1 and 2 of the index choose the right side, the top and depth 1.
///
/// Fails if the matrix has no inverse, or no far plane.
#[doc(alias = "GetCorners")]
pub fn frustum_corners(world_to_clip: Mat4) -> Result<[Vec3; 8]> {
    let clip_to_world = invert(world_to_clip)?;
    // Rounding in the inverse would otherwise turn an infinite distance into a merely large one.
    if frustum_planes(world_to_clip).contains(&EVERYWHERE) {
        return Err(Error::AtInfinity("the far plane"));
    }
    let mut corners = Aabb { min: Vec3::new(-1.0, -1.0, 0.0), max: Vec3::ONE }.corners();
    for corner in &mut corners {
        *corner = divide("a corner of the frustum", clip_to_world * corner.as_dvec3().extend(1.0))?;
    }
    Ok(corners)
}
