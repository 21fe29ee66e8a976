//! Drawing to images, resolving them and reading them back.

use southpaw::bytemuck;
use southpaw::gpu::Offscreen;

use super::*;
use crate::support::{each_device, render_floats};

/// Covers the first pixel of a 3x1 target, and the left half of the second.
fn left_half() -> [Point; 6] {
    rectangle(-1.0, 1.0, 0.0, -1.0)
}

/// Two of the four standard sample positions lie in each half of a pixel.
#[track_caller]
fn assert_resolved(picture: &Picture) {
    let [full, half, none] = [0, 1, 2].map(|x| picture.at(x, 0)[0]);
    assert!(full == 255 && half.abs_diff(128) <= 1 && none == 0, "{:?}", picture.pixels);
}

#[test]
fn a_multisampled_frame_is_resolved_by_coverage() {
    each_device(|device| {
        assert_resolved(&render(device, target([3, 1]).samples(4), |frame| {
            let pipeline = device.create_pipeline(shapes().targets(frame.formats())).unwrap();
            draw_points(&mut begin(frame), &pipeline, &left_half());
        }));
    });
}

#[test]
fn a_multisampled_target_is_resolved_into_a_texture() {
    each_device(|device| {
        let samples = device.create_target("samples", [3, 1], UNORM, 4).unwrap();
        let resolved = device.create_target("resolved", [3, 1], UNORM, 1).unwrap();
        let pipeline = device.create_pipeline(shapes().targets(Formats::new(&[UNORM], None, 4))).unwrap();
        assert_resolved(&render(device, target([3, 1]), |frame| {
            let desc = PassDesc::new("draw").color(&samples).resolve(&resolved).clear(Color::BLACK);
            draw_points(&mut frame.begin_pass(desc).unwrap(), &pipeline, &left_half());
            let mut pass = frame.begin_pass(PassDesc::new("show").reads(&resolved)).unwrap();
            draw_image(&mut pass, device, &resolved, 0.0);
        }));
    });
}

#[test]
fn a_target_is_sampled_the_right_way_up_and_keeps_its_picture_between_frames() {
    each_device(|device| {
        let image = device.create_target("image", [2, 2], UNORM, 1).unwrap();
        let pipeline = device.create_pipeline(shapes()).unwrap();
        let add_and_show = |points: [Point; 6]| {
            render(device, target([4, 4]), |frame| {
                let mut pass = frame.begin_pass(PassDesc::new("add").color(&image)).unwrap();
                draw_points(&mut pass, &pipeline, &points);
                pass.end();
                let mut pass = frame.begin_pass(PassDesc::new("show").reads(&image)).unwrap();
                draw_image(&mut pass, device, &image, 0.0);
            })
        };
        assert_white_only_in(&add_and_show(rectangle(-1.0, 1.0, 0.0, 0.0)), [0, 0, 2, 2]);
        assert_white_only_in(&add_and_show(rectangle(0.0, 1.0, 1.0, 0.0)), [0, 0, 4, 2]);
    });
}

#[test]
fn a_depth_target_can_be_drawn_without_a_pixel_shader_and_sampled() {
    each_device(|device| {
        let format = device.depth_format(Depth::Float).unwrap();
        let depth = device.create_target("depth", [2, 1], format, 1).unwrap();
        let desc =
            PipelineDesc::without_pixel_shader("depth only", &shader!("tests/gpu_position.vert").unwrap());
        let desc = desc.vertex_layout::<Point>().targets(Formats::new(&[], Some(format), 1));
        let pipeline = device.create_pipeline(desc).unwrap();
        let picture = render(device, target([2, 1]), |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("depth").depth(&depth).clear_depth(0.8)).unwrap();
            draw_points(&mut pass, &pipeline, &left_half());
            pass.end();
            draw_image(
                &mut frame.begin_pass(PassDesc::new("show").reads(&depth)).unwrap(),
                device,
                &depth,
                0.0,
            );
        });
        assert!(picture.at(0, 0)[0].abs_diff(128) <= 1 && picture.at(1, 0)[0] == 204, "{:?}", picture.pixels);
    });
}

