//! Reads glTF, GLB and OBJ models into a [`Scene`], and image files into a [`Bitmap`](super::Bitmap) or an
//! [`Environment`](super::Environment).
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
mod image_files;
pub mod limits;
mod missing;
mod obj;
mod origin;
mod pictures;
mod reader;
mod tangents;
mod text;

use std::path::Path;

use glam::Vec3;

use super::{Material, Scene, Shading};
use context::Context;
pub use error::Error;
use error::{Problem, bail};
pub(crate) use image_files::{Texels, load_texels};
pub use image_files::{load_bitmap, load_environment, save_png};

type Result<T, E = Problem> = std::result::Result<T, E>;

/// What a model file holds. The [module](self) has an example.
///
/// [`render::Model`](crate::render::Model) is another thing: a scene that has been added to a renderer.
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
/// draw. A fault in anything that the model can be drawn without is only a [warning](Model::warnings).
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
    Options::new().load_with_progress(path, progress)
}

/// Settles what a model file leaves open, where [`load`] would judge for itself.
///
/// `app::Options` is another thing: the command line of a program with a window.
///
/// ```no_run
/// use southpaw::scene::import::Options;
///
/// // This cage is a closed box, whose texture has the gaps between the bars in its alpha.
/// let cage = Options::new().map_alpha(true).load("cage.obj")?;
/// # Ok::<(), southpaw::scene::import::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    map_alpha: Option<bool>,
}

impl Options {
    /// The options that [`load`] uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the alpha in an OBJ material's `map_Kd` is opacity, when it has no `map_d`.
    ///
    /// Without this, it is on open surfaces such as leaves, and is not on closed meshes, where it often holds gloss.
    #[must_use]
    pub fn map_alpha(mut self, is_opacity: bool) -> Self {
        self.map_alpha = Some(is_opacity);
        self
    }

    /// [`load`] with these options.
    ///
    /// # Errors
    ///
    /// As for [`load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.load_with_progress(path, &|_| {})
    }

    /// [`load_with_progress`] with these options.
    ///
    /// # Errors
    ///
    /// As for [`load`].
    pub fn load_with_progress(
        &self,
        path: impl AsRef<Path>,
        progress: &(dyn Fn(&'static str) + Sync),
    ) -> Result<Model, Error> {
        crate::scope!("load model");
        let path = path.as_ref();
        let context = Context::new(path, progress);
        let scene = read_scene(path, self, &context).map_err(|problem| Error::new(path, problem))?;
        Ok(Model { scene, warnings: context.into_warnings() })
    }
}

fn read_scene(path: &Path, options: &Options, context: &Context) -> Result<Scene> {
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
        (obj::read(bytes, options, context)?, Vec::new())
    } else {
        bail!("not a supported model format; these are glTF 2.0 (.gltf, .glb) and Wavefront OBJ (.obj)");
    };

    for material in &mut scene.materials {
        material.casts_shadow = reflects_light(material);
    }

    context.stage("checking");
    scene.validate().map_err(Problem::new)?;
    check_size(&scene)?;
    origin::recenter(&mut scene, &remainders);
    Ok(scene)
}

/// Neither format says what casts a shadow. A surface that is unlit, or that only emits, is usually a sky dome or
/// a lamp's bulb, and its shadow would put out the light that it stands for.
fn reflects_light(material: &Material) -> bool {
    let only_emits = material.base_color.to_vec3() == Vec3::ZERO && material.emissive.to_vec3() != Vec3::ZERO;
    material.shading != Shading::Unlit && !only_emits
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
