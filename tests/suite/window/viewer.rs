//! The viewer in a window: what it says of a model, and what clicks and dropped files do.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::display::{Run, Window, X11};
use super::{
    CHOSEN, PANEL, SCENE, first_choice, first_two_values, near, wait_for_notice, wait_for_picture, words,
};
use crate::cli::succeeds;
use crate::cli::viewer::gltf_files;
use crate::support::{Picture, southpaw};

/// The middle of what the panel leaves free.
const CENTRE: [u32; 2] = [260, 225];
/// The button at the top of the panel, which leads to the demos and back.
const DEMOS_BUTTON: [u32; 2] = [750, 17];
/// `palette::YELLOW`.
const YELLOW: [u8; 4] = [0xf7, 0xd6, 0x54, 255];

/// Writes a square whose corners are joined in this order, after any other lines.
fn square(folder: &Path, corners: &str, other_lines: &str) -> PathBuf {
    let path = folder.join(format!("{}.obj", corners.replace(' ', "")));
    fs::write(&path, format!("{other_lines}v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf {corners}\n")).unwrap();
    path
}

/// Opens the viewer with front faces blue and back faces red, and waits for a front face.
fn open<'a>(display: &'a X11, model: &Path, flags: &str) -> (Run, Window<'a>, Picture) {
    let line = format!("--size 800x450 --gpu lavapipe --msaa 1 --set view=faces --set cull=none{flags}");
    let mut args = words(&line);
    args.push(model.to_str().unwrap());
    let (mut run, window) = display.open(&args);
    let picture = wait_for_picture(&mut run, &window, "a front face", |now| blue_box(now).is_some());
    (run, window, picture)
}

/// Red less blue.
fn redness([r, _, b, _]: [u8; 4]) -> i32 {
    i32::from(r) - i32::from(b)
}

fn is_text([r, g, b, _]: [u8; 4]) -> bool {
    r.min(g).min(b) > 110
}

fn shows_back_face(picture: &Picture) -> bool {
    redness(picture.at(CENTRE[0], CENTRE[1])) > 60
}

/// The left, top, right and bottom of the front faces.
fn blue_box(picture: &Picture) -> Option<[u32; 4]> {
    let places = (0..SCENE[3]).flat_map(|y| (0..SCENE[2]).map(move |x| (x, y)));
    let blue = places.filter(|&(x, y)| redness(picture.at(x, y)) < -60);
    blue.map(|(x, y)| [x, y, x, y]).reduce(|[left, top, right, bottom], [x, y, _, _]| {
        [left.min(x), top.min(y), right.max(x), bottom.max(y)]
    })
}

#[test]
fn a_model_is_named_and_centred_and_a_clicked_triangle_is_outlined_above_its_trace() {
    let (display, folder) = (X11::start(), tempfile::tempdir().unwrap());
    let (mut run, window, first) = open(&display, &square(folder.path(), "1 2 3 4", ""), " --eye 0,0,-5");
    run.wait_for("the title", |_| {
        window.title().starts_with("Southpaw: 1234.obj (2 triangles").then_some(())
    });
    let [left, _, right, _] = blue_box(&first).unwrap();
    assert!(left.midpoint(right).abs_diff(CENTRE[0]) <= 1, "the square runs from {left} to {right}");

    window.click([240, 200]);
    let is_yellow = |pixel| near(pixel, YELLOW);
    let traced = wait_for_picture(&mut run, &window, "the outline and the trace", |now| {
        near(now.at(1, 448), PANEL)
            && now.crop([0, 230, 510, 450]).count(is_text) > 100
            && now.crop(SCENE).count(is_yellow) > 200
    });
    assert!(blue_box(&traced).unwrap()[3] < 220, "the square runs under the trace");
    window.click([5, 5]);
    wait_for_picture(&mut run, &window, "the trace to go", |now| now.crop(SCENE) == first.crop(SCENE));

    window.click(DEMOS_BUTTON);
    run.wait_for("a demo", |_| (window.title() == "Southpaw: triangle").then_some(()));
    wait_for_picture(&mut run, &window, "the demo's picture", |now| now.crop(SCENE) != first.crop(SCENE));
    window.click(DEMOS_BUTTON);
    wait_for_picture(&mut run, &window, "the model again", |now| {
        now.crop(SCENE).differing(&first.crop(SCENE), 8) < 20
    });
    window.close();
    run.finish();
}

