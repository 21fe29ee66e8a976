//! Address modes, borders and the choice of level, against the formulas of Direct3D's specification.

use southpaw::gpu::vk::SamplerAddressMode as Mode;

use super::harness::*;
use super::*;

const SAMPLE_VOLUME: &str = "
    Texture3D volume : register(t0);
    StructuredBuffer<float4> places : register(t1);
    SamplerState state : register(s0);
    RWStructuredBuffer<uint> colors : register(u0);
    [numthreads(1, 1, 1)] void cs(uint3 id : SV_GroupID) {
        colors[id.x] = pack(volume.SampleLevel(state, places[id.x].xyz, 0));
    }";

fn block(device: &Device) -> Image {
    numbered(device, TextureDesc::new("block", [4, 4], UNORM).volume(4))
}

/// The centre of a texel of the [`block`], which may lie outside it.
fn centre(texel: [i32; 3]) -> [f32; 4] {
    let [u, v, w] = texel.map(|index| (index as f32 + 0.5) / 4.0);
    [u, v, w, 0.0]
}

/// Which of four texels a mode finds at this index.
fn address(mode: Mode, index: i32) -> u8 {
    let found = match mode {
        Mode::REPEAT => index.rem_euclid(4),
        Mode::MIRRORED_REPEAT => index.rem_euclid(8).min(7 - index.rem_euclid(8)),
        Mode::MIRROR_CLAMP_TO_EDGE => index.max(-1 - index).min(3),
        _ => index.clamp(0, 3),
    };
    found as u8
}

#[test]
fn each_axis_wraps_mirrors_clamps_or_mirrors_once() {
    let places: Vec<_> = (-10..14).map(|index| centre([index; 3])).collect();
    each_device_with(Feature::MirrorOnce, |device| {
        let pipeline = kernel(device, SAMPLE_VOLUME);
        let block = block(device);
        let mut modes =
            [Mode::MIRROR_CLAMP_TO_EDGE, Mode::REPEAT, Mode::MIRRORED_REPEAT, Mode::CLAMP_TO_EDGE];
        for _ in 0..modes.len() {
            let [u, v, w, _] = modes;
            let desc = SamplerDesc::new("modes").filter(vk::Filter::NEAREST).address_uvw(u, v, w);
            let expected: Vec<_> =
                (-10..14).map(|index| [address(u, index), address(v, index), address(w, index), 0]).collect();
            assert_eq!(
                look_up(device, &pipeline, &block, &device.create_sampler(desc)?, &places),
                expected,
                "{modes:?}"
            );
            modes.rotate_left(1);
        }
        Ok(())
    });
}

/// The border must lie beyond each side of the [`block`], and nowhere inside it.
fn assert_border(device: &Device, pipeline: &Pipeline, desc: SamplerDesc, border: [u8; 4]) -> Result<()> {
    let sampler = device.create_sampler(desc.filter(vk::Filter::NEAREST).address(Mode::CLAMP_TO_BORDER))?;
    let places = [[3, 0, 2], [-1, 1, 1], [4, 1, 1], [1, -1, 1], [1, 4, 1], [1, 1, -1], [1, 1, 4]].map(centre);
    let colors = look_up(device, pipeline, &block(device), &sampler, &places);
    assert_eq!(colors[0], [3, 0, 2, 0]);
    assert_eq!(colors[1..], [border; 6]);
    Ok(())
}

#[test]
fn the_three_static_borders_need_no_feature() {
    each_device(|device| {
        let pipeline = kernel(device, SAMPLE_VOLUME);
        for (desc, border) in [
            (SamplerDesc::new("default"), NOTHING),
            (SamplerDesc::new("black").border(Color::BLACK), BLACK),
            (SamplerDesc::new("white").border(Color::WHITE), WHITE),
        ] {
            assert_border(device, &pipeline, desc, border).unwrap();
        }
    });
}

#[test]
fn a_border_can_have_any_colour() {
    each_device_with(Feature::CustomBorderColor, |device| {
        let desc = SamplerDesc::new("custom").border(Color::rgba(0.2, 0.4, 0.6, 0.8));
        assert_border(device, &kernel(device, SAMPLE_VOLUME), desc, [51, 102, 153, 204])
    });
}

