//! The command line as a contract: what goes where, the exit codes, and bad input.

mod check;
mod diagnose;
mod docs;
#[cfg(target_os = "linux")]
mod no_hardware;
mod own_demo;
mod record;
#[cfg(target_os = "linux")]
mod renderdoc;
mod shader;
#[cfg(target_os = "linux")]
mod shader_debugging;
mod trace;
pub mod viewer;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::UNIX_EPOCH;

use serde_json::{Value, json};

use crate::support::{Picture, shoot, southpaw};

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a command that must print no result and end with `code`, and one error that holds `words`.
#[track_caller]
pub fn fails(command: &mut Command, code: i32, words: &str) {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(code), "{command:?}: {errors}");
    assert!(errors.contains(words), "{command:?} should say {words:?}: {errors}");
    assert_eq!(errors.lines().filter(|line| line.starts_with("error:")).count(), 1, "{errors}");
    assert!(output.stdout.is_empty() && !errors.contains(['\x1b', '\x07']), "{command:?}: {errors:?}");
}

fn command(words: &str) -> Command {
    let mut command = southpaw();
    command.args(words.split_whitespace());
    command
}

/// A command that draws a small picture to `picture.png` in `folder`, where it runs.
fn offscreen(folder: &Path, words: &str) -> Command {
    let mut command = command(&format!("{words} -o picture.png --size 64x48"));
    command.current_dir(folder).env("SOUTHPAW_GPU", "lavapipe");
    command
}

fn json_of(command: &mut Command) -> Value {
    serde_json::from_str(&succeeds(command)).unwrap()
}

#[test]
fn the_viewer_takes_every_flag_that_a_demo_does() {
    let viewer = succeeds(&mut command("--help"));
    let demo = succeeds(&mut command("demo --help"));
    // `--json` belongs to the list of demos.
    let shared: Vec<&str> = docs::flags(&demo).into_iter().filter(|&flag| flag != "--json").collect();
    assert!(!shared.is_empty(), "no flags were found in:\n{demo}");
    for flag in shared {
        assert!(docs::flags(&viewer).contains(&flag), "{flag} is not in\n{viewer}");
    }
}

#[test]
fn the_version_is_the_crates() {
    assert_eq!(succeeds(&mut command("--version")), format!("southpaw {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn every_example_is_listed_with_no_driver() {
    let demos = json_of(command("demo --json").env("VK_DRIVER_FILES", "no-driver.json"));
    let demos = demos.as_array().unwrap();
    let mut listed: Vec<String> =
        demos.iter().map(|demo| format!("{}.rs", demo["name"].as_str().unwrap())).collect();
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let mut files: Vec<String> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    files.retain(|name| name.ends_with(".rs") && name != "raw_triangle.rs");
    listed.sort();
    files.sort();
    assert_eq!(listed, files);

    let text = succeeds(&mut command("demo"));
    assert!(demos.iter().all(|demo| text.contains(demo["about"].as_str().unwrap())));
    assert_eq!(demos[1]["controls"][0], json!({ "name": "cull", "values": ["on", "off"] }));
}

#[test]
fn a_demos_help_gives_its_notes_and_the_ranges_and_defaults_that_hold() {
    let help = succeeds(command("demo cameras --help").env("VK_DRIVER_FILES", "no-driver.json"));
    assert_eq!(help, succeeds(&mut command("demo -h cameras")));
    for words in ["Look-at, first person", "W, A, S, D", "--output", "look-at, direction [default: look-at]"]
    {
        assert!(help.contains(words), "{words} is not in\n{help}");
    }
    fails(&mut command("demo teapot --help"), 2, "triangle, cube");

    let line = help.lines().find(|line| line.starts_with("  lens ")).expect(&help);
    let numbers: Vec<f32> = line.split([' ', ']']).filter_map(|word| word.parse().ok()).collect();
    let [least, most, default] = numbers[..] else { panic!("{line}") };
    for outside in [least - 0.01, most + 0.01] {
        fails(&mut command(&format!("demo cameras --set lens={outside}")), 2, &format!("{least} to {most}"));
    }
    let picture = |more: &[&str]| shoot(&[&["demo", "cameras", "--size=128x72"][..], more].concat()).0;
    assert_eq!(picture(&["--set", &format!("lens={default}")]), picture(&[]));
}

#[test]
fn completions_know_the_flags_and_the_demos() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(succeeds(command("completions").arg(shell)).contains("present-mode"), "{shell}");
    }
    assert!(succeeds(&mut command("completions zsh")).contains("rendering_equation"));
}

