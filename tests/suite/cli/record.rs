//! `--record`: every frame, at a fixed step, and nothing of the user's overwritten.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{command, fails, succeeds};
use crate::support::{Picture, shoot};

fn record(folder: &Path, words: &str) -> Command {
    let mut command = command(&format!("{words} --size 64x48 --gpu lavapipe --validate --record"));
    command.arg(folder);
    command
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_recorded_frame_is_the_picture_of_its_moment() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("not/there/yet");
    let output = record(&folder, "demo cube --frames 4 --buffering triple").output().unwrap();
    let progress = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && progress.contains("recorded 4 of 4 frames"), "{progress}");

    let names = names_in(&folder);
    assert_eq!(names, ["frame-00000.png", "frame-00001.png", "frame-00002.png", "frame-00003.png"]);
    let frames: Vec<Picture> = names.iter().map(|name| Picture::open(folder.join(name))).collect();
    assert!(frames.windows(2).all(|pair| pair[0] != pair[1]), "the cube should turn");
    // Three steps of 1/60 s.
    assert_eq!(frames[3].differing(&shoot(&["demo", "cube", "--size=64x48", "--time=0.05"]).0, 1), 0);
}

#[test]
fn the_viewer_records_its_model_from_the_first_frame() {
    let folder = tempfile::tempdir().unwrap();
    succeeds(&mut record(folder.path(), "--frames 1"));
    assert_eq!(Picture::open(folder.path().join("frame-00000.png")), shoot(&["--size=64x48"]).0);
}

#[test]
fn an_earlier_recording_and_a_file_in_the_way_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let earlier = folder.path().join("frame-00007.png");
    fs::write(&earlier, "precious").unwrap();
    fails(&mut record(folder.path(), "demo triangle --frames 9"), 1, "frame-00007.png");
    fails(&mut record(&earlier, "demo triangle --frames 9"), 1, "cannot record into");
    assert_eq!(names_in(folder.path()), ["frame-00007.png"]);
    assert_eq!(fs::read(&earlier).unwrap(), b"precious");
}
