//! Southpaw measured beside its peers. `scripts/bench` builds this program and sets up what it needs.

mod measure;
mod peers;
mod record;
mod report;
mod scene;
mod viewers;
mod work;

use std::process::ExitCode;

use southpaw::gpu::{Device, Instance, InstanceDesc};

use report::Row;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Group = fn(&Device) -> Result<Vec<Row>>;

const GROUPS: [(&str, Group); 3] = [("record", record::run), ("scene", scene::run), ("f3d", viewers::run)];

fn run(groups: &[String], json: bool) -> Result<()> {
    let device = Instance::new(InstanceDesc::new("southpaw-peers"))?.open_device(None)?;
    let mut rows = Vec::new();
    for (name, measure) in GROUPS {
        if groups.is_empty() || groups.iter().any(|group| group == name) {
            eprintln!("Measuring {name} on {}", device.adapter().name());
            rows.extend(measure(&device)?);
        }
    }
    println!("{}", if json { report::json(&rows) } else { report::table(&rows) });
    Ok(())
}

fn main() -> ExitCode {
    let (flags, groups): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word == "--json");
    if !groups.iter().all(|group| GROUPS.iter().any(|(name, _)| group == name)) {
        eprintln!("Usage: southpaw-peers [--json] [record | scene | f3d]");
        return ExitCode::from(2);
    }
    match run(&groups, !flags.is_empty()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
