//! Plain ash's pipelines, and the descriptor sets that fit them.

use std::io::Cursor;
use std::mem::offset_of;

use southpaw::ash::{self, vk};
use southpaw::glam::{Mat4, Vec4};
use southpaw::scene::Vertex;

use super::{COLOR, DEPTH, EXTENT};
use crate::Result;
use crate::work::{COLORS, PIXEL_SPIRV, SIZE, WRITES_BLUE};

const TEXTURE: vk::DescriptorType = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
pub const FRAME_CONSTANTS: vk::DescriptorType = vk::DescriptorType::UNIFORM_BUFFER;
pub const OBJECT_CONSTANTS: vk::DescriptorType = vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC;

/// The three rows of a world matrix that are not (0, 0, 0, 1).
pub type InstanceRows = [Vec4; 3];

#[derive(Clone, Copy)]
pub struct VertexStage {
    pub spirv: &'static [u8],
    /// Whether the shader reads [`InstanceRows`] from vertex buffer 1.
    pub has_instances: bool,
}

pub struct Pipelines {
    pub all: Vec<vk::Pipeline>,
    pub layout: vk::PipelineLayout,
    /// Set 0 is a texture. Set 1 is the two constant buffers, which only some shaders read.
    set_layouts: [vk::DescriptorSetLayout; 2],
    pool: vk::DescriptorPool,
    sampler: vk::Sampler,
}

impl Pipelines {
    pub fn new(device: &ash::Device, vertex: VertexStage) -> Result<Self> {
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(TEXTURE)
            .descriptor_count(1)
            .stage_flags(vk::ShaderStageFlags::FRAGMENT)];
        let buffers = [(0, FRAME_CONSTANTS), (1, OBJECT_CONSTANTS)].map(|(binding, kind)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::VERTEX)
        });
        let constants = [vk::PushConstantRange::default()
            .stage_flags(vk::ShaderStageFlags::VERTEX)
            .size(size_of::<Mat4>() as u32)];
        let sets = COLORS.len() as u32 + 1;
        let sizes = [TEXTURE, FRAME_CONSTANTS, OBJECT_CONSTANTS]
            .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: sets });

        // SAFETY: the descriptions are complete, and within what every device must support.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let texture_layout = device.create_descriptor_set_layout(&info, None)?;
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&buffers);
            let set_layouts = [texture_layout, device.create_descriptor_set_layout(&info, None)?];
            let info = vk::PipelineLayoutCreateInfo::default()
                .set_layouts(&set_layouts)
                .push_constant_ranges(&constants);
            let layout = device.create_pipeline_layout(&info, None)?;
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(sets).pool_sizes(&sizes);
            let pool = device.create_descriptor_pool(&info, None)?;
            let sampler = device.create_sampler(&vk::SamplerCreateInfo::default(), None)?;
            let all = WRITES_BLUE
                .iter()
                .map(|&blue| create_pipeline(device, layout, vertex, blue))
                .collect::<Result<_>>()?;
            Ok(Self { all, layout, set_layouts, pool, sampler })
        }
    }

    pub fn allocate_constants_set(&self, device: &ash::Device) -> Result<vk::DescriptorSet> {
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(self.pool)
            .set_layouts(&self.set_layouts[1..]);
        // SAFETY: the pool and the layout are of this device.
        Ok(unsafe { device.allocate_descriptor_sets(&info) }?[0])
    }

    pub fn create_set(&self, device: &ash::Device, image_view: vk::ImageView) -> Result<vk::DescriptorSet> {
        let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
        let images = [vk::DescriptorImageInfo { sampler: self.sampler, image_view, image_layout }];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(self.pool)
            .set_layouts(&self.set_layouts[..1]);
        // SAFETY: the set is new, and its one binding is of this type.
        unsafe {
            let set = device.allocate_descriptor_sets(&info)?[0];
            let write =
                vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(TEXTURE).image_info(&images);
            device.update_descriptor_sets(&[write], &[]);
            Ok(set)
        }
    }
}

pub fn create_stage(
    device: &ash::Device,
    stage: vk::ShaderStageFlags,
    spirv: &[u8],
) -> Result<vk::PipelineShaderStageCreateInfo<'static>> {
    let words = ash::util::read_spv(&mut Cursor::new(spirv))?;
    // SAFETY: glslc made this SPIR-V, so it is valid.
    let module =
        unsafe { device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None) }?;
    Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"))
}

fn create_pipeline(
    device: &ash::Device,
    layout: vk::PipelineLayout,
    vertex: VertexStage,
    writes_blue: bool,
) -> Result<vk::Pipeline> {
    let stages = [
        create_stage(device, vk::ShaderStageFlags::VERTEX, vertex.spirv)?,
        create_stage(device, vk::ShaderStageFlags::FRAGMENT, PIXEL_SPIRV)?,
    ];
    let mut buffers = vec![vk::VertexInputBindingDescription::default().stride(size_of::<Vertex>() as u32)];
    let attribute = |location, format, offset: usize| vk::VertexInputAttributeDescription {
        location,
        binding: 0,
        format,
        offset: offset as u32,
    };
    let mut attributes = vec![
        attribute(0, vk::Format::R32G32B32_SFLOAT, offset_of!(Vertex, position)),
        attribute(1, vk::Format::R32G32_SFLOAT, offset_of!(Vertex, uv)),
    ];
    if vertex.has_instances {
        let stride = size_of::<InstanceRows>() as u32;
        buffers.push(vk::VertexInputBindingDescription {
            binding: 1,
            stride,
            input_rate: vk::VertexInputRate::INSTANCE,
        });
        attributes.extend((0..3).map(|row| vk::VertexInputAttributeDescription {
            location: 2 + row,
            binding: 1,
            format: vk::Format::R32G32B32A32_SFLOAT,
            offset: row * size_of::<Vec4>() as u32,
        }));
    }
    let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&buffers)
        .vertex_attribute_descriptions(&attributes);
    let assembly =
        vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);

    let [width, height] = SIZE.map(|side| side as f32);
    let y_up = [vk::Viewport { x: 0.0, y: height, width, height: -height, min_depth: 0.0, max_depth: 1.0 }];
    let scissors = [vk::Rect2D::from(EXTENT)];
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&y_up).scissors(&scissors);
    let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
        .cull_mode(vk::CullModeFlags::BACK)
        .front_face(vk::FrontFace::CLOCKWISE)
        .line_width(1.0);
    let multisample =
        vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let depth = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(true)
        .depth_write_enable(true)
        .depth_compare_op(vk::CompareOp::LESS);

    let all = vk::ColorComponentFlags::RGBA;
    let mask = if writes_blue { all } else { all ^ vk::ColorComponentFlags::B };
    let blends = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(mask)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
    let mut formats = vk::PipelineRenderingCreateInfo::default()
        .color_attachment_formats(&[COLOR])
        .depth_attachment_format(DEPTH);

    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&vertex_input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&rasterization)
        .multisample_state(&multisample)
        .depth_stencil_state(&depth)
        .color_blend_state(&blend)
        .layout(layout)
        .push_next(&mut formats);
    // SAFETY: the state is complete, and fits the shaders and the layout.
    let pipelines = unsafe { device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
    Ok(pipelines.map_err(|(_, error)| error)?[0])
}
