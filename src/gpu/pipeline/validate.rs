//! The checks on a pipeline's description, against itself, its shaders and the device.
//!
//! They follow the "Valid Usage" lists in [Pipelines](https://docs.vulkan.org/spec/latest/chapters/pipelines.html).

use ash::vk::{
    self, FormatFeatureFlags as Ability, PrimitiveTopology as Topology, ShaderStageFlags as Stage,
};

use super::desc::PipelineDesc;
use super::output_merger::{Blend, Stencil};
use super::vertex_input::{MAX_STREAMS, VertexLayout};
use crate::gpu::descriptors::layout::PUSH_BYTES;
use crate::gpu::error::{Error, Result, is_among};
use crate::gpu::resources::format::{Formats, MAX_COLORS, Texel};
use crate::gpu::setup::device::Device;
use crate::gpu::setup::features::Feature;
use crate::gpu::shader::{Program, Shader};

pub fn stage(pipeline: &str, shader: &Shader, stage: Stage) -> Result<()> {
    ensure!(
        shader.stage() == stage,
        pipeline,
        "{} is a {:?} shader, not {stage:?}",
        shader.name(),
        shader.stage()
    );
    Ok(())
}

/// The device has all that the linked shaders need.
pub fn program(device: &Device, pipeline: &str, program: &Program) -> Result<()> {
    for &feature in &program.features {
        device.require(feature, pipeline)?;
    }
    let size = program.push_size;
    ensure!(size <= PUSH_BYTES, pipeline, "its push constants take {size} bytes, over {PUSH_BYTES}");
    Ok(())
}

pub fn workgroup(device: &Device, pipeline: &str, program: &Program) -> Result<()> {
    let limits = device.adapter().limits();
    let size = program.workgroup_size;
    let largest = limits.max_compute_work_group_size;
    let most_threads = limits.max_compute_work_group_invocations;
    let fits = (0..3).all(|axis| (1..=largest[axis]).contains(&size[axis]))
        && size.map(u64::from).iter().product::<u64>() <= most_threads.into();
    ensure!(
        fits,
        pipeline,
        "its groups have {size:?} threads, but this device allows {largest:?}, and {most_threads} in all"
    );
    let shared = program.shared_bytes;
    let most_shared = limits.max_compute_shared_memory_size;
    ensure!(
        shared <= most_shared,
        pipeline,
        "its groups share {shared} bytes, but this device allows {most_shared}"
    );
    Ok(())
}

/// The fixed-function state makes sense, and the device has the features for it.
pub fn state(device: &Device, desc: &PipelineDesc) -> Result<()> {
    let PipelineDesc { name, topology, patch_points, fill, .. } = desc;
    for (&wanted, shader) in &desc.shaders {
        stage(name, shader, wanted)?;
    }
    let tessellates = desc.shaders.contains_key(&Stage::TESSELLATION_CONTROL);
    let adjacency = Topology::LINE_LIST_WITH_ADJACENCY..=Topology::TRIANGLE_STRIP_WITH_ADJACENCY;
    let needs = [
        (tessellates, Feature::Tessellation),
        (desc.shaders.contains_key(&Stage::GEOMETRY) || adjacency.contains(topology), Feature::Geometry),
        (!desc.stream_out.is_empty(), Feature::StreamOut),
        (*fill != vk::PolygonMode::FILL, Feature::Wireframe),
        (desc.depth_bias.clamp != 0.0, Feature::DepthBiasClamp),
        (!desc.depth_clip, Feature::DepthClamp),
        (desc.convention.has_symmetric_depth(), Feature::SymmetricDepth),
        (desc.blend_of(0).is_dual_source(), Feature::DualSourceBlend),
    ];
    for (is_needed, feature) in needs {
        if is_needed {
            device.require(feature, name)?;
        }
    }
    ensure!(
        tessellates == (*topology == Topology::PATCH_LIST),
        name,
        "patch lists and tessellation go together"
    );
    ensure!(
        !tessellates || (1..=32).contains(patch_points),
        name,
        "a patch has 1 to 32 points, not {patch_points}"
    );
    // Direct3D has neither fans nor a fill mode of points, and Vulkan on Metal may lack them.
    ensure!(
        *topology != Topology::TRIANGLE_FAN,
        name,
        "triangle fans are not portable; use a list or a strip"
    );
    ensure!(
        is_among(fill.as_raw(), vk::PolygonMode::LINE.as_raw()),
        name,
        "the fill mode is FILL or LINE, not {fill:?}"
    );
    ensure!(has_known_values(desc), name, "its state holds a value that Vulkan 1.0 does not define");
    ensure!(
        !desc.discard_pixels || !desc.shaders.contains_key(&Stage::FRAGMENT),
        name,
        "it discards its pixels, so it takes no pixel shader; use `without_pixel_shader`"
    );
    ensure!(
        !desc.discard_pixels || desc.targets == Some(Formats::NONE),
        name,
        "it discards its pixels, so it takes no `targets`"
    );
    ensure!(desc.vertex_layouts.len() <= MAX_STREAMS, name, "it has more than {MAX_STREAMS} vertex layouts");
    desc.vertex_layouts.iter().try_for_each(|layout| vertex_layout(name, layout))
}

