//! The triangle that was clicked: its outline, and its way through the pipeline.

use southpaw::app::{Result, View};
use southpaw::glam::Mat4;
use southpaw::gpu::{Frame, PassDesc, vk};
use southpaw::math::{self, Color, Cull, TraceInput, Viewport, Winding};
use southpaw::render::{Lines, Settings, palette};
use southpaw::scene::Hit;

/// How the model gets to the screen in this frame.
#[derive(Clone, Copy)]
pub struct Projection {
    pub world_to_view: Mat4,
    pub view_to_clip: Mat4,
    pub viewport: Viewport,
}

impl Projection {
    pub fn world_to_clip(&self) -> Mat4 {
        self.view_to_clip * self.world_to_view
    }
}

/// Draws the triangle's edges over the finished picture, and numbers its corners as the trace does.
pub fn outline(
    frame: &mut Frame<'_>,
    view: &mut View,
    lines: &mut Lines,
    hit: &Hit,
    projection: Projection,
) -> Result<()> {
    let corners = hit.corners();
    // The dark line under the yellow one keeps it visible on a bright model.
    for (width, color) in [(5.0, Color::BLACK), (3.0, palette::YELLOW)] {
        lines.set_width(width);
        lines.outline(&corners, color);
    }
    let mut pass = frame.begin_pass(PassDesc::new("clicked triangle").resolved())?;
    lines.draw_on_top(&mut pass, projection.world_to_clip(), projection.viewport);
    pass.end();
    for (name, corner) in ["0", "1", "2"].into_iter().zip(corners) {
        view.label_at(corner, projection.world_to_clip(), projection.viewport, name, palette::TEXT);
    }
    Ok(())
}

/// Shows the trace below the picture, where it covers nothing.
pub fn show(view: &mut View, hit: &Hit, projection: Projection, settings: &Settings) {
    let mut input = TraceInput::new(&hit.triangle);
    input.world = hit.world;
    input.view = projection.world_to_view;
    input.projection = projection.view_to_clip;
    input.viewport = projection.viewport;
    input.cull = match settings.cull {
        Some(vk::CullModeFlags::FRONT) => Cull::Front,
        Some(vk::CullModeFlags::BACK) => Cull::Back,
        None if !hit.double_sided => Cull::Back,
        _ => Cull::None,
    };
    let is_clockwise = (settings.front_face == vk::FrontFace::CLOCKWISE) != math::is_mirrored(hit.world);
    input.front = Some(if is_clockwise { Winding::Clockwise } else { Winding::CounterClockwise });
    let text = match math::trace(&input) {
        Ok(mut trace) => {
            // Hints are about a porter's own matrices, and these are ours.
            trace.hints.clear();
            verdict_first(&trace.to_string())
        }
        Err(error) => error.to_string(),
    };
    view.show_text_below(&text);
}

/// Puts the verdict at the top and drops the blank lines, since a small window has no room for the whole trace.
fn verdict_first(trace: &str) -> String {
    let mut lines: Vec<&str> = trace.lines().filter(|line| !line.is_empty()).collect();
    let verdict = lines.iter().position(|line| line.starts_with("verdict")).unwrap_or(0);
    lines.rotate_left(verdict);
    lines.join("\n")
}
