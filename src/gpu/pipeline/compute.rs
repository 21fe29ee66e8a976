//! Compute pipelines: one shader, and no fixed-function state.
//!
//! Direct3D 12: `D3D12_COMPUTE_PIPELINE_STATE_DESC`. Specification: [Compute
//! Pipelines](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-compute).

use std::cell::OnceCell;
use std::collections::BTreeMap;

use ash::vk;

use super::stages::{Constant, Stages};
use super::{CompiledPipeline, Recipe, validate};
use crate::gpu::descriptors::layout::PipelineLayout;
use crate::gpu::descriptors::limits;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{self, LinkOptions, Shader};
use crate::gpu::sync::deletion_queue::Owned;

/// How to make a [`Pipeline`](super::Pipeline) for a [`ComputePass`](crate::gpu::ComputePass).
///
/// ```
/// use southpaw::gpu::{ComputePipelineDesc, Device, Pipeline, Result, Shader};
///
/// fn blur(device: &Device, shader: &Shader, radius: u32) -> Result<Pipeline> {
///     // The shader has `layout(constant_id = 0) const uint RADIUS = 1;`.
///     device.create_compute_pipeline(ComputePipelineDesc::new("blur", shader).constant(0, radius))
/// }
/// ```
#[doc(alias = "D3D12_COMPUTE_PIPELINE_STATE_DESC")]
#[derive(Debug, Clone)]
#[must_use]
pub struct ComputePipelineDesc {
    name: String,
    pub(super) shader: Shader,
    constants: BTreeMap<u32, Constant>,
}

impl ComputePipelineDesc {
    /// The shader says how large its groups are, with `[numthreads]` or `local_size_x`.
    pub fn new(name: &str, shader: &Shader) -> Self {
        Self { name: name.to_owned(), shader: shader.clone(), constants: BTreeMap::new() }
    }

    /// As [`PipelineDesc::constant`](crate::gpu::PipelineDesc::constant).
    pub fn constant(mut self, id: u32, bits: u32) -> Self {
        self.constants.insert(id, Constant::Bits32(bits));
        self
    }

    /// As [`PipelineDesc::constant_64`](crate::gpu::PipelineDesc::constant_64).
    pub fn constant_64(mut self, id: u32, bits: u64) -> Self {
        self.constants.insert(id, Constant::Bits64(bits));
        self
    }
}

pub(super) fn compile(
    device: &Device,
    desc: ComputePipelineDesc,
    flags: vk::PipelineCreateFlags,
) -> Result<CompiledPipeline> {
    let name = &desc.name;
    validate::stage(name, &desc.shader, vk::ShaderStageFlags::COMPUTE)?;
    let options = LinkOptions {
        topology: vk::PrimitiveTopology::default(),
        supports: &|feature| device.supports(feature),
        dual_source: false,
        stream_out: &[],
        unbounded_length: &|slots, kind| limits::unbounded_length(device.adapter().limits(), 0, slots, kind),
    };
    let program = shader::link(name, std::slice::from_ref(&desc.shader), &options)?;
    validate::program(device, name, &program)?;
    validate::workgroup(device, name, &program)?;

    let layout = PipelineLayout::new(device, name, &program, vk::ShaderStageFlags::COMPUTE)?;
    let (stages, _modules) = Stages::new(device, name, &program, &desc.constants)?;
    let specialisation = stages.specialisation();
    let info = vk::ComputePipelineCreateInfo::default()
        .flags(flags)
        .stage(stages.to_vk(&specialisation)[0])
        .layout(layout.raw);
    let cache = device.caches.pipeline_cache.get_or_create(&device.handles)?;
    // SAFETY: the shader was checked against the device's features and limits.
    let created = unsafe { device.handles.raw.create_compute_pipelines(cache, &[info], None) };
    let raw = created.map_err(|(_, result)| result).context("vkCreateComputePipelines", name)?[0];
    let [x, y, z] = program.workgroup_size;
    explain!(
        "vkCreateComputePipelines",
        "\"{name}\": groups of {x}x{y}x{z} threads, which share {} bytes",
        program.shared_bytes
    );

    Ok(CompiledPipeline {
        raw: Owned::new(&device.handles, name, raw),
        layout,
        push_size: program.push_size,
        graphics: None,
        reflection: program.reflection,
        recipe: Recipe::Compute(desc),
        report: OnceCell::new(),
    })
}
