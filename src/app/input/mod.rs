//! The mouse and the keyboard, gathered between frames.

mod buttons;

use std::cell::Cell;
use std::collections::VecDeque;
use std::path::PathBuf;

use glam::{Vec2, Vec3};
use winit::event::{KeyEvent, MouseScrollDelta, WindowEvent};

use super::View;
use buttons::Buttons;
pub use buttons::{ButtonState, Key, MouseButton};

const MOVEMENT_KEYS: [(Key, Vec3); 6] = [
    (Key::A, Vec3::NEG_X),
    (Key::D, Vec3::X),
    (Key::Q, Vec3::NEG_Y),
    (Key::E, Vec3::Y),
    (Key::S, Vec3::NEG_Z),
    (Key::W, Vec3::Z),
];

/// A press that travels further than this many pixels is a drag and not a click.
const CLICK_TRAVEL: f32 = 4.0;
const PIXELS_PER_NOTCH: f64 = 40.0;

#[derive(Debug, Default)]
pub(super) struct Input {
    pub keys: Buttons<Key>,
    pub buttons: Buttons<MouseButton>,
    /// Where the cursor was last seen. It is `None` while the cursor is outside the window.
    pub cursor: Option<Vec2>,
    /// Whether the cursor is on the panel or a box, or is dragging something of theirs.
    pub is_over_overlay: bool,
    /// Whether the last frame asked about the cursor, so that moving it may change the picture.
    pub is_cursor_watched: Cell<bool>,
    pub capture: MouseCapture,
    pub motion: Vec2,
    pub drag: Vec2,
    pub wheel: f32,
    pub clicked: Option<Vec2>,
    /// The files that were dropped since the last frame.
    pub dropped_files: Vec<PathBuf>,
    /// The same files, for a demo that takes one in each frame. The first is this frame's.
    pub file_queue: VecDeque<PathBuf>,
    /// The button that began the drag in progress, and how far that has gone.
    drag_button: Option<MouseButton>,
    travel: f32,
    shift: bool,
}

/// Whether the mouse is hidden and held in the window.
#[derive(Debug, Default)]
pub(super) struct MouseCapture {
    /// The demo has asked for the mouse.
    pub is_wanted: bool,
    /// The user has taken it back, with Esc or by leaving the window, and has not clicked on the picture since.
    pub is_suspended: bool,
    /// The window has it.
    pub is_active: bool,
}

impl Input {
    pub fn movement(&self) -> Vec3 {
        let held = MOVEMENT_KEYS.iter().filter(|&&(key, _)| self.keys.state(key).down);
        held.map(|&(_, direction)| direction).sum()
    }

    /// Forgets what a frame has seen.
    pub fn end_frame(&mut self) {
        self.keys.end_frame();
        self.buttons.end_frame();
        self.motion = Vec2::ZERO;
        self.drag = Vec2::ZERO;
        self.wheel = 0.0;
        self.clicked = None;
        self.dropped_files.clear();
        self.file_queue.pop_front();
    }

    fn key_changed(&mut self, event: &KeyEvent, is_for_demo: bool) {
        let Some(key) = Key::from_winit(event.physical_key) else { return };
        if !event.state.is_pressed() {
            self.keys.release(key);
        } else if is_for_demo && !event.repeat {
            self.keys.press(key);
        }
    }

    fn button_pressed(&mut self, button: MouseButton) {
        self.buttons.press(button);
        self.capture.is_suspended = false;
        self.drag_button = Some(button);
        self.travel = 0.0;
    }

    fn button_released(&mut self, button: MouseButton) {
        self.buttons.release(button);
        let ended_drag = self.drag_button.take_if(|dragging| *dragging == button);
        if ended_drag == Some(MouseButton::Left) && self.travel <= CLICK_TRAVEL {
            self.clicked = self.cursor;
        }
    }

    /// The releases of whatever is held will go to another window, so they are made up here.
    fn focus_lost(&mut self) {
        self.keys.release_all();
        self.buttons.release_all();
        self.drag_button = None;
        self.capture.is_suspended = true;
    }
}

/// Applies an event to the view's input and camera, and says whether the picture may have changed.
///
/// While the user `is_typing` in the panel, the keys are the panel's.
pub(super) fn handle(view: &mut View, event: &WindowEvent, is_typing: bool) -> bool {
    let input = &mut view.input;
    match event {
        WindowEvent::CursorMoved { position, .. } => {
            return move_cursor(view, Vec2::new(position.x as f32, position.y as f32));
        }
        WindowEvent::CursorLeft { .. } => input.cursor = None,
        WindowEvent::MouseInput { state, button, .. } if !state.is_pressed() => {
            input.button_released(MouseButton::from_winit(*button));
        }
        WindowEvent::MouseInput { button, .. } if !input.is_over_overlay => {
            input.button_pressed(MouseButton::from_winit(*button));
        }
        WindowEvent::MouseWheel { delta, .. } if !input.is_over_overlay => {
            let notches = match delta {
                MouseScrollDelta::LineDelta(_, notches) => f64::from(*notches),
                MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
            };
            input.wheel += notches as f32;
            if view.is_orbiting {
                view.orbit.zoom(notches);
            }
        }
        // A synthetic press is of a key that was already down when the window got the focus.
        WindowEvent::KeyboardInput { event, is_synthetic, .. } => {
            input.key_changed(event, !is_typing && !is_synthetic);
        }
        WindowEvent::ModifiersChanged(modifiers) => {
            input.shift = modifiers.state().shift_key();
            return false;
        }
        WindowEvent::Focused(false) => input.focus_lost(),
        WindowEvent::DroppedFile(path) => {
            input.dropped_files.push(path.clone());
            input.file_queue.push_back(path.clone());
        }
        _ => return false,
    }
    true
}

fn move_cursor(view: &mut View, cursor: Vec2) -> bool {
    let (height, fov) = (view.free_viewport().height, view.fov());
    let input = &mut view.input;
    let step = cursor - input.cursor.replace(cursor).unwrap_or(cursor);
    // A captured cursor stops at the window's edge, so its motion comes from the device instead.
    if input.capture.is_active {
        return false;
    }
    input.motion += step;
    input.travel += step.length();
    let Some(button) = input.drag_button else { return input.is_cursor_watched.get() };

    let is_turning = button == MouseButton::Left && !input.shift;
    if is_turning {
        input.drag += step;
    }
    if view.is_orbiting {
        let heights = (step / height).as_dvec2();
        if is_turning {
            view.orbit.turn(heights);
        } else {
            view.orbit.pan(heights, fov);
        }
    }
    true
}
