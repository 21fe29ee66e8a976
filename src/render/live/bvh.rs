//! A bounding volume hierarchy over one mesh's triangles, so that a ray tries only those near its path.
//!
//! The `obvhs` crate builds and walks the tree. Its arithmetic is in `f32` and suits sizes near 1, so the tree is
//! built in a unit space, where the mesh fits a sphere of radius 1 round the origin. The tree only chooses the
//! triangles to try. Each is then tested as it would be without the tree, so the answer is the same.

use std::time::Duration;

use glam::{DVec3, Vec3A};
use obvhs::BvhBuildParams;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::builder::build_bvh2;
use obvhs::ray::RayHit;

use crate::scene::{Mesh, RayCast};

/// Each triangle's box grows by this much in unit space. It is about 30 steps of an `f32`, which covers all the
/// rounding in the ray and in the tests of boxes.
const SLACK: f64 = 4e-6;
/// A ray is moved forward until it starts about this far from the mesh's centre, which is safely outside the mesh.
/// An `f32` could not aim it from further away.
const START_DISTANCE: f64 = 2.0;

pub(super) struct Bvh {
    tree: Bvh2,
    /// The sphere round the mesh, in the mesh's own space.
    center: DVec3,
    radius: f64,
}

impl Bvh {
    /// The mesh must be of triangles.
    pub fn new(mesh: &Mesh) -> Self {
        let bounds = mesh.bounds();
        let center = bounds.center().as_dvec3();
        let radius = f64::from(bounds.radius().max(f32::MIN_POSITIVE));
        // The vertices of a mesh that lies far from its own origin are rounded more coarsely, for its size.
        let slack = Vec3A::splat((SLACK * (center.length() / radius).clamp(1.0, 1.0 / SLACK)) as f32);
        let corner = |index: u32| {
            Vec3A::from(((mesh.positions[index as usize].as_dvec3() - center) / radius).as_vec3())
        };
        let enclose = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(corner);
            obvhs::aabb::Aabb::new(a.min(b).min(c) - slack, a.max(b).max(c) + slack)
        };
        let boxes: Vec<_> = mesh.indices.as_chunks::<3>().0.iter().map(enclose).collect();
        let tree = build_bvh2(&boxes, BvhBuildParams::very_fast_build(), &mut Duration::default());
        Self { tree, center, radius }
    }

    /// As [`RayCast::nearest`].
    pub fn nearest(&self, cast: &RayCast<'_>) -> Option<(f32, usize)> {
        let to_mesh = cast.axes.as_dmat3().inverse();
        let origin = (to_mesh * cast.ray.origin.as_dvec3() - self.center) / self.radius;
        let step = to_mesh * cast.ray.direction.as_dvec3() / self.radius;
        let direction = step.normalize_or_zero();
        // A node that is flattened has no inverse to take the ray into the mesh's space.
        if !origin.is_finite() || direction == DVec3::ZERO {
            return cast.nearest();
        }
        let skipped = (-origin.dot(direction) - START_DISTANCE).max(0.0);
        let start = origin + direction * skipped;
        if start.length() > 2.0 * START_DISTANCE {
            return None;
        }

        let ray = obvhs::ray::Ray::new_inf(start.as_vec3().into(), direction.as_vec3().into());
        let mut nearest: Option<(f32, usize)> = None;
        self.tree.ray_traverse(ray, &mut RayHit::none(), |_, leaf| {
            let triangle = self.tree.primitive_indices[leaf] as usize;
            let Some(distance) = cast.distance(triangle) else { return f32::INFINITY };
            if nearest.is_none_or(|nearest| (distance, triangle) < nearest) {
                nearest = Some((distance, triangle));
            }
            // The tree skips every box that starts further away than this.
            (f64::from(distance) * step.length() * (1.0 + SLACK) - skipped) as f32
        });
        nearest
    }
}
