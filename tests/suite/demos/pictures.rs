//! Runs a demo, and finds things in its picture and its report.

use std::sync::LazyLock;

use serde_json::Value;
use southpaw::glam::{Vec2, Vec3, vec2};
use southpaw::math::{Color, Viewport};

use crate::support::{Picture, shoot};

pub type Pixel = [u8; 4];

/// Each sRGB byte as linear light.
static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|byte| Color::hex(byte as u32).b));

/// Runs `southpaw demo` with arguments that hold no spaces, and returns its picture and its report.
pub fn demo(arguments: &str) -> (Picture, Value) {
    shoot(&Vec::from_iter(["demo"].into_iter().chain(arguments.split(' '))))
}

pub fn statistic(report: &Value, pass: &str, name: &str) -> u64 {
    let found = report["passes"].as_array().unwrap().iter().find(|entry| entry["name"] == pass);
    found
        .and_then(|entry| entry["statistics"][name].as_u64())
        .unwrap_or_else(|| panic!("no {name} for {pass}"))
}

/// One cell of an even grid over the picture. It holds a panel, with its title and its border.
pub fn cell(picture: &Picture, [columns, rows]: [u32; 2], index: u32) -> Picture {
    let (width, height) = (picture.size[0] / columns, picture.size[1] / rows);
    let (left, top) = (index % columns * width, index / columns * height);
    picture.crop([left, top, left + width, top + height])
}

/// Where `View::panels` puts one of a grid of panels.
pub fn panel(picture: &Picture, [columns, rows]: [u32; 2], index: u32) -> Viewport {
    let size = Vec2::from(picture.size.map(|side| side as f32));
    let text = (size.y / 40.0).max(9.0);
    let (gap, heading) = ((text * 0.6).round(), Vec2::Y * (text * 1.7).round());
    let step = (size - gap) / vec2(columns as f32, rows as f32);
    let corner = (gap + heading + step * vec2((index % columns) as f32, (index / columns) as f32)).floor();
    let inside = (step - heading - gap).floor();
    Viewport::new(corner.x, corner.y, inside.x, inside.y)
}

/// A part of a panel, whose left, top, right and bottom are given as shares of it.
pub fn part(picture: &Picture, panel: Viewport, [left, top, right, bottom]: [f32; 4]) -> Picture {
    let x = |share: f32| panel.x as u32 + (share * panel.width) as u32;
    let y = |share: f32| panel.y as u32 + (share * panel.height) as u32;
    picture.crop([x(left), y(top), x(right), y(bottom)])
}

pub fn linear([r, g, b, _]: Pixel) -> Vec3 {
    Vec3::from([r, g, b].map(|byte| LINEAR[usize::from(byte)]))
}

/// Accepts a colour, give or take the rounding of a few blends.
pub fn close_to(color: Color) -> impl Fn(Pixel) -> bool + Copy {
    let encoded = color.to_srgb().to_vec3() * 255.0;
    move |[r, g, b, _]| Vec3::from([r, g, b].map(f32::from)).abs_diff_eq(encoded, 4.0)
}

/// The column and row of each pixel that passes.
pub fn places(picture: &Picture, test: impl Fn(Pixel) -> bool) -> Vec<(u32, u32)> {
    let all = (0..picture.size[1]).flat_map(|y| (0..picture.size[0]).map(move |x| (x, y)));
    all.filter(|&(x, y)| test(picture.at(x, y))).collect()
}

/// The left, top, right and bottom of the pixels that pass, all inclusive.
pub fn bounds(picture: &Picture, test: impl Fn(Pixel) -> bool) -> [u32; 4] {
    let found = places(picture, test);
    assert!(!found.is_empty(), "no pixel has the colour");
    found
        .into_iter()
        .fold([u32::MAX, u32::MAX, 0, 0], |[l, t, r, b], (x, y)| [l.min(x), t.min(y), r.max(x), b.max(y)])
}
