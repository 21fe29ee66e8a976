//! Four effects made the same way: one draw marks pixels in the stencil buffer, and another tests the mark.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec3, vec3, vec4};
use southpaw::gpu::vk::{CompareOp, CullModeFlags, FrontFace, StencilOp};
use southpaw::gpu::{Blend, Depth, Device, Formats, MeshBuffers, Pass, PassDesc, Stencil};
use southpaw::math::{self, Color, Plane};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Mesh, shapes};

const FLOOR: Color = Color::hex(0x76_82_9e);
const GLASS: Color = Color::hex(0x24_3c_58);
/// The mirror stands on the floor's far edge.
const MIRROR_Z: f32 = 1.3;
/// The cockpit's panes in clip space, each clockwise.
const PANES: [[(f32, f32); 4]; 3] = [
    [(-0.3, 0.88), (0.3, 0.88), (0.42, -0.48), (-0.42, -0.48)],
    [(-0.8, 0.62), (-0.35, 0.86), (-0.47, -0.5), (-0.95, -0.8)],
    [(0.35, 0.86), (0.8, 0.62), (0.95, -0.8), (0.47, -0.5)],
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("stencil", "A mirror, a planar shadow, an outline and a cockpit mask.", settings, start)
        .notes(
            "Turn the stencil off to see what it prevents: the reflection spills out of the mirror, the shadow \
             doubles up and leaves the floor, the outline covers the toy, and the view covers the cockpit.",
        )
        .camera(vec3(3.4, 2.3, -4.1), vec3(0.0, 0.65, 0.0)).depth(Depth::Stencil)
}

fn settings(controls: &mut Controls) -> bool {
    controls.toggle("stencil", true)
}

