//! Meshes on the device. Those that are uploaded together share a few buffers, so draws seldom rebind them.

use std::ops::Range;
use std::rc::Rc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use crate::gpu::{Buffer, Device, Result, Vertex, vk};
use crate::math::{Aabb, Color};
use crate::scene::{Material, Mesh, Topology};

/// A pool is closed at this many bytes, well short of any device's largest allocation.
pub(super) const POOL_BYTES: u64 = 64 << 20;

/// The first vertex stream: all that shadows and untextured surfaces read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GeometryVertex {
    position: Vec3,
    normal: [i16; 4],
}

impl Vertex for GeometryVertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32_SFLOAT), ("normal", vk::Format::R16G16B16A16_SNORM)];
}

impl GeometryVertex {
    pub(super) fn stream(mesh: &Mesh) -> impl Iterator<Item = Self> {
        mesh.positions.iter().enumerate().map(|(i, &position)| Self {
            position,
            normal: mesh.normals.get(i).map_or([0; 4], |normal| snorm(normal.extend(0.0))),
        })
    }
}

/// The second vertex stream: what textures, vertex colours and a user's shader need. A mesh without those has none.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct AttributeVertex {
    uvs: [[f32; 2]; 2],
    tangent: [i16; 4],
    color: [u16; 4],
}

impl Vertex for AttributeVertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("uvs", vk::Format::R32G32B32A32_SFLOAT),
        ("tangent", vk::Format::R16G16B16A16_SNORM),
        ("color", vk::Format::R16G16B16A16_UNORM),
    ];
}

impl AttributeVertex {
    pub(super) fn stream(mesh: &Mesh) -> impl Iterator<Item = Self> {
        let unorm = |color: &Color| color.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16);
        (0..mesh.positions.len()).map(move |i| Self {
            uvs: mesh.uvs.each_ref().map(|set| set.get(i).map_or([0.0; 2], |uv| uv.to_array())),
            tangent: mesh.tangents.get(i).copied().map_or([0; 4], snorm),
            color: mesh.colors.get(i).map_or([u16::MAX; 4], unorm),
        })
    }
}

/// Encodes numbers from -1 to 1 as 16-bit signed normalised integers, rounded to the nearest.
fn snorm(vector: Vec4) -> [i16; 4] {
    vector.to_array().map(|value| (value * 32767.0 + 0.5_f32.copysign(value)) as i16)
}

/// The vertex and index buffers that several meshes share. They are freed with the last of those meshes.
pub(crate) struct Pool {
    pub geometry: Buffer,
    pub attributes: Option<Buffer>,
    pub indices: Buffer,
    pub index_type: vk::IndexType,
}

/// What meshes must have in common to share a pool.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoolKind {
    has_attributes: bool,
    has_wide_indices: bool,
}

impl PoolKind {
    /// How much of such a pool a mesh takes.
    pub fn bytes_of(self, mesh: &Mesh) -> u64 {
        let vertex =
            size_of::<GeometryVertex>() + if self.has_attributes { size_of::<AttributeVertex>() } else { 0 };
        let index = if self.has_wide_indices { size_of::<u32>() } else { size_of::<u16>() };
        (vertex * mesh.positions.len() + index * mesh.indices.len()) as u64
    }
}

impl Pool {
    fn new(device: &Device, name: &str, kind: PoolKind, meshes: &[&Mesh]) -> Result<Self> {
        let name = |contents: &str| format!("{name}: {contents}");
        let (vertex, index) = (vk::BufferUsageFlags::VERTEX_BUFFER, vk::BufferUsageFlags::INDEX_BUFFER);

        let geometry = device.create_buffer(
            &name("positions and normals"),
            vertex,
            &concatenate(meshes, GeometryVertex::stream),
        )?;
        let attributes = if kind.has_attributes {
            let attributes = concatenate(meshes, AttributeVertex::stream);
            Some(device.create_buffer(&name("coordinates, tangents and colours"), vertex, &attributes)?)
        } else {
            None
        };
        let (indices, index_type) = if kind.has_wide_indices {
            let wide = concatenate(meshes, |mesh| mesh.indices.iter().copied());
            (device.create_buffer(&name("32-bit indices"), index, &wide)?, vk::IndexType::UINT32)
        } else {
            let narrow = concatenate(meshes, |mesh| mesh.indices.iter().map(|&index| index as u16));
            (device.create_buffer(&name("16-bit indices"), index, &narrow)?, vk::IndexType::UINT16)
        };
        Ok(Self { geometry, attributes, indices, index_type })
    }
}

