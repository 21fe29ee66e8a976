//! The ways to keep part of a picture: the view volume, a clip plane, the clip volume and the scissor.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, Vec4, vec3};
use southpaw::gpu::{Device, Feature, Formats, MeshBuffers, Pass, PassDesc, PipelineDesc, vk};
use southpaw::math::{self, ClipVertex, Color, Plane, Viewport};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Mesh, Vertex, shapes};
use southpaw::shader;

const TITLES: [&str; 6] = [
    "Clipped to the view",
    "Cut by a clip plane",
    "One rectangle, used below",
    "As the clip volume",
    "As the viewport",
    "As the scissor",
];
/// In clip space, with each corner beyond a side of the view.
const TRIANGLE: [Vec3; 3] = [vec3(-1.4, -0.55, 0.5), vec3(0.1, 1.45, 0.5), vec3(1.3, -0.8, 0.5)];
/// How much of the first panel its viewport fills. The margin shows what was cut off.
const INSET: f32 = 0.62;
/// The rectangle's top-left corner, in normalised device coordinates.
const CORNER: [f32; 2] = [-0.15, 0.7];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "clipping",
        "Clipping to the view, a clip plane, the clip volume and scissors.",
        settings,
        start,
    )
    .notes(
        "The device fills the blue shape. The yellow polygon is math::clip_triangle's answer, and the two \
             agree. Below, one rectangle is used three ways: a clip volume magnifies it, a viewport shrinks \
             the picture into it, and a scissor drops the pixels outside it.",
    )
    .camera(vec3(0.0, 1.3, -4.5), Vec3::ZERO)
}

struct Settings {
    polygon: bool,
    turn: f32,
    cut: f32,
    rectangle: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        polygon: controls.toggle("polygon", true),
        turn: controls.slider("turn", 0.0..=360.0, 0.0).to_radians(),
        cut: controls.slider("cut", -1.2..=1.2, 0.2),
        rectangle: controls.slider("rectangle", 0.3..=1.1, 1.0),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    world_to_clip: Mat4,
    plane: Vec4,
    color: Color,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    device.require(Feature::ClipDistance, "clipping")?;
    let (vertex, pixel) = (shader!("demos/clipping.vert")?, shader!("demos/clipping.frag")?);
    let desc = PipelineDesc::new("planet", &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    let cuttable = device.create_pipeline(desc.cull(vk::CullModeFlags::NONE))?;
    let flat = solid::pipeline(device, "triangle", formats, |desc| desc)?;
    let triangle = solid::mesh(device, "triangle", &Mesh::new(TRIANGLE.to_vec(), vec![0, 1, 2]))?;
    let planet = planet(device)?;
    let mut lines = Lines::new(device, formats)?;

    Ok(Box::new(move |frame, view, settings| {
        let [clipped, cut, whole, magnified, shrunk, scissored] = view.panels(3, TITLES);
        let camera = view.world_to_clip(whole)?;
        let desc = PassDesc::new("clipping").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        let turn = Mat4::from_rotation_z(settings.turn);
        pass.set_pipeline(&flat);
        pass.set_viewport(part(clipped, [-INSET, INSET], 2.0 * INSET));
        solid::draw_unlit(&mut pass, &triangle, Mat4::IDENTITY, turn, palette::BLUE);
        let corners = TRIANGLE.map(|corner| turn.transform_point3(corner));
        lines.outline(&square([-1.0, 1.0], 2.0), palette::TEXT);
        lines.outline(&corners, palette::GRID);
        if settings.polygon {
            add_clipped_polygon(&mut lines, corners);
        }
        lines.draw_on_top(&mut pass, Mat4::from_scale(vec3(INSET, INSET, 1.0)), clipped);

        let draw_planet = |pass: &mut Pass<'_>, viewport, world_to_clip, plane| {
            pass.set_pipeline(&cuttable);
            pass.set_viewport(viewport);
            for (mesh, color) in &planet {
                pass.push_constants(&Constants { world_to_clip, plane, color: *color });
                pass.draw_mesh(mesh);
            }
        };
        let plane = Plane::new(vec3(-0.5, -0.45, 0.74).normalize(), settings.cut);
        draw_planet(&mut pass, cut, camera, plane.to_vec4());
        let onto_plane = math::look_to(-plane.d * plane.normal, plane.normal, Vec3::Y)?.inverse();
        lines.outline(&square([-1.25, 1.25], 2.5), palette::TEXT);
        lines.draw(&mut pass, camera * onto_plane, cut);

        // Every point is at distance 1 from this plane, so nothing is cut.
        let (uncut, size) = (Vec4::W, settings.rectangle);
        let volume = math::clip_volume(CORNER[0], CORNER[1], size, size, 0.0, 1.0)?;
        draw_planet(&mut pass, whole, camera, uncut);
        draw_planet(&mut pass, magnified, volume * camera, uncut);
        draw_planet(&mut pass, part(shrunk, CORNER, size), camera, uncut);

        let Viewport { x, y, width, height, .. } = part(scissored, CORNER, size);
        pass.set_scissor([x, y, x + width, y + height].map(|edge| edge as u32));
        draw_planet(&mut pass, scissored, camera, uncut);
        pass.set_scissor([0, 0, view.size()[0], view.size()[1]]);

        for panel in [whole, shrunk, scissored] {
            lines.outline(&square(CORNER, size), palette::TEXT);
            lines.draw_on_top(&mut pass, Mat4::IDENTITY, panel);
        }
        Ok(())
    }))
}

/// Clips a triangle on the CPU, and draws the fan that is left.
fn add_clipped_polygon(lines: &mut Lines, triangle: [Vec3; 3]) {
    let clipped = math::clip_triangle(triangle.map(|corner| ClipVertex::new(corner.extend(1.0), 0.0_f32)));
    let polygon: Vec<Vec3> =
        clipped.iter().map(|vertex| vertex.position.truncate() / vertex.position.w).collect();
    for &corner in &polygon {
        lines.line(polygon[0], corner, palette::PANEL);
    }
    lines.outline(&polygon, palette::YELLOW);
    for &corner in &polygon {
        lines.dot(corner, 9.0, palette::YELLOW);
    }
}

/// The corners of a square, from its top left.
fn square([left, top]: [f32; 2], size: f32) -> [Vec3; 4] {
    // Just inside the volume, which starts at z = 0.
    [(0.0, 0.0), (size, 0.0), (size, size), (0.0, size)].map(|(x, y)| vec3(left + x, top - y, 0.001))
}

/// The pixels of `panel` that a square of normalised device coordinates covers.
fn part(panel: Viewport, [left, top]: [f32; 2], size: f32) -> Viewport {
    let corner = panel.matrix().transform_point3(vec3(left, top, 0.0));
    Viewport::new(corner.x, corner.y, panel.width * size / 2.0, panel.height * size / 2.0)
}

/// Shells within shells, and a ring.
fn planet(device: &Device) -> Result<Vec<(MeshBuffers, Color)>> {
    let ring = shapes::torus(1.75, 0.12, 64, 12).transformed(Mat4::from_rotation_z(0.3));
    let mut parts = vec![(solid::mesh(device, "ring", &ring)?, palette::PINK)];
    let shells =
        [(1.15, palette::TEAL), (0.88, palette::PURPLE), (0.6, palette::ORANGE), (0.33, palette::YELLOW)];
    for (radius, color) in shells {
        parts.push((solid::mesh(device, "shell", &shapes::sphere(radius, 48, 24))?, color));
    }
    Ok(parts)
}

fn main() -> ExitCode {
    demo().run()
}
