//! Draws a traced primitive on a device, and checks the trace against what comes back.

use std::ops::RangeInclusive;

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4, vec2};

use crate::gpu::{
    Depth, Device, Error, Feature, Frame, Offscreen, Pass, PassDesc, Pipeline, PipelineDesc, Readback,
    Result, TargetDesc, Vertex,
};
use crate::math::{self, Color, Convention, Cull, Trace, TraceInput, Verdict, Viewport, Winding};

/// How far from an edge, in pixels, a device may decide either way. Vulkan lets it snap vertices to 1/16.
const SNAP: f32 = 1.0 / 8.0;

/// What a device did with a traced primitive.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How many pixels it drew.
    pub pixels: u64,
    /// How many the trace allows. It is a range because a pixel on an edge may go either way.
    pub expected_pixels: RangeInclusive<u64>,
    /// How many it drew with culling off, which tells a culled triangle from one that is outside.
    pub pixels_without_culling: u64,
    /// The clip positions that its vertex shader gave, or `None` if it has no stream-out.
    pub clip: Option<Vec<Vec4>>,
    /// Each way in which it differs from the trace, in words.
    pub differences: Vec<String>,
}

impl Verification {
    /// Whether the device did what the trace says.
    pub fn agrees(&self) -> bool {
        self.differences.is_empty()
    }
}

/// Draws the primitive with and without culling, and compares every pixel of the viewport with its
/// [trace](math::trace). Where the device has stream-out, the clip positions are compared too.
///
/// A disagreement is a result. The errors are those of the trace, and a viewport too large for the device.
///
/// ```no_run
/// use southpaw::glam::vec3;
/// use southpaw::gpu::{Instance, InstanceDesc};
/// use southpaw::{math::TraceInput, render};
///
/// let device = Instance::new(InstanceDesc::new("check"))?.open_device(None)?;
/// let input = TraceInput::new(&[vec3(-0.5, -0.5, 0.5), vec3(0.0, 0.5, 0.5), vec3(0.5, -0.5, 0.5)]);
/// assert!(render::verify(&device, &input)?.agrees());
/// # Ok::<(), southpaw::gpu::Error>(())
/// ```
pub fn verify(device: &Device, input: &TraceInput) -> Result<Verification> {
    let trace = math::trace(input).map_err(|error| Error::invalid("trace", error.to_string()))?;
    let stage = Stage::new(device, input);
    let target = TargetDesc::new(stage.size).samples(1).depth(Depth::None).format(vk::Format::R8G8B8A8_UNORM);
    let mut target = Offscreen::new(device, target)?;

    let mut frame = target.begin_frame()?;
    let clip =
        device.supports(Feature::StreamOut).then(|| stage.stream_out(device, &mut frame)).transpose()?;
    let picture = stage.cover(device, &mut frame)?;
    frame.present()?;

    let mut verification = compare_pixels(&stage, &trace, &picture.wait()?);
    if let Some(clip) = clip {
        let clip: Vec<Vec4> = bytemuck::pod_collect_to_vec(&clip.wait()?);
        verification.differences.extend(compare_positions(input, &trace, &clip));
        verification.clip = Some(clip);
    }
    Ok(verification)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Position(Vec3);

impl Vertex for Position {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("position", vk::Format::R32G32B32_SFLOAT)];
}

/// The input as a device can draw it, on a target that just holds the viewport.
struct Stage<'a> {
    input: &'a TraceInput,
    /// The pixel of the trace's screen at which the target starts.
    corner: Vec2,
    size: [u32; 2],
    viewport: Viewport,
    convention: Convention,
    /// Goes after the projection, for what `viewport` and `convention` could not keep of the input's.
    correction: Mat4,
}

impl<'a> Stage<'a> {
    fn new(device: &Device, input: &'a TraceInput) -> Self {
        // A pass takes no viewport of negative size. Mirroring clip space reaches the same pixels.
        let start = vec2(input.viewport.x, input.viewport.y);
        let extent = vec2(input.viewport.width, input.viewport.height);
        let mut correction = Mat4::from_scale(extent.signum().extend(1.0));
        let (low, extent) = (start.min(start + extent), extent.abs());
        let corner = low.floor();
        let offset = low - corner;

        let mut convention = input.convention;
        if convention.has_symmetric_depth() && !device.supports(Feature::SymmetricDepth) {
            correction *= convention.to_direct3d();
            convention = Convention::Direct3D;
        }
        let size = (offset + extent).ceil().to_array().map(|side| side as u32);
        let viewport = Viewport::new(offset.x, offset.y, extent.x, extent.y);
        Self { input, corner, size, viewport, convention, correction }
    }

