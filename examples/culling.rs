//! Face culling: winding says which side of a triangle is its front, and the cull mode which side to drop.

use std::collections::HashMap;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::vk::{CullModeFlags as Cull, FrontFace};
use southpaw::gpu::{Device, Formats, PassDesc, PipelineDesc};
use southpaw::math;
use southpaw::render::{palette, solid};
use southpaw::scene::shapes;

const CW: FrontFace = FrontFace::CLOCKWISE;
const CCW: FrontFace = FrontFace::COUNTER_CLOCKWISE;
const SLICES: u32 = 48;
const ROOM: Vec3 = vec3(2.7, 1.7, 2.7);

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("culling", "Cull mode and winding, on a closed box and an open tube.", settings, start)
        .notes(
            "Front faces are teal and back faces orange. Culling back faces leaves the box as it was, but \
             takes the inside of the tube. A mirror reverses every winding, so it needs the opposite state. \
             A room is a box that faces inwards. The controls act on the last column.",
        )
        .camera(vec3(0.0, 3.6, -4.9), Vec3::ZERO)
}

struct Settings {
    cull: Cull,
    mirror_front: FrontFace,
    inside: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        cull: controls.choice("cull", &[("back", Cull::BACK), ("front", Cull::FRONT), ("none", Cull::NONE)]),
        mirror_front: controls.choice("mirror", &[("cw", CW), ("ccw", CCW)]),
        inside: controls.toggle("inside", true),
    }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let cube = solid::mesh(device, "box", &shapes::cuboid(Vec3::splat(1.5)))?;
    // A cylinder's caps come after its side.
    let mut tube = shapes::cylinder(0.85, 0.85, 1.5, SLICES);
    tube.indices.truncate(6 * SLICES as usize);
    let tube = solid::mesh(device, "tube", &tube)?;
    let mut room = shapes::cuboid(ROOM);
    room.indices.reverse();
    let room = solid::mesh(device, "room", &room)?;

    let mut pipelines = HashMap::new();
    for (cull, front) in [(Cull::BACK, CW), (Cull::FRONT, CW), (Cull::BACK, CCW), (Cull::FRONT, CCW)] {
        let name =
            format!("cull {}, front {}", if cull == Cull::BACK { "back" } else { "front" }, turn(front));
        let state = |desc: PipelineDesc| desc.cull(cull).front_face(front);
        pipelines.insert((cull, front), solid::pipeline(device, &name, formats, state)?);
    }

    Ok(Box::new(move |frame, view, settings| {
        let mirror = Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
        let furniture = Mat4::from_translation(vec3(0.0, -0.5, 0.3)) * Mat4::from_scale(Vec3::splat(0.45));
        let cases = [
            ("Cull none", Cull::NONE, CW, Mat4::IDENTITY),
            ("Cull back (the default)", Cull::BACK, CW, Mat4::IDENTITY),
            ("Cull front", Cull::FRONT, CW, Mat4::IDENTITY),
            ("Mirrored", settings.cull, settings.mirror_front, mirror),
            ("Cull none", Cull::NONE, CCW, Mat4::IDENTITY),
            ("Cull back", Cull::BACK, CCW, Mat4::IDENTITY),
            ("Cull front", Cull::FRONT, CCW, Mat4::IDENTITY),
            ("A room, facing inwards", settings.cull, CW, furniture),
        ];
        let panels = view.panels(4, cases.map(|(title, ..)| title));
        let desc = PassDesc::new("culling").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        for (index, (panel, (_, cull, front, world))) in panels.into_iter().zip(cases).enumerate() {
            // The subject is as wide as it is high, so it shrinks to fit a narrow panel.
            let fit = Vec3::splat(panel.aspect().min(1.0)).with_z(1.0);
            let mut world_to_clip = Mat4::from_scale(fit) * view.world_to_clip(panel)?;
            let mut objects = vec![
                (
                    &cube,
                    world * Mat4::from_translation(vec3(-0.9, 0.0, 0.7)) * Mat4::from_rotation_y(0.9),
                    1.0,
                ),
                (&tube, world * Mat4::from_translation(vec3(0.85, 0.0, -0.6)), 1.0),
            ];
            if index == cases.len() - 1 {
                objects.push((&room, Mat4::from_rotation_y(0.6), 0.2));
                if settings.inside {
                    let corner = math::look_at(vec3(0.3, 0.5, -1.6), vec3(0.0, -0.4, 0.3), Vec3::Y)?;
                    world_to_clip = math::perspective(1.4, panel.aspect(), 0.01, 10.0)? * corner;
                }
            }
            view.caption(panel, &format!("teal fronts are {}", turn(front)));
            pass.set_viewport(panel);

            // Front and back faces are drawn separately, to give them different colours. To cull none, both
            // are drawn.
            for (mode, color) in [(Cull::BACK, palette::TEAL), (Cull::FRONT, palette::ORANGE)] {
                if cull == mode || cull == Cull::NONE {
                    pass.set_pipeline(&pipelines[&(mode, front)]);
                    for &(mesh, world, brightness) in &objects {
                        let color = math::Color::BLACK.lerp(color, brightness);
                        solid::draw(&mut pass, mesh, world_to_clip, world, color);
                    }
                }
            }
        }
        Ok(())
    }))
}

fn turn(front: FrontFace) -> &'static str {
    if front == CW { "clockwise" } else { "counter-clockwise" }
}

fn main() -> ExitCode {
    demo().run()
}
