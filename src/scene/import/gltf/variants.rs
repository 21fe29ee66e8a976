//! `KHR_materials_variants`: the other materials that a primitive can be drawn in.

use gltf_json::Index;
use gltf_json::mesh::Primitive;
use serde_json::Value;

use super::document::Document;
use super::extensions::{Fields, VARIANTS, extension};
use super::lookup::item;
use crate::scene::import::{Result, bail};
use crate::scene::{Assignment, Variant};

/// One of a primitive's other materials.
pub(super) struct Mapping {
    pub(super) material: Index<Value>,
    /// The variants that use it, as indices into what [`declared`] returns.
    variants: Vec<usize>,
}

/// The file's own look and then each of its variants, all with no assignments yet. A file without
/// variants offers no choice, and gives none.
pub(super) fn declared(document: &Document) -> Vec<Variant> {
    let sources = sources(document);
    if sources.is_empty() {
        return Vec::new();
    }
    let names = sources.iter().enumerate().map(|(index, source)| {
        Fields(source).name().map_or_else(|| format!("variant {}", index + 1), String::from)
    });
    let names = std::iter::once(String::from("default")).chain(names);
    names.map(|name| Variant { name, assignments: Vec::new() }).collect()
}

/// Those of a primitive's mappings that can be read.
pub(super) fn mappings(document: &Document, primitive: &Primitive) -> Vec<Mapping> {
    let Some(fields) = extension!(primitive, VARIANTS) else { return Vec::new() };
    let read = |source| {
        let mapping = read_mapping(document, Fields(source)).map_err(|problem| problem.within(VARIANTS));
        document.context.recover(mapping, "such mappings are ignored")
    };
    fields.list("mappings").iter().filter_map(read).collect()
}

/// Adds a part to each variant that changes its material. `own` is the part in its own material, and `renumber`
/// gives the index in the scene of one of the file's materials.
pub(super) fn assign(
    variants: &mut [Variant],
    own: Assignment,
    mappings: &[Mapping],
    renumber: impl Fn(Index<Value>) -> usize,
) {
    if let Some(default) = variants.first_mut().filter(|_| !mappings.is_empty()) {
        default.assignments.push(own);
    }
    for mapping in mappings {
        let material = renumber(mapping.material);
        for &variant in &mapping.variants {
            variants[variant].assignments.push(Assignment { material, ..own });
        }
    }
}

fn sources<'a>(document: &'a Document) -> &'a [Value] {
    extension!(document.root, VARIANTS).map(|fields| fields.list("variants")).unwrap_or_default()
}

fn read_mapping(document: &Document, fields: Fields) -> Result<Mapping> {
    let material = fields.require("material", Fields::index)?;
    item(document.list("materials"), material, "material")?;

    let count = sources(document).len() as u64;
    let mut variants = Vec::new();
    for variant in fields.list("variants") {
        let Some(index) = variant.as_u64().filter(|&index| index < count) else {
            bail!("variant {variant} does not exist: the file has {count}");
        };
        // The file's own look comes before its variants.
        variants.push(index as usize + 1);
    }
    Ok(Mapping { material, variants })
}
