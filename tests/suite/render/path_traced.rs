//! The viewer's pictures against a path tracer's, on the views in the folder that `SOUTHPAW_LIGHT` names.
//!
//! Its `views.json` gives each view's picture, model, panorama and camera. A model that is not in the folder
//! is in the one that `SOUTHPAW_MODELS` names.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde_json::Value;
use southpaw::glam::{Mat3, Vec3, vec3};
use southpaw::math::Color;

use crate::support::{Picture, folder, shoot};

/// The most that the mean error of each list of views may be. About 2.3 is just noticeable.
const TARGETS: [(&[&str], f32); 10] = [
    (&["mirror"], 1.3),
    (&["white"], 0.3),
    (&["metals", "plastics", "bottle", "suzanne", "truck"], 4.0),
    (&["corner"], 6.6),
    (&["sun", "spot"], 6.5),
    (&["points"], 4.2),
    (&["clearcoat", "specular", "ior"], 3.6),
    (&["sheen"], 8.8),
    (&["transmission"], 3.5),
    (&["volume"], 2.4),
];

fn draw(light: &Path, view: &Value) -> Picture {
    let text = |key: &str| view[key].as_str().unwrap();
    let point = |key: &str| format!("--{key}={},{},{}", view[key][0], view[key][1], view[key][2]);
    let models = if view["model_in"] == "set" { light.to_owned() } else { folder("SOUTHPAW_MODELS") };
    let arguments = [
        models.join(text("model")).display().to_string(),
        format!("--environment={}", light.join(text("environment")).display()),
        format!("--size={0}x{0}", view["size"]),
        format!("--fov={}", view["fov"]),
        "--background=transparent".to_owned(),
        point("eye"),
        point("target"),
    ];
    shoot(&arguments.each_ref().map(String::as_str)).0
}

/// A pixel's linear colour over black.
fn linear(pixel: [u8; 4]) -> Vec3 {
    let [r, g, b, a] = pixel.map(|byte| f32::from(byte) / 255.0);
    Color::rgb(r * a, g * a, b * a).to_linear().to_vec3()
}

/// CIE L*a*b*, with sRGB's white.
fn lab(color: Vec3) -> Vec3 {
    let to_xyz = Mat3::from_cols(
        vec3(0.4124, 0.2126, 0.0193),
        vec3(0.3576, 0.7152, 0.1192),
        vec3(0.1805, 0.0722, 0.9505),
    );
    let curve =
        |value: f32| if value > 216.0 / 24389.0 { value.cbrt() } else { value * 841.0 / 108.0 + 4.0 / 29.0 };
    let Vec3 { x, y, z } = ((to_xyz * color) / (to_xyz * Vec3::ONE)).map(curve);
    vec3(116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z))
}

/// The mean CIE76 distance over the pixels that the reference covers wholly, after a blur of one pixel within
/// them. The blur keeps the path tracer's noise from counting.
fn error(picture: &Picture, reference: &Picture) -> f32 {
    let [width, height] = reference.size;
    let is_covered = |x: u32, y: u32| reference.at(x, y)[3] == u8::MAX;
    let blurred = |source: &Picture, x: u32, y: u32| {
        let mut sum = Vec3::ZERO;
        let mut total = 0.0;
        for row in y.saturating_sub(3)..height.min(y + 4) {
            for column in (x.saturating_sub(3)..width.min(x + 4)).filter(|&column| is_covered(column, row)) {
                let distance_squared = column.abs_diff(x).pow(2) + row.abs_diff(y).pow(2);
                let weight = (-0.5 * distance_squared as f32).exp();
                sum += linear(source.at(column, row)) * weight;
                total += weight;
            }
        }
        lab(sum / total)
    };
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).filter(|&(x, y)| is_covered(x, y));
    let distances: Vec<f32> =
        pixels.map(|(x, y)| blurred(picture, x, y).distance(blurred(reference, x, y))).collect();
    distances.iter().sum::<f32>() / distances.len() as f32
}

#[test]
#[ignore = "needs the folders that SOUTHPAW_LIGHT and SOUTHPAW_MODELS name"]
fn the_viewer_meets_its_targets_against_a_path_tracer() {
    let light = folder("SOUTHPAW_LIGHT");
    let views: Vec<Value> = serde_json::from_slice(&fs::read(light.join("views.json")).unwrap()).unwrap();
    let mut errors = HashMap::new();
    for view in &views {
        let reference = Picture::open(light.join(view["picture"].as_str().unwrap()));
        errors.insert(view["name"].as_str().unwrap(), error(&draw(&light, view), &reference));
    }

    let mut missed = Vec::new();
    for (names, most) in TARGETS {
        let mean = names.iter().map(|&name| errors[name]).sum::<f32>() / names.len() as f32;
        println!("{:40} {mean:5.2}, of at most {most}", names.join(" "));
        if mean.is_nan() || mean > most {
            missed.push(format!("{}: {mean:.2} is over {most}", names.join(", ")));
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}
