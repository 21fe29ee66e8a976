//! Graphics pipelines. This is where Direct3D's rasteriser rules become Vulkan's.
//!
//! The one rule that is not here is the Y flip, which is in the viewport and belongs to the pass.
//!
//! Direct3D 12: `CreateGraphicsPipelineState`. Specification: [Graphics
//! Pipelines](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-graphics).

use std::cell::OnceCell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use ash::vk::{self, PrimitiveTopology as Topology};

use super::desc::PipelineDesc;
use super::stages::{Modules, Stages};
use super::vertex_input::VertexInput;
use super::{CompiledPipeline, Recipe, validate};
use crate::gpu::debug::explain::vk_name;
use crate::gpu::descriptors::layout::PipelineLayout;
use crate::gpu::descriptors::limits;
use crate::gpu::error::{Context, Error, Result};
use crate::gpu::resources::format::Formats;
use crate::gpu::setup::device::Device;
use crate::gpu::setup::features::Feature;
use crate::gpu::shader::{self, LinkOptions, Program};
use crate::gpu::sync::deletion_queue::Owned;
use crate::math::Winding;

/// A driver's compiler expects as much stack as a main thread has on Linux and macOS.
const COMPILER_STACK_BYTES: usize = 8 << 20;

/// What a pass must know about a graphics pipeline.
pub struct GraphicsState {
    pub formats: Formats,
    /// The vertex buffer slots that the vertex shader reads.
    pub streams: Vec<vk::VertexInputBindingDescription>,
    /// The stride of slot 0, whether or not it is read.
    pub first_stride: Option<u32>,
    pub streams_out: bool,
    /// Whether the vertex shader reads Direct3D's vertex or instance ID, which leave out the draw's bases.
    pub direct3d_ids: bool,
    pub flips_y: bool,
    pub writes_depth_or_stencil: bool,
}

/// A description that has been linked and checked, so that only the driver's work is left.
struct Checked {
    state: DriverState,
    layout: PipelineLayout,
    program: Program,
    _modules: Modules,
}

/// All that the driver is told. It is plain data, which any thread can read.
struct DriverState {
    desc: PipelineDesc,
    formats: Formats,
    stages: Stages,
    input: VertexInput,
    blends: Vec<vk::PipelineColorBlendAttachmentState>,
    layout: vk::PipelineLayout,
    flags: vk::PipelineCreateFlags,
    cache: vk::PipelineCache,
    can_clamp_and_clip: bool,
    has_bresenham_lines: bool,
}

pub(super) fn compile(
    device: &Device,
    desc: PipelineDesc,
    flags: vk::PipelineCreateFlags,
) -> Result<CompiledPipeline> {
    compile_edited(device, desc, flags, |_| Ok(()))
}

/// As [`compile`]. `edit` may change the linked stages, once they have decided the layout.
pub(super) fn compile_edited(
    device: &Device,
    desc: PipelineDesc,
    flags: vk::PipelineCreateFlags,
    edit: impl FnOnce(&mut Program) -> Result<()>,
) -> Result<CompiledPipeline> {
    let checked = check(device, desc, flags, edit)?;
    let raw = create(&device.handles.raw, &checked.state)?;
    Ok(finish(device, checked, raw))
}

/// As [`compile`], with the driver's work shared among the cores. Vulkan lets threads use one pipeline cache at once.
pub(super) fn compile_all(device: &Device, descs: Vec<PipelineDesc>) -> Result<Vec<CompiledPipeline>> {
    let flags = vk::PipelineCreateFlags::empty();
    let all =
        descs.into_iter().map(|desc| check(device, desc, flags, |_| Ok(()))).collect::<Result<Vec<_>>>()?;
    let tasks: Vec<_> = all.iter().map(|checked| (&checked.state, OnceLock::new())).collect();
    let raw_device = &device.handles.raw;
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((state, outcome)) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            outcome.get_or_init(|| create(raw_device, state));
        }
    };
    let threads = thread::available_parallelism().map_or(1, usize::from).min(tasks.len());
    thread::scope(|scope| {
        for _ in 1..threads {
            // If a thread cannot be started, the others do its share.
            let _ = thread::Builder::new().stack_size(COMPILER_STACK_BYTES).spawn_scoped(scope, work);
        }
        work();
    });

    // Each new pipeline gets its owner before any error is returned, so that none is leaked.
    let outcomes: Vec<_> = tasks.into_iter().filter_map(|(_, outcome)| outcome.into_inner()).collect();
    let mut compiled = Vec::new();
    for (checked, outcome) in all.into_iter().zip(outcomes) {
        compiled.push(outcome.map(|raw| finish(device, checked, raw)));
    }
    compiled.into_iter().collect()
}

