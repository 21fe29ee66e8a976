//! `VkCommandPool` and `VkCommandBuffer`: where commands are recorded before the queue runs them.
//!
//! Direct3D 12: `ID3D12CommandAllocator` and a command list. Specification: [Command
//! Buffers](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html).

use std::rc::Rc;

use ash::vk;

use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::deletion_queue::Owned;

/// A command buffer in a pool of its own. Resetting a whole pool is the cheapest way to record again.
pub struct Commands {
    pub raw: vk::CommandBuffer,
    pub name: String,
    pool: Owned<vk::CommandPool>,
}

impl Commands {
    pub fn new(handles: &Rc<DeviceHandles>, name: &str) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(handles.queue.family);
        // SAFETY: the family is that of the device's queue.
        let pool =
            unsafe { handles.raw.create_command_pool(&info, None) }.context("vkCreateCommandPool", name)?;
        let pool = Owned::new(handles, name, pool);

        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool.raw).command_buffer_count(1);
        // SAFETY: the pool is ours alone, and frees the buffer when it is destroyed.
        let buffers = unsafe { handles.raw.allocate_command_buffers(&info) };
        let raw = buffers.context("vkAllocateCommandBuffers", name)?[0];
        handles.set_name(raw, name);
        explain!(
            "vkCreateCommandPool",
            "\"{name}\" gets a pool with one command buffer, so that it can be reset while others still run"
        );
        Ok(Self { raw, name: name.to_owned(), pool })
    }

    /// Forgets what was recorded, and starts again.
    ///
    /// # Safety
    ///
    /// The GPU must have finished the last recording.
    pub unsafe fn begin(&self) -> Result<()> {
        let device = &self.pool.handles().raw;
        // SAFETY: the caller promises that the GPU has finished with this pool.
        unsafe { device.reset_command_pool(self.pool.raw, vk::CommandPoolResetFlags::empty()) }
            .context("vkResetCommandPool", &self.name)?;
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the reset above left the buffer ready for a new recording.
        unsafe { device.begin_command_buffer(self.raw, &info) }
            .context("vkBeginCommandBuffer", &self.name)?;
        explain_frame!("vkBeginCommandBuffer", "\"{}\" is recorded afresh, to be submitted once", self.name);
        Ok(())
    }
}
