//! One table from each use of a resource to its stages, access and layout. Every barrier follows from it.
//!
//! A barrier says that the stages of the next use wait for those of the last, and that what the last use wrote
//! becomes visible to the next. For an image it also changes the layout, which is the order of its texels.
//!
//! Direct3D 12: resource states and `ResourceBarrier`. Specification: [Pipeline
//! Barriers](https://docs.vulkan.org/spec/latest/chapters/synchronization.html#synchronization-pipeline-barriers).

use std::cell::{Cell, RefCell};
use std::fmt;

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use crate::gpu::debug::explain::vk_name;

/// Where a frame waits for its swapchain image. Vertex work may run before the image is free.
pub const ACQUIRE_STAGES: Stage =
    Stage::from_raw(Stage::COLOR_ATTACHMENT_OUTPUT.as_raw() | Stage::ALL_TRANSFER.as_raw());

/// What a resource is being used as.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Use {
    #[default]
    Nothing,
    /// Fresh from the swapchain. Its stages chain the layout change to the wait for the image.
    Acquired,
    Color,
    Depth,
    /// A depth buffer that is tested but not written, and so may be sampled at the same time.
    ReadOnlyDepth,
    /// Either side of a resolve of depth.
    ResolvedDepth,
    /// Textures rest in this state, so a pass need not declare those that it samples.
    Sampled,
    SampledDepth,
    /// An image or a buffer that shaders read and write: Direct3D's unordered access.
    Storage,
    CopySource,
    CopyTarget,
    /// Buffers that copies both read and write.
    Copies,
    Present,
    /// Any read of a buffer. Buffers rest in this state, so a pass need not declare those that it reads.
    Read,
    StreamOut,
    Host,
}

/// One side of a barrier. Buffers have no layout, and ignore it.
struct Scope {
    stages: Stage,
    access: Access,
    layout: Layout,
}

impl Use {
    #[inline]
    fn scope(self) -> Scope {
        let shaders = Stage::PRE_RASTERIZATION_SHADERS | Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER;
        // A depth buffer is cleared in the early tests and stored in the late ones.
        let depth_tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        let (stages, access, layout) = match self {
            Self::Nothing => (Stage::NONE, Access::NONE, Layout::UNDEFINED),
            Self::Acquired => (ACQUIRE_STAGES, Access::NONE, Layout::UNDEFINED),
            Self::Color => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                Layout::COLOR_ATTACHMENT_OPTIMAL,
            ),
            Self::Depth => (
                depth_tests,
                Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
                Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            ),
            Self::ReadOnlyDepth => (
                depth_tests | shaders,
                Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::SHADER_READ,
                Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
            ),
            // Vulkan counts every resolve as the work of the colour stage, even one of depth.
            Self::ResolvedDepth => (
                depth_tests | Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::DEPTH_STENCIL_ATTACHMENT_READ
                    | Access::DEPTH_STENCIL_ATTACHMENT_WRITE
                    | Access::COLOR_ATTACHMENT_READ
                    | Access::COLOR_ATTACHMENT_WRITE,
                Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            ),
            Self::Sampled => (shaders, Access::SHADER_READ, Layout::SHADER_READ_ONLY_OPTIMAL),
            // It shares its layout with read-only depth, so that one descriptor serves both.
            Self::SampledDepth => (shaders, Access::SHADER_READ, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL),
            Self::Storage => (shaders, Access::SHADER_READ | Access::SHADER_WRITE, Layout::GENERAL),
            Self::CopySource => (Stage::ALL_TRANSFER, Access::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL),
            Self::CopyTarget => (Stage::ALL_TRANSFER, Access::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            Self::Copies => {
                (Stage::ALL_TRANSFER, Access::TRANSFER_READ | Access::TRANSFER_WRITE, Layout::GENERAL)
            }
            // The semaphore that present waits on makes the writes visible.
            Self::Present => (Stage::ALL_COMMANDS, Access::NONE, Layout::PRESENT_SRC_KHR),
            Self::Read => (Stage::ALL_COMMANDS, Access::MEMORY_READ, Layout::UNDEFINED),
            Self::StreamOut => (
                Stage::TRANSFORM_FEEDBACK_EXT,
                Access::TRANSFORM_FEEDBACK_WRITE_EXT | Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT,
                Layout::UNDEFINED,
            ),
            Self::Host => (Stage::HOST, Access::HOST_READ, Layout::UNDEFINED),
        };
        Scope { stages, access, layout }
    }

