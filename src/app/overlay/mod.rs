//! Text and widgets over the picture: laid out by egui, painted through `gpu`.

mod annotations;
mod panel;
mod profile;
mod renderer;

use std::time::Duration;

use egui::{Color32, Event, PlatformOutput, Pos2, RawInput, Rect, Ui, ViewportId};

use super::{Result, View};
use crate::gpu::{Device, Frame};
use crate::math::Color;

pub(super) use annotations::{draw_labels, show_boxes, show_problems, show_text_below, strip_height};
pub(super) use panel::{panel_width, show_panel};

/// The name of the overlay's pass.
const PASS: &str = "overlay";
/// Every Vulkan device has images this large.
const MAX_TEXTURE_SIDE: usize = 4096;

/// An egui context and the GPU objects that show it. It belongs to one device.
pub(super) struct Overlay {
    pub context: egui::Context,
    renderer: renderer::OverlayRenderer,
}

impl Overlay {
    pub fn new() -> Self {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        // egui times a click by the frames that see its two ends, so a slow frame would make it a long press.
        context.options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
        context.all_styles_mut(|style| {
            // An animation would keep a still scene drawing.
            style.animation_time = 0.0;
            style.interaction.selectable_labels = false;
            // egui hides scroll bars until they are pointed at, so a long list would look complete.
            style.spacing.scroll = egui::style::ScrollStyle::thin();
            // No drop-down list is taller than this, and the list of demos should show whole.
            style.spacing.default_area_size.y = 720.0;
            // Its default grey is hard to read on the panel.
            style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
            style.visuals.panel_fill = color32(crate::render::palette::PANEL);
        });
        Self { context, renderer: renderer::OverlayRenderer::default() }
    }

    /// Lays out the demo's labels and nothing else.
    pub fn lay_out_labels(&mut self, view: &View) {
        self.lay_out(RawInput::default(), view.size(), 1.0, |ui| draw_labels(ui, &view.annotations));
    }

    /// Lays out a frame of `size` pixels. Returns what egui asks of the window, and how soon it wants
    /// another frame.
    pub fn lay_out(
        &mut self,
        mut input: RawInput,
        size: [u32; 2],
        pixels_per_point: f32,
        contents: impl FnMut(&mut Ui),
    ) -> (PlatformOutput, Duration) {
        // During a resize, the frame and the window can differ in size.
        let points = egui::vec2(size[0] as f32, size[1] as f32) / pixels_per_point;
        input.screen_rect = Some(Rect::from_min_size(Pos2::ZERO, points));
        input.max_texture_side = Some(MAX_TEXTURE_SIDE);
        let output = self.context.run_ui(input, contents);
        let primitives = self.context.tessellate(output.shapes, output.pixels_per_point);
        self.renderer.prepare(primitives, output.textures_delta, output.pixels_per_point);
        let delay =
            output.viewport_output.get(&ViewportId::ROOT).map_or(Duration::MAX, |root| root.repaint_delay);
        (output.platform_output, delay)
    }

    /// Draws what was last laid out.
    pub fn paint(&mut self, device: &Device, frame: &mut Frame<'_>) -> Result<()> {
        Ok(self.renderer.paint(device, frame)?)
    }
}

/// Removes and returns the events that follow the first press or release of a mouse button.
///
/// egui looks at the pointer once a frame. A slider would miss a press and a release that came together, and
/// either would count at the place that the pointer had moved on to.
pub(super) fn events_for_next_frame(events: &mut Vec<Event>) -> Vec<Event> {
    let first = events.iter().position(|event| matches!(event, Event::PointerButton { .. }));
    first.map_or_else(Vec::new, |index| events.split_off(index + 1))
}

fn color32(color: Color) -> Color32 {
    let [r, g, b, a] = color.clamp().to_srgb().to_array().map(|channel| (channel * 255.0).round() as u8);
    Color32::from_rgba_unmultiplied(r, g, b, a)
}

#[cfg(test)]
mod tests {
    use egui::{Modifiers, PointerButton, Slider, pos2};

    use super::*;

    #[test]
    fn a_click_within_one_slow_frame_moves_a_slider_to_where_it_was_made() {
        let mut overlay = Overlay::new();
        let mut value = 0.0_f32;
        let mut seconds = 0.0;
        let mut frame = |events: Vec<Event>| {
            seconds += 2.0;
            let input = RawInput { events, time: Some(seconds), ..RawInput::default() };
            overlay.lay_out(input, [400, 300], 1.0, |ui| {
                ui.spacing_mut().slider_width = 200.0;
                ui.add(Slider::new(&mut value, 0.0..=1.0));
            });
        };
        frame(Vec::new());

        let middle = pos2(100.0, 9.0);
        let button = |pressed| Event::PointerButton {
            pos: middle,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let mut events = vec![
            Event::PointerMoved(middle),
            button(true),
            button(false),
            Event::PointerMoved(pos2(390.0, 9.0)),
        ];
        while !events.is_empty() {
            let later = events_for_next_frame(&mut events);
            frame(std::mem::replace(&mut events, later));
        }
        assert!((value - 0.5).abs() < 0.1, "{value}");
    }
}
