//! Recording one pass on several threads.
//!
//! A command pool, and every command buffer from it, may be used by one thread at a time. So each [`Job`] gets a
//! pool of its own, and records a secondary command buffer. The frame's primary buffer then runs them all in order.
//!
//! A device's objects count their references without atomics, and so cannot be sent to another thread. A job only
//! looks at them, through [`Shared`], while the thread that owns them waits. All that changes them, such as uploads,
//! descriptor writes and barriers, is done before the jobs start. No draw takes a lock, except in a diagnosis.
//!
//! Direct3D 12: a command list for each thread. Specification: [Secondary Command Buffer
//! Execution](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html#commandbuffers-secondary).

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};

use ash::vk;
use bytemuck::Pod;

use super::begin::{self, OpenPass};
use super::desc::PassDesc;
use super::diagnose::examiner::Examiner;
use super::draw::Draw;
use super::push::Pushes;
use super::recorder::Recorder;
use super::state::DrawState;
use super::validate::{self, Targets};
use crate::gpu::commands::SecondaryCommands;
use crate::gpu::debug::explain::list;
use crate::gpu::debug::labels::LabelStack;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::layout::{Interface, MAX_SETS};
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::{CompiledPipeline, Pipeline};
use crate::gpu::resources::buffer::BufferSlice;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::mesh::MeshBuffers;
use crate::gpu::setup::device::DeviceHandles;
use crate::math::{Color, Viewport};

/// Each job is a thread, and more threads than cores gain nothing. A program that asks for more than this has
/// probably made a job for each draw by mistake.
const MAX_JOBS: usize = 256;

const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;
const PUSH_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::ALL_GRAPHICS;

/// A [`Pipeline`], [`Bindings`], [`MeshBuffers`] or [`BufferSlice`] that the [`Job`]s of a pass can use.
///
/// Other threads can borrow it, but can do nothing with it except give it to a job. It can be kept from frame to
/// frame, and a pipeline in it follows its shaders when they are reloaded. It stays on the thread that made it:
///
/// ```compile_fail,E0277
/// fn send(pipeline: southpaw::gpu::Pipeline) {
///     let shared = southpaw::gpu::Shared::new(pipeline);
///     std::thread::spawn(move || drop(shared));
/// }
/// ```
pub struct Shared<T> {
    value: T,
    owner: ThreadId,
}

// SAFETY: a reference to it gives access to the value through a `Job` alone. `Job::open` says why that is sound.
unsafe impl<T> Sync for Shared<T> {}

impl<T> Shared<T> {
    /// Wraps a value. To go on using it outside jobs too, wrap a clone.
    pub fn new(value: T) -> Self {
        Self { value, owner: thread::current().id() }
    }
}

impl<T> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").field("owner", &self.owner).finish_non_exhaustive()
    }
}

/// What all the jobs of a pass read.
struct Context<'a> {
    handles: &'a DeviceHandles,
    pass: &'a OpenPass,
    targets: Targets,
    frame_id: u64,
    /// A layout to push constants with before there is a pipeline.
    push_layout: vk::PipelineLayout,
    /// The thread that records the frame, and waits for the jobs.
    owner: ThreadId,
    is_diagnosed: bool,
    /// Held while a draw is probed or a misuse is described. Both change reference counts, and a probe changes the
    /// device's caches too. A job looks at neither without this lock.
    exclusive: Mutex<Option<Box<Examiner>>>,
}

// SAFETY: the owner's thread waits while jobs have it, and they change nothing in it unless they hold `exclusive`.
unsafe impl Sync for Context<'_> {}

