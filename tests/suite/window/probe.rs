//! A user's own program on `app`, which shows what it was told and prints the input that it gets.
//!
//! The program is this test binary. A test starts a second copy of itself, in which the test's first line,
//! [`run_if_asked`], takes over. So there is no other binary to link.

use std::process::{self, Command};
use std::{env, thread};

use clap::Parser;
use southpaw::app::{self, Controls, Demo, Draw, Options};
use southpaw::glam::vec2;
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::Color;
use southpaw::render::palette;

use crate::support::southpaw;

/// Names the demo that the copy starts with.
const VARIABLE: &str = "SOUTHPAW_PROBE";

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: Options,
}

/// Runs the calling test's binary as the program, in the binary's environment. Add the shared flags to it.
pub fn command(demo: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    for (name, value) in southpaw().get_envs() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    // The test harness takes what follows `--` for more names of tests, and finds none.
    command.args([thread::current().name().unwrap(), "--exact", "--nocapture", "--"]);
    command.env(VARIABLE, demo).stdout(process::Stdio::null());
    command
}

/// In the copy that [`command`] starts, this runs the program and never returns.
pub fn run_if_asked() {
    let Ok(first) = env::var(VARIABLE) else { return };
    let flags = Flags::parse_from(env::args().skip_while(|argument| argument != "--"));
    let demos = vec![fill("unorm").srgb(false), fill("srgb")];
    let first = demos.iter().position(|demo| demo.name() == first).unwrap();
    app::run(&flags.options, demos, first).unwrap();
    process::exit(0);
}

/// Clears the frame, and writes a label at the top.
fn fill(name: &str) -> Demo {
    fn settings(controls: &mut Controls) -> Option<Color> {
        let grey = Color::rgb(0.5, 0.5, 0.5);
        controls.choice("fill", &[("grey", Some(grey)), ("half", Some(grey * 0.5)), ("background", None)])
    }

    fn start(_: &Device, _: Formats) -> app::Result<Draw<Option<Color>>> {
        Ok(Box::new(|frame, view, color| {
            frame.begin_pass(PassDesc::new("fill").clear(color.unwrap_or(view.background())))?.end();
            view.label(vec2(100.0, 40.0), "MMMM", palette::ORANGE);
            Ok(())
        }))
    }

    Demo::new(name, "One colour.", settings, start)
}
