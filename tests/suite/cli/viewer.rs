//! The viewer's framing, cameras and controls, on small models that the tests write.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Picture, shoot, southpaw};

/// A square of side 2 in the XY plane, facing +Z.
const SQUARE: [[f64; 3]; 4] = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
/// A camera that sees 4 units of the square's plane, so that the square is 32 pixels across.
const HEAD_ON: &str = "--eye 0,0,-2 --target 0,0,0 --fov 90";

/// Draws the first of some files at 64 × 64, on nothing.
fn view(files: &[(&str, Vec<u8>)], flags: &str) -> (Picture, Value) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let model = folder.path().join(files[0].0);
    let flags = format!("--size 64x64 --msaa 1 --background transparent {flags}");
    shoot(&flags.split_whitespace().chain(model.to_str()).collect::<Vec<_>>())
}

fn obj(corners: [[f64; 3]; 4], flags: &str) -> Picture {
    let vertices = corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat();
    let (picture, report) = view(&[("square.obj", (vertices + "f 1 2 3 4\n").into_bytes())], flags);
    assert_eq!(report["triangles"], 2);
    picture
}

fn gltf(lux: f32, flags: &str) -> Picture {
    view(&gltf_files(lux), flags).0
}

/// The square in grey, with a sun of this strength and a camera at z = 4. Its clip "slide" takes it 2 along X
/// in 2 seconds, and its clip "leap" takes it 8 along Y.
pub fn gltf_files(lux: f32) -> [(&'static str, Vec<u8>); 2] {
    let corners = [0, 1, 2, 0, 2, 3].map(|index| SQUARE[index]);
    let times = [0.0, 2.0];
    let slide = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0];
    let leap = [0.0, 0.0, 0.0, 0.0, 8.0, 0.0];
    let floats = corners.as_flattened().iter().chain(&times).chain(&slide).chain(&leap);
    let bytes: Vec<u8> = floats.flat_map(|&value| (value as f32).to_le_bytes()).collect();
    let document = json!({
        "asset": { "version": "2.0" },
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "directional", "intensity": lux }] } },
        "buffers": [{ "uri": "square.bin", "byteLength": 128 }],
        "bufferViews": [{ "buffer": 0, "byteLength": 128 }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 6, "min": [-1, -1, 0], "max": [1, 1, 0] },
            { "bufferView": 0, "byteOffset": 72, "componentType": 5126, "type": "SCALAR", "count": 2, "min": [0], "max": [2] },
            { "bufferView": 0, "byteOffset": 80, "componentType": 5126, "type": "VEC3", "count": 2 },
            { "bufferView": 0, "byteOffset": 104, "componentType": 5126, "type": "VEC3", "count": 2 },
        ],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [0.2, 0.2, 0.2, 1], "metallicFactor": 0 } }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "material": 0 }] }],
        "cameras": [{ "type": "perspective", "perspective": { "yfov": std::f64::consts::FRAC_PI_2, "znear": 0.1 } }],
        "animations": [{
            "name": "slide",
            "samplers": [{ "input": 1, "output": 2 }],
            "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }],
        }, {
            "name": "leap",
            "samplers": [{ "input": 1, "output": 3 }],
            "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }],
        }],
        "nodes": [
            { "mesh": 0 },
            { "camera": 0, "translation": [0, 0, 4] },
            { "extensions": { "KHR_lights_punctual": { "light": 0 } } },
        ],
        "scenes": [{ "nodes": [0, 1, 2] }],
    });
    [("square.gltf", document.to_string().into_bytes()), ("square.bin", bytes)]
}

fn covered(picture: &Picture) -> usize {
    picture.count(|pixel| pixel[3] != 0)
}

#[track_caller]
fn assert_covers(picture: &Picture, [left, top, right, bottom]: [u32; 4]) {
    let area = ((right - left) * (bottom - top)) as usize;
    assert_eq!([covered(picture), covered(&picture.crop([left, top, right, bottom]))], [area, area]);
}

#[test]
fn a_model_is_framed_alike_at_any_scale_and_place() {
    let plain = obj(SQUARE, "");
    assert!(covered(&plain) > 64 * 64 / 5, "the model is small in the picture");
    assert_eq!(covered(&plain.crop([1, 1, 63, 63])), covered(&plain), "the model touches the edge");
    for (scale, offset) in [(1e-4, 0.0), (1e5, 0.0), (1.0, 5e6)] {
        let moved = obj(SQUARE.map(|corner| corner.map(|value| value * scale + offset)), "");
        let differing = plain.pixels.iter().zip(&moved.pixels).filter(|(a, b)| a[3] != b[3]).count();
        assert!(differing <= 4, "{differing} pixels differ at scale {scale} and offset {offset}");
    }
}

