//! Wavefront OBJ and its MTL material libraries.
//!
//! The parser is the project's own. The usual crate, tobj, fans concave polygons, and knows no smoothing
//! groups, line continuations or line numbers.
//!
//! The text is parsed in parallel as `chunk`s, which join into a `document`. That gains its missing
//! `normals`, and becomes one `mesh` for each material and topology.

mod chunk;
mod document;
mod faults;
mod maps;
mod materials;
mod mesh;
mod mtl;
mod normals;
mod polygon;
mod scanner;
mod solids;
mod table;

use glam::{DVec3, Mat4};
use rayon::prelude::*;

use super::{Context, Options, Result, tangents, text};
use crate::scene::{Part, Scene, Shape};
use document::Document;
use materials::Loaded;
use table::Table;

/// Takes the bytes so as to free them before the meshes are built.
pub(super) fn read(bytes: Vec<u8>, options: &Options, context: &Context) -> Result<Scene> {
    let mut document = Document::parse(&text::decode(&bytes), context)?;
    drop(bytes);
    let Loaded { mut materials, bitmaps, doubtful_alpha } = materials::load(&document, options, context);

    context.stage("building meshes");
    normals::complete(&mut document);
    let parts = document.groups.par_iter().map_init(
        || Table::new(document.positions.len()),
        |table, group| {
            let mut mesh = mesh::build(&document, group, table, context);
            if let Some(map) = &materials[group.material].normal_map {
                tangents::generate(&mut mesh, map);
            }
            mesh.mirror_z();
            Part::new(mesh, group.material)
        },
    );
    let parts: Vec<Part> = parts.collect();
    solids::keep_solid(&parts, &mut materials, &doubtful_alpha, context);

    let shapes = vec![Shape { name: "model".into(), parts }];
    let origin = document.origin * DVec3::new(1.0, 1.0, -1.0);
    let mut scene = Scene { shapes, materials, bitmaps, origin, ..Scene::default() };
    scene.place(0, Mat4::IDENTITY);
    Ok(scene)
}
