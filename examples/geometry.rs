//! A geometry shader sees a whole primitive, and may emit others in its place.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{self, Blend, Device, Feature, Formats, PassDesc, PipelineDesc, vk};
use southpaw::math::Color;
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Mesh, Vertex, shapes};
use southpaw::shader;

const STARS: u32 = 600;
const TITLES: [&str; 4] =
    ["In: points", "Out: billboards", "In: triangles with adjacency", "Out: silhouettes"];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("geometry", "Points to billboards, and silhouettes from adjacency.", settings, start)
        .notes(
            "Each point becomes a square that faces the camera. Each triangle arrives with its three \
             neighbours, and an edge between a front face and a back face becomes a ribbon. Orbit, and both \
             follow the eye, though no buffer changes.",
        )
        .camera(vec3(0.0, 2.1, -4.6), vec3(0.0, -0.15, 0.0))
}

struct Settings {
    size: f32,
    squares: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { size: controls.slider("size", 0.3..=3.0, 1.0), squares: controls.toggle("squares", false) }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Star {
    position: Vec3,
    radius: f32,
    color: Color,
}

impl gpu::Vertex for Star {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("position", vk::Format::R32G32B32_SFLOAT),
        ("radius", vk::Format::R32_SFLOAT),
        ("color", vk::Format::R32G32B32A32_SFLOAT),
    ];
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct BillboardConstants {
    world_to_clip: Mat4,
    camera_right: Vec3,
    scale: f32,
    camera_up: Vec3,
    backing: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SilhouetteConstants {
    world_to_clip: Mat4,
    eye: Vec3,
    half_width: f32,
    ink: Color,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    device.require(Feature::Geometry, "geometry")?;
    let (vertex, pixel) = (shader!("demos/geometry_star.vert")?, shader!("demos/geometry_star.frag")?);
    let desc = PipelineDesc::new("billboards", &vertex, &pixel).vertex_layout::<Star>().targets(formats);
    let desc = desc.topology(vk::PrimitiveTopology::POINT_LIST).blend(Blend::ADD).no_depth();
    let billboards = device.create_pipeline(desc.geometry(&shader!("demos/geometry_star.geom")?))?;
    let (vertex, pixel) = (shader!("demos/geometry_silhouette.vert")?, shader!("demos/unshaded.frag")?);
    let desc = PipelineDesc::new("silhouettes", &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    let desc =
        desc.topology(vk::PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY).cull(vk::CullModeFlags::NONE);
    let silhouettes = device.create_pipeline(desc.geometry(&shader!("demos/geometry_silhouette.geom")?))?;
    let lit = solid::pipeline(device, "chain", formats, |desc| desc)?;

    let stars: Vec<Star> = (0..STARS).map(star).collect();
    let star_buffer = device.create_buffer("stars", vk::BufferUsageFlags::VERTEX_BUFFER, &stars)?;
    let chain = chain()?;
    let edges = chain.edges();
    let triangles = solid::mesh(device, "chain", &chain)?;
    let with_adjacency = device.create_mesh("chain with adjacency", &chain.vertices(), &chain.adjacency())?;
    let mut lines = Lines::new(device, formats)?;
    lines.set_width(1.0);

    Ok(Box::new(move |frame, view, &Settings { size, squares }| {
        let [points, sprites, wires, outlined] = view.panels(2, TITLES);
        let world_to_clip = view.world_to_clip(points)?;

        let mut pass = frame.begin_pass(PassDesc::new("meshes").clear(view.background()).clear_depth(1.0))?;
        pass.set_pipeline(&lit);
        for panel in [wires, outlined] {
            pass.set_viewport(panel);
            solid::draw(&mut pass, &triangles, world_to_clip, Mat4::IDENTITY, palette::BLUE);
        }
        for &[a, b] in edges.as_chunks::<2>().0 {
            lines.line(chain.positions[a as usize], chain.positions[b as usize], palette::PANEL);
        }
        lines.draw(&mut pass, world_to_clip, wires);
        for star in &stars {
            lines.dot(star.position, 2.0, star.color);
        }
        lines.draw(&mut pass, world_to_clip, points);

        pass.set_pipeline(&silhouettes);
        pass.set_viewport(outlined);
        let (eye, half_width) = (view.eye(), 0.005 * size);
        pass.push_constants(&SilhouetteConstants { world_to_clip, eye, half_width, ink: palette::YELLOW });
        pass.draw_mesh(&with_adjacency);
        pass.end();

        // A pass of their own, so its statistics show one point going in for two triangles coming out.
        let mut pass = frame.begin_pass(PassDesc::new("billboards").transient())?;
        let [camera_right, camera_up] = [0, 1].map(|row| view.view_matrix().row(row).truncate());
        let backing = if squares { 0.05 } else { 0.0 };
        pass.set_pipeline(&billboards);
        pass.set_viewport(sprites);
        pass.push_constants(&BillboardConstants {
            world_to_clip,
            camera_right,
            scale: size,
            camera_up,
            backing,
        });
        pass.set_vertices(0, &star_buffer);
        pass.draw(0..STARS, 0..1);
        Ok(())
    }))
}

/// One star of a galaxy with three arms.
fn star(index: u32) -> Star {
    // The multiples of an irrational number scatter evenly between 0 and 1.
    let [x, y, z, size] = [2.0_f32, 3.0, 5.0, 7.0].map(|prime| (index as f32 * prime.sqrt()).fract());
    let out = index as f32 / STARS as f32;
    let arm = (Vec3::X * (0.15 + 2.5 * out)).rotate_y(TAU * (index % 3) as f32 / 3.0 + 4.2 * out);
    Star {
        position: arm + (vec3(x, y, z) - 0.5) * vec3(0.45, 0.2, 0.45),
        radius: 0.07 + 0.25 * size.powi(8),
        color: palette::ORANGE.lerp(palette::BLUE, (1.6 * out).min(1.0)),
    }
}

/// Three linked rings.
fn chain() -> Result<Mesh> {
    let ring = shapes::torus(1.0, 0.3, 32, 12);
    let link = |x: f32, tilt: f32| {
        ring.transformed(Mat4::from_translation(Vec3::X * x) * Mat4::from_rotation_x(tilt))
    };
    let mut chain = link(0.0, -0.35);
    for x in [-1.36, 1.36] {
        chain.merge(&link(x, -1.92))?;
    }
    Ok(chain)
}

fn main() -> ExitCode {
    demo().run()
}
