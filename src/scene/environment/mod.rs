//! Image-based lighting: light from all directions, prefiltered for the split-sum approximation (Karis, "Real
//! Shading in Unreal Engine 4", 2013).
//!
//! The result is a cube map whose mip levels are blurred for ever rougher surfaces, and nine spherical harmonics
//! for diffuse light. A level's size decides its roughness, so a larger panorama adds only sharper mirrors:
//!
//! | Texels across a face | 512 | 256 | 128 | 64 | 32 | 16 | 8 |
//! |---|---|---|---|---|---|---|---|
//! | Roughness | sharp | sharp | 0.125 | 0.25 | 0.5 | 0.75 | 1 |
//!
//! Level 0 is always sharp, because it is also the background.

mod cube;
mod filter;
mod panorama;

use std::fmt;

use glam::{Vec3, vec3};

use self::cube::Cube;
use self::filter::Patches;
use super::Error;

/// The roughness that the levels of each size are blurred for, as in `shaders/scene/ibl.glsl`. Each has a
/// few texels across its GGX lobe.
const BLURRED_LEVELS: [(usize, f32); 5] = [(128, 0.125), (64, 0.25), (32, 0.5), (16, 0.75), (8, 1.0)];
/// The smallest size that has the level for a roughness of 0.25 below level 0.
const MIN_SIZE: u32 = 128;
/// The smallest size that has every blurred level below level 0.
const SIZE_FOR_EVERY_BLUR: u32 = 256;
/// As sharp as a panorama 2,048 texels wide. A larger one would take long to convert, and show little more.
const MAX_SIZE: u32 = 512;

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
    ground_reflection: f32,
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
        // A model shades the ground that it reflects. Without that, the sides of a polished one would show
        // exactly the colour that lies behind them.
        let sharp = Cube::from_fn(MIN_SIZE as usize, sky);
        Self { ground_reflection: 0.55, ..Self::from_cube(sharp, Detail::Smooth) }
    }

    /// The linear radiance that `radiance` gives for each unit direction, on a cube map `size` texels across.
    ///
    /// The size is rounded up to a power of two from 128 to 512. Negative and non-finite values count as 0.
    pub fn from_fn(size: u32, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        Self::from_cube(Cube::from_fn(cube_size(size), radiance), Detail::Sharp)
    }

    /// A panorama of linear RGB texels, top row first, with +Z at its centre and +X to the right of that.
    ///
    /// All of its light is kept, even that of a sun of one texel. Negative and non-finite values count as 0.
    ///
    /// # Errors
    ///
    /// If there are no texels, or not `width * height` of them.
    pub fn from_equirectangular(width: u32, height: u32, texels: &[[f32; 3]]) -> Result<Self, Error> {
        if texels.is_empty() || u64::from(width) * u64::from(height) != texels.len() as u64 {
            let problem = format!("{} texels do not make a {width}x{height} panorama", texels.len());
            return Err(Error::new("environment", problem));
        }
        // Four faces go round the equator. Any panorama that is large enough to show a sun gets every blurred level.
        let size = (width / 4).max((width / 2).min(SIZE_FOR_EVERY_BLUR));
        let cube = panorama::to_cube(texels, width as usize, cube_size(size));
        Ok(Self::from_cube(cube, Detail::Sharp))
    }

    /// Texels across a face of level 0.
    pub(crate) fn size(&self) -> u32 {
        self.size
    }

    /// The level that is blurred for a roughness of 0.25. Each level before it stands for half the roughness.
    pub(crate) fn first_blurred_level(&self) -> usize {
        let rough_levels = BLURRED_LEVELS.iter().filter(|&&(_, roughness)| roughness >= 0.25).count();
        self.levels.len() - rough_levels
    }

    /// The share of what lies below the horizon that shows in reflections.
    pub(crate) fn ground_reflection(&self) -> f32 {
        self.ground_reflection
    }

    /// The mip levels, each six faces back to back in Vulkan's order.
    pub(crate) fn levels(&self) -> &[Vec<[f32; 3]>] {
        &self.levels
    }

    /// Irradiance / π at the normal (x, y, z) is the sum of these times
    /// 1, y, z, x, xy, yz, 3z² - 1, xz and x² - y².
    pub(crate) fn irradiance(&self) -> [Vec3; 9] {
        self.irradiance
    }

    fn from_cube(mut sharp: Cube, detail: Detail) -> Self {
        let size = sharp.size as u32;
        let mut levels = vec![sharp.to_arrays()];
        while sharp.size > SIZE_FOR_EVERY_BLUR as usize {
            sharp = sharp.halved();
            levels.push(sharp.to_arrays());
        }
        let patches = Patches::new(&sharp);
        for (level_size, roughness) in BLURRED_LEVELS.into_iter().filter(|level| level.0 < sharp.size) {
            let blurred = match detail {
                Detail::Smooth if level_size == sharp.size / 2 => sharp.halved(),
                _ => patches.blurred(level_size, roughness),
            };
            levels.push(blurred.to_arrays());
        }
        Self { size, levels, irradiance: patches.harmonics(), ground_reflection: 1.0 }
    }
}