    /// Draws as the input says into the red channel, and with culling off into the green.
    fn cover(&self, device: &Device, frame: &mut Frame<'_>) -> Result<Readback> {
        let topology = match self.input.vertices.len() {
            1 => vk::PrimitiveTopology::POINT_LIST,
            2 => vk::PrimitiveTopology::LINE_LIST,
            _ => vk::PrimitiveTopology::TRIANGLE_LIST,
        };
        let front_face = match self.input.front.unwrap_or(self.input.convention.front_face()) {
            Winding::Clockwise => vk::FrontFace::CLOCKWISE,
            Winding::CounterClockwise => vk::FrontFace::COUNTER_CLOCKWISE,
        };
        let cull = match self.input.cull {
            Cull::None => vk::CullModeFlags::NONE,
            Cull::Front => vk::CullModeFlags::FRONT,
            Cull::Back => vk::CullModeFlags::BACK,
        };
        let (vertex, pixel) = (crate::shader!("trace/cover.vert")?, crate::shader!("trace/cover.frag")?);
        let formats = frame.formats();

        let mut pass = frame.begin_pass(PassDesc::new("covered pixels").clear(Color::BLACK))?;
        for (name, cull, channel) in [
            ("trace", cull, vk::ColorComponentFlags::R),
            ("trace without culling", vk::CullModeFlags::NONE, vk::ColorComponentFlags::G),
        ] {
            let desc = PipelineDesc::new(name, &vertex, &pixel)
                .targets(formats)
                .vertex_layout::<Position>()
                .topology(topology)
                .convention(self.convention)
                .front_face(front_face)
                .cull(cull)
                .no_depth()
                .color_mask(channel);
            self.draw(&mut pass, &device.create_pipeline(desc)?);
        }
        pass.end();
        frame.read_color()
    }

    fn stream_out(&self, device: &Device, frame: &mut Frame<'_>) -> Result<Readback> {
        let bytes = self.input.vertices.len() * size_of::<Vec4>();
        let buffer = device.create_stream_out_buffer("clip positions", bytes as u64)?;
        let pipeline = device.create_pipeline(
            PipelineDesc::without_pixel_shader("clip positions", &crate::shader!("trace/capture.vert")?)
                .vertex_layout::<Position>()
                .topology(vk::PrimitiveTopology::POINT_LIST)
                .discard_pixels(),
        )?;
        let mut pass = frame.begin_pass(PassDesc::new("clip positions").no_targets().stream_out(&buffer))?;
        self.draw(&mut pass, &pipeline);
        pass.end();
        frame.read_buffer(&buffer)
    }

    fn draw(&self, pass: &mut Pass<'_>, pipeline: &Pipeline) {
        let transforms =
            pass.upload(&[self.input.world, self.input.view, self.input.projection, self.correction]);
        let vertices = pass.upload(self.input.vertices.as_slice());
        pass.set_pipeline(pipeline);
        pass.set_viewport(self.viewport);
        pass.bind(0, &[("Transforms", transforms.into())]);
        pass.set_vertices(0, vertices);
        pass.draw(0..self.input.vertices.len() as u32, 0..1);
    }
}

fn compare_pixels(stage: &Stage<'_>, trace: &Trace, picture: &[u8]) -> Verification {
    let outline: Vec<Vec2> = trace.polygon.iter().map(|point| point.truncate() - stage.corner).collect();
    let Viewport { x, y, width, height, .. } = stage.viewport;
    // Points and lines are a pixel wide, and a device may round a viewport to whole pixels.
    let is_exact = trace.vertices.len() == 3 && [x, y, width, height].iter().all(|edge| edge.fract() == 0.0);
    let margin = if is_exact { SNAP } else { 1.0 + SNAP };
    let is_culled = trace.verdict == Verdict::Culled;

    let (mut certain, mut possible, mut pixels, mut unculled, mut wrong) = (0, 0, 0, 0, 0_u64);
    let columns = stage.size[0] as usize;
    for (index, channels) in picture.as_chunks::<4>().0.iter().enumerate() {
        let center = vec2((index % columns) as f32, (index / columns) as f32) + 0.5;
        let expected = covers(&outline, center, margin);
        let (drawn, drawn_unculled) = (channels[0] != 0, channels[1] != 0);
        certain += u64::from(expected == Some(true));
        possible += u64::from(expected != Some(false));
        pixels += u64::from(drawn);
        unculled += u64::from(drawn_unculled);
        wrong += u64::from(expected == Some(!drawn_unculled));
    }
    if trace.vertices.len() < 3 {
        certain = fewest_along(&outline, stage.size);
    }

    let mut differences = Vec::new();
    if pixels != if is_culled { 0 } else { unculled } {
        let verdict = trace.verdict;
        differences.push(format!("the verdict is {verdict}, but culling left {pixels} of {unculled} pixels"));
    }
    if wrong > 0 {
        differences.push(format!("{wrong} pixels differ from the clipped polygon"));
    } else if unculled < certain {
        differences.push(format!("{unculled} pixels were drawn, but it crosses at least {certain}"));
    }
    let expected_pixels = if is_culled { 0..=0 } else { certain..=possible };
    Verification { pixels, expected_pixels, pixels_without_culling: unculled, clip: None, differences }
}

