//! The loop with a window: it turns winit's events into input and decides when to draw.
//!
//! Frames are drawn on `RedrawRequested`, and one is requested only when something has changed.

mod files;
mod presenter;
mod session;

use std::rc::Rc;
use std::time::{Duration, Instant};

use glam::DVec2;
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::{DeviceEvent, DeviceId, KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::{Key, NamedKey};
use winit::window::{Fullscreen, Theme, Window, WindowId};

use super::{Error, Player, Result, input};
use crate::gpu::Instance;
use presenter::Presenter;
use session::Session;

/// Not every platform reports that a minimised window is back, so it is looked at this often.
const MINIMISED_POLL: Duration = Duration::from_millis(250);
/// How long to leave a swapchain that gave no image.
const RETRY: Duration = Duration::from_millis(5);
/// How often to try for the frame that `--capture` needs when the window closes.
const LAST_FRAME_TRIES: usize = 4;

/// Sent from the watcher's thread.
struct ShadersTouched;

struct App<'a, 'b> {
    player: &'a mut Player<'b>,
    session: Session,
    presenter: Option<Presenter>,
    redraw_at: Option<Instant>,
    reload_at: Option<Instant>,
    occluded: bool,
    result: Result<()>,
}

pub(super) fn run(player: &mut Player<'_>) -> Result<()> {
    let renderdoc = player.options.capture.is_some() || crate::gpu::renderdoc_is_loaded();
    let event_loop = event_loop(renderdoc)?;
    let proxy = event_loop.create_proxy();
    // Sending fails only once the loop has ended.
    let wake = move || {
        let _ = proxy.send_event(ShadersTouched);
    };
    let watch = player.options.watch.as_deref().map(|folder| super::watch::Watch::new(folder, wake));
    let session = Session { watch: watch.transpose()?, ..Session::new(renderdoc) };
    let mut app = App {
        player,
        session,
        presenter: None,
        redraw_at: None,
        reload_at: None,
        occluded: false,
        result: Ok(()),
    };
    let ended = event_loop.run_app(&mut app);
    app.result
        .and(ended.map_err(|error| Error::other(format!("the connection to the display failed: {error}"))))
}

fn event_loop(renderdoc: bool) -> Result<EventLoop<ShadersTouched>> {
    let mut builder = EventLoop::<ShadersTouched>::with_user_event();
    // RenderDoc hides the Wayland surface extension.
    let needs_x11 = renderdoc && cfg!(target_os = "linux");
    #[cfg(target_os = "linux")]
    {
        use winit::platform::x11::EventLoopBuilderExtX11;

        // Neither X11 nor Wayland needs the main thread, so a test, which never has it, can open a window.
        builder.with_any_thread(true);
        if needs_x11 {
            builder.with_x11();
        }
    }
    builder.build().map_err(|error| {
        // winit starts its messages with a place in its own source.
        let error = error.to_string();
        let cause =
            error.split_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(&*error, |it| it.1);
        let display = if needs_x11 { "X11 display, which RenderDoc needs" } else { "display" };
        Error::other(format!(
            "cannot open a window: no {display} ({}). Add `-o FILE.png` to draw without one",
            cause.trim_end_matches('.')
        ))
    })
}

impl App<'_, '_> {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let [width, height] = self.player.options.size();
        let size: Size = if self.player.options.has_size() {
            PhysicalSize::new(width, height).into()
        } else {
            LogicalSize::new(width, height).into()
        };
        self.session.shows_panel = !self.player.options.no_panel && self.player.demo().shows_panel;
        let is_fullscreen = self.player.options.fullscreen || self.player.demo().is_fullscreen;
        let attributes = Window::default_attributes()
            .with_title(presenter::title(self.player))
            // The title bar matches the panel. With no theme given, the title bar that winit draws on
            // Wayland asks the settings portal for one, and logs an error on a desktop that has no portal.
            .with_theme(Some(Theme::Dark))
            .with_fullscreen(is_fullscreen.then_some(Fullscreen::Borderless(None)))
            .with_inner_size(size);
        let window = event_loop
            .create_window(attributes)
            .map_err(|error| Error::other(format!("cannot open a window: {error}")))?;
        let instance = self.player.create_instance(self.session.renderdoc)?;
        self.presenter = Some(Presenter::new(Rc::new(window), instance, self.player)?);
        Ok(())
    }

    fn handle(&mut self, event_loop: &ActiveEventLoop, event: &WindowEvent) -> Result<()> {
        let Some(presenter) = &mut self.presenter else { return Ok(()) };
        match event {
            WindowEvent::RedrawRequested => return self.redraw(event_loop),
            WindowEvent::CloseRequested => return self.close(event_loop),
            WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::Occluded(occluded) => self.occluded = *occluded,
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key: Key::Named(key), state, repeat: false, .. },
                is_synthetic: false,
                ..
            } if state.is_pressed() => match key {
                NamedKey::Escape if self.player.view.is_mouse_captured() => {
                    self.player.view.input.capture.is_suspended = true;
                }
                NamedKey::Escape if !presenter.is_typing() && !presenter.has_popup() => {
                    return self.close(event_loop);
                }
                NamedKey::F1 => self.session.shows_panel = !self.session.shows_panel,
                NamedKey::F2 => self.session.wants_screenshot = true,
                NamedKey::F11 => presenter.set_fullscreen(!presenter.is_fullscreen()),
                NamedKey::F12 => return self.capture_next_frame(),
                _ => {}
            },
            _ => {}
        }
        let view = &mut self.player.view;
        // A box may have come or gone under the cursor since the last event.
        let was_over_overlay = presenter.overlay_has_pointer(view);
        view.input.is_over_overlay = was_over_overlay;
        let mut changed = input::handle(view, event, presenter.is_typing());
        view.input.is_over_overlay = presenter.overlay_has_pointer(view);
        let is_for_overlay = match event {
            // Moving the mouse across the picture changes nothing, so it must not wake the overlay either.
            WindowEvent::CursorMoved { .. } => was_over_overlay || view.input.is_over_overlay,
            // Tab would give a control the keyboard, and the demo's next keys would work that control.
            WindowEvent::KeyboardInput { event, .. } if event.logical_key == Key::Named(NamedKey::Tab) => {
                presenter.is_typing()
            }
            _ => true,
        };
        if is_for_overlay {
            changed |= presenter.tell_overlay(event);
        }
        // A window that is hidden draws no frame, and must still let go of the mouse.
        changed |= presenter.update_mouse_capture(view);
        if changed {
            presenter.window.request_redraw();
        }
        Ok(())
    }

    fn redraw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let Some(presenter) = &mut self.presenter else { return Ok(()) };
        let limit = self.player.options.frames();
        let delay = if presenter.is_minimised() || (self.occluded && limit.is_none()) {
            MINIMISED_POLL
        } else {
            let is_last = limit == Some(self.player.frames + 1);
            match presenter.draw(self.player, &mut self.session, is_last)? {
                None => RETRY,
                Some(_) if is_last => {
                    event_loop.exit();
                    Duration::MAX
                }
                Some(_) if self.player.view.wants_quit => return self.close(event_loop),
                Some(_) if limit.is_some() => Duration::ZERO,
                Some(delay) => delay,
            }
        };
        self.session.was_idle |= delay > RETRY;
        if delay.is_zero() {
            // While a window is dragged or resized, Windows runs a loop of its own, which still sends the
            // redraws that were requested but never reaches `about_to_wait`.
            presenter.window.request_redraw();
            self.redraw_at = None;
        } else {
            self.redraw_at = Instant::now().checked_add(delay);
        }
        Ok(())
    }

    /// Ends the run. A capture must begin before its frame does, so `--capture` draws one more frame.
    fn close(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        event_loop.exit();
        let (Some(presenter), Some(_)) = (&mut self.presenter, &self.player.options.capture) else {
            return Ok(());
        };
        for _ in 0..LAST_FRAME_TRIES {
            if presenter.draw(self.player, &mut self.session, true)?.is_some() {
                return Ok(());
            }
        }
        Err(Error::other("nothing was captured: the window was hidden when it closed"))
    }

    /// RenderDoc can join only while an instance is made. If it has not, Vulkan is set up again.
    fn capture_next_frame(&mut self) -> Result<()> {
        let Some(window) = self.presenter.as_ref().map(|presenter| Rc::clone(&presenter.window)) else {
            return Ok(());
        };
        window.request_redraw();
        if !self.session.renderdoc {
            if presenter::is_wayland(&window) {
                self.session.tell("RenderDoc needs X11: start again with --capture FILE.rdc");
                return Ok(());
            }
            let instance = match self.renderdoc_instance() {
                Ok(instance) => instance,
                Err(error) => {
                    self.session.tell(format!("cannot capture: {error}"));
                    return Ok(());
                }
            };
            // A window can have one swapchain at a time.
            self.drop_presenter()?;
            let presenter = self.presenter.insert(Presenter::new(window, instance, self.player)?);
            self.session.renderdoc = true;
            self.session.reapply_shaders(&presenter.device);
        }
        self.session.wants_capture = true;
        Ok(())
    }

    /// An instance with RenderDoc in it, if the device in use still works there.
    fn renderdoc_instance(&mut self) -> Result<Instance> {
        let instance = self.player.create_instance(true)?;
        let adapters = instance.adapters()?;
        let name = self.player.device_name.as_str();
        let adapter = adapters.iter().find(|adapter| adapter.name() == name);
        match adapter.map_or(Some("RenderDoc does not offer it"), |adapter| adapter.problem()) {
            Some(problem) => Err(Error::other(format!("{name}: {problem}"))),
            None => Ok(instance),
        }
    }

    fn drop_presenter(&mut self) -> Result<()> {
        self.presenter.take().map_or(Ok(()), |presenter| self.player.finish_with_device(&presenter.device))
    }

    /// Ends the loop on an error. The first one is the cause, so it is the one kept.
    fn check(&mut self, event_loop: &ActiveEventLoop, result: Result<()>) {
        if result.is_err() && self.result.is_ok() {
            self.result = result;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler<ShadersTouched> for App<'_, '_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.presenter.is_none() {
            let result = self.open(event_loop);
            self.check(event_loop, result);
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if !event_loop.exiting() {
            let result = self.handle(event_loop, &event);
            self.check(event_loop, result);
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let DeviceEvent::MouseMotion { delta } = event
            && let Some(presenter) = &self.presenter
            && self.player.view.is_mouse_captured()
        {
            self.player.view.input.motion += DVec2::from(delta).as_vec2();
            presenter.window.request_redraw();
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, _: ShadersTouched) {
        // A save is several events, and the file is whole only after the last.
        self.reload_at.get_or_insert(Instant::now() + Duration::from_millis(60));
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let Some(presenter) = &self.presenter else { return };
        let now = Instant::now();
        if self.reload_at.take_if(|at| *at <= now).is_some() {
            self.session.shaders_touched = true;
            presenter.window.request_redraw();
        }
        if self.redraw_at.take_if(|at| *at <= now).is_some() {
            presenter.window.request_redraw();
        }
        let next = self.redraw_at.into_iter().chain(self.reload_at).min();
        event_loop.set_control_flow(next.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    fn exiting(&mut self, event_loop: &ActiveEventLoop) {
        // The surface must go while the connection to the display is still open.
        let result = self.drop_presenter();
        self.check(event_loop, result);
    }
}
