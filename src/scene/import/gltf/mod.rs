//! glTF 2.0, as `.gltf` or `.glb`.
//!
//! The gltf-json crate supplies the schema. The gltf crate's wrappers and accessor readers are not used,
//! because they panic on malformed files. Only what the default scene uses is read, so every list is
//! renumbered on the way.
//!
//! A fault in the positions, their indices or the hierarchy that places them is an error. Anything else
//! is repaired or left out, with a warning.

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
mod salvage;
mod schema;
mod skin;
mod texture;
mod uv_sets;
mod variants;

use glam::DVec3;
use gltf_json::{self as json, Index};
use rayon::prelude::*;
use serde_json::Value;

use super::{Context, Result};
use crate::scene::{Assignment, Material, Part, Scene, Shape};
use document::Document;
use lookup::{Used, untyped, visit};
use schema::Parsed;
use uv_sets::UvSets;
use variants::Mapping;

/// Reads the default scene, and mirrors it into the left-handed world. With it comes what each of its
/// nodes' translations lost by rounding to `f32`.
pub(super) fn read(bytes: &[u8], context: &Context) -> Result<(Scene, Vec<DVec3>)> {
    let (text, blob) = container::split(bytes)?;
    let Parsed { root, optional, set_aside, remainders } = schema::parse(text, context)?;
    let document = Document::new(root, optional, set_aside, blob, context);
    let root = &document.root;

    let mut graph = nodes::read(&document)?;
    let skins = skin::read_all(&document, &mut graph);
    let animations = animation::read_all(&document, &mut graph);

    let mut used_materials = Used::new();
    for primitive in graph.meshes.iter().flat_map(|index| &root.meshes[index.value()].primitives) {
        used_materials.add(primitive.material.map(untyped));
        for mapping in variants::mappings(&document, primitive) {
            used_materials.add(Some(mapping.material));
        }
    }
    let mut used_images = Used::new();
    let materials = used_materials.iter().map(|index| material::read(&document, index, &mut used_images));
    let mut materials: Vec<Material> = materials.collect();
    let uv_sets: Vec<UvSets> =
        materials.iter_mut().map(|material| uv_sets::renumber(material, context)).collect();

    context.stage("decoding");
    let meshes: Vec<_> = graph.meshes.iter().collect();
    let shape =
        |&index: &Index<json::Mesh>| read_shape(&document, index, &used_materials, &materials, &uv_sets);
    let (read_shapes, decoded) = rayon::join(
        || meshes.par_iter().map(shape).collect::<Vec<_>>(),
        || images::decode_all(&document, &used_images),
    );
    let mut shapes = Vec::new();
    let mut variants = variants::declared(&document);
    // Errors are picked in order, so the one reported does not depend on which thread was first.
    for read in read_shapes {
        let (shape, mappings) = read?;
        for (number, (part, mappings)) in shape.parts.iter().zip(&mappings).enumerate() {
            let own = Assignment { shape: shapes.len(), part: number, material: part.material };
            variants::assign(&mut variants, own, mappings, |material| {
                used_materials.position(Some(material))
            });
        }
        shapes.push(shape);
    }
    let bitmaps = images::keep_decoded(decoded, &mut materials, context);

    let remainders = graph.arrange_remainders(&remainders);
    let scene = Scene {
        nodes: graph.nodes,
        shapes,
        materials,
        variants,
        bitmaps,
        skins,
        animations,
        ..Scene::default()
    };
    Ok((scene, remainders))
}

/// The shape, and the variants' mappings for each of its parts.
fn read_shape(
    document: &Document,
    index: Index<json::Mesh>,
    used_materials: &Used<Option<Index<Value>>>,
    materials: &[Material],
    uv_sets: &[UvSets],
) -> Result<(Shape, Vec<Vec<Mapping>>)> {
    let read_part = |source: &json::mesh::Primitive| -> Result<Option<(Part, Vec<Mapping>)>> {
        let own = used_materials.position(source.material.map(untyped));
        let mappings = variants::mappings(document, source);
        let mut candidates = vec![own];
        candidates.extend(mappings.iter().map(|mapping| used_materials.position(Some(mapping.material))));
        let sets = uv_sets::choose(candidates.iter().map(|&material| uv_sets[material]), document.context);
        let candidates: Vec<&Material> = candidates.iter().map(|&material| &materials[material]).collect();
        let mesh = primitive::read(document, source, &candidates, sets)?;
        Ok(mesh.map(|mesh| (Part::new(mesh, own), mappings)))
    };
    visit(&document.root.meshes, index, "mesh", |mesh| {
        document.check("meshes", index)?;
        let results: Vec<_> = mesh.primitives.par_iter().map(read_part).collect();
        let mut found = Vec::new();
        for (number, result) in results.into_iter().enumerate() {
            found.extend(result.map_err(|problem| problem.within(format_args!("primitive {number}")))?);
        }
        let (parts, mappings) = found.into_iter().unzip();
        let name = mesh.name.clone().unwrap_or_else(|| format!("mesh {index}"));
        Ok((Shape { name, parts }, mappings))
    })
}