/// Where a mesh is in a pool.
pub(crate) struct Placement {
    pub pool: Rc<Pool>,
    pub indices: Range<u32>,
    pub base_vertex: i32,
}

impl Placement {
    /// Uploads meshes into one new pool, and returns where each went.
    pub(super) fn upload(device: &Device, name: &str, kind: PoolKind, meshes: &[&Mesh]) -> Result<Vec<Self>> {
        let pool = Rc::new(Pool::new(device, name, kind, meshes)?);
        let mut placements = Vec::with_capacity(meshes.len());
        let mut base_vertex = 0;
        let mut first_index = 0;
        for mesh in meshes {
            let end = first_index + mesh.indices.len() as u32;
            placements.push(Self { pool: Rc::clone(&pool), indices: first_index..end, base_vertex });
            base_vertex += mesh.positions.len() as i32;
            first_index = end;
        }
        Ok(placements)
    }
}

/// One part of one shape: where its mesh went, and what drawing needs to know of it.
pub(crate) struct GpuMesh {
    /// `None` until the mesh is uploaded, and for a mesh with nothing to draw.
    pub placement: Option<Placement>,
    /// Empty for a mesh with nothing to draw.
    pub bounds: Aabb,
    pub topology: Topology,
    pub has_normals: bool,
    pub has_tangents: bool,
    pub has_colors: bool,
    pub has_attributes: bool,
}

impl GpuMesh {
    /// Describes a mesh that has yet to be uploaded.
    pub(super) fn new(mesh: &Mesh, material: &Material) -> Self {
        Self {
            placement: None,
            bounds: if mesh.indices.is_empty() { Aabb::EMPTY } else { mesh.bounds() },
            topology: mesh.topology,
            has_normals: !mesh.normals.is_empty(),
            has_tangents: !mesh.tangents.is_empty(),
            has_colors: !mesh.colors.is_empty(),
            has_attributes: reads_attributes(material) || !mesh.colors.is_empty() || !mesh.uvs[0].is_empty(),
        }
    }

    /// Uploads one mesh, in a pool of its own.
    pub fn upload(device: &Device, mesh: &Mesh, material: &Material) -> Result<Self> {
        let mut gpu_mesh = Self::new(mesh, material);
        if !mesh.indices.is_empty() {
            gpu_mesh.placement = Placement::upload(device, "mesh", gpu_mesh.pool_kind(mesh), &[mesh])?.pop();
        }
        Ok(gpu_mesh)
    }

    /// Whether it has every vertex stream that this material's shaders read.
    pub fn suits(&self, material: &Material) -> bool {
        self.has_attributes || !reads_attributes(material)
    }

    pub(super) fn pool_kind(&self, mesh: &Mesh) -> PoolKind {
        // Indices count from their mesh's base vertex, so only the mesh's own size decides their width.
        let has_wide_indices = mesh.positions.len() > usize::from(u16::MAX);
        PoolKind { has_attributes: self.has_attributes, has_wide_indices }
    }
}

fn reads_attributes(material: &Material) -> bool {
    material.textures().next().is_some() || material.hooks.is_some()
}

/// Like `flat_map`, but it allocates once and exactly, which matters for a mesh of millions.
fn concatenate<'a, I: Iterator>(meshes: &[&'a Mesh], stream: impl Fn(&'a Mesh) -> I) -> Vec<I::Item> {
    let mut all = Vec::with_capacity(meshes.iter().map(|&mesh| stream(mesh).size_hint().0).sum());
    meshes.iter().for_each(|&mesh| all.extend(stream(mesh)));
    all
}
