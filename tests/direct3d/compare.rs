//! How near a driver's picture must be to the reference.

use crate::support::Picture;

/// How far SwiftShader may be off in a channel. It snaps vertices to 1/16 of a pixel, and Direct3D to 1/256.
const TOLERANCE: u8 = 4;
/// Neighbours that differ by this much in a channel have an edge between them, and not a gradient.
const JUMP: u8 = 64;
/// How far a doubtful case is moved to be drawn again, in pixels. It is twice the 1/16 that SwiftShader snaps
/// vertices to, so it moves an edge further than snapping can.
const NUDGE: f32 = 1.0 / 8.0;
const EMPTY: [u8; 4] = [0, 0, 0, 255];

#[derive(Clone, Copy)]
pub enum Allowance {
    /// Every pixel is within 1/255.
    None,
    /// Only pixels that are well inside or outside an edge are judged one by one.
    AlongEdges,
}

impl Allowance {
    /// Says what is wrong, if anything. `redraw` draws the same case with its viewports moved by some pixels.
    pub fn compare(
        self,
        picture: &Picture,
        expected: &Picture,
        redraw: impl FnMut([f32; 2]) -> Picture,
    ) -> Option<String> {
        match self {
            Self::None => {
                let wrong = picture.differing(expected, 1);
                (wrong > 0).then(|| format!("{wrong} pixels are off by more than 1/255"))
            }
            Self::AlongEdges => compare_except_along_edges(picture, expected, redraw),
        }
    }
}

fn compare_except_along_edges(
    picture: &Picture,
    expected: &Picture,
    redraw: impl FnMut([f32; 2]) -> Picture,
) -> Option<String> {
    let [width, height] = expected.size;
    let mut suspects = Vec::new();
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let near =
            expected.crop([x.saturating_sub(1), y.saturating_sub(1), width.min(x + 2), height.min(y + 2)]);
        if !is_in_range(picture.at(x, y), &near.pixels) && !is_at_an_edge(expected.at(x, y), &near.pixels) {
            suspects.push((x, y));
        }
    }

    // The reference does not show every edge: the tip of a triangle, or a crack between two, can miss all the
    // pixels' centres. A pixel is on such an edge if a nudge is enough to give it the reference's colour.
    if !suspects.is_empty() {
        let nudged = [[-NUDGE, -NUDGE], [NUDGE, -NUDGE], [-NUDGE, NUDGE], [NUDGE, NUDGE]].map(redraw);
        suspects.retain(|&(x, y)| !is_in_range(expected.at(x, y), &nudged.each_ref().map(|it| it.at(x, y))));
    }
    if let Some(&(x, y)) = suspects.first() {
        return Some(format!(
            "({x}, {y}) is {:?}, where the reference has {:?}",
            picture.at(x, y),
            expected.at(x, y)
        ));
    }

    // A line is all edge, and must not vanish or move. So no more than a tenth of what is drawn may differ.
    let wrong = picture.differing(expected, TOLERANCE);
    let drawn = expected.count(|pixel| pixel != EMPTY);
    (wrong > drawn / 10).then(|| format!("{wrong} pixels differ, and {drawn} are drawn"))
}

/// Whether each channel lies between the least and the greatest that the others have, give or take the tolerance.
fn is_in_range(pixel: [u8; 4], others: &[[u8; 4]]) -> bool {
    pixel.iter().enumerate().all(|(channel, value)| {
        others.iter().any(|other| other[channel] <= value.saturating_add(TOLERANCE))
            && others.iter().any(|other| other[channel] >= value.saturating_sub(TOLERANCE))
    })
}

/// Whether a pixel of the reference is beside a jump in colour, or is empty and beside one that is drawn.
fn is_at_an_edge(pixel: [u8; 4], neighbours: &[[u8; 4]]) -> bool {
    neighbours.iter().any(|&neighbour| {
        let jumps = pixel.iter().zip(neighbour).any(|(own, other)| own.abs_diff(other) >= JUMP);
        jumps || (pixel == EMPTY && neighbour != EMPTY)
    })
}

#[test]
fn a_wrong_pixel_is_excused_only_at_an_edge() {
    // The left half is red, and the right half is blue.
    let pixels =
        (0..64).map(|index| if index % 8 < 4 { [200, 0, 0, 255] } else { [0, 0, 200, 255] }).collect();
    let expected = Picture { size: [8, 8], pixels };
    let green_in = |column: usize| {
        let mut picture = expected.clone();
        picture.pixels[3 * 8 + column] = [0, 255, 0, 255];
        picture
    };
    let passes = |picture: &Picture, nudged: &Picture| {
        Allowance::AlongEdges.compare(picture, &expected, |_| nudged.clone()).is_none()
    };
    assert!(passes(&green_in(3), &green_in(3)), "it is beside the edge");
    assert!(!passes(&green_in(1), &green_in(1)), "it is far from the edge");
    assert!(passes(&green_in(1), &expected), "it is a sliver that a nudge removes");
}
