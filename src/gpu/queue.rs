//! `VkQueue`, and the timeline semaphore that counts its finished submissions.
//!
//! Direct3D 12: `ID3D12CommandQueue` and `ID3D12Fence`.

use std::cell::Cell;
use std::rc::Rc;

use ash::vk;

use super::device::Core;
use super::error::call;
use super::object::Owned;
use super::{Error, Result, barriers};

#[derive(Default)]
pub(super) struct Queue {
    pub raw: vk::Queue,
    pub family: u32,
    pub timeline: vk::Semaphore,
    /// Images learn their layouts as commands are recorded, so frames must run in that order: one at a time.
    pub frame_open: Cell<bool>,
    submitted: Cell<u64>,
    /// After a failed submission the recorded layouts are wrong, so nothing more may run.
    failure: Cell<Option<vk::Result>>,
}

impl Queue {
    pub fn new(core: &Core, family: u32) -> Result<Self> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: timeline semaphores are enabled.
        let timeline =
            call("vkCreateSemaphore", "timeline", || unsafe { core.raw.create_semaphore(&info, None) })?;
        // SAFETY: the device was made with one queue of this family.
        let raw = unsafe { core.raw.get_device_queue(family, 0) };
        core.set_name(timeline, "timeline");
        core.set_name(raw, "graphics queue");
        let abilities = core.adapter.families[family as usize].queue_flags;
        explain!("vkGetDeviceQueue", "one queue of family {family} ({abilities:?}) does all the work");
        Ok(Self { raw, family, timeline, ..Self::default() })
    }

    /// The value that the latest submission signals.
    pub fn submitted(&self) -> u64 {
        self.submitted.get()
    }

    pub fn check(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |result| Err(Error::vulkan("vkQueueSubmit2", "earlier work", result)))
    }
}

/// The binary semaphores of a frame that goes to a window, since presentation cannot use a timeline.
#[derive(Clone, Copy)]
pub(super) struct Handover {
    pub acquired: vk::Semaphore,
    pub drawn: vk::Semaphore,
}

/// A command buffer in a pool of its own. Direct3D 12: a command list and its allocator.
pub(super) struct Commands {
    pub raw: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
}

impl Commands {
    pub fn new(core: &Rc<Core>, name: &str) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(core.queue.family);
        // SAFETY: the family is that of the device's queue.
        let pool = Owned::new(core, "vkCreateCommandPool", name, |it| unsafe {
            it.create_command_pool(&info, None)
        })?;
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool.raw).command_buffer_count(1);
        // SAFETY: the pool is ours alone, and frees the buffer when it goes.
        let raw =
            call("vkAllocateCommandBuffers", name, || unsafe { core.raw.allocate_command_buffers(&info) })?
                [0];
        core.set_name(raw, name);
        Ok(Self { raw, pool })
    }

    /// Forgets what was recorded, and starts again.
    ///
    /// # Safety
    ///
    /// The device must have finished the last recording.
    pub unsafe fn begin(&self, name: &str) -> Result<()> {
        let device = &self.pool.core.raw;
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller's promise.
        unsafe {
            call("vkResetCommandPool", name, || {
                device.reset_command_pool(self.pool.raw, Default::default())
            })?;
            call("vkBeginCommandBuffer", name, || device.begin_command_buffer(self.raw, &info))
        }
    }

    /// Ends the recording and submits it. Gives the timeline value that marks its completion.
    pub fn submit(&self, name: &str, handover: Option<Handover>) -> Result<u64> {
        let Core { raw: device, queue, .. } = &*self.pool.core;
        queue.check()?;
        let value = queue.submitted() + 1;
        let semaphore = |raw, stages| vk::SemaphoreSubmitInfo::default().semaphore(raw).stage_mask(stages);
        let all = vk::PipelineStageFlags2::ALL_COMMANDS;
        let wait = handover.map(|it| semaphore(it.acquired, barriers::ACQUIRE_STAGES));
        let drawn = handover.map(|it| semaphore(it.drawn, all));
        let signals = [semaphore(queue.timeline, all).value(value), drawn.unwrap_or_default()];
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(self.raw)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(wait.as_slice())
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals[..1 + usize::from(drawn.is_some())]);
        // SAFETY: the buffer is recording and outside any pass. What it uses is kept until `value`.
        let result = unsafe {
            call("vkEndCommandBuffer", name, || device.end_command_buffer(self.raw)).and_then(|()| {
                call("vkQueueSubmit2", name, || device.queue_submit2(queue.raw, &[info], vk::Fence::null()))
            })
        };
        match &result {
            Err(Error::Vulkan { result, .. }) => queue.failure.set(Some(*result)),
            _ => queue.submitted.set(value),
        }
        result.map(|()| value)
    }
}

impl Core {
    /// Submits set-up work ahead of the open frame. Queue order makes it ready in time, so nothing waits.
    pub fn submit_now(self: &Rc<Self>, name: &str, record: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        let commands = Commands::new(self, &format!("upload of {name}"))?;
        // SAFETY: the buffer is new.
        unsafe { commands.begin(name) }?;
        record(commands.raw);
        commands.submit(name, None)?;
        self.retire(commands);
        Ok(())
    }

    /// Blocks until the timeline reaches a submitted value, then destroys what that frees.
    pub fn wait(&self, value: u64) -> Result<()> {
        let (semaphores, values) = ([self.queue.timeline], [value]);
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the value was submitted, so it arrives or the device is lost.
        call("vkWaitSemaphores", "timeline", || unsafe { self.raw.wait_semaphores(&info, u64::MAX) })?;
        self.destroy_garbage(self.completed().unwrap_or(value));
        Ok(())
    }

    /// The timeline's value now.
    pub fn completed(&self) -> Result<u64> {
        // SAFETY: the semaphore is a live timeline.
        call("vkGetSemaphoreCounterValue", "timeline", || unsafe {
            self.raw.get_semaphore_counter_value(self.queue.timeline)
        })
    }

    /// Unlike a wait on the timeline, this covers presentation too.
    pub fn wait_idle(&self) -> Result<()> {
        // SAFETY: only this thread uses the queue.
        call("vkDeviceWaitIdle", self.adapter.name(), || unsafe { self.raw.device_wait_idle() })?;
        self.destroy_garbage(self.queue.submitted());
        Ok(())
    }
}
