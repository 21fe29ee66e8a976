//! Plain ash, with no checks and no tracking: the least that recording can cost.

mod chain;
mod constants;
mod context;
mod instanced;
mod pipeline;

use std::time::Instant;

use southpaw::ash::vk;
use southpaw::bytemuck;

use super::Peer;
use crate::Result;
use crate::measure::Drawn;
use crate::work::{self, COLORS, Draw, Matrices, PICTURE_BYTES, SIZE};
use constants::ConstantBuffers;
use context::{Buffer, Context, Image};
use pipeline::{Pipelines, VertexStage};

pub use chain::AshChain;
pub use instanced::AshInstanced;

const COLOR: vk::Format = vk::Format::R8G8B8A8_SRGB;
const DEPTH: vk::Format = vk::Format::D32_SFLOAT;
const EXTENT: vk::Extent2D = vk::Extent2D { width: SIZE[0], height: SIZE[1] };

struct Mesh {
    vertices: vk::Buffer,
    indices: vk::Buffer,
    index_count: u32,
}

pub struct Ash {
    context: Context,
    color: Image,
    depth: Image,
    readback: Buffer,
    pipelines: Pipelines,
    textures: Vec<vk::DescriptorSet>,
    meshes: Vec<Mesh>,
    /// `None` if the matrices are pushed.
    constants: Option<ConstantBuffers>,
}

impl Ash {
    /// Opens the device of this name.
    pub fn new(name: &str, matrices: Matrices) -> Result<Self> {
        let mut ash = Self::open(name, VertexStage { spirv: matrices.vertex_spirv(), has_instances: false })?;
        if matrices == Matrices::Buffered {
            ash.constants = Some(ConstantBuffers::new(&ash.context, &ash.pipelines)?);
        }
        Ok(ash)
    }

    fn open(name: &str, vertex: VertexStage) -> Result<Self> {
        use vk::{BufferUsageFlags as BufferUsage, ImageUsageFlags as ImageUsage};

        let context = Context::new(name)?;
        let color = context.image(SIZE, COLOR, ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSFER_SRC)?;
        let depth = context.image(SIZE, DEPTH, ImageUsage::DEPTH_STENCIL_ATTACHMENT)?;
        let readback = context.buffer(BufferUsage::TRANSFER_DST, &vec![0; PICTURE_BYTES as usize])?;
        let pipelines = Pipelines::new(&context.device, vertex)?;

        let mut textures = Vec::new();
        for color in COLORS {
            let image = context.image([1, 1], COLOR, ImageUsage::SAMPLED | ImageUsage::TRANSFER_DST)?;
            context.upload(&image, &work::texel(color))?;
            textures.push(pipelines.create_set(&context.device, image.view)?);
        }

        let mut meshes = Vec::new();
        for mesh in work::meshes() {
            meshes.push(Mesh {
                vertices: context
                    .buffer(BufferUsage::VERTEX_BUFFER, bytemuck::cast_slice(&mesh.vertices()))?
                    .raw,
                indices: context.buffer(BufferUsage::INDEX_BUFFER, bytemuck::cast_slice(&mesh.indices))?.raw,
                index_count: mesh.indices.len() as u32,
            });
        }
        Ok(Self { context, color, depth, readback, pipelines, textures, meshes, constants: None })
    }

    /// Times one pass with what `record` puts in it, waits for the device and reads the picture back.
    fn time_pass(&self, record: impl FnOnce(vk::CommandBuffer)) -> Result<Drawn> {
        let timed = |commands: vk::CommandBuffer| {
            let start = Instant::now();
            self.begin_rendering(commands);
            record(commands);
            // SAFETY: the pass is open.
            unsafe { self.context.device.cmd_end_rendering(commands) };
            start.elapsed()
        };
        let (time, pixels) = self.context.run_and_download(timed, &self.color, &self.readback)?;
        Ok(Drawn { time, pixels })
    }

    fn begin_rendering(&self, commands: vk::CommandBuffer) {
        let attachment = |image: &Image, clear, store| {
            let layout = vk::ImageLayout::ATTACHMENT_OPTIMAL;
            self.context.transition(image, vk::ImageLayout::UNDEFINED, layout);
            vk::RenderingAttachmentInfo::default()
                .image_view(image.view)
                .image_layout(layout)
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .store_op(store)
                .clear_value(clear)
        };
        let black = vk::ClearValue { color: vk::ClearColorValue { float32: [0.0, 0.0, 0.0, 1.0] } };
        let far = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
        let colors = [attachment(&self.color, black, vk::AttachmentStoreOp::STORE)];
        let depth = attachment(&self.depth, far, vk::AttachmentStoreOp::DONT_CARE);
        let rendering = vk::RenderingInfo::default()
            .render_area(EXTENT.into())
            .layer_count(1)
            .color_attachments(&colors)
            .depth_attachment(&depth);
        // SAFETY: `commands` is recording, and both images are in the layout that the attachments name.
        unsafe { self.context.device.cmd_begin_rendering(commands, &rendering) };
    }

    fn record(&self, commands: vk::CommandBuffer, draws: &[Draw]) {
        if let Some(constants) = &self.constants {
            constants.memory.write(0, &work::world_to_clip());
        }
        let (device, layout) = (&self.context.device, self.pipelines.layout);
        let graphics = vk::PipelineBindPoint::GRAPHICS;
        let mut index_count = 0;
        // SAFETY: `commands` is recording, every handle is alive, and the first draw binds everything.
        unsafe {
            for (index, draw) in draws.iter().enumerate() {
                if let Some(pipeline) = draw.pipeline {
                    device.cmd_bind_pipeline(commands, graphics, self.pipelines.all[usize::from(pipeline)]);
                }
                if let Some(texture) = draw.texture {
                    let set = self.textures[usize::from(texture)];
                    device.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &[set], &[]);
                }
                if let Some(mesh) = draw.mesh {
                    let mesh = &self.meshes[usize::from(mesh)];
                    device.cmd_bind_vertex_buffers(commands, 0, &[mesh.vertices], &[0]);
                    device.cmd_bind_index_buffer(commands, mesh.indices, 0, vk::IndexType::UINT32);
                    index_count = mesh.index_count;
                }
                if let Some(ConstantBuffers { memory, stride, set }) = &self.constants {
                    let offset = (1 + index) * stride;
                    memory.write(offset, &draw.matrix);
                    device.cmd_bind_descriptor_sets(commands, graphics, layout, 1, &[*set], &[offset as u32]);
                } else {
                    let constants = bytemuck::bytes_of(&draw.matrix);
                    device.cmd_push_constants(commands, layout, vk::ShaderStageFlags::VERTEX, 0, constants);
                }
                device.cmd_draw_indexed(commands, index_count, 1, 0, 0, 0);
            }
        }
    }
}

impl Peer for Ash {
    fn name(&self) -> &'static str {
        "ash"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        self.time_pass(|commands| self.record(commands, draws))
    }
}
