//! The binary in a real window, on X11 and on Wayland, under validation unless RenderDoc is in use.

mod back_buffer;
mod display;
mod finished;
mod input;
mod probe;
mod raw_triangle;
mod viewer;

use std::fs;

use serde_json::Value;

use self::display::{Run, Wayland, Window, X11};
use crate::support::{DRIVERS, Picture, southpaw};

/// `palette::BACKGROUND` and `palette::PANEL`.
const BACKGROUND: [u8; 4] = [0x14, 0x17, 0x1f, 255];
const PANEL: [u8; 4] = [0x23, 0x28, 0x35, 255];
/// Behind the chosen value of a choice, in egui's dark theme.
const CHOSEN: [u8; 4] = [0, 92, 128, 255];
/// The part of a window of 800x450 that the control panel leaves free.
const SCENE: [u32; 4] = [0, 0, 510, 450];

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn near(a: [u8; 4], b: [u8; 4]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= 2)
}

fn wait_for_picture(
    run: &mut Run,
    window: &Window<'_>,
    what: &str,
    test: impl Fn(&Picture) -> bool,
) -> Picture {
    run.wait_for(what, |_| window.picture().filter(&test))
}

/// Waits until a frame reaches from corner to corner: the scene at the left, and the panel at the right.
fn wait_for_frame(run: &mut Run, window: &Window<'_>) -> Picture {
    wait_for_picture(run, window, "a frame that fills the window", |picture| {
        let [width, height] = picture.size;
        near(picture.at(1, height - 2), BACKGROUND) && near(picture.at(width - 2, height - 2), PANEL)
    })
}

/// The left and right ends of the highlight in the panel's first choice.
fn first_choice(picture: &Picture) -> Option<[[u32; 2]; 2]> {
    let [width, height] = picture.size;
    (0..height - 8).find_map(|y| {
        let lit: Vec<u32> = (width * 55 / 100..width).filter(|&x| near(picture.at(x, y), CHOSEN)).collect();
        (lit.len() > 12).then(|| [[lit[0], y + 8], [lit[lit.len() - 1], y + 8]])
    })
}

/// Places to click for the first and the second value of the first choice, while the first is chosen.
fn first_two_values(run: &mut Run, window: &Window<'_>) -> [[u32; 2]; 2] {
    let [[left, y], [right, _]] = run.wait_for("a choice", |_| first_choice(&window.picture()?));
    [[left + 8, y], [right + 24, y]]
}

#[test]
fn both_bufferings_follow_resizes_on_both_drivers() {
    let display = X11::start();
    for driver in DRIVERS {
        for (buffering, images, in_flight) in [("double", 2, 1), ("triple", 3, 2)] {
            let line = format!("demo cube --size 400x300 --gpu {driver} --buffering {buffering}");
            let (mut run, window) = display.open(&words(&line));
            wait_for_frame(&mut run, &window);
            for size in [[640, 360], [333, 201], [700, 480]] {
                window.resize(size);
                wait_for_frame(&mut run, &window);
            }
            display.input("key Escape");
            let swapchain = run.finish()["swapchain"].take();
            assert_eq!(swapchain["images_requested"], images, "{line}");
            assert_eq!(swapchain["frames_in_flight"], in_flight, "{line}");
            assert_eq!(swapchain["size"], serde_json::json!([700, 480]), "{line}");
            assert!(swapchain["recreations"].as_u64().unwrap() >= 2, "{line}");
            // lavapipe gives no fewer than three.
            if driver == "swiftshader" {
                assert_eq!(swapchain["images"], images, "{line}");
            }
        }
    }
}

#[test]
fn a_click_on_a_control_changes_the_picture() {
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo culling --size 800x450 --gpu lavapipe"));
    let before = wait_for_frame(&mut run, &window).crop(SCENE);
    let [back, front] = first_two_values(&mut run, &window);
    window.click(front);
    wait_for_picture(&mut run, &window, "a change", |now| now.crop(SCENE).differing(&before, 8) > 500);
    window.click(back);
    wait_for_picture(&mut run, &window, "the first picture", |now| {
        now.crop(SCENE).differing(&before, 8) == 0
    });
    window.close();
    run.finish();
}

