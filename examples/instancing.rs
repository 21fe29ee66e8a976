//! A forest from one mesh and one draw: a second vertex buffer advances once for each copy.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec2, Vec3, vec3};
use southpaw::gpu::{self, Device, Formats, PassDesc, PipelineDesc, vk};
use southpaw::math::Color;
use southpaw::render::{palette, solid};
use southpaw::scene::{Mesh, Vertex, shapes};
use southpaw::shader;

const MAX_TREES: u32 = 10_000;
/// Turning by this from one tree to the next fills a disc evenly, as in a sunflower.
const GOLDEN_ANGLE: f32 = 2.399_963;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("instancing", "A forest from one mesh, in one draw.", settings, start)
        .notes(
            "Every tree is the same mesh. Its place, size, turn and colour come from an instance buffer. With \
             instancing off the picture is the same, but each tree takes a draw: watch the time to record.",
        )
        .camera(vec3(0.0, 15.0, -40.0), vec3(0.0, 0.0, -6.0))
}

struct Settings {
    trees: u32,
    instanced: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        trees: controls.count("trees", 1..=MAX_TREES, 5000),
        instanced: controls.toggle("instanced", true),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Instance {
    origin: Vec3,
    scale: f32,
    turn: f32,
    tint: Vec3,
}

impl gpu::Vertex for Instance {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("origin", vk::Format::R32G32B32_SFLOAT),
        ("scale", vk::Format::R32_SFLOAT),
        ("turn", vk::Format::R32_SFLOAT),
        ("tint", vk::Format::R32G32B32_SFLOAT),
    ];
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    world_to_clip: Mat4,
    background: Color,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let (vertex, pixel) = (shader!("demos/instancing.vert")?, shader!("demos/faceted.frag")?);
    let desc = PipelineDesc::new("forest", &vertex, &pixel).targets(formats);
    let pipeline = device.create_pipeline(desc.vertex_layout::<Vertex>().instance_layout::<Instance>())?;
    let tree = solid::mesh(device, "tree", &tree()?)?;
    let ground = solid::mesh(device, "ground", &ground())?;

    // Instance 0 places the ground, and the trees follow.
    let mut instances =
        vec![Instance { origin: Vec3::ZERO, scale: 1.0, turn: 0.0, tint: vec3(0.1, 0.2, 0.12) }];
    instances.extend((0..MAX_TREES).map(plant));
    let instances = device.create_buffer("instances", vk::BufferUsageFlags::VERTEX_BUFFER, &instances)?;

    Ok(Box::new(move |frame, view, &Settings { trees, instanced }| {
        let draws = if instanced { "one draw" } else { "a draw for each" };
        let [panel] = view.panels(1, [format!("Trees: {trees}, from one mesh and {draws}").as_str()]);
        let background = view.background();

        let desc = PassDesc::new("forest").clear(background).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        pass.set_pipeline(&pipeline);
        pass.set_viewport(panel);
        pass.push_constants(&Constants { world_to_clip: view.world_to_clip(panel)?, background });
        pass.set_vertices(1, &instances);
        pass.set_mesh(&tree);
        if instanced {
            pass.draw_indexed(0..tree.index_count(), 0, 1..trees + 1);
        } else {
            for instance in 1..=trees {
                pass.draw_indexed(0..tree.index_count(), 0, instance..instance + 1);
            }
        }
        pass.draw_mesh(&ground);
        Ok(())
    }))
}

/// A trunk under three cones.
fn tree() -> Result<Mesh> {
    let lift = |mesh: Mesh, height: f32| mesh.transformed(Mat4::from_translation(Vec3::Y * height));
    let mut tree = lift(shapes::cylinder(0.12, 0.0, 1.6, 4), 0.6);
    for (radius, height) in [(0.62, 0.9), (0.48, 1.35), (0.32, 1.8)] {
        tree.merge(&lift(shapes::cylinder(radius, 0.0, 1.0, 6), height))?;
    }
    Ok(tree)
}

fn ground() -> Mesh {
    let mut ground = shapes::grid(200.0, 200.0, 80, 80);
    for position in &mut ground.positions {
        position.y = hills(position.x, position.z);
    }
    ground
}

fn hills(x: f32, z: f32) -> f32 {
    3.2 * (0.11 * x + 0.8).sin() * (0.13 * z).cos() + 1.2 * (0.21 * z - 0.16 * x).sin()
}

/// Each tree stands farther out than the last, so any number of them makes a round wood.
fn plant(index: u32) -> Instance {
    let dice = |salt: u32| random(4 * index + salt);
    let spiral = Vec2::from_angle(index as f32 * GOLDEN_ANGLE) * 0.85 * (index as f32).sqrt();
    let Vec2 { x, y: z } = spiral + 0.45 * Vec2::from_angle(TAU * dice(0));
    let y = hills(x, z);
    // Autumn reaches the hilltops first.
    let (from, to) = if y + 3.0 * dice(1) > 3.6 {
        (palette::ORANGE, palette::YELLOW)
    } else {
        (palette::TEAL, palette::GREEN)
    };
    Instance {
        origin: vec3(x, y, z),
        scale: 0.75 + 0.65 * dice(2),
        turn: TAU * dice(0),
        tint: from.lerp(to, dice(3)).to_vec3(),
    }
}

/// A number from 0 to 1 that looks unrelated to its seed.
fn random(seed: u32) -> f32 {
    let stir = |bits: u32| (bits ^ (bits >> 15)).wrapping_mul(0x9e37_79b1);
    stir(stir(stir(seed + 1))) as f32 / u32::MAX as f32
}

fn main() -> ExitCode {
    demo().run()
}
