//! What each demo of a pipeline stage claims, checked from its picture or its pipeline statistics.

use std::collections::HashMap;

use southpaw::glam::Vec3;
use southpaw::math::Color;
use southpaw::render::palette;

use super::pictures::{self, Pixel, bounds, cell, close_to, demo, linear, part, places, statistic};
use crate::support::Picture;

/// One panel of a picture with two rows of them, title and border included.
fn panel(picture: &Picture, columns: u32, index: u32) -> Picture {
    cell(picture, [columns, 2], index)
}

/// Accepts a colour, as it is or shaded.
fn shade_of(color: Color) -> impl Fn(Pixel) -> bool + Copy {
    move |pixel| {
        linear(pixel).length() > 0.1 && linear(pixel).normalize().dot(color.to_vec3().normalize()) > 0.995
    }
}

/// Whether a pixel within `reach` of a place passes.
fn any_near(picture: &Picture, (x, y): (u32, u32), reach: u32, test: impl Fn(Pixel) -> bool) -> bool {
    let [right, bottom] = [(x + reach + 1).min(picture.size[0]), (y + reach + 1).min(picture.size[1])];
    picture.crop([x.saturating_sub(reach), y.saturating_sub(reach), right, bottom]).count(test) > 0
}

/// The colour that is found most often, the background apart.
fn commonest(pixels: impl Iterator<Item = Pixel>) -> Vec3 {
    let mut counts = HashMap::new();
    for pixel in pixels.filter(|&pixel| !close_to(palette::BACKGROUND)(pixel)) {
        *counts.entry(pixel).or_insert(0_u32) += 1;
    }
    linear(counts.into_iter().max_by_key(|&(pixel, count)| (count, pixel)).unwrap().0)
}

#[test]
fn the_cpu_and_the_device_clip_a_triangle_alike() {
    let [device, cpu] =
        ["off", "on"].map(|on| panel(&demo(&format!("clipping --set turn=25 --set polygon={on}")).0, 3, 0));
    let (blue, yellow) = (shade_of(palette::BLUE), shade_of(palette::YELLOW));
    let filled = places(&device, blue);
    assert!(filled.len() > 2000);
    for place in filled.into_iter().filter(|&place| any_near(&device, place, 1, |pixel| !blue(pixel))) {
        assert!(any_near(&cpu, place, 4, yellow), "the device's edge at {place:?} is not the CPU's");
    }
    for place in places(&cpu, yellow) {
        assert!(any_near(&device, place, 10, blue), "the CPU's edge at {place:?} is not the device's");
    }
}

#[test]
fn a_clip_plane_opens_the_planet_and_one_rectangle_magnifies_shrinks_or_crops_it() {
    let (picture, _) = demo("clipping --size 1280x720");
    let inner = [1, 2].map(|index| panel(&picture, 3, index).count(shade_of(palette::ORANGE)));
    assert!(inner[0] > 200 && inner[1] < 20, "pixels of an inner shell, cut and whole: {inner:?}");

    let [whole, magnified, shrunk, cropped] =
        [2, 3, 4, 5].map(|index| panel(&picture, 3, index).count(shade_of(palette::TEAL)) as f32);
    // The rectangle is half of a panel each way.
    assert!((whole / shrunk - 4.0).abs() < 0.4, "{whole} against {shrunk}");
    assert!((magnified / cropped - 4.0).abs() < 0.4, "{magnified} against {cropped}");
    assert!(0.0 < cropped && cropped < whole, "{cropped} of {whole}");
}

