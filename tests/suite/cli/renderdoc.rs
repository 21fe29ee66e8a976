//! Captures frames with `--capture`, and replays them with RenderDoc's own Python module.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use southpaw::gpu::{Instance, InstanceDesc, Offscreen, TargetDesc};

use super::own_demo;
use crate::cli::succeeds;
use crate::support::{Picture, southpaw};

/// What `frame.rdc` holds, as `replay.py` describes it. Its picture goes to `replayed.rgba`.
fn replay(folder: &Path) -> Value {
    // The module is built for the system's Python, which may not be the first on the path.
    let mut replay = Command::new("/usr/bin/python3");
    replay.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/cli/replay.py"));
    succeeds(replay.current_dir(folder).args(["frame.rdc", "summary.json", "replayed.rgba"]));
    serde_json::from_slice(&fs::read(folder.join("summary.json")).unwrap()).unwrap()
}

/// What a capture holds, and the run's own report.
///
/// Everything in it must have a name, and its replay must give the picture that the run saved.
fn capture(words: &str) -> (Value, Value) {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--gpu lavapipe --size 160x90 --frames 2 -o ours.png --capture frame.rdc --report -";
    let report = succeeds(southpaw().current_dir(&folder).args(words.split(' ')).args(flags.split(' ')));

    let summary = replay(folder.path());
    let ours = Picture::open(folder.path().join("ours.png"));
    let bytes = fs::read(folder.path().join("replayed.rgba")).unwrap();
    assert_eq!(bytes.len(), 4 * ours.pixels.len());
    let replayed = Picture { size: ours.size, pixels: bytes.as_chunks::<4>().0.to_vec() };
    assert_eq!(replayed.differing(&ours, 0), 0);
    assert_eq!(summary["unnamed"], json!([]));
    (summary, serde_json::from_str(&report).unwrap())
}

#[test]
fn a_captured_cube_shows_the_state_and_source_that_drew_it() {
    let (summary, _) = capture("demo cube");
    let [draw] = summary["draws"].as_array().unwrap().as_slice() else { panic!("not one draw: {summary}") };
    assert_eq!(draw["labels"].as_array().unwrap().last().unwrap(), "cube");
    assert_eq!((&draw["pipeline"], &draw["indices"]), (&json!("cube"), &json!(36)));
    assert_eq!((&draw["cull"], &draw["front_is_clockwise"]), (&json!("Back"), &json!(true)));
    assert_eq!(draw["viewport"], json!([0.0, 90.0, 160.0, -90.0]));

    let shader = &draw["shaders"][0];
    let source = include_str!("../../../shaders/demos/cube.vert");
    assert!(shader["name"].as_str().unwrap().contains("cube.vert"), "{shader}");
    assert!(source.lines().all(|line| shader["source"].as_str().unwrap().contains(line)), "{shader}");
    assert!(source.contains(&format!("mat4 {};", shader["constants"][0].as_str().unwrap())), "{shader}");
}

#[test]
fn every_draw_of_the_viewer_sits_under_its_pass() {
    let (summary, report) = capture("--msaa 1");
    let draws = summary["draws"].as_array().unwrap();
    assert_eq!(report["draws"], draws.len());

    let passes: Vec<&Value> = report["passes"].as_array().unwrap().iter().map(|pass| &pass["name"]).collect();
    let pass_of = |draw: &Value| {
        let labels = draw["labels"].as_array().unwrap();
        passes.iter().position(|name| labels.contains(name)).expect("a draw is under no pass's label")
    };
    assert!(draws.iter().map(pass_of).is_sorted());
    assert!(draws.iter().any(|draw| draw["labels"].as_array().unwrap().len() > 1), "no label is nested");

    // RenderDoc calls a set that has no name "Descriptor Set" and a number.
    let sets: Vec<&Value> = draws.iter().flat_map(|draw| draw["sets"].as_array().unwrap()).collect();
    let is_named = |set: &&Value| !set.as_str().unwrap().starts_with("Descriptor Set");
    assert!(!sets.is_empty() && sets.iter().all(is_named), "{sets:?}");
}

#[test]
fn a_frame_that_fails_is_saved_before_its_error_is_reported() {
    own_demo::run_if_asked();
    // The first frame fails, whether or not it is the last.
    for (control, frames, words) in [("returned", "1", "on purpose"), ("misuse", "3", "pipeline")] {
        let folder = tempfile::tempdir().unwrap();
        let mut command = own_demo::command(folder.path());
        command.args(["--capture", "frame.rdc", "--frames", frames, "--set", &format!("fault={control}")]);
        let output = command.output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && errors.contains(words), "{}: {errors}", output.status);

        let summary = replay(folder.path());
        assert_eq!(summary["draws"][0]["labels"], json!(["always", "inner"]));
        assert_eq!(summary["root_labels"][0], "uploads");
    }
}

#[test]
fn a_dropped_capture_leaves_the_folder_as_it_was() {
    const VARIABLE: &str = "SOUTHPAW_DROP_CAPTURE";
    // RenderDoc stays in the process that has loaded it, so a copy of this one does the capturing.
    if std::env::var_os(VARIABLE).is_some() {
        let instance = Instance::new(InstanceDesc::new("dropped").renderdoc(true)).unwrap();
        let device = instance.open_device(Some("lavapipe")).unwrap();
        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        for _ in 0..2 {
            let _capture = instance.start_capture(Path::new("frame.rdc")).unwrap();
            target.begin_frame().unwrap().present().unwrap();
        }
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("frame.rdc"), "precious").unwrap();
    let output = own_demo::this_test(folder.path()).env(VARIABLE, "1").output().unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stdout).contains("1 passed"),
        "{output:?}"
    );
    assert_eq!(fs::read(folder.path().join("frame.rdc")).unwrap(), b"precious");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
