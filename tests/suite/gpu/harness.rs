//! What the tests that are written in HLSL share.

pub use southpaw::gpu::vk::{BufferUsageFlags as Usage, ShaderStageFlags as Stage};
pub use southpaw::gpu::{
    Buffer, ComputePipelineDesc, Error, Feature, Offscreen, Readback, Resource, ShaderSource, TextureDesc,
};

use std::cell::Cell;

use super::*;
pub use crate::support::{each_device, lavapipe};

/// What a texture, or a target's texel, holds when all its bytes are zero.
pub const NOTHING: [u8; 4] = [0; 4];

/// Goes before every shader. `cover` makes a clockwise triangle over the viewport from vertices 0, 1 and 2,
/// and `pack` gives the bytes that a colour has in a UNORM image.
const PRELUDE: &str = "
    float4 cover(uint id, float depth) { return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, depth, 1); }
    float4 cover_vs(uint id : SV_VertexID) : SV_Position { return cover(id, 0.5); }
    uint pack(float4 color) {
        uint4 bytes = uint4(color * 255 + 0.5);
        return bytes.r | bytes.g << 8 | bytes.b << 16 | bytes.a << 24;
    }
";

pub fn compile(text: &str, entry: &str, stage: Stage) -> Result<Shader> {
    ShaderSource::hlsl(format!("{entry}.hlsl"), format!("{PRELUDE}{text}"), entry, stage).compile()
}

/// The entry points `vs` and `ps`, for a [`target`].
pub fn graphics(text: &str) -> PipelineDesc {
    describe("graphics", compile(text, "vs", Stage::VERTEX), compile(text, "ps", Stage::FRAGMENT))
}

/// Runs the entry point `ps` over the viewport, at depth 0.5, when three vertices are drawn.
pub fn full_screen(text: &str) -> PipelineDesc {
    describe("full screen", compile("", "cover_vs", Stage::VERTEX), compile(text, "ps", Stage::FRAGMENT))
}

/// The entry point `cs`.
pub fn kernel_desc(text: &str) -> ComputePipelineDesc {
    ComputePipelineDesc::new("kernel", &compile(text, "cs", Stage::COMPUTE).unwrap())
}

pub fn kernel(device: &Device, text: &str) -> Pipeline {
    device.create_compute_pipeline(kernel_desc(text)).unwrap()
}

/// A buffer that shaders can write, and that can hold the arguments of indirect calls.
pub fn storage<T: Pod>(device: &Device, name: &str, data: &[T]) -> Buffer {
    device.create_buffer(name, Usage::STORAGE_BUFFER | Usage::INDIRECT_BUFFER, data).unwrap()
}

/// A texture of one texel.
pub fn solid(device: &Device, color: [u8; 4]) -> Image {
    device.create_texture(TextureDesc::new("solid", [1, 1], UNORM), &color).unwrap()
}

/// The texels of one level, each of which holds its own column, row, layer and level.
pub fn numbered_level([width, height]: [u32; 2], layers: u32, level: u32) -> Vec<[u8; 4]> {
    let mut texels = Vec::new();
    for layer in 0..layers {
        for y in 0..height {
            texels.extend((0..width).map(|x| [x, y, layer, level].map(|number| number as u8)));
        }
    }
    texels
}

/// What one level of `image` holds when it is [`numbered`].
pub fn numbers_of(image: &Image, level: u32) -> Vec<[u8; 4]> {
    let part = image.level(level).unwrap();
    numbered_level(part.size(), part.layer_count(), level)
}

/// A UNORM texture in which every level is a [`numbered_level`].
pub fn numbered(device: &Device, desc: TextureDesc) -> Image {
    let empty = device.create_image(desc.clone()).unwrap();
    let texels: Vec<_> = (0..empty.level_count()).flat_map(|level| numbers_of(&empty, level)).collect();
    device.create_texture(desc, texels.as_flattened()).unwrap()
}