#[test]
fn halfway_down_the_floor_each_qualifier_gives_what_its_formula_does() {
    let (picture, _) = demo("interpolation --set edges=off --size 1280x720");
    let is_floor = |[r, g, ..]: Pixel| r > g.saturating_add(8);
    let row = |floor: &Picture, y: u32| floor.crop([0, y, floor.size[0], y + 1]);
    // How far a pixel is from purple to orange. The ratio of blue to red is the same on dark squares.
    let progress = |pixel: Pixel| {
        let (from, span) = (palette::PURPLE.to_vec3(), (palette::ORANGE - palette::PURPLE).to_vec3());
        let ratio = linear(pixel).z / linear(pixel).x;
        (from.z - ratio * from.x) / (ratio * span.x - span.z)
    };

    // The floor's width on the screen is in proportion to 1/w.
    let first = panel(&picture, 3, 0);
    let [_, top, _, bottom] = bounds(&first, is_floor);
    let [far, near] = [top + 1, bottom - 1].map(|y| row(&first, y).count(is_floor) as f32);
    let correct = near / (near + far);
    assert!(correct > 0.7, "the view has too little perspective to tell the modes apart");

    for (index, expected) in [(0, [correct; 2]), (1, [0.5; 2]), (2, [0.0, 1.0])] {
        let middle = row(&panel(&picture, 3, index), top.midpoint(bottom));
        let [left, _, right, _] = bounds(&middle, is_floor);
        for (x, expected) in [left + 8, right - 8].into_iter().zip(expected) {
            let found = progress(middle.at(x, 0));
            assert!((found - expected).abs() < 0.04, "panel {index}: {found}, not {expected}");
        }
    }
}

#[test]
fn only_the_depth_test_weaves_the_beams() {
    // Seen head on, the three are alike, so equal areas of them should show.
    let (picture, _) = demo("depth --size 640x540 --eye 0,0,-6 --target 0,0,0");
    let [painted, tested] = [0, 1].map(|index| {
        let mut areas = [palette::RED, palette::GREEN, palette::BLUE]
            .map(|color| cell(&picture, [3, 3], index).count(shade_of(color)));
        areas.sort_unstable();
        areas[2] as f32 / areas[0] as f32
    });
    assert!(tested < 1.1 && painted > 1.2, "largest over smallest: {tested} tested, {painted} painted");
}

#[test]
fn a_farther_near_plane_or_reversed_depth_ends_the_fighting() {
    let front_card = |arguments: &str| {
        let (picture, _) = demo(&format!("{arguments} --size 640x540"));
        [3, 4, 5].map(|index| cell(&picture, [3, 3], index).count(close_to(palette::RED)) as f32)
    };
    let [fighting, moved, reversed] = front_card("depth");
    assert!(moved > 1000.0 && fighting < 0.8 * moved, "{fighting} against {moved}");
    assert!((reversed / moved - 1.0).abs() < 0.01, "{reversed} against {moved}");
    assert!((front_card("depth --set near=0.1")[0] / moved - 1.0).abs() < 0.01);
}

#[test]
fn each_curve_of_depth_is_its_projections_hyperbola() {
    const FAR: f32 = 200.0;
    let (picture, _) = demo("depth --set near=0.1 --size 1280x720");
    for (index, near, is_reversed) in [(6, 0.1, false), (7, 1.0, false), (8, 0.1, true)] {
        let panel = pictures::panel(&picture, [3, 3], index);
        for distance in [0.5, 1.5, 3.0, 9.0].into_iter().filter(|&distance| distance > near) {
            // Distances 0 to 10 run from 0.1 to 0.94 across the panel, and depths 1 to 0 from 0.1 to 0.68 down.
            let x = (panel.x + panel.width * (0.1 + 0.084 * distance)) as u32;
            let column = picture.crop([x, panel.y as u32, x + 1, (panel.y + panel.height) as u32]);
            let [_, top, _, bottom] = bounds(&column, close_to(palette::TEAL));
            let middle = (top + bottom + 1) as f32 / 2.0;
            let found = (0.68 - middle / panel.height) / 0.58;

            let ordinary = FAR / (FAR - near) * (1.0 - near / distance);
            let expected = if is_reversed { 1.0 - ordinary } else { ordinary };
            assert!((found - expected).abs() < 0.02, "panel {index} at {distance}: {found}, not {expected}");
        }
    }
}

