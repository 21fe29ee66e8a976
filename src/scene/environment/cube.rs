//! A cube map on the CPU, laid out and sampled as Vulkan does it.

use glam::{Vec2, Vec3, Vec3A, vec2, vec3};

/// The largest half-precision float, so that no texel is infinite on the GPU.
const MAX_RADIANCE: f32 = 65504.0;

pub(super) fn clean(radiance: Vec3A) -> Vec3A {
    Vec3A::select(radiance.is_finite_mask(), radiance, Vec3A::ZERO)
        .clamp(Vec3A::ZERO, Vec3A::splat(MAX_RADIANCE))
}

/// The unit vector through a point of a face, where (0, 0) is the top left and (1, 1) the bottom right.
pub(super) fn direction(face: usize, uv: Vec2) -> Vec3 {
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
/// Every mean of texels is built from `lerp_monotonic`, which leaves equal values exactly as they are.
pub(super) fn bilinear(at: Vec2, texel: impl Fn(i32, i32) -> Vec3A) -> Vec3A {
    // Shifted to be positive, so that a cast rounds down: `floor` is a library call on plain x86-64.
    let at = at + 0.5;
    let (x, y) = (at.x as i32, at.y as i32);
    let row = |y| texel(x - 1, y).lerp_monotonic(texel(x, y), at.x - x as f32);
    row(y - 1).lerp_monotonic(row(y), at.y - y as f32)
}

/// One level of a cube map.
pub(super) struct Cube {
    pub(super) size: u32,
    pub(super) texels: Vec<Vec3A>,
}

impl Cube {
    /// `texel` is given a face, and the position of the texel's top left corner in texels.
    pub(super) fn from_texels(size: u32, texel: impl Fn(usize, Vec2) -> Vec3A) -> Self {
        let mut texels = Vec::with_capacity(6 * (size * size) as usize);
        for face in 0..6 {
            for y in 0..size {
                texels.extend((0..size).map(|x| texel(face, vec2(x as f32, y as f32))));
            }
        }
        Self { size, texels }
    }

    pub(super) fn from_fn(size: u32, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        Self::from_texels(size, |face, corner| {
            clean(radiance(direction(face, (corner + 0.5) / size as f32)).into())
        })
    }

    pub(super) fn halved(&self) -> Self {
        Self::from_texels(self.size / 2, |face, corner| self.sample_face(face, 2.0 * corner + 1.0))
    }

    pub(super) fn sample(&self, direction: Vec3) -> Vec3A {
        let (face, uv) = face_and_uv(direction);
        self.sample_face(face, uv * self.size as f32)
    }

    fn sample_face(&self, face: usize, at: Vec2) -> Vec3A {
        let size = self.size as usize;
        let inside = |i: i32| (i.max(0) as usize).min(size - 1);
        bilinear(at, |x, y| self.texels[(face * size + inside(y)) * size + inside(x)])
    }

    pub(super) fn to_arrays(&self) -> Vec<[f32; 3]> {
        self.texels.iter().map(Vec3A::to_array).collect()
    }
}
