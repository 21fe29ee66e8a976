//! Puts blended triangles in order from back to front, within each object and from one to another.
//!
//! A triangle's depth is that of its middle, which says little of a long one. So the planes of the largest triangles
//! first cut space into cells, as in a BSP tree (Fuchs, Kedem and Naylor, "On Visible Surface Generation by A Priori
//! Tree Structures", 1980):
//!
//! ```text
//!    eye >        [box]          3. the cell on the eye's side
//!    -----------------------     2. the triangles in the plane
//!                     [stone]    1. the cell beyond it
//! ```
//!
//! A draw can hold only one object's triangles, so a perfect order could take a draw for each. Instead each cell is
//! cut into slices of depth. Within a slice, whole objects go from back to front, and so do the triangles of each.
//! No triangle is split, so those that cross each other can be out of order.

use glam::{Vec3, Vec4};

use crate::render::camera::ResolvedCamera;

/// Each object can take a draw in each slice, so there are fewer slices for more objects, to stay within this.
const MAX_DRAWS: usize = 512;
/// More slices than this make no visible difference.
const MAX_SLICES: usize = 64;
/// Enough for the walls, floor and ceiling of a room, and two more. Each plane costs a visit to every triangle.
const MAX_PLANES: usize = 8;
/// A triangle is long if it spans more than this share of the depth of them all.
const LONG: f32 = 1.0 / 16.0;

/// A triangle, a line or a point.
#[derive(Clone, Copy)]
pub(super) struct Primitive {
    /// Its object's place in the order from back to front.
    pub object: u32,
    /// Where its corners start among the mesh's indices.
    pub first_index: u32,
    /// Measured from the eye.
    corners: [Vec3; 3],
    depth: f32,
    /// One digit in base 3 for each plane: beyond it, in it, or on the eye's side.
    cell: u16,
    slice: u8,
    is_in_a_plane: bool,
}

impl Primitive {
    pub fn new(object: u32, first_index: u32, corners: [Vec3; 3], forward: Vec3) -> Self {
        let depth = middle(corners).dot(forward);
        Self { object, first_index, corners, depth, cell: 0, slice: 0, is_in_a_plane: false }
    }

    /// Its length is twice the area.
    fn normal(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a)
    }

    /// The least and greatest distances of its corners from a plane.
    fn span(&self, plane: Vec4) -> [f32; 2] {
        let distances = Vec3::from(self.corners.map(|corner| plane.dot(corner.extend(1.0))));
        [distances.min_element(), distances.max_element()]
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
pub(super) fn sort(primitives: &mut [Primitive], objects: usize, camera: &ResolvedCamera) {
    let depths = || primitives.iter().map(|primitive| primitive.depth);
    let farthest = depths().fold(f32::NEG_INFINITY, f32::max);
    let range = farthest - depths().fold(f32::INFINITY, f32::min);

    let depth_plane = camera.forward().extend(0.0);
    let is_long = |primitive: &&Primitive| {
        let [near, far] = primitive.span(depth_plane);
        !primitive.is_in_a_plane && far - near > LONG * range
    };
    for _ in 0..MAX_PLANES {
        let area = |primitive: &Primitive| primitive.normal().length();
        let largest = primitives.iter().filter(is_long).max_by(|a, b| area(a).total_cmp(&area(b)));
        let Some(&largest) = largest else { break };
        cut_by(&largest, primitives, camera);
    }

    let slices = (MAX_DRAWS / objects.max(1)).clamp(1, MAX_SLICES) as u8;
    for primitive in primitives.iter_mut() {
        // If all are at one depth the share is NaN, which the cast makes 0.
        let share = (farthest - primitive.depth) / range;
        primitive.slice = ((share * f32::from(slices)) as u8).min(slices - 1);
    }
    primitives.sort_unstable_by(|a, b| {
        let by_group = (a.cell, a.slice, a.object).cmp(&(b.cell, b.slice, b.object));
        by_group.then(b.depth.total_cmp(&a.depth)).then(a.first_index.cmp(&b.first_index))
    });
}

/// Divides the cells by a triangle's plane, unless that would misplace more than it puts right.
fn cut_by(triangle: &Primitive, primitives: &mut [Primitive], camera: &ResolvedCamera) {
    // The plane faces the eye.
    let to_eye = if camera.perspective { -triangle.corners[0] } else { -camera.central_ray() };
    let normal = triangle.normal().normalize_or_zero();
    let normal = if normal.dot(to_eye) < 0.0 { -normal } else { normal };
    let plane = normal.extend(-normal.dot(triangle.corners[0]));
    // This is a few times the rounding of its corners.
    let thickness = 1e-6 * triangle.corners.map(Vec3::length).into_iter().fold(0.0, f32::max);

    // A triangle that crosses the plane goes wholly to one side, so a part of it is misplaced.
    let crosses = |primitive: &&Primitive| {
        let [least, greatest] = primitive.span(plane);
        !primitive.is_in_a_plane && least < -thickness && greatest > thickness
    };
    let crossing: f32 = primitives.iter().filter(crosses).map(|primitive| primitive.normal().length()).sum();
    let is_worthwhile = crossing < triangle.normal().length() / 2.0;

    for primitive in primitives {
        let [least, greatest] = primitive.span(plane);
        let is_in_plane = least >= -thickness && greatest <= thickness;
        primitive.is_in_a_plane |= is_in_plane;
        if is_worthwhile {
            let is_beyond = plane.dot(middle(primitive.corners).extend(1.0)) < 0.0;
            let side = match (is_in_plane, is_beyond) {
                (true, _) => 1,
                (false, true) => 0,
                (false, false) => 2,
            };
            primitive.cell = 3 * primitive.cell + side;
        }
    }
}
