//! Decides whether the alpha in a `map_Kd` is opacity, for a material that has no `map_d` to say so.
//!
//! MTL leaves that open. Leaves and fences keep their outlines there, but many game models keep gloss there.
//! The geometry tells them apart: a cut-out is a card with a long open edge, and the others enclose a volume.

use std::collections::HashMap;

use glam::DVec3;

use crate::scene::import::Context;
use crate::scene::{AlphaMode, Material, Part};

/// A piece counts as closed while the square of its open edges' length is under this many times its area. That
/// allows for the neck of a head. A box without its lid has 3.2, a hemisphere 6.3, and anything flat 12.6 or more.
const MOST_OPENING: f64 = 4.0;

/// A piece encloses nothing if its volume is under this many times its area to the power of 1.5, as when a card
/// has a second face for its back. A cube has 0.068, and a board 100 times as wide as it is thick has 0.003.
const LEAST_VOLUME: f64 = 0.001;

/// Alpha that is all on or off suggests cut-outs, so it is ignored only if this much of the area is solid. A
/// tree's trunk often shares a texture with its leaves.
const SOLID_SHARE_FOR_MASK: f64 = 0.99;

/// Alpha in shades suggests gloss, so it is ignored if this much of the area is solid. The rest may be the open
/// plates and straps that a figure wears.
const SOLID_SHARE_FOR_BLEND: f64 = 0.25;

/// Makes those of the `doubtful` materials opaque that lie on closed meshes, and warns where it may be wrong.
pub(super) fn keep_solid(parts: &[Part], materials: &mut [Material], doubtful: &[bool], context: &Context) {
    // A solid may be made of several materials, so they are looked at together.
    let triangles = triangles(parts.iter().filter(|part| doubtful[part.material]));
    let mut areas = vec![(0.0_f64, 0.0_f64); materials.len()];
    for (triangle, is_solid) in triangles.iter().zip(find_solid(&triangles)) {
        let (solid, total) = &mut areas[triangle.material];
        *total += triangle.area();
        *solid += if is_solid { triangle.area() } else { 0.0 };
    }

    for (material, (solid, total)) in materials.iter_mut().zip(areas) {
        if solid == 0.0 {
            continue;
        }
        let needed =
            if material.alpha == AlphaMode::Blend { SOLID_SHARE_FOR_BLEND } else { SOLID_SHARE_FOR_MASK };
        let (decision, other_choice) = if solid >= needed * total {
            material.alpha = AlphaMode::Opaque;
            ("is ignored, because its mesh is closed", "on")
        } else {
            ("is taken as opacity, though part of its mesh is closed", "off")
        };
        context.warn(format_args!(
            "material \"{}\": the alpha of map_Kd {decision}; if that is wrong, use --map-alpha {other_choice} \
             (import::Options::map_alpha)",
            material.name
        ));
    }
}

struct Triangle {
    corners: [DVec3; 3],
    material: usize,
}

impl Triangle {
    fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a).length() / 2.0
    }

    /// The signed volume of the tetrahedron between the triangle and `apex`. Over a closed surface these add up
    /// to the volume inside.
    fn volume_to(&self, apex: DVec3) -> f64 {
        let [a, b, c] = self.corners.map(|corner| corner - apex);
        a.dot(b.cross(c)) / 6.0
    }
}

/// The parts' triangles, but for those with no area.
fn triangles<'a>(parts: impl Iterator<Item = &'a Part>) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for part in parts {
        for indices in part.mesh.triangles() {
            let corners = indices.map(|index| part.mesh.positions[index as usize].as_dvec3());
            triangles.push(Triangle { corners, material: part.material });
        }
    }
    triangles.retain(|triangle| triangle.area() > 0.0);
    triangles
}

/// The measures of a connected piece of surface.
#[derive(Clone, Copy, Default)]
struct Piece {
    area: f64,
    volume: f64,
    /// The length of the edges that have a triangle on one side only.
    opening: f64,
}

impl Piece {
    fn is_solid(self) -> bool {
        self.opening.powi(2) < MOST_OPENING * self.area
            && self.volume.abs() > LEAST_VOLUME * self.area.powf(1.5)
    }
}

/// For each triangle, whether the piece that it belongs to is solid. Triangles that share an edge are one piece.
fn find_solid(triangles: &[Triangle]) -> Vec<bool> {
    // Edges are matched by position, so that texture seams do not part them. Adding zero turns -0 into 0.
    let key = |corner: DVec3| (corner.as_vec3() + 0.0).to_array().map(f32::to_bits);
    let mut parents: Vec<usize> = (0..triangles.len()).collect();
    // For each edge: the first triangle that has it, and its length for as long as no other triangle has.
    let mut edges: HashMap<[[u32; 3]; 2], (usize, f64)> = HashMap::new();
    for (index, triangle) in triangles.iter().enumerate() {
        let [a, b, c] = triangle.corners;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let ends = [key(from).min(key(to)), key(from).max(key(to))];
            let (first, opening) = edges.entry(ends).or_insert((index, from.distance(to)));
            if *first != index {
                *opening = 0.0;
                let own_root = root(&mut parents, index);
                let other_root = root(&mut parents, *first);
                parents[own_root] = other_root;
            }
        }
    }

    let roots: Vec<usize> = (0..triangles.len()).map(|index| root(&mut parents, index)).collect();
    let mut pieces = vec![Piece::default(); triangles.len()];
    for (triangle, &piece) in triangles.iter().zip(&roots) {
        pieces[piece].area += triangle.area();
        pieces[piece].volume += triangle.volume_to(triangles[piece].corners[0]);
    }
    for (first, opening) in edges.into_values() {
        pieces[roots[first]].opening += opening;
    }
    roots.into_iter().map(|piece| pieces[piece].is_solid()).collect()
}

/// The triangle that stands for a piece, in a union-find forest. The path is halved on the way, to keep it short.
fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}
