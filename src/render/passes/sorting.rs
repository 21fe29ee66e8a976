//! Puts translucent triangles in order from back to front, within each object and from one to another.
//!
//! A draw can hold only one object's triangles, so a perfect order could take a draw for each. Instead the
//! depths are cut into slices. Within a slice, whole objects go from back to front, and so do the triangles
//! of each.

use glam::{Vec3, Vec4};

use crate::render::live::batch::Batch;
use crate::scene::Mesh;

/// With more than either of these in sight, only whole objects are sorted, and they can share draws.
pub(super) const MAX_OBJECTS: usize = 256;
pub(super) const MAX_PRIMITIVES: usize = 300_000;
const MAX_SLICES: usize = 64;
/// The slices are as many as make this many draws, at worst.
const MAX_DRAWS: usize = 512;

/// A triangle, a line or a point.
#[derive(Clone, Copy)]
pub(super) struct Primitive {
    slice: u32,
    /// Its object's place in the order from back to front.
    pub object: u32,
    depth: f32,
    /// Where its corners start among the mesh's indices.
    pub first_index: u32,
}

/// Adds the primitives of one of a batch's objects. Depths are measured from `plane`, which is in the world.
pub(super) fn add(
    primitives: &mut Vec<Primitive>,
    object: u32,
    batch: &Batch,
    place: usize,
    mesh: &Mesh,
    plane: Vec4,
) {
    let own_plane = batch.instances[place].world().transpose() * plane;
    let corners = mesh.topology.corners();
    for (number, indices) in mesh.indices.chunks_exact(corners).enumerate() {
        let middle = middle([0, 1, 2].map(|corner| batch.position(mesh, indices[corner % corners])));
        let depth = own_plane.dot(middle.extend(1.0));
        primitives.push(Primitive { slice: 0, object, depth, first_index: (number * corners) as u32 });
    }
}

/// The middle of the longest edge. The two halves of a rectangle share it, so they stay together, and panes
/// that lie close behind each other are in order from any side.
fn middle([a, b, c]: [Vec3; 3]) -> Vec3 {
    let length = |[from, to]: [Vec3; 2]| from.distance_squared(to);
    let longer = |one: [Vec3; 2], other: [Vec3; 2]| if length(other) > length(one) { other } else { one };
    let [from, to] = longer(longer([a, b], [b, c]), [c, a]);
    from.midpoint(to)
}

/// Primitives at the same depth keep the order that they have in their mesh.
pub(super) fn sort(primitives: &mut [Primitive], objects: usize) {
    let slices = (MAX_DRAWS / objects.max(1)).clamp(1, MAX_SLICES) as u32;
    let depths = || primitives.iter().map(|primitive| primitive.depth);
    let farthest = depths().fold(f32::NEG_INFINITY, f32::max);
    let nearest = depths().fold(f32::INFINITY, f32::min);
    for primitive in primitives.iter_mut() {
        // If all are at one depth the share is NaN, which the cast makes 0.
        let share = (farthest - primitive.depth) / (farthest - nearest);
        primitive.slice = ((share * slices as f32) as u32).min(slices - 1);
    }
    primitives.sort_unstable_by(|a, b| {
        let by_group = (a.slice, a.object).cmp(&(b.slice, b.object));
        by_group.then(b.depth.total_cmp(&a.depth)).then(a.first_index.cmp(&b.first_index))
    });
}