/// Records a whole pass. `fallback` gives its size to a pass that has no targets.
pub fn record_pass<T: Send>(
    recorder: &mut Recorder,
    desc: &PassDesc,
    fallback: &Image,
    items: impl Iterator<Item = T>,
    record: impl Fn(&mut Job<'_>, T) + Sync,
) -> Result<()> {
    let name = desc.name;
    // None of the caller's code may run on this thread once the first job has started.
    let items: Vec<T> = items.take(MAX_JOBS + 1).collect();
    ensure!(items.len() <= MAX_JOBS, name, "a pass can have {MAX_JOBS} jobs; give each job many draws");
    ensure!(
        desc.occlusion.is_none() && desc.stream_out.is_none(),
        name,
        "jobs have neither occlusion queries nor stream-out; use `begin_pass`"
    );
    let device = recorder.device.clone();
    let handles = &device.handles;
    let targets = validate::pass(handles, desc, fallback)?;
    let push_layout = device.caches.layouts.pipeline_layout(handles, "push constants", &[], PUSH_STAGES)?;
    let formats = targets.formats;
    let inherited = vk::CommandBufferInheritanceRenderingInfo::default()
        .color_attachment_formats(formats.colors())
        .depth_attachment_format(formats.depth().unwrap_or_default())
        .stencil_attachment_format(formats.stencil().unwrap_or_default())
        .rasterization_samples(vk::SampleCountFlags::from_raw(formats.samples()));
    let buffers = recorder.job_commands.begin(handles, items.len(), inherited)?;

    recorder.labels.begin(name);
    recorder.rendering_flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
    let begun = begin::begin_rendering(recorder, desc, targets);
    recorder.rendering_flags = vk::RenderingFlags::empty();
    begun.inspect_err(|_| recorder.labels.end())?;

    let context = Context {
        handles,
        pass: &recorder.pass,
        targets,
        frame_id: recorder.uploads.frame_id,
        push_layout,
        owner: thread::current().id(),
        is_diagnosed: recorder.examiner.is_some(),
        exclusive: Mutex::new(recorder.examiner.take()),
    };
    let outcomes = run_jobs(&context, &buffers, items, &record);
    recorder.examiner = context.exclusive.into_inner().unwrap_or_else(PoisonError::into_inner);

    // SAFETY: the jobs are over, and the pass was begun for secondary buffers with these formats.
    let executed = unsafe { SecondaryCommands::execute(handles, recorder.commands.raw, name, &buffers) };
    recorder.end_pass();
    let draws: u64 = outcomes.iter().map(|outcome| outcome.draws).sum();
    device.caches.draws.update(|count| count + draws);
    outcomes.into_iter().find_map(|outcome| outcome.error).map_or(executed, Err)
}

struct Outcome {
    draws: u64,
    error: Option<Error>,
}

/// Starts a thread for each item, and waits for them all.
fn run_jobs<T: Send>(
    context: &Context,
    buffers: &[vk::CommandBuffer],
    items: Vec<T>,
    record: &(impl Fn(&mut Job<'_>, T) + Sync),
) -> Vec<Outcome> {
    // Each job takes its item from here. If it were moved to a thread that fails to start, it would be dropped on this
    // thread, and so run the program's code while other jobs read its `Shared` values.
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let failure =
        |problem: String| Outcome { draws: 0, error: Some(Error::invalid(&context.pass.name, problem)) };
    let name = |index: usize| format!("job {index}");
    let joined: Vec<_> = thread::scope(|scope| {
        let mut threads = Vec::new();
        for (index, (item, &commands)) in items.iter().zip(buffers).enumerate() {
            threads.push(thread::Builder::new().name(name(index)).spawn_scoped(scope, move || {
                let mut job = Job::new(context, index, commands);
                if let Some(item) = item.lock().ok().and_then(|mut item| item.take())
                    && let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| record(&mut job, item)))
                {
                    job.fail(Error::invalid(
                        job.name(),
                        format!("job {index} panicked: {}", message(&*payload)),
                    ));
                }
                job.labels.end_all();
                Outcome { draws: job.state.draws, error: job.error }
            }));
        }
        threads.into_iter().map(|started| started.map(|thread| thread.join())).collect()
    });
    let outcomes = joined.into_iter().enumerate().map(|(index, joined)| match joined {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(payload)) => failure(format!("{} panicked: {}", name(index), message(&*payload))),
        Err(error) => failure(format!("{} could not be started: {error}", name(index))),
    });
    outcomes.collect()
}

/// The text that was given to `panic!`.
fn message(payload: &(dyn Any + Send)) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("it gave no message")
}

