//! The control panel: a strip down the right of the window.

use egui::scroll_area::ScrollBarVisibility;
use egui::{Button, ComboBox, Label, Panel, RichText, ScrollArea, Slider, SliderClamping, Ui};

use super::{color32, profile};
use crate::app::Player;
use crate::app::controls::{Shown, Value};
use crate::gpu::Device;
use crate::math::Color;
use crate::render::palette;

const ORBIT_HELP: &str = "Drag to orbit, right-drag to pan, scroll to zoom.";
const KEYS_HELP: &str =
    "F1 hides this. F2 saves a screenshot. F11 fills the screen. F12 saves a RenderDoc capture. Esc quits.";

/// The size of the button that leads to the pinned demo and back, in points.
const PIN_BUTTON: [f32; 2] = [60.0, 20.0];
/// More warnings than this are folded away, so that the controls stay in sight.
const OPEN_WARNINGS: usize = 2;
/// More values than this go in a drop-down list.
const VALUES_IN_A_ROW: usize = 8;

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
        // A scroll bar that came and went would wrap the text anew, and move the controls under the pointer.
        ScrollArea::vertical()
            .auto_shrink(false)
            .scroll_bar_visibility(ScrollBarVisibility::AlwaysVisible)
            .show(ui, |ui| {
                ui.add_space(6.0);
                show_heading(ui, player, chosen);
                let demo = &mut player.demos[player.current];
                let subject = player.view.subject.as_ref();
                ui.label(subject.map_or(demo.about(), |subject| subject.details.as_str()));
                show_warnings(ui, &player.view.warnings);
                // The notice is near the top, so that a short window shows it without scrolling.
                if !notice.is_empty() {
                    ui.colored_label(color32(palette::YELLOW), notice);
                }
                ui.separator();
                for control in &mut demo.controls.list {
                    match &control.shown {
                        Shown::Whole => show_control(ui, &control.name, &mut control.value),
                        Shown::Only(values) => show_offer(ui, &control.name, &mut control.value, values),
                        Shown::Hidden => {}
                    }
                }
                if !demo.notes.is_empty() {
                    ui.add_space(4.0);
                    ui.label(demo.notes.as_str());
                }
                ui.separator();
                player.diagnoser.show(ui, player.frames + 1);
                ui.separator();
                profile::show(ui, player, device);
                ui.separator();
                if player.view.is_orbiting {
                    ui.label(ORBIT_HELP);
                }
                ui.label(KEYS_HELP);
            });
    });
}

/// The list of demos, or the name of what is shown, and the button for the pinned demo.
fn show_heading(ui: &mut Ui, player: &Player<'_>, chosen: &mut usize) {
    let demos = &player.demos;
    let pinned = demos.iter().position(|demo| demo.is_pinned).filter(|_| demos.len() > 1);
    let listed = || (0..demos.len()).filter(|&index| Some(index) != pinned);
    let is_at_pinned = pinned == Some(player.current);
    ui.horizontal(|ui| {
        let button_width = if pinned.is_some() { PIN_BUTTON[0] + ui.spacing().item_spacing.x } else { 0.0 };
        let width = (ui.available_width() - button_width).max(1.0);
        let name = demos[player.current].name();
        if is_at_pinned || demos.len() == 1 {
            let name = player.view.subject.as_ref().map_or(name, |subject| subject.name.as_str());
            ui.scope(|ui| {
                ui.set_width(width);
                ui.add(Label::new(RichText::new(name).heading()).truncate());
            });
        } else {
            // A list that did not fit below its button would cover it.
            let height = (ui.ctx().content_rect().height() - 50.0).max(1.0);
            ComboBox::from_id_salt("demo").width(width).height(height).selected_text(name).show_ui(
                ui,
                |ui| {
                    for index in listed() {
                        ui.selectable_value(&mut *chosen, index, demos[index].name());
                    }
                },
            );
        }

        let Some(pinned) = pinned else { return };
        let (text, destination) = if is_at_pinned {
            ("demos", player.previous.or_else(|| listed().next()).unwrap_or(pinned))
        } else {
            (demos[pinned].name(), pinned)
        };
        if ui.add_sized(PIN_BUTTON, Button::new(text)).clicked() {
            *chosen = destination;
        }
    });
}

fn show_warnings(ui: &mut Ui, warnings: &[String]) {
    let show = |ui: &mut Ui, warnings: &[String]| {
        for warning in warnings {
            ui.colored_label(color32(palette::YELLOW), warning.as_str());
        }
    };
    let (open, folded) = warnings.split_at(warnings.len().min(OPEN_WARNINGS));
    show(ui, open);
    if !folded.is_empty() {
        ui.collapsing(format!("More warnings: {}", folded.len()), |ui| show(ui, folded));
    }
}

/// Shows a control of any kind as a choice between some of its values.
fn show_offer(ui: &mut Ui, name: &str, value: &mut Value, offered: &[String]) {
    let current = value.to_string();
    let mut show_values = |ui: &mut Ui| {
        for text in offered {
            if ui.selectable_label(*text == current, text.as_str()).clicked()
                && let Some(picked) = value.parse(text)
            {
                *value = picked;
            }
        }
    };
    ui.horizontal_wrapped(|ui| {
        ui.strong(name);
        if offered.len() <= VALUES_IN_A_ROW {
            show_values(ui);
        } else {
            ComboBox::from_id_salt(name).selected_text(current.as_str()).truncate().show_ui(ui, show_values);
        }
    });
}

fn show_control(ui: &mut Ui, name: &str, value: &mut Value) {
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
        Value::Timeline { duration, position, moved_to } => {
            let slider =
                Slider::new(&mut *position, 0.0..=*duration).clamping(clamping).suffix(" s").text(name);
            // Holding the handle still holds the time too.
            let response = ui.add(slider);
            if response.changed() || response.dragged() {
                *moved_to = Some(*position);
            }
        }
        Value::Text(text) => {
            ui.horizontal(|ui| {
                ui.strong(name);
                ui.text_edit_singleline(text);
            });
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
