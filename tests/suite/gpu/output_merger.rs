//! Alpha-to-coverage and dual-source blending.

use southpaw::gpu::Blend;
use southpaw::gpu::vk::{BlendFactor, BlendOp};

use super::harness::*;
use super::*;

#[test]
fn alpha_decides_how_many_samples_are_covered() {
    let text =
        "float4 ps(float4 at : SV_Position) : SV_Target { return float4(0.8, 0, 0, floor(at.x) / 2); }";
    each_device(|device| {
        let formats = Formats::new(&[UNORM], None, 4);
        // The target keeps its own alpha, so that red alone shows the coverage.
        let desc = full_screen(text).targets(formats).color_mask(vk::ColorComponentFlags::R);
        for (is_on, expected) in [(true, [0, 102, 204]), (false, [204; 3])] {
            let pipeline = device.create_pipeline(desc.clone().alpha_to_coverage(is_on)).unwrap();
            let picture = render(device, target([3, 1]).samples(4), |frame| {
                draw_once(frame, PassDesc::new("leaves").clear(Color::BLACK), &pipeline, &[]).unwrap();
            });
            assert_close(&picture.pixels, &expected.map(|red: u8| [red, 0, 0, 255]));
        }

        let vertex = compile("", "cover_vs", Stage::VERTEX).unwrap();
        let no_alpha = PipelineDesc::without_pixel_shader("no alpha", &vertex).no_depth().targets(formats);
        assert_refused(
            device.create_pipeline(no_alpha.alpha_to_coverage(true)),
            &["no alpha", "alpha-to-coverage"],
        );
    });
}

#[test]
fn the_second_output_is_a_blend_factor() {
    let text = "
        void ps(out float4 reflected : SV_Target0, out float4 transmitted : SV_Target1) {
            reflected = float4(0.2, 0, 0.4, 1);
            transmitted = float4(0.5, 0.25, 0, 0);
        }";
    let glass = Blend::new(BlendFactor::ONE, BlendFactor::SRC1_COLOR, BlendOp::ADD);
    each_device_with(Feature::DualSourceBlend, |device| {
        let desc = full_screen(text).blend(glass);
        let pipeline = device.create_pipeline(desc.clone())?;
        let picture = render(device, target([1, 1]), |frame| {
            draw_once(frame, PassDesc::new("glass").clear(Color::rgb(0.8, 0.8, 0.8)), &pipeline, &[])
                .unwrap();
        });
        // Each channel is the first output plus 0.8 of the second.
        assert_close(&picture.pixels, &[[153, 51, 102, 255]]);

        let one_output = full_screen("float4 ps() : SV_Target { return 1; }").blend(glass);
        assert_refused(device.create_pipeline(one_output), &["SV_Target1"]);
        let two_targets = desc.targets(Formats::new(&[UNORM; 2], None, 1));
        assert_refused(device.create_pipeline(two_targets), &["one colour target"]);
        Ok(())
    });
}
