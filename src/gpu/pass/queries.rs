//! The timestamp and statistics queries that measure a frame, and become its [profile](super::profile).
//!
//! Results are read only once the timeline shows that their frame is done, so reading never stalls.
//!
//! Direct3D 12: query heaps. Specification: [Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html).

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use ash::vk::{self, QueryPipelineStatisticFlags as Counter};

use super::profile::{FrameProfile, LabelProfile, PassProfile, Statistics};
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

    pub(super) fn begin_label(&mut self, name: &str) {
        self.open_section(name, false, None);
    }

    /// Ends the innermost label. A program's stray `end_label` must not end a pass or the frame, so it is ignored.
    pub(super) fn end_label(&mut self) {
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