#[test]
fn the_reflection_stays_inside_the_mirror() {
    let [masked, unmasked] = ["on", "off"].map(|on| {
        // From here, nothing real is beside the mirror.
        let mirror =
            panel(&demo(&format!("stencil --eye 0,1.8,-5 --target 0,1.8,0 --set stencil={on}")).0, 2, 0);
        let [left, top, right, bottom] = bounds(&mirror, shade_of(palette::PINK));
        let beside = mirror.crop([left - 30, top, left - 3, bottom - 5]);
        (
            beside.count(|pixel| !close_to(palette::BACKGROUND)(pixel)),
            mirror.crop([left + 5, top + 5, right - 5, bottom - 5]),
        )
    });
    assert_eq!(masked.0, 0);
    assert!(unmasked.0 > 30, "only {} pixels spill with no stencil", unmasked.0);
    assert_eq!(masked.1, unmasked.1, "the mask should hide nothing inside the mirror");
}

#[test]
fn the_stencil_darkens_once_spares_the_toy_and_keeps_the_cockpit() {
    let [on, off] = ["on", "off"].map(|on| demo(&format!("stencil --set stencil={on}")).0);

    let (once, often) = (panel(&on, 2, 1), panel(&off, 2, 1));
    let shadow = once.pixels.iter().zip(&often.pixels).filter(|(a, b)| a != b).map(|(&pixel, _)| pixel);
    let darkening = commonest(shadow)
        / commonest(once.pixels.iter().copied().filter(|&pixel| !close_to(palette::GRID)(pixel)));
    assert!(darkening.abs_diff_eq(Vec3::splat(0.3), 0.04), "{darkening}");

    let ball = |picture: &Picture, index| panel(picture, 2, index).count(shade_of(palette::ORANGE)) as f32;
    assert!((ball(&on, 2) / ball(&on, 1) - 1.0).abs() < 0.2, "the outline should leave the toy as it is");
    assert!(ball(&off, 2) < 1.0);

    let hull = |picture: &Picture| panel(picture, 2, 3).count(close_to(palette::BACKGROUND));
    assert!(hull(&on) > hull(&off) + 5000);
}

#[test]
fn blending_follows_its_equations() {
    let (picture, _) = demo("blending --set opacity=0.5");
    let shows = |index: u32, color: Color| panel(&picture, 3, index).count(close_to(color)) > 100;
    for primary in [Color::RED, Color::GREEN, Color::BLUE] {
        assert!(shows(0, Color::WHITE - primary), "two lights add up to the opposite of {primary:?}");
        assert!(shows(1, primary), "two inks multiply down to {primary:?}");
    }
    assert!(shows(0, Color::WHITE) && shows(1, Color::BLACK));
    assert!(shows(2, (Color::rgb(0.34, 0.12, 0.03) * 8.0).clamp()));

    let over =
        |panes: [Color; 3]| panes.into_iter().fold(palette::BACKGROUND, |under, pane| under.lerp(pane, 0.5));
    let right = over([palette::BLUE, palette::GREEN, palette::RED]);
    let wrong = over([palette::RED, palette::GREEN, palette::BLUE]);
    let found = [3, 4, 5].map(|index| [shows(index, right), shows(index, wrong)]);
    assert_eq!(found, [[true, false], [false, true], [false, false]]);
}

#[test]
fn one_instanced_draw_gives_the_picture_of_many() {
    let [(one, instanced), (many, separate)] =
        ["on", "off"].map(|on| demo(&format!("instancing --set trees=300 --set instanced={on}")));
    assert_eq!(separate["draws"].as_u64().unwrap() - instanced["draws"].as_u64().unwrap(), 299);
    // Below the title, which says how it was drawn.
    let [one, many] = [one, many].map(|picture| picture.crop([0, 30, 640, 360]));
    assert_eq!(one, many);
    // Four cones of 4, 6, 6 and 6 sides with their bases, and 80 × 80 squares of ground.
    assert_eq!(statistic(&instanced, "forest", "primitives"), 300 * 2 * 22 + 2 * 80 * 80);
}

