//! The files in `tests/awkward`, each of which must look like its clean twin.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Picture, shoot};

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward").join(name)
}

fn view(name: &str, flags: &[&str]) -> Picture {
    let model = path(name);
    let mut arguments = vec![model.to_str().unwrap(), "--size", "160x120"];
    arguments.extend(flags);
    shoot(&arguments).0
}

#[test]
fn every_awkward_file_looks_like_its_twin() {
    let text = fs::read_to_string(path("cases.jsonl")).unwrap();
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!cases.is_empty());

    let mut twins = HashMap::new();
    let mut wrong = Vec::new();
    for case in &cases {
        let [file, twin, right] = ["file", "twin", "right"].map(|key| case[key].as_str().unwrap());
        let flags: Vec<&str> = case["flags"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        let expected = twins.entry((twin, flags.clone())).or_insert_with(|| view(twin, &flags));
        let differing = view(file, &flags).differing(expected, 12);
        if 100 * differing >= expected.pixels.len() {
            wrong.push(format!("{file}: {differing} pixels differ, where {right}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn polished_metal_keeps_its_outline_against_the_default_ground() {
    let picture = view("chrome-cube.gltf", &["--set", "ground=off"]);
    let outline = view("chrome-cube.gltf", &["--background", "transparent"]);
    // Each row of the backdrop is of one colour, which its first pixel shows.
    let mut covered = 0;
    let mut hidden = 0;
    for (x, y) in (0..120).flat_map(|y| (0..160).map(move |x| (x, y))) {
        if outline.at(x, y)[3] == 255 {
            let mut channels = picture.at(x, y).into_iter().zip(picture.at(0, y));
            covered += 1;
            hidden += usize::from(channels.all(|(own, behind)| own.abs_diff(behind) <= 12));
        }
    }
    assert!(covered > 2000 && 20 * hidden < covered, "{hidden} of {covered} pixels look like the ground");
}

#[test]
fn a_model_that_walks_away_stays_in_the_picture() {
    for time in ["time=0", "time=0.3", "time=1.9"] {
        let picture = view("walks-away.gltf", &["--background", "transparent", "--set", time]);
        let covered = |picture: &Picture| picture.count(|pixel| pixel[3] != 0);
        assert!(covered(&picture) > 50, "{time}");
        assert_eq!(covered(&picture.crop([1, 1, 159, 119])), covered(&picture), "{time}");
    }
}