    pub fn layout(self) -> Layout {
        self.scope().layout
    }

    /// Only a read that follows the same read can do without a barrier. So two frames that share a depth
    /// buffer get one between them, and so do two dispatches that write one buffer.
    fn needs_barrier_before(self, next: Self) -> bool {
        let only_reads = matches!(
            self,
            Self::Sampled | Self::SampledDepth | Self::ReadOnlyDepth | Self::CopySource | Self::Read
        );
        self != next || !only_reads
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stages {} with access {}", vk_name(self.stages), vk_name(self.access))
    }
}

/// The step of a named image from its last use to its next.
pub struct Transition<'a> {
    pub name: &'a str,
    /// The levels and layers, of an image that has several.
    pub part: Option<&'a dyn fmt::Display>,
    pub last: Use,
    pub next: Use,
}

/// Records a device's barriers. The GPU may stop once for each call, so those that are due
/// [`together`](Self::together) go in one.
///
/// Whatever takes `commands` needs them to be recording, outside any pass.
pub struct Barriers {
    device: ash::Device,
    is_gathering: Cell<bool>,
    pending: RefCell<Pending>,
}

#[derive(Default)]
struct Pending {
    commands: vk::CommandBuffer,
    /// One global barrier stands for those of all the buffers. A buffer has no layout, so naming each gains nothing.
    buffers: Option<vk::MemoryBarrier2<'static>>,
    images: Vec<vk::ImageMemoryBarrier2<'static>>,
}

/// Ends the outermost [`Barriers::together`] when it is dropped, so that a panic ends it too.
struct Gathering<'a>(&'a Barriers);

impl Drop for Gathering<'_> {
    fn drop(&mut self) {
        self.0.is_gathering.set(false);
        self.0.flush();
    }
}

impl Barriers {
    pub fn new(device: &ash::Device) -> Self {
        Self { device: device.clone(), is_gathering: false.into(), pending: RefCell::default() }
    }

    /// Holds back the barriers that `work` makes, and records them in one call after it. If `work` records a
    /// command of another kind, it must [`flush`](Self::flush) first.
    pub fn together<T>(&self, work: impl FnOnce() -> T) -> T {
        let is_outermost = !self.is_gathering.replace(true);
        let _gathering = is_outermost.then(|| Gathering(self));
        work()
    }

    /// Records the barriers that have been held back.
    pub fn flush(&self) {
        let Pending { commands, buffers, images } = &mut *self.pending.borrow_mut();
        if buffers.is_none() && images.is_empty() {
            return;
        }
        let info =
            vk::DependencyInfo::default().memory_barriers(buffers.as_slice()).image_memory_barriers(images);
        // SAFETY: the commands are recording outside any pass, so the deletion queue keeps the resources. Each old
        // layout is the one that the last barrier on that part of the image left.
        unsafe { self.device.cmd_pipeline_barrier2(*commands, &info) };
        *buffers = None;
        images.clear();
    }

    /// Records the barrier for part of an image, if it needs one. `last` must be the true state of that part.
    pub fn record_for_image(
        &self,
        commands: vk::CommandBuffer,
        transition: &Transition,
        image: vk::Image,
        range: vk::ImageSubresourceRange,
        keeps_contents: bool,
    ) {
        if !transition.last.needs_barrier_before(transition.next) {
            return;
        }
        let from = transition.last.scope();
        let to = transition.next.scope();
        // Coming from UNDEFINED says that the contents do not matter, which spares the GPU from keeping them.
        let old_layout = if keeps_contents { from.layout } else { Layout::UNDEFINED };
        let barrier = vk::ImageMemoryBarrier2::default()
            .image(image)
            .subresource_range(range)
            .src_stage_mask(from.stages)
            .src_access_mask(from.access)
            .old_layout(old_layout)
            .dst_stage_mask(to.stages)
            .dst_access_mask(to.access)
            .new_layout(to.layout);
        // The barriers of one call have no order, so a second change of one subresource needs a second call.
        let is_second = self.pending.borrow().images.iter().any(|earlier| overlap(earlier, &barrier));
        if is_second {
            self.flush();
        }
        self.add(commands, |pending| pending.images.push(barrier));
        explain_frame!(
            "vkCmdPipelineBarrier2",
            "\"{}\"{} goes from {from} to {to}; its layout from {old_layout:?} to {:?}",
            transition.name,
            transition.part.map(|part| format!(", {part},")).unwrap_or_default(),
            to.layout
        );
    }

