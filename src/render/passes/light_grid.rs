//! Clustered light culling: which punctual lights may reach each part of the view, so that a pixel skips the rest.
//!
//! In: the lights and the camera. Out: a mask of lights for each column, each row and each slice of depth. A pixel
//! visits the lights that are in all three of its masks, in their usual order, so the image is the same as without.
//!
//! ```text
//!    columns   0 0 1 1 0 0
//!    rows   0  . . . . . .
//!           1  . . # # . .     one light's bit
//!           1  . . # # . .
//! ```
//!
//! It is clustered shading (Olsson, Billeter and Assarsson, "Clustered Deferred and Forward Shading", 2012), with the
//! three axes stored apart, as Drobot stores depth ("Improved Culling for Tiled and Clustered Rendering", 2017).
//!
//! Limits: a light with no range is in every bin, and a spot light is culled as a sphere.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4Swizzles};

use super::lights::PlacedLight;
use crate::math::Aabb;
use crate::render::camera::ResolvedCamera;

/// The three tables take 3 KiB, and a column is 30 pixels of a full-HD frame.
pub(crate) const BINS: usize = 64;

/// A bit for each light.
type Mask = [u32; 4];

/// `LightGrid` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LightGrid {
    columns: [Mask; BINS],
    rows: [Mask; BINS],
    slices: [Mask; BINS],
    first_depth: f32,
    slices_per_depth: f32,
    padding: [u32; 2],
}

impl LightGrid {
    pub fn new(lights: &[PlacedLight], camera: &ResolvedCamera) -> Self {
        let mut grid = Self::zeroed();
        let reaches = || lights.iter().map(|light| reach_of(light, camera));

        // The slices span the lights in view that have a range.
        let limited =
            reaches().flatten().filter(|reach| reach.max.z.is_finite()).fold(Aabb::EMPTY, Aabb::union);
        if !limited.is_empty() {
            grid.first_depth = limited.min.z;
            grid.slices_per_depth = (BINS as f32 / limited.size().z).min(f32::MAX);
        }

        for (index, reach) in reaches().enumerate() {
            let Some(Aabb { min, max }) = reach else { continue };
            let slice = |depth: f32| {
                if depth.is_finite() { (depth - grid.first_depth) * grid.slices_per_depth } else { depth }
            };
            let spans = [[min.x, max.x].map(to_bins), [min.y, max.y].map(to_bins), [min.z, max.z].map(slice)];
            for (bins, span) in [&mut grid.columns, &mut grid.rows, &mut grid.slices].into_iter().zip(spans) {
                let [first, last] = span.map(|place| (place as usize).min(BINS - 1));
                for mask in &mut bins[first..=last] {
                    mask[index / 32] |= 1 << (index % 32);
                }
            }
        }
        grid
    }
}

fn to_bins(share_of_viewport: f32) -> f32 {
    share_of_viewport * BINS as f32
}

/// A box round all that a light reaches, or `None` if that is out of view. X and Y run from 0 to 1 across and down the
/// viewport, and Z is depth.
fn reach_of(light: &PlacedLight, camera: &ResolvedCamera) -> Option<Aabb> {
    let mut reach = Aabb { min: Vec3::NEG_INFINITY, max: Vec3::INFINITY };
    let Some(range) = light.range() else { return Some(reach) };
    let center = light.position - camera.position();
    let depth = center.dot(camera.forward());
    (reach.min.z, reach.max.z) = (depth - range, depth + range);

    // A cube round the light is projected, unless it reaches behind the eye.
    if !camera.perspective || reach.min.z > 0.0 {
        let (to_clip, axes) = (camera.to_clip(), camera.axes());
        let project = |corner: Vec3| {
            let clip = to_clip * (center + axes * corner).extend(1.0);
            (clip.xy() / clip.w * Vec2::new(0.5, -0.5) + 0.5).extend(depth + corner.z)
        };
        let cube = Aabb { min: Vec3::splat(-range), max: Vec3::splat(range) };
        reach = Aabb::from_points(cube.corners().map(project));
    }
    let is_behind = camera.perspective && reach.max.z <= 0.0;
    let is_beside = reach.max.x < 0.0 || reach.max.y < 0.0 || reach.min.x > 1.0 || reach.min.y > 1.0;
    (!is_behind && !is_beside && !reach.is_empty()).then_some(reach)
}