#[test]
fn info_tells_the_drivers_apart() {
    let info = json_of(&mut command("info --json"));
    let text = succeeds(&mut command("info"));
    for (name, has_geometry) in [("llvmpipe", true), ("SwiftShader", false)] {
        let devices = info["devices"].as_array().unwrap();
        let device = devices.iter().find(|device| device["name"].as_str().unwrap().contains(name)).unwrap();
        assert_eq!(device["features"]["geometryShader"], has_geometry);
        // Vulkan requires these of every device.
        assert!(device["formats"]["R8G8B8A8_SRGB"].as_array().unwrap().contains(&json!("blend")));
        assert!(device["samples"].as_array().unwrap().contains(&json!(4)));
        assert_eq!(device.get("present_modes"), Some(&Value::Null));
        assert!(text.contains(name) && text.contains("no display"), "{text}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn info_lists_present_modes_on_a_display() {
    let mut command = Command::new("xvfb-run");
    command.args(["--auto-servernum", env!("CARGO_BIN_EXE_southpaw"), "info", "--json"]);
    let text = succeeds(command.env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET"));
    // The script mixes standard error in, so this is text and not JSON. Every surface must offer FIFO.
    assert!(text.contains("\"fifo\""), "{text}");
}

#[test]
fn usage_errors_exit_2_and_say_what_is_valid() {
    for (words, message) in [
        ("--sizes 1x1", "--size"),
        ("--size 0x100", "1280x720"),
        ("--size 100000x100000", "16384"),
        ("--buffering quadruple", "triple"),
        ("--up x", "y, z"),
        ("--eye 1,2,3 --target 1,2,3", "same point"),
        ("--set colour=red", "wireframe"),
        ("--set cull=sideways", "back, front, none"),
        ("demo teapot", "triangle, cube, indices"),
        ("demo -o picture.png", "triangle, cube, indices"),
        ("demo --record frames", "triangle, cube, indices"),
        ("demo cube level.glb", "unexpected argument 'level.glb'"),
        ("completions", "SHELL"),
    ] {
        fails(&mut command(words), 2, message);
    }
}

#[test]
fn a_missing_feature_exits_3() {
    let folder = tempfile::tempdir().unwrap();
    for (demo, feature) in [
        ("tessellation", "tessellationShader"),
        ("geometry", "geometryShader"),
        ("stream_out", "transformFeedback"),
    ] {
        fails(&mut offscreen(folder.path(), &format!("demo {demo} --gpu swiftshader")), 3, feature);
    }
    assert!(!folder.path().join("picture.png").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_machine_that_lacks_something_is_told_what() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for mut command in
        [offscreen(folder, "demo triangle"), command("info"), command("trace --vertex 0,0,1 --verify")]
    {
        fails(command.env("VK_DRIVER_FILES", "no-driver.json"), 1, "driver");
    }
    fs::write(folder.join("libvulkan.so.1"), "not a library").unwrap();
    fails(offscreen(folder, "demo triangle").env("LD_LIBRARY_PATH", folder), 1, "loader");
    fails(offscreen(folder, "demo triangle --validate").env("VK_LAYER_PATH", folder), 1, "validation layer");
    fails(&mut offscreen(folder, "demo triangle --gpu abacus"), 1, "llvmpipe");
    fails(&mut command("demo triangle"), 1, "display");
    assert!(!folder.join("picture.png").exists());
}

#[test]
fn a_bad_file_is_named_and_leaves_the_output_alone() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("picture.png"), "precious").unwrap();
    fs::write(folder.join("cut.glb"), b"glTF\x02\0\0\0").unwrap();
    fs::write(folder.join("shouts.obj"), "v 0 0 \x1b[2J\x07\n").unwrap();
    for words in ["absent.gltf", "cut.glb", "shouts.obj", "--environment absent.hdr", "demo walk cut.glb"] {
        fails(&mut offscreen(folder, words), 1, words.rsplit(' ').next().unwrap());
    }
    assert_eq!(fs::read(folder.join("picture.png")).unwrap(), b"precious");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    fails(&mut command("demo triangle --size 8x8 -o /dev/full"), 1, "/dev/full");
    for flag in ["--report", "--trace-file"] {
        fails(offscreen(folder.path(), "demo triangle").args([flag, "/dev/full"]), 1, "/dev/full");
    }
}

#[test]
fn a_closed_pipe_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let commands = ["demo", "info --json", "completions bash", "trace --vertex 0,0,1"].map(command);
    for mut command in commands.into_iter().chain([offscreen(folder.path(), "demo triangle --report -")]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        fails(command.stdout(writer), 1, "standard output");
    }
}

#[test]
fn the_pipeline_cache_is_written_only_when_it_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let run = || succeeds(offscreen(folder.path(), "demo triangle").env("XDG_CACHE_HOME", folder.path()));
    run();
    let cache = fs::read_dir(folder.path().join("southpaw")).unwrap().next().unwrap().unwrap().path();
    let sound = fs::read(&cache).unwrap();

    fs::File::options().write(true).open(&cache).unwrap().set_modified(UNIX_EPOCH).unwrap();
    run();
    assert_eq!(cache.metadata().unwrap().modified().unwrap(), UNIX_EPOCH);

    fs::write(&cache, "damaged").unwrap();
    run();
    assert_eq!(fs::read(&cache).unwrap(), sound);
}

