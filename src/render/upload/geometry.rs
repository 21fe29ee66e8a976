//! Every mesh of a scene, packed into a few device-local buffers so that draws seldom rebind them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use crate::gpu::{Buffer, Device, Result, Vertex, vk};
use crate::math::{Aabb, Color};
use crate::scene::{Mesh, Part, Scene, Topology};

/// A pool is closed at this many vertices or indices, well short of any device's largest allocation.
const POOL_LIMIT: usize = 1 << 22;

/// The first vertex stream: all that shadows and untextured surfaces read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Basic {
    position: Vec3,
    normal: [i16; 4],
}

impl Vertex for Basic {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32_SFLOAT), ("normal", vk::Format::R16G16B16A16_SNORM)];
}

impl Basic {
    pub fn stream(mesh: &Mesh) -> impl Iterator<Item = Self> {
        mesh.positions.iter().enumerate().map(|(i, &position)| Self {
            position,
            normal: mesh.normals.get(i).map_or([0; 4], |normal| snorm(normal.extend(0.0))),
        })
    }
}

/// The second vertex stream, for the meshes that have a use for it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Detail {
    uvs: [[f32; 2]; 2],
    tangent: [i16; 4],
    color: [u16; 4],
}

impl Vertex for Detail {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("uvs", vk::Format::R32G32B32A32_SFLOAT),
        ("tangent", vk::Format::R16G16B16A16_SNORM),
        ("color", vk::Format::R16G16B16A16_UNORM),
    ];
}

impl Detail {
    /// The tangents are a separate argument, because skinning and morphing replace them.
    pub fn stream(mesh: &Mesh, tangents: &[Vec4]) -> impl Iterator<Item = Self> {
        let unorm = |color: &Color| color.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16);
        (0..mesh.positions.len()).map(move |i| Self {
            uvs: mesh.uvs.each_ref().map(|set| set.get(i).map_or([0.0; 2], |uv| uv.to_array())),
            tangent: tangents.get(i).copied().map_or([0; 4], snorm),
            color: mesh.colors.get(i).map_or([u16::MAX; 4], unorm),
        })
    }
}

fn snorm(vector: Vec4) -> [i16; 4] {
    vector.to_array().map(|value| (value * 32767.0 + 0.5_f32.copysign(value)) as i16)
}

/// The buffers that a run of meshes share.
pub(crate) struct Pool {
    pub basics: Buffer,
    pub details: Option<Buffer>,
    pub indices: Buffer,
    pub index_type: vk::IndexType,
}

/// One part of one shape: where its mesh went, and what drawing needs to know of it.
pub(crate) struct Piece {
    pub shape: usize,
    pub part: usize,
    pub material: usize,
    pub pool: usize,
    pub indices: Range<u32>,
    pub base_vertex: i32,
    pub bounds: Aabb,
    pub topology: Topology,
    pub has_normals: bool,
    pub has_tangents: bool,
    pub has_colors: bool,
    pub has_details: bool,
}

impl Piece {
    pub fn mesh<'a>(&self, scene: &'a Scene) -> &'a Mesh {
        &scene.shapes[self.shape].parts[self.part].mesh
    }
}

pub(crate) struct Geometry {
    pub pools: Vec<Pool>,
    /// In the order of their shapes. Parts with nothing to draw are left out.
    pub pieces: Vec<Piece>,
}

impl Geometry {
    pub fn new(device: &Device, scene: &Scene) -> Result<Self> {
        let mut pieces = Vec::new();
        for (index, shape) in scene.shapes.iter().enumerate() {
            let drawn = shape.parts.iter().enumerate().filter(|(_, part)| !part.mesh.indices.is_empty());
            pieces.extend(drawn.map(|(number, part)| describe(scene, index, number, part)));
        }

        // Meshes share a pool only if they have the same streams and width of index.
        let kind = |piece: &Piece| (piece.has_details, needs_wide_indices(piece.mesh(scene)));
        let mut by_kind: Vec<&mut Piece> = pieces.iter_mut().collect();
        by_kind.sort_by_key(|piece| kind(piece));
        let mut pools = Vec::new();
        for mut rest in by_kind.chunk_by_mut(|a, b| kind(a) == kind(b)) {
            while !rest.is_empty() {
                let count = lay_out(scene, rest, pools.len());
                let (placed, others) = rest.split_at_mut(count);
                pools.push(upload(device, scene, placed, pools.len())?);
                rest = others;
            }
        }
        Ok(Self { pools, pieces })
    }

