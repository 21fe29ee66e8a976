//! What is written over the scene itself: a demo's labels and boxes, and errors.

use egui::text::LayoutJob;
use egui::{
    Align, Color32, FontId, Label, LayerId, Panel, Rect, RichText, ScrollArea, Stroke, StrokeKind, Ui, pos2,
    vec2,
};

use super::color32;
use crate::app::view::Annotations;
use crate::render::palette;

pub(in crate::app) fn draw_labels(ui: &Ui, annotations: &Annotations) {
    let painter = ui.ctx().layer_painter(LayerId::background());
    let pixel = ui.ctx().pixels_per_point().recip();
    for panel in &annotations.borders {
        let rect =
            Rect::from_min_size(pos2(panel.x, panel.y) * pixel, vec2(panel.width, panel.height) * pixel);
        painter.rect_stroke(rect, 0.0, Stroke::new(pixel, color32(palette::GRID)), StrokeKind::Outside);
    }
    for label in &annotations.labels {
        let color = color32(label.color);
        let shares = label.anchor.shares();
        let alignment = match shares.x {
            ..0.5 => Align::LEFT,
            0.5 => Align::Center,
            _ => Align::RIGHT,
        };
        // Each size fills the atlas with glyphs of its own, so sizes are kept to whole pixels.
        let lay_out = |size: f32| {
            let font = FontId::proportional(size.floor().max(4.0) * pixel);
            let mut job = LayoutJob::simple(label.text.clone(), font, color, f32::INFINITY);
            job.halign = alignment;
            painter.layout_job(job)
        };
        let mut text = lay_out(label.size);
        let fit = label.max_width * pixel / text.size().x;
        if fit < 1.0 {
            text = lay_out(label.size * fit);
        }
        let top = pos2(label.position.x, label.position.y) * pixel - vec2(0.0, text.size().y * shares.y);
        // A dark edge keeps the text legible on any background.
        let edge = Color32::from_black_alpha((150.0 * label.color.clamp().a) as u8);
        for offset in [vec2(-pixel, 0.0), vec2(pixel, 0.0), vec2(0.0, -pixel), vec2(0.0, pixel)] {
            painter.galley_with_override_text_color(top + offset, text.clone(), edge);
        }
        painter.galley(top, text, color);
    }
}

/// Shows the demo's boxes in the `room` that the panel leaves. The scene shows through them.
pub(in crate::app) fn show_boxes(ui: &Ui, annotations: &Annotations, room: [f32; 2]) {
    let frame = egui::Frame::window(ui.style()).fill(Color32::from_black_alpha(190));
    for (index, (title, text)) in annotations.boxes.iter().enumerate() {
        let corner = pos2(12.0, 12.0) + vec2(24.0, 24.0) * index as f32;
        let font = FontId::monospace(box_text_size(text, room));
        let text = RichText::new(text.as_str()).font(font).color(color32(palette::TEXT));
        let window = egui::Window::new(title.as_str()).frame(frame).default_pos(corner).resizable(false);
        window.show(ui.ctx(), |ui| {
            ui.add(Label::new(text).extend());
        });
    }
}

/// The height of the strip for text below the picture, in a window of this height, in points. It does not
/// depend on the text, which may itself depend on the size of the picture.
pub(in crate::app) fn strip_height(window_height: f32) -> f32 {
    (window_height / 2.0).floor().min(440.0)
}

/// Shows `text` at the foot of the `room` that the panel leaves.
pub(in crate::app) fn show_text_below(ui: &mut Ui, text: &str, room: [f32; 2]) {
    let font = FontId::monospace(box_text_size(text, room));
    let text = RichText::new(text).font(font).color(color32(palette::TEXT));
    Panel::bottom("text below").resizable(false).exact_size(strip_height(room[1])).show(ui, |ui| {
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            ui.add(Label::new(text).extend());
        });
    });
}

/// The size of letters that keeps `text` well inside `room`, as far as they stay legible.
fn box_text_size(text: &str, [width, height]: [f32; 2]) -> f32 {
    let columns = text.lines().map(|line| line.chars().count()).max().unwrap_or(0).max(1) as f32;
    let rows = text.lines().count().max(1) as f32;
    // A monospace letter takes about 0.6 of its size across, and 1.2 down.
    let fit = (0.9 * width / (0.6 * columns)).min(0.5 * height / (1.2 * rows));
    fit.floor().clamp(9.0, 12.0)
}

pub(in crate::app) fn show_problems(ui: &Ui, problems: &[String]) {
    if problems.is_empty() {
        return;
    }
    egui::Window::new("Error").default_pos(pos2(12.0, 60.0)).show(ui.ctx(), |ui| {
        ScrollArea::vertical().show(ui, |ui| {
            for problem in problems {
                ui.label(RichText::new(problem.as_str()).monospace().color(color32(palette::RED)));
            }
        });
    });
}
