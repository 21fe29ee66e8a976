//! The binary on AMD's real driver with no card, through the wrapper in `tests/no-hardware`.
//!
//! Nothing is drawn there. What is real is each card's features, limits, formats and shader compiler.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use super::{command, json_of, succeeds};
use crate::support::southpaw;

/// Mesa's names for the chips of the Radeon RX 580, RX 6800 and RX 7900.
const FAMILIES: [&str; 3] = ["polaris10", "navi21", "gfx1100"];

/// The manifest of the wrapper, which is compiled when a test first needs it.
static DRIVER: LazyLock<PathBuf> = LazyLock::new(|| {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/no-hardware");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("no-hardware");
    fs::create_dir_all(&folder).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o"]).arg(folder.join("driver.so")).arg(sources.join("driver.c"));
    succeeds(&mut compiler);
    let manifest = folder.join("driver.json");
    fs::copy(sources.join("driver.json"), &manifest).unwrap();
    manifest
});

/// The binary, which finds a card of this family and no other device.
pub fn on_card(family: &str) -> Command {
    let mut command = southpaw();
    command.env("VK_DRIVER_FILES", &*DRIVER).env("RADV_FORCE_FAMILY", family);
    command
}

/// Runs under validation, and returns the report. The second frame shows hazards with what the first one left.
fn report(family: &str, args: &[&str]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let flags = "-o picture.png --size 64x48 --frames 2 --validate --report -";
    let report = json_of(on_card(family).current_dir(folder.path()).args(args).args(flags.split(' ')));
    assert!(report["device"].as_str().unwrap().to_lowercase().contains(family), "{}", report["device"]);
    report
}

#[test]
fn every_demo_and_the_viewer_pass_validation() {
    let demos = json_of(&mut command("demo --json"));
    let names = demos.as_array().unwrap().iter().map(|demo| demo["name"].as_str().unwrap());
    let mut runs: Vec<Vec<&str>> = names.map(|name| vec!["demo", name]).collect();
    // Neither software driver has 2 or 8 samples.
    runs.extend([vec![], vec!["--msaa", "2"], vec!["--msaa", "8"]]);
    for family in FAMILIES {
        for args in &runs {
            assert_eq!(report(family, args)["validation_messages"], 0, "{args:?} on {family}");
        }
    }
}
