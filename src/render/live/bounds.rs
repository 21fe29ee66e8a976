//! The bounding boxes and spheres of instances: one at a time, and four at a time with SIMD.
//!
//! Both transform a box as its centre and half its size, without visiting its corners (Arvo, "Transforming
//! Axis-Aligned Bounding Boxes", 1990).

use glam::{Mat4, Vec3, Vec3A, Vec4};

use super::instances::Instance;
use crate::math::{self, Aabb};
use crate::render::draw::cull::FourSpheres;

/// [`math::is_mirrored`], which works in `f64`, with a short cut for matrices of ordinary scale.
#[inline]
pub(super) fn is_mirrored(world: &Mat4) -> bool {
    let across = Vec3A::from_vec4(world.y_axis).cross(Vec3A::from_vec4(world.z_axis));
    let determinant = Vec3A::from_vec4(world.x_axis).dot(across);
    if determinant.is_normal() { determinant < 0.0 } else { math::is_mirrored(*world) }
}

/// The bounds of a mesh, before an instance's matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct LocalBounds {
    pub mesh: Aabb,
    /// How far a material may move the vertices, in the world.
    pub reach: f32,
}

/// What [`LocalBounds::measure`] finds.
pub(super) struct Measures {
    pub bounds: Aabb,
    /// Whether each instance is surely mirrored, or surely not, as was expected. If not, ask [`is_mirrored`].
    pub are_mirrors_as_expected: bool,
}

impl LocalBounds {
    /// The box in the world.
    ///
    /// It is empty for an object that has been flung past what floats hold. The camera's depth range is fitted to
    /// these boxes, and so still suits the rest of the scene.
    pub fn at(&self, world: &Mat4) -> Aabb {
        let center = world.transform_point3a(self.mesh.center().into());
        let half = world.abs().transform_vector3a((self.mesh.size() / 2.0).into()) + self.reach;
        let (min, max) = (center - half, center + half);
        if self.mesh.is_empty() || !(max - min).is_finite() {
            return Aabb::EMPTY;
        }
        Aabb { min: min.into(), max: max.into() }
    }

    /// The box round the mesh at each of these matrices.
    pub fn enclose(&self, worlds: impl Iterator<Item = Mat4>) -> Aabb {
        worlds.fold(Aabb::EMPTY, |all, world| all.union(self.at(&world)))
    }

    /// [`enclose`](Self::enclose) for four instances at a time. It also writes the sphere round each one's box.
    pub fn measure(&self, instances: &[Instance], mirrored: bool, spheres: &mut [FourSpheres]) -> Measures {
        let mut spans = [Span::EMPTY; 3];
        let sign = if mirrored { -1.0 } else { 1.0 };
        let mut are_mirrors_as_expected = true;
        let center = self.mesh.center();
        let half = self.mesh.size() / 2.0;

        for (four, spheres) in instances.chunks(4).zip(spheres) {
            let [x_row, y_row, z_row] = [rows_of(four, 0), rows_of(four, 1), rows_of(four, 2)];
            let (x, half_x) = spans[0].add(&x_row, center, half, self.reach);
            let (y, half_y) = spans[1].add(&y_row, center, half, self.reach);
            let (z, half_z) = spans[2].add(&z_row, center, half, self.reach);

            // The square of a tiny length rounds to 0. The sum of the sides is then the radius: larger, but safe.
            let square = half_x * half_x + half_y * half_y + half_z * half_z;
            let radius = Vec4::select(square.cmpge(TINY), square.sqrt(), half_x + half_y + half_z);
            *spheres = FourSpheres { x, y, z, radius };
            are_mirrors_as_expected &= (determinants(&x_row, &y_row, &z_row) * sign).cmpge(TINY).all();
        }

        let min = Vec3::from(spans.map(|span| span.low.min_element()));
        let max = Vec3::from(spans.map(|span| span.high.max_element()));
        let bounds = if (max - min).is_finite() && !self.mesh.is_empty() {
            Aabb { min, max }
        } else {
            self.enclose(instances.iter().map(Instance::world))
        };
        Measures { bounds, are_mirrors_as_expected }
    }
}

