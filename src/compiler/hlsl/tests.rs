//! Compiles all the project's HLSL with and without the edits, to show that they move no constant and no resource.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::compiler::{self, Job, files};
use crate::gpu::{ConstantBlock, ResourceKind, Shader};

/// Every entry point of every HLSL file and reference case.
fn jobs() -> Vec<Job> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut jobs = Vec::new();
    for root in ["shaders", "docs", "examples", "tests"].map(|folder| project.join(folder)) {
        for name in files::find_shaders(&root).iter().filter(|name| name.ends_with(".hlsl")) {
            jobs.extend(Job::all_in(&root, name).unwrap());
        }
    }
    for line in fs::read_to_string(project.join("tests/reference/hlsl.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let [name, text] = ["name", "source"].map(|key| case[key].as_str().unwrap().to_owned());
        for (entry, stage) in super::entry_points(&text) {
            jobs.push(Job::hlsl(name.clone(), text.clone(), &entry, stage));
        }
    }
    jobs
}

/// A resource's name, kind, number of elements, space and register.
type Row = (String, ResourceKind, u32, u32, Option<String>);

/// The constants and the resources. Direct3D's choice of a free register is a documented correction, so a register
/// is listed only if the source has it.
fn interface(job: &Job, spirv: &[u8]) -> (Vec<ConstantBlock>, Vec<Row>) {
    let shader = Shader::new(job.file.as_str(), spirv).unwrap();
    let text = compiler::dxc().unwrap().preprocess(job).unwrap();
    let mut rows = Vec::new();
    for resource in &shader.reflection().resources {
        let is_chosen =
            |register: &String| text.contains(&format!("{} : register({register}", resource.name));
        let register = resource.register.clone().filter(is_chosen);
        rows.push((resource.name.clone(), resource.kind, resource.count, resource.space, register));
    }
    rows.sort_by(|a, b| a.0.cmp(&b.0));
    (shader.reflection().constant_blocks.clone(), rows)
}

#[test]
fn edits_change_no_offset_and_no_resource_of_what_dxc_accepts() {
    let dxc = compiler::dxc().unwrap();
    let mut compared = 0;
    for job in jobs() {
        let Ok(plain) = dxc.compile(&job) else { continue };
        let adapted = compiler::compile(&job, dxc).unwrap_or_else(|failure| panic!("{failure}"));
        assert_eq!(
            interface(&job, &adapted.spirv),
            interface(&job, &plain.spirv),
            "{}: {}",
            job.file,
            job.entry
        );
        compared += 1;
    }
    assert!(compared > 100, "only {compared} entry points were compared");
}
