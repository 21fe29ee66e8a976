//! Runs one frame, and fetches what it drew or computed.

use southpaw::bytemuck::{self, Pod};
use southpaw::gpu::{
    Buffer, ComputePipelineDesc, Depth, Device, Formats, Frame, Offscreen, Pass, PassDesc, PipelineDesc,
    Readback, Resource, Result, Shader, TargetDesc, vk,
};
use southpaw::math::Color;
use southpaw::shader;

use super::judging::{Picture, SIDE};

/// Frames are drawn in floats, so that a shader's values are neither clamped nor rounded.
const FLOAT: vk::Format = vk::Format::R32G32B32A32_SFLOAT;
pub const UNORM: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// The one depth format that every device can both draw on and sample.
pub const DEPTH: vk::Format = vk::Format::D16_UNORM;

/// Runs a frame, and gives the values of the copy that `record` asks it for.
pub fn run_frame<T: Pod>(
    device: &Device,
    record: impl FnOnce(&mut Frame<'_>) -> Result<Readback>,
) -> Result<Vec<T>> {
    let mut target = Offscreen::new(device, TargetDesc::new([SIDE, SIDE]).format(FLOAT).depth(Depth::None))?;
    let mut frame = target.begin_frame()?;
    let readback = record(&mut frame)?;
    frame.present()?;
    Ok(bytemuck::pod_collect_to_vec(&readback.wait()?))
}

/// Records a pass, in which `record` finds the pipeline set.
pub fn record_pass(
    frame: &mut Frame<'_>,
    pass: PassDesc<'_>,
    pipeline: PipelineDesc,
    record: impl FnOnce(&mut Pass<'_>),
) -> Result<()> {
    let pipeline = frame.device().create_pipeline(pipeline)?;
    let mut pass = frame.begin_pass(pass)?;
    pass.set_pipeline(&pipeline);
    record(&mut pass);
    Ok(())
}

/// A pass that clears its colour to zeros.
pub fn clearing_pass<'a>() -> PassDesc<'a> {
    PassDesc::new("check").clear(Color::TRANSPARENT)
}

/// A pipeline for the frame's own target.
pub fn pipeline(vertex: &Shader, pixel: &Shader) -> PipelineDesc {
    PipelineDesc::new("check", vertex, pixel).targets(Formats::new(&[FLOAT], None, 1))
}

/// A pipeline that runs `pixel` on every pixel when three vertices are drawn.
pub fn full_screen(pixel: &Shader) -> Result<PipelineDesc> {
    Ok(pipeline(&shader!("check/plain.hlsl", "CoverVS")?, pixel))
}

/// The picture that one pass draws.
pub fn draw(device: &Device, pipeline: PipelineDesc, record: impl FnOnce(&mut Pass<'_>)) -> Result<Picture> {
    let pixels = run_frame(device, |frame| {
        record_pass(frame, clearing_pass(), pipeline, record)?;
        frame.read_color()
    })?;
    Ok(Picture(pixels))
}

/// Records a draw of three vertices, with these resources.
pub fn draw_triangle(pass: &mut Pass<'_>, resources: &[(&str, Resource)]) {
    if !resources.is_empty() {
        pass.bind(0, resources);
    }
    pass.draw(0..3, 0..1);
}

/// The picture of a pixel shader that runs on every pixel.
pub fn shade(device: &Device, pixel: &Shader, resources: &[(&str, Resource)]) -> Result<Picture> {
    draw(device, full_screen(pixel)?, |pass| draw_triangle(pass, resources))
}

/// Runs one group of a compute shader, and gives the words of the copy that `read` then asks for.
pub fn dispatch(
    device: &Device,
    shader: &Shader,
    resources: &[(&str, Resource)],
    read: impl FnOnce(&mut Frame<'_>) -> Result<Readback>,
) -> Result<Vec<u32>> {
    let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new("check", shader))?;
    run_frame(device, |frame| {
        let mut pass = frame.begin_compute_pass("check");
        pass.set_pipeline(&pipeline);
        pass.bind(0, resources);
        pass.dispatch([1, 1, 1]);
        pass.end();
        read(frame)
    })
}

pub fn constant_buffer<T: Pod>(device: &Device, data: &[T]) -> Result<Buffer> {
    device.create_buffer("constants", vk::BufferUsageFlags::UNIFORM_BUFFER, data)
}

pub fn storage_buffer<T: Pod>(device: &Device, data: &[T]) -> Result<Buffer> {
    device.create_buffer("storage", vk::BufferUsageFlags::STORAGE_BUFFER, data)
}

/// The floats 0 to 31, each of which tells a shader where in its buffer it lies.
pub fn counting() -> Vec<f32> {
    (0..32_u8).map(f32::from).collect()
}
