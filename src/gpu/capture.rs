//! RenderDoc's in-application API. Direct3D 12: `PIXBeginCapture`.

use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::ptr::null;

use ash::vk::Handle;
use renderdoc::{InputButton, OverlayBits, RenderDoc, V141};

use super::{Error, Instance, Result};

/// Whether RenderDoc is in this process, as it is in a program that it launched.
pub fn renderdoc_is_loaded() -> bool {
    RenderDoc::<V141>::new().is_ok()
}

/// Turns off RenderDoc's own text and keys. Its captures would go to a folder that nobody has been told of.
pub(super) fn hide_renderdoc() {
    if let Ok(mut renderdoc) = RenderDoc::<V141>::new() {
        renderdoc.mask_overlay_bits(OverlayBits::NONE, OverlayBits::NONE);
        renderdoc.set_capture_keys::<InputButton>(&[]);
        renderdoc.set_focus_toggle_keys::<InputButton>(&[]);
    }
}

/// A RenderDoc capture that is being recorded. Dropping it discards it.
#[must_use]
pub struct Capture {
    renderdoc: RenderDoc<V141>,
    instance: Instance,
    path: PathBuf,
    /// Where RenderDoc's own captures go.
    template: PathBuf,
}

impl Instance {
    /// Starts to capture all that this instance does. Call it between frames.
    ///
    /// It needs [`InstanceDesc::renderdoc`](super::InstanceDesc::renderdoc), or a launch from RenderDoc.
    pub fn start_capture(&self, path: &Path) -> Result<Capture> {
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

        renderdoc.start_frame_capture(self.renderdoc_key(), null());
        Ok(Capture { renderdoc, instance: self.clone(), path, template })
    }

    /// RenderDoc knows an instance by its dispatch table.
    fn renderdoc_key(&self) -> *const c_void {
        // SAFETY: the loader's interface makes that the first word of every dispatchable object.
        unsafe { *(self.raw().handle().as_raw() as *const *const c_void) }
    }
}

impl Capture {
    /// Ends the capture and saves it.
    pub fn finish(mut self) -> Result<()> {
        let index = self.renderdoc.get_num_captures();
        self.renderdoc.end_frame_capture(self.instance.renderdoc_key(), null());
        let fail = |problem| Error::Capture(format!("cannot save {}: {problem}", self.path.display()));
        let (saved, _) =
            self.renderdoc.get_capture(index).ok_or_else(|| fail("RenderDoc captured nothing".into()))?;
        std::fs::rename(saved, &self.path).map_err(|error| fail(error.to_string()))
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        if self.renderdoc.is_frame_capturing() {
            self.renderdoc.discard_frame_capture(self.instance.renderdoc_key(), null());
        }
        self.renderdoc.set_capture_file_path_template(&self.template);
    }
}
