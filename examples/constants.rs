//! Constant buffers, one for the frame and one for each object, that light a scene per vertex and per pixel.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{BufferSlice, Device, Formats, MeshBuffers, PassDesc, PipelineDesc, Shader, vk};
use southpaw::math::Color;
use southpaw::render::{palette, solid};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

const COLORS: [Color; 6] =
    [palette::RED, palette::YELLOW, palette::GREEN, palette::ORANGE, palette::PURPLE, palette::PINK];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("constants", "Constant buffers, and lighting per vertex beside per pixel.", settings, start)
        .notes(
            "The CPU records a frame while the GPU still reads earlier ones, so constants cannot just be \
             overwritten. An upload takes fresh memory, which is reused only when its frame has finished. A \
             single buffer also works, but the GPU must then wait for its readers and copy into it. Lighting \
             per vertex misses whatever falls between the vertices; finer meshes hide that.",
        )
        .camera(vec3(0.0, 6.2, -8.0), Vec3::ZERO)
}

struct Settings {
    detail: usize,
    uploads: bool,
    shininess: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        detail: controls.choice("meshes", &[("coarse", 0), ("fine", 1)]),
        uploads: controls.choice("memory", &[("upload", true), ("buffer", false)]),
        shininess: controls.slider("shininess", 4.0..=256.0, 80.0),
    }
}

/// Register `b0` of `constants.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerObject {
    world: Mat4,
    albedo: Vec3,
    glow: f32,
}

/// Register `b1`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerFrame {
    world_to_clip: Mat4,
    eye: Vec3,
    shininess: f32,
    lamp: Vec3,
    lamp_power: f32,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let create = |name: &str, vertex: Shader, pixel: Shader| {
        let desc = PipelineDesc::new(name, &vertex, &pixel);
        device.create_pipeline(desc.vertex_layout::<Vertex>().targets(formats))
    };
    let gouraud = create(
        "per vertex",
        shader!("demos/constants.hlsl", "GouraudVS")?,
        shader!("demos/constants.hlsl", "GouraudPS")?,
    )?;
    let phong = create(
        "per pixel",
        shader!("demos/constants.hlsl", "PhongVS")?,
        shader!("demos/constants.hlsl", "PhongPS")?,
    )?;
    let meshes = [Meshes::new(device, 1)?, Meshes::new(device, 6)?];
    let buffer =
        device.create_buffer("per frame", vk::BufferUsageFlags::UNIFORM_BUFFER, &[PerFrame::zeroed()])?;

    Ok(Box::new(move |frame, view, settings| {
        let [left, right] = view.panels(2, ["Lit at each vertex (Gouraud)", "Lit at each pixel (Phong)"]);
        let time = view.time();
        let lamp = Mat4::from_rotation_y(0.7 * time).transform_point3(vec3(-0.9, 1.3, -1.15));
        let objects = meshes[settings.detail].place(lamp, time);

        let constants = PerFrame {
            world_to_clip: view.world_to_clip(left)?,
            eye: view.eye(),
            shininess: settings.shininess,
            lamp,
            lamp_power: 2.2,
        };
        let (per_frame, home) = if settings.uploads {
            (frame.upload(&[constants]), format!("in memory that frame {} has to itself", frame.number()))
        } else {
            // The copy is a command, so frames that are still in flight see the old values.
            frame.write_buffer(&buffer, &[constants])?;
            (BufferSlice::from(&buffer), "copied into one buffer that all frames share".to_owned())
        };
        // Both pipelines read both registers.
        let b0 =
            format!("b0: {} bytes, uploaded for each of {} objects", size_of::<PerObject>(), objects.len());
        let b1 = format!("b1: {} bytes, set once, {home}", size_of::<PerFrame>());
        for panel in [left, right] {
            view.caption(panel, &format!("{b0}\n{b1}"));
        }

        let desc = PassDesc::new("constants").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        // A register keeps its buffer until it is set again, even when the pipeline changes.
        pass.bind(0, &[("b1", per_frame.into())]);
        for (panel, pipeline) in [(left, &gouraud), (right, &phong)] {
            pass.set_pipeline(pipeline);
            pass.set_viewport(panel);
            for &(mesh, constants) in &objects {
                let per_object = pass.upload(&[constants]);
                pass.bind(0, &[("b0", per_object.into())]);
                pass.draw_mesh(mesh);
            }
        }
        Ok(())
    }))
}

struct Meshes {
    floor: MeshBuffers,
    ball: MeshBuffers,
    ring: MeshBuffers,
}

impl Meshes {
    fn new(device: &Device, detail: u32) -> Result<Self> {
        Ok(Self {
            floor: solid::mesh(device, "floor", &shapes::grid(5.4, 5.4, 4 * detail, 4 * detail))?,
            ball: solid::mesh(device, "ball", &shapes::sphere(1.0, 14 * detail, 8 * detail))?,
            ring: solid::mesh(device, "ring", &shapes::torus(0.72, 0.28, 12 * detail, 6 * detail))?,
        })
    }

    /// The floor, the lamp, and a large ball with small things round it.
    fn place(&self, lamp: Vec3, time: f32) -> Vec<(&MeshBuffers, PerObject)> {
        let at =
            |centre: Vec3, size: f32| Mat4::from_translation(centre) * Mat4::from_scale(Vec3::splat(size));
        let object = |world: Mat4, color: Color| PerObject { world, albedo: color.to_vec3(), glow: 0.0 };
        let mut objects = vec![
            (&self.floor, object(Mat4::IDENTITY, Color::rgb(0.25, 0.28, 0.36))),
            (&self.ball, PerObject { glow: 1.0, ..object(at(lamp, 0.07), Color::WHITE) }),
            (&self.ball, object(at(Vec3::Y * 0.8, 0.8), palette::BLUE)),
        ];
        for (index, color) in COLORS.into_iter().enumerate() {
            let seat = Mat4::from_rotation_y(TAU * index as f32 / 6.0) * at(vec3(0.0, 0.45, -2.05), 0.45);
            let mesh = if index % 2 == 0 { &self.ball } else { &self.ring };
            objects.push((mesh, object(seat * Mat4::from_rotation_x(0.6 + 0.5 * time), color)));
        }
        objects
    }
}

fn main() -> ExitCode {
    demo().run()
}
