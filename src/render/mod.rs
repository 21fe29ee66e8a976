//! A scene in, passes out: culling, batching, shadow maps, ambient occlusion and a forward pass.
//!
//! [`Renderer`] draws a whole [`Scene`](crate::scene::Scene), which can change between frames. [`solid`],
//! [`Lines`] and [`palette`] are for sketching inside a pass of your own.
//!
//! ```no_run
//! use southpaw::glam::Vec3;
//! use southpaw::gpu::{Depth, Instance, InstanceDesc, Offscreen, TargetDesc};
//! use southpaw::render::{Camera, Renderer, Settings};
//! use southpaw::{math, scene};
//!
//! let device = Instance::new(InstanceDesc::new("still life"))?.open_device(None)?;
//! let mut target = Offscreen::new(&device, TargetDesc::new([640, 360]).depth(Depth::Float))?;
//! let mut renderer = Renderer::new(&device, scene::showcase())?;
//! let view = math::look_at(Vec3::new(2.0, 2.0, -7.0), Vec3::Y, Vec3::Y)?;
//!
//! let mut frame = target.begin_frame()?;
//! renderer.draw(&mut frame, &Camera::perspective(view, 0.75), &Settings::default())?;
//! let pixels = frame.read_color()?;
//! frame.present()?;
//! assert_eq!(pixels.wait()?.len(), 640 * 360 * 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// To follow a frame, start in `renderer`. `api` holds the public methods, `live` the scene as it changes, `upload`
// what lives on the GPU, `passes` one file for each technique, and `draw` what turns objects into draws for them.

mod api;
mod camera;
mod draw;
mod emptiness;
mod live;
mod passes;
mod renderer;
mod scene_view;
mod settings;
mod sketch;
mod target;
#[cfg(feature = "import")]
mod texture_files;
mod upload;
mod verify;

pub use api::Model;
pub use camera::Camera;
pub use emptiness::Emptiness;
pub use live::handle::{BitmapId, ClipId, Handle, MaterialId, NodeId, ShapeId};
pub use renderer::Renderer;
pub use scene_view::SceneView;
pub use settings::{Background, Brdf, DebugView, Indirect, Layers, Lights, Maps, Settings};
pub use sketch::lines::Lines;
pub use sketch::{palette, solid};
pub use target::Target;
#[cfg(feature = "import")]
pub use texture_files::{load_linear_texture, load_texture};
pub use upload::Upload;
pub use verify::{Verification, verify};
