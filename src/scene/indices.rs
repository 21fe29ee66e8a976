//! Strips, fans and loops as the lists that a [`Mesh`](super::Mesh) holds.
//!
//! Every function starts afresh after a [`RESTART`], and leaves out a run too short to draw.
//!
//! ```
//! use southpaw::scene::indices::{RESTART, triangle_strip_to_list};
//!
//! let list = triangle_strip_to_list(&[0, 1, 2, 3, RESTART, 4, 5, 6]);
//! assert_eq!(list, [0, 1, 2, 1, 3, 2, 4, 5, 6]);
//! ```

/// The index that cuts a strip. Widen a 16-bit `0xFFFF` to this.
#[doc(alias = "D3D12_INDEX_BUFFER_STRIP_CUT_VALUE")]
pub const RESTART: u32 = u32::MAX;

/// The triangles of a strip, degenerate ones included, as Direct3D assembles them.
///
/// Every second triangle has its last two corners swapped, so all wind alike and each keeps its
/// provoking vertex first.
pub fn triangle_strip_to_list(strip: &[u32]) -> Vec<u32> {
    let triangles = runs(strip).flat_map(|run| run.array_windows().enumerate());
    triangles.flat_map(|(i, &[a, b, c])| if i.is_multiple_of(2) { [a, b, c] } else { [a, c, b] }).collect()
}

/// The triangles of a fan, each starting at the hub.
pub fn triangle_fan_to_list(fan: &[u32]) -> Vec<u32> {
    let fans = runs(fan).filter_map(<[u32]>::split_first);
    fans.flat_map(|(&hub, rim)| rim.array_windows().flat_map(move |&[a, b]| [hub, a, b])).collect()
}

/// The lines of a strip.
pub fn line_strip_to_list(strip: &[u32]) -> Vec<u32> {
    runs(strip).flat_map(lines).collect()
}

/// The lines of a strip, and one more from its end back to its start.
pub fn line_loop_to_list(line_loop: &[u32]) -> Vec<u32> {
    let loops = runs(line_loop).filter(|run| run.len() > 1);
    loops.flat_map(|run| lines(run).chain([run[run.len() - 1], run[0]])).collect()
}

fn runs(indices: &[u32]) -> impl Iterator<Item = &[u32]> {
    indices.split(|&index| index == RESTART)
}

fn lines(run: &[u32]) -> impl Iterator<Item = u32> {
    run.windows(2).flatten().copied()
}