fn check(
    device: &Device,
    desc: PipelineDesc,
    flags: vk::PipelineCreateFlags,
    edit: impl FnOnce(&mut Program) -> Result<()>,
) -> Result<Checked> {
    let name = &desc.name;
    let formats = desc.targets.ok_or_else(|| Error::invalid(name, "it has no targets; call `targets`"))?;
    validate::state(device, &desc)?;

    let shaders: Vec<_> = desc.shaders.values().cloned().collect();
    let options = LinkOptions {
        topology: desc.topology,
        supports: &|feature| device.supports(feature),
        dual_source: desc.blend_of(0).is_dual_source(),
        stream_out: &desc.stream_out,
        unbounded_length: &|slots, kind| {
            limits::unbounded_length(device.adapter().limits(), formats.colors().len(), slots, kind)
        },
    };
    let mut program = shader::link(name, &shaders, &options)?;
    validate::program(device, name, &program)?;

    let input = VertexInput::connect(name, shaders[0].name(), &program.inputs, &desc.vertex_layouts)?;
    validate::attributes(device, name, &input.attributes)?;
    let blends = blend_states(&desc, formats, &program);
    validate::targets(device, &desc, formats, &program, &blends)?;

    let layout = PipelineLayout::new(device, name, &program, vk::ShaderStageFlags::ALL_GRAPHICS)?;
    edit(&mut program)?;
    let (stages, _modules) = Stages::new(device, name, &program, &desc.constants)?;
    let state = DriverState {
        desc,
        formats,
        stages,
        input,
        blends,
        layout: layout.raw,
        flags,
        cache: device.caches.pipeline_cache.get_or_create(&device.handles)?,
        can_clamp_and_clip: device.supports(Feature::DepthClipEnable) && device.supports(Feature::DepthClamp),
        has_bresenham_lines: device.supports(Feature::BresenhamLines),
    };
    Ok(Checked { state, layout, program, _modules })
}

/// Takes over the driver's pipeline, and keeps what draws are checked against.
fn finish(device: &Device, checked: Checked, raw: vk::Pipeline) -> CompiledPipeline {
    let Checked { state: DriverState { desc, formats, input, .. }, layout, program, .. } = checked;
    let writes_stencil = desc.stencil.is_some_and(|stencil| stencil.writes());
    let graphics = GraphicsState {
        formats,
        streams: input.streams,
        first_stride: desc.vertex_layouts.first().map(|layout| layout.stride),
        streams_out: program.stream_out_stride.is_some(),
        direct3d_ids: program.direct3d_ids,
        flips_y: desc.convention.flips_y(),
        writes_depth_or_stencil: formats.depth().is_some() && (desc.depth_write || writes_stencil),
    };
    CompiledPipeline {
        raw: Owned::new(&device.handles, &desc.name, raw),
        layout,
        push_size: program.push_size,
        graphics: Some(graphics),
        reflection: program.reflection,
        recipe: Recipe::Graphics(Box::new(desc)),
        report: OnceCell::new(),
    }
}

/// The description's own front face, or else that of its convention.
pub(super) fn front_face(desc: &PipelineDesc) -> vk::FrontFace {
    desc.front_face.unwrap_or(match desc.convention.front_face() {
        Winding::Clockwise => vk::FrontFace::CLOCKWISE,
        Winding::CounterClockwise => vk::FrontFace::COUNTER_CLOCKWISE,
    })
}

fn blend_states(
    desc: &PipelineDesc,
    formats: Formats,
    program: &Program,
) -> Vec<vk::PipelineColorBlendAttachmentState> {
    let state = |index: usize| {
        // Vulkan writes garbage to a target that the shader leaves out. Direct3D leaves it alone.
        let is_written = program.outputs.iter().any(|output| output.location as usize == index);
        desc.blend_of(index).to_vk(if is_written {
            desc.color_mask
        } else {
            vk::ColorComponentFlags::empty()
        })
    };
    (0..formats.colors().len()).map(state).collect()
}

