//! `southpaw check`: small cases that show whether a device gives Direct3D's results.
//!
//! There is a case for each row of the table of differences in `docs/direct3d.md`, and for each kind of resource.
//! What a case expects is worked out on the CPU, and is never all zeros, so a device that draws nothing fails it.

mod buffers;
mod drawing;
mod hlsl;
mod judging;
mod rasteriser;
mod textures;

use serde_json::{Value, json};
use southpaw::app::{self, Error, Result};
use southpaw::gpu::{Device, Instance, InstanceDesc, ValidationLog};

use self::judging::{Outcome, Problem};

const GROUPS: [(&str, &[Case]); 4] = [
    ("rasteriser", rasteriser::CASES),
    ("HLSL", hlsl::CASES),
    ("buffers", buffers::CASES),
    ("textures", textures::CASES),
];

#[derive(clap::Args)]
pub struct Args {
    /// The device: its index in `southpaw info`, or a part of its name
    #[arg(long, value_name = "INDEX|NAME", env = "SOUTHPAW_GPU")]
    gpu: Option<String>,

    /// Run under core and synchronisation validation, and fail on any message
    #[arg(long)]
    validate: bool,

    /// Print JSON in place of the table, for a bug report
    #[arg(long)]
    json: bool,
}

struct Case {
    name: &'static str,
    run: fn(&Device) -> Outcome,
}

pub fn run(args: &Args) -> Result<()> {
    let instance = Instance::new(InstanceDesc::new("southpaw check").validation(args.validate))?;
    let device = instance.open_device(args.gpu.as_deref().filter(|name| !name.is_empty()))?;
    let log = instance.validation_log();
    let name = device.adapter().name().to_owned();
    let driver = device.adapter().driver().to_owned();
    let api_version = device.adapter().api_version().map(|part| part.to_string()).join(".");

    // The table is printed as it grows, so that if a driver crashes, it shows in which case.
    let print_text = |text: &str| if args.json { Ok(()) } else { app::print(&app::printable(text)) };
    print_text(&format!("{name}\n{driver}, Vulkan {api_version}\n\n"))?;
    let mut rows = Vec::new();
    for (group, cases) in GROUPS {
        for case in cases {
            print_text(&format!("{group:12}{:50}", case.name))?;
            let row = Row { group, name: case.name, outcome: case.run_and_validate(&device, &log) };
            print_text(&row.verdict())?;
            rows.push(row);
        }
    }
    // Messages about teardown count too.
    drop(device);
    drop(instance);
    let messages = log.count();

    let count = |result: &str| rows.iter().filter(|row| row.result() == result).count();
    let (passed, failed, not_offered) = (count(PASS), count(FAIL), count(NOT_OFFERED));
    print_text(&format!("\n{passed} passed, {failed} failed, {not_offered} not offered\n"))?;
    if args.json {
        let cases: Vec<Value> = rows.iter().map(Row::to_json).collect();
        let report = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "os": std::env::consts::OS,
            "device": name,
            "driver": driver,
            "api_version": api_version,
            "validation_messages": messages,
            "cases": cases,
        });
        app::print(&format!("{report:#}\n"))?;
    }

    if failed > 0 {
        Err(Error::other(format!("{name} fails {failed} of {} cases", rows.len())))
    } else if args.validate && messages > 0 {
        Err(Error::other(format!("validation failed; messages from the layer: {messages}")))
    } else {
        Ok(())
    }
}

impl Case {
    /// Runs the case. A validation message fails it, even if its values are right.
    fn run_and_validate(&self, device: &Device, log: &ValidationLog) -> Outcome {
        let before = log.count();
        let outcome = (self.run)(device);
        match log.count() - before {
            0 => outcome,
            messages => Err(Problem::Failed(format!("messages from the validation layer: {messages}"))),
        }
    }
}

const PASS: &str = "pass";
const FAIL: &str = "fail";
const NOT_OFFERED: &str = "not offered";

/// How one case went.
struct Row {
    group: &'static str,
    name: &'static str,
    outcome: Outcome,
}

impl Row {
    fn result(&self) -> &'static str {
        match self.outcome {
            Ok(()) => PASS,
            Err(Problem::Failed(_)) => FAIL,
            Err(Problem::NotOffered(_)) => NOT_OFFERED,
        }
    }

    /// What went wrong, or the feature that is missing.
    fn detail(&self) -> Option<String> {
        match &self.outcome {
            Ok(()) => None,
            Err(Problem::Failed(reason)) => Some(reason.clone()),
            Err(Problem::NotOffered(feature)) => Some(feature.to_string()),
        }
    }

    /// The end of its line in the table.
    fn verdict(&self) -> String {
        match self.detail() {
            Some(detail) => format!("{}: {detail}\n", self.result()),
            None => format!("{}\n", self.result()),
        }
    }

    fn to_json(&self) -> Value {
        json!({ "group": self.group, "name": self.name, "result": self.result(), "detail": self.detail() })
    }
}