#[test]
fn nearer_patches_give_more_triangles() {
    let [near, far] = [6, 24].map(|height| {
        demo(&format!("tessellation --set wireframe=off --eye 0,{height},-{height} --target 0,0,0")).1
    });
    for pass in ["bezier", "terrain"] {
        assert_eq!(statistic(&near, pass, "vertices"), statistic(&far, pass, "vertices"));
        let [near, far] = [&near, &far].map(|report| statistic(report, pass, "primitives_before_clipping"));
        assert!(near > 2 * far, "{pass}: {near} near, {far} far");
    }
}

#[test]
fn points_become_squares_and_silhouettes_enclose_the_chain() {
    let (picture, report) = demo("geometry --set size=2");
    assert_eq!(statistic(&report, "billboards", "vertices"), 600);
    assert_eq!(statistic(&report, "billboards", "primitives_before_clipping"), 2 * 600);

    let (outlined, background) = (panel(&picture, 2, 3), close_to(palette::BACKGROUND));
    let surface = places(&outlined, shade_of(palette::BLUE));
    let bare = surface.iter().filter(|&&place| any_near(&outlined, place, 1, background)).count();
    assert!(bare < 10, "{bare} pixels of the chain touch the background");
    assert!(surface.len() > outlined.count(shade_of(palette::YELLOW)), "inner edges should not be inked");
}

#[test]
fn particles_keep_their_state_from_frame_to_frame() {
    let (first, _) = demo("stream_out");
    let (later, report) = demo("stream_out --frames 4");
    assert!(later.differing(&first, 8) > 5000);
    // The count comes from the buffer, after it has been handed on three times.
    assert_eq!(statistic(&report, "show", "vertices"), 60_000);
    assert_eq!(demo("stream_out --frames 4 --set speed=0").0, first);
}

#[test]
fn only_without_vsync_does_a_refresh_tear_and_it_tears_where_the_frame_arrives() {
    const REFRESH: f32 = 1000.0 / 60.0;
    let colors = [palette::BLUE, palette::GREEN, palette::PINK, palette::YELLOW];
    let (picture, _) = demo("buffering --size 1280x720");
    // How many lines each frame has in one of the seven refreshes, counted to the left of the post.
    let lines = |timeline: u32, refresh: usize| {
        let left = 0.08 + 0.91 * (refresh as f32 + 0.03) / 7.0;
        let panel = pictures::panel(&picture, [1, 3], timeline);
        let column = part(&picture, panel, [left, 0.44, left + 0.002, 0.8]);
        colors.map(|color| column.count(close_to(color)) as f32)
    };
    for refresh in 2..5 {
        for with_vsync in [0, 1] {
            assert_eq!(lines(with_vsync, refresh).iter().filter(|&&count| count > 0.0).count(), 1);
        }
        // A frame takes 7 + 13 ms, so the nth arrives during the nth refresh.
        let expected = (refresh as f32 * 20.0 / REFRESH).fract();
        let torn = lines(2, refresh);
        let (older, newer) = (torn[refresh - 2], torn[refresh - 1]);
        let found = older / (older + newer);
        assert!((found - expected).abs() < 0.03, "refresh {refresh} tears at {found}, not {expected}");
    }
}

#[test]
fn the_worked_examples_take_the_load_that_is_added() {
    // The share of the first timeline that the first frame's bar takes, in the CPU's row and in the GPU's.
    let shares = |load: &str| {
        let (picture, _) = demo(&format!("buffering --size 1280x720 --set {load}"));
        let panel = pictures::panel(&picture, [1, 3], 0);
        [0.07, 0.27].map(|y| {
            let row = part(&picture, panel, [0.08, y, 0.5, y + 0.01]);
            row.count(close_to(palette::BLUE)) as f32 / row.size[1] as f32 / (0.91 * panel.width)
        })
    };
    for (load, expected) in [("cpu=5", [12.0, 13.0]), ("gpu=100", [7.0, 17.0])] {
        let milliseconds = shares(load).map(|share| share * 7000.0 / 60.0);
        let is_right = milliseconds.iter().zip(expected).all(|(found, ms)| (found - ms).abs() < 0.5);
        assert!(is_right, "{load}: {milliseconds:?}");
    }
}
