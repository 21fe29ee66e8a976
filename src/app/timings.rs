//! Where each frame's time went: the CPU's phases and scopes by the clock, and the GPU's work from `gpu`'s queries.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;
use std::thread::{self, ThreadId};

use super::Options;
use crate::gpu::{Device, FrameProfile, Statistics};
use crate::profile::{self, CpuSpan, now};

/// How many frames [`View::history`](super::View::history) holds.
pub(super) const HISTORY: usize = 120;

/// How long the parts of one frame took, in milliseconds. [`View::history`](super::View::history) has the latest.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FrameTimes {
    /// Waiting for an earlier frame to finish, and for a swapchain image.
    pub wait: f32,
    /// Reloading shaders and laying out the overlay.
    pub update: f32,
    /// Running the demo and recording commands.
    pub record: f32,
    /// Submitting and presenting.
    pub present: f32,
    /// From the start of the first pass to the end of the last. `None` until the GPU has finished the
    /// frame, and while nothing is being profiled.
    pub gpu: Option<f32>,
    number: u64,
}

impl FrameTimes {
    /// The CPU's four phases together.
    pub fn total(&self) -> f32 {
        self.wait + self.update + self.record + self.present
    }

    pub(super) fn of(mut self, phase: Phase) -> f32 {
        *self.slot(phase)
    }

    fn slot(&mut self, phase: Phase) -> &mut f32 {
        match phase {
            Phase::Wait => &mut self.wait,
            Phase::Update => &mut self.update,
            Phase::Record => &mut self.record,
            Phase::Present => &mut self.present,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Wait,
    Update,
    Record,
    Present,
}

impl Phase {
    pub const ALL: [Self; 4] = [Self::Wait, Self::Update, Self::Record, Self::Present];

    pub fn name(self) -> &'static str {
        match self {
            Self::Wait => "wait",
            Self::Update => "update",
            Self::Record => "record",
            Self::Present => "present",
        }
    }
}

/// A bar on a timeline.
pub(super) struct Span {
    pub name: String,
    pub frame: u64,
    /// From the start of the run.
    pub ms: Range<f64>,
}

/// Something that was measured each time that it ran.
#[derive(Default)]
pub(super) struct Series {
    pub name: String,
    /// The passes and labels that it lies in, outermost first.
    pub inside: Vec<String>,
    pub count: usize,
    pub ms: Vec<f64>,
    /// Those of its latest run.
    pub statistics: Option<Statistics>,
    /// Sorts the latest frame's series first, and those of one frame in the order that they ran in.
    order: (Reverse<usize>, usize),
}

/// Series by their name, what they lie in, and a number that tells apart those which share both.
#[derive(Default)]
pub(super) struct Table {
    series: HashMap<(String, Vec<String>, usize), Series>,
    frames: usize,
    runs: usize,
}

impl Table {
    fn add(&mut self, name: &str, inside: &[String], number: usize, ms: Option<f64>) -> &mut Series {
        let new = || Series { name: name.to_owned(), inside: inside.to_vec(), ..Series::default() };
        let series = self.series.entry((name.to_owned(), inside.to_vec(), number)).or_insert_with(new);
        self.runs += 1;
        series.order = (Reverse(self.frames), self.runs);
        series.count += 1;
        series.ms.extend(ms);
        series
    }