/// The mip level is log2 of the texels per pixel, plus the bias, and is then clamped.
#[test]
fn the_level_is_biased_and_then_clamped() {
    let text = "
        Texture2D levels : register(t0);
        SamplerState state : register(s0);
        cbuffer Scale : register(b0) { float texels_per_pixel; };
        float4 ps(float4 at : SV_Position) : SV_Target {
            return levels.Sample(state, at.xy * texels_per_pixel / 16);
        }";
    let shade = |level: f32| [(40.0 * level) as u8, 0, 0, 255];
    let data: Vec<_> = (0..5).flat_map(|level| vec![shade(level as f32); 256_usize >> (2 * level)]).collect();
    let cases: [(f32, f32, [f32; 2]); 10] = [
        (1.0, 0.0, [0.0, 9.0]),
        (4.0, 0.0, [0.0, 9.0]),
        (4.0, 1.0, [0.0, 9.0]),
        (4.0, -1.0, [0.0, 9.0]),
        (4.0, 0.5, [0.0, 9.0]),
        (4.0, 0.0, [3.0, 9.0]),
        (8.0, 0.0, [0.0, 1.0]),
        (2.0, 2.0, [0.0, 2.0]),
        (2.0, -2.0, [1.0, 9.0]),
        (8.0, 1000.0, [0.0, 9.0]),
    ];
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let desc = TextureDesc::new("levels", [16, 16], UNORM).levels(5);
        let levels = device.create_texture(desc, data.as_flattened()).unwrap();
        let picture = paint(device, [cases.len() as u32, 1], |pass| {
            pass.set_pipeline(&pipeline);
            for (column, (scale, bias, [least, most])) in (0..).zip(cases) {
                let desc = SamplerDesc::new("level").level_bias(bias).level_range(least..=most);
                let sampler = device.create_sampler(desc).unwrap();
                let scale = pass.upload(&[scale; 4]);
                pass.bind(0, &[("t0", (&levels).into()), ("s0", (&sampler).into()), ("b0", scale.into())]);
                draw_column(pass, column);
            }
        });
        let expected = cases
            .map(|(scale, bias, [least, most])| shade((scale.log2() + bias).clamp(least, most).min(4.0)));
        assert_close(&picture.pixels, &expected);
    });
}

#[test]
fn an_impossible_sampler_is_refused() {
    each_device(|device| {
        let desc = || SamplerDesc::new("wrong");
        for (desc, cause) in [
            (desc().level_range(f32::INFINITY..=1.0), "range of levels"),
            (desc().level_range(0.0..=f32::NAN), "range of levels"),
            (desc().level_bias(f32::NAN), "bias"),
            (desc().address_uvw(Mode::REPEAT, Mode::REPEAT, Mode::from_raw(99)), "address modes"),
        ] {
            assert_refused(device.create_sampler(desc), &["wrong", cause]);
        }
    });
}

#[test]
fn a_custom_border_is_refused_on_the_formats_that_cannot_have_one() {
    lavapipe(|device| {
        let pipeline = kernel(device, SAMPLE_VOLUME);
        let desc = TextureDesc::new("packed", [1, 1], vk::Format::B4G4R4A4_UNORM_PACK16).volume(1);
        let packed = device.create_texture(desc, &[255; 2]).unwrap();
        let desc = SamplerDesc::new("orange").border(Color::rgb(1.0, 0.5, 0.0));
        let [clamping, bordered] = [Mode::CLAMP_TO_EDGE, Mode::CLAMP_TO_BORDER]
            .map(|mode| device.create_sampler(desc.clone().address(mode)).unwrap());
        assert_eq!(look_up(device, &pipeline, &packed, &clamping, &[[0.5; 4]]), [WHITE]);

        let [places, colors] = ["places", "colors"].map(|name| storage(device, name, &[0.0_f32; 4]));
        let resources = [
            ("t0", (&packed).into()),
            ("s0", (&bordered).into()),
            ("t1", (&places).into()),
            ("u0", (&colors).into()),
        ];
        assert_refused(run_kernel(device, &pipeline, &resources, 1), &["orange", "packed", "B4G4R4A4"]);
    });
}
