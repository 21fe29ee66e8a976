//! A demo on a UNORM back buffer beside one on an sRGB back buffer.

use super::display::X11;
use super::{BACKGROUND, PANEL, near, probe, wait_for_picture, words};
use crate::support::Picture;

/// A shader's 0.5, stored as it is and through the sRGB curve.
const UNORM_GREY: [u8; 4] = [128, 128, 128, 255];
const SRGB_GREY: [u8; 4] = [188, 188, 188, 255];
/// `palette::ORANGE`.
const ORANGE: [u8; 4] = [0xfa, 0x96, 0x3c, 255];

fn offscreen(demo: &str, flags: &str) -> Picture {
    let folder = tempfile::tempdir().unwrap();
    let line = format!("--gpu lavapipe --validate --msaa 1 -o picture.png {flags}");
    let output = probe::command(demo).args(words(&line)).current_dir(folder.path()).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    Picture::open(folder.path().join("picture.png"))
}

#[test]
fn backgrounds_labels_and_transparency_are_saved_right_from_both() {
    probe::run_if_asked();
    for (demo, grey) in [("unorm", UNORM_GREY), ("srgb", SRGB_GREY)] {
        // Labels grow with the picture's height, and these have strokes that cover whole pixels.
        let picture = offscreen(demo, "--size 200x1600 --set fill=background");
        assert!(near(picture.at(0, 0), BACKGROUND), "{demo}: {:?}", picture.at(0, 0));
        assert!(picture.count(|pixel| near(pixel, ORANGE)) > 20, "{demo}");

        // Grey that covers half of a pixel is stored multiplied by that half, and saved as it was before.
        let pixel = offscreen(demo, "--size 8x8 --set fill=half --background transparent").at(0, 0);
        assert!(near(pixel, [grey[0], grey[1], grey[2], 128]), "{demo}: {pixel:?}");
    }
}

#[test]
fn a_window_changes_its_back_buffer_with_the_demo() {
    probe::run_if_asked();
    let display = X11::start();
    let (mut run, window) =
        display.open_program(probe::command("unorm"), &words("--size 800x450 --gpu lavapipe"));
    let shows = |grey| move |now: &Picture| near(now.at(1, 448), grey) && near(now.at(798, 448), PANEL);
    wait_for_picture(&mut run, &window, "grey as it was written", shows(UNORM_GREY));
    display.input("key F2");
    run.wait_for_log("saved southpaw-1.png");
    assert!(shows(UNORM_GREY)(&Picture::open(run.file("southpaw-1.png"))));

    super::pick_demo(&mut run, &window, 1);
    wait_for_picture(&mut run, &window, "encoded grey", shows(SRGB_GREY));
    super::pick_demo(&mut run, &window, 0);
    wait_for_picture(&mut run, &window, "the first grey", shows(UNORM_GREY));
    window.close();
    run.finish();
}
