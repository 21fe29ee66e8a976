//! `--record`: every frame as a numbered PNG.
//!
//! Each frame is saved before the next is drawn. A slow disk therefore slows the run, and drops no frame.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{Error, Result, View, output};

const PREFIX: &str = "frame-";
/// Enough for 27 minutes. A longer recording gets more, so that its names still sort in order.
const DIGITS: usize = 5;
const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Recording {
    folder: PathBuf,
    planned: u64,
    saved: u64,
    last_progress: Instant,
}

impl Recording {
    /// Makes the folder. One that holds a recording is refused, since the two would overwrite and mix.
    pub fn new(folder: &Path, planned: u64) -> Result<Self> {
        let refuse = |why: String| Error::other(format!("cannot record into {}: {why}", folder.display()));
        let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
        for entry in entries.map_err(|error| refuse(error.to_string()))?.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with(PREFIX) && name.ends_with(".png") {
                return Err(refuse(format!(
                    "it has {name} already; move those frames, or name another folder"
                )));
            }
        }
        log::info!("recording {planned} frames into {}", folder.display());
        Ok(Self { folder: folder.to_owned(), planned, saved: 0, last_progress: Instant::now() })
    }

    /// Saves the next frame, and says now and then how far the recording has got.
    pub fn save(&mut self, pixels: &[u8], view: &View, is_last: bool) -> Result<()> {
        let digits = (self.planned - 1).to_string().len().max(DIGITS);
        let path = self.folder.join(format!("{PREFIX}{:0digits$}.png", self.saved));
        output::write_png(&path, pixels.to_vec(), view)?;
        self.saved += 1;
        if is_last || self.last_progress.elapsed() >= PROGRESS_INTERVAL {
            log::info!("recorded {} of {} frames", self.saved, self.planned);
            self.last_progress = Instant::now();
        }
        Ok(())
    }
}
