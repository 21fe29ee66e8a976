//! Every demo that the binary lists: each value of its controls, and its saved picture.
//!
//! To refresh the saved pictures: `SOUTHPAW_UPDATE_PICTURES=1 scripts/test`.

mod finished;
mod geometry;
mod live;
pub mod pictures;
mod rendering_equation;
mod resources;
mod screen;
mod stages;
mod threads;

use std::path::Path;
use std::{env, fs};

use serde_json::Value;
use southpaw::gpu::Feature;

use crate::support::{Picture, on_driver, shoot, southpaw};

fn listing() -> Vec<Value> {
    let output = southpaw().args(["demo", "--json"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn name(item: &Value) -> &str {
    item["name"].as_str().unwrap()
}

fn controls(demo: &Value) -> &[Value] {
    demo["controls"].as_array().unwrap()
}

/// A control's values, the default first. A number has none.
fn values(control: &Value) -> Vec<&str> {
    control["values"].as_array().into_iter().flatten().map(|value| value.as_str().unwrap()).collect()
}

/// Runs `southpaw demo` offscreen, and returns its exit code and standard error.
fn run(args: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("picture.png");
    let output = southpaw().arg("demo").args(args).arg("-o").arg(&picture).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(picture.exists(), output.status.success(), "{args:?}: {}\n{errors}", output.status);
    (output.status.code(), errors)
}

fn try_every_value(driver: &str) {
    let mut lacking = Vec::new();
    on_driver(driver, |device| {
        lacking.extend(
            Feature::ALL.iter().filter(|&&feature| !device.supports(feature)).map(Feature::to_string),
        );
    });
    let mut failures = Vec::new();
    for demo in listing() {
        let mut settings = vec![None];
        for control in controls(&demo) {
            let others = values(control).into_iter().skip(1);
            settings.extend(others.map(|value| Some(format!("--set={}={value}", name(control)))));
        }
        for setting in settings {
            // The second frame shows hazards with what the first one left.
            let mut args = vec![name(&demo), "--gpu", driver, "--size=128x72", "--frames=2", "--validate"];
            args.extend(setting.as_deref());
            match run(&args) {
                (Some(0), _) => {}
                (Some(3), errors) if lacking.iter().any(|feature| errors.contains(feature.as_str())) => {}
                (code, errors) => failures.push(format!("{}: exit code {code:?}\n{errors}", args.join(" "))),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_value_of_every_control_is_valid_on_lavapipe() {
    try_every_value("lavapipe");
}

#[test]
fn every_value_of_every_control_is_valid_on_swiftshader() {
    try_every_value("swiftshader");
}

#[test]
fn an_unknown_demo_control_or_value_lists_the_valid_ones() {
    let assert_lists = |args: &[&str], valid: Vec<&str>| {
        let (code, errors) = run(args);
        assert_eq!(code, Some(2), "{args:?}: {errors}");
        assert!(errors.contains("nonsense"), "{errors}");
        assert!(!valid.is_empty() && valid.iter().all(|word| errors.contains(word)), "{valid:?}: {errors}");
    };
    let demos = listing();
    let demo = demos.iter().find(|demo| name(demo) == "rendering_equation").unwrap();
    let control = controls(demo).iter().find(|control| name(control) == "scene").unwrap();
    assert_lists(&["nonsense"], demos.iter().map(name).collect());
    assert_lists(&[name(demo), "--set", "nonsense=on"], controls(demo).iter().map(name).collect());
    assert_lists(&[name(demo), "--set", "scene=nonsense"], values(control));
}

#[test]
fn every_demo_matches_its_saved_picture() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pictures");
    let is_updating = env::var_os("SOUTHPAW_UPDATE_PICTURES").is_some_and(|value| value == "1");
    let mut failures = Vec::new();
    for demo in listing() {
        let (picture, _) = shoot(&["demo", name(&demo), "--size", "320x180"]);
        let corner = picture.at(0, 0);
        assert!(picture.count(|pixel| pixel != corner) > 500, "{} is nearly blank", name(&demo));

        let file = format!("{}.png", name(&demo));
        if is_updating {
            fs::create_dir_all(&folder).unwrap();
            picture.save(folder.join(&file));
        }
        // Versions of lavapipe round differently, and may disagree on a few edge pixels.
        let differing = picture.differing(&Picture::open(folder.join(&file)), 8);
        if differing > picture.pixels.len() / 500 {
            let drawn = Path::new(env!("CARGO_TARGET_TMPDIR")).join(&file);
            picture.save(&drawn);
            failures.push(format!("{differing} pixels differ in {}", drawn.display()));
        }
    }
    assert!(
        failures.is_empty(),
        "{}\nIf that is meant, set SOUTHPAW_UPDATE_PICTURES=1.",
        failures.join("\n")
    );
}