/// Below this a float loses its precision.
const TINY: Vec4 = Vec4::splat(f32::MIN_POSITIVE);

/// One row of the matrices of up to four instances, transposed so that each instance has a SIMD lane. If there are
/// fewer than four, the last is repeated.
///
/// ```text
///                 lane 0  lane 1  lane 2  lane 3
/// x_axis          a[0]    b[0]    c[0]    d[0]        a, b, c and d are that row
/// y_axis          a[1]    b[1]    c[1]    d[1]        of the four instances
/// z_axis          a[2]    b[2]    c[2]    d[2]
/// w_axis          a[3]    b[3]    c[3]    d[3]
/// ```
#[inline]
fn rows_of(four: &[Instance], row: usize) -> Mat4 {
    let lane = |index: usize| four[index.min(four.len() - 1)].row(row);
    Mat4::from_cols(lane(0), lane(1), lane(2), lane(3)).transpose()
}

/// The determinants of four matrices, from their three [`rows_of`].
#[inline]
fn determinants(x: &Mat4, y: &Mat4, z: &Mat4) -> Vec4 {
    x.x_axis * (y.y_axis * z.z_axis - y.z_axis * z.y_axis)
        + x.y_axis * (y.z_axis * z.x_axis - y.x_axis * z.z_axis)
        + x.z_axis * (y.x_axis * z.y_axis - y.y_axis * z.x_axis)
}

/// For each lane, how far the boxes so far reach along one axis of the world.
#[derive(Clone, Copy)]
struct Span {
    low: Vec4,
    high: Vec4,
}

impl Span {
    const EMPTY: Self = Self { low: Vec4::INFINITY, high: Vec4::NEG_INFINITY };

    /// Takes in a box at four matrices, and returns its centre and half its size along this axis at each.
    #[inline]
    fn add(&mut self, rows: &Mat4, center: Vec3, half: Vec3, reach: f32) -> (Vec4, Vec4) {
        let center = rows.x_axis * center.x + rows.y_axis * center.y + rows.z_axis * center.z + rows.w_axis;
        let half =
            rows.x_axis.abs() * half.x + rows.y_axis.abs() * half.y + rows.z_axis.abs() * half.z + reach;
        self.low = (center - half).min(self.low);
        self.high = (center + half).max(self.high);
        (center, half)
    }
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;

    #[test]
    fn four_at_a_time_gives_the_box_round_the_transformed_corners() {
        let local = LocalBounds { mesh: Aabb { min: Vec3::ONE, max: Vec3::new(2.0, 4.0, 8.0) }, reach: 0.5 };
        let world = |step: u8| {
            let t = f32::from(step);
            let (axis, scale) = (Vec3::new(t.sin(), t.cos(), 0.7), Vec3::new(1.0 + t, 2.0, 0.5));
            Mat4::from_scale_rotation_translation(scale, Quat::from_scaled_axis(axis), axis * t)
        };
        for count in 1..=9 {
            let instances: Vec<_> = (0..count).map(|step| Instance::new(&world(step))).collect();
            let mut spheres = [FourSpheres::default(); 3];
            let found = local.measure(&instances, false, &mut spheres);

            let mut all = Aabb::EMPTY;
            for (index, instance) in instances.iter().enumerate() {
                let tight = local.mesh.transformed(instance.world());
                let grown = Aabb { min: tight.min - 0.5, max: tight.max + 0.5 };
                assert!(spheres[index / 4].center(index % 4).abs_diff_eq(grown.center(), 1e-4));
                assert!((spheres[index / 4].radius[index % 4] - grown.radius()).abs() < 1e-4);
                all = all.union(grown);
            }
            for bounds in [found.bounds, local.enclose((0..count).map(world))] {
                assert!(bounds.min.abs_diff_eq(all.min, 1e-4) && bounds.max.abs_diff_eq(all.max, 1e-4));
            }
            assert!(found.are_mirrors_as_expected);
            assert!(!local.measure(&instances, true, &mut spheres).are_mirrors_as_expected);
        }
    }
}
