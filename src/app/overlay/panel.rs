//! The control panel: a strip down the right of the window.

use egui::scroll_area::ScrollBarVisibility;
use egui::{ComboBox, Panel, ScrollArea, Slider, SliderClamping, Ui};

use super::{color32, profile};
use crate::app::Player;
use crate::app::controls::{Control, Value};
use crate::gpu::Device;
use crate::math::Color;
use crate::render::palette;

const KEYS: &str = "Drag to orbit, right-drag to pan, scroll to zoom.\n\
                    F1 hides this. F2 saves a screenshot. F12 saves a RenderDoc capture. Esc quits.";

/// The strip's width in a window of this size, all in points. `None` if there is no room for it.
pub(in crate::app) fn panel_width([width, height]: [f32; 2]) -> Option<f32> {
    (width >= 320.0 && height >= 100.0).then(|| (width * 0.45).floor().min(280.0))
}

/// Shows the panel. Picking another demo changes `chosen`.
pub(in crate::app) fn show_panel(
    ui: &mut Ui,
    width: f32,
    player: &mut Player<'_>,
    device: &Device,
    notice: &str,
    chosen: &mut usize,
) {
    Panel::right("controls").resizable(false).exact_size(width).show(ui, |ui| {
        // A bar that came and went would wrap the text anew, and move the controls under the pointer.
        ScrollArea::vertical()
            .auto_shrink(false)
            .scroll_bar_visibility(ScrollBarVisibility::AlwaysVisible)
            .show(ui, |ui| {
                ui.add_space(6.0);
                let demos = &player.demos;
                if demos.len() > 1 {
                    let list = ComboBox::from_id_salt("demo").width(ui.available_width()).height(480.0);
                    list.show_index(ui, chosen, demos.len(), |index| demos[index].name());
                } else {
                    ui.heading(player.demo().name());
                }
                let demo = player.demo();
                ui.label(demo.about());
                // Any lower, and a short window would scroll it out of sight.
                if !notice.is_empty() {
                    ui.colored_label(color32(palette::YELLOW), notice);
                }
                ui.separator();
                for control in &mut demo.controls.list {
                    show_control(ui, control);
                }
                if !demo.notes.is_empty() {
                    ui.add_space(4.0);
                    ui.label(demo.notes.as_str());
                }
                ui.separator();
                profile::show(ui, player, device);
                ui.separator();
                ui.label(KEYS);
            });
    });
}

fn show_control(ui: &mut Ui, Control { name, value }: &mut Control) {
    let name = name.as_str();
    // Clamping on every frame would also round a value that `--set` gave.
    let clamping = SliderClamping::Edits;
    match value {
        Value::Choice(chosen, names) => {
            // The default is declared first, but whole numbers read best in order.
            let mut values: Vec<(usize, &String)> = names.iter().enumerate().collect();
            values.sort_by_key(|(_, name)| name.parse::<u32>().ok());
            ui.horizontal_wrapped(|ui| {
                ui.strong(name);
                for (index, name) in values {
                    ui.selectable_value(&mut *chosen, index, name.as_str());
                }
            });
        }
        Value::Toggle(on) => {
            ui.checkbox(on, name);
        }
        Value::Slider(value, range) => {
            let spans_decades = *range.start() > 0.0 && *range.end() >= *range.start() * 100.0;
            ui.add(
                Slider::new(value, range.clone()).logarithmic(spans_decades).clamping(clamping).text(name),
            );
        }
        Value::Count(value, range) => {
            ui.add(Slider::new(value, range.clone()).clamping(clamping).text(name));
        }
        Value::Button(is_pressed) => *is_pressed |= ui.button(name).clicked(),
        Value::Color(color) => {
            ui.horizontal(|ui| {
                let mut rgb = color.to_vec3().to_array();
                // The picker rounds what it is shown, so its colour is taken only after an edit.
                if ui.color_edit_button_rgb(&mut rgb).changed() {
                    let [r, g, b] = rgb;
                    *color = Color::rgba(r, g, b, color.a);
                }
                ui.label(name);
            });
        }
    }
}
