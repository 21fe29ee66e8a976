//! The cases for HLSL's meaning: system values, arithmetic, semantics, registers and packing.

use southpaw::bytemuck;
use southpaw::gpu::{self, Device, Feature, Formats, SamplerDesc, Shader, TextureDesc, VertexLayout, vk};
use southpaw::shader;

use super::Case;
use super::drawing::{self, UNORM};
use super::judging::{EMPTY, Outcome, Picture, SIDE, expect_values, from_unorm};

pub(super) const CASES: &[Case] = &[
    Case { name: "vertex and instance IDs leave out the bases", run: ids },
    Case { name: "SV_Position.w is w", run: position_w },
    Case { name: "SV_Position is the centre for every sample", run: position_of_samples },
    Case { name: "% has the dividend's sign", run: remainders },
    Case { name: "a cast to an integer saturates", run: casts },
    Case { name: "min and max ignore NaN", run: min_and_max },
    Case { name: "a discarded pixel goes on as a helper", run: discard },
    Case { name: "RWTexture2D<float4> takes any float format", run: any_format },
    Case { name: "stages are joined by semantic", run: semantics },
    Case { name: "b0, s0, t0 and u0 are distinct", run: register_classes },
    Case { name: "each stage has its own registers", run: stage_registers },
    Case { name: "buffers are packed as in Direct3D", run: packing },
];

/// The picture shows the IDs of the last instance, which is drawn on top, and of the first vertex, from which a
/// triangle takes the values that are not interpolated.
fn ids(device: &Device) -> Outcome {
    let (vertex, pixel) = (shader!("check/stages.hlsl", "IdsVS")?, shader!("check/stages.hlsl", "IdsPS")?);
    let pipeline = drawing::pipeline(&vertex, &pixel)
        .input_layout(VertexLayout::per_vertex(4).attribute("VERTEX", vk::Format::R32_SFLOAT, 0))
        .input_layout(VertexLayout::per_instance(4).attribute("INSTANCE", vk::Format::R32_SFLOAT, 0));
    let indices = [2_u32, 0, 1];
    let (base_vertex, first_instance) = (5_u32, 10_u32);
    let picture = drawing::draw(device, pipeline, |pass| {
        let numbers = pass.upload(&drawing::counting());
        pass.set_vertices(0, numbers);
        pass.set_vertices(1, numbers);
        let uploaded = pass.upload(&indices);
        pass.set_indices(uploaded, vk::IndexType::UINT32);
        pass.draw_indexed(0..3, base_vertex as i32, first_instance..first_instance + 2);
    })?;
    let (id, instance) = (indices[0], 1);
    picture.expect_everywhere([id, instance, base_vertex + id, first_instance + instance].map(|it| it as f32))
}

fn position_w(device: &Device) -> Outcome {
    let (vertex, pixel) =
        (shader!("check/stages.hlsl", "DistantVS")?, shader!("check/stages.hlsl", "PositionPS")?);
    let picture = drawing::draw(device, drawing::pipeline(&vertex, &pixel), |pass| pass.draw(0..3, 0..1))?;
    picture.expect(|centre| Some([centre.x, centre.y, 0.5, 4.0]))
}

fn position_of_samples(device: &Device) -> Outcome {
    let samples = device.create_target("samples", [SIDE, SIDE], UNORM, 4)?;
    let resolved = device.create_target("resolved", [SIDE, SIDE], UNORM, 1)?;
    let pipeline = drawing::full_screen(&shader!("check/stages.hlsl", "SamplePS")?)?;
    let pipeline = pipeline.targets(Formats::new(&[UNORM], None, 4));
    let texels: Vec<[u8; 4]> = drawing::run_frame(device, |frame| {
        let desc = drawing::clearing_pass().color(&samples).resolve(&resolved);
        drawing::record_pass(frame, desc, pipeline, |pass| pass.draw(0..3, 0..1))?;
        frame.read_image(&resolved)
    })?;
    // Two of the four samples have a blue of 0.4.
    Picture(texels.into_iter().map(from_unorm).collect()).expect_everywhere([0.0, 0.0, 0.4 / 2.0, 1.0])
}

/// The picture of one of the pixel shaders in `numbers.hlsl`.
fn calculate(device: &Device, pixel: &Shader, numbers: [f32; 4]) -> gpu::Result<Picture> {
    let buffer = drawing::constant_buffer(device, &numbers)?;
    drawing::shade(device, pixel, &[("Numbers", (&buffer).into())])
}

// Rust's `%`, `as`, `min` and `max` have the same rules as Direct3D's, so they give what the next cases expect.

fn remainders(device: &Device) -> Outcome {
    let [a, b, c, d] = [-7.0_f32, 3.0, 7.5, -2.0];
    let picture = calculate(device, &shader!("check/numbers.hlsl", "RemaindersPS")?, [a, b, c, d])?;
    picture.expect_everywhere([(a as i32 % b as i32) as f32, (c as i32 % d as i32) as f32, a % b, c % d])
}

