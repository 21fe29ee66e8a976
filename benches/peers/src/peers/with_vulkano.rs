//! vulkano, through the checked command buffer builder that its guide teaches.

use std::mem::offset_of;
use std::sync::Arc;
use std::time::Instant;

use southpaw::scene::Vertex;
use vulkano::VulkanLibrary;
use vulkano::buffer::{Buffer, BufferContents, BufferCreateInfo, BufferUsage, Subbuffer};
use vulkano::command_buffer::allocator::StandardCommandBufferAllocator;
use vulkano::command_buffer::{
    AutoCommandBufferBuilder, CommandBufferUsage, CopyBufferToImageInfo, CopyImageToBufferInfo,
    PrimaryAutoCommandBuffer, PrimaryCommandBufferAbstract, RenderingAttachmentInfo, RenderingInfo,
};
use vulkano::descriptor_set::allocator::StandardDescriptorSetAllocator;
use vulkano::descriptor_set::{DescriptorSet, WriteDescriptorSet};
use vulkano::device::{Device, DeviceCreateInfo, DeviceFeatures, Queue, QueueCreateInfo, QueueFlags};
use vulkano::format::{ClearValue, Format};
use vulkano::image::sampler::Sampler;
use vulkano::image::view::ImageView;
use vulkano::image::{Image, ImageCreateInfo, ImageUsage};
use vulkano::instance::Instance;
use vulkano::memory::allocator::{AllocationCreateInfo, MemoryTypeFilter, StandardMemoryAllocator};
use vulkano::pipeline::graphics::GraphicsPipelineCreateInfo;
use vulkano::pipeline::graphics::color_blend::{ColorBlendAttachmentState, ColorBlendState, ColorComponents};
use vulkano::pipeline::graphics::depth_stencil::{DepthState, DepthStencilState};
use vulkano::pipeline::graphics::rasterization::{CullMode, FrontFace, RasterizationState};
use vulkano::pipeline::graphics::subpass::PipelineRenderingCreateInfo;
use vulkano::pipeline::graphics::vertex_input::{
    VertexInputAttributeDescription, VertexInputBindingDescription, VertexInputState,
};
use vulkano::pipeline::graphics::viewport::{Viewport, ViewportState};
use vulkano::pipeline::layout::PipelineDescriptorSetLayoutCreateInfo;
use vulkano::pipeline::{GraphicsPipeline, PipelineBindPoint, PipelineLayout, PipelineShaderStageCreateInfo};
use vulkano::render_pass::{AttachmentLoadOp, AttachmentStoreOp};
use vulkano::shader::spirv::bytes_to_words;
use vulkano::shader::{ShaderModule, ShaderModuleCreateInfo};
use vulkano::sync::GpuFuture;

use super::Peer;
use crate::Result;
use crate::measure::Drawn;
use crate::work::{self, COLORS, Draw, PICTURE_BYTES, PIXEL_SPIRV, SIZE, VERTEX_SPIRV, WRITES_BLUE};

const COLOR: Format = Format::R8G8B8A8_SRGB;
const DEPTH: Format = Format::D32_SFLOAT;

type Builder = AutoCommandBufferBuilder<PrimaryAutoCommandBuffer>;

pub struct Vulkano {
    context: Context,
    color: Arc<ImageView>,
    depth: Arc<ImageView>,
    readback: Subbuffer<[u8]>,
    layout: Arc<PipelineLayout>,
    pipelines: Vec<Arc<GraphicsPipeline>>,
    textures: Vec<Arc<DescriptorSet>>,
    meshes: Vec<(Subbuffer<[Vertex]>, Subbuffer<[u32]>)>,
}

