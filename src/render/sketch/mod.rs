//! Helpers for drawing inside a pass of your own, with no scene: solid shapes, lines and colours.

pub mod lines;
pub mod palette;
pub mod solid;
