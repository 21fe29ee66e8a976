//! All that a window holds of Vulkan, and one frame from start to end.

use std::rc::Rc;
use std::time::Duration;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use winit::event::{DeviceId, WindowEvent};
use winit::window::{CursorGrabMode, Fullscreen, Window};

use super::files;
use super::session::Session;
use crate::app::demo::Running;
use crate::app::overlay::{self, Overlay};
use crate::app::player::supported_samples;
use crate::app::timings::Phase;
use crate::app::{Error, Player, Result, View};
use crate::gpu::{self, Buffering, Device, Instance, Swapchain, TargetDesc, vk};

/// Even a still demo draws this many frames for the panel. Its first two pay for compiling pipelines, and the
/// median frame time passes over them only once they are outnumbered.
const TIMED_FRAMES: usize = 6;

/// The fields drop in order: what draws, then the swapchain, and the window last.
pub(super) struct Presenter {
    running: Running,
    overlay: Overlay,
    egui_input: egui_winit::State,
    swapchain: Swapchain,
    pub device: Device,
    instance: Instance,
    pub window: Rc<Window>,
    buffering: Buffering,
    /// The demo that the panel has picked.
    chosen: usize,
    /// What the title bar says.
    title: String,
    /// What the demo asked of `View::set_fullscreen` in the last frame.
    fullscreen_request: Option<bool>,
}

impl Presenter {
    pub fn new(window: Rc<Window>, instance: Instance, player: &mut Player<'_>) -> Result<Self> {
        let size: [u32; 2] = window.inner_size().into();
        let buffering = player.options.buffering();
        // The device is not chosen yet, but every device has 1 and 4 samples.
        let samples = if player.wanted_samples(player.current) >= 4 { 4 } else { 1 };
        let demo = player.demo();
        let desc =
            TargetDesc::new(size).samples(samples).depth(demo.depth).srgb(demo.srgb).buffering(buffering);
        let mut swapchain = Swapchain::new(&instance, player.options.gpu(), window.clone(), desc)?;
        let device = swapchain.device().clone();
        player.prepare_device(&device);
        swapchain.set_samples(player.samples(&device, player.current))?;
        let running = (player.demo().start)(&device, swapchain.formats())?;
        let overlay = Overlay::new();
        let scale = Some(window.scale_factor() as f32);
        let egui_input = egui_winit::State::new(
            overlay.context.clone(),
            egui::ViewportId::ROOT,
            &*window,
            scale,
            None,
            None,
        );
        window.request_redraw();
        let chosen = player.current;
        let title = String::new();
        Ok(Self {
            title,
            running,
            overlay,
            egui_input,
            swapchain,
            device,
            instance,
            window,
            buffering,
            chosen,
            fullscreen_request: None,
        })
    }

    /// Draws a frame and says how soon the next is due. `None` if the swapchain had no image to give.
    pub fn draw(
        &mut self,
        player: &mut Player<'_>,
        session: &mut Session,
        is_last: bool,
    ) -> Result<Option<Duration>> {
        let instance = self.instance.clone();
        if !session.wants_capture || player.capture_path(is_last).is_some() {
            return player.with_capture(&instance, is_last, |player| self.draw_frame(player, session));
        }
        let path = files::unused_name("rdc");
        let capture = instance.start_capture(&path);
        let drawn = self.draw_frame(player, session);
        // A frame that has failed is saved too. With no frame, the next call tries again.
        if !matches!(drawn, Ok(None)) {
            session.wants_capture = false;
            session
                .tell_saved(capture.and_then(|capture| capture.finish()).map(|()| path).map_err(Error::from));
        }
        // The panel shows the notice in the next frame.
        Ok(drawn?.map(|_| Duration::ZERO))
    }

