//! The binary on AMD's real driver with no card, through the wrapper in `tests/no-hardware`.
//!
//! Nothing is drawn there. What is real is each card's features, limits, formats and shader compiler.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};

use super::{command, json_of, succeeds};
use crate::support::{Picture, shoot, southpaw};

/// Mesa's names for the chips of the Radeon RX 580, RX 6800 and RX 7900.
const FAMILIES: [&str; 3] = ["polaris10", "navi21", "gfx1100"];

/// The manifest of the wrapper, which is compiled when a test first needs it.
static DRIVER: LazyLock<PathBuf> = LazyLock::new(|| {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/no-hardware");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("no-hardware");
    fs::create_dir_all(&folder).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o"]).arg(folder.join("driver.so")).arg(sources.join("driver.c"));
    succeeds(&mut compiler);
    let manifest = folder.join("driver.json");
    fs::copy(sources.join("driver.json"), &manifest).unwrap();
    manifest
});

/// The binary, which finds a card of this family and no other device.
pub fn on_card(family: &str) -> Command {
    let mut command = southpaw();
    command.env("VK_DRIVER_FILES", &*DRIVER).env("RADV_FORCE_FAMILY", family);
    command
}

/// Runs under validation, and returns the report. The second frame shows hazards with what the first one left.
fn report(family: &str, args: &[&str]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let flags = "-o picture.png --size 64x48 --frames 2 --validate --report -";
    let report = json_of(on_card(family).current_dir(folder.path()).args(args).args(flags.split(' ')));
    assert!(report["device"].as_str().unwrap().to_lowercase().contains(family), "{}", report["device"]);
    report
}

#[test]
fn every_demo_and_the_viewer_pass_validation() {
    let demos = json_of(&mut command("demo --json"));
    let names = demos.as_array().unwrap().iter().map(|demo| demo["name"].as_str().unwrap());
    let mut runs: Vec<Vec<&str>> = names.map(|name| vec!["demo", name]).collect();
    // Neither software driver has 2 or 8 samples.
    runs.extend([vec![], vec!["--msaa", "2"], vec!["--msaa", "8"]]);
    for family in FAMILIES {
        for args in &runs {
            assert_eq!(report(family, args)["validation_messages"], 0, "{args:?} on {family}");
        }
    }
}

/// Writes a triangle with this material, whose texture 0 is white, and with a light of each of these types.
fn write_model(folder: &Path, material: &Value, light_types: &[&str]) -> String {
    let positions: [f32; 9] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let normals = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let tex_coords = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let floats: Vec<f32> = [&positions[..], &normals[..], &tex_coords[..]].concat();
    fs::write(folder.join("triangle.bin"), bytemuck::cast_slice::<f32, u8>(&floats)).unwrap();
    Picture { size: [2, 2], pixels: vec![[255; 4]; 4] }.save(folder.join("white.png"));

    let mut nodes = vec![json!({ "mesh": 0 })];
    let mut lights = Vec::new();
    for (index, light_type) in light_types.iter().enumerate() {
        nodes.push(
            json!({ "translation": [0, 0, 2], "extensions": { "KHR_lights_punctual": { "light": index } } }),
        );
        lights.push(json!({ "type": light_type, "spot": {} }));
    }
    let roots: Vec<usize> = (0..nodes.len()).collect();
    let document = json!({
        "asset": { "version": "2.0" },
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": { "KHR_lights_punctual": { "lights": lights } },
        "buffers": [{ "uri": "triangle.bin", "byteLength": 96 }],
        "bufferViews": [
            { "buffer": 0, "byteLength": 36 },
            { "buffer": 0, "byteOffset": 36, "byteLength": 36 },
            { "buffer": 0, "byteOffset": 72, "byteLength": 24 },
        ],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0] },
            { "bufferView": 1, "componentType": 5126, "type": "VEC3", "count": 3 },
            { "bufferView": 2, "componentType": 5126, "type": "VEC2", "count": 3 },
        ],
        "images": [{ "uri": "white.png" }],
        "textures": [{ "source": 0 }],
        "materials": [material],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2 }, "material": 0 }] }],
        "nodes": nodes,
        "scenes": [{ "nodes": roots }],
    });
    let path = folder.join("triangle.gltf");
    fs::write(&path, document.to_string()).unwrap();
    path.to_str().unwrap().to_owned()
}