/// Records a frame and presents it. The error is that of a call, or else that of a misused pass.
pub fn run<T>(device: &Device, record: impl FnOnce(&mut Frame<'_>) -> Result<T>) -> Result<T> {
    let mut offscreen = Offscreen::new(device, target([1, 1]))?;
    let mut frame = offscreen.begin_frame()?;
    let recorded = record(&mut frame)?;
    frame.present()?;
    Ok(recorded)
}

/// Records a compute pass of one dispatch.
pub fn dispatch(
    frame: &mut Frame<'_>,
    pipeline: &Pipeline,
    resources: &[(&str, Resource)],
    groups: [u32; 3],
) {
    let mut pass = frame.begin_compute_pass("dispatch");
    pass.set_pipeline(pipeline);
    pass.bind(0, resources);
    pass.dispatch(groups);
}

/// Runs a frame of one dispatch.
pub fn run_kernel(
    device: &Device,
    pipeline: &Pipeline,
    resources: &[(&str, Resource)],
    groups: u32,
) -> Result<()> {
    run(device, |frame| {
        dispatch(frame, pipeline, resources, [groups, 1, 1]);
        Ok(())
    })
}

/// Records a pass that draws three vertices.
pub fn draw_once(
    frame: &mut Frame<'_>,
    desc: PassDesc,
    pipeline: &Pipeline,
    resources: &[(&str, Resource)],
) -> Result<()> {
    let mut pass = frame.begin_pass(desc)?;
    pass.set_pipeline(pipeline);
    pass.bind(0, resources);
    pass.draw(0..3, 0..1);
    Ok(())
}

/// Draws three vertices on one pixel of the top row.
pub fn draw_column(pass: &mut Pass<'_>, column: u32) {
    pass.set_scissor([column, 0, column + 1, 1]);
    pass.draw(0..3, 0..1);
}

pub fn values<T: Pod>(readback: Readback) -> Vec<T> {
    bytemuck::pod_collect_to_vec(&readback.wait().unwrap())
}

/// What a buffer holds, read in a frame of its own.
pub fn contents<T: Pod>(device: &Device, buffer: &Buffer) -> Vec<T> {
    values(run(device, |frame| frame.read_buffer(buffer)).unwrap())
}

/// What the first level of an image with four bytes to a texel holds, read in a frame of its own.
pub fn texels(device: &Device, image: &Image) -> Vec<[u8; 4]> {
    values(run(device, |frame| frame.read_image(image)).unwrap())
}

/// Runs a kernel that samples `t0` with `s0` at each `float4` of `t1`, and packs the colours into `u0`.
pub fn look_up(
    device: &Device,
    pipeline: &Pipeline,
    image: &Image,
    sampler: &Sampler,
    places: &[[f32; 4]],
) -> Vec<[u8; 4]> {
    let inputs = storage(device, "places", places);
    let colors = storage(device, "colors", &vec![[99_u8; 4]; places.len()]);
    let resources =
        [("t0", image.into()), ("s0", sampler.into()), ("t1", (&inputs).into()), ("u0", (&colors).into())];
    run_kernel(device, pipeline, &resources, places.len() as u32).unwrap();
    contents(device, &colors)
}

/// Runs `test` on every driver. It must succeed on those that have the feature, of which there must be one,
/// and give the typed error on the others.
pub fn each_device_with(needed: Feature, test: impl Fn(&Device) -> Result<()>) {
    let has_run = Cell::new(false);
    each_device(|device| {
        let outcome = test(device);
        if device.supports(needed) {
            outcome.unwrap();
            has_run.set(true);
        } else {
            let is_typed = matches!(outcome, Err(Error::Unsupported { feature, .. }) if feature == needed);
            assert!(is_typed, "expected a lack of {needed}, not {outcome:?}");
        }
    });
    assert!(has_run.get(), "no driver has {needed}");
}

/// Asserts that a frame with this one pass is refused, in these words.
#[track_caller]
pub fn assert_pass_refused(
    device: &Device,
    desc: PassDesc,
    words: &[&str],
    misuse: impl FnOnce(&mut Pass<'_>),
) {
    let outcome = run(device, |frame| {
        misuse(&mut frame.begin_pass(desc)?);
        Ok(())
    });
    assert_refused(outcome, words);
}

/// Allows for the one step by which blending and filtering may round a channel.
#[track_caller]
pub fn assert_close(actual: &[[u8; 4]], expected: &[[u8; 4]]) {
    let mut channels = actual.as_flattened().iter().zip(expected.as_flattened());
    let is_close = actual.len() == expected.len() && channels.all(|(a, b)| a.abs_diff(*b) <= 1);
    assert!(is_close, "{actual:?} should be {expected:?}");
}
