//! A case for each kind of buffer. Vertex and index buffers are in the rasteriser's cases.

use southpaw::gpu::vk::{self, BufferUsageFlags as Usage};
use southpaw::gpu::{Device, Feature, PassDesc, PipelineDesc, Resource, Shared};
use southpaw::shader;

use super::Case;
use super::drawing::{self, UNORM};
use super::judging::{Outcome, Picture, SIDE, WHITE, expect_values, from_unorm};

pub(super) const CASES: &[Case] = &[
    Case { name: "cbuffer, a new one for each draw", run: constants },
    Case { name: "push constants", run: push_constants },
    Case { name: "push constants, from several threads", run: threads },
    Case { name: "StructuredBuffer", run: structured },
    Case { name: "ByteAddressBuffer", run: raw },
    Case { name: "Buffer", run: typed },
    Case { name: "RWStructuredBuffer, with atomics", run: atomics },
    Case { name: "RWBuffer", run: typed_writes },
    Case { name: "AppendStructuredBuffer", run: append },
    Case { name: "indirect arguments", run: indirect },
    Case { name: "stream-out", run: stream_out },
];

/// The size of a group in `buffers.hlsl`.
const THREADS: u32 = 64;

/// Each row of pixels is a draw, whose constants say which row it is.
fn constants(device: &Device) -> Outcome {
    let pipeline = drawing::full_screen(&shader!("check/numbers.hlsl", "NumbersPS")?)?;
    let color = |row: u32| [row as f32, 1.0, 2.0, 3.0];
    let picture = drawing::draw(device, pipeline, |pass| {
        for row in 0..SIDE {
            let numbers = pass.upload(&color(row));
            pass.set_scissor([0, row, SIDE, row + 1]);
            drawing::draw_triangle(pass, &[("Numbers", numbers.into())]);
        }
    })?;
    picture.expect(|centre| Some(color(centre.y as u32)))
}

fn push_constants(device: &Device) -> Outcome {
    let pipeline = drawing::full_screen(&shader!("check/buffers.hlsl", "PushedPS")?)?;
    let color = [1.0_f32, 2.0, 3.0, 4.0];
    let picture = drawing::draw(device, pipeline, |pass| {
        pass.push_constants(&color);
        pass.draw(0..3, 0..1);
    })?;
    picture.expect_everywhere(color)
}

/// Each thread covers the picture from its own row down, so the rows show that their commands ran in order.
fn threads(device: &Device) -> Outcome {
    const ROWS_EACH: u32 = SIDE / 4;
    let pipeline = drawing::full_screen(&shader!("check/buffers.hlsl", "PushedPS")?)?;
    let pipeline = Shared::new(device.create_pipeline(pipeline)?);
    let color = |thread: u32| [thread as f32, 1.0, 2.0, 3.0];
    let pixels = drawing::run_frame(device, |frame| {
        frame.record_jobs(drawing::clearing_pass(), 0..SIDE / ROWS_EACH, |job, thread| {
            job.set_pipeline(&pipeline);
            job.set_scissor([0, thread * ROWS_EACH, SIDE, SIDE]);
            job.push_constants(&color(thread));
            job.draw(0..3, 0..1);
        })?;
        frame.read_color()
    })?;
    Picture(pixels).expect(|centre| Some(color(centre.y as u32 / ROWS_EACH)))
}

/// The shader reads the second `float4`.
fn structured(device: &Device) -> Outcome {
    let buffer = drawing::storage_buffer(device, &drawing::counting())?;
    let pixel = shader!("check/buffers.hlsl", "StructuredPS")?;
    drawing::shade(device, &pixel, &[("structured", (&buffer).into())])?
        .expect_everywhere([4.0, 5.0, 6.0, 7.0])
}

/// The shader reads from byte 12.
fn raw(device: &Device) -> Outcome {
    let buffer = drawing::storage_buffer(device, &drawing::counting())?;
    let pixel = shader!("check/buffers.hlsl", "RawPS")?;
    drawing::shade(device, &pixel, &[("raw", (&buffer).into())])?.expect_everywhere([3.0, 4.0, 5.0, 6.0])
}

fn typed(device: &Device) -> Outcome {
    let texels = [[1_u8, 2, 3, 4], [51, 102, 153, 255]];
    let buffer = device.create_buffer("texels", Usage::UNIFORM_TEXEL_BUFFER, &texels)?;
    let pixel = shader!("check/buffers.hlsl", "TypedPS")?;
    let picture = drawing::shade(device, &pixel, &[("typed", Resource::typed(&buffer, UNORM))])?;
    picture.expect_everywhere(from_unorm(texels[1]))
}

fn atomics(device: &Device) -> Outcome {
    let total = drawing::storage_buffer(device, &[0_u32])?;
    let shader = shader!("check/buffers.hlsl", "SumCS")?;
    let found =
        drawing::dispatch(device, &shader, &[("total", (&total).into())], |frame| frame.read_buffer(&total))?;
    expect_values(&found, &[(0..THREADS).sum::<u32>()])
}

fn typed_writes(device: &Device) -> Outcome {
    let squares = device.create_buffer("squares", Usage::STORAGE_TEXEL_BUFFER, &[0_u32; THREADS as usize])?;
    let shader = shader!("check/buffers.hlsl", "SquaresCS")?;
    let resources = [("squares", Resource::typed(&squares, vk::Format::R32_UINT))];
    let found = drawing::dispatch(device, &shader, &resources, |frame| frame.read_buffer(&squares))?;
    let expected: Vec<u32> = (0..THREADS).map(|id| id * id).collect();
    expect_values(&found, &expected)
}

fn append(device: &Device) -> Outcome {
    let expected: Vec<u32> = (0..THREADS).step_by(3).collect();
    let multiples = drawing::storage_buffer(device, &vec![u32::MAX; expected.len()])?;
    let counter = drawing::storage_buffer(device, &[0_u32])?;
    let shader = shader!("check/buffers.hlsl", "AppendCS")?;
    let resources = [("multiples", Resource::counted(&multiples, &counter))];
    let mut found = drawing::dispatch(device, &shader, &resources, |frame| frame.read_buffer(&multiples))?;
    // Threads append in any order.
    found.sort_unstable();
    expect_values(&found, &expected)
}

fn indirect(device: &Device) -> Outcome {
    // Three vertices and one instance, each counted from 0.
    let arguments = device.create_buffer("arguments", Usage::INDIRECT_BUFFER, &[3_u32, 1, 0, 0])?;
    let pipeline = drawing::full_screen(&shader!("check/plain.hlsl", "WhitePS")?)?;
    drawing::draw(device, pipeline, |pass| pass.draw_indirect(&arguments))?.expect_everywhere(WHITE)
}

fn stream_out(device: &Device) -> Outcome {
    device.require(Feature::StreamOut, "capture")?;
    let vertex = shader!("check/stages.hlsl", "VaryingsVS")?;
    let pipeline = PipelineDesc::without_pixel_shader("capture", &vertex)
        .stream_out(&["FOG", "TEXCOORD1"])
        .discard_pixels();
    let expected = [[4.0_f32, 2.0, 3.0]; 3];
    let buffer = device.create_stream_out_buffer("captured", size_of_val(&expected) as u64)?;
    let found: Vec<[f32; 3]> = drawing::run_frame(device, |frame| {
        let desc = PassDesc::new("capture").no_targets().stream_out(&buffer);
        drawing::record_pass(frame, desc, pipeline, |pass| pass.draw(0..3, 0..1))?;
        frame.read_buffer(&buffer)
    })?;
    expect_values(&found, &expected)
}
