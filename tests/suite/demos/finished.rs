//! What `materials`, `post_processing` and `walk` claim, checked from their pictures.

use std::fs;

use southpaw::glam::{Vec3, vec3};
use southpaw::math::{self, Viewport};

use super::pictures::{Pixel, demo, linear};
use crate::support::{DRIVERS, Picture, shoot};

fn small(arguments: &str) -> Picture {
    demo(&format!("{arguments} --size 320x180")).0
}

/// The pixel that shows a point, in a picture from [`small`].
fn pixel_of(point: Vec3, eye: Vec3, target: Vec3) -> (u32, u32) {
    let viewport = Viewport::new(0.0, 0.0, 320.0, 180.0);
    let lens = math::perspective(45_f32.to_radians(), viewport.aspect(), 0.1, 100.0).unwrap();
    let pixel = viewport.project(point, lens * math::look_at(eye, target, Vec3::Y).unwrap()).unwrap();
    (pixel.x as u32, pixel.y as u32)
}

#[test]
fn a_dissolved_dancer_takes_its_shadow_with_it() {
    let (eye, target) = (vec3(0.0, 9.0, -4.0), Vec3::ZERO);
    let [whole, half, gone] = ["0", "0.4", "1"].map(|share| {
        small(&format!("materials --msaa 1 --eye 0,9,-4 --target 0,0,0 --set dissolve={share}"))
    });

    // The belly is 1 above the stage, and its shadow lies along the sun's rays from there.
    let belly = vec3(-1.7, 1.4, -0.9);
    let to_sun = vec3(-0.8, 0.55, -0.24);
    let (x, y) = pixel_of(belly - to_sun / to_sun.y, eye, target);
    assert!(linear(gone.at(x, y)).x > 1.5 * linear(whole.at(x, y)).x, "the shadow stays");

    let (x, y) = pixel_of(belly, eye, target);
    let dancer = |picture: &Picture| picture.crop([x - 20, y - 22, x + 16, y + 14]);
    let blue = |picture| dancer(picture).count(|[r, _, b, _]| r < b / 2);
    assert!(blue(&whole) > 60 && blue(&half) < blue(&whole) && blue(&gone) == 0);
}

#[test]
fn the_sea_moves_by_its_parameters() {
    let sea = |arguments: &str| small(&format!("materials --msaa 1 {arguments}")).crop([0, 70, 30, 110]);
    assert!(sea("--time 0").differing(&sea("--time 1"), 4) > 300);
    assert_eq!(sea("--set waves=0").differing(&sea("--set waves=0 --time 1"), 4), 0);
}

#[test]
fn toon_light_changes_in_steps() {
    // The largest change from one pixel to the next, along a row across the toon dancer's belly.
    let largest_step = |bands: u32| {
        let picture =
            small(&format!("materials --msaa 1 --eye 1.7,1.3,-2.4 --target 1.7,1.3,0 --set bands={bands}"));
        let row = picture.crop([135, 90, 185, 91]).pixels;
        row.windows(2).map(|pair| (linear(pair[0]).y - linear(pair[1]).y).abs()).fold(0.0, f32::max)
    };
    let [coarse, fine] = [1, 8].map(largest_step);
    assert!(coarse > 3.0 * fine, "{coarse} against {fine}");
}

#[test]
fn the_blur_follows_the_scenes_depth_with_and_without_msaa() {
    let (eye, target) = (vec3(0.5, 1.1, -4.4), vec3(0.7, 0.85, 0.0));
    let floor = vec3(2.5, 0.0, 0.0);
    let distance = (floor - eye).dot((target - eye).normalize());
    let (x, y) = pixel_of(floor, eye, target);
    for (driver, samples) in DRIVERS.into_iter().flat_map(|driver| [(driver, 1), (driver, 4)]) {
        for (focus, channel) in [(2.5_f32, 2), (7.0, 0)] {
            let line = format!(
                "post_processing --gpu {driver} --msaa {samples} --set show=blur --set focus={focus}"
            );
            // The thin-lens equation. Tone mapping leaves a pure colour as it is, up to 0.76.
            let mut expected = Vec3::ZERO;
            expected[channel] = (1.0 - focus / distance).abs();
            let found = linear(small(&line).at(x, y));
            assert!(found.abs_diff_eq(expected, 0.04), "{line}: {found}, not {expected}");
        }
    }
}

#[test]
fn the_lens_spreads_far_lamps_and_bloom_lights_the_sky() {
    let shoot = |aperture: f32, bloom: f32| {
        small(&format!("post_processing --set aperture={aperture} --set bloom={bloom}"))
    };
    let [plain, blurred, bloomed] = [shoot(0.0, 0.0), shoot(1.0, 0.0), shoot(0.0, 0.3)];
    let sky = |picture: &Picture| picture.crop([190, 0, 320, 60]);
    let is_lamp = |[r, _, b, _]: Pixel| r > 130 && r > b;
    assert!(sky(&blurred).count(is_lamp) > 2 * sky(&plain).count(is_lamp));

    // The middle of the white ball is in focus.
    let (x, y) = pixel_of(vec3(0.0, 0.4, -0.4), vec3(0.5, 1.1, -4.4), vec3(0.7, 0.85, 0.0));
    let ball = |picture: &Picture| picture.crop([x - 8, y - 4, x + 8, y + 12]);
    assert!(ball(&blurred).differing(&ball(&plain), 6) < 10);

    let darkest = |picture: &Picture| picture.crop([100, 56, 150, 72]).pixels.iter().map(|it| it[1]).min();
    assert!(darkest(&bloomed).unwrap() > darkest(&plain).unwrap() + 10, "the ring has no glow");
}

#[test]
fn the_walker_climbs_the_steps_opens_the_door_and_stops_at_the_wall() {
    // The terrace is 0.9 high, the eye 1.7 above it, and the last wall 0.35 ahead, at 13.6. The walker
    // looks down, so that its picture shows how high it stands. It keeps clear of the door's ring, which would nudge it.
    let arrived =
        small("walk --msaa 1 --time 12 --set autopilot=on --eye 0.5,1.7,-8.5 --target 0.5,0.7,-7.5");
    let expected = small("walk --msaa 1 --eye 0.5,2.6,13.25 --target 0.5,1.6,14.25");
    assert!(arrived.differing(&expected, 8) < 100);
    assert!(arrived.differing(&small("walk --msaa 1"), 8) > 20_000);
}

#[test]
fn a_level_is_named_on_the_command_line_and_its_floor_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let level = folder.path().join("level.obj");
    // A floor at a height of 3, with a triangle that stands on it.
    let floor = "v -9 3 -9\nv -9 3 9\nv 9 3 9\nv 9 3 -9\nf 1 2 3 4\n";
    fs::write(&level, format!("{floor}v -1 3 -6\nv 1 3 -6\nv 0 6 -6\nf 5 6 7\n")).unwrap();
    let from = |height: f32, time: &str| {
        let (eye, target) = (format!("--eye=0,{height},0"), format!("--target=0,{height},1"));
        shoot(&["demo", "walk", level.to_str().unwrap(), "--size=160x90", "--time", time, &eye, &target])
    };
    let (standing, report) = from(4.7, "0");
    assert_eq!(report["triangles"], 3);
    assert!(from(9.0, "0").0.differing(&standing, 8) > 500);
    assert!(from(9.0, "3").0.differing(&standing, 8) < 20);
}