#[test]
fn a_drag_turns_the_scene_and_keys_hide_the_panel_and_save_the_picture() {
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo cube --set spin=off --size 800x450 --gpu lavapipe"));
    // The panel is 280 pixels wide, so the middle of what it leaves free is 140 left of the window's.
    let beside_panel = wait_for_frame(&mut run, &window).crop([10, 0, 510, 450]);
    display.input("key F1");
    let before = wait_for_picture(&mut run, &window, "the same cube in the middle, with no panel", |now| {
        near(now.at(798, 448), BACKGROUND) && now.crop([150, 0, 650, 450]).differing(&beside_panel, 8) < 200
    });
    window.point_at([100, 200]);
    display.input("mousedown 1 mousemove_relative 90 0 mouseup 1");
    let shown = wait_for_picture(&mut run, &window, "a turned cube", |now| now.differing(&before, 8) > 500);
    display.input("key F2");
    run.wait_for_log("saved southpaw-1.png");
    assert_eq!(Picture::open(run.file("southpaw-1.png")).differing(&shown, 0), 0);
    window.close();
    run.finish();
}

/// Picks the demo at this place in the panel's list, in a window that is 800 wide.
fn pick_demo(run: &mut Run, window: &Window<'_>, index: u32) {
    let is_open = |picture: &Picture| picture.crop([520, 30, 800, 430]).count(|it| near(it, CHOSEN)) > 2000;
    wait_for_picture(run, window, "the list to close", |now| !is_open(now));
    window.click([650, 17]);
    wait_for_picture(run, window, "the list of demos", is_open);
    window.click([650, 45 + 24 * index]);
}

/// A notice is the only yellow in the panel.
fn wait_for_notice(run: &mut Run, window: &Window<'_>) {
    let is_yellow = |[r, g, b, _]: [u8; 4]| r > 180 && g > 160 && b < 110;
    wait_for_picture(run, window, "a notice", |now| now.crop([520, 0, 800, 450]).count(is_yellow) > 20);
}

#[test]
fn demos_are_switched_and_one_that_the_device_cannot_run_is_refused() {
    let [triangle, culling, tessellation] = [0, 9, 20];
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo triangle --size 800x600 --gpu swiftshader"));
    let first = wait_for_frame(&mut run, &window).crop(SCENE);
    let is_first = |now: &Picture| now.crop(SCENE) == first;

    pick_demo(&mut run, &window, culling);
    wait_for_picture(&mut run, &window, "another demo", |now| !is_first(now));
    assert_eq!(window.title(), "Southpaw: culling");
    pick_demo(&mut run, &window, triangle);
    wait_for_picture(&mut run, &window, "the first demo", is_first);

    pick_demo(&mut run, &window, tessellation);
    run.wait_for_log("tessellation cannot run");
    wait_for_notice(&mut run, &window);
    wait_for_picture(&mut run, &window, "the first demo to stay", is_first);
    assert_eq!(window.title(), "Southpaw: triangle");
    window.close();
    run.finish();
}

#[test]
fn f12_saves_a_capture_each_time_and_keeps_the_picture() {
    let display = X11::start();
    let args = words("demo cube --set spin=off --size 800x450 --gpu lavapipe");
    let (mut run, window) = display.open_without_validation(&args);
    let before = wait_for_frame(&mut run, &window).crop(SCENE);

    for name in ["southpaw-1.rdc", "southpaw-2.rdc"] {
        display.input("key F12");
        run.wait_for_log(&format!("saved {name}"));
        assert!(fs::read(run.file(name)).unwrap().starts_with(b"RDOC"));
        wait_for_notice(&mut run, &window);
        wait_for_picture(&mut run, &window, "the same picture", |now| now.crop(SCENE) == before);
    }
    window.close();
    run.finish();
}

