//! Geometry: one array for each vertex attribute, and the indices that join them.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::math::Color;

/// What a mesh's indices describe. Strips, fans and loops become lists on the way in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Three indices each, clockwise as seen from the front.
    #[default]
    Triangles,
    /// Two indices each.
    Lines,
    /// One index each.
    Points,
}

/// An indexed mesh. Every attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// What the indices describe.
    pub topology: Topology,
    /// Indices into the attributes.
    pub indices: Vec<u32>,
    /// Positions in the mesh's own space.
    pub positions: Vec<Vec3>,
    /// Unit normals. Without them, triangles are shaded flat, and lines and points are unlit.
    pub normals: Vec<Vec3>,
    /// Unit tangents along +u. `cross(normal, tangent.xyz) * tangent.w` is the direction that a normal
    /// map's green channel stands for: up in the picture.
    pub tangents: Vec<Vec4>,
    /// Two sets of texture coordinates, with (0, 0) at the top left of the picture.
    pub uvs: [Vec<Vec2>; 2],
    /// Linear colours, which multiply the material's base colour.
    pub colors: Vec<Color>,
    /// For each set of four influences, each vertex's indices into [`Skin::joints`](super::Skin).
    pub joints: Vec<Vec<[u16; 4]>>,
    /// The weights that go with `joints`. A vertex's weights sum to 1 over all the sets.
    pub weights: Vec<Vec<Vec4>>,
    /// Displacements, blended by [`Node::weights`](super::Node).
    pub morph_targets: Vec<MorphTarget>,
}

/// What a morph target adds to each vertex at weight 1. Each array is empty or has one entry a vertex.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MorphTarget {
    /// Added to the positions.
    pub positions: Vec<Vec3>,
    /// Added to the normals.
    pub normals: Vec<Vec3>,
    /// Added to the tangents.
    pub tangents: Vec<Vec3>,
}

/// The classic interleaved vertex, for drawing a mesh with a pipeline of your own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// Position in the mesh's own space.
    pub position: Vec3,
    /// Unit normal.
    pub normal: Vec3,
    /// Texture coordinates.
    pub uv: Vec2,
}

impl Mesh {
    /// A triangle mesh with positions only.
    pub fn new(positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self { positions, indices, ..Self::default() }
    }

    /// The number of triangles: 0 for lines and points.
    pub fn triangle_count(&self) -> usize {
        if self.topology == Topology::Triangles { self.indices.len() / 3 } else { 0 }
    }

    /// Positions, normals and the first texture coordinates, interleaved. What is missing is zero.
    pub fn vertices(&self) -> Vec<Vertex> {
        let vertex = |(i, &position)| Vertex {
            position,
            normal: self.normals.get(i).copied().unwrap_or_default(),
            uv: self.uvs[0].get(i).copied().unwrap_or_default(),
        };
        self.positions.iter().enumerate().map(vertex).collect()
    }
}
