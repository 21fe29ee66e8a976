//! Frustum culling: leaving out what a view cannot see, by its bounding box or its bounding sphere.
//!
//! A volume is culled if it lies wholly outside one of the view's planes. The test is conservative: a volume just
//! off a corner of the view is outside no single plane, and is kept.

use glam::{Mat4, Vec3, Vec4};

use crate::math::{self, Aabb};

/// The four sides of a view. Its near and far planes are usually fitted round the scene, so they would
/// cull nothing.
pub(crate) struct Frustum {
    /// The planes' four x, four y, four z and four d, to test one box against all of them at once.
    sides: [Vec4; 4],
    /// Each number of each plane in all four lanes, to test four spheres against that plane at once.
    splats: [[Vec4; 4]; 4],
}

impl Frustum {
    pub fn new(world_to_clip: Mat4) -> Self {
        let [left, right, bottom, top, ..] = math::frustum_planes(world_to_clip).map(|plane| plane.to_vec4());
        let sides = Mat4::from_cols(left, right, bottom, top).transpose();
        Self {
            sides: [sides.x_axis, sides.y_axis, sides.z_axis, sides.w_axis],
            splats: [left, right, bottom, top].map(|plane| plane.to_array().map(Vec4::splat)),
        }
    }

    /// Whether any of a box may be seen: for each side, its innermost corner decides.
    #[inline]
    pub fn touches(&self, bounds: &Aabb) -> bool {
        self.is_inside_each_side(bounds.max, bounds.min)
    }

    /// Whether all of a box is seen: for each side, its outermost corner decides.
    #[inline]
    pub fn contains(&self, bounds: &Aabb) -> bool {
        self.is_inside_each_side(bounds.min, bounds.max)
    }

    /// Tests one corner for each side. It takes a coordinate from `rising` where the side's normal points up that
    /// axis, and from `falling` otherwise.
    #[inline]
    fn is_inside_each_side(&self, rising: Vec3, falling: Vec3) -> bool {
        let term = |axis: usize| {
            let normals = self.sides[axis];
            normals
                * Vec4::select(
                    normals.cmpge(Vec4::ZERO),
                    Vec4::splat(rising[axis]),
                    Vec4::splat(falling[axis]),
                )
        };
        (term(0) + term(1) + term(2) + self.sides[3]).cmpge(Vec4::ZERO).all()
    }
}

/// Four spheres, as a structure of arrays: each field is one SIMD register, and each lane is one sphere.
#[derive(Clone, Copy, Default)]
pub(crate) struct FourSpheres {
    pub x: Vec4,
    pub y: Vec4,
    pub z: Vec4,
    pub radius: Vec4,
}

impl FourSpheres {
    pub fn center(&self, lane: usize) -> Vec3 {
        Vec3::new(self.x[lane], self.y[lane], self.z[lane])
    }

    /// The signed distance of each centre from a plane. Each of the plane's numbers fills a register.
    #[inline]
    fn distances(&self, &[a, b, c, d]: &[Vec4; 4]) -> Vec4 {
        a * self.x + b * self.y + (c * self.z + d)
    }
}

/// Some of up to 64 spheres: bit `i` is set if sphere `i` is among them. It iterates over their indices.
#[derive(Clone, Copy)]
pub(crate) struct Selection(u64);

impl Selection {
    pub const CAPACITY: usize = u64::BITS as usize;

    /// The first `count` spheres, which must be from 1 to 64.
    pub fn first(count: usize) -> Self {
        Self(u64::MAX >> (64 - count))
    }

    /// How many are among them.
    pub fn size(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Keeps those that reach into a frustum.
    #[inline]
    pub fn inside(self, frustum: &Frustum, spheres: &[FourSpheres]) -> Self {
        let [left, right, bottom, top] = &frustum.splats;
        self.keep(spheres, |four| {
            let across = four.distances(left).min(four.distances(right));
            let upward = four.distances(bottom).min(four.distances(top));
            across.min(upward).cmpge(-four.radius).bitmask()
        })
    }

    /// Keeps those that reach further than `depth` from a plane.
    pub fn beyond(self, plane: Vec4, depth: f32, spheres: &[FourSpheres]) -> Self {
        let splats = plane.to_array().map(Vec4::splat);
        let normal_length = plane.truncate().length();
        self.keep(spheres, |four| {
            (four.distances(&splats) + four.radius * normal_length).cmpgt(Vec4::splat(depth)).bitmask()
        })
    }

    /// `test` gives a bit for each of four spheres. The loop has no branch for the CPU to mispredict.
    #[inline]
    fn keep(self, spheres: &[FourSpheres], test: impl Fn(&FourSpheres) -> u32) -> Self {
        if self.0 == 0 {
            return self;
        }
        let mut passed = 0;
        for (index, four) in spheres.iter().enumerate() {
            passed |= u64::from(test(four)) << (4 * index);
        }
        Self(self.0 & passed)
    }
}

impl Iterator for Selection {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let index = self.0.trailing_zeros();
        // Subtracting 1 changes the lowest bit that is set and none above it, so this clears that bit.
        self.0 &= self.0 - 1;
        Some(index as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_is_inside_across_or_outside_the_view() {
        let frustum = Frustum::new(math::orthographic(4.0, 4.0, -1.0, 1.0).unwrap());
        for direction in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y] {
            for (distance, expected) in [(1.0, (true, true)), (2.0, (true, false)), (3.0, (false, false))] {
                let bounds = Aabb { min: direction * distance - 0.5, max: direction * distance + 0.5 };
                assert_eq!((frustum.touches(&bounds), frustum.contains(&bounds)), expected);
            }
        }
    }

    #[test]
    fn spheres_that_reach_into_the_view_or_past_a_depth_are_kept() {
        // The view spans x from -2 to 2, and sphere `i` stands at x = i - 60.
        let frustum = Frustum::new(math::orthographic(4.0, 4.0, -1.0, 1.0).unwrap());
        let four = |first: u8| FourSpheres {
            x: Vec4::new(0.0, 1.0, 2.0, 3.0) + (f32::from(first) - 60.0),
            radius: Vec4::splat(1.5),
            ..FourSpheres::default()
        };
        let spheres: Vec<_> = (0..64).step_by(4).map(four).collect();
        assert!(Selection::first(64).inside(&frustum, &spheres).eq(57..64));
        assert!(Selection::first(59).inside(&frustum, &spheres).eq(57..59));
        assert!(Selection::first(64).beyond(Vec4::X, 3.0, &spheres).eq(62..64));
    }
}
