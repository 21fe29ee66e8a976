//! Vulkan 1.3, explicit and safe, with Direct3D's defaults. Every ash call of the crate is in this module.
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
//! # Reading order
//!
//! Each folder of the source builds on those above it in this table, and imports from no other. The one
//! exception is [`Device`], which holds the caches of the later folders. In a folder, `validate.rs` has the
//! checks, so that the other files show the Vulkan calls alone.
//!
//! | Folder | Vulkan | Types |
//! |---|---|---|
//! | `debug` | messages and names; skip it at first | [`ValidationLog`], [`Capture`] |
//! | `setup` | instance, surface, physical device, device, queue | [`Instance`], [`Surface`], [`Adapter`], [`Device`] |
//! | `sync` | barriers, and when an object may be destroyed | |
//! | `commands` | command pools and buffers | |
//! | `resources` | memory, buffers, images, samplers, copies | [`Buffer`], [`Image`], [`Sampler`], [`Readback`] |
//! | `shader` | SPIR-V | [`Shader`] |
//! | `descriptors` | layouts, pools and sets | [`Resource`], [`Bindings`] |
//! | `pipeline` | graphics and compute pipelines | [`PipelineDesc`], [`Pipeline`] |
//! | `pass` | rendering, draws, dispatches, queries | [`PassDesc`], [`Pass`], [`ComputePass`], [`Job`] |
//! | `frame` | frames in flight, and submitting one | [`Frame`] |
//! | `swapchain` | acquiring and presenting images | [`Swapchain`], [`Offscreen`] |
//!
//! # Who owns what
//!
//! ```text
//! Instance <-- Surface <------------- Swapchain, or Offscreen
//!    ^                                 | owns its frames in flight, and lends one as a
//!    |                                 v
//! DeviceHandles <-- Device <--------- Frame, which lends itself to a Pass or a ComputePass
//!    ^               | owns the caches: layouts, descriptor pools, pipelines, staging memory
//!    |
//! Buffer, Image, Sampler, Pipeline, Bindings
//! ```
//!
//! An arrow that points up or left is a counted reference, so things can be dropped in any order. A dropped
//! object is destroyed once the GPU has finished with it. A device and its objects stay on the thread that made
//! them, which is why a draw takes no lock; the [`Job`]s of a pass borrow them while that thread waits.
//! `docs/safety.md` lists what is checked and what is not.

// These are in reading order. The blank lines keep rustfmt from sorting them.
#[macro_use]
mod error;

#[macro_use]
mod debug;

mod setup;

mod sync;

mod commands;

mod resources;

mod shader;

mod descriptors;

mod pipeline;

mod pass;

mod frame;

mod swapchain;

pub use ash::vk;
pub use debug::messages::ValidationLog;
pub use debug::renderdoc::{Capture, renderdoc_is_loaded};
pub use descriptors::bindings::Bindings;
pub use descriptors::resource::Resource;
pub use error::{Error, Result};
pub use frame::Frame;
pub use pass::desc::PassDesc;
pub use pass::diagnose::{Diagnosis, HiddenCause, HiddenDraw, PendingDiagnosis};
pub use pass::dispatch::ComputePass;
pub use pass::draw::Pass;
pub use pass::jobs::{Job, Shared};
pub use pass::profile::{FrameProfile, LabelProfile, PassProfile, Statistics};
pub use pipeline::Pipeline;
pub use pipeline::compute::ComputePipelineDesc;
pub use pipeline::desc::PipelineDesc;
pub use pipeline::output_merger::{Blend, Stencil};
pub use pipeline::statistics::{PipelineReport, ShaderReport, StatisticValue};
pub use pipeline::vertex_input::{Vertex, VertexLayout};
pub use resources::buffer::{Buffer, BufferSlice};
pub use resources::format::{Depth, Formats};
pub use resources::image::Image;
pub use resources::memory::MemoryReport;
pub use resources::mesh::{Index, MeshBuffers};
pub use resources::readback::Readback;
pub use resources::sampler::{Sampler, SamplerDesc};
pub use resources::texture::TextureDesc;
pub use setup::adapter::Adapter;
pub use setup::device::{Device, DeviceDesc};
pub use setup::features::Feature;
pub use setup::instance::{Instance, InstanceDesc};
pub use setup::surface::{Surface, SurfaceOffers, Window};
pub use shader::{
    ConstantBlock, ConstantMember, HlslCompiler, Reflection, ResourceKind, Shader, ShaderResource,
    ShaderSource, ShaderVariable,
};
pub use swapchain::config::Buffering;
pub use swapchain::offscreen::Offscreen;
pub use swapchain::target::TargetDesc;
pub use swapchain::{Swapchain, SwapchainInfo};
