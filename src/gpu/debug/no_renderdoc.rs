//! What stands in for `renderdoc.rs` on macOS, where [RenderDoc](https://renderdoc.org) does not run.

use std::any::Any;
use std::convert::Infallible;
use std::path::Path;
use std::rc::Rc;

use ash::vk;

use crate::gpu::error::{Error, Result};

/// Whether RenderDoc is in this process. On this system it never is.
pub fn renderdoc_is_loaded() -> bool {
    false
}

pub fn hide_renderdoc() {}

/// A RenderDoc capture. On this system there can be none.
#[derive(Debug)]
#[must_use]
pub struct Capture(Infallible);

impl Capture {
    pub(in crate::gpu) fn start(_: vk::Instance, _: Rc<dyn Any>, _: &Path) -> Result<Self> {
        Err(Error::no_renderdoc())
    }

    /// Ends the capture and saves it.
    pub fn finish(self) -> Result<()> {
        match self.0 {}
    }
}
