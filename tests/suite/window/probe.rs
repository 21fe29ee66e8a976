//! A user's own program on `app`, which shows what it was told and prints the input that it gets.
//!
//! The program is this test binary. A test starts a second copy of itself, in which the test's first line,
//! [`run_if_asked`], takes over. So there is no other binary to link.

use std::collections::HashMap;
use std::process::{self, Command};
use std::{env, thread};

use clap::Parser;
use southpaw::app::{self, Anchor, Controls, Demo, Draw, Key, MouseButton, Options};
use southpaw::glam::{Vec3, vec2};
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::{self, Color};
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
    let demos = vec![fill("unorm").srgb(false), fill("srgb"), input(), game()];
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

/// Prints each event on standard error, and each value when it changes.
fn input() -> Demo {
    struct Settings {
        captures: bool,
        size: u32,
        go: bool,
        tint: Color,
    }

    fn settings(controls: &mut Controls) -> Settings {
        Settings {
            captures: controls.choice("mouse", &[("free", false), ("captured", true)]),
            size: controls.count("size", 0..=9, 3),
            go: controls.button("go"),
            tint: controls.color("tint", Color::WHITE),
        }
    }

    fn start(_: &Device, _: Formats) -> app::Result<Draw<Settings>> {
        let mut presses = 0;
        let mut printed = HashMap::new();
        let mut print_if_changed = move |name: &'static str, value: String| {
            if printed.insert(name, value.clone()).as_ref() != Some(&value) {
                eprintln!("{name} {value}");
            }
        };
        Ok(Box::new(move |frame, view, settings| {
            frame.begin_pass(PassDesc::new("clear").clear(view.background()))?.end();
            view.set_orbit(false);
            view.capture_mouse(settings.captures);

            for key in view.pressed_keys() {
                eprintln!("pressed {key:?}");
            }
            for key in [Key::J, Key::K] {
                let state = view.key(key);
                if state.down && !state.pressed {
                    print_if_changed("held", format!("{key:?}"));
                }
                if state.released {
                    eprintln!("released {key:?}");
                }
            }
            for button in [MouseButton::Left, MouseButton::Right] {
                if view.mouse_button(button).released {
                    eprintln!("released {button:?}");
                }
            }
            if view.wheel() > 0.0 {
                eprintln!("wheel up");
            }
            if view.is_mouse_captured() {
                eprintln!("moved {}", view.mouse_motion().x);
            }
            if settings.go {
                presses += 1;
                eprintln!("go {presses}");
            }

            let world_to_clip =
                math::perspective(90_f32.to_radians(), view.aspect(), 0.1, 10.0)? * view.view_matrix();
            if let (Some(cursor), Some(ray)) =
                (view.cursor(), view.cursor_ray(view.viewport(), world_to_clip))
            {
                let on_wall = (ray.origin - ray.direction * ray.origin.z / ray.direction.z).round();
                let place = [on_wall.x as i32, on_wall.y as i32];
                print_if_changed("cursor", format!("{:?} over {place:?}", cursor.to_array()));
            }
            print_if_changed("eye", format!("{:?}", view.eye().to_array()));
            print_if_changed("captured", view.is_mouse_captured().to_string());
            print_if_changed("size", settings.size.to_string());
            print_if_changed("tint", format!("{:?}", settings.tint.to_array()));
            Ok(())
        }))
    }

    Demo::new("input", "Prints its input.", settings, start).camera(Vec3::new(0.0, 0.0, -5.0), Vec3::ZERO)
}

/// Starts with no panel, writes in two corners, prints what it is told, and quits on Q or in frame `last`.
fn game() -> Demo {
    fn settings(controls: &mut Controls) -> u32 {
        controls.count("last", 0..=9, 0)
    }

    fn start(_: &Device, _: Formats) -> app::Result<Draw<u32>> {
        let mut frames = 0;
        Ok(Box::new(move |frame, view, &last| {
            frame.begin_pass(PassDesc::new("clear").clear(view.background()))?.end();
            view.text(Anchor::TopLeft, vec2(10.0, 10.0), 20.0, "HH", Color::RED);
            view.text(Anchor::BottomRight, vec2(10.0, 10.0), 60.0, "HH", Color::BLUE);

            if view.key(Key::J).pressed {
                eprintln!("delta {}", view.delta());
            }
            if view.key(Key::F).pressed {
                view.set_fullscreen(!view.is_fullscreen());
            }
            if !view.dropped_files().is_empty() {
                eprintln!("together {}", view.dropped_files().len());
            }
            if let Some(path) = view.dropped_file() {
                eprintln!("dropped {}", path.display());
            }
            frames += 1;
            if frames == last || view.key(Key::Q).pressed {
                view.quit();
            }
            Ok(())
        }))
    }

    Demo::new("game", "Has a HUD.", settings, start).panel(false).samples(1)
}
