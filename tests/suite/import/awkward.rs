//! The files in `tests/awkward`, each of which must look like its clean twin.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::files::Folder;
use crate::support::{Picture, shoot};

/// A camera in either of the two rooms.
const INDOORS: [&str; 6] = ["--eye", "1,1.2,-1.8", "--target", "-0.3,1.4,2", "--fov", "70"];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward").join(name)
}

fn view(name: &str, flags: &[&str]) -> Picture {
    let model = path(name);
    let mut arguments = vec![model.to_str().unwrap(), "--size", "160x120"];
    arguments.extend(flags);
    shoot(&arguments).0
}

/// A Radiance file of a grey sky with a sun, which is one texel across for each 512 of the width.
fn sunny_panorama(width: usize) -> Vec<u8> {
    let (height, scale) = (width / 2, width / 512);
    let mut file = format!("#?RADIANCE\n\n-Y {height} +X {width}\n").into_bytes();
    for texel in 0..width * height {
        let is_sun = (texel % width / scale, texel / width / scale) == (32, 64);
        file.extend(if is_sun { [234_u8, 234, 234, 143] } else { [128, 128, 128, 127] });
    }
    file
}

#[test]
fn every_awkward_file_looks_like_its_twin() {
    let text = fs::read_to_string(path("cases.jsonl")).unwrap();
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!cases.is_empty());

    let folder = Folder::new();
    let panoramas = [("sun-512.hdr", 512), ("sun-2048.hdr", 2048)]
        .map(|(name, width)| (name, folder.write(name, sunny_panorama(width))));
    let panoramas: HashMap<&str, &str> =
        panoramas.iter().map(|(name, path)| (*name, path.to_str().unwrap())).collect();

    let mut twins = HashMap::new();
    let mut wrong = Vec::new();
    for case in &cases {
        let [file, twin, right] = ["file", "twin", "right"].map(|key| case[key].as_str().unwrap());
        let [flags, twin_flags] =
            [&case["flags"], case.get("twin_flags").unwrap_or(&case["flags"])].map(|list| {
                let flags = list.as_array().unwrap().iter().filter_map(Value::as_str);
                flags.map(|flag| panoramas.get(flag).copied().unwrap_or(flag)).collect::<Vec<&str>>()
            });
        let expected = twins.entry((twin, twin_flags.clone())).or_insert_with(|| view(twin, &twin_flags));
        let differing = view(file, &flags).differing(expected, 12);
        if 100 * differing >= expected.pixels.len() {
            wrong.push(format!("{file}: {differing} pixels differ, where {right}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn polished_metal_keeps_its_outline_against_the_default_ground() {
    let picture = view("chrome-cube.gltf", &["--set", "ground=off"]);
    let outline = view("chrome-cube.gltf", &["--background", "transparent"]);
    // Each row of the backdrop is of one colour, which its first pixel shows.
    let mut covered = 0;
    let mut hidden = 0;
    for (x, y) in (0..120).flat_map(|y| (0..160).map(move |x| (x, y))) {
        if outline.at(x, y)[3] == 255 {
            let mut channels = picture.at(x, y).into_iter().zip(picture.at(0, y));
            covered += 1;
            hidden += usize::from(channels.all(|(own, behind)| own.abs_diff(behind) <= 12));
        }
    }
    assert!(covered > 2000 && 20 * hidden < covered, "{hidden} of {covered} pixels look like the ground");
}

#[test]
fn a_model_that_walks_away_is_followed() {
    for time in ["time=0", "time=0.3", "time=1.9"] {
        let picture = view("walks-away.gltf", &["--background", "transparent", "--set", time]);
        let covered = |picture: &Picture| picture.count(|pixel| pixel[3] != 0);
        assert!(covered(&picture) > 160 * 120 / 8, "{time}");
        assert_eq!(covered(&picture.crop([1, 1, 159, 119])), covered(&picture), "{time}");
    }
}

#[test]
fn ambient_occlusion_darkens_a_cream_room_and_keeps_its_hue() {
    let room = |setting: &str| {
        view("cream-room.gltf", &[&INDOORS[..], &["--set", "sun=off", "--set", setting]].concat())
    };
    let (plain, occluded) = (room("ambient-occlusion=off"), room("ambient-occlusion=on"));
    assert!(occluded.differing(&plain, 8) > 100, "the corners are no darker");
    // Below its knee and above its toe, the tone curve takes 0.04 from each channel. That would tint even a grey shade.
    let radiance = |pixel: [u8; 4]| {
        let [r, g, b, _] = pixel.map(|byte| f32::from(byte) / 255.0);
        southpaw::math::Color::rgb(r, g, b).to_linear().to_vec3() + 0.04
    };
    for (&plain, &occluded) in plain.pixels.iter().zip(&occluded.pixels) {
        assert!(occluded[0] <= plain[0].saturating_add(2), "{plain:?} brightens to {occluded:?}");
        // An orange glow is a shade that takes blue and leaves red.
        let lost = 1.0 - radiance(occluded) / radiance(plain);
        assert!(lost.z < 0.2 || lost.x > lost.z / 2.0, "{plain:?} turns to {occluded:?}");
    }
}

#[test]
fn no_sunlight_leaks_into_a_closed_room() {
    let room = |setting: &str| view("closed-room-leak.gltf", &[&INDOORS[..], &["--set", setting]].concat());
    assert_eq!(room("sun=on").differing(&room("sun=off"), 12), 0);
}