#[test]
fn one_draw_fills_targets_of_different_formats() {
    let float = vk::Format::R32G32B32A32_SFLOAT;
    each_device(|device| {
        let images = [UNORM, float].map(|format| device.create_target("image", [1, 1], format, 1).unwrap());
        let desc =
            screen(shader!("tests/gpu_two_targets.frag")).targets(Formats::new(&[UNORM, float], None, 1));
        let pipeline = device.create_pipeline(desc).unwrap();

        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let mut pass = frame.begin_pass(PassDesc::new("both").color(&images[0]).color(&images[1])).unwrap();
        pass.set_pipeline(&pipeline);
        pass.draw(0..3, 0..1);
        pass.end();
        let [first, second] = images.each_ref().map(|image| frame.read_image(image).unwrap());
        frame.present().unwrap();

        assert_eq!(first.wait().unwrap(), RED);
        assert_eq!(second.wait().unwrap(), bytemuck::bytes_of(&[-2.0_f32, 0.125, 1000.0, 1.0]));
    });
}

#[test]
fn each_target_can_blend_in_its_own_way() {
    each_device(|device| {
        let images = [(); 2].map(|()| device.create_target("image", [1, 1], UNORM, 1).unwrap());
        let desc = screen(shader!("tests/gpu_two_targets.frag")).targets(Formats::new(&[UNORM; 2], None, 1));
        let pipeline = device.create_pipeline(desc.blend_target(0, southpaw::gpu::Blend::ADD)).unwrap();

        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let both = PassDesc::new("both").color(&images[0]).color(&images[1]).clear(Color::GREEN);
        let mut pass = frame.begin_pass(both).unwrap();
        pass.set_pipeline(&pipeline);
        pass.draw(0..3, 0..1);
        pass.end();
        let [added, replaced] = images.each_ref().map(|image| frame.read_image(image).unwrap());
        frame.present().unwrap();

        assert_eq!(added.wait().unwrap(), [255, 255, 0, 255]);
        assert_eq!(replaced.wait().unwrap(), [0, 32, 255, 255]);
    });
}

#[test]
fn colour_is_encoded_once_and_read_in_rgba_order() {
    let color = Color::rgb(1.0, 0.2, 0.0);
    let clear = |frame: &mut Frame<'_>| frame.begin_pass(PassDesc::new("clear").clear(color)).unwrap().end();
    each_device(|device| {
        // 255 · (1.055 · 0.2^(1/2.4) − 0.055) is 123.6.
        for (format, green) in [
            (UNORM, 51),
            (vk::Format::B8G8R8A8_UNORM, 51),
            (vk::Format::R8G8B8A8_SRGB, 124),
            (vk::Format::B8G8R8A8_SRGB, 124),
        ] {
            let [r, g, b, _] = render(device, target([1, 1]).format(format), clear).at(0, 0);
            assert!(r == 255 && g.abs_diff(green) <= 1 && b == 0, "{format:?} gave {r}, {g}, {b}");
        }
        assert_eq!(render_floats(device, [1, 1], clear), [color.to_array()]);
    });
}

#[test]
fn a_later_pass_keeps_the_colour_and_depth_of_an_earlier_one() {
    each_device(|device| {
        for samples in [1, 4] {
            let picture = render(device, target([2, 1]).depth(Depth::Stencil).samples(samples), |frame| {
                let (vertex, pixel) = (shader!("tests/gpu_position.vert"), shader!("tests/gpu_pushed.frag"));
                let desc = PipelineDesc::new("tested", &vertex.unwrap(), &pixel.unwrap());
                let pipeline = device.create_pipeline(desc.vertex_layout::<Point>().targets(frame.formats()));
                let pipeline = pipeline.unwrap();
                // Both lie at one depth, so the second fails the test where the first has been.
                for (color, points) in [(Color::RED, left_half()), (Color::BLUE, whole_viewport())] {
                    let mut pass = frame.begin_pass(PassDesc::new("layer")).unwrap();
                    pass.push_constants(&color.to_array());
                    draw_points(&mut pass, &pipeline, &points);
                }
            });
            assert_eq!(picture.pixels, [RED, BLUE], "with {samples} samples");
        }
    });
}
