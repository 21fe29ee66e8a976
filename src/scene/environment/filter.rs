//! The two convolutions of an environment: with a GGX lobe for reflections, and with the cosine for
//! diffuse light.

use std::array;
use std::f32::consts::PI;

use glam::{DVec3, Vec2, Vec3, Vec3A};

use super::LEVELS;
use super::cube::{Cube, direction};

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
pub(super) fn prefilter(pyramid: &[Cube], level: u32, samples: u32) -> Cube {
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
pub(super) fn irradiance(cube: &Cube) -> [Vec3; 9] {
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