impl Vulkano {
    /// Opens the device of this name.
    pub fn new(name: &str) -> Result<Self> {
        let context = Context::new(name)?;
        let device = context.queue.device();
        let color = context.image(SIZE, COLOR, ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSFER_SRC)?;
        let depth = context.image(SIZE, DEPTH, ImageUsage::DEPTH_STENCIL_ATTACHMENT)?;
        let readback = context.buffer(BufferUsage::TRANSFER_DST, vec![0_u8; PICTURE_BYTES as usize])?;

        let stages = [create_stage(device, VERTEX_SPIRV)?, create_stage(device, PIXEL_SPIRV)?];
        let reflected = PipelineDescriptorSetLayoutCreateInfo::from_stages(&stages);
        let layout =
            PipelineLayout::new(device.clone(), reflected.into_pipeline_layout_create_info(device.clone())?)?;
        let mut pipelines = Vec::new();
        for writes_blue in WRITES_BLUE {
            let info = pipeline_info(&layout, &stages, writes_blue);
            pipelines.push(GraphicsPipeline::new(device.clone(), None, info)?);
        }

        let sets = Arc::new(StandardDescriptorSetAllocator::new(device.clone(), Default::default()));
        let sampler = Sampler::new(device.clone(), Default::default())?;
        let mut uploads = context.begin()?;
        let mut textures = Vec::new();
        for color in COLORS {
            let view = context.image([1, 1], COLOR, ImageUsage::SAMPLED | ImageUsage::TRANSFER_DST)?;
            let texel = context.buffer(BufferUsage::TRANSFER_SRC, work::texel(color).to_vec())?;
            uploads.copy_buffer_to_image(CopyBufferToImageInfo::buffer_image(texel, view.image().clone()))?;
            let write = WriteDescriptorSet::image_view_sampler(0, view, sampler.clone());
            textures.push(DescriptorSet::new(sets.clone(), layout.set_layouts()[0].clone(), [write], [])?);
        }
        context.run(uploads.build()?)?;

        let mut meshes = Vec::new();
        for mesh in work::meshes() {
            let vertices = context.buffer(BufferUsage::VERTEX_BUFFER, mesh.vertices())?;
            meshes.push((vertices, context.buffer(BufferUsage::INDEX_BUFFER, mesh.indices)?));
        }
        Ok(Self { context, color, depth, readback, layout, pipelines, textures, meshes })
    }

    fn record(&self, builder: &mut Builder, draws: &[Draw]) -> Result<()> {
        let attachment = |view: &Arc<ImageView>, clear, store_op| RenderingAttachmentInfo {
            load_op: AttachmentLoadOp::Clear,
            store_op,
            clear_value: Some(clear),
            ..RenderingAttachmentInfo::image_view(view.clone())
        };
        let color =
            attachment(&self.color, ClearValue::Float([0.0, 0.0, 0.0, 1.0]), AttachmentStoreOp::Store);
        builder.begin_rendering(RenderingInfo {
            color_attachments: vec![Some(color)],
            depth_attachment: Some(attachment(
                &self.depth,
                ClearValue::Depth(1.0),
                AttachmentStoreOp::DontCare,
            )),
            ..Default::default()
        })?;
        let mut index_count = 0;
        for draw in draws {
            if let Some(pipeline) = draw.pipeline {
                builder.bind_pipeline_graphics(self.pipelines[usize::from(pipeline)].clone())?;
            }
            if let Some(texture) = draw.texture {
                let set = self.textures[usize::from(texture)].clone();
                builder.bind_descriptor_sets(PipelineBindPoint::Graphics, self.layout.clone(), 0, set)?;
            }
            if let Some(mesh) = draw.mesh {
                let (vertices, indices) = &self.meshes[usize::from(mesh)];
                builder.bind_vertex_buffers(0, vertices.clone())?.bind_index_buffer(indices.clone())?;
                index_count = indices.len() as u32;
            }
            builder.push_constants(self.layout.clone(), 0, draw.matrix.to_cols_array())?;
            // SAFETY: the indices are in range, and the shaders only read.
            unsafe { builder.draw_indexed(index_count, 1, 0, 0, 0) }?;
        }
        builder.end_rendering()?;
        Ok(())
    }
}

impl Peer for Vulkano {
    fn name(&self) -> &'static str {
        "vulkano"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        let mut builder = self.context.begin()?;
        let start = Instant::now();
        self.record(&mut builder, draws)?;
        let commands = builder.build()?;
        let time = start.elapsed();
        self.context.run(commands)?;

        let mut builder = self.context.begin()?;
        let copy = CopyImageToBufferInfo::image_buffer(self.color.image().clone(), self.readback.clone());
        builder.copy_image_to_buffer(copy)?;
        self.context.run(builder.build()?)?;
        let pixels = self.readback.read()?.to_vec();
        Ok(Drawn { time, pixels })
    }
}

/// The queue, and the allocators that everything comes from.
struct Context {
    queue: Arc<Queue>,
    memory: Arc<StandardMemoryAllocator>,
    commands: Arc<StandardCommandBufferAllocator>,
}

