//! The state of a run that both loops share. It outlives every device.

use std::path::Path;

use super::demo::Running;
use super::diagnosis::Diagnoser;
use super::orbit::Orbit;
use super::timings::Timings;
use super::{Demo, Error, Options, Result, View, cache, logging};
use crate::gpu::{
    Device, Feature, Frame, Instance, InstanceDesc, MemoryReport, PipelineReport, ValidationLog,
};
use crate::math;

pub(super) struct Player<'a> {
    pub options: &'a Options,
    pub demos: Vec<Demo>,
    pub current: usize,
    /// The demo that was shown before this one.
    pub previous: Option<usize>,
    pub view: View,
    pub timings: Timings,
    pub diagnoser: Diagnoser,
    /// Frames presented so far.
    pub frames: u64,
    /// Draws in the last frame.
    pub draws: u64,
    draws_before: u64,
    pub device_name: String,
    pub memory: Option<MemoryReport>,
    pub pipelines: Option<Vec<PipelineReport>>,
    /// One log for each instance that the run has made.
    pub validation: Vec<ValidationLog>,
    _narration: logging::NarrationGuard,
}

impl<'a> Player<'a> {
    /// Applies the flags to the first demo, so that a mistake in them is found before Vulkan is loaded.
    pub fn new(options: &'a Options, mut demos: Vec<Demo>, first: usize) -> Result<Self> {
        for demo in &mut demos {
            for (name, value) in options.as_controls() {
                // Most demos have no such control.
                let _ = demo.controls.set(name, value);
            }
        }
        let demo = demos.get_mut(first).ok_or_else(|| Error::usage(format!("there is no demo {first}")))?;
        for (name, value) in &options.set {
            demo.controls.set(name, value)?;
        }
        let (eye, target) = (demo.eye.as_dvec3(), demo.target.as_dvec3());
        let (asked_eye, asked_target) = (options.eye().unwrap_or(eye), options.target().unwrap_or(target));
        // One flag alone may land on the demo's other point. The demo's direction then settles it.
        let orbit = Orbit::new(asked_eye, asked_target)
            .or_else(|| options.eye().and_then(|from| Orbit::new(from, from + target - eye)))
            .or_else(|| Orbit::new(asked_target + eye - target, asked_target))
            .ok_or(math::Error::EyeAtTarget)?;
        Ok(Self {
            options,
            demos,
            current: first,
            previous: None,
            view: View::new(options, orbit),
            timings: Timings::new(options),
            diagnoser: Diagnoser::new(options),
            frames: 0,
            draws: 0,
            draws_before: 0,
            device_name: String::new(),
            memory: None,
            pipelines: None,
            validation: Vec::new(),
            _narration: logging::NarrationGuard,
        })
    }

    pub fn demo(&mut self) -> &mut Demo {
        &mut self.demos[self.current]
    }

    pub fn create_instance(&mut self, renderdoc: bool) -> Result<Instance> {
        let desc = InstanceDesc::new("southpaw").validation(self.options.validate).renderdoc(renderdoc);
        let instance = Instance::new(desc)?;
        self.validation.push(instance.validation_log());
        Ok(instance)
    }

    /// Prepares a new device, before anything is created on it.
    pub fn prepare_device(&mut self, device: &Device) {
        self.device_name = device.adapter().name().to_owned();
        self.draws_before = 0;
        device.set_profiling(self.timings.is_keeping());
        cache::load(device);
    }

    /// Takes from a device all that must outlive it.
    pub fn finish_with_device(&mut self, device: &Device) -> Result<()> {
        device.wait_idle()?;
        self.timings.collect(device, &mut self.view.history);
        self.timings.align_clocks();
        self.memory = self.options.report.is_some().then(|| device.memory_report());
        cache::save(device);
        // This compiles copies of the pipelines, which belong neither in the timings nor in the saved cache.
        let reports_pipelines = self.options.report.is_some() && device.supports(Feature::ShaderStatistics);
        self.pipelines = reports_pipelines.then(|| device.pipeline_reports()).transpose()?;
        // The narration's last step is the destruction that follows.
        logging::explain(self.options.explain);
        Ok(())
    }

    /// The samples per pixel that demo `index` would like.
    pub fn wanted_samples(&self, index: usize) -> u32 {
        let demo = &self.demos[index];
        let asked = self.options.msaa().or_else(|| demo.controls.chosen("msaa")?.parse().ok());
        asked.unwrap_or(demo.samples)
    }

    /// The samples per pixel that demo `index` gets on this device.
    pub fn samples(&self, device: &Device, index: usize) -> u32 {
        let samples = supported_samples(device, self.wanted_samples(index));
        if let Some(asked) = self.options.msaa().filter(|&asked| asked != samples) {
            log::warn!("{} cannot take {asked} samples per pixel; using {samples}", self.device_name);
        }
        samples
    }

    /// Where to save a capture, if the next frame is the last.
    pub fn capture_path(&self, is_last: bool) -> Option<&'a Path> {
        self.options.capture.as_deref().filter(|_| is_last)
    }

    /// Runs `draw` for one frame, and saves a capture of it if `--capture` wants that frame. `draw` gives `None` if
    /// it found no image to draw on.
    ///
    /// A frame that fails ends the run, and is the very one that a user wants to see. So it is saved before its
    /// error is returned. If it was not being captured, it is drawn once more.
    pub fn with_capture<T>(
        &mut self,
        instance: &Instance,
        is_last: bool,
        mut draw: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Some(path) = self.capture_path(true) else { return draw(self) };
        let mut failure = None;
        if !is_last {
            match draw(self) {
                Err(error) => failure = Some(error),
                drawn => return drawn,
            }
        }
        let capture = instance.start_capture(path)?;
        let drawn = draw(self);
        let saved = if matches!(drawn, Ok(None)) { None } else { Some(capture.finish()) };
        let drawn = failure.map_or(drawn, Err);
        match saved {
            Some(Ok(())) if drawn.is_err() => log::info!("the frame that failed is in {}", path.display()),
            Some(Err(error)) if drawn.is_err() => log::error!("{error}"),
            Some(saved) => saved?,
            None => {}
        }
        drawn
    }

    /// Lets the demo record its passes, `elapsed` seconds into the run.
    pub fn draw(
        &mut self,
        running: &mut Running,
        frame: &mut Frame<'_>,
        elapsed: f32,
        delta: f32,
    ) -> Result<()> {
        let view = &mut self.view;
        view.size = frame.size();
        view.is_srgb = frame.formats().is_srgb();
        view.time = self.options.time().unwrap_or(0.0) + elapsed;
        view.delta = delta;
        view.annotations.clear();
        view.input.is_cursor_watched.set(false);
        let controls = &mut self.demos[self.current].controls;
        let drawn = self.diagnoser.draw(self.frames, frame, |frame| running(frame, view, controls));
        view.input.end_frame();
        drawn
    }

    /// Counts the frame with this number, which has been presented.
    pub fn end_frame(&mut self, device: &Device, number: u64) {
        self.frames += 1;
        self.draws = device.draw_count() - self.draws_before;
        self.draws_before = device.draw_count();
        self.timings.end_frame(number, &mut self.view.history);
        self.timings.collect(device, &mut self.view.history);
        if self.frames == 1 {
            logging::explain(false);
        }
    }
}

/// The highest sample count that the device has, up to `wanted`.
pub(super) fn supported_samples(device: &Device, wanted: u32) -> u32 {
    device.adapter().sample_counts().into_iter().filter(|&count| count <= wanted).max().unwrap_or(1)
}
