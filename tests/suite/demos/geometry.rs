//! What the geometry demos claim, read from their pixels, and the sketching tools that they draw with.

use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{PassDesc, PipelineDesc, TargetDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::palette::{BLUE, GREEN, ORANGE, PURPLE, RED, TEAL, YELLOW};
use southpaw::render::{Lines, solid};
use southpaw::scene::shapes;

use super::pictures::{self, cell, linear, panel, part, places};
use crate::support::{Picture, each_device, render};

fn demo(arguments: &str) -> Picture {
    pictures::demo(arguments).0
}

/// A demo's picture cut into `N` equal cells, each of which holds one panel.
fn panels<const N: usize>(arguments: &str, columns: u32) -> [Picture; N] {
    let picture = demo(arguments);
    std::array::from_fn(|index| cell(&picture, [columns, N as u32 / columns], index as u32))
}

/// The pixels that show `color`, however brightly it is lit.
fn find(picture: &Picture, color: Color) -> Vec<Vec2> {
    let hue = |light: Vec3| light / light.max_element();
    let shows = |pixel: [u8; 4]| {
        let light = linear(pixel);
        light.max_element() > 0.02 && hue(light).abs_diff_eq(hue(color.to_vec3()), 0.04)
    };
    places(picture, shows).into_iter().map(|(x, y)| vec2(x as f32, y as f32)).collect()
}

fn area(picture: &Picture, color: Color) -> f32 {
    find(picture, color).len() as f32
}

fn center(picture: &Picture, color: Color) -> Vec2 {
    let pixels = find(picture, color);
    assert!(pixels.len() > 4, "{color:?} is not in the picture");
    pixels.iter().sum::<Vec2>() / pixels.len() as f32
}

#[track_caller]
fn assert_near(actual: f32, expected: f32, tolerance: f32) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

#[test]
fn the_triangle_has_its_area_and_a_colour_at_each_corner() {
    let picture = demo("triangle --msaa 1");
    let covered = picture.count(|pixel| pixel != picture.at(0, 0));
    assert_near(covered as f32, 0.5 * (0.9 * 320.0) * (1.4 * 180.0), 300.0);
    for (channel, (x, y)) in [(320, 66), (452, 300), (188, 300)].into_iter().enumerate() {
        let pixel = picture.at(x, y);
        assert!((0..3).all(|i| if i == channel { pixel[i] > 230 } else { pixel[i] < 110 }), "{pixel:?}");
    }
}

#[test]
fn culling_or_depth_alone_hides_the_far_side_of_the_cube() {
    let from_the_front = |settings: &str| demo(&format!("cube --eye 0,0,-5 --target 0,0,0{settings}"));
    let picture = from_the_front("");
    // The middle of the near face is (0.5, 0.5, 0), squared by the shader and encoded as sRGB.
    let [red, green, blue, _] = picture.at(320, 180);
    assert!(red.abs_diff(137) < 4 && green.abs_diff(137) < 4 && blue == 0);

    assert!(picture.differing(&from_the_front(" --set cull=off"), 2) < 100);
    assert!(picture.differing(&from_the_front(" --set depth=off"), 2) < 100);
    assert_eq!(from_the_front(" --set cull=off --set depth=off").at(320, 180)[2], 255);
}

#[test]
fn each_topology_covers_the_primitives_that_it_assembles() {
    let coloured = |panel: Picture| panel.count(|[r, g, b, _]| r.max(g).max(b) - r.min(g).min(b) > 35) as f32;
    let areas =
        |more: &str| panels::<12>(&format!("topologies --size 1280x720 --msaa 1 {more}"), 4).map(coloured);

    // In triangles of the ribbon, of which the strip has ten. One made of even vertices is 10/7 as large.
    let filled = areas("--gpu lavapipe");
    for (panel, triangles) in [(3, 4.0), (5, 8.0), (6, 4.0), (7, 6.0), (10, 20.0 / 7.0), (11, 40.0 / 7.0)] {
        assert_near(10.0 * filled[panel] / filled[4], triangles, 0.4);
    }
    assert!(filled[8] < filled[1] && filled[1] < filled[9] && filled[9] < filled[2], "3, 6, 9 and 11 lines");
    assert!(areas("--set wireframe=on")[4] < filled[4] / 4.0);

    let limited = areas("--gpu swiftshader");
    assert_near(limited[4] / filled[4], 1.0, 0.02);
    assert_eq!(limited[7..], [0.0; 5], "SwiftShader has neither patches nor adjacency");
}

#[test]
fn culled_faces_vanish_and_a_mirror_swaps_them() {
    let [none, back, front, mirrored, _, back_ccw, front_ccw, room] = panels("culling --msaa 1", 4);
    assert!(area(&none, TEAL) > 1000.0 && area(&none, ORANGE) > 200.0);
    assert_eq!((area(&back, ORANGE), area(&front, TEAL)), (0.0, 0.0));
    assert_near(area(&back, TEAL) / area(&none, TEAL), 1.0, 0.02);
    assert_near(area(&back_ccw, TEAL) / area(&front, ORANGE), 1.0, 0.02);
    assert_near(area(&front_ccw, ORANGE) / area(&back, TEAL), 1.0, 0.02);

    // From above, the far wall of the tube is higher in the picture than the near one.
    let (far_side, near_side) = (center(&front, ORANGE).y, center(&back, TEAL).y);
    assert!(far_side + 3.0 < near_side);
    assert_near(center(&mirrored, TEAL).y, far_side, 1.0);
    let [.., corrected, _, _, _, _] = panels::<8>("culling --msaa 1 --set mirror=ccw", 4);
    assert_near(center(&corrected, TEAL).y, near_side, 1.0);

    assert!(area(&room, TEAL) > 0.6 * room.pixels.len() as f32, "the walls should be all round");
    assert_eq!(area(&panels::<8>("culling --set cull=front", 4)[7], TEAL), 0.0);
}

#[test]
fn three_conventions_give_one_picture_and_each_missed_rule_shows() {
    let [direct3d, vulkan, opengl, unflipped, _, wrong_depth] = panels("conventions", 3);
    let ball_to_letter = |panel: &Picture| center(panel, YELLOW) - center(panel, RED);
    assert!(ball_to_letter(&direct3d).y < -10.0 && ball_to_letter(&direct3d).x < -10.0);
    for other in [&vulkan, &opengl] {
        assert!(ball_to_letter(other).abs_diff_eq(ball_to_letter(&direct3d), 0.5));
        assert_near(area(other, BLUE) / area(&direct3d, BLUE), 1.0, 0.03);
    }
    assert!(ball_to_letter(&unflipped).y > 10.0);
    assert!(area(&wrong_depth, RED) == 0.0 && area(&wrong_depth, BLUE) > 50.0);
    assert!(demo("conventions").differing(&demo("conventions --set adapter=matrix"), 8) < 1000);
}

#[test]
fn the_order_of_transforms_matters_and_a_mirror_swaps_left_and_right() {
    let before = panels::<6>("transforms --set amount=0", 3);
    let after = panels::<6>("transforms", 3);
    // Moving last keeps the house on the X axis. Turning last swings it away, and so up the picture.
    let rise = |panel: usize| center(&before[panel], ORANGE).y - center(&after[panel], ORANGE).y;
    assert!(rise(0).abs() < 4.0 && rise(1) > 8.0, "{} and {}", rise(0), rise(1));

    let door_to_chimney = |panel: &Picture| center(panel, PURPLE).x - center(panel, TEAL).x;
    assert!(door_to_chimney(&before[3]) > 5.0);
    assert_near(door_to_chimney(&after[3]), -door_to_chimney(&before[3]), 2.0);
}

#[test]
fn yaw_and_roll_are_one_turn_in_gimbal_lock_and_slerp_takes_another_way() {
    let attitude = |angles: &str| panels::<6>(&format!("rotations {angles}"), 3)[3].clone();
    assert!(attitude("--set yaw=50").differing(&attitude("--set roll=30"), 16) < 50);
    assert!(
        attitude("--set pitch=0 --set yaw=50").differing(&attitude("--set pitch=0 --set roll=30"), 16) > 500
    );

    // A raised nose circles above the middle when it turns about the world's Y, and round it otherwise.
    let [_, world, euler, _, local, slerp] = panels("rotations", 3);
    assert!(center(&world, YELLOW).y + 10.0 < center(&local, YELLOW).y);
    assert!(center(&slerp, YELLOW).y + 10.0 < center(&euler, YELLOW).y, "slerp goes over the top");
}

#[test]
fn both_cameras_agree_and_the_warp_shrinks_what_is_far() {
    let rolled = demo("cameras --set roll=30");
    assert!(rolled.differing(&demo("cameras --set roll=30 --set aim=direction"), 16) < 100);
    assert!(rolled.differing(&demo("cameras --set roll=0"), 16) > 2000);

    let [seen, outside, warped, ndc] = panels("cameras --set warp=1", 2);
    assert_near(center(&seen, RED).x, 160.0, 4.0);
    let far_over_near = |panel: &Picture| area(panel, PURPLE) / area(panel, ORANGE);
    assert!(far_over_near(&ndc) < far_over_near(&outside) / 2.0);
    assert_near(area(&warped, ORANGE) / area(&ndc, ORANGE), 1.0, 0.05);
}

#[test]
fn a_dolly_zoom_keeps_the_ball_and_flattens_what_is_before_it() {
    let to_ball = vec3(0.0, 0.6, 0.0) - vec3(0.0, 2.2, -6.5);
    // The orange columns come closest to the middle of the picture at (±1, 0, -1.7), this far past the ball.
    let column_depth = vec3(1.0, -0.6, -1.7).dot(to_ball.normalize());
    for dolly in [1.0, 3.0] {
        let picture = demo(&format!("cameras --size 1280x720 --set roll=0 --set dolly={dolly}"));
        let panel = panel(&picture, [2, 2], 0);
        let seen = part(&picture, panel, [0.0, 0.0, 1.0, 1.0]);
        let offsets = |color| find(&seen, color).into_iter().map(|at| (at.x + 0.5 - panel.width / 2.0).abs());

        let distance = dolly * to_ball.length();
        let focal_length = dolly * panel.height / 2.0 / 16_f32.to_radians().tan();
        assert_near(offsets(RED).fold(0.0, f32::max), focal_length * 0.6 / distance, 2.5);
        assert_near(offsets(ORANGE).fold(f32::MAX, f32::min), focal_length / (distance + column_depth), 2.5);
    }
}

#[test]
fn parallel_projections_shorten_the_axes_by_their_formulas() {
    let [_, _, flat, isometric, dimetric, trimetric, cavalier, cabinet] =
        panels("projections --size 1280x720", 4);
    let length = |panel: &Picture, color: Color| {
        let (pixels, middle) = (find(panel, color), center(panel, color));
        // An even bar of length l has a variance of l² / 12 along itself.
        (12.0 * pixels.iter().map(|pixel| pixel.distance_squared(middle)).sum::<f32>() / pixels.len() as f32)
            .sqrt()
    };
    let full = length(&flat, RED);
    let shortened = |turn: f32, tilt: f32| {
        let ((sin, cos), tilt) = (turn.to_radians().sin_cos(), tilt.to_radians());
        [cos.hypot(sin * tilt.sin()), tilt.cos(), sin.hypot(cos * tilt.sin())]
    };
    for (panel, expected) in [
        (isometric, [(2.0_f32 / 3.0).sqrt(); 3]),
        (dimetric, shortened(45.0, 20.0)),
        (trimetric, shortened(28.0, 20.0)),
        (cavalier, [1.0, 1.0, 1.0]),
        (cabinet, [1.0, 1.0, 0.5]),
    ] {
        for (color, expected) in [RED, GREEN, BLUE].into_iter().zip(expected) {
            assert_near(length(&panel, color) / full, expected, 0.05);
        }
    }
}

#[test]
fn a_line_keeps_its_width_in_pixels_as_it_passes_the_eye() {
    each_device(|device| {
        let picture = render(device, TargetDesc::new([64, 64]), |frame| {
            let mut lines = Lines::new(device, frame.formats()).unwrap();
            lines.set_width(5.0);
            lines.line(vec3(0.0, -1.0, -10.0), vec3(0.0, -1.0, 10.0), Color::WHITE);
            let mut pass = frame.begin_pass(PassDesc::new("line").clear(Color::BLACK)).unwrap();
            let projection = math::perspective(90_f32.to_radians(), 1.0, 0.5, 20.0).unwrap();
            lines.draw(&mut pass, projection, Viewport::new(0.0, 0.0, 64.0, 64.0));
        });
        let width = |y: u32| (0..64).map(|x| linear(picture.at(x, y)).x).sum::<f32>();
        for (y, expected) in [(10, 0.0), (28, 0.0), (40, 5.0), (62, 5.0)] {
            assert_near(width(y), expected, 0.1);
        }
    });
}

#[test]
fn a_sheet_is_lit_alike_from_the_back_mirrored_flattened_or_without_normals() {
    each_device(|device| {
        let lit = |normals: bool, world: Mat4| {
            let mut sheet = shapes::grid(4.0, 4.0, 1, 1);
            if !normals {
                sheet.normals.clear();
            }
            let picture = render(device, TargetDesc::new([16, 16]), |frame| {
                let both_sides = |desc: PipelineDesc| desc.cull(vk::CullModeFlags::NONE);
                let pipeline = solid::pipeline(device, "sheet", frame.formats(), both_sides).unwrap();
                let sheet = solid::mesh(device, "sheet", &sheet).unwrap();
                let view = math::look_at(vec3(0.0, 3.0, -2.0), Vec3::ZERO, Vec3::Y).unwrap();
                let world_to_clip = math::perspective(0.5, 1.0, 1.0, 10.0).unwrap() * view;
                let mut pass = frame.begin_pass(PassDesc::new("sheet").clear(Color::BLACK)).unwrap();
                pass.set_pipeline(&pipeline);
                solid::draw(&mut pass, &sheet, world_to_clip, world, Color::WHITE * 0.5);
            });
            f32::from(picture.at(8, 8)[0])
        };
        let plain = lit(true, Mat4::IDENTITY);
        assert!(plain > 150.0 && plain < 186.0, "lit from above, but short of the unlit 188: {plain}");
        for scale in [vec3(1.0, -1.0, -1.0), vec3(-1.0, 1.0, 1.0), vec3(1.0, 0.0, 1.0)] {
            assert_near(lit(true, Mat4::from_scale(scale)), plain, 1.0);
        }
        assert_near(lit(false, Mat4::IDENTITY), plain, 1.0);
    });
}