#[test]
fn the_camera_flags_are_in_the_world_of_a_far_away_file() {
    // A 32-bit float cannot hold the half.
    let far = SQUARE.map(|[x, y, z]| [x + 100_000_000.0, y, z + 7.0]);
    let picture = obj(far, "--eye 100000000.5,0,-9 --target 100000000.5,0,-7 --fov 90");
    assert_covers(&picture, [8, 16, 40, 48]);
}

#[test]
fn up_z_stands_a_model_on_its_feet() {
    let wall = SQUARE.map(|[x, y, _]| [x, 0.0, y + 1.0]);
    assert_covers(&obj(wall, &format!("{HEAD_ON} --up z")), [16, 0, 48, 32]);
}

#[test]
fn culling_winding_wireframe_and_projection_apply() {
    let with = |flags: &str| covered(&obj(SQUARE, &format!("{HEAD_ON} {flags}")));
    assert_eq!(with("--set cull=back"), 32 * 32);
    assert_eq!(with("--set cull=front"), 0);
    assert_eq!(with("--set cull=back --set winding=ccw"), 0);
    // Four sides and a diagonal, which is drawn twice.
    assert!((4 * 30..=6 * 33).contains(&with("--set wireframe=on")));

    // Without perspective, moving the square away leaves its size alone.
    let distant = SQUARE.map(|[x, y, _]| [x, y, -2.0]);
    assert_covers(&obj(distant, HEAD_ON), [24, 24, 40, 40]);
    assert_covers(&obj(distant, &format!("{HEAD_ON} --set projection=orthographic")), [16, 16, 48, 48]);
}

#[test]
fn a_model_has_its_own_cameras_and_clock() {
    assert_covers(&gltf(1.0, "--set camera=1"), [24, 24, 40, 40]);
    assert_covers(&gltf(1.0, "--set camera=1 --time 1"), [32, 24, 48, 40]);
}

#[test]
fn a_clip_is_chosen_by_name_or_number_and_can_be_paused() {
    // The camera shows 8 pixels to a unit.
    let at = |flags: &str| gltf(1.0, &format!("--set camera=1 {flags}"));
    assert_covers(&at("--set clip=Leap --set time=0.25"), [24, 16, 40, 32]);
    assert_covers(&at("--set clip=2 --frames 16"), [24, 16, 40, 32]);
    assert_covers(&at("--set clip=leap --set play=off --frames 16"), [24, 24, 40, 40]);
    assert_covers(&at("--set clip=none --time 1"), [24, 24, 40, 40]);

    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in gltf_files(1.0) {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    super::fails(&mut super::offscreen(folder.path(), "square.gltf --set clip=fly"), 2, "slide, leap");
}

#[test]
fn the_camera_frames_a_short_move_and_follows_a_long_one() {
    for (clip, time) in [("slide", "0"), ("slide", "2"), ("leap", "0"), ("leap", "2")] {
        let picture = gltf(1.0, &format!("--set clip={clip} --time {time}"));
        assert!(covered(&picture) > 300, "the model is out of sight at {time} s");
        assert_eq!(
            covered(&picture.crop([1, 1, 63, 63])),
            covered(&picture),
            "it touches the edge at {time} s"
        );
    }
}

#[test]
fn the_camera_moves_along_with_a_model_unless_it_was_placed() {
    let outline = |flags: &str| {
        let picture = gltf(1.0, &format!("--set clip=leap {flags}"));
        picture.pixels.iter().map(|pixel| pixel[3] != 0).collect::<Vec<bool>>()
    };
    let moved = outline("").into_iter().zip(outline("--frames 40")).filter(|(first, later)| first != later);
    assert!(moved.count() <= 4);
    assert!(!outline(&format!("{HEAD_ON} --frames 60")).contains(&true));
}

#[test]
fn a_sparse_point_cloud_is_drawn_with_larger_points() {
    let corners = SQUARE.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat();
    let points = |flags: &str| covered(&view(&[("cloud.obj", corners.clone().into_bytes())], flags).0);
    assert!(points("") >= 4 * 9);
    assert_eq!(points("--set point-size=1"), 4);
}

#[test]
fn the_ground_takes_the_shadow() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wall.obj");
    fs::write(&path, "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n").unwrap();
    // From straight above, the wall is a line and its shadow is all there is to see.
    let shaded = |setting: &str| {
        let flags = "--size 64x64 --background white --eye 0,10,-0.001 --target 0,0,0 --set";
        let args: Vec<&str> = flags.split(' ').chain([setting, path.to_str().unwrap()]).collect();
        shoot(&args).0.count(|[red, _, _, _]| red < 240)
    };
    assert!(shaded("ground=on") > shaded("ground=off") + 50);
}

