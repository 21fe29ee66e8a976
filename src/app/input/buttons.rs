//! Keys and mouse buttons, and which of them are held.

use winit::keyboard::{KeyCode, PhysicalKey};
use winit::platform::scancode::PhysicalKeyExtScancode;

/// Defines [`Key`] and its translation from winit's codes from one list, so that the two cannot disagree.
macro_rules! keys {
    (letters { $($letter:ident = $code:ident,)* } others { $($name:ident,)* }) => {
        /// A key, by its place on the keyboard. It is named for what a US layout has there, so W, A, S and
        /// D lie under one hand on any layout. [`View::key`](crate::app::View::key) has an example.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Key {
            $(
                #[doc = concat!("The ", stringify!($letter), " key.")]
                $letter,
            )*
            $(
                #[doc = concat!("The `", stringify!($name), "` key.")]
                $name,
            )*
            /// Any other key, by the platform's scancode.
            Other(u32),
        }

        impl Key {
            pub(super) fn from_winit(key: PhysicalKey) -> Option<Self> {
                match key {
                    $(PhysicalKey::Code(KeyCode::$code) => Some(Self::$letter),)*
                    $(PhysicalKey::Code(KeyCode::$name) => Some(Self::$name),)*
                    _ => key.to_scancode().map(Self::Other),
                }
            }
        }
    };
}

keys! {
    letters {
        A = KeyA, B = KeyB, C = KeyC, D = KeyD, E = KeyE, F = KeyF, G = KeyG, H = KeyH, I = KeyI, J = KeyJ,
        K = KeyK, L = KeyL, M = KeyM, N = KeyN, O = KeyO, P = KeyP, Q = KeyQ, R = KeyR, S = KeyS, T = KeyT,
        U = KeyU, V = KeyV, W = KeyW, X = KeyX, Y = KeyY, Z = KeyZ,
    }
    others {
        Digit0, Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9, F1, F2, F3, F4, F5,
        F6, F7, F8, F9, F10, F11, F12, ArrowLeft, ArrowRight, ArrowUp, ArrowDown, Space, Enter, Escape, Tab,
        Backspace, Insert, Delete, Home, End, PageUp, PageDown, ShiftLeft, ShiftRight, ControlLeft,
        ControlRight, AltLeft, AltRight, SuperLeft, SuperRight, CapsLock, ContextMenu, PrintScreen,
        ScrollLock, Pause, Backquote, Minus, Equal, BracketLeft, BracketRight, Backslash, IntlBackslash,
        Semicolon, Quote, Comma, Period, Slash, NumLock, Numpad0, Numpad1, Numpad2, Numpad3, Numpad4,
        Numpad5, Numpad6, Numpad7, Numpad8, Numpad9, NumpadAdd, NumpadSubtract, NumpadMultiply,
        NumpadDivide, NumpadDecimal, NumpadEnter,
    }
}

/// A button of the mouse, for [`View::mouse_button`](crate::app::View::mouse_button).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MouseButton {
    /// The primary button.
    Left,
    /// The secondary button.
    Right,
    /// The middle button, which is often the wheel.
    Middle,
    /// The side button that a browser goes back with.
    Back,
    /// The side button that a browser goes forward with.
    Forward,
    /// Any other button, by the platform's number.
    Other(u16),
}

impl MouseButton {
    pub(super) fn from_winit(button: winit::event::MouseButton) -> Self {
        use winit::event::MouseButton as Winit;

        match button {
            Winit::Left => Self::Left,
            Winit::Right => Self::Right,
            Winit::Middle => Self::Middle,
            Winit::Back => Self::Back,
            Winit::Forward => Self::Forward,
            Winit::Other(number) => Self::Other(number),
        }
    }
}

/// What a key or a mouse button is doing in one frame. [`View::key`](crate::app::View::key) has an example.
///
/// A tap that is shorter than a frame is both pressed and released, and is never down.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ButtonState {
    /// It is being held.
    pub down: bool,
    /// It went down since the last frame. A held key's repeats do not count.
    pub pressed: bool,
    /// It came up since the last frame, or the window lost the focus while it was held.
    pub released: bool,
}

/// The state of all keys, or of all mouse buttons.
#[derive(Debug)]
pub(in crate::app) struct Buttons<T> {
    down: Vec<T>,
    pressed: Vec<T>,
    released: Vec<T>,
}

impl<T> Default for Buttons<T> {
    fn default() -> Self {
        Self { down: Vec::new(), pressed: Vec::new(), released: Vec::new() }
    }
}

impl<T: Copy + PartialEq> Buttons<T> {
    pub fn state(&self, button: T) -> ButtonState {
        ButtonState {
            down: self.down.contains(&button),
            pressed: self.pressed.contains(&button),
            released: self.released.contains(&button),
        }
    }

    pub fn pressed(&self) -> &[T] {
        &self.pressed
    }

    pub fn press(&mut self, button: T) {
        if !self.down.contains(&button) {
            self.down.push(button);
            self.pressed.push(button);
        }
    }

    /// A button whose press went to the panel is not down, so its release is ignored too.
    pub fn release(&mut self, button: T) {
        if self.down.contains(&button) {
            self.down.retain(|&held| held != button);
            self.released.push(button);
        }
    }

    pub fn release_all(&mut self) {
        self.released.append(&mut self.down);
    }

    pub fn end_frame(&mut self) {
        self.pressed.clear();
        self.released.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_press_and_a_release_last_one_frame_and_a_tap_is_not_lost() {
        let state = |down, pressed, released| ButtonState { down, pressed, released };
        let mut keys = Buttons::default();
        keys.press(Key::A);
        assert_eq!(keys.state(Key::A), state(true, true, false));
        keys.end_frame();
        keys.press(Key::A);
        assert_eq!(keys.state(Key::A), state(true, false, false));

        keys.press(Key::B);
        keys.release(Key::B);
        keys.release(Key::C);
        assert_eq!(keys.state(Key::B), state(false, true, true));
        assert_eq!(keys.state(Key::C), state(false, false, false));
        keys.release_all();
        assert_eq!(keys.state(Key::A), state(false, false, true));
    }
}
