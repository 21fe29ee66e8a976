//! A scene in, passes out: culling, batching, shadow maps and one forward pass.
//!
//! [`Renderer`] draws a whole [`Scene`](crate::scene::Scene). [`solid`], [`Lines`] and [`palette`] are for
//! sketching inside a pass of your own.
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

// To follow a frame, start at `Renderer::draw`. `model` prepares the scene once, from `geometry`, `textures`,
// `materials` and `objects`. `lights`, `shadows` and `forward` run each frame, and draw through `painter`.

mod camera;
mod cull;
mod environment;
mod forward;
mod geometry;
mod lights;
mod lines;
mod materials;
mod model;
mod objects;
mod painter;
pub mod palette;
mod pipelines;
mod renderer;
mod settings;
mod shadows;
pub mod solid;
mod textures;
mod tiles;
mod verify;

pub use camera::Camera;
pub use lines::Lines;
pub use renderer::Renderer;
pub use settings::{Background, Brdf, DebugView, Indirect, Lights, Maps, Settings};
pub use verify::{Verification, verify};
