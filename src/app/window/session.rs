//! What a window keeps when it gets a new device: its clock, what keys have asked for, and edited shaders.

use std::fmt::Display;
use std::path::PathBuf;
use std::time::Instant;

use crate::app::Result;
use crate::gpu::Device;

/// The longest step, in seconds. After a stall, things slow down and do not jump.
const MAX_DELTA: f32 = 0.1;
/// The longest step after the window was idle: one ordinary frame, since nothing was moving meanwhile.
const WAKING_DELTA: f32 = 1.0 / 60.0;

pub(super) struct Session {
    pub started: Instant,
    pub last_frame: Instant,
    /// Whether the window has waited for input, been hidden or started a demo since the last frame.
    pub was_idle: bool,
    /// Whether the instance has RenderDoc in it.
    pub renderdoc: bool,
    pub shows_panel: bool,
    pub wants_screenshot: bool,
    pub wants_capture: bool,
    pub shaders_touched: bool,
    pub notice: String,
    pub watch: Option<crate::app::watch::Watch>,
}

impl Session {
    pub fn new(renderdoc: bool) -> Self {
        Self {
            started: Instant::now(),
            last_frame: Instant::now(),
            was_idle: true,
            renderdoc,
            shows_panel: true,
            wants_screenshot: false,
            wants_capture: false,
            shaders_touched: false,
            notice: String::new(),
            watch: None,
        }
    }

    /// The seconds since the first frame, and since the last.
    pub fn tick(&mut self, is_first: bool) -> (f32, f32) {
        let now = Instant::now();
        if is_first {
            self.started = now;
        }
        let delta = now - std::mem::replace(&mut self.last_frame, now);
        let longest = if std::mem::take(&mut self.was_idle) { WAKING_DELTA } else { MAX_DELTA };
        ((now - self.started).as_secs_f32(), delta.as_secs_f32().min(longest))
    }

    /// Says something in the panel and in the log.
    pub fn tell(&mut self, message: impl Display) {
        self.notice = message.to_string();
        log::info!("{}", self.notice);
    }

    pub fn tell_saved(&mut self, saved: Result<PathBuf>) {
        match saved {
            Ok(path) => self.tell(format!("saved {}", path.display())),
            Err(error) => self.tell(error),
        }
    }

    pub fn reload_shaders(&mut self, device: &Device) {
        if let Some(watch) = &mut self.watch {
            watch.reload(device);
        }
    }

    pub fn reapply_shaders(&mut self, device: &Device) {
        if let Some(watch) = &mut self.watch {
            watch.reapply(device);
        }
    }

    pub fn shader_errors(&self) -> Vec<String> {
        self.watch.iter().flat_map(|watch| watch.errors()).map(str::to_owned).collect()
    }
}
