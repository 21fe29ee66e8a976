//! `VkPipeline`: shaders and fixed-function state, compiled together so that the driver need not do it at a draw.
//!
//! A [`desc`]ription, with its [`vertex_input`] and [`output_merger`] state, becomes a [`graphics`] pipeline. A
//! [`compute`] pipeline needs only its shader. Both get their [`stages`] in the same way. The driver may give
//! [`statistics`] on what it made of them.
//!
//! Direct3D 12: `ID3D12PipelineState`. Specification:
//! [Pipelines](https://docs.vulkan.org/spec/latest/chapters/pipelines.html).

pub mod cache;
pub mod compute;
pub mod desc;
mod fullscreen;
mod graphics;
pub mod output_merger;
pub mod probe;
pub mod reload;
mod stages;
pub mod statistics;
mod validate;
pub mod vertex_input;

use std::cell::{OnceCell, Ref, RefCell};
use std::rc::Rc;

use ash::vk;

use self::compute::ComputePipelineDesc;
use self::desc::PipelineDesc;
pub use self::graphics::GraphicsState;
use self::statistics::PipelineReport;
use crate::gpu::descriptors::layout::PipelineLayout;
use crate::gpu::error::Result;
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{Reflection, Shader};
use crate::gpu::sync::deletion_queue::Owned;

/// Shaders and fixed-function state, compiled together. Clones share it.
///
/// Compiling takes time, so make each pipeline once, before the first frame that needs it.
///
/// ```
/// use southpaw::gpu::{Device, Formats, Pass, Pipeline, PipelineDesc, Result, Shader};
///
/// fn create(device: &Device, vertex: &Shader, pixel: &Shader, formats: Formats) -> Result<Pipeline> {
///     device.create_pipeline(PipelineDesc::new("triangle", vertex, pixel).targets(formats))
/// }
///
/// fn draw(pass: &mut Pass, pipeline: &Pipeline) {
///     pass.set_pipeline(pipeline);
///     pass.draw(0..3, 0..1);
/// }
/// ```
#[doc(alias("VkPipeline", "ID3D12PipelineState", "PSO"))]
#[derive(Clone)]
pub struct Pipeline(Rc<Reloadable>);

/// Reloading a shader swaps in another compilation. A pass that has bound the old one keeps it.
type Reloadable = RefCell<Rc<CompiledPipeline>>;

/// One compilation of a pipeline, with what a draw or a dispatch is checked against.
pub struct CompiledPipeline {
    pub raw: Owned<vk::Pipeline>,
    pub layout: PipelineLayout,
    /// The bytes of push constants that its shaders read.
    pub push_size: u32,
    /// `None` for a compute pipeline.
    pub graphics: Option<GraphicsState>,
    reflection: Reflection,
    recipe: Recipe,
    /// Empty until a report is asked for.
    report: OnceCell<PipelineReport>,
}

/// The description that a pipeline was compiled from.
#[derive(Clone)]
enum Recipe {
    Graphics(Box<PipelineDesc>),
    Compute(ComputePipelineDesc),
}

impl Device {
    /// Checks the shaders against each other, the state and the device, and compiles them.
    ///
    /// It fails if the description has no targets, if a stage reads what the stage or the vertex layout before it
    /// does not give, or if the device lacks a feature, a format or room for the resources.
    #[doc(alias = "CreateGraphicsPipelineState")]
    pub fn create_pipeline(&self, desc: PipelineDesc) -> Result<Pipeline> {
        crate::scope!("compile pipeline");
        let compiled = graphics::compile(self, desc, vk::PipelineCreateFlags::empty())?;
        Ok(self.caches.live_pipelines.add(self, compiled))
    }

    /// As [`create_pipeline`](Self::create_pipeline) for each description in turn, but the driver compiles them on all
    /// the cores. If any fails, that is the error, and none is kept.
    pub fn create_pipelines(&self, descs: impl IntoIterator<Item = PipelineDesc>) -> Result<Vec<Pipeline>> {
        crate::scope!("compile pipeline");
        // The iterator runs to its end first, since its code could replace the pipeline cache that is about to be used.
        let compiled = graphics::compile_all(self, descs.into_iter().collect())?;
        Ok(compiled.into_iter().map(|compiled| self.caches.live_pipelines.add(self, compiled)).collect())
    }

    /// Checks a compute shader against the device, and compiles it.
    ///
    /// It fails for a shader of another stage, or if the device lacks a feature, or room for the shader's groups,
    /// shared memory or resources.
    #[doc(alias = "CreateComputePipelineState")]
    pub fn create_compute_pipeline(&self, desc: ComputePipelineDesc) -> Result<Pipeline> {
        crate::scope!("compile pipeline");
        let compiled = compute::compile(self, desc, vk::PipelineCreateFlags::empty())?;
        Ok(self.caches.live_pipelines.add(self, compiled))
    }
}

impl Pipeline {
    /// The inputs, outputs and resources of all its stages together.
    pub fn reflection(&self) -> Reflection {
        self.compiled().reflection.clone()
    }

    /// The Vulkan handle. Reloading a shader changes it.
    pub fn raw(&self) -> vk::Pipeline {
        self.compiled().raw.raw
    }

    /// The handle of its layout, which has 128 bytes of push constants for all graphics stages, or for compute.
    pub fn raw_layout(&self) -> vk::PipelineLayout {
        self.compiled().layout.raw
    }

    #[inline]
    pub(in crate::gpu) fn compiled(&self) -> Ref<'_, Rc<CompiledPipeline>> {
        self.0.borrow()
    }

    /// As [`compiled`](Self::compiled), but it writes nothing, so several threads can call it at once.
    ///
    /// # Safety
    ///
    /// The pipeline must not be reloaded while the reference is in use.
    pub(in crate::gpu) unsafe fn compiled_unguarded(&self) -> &CompiledPipeline {
        // SAFETY: only a reload borrows the cell mutably, and the caller promises that there is none.
        unsafe { &*self.0.as_ptr() }
    }
}

debug_with_getters!(Pipeline { raw });

impl CompiledPipeline {
    #[inline]
    pub fn name(&self) -> &str {
        &self.layout.name
    }

    /// The state of a pipeline that a pass has accepted for drawing.
    #[inline]
    pub fn graphics_state(&self) -> &GraphicsState {
        self.graphics.as_ref().expect("a pass takes only graphics pipelines")
    }
}

impl Recipe {
    fn compile(self, device: &Device, flags: vk::PipelineCreateFlags) -> Result<CompiledPipeline> {
        match self {
            Self::Graphics(desc) => graphics::compile(device, *desc, flags),
            Self::Compute(desc) => compute::compile(device, desc, flags),
        }
    }

    fn shaders(&mut self) -> Vec<&mut Shader> {
        match self {
            Self::Graphics(desc) => desc.shaders.values_mut().collect(),
            Self::Compute(desc) => vec![&mut desc.shader],
        }
    }
}