impl Context {
    fn new(name: &str) -> Result<Self> {
        let instance = Instance::new(VulkanLibrary::new()?, Default::default())?;
        let physical = instance
            .enumerate_physical_devices()?
            .find(|device| device.properties().device_name == name)
            .ok_or("vulkano lacks the device")?;
        let mut families = physical.queue_family_properties().iter();
        let family = families.position(|family| family.queue_flags.contains(QueueFlags::GRAPHICS));
        let queue_family_index = family.ok_or("the device cannot draw")? as u32;
        let info = DeviceCreateInfo {
            queue_create_infos: vec![QueueCreateInfo { queue_family_index, ..Default::default() }],
            enabled_features: DeviceFeatures { dynamic_rendering: true, ..DeviceFeatures::empty() },
            ..Default::default()
        };
        let (device, mut queues) = Device::new(physical, info)?;
        Ok(Self {
            queue: queues.next().ok_or("the device has no queue")?,
            memory: Arc::new(StandardMemoryAllocator::new_default(device.clone())),
            commands: Arc::new(StandardCommandBufferAllocator::new(device, Default::default())),
        })
    }

    fn buffer<T: BufferContents>(&self, usage: BufferUsage, data: Vec<T>) -> Result<Subbuffer<[T]>> {
        let info = BufferCreateInfo { usage, ..Default::default() };
        let memory_type_filter = MemoryTypeFilter::PREFER_DEVICE | MemoryTypeFilter::HOST_RANDOM_ACCESS;
        let allocation = AllocationCreateInfo { memory_type_filter, ..Default::default() };
        Ok(Buffer::from_iter(self.memory.clone(), info, allocation, data)?)
    }

    fn image(&self, [width, height]: [u32; 2], format: Format, usage: ImageUsage) -> Result<Arc<ImageView>> {
        let info = ImageCreateInfo { format, extent: [width, height, 1], usage, ..Default::default() };
        Ok(ImageView::new_default(Image::new(self.memory.clone(), info, Default::default())?)?)
    }

    fn begin(&self) -> Result<Builder> {
        let family = self.queue.queue_family_index();
        Ok(Builder::primary(self.commands.clone(), family, CommandBufferUsage::OneTimeSubmit)?)
    }

    fn run(&self, commands: Arc<PrimaryAutoCommandBuffer>) -> Result<()> {
        commands.execute(self.queue.clone())?.then_signal_fence_and_flush()?.wait(None)?;
        Ok(())
    }
}

fn create_stage(device: &Arc<Device>, spirv: &[u8]) -> Result<PipelineShaderStageCreateInfo> {
    let words = bytes_to_words(spirv).map_err(|_| "the SPIR-V is cut short")?;
    // SAFETY: glslc made this SPIR-V, so it is valid.
    let module = unsafe { ShaderModule::new(device.clone(), ShaderModuleCreateInfo::new(&words)) }?;
    Ok(PipelineShaderStageCreateInfo::new(module.entry_point("main").ok_or("the shader has no main")?))
}

fn pipeline_info(
    layout: &Arc<PipelineLayout>,
    stages: &[PipelineShaderStageCreateInfo],
    writes_blue: bool,
) -> GraphicsPipelineCreateInfo {
    let attribute = |format, offset: usize| VertexInputAttributeDescription {
        format,
        offset: offset as u32,
        ..Default::default()
    };
    let vertex_input = VertexInputState::new()
        .binding(
            0,
            VertexInputBindingDescription { stride: size_of::<Vertex>() as u32, ..Default::default() },
        )
        .attribute(0, attribute(Format::R32G32B32_SFLOAT, offset_of!(Vertex, position)))
        .attribute(1, attribute(Format::R32G32_SFLOAT, offset_of!(Vertex, uv)));
    let [width, height] = SIZE.map(|side| side as f32);
    let y_up = Viewport { offset: [0.0, height], extent: [width, -height], depth_range: 0.0..=1.0 };
    let all = ColorComponents::all();
    let color_write_mask = if writes_blue { all } else { all.difference(ColorComponents::B) };
    let blend = ColorBlendAttachmentState { color_write_mask, ..Default::default() };
    let formats = PipelineRenderingCreateInfo {
        color_attachment_formats: vec![Some(COLOR)],
        depth_attachment_format: Some(DEPTH),
        ..Default::default()
    };

    GraphicsPipelineCreateInfo {
        stages: stages.iter().cloned().collect(),
        vertex_input_state: Some(vertex_input),
        input_assembly_state: Some(Default::default()),
        viewport_state: Some(ViewportState { viewports: [y_up].into_iter().collect(), ..Default::default() }),
        rasterization_state: Some(RasterizationState {
            cull_mode: CullMode::Back,
            front_face: FrontFace::Clockwise,
            ..Default::default()
        }),
        multisample_state: Some(Default::default()),
        depth_stencil_state: Some(DepthStencilState {
            depth: Some(DepthState::simple()),
            ..Default::default()
        }),
        color_blend_state: Some(ColorBlendState::with_attachment_states(1, blend)),
        subpass: Some(formats.into()),
        ..GraphicsPipelineCreateInfo::layout(layout.clone())
    }
}
