//! A user's own demo, run by a copy of the test program, and the profile and the narration that runs leave.

use std::path::Path;
use std::process::{self, Command};
use std::{env, fs, thread};

use clap::Parser;
use serde_json::{Value, json};
use southpaw::app::{self, Controls, Demo, Draw, Options};
use southpaw::gpu::{Device, Formats, PassDesc, PipelineDesc, vk};
use southpaw::shader;

use crate::support::southpaw;

const VARIABLE: &str = "SOUTHPAW_OWN_DEMO";

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: Options,
}

/// Runs the calling test again in a process of its own, in this folder.
pub fn this_test(folder: &Path) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([thread::current().name().unwrap(), "--exact", "--nocapture"]).current_dir(folder);
    command
        .env("XDG_CACHE_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"))
        .env_remove("RUST_LOG");
    command
}

/// Runs the demo offscreen. The calling test must start with [`run_if_asked`].
pub fn command(folder: &Path) -> Command {
    let mut command = this_test(folder);
    // The test harness takes what follows `--` for more names of tests, and finds none.
    command.env(VARIABLE, "1").args("-- --gpu lavapipe --msaa 1 --size 32x32 -o picture.png".split(' '));
    command
}

pub fn run_if_asked() {
    if env::var_os(VARIABLE).is_some() {
        let flags = Flags::parse_from(env::args().skip_while(|word| word != "--"));
        let demo = Demo::new("own", "A user's demo.", settings, start);
        let outcome = app::run(&flags.options, vec![demo], 0).inspect_err(|error| eprintln!("{error}"));
        process::exit(outcome.is_err().into());
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Returned,
    Misuse,
}

fn settings(controls: &mut Controls) -> Fault {
    controls
        .choice("fault", &[("none", Fault::None), ("returned", Fault::Returned), ("misuse", Fault::Misuse)])
}

/// Each frame makes a buffer and has the pass "always". Every other frame has the pass "sometimes" before that.
fn start(device: &Device, formats: Formats) -> app::Result<Draw<Fault>> {
    let (vertex, pixel) = (shader!("tests/gpu_screen.vert")?, shader!("tests/gpu_white.frag")?);
    let pipeline = device.create_pipeline(PipelineDesc::new("white", &vertex, &pixel).targets(formats))?;
    Ok(Box::new(move |frame, _, &fault| {
        southpaw::scope!("mine");
        frame.device().create_buffer("new", vk::BufferUsageFlags::VERTEX_BUFFER, &[0_u32])?;
        if frame.number().is_multiple_of(2) {
            frame.begin_pass(PassDesc::new("sometimes"))?.end();
        }
        let mut pass = frame.begin_pass(PassDesc::new("always"))?;
        pass.begin_label("inner");
        pass.set_pipeline(&pipeline);
        pass.draw(0..3, 0..1);
        pass.end();
        match fault {
            Fault::None => {}
            Fault::Returned => return Err(app::Error::other("on purpose")),
            Fault::Misuse => frame.begin_pass(PassDesc::new("misused"))?.draw(0..3, 0..1),
        }
        Ok(())
    }))
}

#[test]
fn the_report_and_the_trace_have_all_that_ran() {
    run_if_asked();
    let folder = tempfile::tempdir().unwrap();
    let flags = "--frames 4 --report report.json --trace-file trace.json";
    let output = command(folder.path()).args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let read =
        |name: &str| serde_json::from_slice::<Value>(&fs::read(folder.path().join(name)).unwrap()).unwrap();

    let report = read("report.json");
    let rows = |key: &str| report[key].as_array().unwrap().clone();
    let row = |key: &str, name: &str| rows(key).into_iter().find(|row| row["name"] == name).expect(name);
    let passes: Value = rows("passes").iter().map(|pass| json!([pass["name"], pass["count"]])).collect();
    assert_eq!(passes, json!([["always", 4], ["uploads", 4], ["sometimes", 2]]));
    for pass in rows("passes") {
        let [median, p99] = ["gpu_ms", "gpu_p99_ms"].map(|key| pass[key].as_f64().unwrap());
        assert!(median <= p99 && p99 <= report["gpu_ms"]["p99"].as_f64().unwrap(), "{report}");
    }
    assert_eq!(row("labels", "inner")["inside"], json!(["always"]));
    let counts =
        ["mine", "upload", "always", "sometimes"].map(|name| row("cpu_scopes", name)["count"].clone());
    assert_eq!(counts, [4, 4, 4, 2]);

    let trace = read("trace.json");
    let starts = |track: &str, name: &str| -> Vec<f64> {
        let events = trace["traceEvents"].as_array().unwrap().iter();
        let spans = events.filter(|it| it["cat"] == track && it["name"] == name);
        spans.map(|span| span["ts"].as_f64().unwrap()).collect()
    };
    for (track, name) in
        [("CPU", "wait"), ("CPU", "mine"), ("GPU", "uploads"), ("GPU", "frame"), ("GPU", "inner")]
    {
        assert_eq!(starts(track, name).len(), 4, "{track}: {name}");
    }
    let mut pairs = starts("CPU", "present").into_iter().zip(starts("GPU", "uploads"));
    assert!(pairs.all(|(submitted, started)| submitted <= started), "{trace}");
}

#[test]
fn the_narration_has_ten_steps_fits_the_terminal_and_does_not_repeat_itself() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = southpaw();
    command.args("demo render_targets --explain --gpu lavapipe --size 64x64 -o picture.png".split(' '));
    let output = command.current_dir(&folder).env("COLUMNS", "80").output().unwrap();
    let story = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{story}");

    let number = |line: &str| line.strip_prefix("== ")?.split('.').next()?.parse::<u32>().ok();
    assert_eq!(
        story.lines().filter_map(number).collect::<Vec<_>>(),
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
        "{story}"
    );
    assert!(story.lines().all(|line| line.chars().count() <= 80), "{story}");

    let unwrapped = story.replace("\n    ", " ");
    assert!(unwrapped.contains("\"surroundings\", mip level 0 of layer 1, goes from"), "{story}");
    let record = unwrapped.split("== 8.").nth(1).unwrap();
    let calls: Vec<&str> = record.lines().filter(|line| line.starts_with("vk")).collect();
    assert_eq!(calls.iter().collect::<std::collections::HashSet<_>>().len(), calls.len(), "{story}");
    assert!(calls.iter().filter(|line| line.starts_with("vkCmdDrawIndexed")).count() <= 2, "{story}");
}
