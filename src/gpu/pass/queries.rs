//! The profile of a frame: the time of each pass, label and batch of uploads, and the counts of each pass.
//!
//! Results are read only once the timeline shows that their frame is done, so reading never stalls.
//!
//! Direct3D 12: query heaps. Specification: [Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html).

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, QueryPipelineStatisticFlags as Counter};

use super::recorder::Recorder;
use crate::gpu::debug::labels::LabelStack;
use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
use crate::gpu::error::Result;
use crate::gpu::resources::staging::TimedBatch;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::query_list::QueryList;
use crate::profile::{self, Scope};

/// Few frames need a second pool of this size, and resetting one costs little.
const POOL_SIZE: u32 = 256;
/// Frames that nobody collects are dropped beyond this many.
const MAX_FRAMES: usize = 256;

/// What the device measured in one frame.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// # let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// device.set_profiling(true);
/// let mut frame = target.begin_frame()?;
/// frame.begin_pass(PassDesc::new("sky"))?.end();
/// frame.present()?;
/// device.wait_idle()?;
///
/// for label in &device.take_profiles()[0].labels {
///     println!("{}{}: {:?}", "  ".repeat(label.depth), label.name, label.gpu_ms);
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FrameProfile {
    /// The frame's [number](crate::gpu::Frame::number).
    pub frame: u64,
    /// Its passes and copies, in order.
    pub passes: Vec<PassProfile>,
    /// All its work as a tree, with each parent before its children. The roots are an `uploads` for each batch that
    /// was submitted since the last frame, and then the `frame`, which holds the passes and the labels.
    pub labels: Vec<LabelProfile>,
}

impl FrameProfile {
    /// The whole time of the frame and its uploads, in milliseconds. What the passes leave of it went on barriers
    /// and read-backs or, in a window, on waiting for the swapchain's image.
    pub fn gpu_ms(&self) -> Option<f64> {
        let roots = self.labels.iter().filter(|label| label.depth == 0);
        roots.filter_map(|root| root.gpu_ms.as_ref()).map(|ms| ms.end - ms.start).reduce(|sum, ms| sum + ms)
    }
}

/// One part of a frame's work: see [`FrameProfile::labels`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LabelProfile {
    /// Its name.
    pub name: String,
    /// How many others it lies inside.
    pub depth: usize,
    /// Whether it is one of the frame's [`passes`](FrameProfile::passes).
    pub is_pass: bool,
    /// Its start and end in milliseconds, on the device's own clock, if the device could measure them.
    pub gpu_ms: Option<Range<f64>>,
    /// When a root was submitted, on the clock of CPU scopes.
    #[cfg_attr(not(feature = "app"), allow(dead_code))]
    pub(crate) submitted_ms: Option<f64>,
}

/// What the device measured in one pass. What it cannot measure is `None`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PassProfile {
    /// The pass's name.
    pub name: String,
    /// Its start and end in milliseconds, on the device's own clock.
    pub gpu_ms: Option<Range<f64>>,
    /// Its counts. They are not taken while RenderDoc is loaded, during a diagnosis, or for a pass of [jobs](crate::gpu::Job).
    pub statistics: Option<Statistics>,
}

/// The work of a pass, in pipeline order.
#[doc(alias = "D3D12_QUERY_DATA_PIPELINE_STATISTICS")]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Vertices that the input assembler read.
    pub vertices: u64,
    /// Primitives that it formed.
    pub primitives: u64,
    /// Runs of the vertex shader.
    pub vertex_shader_runs: u64,
    /// Primitives that reached the clipper, after tessellation and the geometry shader.
    pub primitives_before_clipping: u64,
    /// Primitives that left it.
    pub primitives_after_clipping: u64,
    /// Runs of the pixel shader.
    pub pixel_shader_runs: u64,
    /// Runs of the compute shader.
    pub compute_shader_runs: u64,
}

/// A device's frames of queries, from their submission until a program takes their results.
#[derive(Default)]
pub struct QueryResults {
    pub enabled: Cell<bool>,
    pending: RefCell<VecDeque<FrameQueries>>,
    spare: RefCell<Vec<FrameQueries>>,
    finished: RefCell<VecDeque<FrameProfile>>,
}

