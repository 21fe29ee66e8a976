//! Light from all directions, prepared for the split-sum approximation: a cube map blurred once for each
//! of six roughnesses, and nine spherical harmonics for diffuse surfaces.

use std::f32::consts::{PI, TAU};
use std::{array, fmt, iter};

use glam::{DVec3, FloatExt, Vec2, Vec3, Vec3A, vec2, vec3};

use super::Error;

const LEVELS: u32 = 6;
/// The last level is one texel across.
const MIN_SIZE: u32 = 1 << (LEVELS - 1);
const MAX_SIZE: u32 = 512;
/// The largest half-precision float, so that no texel is infinite on the GPU.
const MAX_RADIANCE: f32 = 65504.0;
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
    pub const SUN: Vec3 = vec3(-0.72, 0.6, -0.348_711_9);

    /// A clear day over bare ground. The sun is only a glow: its direct light is a directional light's job.
    pub fn sky() -> Self {
        // It has no edges, so a few samples blur it as well as many, and start-up is quicker.
        Self::from_cube(Cube::from_fn(128, sky), SAMPLES / 4)
    }

    /// A grey room with three soft boxes, which give metal something to reflect.
    pub fn studio() -> Self {
        Self::from_cube(Cube::from_fn(64, studio), SAMPLES)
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

fn studio(direction: Vec3) -> Vec3 {
    const KEY_FILL_AND_RIM: [Vec3; 3] =
        [vec3(-0.48, 0.64, -0.6), vec3(0.8, 0.48, -0.36), vec3(0.0, 0.8, 0.6)];

    let boxes: f32 = KEY_FILL_AND_RIM.iter().map(|&at| direction.dot(at).smoothstep(0.93, 0.98)).sum();
    Vec3::splat(0.36 + 0.18 * direction.y + 3.5 * boxes)
}

fn cube_size(wanted: u32) -> u32 {
    wanted.clamp(MIN_SIZE, MAX_SIZE).next_power_of_two()
}

fn clean(radiance: Vec3A) -> Vec3A {
    Vec3A::select(radiance.is_finite_mask(), radiance, Vec3A::ZERO)
        .clamp(Vec3A::ZERO, Vec3A::splat(MAX_RADIANCE))
}

/// The unit vector through a point of a face, where (0, 0) is the top left and (1, 1) the bottom right.
fn direction(face: usize, uv: Vec2) -> Vec3 {
    let Vec2 { x: s, y: t } = 2.0 * uv - 1.0;
    let unscaled = match face {
        0 => vec3(1.0, -t, -s),
        1 => vec3(-1.0, -t, s),
        2 => vec3(s, 1.0, t),
        3 => vec3(s, -1.0, -t),
        4 => vec3(s, -t, 1.0),
        _ => vec3(-s, -t, -1.0),
    };
    unscaled.normalize()
}

/// The inverse of [`direction`]: Vulkan's table for choosing a cube map's face.
fn face_and_uv(direction: Vec3) -> (usize, Vec2) {
    let (Vec3 { x, y, z }, size) = (direction, direction.abs());
    let (axis, major, st) = if size.x >= size.y && size.x >= size.z {
        (0, x, vec2(-z * x.signum(), -y))
    } else if size.y >= size.z {
        (1, y, vec2(x, z * y.signum()))
    } else {
        (2, z, vec2(x * z.signum(), -y))
    };
    (2 * axis + usize::from(major < 0.0), 0.5 + st * (0.5 / major.abs()))
}

/// Blends the four texels round `at`, whose centres lie at halves. `texel` may be asked for one past an edge.
///
/// Every mean in this file is built from `lerp_monotonic`, which leaves equal values exactly as they are.
fn bilinear(at: Vec2, texel: impl Fn(i32, i32) -> Vec3A) -> Vec3A {
    // Shifted to be positive, so that a cast rounds down: `floor` is a library call on plain x86-64.
    let at = at + 0.5;
    let (x, y) = (at.x as i32, at.y as i32);
    let row = |y| texel(x - 1, y).lerp_monotonic(texel(x, y), at.x - x as f32);
    row(y - 1).lerp_monotonic(row(y), at.y - y as f32)
}

/// One level of a cube map.
struct Cube {
    size: u32,
    texels: Vec<Vec3A>,
}

impl Cube {
    /// `texel` is given a face, and the position of the texel's top left corner in texels.
    fn from_texels(size: u32, texel: impl Fn(usize, Vec2) -> Vec3A) -> Self {
        let mut texels = Vec::with_capacity(6 * (size * size) as usize);
        for face in 0..6 {
            for y in 0..size {
                texels.extend((0..size).map(|x| texel(face, vec2(x as f32, y as f32))));
            }
        }
        Self { size, texels }
    }

    fn from_fn(size: u32, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        Self::from_texels(size, |face, corner| {
            clean(radiance(direction(face, (corner + 0.5) / size as f32)).into())
        })
    }

    fn halved(&self) -> Self {
        Self::from_texels(self.size / 2, |face, corner| self.sample_face(face, 2.0 * corner + 1.0))
    }

    fn sample(&self, direction: Vec3) -> Vec3A {
        let (face, uv) = face_and_uv(direction);
        self.sample_face(face, uv * self.size as f32)
    }

    fn sample_face(&self, face: usize, at: Vec2) -> Vec3A {
        let size = self.size as usize;
        let inside = |i: i32| (i.max(0) as usize).min(size - 1);
        bilinear(at, |x, y| self.texels[(face * size + inside(y)) * size + inside(x)])
    }

    fn to_arrays(&self) -> Vec<[f32; 3]> {
        self.texels.iter().map(Vec3A::to_array).collect()
    }
}

/// One sample of a GGX lobe.
struct Tap<'a> {
    /// Towards the light, with the normal along +Z.
    light: Vec3,
    /// The level whose texels are about as wide as the gaps between samples, so that none is missed.
    source: &'a Cube,
    /// Its weight, as a share of its own and all earlier taps'.
    share: f32,
}