#[test]
fn f12_under_validation_gives_a_notice_and_the_run_goes_on() {
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo triangle --size 800x450 --gpu lavapipe"));
    wait_for_frame(&mut run, &window);
    display.input("key F12");
    run.wait_for_log("capture and validate in separate runs");
    wait_for_notice(&mut run, &window);
    window.resize([640, 360]);
    wait_for_frame(&mut run, &window);
    window.close();
    run.finish();
    assert!(!run.file("southpaw-1.rdc").exists());
}

#[test]
fn a_still_scene_draws_no_frames() {
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo triangle --size 800x450 --gpu lavapipe"));
    wait_for_frame(&mut run, &window);
    // Neither time passing nor the mouse crossing the picture is a reason to draw.
    for step in 0..100 {
        window.point_at([20 + 4 * step, 100]);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    window.close();
    // Appearing, and getting the keyboard and the pointer, cause a few frames each.
    let frames = run.finish()["frames"].as_u64().unwrap();
    assert!(frames <= 20, "{frames} frames");
}

#[test]
fn frames_are_drawn_even_of_a_still_scene_when_counted() {
    let display = X11::start();
    let mut run = display.run(&words("demo triangle --size 64x64 --gpu lavapipe --frames 40"));
    assert_eq!(run.finish()["frames"], 40);
}

#[test]
fn the_default_size_is_in_points_and_the_flag_is_in_pixels() {
    let display = X11::start();
    // A factor below 1 keeps the window inside the screen, where the window manager leaves its size alone.
    for (scale_factor, flags, pixels) in [("0.5", "", [640, 360]), ("2", " --size 400x300", [400, 300])] {
        let line = format!("demo triangle --gpu lavapipe --frames 2{flags}");
        let report = display.run_scaled(scale_factor, &words(&line)).finish();
        assert_eq!(report["swapchain"]["size"], serde_json::json!(pixels), "{line}");
    }
}

#[test]
fn a_storm_of_resizes_minimises_and_switches_is_survived() {
    let display = X11::start();
    for driver in DRIVERS {
        let (mut run, window) =
            display.open(&words(&format!("demo buffering --size 700x240 --gpu {driver}")));
        wait_for_frame(&mut run, &window);
        let values = first_two_values(&mut run, &window);
        for step in 0..500_u32 {
            match step % 10 {
                0 => window.minimise(),
                1 => window.restore(),
                // The controls are where they were found only at the first size.
                6 => {
                    window.resize([700, 240]);
                    wait_for_frame(&mut run, &window);
                }
                7..=9 => window.click(values[step as usize % 2]),
                _ => window.resize([1 + step * 37 % 500, 1 + step * 53 % 300]),
            }
        }
        // Each greater height proves that one more frame has been drawn, and leaves the controls where they are.
        let mut height = 240;
        let mut draw_frames = |run: &mut Run| {
            for _ in 0..6 {
                height += 5;
                window.resize([700, height]);
                wait_for_frame(run, &window);
            }
        };
        // The storm's last clicks may still be waiting, and would show the very choices that are looked for below.
        draw_frames(&mut run);

        // It must still answer.
        for (value, is_triple) in [(values[0], false), (values[1], true)] {
            window.click(value);
            // A switch takes three frames: the panel sees the click, the demo asks, and the swapchain is made.
            draw_frames(&mut run);
            wait_for_picture(&mut run, &window, "the chosen buffering", |now| {
                first_choice(now).is_some_and(|[left, _]| (left[0] > values[0][0]) == is_triple)
            });
        }
        window.close();
        let report = run.finish();
        assert_eq!(report["swapchain"]["images_requested"], 3, "{driver}");
    }
}

/// The milliseconds that each run of five frames took.
fn five_frame_times(display: &Wayland, buffering: &str) -> Vec<f64> {
    let line = "demo triangle --size 64x64 --gpu lavapipe --frames 90 --trace-file trace.json --buffering";
    let mut run = display.run(&words(&format!("{line} {buffering}")));
    assert_eq!(run.finish()["frames"], 90);
    let trace: Value = serde_json::from_slice(&fs::read(run.file("trace.json")).unwrap()).unwrap();
    let presents = trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["name"] == "present");
    // The first frames fill the swapchain, and wait for nothing.
    let times: Vec<f64> = presents.skip(10).map(|event| event["ts"].as_f64().unwrap() / 1000.0).collect();
    times.windows(6).map(|six| six[5] - six[0]).collect()
}