/// One thread's share of a pass: see [`Frame::record_jobs`](crate::gpu::Frame::record_jobs).
///
/// Its methods are those of a [`Pass`](crate::gpu::Pass), with the same checks. It starts with no state, whatever
/// the job before it set. It cannot upload or `bind`, so each object's data goes in push constants, or in a buffer
/// that they index. After a misuse it draws nothing more, and `record_jobs` returns the error.
///
/// ```
/// use southpaw::glam::Mat4;
/// use southpaw::gpu::{Frame, MeshBuffers, PassDesc, Pipeline, Result, Shared};
///
/// fn draw(frame: &mut Frame, pipeline: &Pipeline, mesh: &MeshBuffers, places: &[Mat4]) -> Result<()> {
///     let (pipeline, mesh) = (Shared::new(pipeline.clone()), Shared::new(mesh.clone()));
///     let quarters = places.chunks(places.len().div_ceil(4).max(1));
///     frame.record_jobs(PassDesc::new("crowd").clear_depth(1.0), quarters, |job, places| {
///         job.set_pipeline(&pipeline);
///         for place in places {
///             job.push_constants(place);
///             job.draw_mesh(&mesh);
///         }
///     })
/// }
/// ```
#[doc(alias("secondary command buffer", "bundle", "deferred context"))]
pub struct Job<'a> {
    context: &'a Context<'a>,
    /// The place of its item among those of the pass.
    index: usize,
    state: DrawState<&'a DeviceHandles>,
    pipeline: Option<&'a CompiledPipeline>,
    layout: vk::PipelineLayout,
    sets: [Option<&'a Bindings>; MAX_SETS],
    /// The interface of each set once it is bound, and `NONE` until then.
    bound_as: [Interface; MAX_SETS],
    pushes: Pushes,
    /// Whether the state has been checked against the pipeline, and recorded, since it last changed.
    is_flushed: bool,
    labels: LabelStack,
    /// The names of the open labels, in a diagnosis.
    label_names: Vec<String>,
    error: Option<Error>,
}

impl<'a> Job<'a> {
    fn new(context: &'a Context<'a>, index: usize, commands: vk::CommandBuffer) -> Self {
        Self {
            context,
            index,
            // A secondary command buffer inherits no state, not even the viewport.
            state: DrawState::new(context.handles, commands, context.targets, context.frame_id),
            pipeline: None,
            layout: context.push_layout,
            sets: [None; MAX_SETS],
            bound_as: [Interface::NONE; MAX_SETS],
            pushes: Pushes::default(),
            is_flushed: false,
            labels: LabelStack::new(context.handles.debug_utils.clone(), commands),
            label_names: Vec::new(),
            error: None,
        }
    }

    /// As [`Pass::set_pipeline`](crate::gpu::Pass::set_pipeline).
    pub fn set_pipeline(&mut self, pipeline: &Shared<Pipeline>) {
        let Some(pipeline) = self.open(pipeline) else { return };
        // SAFETY: only the owner's thread can reload the pipeline, and that is waiting.
        let pipeline = unsafe { pipeline.compiled_unguarded() };
        if self.pipeline.is_some_and(|bound| std::ptr::eq(bound, pipeline)) {
            return;
        }
        let Context { handles, pass, targets, .. } = *self.context;
        if let Err(error) = validate::graphics_pipeline(handles, pass, targets, pipeline) {
            return self.fail(error);
        }
        // SAFETY: the pipeline is of this device, and fits the pass.
        unsafe { handles.raw.cmd_bind_pipeline(self.state.commands, GRAPHICS, pipeline.raw.raw) };
        explain_frame!("vkCmdBindPipeline", "\"{}\"", pipeline.name());
        if self.layout != pipeline.layout.raw {
            self.layout = pipeline.layout.raw;
            self.bound_as = [Interface::NONE; MAX_SETS];
        }
        self.pushes.set_pipeline(pipeline);
        self.pipeline = Some(pipeline);
        self.is_flushed = false;
    }

    /// As [`Pass::set_bindings`](crate::gpu::Pass::set_bindings). A job writes no sets, so the pipeline of each draw
    /// must declare this set as the one did that the bindings were made with.
    #[inline]
    pub fn set_bindings(&mut self, bindings: &Shared<Bindings>) {
        let Some(bindings) = self.open(bindings) else { return };
        let (set, index) = (&bindings.0.set, bindings.0.index);
        self.sets[index as usize] = Some(bindings);
        // If no pass can write any of these resources, all that the last draw checked still holds.
        if self.is_flushed && self.bound_as[index as usize] == set.interface && set.accesses.is_empty() {
            // SAFETY: the set has the interface, and so the device and the layout, of the one that it replaces.
            return unsafe {
                set.bind(self.state.handles, self.state.commands, GRAPHICS, self.layout, index)
            };
        }
        self.bound_as[index as usize] = Interface::NONE;
        self.is_flushed = false;
        self.report(validate::bindings(self.context.handles, bindings));
    }

