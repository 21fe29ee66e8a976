//! The profiler's part of the control panel.

use egui::{Color32, Rect, Sense, Ui, pos2, vec2};

use super::{PASS, color32};
use crate::app::timings::{HISTORY, Phase, length};
use crate::app::{FrameTimes, Player};
use crate::gpu::{Device, Feature, LabelProfile, PassProfile, ShaderReport, Statistics};
use crate::profile::CpuSpan;
use crate::render::palette;

/// The figures are medians of this many frames, so that they can be read while they change, and so that a slow
/// frame, such as one that compiles pipelines, does not stand for the rest.
const SMOOTHING: usize = 20;
const LARGEST_ALLOCATIONS: usize = 12;

pub(super) fn show(ui: &mut Ui, player: &Player<'_>, device: &Device) {
    let history = player.view.history();
    let recent = &history[history.len().saturating_sub(SMOOTHING)..];
    let usual = median(recent, FrameTimes::total);
    ui.strong(format!("{usual:.1} ms a frame"));
    graph(ui, history, 2.0 * usual.max(median(history, FrameTimes::total)));
    // All four on a row would wrap and unwrap as the figures change, and move everything below them.
    for pair in Phase::ALL.chunks(2) {
        ui.horizontal_wrapped(|ui| {
            for &phase in pair {
                let ms = median(recent, |times| times.of(phase));
                ui.colored_label(color(phase), format!("{} {ms:.1}", phase.name()));
            }
        });
    }
    ui.collapsing("GPU passes", |ui| labels(ui, &player.timings.profile.labels));
    ui.collapsing("CPU scopes", |ui| scopes(ui, &player.timings.scopes));
    ui.collapsing("Pipeline statistics", |ui| funnel(ui, &player.timings.profile.passes));
    if device.supports(Feature::ShaderStatistics) {
        // The statistics cost a compilation, which happens only once this section is opened.
        ui.collapsing("Shaders", |ui| pipelines(ui, device));
    }
    ui.collapsing("Memory", |ui| memory(ui, device));
    ui.collapsing("Device", |ui| {
        ui.label(player.device_name.as_str());
        ui.label(format!("{} draws", player.draws));
        if let Some(info) = player.view.swapchain() {
            ui.label(format!("{} images ({} requested)", info.images, info.images_requested));
            ui.label(format!("{:?} ({:?} requested)", info.present_mode, info.present_mode_requested));
            ui.label(format!("frames in flight: {}", info.frames_in_flight));
        }
    });
}

