//! What each demo of buffers, textures and compute shaders claims, checked against formulas.

use std::collections::HashSet;

use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::palette;

use super::pictures::{close_to, demo, linear, panel, part, statistic};
use crate::support::{DRIVERS, Picture};

/// All of a panel but its border.
const INSIDE: [f32; 4] = [0.02, 0.02, 0.98, 0.98];

fn camera(panel: Viewport, eye: Vec3, target: Vec3) -> Mat4 {
    math::perspective(45_f32.to_radians(), panel.aspect(), 0.1, 200.0).unwrap()
        * math::look_at(eye, target, Vec3::Y).unwrap()
}

/// The linear colour where a point of the world appears.
fn color_at(picture: &Picture, panel: Viewport, world_to_clip: Mat4, point: Vec3) -> Vec3 {
    let pixel = panel.project(point, world_to_clip).unwrap();
    linear(picture.at(pixel.x as u32, pixel.y as u32))
}

#[test]
fn indices_give_the_same_picture_with_fewer_vertex_shader_runs() {
    let (picture, report) = demo("indices --set gap=0 --set marks=off");
    for column in 0..3 {
        // The captions, which differ, are below this.
        let [without, with] = [column, column + 3]
            .map(|index| part(&picture, panel(&picture, [3, 2], index), [0.1, 0.05, 0.9, 0.75]));
        assert!(with.count(|pixel| !close_to(palette::BACKGROUND)(pixel)) > 3000);
        assert!(with.differing(&without, 2) < 20, "column {column}");
    }

    // The sphere has 16 slices and 8 stacks.
    let corners = 3 * (2 + 8 + 2 * 16 * 7);
    let distinct = 4 + 9 + (16 * 7 + 2);
    assert_eq!(statistic(&report, "with indices", "vertices"), corners);
    assert_eq!(statistic(&report, "without indices", "vertex_shader_runs"), corners);
    let runs = statistic(&report, "with indices", "vertex_shader_runs");
    assert!((distinct..corners / 2).contains(&runs), "{runs} runs");
}

#[test]
fn a_pixel_is_lit_by_the_formula_or_by_the_mean_of_its_vertices() {
    let (eye, lamp) = (vec3(0.0, 6.2, -8.0), vec3(-0.9, 1.3, -1.15));
    let lit_floor = |point: Vec3| {
        let albedo = vec3(0.25, 0.28, 0.36);
        let to_lamp = (lamp - point).normalize();
        let arriving = 2.2 * to_lamp.y / (1.0 + lamp.distance_squared(point));
        let highlight = (to_lamp + (eye - point).normalize()).normalize().y.powi(80);
        albedo * vec3(0.07, 0.08, 0.11) + (albedo + highlight) * arriving
    };
    let ends = [vec3(-1.35, 0.0, -1.35), vec3(0.0, 0.0, -1.35)];
    let middle = ends[0].midpoint(ends[1]);
    let expected = [lit_floor(ends[0]).midpoint(lit_floor(ends[1])), lit_floor(middle)];
    assert!(expected[0].distance(expected[1]) > 0.05, "the two should be easy to tell apart");

    for driver in DRIVERS {
        let (picture, _) = demo(&format!("constants --gpu {driver}"));
        for (index, expected) in (0..).zip(expected) {
            let panel = panel(&picture, [2, 1], index);
            let found = color_at(&picture, panel, camera(panel, eye, Vec3::ZERO), middle);
            assert!(found.abs_diff_eq(expected, 0.012), "{driver}, panel {index}: {found}, not {expected}");
        }
    }
}

#[test]
fn each_frame_in_flight_keeps_its_own_constants() {
    // The captions, which differ, are below this.
    let scene = |arguments: &str| demo(arguments).0.crop([0, 0, 640, 320]);
    let alone = scene("constants --time 0.1");
    assert!(alone.differing(&scene("constants"), 2) > 1000, "the scene should move");
    for memory in ["upload", "buffer"] {
        let seventh = scene(&format!("constants --frames 7 --frames-in-flight 3 --set memory={memory}"));
        assert_eq!(seventh.differing(&alone, 2), 0, "{memory}");
    }
}