    pub fn in_order(&self) -> Vec<&Series> {
        let mut all: Vec<&Series> = self.series.values().collect();
        all.sort_by_key(|series| series.order);
        all
    }
}

/// What `--report` is made from.
#[derive(Default)]
pub(super) struct Samples {
    pub frames: Vec<FrameTimes>,
    /// The whole GPU time of each frame.
    pub gpu_ms: Vec<f64>,
    pub passes: Table,
    pub labels: Table,
    pub scopes: Table,
}

impl Samples {
    fn add_profile(&mut self, profile: &FrameProfile) {
        self.gpu_ms.extend(profile.gpu_ms());
        self.passes.frames += 1;
        self.labels.frames += 1;

        // A frame may have several passes of one name. The second is compared with other frames' second.
        let mut namesakes: HashMap<&str, usize> = HashMap::new();
        for pass in &profile.passes {
            let number = namesakes.entry(pass.name.as_str()).or_default();
            *number += 1;
            let ms = pass.gpu_ms.as_ref().map(length);
            self.passes.add(&pass.name, &[], *number, ms).statistics = pass.statistics;
        }

        let mut uploads_ms = None;
        let mut path: Vec<String> = Vec::new();
        for label in &profile.labels {
            let ms = label.gpu_ms.as_ref().map(length);
            if label.depth > 0 {
                // The path leaves out the root, which is always the frame.
                path.truncate(label.depth - 1);
                if !label.is_pass {
                    self.labels.add(&label.name, &path, 0, ms);
                }
                path.push(label.name.clone());
            } else if label.name == "uploads"
                && let Some(ms) = ms
            {
                *uploads_ms.get_or_insert(0.0) += ms;
            }
        }
        if uploads_ms.is_some() {
            self.passes.add("uploads", &[], 0, uploads_ms);
        }
    }
}

pub(super) fn length(ms: &Range<f64>) -> f64 {
    ms.end - ms.start
}

/// What `--trace-file` is made from.
#[derive(Default)]
pub(super) struct Timelines {
    /// The thread that draws.
    pub cpu: Vec<Span>,
    pub gpu: Vec<Span>,
    pub other_threads: HashMap<ThreadId, Vec<Span>>,
    /// The GPU's spans while they are still on the device's clock.
    unaligned: Vec<Span>,
    /// The least that must be added to the device's clock, if no work is to start before it was submitted.
    clock_offset: Option<f64>,
}

impl Timelines {
    fn add_profile(&mut self, profile: &FrameProfile) {
        for label in &profile.labels {
            let Some(ms) = label.gpu_ms.clone() else { continue };
            if let Some(submitted) = label.submitted_ms {
                let offset = submitted - ms.start;
                self.clock_offset = Some(self.clock_offset.unwrap_or(offset).max(offset));
            }
            self.unaligned.push(Span { name: label.name.clone(), frame: profile.frame, ms });
        }
    }
}

pub(super) struct Timings {
    lap_start: f64,
    laps: Vec<(Phase, Range<f64>)>,
    /// The number of the latest frame that has ended.
    frame: u64,
    /// The scopes that ended during that frame.
    pub scopes: Vec<CpuSpan>,
    /// The latest frame that the GPU has finished.
    pub profile: FrameProfile,
    pub samples: Option<Samples>,
    pub timelines: Option<Timelines>,
}

impl Timings {
    pub fn new(options: &Options) -> Self {
        // In a window, the panel shows the scopes.
        let wants_scopes =
            options.report.is_some() || options.trace_file.is_some() || !options.is_offscreen();
        profile::keep(if wants_scopes { usize::MAX } else { 0 });
        Self {
            lap_start: 0.0,
            laps: Vec::new(),
            frame: 0,
            scopes: Vec::new(),
            profile: FrameProfile::default(),
            samples: options.report.is_some().then(Samples::default),
            timelines: options.trace_file.is_some().then(Timelines::default),
        }
    }

    /// Whether a file needs every frame's profile.
    pub fn is_keeping(&self) -> bool {
        self.samples.is_some() || self.timelines.is_some()
    }

    pub fn begin_frame(&mut self) {
        self.laps.clear();
        self.lap_start = now();
    }

    /// Charges the time since the last lap to `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let end = now();
        self.laps.push((phase, self.lap_start..end));
        self.lap_start = end;
    }

    pub fn end_frame(&mut self, number: u64, history: &mut Vec<FrameTimes>) {
        profiling::finish_frame!();
        self.frame = number;
        let mut times = FrameTimes { number, ..FrameTimes::default() };
        for (phase, ms) in self.laps.drain(..) {
            *times.slot(phase) += length(&ms) as f32;
            if let Some(timelines) = &mut self.timelines {
                timelines.cpu.push(Span { name: phase.name().into(), frame: number, ms });
            }
        }
        if history.len() == HISTORY {
            history.remove(0);
        }
        history.reserve_exact(HISTORY - history.len());
        history.push(times);
        if let Some(samples) = &mut self.samples {
            samples.frames.push(times);
        }
    }

    /// Takes the scopes that have ended, and the profiles of the frames that the GPU has finished. It never waits.
    pub fn collect(&mut self, device: &Device, history: &mut [FrameTimes]) {
        self.collect_scopes();
        for profile in device.take_profiles() {
            if let Some(samples) = &mut self.samples {
                samples.add_profile(&profile);
            }
            if let Some(timelines) = &mut self.timelines {
                timelines.add_profile(&profile);
            }
            if let Some(times) = history.iter_mut().rfind(|times| times.number == profile.frame) {
                let passes = profile.passes.iter().filter_map(|pass| pass.gpu_ms.clone());
                times.gpu = passes.reduce(|first, last| first.start..last.end).map(|ms| length(&ms) as f32);
            }
            self.profile = profile;
        }
    }

    fn collect_scopes(&mut self) {
        self.scopes = profile::take();
        for scope in &self.scopes {
            if let Some(samples) = &mut self.samples {
                samples.scopes.add(&scope.name, &[], 0, Some(length(&scope.ms)));
            }
            if let Some(timelines) = &mut self.timelines {
                let spans = if scope.thread == thread::current().id() {
                    &mut timelines.cpu
                } else {
                    timelines.other_threads.entry(scope.thread).or_default()
                };
                spans.push(Span { name: scope.name.clone(), frame: self.frame, ms: scope.ms.clone() });
            }
        }
    }

    /// Moves a device's spans to the CPU's clock, once the device is done with.
    ///
    /// The two clocks share no origin. No work can start before it is submitted, so the spans are put as early as
    /// that allows.
    pub fn align_clocks(&mut self) {
        let Some(Timelines { gpu, unaligned, clock_offset, .. }) = &mut self.timelines else { return };
        let offset = clock_offset.take().unwrap_or(0.0);
        for mut span in unaligned.drain(..) {
            span.ms = span.ms.start + offset..span.ms.end + offset;
            gpu.push(span);
        }
    }
}

impl Drop for Timings {
    fn drop(&mut self) {
        profile::keep(0);
    }
}