    /// The indices into `pieces` of a shape's parts.
    pub fn pieces_of(&self, shape: usize) -> Range<usize> {
        let start = |shape| self.pieces.partition_point(|piece| piece.shape < shape);
        start(shape)..start(shape + 1)
    }
}

fn describe(scene: &Scene, shape: usize, part: usize, Part { mesh, material }: &Part) -> Piece {
    let has_maps = scene.materials[*material].maps().iter().any(Option::is_some);
    Piece {
        shape,
        part,
        material: *material,
        pool: 0,
        indices: 0..0,
        base_vertex: 0,
        bounds: mesh.bounds(),
        topology: mesh.topology,
        has_normals: !mesh.normals.is_empty(),
        has_tangents: !mesh.tangents.is_empty(),
        has_colors: !mesh.colors.is_empty(),
        has_details: has_maps || !mesh.colors.is_empty() || !mesh.uvs[0].is_empty(),
    }
}

/// Indices count from their mesh's base vertex, so only the mesh's own size matters.
fn needs_wide_indices(mesh: &Mesh) -> bool {
    mesh.positions.len() > usize::from(u16::MAX)
}

/// Places pieces in a pool until it is full, and returns how many went in: always one at least.
fn lay_out(scene: &Scene, pieces: &mut [&mut Piece], pool: usize) -> usize {
    let (mut vertices, mut indices) = (0, 0);
    for (count, piece) in pieces.iter_mut().enumerate() {
        if vertices.max(indices) >= POOL_LIMIT {
            return count;
        }
        let mesh = piece.mesh(scene);
        piece.pool = pool;
        piece.base_vertex = vertices as i32;
        piece.indices = indices as u32..(indices + mesh.indices.len()) as u32;
        vertices += mesh.positions.len();
        indices += mesh.indices.len();
    }
    pieces.len()
}

fn upload(device: &Device, scene: &Scene, pieces: &[&mut Piece], number: usize) -> Result<Pool> {
    let meshes: Vec<&Mesh> = pieces.iter().map(|piece| piece.mesh(scene)).collect();
    let name = |contents: &str| format!("mesh pool {number}: {contents}");
    let (vertex, index) = (vk::BufferUsageFlags::VERTEX_BUFFER, vk::BufferUsageFlags::INDEX_BUFFER);

    let basics =
        device.create_buffer(&name("positions and normals"), vertex, &concatenate(&meshes, Basic::stream))?;
    let details = if pieces[0].has_details {
        let details = concatenate(&meshes, |mesh| Detail::stream(mesh, &mesh.tangents));
        Some(device.create_buffer(&name("coordinates, tangents and colours"), vertex, &details)?)
    } else {
        None
    };
    let (indices, index_type) = if needs_wide_indices(meshes[0]) {
        let wide = concatenate(&meshes, |mesh| mesh.indices.iter().copied());
        (device.create_buffer(&name("32-bit indices"), index, &wide)?, vk::IndexType::UINT32)
    } else {
        let narrow = concatenate(&meshes, |mesh| mesh.indices.iter().map(|&index| index as u16));
        (device.create_buffer(&name("16-bit indices"), index, &narrow)?, vk::IndexType::UINT16)
    };
    Ok(Pool { basics, details, indices, index_type })
}

/// Like `flat_map`, but it allocates once and exactly, which matters for a mesh of millions.
fn concatenate<'a, I: Iterator>(meshes: &[&'a Mesh], stream: impl Fn(&'a Mesh) -> I) -> Vec<I::Item> {
    let mut all = Vec::with_capacity(meshes.iter().map(|&mesh| stream(mesh).size_hint().0).sum());
    meshes.iter().for_each(|&mesh| all.extend(stream(mesh)));
    all
}
