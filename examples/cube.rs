//! An indexed, coloured, depth-tested cube, carried to the screen by world, view and projection matrices.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Device, Formats, PassDesc, PipelineDesc, Vertex, vk};
use southpaw::math::Aabb;
use southpaw::shader;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    position: Vec3,
    color: Vec3,
}

impl Vertex for Corner {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32_SFLOAT), ("color", vk::Format::R32G32B32_SFLOAT)];
}

/// Twelve triangles share eight corners. Bits 0, 1 and 2 of an index choose the right, top and far side.
const FACES: [[u16; 6]; 6] = [
    [0, 2, 3, 0, 3, 1], // near
    [1, 3, 7, 1, 7, 5], // right
    [2, 6, 7, 2, 7, 3], // top
    [5, 7, 6, 5, 6, 4], // far
    [4, 6, 2, 4, 2, 0], // left
    [4, 0, 1, 4, 1, 5], // bottom
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("cube", "An indexed, coloured, depth-tested cube.", settings, start)
        .notes(
            "Each corner's colour is its position: red for X, green for Y, blue for Z. Culling or the depth \
             test alone is enough to hide the far side of a convex shape. With both off, the last face drawn \
             wins.",
        )
        .camera(vec3(3.0, 2.6, -4.0), vec3(0.0, -0.15, 0.0))
}

struct Settings {
    cull: bool,
    depth: bool,
    spin: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        cull: controls.toggle("cull", true),
        depth: controls.toggle("depth", true),
        spin: controls.toggle("spin", true),
    }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let positions = Aabb { min: Vec3::NEG_ONE, max: Vec3::ONE }.corners();
    let corners = positions.map(|position| Corner { position, color: position * 0.5 + 0.5 });
    let cube = device.create_mesh("cube", &corners, FACES.as_flattened())?;

    // A pipeline's state is fixed, so each combination is made ahead. The defaults cull and test depth.
    let (vertex, pixel) = (shader!("demos/cube.vert")?, shader!("demos/cube.frag")?);
    let desc =
        |name: &str| PipelineDesc::new(name, &vertex, &pixel).vertex_layout::<Corner>().targets(formats);
    let both = device.create_pipeline(desc("cube"))?;
    let cull_only = device.create_pipeline(desc("cube, no depth test").no_depth())?;
    let depth_only = device.create_pipeline(desc("cube, no culling").cull(vk::CullModeFlags::NONE))?;
    let neither = device.create_pipeline(desc("cube, all faces").cull(vk::CullModeFlags::NONE).no_depth())?;

    Ok(Box::new(move |frame, view, settings| {
        let world = Mat4::from_rotation_y(if settings.spin { 0.6 * view.time() } else { 0.0 });
        let viewport = view.free_viewport();
        let world_to_clip = view.world_to_clip(viewport)?;

        // Nothing reads the depth or the samples after this pass, so a GPU need not store them.
        let desc = PassDesc::new("cube").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        pass.set_pipeline(match (settings.cull, settings.depth) {
            (true, true) => &both,
            (true, false) => &cull_only,
            (false, true) => &depth_only,
            (false, false) => &neither,
        });
        pass.set_viewport(viewport);
        pass.push_constants(&(world_to_clip * world));
        pass.draw_mesh(&cube);
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
