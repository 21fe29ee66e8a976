//! What a demo is told of the keyboard, the mouse and its controls.

use super::display::{Run, Window, X11};
use super::{CHOSEN, first_two_values, near, probe, wait_for_frame, wait_for_picture, words};

fn open<'a>(display: &'a X11, flags: &str) -> (Run, Window<'a>) {
    let line = format!("--size 800x450 --gpu lavapipe --msaa 1 {flags}");
    let (mut run, window) = display.open_program(probe::command("input"), &words(&line));
    wait_for_frame(&mut run, &window);
    (run, window)
}

/// The rest of each line of the log that starts with `prefix`.
pub fn told(run: &Run, prefix: &str) -> Vec<String> {
    run.log().lines().filter_map(|line| line.strip_prefix(prefix)).map(String::from).collect()
}

#[test]
fn keys_the_mouse_and_controls_reach_the_demo_and_typing_does_not() {
    probe::run_if_asked();
    let display = X11::start();
    let (mut run, window) = open(&display, "--set tint=#ff0000 --set go=on");
    run.wait_for_log("tint [1.0, 0.0, 0.0, 1.0]");
    run.wait_for_log("go 1");

    display.input("keydown j");
    run.wait_for_log("pressed J");
    run.wait_for_log("held J");
    display.input("keyup j");
    run.wait_for_log("released J");

    // With a field of view of 90°, the top of the picture is as far above the axis as the eye is from z = 0.
    window.point_at([400, 0]);
    run.wait_for_log("cursor [400.0, 0.0] over [0, 5]");
    window.point_at([100, 200]);
    display.input("click 4 click 3");
    run.wait_for_log("wheel up");
    run.wait_for_log("released Right");
    display.input("mousedown 1 mousemove_relative 90 0 mouseup 1");
    run.wait_for_log("released Left");
    assert_eq!(told(&run, "eye "), ["[0.0, 0.0, -5.0]"], "the orbit camera is off");

    // Under the first control come a slider with its number, and then the button.
    let [[_, y], _] = first_two_values(&mut run, &window);
    window.click([540, y + 46]);
    run.wait_for_log("go 2");
    window.click([655, y + 24]);
    wait_for_picture(&mut run, &window, "the number to be selected", |now| {
        now.crop([630, y + 14, 720, y + 36]).count(|pixel| near(pixel, CHOSEN)) > 20
    });
    display.input("key 7 key Return");
    run.wait_for_log("size 7");
    assert!(!run.log().contains("Digit7"), "{}", run.log());
    assert_eq!(told(&run, "released Left").len(), 1, "a click on the panel reached the demo");
    assert_eq!(told(&run, "go "), ["1", "2"]);

    display.input("keydown k");
    run.wait_for_log("held K");
    window.minimise();
    window.restore();
    run.wait_for_log("released K");
    display.input("keyup k");
    window.close();
    run.finish();
}

#[test]
fn a_captured_mouse_has_no_edge_and_escape_gives_it_back() {
    probe::run_if_asked();
    let display = X11::start();
    let (mut run, window) = open(&display, "--set mouse=captured");
    window.click([100, 200]);
    run.wait_for_log("captured true");
    // Together the steps are wider than the screen.
    display.input(&["mousemove_relative 300 0"; 6].join(" "));
    run.wait_for("the motion", |run| {
        let steps = told(run, "moved ");
        (steps.iter().filter_map(|step| step.parse::<f32>().ok()).sum::<f32>() > 1500.0).then_some(())
    });

    display.input("key Escape");
    let last = |run: &Run| told(run, "captured ").pop().unwrap();
    run.wait_for("the mouse to be free", |run| (last(run) == "false").then_some(()));
    window.click([100, 200]);
    run.wait_for("the mouse to be captured again", |run| (last(run) == "true").then_some(()));
    display.input("key Escape");
    run.wait_for("the mouse to be free again", |run| (last(run) == "false").then_some(()));
    display.input("key Escape");
    run.finish();
}

#[test]
fn the_game_plays_itself_until_a_key_is_pressed() {
    let display = X11::start();
    let (mut run, window) = display.open(&words("demo arcade --size 320x180 --gpu lavapipe --msaa 1"));
    run.wait_for("the autopilot", |_| window.title().contains("playing itself").then_some(()));
    display.input("key Left");
    run.wait_for("the player's round", |_| window.title().contains("your score").then_some(()));
    window.close();
    run.finish();
}