/// Only the fastest stretch is judged, so that a busy machine does not change the verdict.
#[test]
fn on_wayland_only_double_buffering_is_held_to_the_display() {
    let display = Wayland::start();
    let fastest = |buffering| five_frame_times(&display, buffering).into_iter().fold(f64::MAX, f64::min);
    let three_refreshes = 3.0 * 1000.0 / 60.0;
    assert!(fastest("double") > three_refreshes);
    assert!(fastest("triple") < three_refreshes);
}

#[test]
fn on_wayland_the_viewer_starts_runs_and_closes_with_no_error() {
    let display = Wayland::start();
    let mut run = display.run(&words("--size 400x240 --gpu lavapipe --frames 3"));
    let report = run.finish();
    assert!(!run.log().lines().any(|line| line.starts_with("error:")), "{}", run.log());
    assert_eq!(report["frames"], 3);
    assert_eq!(report["swapchain"]["present_mode"], "fifo");
}

#[test]
fn with_no_display_the_error_says_what_to_do() {
    let output = southpaw().args(["demo", "triangle"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("-o FILE.png"));
}

#[cfg(feature = "shaderc")]
#[test]
fn a_watched_shader_is_reloaded_and_a_broken_one_leaves_the_last_in_place() {
    const SHADER: &str = "#version 450\n#extension GL_GOOGLE_include_directive : require\n#include \"tint.glsl\"\n\
                          layout(location = 0) out vec4 color;\nvoid main() { color = TINT; }\n";
    let shaders = tempfile::tempdir().unwrap();
    let demos = shaders.path().join("demos");
    fs::create_dir(&demos).unwrap();
    let save_by_renaming = |name: &str, text: &str| {
        fs::write(demos.join("saving"), text).unwrap();
        fs::rename(demos.join("saving"), demos.join(name)).unwrap();
    };
    save_by_renaming("tint.glsl", "const vec4 TINT = vec4(1, 0, 1, 1);\n");

    let display = X11::start();
    let mut args = words("demo triangle --size 800x450 --gpu lavapipe --watch");
    args.push(shaders.path().to_str().unwrap());
    let (mut run, window) = display.open(&args);
    wait_for_frame(&mut run, &window);
    let is = |color: [u8; 4]| move |picture: &Picture| near(picture.at(260, 350), color);

    save_by_renaming("triangle.frag", SHADER);
    let good = wait_for_picture(&mut run, &window, "magenta", is([255, 0, 255, 255]));

    save_by_renaming("triangle.frag", &SHADER.replace("TINT", "unknown"));
    run.wait_for_log("triangle.frag:5");
    let shown = wait_for_picture(&mut run, &window, "the error", |now| {
        now.crop(SCENE).differing(&good.crop(SCENE), 8) > 500
    });
    assert!(is([255, 0, 255, 255])(&shown));

    save_by_renaming("triangle.frag", SHADER);
    wait_for_picture(&mut run, &window, "the error to go", |now| now.crop(SCENE) == good.crop(SCENE));
    fs::write(demos.join("tint.glsl"), "const vec4 TINT = vec4(0, 1, 1, 1);\n").unwrap();
    wait_for_picture(&mut run, &window, "cyan", is([0, 255, 255, 255]));
    window.close();
    run.finish();
}