/// The pixel at texture coordinates `uv` in a flat panel of `textures` that is `span` pictures across.
fn texel(picture: &Picture, index: u32, span: f32, uv: Vec2) -> [u8; 4] {
    let panel = panel(picture, [6, 3], index);
    let size = vec2(panel.width, panel.height);
    let pixel = vec2(panel.x, panel.y) + size / 2.0 + (uv - 0.5) * size.max_element() / span;
    picture.at(pixel.x as u32, pixel.y as u32)
}

/// The mean of a picture's green, and its standard deviation.
fn mean_and_contrast(picture: &Picture) -> (f32, f32) {
    let greens = || picture.pixels.iter().map(|&pixel| linear(pixel).y);
    let count = picture.pixels.len() as f32;
    let mean = greens().sum::<f32>() / count;
    (mean, (greens().map(|green| (green - mean).powi(2)).sum::<f32>() / count).sqrt())
}

#[test]
fn samplers_filter_address_and_decompress_as_direct3d_defines() {
    for driver in DRIVERS {
        let (picture, _) = demo(&format!("textures --size 1280x720 --gpu {driver}"));
        let inside = |index: u32, shares: [f32; 4]| part(&picture, panel(&picture, [6, 3], index), shares);

        // A picture of 32 x 32 texels has no more colours than that, until they are blended.
        let [nearest, blended] =
            [0, 1].map(|index| inside(index, INSIDE).pixels.into_iter().collect::<HashSet<_>>().len());
        assert!(nearest <= 32 * 32 && blended > 2 * nearest, "{driver}: {nearest} and {blended} colours");

        // The outermost blocks are left out, since the panel cuts them.
        let mut error = 0.0;
        let mut richest = 0;
        for block in 0..36_u8 {
            let corner = 4.0 * vec2(f32::from(1 + block % 6), f32::from(1 + block / 6));
            let centres =
                (0..16_u8).map(|i| (corner + vec2(f32::from(i % 4), f32::from(i / 4)) + 0.5) / 32.0);
            let [plain, compressed] = [0, 2]
                .map(|index| centres.clone().map(|uv| texel(&picture, index, 1.0, uv)).collect::<Vec<_>>());
            assert!(compressed.iter().collect::<HashSet<_>>().len() <= 4, "{driver}: block {block}");
            richest = richest.max(plain.iter().collect::<HashSet<_>>().len());
            error += plain.iter().zip(&compressed).map(|(&a, &b)| linear(a).distance(linear(b))).sum::<f32>();
        }
        assert!(richest > 4 && error / (36.0 * 16.0) < 0.05, "{driver}: {richest} colours, error {error}");

        // The sun is at (0.7, 0.35).
        let [wrap, mirror, clamp, border] = [6, 7, 8, 9];
        let suns = |index| {
            [0.7, 1.3, 1.7].map(|u| close_to(palette::YELLOW)(texel(&picture, index, 3.0, vec2(u, 0.35))))
        };
        assert_eq!(suns(wrap), [true, false, true], "{driver}");
        assert_eq!(suns(mirror), [true, true, false], "{driver}");
        assert_eq!(suns(clamp), [true, false, false], "{driver}");
        assert_eq!(suns(border), [true, false, false], "{driver}");
        assert!(close_to(palette::TEAL)(texel(&picture, clamp, 3.0, vec2(1.6, 1.6))), "{driver}");
        assert!(close_to(Color::BLACK)(texel(&picture, border, 3.0, vec2(1.6, 1.6))), "{driver}");

        // Near the horizon, levels give the mean of the chequers, and one level alone gives noise.
        let [(_, noise), (mean, calm)] =
            [3, 4].map(|index| mean_and_contrast(&inside(index, [0.1, 0.1, 0.9, 0.14])));
        let expected = palette::TEXT.lerp(palette::PANEL, 0.5).to_vec3().y;
        assert!(
            (mean - expected).abs() < 0.03 && calm < 0.03 && noise > 0.2,
            "{driver}: {mean}, {calm}, {noise}"
        );
        let [(_, trilinear), (_, anisotropic)] =
            [4, 5].map(|index| mean_and_contrast(&inside(index, [0.1, 0.16, 0.9, 0.22])));
        assert!(anisotropic > trilinear, "{driver}: {anisotropic} against {trilinear}");

        // The normal map was made from the bump map's heights.
        let [bumped, tilted] = [16, 17].map(|index| inside(index, [0.3, 0.3, 0.7, 0.7]));
        assert!(mean_and_contrast(&bumped).1 > 0.03, "{driver}: the wall is blank");
        assert!(bumped.differing(&tilted, 24) < bumped.pixels.len() / 10, "{driver}");
    }
}

