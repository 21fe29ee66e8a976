//! The convolutions of an environment: with a GGX lobe for each roughness, and with spherical harmonics.
//!
//! A few samples of a lobe would miss a small sun. Here every texel counts, but those that lie together where
//! the lobe is nearly even count as one patch, as far stars do in Barnes and Hut's method (1986).

use std::array;

use glam::{DVec3, Vec3, Vec3A};

use super::cube::{Cube, Place, direction_at, solid_angle};

/// No patch of more steradians than this is used whole, or the lobe's edge would cut through too much of it.
const LARGEST_PATCH: f32 = 0.2;

/// A square of texels.
#[derive(Clone, Copy, Default)]
struct Patch {
    /// Radiance times solid angle.
    power: Vec3A,
    center: Vec3A,
    /// The mean direction of its light. If it holds a sun, this is where.
    light_center: Vec3A,
    solid_angle: f32,
}

impl Patch {
    /// The patch of one texel. Its centres are scaled by solid angle and by power, so that adding patches gives
    /// weighted means, which `Patches::new` normalises at the end.
    fn of_texel(cube: &Cube, place: Place) -> Self {
        let direction = direction_at(cube.size, place);
        let solid_angle = solid_angle(cube.size, direction);
        let power = *cube.at(place) * solid_angle;
        Self {
            power,
            center: direction * solid_angle,
            light_center: direction * power.element_sum(),
            solid_angle,
        }
    }

    fn joined(quarters: [Self; 4]) -> Self {
        quarters.into_iter().fold(Self::default(), |sum, quarter| Self {
            power: sum.power + quarter.power,
            center: sum.center + quarter.center,
            light_center: sum.light_center + quarter.light_center,
            solid_angle: sum.solid_angle + quarter.solid_angle,
        })
    }
}

/// The weighted sums of one blurred texel.
struct Lobe {
    axis: Vec3A,
    alpha_squared: f32,
    power: Vec3A,
    solid_angle: f32,
}

impl Lobe {
    /// The term that is squared in the denominator of GGX's distribution, (n·h)²(α² - 1) + 1, with the normal and
    /// the viewer both on the axis. It is also about the solid angle over which the lobe is even, at this cosine.
    fn spread(&self, cosine: f32) -> f32 {
        self.alpha_squared + (1.0 - self.alpha_squared) * (1.0 - cosine) / 2.0
    }

    /// The distribution times the cosine, but for a constant factor.
    fn weight(&self, cosine: f32) -> f32 {
        let spread = self.spread(cosine);
        cosine.max(0.0) / (spread * spread)
    }
}

/// An environment as patches of every size.
pub(super) struct Patches {
    /// A quadtree for each face. The first level has 2 by 2 patches a face, and each next one twice as many across.
    levels: Vec<Cube<Patch>>,
}

impl Patches {
    /// The finest patches are two of the cube's texels across.
    pub fn new(cube: &Cube) -> Self {
        let finest = Cube::from_places(cube.size / 2, |place| {
            Patch::joined(place.quarters().map(|quarter| Patch::of_texel(cube, quarter)))
        });
        let mut levels = vec![finest];
        while let Some(finer) = levels.last().filter(|finer| finer.size > 2) {
            let join = |place: Place| Patch::joined(place.quarters().map(|quarter| *finer.at(quarter)));
            let coarser = Cube::from_places(finer.size / 2, join);
            levels.push(coarser);
        }
        levels.reverse();
        for patch in levels.iter_mut().flat_map(|level| &mut level.texels) {
            patch.center = patch.center.normalize();
            patch.light_center = patch.light_center.normalize_or(patch.center);
        }
        Self { levels }
    }

    /// The mean radiance over a GGX lobe round each texel's direction.
    pub fn blurred(&self, size: usize, roughness: f32) -> Cube {
        let alpha_squared = roughness.powi(4);
        let coarsest = self.levels[0].size;
        Cube::from_places(size, |place| {
            let axis = direction_at(size, place);
            let mut lobe = Lobe { axis, alpha_squared, power: Vec3A::ZERO, solid_angle: 0.0 };
            for row in 0..6 * coarsest {
                for column in 0..coarsest {
                    self.gather(0, Place { row, column }, &mut lobe);
                }
            }
            lobe.power / lobe.solid_angle
        })
    }

    fn gather(&self, level: usize, place: Place, lobe: &mut Lobe) {
        let patch = self.levels[level].at(place);
        let cosine = patch.center.dot(lobe.axis);
        let is_below_horizon = cosine < 0.0 && cosine * cosine > patch.solid_angle;
        if is_below_horizon {
            return;
        }
        let is_too_large = patch.solid_angle > lobe.spread(cosine).min(LARGEST_PATCH);
        if is_too_large && level + 1 < self.levels.len() {
            for quarter in place.quarters() {
                self.gather(level + 1, quarter, lobe);
            }
        } else {
            lobe.power += patch.power * lobe.weight(patch.light_center.dot(lobe.axis));
            lobe.solid_angle += patch.solid_angle * lobe.weight(cosine);
        }
    }

    /// Projects onto spherical harmonics, and convolves with the cosine (Ramamoorthi and Hanrahan, 2001).
    pub fn harmonics(&self) -> [Vec3; 9] {
        // The reciprocal of each polynomial's mean square, times its band's share of the cosine: 1, 2/3 or 1/4.
        const FACTORS: [f64; 9] = [1.0, 2.0, 2.0, 2.0, 3.75, 3.75, 0.3125, 3.75, 0.9375];

        let mut sums = [DVec3::ZERO; 9];
        let mut total = 0.0;
        for patch in &self.levels[self.levels.len() - 1].texels {
            let DVec3 { x, y, z } = patch.light_center.as_dvec3();
            let basis = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
            for (sum, polynomial) in sums.iter_mut().zip(basis) {
                *sum += patch.power.as_dvec3() * polynomial;
            }
            total += f64::from(patch.solid_angle);
        }
        array::from_fn(|i| (sums[i] * (FACTORS[i] / total)).as_vec3())
    }
}