/// Whether a point is inside an outline, or `None` if it is within `margin` of it.
fn covers(outline: &[Vec2], point: Vec2, margin: f32) -> Option<bool> {
    let mut inside = false;
    for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let edge = b - a;
        let along = ((point - a).dot(edge) / edge.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        if point.distance_squared(a + edge * along) <= margin * margin {
            return None;
        }
        inside ^= (a.y > point.y) != (b.y > point.y) && point.x < a.x + edge.x * (point.y - a.y) / edge.y;
    }
    Some(inside)
}

/// The fewest pixels that a point or a line draws. A line may lose one at each end.
fn fewest_along(outline: &[Vec2], size: [u32; 2]) -> u64 {
    let limit = Vec2::from(size.map(|side| side as f32)) - 1.0;
    let clear_of_border = |point: Vec2| point.cmpgt(Vec2::ONE).all() && point.cmplt(limit).all();
    match *outline {
        [point] => u64::from(clear_of_border(point)),
        [a, b] if clear_of_border(a.midpoint(b)) => ((b - a).abs().max_element() as u64).saturating_sub(2),
        _ => 0,
    }
}

fn compare_positions(input: &TraceInput, trace: &Trace, clip: &[Vec4]) -> Vec<String> {
    let mut differences = Vec::new();
    for (index, (vertex, &found)) in trace.vertices.iter().zip(clip).enumerate() {
        // Rounding grows with the terms of a sum, however much of them cancels.
        let terms =
            input.projection.abs() * input.view.abs() * input.world.abs() * vertex.local.abs().extend(1.0);
        if !(found - vertex.clip).abs().cmple(terms * 1e-5 + f32::MIN_POSITIVE).all() {
            differences.push(format!("vertex {index} is at {found} in clip space, not {}", vertex.clip));
        }
    }
    differences
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::*;

    /// Compares the upper left half of an 8 × 8 screen with a picture of the pixels that `drawn` picks.
    fn compare(cull: Cull, drawn: impl Fn(u32, u32) -> bool) -> Verification {
        let mut input = TraceInput::new(&[vec3(-1.0, 1.0, 0.5), vec3(1.0, 1.0, 0.5), vec3(-1.0, -1.0, 0.5)]);
        input.viewport = Viewport::new(0.0, 0.0, 8.0, 8.0);
        input.cull = cull;
        let stage = Stage {
            input: &input,
            corner: Vec2::ZERO,
            size: [8, 8],
            viewport: input.viewport,
            convention: input.convention,
            correction: Mat4::IDENTITY,
        };
        let picture: Vec<u8> = (0..64).flat_map(|i| [u8::from(drawn(i % 8, i / 8)); 4]).collect();
        compare_pixels(&stage, &math::trace(&input).unwrap(), &picture)
    }

    #[test]
    fn only_pixels_on_an_edge_may_go_either_way() {
        assert_eq!(compare(Cull::Back, |x, y| x + y < 7).expected_pixels, 28..=36);
        assert!(compare(Cull::Back, |x, y| x + y < 7).agrees());
        assert!(compare(Cull::Back, |x, y| x + y < 8).agrees());
        assert!(!compare(Cull::Back, |x, y| x + y < 6).agrees());
        assert!(!compare(Cull::Back, |x, y| x + y < 9).agrees());
    }

    #[test]
    fn a_flipped_picture_and_a_missed_cull_are_differences() {
        assert!(!compare(Cull::Back, |x, y| x < y).agrees());
        assert!(!compare(Cull::Front, |x, y| x + y < 7).agrees());
    }
}