impl QueryResults {
    /// The queries for a frame that is beginning, if the device is being profiled.
    pub fn begin_frame(
        &self,
        handles: &Rc<DeviceHandles>,
        commands: vk::CommandBuffer,
        frame: u64,
    ) -> Result<Option<FrameQueries>> {
        if !self.enabled.get() {
            return Ok(None);
        }
        self.collect(handles);
        let spare = self.spare.borrow_mut().pop();
        let mut queries = spare.map_or_else(|| FrameQueries::new(handles), Ok)?;
        queries.begin(commands, frame);
        Ok(Some(queries))
    }

    pub fn frame_submitted(&self, queries: FrameQueries, done: u64) {
        self.pending.borrow_mut().push_back(FrameQueries { done, ..queries });
    }

    pub fn take(&self, handles: &DeviceHandles) -> Vec<FrameProfile> {
        self.collect(handles);
        self.finished.take().into()
    }

    fn collect(&self, handles: &DeviceHandles) {
        let mut pending = self.pending.borrow_mut();
        let mut finished = self.finished.borrow_mut();
        if pending.is_empty() {
            return;
        }
        // A lost device has no results, and the next frame reports the loss.
        let completed = handles.queue.completed().unwrap_or(0);
        while let Some(mut queries) = pending.pop_front_if(|queries| queries.done <= completed) {
            if finished.len() == MAX_FRAMES {
                finished.pop_front();
            }
            finished.push_back(queries.read());
            self.spare.borrow_mut().push(queries);
        }
    }
}

/// The queries that measure one frame.
pub struct FrameQueries {
    timestamps: Option<QueryList>,
    statistics: Option<QueryList>,
    frame: u64,
    sections: Vec<Section>,
    /// The indices of the sections that have begun and not ended, outermost first.
    open: Vec<usize>,
    /// Times the recording of the open pass on the CPU.
    pass_scope: Option<Scope>,
    /// The batches that went to the queue ahead of this frame.
    pub uploads: Vec<TimedBatch>,
    /// The frame's timeline value, once it is submitted.
    done: u64,
}

/// The frame, a pass or a label, with the numbers of its queries.
struct Section {
    label: LabelProfile,
    start: Option<u32>,
    end: Option<u32>,
    statistics: Option<u32>,
}

impl FrameQueries {
    fn new(handles: &Rc<DeviceHandles>) -> Result<Self> {
        // Results come in the order of these bits, which is the order of `Statistics`.
        let counters = Counter::INPUT_ASSEMBLY_VERTICES
            | Counter::INPUT_ASSEMBLY_PRIMITIVES
            | Counter::VERTEX_SHADER_INVOCATIONS
            | Counter::CLIPPING_INVOCATIONS
            | Counter::CLIPPING_PRIMITIVES
            | Counter::FRAGMENT_SHADER_INVOCATIONS
            | Counter::COMPUTE_SHADER_INVOCATIONS;
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .pipeline_statistics(counters)
            .query_count(POOL_SIZE);
        // RenderDoc stops a replay in mid-pass, and a query left open there can crash it. It has its own counts.
        let can_count = handles.adapter.supports(Feature::PipelineStatistics) && !renderdoc_is_loaded();
        Ok(Self {
            timestamps: QueryList::timestamps(handles, "pass timestamps", POOL_SIZE)?,
            statistics: can_count.then(|| QueryList::new(handles, "pass statistics", info)).transpose()?,
            frame: 0,
            sections: Vec::new(),
            open: Vec::new(),
            pass_scope: None,
            uploads: Vec::new(),
            done: 0,
        })
    }

    fn begin(&mut self, commands: vk::CommandBuffer, frame: u64) {
        self.frame = frame;
        for list in [&mut self.timestamps, &mut self.statistics].into_iter().flatten() {
            list.begin(commands);
        }
        self.begin_label("frame");
    }

    fn begin_label(&mut self, name: &str) {
        self.open_section(name, false, None);
    }

