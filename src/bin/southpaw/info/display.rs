//! Opens a window that is never shown, because only a surface can say how a device presents.

use std::rc::Rc;

use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

/// What `ask` finds out with a window, or `None` if there is no display.
pub fn with_hidden_window<T>(ask: impl FnOnce(Rc<Window>) -> T) -> Option<T> {
    let mut probe = Probe { ask: Some(ask), answer: None };
    EventLoop::new().ok()?.run_app(&mut probe).ok()?;
    probe.answer
}

struct Probe<F, T> {
    ask: Option<F>,
    answer: Option<T>,
}

impl<F: FnOnce(Rc<Window>) -> T, T> ApplicationHandler for Probe<F, T> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if let Some(ask) = self.ask.take() {
            let window = event_loop.create_window(Window::default_attributes().with_visible(false));
            self.answer = window.ok().map(|window| ask(Rc::new(window)));
        }
        event_loop.exit();
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}
