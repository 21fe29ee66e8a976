//! RenderDoc's [in-application API](https://renderdoc.org/docs/in_application_api.html).
//!
//! Direct3D 12: `PIXBeginCapture`.

use std::any::Any;
use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::ptr::null;
use std::rc::Rc;

use ash::vk::{self, Handle};
use renderdoc::{InputButton, OverlayBits, RenderDoc, V141};

use crate::gpu::error::{Error, Result};

/// Whether RenderDoc is in this process, as it is in a program that it launched.
pub fn renderdoc_is_loaded() -> bool {
    RenderDoc::<V141>::new().is_ok()
}

/// Turns off RenderDoc's own text and keys. Its captures would go to a folder that nobody has been told of.
pub fn hide_renderdoc() {
    if let Ok(mut renderdoc) = RenderDoc::<V141>::new() {
        renderdoc.mask_overlay_bits(OverlayBits::NONE, OverlayBits::NONE);
        renderdoc.set_capture_keys::<InputButton>(&[]);
        renderdoc.set_focus_toggle_keys::<InputButton>(&[]);
    }
}

/// A RenderDoc capture that is being recorded. Dropping it discards it, so to keep a frame that has failed,
/// [`finish`](Self::finish) before you return the error.
///
/// ```no_run
/// # use southpaw::gpu::*;
/// # fn draw(_: &mut Offscreen) -> Result<()> { Ok(()) }
/// let instance = Instance::new(InstanceDesc::new("example").renderdoc(true))?;
/// let mut target = Offscreen::new(&instance.open_device(None)?, TargetDesc::new([64, 64]))?;
///
/// let capture = instance.start_capture("frame.rdc".as_ref())?;
/// let drawn = draw(&mut target);
/// capture.finish()?;
/// drawn?;
/// # Ok::<(), Error>(())
/// ```
#[must_use]
pub struct Capture {
    renderdoc: RenderDoc<V141>,
    /// What RenderDoc knows the instance by.
    key: *const c_void,
    _instance: Rc<dyn Any>,
    path: PathBuf,
    /// Where RenderDoc's own captures go.
    template: PathBuf,
}

impl Capture {
    /// `owner` keeps the instance alive for as long as the capture runs.
    pub(in crate::gpu) fn start(instance: vk::Instance, owner: Rc<dyn Any>, path: &Path) -> Result<Self> {
        let mut renderdoc = RenderDoc::<V141>::new().map_err(|_| Error::no_renderdoc())?;
        let fail = |problem| Error::Capture(format!("cannot capture to {}: {problem}", path.display()));
        let path = std::path::absolute(path).map_err(|error| fail(error.to_string()))?;
        let Some(text) = path.to_str().filter(|text| !text.contains('\0')) else {
            return Err(fail("RenderDoc takes only UTF-8 paths".into()));
        };
        if !path.parent().is_some_and(Path::is_dir) {
            return Err(fail("its folder does not exist".into()));
        }
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Err(fail("it is not a regular file".into()));
        }
        if renderdoc.is_frame_capturing() {
            return Err(fail("another capture is running".into()));
        }
        // RenderDoc adds to the name, so it writes beside the file, which is replaced only once all is well.
        let template = renderdoc.get_capture_file_path_template().to_owned();
        renderdoc.set_capture_file_path_template(format!("{text}.{}", std::process::id()));

        // SAFETY: RenderDoc knows an instance by its dispatch table, and the loader's interface makes that
        // the first word of every dispatchable object.
        let key = unsafe { *(instance.as_raw() as *const *const c_void) };
        renderdoc.start_frame_capture(key, null());
        Ok(Self { renderdoc, key, _instance: owner, path, template })
    }

    /// Ends the capture and saves it. It fails if the file cannot be written.
    pub fn finish(mut self) -> Result<()> {
        let written = self.end();
        let fail = |problem| Error::Capture(format!("cannot save {}: {problem}", self.path.display()));
        let written = written.ok_or_else(|| fail("RenderDoc captured nothing".into()))?;
        std::fs::rename(written, &self.path).map_err(|error| fail(error.to_string()))
    }

    /// Gives the file that RenderDoc has written.
    fn end(&mut self) -> Option<PathBuf> {
        let index = self.renderdoc.get_num_captures();
        self.renderdoc.end_frame_capture(self.key, null());
        self.renderdoc.get_capture(index).map(|(path, _)| path)
    }
}

debug_with_getters!(Capture {});

impl Drop for Capture {
    fn drop(&mut self) {
        // The call that discards a capture crashes RenderDoc 1.24, so we let it write the file, and delete that.
        if self.renderdoc.is_frame_capturing()
            && let Some(written) = self.end()
        {
            let _ = std::fs::remove_file(written);
        }
        self.renderdoc.set_capture_file_path_template(&self.template);
    }
}