    fn draw_frame(&mut self, player: &mut Player<'_>, session: &mut Session) -> Result<Option<Duration>> {
        player.timings.begin_frame();
        self.apply_changes(player, session)?;
        let info = self.swapchain.info();
        player.timings.lap(Phase::Update);

        let Some(mut frame) = self.swapchain.begin_frame()? else { return Ok(None) };
        let number = frame.number();
        player.timings.lap(Phase::Wait);

        let scale = egui_winit::pixels_per_point(&self.overlay.context, &self.window);
        let points = frame.size().map(|side| side as f32 / scale);
        let panel = overlay::panel_width(points).filter(|_| session.shows_panel);
        player.view.covered = panel.unwrap_or(0.0) * scale;
        // The demo needs its viewport before it says whether it has text to show below the picture. So room is
        // left for that text if the last frame had some.
        let had_text_below = panel.is_some() && player.view.annotations.text_below.is_some();
        player.view.covered_below =
            if had_text_below { overlay::strip_height(points[1]) * scale } else { 0.0 };
        player.view.swapchain = Some(info);
        let (elapsed, delta) = session.tick(player.frames == 0);
        let mut problems = session.shader_errors();
        match player.draw(&mut self.running, &mut frame, elapsed, delta) {
            // A control can ask for more than the device has, and the user can set it back.
            Err(Error::Gpu(error @ gpu::Error::Unsupported { .. })) if player.frames > 0 => {
                problems.push(error.to_string());
            }
            drawn => drawn?,
        }
        let has_text_below = panel.is_some() && player.view.annotations.text_below.is_some();
        if has_text_below != had_text_below {
            player.view.redraw();
        }
        player.timings.lap(Phase::Record);

        let mut input = self.egui_input.take_egui_input(&self.window);
        self.egui_input.egui_input_mut().events = overlay::events_for_next_frame(&mut input.events);
        // The demo has drawn already, so it sees a changed control only in the next frame.
        let had_input = !input.events.is_empty();
        let (requests, overlay_delay) = self.overlay.lay_out(input, frame.size(), scale, |ui| {
            overlay::draw_labels(ui, &player.view.annotations);
            if let Some(width) = panel {
                overlay::show_panel(ui, width, player, &self.device, &session.notice, &mut self.chosen);
                let room = [points[0] - width, points[1]];
                if had_text_below {
                    let text = player.view.annotations.text_below.as_deref();
                    overlay::show_text_below(ui, text.unwrap_or_default(), room);
                }
                overlay::show_boxes(ui, &player.view.annotations, room);
            }
            overlay::show_problems(ui, &problems);
        });
        self.egui_input.handle_platform_output(&self.window, requests);
        player.timings.lap(Phase::Update);
        self.overlay.paint(&self.device, &mut frame)?;
        let screenshot = std::mem::take(&mut session.wants_screenshot).then(|| frame.read_color());
        player.timings.lap(Phase::Record);

        // On Wayland this holds the next redraw until the compositor wants one. That spares FIFO from
        // blocking while the window is hidden, but would tie the other modes to the display's rate.
        if matches!(info.present_mode, vk::PresentModeKHR::FIFO | vk::PresentModeKHR::FIFO_RELAXED) {
            self.window.pre_present_notify();
        }
        frame.present()?;
        player.timings.lap(Phase::Present);
        player.end_frame(&self.device, number);
        player.view.swapchain = Some(self.swapchain.info());
        self.update_title(player);

        let was_diagnosed = player.diagnoser.finish_frame()?;
        let has_news = screenshot.is_some() || was_diagnosed;
        if let Some(readback) = screenshot {
            session.tell_saved(files::save_screenshot(readback, &player.view));
        }
        // A frame that never reached the screen, or did so at a stale size, would stay if the scene is still.
        let is_stale = self.swapchain.needs_redraw();
        let has_changed = self.apply_requests(player)?;
        if panel.is_some() && player.view.history.len() < TIMED_FRAMES {
            player.view.redraw();
        }
        let again = player.view.wants_redraw.take() || is_stale || has_changed || had_input || has_news;
        Ok(Some(if again { Duration::ZERO } else { overlay_delay }))
    }

    /// Catches up with the window, the panel and the shader files.
    fn apply_changes(&mut self, player: &mut Player<'_>, session: &mut Session) -> Result<()> {
        self.swapchain.resize(self.window.inner_size().into());
        player.view.is_fullscreen = self.is_fullscreen();
        if self.chosen != player.current {
            self.switch_demo(player, session)?;
        }
        if std::mem::take(&mut session.shaders_touched) {
            session.reload_shaders(&self.device);
        }
        self.device.set_profiling(session.shows_panel || player.timings.is_keeping());
        Ok(())
    }

    /// Does what the demo asked of its view, and says whether that changed anything.
    fn apply_requests(&mut self, player: &mut Player<'_>) -> Result<bool> {
        let before = (self.buffering, self.swapchain.formats());
        if let Some(buffering) = player.view.wanted_buffering.take() {
            let buffering = player.options.with_overrides(buffering);
            if std::mem::replace(&mut self.buffering, buffering) != buffering {
                self.swapchain.set_buffering(buffering)?;
            }
        }
        if let Some(wanted) = player.view.wanted_samples.take().filter(|&wanted| wanted != before.1.samples())
        {
            let samples = supported_samples(&self.device, wanted);
            if samples != before.1.samples() {
                self.swapchain.set_samples(samples)?;
            }
        }
        // A request that is repeated in every frame counts once, so that it does not undo the user's F11.
        let request = player.view.wanted_fullscreen.take();
        if std::mem::replace(&mut self.fullscreen_request, request) != request
            && let Some(on) = request
        {
            self.set_fullscreen(on);
        }
        let capture_changed = self.update_mouse_capture(&mut player.view);
        Ok(capture_changed || before != (self.buffering, self.swapchain.formats()))
    }

