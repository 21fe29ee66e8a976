//! Where each frame's time went: the CPU's phases by the clock, and the GPU's passes from `gpu`'s queries.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

use super::Options;
use crate::gpu::{Device, FrameProfile, PassProfile};

/// How many frames [`View::history`](super::View::history) holds.
pub(super) const HISTORY: usize = 120;

/// How long the parts of one frame took, in milliseconds.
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

/// What `--report` is made from.
#[derive(Default)]
pub(super) struct Samples {
    pub frames: Vec<FrameTimes>,
    /// The times of each pass, by its place in the frame and its name.
    pub passes: HashMap<(usize, String), Vec<f64>>,
}

/// What `--trace-file` is made from.
#[derive(Default)]
pub(super) struct Timelines {
    pub cpu: Vec<Span>,
    pub gpu: Vec<Span>,
    /// Passes that are still on the device's clock, and when each of their frames was submitted.
    unaligned: Vec<Span>,
    submitted: HashMap<u64, f64>,
}

pub(super) struct Timings {
    epoch: Instant,
    lap_start: f64,
    laps: Vec<(Phase, Range<f64>)>,
    /// The passes of the latest frame that the GPU has finished.
    pub passes: Vec<PassProfile>,
    pub samples: Option<Samples>,
    pub timelines: Option<Timelines>,
}

impl Timings {
    pub fn new(options: &Options) -> Self {
        Self {
            epoch: Instant::now(),
            lap_start: 0.0,
            laps: Vec::new(),
            passes: Vec::new(),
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
        self.lap_start = self.now();
    }

    /// Charges the time since the last lap to `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = self.now();
        self.laps.push((phase, self.lap_start..now));
        self.lap_start = now;
    }

    pub fn end_frame(&mut self, number: u64, history: &mut Vec<FrameTimes>) {
        let mut times = FrameTimes { number, ..FrameTimes::default() };
        for (phase, ms) in self.laps.drain(..) {
            *times.slot(phase) += (ms.end - ms.start) as f32;
            if let Some(timelines) = &mut self.timelines {
                if phase == Phase::Present {
                    timelines.submitted.insert(number, ms.start);
                }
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

    /// Takes the profiles of the frames that the GPU has finished. It never waits.
    pub fn collect(&mut self, device: &Device, history: &mut [FrameTimes]) {
        for FrameProfile { frame, passes, .. } in device.take_profiles() {
            let mut whole: Option<Range<f64>> = None;
            for (index, pass) in passes.iter().enumerate() {
                let Some(ms) = pass.gpu_ms.clone() else { continue };
                whole = Some(whole.map_or(ms.start, |whole| whole.start)..ms.end);
                if let Some(samples) = &mut self.samples {
                    samples.passes.entry((index, pass.name.clone())).or_default().push(ms.end - ms.start);
                }
                if let Some(timelines) = &mut self.timelines {
                    timelines.unaligned.push(Span { name: pass.name.clone(), frame, ms });
                }
            }
            if let Some(times) = history.iter_mut().rfind(|times| times.number == frame) {
                times.gpu = whole.map(|ms| (ms.end - ms.start) as f32);
            }
            self.passes = passes;
        }
    }

    /// Moves a device's passes to the CPU's clock, once the device is done with.
    ///
    /// The two clocks share no origin. No pass can start before its frame is submitted, so the passes
    /// are put as early as that allows.
    pub fn align_clocks(&mut self) {
        let Some(Timelines { gpu, unaligned, submitted, .. }) = &mut self.timelines else { return };
        let leads = unaligned.iter().filter_map(|span| Some(submitted.get(&span.frame)? - span.ms.start));
        let shift = leads.reduce(f64::max).unwrap_or(0.0);
        for mut span in unaligned.drain(..) {
            span.ms = span.ms.start + shift..span.ms.end + shift;
            gpu.push(span);
        }
        submitted.clear();
    }

    fn now(&self) -> f64 {
        self.epoch.elapsed().as_secs_f64() * 1000.0
    }
}
