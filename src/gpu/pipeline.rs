//! `VkPipeline`: a description checked against the device, and built. Direct3D 12: `ID3D12PipelineState`.

use std::cell::RefCell;
use std::rc::Rc;

use ash::vk::{
    self, FormatFeatureFlags as Ability, PrimitiveTopology as Topology, ShaderStageFlags as Stage,
};

use super::error::is_among;
use super::format::{self, MAX_COLORS};
use super::layout::{PUSH_BYTES, SetLayout};
use super::object::Owned;
use super::shader::{self, Program};
use super::{Blend, Device, Error, Feature, Formats, PipelineDesc, Result, vertex};
use crate::math::Winding;

/// As many vertex buffer slots as a pass tracks.
pub(super) const MAX_STREAMS: usize = 8;

/// Shaders and fixed-function state, compiled together. Clones share it.
#[doc(alias("VkPipeline", "ID3D12PipelineState", "PSO"))]
#[derive(Clone)]
pub struct Pipeline(pub(super) Rc<RefCell<Rc<Built>>>);

/// One build of a pipeline, with what a draw is checked against. Reloading a shader swaps in another.
pub(super) struct Built {
    pub raw: Owned<vk::Pipeline>,
    pub desc: PipelineDesc,
    pub formats: Formats,
    pub layout: vk::PipelineLayout,
    pub sets: Vec<SetLayout>,
    pub push_size: u32,
    /// The slots that the vertex shader reads.
    pub streams: Vec<vk::VertexInputBindingDescription>,
    pub stream_out_stride: Option<u32>,
    pub direct3d_ids: bool,
}

impl Pipeline {
    /// The Vulkan handle.
    pub fn raw(&self) -> vk::Pipeline {
        self.0.borrow().raw.raw
    }

    /// The handle of its layout.
    pub fn raw_layout(&self) -> vk::PipelineLayout {
        self.0.borrow().layout
    }
}

impl Device {
    /// Checks the shaders against each other, the state and the device, and compiles them.
    pub fn create_pipeline(&self, desc: PipelineDesc) -> Result<Pipeline> {
        let built = self.with_reloaded_shaders(self.build(desc)?);
        let pipeline = Pipeline(Rc::new(RefCell::new(Rc::new(built))));
        self.shared.pipelines.remember(&pipeline);
        Ok(pipeline)
    }

    pub(super) fn build(&self, desc: PipelineDesc) -> Result<Built> {
        let name = &desc.name;
        let formats =
            desc.targets.ok_or_else(|| Error::invalid(name, "it has no targets; call `targets`"))?;
        self.check_state(&desc)?;
        let shaders: Vec<_> = desc.shaders.values().cloned().collect();
        let program = shader::link(name, &shaders, desc.topology)?;
        program.features.iter().try_for_each(|&feature| self.require(feature, name))?;
        let push_size = program.push_size;
        ensure!(
            push_size <= PUSH_BYTES,
            name,
            "its push constants take {push_size} bytes, over {PUSH_BYTES}"
        );

        let attributes = vertex::connect(name, shaders[0].name(), &program.inputs, &desc.streams)?;
        self.check_attributes(name, &attributes)?;
        let streams: Vec<_> = ((0..).zip(&desc.streams))
            .filter(|(slot, _)| attributes.iter().any(|attribute| attribute.binding == *slot))
            .map(|(binding, it)| vk::VertexInputBindingDescription {
                binding,
                stride: it.stride,
                input_rate: it.rate,
            })
            .collect();
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&streams)
            .vertex_attribute_descriptions(&attributes);