    /// Takes or frees the mouse as the demo and the user wish, and says whether it did either.
    pub fn update_mouse_capture(&mut self, view: &mut View) -> bool {
        let capture = &mut view.input.capture;
        let should_hold = capture.is_wanted && !capture.is_suspended && self.window.has_focus();
        if should_hold == capture.is_active {
            return false;
        }
        let grabbed = if should_hold {
            // X11 cannot lock the cursor in place, and macOS cannot confine it to the window.
            let locked = self.window.set_cursor_grab(CursorGrabMode::Locked);
            locked.or_else(|_| self.window.set_cursor_grab(CursorGrabMode::Confined))
        } else {
            self.window.set_cursor_grab(CursorGrabMode::None)
        };
        if let Err(error) = grabbed {
            // The window may not be on the screen yet. The next click on the picture tries again.
            log::debug!("cannot capture or free the mouse: {error}");
            capture.is_suspended = true;
        }
        capture.is_active = should_hold && !capture.is_suspended;
        self.window.set_cursor_visible(!capture.is_active);
        if capture.is_active {
            // egui would otherwise go on choosing the cursor's shape, and so show it again.
            self.tell_overlay(&WindowEvent::CursorLeft { device_id: DeviceId::dummy() });
            view.input.is_over_overlay = false;
        }
        true
    }

    /// Starts the chosen demo. If it will not start, the current one stays.
    fn switch_demo(&mut self, player: &mut Player<'_>, session: &mut Session) -> Result<()> {
        let samples = self.swapchain.formats().samples();
        self.swapchain.set_samples(player.samples(&self.device, self.chosen))?;
        let demo = &mut player.demos[self.chosen];
        self.swapchain.set_depth(demo.depth);
        self.swapchain.set_srgb(demo.srgb);
        match (demo.start)(&self.device, self.swapchain.formats()) {
            Ok(running) => {
                self.running = running;
                player.view.reset_for(demo);
                player.view.set_buffering(player.options.buffering());
                player.previous = Some(player.current);
                player.current = self.chosen;
                self.update_title(player);
                player.diagnoser.hide();
                session.notice.clear();
                session.was_idle = true;
            }
            Err(error) => {
                session.tell(format!("{} cannot run: {error}", demo.name()));
                self.chosen = player.current;
                self.swapchain.set_samples(samples)?;
                self.swapchain.set_depth(player.demo().depth);
                self.swapchain.set_srgb(player.demo().srgb);
            }
        }
        Ok(())
    }

    fn update_title(&mut self, player: &Player<'_>) {
        let title = title(player);
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    pub fn is_fullscreen(&self) -> bool {
        self.window.fullscreen().is_some()
    }

    /// Full screen is a borderless window on the current monitor, so the display keeps its mode.
    pub fn set_fullscreen(&self, on: bool) {
        self.window.set_fullscreen(on.then_some(Fullscreen::Borderless(None)));
    }

    pub fn is_minimised(&self) -> bool {
        let size = self.window.inner_size();
        size.width == 0 || size.height == 0 || self.window.is_minimized() == Some(true)
    }

    pub fn is_typing(&self) -> bool {
        self.overlay.context.text_edit_focused()
    }

    /// Whether a list or a colour picker of the panel is open.
    pub fn has_popup(&self) -> bool {
        egui::Popup::is_any_open(&self.overlay.context)
    }

    /// Whether the pointer is on the panel or a box, or is dragging something of theirs.
    pub fn overlay_has_pointer(&self, view: &View) -> bool {
        let Some(cursor) = view.input.cursor.filter(|_| !view.input.capture.is_active) else { return false };
        let context = &self.overlay.context;
        let layer = context.layer_id_at(egui::pos2(cursor.x, cursor.y) / context.pixels_per_point());
        let free = view.free_viewport();
        (view.covered > 0.0 && cursor.x >= free.width)
            || (view.covered_below > 0.0 && cursor.y >= free.height)
            || layer.is_some_and(|layer| layer.order != egui::Order::Background)
            || context.egui_is_using_pointer()
    }

    /// Passes an event to egui, and says whether it calls for a frame.
    pub fn tell_overlay(&mut self, event: &WindowEvent) -> bool {
        self.egui_input.on_window_event(&self.window, event).repaint
    }
}

pub(super) fn title(player: &Player<'_>) -> String {
    let shown = match &player.view.subject {
        Some(subject) if subject.details.is_empty() => subject.name.clone(),
        Some(subject) => format!("{} ({})", subject.name, subject.details),
        None => player.demos[player.current].name().to_owned(),
    };
    format!("Southpaw: {}", crate::app::printable(&shown))
}

pub(super) fn is_wayland(window: &Window) -> bool {
    window.window_handle().is_ok_and(|handle| matches!(handle.as_raw(), RawWindowHandle::Wayland(_)))
}
