//! What the demos of a live scene claim, checked from their pictures and reports.

use serde_json::Value;
use southpaw::glam::{Vec2, vec2};

use super::pictures;
use crate::support::Picture;

fn demo(arguments: &str) -> (Picture, Value) {
    pictures::demo(&format!("{arguments} --size 320x180 --msaa 1"))
}

/// The picture without the text at its top.
fn scene(arguments: &str) -> Picture {
    demo(arguments).0.crop([0, 28, 320, 180])
}

/// The middle of the figure's orange paint, which nothing else has.
fn figure(picture: &Picture) -> Vec2 {
    let [width, height] = picture.size;
    let is_orange = |[r, g, b, _]: [u8; 4]| r > 120 && g < r / 10 * 6 && b < r / 2;
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let orange: Vec<Vec2> =
        places.filter(|&(x, y)| is_orange(picture.at(x, y))).map(|(x, y)| vec2(x as f32, y as f32)).collect();
    assert!(orange.len() > 20, "the figure is not in the picture");
    orange.iter().sum::<Vec2>() / orange.len() as f32
}

#[test]
fn the_figure_follows_a_path_whose_control_points_are_shown() {
    let first = scene("animation");
    // The path starts at the front, and runs to the right.
    assert!(figure(&scene("animation --time 2")).x > figure(&first).x + 40.0);
    assert!(figure(&scene("animation --time 2 --set clip=wave")).distance(figure(&first)) < 15.0);

    let is_yellow = |[r, g, b, _]: [u8; 4]| r > 190 && g > 170 && b < 140;
    assert!(first.count(is_yellow) > scene("animation --set path=off").count(is_yellow) + 50);
}

#[test]
fn a_long_cross_fade_is_still_under_way_when_a_short_one_is_over() {
    // The routine changes from walking to running at 3 seconds.
    let difference = |time: &str| {
        let with = |fade: &str| scene(&format!("animation --set travel=off --time {time} --set fade={fade}"));
        with("0.1").differing(&with("2"), 8)
    };
    assert!(difference("3.6") > 50);
    assert!(difference("5.5") < 5);
}

#[test]
fn the_game_plays_itself_the_same_way_every_time() {
    let (first, first_report) = demo("arcade");
    let (later, later_report) = demo("arcade --time 4");
    assert_eq!(later, demo("arcade --time 4").0);
    assert!(later.differing(&first, 8) > 2000, "the lights have not moved");
    assert_ne!(later_report["triangles"], first_report["triangles"], "nothing has come or gone");
    let score = |picture: &Picture| picture.crop([130, 0, 190, 15]);
    assert_ne!(score(&later), score(&first));
}
