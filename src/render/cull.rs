//! Frustum culling of bounding spheres, four at a time.

use std::ops::Range;

use glam::{Mat4, Vec3, Vec4};

use crate::math::{self, Aabb, Plane};

/// The four sides of a view. Its near and far planes are as a rule fitted round the scene, and would cull
/// nothing.
pub(crate) struct Frustum([Plane; 4]);

impl Frustum {
    pub fn new(world_to_clip: Mat4) -> Self {
        let [left, right, bottom, top, ..] = math::frustum_planes(world_to_clip);
        Self([left, right, bottom, top])
    }

    /// Whether any of a box may be seen: for each side, its innermost corner decides.
    pub fn touches(&self, bounds: &Aabb) -> bool {
        let innermost = |plane: &Plane| Vec3::select(plane.normal.cmpge(Vec3::ZERO), bounds.max, bounds.min);
        self.0.iter().all(|plane| plane.distance(innermost(plane)) >= 0.0)
    }
}

/// Spheres in fours, as four x, four y, four z and four radii: one SIMD register for each.
#[derive(Default)]
pub(crate) struct Spheres(Vec<[Vec4; 4]>);

impl Spheres {
    pub fn resize(&mut self, count: usize) {
        self.0.resize(count.div_ceil(4), [Vec4::ZERO; 4]);
    }

    pub fn set(&mut self, index: usize, center: Vec3, radius: f32) {
        for (lanes, value) in self.0[index / 4].iter_mut().zip(center.extend(radius).to_array()) {
            lanes[index % 4] = value;
        }
    }

    pub fn center(&self, index: usize) -> Vec3 {
        let [x, y, z, _] = self.0[index / 4];
        Vec3::new(x[index % 4], y[index % 4], z[index % 4])
    }

    /// Calls `visit` with the index of each sphere in `range` that may be seen, in order.
    pub fn cull(&self, frustum: &Frustum, range: Range<usize>, mut visit: impl FnMut(usize)) {
        let planes = frustum.0.map(|plane| plane.to_vec4().to_array().map(Vec4::splat));
        let first = range.start / 4;
        for (group, &[x, y, z, radius]) in (first..).zip(&self.0[first..range.end.div_ceil(4)]) {
            let distance = |[a, b, c, d]: [Vec4; 4]| a * x + b * y + (c * z + d);
            let least = distance(planes[0])
                .min(distance(planes[1]))
                .min(distance(planes[2]).min(distance(planes[3])));
            let mut seen = least.cmpge(-radius).bitmask();
            while seen != 0 {
                let index = 4 * group + seen.trailing_zeros() as usize;
                if range.contains(&index) {
                    visit(index);
                }
                seen &= seen - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spheres_that_reach_into_the_view_are_kept() {
        // The view spans x from -2 to 2, and the spheres stand at -5, -4, .. 5.
        let frustum = Frustum::new(math::orthographic(4.0, 4.0, -1.0, 1.0).unwrap());
        let mut spheres = Spheres::default();
        spheres.resize(11);
        (0..11).for_each(|i| spheres.set(i, Vec3::X * (i as f32 - 5.0), 1.5));
        for (range, expected) in [(0..11, 2..9), (3..6, 3..6), (7..11, 7..9), (9..11, 9..9)] {
            let mut kept = Vec::new();
            spheres.cull(&frustum, range, |index| kept.push(index));
            assert_eq!(kept, expected.collect::<Vec<_>>());
        }
    }
}