#[test]
fn a_spherical_mapping_follows_longitude_and_latitude() {
    let (picture, _) = demo("textures --set enlarge=15 --eye 0,0,-4 --target 0,0,0");
    let panel = panel(&picture, [1, 1], 0);
    let world_to_clip = camera(panel, Vec3::NEG_Z * 4.0, Vec3::ZERO);
    // The chart has 8 x 8 squares, warm and cool in turn, and spans half a turn each way.
    for (column, row) in (-2..2_i8).flat_map(|column| (2..6_i8).map(move |row| (column, row))) {
        let [longitude, from_pole] =
            [column, row].map(|square| (22.5 * (f32::from(square) + 0.5)).to_radians());
        let out = vec3(longitude.sin(), 0.0, -longitude.cos());
        let point = 1.15 * (out * from_pole.sin() + Vec3::Y * from_pole.cos());
        let color = color_at(&picture, panel, world_to_clip, point);
        assert_eq!(color.x > color.z, (column + row) % 2 == 0, "column {column}, row {row}: {color}");
    }
}

#[test]
fn scrolling_slides_the_picture_and_the_flip_book_comes_round() {
    let [start, half, whole] = [0, 1, 2].map(|time| demo(&format!("textures --time {time}")).0);
    // It scrolls by a quarter of the picture each second.
    let has_sun = |picture, u| close_to(palette::YELLOW)(texel(picture, 6, 3.0, vec2(u, 0.35)));
    assert!(has_sun(&start, 0.7) && has_sun(&whole, 0.2) && !has_sun(&whole, 0.7));

    // There are 16 pages, and 8 turn each second.
    let page = |picture| part(picture, panel(picture, [6, 3], 10), INSIDE);
    assert_eq!(page(&start), page(&whole));
    assert!(page(&start).differing(&page(&half), 8) > 200);
}

#[test]
fn the_ball_shadows_the_floor_and_mirrors_the_toys() {
    let (eye, centre, to_sun) = (vec3(0.0, 12.0, -1.0), vec3(0.0, 1.3, 0.0), vec3(-0.64, 0.6, -0.48));
    for driver in DRIVERS {
        let [picture, unshadowed] = ["on", "off"].map(|on| {
            demo(&format!("render_targets --gpu {driver} --eye 0,12,-1 --target 0,0,0 --set shadows={on}")).0
        });

        // In shadow only the sky's light is left. The second point is in the open.
        let shadowed = panel(&picture, [2, 2], 1);
        let world_to_clip = camera(shadowed, eye, Vec3::ZERO);
        let sky = vec3(0.13, 0.16, 0.24) * 1.5;
        let in_shadow = sky / (sky + vec3(1.0, 0.9, 0.75) * to_sun.y);
        let behind_ball = centre - to_sun * centre.y / to_sun.y;
        for (point, expected) in [(behind_ball, in_shadow), (vec3(-3.5, 0.0, -1.5), Vec3::ONE)] {
            let [with, without] =
                [&picture, &unshadowed].map(|it| color_at(it, shadowed, world_to_clip, point));
            assert!(
                (with / without).abs_diff_eq(expected, 0.03),
                "{driver}, {point}: {with} against {without}"
            );
        }

        // A mirror shows a thing where its normal lies halfway between the ways to that thing and to the eye.
        let mirrored = panel(&picture, [2, 2], 3);
        let close = centre + 0.33 * eye;
        let world_to_clip = camera(mirrored, close, centre);
        for (toy, channel) in [(vec3(2.9, 0.8, 0.0), 0), (vec3(-1.45, 0.8, -2.51), 1)] {
            let to_toy = (toy - centre).normalize();
            let normal = (0..8)
                .fold(Vec3::Y, |normal, _| (to_toy + (close - centre - normal).normalize()).normalize());
            let color = color_at(&picture, mirrored, world_to_clip, centre + normal);
            assert!(color[channel] > 0.55 * color.element_sum(), "{driver}: the toy at {toy} looks {color}");
        }
    }
}

/// The four images of `compute`. At this size each is shown texel for texel, or two pixels to a texel.
fn pool(arguments: &str) -> [Picture; 4] {
    let (picture, _) = demo(&format!("compute --size 1320x736 {arguments}"));
    [0, 1, 2, 3].map(|index| {
        let panel = panel(&picture, [2, 2], index);
        assert_eq!([panel.width, panel.height], [643.0, 320.0]);
        let (left, top) = (panel.x as u32 + 1, panel.y as u32);
        picture.crop([left, top, left + 640, top + 320])
    })
}

