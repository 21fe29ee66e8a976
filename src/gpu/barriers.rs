//! One table from each use of a resource to its stages, access and layout. Every barrier follows from it.
//!
//! Direct3D 12: resource states and `ResourceBarrier`.

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use super::{Buffer, Image};

/// Where a frame waits for its swapchain image. Vertex work may run before the image is free.
pub(super) const ACQUIRE_STAGES: Stage =
    Stage::from_raw(Stage::COLOR_ATTACHMENT_OUTPUT.as_raw() | Stage::ALL_TRANSFER.as_raw());

/// What a resource is being used as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Nothing,
    /// Fresh from the swapchain. Its stages chain the layout change to the wait for the image.
    Acquired,
    Color,
    Depth,
    Sampled,
    CopySource,
    CopyTarget,
    Present,
    /// Any read of a buffer. Buffers rest in this state, so a pass need not declare those that it reads.
    Read,
    StreamOut,
    Storage,
    Host,
}

impl Use {
    fn scope(self) -> (Stage, Access, Layout) {
        let shaders = Stage::PRE_RASTERIZATION_SHADERS | Stage::FRAGMENT_SHADER;
        match self {
            Self::Nothing => (Stage::NONE, Access::NONE, Layout::UNDEFINED),
            Self::Acquired => (ACQUIRE_STAGES, Access::NONE, Layout::UNDEFINED),
            Self::Color => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                Layout::COLOR_ATTACHMENT_OPTIMAL,
            ),
            // The clear happens in the early tests and the store in the late ones, and frames in flight
            // share one depth image, so both are needed on both sides.
            Self::Depth => (
                Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
                Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
                Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            ),
            Self::Sampled => (shaders, Access::SHADER_READ, Layout::SHADER_READ_ONLY_OPTIMAL),
            Self::CopySource => (Stage::ALL_TRANSFER, Access::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL),
            Self::CopyTarget => (Stage::ALL_TRANSFER, Access::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            // The semaphore that present waits on makes the writes visible.
            Self::Present => (Stage::ALL_COMMANDS, Access::NONE, Layout::PRESENT_SRC_KHR),
            Self::Read => (Stage::ALL_COMMANDS, Access::MEMORY_READ, Layout::UNDEFINED),
            Self::StreamOut => (
                Stage::TRANSFORM_FEEDBACK_EXT,
                Access::TRANSFORM_FEEDBACK_WRITE_EXT | Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT,
                Layout::UNDEFINED,
            ),
            Self::Storage => (shaders, Access::SHADER_READ | Access::SHADER_WRITE, Layout::UNDEFINED),
            Self::Host => (Stage::HOST, Access::HOST_READ, Layout::UNDEFINED),
        }
    }

    pub fn layout(self) -> Layout {
        self.scope().2
    }

    /// Only a read that follows the same read can do without a barrier.
    fn needs_barrier_before(self, next: Self) -> bool {
        self != next || !matches!(self, Self::Sampled | Self::CopySource | Self::Read)
    }
}

impl Image {
    /// Readies the whole image for its next use. The commands must be recording, outside any pass.
    pub(super) fn transition(&self, commands: vk::CommandBuffer, next: Use) {
        let last = self.0.state.replace(next);
        if last.needs_barrier_before(next) {
            self.barrier(commands, self.0.range, last, next);
        }
    }

    /// A barrier on part of the image, whose state the caller tracks.
    pub(super) fn barrier(
        &self,
        commands: vk::CommandBuffer,
        range: vk::ImageSubresourceRange,
        last: Use,
        next: Use,
    ) {
        let (from, to) = (last.scope(), next.scope());
        // Saying that the contents do not matter spares the device from keeping them.
        let old_layout = if self.0.written.get() { from.2 } else { Layout::UNDEFINED };
        explain_frame!(
            "vkCmdPipelineBarrier2",
            "\"{}\": {last:?} to {next:?}, layout {:?}",
            self.name(),
            to.2
        );
        let barriers = [vk::ImageMemoryBarrier2::default()
            .image(self.raw())
            .subresource_range(range)
            .src_stage_mask(from.0)
            .src_access_mask(from.1)
            .old_layout(old_layout)
            .dst_stage_mask(to.0)
            .dst_access_mask(to.1)
            .new_layout(to.2)];
        let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        // SAFETY: the commands are recording outside a pass, and `last` is the image's true state.
        unsafe { self.core().raw.cmd_pipeline_barrier2(commands, &info) };
    }
}

impl Buffer {
    /// Readies the buffer for its next use. The commands must be recording, outside any pass.
    pub(super) fn transition(&self, commands: vk::CommandBuffer, next: Use) {
        let last = self.0.state.replace(next);
        if last == Use::Nothing || !last.needs_barrier_before(next) {
            return;
        }
        let (from, to) = (last.scope(), next.scope());
        explain_frame!("vkCmdPipelineBarrier2", "\"{}\": {last:?} to {next:?}", self.name());
        let barriers = [vk::BufferMemoryBarrier2::default()
            .buffer(self.raw())
            .size(vk::WHOLE_SIZE)
            .src_stage_mask(from.0)
            .src_access_mask(from.1)
            .dst_stage_mask(to.0)
            .dst_access_mask(to.1)];
        let info = vk::DependencyInfo::default().buffer_memory_barriers(&barriers);
        // SAFETY: the commands are recording outside a pass.
        unsafe { self.core().raw.cmd_pipeline_barrier2(commands, &info) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_that_share_a_depth_image_are_kept_apart() {
        assert!(Use::Depth.needs_barrier_before(Use::Depth));
        assert!(Use::Depth.scope().0.contains(Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS));
        assert!(!Use::Sampled.needs_barrier_before(Use::Sampled));
    }
}
