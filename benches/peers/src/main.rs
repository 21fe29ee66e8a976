//! Southpaw measured beside its peers. `scripts/bench` builds this program and sets up what it needs.

mod dispatch;
mod edits;
mod field;
mod first_build;
mod growth;
mod measure;
mod peers;
mod record;
mod report;
mod stage;
mod viewers;
mod work;

use std::process::ExitCode;

use southpaw::gpu::{Device, Instance, InstanceDesc};

use field::{Motion, OBJECTS};
use record::Workload;
use report::Row;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "Usage: southpaw-peers [--json] [record | scene | f3d | build | KEY]...
       southpaw-peers --alone KEY";
/// The builds take many minutes, so they run only when they are named.
const DEFAULT_GROUPS: [&str; 3] = ["record", "scene", "f3d"];

/// One race, which gives the rows of one or more keys.
struct Benchmark {
    group: &'static str,
    keys: &'static [&'static str],
    run: fn(&Device) -> Result<Vec<Row>>,
}

impl Benchmark {
    fn is_chosen(&self, key: &str, words: &[&str]) -> bool {
        words.contains(&self.group) || words.contains(&key)
    }
}

/// In the order of the table.
const BENCHMARKS: &[Benchmark] = &[
    Benchmark {
        group: "record",
        keys: &["record_vs_ash", "record_vs_wgpu", "record_vs_vulkano"],
        run: record::plain,
    },
    Benchmark { group: "record", keys: &["rebind_vs_ash", "rebind_vs_wgpu"], run: record::rebind },
    Benchmark { group: "record", keys: &["constants_vs_ash", "constants_vs_wgpu"], run: record::constants },
    Benchmark { group: "record", keys: &["threads_vs_ash"], run: record::threads },
    Benchmark { group: "record", keys: &["dispatch_vs_ash"], run: dispatch::run },
    Benchmark { group: "scene", keys: &["still_vs_best"], run: field::still },
    Benchmark { group: "scene", keys: &["moving_vs_best"], run: field::moving },
    Benchmark { group: "scene", keys: &["instances_vs_best"], run: field::instances },
    Benchmark { group: "scene", keys: &["scene_growth", "moving_growth"], run: field::growth },
    Benchmark { group: "scene", keys: &["skinning_growth"], run: growth::skinning },
    Benchmark { group: "scene", keys: &["lights_growth"], run: growth::lights },
    Benchmark { group: "scene", keys: &["pick_growth"], run: growth::picking },
    Benchmark { group: "scene", keys: &["edit_growth"], run: edits::run },
    Benchmark {
        group: "f3d",
        keys: &[
            "plain_image_vs_f3d",
            "plain_memory_vs_f3d",
            "first_image_vs_f3d",
            "memory_vs_f3d",
            "frame_vs_f3d",
        ],
        run: viewers::run,
    },
    Benchmark { group: "build", keys: &["build_vs_released"], run: |_| first_build::run() },
];

fn open_device() -> Result<Device> {
    Ok(Instance::new(InstanceDesc::new("southpaw-peers"))?.open_device(None)?)
}

/// Measures the groups and keys that `words` name.
fn compare(words: &[&str], json: bool) -> Result<()> {
    let device = open_device()?;
    let mut rows = Vec::new();
    for benchmark in BENCHMARKS {
        if benchmark.keys.iter().any(|key| benchmark.is_chosen(key, words)) {
            eprintln!("Measuring {} on {}", benchmark.keys.join(", "), device.adapter().name());
            let measured = (benchmark.run)(&device)?;
            rows.extend(measured.into_iter().filter(|row| benchmark.is_chosen(row.key, words)));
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
        "threads_vs_ash" => record::threads_alone(device),
        "dispatch_vs_ash" => dispatch::alone(device),
        "still_vs_best" => field::alone(device, OBJECTS, Motion::Still),
        "scene_growth" => field::alone(device, 10 * OBJECTS, Motion::Still),
        "moving_vs_best" => field::alone(device, OBJECTS, Motion::Moving),
        "moving_growth" => field::alone(device, 10 * OBJECTS, Motion::Moving),
        "instances_vs_best" => field::instances_alone(device),
        // These have no peer, so a plain run shows a profiler nothing but Southpaw.
        "skinning_growth" | "lights_growth" | "pick_growth" | "edit_growth" => return compare(&[key], false),
        _ => Err(format!("--alone takes a key of the groups record and scene, not {key}").into()),
    }?;
    println!("{key}: {time:.3?}");
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (flags, words): (Vec<&str>, Vec<&str>) =
        arguments.iter().map(String::as_str).partition(|word| word.starts_with("--"));
    let is_known =
        |word: &&str| BENCHMARKS.iter().any(|it| it.group == *word || it.keys.iter().any(|key| key == word));
    let outcome = match (flags.as_slice(), words.as_slice()) {
        (["--alone"], [key]) => run_alone(key),
        ([] | ["--json"], []) => compare(&DEFAULT_GROUPS, !flags.is_empty()),
        ([] | ["--json"], words) if words.iter().all(is_known) => compare(words, !flags.is_empty()),
        _ => {
            let keys: Vec<&str> = BENCHMARKS.iter().flat_map(|benchmark| benchmark.keys).copied().collect();
            eprintln!("{USAGE}\nKeys: {}", keys.join(", "));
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
