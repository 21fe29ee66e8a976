//! The mouse and the keyboard, gathered between frames.

use std::path::PathBuf;

use glam::{Vec2, Vec3};
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{KeyCode, PhysicalKey};

use super::View;

/// By position, so that they lie under one hand on any layout.
const MOVEMENT_KEYS: [(KeyCode, Vec3); 6] = [
    (KeyCode::KeyA, Vec3::NEG_X),
    (KeyCode::KeyD, Vec3::X),
    (KeyCode::KeyQ, Vec3::NEG_Y),
    (KeyCode::KeyE, Vec3::Y),
    (KeyCode::KeyS, Vec3::NEG_Z),
    (KeyCode::KeyW, Vec3::Z),
];

/// A press that travels further than this many pixels is a drag and not a click.
const CLICK_TRAVEL: f32 = 4.0;
const PIXELS_PER_NOTCH: f64 = 40.0;

#[derive(Debug, Default)]
pub(super) struct Input {
    pub drag: Vec2,
    pub clicked: Option<Vec2>,
    pub dropped_file: Option<PathBuf>,
    pub cursor: Vec2,
    button: Option<MouseButton>,
    travel: f32,
    shift: bool,
    held: [bool; MOVEMENT_KEYS.len()],
}

impl Input {
    pub fn movement(&self) -> Vec3 {
        MOVEMENT_KEYS.iter().zip(self.held).filter(|&(_, held)| held).map(|(key, _)| key.1).sum()
    }

    /// Forgets what a frame has seen.
    pub fn end_frame(&mut self) {
        self.drag = Vec2::ZERO;
        self.clicked = None;
        self.dropped_file = None;
    }
}

/// Applies an event to the view's input and camera, and says whether the picture may have changed.
pub(super) fn handle(view: &mut View, event: &WindowEvent, over_overlay: bool) -> bool {
    let (height, fov) = (view.viewport().height, view.fov());
    let input = &mut view.input;
    match event {
        WindowEvent::CursorMoved { position, .. } => {
            let cursor = Vec2::new(position.x as f32, position.y as f32);
            let step = cursor - std::mem::replace(&mut input.cursor, cursor);
            input.travel += step.length();
            match input.button {
                None => return false,
                Some(MouseButton::Left) if !input.shift => {
                    input.drag += step;
                    view.orbit.turn((step / height).as_dvec2());
                }
                Some(_) => view.orbit.pan((step / height).as_dvec2(), fov),
            }
        }
        WindowEvent::MouseInput { state, button, .. } if state.is_pressed() => {
            input.button = (!over_overlay).then_some(*button);
            input.travel = 0.0;
            return false;
        }
        WindowEvent::MouseInput { .. } => {
            if input.button.take() != Some(MouseButton::Left) || input.travel > CLICK_TRAVEL {
                return false;
            }
            input.clicked = Some(input.cursor);
        }
        WindowEvent::MouseWheel { delta, .. } if !over_overlay => view.orbit.zoom(match delta {
            MouseScrollDelta::LineDelta(_, notches) => f64::from(*notches),
            MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
        }),
        WindowEvent::KeyboardInput { event, .. } => {
            let is_key = |key: &(KeyCode, Vec3)| event.physical_key == PhysicalKey::Code(key.0);
            let Some(index) = MOVEMENT_KEYS.iter().position(is_key) else { return false };
            input.held[index] = event.state.is_pressed();
        }
        WindowEvent::ModifiersChanged(modifiers) => {
            input.shift = modifiers.state().shift_key();
            return false;
        }
        // The releases will go to another window.
        WindowEvent::Focused(false) => {
            input.held = Default::default();
            input.button = None;
            return false;
        }
        WindowEvent::DroppedFile(path) => input.dropped_file = Some(path.clone()),
        _ => return false,
    }
    true
}