#[test]
fn daylight_in_lux_does_not_burn_the_model_out() {
    let green = |lux, flags: &str| gltf(lux, &format!("{HEAD_ON} {flags}")).at(32, 32)[1];
    let daylight = green(100_000.0, "");
    assert!((green(1.0, "") + 1..230).contains(&daylight), "{daylight}");
    assert!(green(100_000.0, "--set exposure=-2") < daylight);
}

#[test]
fn an_environment_lights_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("red.hdr");
    let texels = [128_u8, 0, 0, 131].repeat(8);
    fs::write(&path, [b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n".as_slice(), &texels].concat())
        .unwrap();
    let (picture, _) = shoot(&["--size", "32x18", "--environment", path.to_str().unwrap()]);
    assert!(picture.count(|[red, _, blue, _]| red > blue) > 32 * 18 * 9 / 10);
}

#[test]
fn the_built_in_scene_has_shadows_and_every_view() {
    let with = |setting: &str| shoot(&["--size", "96x54", "--msaa", "1", "--set", setting]).0;
    let lit = with("view=lit");
    for setting in ["shadows=off", "view=depth", "view=normals", "view=uv", "view=faces", "view=overdraw"] {
        assert!(with(setting).differing(&lit, 8) > 50, "{setting} changes nothing");
    }
}

/// The files of [`gltf_files`], after a change to the document.
fn changed_gltf(change: impl FnOnce(&mut Value)) -> [(&'static str, Vec<u8>); 2] {
    let mut files = gltf_files(3.0);
    let mut document: Value = serde_json::from_slice(&files[0].1).unwrap();
    change(&mut document);
    files[0].1 = document.to_string().into_bytes();
    files
}

/// Draws the first of some files, and returns the exit code and standard error.
fn complaints(files: &[(&str, Vec<u8>)], flags: &str) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let flags = format!("{} -o picture.png --size 16x16 --gpu lavapipe {flags}", files[0].0);
    let output = southpaw().current_dir(folder.path()).args(flags.split_whitespace()).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn the_default_sun_is_off_under_a_panorama_unless_it_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let black = folder.path().join("black.hdr");
    fs::write(&black, [b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n".as_slice(), &[0; 8]].concat())
        .unwrap();
    let green = |flags: &str| obj(SQUARE, &format!("{HEAD_ON} {flags}")).at(32, 32)[1];
    let environment = format!("--environment {}", black.display());
    assert_eq!(green(&environment), 0);
    assert!(green(&format!("{environment} --set sun=on")) > 50);
    assert!(green("") > green("--set sun=off"));
}

#[test]
fn a_models_camera_clips_at_its_own_planes() {
    // The square is 4 from the camera.
    for (near, far, expected) in [(3.9, 4.1, 16 * 16), (4.1, 9.0, 0), (1.0, 3.9, 0)] {
        let files = changed_gltf(|document| {
            document["cameras"][0]["perspective"]["znear"] = json!(near);
            document["cameras"][0]["perspective"]["zfar"] = json!(far);
        });
        assert_eq!(covered(&view(&files, "--set camera=1").0), expected, "from {near} to {far}");
    }
}

#[test]
fn the_variant_control_takes_a_name_or_a_number() {
    let files = changed_gltf(|document| {
        let red = json!({ "pbrMetallicRoughness": { "baseColorFactor": [1, 0, 0, 1], "metallicFactor": 0 } });
        document["materials"].as_array_mut().unwrap().push(red);
        document["extensionsUsed"].as_array_mut().unwrap().push(json!("KHR_materials_variants"));
        document["extensions"]["KHR_materials_variants"] = json!({ "variants": [{ "name": "Cherry" }] });
        document["meshes"][0]["primitives"][0]["extensions"] =
            json!({ "KHR_materials_variants": { "mappings": [{ "material": 1, "variants": [0] }] } });
    });
    for (variant, is_red) in [("default", false), ("cherry", true), ("1", true)] {
        let [red, green, ..] = view(&files, &format!("{HEAD_ON} --set variant={variant}")).0.at(32, 32);
        assert_eq!(red / 2 > green, is_red, "{variant}");
    }
    let (code, errors) = complaints(&files, "--set variant=2");
    assert!(code == Some(2) && errors.contains("default, Cherry"), "{code:?}: {errors}");
}

#[test]
fn an_empty_picture_is_explained() {
    let files = gltf_files(3.0);
    assert!(!complaints(&files, HEAD_ON).1.contains("empty"));
    let (code, errors) = complaints(&files, "--eye 0,0,2 --target 0,0,0");
    assert!(code == Some(0) && errors.contains("turned away"), "{code:?}: {errors}");
}
