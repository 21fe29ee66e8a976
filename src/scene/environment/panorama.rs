//! From an equirectangular panorama to a cube map that holds the same light.
//!
//! If each texel of the cube looked the panorama up, a small sun would be missed or counted twice, by where it
//! lay. So this works the other way round: every part of the panorama hands its light to the cube.

use std::f32::consts::{PI, TAU};

use glam::{Vec3A, Vec4, vec3};

use super::cube::{Cube, clean, face_and_uv};

/// Samples round the equator, for each texel across a face. That puts several in even the smallest texel.
const DENSITY: usize = 8;

/// The two texels on either side of a position, and how near it is to the second.
#[derive(Clone, Copy)]
struct Between {
    texels: [usize; 2],
    share: f32,
}

impl Between {
    /// Texels have their centres at halves. Past the last centre at either end, that texel stands alone.
    fn clamped(position: f32, count: usize) -> Self {
        let next = (position + 0.5) as usize;
        let texels = [next.saturating_sub(1).min(count - 1), next.min(count - 1)];
        Self { texels, share: position + 0.5 - next as f32 }
    }

    /// The first and the last texel are neighbours.
    fn wrapped(position: f32, count: usize) -> Self {
        let next = (position + 0.5) as usize;
        Self { texels: [(next + count - 1) % count, next % count], share: position + 0.5 - next as f32 }
    }

    fn weights(self) -> [(usize, f32); 2] {
        [(self.texels[0], 1.0 - self.share), (self.texels[1], self.share)]
    }
}

/// One column of samples.
struct Meridian {
    sine: f32,
    cosine: f32,
    columns: Between,
}

/// `texels` holds whole rows of `width`, and at least one.
pub(super) fn to_cube(texels: &[[f32; 3]], width: usize, size: usize) -> Cube {
    let height = texels.len() / width;
    let across = (DENSITY * size).next_multiple_of(width);
    let down = (DENSITY * size / 2).next_multiple_of(height);
    let meridians: Vec<Meridian> = (0..across)
        .map(|sample| {
            let u = (sample as f32 + 0.5) / across as f32;
            let (sine, cosine) = ((u - 0.5) * TAU).sin_cos();
            Meridian { sine, cosine, columns: Between::wrapped(u * width as f32, width) }
        })
        .collect();

    // Each holds the power that its texel has been given, and in w the solid angle that this came from.
    let mut sums = vec![Vec4::ZERO; 6 * size * size];
    let mut parallel = vec![Vec3A::ZERO; width];
    for sample in 0..down {
        let v = (sample as f32 + 0.5) / down as f32;
        let rows = rows_at(v * height as f32, height);
        for (column, radiance) in parallel.iter_mut().enumerate() {
            let [above, below] = rows.texels.map(|row| clean(texels[row * width + column].into()));
            *radiance = above.lerp(below, rows.share);
        }
        // A sample's solid angle is in step with the radius of its circle round the pole.
        let (radius, y) = (v * PI).sin_cos();
        for Meridian { sine, cosine, columns } in &meridians {
            let [left, right] = columns.texels.map(|column| parallel[column]);
            let light = left.lerp(right, columns.share).extend(1.0) * radius;
            let (face, uv) = face_and_uv(vec3(radius * sine, y, radius * cosine));
            for (row, row_share) in Between::clamped(uv.y * size as f32, size).weights() {
                for (column, column_share) in Between::clamped(uv.x * size as f32, size).weights() {
                    sums[(face * size + row) * size + column] += light * (row_share * column_share);
                }
            }
        }
    }
    Cube { size, texels: sums.into_iter().map(|sum| Vec3A::from_vec4(sum) / sum.w).collect() }
}

/// The two rows to interpolate between. Next to a pole the nearest row is used alone: the polar row covers a third
/// of the solid angle that the next one does, so interpolating would add a tenth to its light.
fn rows_at(position: f32, height: usize) -> Between {
    let is_polar = position.min(height as f32 - position) < 1.5;
    Between::clamped(if is_polar { position.floor() + 0.5 } else { position }, height)
}