fn start(device: &Device, formats: Formats) -> Result<Draw<bool>> {
    let mark = Stencil::new(CompareOp::ALWAYS, StencilOp::REPLACE);
    let equal = Stencil::new(CompareOp::EQUAL, StencilOp::KEEP);
    // The first fragment erases the mark, so overlapping shadows darken a pixel once.
    let once = Stencil::new(CompareOp::EQUAL, StencilOp::ZERO);
    let plain = solid::pipeline(device, "no stencil", formats, |desc| desc)?;
    let marking = solid::pipeline(device, "mark a surface", formats, |desc| desc.stencil(mark))?;
    // A mirror or a window writes no depth, so that what lies beyond it passes the depth test.
    let opening = solid::pipeline(device, "mark an opening", formats, |desc| desc.stencil(mark).no_depth())?;
    let masked = solid::pipeline(device, "masked", formats, |desc| desc.stencil(equal))?;
    let reflected = solid::pipeline(device, "masked and mirrored", formats, |desc| {
        desc.stencil(equal).front_face(FrontFace::COUNTER_CLOCKWISE)
    })?;
    let darken = solid::pipeline(device, "darken once", formats, |desc| {
        desc.stencil(once).blend(Blend::MULTIPLY).no_depth().cull(CullModeFlags::NONE)
    })?;
    let halo = solid::pipeline(device, "halo", formats, |desc| desc.stencil(equal).no_depth())?;

    let (toy, swollen_toy) = (toy(device, 0.0)?, toy(device, 0.06)?);
    let square = solid::mesh(device, "square", &shapes::grid(1.0, 1.0, 1, 1))?;
    let hill = solid::mesh(device, "hill", &shapes::pyramid(7.0, 8.0))?;
    let corners = PANES.as_flattened().iter().map(|&(x, y)| vec3(x, y, 0.5)).collect();
    let fans = [0, 4, 8].into_iter().flat_map(|first| [0, 1, 2, 0, 2, 3].map(|i| first + i)).collect();
    let panes = solid::mesh(device, "cockpit panes", &Mesh::new(corners, fans))?;
    let mut lines = Lines::new(device, formats)?;
    lines.set_width(4.0);

    Ok(Box::new(move |frame, view, &enabled| {
        let [mirror, shadow, outline, cockpit] =
            view.panels(2, ["Mirror", "Planar shadow", "Outline", "Cockpit mask"]);
        let camera = view.world_to_clip(mirror)?;
        let floor = Mat4::from_scale(vec3(4.0, 1.0, 2.0 * MIRROR_Z));
        let desc =
            PassDesc::new("stencil").clear(view.background()).clear_depth(1.0).clear_stencil(0).transient();
        let mut pass = frame.begin_pass(desc)?;
        // A mark of 0 cannot be told from the cleared buffer, so every test passes.
        let reference = u8::from(enabled);
        pass.set_stencil_reference(reference);

        pass.set_viewport(mirror);
        let glass = Mat4::from_translation(vec3(0.0, 1.05, MIRROR_Z))
            * Mat4::from_rotation_x(-FRAC_PI_2)
            * Mat4::from_scale(vec3(2.6, 1.0, 2.1));
        pass.set_pipeline(&opening);
        solid::draw_unlit(&mut pass, &square, camera, glass, GLASS);
        let reflection = math::reflection(Plane::new(Vec3::NEG_Z, MIRROR_Z))?;
        for (pipeline, camera) in [(&reflected, camera * reflection), (&plain, camera)] {
            pass.set_pipeline(pipeline);
            solid::draw(&mut pass, &square, camera, floor, FLOOR);
            draw_toy(&mut pass, &toy, camera);
        }
        let rim = [(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)].map(|(x, z)| vec3(x, 0.0, z));
        lines.outline(&rim.map(|corner| glass.transform_point3(corner)), palette::PINK);
        lines.draw(&mut pass, camera, mirror);

        pass.set_viewport(shadow);
        pass.set_pipeline(&marking);
        solid::draw(&mut pass, &square, camera, floor, FLOOR);
        let flatten = math::shadow(Plane::new(Vec3::Y, 0.0), vec4(-1.25, 1.0, -0.4, 0.0))?;
        pass.set_pipeline(&darken);
        for (part, _) in &toy {
            solid::draw_unlit(&mut pass, part, camera, flatten, Color::rgb(0.3, 0.3, 0.3));
        }
        pass.set_pipeline(&plain);
        draw_toy(&mut pass, &toy, camera);

        pass.set_viewport(outline);
        solid::draw(&mut pass, &square, camera, floor, FLOOR);
        pass.set_pipeline(&marking);
        draw_toy(&mut pass, &toy, camera);
        pass.set_pipeline(&halo);
        pass.set_stencil_reference(0);
        for (part, _) in &swollen_toy {
            solid::draw_unlit(&mut pass, part, camera, Mat4::IDENTITY, palette::TEXT);
        }

        pass.set_viewport(cockpit);
        pass.set_stencil_reference(reference);
        pass.set_pipeline(&opening);
        solid::draw_unlit(&mut pass, &panes, Mat4::IDENTITY, Mat4::IDENTITY, GLASS);
        let banked = math::look_at_with_roll(view.eye().with_y(1.2), vec3(0.0, 0.6, 0.0), Vec3::Y, 0.15)?;
        let pilot = math::perspective(view.fov(), cockpit.aspect(), 0.1, 200.0)? * banked;
        pass.set_pipeline(&masked);
        solid::draw(&mut pass, &square, pilot, Mat4::from_scale(Vec3::splat(90.0)), FLOOR);
        draw_toy(&mut pass, &toy, pilot);
        for step in 0..24_u32 {
            let place = vec3(0.0, -0.5 * (step * 3 % 5) as f32, 22.0);
            let world = Mat4::from_rotation_y(step as f32 * TAU / 24.0) * Mat4::from_translation(place);
            solid::draw(&mut pass, &hill, pilot, world * Mat4::from_rotation_y(0.6), palette::PURPLE);
        }
        for pane in PANES {
            lines.outline(&pane.map(|(x, y)| vec3(x, y, 0.5)), palette::GRID);
        }
        for (x, color) in [(-0.15, palette::GREEN), (0.0, palette::YELLOW), (0.15, palette::RED)] {
            lines.dot(vec3(x, -0.74, 0.5), cockpit.height * 0.11, palette::GRID);
            lines.dot(vec3(x, -0.74, 0.5), cockpit.height * 0.06, color);
        }
        lines.draw_on_top(&mut pass, Mat4::IDENTITY, cockpit);
        Ok(())
    }))
}

/// Three stacked rings and a ball, each thicker by `margin`.
fn toy(device: &Device, margin: f32) -> Result<Vec<(MeshBuffers, Color)>> {
    let parts = [
        (shapes::torus(0.6, 0.22 + margin, 48, 20), 0.22, palette::BLUE),
        (shapes::torus(0.46, 0.2 + margin, 48, 20), 0.61, palette::TEAL),
        (shapes::torus(0.32, 0.18 + margin, 48, 20), 0.96, palette::YELLOW),
        (shapes::sphere(0.32 + margin, 32, 16), 1.35, palette::ORANGE),
    ];
    let upload = |(mesh, height, color): (Mesh, f32, Color)| -> Result<_> {
        Ok((solid::mesh(device, "toy", &mesh.transformed(Mat4::from_translation(Vec3::Y * height)))?, color))
    };
    parts.into_iter().map(upload).collect()
}

fn draw_toy(pass: &mut Pass<'_>, toy: &[(MeshBuffers, Color)], world_to_clip: Mat4) {
    for (part, color) in toy {
        solid::draw(pass, part, world_to_clip, Mat4::IDENTITY, *color);
    }
}

fn main() -> ExitCode {
    demo().run()
}
