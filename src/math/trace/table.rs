//! Prints a trace for a terminal: plain ASCII, in 90 columns.

use std::fmt::{self, Formatter};

use super::{Trace, TracedProjection};

const COLUMNS: usize = 90;
/// The width of the labels in front of the verdict and the hints.
const MARGIN: usize = 9;

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:18}{:>16}{:>16}{:>16}{:>16}", "", "x", "y", "z", "w")?;
        for (index, vertex) in self.vertices.iter().enumerate() {
            row(f, &format!("vertex {index}"), "local", &vertex.local.to_array())?;
            row(f, "", "world", &vertex.world.to_array())?;
            row(f, "", "view", &vertex.view.to_array())?;
            row(f, "", "clip", &vertex.clip.to_array())?;
            for (space, point) in [("ndc", vertex.ndc), ("screen", vertex.screen)] {
                match point {
                    Some(point) => row(f, "", space, &point.to_array())?,
                    None => {
                        row(f, "", space, &[])?;
                        write!(f, "  none: not in front of the eye")?;
                    }
                }
            }
            writeln!(f)?;
        }
        for (index, point) in self.polygon.iter().enumerate() {
            row(f, if index == 0 { "polygon" } else { "" }, "screen", &point.to_array())?;
        }
        if self.polygon.is_empty() {
            paragraph(f, "polygon", "nothing is left after clipping")?;
        }
        writeln!(f)?;
        paragraph(f, "verdict", &format!("{}: {}", self.verdict, self.reason))?;
        if let Some(projection) = self.projection {
            paragraph(f, "lens", &describe(projection))?;
        }
        self.hints.iter().try_for_each(|hint| paragraph(f, "hint", &hint.message))
    }
}

fn describe(projection: TracedProjection) -> String {
    let kind = match projection.fov_y {
        Some(fov_y) => format!("vertical field of view {} degrees", rounded(fov_y.to_degrees())),
        None => "parallel".to_owned(),
    };
    let near = rounded(projection.near);
    let far =
        if projection.far.is_finite() { rounded(projection.far).to_string() } else { "infinite".to_owned() };
    let reversed = if projection.reversed { ", depth reversed" } else { "" };
    format!("{kind}, near {near}, far {far}{reversed}")
}

/// Keeps four significant digits, since the rest are mostly the matrix's rounding.
fn rounded(value: f32) -> f32 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

// Each piece starts its own line, so that the whole ends without a line break, as `Display` should.

fn row(f: &mut Formatter<'_>, label: &str, space: &str, values: &[f32]) -> fmt::Result {
    write!(f, "\n{label:MARGIN$} {space:8}")?;
    // Adding zero turns -0 into 0.
    values.iter().map(|value| value + 0.0).try_for_each(|value| {
        if value == 0.0 || (1e-4..1e6).contains(&value.abs()) {
            write!(f, "{value:16.6}")
        } else {
            write!(f, "{value:16.5e}")
        }
    })
}

fn paragraph(f: &mut Formatter<'_>, label: &str, text: &str) -> fmt::Result {
    write!(f, "\n{label:MARGIN$}")?;
    let mut column = MARGIN;
    for word in text.split(' ') {
        if column + 1 + word.len() > COLUMNS {
            write!(f, "\n{:MARGIN$}", "")?;
            column = MARGIN;
        }
        write!(f, " {word}")?;
        column += 1 + word.len();
    }
    Ok(())
}
