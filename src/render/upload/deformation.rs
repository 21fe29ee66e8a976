//! What `shaders/scene/skinning.comp` reads and writes: a mesh at rest, and one figure's vertex streams.

use std::ops::Range;

use glam::{Vec3, Vec4};

use super::geometry::{AttributeVertex, GeometryVertex};
use crate::gpu::{Bindings, Buffer, Device, Pipeline, Resource, Result, vk};
use crate::scene::Mesh;

/// A chunk is closed at this many words, which is 32 MiB. Every device can bind four times as much as a storage
/// buffer, and can run one thread for each of its vertices in a single dispatch.
const CHUNK_WORDS: usize = 8 << 20;
/// A chunk starts at a multiple of this many vertices. Its part of either vertex stream then starts at a multiple
/// of 256 bytes, which is the strictest alignment that a device may ask of a storage buffer.
const CHUNK_ALIGNMENT: usize = 64;

/// Some of a mesh's vertices at rest, with all that moves them. Most meshes are a single chunk.
///
/// The buffer holds 32-bit words. A vertex lists only the morph targets and the joints that move it, so there can
/// be any number of either, and a target that moves a few vertices takes little room.
///
/// ```text
/// buffer:  | start of record 0 | start of record 1 | ... | record 0 | record 1 | ...
/// record:  | position | normal | tangent | colour |
///          | count | target, and what it adds to position, normal, tangent and colour | ... |
///          | count | joint, weight | ... |
/// ```
pub(crate) struct RestChunk {
    buffer: Buffer,
    vertices: Range<usize>,
}

impl RestChunk {
    pub fn upload(device: &Device, name: &str, mesh: &Mesh) -> Result<Vec<Self>> {
        let name = format!("{name}: vertices at rest");
        let mut chunks = Vec::new();
        let mut starts: Vec<u32> = Vec::new();
        let mut records = Vec::new();
        for vertex in 0..mesh.positions.len() {
            starts.push(records.len() as u32);
            write_record(mesh, vertex, &mut records);

            let end = vertex + 1;
            let is_full = records.len() >= CHUNK_WORDS && end.is_multiple_of(CHUNK_ALIGNMENT);
            if is_full || end == mesh.positions.len() {
                let vertices = end - starts.len()..end;
                starts.append(&mut records);
                let buffer = device.create_buffer(&name, vk::BufferUsageFlags::STORAGE_BUFFER, &starts)?;
                chunks.push(Self { buffer, vertices });
                starts.clear();
            }
        }
        Ok(chunks)
    }
}

fn write_record(mesh: &Mesh, vertex: usize, words: &mut Vec<u32>) {
    let of_vertex = |vectors: &[Vec3]| vectors.get(vertex).copied().unwrap_or_default().to_array();
    write_floats(words, &of_vertex(&mesh.positions));
    write_floats(words, &of_vertex(&mesh.normals));
    write_floats(words, &mesh.tangents.get(vertex).copied().unwrap_or_default().to_array());
    write_floats(words, &mesh.colors.get(vertex).map_or([1.0; 4], |color| color.to_array()));

    let target_count = words.len();
    words.push(0);
    for (index, target) in (0..).zip(&mesh.morph_targets) {
        let vectors = [of_vertex(&target.positions), of_vertex(&target.normals), of_vertex(&target.tangents)];
        let color =
            target.colors.get(vertex).filter(|_| !mesh.colors.is_empty()).copied().unwrap_or_default();
        if vectors != [[0.0; 3]; 3] || color != Vec4::ZERO {
            words[target_count] += 1;
            words.push(index);
            write_floats(words, vectors.as_flattened());
            write_floats(words, &color.to_array());
        }
    }

    words.push(mesh.influences(vertex).count() as u32);
    words.extend(mesh.influences(vertex).flat_map(|(joint, weight)| [joint as u32, weight.to_bits()]));
}

fn write_floats(words: &mut Vec<u32>, floats: &[f32]) {
    words.extend_from_slice(bytemuck::cast_slice(floats));
}

/// The two vertex streams of one skinned or morphed object. Draws read them in place of its mesh's own.
pub(crate) struct DeformedStreams {
    pub geometry: Buffer,
    pub attributes: Buffer,
    /// For each chunk, the shader's set 1 and the number of vertices.
    pub dispatches: Vec<(Bindings, u32)>,
}

impl DeformedStreams {
    pub fn new(
        device: &Device,
        pipeline: &Pipeline,
        name: &str,
        mesh: &Mesh,
        chunks: &[RestChunk],
    ) -> Result<Self> {
        // They start as the mesh at rest. That gives them the texture coordinates, which the shader leaves alone.
        let usage = vk::BufferUsageFlags::VERTEX_BUFFER | vk::BufferUsageFlags::STORAGE_BUFFER;
        let rest: Vec<_> = GeometryVertex::stream(mesh).collect();
        let geometry = device.create_buffer(&format!("{name}: deformed geometry"), usage, &rest)?;
        let rest: Vec<_> = AttributeVertex::stream(mesh).collect();
        let attributes = device.create_buffer(&format!("{name}: deformed attributes"), usage, &rest)?;

        let mut dispatches = Vec::new();
        for RestChunk { buffer, vertices } in chunks {
            let bytes = |stride: usize| (vertices.start * stride) as u64..(vertices.end * stride) as u64;
            let resources = [
                ("rest", Resource::from(buffer)),
                ("geometry", Resource::from(geometry.slice(bytes(size_of::<GeometryVertex>())))),
                ("attributes", Resource::from(attributes.slice(bytes(size_of::<AttributeVertex>())))),
            ];
            let bindings = device.create_bindings(&format!("{name}: skinning"), pipeline, 1, &resources)?;
            dispatches.push((bindings, vertices.len() as u32));
        }
        Ok(Self { geometry, attributes, dispatches })
    }
}