        let blends = self.blends(&desc, formats, &program)?;
        let (layout, sets) = self.layouts(name, &program.slots)?;
        let info = vk::GraphicsPipelineCreateInfo::default().layout(layout).vertex_input_state(&input);
        let raw = self.compile(&desc, formats, &program, &blends, info)?;
        let Program { stream_out_stride, direct3d_ids, .. } = program;
        Ok(Built { raw, desc, formats, layout, sets, push_size, streams, stream_out_stride, direct3d_ids })
    }

    fn check_state(&self, desc: &PipelineDesc) -> Result<()> {
        let PipelineDesc { name, topology, patch_points, fill, .. } = desc;
        for (&stage, shader) in &desc.shaders {
            ensure!(
                shader.stage() == stage,
                name,
                "{} is a {:?} shader, not {stage:?}",
                shader.name(),
                shader.stage()
            );
        }
        let tessellates = desc.shaders.contains_key(&Stage::TESSELLATION_CONTROL);
        let adjacency = Topology::LINE_LIST_WITH_ADJACENCY..=Topology::TRIANGLE_STRIP_WITH_ADJACENCY;
        let needs = [
            (tessellates, Feature::Tessellation),
            (desc.shaders.contains_key(&Stage::GEOMETRY) || adjacency.contains(topology), Feature::Geometry),
            (*fill != vk::PolygonMode::FILL, Feature::Wireframe),
            (desc.depth_bias[2] != 0.0, Feature::DepthBiasClamp),
            (!desc.depth_clip, Feature::DepthClamp),
            (desc.convention.has_symmetric_depth(), Feature::SymmetricDepth),
        ];
        needs.into_iter().filter(|need| need.0).try_for_each(|(_, feature)| self.require(feature, name))?;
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
        // Direct3D has neither, and Vulkan on Metal may lack them.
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
        ensure!(desc.has_known_values(), name, "its state holds a value that Vulkan 1.0 does not define");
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
        ensure!(desc.streams.len() <= MAX_STREAMS, name, "it has more than {MAX_STREAMS} vertex layouts");
        Ok(())
    }

    fn check_attributes(&self, name: &str, attributes: &[vk::VertexInputAttributeDescription]) -> Result<()> {
        let limit = self.adapter().limits().max_vertex_input_attributes;
        for &vk::VertexInputAttributeDescription { location, format, .. } in attributes {
            ensure!(location < limit, name, "it reads location {location}, but this device has {limit}");
            let offer = self.instance().format_properties(self.adapter(), format);
            ensure!(
                offer.buffer_features.contains(Ability::VERTEX_BUFFER),
                name,
                "vertices cannot be {format:?} here"
            );
        }
        Ok(())
    }

    /// Checks the targets against the device and the pixel shader, and gives the blend state of each.
    fn blends(
        &self,
        desc: &PipelineDesc,
        formats: Formats,
        program: &Program,
    ) -> Result<Vec<vk::PipelineColorBlendAttachmentState>> {
        let (name, counts) = (&desc.name, self.adapter().sample_counts());
        let limit = MAX_COLORS.min(self.adapter().limits().max_color_attachments as usize);
        ensure!(formats.color_count <= limit, name, "this device allows {limit} colour targets");
        ensure!(
            counts.contains(&formats.samples()),
            name,
            "this device offers {counts:?} samples: {formats:?}"
        );
        ensure!(
            desc.stencil.is_none() || formats.stencil().is_some(),
            name,
            "its targets have no stencil: {formats:?}"
        );
        ensure!(
            desc.target_blends.keys().all(|&it| it < formats.color_count),
            name,
            "it blends a target that it lacks"
        );
        if let Some(depth) = formats.depth() {
            let usable = self.format_features(depth).contains(Ability::DEPTH_STENCIL_ATTACHMENT);
            ensure!(
                usable && format::layout(depth).is_some(),
                name,
                "{depth:?} cannot be a depth buffer here"
            );
        }

        let mut states = Vec::new();
        for (index, &format) in formats.colors().iter().enumerate() {
            let blend = *desc.target_blends.get(&index).unwrap_or(&desc.blend);
            let need =
                if blend == Blend::OFF { Ability::COLOR_ATTACHMENT } else { Ability::COLOR_ATTACHMENT_BLEND };
            ensure!(
                self.format_features(format).contains(need),
                name,
                "{format:?} lacks {need:?} on this device"
            );
            ensure!(blend.is_basic(), name, "dual-source and advanced blending are not supported");
            let output = program.outputs.iter().find(|output| output.location as usize == index);
            if let Some(shader::Port { number, .. }) = output {
                let fits = format::layout(format).is_some_and(|(_, stored)| stored == *number);
                ensure!(
                    fits,
                    name,
                    "its pixel shader writes {number:?} to target {index}, which is {format:?}"
                );
            }
            // Vulkan writes garbage to a target that the shader leaves out. Direct3D leaves it alone.
            states.push((blend, output.map_or(vk::ColorComponentFlags::empty(), |_| desc.color_mask)));
        }
        if states.iter().any(|state| *state != states[0]) {
            self.require(Feature::IndependentBlend, name)?;
        }
        Ok(states.into_iter().map(|(blend, mask)| blend.to_vk(mask)).collect())
    }

    /// Fills in the rest of Vulkan's description, in pipeline order. This is where Direct3D's rasteriser
    /// rules become Vulkan's; the Y flip is in the viewport, and belongs to the pass.
    fn compile(
        &self,
        desc: &PipelineDesc,
        formats: Formats,
        program: &Program,
        blends: &[vk::PipelineColorBlendAttachmentState],
        info: vk::GraphicsPipelineCreateInfo,
    ) -> Result<Owned<vk::Pipeline>> {
        let module = |stage: &shader::Stage| {
            let info = vk::ShaderModuleCreateInfo::default().code(&stage.words);
            // SAFETY: the words passed reflection, and the device has the capabilities that they declare.
            Owned::new(&self.core, "vkCreateShaderModule", &stage.name, |it| unsafe {
                it.create_shader_module(&info, None)
            })
        };
        let modules = program.stages.iter().map(module).collect::<Result<Vec<_>>>()?;
        let values: Vec<u32> = desc.constants.values().copied().collect();
        let entries: Vec<_> = ((0..).step_by(4).zip(desc.constants.keys()))
            .map(|(offset, &constant_id)| vk::SpecializationMapEntry { constant_id, offset, size: 4 })
            .collect();
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(&values));
        let any_stage = vk::PipelineShaderStageCreateInfo::default().specialization_info(&constants);
        let stages: Vec<_> = (program.stages.iter().zip(&modules))
            .map(|(stage, module)| any_stage.stage(stage.stage).module(module.raw).name(&stage.entry))
            .collect();

        let strips = [
            Topology::LINE_STRIP,
            Topology::TRIANGLE_STRIP,
            Topology::LINE_STRIP_WITH_ADJACENCY,
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY,
        ];
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(desc.topology)
            .primitive_restart_enable(strips.contains(&desc.topology));
        let tessellation =
            vk::PipelineTessellationStateCreateInfo::default().patch_control_points(desc.patch_points);

        let mut viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let mut symmetric =
            vk::PipelineViewportDepthClipControlCreateInfoEXT::default().negative_one_to_one(true);
        if desc.convention.has_symmetric_depth() {
            viewport = viewport.push_next(&mut symmetric);
        }

        // Vulkan judges winding after the viewport, so "clockwise" means the same with or without the flip.
        let front_face = desc.front_face.unwrap_or(match desc.convention.front_face() {
            Winding::Clockwise => vk::FrontFace::CLOCKWISE,
            Winding::CounterClockwise => vk::FrontFace::COUNTER_CLOCKWISE,
        });
        let [constant, slope, clamp] = desc.depth_bias;
        let mut raster = vk::PipelineRasterizationStateCreateInfo::default()
            .rasterizer_discard_enable(desc.discard_pixels)
            .polygon_mode(desc.fill)
            .cull_mode(desc.cull)
            .front_face(front_face)
            .depth_clamp_enable(!desc.depth_clip)
            .depth_bias_enable(constant != 0.0 || slope != 0.0)
            .depth_bias_constant_factor(constant)
            .depth_bias_slope_factor(slope)
            .depth_bias_clamp(clamp)
            .line_width(1.0);
        // Direct3D always clamps depth. Core Vulkan clamps only in place of clipping.
        let mut clip = vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default()
            .depth_clip_enable(desc.depth_clip);
        if self.supports(Feature::DepthClipEnable) && self.supports(Feature::DepthClamp) {
            raster = raster.depth_clamp_enable(true).push_next(&mut clip);
        }
        let mut lines = vk::PipelineRasterizationLineStateCreateInfoEXT::default()
            .line_rasterization_mode(vk::LineRasterizationModeEXT::BRESENHAM);
        if self.supports(Feature::BresenhamLines) && formats.samples() == 1 {
            raster = raster.push_next(&mut lines);
        }
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(formats.samples()));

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
        // The same four that a Direct3D 12 command list sets.
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::STENCIL_REFERENCE,
            vk::DynamicState::BLEND_CONSTANTS,
        ]);

        let info = info
            .stages(&stages)
            .input_assembly_state(&assembly)
            .tessellation_state(&tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .push_next(&mut targets);
        let PipelineDesc { name, topology, cull, .. } = desc;
        explain!(
            "vkCreateGraphicsPipelines",
            "{name:?}: {topology:?}, cull {cull:?}, front {front_face:?}; {formats:?}"
        );
        let cache = self.shared.pipelines.raw();
        Owned::new(&self.core, "vkCreateGraphicsPipelines", name, |device| {
            // SAFETY: the state was checked against the device's features, and outlives the call.
            let made = unsafe { device.create_graphics_pipelines(cache, &[info], None) };
            made.map(|pipelines| pipelines[0]).map_err(|(_, result)| result)
        })
    }
}
