//! Steps through HLSL in RenderDoc's replay of a capture: a demo's from the build script, and a program's own.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use southpaw::gpu::{
    Instance, InstanceDesc, Offscreen, PassDesc, PipelineDesc, ShaderSource, TargetDesc, vk,
};

use crate::cli::succeeds;
use crate::support::southpaw;

/// What `step_through.py` sees of the shader of this name, in the capture `frame.rdc` of a folder.
fn step_through(folder: &Path, name: &str) -> Value {
    // The module is built for the system's Python. `-B` keeps its cache out of the source tree.
    let mut python = Command::new("/usr/bin/python3");
    python.args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/cli/step_through.py")]);
    succeeds(python.current_dir(folder).args(["frame.rdc", name, "summary.json"]));
    serde_json::from_slice(&fs::read(folder.join("summary.json")).unwrap()).unwrap()
}

#[track_caller]
fn assert_lists(summary: &Value, key: &str, wanted: &str) {
    assert!(summary[key].as_array().unwrap().contains(&Value::from(wanted)), "no {wanted:?} in {summary:#}");
}

#[test]
fn a_demos_hlsl_has_its_lines_calls_variables_and_flags() {
    let folder = tempfile::tempdir().unwrap();
    let words =
        "demo constants --gpu lavapipe --size 160x90 --msaa 1 --frames 2 -o ours.png --capture frame.rdc";
    succeeds(southpaw().current_dir(&folder).args(words.split(' ')));
    let summary = step_through(folder.path(), "demos/constants.hlsl:GouraudVS");
    assert_lists(&summary, "lines", "float3 to_lamp = normalize(offset);");
    assert_lists(&summary, "calls", "shade");
    assert_lists(&summary, "variables", "halfway");
    assert!(summary["flags"].as_str().unwrap().contains("-fvk-t-shift 32 all"), "{summary:#}");
}

/// `COLOR` makes Southpaw edit this text, and the debugger must show it as it stands here all the same.
const OWN: &str = "float4 cover(uint id : SV_VertexID) : SV_Position {
    return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, 0.5, 1);
}
float amplify(float value) {
    return value * GAIN;
}
float4 paint(float4 position : SV_Position) : COLOR {
    float louder = amplify(position.x);
    return louder + position.y;
}";

/// The folder to capture into, when this test's binary is run again to be the user's program.
const CAPTURE_FOLDER: &str = "SOUTHPAW_TEST_CAPTURE_FOLDER";

#[test]
fn hlsl_that_is_compiled_at_run_time_has_them_too() {
    if let Some(folder) = env::var_os(CAPTURE_FOLDER) {
        return capture_own_shaders(Path::new(&folder));
    }
    // RenderDoc stays in a process once it is loaded, and the other tests must not have it.
    let folder = tempfile::tempdir().unwrap();
    let mut program = Command::new(env::current_exe().unwrap());
    program.args(["--exact", "cli::shader_debugging::hlsl_that_is_compiled_at_run_time_has_them_too"]);
    let output = program.env(CAPTURE_FOLDER, folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));

    let summary = step_through(folder.path(), "own.hlsl:paint");
    assert_lists(&summary, "lines", "return value * GAIN;");
    assert_lists(&summary, "calls", "amplify");
    assert_lists(&summary, "variables", "louder");
    assert!(summary["flags"].as_str().unwrap().contains("-D GAIN=3"), "{summary:#}");
}

fn capture_own_shaders(folder: &Path) {
    // They are compiled before RenderDoc is loaded, as a program may well do.
    let [vertex, pixel] =
        [("cover", vk::ShaderStageFlags::VERTEX), ("paint", vk::ShaderStageFlags::FRAGMENT)].map(
            |(entry, stage)| {
                ShaderSource::hlsl("own.hlsl", OWN, entry, stage).define("GAIN", "3").compile().unwrap()
            },
        );
    let instance = Instance::new(InstanceDesc::new("own").renderdoc(true)).unwrap();
    let device = instance.open_device(Some("lavapipe")).unwrap();
    let mut target = Offscreen::new(&device, TargetDesc::new([4, 4]).samples(1)).unwrap();

    let capture = instance.start_capture(&folder.join("frame.rdc")).unwrap();
    let mut frame = target.begin_frame().unwrap();
    let pipeline =
        device.create_pipeline(PipelineDesc::new("own", &vertex, &pixel).targets(frame.formats())).unwrap();
    let mut pass = frame.begin_pass(PassDesc::new("own")).unwrap();
    pass.set_pipeline(&pipeline);
    pass.draw(0..3, 0..1);
    pass.end();
    frame.present().unwrap();
    capture.finish().unwrap();
}
