//! The example in plain ash, under a validation layer that the loader adds without its knowing.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::display::X11;
use super::wait_for_picture;
use crate::support::shoot;

const VALIDATION_LOG: &str = "validation.txt";

/// Cargo puts examples in a folder beside the binary.
fn executable() -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_southpaw")).with_file_name("examples").join("raw_triangle");
    assert!(path.exists(), "{} is not built. Run the tests with scripts/test.", path.display());
    path
}

/// The example has no `--gpu`, so it is shown only the driver whose manifest has this word in its name.
fn under_validation(manifest: &str) -> Command {
    let drivers = env::var("VK_DRIVER_FILES").expect("scripts/test sets VK_DRIVER_FILES");
    let driver = drivers.split(':').find(|file| file.contains(manifest)).expect(manifest);
    let mut command = Command::new(executable());
    command.envs([
        ("VK_DRIVER_FILES", driver),
        ("VK_LAYER_VALIDATE_SYNC", "1"),
        ("VK_LAYER_REPORT_FLAGS", "error,warn,perf,info"),
        ("VK_LAYER_DEBUG_ACTION", "VK_DBG_LAYER_ACTION_LOG_MSG"),
        ("VK_LAYER_LOG_FILENAME", VALIDATION_LOG),
    ]);
    command
}

/// The layer's first message lists its checks. That shows that it was loaded, and that its messages reach
/// the log. There must be no other.
fn assert_only_the_greeting(log: &str) {
    for check in ["- Core Checks", "- Synchronization", "- Object lifetime"] {
        assert!(log.contains(check), "the layer does not list `{check}`:\n{log}");
    }
    assert_eq!(log.matches("MessageID").count(), 1, "validation failed:\n{log}");
}

#[test]
fn it_draws_what_the_triangle_demo_draws_through_resizes_with_no_validation_message() {
    let display = X11::start();
    for (driver, manifest) in [("lavapipe", "lvp_icd"), ("swiftshader", "swiftshader_icd")] {
        let (mut run, window) = display.open_plain_program(under_validation(manifest));
        // The window opens at the first of these sizes.
        for size in [[640, 360], [333, 201], [700, 480]] {
            let flag = format!("{}x{}", size[0], size[1]);
            let (expected, _) = shoot(&["demo", "triangle", "--msaa", "1", "--gpu", driver, "--size", &flag]);
            window.resize(size);
            let what = format!("the demo's picture at {flag} on {driver}");
            wait_for_picture(&mut run, &window, &what, |shown| {
                shown.size == size && shown.differing(&expected, 1) == 0
            });
        }
        window.close();
        run.wait_for_success();
        assert_only_the_greeting(&fs::read_to_string(run.file(VALIDATION_LOG)).unwrap());
    }
}
