//! Frustum culling of bounding spheres, four at a time.

use std::ops::Range;

use glam::{Mat4, Vec3, Vec4};

use crate::math::{self, Aabb};

/// The four sides of a view. Its near and far planes are as a rule fitted round the scene, and would cull
/// nothing.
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

    /// Which of these spheres may be seen. The range must start at a multiple of 4, and hold from 1 to 64.
    pub fn cull(&self, frustum: &Frustum, range: Range<usize>) -> Runs {
        let [left, right, bottom, top] = &frustum.splats;
        // The loop has no branch to mispredict, so the CPU reads far ahead in it.
        let mut seen: u64 = 0;
        for (four, &[x, y, z, radius]) in self.0[range.start / 4..range.end.div_ceil(4)].iter().enumerate() {
            let distance = |&[a, b, c, d]: &[Vec4; 4]| a * x + b * y + (c * z + d);
            let least = distance(left).min(distance(right)).min(distance(bottom).min(distance(top)));
            seen |= u64::from(least.cmpge(-radius).bitmask()) << (4 * four);
        }
        let all = Runs::all(range);
        Runs { bits: all.bits & seen, ..all }
    }
}

/// Up to 64 neighbouring places, with a bit for each. It yields each run of those whose bits are set.
pub(crate) struct Runs {
    first: usize,
    bits: u64,
}

impl Runs {
    /// The range must hold from 1 to 64 places.
    pub fn all(range: Range<usize>) -> Self {
        Self { first: range.start, bits: u64::MAX >> (64 - range.len()) }
    }
}

impl Iterator for Runs {
    type Item = Range<usize>;

    #[inline]
    fn next(&mut self) -> Option<Range<usize>> {
        if self.bits == 0 {
            return None;
        }
        let start = self.bits.trailing_zeros();
        let end = start + (self.bits >> start).trailing_ones();
        self.bits &= u64::MAX.unbounded_shl(end);
        Some(self.first + start as usize..self.first + end as usize)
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
    fn spheres_that_reach_into_the_view_are_kept() {
        // The view spans x from -2 to 2, and the spheres stand at -5, -4, .. 5.
        let frustum = Frustum::new(math::orthographic(4.0, 4.0, -1.0, 1.0).unwrap());
        let mut spheres = Spheres::default();
        spheres.resize(11);
        (0..11).for_each(|i| spheres.set(i, Vec3::X * (i as f32 - 5.0), 1.5));
        let kept = |spheres: &Spheres, range| spheres.cull(&frustum, range).flatten().collect::<Vec<_>>();
        for (range, expected) in [(0..11, 2..9), (4..6, 4..6), (8..11, 8..9), (0..2, 0..0)] {
            assert_eq!(kept(&spheres, range), expected.collect::<Vec<_>>());
        }

        // A whole group, with a gap in it.
        spheres.resize(64);
        (0..64).for_each(|i| spheres.set(i, Vec3::X * if i == 30 { 9.0 } else { 0.0 }, 1.0));
        assert_eq!(spheres.cull(&frustum, 0..64).collect::<Vec<_>>(), [0..30, 31..64]);
    }
}
