//! Which of a model's animation clips are playing, and where they have got to.

use southpaw::app::{self, Result};
use southpaw::render::{ClipId, Renderer};

use super::subject::Subject;

/// The value of the `clip` control that plays what the renderer starts with.
pub const DEFAULT: &str = "default";
/// The value that leaves the model at rest.
const NONE: &str = "none";

/// One line of the clip list.
struct Entry {
    label: String,
    clips: Vec<ClipId>,
}

pub struct Clips {
    /// [`DEFAULT`], each of the model's clips, and [`NONE`]. So a clip's index is its number, counted from 1.
    entries: Vec<Entry>,
    chosen: usize,
    /// The length of the longest clip that is playing, in seconds.
    duration: f32,
    /// The seconds that have been played. Each clip loops over its own length.
    clock: f32,
}

impl Clips {
    pub fn new(renderer: &Renderer, clock: f32) -> Self {
        let is_playing = |&clip: &ClipId| renderer.playback(clip).is_ok_and(|playback| playback.weight > 0.0);
        let playing: Vec<ClipId> = renderer.clips().filter(is_playing).collect();
        let duration = duration(renderer, &playing);
        let mut entries = vec![Entry { label: DEFAULT.into(), clips: playing }];
        for clip in renderer.clips() {
            let name = renderer.clip(clip).map_or("", |animation| animation.name.trim());
            // A file need not name its clips, nor give each a name of its own.
            let is_taken = name.eq_ignore_ascii_case(NONE) || entries.iter().any(|entry| entry.label == name);
            let label = if name.is_empty() {
                entries.len().to_string()
            } else if is_taken {
                format!("{name} ({})", entries.len())
            } else {
                name.to_owned()
            };
            entries.push(Entry { label: app::printable(&label), clips: vec![clip] });
        }
        entries.push(Entry { label: NONE.into(), clips: Vec::new() });
        Self { entries, chosen: 0, duration, clock }
    }

    /// What the `clip` control takes. It is empty for a model with no clips.
    pub fn labels(&self) -> Vec<String> {
        let has_clips = self.entries.len() > 2;
        self.entries.iter().filter(|_| has_clips).map(|entry| entry.label.clone()).collect()
    }

    /// The index in the list of the clip with this name or number.
    pub fn find(&self, wanted: &str) -> Option<usize> {
        let labels = || self.entries.iter().map(|entry| entry.label.as_str());
        let numbers = 1..self.entries.len() - 1;
        labels()
            .position(|label| label == wanted)
            .or_else(|| labels().position(|label| label.eq_ignore_ascii_case(wanted)))
            .or_else(|| wanted.parse().ok().filter(|number| numbers.contains(number)))
    }

    /// Plays the clips at this index in the list, and says whether that is a change.
    pub fn choose(&mut self, renderer: &mut Renderer, index: usize) -> Result<bool> {
        if index == self.chosen {
            return Ok(false);
        }
        self.chosen = index;
        renderer.stop_all();
        for &clip in &self.entries[index].clips {
            renderer.play(clip)?;
        }
        self.duration = duration(renderer, &self.entries[index].clips);
        Ok(true)
    }

    /// What to frame for the clips that are playing. It leaves the renderer at some other time.
    pub fn subject(&self, renderer: &mut Renderer) -> Result<Subject> {
        let whole = renderer.clip_bounds(&self.entries[self.chosen].clips)?;
        Ok(Subject::of_clips(renderer, whole, self.duration))
    }

    pub fn duration(&self) -> f32 {
        self.duration
    }

    pub fn clock(&self) -> f32 {
        self.clock
    }

    pub fn set_clock(&mut self, seconds: f32) {
        self.clock = seconds;
    }

    /// Where the longest clip is in its loop.
    pub fn position(&self) -> f32 {
        if self.duration <= 0.0 || self.clock == self.duration {
            self.duration
        } else {
            self.clock.rem_euclid(self.duration)
        }
    }
}

fn duration(renderer: &Renderer, clips: &[ClipId]) -> f32 {
    let animations = clips.iter().filter_map(|&clip| renderer.clip(clip).ok());
    animations.map(|animation| animation.duration()).fold(0.0, f32::max)
}
