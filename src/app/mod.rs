//! What every demo shares: the command line, a window or an offscreen loop, controls and reports.
//!
//! A [`Demo`] is two functions. One declares its settings, and the other creates its resources and
//! returns the closure that draws a frame.
//!
//! ```no_run
//! use southpaw::app::{Controls, Demo, Draw, Result};
//! use southpaw::gpu::{Device, Formats, PassDesc};
//! use southpaw::math::Color;
//!
//! fn settings(controls: &mut Controls) -> Color {
//!     controls.choice("colour", &[("red", Color::RED), ("blue", Color::BLUE)])
//! }
//!
//! fn start(_: &Device, _: Formats) -> Result<Draw<Color>> {
//!     Ok(Box::new(|frame, _view, &color| {
//!         frame.begin_pass(PassDesc::new("clear").clear(color))?.end();
//!         Ok(())
//!     }))
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     Demo::new("clear", "One colour.", settings, start).run()
//! }
//! ```

mod arguments;
mod cache;
mod controls;
mod demo;
mod diagnosis;
mod error;
mod hud;
mod input;
mod logging;
mod narration;
mod offscreen;
mod options;
mod orbit;
mod output;
mod overlay;
mod player;
mod record;
mod report;
mod timings;
mod view;
mod watch;
mod window;

pub use arguments::Arguments;
pub use controls::{ControlInfo, ControlKind, Controls};
pub use demo::{Demo, Draw};
pub use error::{Error, Result, exit};
pub use hud::{Anchor, Hud};
pub use input::{ButtonState, Key, MouseButton};
pub use logging::init_logging;
pub use options::Options;
pub use output::{print, printable};
pub use timings::FrameTimes;
pub use view::View;

use player::Player;

/// Runs `demos[first]` as `options` ask: in a window, which can switch to the other demos, or offscreen.
///
/// It fails if a flag does not suit the demo, if there is no display or device, or if the demo returns an error.
pub fn run(options: &Options, demos: Vec<Demo>, first: usize) -> Result<()> {
    init_logging();
    options.check()?;
    let mut player = Player::new(options, demos, first)?;
    logging::explain(options.explain);
    if options.is_offscreen() {
        offscreen::run(&mut player)?;
    } else {
        window::run(&mut player)?;
    }
    // The loops have dropped the device and the instance by now, so messages about teardown count too.
    report::finish(player)
}
