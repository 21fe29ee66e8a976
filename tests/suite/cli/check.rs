//! `southpaw check`, on devices that work and on one that draws nothing.

use serde_json::Value;

use super::{command, fails, json_of, succeeds};
use crate::support::DRIVERS;

fn cases(report: &Value) -> &[Value] {
    let cases = report["cases"].as_array().unwrap();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn every_case_passes_unless_the_driver_lacks_its_feature() {
    let info = json_of(&mut command("info --json"));
    let mut passed = Vec::new();
    for driver in DRIVERS {
        let output = command("check --json --validate --gpu").arg(driver).output().unwrap();
        let (text, errors) =
            (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        assert!(output.status.success(), "{text}{errors}");
        let report: Value = serde_json::from_str(&text).unwrap();
        let devices = info["devices"].as_array().unwrap();
        let device = devices.iter().find(|device| device["name"] == report["device"]).unwrap();

        passed.resize(cases(&report).len(), false);
        for (index, case) in cases(&report).iter().enumerate() {
            if case["result"] == "pass" {
                passed[index] = true;
            } else {
                assert_eq!(case["result"], "not offered", "{case}");
                assert_eq!(device["features"][case["detail"].as_str().unwrap()], false, "{case}");
            }
        }
    }
    assert_eq!(passed.iter().position(|&has_passed| !has_passed), None, "neither driver runs this case");
}

#[test]
fn the_table_has_each_verdict_and_a_summary() {
    let table = succeeds(&mut command("check --gpu swiftshader"));
    let row = |name: &str| table.lines().find(|line| line.contains(name)).expect(name);
    assert!(table.starts_with("SwiftShader"), "{table}");
    assert!(row("clip-space Y is up").ends_with(" pass"), "{table}");
    assert!(row("stream-out").ends_with(" not offered: transformFeedback"), "{table}");
    assert!(table.lines().last().unwrap().contains(" 0 failed"), "{table}");
}

#[test]
fn a_device_that_does_not_exist_is_an_error() {
    fails(&mut command("check --gpu abacus"), 1, "llvmpipe");
}

/// This also shows that every case can fail, and that its calls are valid on a real card.
#[cfg(target_os = "linux")]
#[test]
fn every_case_fails_on_the_driver_that_draws_nothing() {
    let output =
        super::no_hardware::on_card("navi21").args(["check", "--json", "--validate"]).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{errors}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["validation_messages"], 0, "{errors}");
    for case in cases(&report) {
        assert_eq!(case["result"], "fail", "{case}");
        assert!(case["detail"].as_str().unwrap().contains("should be"), "{case}");
    }
}
