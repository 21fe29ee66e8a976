//! What an index buffer saves: three shapes, drawn from a plain list of corners and from shared vertices.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec2, Vec3, vec3};
use southpaw::gpu::{
    self, Device, DeviceDesc, Feature, Formats, Offscreen, Pass, PassDesc, Pipeline, PipelineDesc,
    TargetDesc, VertexLayout, vk,
};
use southpaw::math::Color;
use southpaw::render::{Lines, palette};
use southpaw::scene::{Mesh, shapes};
use southpaw::shader;

const TITLES: [&str; 6] = [
    "A quad, without indices",
    "An octagon, without indices",
    "A sphere, without indices",
    "With indices",
    "With indices",
    "With indices",
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("indices", "What an index buffer saves, in bytes and in vertex shader runs.", settings, start)
        .notes(
            "Without indices, each triangle has three vertices of its own, so they can be pulled apart. With \
             indices, a vertex is stored once, and the GPU can reuse its shaded result while that is still in \
             a small cache. A quad saves little. On a closed surface, about six triangles share each vertex.",
        )
        .camera(vec3(0.0, 0.4, -4.0), vec3(0.0, -0.2, 0.0))
}

struct Settings {
    gap: f32,
    marks: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { gap: controls.slider("gap", 0.0..=0.6, 0.2), marks: controls.toggle("marks", true) }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    position: Vec3,
    color: Vec3,
}

struct Shape {
    vertices: Vec<Corner>,
    /// Three for each triangle. If there are none, each three vertices in a row make a triangle.
    indices: Vec<u16>,
}

impl Shape {
    fn new(positions: impl IntoIterator<Item = Vec3>, indices: impl IntoIterator<Item = u16>) -> Self {
        let corner = |position: Vec3| {
            let place = position * 0.5 + 0.5;
            let top = palette::ORANGE.lerp(palette::PINK, place.x);
            let bottom = palette::BLUE.lerp(palette::PURPLE, place.x);
            Corner { position, color: bottom.lerp(top, place.y).to_vec3() }
        };
        Self { vertices: positions.into_iter().map(corner).collect(), indices: indices.into_iter().collect() }
    }

    fn triangles(&self) -> Vec<[Corner; 3]> {
        if self.indices.is_empty() {
            return self.vertices.as_chunks().0.to_vec();
        }
        let look_up = |triangle: &[u16; 3]| triangle.map(|index| self.vertices[usize::from(index)]);
        self.indices.as_chunks().0.iter().map(look_up).collect()
    }

    /// The same triangles with nothing shared, each shrunk towards its middle by `gap`.
    fn without_indices(&self, gap: f32) -> Self {
        let shrink = |triangle: [Corner; 3]| {
            let middle = triangle.iter().map(|corner| corner.position).sum::<Vec3>() / 3.0;
            triangle.map(|corner| Corner { position: corner.position.lerp(middle, gap), ..corner })
        };
        Self { vertices: self.triangles().into_iter().flat_map(shrink).collect(), indices: Vec::new() }
    }

    fn draw(&self, pass: &mut Pass<'_>, world_to_clip: Mat4) {
        let camera = pass.upload(&[world_to_clip]);
        pass.bind(0, &[("b0", camera.into())]);
        let vertices = pass.upload(&self.vertices);
        pass.set_vertices(0, vertices);
        if self.indices.is_empty() {
            pass.draw(0..self.vertices.len() as u32, 0..1);
        } else {
            let indices = pass.upload(&self.indices);
            pass.set_indices(indices, vk::IndexType::UINT16);
            pass.draw_indexed(0..self.indices.len() as u32, 0, 0..1);
        }
    }

    fn cost(&self, runs: Option<u64>) -> String {
        let (vertices, indices) = (self.vertices.len(), self.indices.len());
        let bytes = vertices * size_of::<Corner>() + indices * size_of::<u16>();
        let runs = match runs {
            Some(runs) => format!("{runs} vertex shader runs"),
            None => "no pipeline statistics to count runs with".to_owned(),
        };
        format!("{vertices} vertices and {indices} indices: {bytes} bytes\n{runs}")
    }
}

fn quad() -> Shape {
    let corners = [(-0.9, 0.9), (0.9, 0.9), (0.9, -0.9), (-0.9, -0.9)];
    Shape::new(corners.map(|(x, y)| vec3(x, y, 0.0)), [0, 1, 2, 0, 2, 3])
}

/// Vertex 0 is the centre, and 1 to 8 go clockwise round it.
fn octagon() -> Shape {
    let rim = (0..8_u8).map(|step| Vec2::from_angle(TAU * (1.5 - f32::from(step)) / 8.0).extend(0.0) * 1.05);
    Shape::new([Vec3::ZERO].into_iter().chain(rim), (1..=8).flat_map(|index| [0, index, index % 8 + 1]))
}

