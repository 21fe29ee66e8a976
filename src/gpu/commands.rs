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
        Self::with_level(handles, name, vk::CommandBufferLevel::PRIMARY)
    }

    fn with_level(handles: &Rc<DeviceHandles>, name: &str, level: vk::CommandBufferLevel) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(handles.queue.family);
        // SAFETY: the family is that of the device's queue.
        let pool =
            unsafe { handles.raw.create_command_pool(&info, None) }.context("vkCreateCommandPool", name)?;
        let pool = Owned::new(handles, name, pool);

        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.raw)
            .level(level)
            .command_buffer_count(1);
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
        unsafe { self.reset() }?;
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the reset above left the buffer ready for a new recording.
        unsafe { device.begin_command_buffer(self.raw, &info) }
            .context("vkBeginCommandBuffer", &self.name)?;
        explain_frame!("vkBeginCommandBuffer", "\"{}\" is recorded afresh, to be submitted once", self.name);
        Ok(())
    }

    /// # Safety
    ///
    /// The GPU must have finished the last recording.
    unsafe fn reset(&self) -> Result<()> {
        // SAFETY: the caller promises that the GPU has finished with this pool.
        unsafe {
            self.pool.handles().raw.reset_command_pool(self.pool.raw, vk::CommandPoolResetFlags::empty())
        }
        .context("vkResetCommandPool", &self.name)
    }
}

/// The secondary command buffers of one frame in flight. Each has a pool to itself, so each can be recorded on
/// another thread.
#[derive(Default)]
pub struct SecondaryCommands {
    all: Vec<Commands>,
    /// How many of them this frame has begun.
    used: usize,
}

impl SecondaryCommands {
    /// # Safety
    ///
    /// The GPU must have finished the frame that last used them.
    pub unsafe fn reset(&mut self) -> Result<()> {
        for commands in &self.all[..self.used] {
            // SAFETY: the caller promises that the GPU has finished with it.
            unsafe { commands.reset() }?;
        }
        self.used = 0;
        Ok(())
    }

    /// Starts `count` buffers, each of which records a part of a pass with these targets.
    pub fn begin(
        &mut self,
        handles: &Rc<DeviceHandles>,
        count: usize,
        mut targets: vk::CommandBufferInheritanceRenderingInfo,
    ) -> Result<Vec<vk::CommandBuffer>> {
        let wanted = self.used..self.used + count;
        for index in self.all.len()..wanted.end {
            self.all.push(Commands::with_level(
                handles,
                &format!("job {index}"),
                vk::CommandBufferLevel::SECONDARY,
            )?);
        }
        self.used = wanted.end;
        let inheritance = vk::CommandBufferInheritanceInfo::default().push_next(&mut targets);
        let flags =
            vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT | vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
        let info = vk::CommandBufferBeginInfo::default().flags(flags).inheritance_info(&inheritance);
        let mut buffers = Vec::new();
        for Commands { raw, name, .. } in &self.all[wanted] {
            // SAFETY: the buffer is new, or its pool was reset at the start of this frame.
            unsafe { handles.raw.begin_command_buffer(*raw, &info) }.context("vkBeginCommandBuffer", name)?;
            buffers.push(*raw);
        }
        Ok(buffers)
    }

    /// Ends these buffers, and has the primary one run them in order. `pass` is named in errors.
    ///
    /// # Safety
    ///
    /// No other thread may still be using them. The primary buffer must be inside a pass that has their targets, and
    /// that was begun for secondary buffers.
    pub unsafe fn execute(
        handles: &DeviceHandles,
        primary: vk::CommandBuffer,
        pass: &str,
        buffers: &[vk::CommandBuffer],
    ) -> Result<()> {
        for &buffer in buffers {
            // SAFETY: the buffer is recording, and the caller promises that it is ours alone.
            unsafe { handles.raw.end_command_buffer(buffer) }.context("vkEndCommandBuffer", pass)?;
        }
        if !buffers.is_empty() {
            // SAFETY: the buffers have ended, and the caller promises that they fit the pass.
            unsafe { handles.raw.cmd_execute_commands(primary, buffers) };
            explain_frame!(
                "vkCmdExecuteCommands",
                "secondary command buffers, each from a thread: {}",
                buffers.len()
            );
        }
        Ok(())
    }
}
