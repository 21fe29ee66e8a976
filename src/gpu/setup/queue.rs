//! `VkQueue`, and the timeline semaphore that counts its finished submissions.
//!
//! Every submission raises the semaphore's value by one when it finishes. So "has the GPU finished with this?"
//! is always a comparison of two numbers.
//!
//! Direct3D 12: `ID3D12CommandQueue` and `ID3D12Fence`. Specification: [Command Buffer
//! Submission](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html#commandbuffers-submission).

use std::cell::Cell;

use ash::vk;

use crate::gpu::error::{Context, Error, Result};

pub struct Queue {
    pub raw: vk::Queue,
    pub family: u32,
    pub timeline: vk::Semaphore,
    /// The value that the latest submission signals.
    submitted: Cell<u64>,
    /// After a failed submission the layouts that we have recorded for images are wrong, so nothing more may run.
    failure: Cell<Option<vk::Result>>,
    device: ash::Device,
}

/// The binary semaphores of a frame that goes to a window. Presentation cannot use a timeline semaphore.
#[derive(Clone, Copy)]
pub struct PresentSemaphores {
    /// The frame waits for this before it touches its swapchain image.
    pub image_acquired: vk::Semaphore,
    /// The stages that wait for it. Earlier ones, such as the vertex shader, can run ahead.
    pub waiting_stages: vk::PipelineStageFlags2,
    /// The frame signals this, and the present waits for it.
    pub render_finished: vk::Semaphore,
}

impl Queue {
    pub fn new(device: &ash::Device, family: u32) -> Result<Self> {
        // SAFETY: the device was made with one queue of this family.
        let raw = unsafe { device.get_device_queue(family, 0) };
        explain!("vkGetDeviceQueue", "one queue of family {family} does all the work, so it runs in order");

        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: the device was made with timeline semaphores enabled.
        let timeline =
            unsafe { device.create_semaphore(&info, None) }.context("vkCreateSemaphore", "timeline")?;
        explain!("vkCreateSemaphore", "\"timeline\" counts finished submissions, so the CPU needs no fences");
        Ok(Self { raw, family, timeline, submitted: 0.into(), failure: None.into(), device: device.clone() })
    }

    /// Ends a recording and submits it. Gives the timeline value that marks its completion.
    ///
    /// # Safety
    ///
    /// The command buffer must be recording, outside any pass, and all that it uses must be kept until then.
    pub unsafe fn submit(
        &self,
        name: &str,
        commands: vk::CommandBuffer,
        present: Option<PresentSemaphores>,
    ) -> Result<u64> {
        self.check()?;
        let value = self.submitted() + 1;
        let signal = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        let timeline = signal.semaphore(self.timeline).value(value);
        let (waits, signals): (&[_], &[_]) = match present {
            Some(present) => (
                &[vk::SemaphoreSubmitInfo::default()
                    .semaphore(present.image_acquired)
                    .stage_mask(present.waiting_stages)],
                &[timeline, signal.semaphore(present.render_finished)],
            ),
            None => (&[], &[timeline]),
        };
        let command_buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(waits)
            .command_buffer_infos(&command_buffers)
            .signal_semaphore_infos(signals);

        let remember = |result: &vk::Result| self.failure.set(Some(*result));
        // SAFETY: the caller promises that the buffer is recording and that its resources outlive the work.
        unsafe {
            self.device
                .end_command_buffer(commands)
                .inspect_err(remember)
                .context("vkEndCommandBuffer", name)?;
            let submitted = self.device.queue_submit2(self.raw, &[info], vk::Fence::null());
            submitted.inspect_err(remember).context("vkQueueSubmit2", name)?;
        }
        let semaphores = match present {
            Some(_) => "waits for \"image acquired\", then signals \"render finished\" and",
            None => "signals",
        };
        explain_frame!("vkQueueSubmit2", "\"{name}\" {semaphores} timeline value {value}");
        self.submitted.set(value);
        Ok(value)
    }

    /// The value that the latest submission signals.
    pub fn submitted(&self) -> u64 {
        self.submitted.get()
    }

    /// The timeline's value now.
    pub fn completed(&self) -> Result<u64> {
        // SAFETY: the semaphore is a timeline, and lives as long as the device.
        unsafe { self.device.get_semaphore_counter_value(self.timeline) }
            .context("vkGetSemaphoreCounterValue", "timeline")
    }

    /// Blocks until the timeline reaches a value that has been submitted.
    pub fn wait(&self, value: u64) -> Result<()> {
        let semaphores = [self.timeline];
        let values = [value];
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the value was submitted, so either it arrives or the device is lost.
        unsafe { self.device.wait_semaphores(&info, u64::MAX) }.context("vkWaitSemaphores", "timeline")
    }

    /// Fails if any submission has failed.
    pub fn check(&self) -> Result<()> {
        match self.failure.get() {
            Some(result) => Err(Error::vulkan("vkQueueSubmit2", "earlier work", result)),
            None => Ok(()),
        }
    }
}
