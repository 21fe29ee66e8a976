//! Draws the primitive that is to be verified, and reads back its pixels and clip positions.

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4, vec2};

use crate::gpu::{Device, Feature, Frame, Pass, PassDesc, Pipeline, PipelineDesc, Readback, Result, Vertex};
use crate::math::{Color, Convention, Cull, TraceInput, Viewport, Winding};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Position(Vec3);

impl Vertex for Position {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("position", vk::Format::R32G32B32_SFLOAT)];
}

/// The input as a device can draw it, on a target that just holds the viewport.
pub(super) struct TracedDraw<'a> {
    pub(super) input: &'a TraceInput,
    /// The pixel of the trace's screen at which the target starts.
    pub(super) corner: Vec2,
    pub(super) size: [u32; 2],
    pub(super) viewport: Viewport,
    pub(super) convention: Convention,
    /// Applied after the projection. It makes up for what a device cannot do: a viewport of negative size,
    /// or depth from -1 to 1 without the feature for it.
    pub(super) correction: Mat4,
}

impl<'a> TracedDraw<'a> {
    pub(super) fn new(device: &Device, input: &'a TraceInput) -> Self {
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
    pub(super) fn cover(&self, device: &Device, frame: &mut Frame<'_>) -> Result<Readback> {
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
            self.record(&mut pass, &device.create_pipeline(desc)?);
        }
        pass.end();
        frame.read_color()
    }

    pub(super) fn stream_out(&self, device: &Device, frame: &mut Frame<'_>) -> Result<Readback> {
        let bytes = self.input.vertices.len() * size_of::<Vec4>();
        let buffer = device.create_stream_out_buffer("clip positions", bytes as u64)?;
        let pipeline = device.create_pipeline(
            PipelineDesc::without_pixel_shader("clip positions", &crate::shader!("trace/capture.vert")?)
                .vertex_layout::<Position>()
                .topology(vk::PrimitiveTopology::POINT_LIST)
                .discard_pixels(),
        )?;
        let mut pass = frame.begin_pass(PassDesc::new("clip positions").no_targets().stream_out(&buffer))?;
        self.record(&mut pass, &pipeline);
        pass.end();
        frame.read_buffer(&buffer)
    }

    fn record(&self, pass: &mut Pass<'_>, pipeline: &Pipeline) {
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