fn median(frames: &[FrameTimes], of: impl Fn(&FrameTimes) -> f32) -> f32 {
    let mut values: Vec<f32> = frames.iter().map(of).collect();
    values.sort_by(f32::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

fn color(phase: Phase) -> Color32 {
    color32(match phase {
        Phase::Wait => palette::ORANGE,
        Phase::Update => palette::TEAL,
        Phase::Record => palette::BLUE,
        Phase::Present => palette::PURPLE,
    })
}

/// A column for each frame, with its phases stacked. One that took more than `top_ms` is cut off.
fn graph(ui: &mut Ui, history: &[FrameTimes], top_ms: f32) {
    let (area, _) = ui.allocate_exact_size(vec2(ui.available_width(), 48.0), Sense::hover());
    ui.painter().rect_filled(area, 0.0, color32(palette::BACKGROUND));
    let points_per_ms = area.height() / top_ms.max(1.0);
    let width = area.width() / HISTORY as f32;
    let mut bars = egui::Mesh::default();
    for (age, times) in history.iter().rev().enumerate() {
        let mut corner = pos2(area.right() - width * (age + 1) as f32, area.bottom());
        for phase in Phase::ALL {
            let height = (times.of(phase) * points_per_ms).min(corner.y - area.top());
            corner.y -= height;
            bars.add_colored_rect(Rect::from_min_size(corner, vec2(width, height)), color(phase));
        }
    }
    ui.painter().add(egui::Shape::mesh(bars));
}

fn labels(ui: &mut Ui, labels: &[LabelProfile]) {
    for label in labels {
        let time = label.gpu_ms.as_ref().map_or("not timed".into(), |ms| format!("{:.2} ms", length(ms)));
        row(ui, &time, &indent(&label.name, label.depth));
    }
}

fn scopes(ui: &mut Ui, scopes: &[CpuSpan]) {
    let mut enclosing: Vec<&CpuSpan> = Vec::new();
    for scope in scopes {
        enclosing.retain(|outer| outer.ms.end > scope.ms.start);
        let depth = enclosing.iter().filter(|outer| outer.thread == scope.thread).count();
        row(ui, &format!("{:.2} ms", length(&scope.ms)), &indent(&scope.name, depth));
        enclosing.push(scope);
    }
}

fn indent(name: &str, depth: usize) -> String {
    "   ".repeat(depth) + name
}

/// What goes into each stage, over all of the demo's passes.
fn funnel(ui: &mut Ui, passes: &[PassProfile]) {
    let counted = passes.iter().filter(|pass| pass.name != PASS).filter_map(|pass| pass.statistics.as_ref());
    let counted: Vec<&Statistics> = counted.collect();
    if counted.is_empty() {
        ui.weak("The device has not counted anything.");
        return;
    }
    let mut stage = |name: &str, count: fn(&Statistics) -> u64| {
        row(ui, &counted.iter().map(|&counts| count(counts)).sum::<u64>().to_string(), name);
    };
    stage("vertices in", |counts| counts.vertices);
    stage("vertex shader runs", |counts| counts.vertex_shader_runs);
    stage("primitives", |counts| counts.primitives);
    stage("before clipping", |counts| counts.primitives_before_clipping);
    stage("after clipping", |counts| counts.primitives_after_clipping);
    stage("pixel shader runs", |counts| counts.pixel_shader_runs);
    stage("compute shader runs", |counts| counts.compute_shader_runs);
}

fn pipelines(ui: &mut Ui, device: &Device) {
    let reports = match device.pipeline_reports() {
        Ok(reports) => reports,
        Err(error) => {
            ui.weak(error.to_string());
            return;
        }
    };
    for (pipeline_index, pipeline) in reports.iter().enumerate() {
        ui.strong(pipeline.name.as_str());
        for (shader_index, report) in pipeline.shaders.iter().enumerate() {
            // Names repeat, and egui would open all the sections of one name together.
            ui.push_id((pipeline_index, shader_index), |ui| shader(ui, report));
        }
    }
}

fn shader(ui: &mut Ui, report: &ShaderReport) {
    ui.label(report.name.as_str());
    let figures = [
        (report.registers, "registers"),
        (report.instructions, "instructions"),
        (report.occupancy, "occupancy"),
    ];
    for (figure, name) in figures {
        if let Some(figure) = figure {
            row(ui, &figure.to_string(), name);
        }
    }
    ui.collapsing("All statistics", |ui| {
        for (name, value) in &report.statistics {
            row(ui, &value.to_string(), name);
        }
    });
}

fn memory(ui: &mut Ui, device: &Device) {
    let mebibytes = |bytes: u64| format!("{:.2} MiB", bytes as f64 / f64::from(1_u32 << 20));
    let mut report = device.memory_report();
    row(ui, &mebibytes(report.reserved), "reserved");
    row(ui, &mebibytes(report.used), "used");
    report.allocations.sort_by_key(|&(_, bytes)| std::cmp::Reverse(bytes));
    for (name, bytes) in report.allocations.iter().take(LARGEST_ALLOCATIONS) {
        row(ui, &mebibytes(*bytes), name);
    }
}

fn row(ui: &mut Ui, figure: &str, name: &str) {
    ui.horizontal_wrapped(|ui| {
        ui.monospace(format!("{figure:>11}"));
        ui.label(name);
    });
}
