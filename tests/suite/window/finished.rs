//! What a finished demo needs of its window: no panel, full screen, text in its corners, and a way out.

use std::time::Duration;
use std::{fs, thread};

use southpaw::math::Color;

use super::display::{Run, Window, X11};
use super::input::told;
use super::{BACKGROUND, PANEL, near, probe, wait_for_picture, words};
use crate::demos::pictures::{bounds, close_to};
use crate::support::Picture;

const SCREEN: [u32; 2] = [1280, 900];

/// Waits for a frame of this size, whose top-right corner has this colour.
fn wait_for_corner(run: &mut Run, window: &Window<'_>, size: [u32; 2], color: [u8; 4]) {
    wait_for_picture(run, window, &format!("{color:?} in a frame of {size:?}"), |now| {
        now.size == size && near(now.at(size[0] - 2, 1), color)
    });
}

#[test]
fn a_demo_starts_with_no_panel_fills_the_screen_and_quits() {
    probe::run_if_asked();
    let display = X11::start();
    let (mut run, window) =
        display.open_program(probe::command("game"), &words("--size 400x300 --gpu lavapipe"));
    wait_for_corner(&mut run, &window, [400, 300], BACKGROUND);
    display.input("key F11");
    wait_for_corner(&mut run, &window, SCREEN, BACKGROUND);
    display.input("key f");
    wait_for_corner(&mut run, &window, [400, 300], BACKGROUND);
    display.input("key F1");
    wait_for_corner(&mut run, &window, [400, 300], PANEL);
    display.input("key q");
    run.finish();

    let (mut run, window) =
        display.open(&words("demo triangle --gpu lavapipe --msaa 1 --fullscreen --no-panel"));
    wait_for_corner(&mut run, &window, SCREEN, BACKGROUND);
    window.close();
    run.finish();
}

#[test]
fn waking_is_one_short_step_and_files_that_are_dropped_together_all_arrive() {
    probe::run_if_asked();
    let display = X11::start();
    let (mut run, window) =
        display.open_program(probe::command("game"), &words("--size 400x300 --gpu lavapipe"));
    wait_for_corner(&mut run, &window, [400, 300], BACKGROUND);
    // On a busy machine the window may not be idle yet, so this tries until it has been.
    run.wait_for("a short step after a pause", |run| {
        let steps = told(run, "delta ");
        let is_short = steps.iter().any(|step| step.parse::<f32>().is_ok_and(|step| step <= 1.0 / 60.0));
        thread::sleep(Duration::from_millis(300));
        display.input("key j");
        is_short.then_some(())
    });

    let files = ["a", "b", "c"].map(|name| run.file(name));
    for file in &files {
        fs::write(file, "").unwrap();
    }
    window.drop_files(&files.each_ref().map(|file| file.as_path()));
    run.wait_for("three files", |run| (told(run, "dropped ").len() == 3).then_some(()));
    assert_eq!(told(&run, "together "), ["3"]);
    assert!(told(&run, "dropped ").iter().zip(["/a", "/b", "/c"]).all(|(path, name)| path.ends_with(name)));
    window.close();
    run.finish();
}

#[test]
fn text_has_its_corner_and_size_and_quitting_ends_a_recording() {
    probe::run_if_asked();
    let folder = tempfile::tempdir().unwrap();
    let mut command = probe::command("game");
    command.args(words("--size 400x300 --gpu lavapipe --validate --set last=3 --record")).arg(folder.path());
    assert!(command.status().unwrap().success());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);

    // The letters lie a little inside the box of their line, which is 10 pixels from the edges.
    let picture = Picture::open(folder.path().join("frame-00002.png"));
    let [left, top, _, small_bottom] = bounds(&picture, |[r, g, _, _]| r > 150 && g < 60);
    let [_, large_top, right, bottom] = bounds(&picture, close_to(Color::BLUE));
    assert!((10..16).contains(&left) && (10..20).contains(&top), "{left}, {top}");
    assert!((378..390).contains(&right) && (265..290).contains(&bottom), "{right}, {bottom}");
    let ratio = (bottom - large_top) as f32 / (small_bottom - top) as f32;
    assert!((2.5..3.5).contains(&ratio), "{ratio}");
}
