//! What stands in for `capture.rs` on macOS, where there is no RenderDoc.

use std::convert::Infallible;
use std::path::Path;

use super::{Error, Instance, Result};

/// Whether RenderDoc is in this process. On this system it never is.
pub fn renderdoc_is_loaded() -> bool {
    false
}

pub(super) fn hide_renderdoc() {}

/// A RenderDoc capture. On this system there can be none.
#[must_use]
pub struct Capture(Infallible);

impl Instance {
    /// Fails, as RenderDoc does not run on this system.
    pub fn start_capture(&self, _path: &Path) -> Result<Capture> {
        Err(Error::no_renderdoc())
    }
}

impl Capture {
    /// Ends the capture and saves it.
    pub fn finish(self) -> Result<()> {
        match self.0 {}
    }
}
