//! Colours that go together on a dark background, for demos and diagrams. All are linear and opaque.

use crate::math::Color;

/// Behind everything: nearly black, with a little blue.
pub const BACKGROUND: Color = Color::hex(0x14_17_1f);
/// A surface that stands just clear of the background.
pub const PANEL: Color = Color::hex(0x23_28_35);
/// Guide lines, which should be seen but not noticed.
pub const GRID: Color = Color::hex(0x46_4e_62);
/// Labels: a soft white.
pub const TEXT: Color = Color::hex(0xe4_e7_ee);
/// Red, and the X axis.
pub const RED: Color = Color::hex(0xf2_55_5a);
/// Orange.
pub const ORANGE: Color = Color::hex(0xfa_96_3c);
/// Yellow.
pub const YELLOW: Color = Color::hex(0xf7_d6_54);
/// Green, and the Y axis.
pub const GREEN: Color = Color::hex(0x6c_d4_6a);
/// Teal.
pub const TEAL: Color = Color::hex(0x36_cf_c5);
/// Blue, and the Z axis.
pub const BLUE: Color = Color::hex(0x4c_94_ff);
/// Purple.
pub const PURPLE: Color = Color::hex(0xa7_7b_f3);
/// Pink.
pub const PINK: Color = Color::hex(0xf7_7f_be);