#[test]
fn the_report_counts_a_cube() {
    for (gpu, has_statistics) in [("lavapipe", true), ("swiftshader", false)] {
        let (picture, report) = shoot(&["demo", "cube", "--frames", "3", "--size", "64x48", "--gpu", gpu]);
        assert_eq!(picture.size, [64, 48]);
        assert!(report["device"].is_string() && report.get("triangles").is_some());
        assert_eq!([&report["frames"], &report["draws"], &report["validation_messages"]], [3, 1, 0]);
        for key in ["cpu_ms", "frame_ms"] {
            assert!(report[key]["median"].as_f64().unwrap() <= report[key]["p99"].as_f64().unwrap());
        }
        assert!(report.get("swapchain").is_none());

        let pass = &report["passes"][0];
        assert!(pass["name"] == "cube" && pass.get("gpu_ms").is_some(), "{pass}");
        assert_eq!(pass["statistics"]["primitives"].as_u64(), has_statistics.then_some(12));
    }
}

#[test]
fn explain_narrates_set_up_and_one_frame_with_real_files() {
    let folder = tempfile::tempdir().unwrap();
    let output = offscreen(folder.path(), "demo cube --explain --frames 3").output().unwrap();
    // A wrapped line goes on with an indent.
    let story = String::from_utf8(output.stderr).unwrap().replace("\n    ", " ");
    assert!(output.status.success() && output.stdout.is_empty(), "{story}");

    let calls = "vkCreateInstance vkEnumeratePhysicalDevices vkCreateDevice vkCreateImage vkCreateBuffer \
        vkBindBufferMemory vkCreateCommandPool vkCreatePipelineLayout vkCreateShaderModule vkCreateGraphicsPipelines \
        vkCmdBeginRendering vkCmdBindPipeline vkCmdBindVertexBuffers vkCmdSetViewport vkCmdDrawIndexed \
        vkQueueSubmit2 vkDestroyDevice vkDestroyInstance";
    assert!(calls.split(' ').map(|call| story.find(call).expect(call)).is_sorted(), "{story}");
    let barrier = "to stages COLOR_ATTACHMENT_OUTPUT with access COLOR_ATTACHMENT_READ | COLOR_ATTACHMENT_WRITE; \
        its layout from UNDEFINED to COLOR_ATTACHMENT_OPTIMAL";
    assert!(story.contains(barrier), "{story}");
    for rust in ["Some(", "None", "[]", "[\"", " { ", " , "] {
        assert!(!story.contains(rust), "{rust} is in\n{story}");
    }
    assert_eq!(story.matches("vkCmdBeginRendering").count(), 1, "{story}");
    for line in story.lines().filter(|line| line.starts_with("vk")) {
        let file = line.rsplit_once('[').unwrap().1.trim_end_matches(']');
        assert!(Path::new(env!("CARGO_MANIFEST_DIR")).join(file).is_file(), "{line}");
    }
}

#[test]
fn the_trace_file_has_each_frame_on_both_timelines() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(succeeds(&mut offscreen(folder.path(), "demo cube --frames 3 --trace-file times.json")), "");
    assert_eq!(Picture::open(folder.path().join("picture.png")).size, [64, 48]);

    let trace: Value = serde_json::from_slice(&fs::read(folder.path().join("times.json")).unwrap()).unwrap();
    let spans: Vec<&Value> =
        trace["traceEvents"].as_array().unwrap().iter().filter(|it| it["ph"] == "X").collect();
    assert!(spans.iter().all(|span| span["ts"].is_number() && span["dur"].as_f64().unwrap() >= 0.0));
    let count = |timeline: &str, name: &str| {
        spans.iter().filter(|it| it["cat"] == timeline && it["name"] == name).count()
    };
    assert_eq!([count("CPU", "present"), count("GPU", "cube")], [3, 3]);
}
