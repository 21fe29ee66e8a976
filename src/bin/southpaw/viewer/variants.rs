//! Which of a model's material variants is shown.

use southpaw::app::{self, Result};
use southpaw::render::Renderer;

/// The value of the `variant` control that shows the file's own materials.
pub const DEFAULT: &str = "default";

pub struct Variants {
    /// [`DEFAULT`], then each of the file's variants. So a variant's index is its number, counted from 1.
    labels: Vec<String>,
    chosen: usize,
}

impl Variants {
    pub fn new(renderer: &Renderer) -> Self {
        let mut labels = vec![DEFAULT.to_owned()];
        for variant in renderer.scene().variants.iter().skip(1) {
            let name = app::printable(variant.name.trim());
            // A file need not give each variant a name of its own.
            let is_usable = !name.is_empty() && !labels.contains(&name);
            labels.push(if is_usable { name } else { labels.len().to_string() });
        }
        Self { labels, chosen: 0 }
    }

    /// What the `variant` control takes.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The index in the list of the variant with this name or number.
    pub fn find(&self, wanted: &str) -> Option<usize> {
        let labels = || self.labels.iter();
        labels()
            .position(|label| label == wanted)
            .or_else(|| labels().position(|label| label.eq_ignore_ascii_case(wanted)))
            .or_else(|| wanted.parse::<usize>().ok().filter(|&number| number < self.labels.len()))
    }

    pub fn choose(&mut self, renderer: &mut Renderer, index: usize) -> Result<()> {
        if index != self.chosen {
            renderer.set_variant(index)?;
            self.chosen = index;
        }
        Ok(())
    }
}
