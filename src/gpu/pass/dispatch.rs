//! A pass that runs compute shaders.
//!
//! Vulkan has no such pass: dispatches stand outside rendering, where a barrier can go between any two. So
//! nothing is declared ahead, and each dispatch gets the barriers that its bound resources call for.
//!
//! Direct3D 12: `Dispatch`, and UAV barriers. Specification: [Dispatching
//! Commands](https://docs.vulkan.org/spec/latest/chapters/dispatch.html).

use ash::vk;
use bytemuck::Pod;

use super::begin::OpenPass;
use super::recorder::Recorder;
use super::validate;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::resource::Resource;
use crate::gpu::descriptors::set::Access;
use crate::gpu::error::Result;
use crate::gpu::pipeline::Pipeline;
use crate::gpu::resources::buffer::BufferSlice;
use crate::gpu::sync::barriers::Use;

/// Runs compute shaders. Each dispatch sees what those before it wrote, and so does every later pass.
///
/// As with a [`Pass`](crate::gpu::Pass), it ends when it is dropped, and
/// [`Frame::present`](crate::gpu::Frame::present) reports its first misuse.
///
/// A misuse is a missing or unfit pipeline, resource or push constant; more groups than the device allows; or one
/// resource that a dispatch both reads and writes through two bindings.
///
/// ```
/// use southpaw::gpu::{Buffer, Frame, Pipeline};
///
/// /// The shader has 64 threads in a group, and each moves one particle.
/// fn simulate(frame: &mut Frame, pipeline: &Pipeline, particles: &Buffer, count: u32, seconds: f32) {
///     let mut pass = frame.begin_compute_pass("particles");
///     pass.set_pipeline(pipeline);
///     let step = pass.upload(&[seconds]);
///     pass.bind(0, &[("b0", step.into()), ("u0", particles.into())]);
///     pass.dispatch([count.div_ceil(64), 1, 1]);
/// }
/// ```
pub struct ComputePass<'a> {
    recorder: &'a mut Recorder,
    /// Whether the pipeline has been found to have all that it reads. The fast paths of binding keep that true.
    is_complete: bool,
    failed: bool,
}

impl<'a> ComputePass<'a> {
    pub(in crate::gpu) fn begin(recorder: &'a mut Recorder, name: &str) -> Self {
        recorder.begin_section(name);
        recorder.pass.open(vk::PipelineBindPoint::COMPUTE, name);
        recorder.bound.begin(vk::PipelineBindPoint::COMPUTE);
        Self { recorder, is_complete: false, failed: false }
    }

