//! How a vertex shader's outputs are spread over a triangle: with perspective, without it, or not at all.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{Device, Formats, PassDesc, PipelineDesc, vk};
use southpaw::math::Color;
use southpaw::render::{Lines, palette};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

/// The same three modes in both rows: by what they do, then as GLSL and HLSL spell them.
const TITLES: [&str; 6] = [
    "Perspective-correct",
    "Linear on the screen",
    "Flat",
    "smooth (HLSL: linear)",
    "noperspective",
    "flat (HLSL: nointerpolation)",
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("interpolation", "Perspective-correct, screen-linear and flat interpolation.", settings, start)
        .notes(
            "The rasteriser blends a/w and 1/w across the screen and divides, so far squares shrink. Without \
             the divide, the pattern bends at every edge; cutting the floor into more cells hides that. Flat \
             gives a whole triangle the value at its first vertex.",
        )
        .camera(vec3(0.0, 2.2, -3.5), Vec3::ZERO)
}

struct Settings {
    cells: u32,
    edges: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { cells: controls.count("cells", 1..=12, 1), edges: controls.toggle("edges", true) }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    local_to_clip: Mat4,
    colors: [Color; 2],
    squares: Vec2,
    qualifier: u32,
    padding: u32,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let (vertex, pixel) = (shader!("demos/interpolation.vert")?, shader!("demos/interpolation.frag")?);
    let desc = PipelineDesc::new("chequers", &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    let pipeline = device.create_pipeline(desc)?;
    let cube = shapes::cuboid(Vec3::splat(1.7)).transformed(Mat4::from_rotation_y(0.65));
    let mut lines = Lines::new(device, formats)?;
    lines.set_width(1.5);

    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(3, TITLES);
        let floor = shapes::grid(2.6, 7.0, settings.cells, settings.cells);
        let floor = floor.transformed(Mat4::from_translation(Vec3::Z * 2.1));
        let rows = [
            (&floor, [palette::PURPLE, palette::ORANGE], vec2(6.0, 14.0)),
            (&cube, [palette::GREEN, palette::BLUE], vec2(4.0, 4.0)),
        ];

        let desc = PassDesc::new("interpolation").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        for (row, (mesh, colors, squares)) in rows.into_iter().enumerate() {
            let (vertices, indices) = (pass.upload(&mesh.vertices()), pass.upload(&mesh.indices));
            for qualifier in 0..3 {
                let panel = panels[3 * row + qualifier as usize];
                let local_to_clip = view.world_to_clip(panel)?;
                pass.set_pipeline(&pipeline);
                pass.set_viewport(panel);
                pass.push_constants(&Constants { local_to_clip, colors, squares, qualifier, padding: 0 });
                pass.set_vertices(0, vertices);
                pass.set_indices(indices, vk::IndexType::UINT32);
                pass.draw_indexed(0..mesh.indices.len() as u32, 0, 0..1);

                if settings.edges {
                    for &[a, b] in mesh.edges().as_chunks::<2>().0 {
                        lines.line(mesh.positions[a as usize], mesh.positions[b as usize], palette::TEXT);
                    }
                    lines.draw(&mut pass, local_to_clip, panel);
                }
            }
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