fn casts(device: &Device) -> Outcome {
    let (high, low) = (1e20_f32, -1e20_f32);
    let picture = calculate(device, &shader!("check/numbers.hlsl", "CastsPS")?, [high, low, 0.0, 0.0])?;
    let signed = |value: f32| ((value as i32) >> 16) as f32;
    let unsigned = |value: f32| ((value as u32) >> 16) as f32;
    picture.expect_everywhere([signed(high), signed(low), unsigned(high), unsigned(low)])
}

fn min_and_max(device: &Device) -> Outcome {
    let [a, b, c, d] = [f32::NAN, 2.0, 3.0, f32::NAN];
    let picture = calculate(device, &shader!("check/numbers.hlsl", "MinMaxPS")?, [a, b, c, d])?;
    picture.expect_everywhere([a.min(c), b.min(d), a.max(c), b.max(d)])
}

fn discard(device: &Device) -> Outcome {
    let slopes = [3.0, 5.0, 0.0, 1.0];
    let picture = calculate(device, &shader!("check/numbers.hlsl", "DiscardPS")?, slopes)?;
    picture.expect(|centre| Some(if (centre.x as u32).is_multiple_of(2) { slopes } else { EMPTY }))
}

/// The compiler declares this image as four 32-bit floats.
fn any_format(device: &Device) -> Outcome {
    device.require(Feature::StorageWriteWithoutFormat, "any format")?;
    let image = device.create_image(TextureDesc::new("written", [2, 1], UNORM).storage())?;
    let shader = shader!("check/textures.hlsl", "WriteCS")?;
    let words = drawing::dispatch(device, &shader, &[("written", (&image).into())], |frame| {
        frame.read_image(&image)
    })?;
    let texels: &[[u8; 4]] = bytemuck::cast_slice(&words);
    expect_values(texels, &[[0, 255, 0, 255], [255, 0, 0, 255]])
}

fn semantics(device: &Device) -> Outcome {
    let (vertex, pixel) =
        (shader!("check/stages.hlsl", "VaryingsVS")?, shader!("check/stages.hlsl", "VaryingsPS")?);
    let picture = drawing::draw(device, drawing::pipeline(&vertex, &pixel), |pass| pass.draw(0..3, 0..1))?;
    picture.expect_everywhere([1.0, 2.0, 3.0, 4.0])
}

fn register_classes(device: &Device) -> Outcome {
    let (factors, texel) = ([2_u32, 3, 5, 7], [10_u8, 20, 30, 40]);
    let constants = drawing::constant_buffer(device, &factors)?;
    let sampler = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?;
    let texture = device.create_texture(TextureDesc::new("texel", [1, 1], UNORM), &texel)?;
    let products = drawing::storage_buffer(device, &[0_u32; 4])?;
    let resources = [
        ("b0", (&constants).into()),
        ("s0", (&sampler).into()),
        ("t0", (&texture).into()),
        ("u0", (&products).into()),
    ];
    let shader = shader!("check/registers.hlsl", "CS")?;
    let found = drawing::dispatch(device, &shader, &resources, |frame| frame.read_buffer(&products))?;
    let expected: Vec<u32> =
        factors.iter().zip(texel).map(|(factor, byte)| factor * u32::from(byte)).collect();
    expect_values(&found, &expected)
}

/// Both buffers are declared in b0.
fn stage_registers(device: &Device) -> Outcome {
    let (vertex, pixel) =
        (shader!("check/stages.hlsl", "ObjectVS")?, shader!("check/numbers.hlsl", "BothStagesPS")?);
    let object = drawing::constant_buffer(device, &[1.0_f32, 2.0, 0.0, 0.0])?;
    let numbers = drawing::constant_buffer(device, &[3.0_f32, 4.0, 0.0, 0.0])?;
    let picture = drawing::draw(device, drawing::pipeline(&vertex, &pixel), |pass| {
        drawing::draw_triangle(pass, &[("Object", (&object).into()), ("Numbers", (&numbers).into())]);
    })?;
    picture.expect_everywhere([1.0, 2.0, 3.0, 4.0])
}

/// Offsets are counted in floats here. A register holds four, and each element or column starts a new one.
fn packing(device: &Device) -> Outcome {
    let constants = drawing::constant_buffer(device, &drawing::counting())?;
    let particles = drawing::storage_buffer(device, &drawing::counting())?;
    let resources = [("Packed", (&constants).into()), ("particles", (&particles).into())];
    let picture = drawing::shade(device, &shader!("check/packing.hlsl", "PS")?, &resources)?;
    let after_array = 4.0 + 1.0;
    let wide = 2.0 * 4.0;
    let after_matrix = 5.0 * 4.0 + 3.0;
    let second_velocity_y = 6.0 + 3.0 + 1.0;
    picture.expect_everywhere([after_array, wide, after_matrix, second_velocity_y])
}
