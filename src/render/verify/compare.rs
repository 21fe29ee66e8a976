//! Compares what a device drew with the trace, allowing for what Vulkan leaves to the device.

use glam::{Vec2, Vec4, vec2};

use super::Verification;
use super::draw::TracedDraw;
use crate::math::{Trace, TraceInput, Verdict, Viewport};

/// How far from an edge, in pixels, a device may decide either way. Vulkan lets it snap vertices to 1/16.
const SNAP: f32 = 1.0 / 8.0;

pub(super) fn compare_pixels(draw: &TracedDraw<'_>, trace: &Trace, picture: &[u8]) -> Verification {
    let outline: Vec<Vec2> = trace.polygon.iter().map(|point| point.truncate() - draw.corner).collect();
    let Viewport { x, y, width, height, .. } = draw.viewport;
    // Points and lines are a pixel wide, and a device may round a viewport to whole pixels.
    let is_exact = trace.vertices.len() == 3 && [x, y, width, height].iter().all(|edge| edge.fract() == 0.0);
    let margin = if is_exact { SNAP } else { 1.0 + SNAP };
    let is_culled = trace.verdict == Verdict::Culled;

    let (mut certain, mut possible, mut pixels, mut unculled, mut wrong) = (0, 0, 0, 0, 0_u64);
    let columns = draw.size[0] as usize;
    for (index, channels) in picture.as_chunks::<4>().0.iter().enumerate() {
        let center = vec2((index % columns) as f32, (index / columns) as f32) + 0.5;
        let expected = covers(&outline, center, margin);
        let (drawn, drawn_unculled) = (channels[0] != 0, channels[1] != 0);
        certain += u64::from(expected == Some(true));
        possible += u64::from(expected != Some(false));
        pixels += u64::from(drawn);
        unculled += u64::from(drawn_unculled);
        wrong += u64::from(expected == Some(!drawn_unculled));
    }
    if trace.vertices.len() < 3 {
        certain = fewest_along(&outline, draw.size);
    }

    let mut differences = Vec::new();
    if pixels != if is_culled { 0 } else { unculled } {
        let verdict = trace.verdict;
        differences.push(format!("the verdict is {verdict}, but culling left {pixels} of {unculled} pixels"));
    }
    if wrong > 0 {
        differences.push(format!("{wrong} pixels differ from the clipped polygon"));
    } else if unculled < certain {
        differences.push(format!("{unculled} pixels were drawn, but it crosses at least {certain}"));
    }
    let expected_pixels = if is_culled { 0..=0 } else { certain..=possible };
    Verification { pixels, expected_pixels, pixels_without_culling: unculled, clip: None, differences }
}

/// Whether a point is inside an outline, or `None` if it is within `margin` of it.
fn covers(outline: &[Vec2], point: Vec2, margin: f32) -> Option<bool> {
    let mut inside = false;
    for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let edge = b - a;
        let along = ((point - a).dot(edge) / edge.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        if point.distance_squared(a + edge * along) <= margin * margin {
            return None;
        }
        inside ^= (a.y > point.y) != (b.y > point.y) && point.x < a.x + edge.x * (point.y - a.y) / edge.y;
    }
    Some(inside)
}

/// The fewest pixels that a point or a line draws. A line may lose one at each end.
fn fewest_along(outline: &[Vec2], size: [u32; 2]) -> u64 {
    let limit = Vec2::from(size.map(|side| side as f32)) - 1.0;
    let clear_of_border = |point: Vec2| point.cmpgt(Vec2::ONE).all() && point.cmplt(limit).all();
    match *outline {
        [point] => u64::from(clear_of_border(point)),
        [a, b] if clear_of_border(a.midpoint(b)) => ((b - a).abs().max_element() as u64).saturating_sub(2),
        _ => 0,
    }
}

pub(super) fn compare_positions(input: &TraceInput, trace: &Trace, clip: &[Vec4]) -> Vec<String> {
    let mut differences = Vec::new();
    for (index, (vertex, &found)) in trace.vertices.iter().zip(clip).enumerate() {
        // Rounding grows with the terms of a sum, however much of them cancels.
        let terms =
            input.projection.abs() * input.view.abs() * input.world.abs() * vertex.local.abs().extend(1.0);
        if !(found - vertex.clip).abs().cmple(terms * 1e-5 + f32::MIN_POSITIVE).all() {
            differences.push(format!("vertex {index} is at {found} in clip space, not {}", vertex.clip));
        }
    }
    differences
}

#[cfg(test)]
mod tests {
    use glam::{Mat4, vec3};

    use super::*;
    use crate::math::{self, Cull};

    /// Compares the upper left half of an 8 × 8 screen with a picture of the pixels that `drawn` picks.
    fn compare(cull: Cull, drawn: impl Fn(u32, u32) -> bool) -> Verification {
        let mut input = TraceInput::new(&[vec3(-1.0, 1.0, 0.5), vec3(1.0, 1.0, 0.5), vec3(-1.0, -1.0, 0.5)]);
        input.viewport = Viewport::new(0.0, 0.0, 8.0, 8.0);
        input.cull = cull;
        let draw = TracedDraw {
            input: &input,
            corner: Vec2::ZERO,
            size: [8, 8],
            viewport: input.viewport,
            convention: input.convention,
            correction: Mat4::IDENTITY,
        };
        let picture: Vec<u8> = (0..64).flat_map(|i| [u8::from(drawn(i % 8, i / 8)); 4]).collect();
        compare_pixels(&draw, &math::trace(&input).unwrap(), &picture)
    }

    #[test]
    fn only_pixels_on_an_edge_may_go_either_way() {
        assert_eq!(compare(Cull::Back, |x, y| x + y < 7).expected_pixels, 28..=36);
        assert!(compare(Cull::Back, |x, y| x + y < 7).agrees());
        assert!(compare(Cull::Back, |x, y| x + y < 8).agrees());
        assert!(!compare(Cull::Back, |x, y| x + y < 6).agrees());
        assert!(!compare(Cull::Back, |x, y| x + y < 9).agrees());
    }

    #[test]
    fn a_flipped_picture_and_a_missed_cull_are_differences() {
        assert!(!compare(Cull::Back, |x, y| x < y).agrees());
        assert!(!compare(Cull::Front, |x, y| x + y < 7).agrees());
    }
}