/// Each compiled shader of a report, with its pipeline's name.
fn shaders(report: &Value) -> Vec<(&str, &Value)> {
    let mut shaders = Vec::new();
    for pipeline in report["pipelines"].as_array().unwrap() {
        let name = pipeline["name"].as_str().unwrap();
        shaders.extend(pipeline["shaders"].as_array().unwrap().iter().map(|shader| (name, shader)));
    }
    assert!(!shaders.is_empty(), "the report lists no shader");
    shaders
}

/// A shader spills when it runs out of registers, and keeps values in memory instead.
fn assert_nothing_spills(family: &str, report: &Value) {
    for (pipeline, shader) in shaders(report) {
        for spill in ["Spilled VGPRs", "Spilled SGPRs", "Scratch size"] {
            assert_eq!(shader["statistics"][spill], 0, "{spill} of {pipeline} on {family}: {shader:#}");
        }
    }
}

#[test]
fn no_shader_of_the_viewer_spills() {
    // Every map and every kind of light make the longest shader.
    let folder = tempfile::tempdir().unwrap();
    let map = json!({ "index": 0 });
    let material = json!({
        "pbrMetallicRoughness": { "baseColorTexture": map, "metallicRoughnessTexture": map },
        "normalTexture": map,
        "occlusionTexture": map,
        "emissiveTexture": map,
        "emissiveFactor": [1, 1, 1],
        "alphaMode": "MASK",
        "doubleSided": true,
    });
    let model = write_model(folder.path(), &material, &["directional", "point", "spot"]);
    let views =
        ["lit", "depth", "normals", "uv", "faces", "overdraw"].map(|view| format!("--set=view={view}"));
    let mut runs: Vec<Vec<&str>> = views.iter().map(|view| vec![model.as_str(), view.as_str()]).collect();
    // With no arguments it shows the built-in scene.
    runs.push(Vec::new());

    for family in FAMILIES {
        for args in &runs {
            assert_nothing_spills(family, &report(family, args));
        }
    }
}

#[test]
fn neither_skinning_nor_a_users_material_spills() {
    for family in FAMILIES {
        let report = report(family, &["demo", "materials"]);
        let shaders = shaders(&report);
        for name in ["skinning", "water.material", "dissolve.material", "toon.material"] {
            let is_listed = shaders.iter().any(|(pipeline, _)| pipeline.contains(name));
            assert!(is_listed, "no pipeline of {name} is listed on {family}");
        }
        assert_nothing_spills(family, &report);
    }
}

#[test]
fn the_lit_pixel_shader_of_a_plain_textured_material_stays_within_64_registers() {
    let folder = tempfile::tempdir().unwrap();
    let material = json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } });
    let model = write_model(folder.path(), &material, &[]);
    for family in FAMILIES {
        let report = report(family, &[model.as_str()]);
        let mut lit = shaders(&report);
        lit.retain(|(pipeline, shader)| {
            pipeline.starts_with("textured Ggx") && shader["stages"][0] == "pixel"
        });
        assert!(!lit.is_empty(), "no textured pipeline is listed: {:#}", report["pipelines"]);
        for (pipeline, shader) in lit {
            assert!(shader["registers"].as_u64().unwrap() <= 64, "{pipeline} on {family}: {shader:#}");
        }
    }
}

#[test]
fn the_report_has_shader_statistics_only_where_the_driver_gives_them() {
    let report = report("navi21", &["demo", "compute"]);
    let shaders = shaders(&report);
    for stage in ["vertex", "pixel", "compute"] {
        assert!(shaders.iter().any(|(_, shader)| shader["stages"] == json!([stage])), "no {stage} shader");
    }
    for (_, shader) in shaders {
        for (key, name) in
            [("registers", "VGPRs"), ("instructions", "Instructions"), ("occupancy", "Subgroups per SIMD")]
        {
            assert!(shader[key].as_u64().unwrap() > 0, "{shader:#}");
            assert_eq!(shader[key], shader["statistics"][name]);
        }
    }

    let (_, on_lavapipe) = shoot(&["demo", "triangle", "--size", "8x8"]);
    assert_eq!(on_lavapipe.get("pipelines"), Some(&Value::Null));
}