fn sphere() -> Shape {
    // With positions alone, the vertices along the seam and at the poles are equal, and can be shared too.
    let globe = shapes::sphere(1.0, 16, 8).transformed(Mat4::from_rotation_x(-0.35));
    let mut mesh = Mesh::new(globe.positions, globe.indices);
    mesh.weld();
    Shape::new(mesh.positions, mesh.indices.into_iter().map(|index| index as u16))
}

/// What each panel draws.
fn both_ways(shapes: [Shape; 3], gap: f32) -> Vec<Shape> {
    let unshared = shapes.each_ref().map(|shape| shape.without_indices(gap));
    unshared.into_iter().chain(shapes).collect()
}

fn create_pipeline(device: &Device, formats: Formats) -> gpu::Result<Pipeline> {
    let layout = VertexLayout::per_vertex(size_of::<Corner>() as u32)
        .attribute("POSITION", vk::Format::R32G32B32_SFLOAT, 0)
        .attribute("COLOR", vk::Format::R32G32B32_SFLOAT, 12);
    let (vertex, pixel) = (shader!("demos/indices.hlsl", "VS")?, shader!("demos/indices.hlsl", "PS")?);
    device.create_pipeline(PipelineDesc::new("shapes", &vertex, &pixel).input_layout(layout).targets(formats))
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let pipeline = create_pipeline(device, formats)?;
    let runs = count_runs(device, &both_ways([quad(), octagon(), sphere()], 0.0))?;
    let mut lines = Lines::new(device, formats)?;

    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(3, TITLES);
        let world_to_clip = view.world_to_clip(panels[0])?;
        let shapes = both_ways([quad(), octagon(), sphere()], settings.gap);

        // Each row has a pass of its own, so that the profiler counts them apart.
        let first = PassDesc::new("without indices").clear(view.background()).clear_depth(1.0);
        for (desc, row) in [(first, 0..3), (PassDesc::new("with indices"), 3..6)] {
            let mut pass = frame.begin_pass(desc)?;
            pass.set_pipeline(&pipeline);
            for index in row {
                pass.set_viewport(panels[index]);
                shapes[index].draw(&mut pass, world_to_clip);
                view.caption(panels[index], &shapes[index].cost(runs.get(index).copied()));
            }
        }

        let mut pass = frame.begin_pass(PassDesc::new("marks").transient())?;
        for (shape, panel) in shapes.iter().zip(panels).filter(|_| settings.marks) {
            let (dot, color) = match shape.vertices.len() {
                0..=24 if !shape.indices.is_empty() => (0.085, palette::PANEL),
                0..=24 => (0.022, palette::TEXT),
                _ => (0.01, palette::TEXT),
            };
            mark(&mut lines, shape, view.eye(), dot * panel.height, color);
            lines.draw_on_top(&mut pass, world_to_clip, panel);
        }
        for index in [3, 4].into_iter().filter(|_| settings.marks) {
            for (number, corner) in shapes[index].vertices.iter().enumerate() {
                let text = number.to_string();
                view.label_at(corner.position, world_to_clip, panels[index], &text, palette::TEXT);
            }
        }
        Ok(())
    }))
}

/// Outlines the triangles that face the eye, and puts a dot on their vertices.
fn mark(lines: &mut Lines, shape: &Shape, eye: Vec3, diameter: f32, color: Color) {
    let triangles = shape.triangles().into_iter().map(|triangle| triangle.map(|corner| corner.position));
    let facing: Vec<_> = triangles.filter(|&[a, b, c]| (b - a).cross(c - a).dot(eye - a) > 0.0).collect();
    lines.set_width(1.0);
    for triangle in &facing {
        lines.outline(triangle, palette::BACKGROUND);
    }
    for &position in facing.as_flattened() {
        lines.dot(position, diameter, color);
    }
}

/// Draws each shape once, and asks the GPU how often the vertex shader ran. It is empty if the GPU cannot say.
fn count_runs(device: &Device, shapes: &[Shape]) -> Result<Vec<u64>> {
    // RenderDoc takes the statistics for itself.
    if !device.supports(Feature::PipelineStatistics) || gpu::renderdoc_is_loaded() {
        return Ok(Vec::new());
    }
    // The demo's own device gives its profiles to the overlay, so this measures on a second one.
    let device = device.instance().create_device(device.adapter(), DeviceDesc::new())?;
    device.set_profiling(true);
    let mut target = Offscreen::new(&device, TargetDesc::new([1, 1]))?;
    let pipeline = create_pipeline(&device, target.formats())?;
    let mut frame = target.begin_frame()?;
    for shape in shapes {
        let mut pass = frame.begin_pass(PassDesc::new("count"))?;
        pass.set_pipeline(&pipeline);
        shape.draw(&mut pass, Mat4::IDENTITY);
    }
    frame.present()?;
    device.wait_idle()?;
    let passes = device.take_profiles().into_iter().flat_map(|profile| profile.passes);
    Ok(passes.filter_map(|pass| pass.statistics).map(|counts| counts.vertex_shader_runs).collect())
}

fn main() -> ExitCode {
    demo().run()
}