#[derive(Clone, Copy)]
enum Detail {
    Sharp,
    /// The environment has no fine detail, so its first blurred level, which is most of the work, is only halved.
    Smooth,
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

fn cube_size(wanted: u32) -> usize {
    wanted.clamp(MIN_SIZE, MAX_SIZE).next_power_of_two() as usize
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{PI, TAU};

    use super::cube::{direction_at, solid_angle};
    use super::*;

    fn irradiance_at(environment: &Environment, Vec3 { x, y, z }: Vec3) -> Vec3 {
        let basis = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
        environment.irradiance().into_iter().zip(basis).map(|(c, polynomial)| c * polynomial).sum()
    }

    #[test]
    fn a_constant_stays_constant() {
        let color = [0.3, 1.7, 0.01];
        let panorama = Environment::from_equirectangular(126, 3, &[color; 378]).unwrap();
        for environment in [Environment::from_fn(0, |_| color.into()), panorama] {
            assert_eq!((environment.size(), environment.levels().len()), (128, 5));
            for (level, texels) in environment.levels().iter().enumerate() {
                assert_eq!(texels.len(), 6 * (128_usize >> level).pow(2));
                // That is finer than the half floats that the texels become.
                let is_kept =
                    |&texel: &[f32; 3]| (Vec3::from(texel) / Vec3::from(color)).abs_diff_eq(Vec3::ONE, 4e-4);
                assert!(texels.iter().all(is_kept), "level {level}");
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
            let size = 128 >> level;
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
        let directions = Cube::from_places(8, |place| direction_at(8, place));
        for (&direction, &texel) in directions.texels.iter().zip(&environment.levels()[4]) {
            let expected = 1.0 + Vec3::from(direction) * 2.0 / 3.0;
            assert!(Vec3::from(texel).abs_diff_eq(expected, 0.02), "{texel:?} at {direction}");
        }
    }

    #[test]
    fn a_sun_of_one_texel_gives_all_its_light_wherever_it_lies() {
        // The places are a pole, a corner of the cube, the panorama's seam and the middle of a face. Three
        // suns share a panorama, one in each channel.
        for (width, suns) in [(256, [[3, 0], [32, 39], [0, 70]]), (600, [[300, 150], [75, 91], [411, 298]])] {
            let height = width / 2;
            let mut texels = vec![[0.0; 3]; width * height];
            for (channel, [x, y]) in suns.into_iter().enumerate() {
                texels[y * width + x][channel] = 1e6;
            }
            let polar_angle = |row: usize| f64::from(PI) * row as f64 / height as f64;
            let band = |row: usize| (polar_angle(row).cos() - polar_angle(row + 1).cos()) as f32;
            let expected = Vec3::from(suns.map(|[_, y]| 1e6 * band(y) * TAU / width as f32));

            let environment =
                Environment::from_equirectangular(width as u32, height as u32, &texels).unwrap();
            for (level, texels) in environment.levels().iter().enumerate() {
                let size = (environment.size() >> level) as usize;
                let angles = Cube::from_places(size, |place| solid_angle(size, direction_at(size, place)));
                let power: Vec3 =
                    texels.iter().zip(angles.texels).map(|(&it, angle)| Vec3::from(it) * angle).sum();
                assert!(
                    (power / expected).abs_diff_eq(Vec3::ONE, 0.06),
                    "{} at level {level}",
                    power / expected
                );
            }
        }
    }

    #[test]
    fn a_larger_panorama_of_the_same_sky_has_the_same_glossy_levels() {
        let glossy_levels = |scale: usize| {
            let (width, height) = (512 * scale, 256 * scale);
            let is_sun = |texel: usize| (texel % width / scale, texel / width / scale) == (256, 128);
            let texels: Vec<[f32; 3]> =
                (0..width * height).map(|i| [if is_sun(i) { 3e4 } else { 0.25 }; 3]).collect();
            let environment =
                Environment::from_equirectangular(width as u32, height as u32, &texels).unwrap();
            environment.levels()[environment.first_blurred_level() - 1..][..2].concat()
        };
        // The glow round the sun is compared, since its very middle is as small as the smaller panorama's texel.
        let glow = |levels: Vec<[f32; 3]>| levels.iter().filter(|texel| texel[0] > 0.5).count();
        let (small, large) = (glow(glossy_levels(1)), glow(glossy_levels(3)));
        assert!(small > 100 && small.abs_diff(large) < small / 20, "{small} and {large} texels glow");
    }

    #[test]
    fn the_sky_is_of_middling_brightness() {
        assert!((Environment::SUN.length() - 1.0).abs() < 1e-6);
        assert!((Environment::sky().irradiance()[0].element_sum() / 3.0 - 0.5).abs() < 0.05);
    }
}
