//! Decides whether a traced primitive is drawn, and puts the reason into words.

use std::fmt;

use glam::{Vec2, Vec3, Vec4};

use super::TraceInput;
use super::lens::depth_is_reversed;
use crate::math::clip::CLIP_PLANES;
use crate::math::raster::signed_area;
use crate::math::{Aabb, ClipVertex, clip_line, clip_point, clip_triangle, facing};

/// The width in pixels below which a shape counts as having none. It is above the rounding error of a
/// screen position, and below the 1/256 of a pixel to which Direct3D snaps one.
const THINNEST: f64 = 1.0 / 1024.0;

/// What happens to a primitive: the first of these that applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Clipping leaves nothing of it.
    Outside,
    /// It is a triangle with no area on the screen, or a line with no length.
    Degenerate,
    /// It faces the way that is culled.
    Culled,
    /// Part of it is drawn.
    Clipped,
    /// All of it is drawn.
    Visible,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Outside => "outside",
            Self::Degenerate => "degenerate",
            Self::Culled => "culled",
            Self::Clipped => "clipped",
            Self::Visible => "visible",
        })
    }
}

/// Clips a point, line or triangle that has no attributes.
pub(super) fn clip(positions: &[Vec4]) -> Vec<Vec4> {
    let bare = |position| ClipVertex::new(position, 0.0_f32);
    let clipped = match *positions {
        [a, b, c] => clip_triangle([a, b, c].map(bare)),
        [a, b] => clip_line([a, b].map(bare)).map_or_else(Vec::new, Vec::from),
        _ => positions.iter().copied().filter(|&position| clip_point(position)).map(bare).collect(),
    };
    clipped.iter().map(|vertex| vertex.position).collect()
}

/// The verdict on `positions`, in Direct3D's clip space, of which clipping left `polygon` on the screen.
pub(super) fn judge(input: &TraceInput, positions: &[Vec4], polygon: &[Vec3]) -> (Verdict, String) {
    let crossed = crossed_planes(input, positions);
    if polygon.is_empty() {
        return (Verdict::Outside, why_outside(positions, &crossed));
    }

    let pixels: Vec<Vec2> = polygon.iter().map(|point| point.truncate()).collect();
    let length = 2.0 * f64::from(Aabb::from_points(pixels.iter().map(|pixel| pixel.extend(0.0))).radius());
    if positions.len() == 2 && length < THINNEST {
        return (Verdict::Degenerate, "both ends fall on one point of the screen".into());
    }
    let mut face = String::new();
    if positions.len() == 3 {
        let has_area = 2.0 * signed_area(&pixels).abs() > THINNEST * length;
        let Some(winding) = facing(&pixels).filter(|_| has_area) else {
            let reason = "no area on screen: the vertices are in line, too close together, or seen edge-on";
            return (Verdict::Degenerate, reason.into());
        };
        let side = if winding == input.front_face() { "front" } else { "back" };
        if input.cull.removes(winding, input.front_face()) {
            return (Verdict::Culled, format!("{winding} on screen, so a {side} face, and those are culled"));
        }
        face = format!("; {winding} on screen, so a {side} face");
    }

    if crossed.is_empty() {
        (Verdict::Visible, format!("inside the clip volume{face}"))
    } else {
        (Verdict::Clipped, format!("partly {}{face}", list(&crossed)))
    }
}

/// A plane that has at least one vertex on its outer side.
struct Crossed {
    /// Where such a vertex is.
    place: &'static str,
    /// Whether no vertex is on the inner side.
    by_all: bool,
}

fn crossed_planes(input: &TraceInput, positions: &[Vec4]) -> Vec<Crossed> {
    let mut places = [
        "beyond the left plane",
        "beyond the right plane",
        "below the bottom plane",
        "above the top plane",
        "behind the near plane",
        "beyond the far plane",
    ];
    if input.viewport.height < 0.0 {
        places.swap(2, 3);
    }
    if depth_is_reversed(input.projection) {
        places.swap(4, 5);
    }
    let mut crossed = Vec::new();
    for (plane, place) in CLIP_PLANES.into_iter().zip(places) {
        let distance = |position: &Vec4| plane.dot(position.as_dvec4());
        // The four side planes meet at the eye, so a point behind it is outside opposite planes at once. Only the
        // near and far planes are named for such a point.
        let is_beyond = |position: &Vec4| distance(position) < 0.0 && (position.w > 0.0 || plane.z != 0.0);
        if positions.iter().any(is_beyond) {
            crossed
                .push(Crossed { place, by_all: positions.iter().all(|position| distance(position) <= 0.0) });
        }
    }
    crossed
}

fn why_outside(positions: &[Vec4], crossed: &[Crossed]) -> String {
    if positions.iter().all(|position| position.w <= 0.0) {
        return "behind the near plane, and not even in front of the eye (w <= 0)".into();
    }
    // From the end, because the near and far planes are the likelier cause.
    match crossed.iter().rfind(|plane| plane.by_all) {
        Some(plane) => plane.place.into(),
        None => format!("misses the clip volume: partly {}", list(crossed)),
    }
}

fn list(crossed: &[Crossed]) -> String {
    crossed.iter().map(|plane| plane.place).collect::<Vec<_>>().join(" and ")
}
