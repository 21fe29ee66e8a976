//! A cube map on the CPU, laid out as Vulkan has it.

use glam::{Vec2, Vec3, Vec3A, vec2, vec3};

/// Far brighter than any sun, yet small enough that sums of light, and their squares, fit a float.
const MAX_RADIANCE: f32 = 1e12;

pub(super) fn clean(radiance: Vec3A) -> Vec3A {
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
pub(super) fn face_and_uv(direction: Vec3) -> (usize, Vec2) {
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

/// A texel's place in a cube. The faces lie one under another, so there are six times as many rows as columns.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub row: usize,
    pub column: usize,
}

impl Place {
    /// The four texels that cover this one in a cube of twice the size.
    pub fn quarters(self) -> [Self; 4] {
        [[0, 0], [0, 1], [1, 0], [1, 1]]
            .map(|[down, across]| Self { row: 2 * self.row + down, column: 2 * self.column + across })
    }
}

/// One level of a cube map. Its texels are radiance, unless `T` says otherwise.
pub(super) struct Cube<T = Vec3A> {
    pub size: usize,
    pub texels: Vec<T>,
}

impl<T> Cube<T> {
    pub fn from_places(size: usize, texel: impl Fn(Place) -> T) -> Self {
        let mut texels = Vec::with_capacity(6 * size * size);
        for row in 0..6 * size {
            texels.extend((0..size).map(|column| texel(Place { row, column })));
        }
        Self { size, texels }
    }

    pub fn at(&self, place: Place) -> &T {
        &self.texels[place.row * self.size + place.column]
    }
}

/// The direction through the centre of a texel.
pub(super) fn direction_at(size: usize, place: Place) -> Vec3A {
    let corner = vec2(place.column as f32, (place.row % size) as f32);
    direction(place.row / size, (corner + 0.5) / size as f32).into()
}

/// How much of the sphere the texel in this direction covers. One in a corner covers a fifth of what one in
/// the middle of a face does.
pub(super) fn solid_angle(size: usize, direction: Vec3A) -> f32 {
    let cosine = direction.abs().max_element();
    4.0 * cosine * cosine * cosine / (size * size) as f32
}

impl Cube {
    pub fn from_fn(size: usize, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        Self::from_places(size, |place| clean(radiance(direction_at(size, place).into()).into()))
    }

    /// The same light in a quarter as many texels.
    pub fn halved(&self) -> Self {
        Self::from_places(self.size / 2, |place| {
            let mut power = Vec3A::ZERO;
            let mut covered = 0.0;
            for quarter in place.quarters() {
                let weight = solid_angle(self.size, direction_at(self.size, quarter));
                power += *self.at(quarter) * weight;
                covered += weight;
            }
            power / covered
        })
    }

    pub fn to_arrays(&self) -> Vec<[f32; 3]> {
        self.texels.iter().map(Vec3A::to_array).collect()
    }
}
