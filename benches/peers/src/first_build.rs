//! A newcomer's first `cargo build --release`: of the working tree, and of each released commit.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::Result;
use crate::report::Row;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// Measures `build_vs_released`, with a row for each release.
pub fn run() -> Result<Vec<Row>> {
    // The sources come first, so that a clone which lacks a commit fails before the long builds.
    let scratch = tempfile::tempdir()?;
    let commits = released_commits()?;
    for commit in &commits {
        export(commit, &scratch.path().join(commit))?;
    }

    let ours = clean_build(Path::new(ROOT))?;
    let mut rows = Vec::new();
    for commit in &commits {
        let released = clean_build(&scratch.path().join(commit))?;
        rows.push(Row::seconds(
            "build_vs_released",
            &format!("clean build, and {commit}'s"),
            [ours, released],
        ));
    }
    Ok(rows)
}

/// Each release has a file `tests/released/COMMIT.txt`.
fn released_commits() -> Result<Vec<String>> {
    let mut commits = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join("tests/released"))? {
        let name = entry?.file_name();
        commits.extend(name.to_string_lossy().strip_suffix(".txt").map(String::from));
    }
    if commits.is_empty() {
        return Err("tests/released names no commit".into());
    }
    commits.sort();
    Ok(commits)
}

/// Writes a commit's files into a new folder.
fn export(commit: &str, folder: &Path) -> Result<()> {
    let archive = folder.with_extension("tar");
    execute(Command::new("git").current_dir(ROOT).args(["archive", "--output"]).arg(&archive).arg(commit))
        .map_err(|error| format!("{error}. If this clone lacks {commit}, run: git fetch --unshallow"))?;
    fs::create_dir(folder)?;
    execute(Command::new("tar").current_dir(folder).arg("-xf").arg(&archive))
}

/// The time to build into an empty folder. Downloads come before it.
fn clean_build(source: &Path) -> Result<Duration> {
    let target = tempfile::tempdir()?;
    execute(Command::new("cargo").current_dir(source).args(["fetch", "--locked"]))?;

    let mut build = Command::new("cargo");
    build.current_dir(source).args(["build", "--release", "--frozen"]);
    // A compiler cache or a shared build folder would bring in the results of earlier builds.
    build.env("RUSTC_WRAPPER", "");
    build.env("CARGO_TARGET_DIR", target.path());
    build.env("CARGO_BUILD_BUILD_DIR", target.path());
    let start = Instant::now();
    execute(&mut build)?;
    Ok(start.elapsed())
}

fn execute(command: &mut Command) -> Result<()> {
    let status = command.status().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !status.success() {
        return Err(format!("{command:?} failed with {status}").into());
    }
    Ok(())
}
