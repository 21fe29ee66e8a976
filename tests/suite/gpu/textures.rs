//! Textures, their mip levels, cube maps and samplers.

use southpaw::gpu::TextureDesc;

use super::*;
use crate::support::each_device;

fn show(device: &Device, texture: &Image, size: [u32; 2], level: f32) -> Vec<[u8; 4]> {
    paint(device, size, |pass| draw_image(pass, device, texture, level)).pixels
}

#[test]
fn the_first_texel_is_at_the_top_left() {
    // An odd width shows any padding between rows.
    let texels = [RED, GREEN, BLUE, WHITE, BLACK, RED];
    each_device(|device| {
        let texture = device.create_texture(TextureDesc::new("texels", [3, 2], UNORM), texels.as_flattened());
        assert_eq!(show(device, &texture.unwrap(), [3, 2], 0.0), texels);
    });
}

#[test]
fn generated_levels_average_light_and_not_its_srgb_code() {
    let stripes = [[BLACK, WHITE]; 8];
    each_device(|device| {
        let desc = TextureDesc::new("stripes", [8, 2], vk::Format::R8G8B8A8_SRGB).mipmaps();
        let texture = device.create_texture(desc, stripes.as_flattened().as_flattened()).unwrap();
        for level in [1.0, 2.0, 3.0] {
            // Averaging the sRGB bytes, and not the linear light, would give 55.
            let grey = show(device, &texture, [1, 1], level)[0][0];
            assert!(grey.abs_diff(128) <= 3, "level {level} is {grey}");
        }
    });
}

#[test]
fn supplied_levels_are_kept() {
    let texels = [vec![RED; 5 * 3], vec![GREEN; 2], vec![BLUE]].concat();
    each_device(|device| {
        let desc = TextureDesc::new("levels", [5, 3], UNORM).levels(3);
        let texture = device.create_texture(desc, texels.as_flattened()).unwrap();
        for (level, color) in [(0.0, RED), (1.0, GREEN), (2.0, BLUE)] {
            assert_eq!(show(device, &texture, [2, 2], level), [color; 4], "level {level}");
        }
    });
}

#[test]
fn cube_faces_come_in_direct3d_order_at_every_level() {
    let axes: [[f32; 3]; 6] = [
        [1.0, 0.0, 0.0],
        [-1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, -1.0, 0.0],
        [0.0, 0.0, 1.0],
        [0.0, 0.0, -1.0],
    ];
    let colors = [RED, GREEN, BLUE, WHITE, [255, 255, 0, 255], [0, 255, 255, 255]];
    let top_level = colors.map(|color| [color; 4]).concat();
    let both_levels = [top_level.as_slice(), colors.as_slice()].concat();
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_cube.frag"))).unwrap();
        let sampler = nearest(device);
        let desc = || TextureDesc::new("cube", [2, 2], UNORM).cube();
        let generated = device.create_texture(desc().mipmaps(), top_level.as_flattened()).unwrap();
        let supplied = device.create_texture(desc().levels(2), both_levels.as_flattened()).unwrap();
        for (cube, level) in [(&generated, 0.0), (&generated, 1.0), (&supplied, 0.0), (&supplied, 1.0)] {
            let picture = paint(device, [6, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.bind(0, &[("picture", (cube, &sampler).into())]);
                for (column, [x, y, z]) in (0..).zip(axes) {
                    pass.set_scissor([column, 0, column + 1, 1]);
                    pass.push_constants(&[x, y, z, level]);
                    pass.draw(0..3, 0..1);
                }
            });
            assert_eq!(picture.pixels, colors, "level {level}");
        }
    });
}

#[test]
fn samplers_filter_and_then_clamp_or_repeat() {
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        let ramp =
            device.create_texture(TextureDesc::new("ramp", [2, 1], UNORM), [BLACK, WHITE].as_flattened());
        let ramp = ramp.unwrap();
        // Pixel centres fall a quarter of a texel to either side of the texel centres.
        for (desc, expected) in [
            (SamplerDesc::new("clamp"), [0, 64, 191, 255]),
            (SamplerDesc::new("repeat").address(vk::SamplerAddressMode::REPEAT), [64, 64, 191, 191]),
        ] {
            let sampler = device.create_sampler(desc).unwrap();
            let picture = paint(device, [4, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.bind(0, &[("picture", (&ramp, &sampler).into())]);
                pass.push_constants(&0.0_f32);
                pass.draw(0..3, 0..1);
            });
            let is_close =
                picture.pixels.iter().zip(expected).all(|(pixel, grey)| pixel[0].abs_diff(grey) <= 1);
            assert!(is_close, "{:?} should be {expected:?}", picture.pixels);
        }
    });
}

#[test]
fn impossible_images_are_refused_by_name() {
    each_device(|device| {
        let too_wide = device.adapter().limits().max_image_dimension2_d + 1;
        let texture = |size| TextureDesc::new("wrong", size, UNORM);
        for (desc, texels) in [
            (texture([2, 2]), 3),
            (texture([2, 2]), 5),
            (texture([0, 2]), 0),
            (texture([too_wide, 1]), too_wide as usize),
            (texture([2, 1]).cube(), 12),
            (texture([2, 2]).levels(3), 6),
        ] {
            assert_refused(device.create_texture(desc, &vec![0; 4 * texels]), &["wrong"]);
        }
        for (size, samples) in [([0, 1], 1), ([too_wide, 1], 1), ([1, 1], 3), ([1, 1], 64)] {
            assert_refused(device.create_target("wrong", size, UNORM, samples), &["wrong"]);
        }
    });
}

#[test]
fn samples_and_levels_count_towards_the_largest_allocation() {
    let desc = TextureDesc::new("huge", [4096, 4096], UNORM).target();
    let words = ["huge", "allows in one resource"];
    // A layer has 64 MiB for each sample, so this is 4 GiB. Neither driver allows more than 2.
    each_device(|device| assert_refused(device.create_image(desc.clone().layers(16).samples(4)), &words));
    // SwiftShader allows 1 GiB, which the first level fills.
    crate::support::on_driver("swiftshader", |device| {
        assert_refused(device.create_image(desc.clone().layers(16).mipmaps()), &words);
    });
}
