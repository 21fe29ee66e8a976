//! Reads glTF, GLB and OBJ models into a [`Scene`], and Radiance HDR pictures into an [`Environment`].
//!
//! Both model formats are right-handed. They are mirrored in Z on the way in, so that they look here
//! as they do in any other viewer. A model can make the importer read regular files and nothing else,
//! and what it may ask for is bounded by the [`limits`].
//!
//! ```
//! use southpaw::scene::import;
//!
//! let path = std::env::temp_dir().join(format!("square-{}.obj", std::process::id()));
//! std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")?;
//!
//! let model = import::load(&path)?;
//! assert_eq!(model.scene.triangle_count(), 2);
//! assert!(model.warnings.is_empty());
//! # std::fs::remove_file(path)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod context;
mod error;
mod files;
mod gltf;
pub mod limits;
mod missing;
mod obj;
mod origin;
mod pictures;
mod reader;
mod tangents;
mod text;

use std::path::Path;

use super::{Environment, Scene};
use context::Context;
pub use error::Error;
use error::{Problem, bail};

type Result<T, E = Problem> = std::result::Result<T, E>;

/// What a model file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// Valid, left-handed, and with something to draw.
    pub scene: Scene,
    /// What was missing or left out, one line each. They are safe to print: control characters are escaped.
    pub warnings: Vec<String>,
}

/// Reads a `.gltf`, `.glb` or `.obj` file, and the files that it names.
///
/// # Errors
///
/// When the file cannot be read, has malformed geometry, exceeds one of the [`limits`] or has nothing to
/// draw. A fault in anything that the picture can do without is only a [warning](Model::warnings).
pub fn load(path: impl AsRef<Path>) -> Result<Model, Error> {
    load_with_progress(path, &|_| {})
}

/// Like [`load`], and calls `progress` as each stage starts, with a name to show such as "parsing".
///
/// # Errors
///
/// As for [`load`].
pub fn load_with_progress(
    path: impl AsRef<Path>,
    progress: &(dyn Fn(&'static str) + Sync),
) -> Result<Model, Error> {
    let path = path.as_ref();
    let context = Context::new(path, progress);
    let scene = read_scene(path, &context).map_err(|problem| Error::new(path, problem))?;
    Ok(Model { scene, warnings: context.into_warnings() })
}

/// Reads an equirectangular Radiance `.hdr` picture.
///
/// # Errors
///
/// When the file cannot be read, is in another format, is malformed or exceeds one of the [`limits`].
pub fn load_environment(path: impl AsRef<Path>) -> Result<Environment, Error> {
    let path = path.as_ref();
    let context = Context::new(path, &|_| {});
    let environment = context.read(path).and_then(|bytes| pictures::decode_environment(&bytes, &context));
    environment.map_err(|problem| Error::new(path, problem))
}

fn read_scene(path: &Path, context: &Context) -> Result<Scene> {
    context.stage("reading");
    let bytes = context.read(path)?;
    if bytes.is_empty() {
        bail!("the file is empty");
    }

    context.stage("parsing");
    let named = |extension| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension));
    let (mut scene, remainders) = if named("gltf") || named("glb") || looks_like_gltf(&bytes) {
        gltf::read(&bytes, context)?
    } else if named("obj") {
        (obj::read(bytes, context)?, Vec::new())
    } else {
        bail!("not a supported model format; these are glTF 2.0 (.gltf, .glb) and Wavefront OBJ (.obj)");
    };

    context.stage("checking");
    scene.validate().map_err(Problem::new)?;
    check_size(&scene)?;
    origin::recenter(&mut scene, &remainders);
    Ok(scene)
}

fn looks_like_gltf(bytes: &[u8]) -> bool {
    let start = text::decode(&bytes[..bytes.len().min(256)]);
    bytes.starts_with(b"glTF")
        || (start.trim_start().starts_with('{') && text::decode(bytes).contains("\"asset\""))
}

fn check_size(scene: &Scene) -> Result<()> {
    let shown = || scene.nodes.iter().filter_map(|node| node.shape);
    limits::check(shown().count() as u64, limits::INSTANCES, "instances")?;
    limits::check(scene.triangle_count(), limits::TRIANGLES, "triangles")?;

    let drawable: Vec<bool> = scene
        .shapes
        .iter()
        .map(|shape| shape.parts.iter().any(|part| !part.mesh.indices.is_empty()))
        .collect();
    if !shown().any(|shape| drawable[shape]) {
        bail!("nothing to draw: the model has no triangles, lines or points");
    }
    Ok(())
}
