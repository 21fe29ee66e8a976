//! What to draw, as plain data: meshes, materials, lights, a node hierarchy and its animations.
//!
//! Everything here is in the left-handed world (+X right, +Y up, +Z away) with clockwise front
//! faces. The importers convert on the way in. Nothing here knows Vulkan.
//!
//! ```
//! use southpaw::glam::{Mat4, Vec3};
//! use southpaw::math::Color;
//! use southpaw::scene::{Material, Scene, shapes};
//!
//! let mut scene = Scene::default();
//! let red = scene.add_material(Material::new("red", Color::RED));
//! let ball = scene.add_shape(shapes::sphere(1.0, 32, 16), red);
//! scene.place(ball, Mat4::from_translation(Vec3::Y));
//! assert_eq!(scene.triangle_count(), 32 * 2 * 15);
//! ```

mod animation;
mod environment;
mod fog;
mod graph;
mod hooks;
#[cfg(feature = "import")]
pub mod import;
pub mod indices;
mod light;
mod map_kind;
mod material;
mod material_shader;
mod mesh;
mod mixer;
mod node;
mod pose;
pub mod shapes;
mod showcase;
mod validate;
mod variant;

pub use animation::{Animation, Channel, Interpolation, Property};
pub use environment::Environment;
pub use fog::Fog;
pub use graph::Scene;
pub use hooks::Hooks;
pub use light::{Light, LightKind};
pub(crate) use map_kind::MapKind;
pub use material::{AlphaMode, Bitmap, Filter, Material, Shading, Texture, Wrap};
pub use material_shader::MaterialShader;
pub use mesh::{Mesh, MorphTarget, Topology, Vertex};
pub(crate) use mixer::Mixer;
pub use mixer::Playback;
pub use node::{Camera, Lens, Node, Part, Shape, Skin, Transform};
pub use pose::{Hit, Pose};
pub(crate) use pose::{PosedMesh, RayCast};
pub use showcase::showcase;
pub use validate::Error;
pub use variant::{Assignment, Variant};