/// Blurs for one roughness by filtered importance sampling (Křivánek and Colbert, 2008), viewing along the
/// normal. `pyramid` is the sharp cube, halved again and again.
fn prefilter(pyramid: &[Cube], level: u32, samples: u32) -> Cube {
    const GOLDEN_ANGLE: f32 = 2.399_963;

    let alpha_squared = (level as f32 / (LEVELS - 1) as f32).powi(4);
    let texel_solid_angle = 4.0 * PI / pyramid[0].texels.len() as f32;
    let mut taps = Vec::new();
    let mut total = 0.0;
    for pair in 0..samples / 2 {
        let fraction = (2 * pair + 1) as f32 / samples as f32;
        let cos_half_squared = (1.0 - fraction) / (1.0 + (alpha_squared - 1.0) * fraction);
        let cosine = 2.0 * cos_half_squared - 1.0;
        if cosine <= 0.0 {
            break;
        }
        let density = alpha_squared / (4.0 * PI * (1.0 + (alpha_squared - 1.0) * cos_half_squared).powi(2));
        let mip = 0.5 * (1.0 / (samples as f32 * density * texel_solid_angle)).log2();
        let source = &pyramid[(mip.ceil().max(level as f32) as usize).min(pyramid.len() - 1)];
        let across = Vec2::from_angle(GOLDEN_ANGLE * pair as f32 / 2.0) * (1.0 - cosine * cosine).sqrt();
        // Opposite pairs keep the lobe centred, however few the samples.
        for across in [across, -across] {
            total += cosine;
            taps.push(Tap { light: across.extend(cosine), source, share: cosine / total });
        }
    }
    Cube::from_fn(pyramid[0].size >> level, |normal| {
        let east = Vec3::Y.cross(normal).normalize_or(Vec3::X);
        let north = normal.cross(east);
        let add = |mean: Vec3A, &Tap { light, source, share }: &Tap<'_>| {
            mean.lerp_monotonic(source.sample(east * light.x + north * light.y + normal * light.z), share)
        };
        taps.iter().fold(Vec3A::ZERO, add).into()
    })
}

/// Projects onto spherical harmonics, and convolves with the cosine (Ramamoorthi and Hanrahan, 2001).
fn irradiance(cube: &Cube) -> [Vec3; 9] {
    // The reciprocal of each polynomial's mean square, times its band's share of the cosine: 1, 2/3 or 1/4.
    const FACTORS: [f64; 9] = [1.0, 2.0, 2.0, 2.0, 3.75, 3.75, 0.3125, 3.75, 0.9375];

    let directions = Cube::from_texels(cube.size, |face, corner| {
        direction(face, (corner + 0.5) / cube.size as f32).into()
    });
    let mut sums = [DVec3::ZERO; 9];
    let mut total = 0.0;
    for (direction, radiance) in directions.texels.iter().zip(&cube.texels) {
        let solid_angle = f64::from(direction.abs().max_element()).powi(3);
        let DVec3 { x, y, z } = direction.as_dvec3();
        let basis = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
        for (sum, polynomial) in sums.iter_mut().zip(basis) {
            *sum += radiance.as_dvec3() * (polynomial * solid_angle);
        }
        total += solid_angle;
    }
    array::from_fn(|i| (sums[i] * (FACTORS[i] / total)).as_vec3())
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
    fn the_generated_environments_are_of_middling_brightness() {
        assert!((Environment::SUN.length() - 1.0).abs() < 1e-6);
        for (environment, mean) in [(Environment::sky(), 0.5), (Environment::studio(), 0.6)] {
            assert!((environment.irradiance()[0].element_sum() / 3.0 - mean).abs() < 0.05);
        }
    }
}
