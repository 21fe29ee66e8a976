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