    /// As [`Pass::push_constants`](crate::gpu::Pass::push_constants).
    #[inline]
    pub fn push_constants<T: Pod>(&mut self, constants: &T) {
        let bytes = bytemuck::bytes_of(constants);
        if self.pushes.need_check(bytes.len()) {
            self.is_flushed = false;
            let pass = self.name();
            if let Err(error) = self.pushes.check(pass, self.pipeline, bytes.len()) {
                return self.fail(error);
            }
        }
        // SAFETY: every layout has a range for these stages that the bytes fit.
        unsafe {
            self.state.handles.raw.cmd_push_constants(self.state.commands, self.layout, PUSH_STAGES, 0, bytes)
        };
    }

    /// As [`Pass::set_viewport`](crate::gpu::Pass::set_viewport).
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.is_flushed = false;
        let outcome = self.state.set_viewport(self.name(), viewport);
        self.report(outcome);
    }

    /// As [`Pass::set_scissor`](crate::gpu::Pass::set_scissor).
    pub fn set_scissor(&mut self, rectangle: [u32; 4]) {
        self.state.set_scissor(rectangle);
    }

    /// As [`Pass::set_stencil_reference`](crate::gpu::Pass::set_stencil_reference).
    pub fn set_stencil_reference(&mut self, reference: u8) {
        self.state.set_stencil_reference(reference);
    }

    /// As [`Pass::set_blend_constants`](crate::gpu::Pass::set_blend_constants).
    pub fn set_blend_constants(&mut self, color: Color) {
        self.state.set_blend_constants(color);
    }

    /// As [`Pass::set_vertices`](crate::gpu::Pass::set_vertices). The slice may be an upload of this frame.
    pub fn set_vertices(&mut self, slot: u32, vertices: &Shared<BufferSlice<'_>>) {
        if self.can_open(vertices) {
            let outcome = self.state.set_vertices(self.name(), slot, vertices.value);
            self.report(outcome);
        }
    }

    /// As [`Pass::set_indices`](crate::gpu::Pass::set_indices).
    pub fn set_indices(&mut self, indices: &Shared<BufferSlice<'_>>, kind: vk::IndexType) {
        if self.can_open(indices) {
            let outcome = self.state.set_indices(self.name(), indices.value, kind);
            self.report(outcome);
        }
    }

    /// As [`Pass::set_mesh`](crate::gpu::Pass::set_mesh).
    #[inline]
    pub fn set_mesh(&mut self, mesh: &Shared<MeshBuffers>) {
        let Some(mesh) = self.open(mesh) else { return };
        let outcome = self.state.set_mesh(mesh);
        self.report(outcome);
    }

    /// As [`Pass::draw`](crate::gpu::Pass::draw).
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.record(&Draw::Vertices { vertices, instances });
    }

    /// As [`Pass::draw_indexed`](crate::gpu::Pass::draw_indexed).
    #[inline]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32, instances: Range<u32>) {
        self.record(&Draw::Indexed { indices, base_vertex, instances });
    }

    /// As [`Pass::draw_mesh`](crate::gpu::Pass::draw_mesh).
    #[inline]
    pub fn draw_mesh(&mut self, mesh: &Shared<MeshBuffers>) {
        let Some(index_count) = self.open(mesh).map(MeshBuffers::index_count) else { return };
        self.set_mesh(mesh);
        self.draw_indexed(0..index_count, 0, 0..1);
    }

    /// Opens a group of draws, as a debugger shows them. A profile does not time it.
    pub fn begin_label(&mut self, name: &str) {
        self.labels.begin(name);
        if self.context.is_diagnosed {
            self.label_names.push(name.to_owned());
        }
    }

    /// Closes the innermost group. Any that stay open are closed with the job.
    pub fn end_label(&mut self) {
        self.labels.end();
        self.label_names.pop();
    }

    /// The secondary command buffer, which is recording.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.state.commands
    }

    /// Whether the value belongs to the thread that waits for this job. Any other thread might be changing its own.
    #[inline]
    fn can_open<T>(&mut self, shared: &Shared<T>) -> bool {
        let is_ours = shared.owner == self.context.owner;
        if !is_ours {
            self.fail(Error::invalid(
                self.name(),
                "a `Shared` must be made on the thread that records the frame",
            ));
        }
        is_ours
    }

    /// The value, which must only be read. Even a clone would change a reference count under the other jobs.
    #[inline]
    fn open<T: 'a>(&mut self, shared: &Shared<T>) -> Option<&'a T> {
        // SAFETY: the value cannot be sent, so only its owner's thread can change, move or drop it. That thread runs
        // none of the program's code until every job is over.
        self.can_open(shared).then(|| unsafe { &*std::ptr::from_ref(&shared.value) })
    }

    /// Checks a draw and records it, unless the job has been misused.
    #[inline(always)]
    fn record(&mut self, draw: &Draw) {
        if !self.is_flushed && self.error.is_none() {
            if self.context.is_diagnosed {
                let outcome = self.examine_and_record(draw.clone());
                return self.report(outcome);
            }
            let outcome = self.flush();
            self.report(outcome);
        }
        let (true, Some(pipeline)) = (self.is_flushed, self.pipeline) else { return };
        // SAFETY: all the state has been flushed for this pipeline, and a job's draws name no buffers.
        let outcome = unsafe { self.state.draw(self.name(), pipeline.graphics_state(), draw) };
        self.report(outcome);
    }

    /// Probes a draw for a diagnosis, and then records it. It leaves `is_flushed` false, which sends the next draw
    /// here too.
    #[cold]
    #[inline(never)]
    fn examine_and_record(&mut self, draw: Draw) -> Result<()> {
        self.flush()?;
        self.is_flushed = false;
        let Some(pipeline) = self.pipeline else { return Ok(()) };
        if let Some(examiner) = &mut *self.context.exclusive.lock().unwrap_or_else(PoisonError::into_inner) {
            examiner.job = self.index;
            examiner.labels.clone_from(&self.label_names);
            // SAFETY: all the state has been flushed for this pipeline, and a job's draws name no buffers.
            unsafe { examiner.examine(&mut self.state, pipeline, &draw, false) };
        }
        // SAFETY: as above. The examiner has put back the pipeline and the scissor rectangle.
        unsafe { self.state.draw(self.name(), pipeline.graphics_state(), &draw) }
    }

    /// Checks the state against the pipeline, and records the parts of it that depend on the pipeline.
    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        let context = self.context;
        let pipeline = self.pipeline.ok_or_else(|| validate::no_pipeline(&context.pass.name))?;
        self.pushes.check_draw(&context.pass.name, pipeline)?;
        for (index, layout) in pipeline.layout.used_sets() {
            if self.bound_as[index as usize] == layout.interface {
                continue;
            }
            let set = self.sets[index as usize].map(|bindings| &bindings.0.set);
            let Some(set) = set.filter(|set| set.interface == layout.interface) else {
                let problem = format!(
                    "set {index} is missing: a job needs `Bindings` that were made for {}",
                    list(&layout.bindings)
                );
                return Err(Error::invalid(pipeline.name(), problem));
            };
            if let Some(access) = set.accesses.iter().find(|access| !access.is_ready()) {
                let _alone = context.exclusive.lock();
                validate::is_declared(context.pass, access)?;
            }
            // SAFETY: the set has the interface, and so the layout, that the pipeline has at this index.
            unsafe { set.bind(context.handles, self.state.commands, GRAPHICS, self.layout, index) };
            self.bound_as[index as usize] = layout.interface;
        }
        self.state.flush(pipeline.name(), pipeline.graphics_state())?;
        self.is_flushed = true;
        Ok(())
    }

    #[inline(always)]
    fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.fail(error);
        }
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        self.is_flushed = false;
        self.error.get_or_insert(error);
    }

    #[inline]
    fn name(&self) -> &'a str {
        &self.context.pass.name
    }
}

debug_with_getters!(Job<'_> { name });