    /// Records the barrier for a whole buffer, if it needs one.
    #[inline]
    pub fn record_for_buffer(&self, commands: vk::CommandBuffer, name: &str, last: Use, next: Use) {
        // A new buffer has no layout to change and no earlier work to wait for.
        if last != Use::Nothing && last.needs_barrier_before(next) {
            self.add_global(commands, last, next);
            explain_frame!(
                "vkCmdPipelineBarrier2",
                "\"{name}\" goes from {} to {}",
                last.scope(),
                next.scope()
            );
        }
    }

    /// Records a barrier for every buffer at once.
    pub fn record_for_memory(&self, commands: vk::CommandBuffer, last: Use, next: Use) {
        self.add_global(commands, last, next);
        explain_frame!("vkCmdPipelineBarrier2", "all buffers go from {} to {}", last.scope(), next.scope());
    }

    /// Widens the pending global barrier to cover one more change of use.
    #[inline]
    fn add_global(&self, commands: vk::CommandBuffer, last: Use, next: Use) {
        let from = last.scope();
        let to = next.scope();
        self.add(commands, |pending| {
            let barrier = pending.buffers.get_or_insert_default();
            barrier.src_stage_mask |= from.stages;
            barrier.src_access_mask |= from.access;
            barrier.dst_stage_mask |= to.stages;
            barrier.dst_access_mask |= to.access;
        });
    }

    #[inline]
    fn add(&self, commands: vk::CommandBuffer, push: impl FnOnce(&mut Pending)) {
        if self.pending.borrow().commands != commands {
            self.flush();
        }
        self.together(|| {
            let mut pending = self.pending.borrow_mut();
            pending.commands = commands;
            push(&mut pending);
        });
    }
}

/// Whether two barriers share a level and a layer of one image.
fn overlap(a: &vk::ImageMemoryBarrier2, b: &vk::ImageMemoryBarrier2) -> bool {
    let meet = |a: u32, a_count: u32, b: u32, b_count: u32| {
        a < b.saturating_add(b_count) && b < a.saturating_add(a_count)
    };
    let (first, second) = (a.subresource_range, b.subresource_range);
    a.image == b.image
        && meet(first.base_mip_level, first.level_count, second.base_mip_level, second.level_count)
        && meet(first.base_array_layer, first.layer_count, second.base_array_layer, second.layer_count)
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_void};
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::Relaxed;

    use super::{Barriers, Use, vk};

    static CALLS: AtomicU32 = AtomicU32::new(0);

    extern "system" fn count_call(_: vk::CommandBuffer, _: *const vk::DependencyInfo<'_>) {
        CALLS.fetch_add(1, Relaxed);
    }

    #[test]
    fn a_panic_leaves_no_barrier_held_back() {
        let load = |name: &CStr| {
            if name == c"vkCmdPipelineBarrier2" { count_call as *const c_void } else { std::ptr::null() }
        };
        // SAFETY: the one function that is called has the right signature, and looks at no handle.
        let barriers = Barriers::new(&unsafe { ash::Device::load_with(load, vk::Device::null()) });
        let record = || barriers.record_for_memory(vk::CommandBuffer::null(), Use::CopyTarget, Use::Read);
        let fail = || {
            record();
            record();
            panic!("on purpose");
        };
        assert!(catch_unwind(AssertUnwindSafe(|| barriers.together::<()>(fail))).is_err());
        assert_eq!(CALLS.load(Relaxed), 1);
        record();
        assert_eq!(CALLS.load(Relaxed), 2);
    }
}
