//! Light from all directions, prepared for the split-sum approximation: a cube map blurred once for each
//! of six roughnesses, and nine spherical harmonics for diffuse surfaces.

mod cube;
mod filter;

use std::f32::consts::{PI, TAU};
use std::{fmt, iter};

use glam::{Vec3, Vec3A, vec2, vec3};

use self::cube::{Cube, bilinear, clean, direction};
use self::filter::{irradiance, prefilter};
use super::Error;

const LEVELS: u32 = 6;
/// The last level is one texel across.
const MIN_SIZE: u32 = 1 << (LEVELS - 1);
const MAX_SIZE: u32 = 512;
/// GGX samples for each texel of level 1. Each later level has twice as many, for a quarter of the texels.
const SAMPLES: u32 = 32;

/// The light that reaches a scene from far away.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::Environment;
///
/// let daylight = Environment::sky();
/// let overcast = Environment::from_fn(32, |direction| Vec3::splat(0.5 + 0.4 * direction.y));
/// ```
#[derive(Clone)]
pub struct Environment {
    size: u32,
    levels: Vec<Vec<[f32; 3]>>,
    irradiance: [Vec3; 9],
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment").field("size", &self.size).finish_non_exhaustive()
    }
}

impl Environment {
    /// The unit vector towards the sun of [`sky`](Self::sky).
    pub(crate) const SUN: Vec3 = vec3(-0.72, 0.6, -0.348_711_9);

    /// A clear day over bare ground. The sun is only a glow: its direct light is a directional light's job.
    pub fn sky() -> Self {
        // It has no edges, so a few samples blur it as well as many, and start-up is quicker.
        Self::from_cube(Cube::from_fn(128, sky), SAMPLES / 4)
    }

    /// The linear radiance that `radiance` gives for each unit direction, on a cube map `size` texels across.
    ///
    /// The size is rounded up to a power of two from 32 to 512. Negative and non-finite values count as 0.
    pub fn from_fn(size: u32, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        Self::from_cube(Cube::from_fn(cube_size(size), radiance), SAMPLES)
    }

    /// A panorama of linear RGB texels, top row first, with +Z at its centre and +X to the right of that.
    ///
    /// Negative and non-finite values count as 0.
    ///
    /// # Errors
    ///
    /// If there are no texels, or not `width * height` of them.
    pub fn from_equirectangular(width: u32, height: u32, texels: &[[f32; 3]]) -> Result<Self, Error> {
        if texels.is_empty() || u64::from(width) * u64::from(height) != texels.len() as u64 {
            let problem = format!("{} texels do not make a {width}x{height} panorama", texels.len());
            return Err(Error::new("environment", problem));
        }
        let texel = |x: i32, y: i32| {
            let (x, y) =
                (i64::from(x).rem_euclid(width.into()), i64::from(y).clamp(0, i64::from(height) - 1));
            clean(texels[y as usize * width as usize + x as usize].into())
        };
        let radiance = |Vec3 { x, y, z }| {
            let uv = vec2(0.5 + x.atan2(z) / TAU, y.clamp(-1.0, 1.0).acos() / PI);
            bilinear(uv * vec2(width as f32, height as f32), texel)
        };
        // A panorama finer than the cube needs several taps a texel, or a small sun could fall between them.
        let size = cube_size(width / 4);
        let taps = width.div_ceil(4 * size).min(4);
        let cube = Cube::from_texels(size, |face, corner| {
            let mut mean = Vec3A::ZERO;
            for tap in 0..taps * taps {
                let offset = (vec2((tap % taps) as f32, (tap / taps) as f32) + 0.5) / taps as f32;
                let sample = radiance(direction(face, (corner + offset) / size as f32));
                mean = mean.lerp_monotonic(sample, 1.0 / (tap + 1) as f32);
            }
            mean
        });
        Ok(Self::from_cube(cube, SAMPLES))
    }

    /// Texels across a face of level 0.
    pub(crate) fn size(&self) -> u32 {
        self.size
    }

    /// Six mip levels, each six faces back to back in Vulkan's order. Level `l` is for roughness `l / 5`.
    pub(crate) fn levels(&self) -> &[Vec<[f32; 3]>] {
        &self.levels
    }

    /// Irradiance / π at the normal (x, y, z) is the sum of these times
    /// 1, y, z, x, xy, yz, 3z² - 1, xz and x² - y².
    pub(crate) fn irradiance(&self) -> [Vec3; 9] {
        self.irradiance
    }

    fn from_cube(sharp: Cube, samples: u32) -> Self {
        let size = sharp.size;
        // Samples do not cross from face to face, which would show on anything coarser.
        let pyramid: Vec<_> =
            iter::successors(Some(sharp), |cube| (cube.size > 4).then(|| cube.halved())).collect();
        let blurred = (1..LEVELS).map(|level| prefilter(&pyramid, level, samples << (level - 1)).to_arrays());
        Self {
            size,
            levels: iter::once(pyramid[0].to_arrays()).chain(blurred).collect(),
            irradiance: irradiance(&pyramid[(size / MIN_SIZE).ilog2() as usize]),
        }
    }
}