    /// Ends the innermost label. A program's stray `end_label` must not end a pass or the frame, so it is ignored.
    fn end_label(&mut self) {
        if let [_frame, .., innermost] = self.open[..]
            && !self.sections[innermost].label.is_pass
        {
            self.close_section();
        }
    }

    /// The commands must be recording outside any rendering, here and at the end.
    pub(super) fn begin_pass(&mut self, name: &str, counts: bool) {
        self.pass_scope = Some(Scope::new(name, ""));
        let statistics = self.statistics.as_mut().filter(|_| counts).and_then(QueryList::begin_counting);
        self.open_section(name, true, statistics);
    }

    /// Ends the pass, and any labels that were left open in it.
    pub(super) fn end_pass(&mut self) {
        while self.close_section().is_some_and(|closed| !closed.is_pass) {}
        self.pass_scope = None;
    }

    /// Ends all that is open, just before the frame is submitted.
    pub fn end_frame(&mut self) {
        while self.close_section().is_some() {}
        self.sections[0].label.submitted_ms = Some(profile::now());
    }

    fn open_section(&mut self, name: &str, is_pass: bool, statistics: Option<u32>) {
        let label = LabelProfile {
            name: name.to_owned(),
            depth: self.open.len(),
            is_pass,
            ..LabelProfile::default()
        };
        let start = self.timestamps.as_mut().and_then(QueryList::write_timestamp);
        self.open.push(self.sections.len());
        self.sections.push(Section { label, start, end: None, statistics });
    }

    fn close_section(&mut self) -> Option<&LabelProfile> {
        let section = &mut self.sections[self.open.pop()?];
        if let (Some(list), Some(number)) = (&self.statistics, section.statistics) {
            list.end_counting(number);
        }
        section.end = self.timestamps.as_mut().and_then(QueryList::write_timestamp);
        Some(&section.label)
    }

    fn read(&mut self) -> FrameProfile {
        let mut profile = FrameProfile { frame: self.frame, ..FrameProfile::default() };
        for TimedBatch { timestamps, submitted_ms } in self.uploads.drain(..) {
            profile.labels.push(LabelProfile {
                name: "uploads".to_owned(),
                gpu_ms: timestamps.span(&timestamps.results::<1>(), Some(0), Some(1)),
                submitted_ms: Some(submitted_ms),
                ..LabelProfile::default()
            });
        }
        let ticks = self.timestamps.as_ref().map(QueryList::results::<1>).unwrap_or_default();
        let counts = self.statistics.as_ref().map(QueryList::results::<7>).unwrap_or_default();
        for Section { mut label, start, end, statistics } in self.sections.drain(..) {
            label.gpu_ms = self.timestamps.as_ref().and_then(|list| list.span(&ticks, start, end));
            if label.is_pass {
                let statistics =
                    statistics.and_then(|number| counts.get(number as usize)).map(Statistics::from_counts);
                profile.passes.push(PassProfile {
                    name: label.name.clone(),
                    gpu_ms: label.gpu_ms.clone(),
                    statistics,
                });
            }
            profile.labels.push(label);
        }
        profile
    }
}

impl Statistics {
    fn from_counts(counts: &[u64; 7]) -> Self {
        Self {
            vertices: counts[0],
            primitives: counts[1],
            vertex_shader_runs: counts[2],
            primitives_before_clipping: counts[3],
            primitives_after_clipping: counts[4],
            pixel_shader_runs: counts[5],
            compute_shader_runs: counts[6],
        }
    }
}

impl Recorder {
    /// Opens a group that a debugger shows and the profile times, inside the open pass if there is one.
    pub fn begin_label(&mut self, name: &str) {
        self.label_stack().begin(name);
        if let Some(queries) = &mut self.queries {
            queries.begin_label(name);
        }
    }

    pub fn end_label(&mut self) {
        if let Some(queries) = &mut self.queries {
            queries.end_label();
        }
        self.label_stack().end();
    }

    pub(super) fn label_stack(&mut self) -> &mut LabelStack {
        if self.pass.kind.is_some() { &mut self.pass_labels } else { &mut self.labels }
    }
}