    /// As [`Frame::upload`](crate::gpu::Frame::upload).
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.recorder.upload(bytemuck::cast_slice(data))
    }

    /// Sets the shader. Push constants and bindings stay as they are.
    #[doc(alias = "SetPipelineState")]
    pub fn set_pipeline(&mut self, pipeline: &Pipeline) {
        let pipeline = pipeline.compiled();
        if self.recorder.bound.has_pipeline(&pipeline) {
            return;
        }
        self.change(|recorder| {
            validate::compute_pipeline(&recorder.device.handles, &recorder.pass.name, &pipeline)?;
            recorder.bound.set_pipeline(&pipeline);
            Ok(())
        });
    }

    /// As [`Pass::push_constants`](crate::gpu::Pass::push_constants).
    #[doc(alias = "SetComputeRoot32BitConstants")]
    pub fn push_constants<T: Pod>(&mut self, constants: &T) {
        let bytes = bytemuck::bytes_of(constants);
        if self.recorder.bound.pushes.need_check(bytes.len()) {
            self.change(|recorder| {
                recorder.bound.check_push(&recorder.device, &recorder.pass.name, bytes.len())
            });
        }
        if !self.failed {
            self.recorder.bound.push_constants(bytes);
        }
    }

    /// As [`Pass::set_bindings`](crate::gpu::Pass::set_bindings).
    #[doc(alias = "SetComputeRootDescriptorTable")]
    #[inline]
    pub fn set_bindings(&mut self, bindings: &Bindings) {
        if !self.recorder.bound.swap_bindings(bindings) {
            self.change(|recorder| recorder.bound.set_bindings(bindings));
        }
    }

    /// As [`Pass::bind`](crate::gpu::Pass::bind).
    #[doc(alias = "SetComputeRootUnorderedAccessView")]
    pub fn bind(&mut self, set: u32, resources: &[(&str, Resource)]) {
        let frame_id = self.recorder.uploads.frame_id;
        if !self.recorder.bound.move_constants(frame_id, set, resources) {
            self.change(|recorder| recorder.bound.bind(&recorder.pass.name, frame_id, set, resources));
        }
    }

    /// Runs this many groups of threads along X, Y and Z.
    pub fn dispatch(&mut self, groups: [u32; 3]) {
        let [x, y, z] = groups;
        self.complete();
        self.attempt(|recorder| {
            validate::groups(recorder.device.adapter().limits(), &recorder.pass.name, groups)?;
            prepare_dispatch(recorder, None)?;
            // SAFETY: the state is complete, and the counts are within the device's limits.
            unsafe { recorder.device.handles.raw.cmd_dispatch(recorder.commands.raw, x, y, z) };
            explain_frame!("vkCmdDispatch", "{x}x{y}x{z} groups");
            Ok(())
        });
    }

    /// Runs as many groups as the first three `u32`s of the slice say. The GPU reads them, so they cannot be
    /// checked against its limits.
    #[doc(alias = "D3D12_DISPATCH_ARGUMENTS")]
    pub fn dispatch_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>) {
        let arguments = arguments.into();
        self.complete();
        self.attempt(|recorder| {
            validate::indirect_dispatch(recorder, arguments)?;
            prepare_dispatch(
                recorder,
                arguments.buffer().map(|buffer| Access::Buffer(buffer.clone(), Use::Read)).as_ref(),
            )?;
            // SAFETY: the state is complete, and the arguments lie in their buffer.
            unsafe {
                recorder.device.handles.raw.cmd_dispatch_indirect(
                    recorder.commands.raw,
                    arguments.raw,
                    arguments.offset,
                )
            };
            explain_frame!(
                "vkCmdDispatchIndirect",
                "the GPU reads the number of groups from \"{}\"",
                arguments.name()
            );
            Ok(())
        });
    }

    /// Opens a group of dispatches, as a debugger shows them.
    pub fn begin_label(&mut self, name: &str) {
        self.recorder.begin_label(name);
    }

    /// Closes the innermost group. Any that stay open are closed with the pass.
    pub fn end_label(&mut self) {
        self.recorder.end_label();
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    /// The command buffer, which is recording.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.recorder.lend()
    }

    fn name(&self) -> &str {
        &self.recorder.pass.name
    }

    /// Records a change of state, which the next dispatch must check.
    fn change(&mut self, record: impl FnOnce(&mut Recorder) -> Result<()>) {
        self.is_complete = false;
        self.attempt(record);
    }

    /// Checks the state and binds its sets, if it has changed.
    #[inline]
    fn complete(&mut self) {
        if !std::mem::replace(&mut self.is_complete, true) {
            self.attempt(|Recorder { bound, device, pass, sets, uploads, .. }| {
                bound.flush(device, &pass.name, sets, uploads)
            });
        }
    }

    /// Records something, unless the pass has been misused.
    fn attempt(&mut self, record: impl FnOnce(&mut Recorder) -> Result<()>) {
        if !self.failed
            && let Err(error) = record(self.recorder)
        {
            self.failed = true;
            self.recorder.fail(error);
        }
    }
}

debug_with_getters!(ComputePass<'_> { name });

impl Drop for ComputePass<'_> {
    fn drop(&mut self) {
        self.recorder.end_pass();
    }
}

/// Records a barrier for each resource that earlier work may have touched.
#[inline]
fn prepare_dispatch(recorder: &mut Recorder, arguments: Option<&Access>) -> Result<()> {
    let Recorder { bound, pass, commands, device, .. } = recorder;
    device.handles.barriers.together(|| {
        bound.for_each_access(|access| prepare_resource(access, pass, commands.raw))?;
        arguments.map_or(Ok(()), |access| prepare_resource(access, pass, commands.raw))
    })?;
    // A resource that is bound for two different uses is now ready for only the second.
    bound.for_each_access(validate::has_one_use)
}

/// Makes the barrier that a resource needs before a dispatch. Between passes, every buffer and texture is ready to be
/// read. So the pass notes each one that may not be, and gives it another barrier when it ends.
#[inline(always)]
fn prepare_resource(access: &Access, pass: &mut OpenPass, commands: vk::CommandBuffer) -> Result<()> {
    match access {
        Access::Image(image, usage) => {
            if !pass.accesses.iter().any(|known| known.is_of_same_resource(access)) {
                pass.accesses.push(access.clone());
            }
            image.prepare(commands, *usage)
        }
        Access::Buffer(buffer, usage) => {
            // A simulation reads one buffer and writes another, and then swaps them. Looking at the last few entries
            // keeps such buffers from being listed again and again. Listing one twice does no harm.
            let mut latest = pass.accesses.iter().rev().take(4);
            if *usage == Use::Storage
                && buffer.last_use() != Use::Storage
                && !latest.any(|known| known.is_of_same_resource(access))
            {
                pass.accesses.push(access.clone());
            }
            buffer.transition(commands, *usage);
            Ok(())
        }
    }
}