fn sky(direction: Vec3) -> Vec3 {
    const ZENITH: Vec3 = vec3(0.10, 0.26, 0.70);
    const LOW_SKY: Vec3 = vec3(0.36, 0.58, 0.98);
    const HAZE: Vec3 = vec3(1.0, 0.91, 0.78);
    const GROUND: Vec3 = vec3(0.38, 0.34, 0.30);
    const GLOW: Vec3 = vec3(1.0, 0.86, 0.64);

    let lowness = 1.0 - direction.y.abs();
    let clear = if direction.y > 0.0 { ZENITH.lerp(LOW_SKY, lowness * lowness) } else { GROUND };
    let sunward = direction.dot(Environment::SUN).max(0.0);
    clear.lerp(HAZE, lowness.powi(10)) + GLOW * (0.3 * sunward.powi(4) + 1.3 * sunward.powi(32))
}

fn cube_size(wanted: u32) -> u32 {
    wanted.clamp(MIN_SIZE, MAX_SIZE).next_power_of_two()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn irradiance_at(environment: &Environment, Vec3 { x, y, z }: Vec3) -> Vec3 {
        let basis = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
        environment.irradiance().into_iter().zip(basis).map(|(c, polynomial)| c * polynomial).sum()
    }

    #[test]
    fn a_constant_stays_constant() {
        let color = [0.3, 1.7, 0.01];
        let panorama = Environment::from_equirectangular(130, 3, &[color; 390]).unwrap();
        for environment in [Environment::from_fn(0, |_| color.into()), panorama] {
            assert_eq!((environment.size(), environment.levels().len()), (32, 6));
            for (level, texels) in environment.levels().iter().enumerate() {
                assert_eq!(*texels, vec![color; 6 * (32_usize >> level).pow(2)]);
            }
            assert!(irradiance_at(&environment, vec3(0.6, 0.0, 0.8)).abs_diff_eq(color.into(), 1e-5));
        }
    }

    #[test]
    fn irradiance_matches_closed_forms() {
        let axis = vec3(0.48, 0.6, 0.64);
        let half_lit = |direction: Vec3| if direction.dot(axis) > 0.0 { 1.0 } else { 0.0 };
        let environment = Environment::from_fn(64, |d| vec3(half_lit(d), d.dot(axis).powi(2), 0.0));
        for normal in [axis, -axis, Vec3::X, Vec3::NEG_Y, vec3(0.0, 0.8, -0.6)] {
            let cosine = normal.dot(axis);
            let expected = vec3(0.5 + 0.5 * cosine, 0.25 + 0.25 * cosine * cosine, 0.0);
            assert!(irradiance_at(&environment, normal).abs_diff_eq(expected, 0.005), "at {normal}");
        }
    }

    #[test]
    fn faces_lie_as_vulkan_has_them_at_every_level() {
        let top_left = [[1, 1, 1], [-1, 1, -1], [-1, 1, -1], [-1, -1, 1], [-1, 1, 1], [1, 1, -1]];
        let top_right = [[1, 1, -1], [-1, 1, 1], [1, 1, -1], [1, -1, 1], [1, 1, 1], [-1, 1, -1]];
        let environment = Environment::from_fn(64, |direction| direction + 1.0);
        for (level, texels) in environment.levels().iter().enumerate() {
            let size = 64 >> level;
            let signs = |texel: usize| texels[texel].map(|value| (value - 1.0).signum() as i32);
            for (face, expected) in top_left.into_iter().zip(top_right).enumerate() {
                let first = face * size * size;
                assert_eq!((signs(first), signs(first + size - 1)), expected, "level {level}, face {face}");
            }
        }
    }

    #[test]
    fn a_panorama_is_not_mirrored_and_its_faults_are_black() {
        // Red marks the right half, green the top half, and blue the middle half.
        let texel = |i: u32| [i % 16 >= 8, i < 64, (4..12).contains(&(i % 16))];
        let texels: Vec<_> = (0..128).map(|i| texel(i).map(|lit| if lit { 1.0 } else { f32::NAN })).collect();
        let environment = Environment::from_equirectangular(16, 8, &texels).unwrap();
        for (channel, axis) in Vec3::AXES.into_iter().enumerate() {
            assert!(irradiance_at(&environment, axis)[channel] > 0.9);
            assert!(irradiance_at(&environment, -axis)[channel] < 0.1);
        }
        assert!(Environment::from_equirectangular(16, 9, &texels).is_err());
        assert!(Environment::from_equirectangular(0, 0, &[]).is_err());
    }

    #[test]
    fn the_roughest_level_is_the_cosine_lobe() {
        // At roughness 1 the lobe is the clamped cosine, which scales a linear function by 2/3.
        let environment = Environment::from_fn(32, |direction| direction + 1.0);
        let facing_x = Vec3::from(environment.levels()[5][0]);
        assert!(facing_x.abs_diff_eq(vec3(1.0 + 2.0 / 3.0, 1.0, 1.0), 0.04), "{facing_x}");
    }

    #[test]
    fn the_sky_is_of_middling_brightness() {
        assert!((Environment::SUN.length() - 1.0).abs() < 1e-6);
        assert!((Environment::sky().irradiance()[0].element_sum() / 3.0 - 0.5).abs() < 0.05);
    }
}
