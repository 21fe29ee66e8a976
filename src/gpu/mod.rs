//! Vulkan 1.3, explicit and safe, with Direct3D's defaults. Every ash call of the crate is in this module.
//!
//! Objects are made in the order that Vulkan needs: an [`Instance`], a [`Device`] on one [`Adapter`], a
//! [`Swapchain`] or an [`Offscreen`] target, then resources and [`Pipeline`]s. A target lends out one
//! [`Frame`] at a time, and a frame one [`Pass`].
//!
//! ```
//! use southpaw::gpu::{Instance, InstanceDesc, Offscreen, PassDesc, TargetDesc};
//! use southpaw::math::Color;
//!
//! let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
//! let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
//!
//! let mut frame = target.begin_frame()?;
//! frame.begin_pass(PassDesc::new("clear").clear(Color::rgb(1.0, 0.0, 0.0)))?.end();
//! let pixels = frame.read_color()?;
//! frame.present()?;
//!
//! assert_eq!(pixels.wait()?[..4], [255, 0, 0, 255]);
//! # Ok::<(), southpaw::gpu::Error>(())
//! ```
//!
//! Resources free themselves once they are dropped and the device has finished with them. A device and its
//! objects stay on the thread that made them, which is why a draw takes no lock. `docs/safety.md` lists what
//! is checked and what is not.

#[macro_use]
mod explain;
#[macro_use]
mod error;

mod adapter;
mod attachments;
mod barriers;
mod bindings;
mod buffer;
#[cfg_attr(target_vendor = "apple", path = "no_capture.rs")]
mod capture;
mod chain;
mod debug;
mod descriptors;
mod device;
mod draw;
#[cfg(test)]
mod faults;
mod features;
mod flight;
mod format;
mod frame;
mod image;
mod inputs;
mod instance;
mod layout;
mod memory;
mod object;
mod offscreen;
mod pass;
mod pass_desc;
mod pipeline;
mod pipeline_cache;
mod pipeline_desc;
mod present;
mod queries;
mod queue;
mod readback;
mod ring;
mod sampler;
mod shader;
mod staging;
mod state;
mod surface;
mod swapchain;
mod target;
mod texture;
mod vertex;

pub use adapter::Adapter;
pub use ash::vk;
pub use bindings::{Bindings, Resource};
pub use buffer::{Buffer, BufferSlice, Index, MeshBuffers};
pub use capture::{Capture, renderdoc_is_loaded};
pub use debug::ValidationLog;
pub use device::Device;
pub use error::{Error, Result};
pub use features::Feature;
pub use format::{Depth, Formats};
pub use frame::Frame;
pub use image::Image;
pub use instance::{Instance, InstanceDesc};
pub use memory::MemoryReport;
pub use offscreen::Offscreen;
pub use pass::Pass;
pub use pass_desc::PassDesc;
pub use pipeline::Pipeline;
pub use pipeline_desc::PipelineDesc;
pub use present::Buffering;
pub use queries::{FrameProfile, PassProfile, Statistics};
pub use readback::Readback;
pub use sampler::{Sampler, SamplerDesc};
pub use shader::Shader;
#[cfg(feature = "shaderc")]
pub use shader::ShaderSource;
pub use state::{Blend, Stencil};
pub use surface::{SurfaceOffers, Window};
pub use swapchain::{Swapchain, SwapchainInfo};
pub use target::TargetDesc;
pub use texture::TextureDesc;
pub use vertex::Vertex;
