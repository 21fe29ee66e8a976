//! Triangles made on the device: a hull shader says how many, and a domain shader says where.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{self, Device, Feature, Formats, Pass, PassDesc, Pipeline, PipelineDesc, Shader, vk};
use southpaw::math::Color;
use southpaw::render::{Lines, palette};
use southpaw::shader;

/// The heights of the Bézier patch's control points, from the near row to the far one.
const HEIGHTS: [[f32; 4]; 4] =
    [[-0.7, 0.3, -1.2, -0.4], [0.0, 1.7, 0.4, -0.9], [-0.4, 0.2, 1.9, 0.3], [0.9, 0.3, 1.2, 1.4]];
/// The terrain is this many squares across, each two units wide.
const SQUARES: i32 = 24;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "tessellation",
        "A Bézier patch and displaced terrain, with detail by distance.",
        settings,
        start,
    )
    .notes(
        "The device is given 16 points on the left, and flat squares on the right. Each edge is cut by how \
             large it looks, so triangles stay about one size on the screen. Zoom in and out: coarse patches \
             turn blue.",
    )
    .camera(vec3(0.0, 3.2, -6.4), vec3(0.0, 0.2, 0.0))
}

struct Settings {
    detail: f32,
    bend: f32,
    wireframe: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        detail: controls.slider("detail", 2.0..=100.0, 36.0),
        bend: controls.slider("bend", -1.5..=1.5, 1.0),
        wireframe: controls.toggle("wireframe", true),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ControlPoint(Vec3);

impl gpu::Vertex for ControlPoint {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("position", vk::Format::R32G32B32_SFLOAT)];
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    world_to_clip: Mat4,
    eye: Vec3,
    detail: f32,
    coarse_and_fine: [Color; 2],
    background: Color,
}

/// One kind of patch, drawn filled and then as wires.
struct Surface {
    filled: Pipeline,
    wires: Pipeline,
}

impl Surface {
    fn new(
        device: &Device,
        formats: Formats,
        name: &str,
        [hull, domain]: [Shader; 2],
        points: u32,
    ) -> Result<Self> {
        let (vertex, pixel) = (shader!("demos/tessellation.vert")?, shader!("demos/faceted.frag")?);
        let desc = |name: &str| {
            PipelineDesc::new(name, &vertex, &pixel)
                .tessellation(&hull, &domain, points)
                .vertex_layout::<ControlPoint>()
                .cull(vk::CullModeFlags::NONE)
                .targets(formats)
        };
        Ok(Self {
            // A depth bias pushes the surface back, so that the wires win the depth test.
            filled: device.create_pipeline(desc(name).depth_bias(4.0, 1.5, 0.0))?,
            wires: device.create_pipeline(desc(&format!("{name} wires")).fill(vk::PolygonMode::LINE))?,
        })
    }

    fn draw(&self, pass: &mut Pass<'_>, points: u32, constants: Constants, wireframe: bool) {
        pass.set_pipeline(&self.filled);
        pass.push_constants(&constants);
        pass.draw(0..points, 0..1);
        if wireframe {
            pass.set_pipeline(&self.wires);
            pass.push_constants(&Constants { coarse_and_fine: [Color::BLACK; 2], ..constants });
            pass.draw(0..points, 0..1);
        }
    }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    device.require(Feature::Tessellation, "tessellation")?;
    let stages = [shader!("demos/tessellation_bezier.tesc")?, shader!("demos/tessellation_bezier.tese")?];
    let bezier = Surface::new(device, formats, "bezier", stages, 16)?;
    let stages = [shader!("demos/tessellation_terrain.tesc")?, shader!("demos/tessellation_terrain.tese")?];
    let terrain = Surface::new(device, formats, "terrain", stages, 4)?;
    let corners: Vec<ControlPoint> = (0..SQUARES * SQUARES).flat_map(square).collect();
    let squares = device.create_buffer("terrain squares", vk::BufferUsageFlags::VERTEX_BUFFER, &corners)?;
    let mut lines = Lines::new(device, formats)?;
    lines.set_width(1.5);

    Ok(Box::new(move |frame, view, settings| {
        let [left, right] = view.panels(2, ["A Bézier patch from 16 points", "Terrain from flat squares"]);
        let constants = Constants {
            world_to_clip: view.world_to_clip(left)?,
            eye: view.eye(),
            detail: settings.detail,
            coarse_and_fine: [palette::BLUE, palette::ORANGE],
            background: view.background(),
        };

        let net = control_net(settings.bend);
        let mut pass = frame.begin_pass(PassDesc::new("bezier").clear(view.background()).clear_depth(1.0))?;
        let points = pass.upload(&net);
        pass.set_viewport(left);
        pass.set_vertices(0, points);
        bezier.draw(&mut pass, 16, constants, settings.wireframe);
        for (a, b) in (0..12_usize).flat_map(|i| [(i, i + 4), (i + i / 3, i + i / 3 + 1)]) {
            lines.line(net[a].0, net[b].0, palette::TEAL);
        }
        for point in net {
            lines.dot(point.0, 10.0, palette::TEXT);
        }
        lines.draw(&mut pass, constants.world_to_clip, left);
        pass.end();

        // A pass of its own gives the terrain its own pipeline statistics.
        let mut pass = frame.begin_pass(PassDesc::new("terrain").transient())?;
        pass.set_viewport(right);
        pass.set_vertices(0, &squares);
        terrain.draw(&mut pass, corners.len() as u32, constants, settings.wireframe);
        Ok(())
    }))
}

/// The Bézier patch's points, row by row.
fn control_net(bend: f32) -> [ControlPoint; 16] {
    std::array::from_fn(|index| {
        let (row, column) = (index / 4, index % 4);
        let point =
            vec3(1.15 * (column as f32 - 1.5), bend * HEIGHTS[row][column], 1.15 * (row as f32 - 1.5));
        ControlPoint(point.rotate_y(0.4))
    })
}

/// The corners of one square of the terrain.
fn square(index: i32) -> [ControlPoint; 4] {
    let (x, z) = (2 * (index % SQUARES) - SQUARES, 2 * (index / SQUARES) - SQUARES);
    [(x, z), (x + 2, z), (x, z + 2), (x + 2, z + 2)].map(|(x, z)| ControlPoint(vec3(x as f32, 0.0, z as f32)))
}

fn main() -> ExitCode {
    demo().run()
}
