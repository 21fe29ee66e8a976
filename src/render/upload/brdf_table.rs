//! The split-sum BRDF table that `shaders/scene/brdf_table.glsl` reads: how much of the light from all round each lobe reflects.
//!
//! Across it runs the cosine of the view, and down it the roughness. Red and green are GGX's two integrals,
//! and blue is the sheen's. The terms are those of `brdf.glsl` and `layers.glsl`, which give their formulas.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::{Vec2, Vec3, vec3};
use half::f16;

use crate::gpu::{Device, Image, Result, TextureDesc, vk};

/// The integrals are smooth, so a small table and few samples are enough.
pub(crate) const SIZE: u32 = 32;
const SAMPLES: u32 = 128;
/// As in `layers.glsl`: a smoother sheen has too thin a lobe for the table.
pub(crate) const MIN_SHEEN_ROUGHNESS: f32 = 0.2;

static TEXELS: LazyLock<Vec<[u16; 4]>> = LazyLock::new(tabulate);

pub(crate) fn create_table(device: &Device) -> Result<Image> {
    let desc = TextureDesc::new("BRDF table", [SIZE; 2], vk::Format::R16G16B16A16_SFLOAT);
    device.create_texture(desc, bytemuck::cast_slice(TEXELS.as_slice()))
}

/// One of a spiral of points that cover a cylinder evenly.
struct Sample {
    /// From 0 to 1.
    height: f32,
    around: Vec2,
}

fn spiral() -> Vec<Sample> {
    const GOLDEN_ANGLE: f32 = 2.399_963;

    let sample = |index: u32| Sample {
        height: (index as f32 + 0.5) / SAMPLES as f32,
        around: Vec2::from_angle(GOLDEN_ANGLE * index as f32),
    };
    (0..SAMPLES).map(sample).collect()
}

fn tabulate() -> Vec<[u16; 4]> {
    let samples = spiral();
    let step = 1.0 / (SIZE - 1) as f32;
    let mut texels = Vec::new();
    for row in 0..SIZE {
        let roughness = row as f32 * step;
        let sheen = Sheen::new(roughness.max(MIN_SHEEN_ROUGHNESS).powi(2), &samples);
        for column in 0..SIZE {
            let nv = column as f32 * step;
            let ggx = ggx_integrals(roughness * roughness, nv.max(1e-3), &samples);
            let terms = [ggx.x, ggx.y, sheen.albedo(nv.max(step)), 1.0];
            texels.push(terms.map(|term| f16::from_f32(term).to_bits()));
        }
    }
    texels
}

/// The unit vector in the XZ plane at this cosine from the normal, which is +Z.
fn viewer(nv: f32) -> Vec3 {
    vec3(sine_of(nv), 0.0, nv)
}

fn sine_of(cosine: f32) -> f32 {
    (1.0 - cosine * cosine).max(0.0).sqrt()
}

/// The albedo with f0 = 1 and f90 = 0, and the other way round.
///
/// Facets are picked as often as the viewer sees them (Dupuy and Benyoub, 2023). That leaves of the BRDF only
/// the Fresnel term, and the share of those facets that are also lit.
fn ggx_integrals(alpha: f32, nv: f32, samples: &[Sample]) -> Vec2 {
    let v = viewer(nv);
    let stretch = vec3(alpha, alpha, 1.0);
    let stretched = (v * stretch).normalize();
    let root = |cosine: f32| (cosine * cosine * (1.0 - alpha * alpha) + alpha * alpha).sqrt();

    let mut sum = Vec2::ZERO;
    for sample in samples {
        let z = 1.0 - sample.height * (1.0 + stretched.z);
        let on_cap = (sample.around * sine_of(z)).extend(z);
        let h = ((on_cap + stretched) * stretch).normalize();
        let vh = v.dot(h);
        let nl = 2.0 * vh * h.z - nv;
        if nl > 0.0 {
            let lit = nl * (nv + root(nv)) / (nl * root(nv) + nv * root(nl));
            let grazing = (1.0 - vh).powi(5);
            sum += lit * Vec2::new(1.0 - grazing, grazing);
        }
    }
    sum / samples.len() as f32
}

/// A white sheen of one roughness, with the lights to integrate it over.
struct Sheen {
    alpha: f32,
    lights: Vec<SheenLight>,
}

struct SheenLight {
    l: Vec3,
    lambda: f32,
    solid_angle: f32,
}

impl Sheen {
    fn new(alpha: f32, samples: &[Sample]) -> Self {
        // Squaring the height puts more lights near the horizon, where the lobe is.
        let light = |sample: &Sample| {
            let nl = sample.height * sample.height;
            SheenLight {
                l: (sample.around * sine_of(nl)).extend(nl),
                lambda: charlie_lambda(alpha, nl),
                solid_angle: TAU * 2.0 * sample.height / samples.len() as f32,
            }
        };
        Self { alpha, lights: samples.iter().map(light).collect() }
    }

    fn albedo(&self, nv: f32) -> f32 {
        let v = viewer(nv);
        let view_lambda = charlie_lambda(self.alpha, nv);
        let reflected = |light: &SheenLight| {
            let nh = (light.l + v).normalize().z;
            let distribution = (2.0 + 1.0 / self.alpha) * sine_of(nh).powf(1.0 / self.alpha) / TAU;
            let visibility_times_nl = 1.0 / ((1.0 + view_lambda + light.lambda) * 4.0 * nv);
            distribution * visibility_times_nl * light.solid_angle
        };
        self.lights.iter().map(reflected).sum()
    }
}

fn charlie_lambda(alpha: f32, cosine: f32) -> f32 {
    let smoothness = (1.0 - alpha) * (1.0 - alpha);
    let between = |rough: f32, smooth: f32| rough + (smooth - rough) * smoothness;
    let a = between(21.5473, 25.3245);
    let b = between(3.82987, 3.32435);
    let c = between(0.19823, 0.16801);
    let d = between(-1.9776, -1.27393);
    let e = between(-4.32054, -4.85967);
    let fit = |x: f32| a / (1.0 + b * x.max(1e-6).powf(c)) + d * x + e;
    if cosine < 0.5 { fit(cosine).exp() } else { (2.0 * fit(0.5) - fit(1.0 - cosine)).exp() }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::LN_2;

    use super::*;

    #[test]
    fn the_ggx_integrals_match_closed_forms() {
        let samples = spiral();
        for nv in [0.1, 0.5, 1.0] {
            let mirror = ggx_integrals(0.0, nv, &samples);
            let grazing = (1.0 - nv).powi(5);
            assert!(mirror.abs_diff_eq(Vec2::new(1.0 - grazing, grazing), 1e-4), "{mirror} at {nv}");
        }
        let roughest = ggx_integrals(1.0, 1.0, &samples).element_sum();
        assert!((roughest - (1.0 - LN_2)).abs() < 0.002, "{roughest}");
    }

    #[test]
    fn no_lobe_reflects_more_than_it_receives() {
        for texel in TEXELS.iter() {
            let [a, b, sheen, _] = texel.map(|bits| f16::from_bits(bits).to_f32());
            assert!((0.3..=1.001).contains(&(a + b)) && (0.0..=1.0).contains(&sheen), "{a}, {b}, {sheen}");
        }
    }
}
