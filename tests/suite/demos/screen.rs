//! What a demo draws flat on the screen: a full-screen shader, and a HUD.

use southpaw::app::{Anchor, Hud};
use southpaw::glam::{Vec2, vec2};
use southpaw::gpu::{Device, Image, PassDesc, PipelineDesc, SamplerDesc, TargetDesc, TextureDesc, vk};
use southpaw::math::{Color, Viewport};
use southpaw::shader;

use super::pictures::{bounds, close_to, demo};
use crate::support::{Picture, each_device, render, shoot};

const CORNERS: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [188, 188, 188, 255]];

fn two_by_two(device: &Device) -> Image {
    let desc = TextureDesc::new("corners", [2, 2], vk::Format::R8G8B8A8_SRGB);
    device.create_texture(desc, CORNERS.as_flattened()).unwrap()
}

fn assert_near(found: &[[u8; 4]], expected: &[[u8; 4]]) {
    let mut channels = found.as_flattened().iter().zip(expected.as_flattened());
    assert!(found.len() == expected.len() && channels.all(|(a, b)| a.abs_diff(*b) <= 1), "{found:?}");
}

#[test]
fn a_full_screen_pipeline_starts_at_the_top_left_and_ignores_depth() {
    each_device(|device| {
        let (image, sampler) =
            (two_by_two(device), device.create_sampler(SamplerDesc::new("plain")).unwrap());
        let glsl = (shader!("tests/gpu_texture.frag"), vec![("picture", (&image, &sampler).into())]);
        let hlsl = (
            shader!("demos/render_targets.hlsl", "ShowFacePS"),
            vec![("t2", (&image).into()), ("s1", (&sampler).into())],
        );
        for (pixel, resources) in [glsl, hlsl] {
            let picture = render(device, TargetDesc::new([2, 2]).srgb(true), |frame| {
                let desc = PipelineDesc::fullscreen("copy", pixel.as_ref().unwrap()).targets(frame.formats());
                let pipeline = device.create_pipeline(desc).unwrap();
                // Nothing passes the usual test against a depth of 0.
                let mut pass = frame.begin_pass(PassDesc::new("copy").clear_depth(0.0)).unwrap();
                pass.set_pipeline(&pipeline);
                pass.bind(0, &resources);
                // The GLSL shader takes the mip level to show.
                pass.push_constants(&0.0_f32);
                pass.draw(0..3, 0..1);
            });
            assert_near(&picture.pixels, &CORNERS);
        }
    });
}

#[test]
fn a_rectangle_keeps_its_margin_from_each_anchor() {
    each_device(|device| {
        let mut hud = Hud::new(device).unwrap();
        // The viewport is 40 x 20 from (10, 4). The rectangle is 6 x 4, and its offset is (2, 1).
        for (anchor, [left, top]) in [
            (Anchor::TopLeft, [12, 5]),
            (Anchor::Top, [29, 5]),
            (Anchor::TopRight, [42, 5]),
            (Anchor::Left, [12, 13]),
            (Anchor::Center, [29, 13]),
            (Anchor::Right, [42, 13]),
            (Anchor::BottomLeft, [12, 19]),
            (Anchor::Bottom, [29, 19]),
            (Anchor::BottomRight, [42, 19]),
        ] {
            let picture = render(device, TargetDesc::new([64, 32]).samples(4), |frame| {
                frame.begin_pass(PassDesc::new("scene").clear(Color::BLUE)).unwrap().end();
                hud.rectangle(anchor, vec2(2.0, 1.0), vec2(6.0, 4.0), Color::RED);
                hud.rectangle(anchor, Vec2::ZERO, vec2(-9.0, -9.0), Color::RED);
                hud.draw(frame, Viewport::new(10.0, 4.0, 40.0, 20.0)).unwrap();
            });
            assert_eq!(bounds(&picture, close_to(Color::RED)), [left, top, left + 5, top + 3], "{anchor:?}");
            assert_eq!(picture.count(close_to(Color::BLUE)), 64 * 32 - 24, "{anchor:?}");
        }
    });
}

#[test]
fn images_and_render_targets_are_drawn_in_order_and_look_the_same_on_any_back_buffer() {
    each_device(|device| {
        let mut hud = Hud::new(device).unwrap();
        let image = two_by_two(device);
        let map = device.create_target("map", [1, 1], vk::Format::R8G8B8A8_SRGB, 1).unwrap();
        for is_srgb in [true, false] {
            let picture = render(device, TargetDesc::new([3, 2]).srgb(is_srgb), |frame| {
                frame.begin_pass(PassDesc::new("map").color(&map).clear(Color::WHITE)).unwrap().end();
                hud.rectangle(Anchor::TopLeft, Vec2::ZERO, vec2(3.0, 2.0), Color::WHITE);
                hud.image(Anchor::TopLeft, Vec2::ZERO, Vec2::splat(2.0), &image, Color::WHITE);
                hud.image(Anchor::TopRight, Vec2::ZERO, Vec2::ONE, &map, Color::BLUE);
                hud.rectangle(Anchor::BottomRight, Vec2::ZERO, Vec2::ONE, Color::BLACK.with_alpha(0.5));
                hud.draw(frame, Viewport::new(0.0, 0.0, 3.0, 2.0)).unwrap();
            });
            // An sRGB target blends linear light, and 188 is the sRGB code of a half.
            let half = if is_srgb { 188 } else { 128 };
            let [red, green, blue, grey] = CORNERS;
            assert_near(&picture.pixels, &[red, green, blue, blue, grey, [half, half, half, 255]]);
        }
    });
}

#[test]
fn the_playground_shows_its_picture_through_water_that_moves() {
    let shoot = |more: &str| demo(&format!("playground --size 320x180 {more}")).0;
    let picture = shoot("--set show=picture");
    // The middle of the middle tile is gold.
    assert!(close_to(Color::hex(0xf2_b0_3c))(picture.at(160, 90)));
    assert_eq!(picture, shoot("--set show=picture --time 1"));

    let water = shoot("--time 0");
    for other in [picture, shoot("--time 1"), shoot("--set knob=0")] {
        assert!(water.differing(&other, 8) > 10_000);
    }
}

#[test]
fn the_playground_takes_a_picture_from_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("corners.png");
    Picture { size: [2, 2], pixels: CORNERS.to_vec() }.save(&path);
    let (shown, _) =
        shoot(&["demo", "playground", path.to_str().unwrap(), "--size=2x2", "--set=show=picture"]);
    assert_near(&shown.pixels, &CORNERS);
}