/// Fills in Vulkan's description, in the order that a vertex meets the stages, and has the driver compile it.
fn create(device: &ash::Device, state: &DriverState) -> Result<vk::Pipeline> {
    let DriverState { desc, formats, stages, input, blends, .. } = state;

    // The input assembler. As in Direct3D, the all-ones index cuts any strip.
    let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&input.streams)
        .vertex_attribute_descriptions(&input.attributes);
    let strips = [
        Topology::LINE_STRIP,
        Topology::TRIANGLE_STRIP,
        Topology::LINE_STRIP_WITH_ADJACENCY,
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY,
    ];
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(desc.topology)
        .primitive_restart_enable(strips.contains(&desc.topology));

    // The shaders, and the tessellator between them.
    let specialisation = stages.specialisation();
    let shader_stages = stages.to_vk(&specialisation);
    let tessellation =
        vk::PipelineTessellationStateCreateInfo::default().patch_control_points(desc.patch_points);

    // The clipper and the viewport.
    let mut viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let mut symmetric =
        vk::PipelineViewportDepthClipControlCreateInfoEXT::default().negative_one_to_one(true);
    if desc.convention.has_symmetric_depth() {
        viewport = viewport.push_next(&mut symmetric);
    }

    // The rasteriser. Vulkan judges winding after the viewport, so "clockwise" means the same with or without
    // the flip.
    let front_face = front_face(desc);
    let bias = desc.depth_bias;
    let mut raster = vk::PipelineRasterizationStateCreateInfo::default()
        .rasterizer_discard_enable(desc.discard_pixels)
        .polygon_mode(desc.fill)
        .cull_mode(desc.cull)
        .front_face(front_face)
        .depth_clamp_enable(!desc.depth_clip)
        .depth_bias_enable(bias.constant != 0.0 || bias.slope != 0.0)
        .depth_bias_constant_factor(bias.constant)
        .depth_bias_slope_factor(bias.slope)
        .depth_bias_clamp(bias.clamp)
        .line_width(1.0);
    // Direct3D always clamps depth. Core Vulkan clamps only in place of clipping.
    let mut clip =
        vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default().depth_clip_enable(desc.depth_clip);
    if state.can_clamp_and_clip {
        raster = raster.depth_clamp_enable(true).push_next(&mut clip);
    }
    // Direct3D's lines follow the diamond rule. Vulkan allows that only without alpha-to-coverage.
    let mut lines = vk::PipelineRasterizationLineStateCreateInfoEXT::default()
        .line_rasterization_mode(vk::LineRasterizationModeEXT::BRESENHAM);
    if state.has_bresenham_lines && formats.samples() == 1 && !desc.alpha_to_coverage {
        raster = raster.push_next(&mut lines);
    }
    let multisample = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::from_raw(formats.samples()))
        .alpha_to_coverage_enable(desc.alpha_to_coverage);

    // The output merger: depth, stencil and blending, and the formats that they work on.
    let uses_depth =
        formats.depth().is_some() && (desc.depth_write || desc.depth_test != vk::CompareOp::ALWAYS);
    let mut depth = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(uses_depth)
        .depth_write_enable(uses_depth && desc.depth_write)
        .depth_compare_op(desc.depth_test);
    if let Some(stencil) = desc.stencil {
        depth = depth.stencil_test_enable(true).front(stencil.front).back(stencil.back);
    }
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(blends);
    let mut targets = vk::PipelineRenderingCreateInfo::default()
        .color_attachment_formats(formats.colors())
        .depth_attachment_format(formats.depth().unwrap_or_default())
        .stencil_attachment_format(formats.stencil().unwrap_or_default());

    // Dynamic state is set while recording, not in the pipeline. A Direct3D 12 command list sets the same four.
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
        vk::DynamicState::VIEWPORT,
        vk::DynamicState::SCISSOR,
        vk::DynamicState::STENCIL_REFERENCE,
        vk::DynamicState::BLEND_CONSTANTS,
    ]);

    let info = vk::GraphicsPipelineCreateInfo::default()
        .flags(state.flags)
        .layout(state.layout)
        .vertex_input_state(&vertex_input)
        .input_assembly_state(&assembly)
        .stages(&shader_stages)
        .tessellation_state(&tessellation)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&multisample)
        .depth_stencil_state(&depth)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .push_next(&mut targets);
    // SAFETY: the state was checked against the device's features, and outlives the call.
    let created = unsafe { device.create_graphics_pipelines(state.cache, &[info], None) };
    let raw = created.map_err(|(_, result)| result).context("vkCreateGraphicsPipelines", &desc.name)?[0];
    explain!(
        "vkCreateGraphicsPipelines",
        "\"{}\", compiled now so that no draw waits for it: {:?}, cull {}, front {front_face:?}; {formats:?}",
        desc.name,
        desc.topology,
        vk_name(desc.cull)
    );
    Ok(raw)
}
