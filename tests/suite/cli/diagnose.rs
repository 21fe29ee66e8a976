//! `--diagnose`: what it reports of the viewer and the demos, and that it changes nothing else.

use serde_json::json;

use crate::support::{DRIVERS, shoot, southpaw};

/// The `cube` demo from the cube's centre, where every face is a back face.
const INSIDE_THE_CUBE: [&str; 6] = ["demo", "cube", "--eye", "0,0,0", "--target", "0,0,1"];

#[test]
fn the_report_and_standard_error_say_why_a_draw_is_hidden() {
    for driver in DRIVERS {
        let (_, report) =
            shoot(&[&INSIDE_THE_CUBE[..], &["--diagnose", "--frames", "3", "--gpu", driver]].concat());
        let hidden = report["hidden_draws"].as_array().unwrap();
        assert_eq!(hidden.len(), 1, "{hidden:?}");
        assert_eq!((&hidden[0]["pipeline"], &hidden[0]["cause"]), (&json!("cube"), &json!("culled")));
    }

    let folder = tempfile::tempdir().unwrap();
    let mut command = southpaw();
    command
        .args(INSIDE_THE_CUBE)
        .args(["--diagnose", "--size", "64x64", "-o"])
        .arg(folder.path().join("cube.png"));
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && output.stdout.is_empty(), "{errors}");
    assert!(errors.contains("The frame shows nothing") && errors.contains("was culled"), "{errors}");
}

#[test]
fn a_diagnosis_leaves_the_picture_and_the_count_of_draws_as_they_were() {
    let runs: [&[&str]; 5] = [
        &["--gpu", "swiftshader"],
        &["demo", "triangle"],
        &["demo", "stencil"],
        &["demo", "indirect"],
        &["demo", "stream_out", "--frames", "2"],
    ];
    for run in runs {
        let args = [run, &["--size", "160x90"]].concat();
        let (expected, plain) = shoot(&args);
        let (picture, report) = shoot(&[&args[..], &["--diagnose"]].concat());
        assert_eq!(picture.differing(&expected, 0), 0, "{run:?}");
        assert_eq!(report["draws"], plain["draws"], "{run:?}");
        assert!(plain["hidden_draws"].is_null(), "{run:?}");
        let hidden = report["hidden_draws"].as_array().unwrap();
        assert!(hidden.iter().all(|draw| draw["pass_shows_nothing"] == false), "{run:?}: {hidden:?}");
    }
}
