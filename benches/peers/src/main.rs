//! Southpaw measured beside its peers. `scripts/bench` builds this program and sets up what it needs.

mod dispatch;
mod first_build;
mod measure;
mod peers;
mod record;
mod report;
mod scene;
mod viewers;
mod work;

use std::process::ExitCode;

use southpaw::gpu::{Device, Instance, InstanceDesc};

use record::Workload;
use report::Row;
use scene::{Motion, OBJECTS};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Measure = fn(&Device) -> Result<Vec<Row>>;

const USAGE: &str = "Usage: southpaw-peers [--json] [record | scene | f3d | build]...
       southpaw-peers --alone KEY";
/// What each group measures, in the order of the table.
const GROUPS: [(&str, Measure); 5] = [
    ("record", record::run),
    ("record", dispatch::run),
    ("scene", scene::run),
    ("f3d", viewers::run),
    ("build", |_| first_build::run()),
];
/// The builds take many minutes, so they run only when they are named.
const DEFAULT_GROUPS: [&str; 3] = ["record", "scene", "f3d"];

fn open_device() -> Result<Device> {
    Ok(Instance::new(InstanceDesc::new("southpaw-peers"))?.open_device(None)?)
}

fn compare(groups: &[&str], json: bool) -> Result<()> {
    let device = open_device()?;
    eprintln!("Measuring {} on {}", groups.join(", "), device.adapter().name());
    let mut rows = Vec::new();
    for (name, measure) in GROUPS {
        if groups.contains(&name) {
            rows.extend(measure(&device)?);
        }
    }
    println!("{}", if json { report::json(&rows) } else { report::table(&rows) });
    Ok(())
}

/// Repeats Southpaw's side of one key, with no peer in the process, for a profiler to watch.
fn run_alone(key: &str) -> Result<()> {
    let device = &open_device()?;
    let time = match key {
        "record_vs_ash" | "record_vs_wgpu" | "record_vs_vulkano" => record::alone(device, Workload::Plain),
        "rebind_vs_ash" | "rebind_vs_wgpu" => record::alone(device, Workload::Rebind),
        "constants_vs_ash" | "constants_vs_wgpu" => record::alone(device, Workload::Constants),
        "dispatch_vs_ash" => dispatch::alone(device),
        "scene_vs_ash" | "still_vs_best" => scene::alone(device, OBJECTS, Motion::Still),
        "scene_growth" => scene::alone(device, 10 * OBJECTS, Motion::Still),
        "moving_vs_best" => scene::alone(device, OBJECTS, Motion::Moving),
        "moving_growth" => scene::alone(device, 10 * OBJECTS, Motion::Moving),
        _ => Err(format!("--alone takes a key of the groups record and scene, not {key}").into()),
    }?;
    println!("{key}: {time:.3?}");
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (flags, words): (Vec<&str>, Vec<&str>) =
        arguments.iter().map(String::as_str).partition(|word| word.starts_with("--"));
    let are_groups = words.iter().all(|word| GROUPS.iter().any(|(name, _)| word == name));
    let outcome = match (flags.as_slice(), words.as_slice()) {
        (["--alone"], [key]) => run_alone(key),
        ([] | ["--json"], []) => compare(&DEFAULT_GROUPS, !flags.is_empty()),
        ([] | ["--json"], groups) if are_groups => compare(groups, !flags.is_empty()),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