#[test]
fn ripples_spread_at_their_speed_and_the_blur_is_a_convolution() {
    for driver in DRIVERS {
        let [heights, sharp, streaked, blurred] =
            pool(&format!("--gpu {driver} --set rain=off --set radius=16"));

        // The one drop bobbed for the first 36 of 180 steps. The speed is the root of the stiffness.
        let expected = 0.4_f32.sqrt() * (180.0 - 36.0 / 2.0);
        let still = linear(heights.at(10, 160));
        for side in [10..320, 320..630] {
            let energy = |x: u32| linear(heights.at(x, 160)).distance(still);
            let total: f32 = side.clone().map(energy).sum();
            let radius = side.map(|x| energy(x) * (x as f32 + 0.5 - 320.0).abs() / 2.0).sum::<f32>() / total;
            assert!((radius / expected - 1.0).abs() < 0.05, "{driver}: {radius} texels, not {expected}");
        }

        // These places include both sides of the joins between groups of 64.
        let places = || (20..620).flat_map(|x| [63, 64, 100, 191, 192].map(|y| (x, y)));
        for (source, result, [right, down]) in [(&sharp, &streaked, [1, 0]), (&streaked, &blurred, [0, 1])] {
            assert!(source.differing(result, 8) > 10_000, "{driver}: nothing was blurred");
            for (x, y) in places() {
                let tap = |offset: i32| {
                    let pixel = source.at((x + right * offset) as u32, (y + down * offset) as u32);
                    linear(pixel) * (17 - offset.abs()) as f32
                };
                let expected = (-16..=16).map(tap).sum::<Vec3>() / (17.0 * 17.0);
                let found = linear(result.at(x as u32, y as u32));
                assert!(found.abs_diff_eq(expected, 0.01), "{driver}, ({x}, {y}): {found}, not {expected}");
            }
        }
    }
}

#[test]
fn the_indirect_draw_has_exactly_the_gems_that_touch_the_frustum() {
    // A counter that was not reset would show in the second frame.
    let arguments =
        |driver: &str, cull: &str| format!("indirect --gpu {driver} --frames 2 --set cull={cull}");
    for driver in DRIVERS {
        let [(picture, report), (unculled, full_report)] =
            ["on", "off"].map(|cull| demo(&arguments(driver, cull)));
        let [seen, above] = [0, 1].map(|index| panel(&picture, [2, 1], index));
        assert_eq!(part(&picture, seen, INSIDE), part(&unculled, seen, INSIDE), "{driver}");
        assert!(
            part(&picture, above, INSIDE).differing(&part(&unculled, above, INSIDE), 8) > 5000,
            "{driver}"
        );
        // SwiftShader has no pipeline statistics.
        if driver != "lavapipe" {
            continue;
        }

        let to_view = math::look_at(vec3(0.0, 9.0, -30.0), vec3(0.0, 0.0, -12.0), Vec3::Y).unwrap()
            * Mat4::from_rotation_y(0.1 / 60.0);
        let slopes = 22.5_f32.to_radians().tan() * vec2(seen.aspect(), 1.0);
        let touches = |index: u32, radius: f32| {
            let [x, z] = [index % 48, index / 48].map(|place| 1.5 * (place as f32 - 23.5));
            let centre = to_view.transform_point3(vec3(x, 1.5 * (0.25 * x).sin() * (0.2 * z).cos(), z));
            let beside =
                (centre.truncate().abs() - slopes * centre.z) / (1.0 + slopes * slopes).map(f32::sqrt);
            beside.max_element().max(0.5 - centre.z).max(centre.z - 55.0) <= radius
        };
        // Rounding may decide a gem that only just touches. Each has 24 triangles.
        let [least, most] = [0.649, 0.651]
            .map(|radius| 24 * (0..48 * 48).filter(|&index| touches(index, radius)).count() as u64);
        let drawn = statistic(&report, "camera", "primitives");
        assert!((least..=most).contains(&drawn), "{drawn} triangles, not {least} to {most}");
        assert_eq!(statistic(&full_report, "camera", "primitives"), 24 * 48 * 48);
    }
}