fn has_known_values(desc: &PipelineDesc) -> bool {
    is_among(desc.topology.as_raw(), Topology::PATCH_LIST.as_raw())
        && vk::CullModeFlags::FRONT_AND_BACK.contains(desc.cull)
        && desc.front_face.is_none_or(|face| is_among(face.as_raw(), vk::FrontFace::CLOCKWISE.as_raw()))
        && is_among(desc.depth_test.as_raw(), vk::CompareOp::ALWAYS.as_raw())
        && desc.stencil.is_none_or(Stencil::has_known_values)
        && vk::ColorComponentFlags::RGBA.contains(desc.color_mask)
}

fn vertex_layout(pipeline: &str, layout: &VertexLayout) -> Result<()> {
    let stride = layout.stride;
    let vertex = layout.type_name.unwrap_or("its vertex layout");
    let mut end = 0;
    for attribute in &layout.attributes {
        let name = &attribute.name;
        let Some(Texel { bytes, .. }) = Texel::of(attribute.format) else {
            return Err(Error::invalid(
                pipeline,
                format!("attribute \"{name}\" cannot be a {:?}", attribute.format),
            ));
        };
        ensure!(
            attribute.offset.is_multiple_of(bytes.min(4)),
            pipeline,
            "attribute \"{name}\" of {vertex} is not aligned"
        );
        end = attribute.offset.saturating_add(bytes).max(end);
    }
    // A type's attributes must cover it, as a gap would show that one was forgotten.
    let fits = if layout.type_name.is_some() { end == stride } else { end <= stride };
    ensure!(fits, pipeline, "{vertex} has {stride} bytes, but its attributes have {end}");
    ensure!(
        stride.is_multiple_of(4) && (4..=2048).contains(&stride),
        pipeline,
        "{vertex} has {stride} bytes, but a vertex takes a multiple of 4, up to 2048"
    );
    Ok(())
}

pub fn attributes(
    device: &Device,
    pipeline: &str,
    attributes: &[vk::VertexInputAttributeDescription],
) -> Result<()> {
    let limit = device.adapter().limits().max_vertex_input_attributes;
    for &vk::VertexInputAttributeDescription { location, format, .. } in attributes {
        ensure!(location < limit, pipeline, "it reads location {location}, but this device has {limit}");
        let abilities = device.handles.format_properties(format).buffer_features;
        ensure!(abilities.contains(Ability::VERTEX_BUFFER), pipeline, "vertices cannot be {format:?} here");
    }
    Ok(())
}

/// The targets suit the device, the blending and the pixel shader.
pub fn targets(
    device: &Device,
    desc: &PipelineDesc,
    formats: Formats,
    program: &Program,
    blends: &[vk::PipelineColorBlendAttachmentState],
) -> Result<()> {
    let name = &desc.name;
    let counts = device.adapter().sample_counts();
    let limit = MAX_COLORS.min(device.adapter().limits().max_color_attachments as usize);
    ensure!(formats.color_count <= limit, name, "this device allows {limit} colour targets");
    ensure!(counts.contains(&formats.samples()), name, "this device offers {counts:?} samples: {formats:?}");
    ensure!(
        desc.stencil.is_none() || formats.stencil().is_some(),
        name,
        "its targets have no stencil: {formats:?}"
    );
    ensure!(
        desc.target_blends.keys().all(|&index| index < formats.color_count),
        name,
        "it blends a target that it lacks"
    );
    let first_output = program.outputs.iter().find(|output| output.location == 0);
    ensure!(
        !desc.alpha_to_coverage || first_output.is_some(),
        name,
        "alpha-to-coverage needs a pixel shader that writes target 0"
    );
    if let Some(depth) = formats.depth() {
        let usable = device.format_features(depth).contains(Ability::DEPTH_STENCIL_ATTACHMENT);
        ensure!(usable && Texel::of(depth).is_some(), name, "{depth:?} cannot be a depth buffer here");
    }

    for (index, &format) in formats.colors().iter().enumerate() {
        let blend = desc.blend_of(index);
        let needed =
            if blend == Blend::OFF { Ability::COLOR_ATTACHMENT } else { Ability::COLOR_ATTACHMENT_BLEND };
        ensure!(
            device.format_features(format).contains(needed),
            name,
            "{format:?} lacks {needed:?} on this device"
        );
        ensure!(
            blend.has_known_values(),
            name,
            "only the blend factors and operations of Vulkan 1.0 are supported"
        );
        ensure!(
            !blend.is_dual_source() || formats.color_count == 1,
            name,
            "dual-source blending takes one colour target"
        );
        if let Some(output) = program.outputs.iter().find(|output| output.location as usize == index) {
            let number = output.number;
            let fits = Texel::of(format).is_some_and(|texel| texel.number == number);
            ensure!(fits, name, "its pixel shader writes {number:?} to target {index}, which is {format:?}");
        }
    }
    let differs_from_first = |index: usize| {
        desc.blend_of(index) != desc.blend_of(0)
            || blends[index].color_write_mask != blends[0].color_write_mask
    };
    if (1..blends.len()).any(differs_from_first) {
        device.require(Feature::IndependentBlend, name)?;
    }
    Ok(())
}
