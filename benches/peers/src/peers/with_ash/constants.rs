//! Plain ash's constant buffers: one block of mapped memory, one descriptor set, and an offset for each draw.

use southpaw::ash::vk;
use southpaw::glam::Mat4;

use super::context::{Buffer, Context};
use super::pipeline::{FRAME_CONSTANTS, OBJECT_CONSTANTS, Pipelines};
use crate::Result;
use crate::work::DRAWS;

pub struct ConstantBuffers {
    /// The frame's matrix comes first, and then one for each draw.
    pub memory: Buffer,
    pub stride: usize,
    pub set: vk::DescriptorSet,
}

impl ConstantBuffers {
    pub fn new(context: &Context, pipelines: &Pipelines) -> Result<Self> {
        let alignment = context.limits.min_uniform_buffer_offset_alignment as usize;
        let stride = size_of::<Mat4>().next_multiple_of(alignment);
        let memory = context.buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, &vec![0; (1 + DRAWS) * stride])?;
        let set = pipelines.allocate_constants_set(&context.device)?;
        let size = size_of::<Mat4>() as u64;
        context.write_set(set, 0, FRAME_CONSTANTS, &memory, size);
        context.write_set(set, 1, OBJECT_CONSTANTS, &memory, size);
        Ok(Self { memory, stride, set })
    }
}
