//! The files that keys save: screenshots and captures.

use std::path::PathBuf;

use crate::app::{Result, View, output};
use crate::gpu::{self, Readback};

/// The first of `southpaw-1.EXTENSION`, `southpaw-2.EXTENSION` and so on that the current folder lacks.
pub(super) fn unused_name(extension: &str) -> PathBuf {
    let mut names = (1..u32::MAX).map(|number| PathBuf::from(format!("southpaw-{number}.{extension}")));
    names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

pub(super) fn save_screenshot(readback: gpu::Result<Readback>, view: &View) -> Result<PathBuf> {
    let path = unused_name("png");
    output::write_png(&path, readback?.wait()?, view)?;
    Ok(path)
}
