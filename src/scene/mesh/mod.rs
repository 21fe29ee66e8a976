//! Geometry: one array for each vertex attribute, and the indices that join them.

mod edges;
mod merge;
mod normals;
mod transform;
mod weld;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::math::{Aabb, Color};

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

impl Topology {
    /// How many indices make one primitive.
    pub(crate) fn corners(self) -> usize {
        match self {
            Self::Triangles => 3,
            Self::Lines => 2,
            Self::Points => 1,
        }
    }
}

/// An indexed mesh. Every attribute is either empty or as long as `positions`.
///
/// If [`Scene::validate`](super::Scene::validate) would refuse the indices or the lengths, methods that follow
/// the indices leave the mesh as it is, or return nothing. They do not panic.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::Mesh;
///
/// // This is clockwise as seen from -Z, so that side is its front.
/// let mut triangle = Mesh::new(vec![Vec3::ZERO, Vec3::Y, Vec3::X], vec![0, 1, 2]);
/// triangle.flat_normals();
/// assert_eq!(triangle.normals[0], Vec3::NEG_Z);
/// ```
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
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::{MorphTarget, shapes};
///
/// let mut balloon = shapes::sphere(1.0, 16, 8);
/// let mut swell = MorphTarget::default();
/// swell.positions = balloon.normals.iter().map(|&normal| 0.5 * normal).collect::<Vec<Vec3>>();
/// balloon.morph_targets.push(swell);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MorphTarget {
    /// Added to the positions.
    pub positions: Vec<Vec3>,
    /// Added to the normals.
    pub normals: Vec<Vec3>,
    /// Added to the tangents.
    pub tangents: Vec<Vec3>,
    /// Added to the colours' red, green, blue and alpha, if the mesh has colours.
    pub colors: Vec<Vec4>,
}

/// The classic interleaved vertex, for drawing a mesh with a pipeline of your own.
///
/// [`gpu::Vertex`](crate::gpu::Vertex) is the trait by which any such type describes its attributes to a pipeline.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::{Vertex, shapes};
///
/// let vertices: Vec<Vertex> = shapes::cuboid(Vec3::ONE).vertices();
/// assert_eq!(vertices.len(), 6 * 4);
/// ```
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

    /// The box around the positions.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.positions.iter().copied())
    }

    /// Each triangle's indices: none for lines and points.
    pub(super) fn triangles(&self) -> &[[u32; 3]] {
        &self.indices.as_chunks().0[..self.triangle_count()]
    }

    /// Every attribute but the joints.
    pub(super) fn float_arrays(&self) -> impl Iterator<Item = FloatArray<'_>> {
        let plain = [
            FloatArray::new("positions", &self.positions),
            FloatArray::new("normals", &self.normals),
            FloatArray::new("tangents", &self.tangents),
            FloatArray::new("texture coordinates", &self.uvs[0]),
            FloatArray::new("second texture coordinates", &self.uvs[1]),
            FloatArray::new("colours", &self.colors),
        ];
        let weights = self.weights.iter().map(|weights| FloatArray::new("joint weights", weights));
        let targets = self.morph_targets.iter().flat_map(|target| {
            [
                FloatArray::new("morph positions", &target.positions),
                FloatArray::new("morph normals", &target.normals),
                FloatArray::new("morph tangents", &target.tangents),
                FloatArray::new("morph colours", &target.colors),
            ]
        });
        plain.into_iter().chain(weights).chain(targets)
    }

    fn has_sound_triangles(&self) -> bool {
        self.triangle_count() > 0 && self.check_layout().is_ok()
    }
}

/// One of a mesh's attributes, seen as plain floats.
pub(super) struct FloatArray<'a> {
    pub(super) name: &'static str,
    /// Floats for each vertex.
    pub(super) width: usize,
    pub(super) floats: &'a [f32],
}

impl<'a> FloatArray<'a> {
    fn new<T: Pod>(name: &'static str, values: &'a [T]) -> Self {
        Self { name, width: size_of::<T>() / size_of::<f32>(), floats: bytemuck::cast_slice(values) }
    }
}
