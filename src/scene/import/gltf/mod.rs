//! glTF 2.0, as `.gltf` or `.glb`.
//!
//! The gltf crate supplies the schema and nothing more: its wrappers and accessor readers panic on
//! malformed files. Only what the default scene uses is read, so every list is renumbered on the way.

mod accessor;
mod animation;
mod attributes;
mod camera;
mod container;
mod document;
mod draco;
mod extensions;
mod hierarchy;
mod images;
mod light;
mod lookup;
mod material;
mod meshopt;
mod mirror;
mod nodes;
mod primitive;
mod schema;
mod skin;
mod texture;

use glam::DVec3;
use gltf::json::{self, Index};
use rayon::prelude::*;
use serde_json::Value;

use super::{Context, Result};
use crate::scene::{Material, Part, Scene, Shape};
use document::Document;
use lookup::{Used, untyped, visit};
use schema::Parsed;

/// Reads the default scene, and mirrors it into the left-handed world. With it comes what each of its
/// nodes' translations lost by rounding to `f32`.
pub(super) fn read(bytes: &[u8], context: &Context) -> Result<(Scene, Vec<DVec3>)> {
    let (text, blob) = container::split(bytes)?;
    let Parsed { root, optional, remainders } = schema::parse(text, context)?;
    let document = Document::new(root, optional, blob, context);
    let root = &document.root;

    let mut graph = nodes::read(&document)?;
    let skins = graph.skins.iter().map(|index| skin::read(&document, index, &graph));
    let skins = skins.collect::<Result<_>>()?;
    let animations = animation::read_all(&document, &mut graph)?;

    let mut used_materials = Used::new();
    for primitive in graph.meshes.iter().flat_map(|index| &root.meshes[index.value()].primitives) {
        used_materials.add(primitive.material.map(untyped));
    }
    let mut used_images = Used::new();
    let materials = used_materials.iter().map(|index| material::read(&document, index, &mut used_images));
    let mut materials: Vec<Material> = materials.collect();

    context.stage("decoding");
    let meshes: Vec<_> = graph.meshes.iter().collect();
    let shape = |&index: &Index<json::Mesh>| read_shape(&document, index, &used_materials, &materials);
    let (shapes, decoded) = rayon::join(
        || meshes.par_iter().map(shape).collect::<Vec<_>>(),
        || images::decode_all(&document, &used_images),
    );
    // Errors are picked in order, so the one reported does not depend on which thread was first.
    let shapes = shapes.into_iter().collect::<Result<_>>()?;
    let bitmaps = images::keep_decoded(decoded, &mut materials, context);

    let remainders = graph.arrange_remainders(&remainders);
    let scene =
        Scene { nodes: graph.nodes, shapes, materials, bitmaps, skins, animations, ..Scene::default() };
    Ok((scene, remainders))
}

fn read_shape(
    document: &Document,
    index: Index<json::Mesh>,
    used_materials: &Used<Option<Index<Value>>>,
    materials: &[Material],
) -> Result<Shape> {
    visit(&document.root.meshes, index, "mesh", |mesh| {
        let read_part = |(number, source): (usize, &json::mesh::Primitive)| -> Result<Option<Part>> {
            let material = used_materials.position(source.material.map(untyped));
            let mesh = primitive::read(document, source, &materials[material])
                .map_err(|problem| problem.within(format_args!("primitive {number}")))?;
            Ok(mesh.map(|mesh| Part::new(mesh, material)))
        };
        let parts: Vec<_> = mesh.primitives.par_iter().enumerate().map(read_part).collect();
        Ok(Shape {
            name: mesh.name.clone().unwrap_or_else(|| format!("mesh {index}")),
            parts: parts.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?,
        })
    })
}