#[test]
fn a_dropped_model_is_opened_with_its_warnings_and_a_broken_one_leaves_the_last_in_place() {
    let (display, folder) = (X11::start(), tempfile::tempdir().unwrap());
    let (mut run, window, _) = open(&display, &square(folder.path(), "1 2 3 4", ""), "");
    window.drop_file(&square(folder.path(), "4 3 2 1", "mtllib absent.mtl\n"));
    let good = wait_for_picture(&mut run, &window, "a back face", shows_back_face).crop(SCENE);
    run.wait_for("the new title", |_| window.title().contains("4321.obj").then_some(()));
    wait_for_notice(&mut run, &window);

    let broken = folder.path().join("broken.gltf");
    fs::write(&broken, "{").unwrap();
    window.drop_file(&broken);
    run.wait_for_log("broken.gltf");
    wait_for_picture(&mut run, &window, "the error over the last model", |now| {
        now.crop(SCENE).differing(&good, 8) > 500 && shows_back_face(now)
    });
    window.close();
    run.finish();
}

#[test]
fn the_window_draws_and_takes_another_file_while_a_large_model_loads() {
    let (display, folder) = (X11::start(), tempfile::tempdir().unwrap());
    let (mut run, window, first) = open(&display, &square(folder.path(), "1 2 3 4", ""), "");
    let has_status = |picture: &Picture| picture.crop([160, 210, 360, 240]).count(is_text) > 20;
    assert!(!has_status(&first));

    // The triangles are specks beside the one that gives the model its size, so they are quick to draw.
    let large = folder.path().join("large.obj");
    let corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 9999 0 0\nv 0 9999 0\nf 1 4 5\n";
    fs::write(&large, corners.to_owned() + &"f 1 2 3\n".repeat(2_000_000)).unwrap();
    window.drop_file(&large);
    wait_for_picture(&mut run, &window, "the load's status over the last model", |now| {
        has_status(now) && blue_box(now) == blue_box(&first)
    });
    window.drop_file(&square(folder.path(), "4 3 2 1", ""));
    wait_for_picture(&mut run, &window, "the file that was dropped last", shows_back_face);
    window.close();
    run.finish();
}

/// The runs of these numbers, which are in order. A step of more than `gap` starts a new run.
fn runs(numbers: &[u32], gap: u32) -> Vec<&[u32]> {
    numbers.chunk_by(|a, b| b - a <= gap).collect()
}

#[test]
fn the_panel_offers_only_the_sample_counts_that_the_device_has() {
    let info: Value = serde_json::from_str(&succeeds(southpaw().args(["info", "--json"]))).unwrap();
    let is_lavapipe = |device: &&Value| device["name"].as_str().unwrap().contains("llvmpipe");
    let lavapipe = info["devices"].as_array().unwrap().iter().find(is_lavapipe).unwrap();
    let counts = lavapipe["samples"].as_array().unwrap().len();
    assert!(counts < 7, "this device has every count that `--set msaa` takes");

    let (display, folder) = (X11::start(), tempfile::tempdir().unwrap());
    let (mut run, window, _) = open(&display, &square(folder.path(), "1 2 3 4", ""), "");
    wait_for_picture(&mut run, &window, "the word msaa, and one for each count", |now| {
        let columns = 525..780;
        let is_lit = |&y: &u32| columns.clone().any(|x| near(now.at(x, y), CHOSEN));
        let lit: Vec<u32> = (0..450).filter(is_lit).collect();
        // Each choice has one lit value. The last two are `msaa` and `buffering`.
        let [.., msaa, _] = runs(&lit, 1)[..] else { return false };
        let inked: Vec<u32> = columns.filter(|&x| msaa.iter().any(|&y| is_text(now.at(x, y)))).collect();
        runs(&inked, 8).len() == 1 + counts
    });
    window.close();
    run.finish();
}

#[test]
fn the_panel_lists_a_models_clips_and_moves_through_them() {
    let (display, folder) = (X11::start(), tempfile::tempdir().unwrap());
    for (name, bytes) in gltf_files(1.0) {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let (mut run, window, first) =
        open(&display, &folder.path().join("square.gltf"), " --set play=off --set camera=1");
    let left = |picture: &Picture| blue_box(picture).map_or(0, |[left, _, _, _]| left);
    let start = left(&first);
    // The list comes a frame after the model. Its lit value, `default`, then stands just after the word "clip".
    wait_for_picture(&mut run, &window, "the clip list", |now| {
        first_choice(now).is_some_and(|[[x, _], _]| (545..580).contains(&x))
    });

    // The clips are the first choice, and under them come the play switch and the time slider.
    let [[_, y], slide] = first_two_values(&mut run, &window);
    let (play, late_in_clip) = ([536, y + 24], [610, y + 48]);
    window.click(late_in_clip);
    wait_for_picture(&mut run, &window, "the square to have slid", |now| left(now) > start + 50);
    window.click(slide);
    wait_for_picture(&mut run, &window, "the clip's start", |now| left(now) == start);
    window.click(play);
    wait_for_picture(&mut run, &window, "the square to slide", |now| left(now) > start + 5);
    window.close();
    run.finish();
}
