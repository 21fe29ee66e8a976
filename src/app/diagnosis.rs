//! `--diagnose` and the panel's button: one frame's [`Diagnosis`], for standard error, the panel and the report.

use serde_json::{Value, json};

use super::{Options, Result};
use crate::gpu::{Diagnosis, Frame, HiddenDraw, PendingDiagnosis};

/// Diagnoses the frames that the user asks about.
pub(super) struct Diagnoser {
    /// The frame to diagnose next, counted from 0 over the whole run.
    wanted_frame: Option<u64>,
    pending: Option<PendingDiagnosis>,
    latest: Option<Diagnosis>,
    /// The latest diagnosis in words, while the panel shows it.
    text: Option<String>,
}

impl Diagnoser {
    /// `--diagnose` takes the last frame, which is the one that is saved. A window that stays open takes its first.
    pub fn new(options: &Options) -> Self {
        let frames =
            if options.is_offscreen() { options.offscreen_frames() } else { options.frames().unwrap_or(1) };
        Self { wanted_frame: options.diagnose().then(|| frames - 1), pending: None, latest: None, text: None }
    }

    /// Lets a demo draw frame `index` of the run. The overlay is drawn afterwards, so it is never diagnosed.
    pub fn draw<'a>(
        &mut self,
        index: u64,
        frame: &mut Frame<'a>,
        draw: impl FnOnce(&mut Frame<'a>) -> Result<()>,
    ) -> Result<()> {
        // One that is still here is of a frame that failed, as on a lost device.
        self.pending = None;
        if self.wanted_frame != Some(index) {
            return draw(frame);
        }
        let (drawn, pending) = frame.diagnose(draw);
        self.pending = Some(pending);
        drawn
    }

    /// Follows the present. If that frame was diagnosed, this waits for it, tells the user, and gives true.
    pub fn finish_frame(&mut self) -> Result<bool> {
        let Some(pending) = self.pending.take() else { return Ok(false) };
        let diagnosis = pending.wait()?;
        let text = diagnosis.to_string();
        log::info!("{text}");
        self.text = Some(text);
        self.latest = Some(diagnosis);
        self.wanted_frame = None;
        Ok(true)
    }

    /// Follows the run, so that no silence is taken for a clean frame.
    pub fn finish_run(&self) {
        if self.wanted_frame.is_some() {
            log::warn!("the run ended before the frame that was to be diagnosed; choose one with --frames");
        }
    }

    /// The panel's button, and the answer below it. `next_frame` is the frame that a click asks about.
    pub fn show(&mut self, ui: &mut egui::Ui, next_frame: u64) {
        ui.horizontal(|ui| {
            if ui.button("diagnose").on_hover_text("Find the draws that change no pixel, and why").clicked() {
                self.wanted_frame = Some(next_frame);
            }
            if self.text.is_some() && ui.button("hide").clicked() {
                self.hide();
            }
        });
        for line in self.text.iter().flat_map(|text| text.lines()) {
            ui.label(line);
        }
    }

    /// Takes the answer out of the panel. The report keeps it.
    pub fn hide(&mut self) {
        self.text = None;
    }

    /// The report's `hidden_draws`, which is `null` if no frame was diagnosed.
    pub fn report(&self) -> Value {
        self.latest
            .as_ref()
            .map_or(Value::Null, |diagnosis| diagnosis.hidden.iter().map(hidden_draw).collect())
    }
}

fn hidden_draw(draw: &HiddenDraw) -> Value {
    let other_causes: Vec<String> = draw.other_causes.iter().map(ToString::to_string).collect();
    json!({
        "pass": draw.pass,
        "pipeline": draw.pipeline,
        "cause": draw.cause.to_string(),
        "other_causes": other_causes,
        "count": draw.count,
        "labels": draw.labels,
        "pass_shows_nothing": draw.pass_shows_nothing,
        "explanation": draw.explanation,
    })
}
