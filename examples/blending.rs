//! How the output merger combines a new colour with the one that is already there.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec2, Vec3, vec3};
use southpaw::gpu::{Blend, Device, Formats, MeshBuffers, Pass, PassDesc, vk};
use southpaw::math::{self, Color};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Mesh, indices, shapes};

const TITLES: [&str; 6] =
    ["Add", "Modulate", "Clamp", "Alpha, far to near", "Alpha, near to far", "Near to far, writing depth"];
const CAPTIONS: [&str; 6] = [
    "source + target",
    "source × target",
    "one brown, added until red reaches 1",
    "correct",
    "wrong: the far pane looks nearest",
    "wrong: the near pane hides the others",
];
const LIGHTS: [Color; 3] = [Color::RED, Color::GREEN, Color::BLUE];
const INKS: [Color; 3] = [Color::rgb(0.0, 1.0, 1.0), Color::rgb(1.0, 0.0, 1.0), Color::rgb(1.0, 1.0, 0.0)];
const EMBER: Color = Color::rgb(0.34, 0.12, 0.03);

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "blending",
        "Adding, modulating and clamping colour; transparency and its order.",
        settings,
        start,
    )
    .notes(
        "Lights add up to white, and inks multiply down to black, in any order. Each channel stops at 1, so \
             a sum that is too bright changes hue. Alpha blending does depend on order: draw transparent \
             things last, from far to near.",
    )
    .camera(vec3(2.2, 1.3, -4.1), vec3(0.0, -0.3, 0.0))
}

fn settings(controls: &mut Controls) -> f32 {
    controls.slider("opacity", 0.0..=1.0, 0.6)
}

fn start(device: &Device, formats: Formats) -> Result<Draw<f32>> {
    let pipeline = |name: &str, blend: Blend, depth_write: bool| {
        solid::pipeline(device, name, formats, |desc| {
            desc.blend(blend).depth_write(depth_write).cull(vk::CullModeFlags::NONE)
        })
    };
    let replace = pipeline("replace", Blend::OFF, false)?;
    let add = pipeline("add", Blend::ADD, false)?;
    let modulate = pipeline("modulate", Blend::MULTIPLY, false)?;
    let alpha = pipeline("alpha", Blend::ALPHA, false)?;
    let alpha_with_depth = pipeline("alpha, writing depth", Blend::ALPHA, true)?;
    let disc = solid::mesh(device, "disc", &disc())?;
    let pane = shapes::grid(1.8, 1.8, 1, 1).transformed(Mat4::from_rotation_x(-FRAC_PI_2));
    let pane = solid::mesh(device, "pane", &pane)?;
    let mut lines = Lines::new(device, formats)?;
    lines.set_width(1.0);

    Ok(Box::new(move |frame, view, &opacity| {
        let panels = view.panels(3, TITLES);
        for (panel, caption) in panels.into_iter().zip(CAPTIONS) {
            view.caption(panel, caption);
        }
        let [added, modulated, clamped, sorted, unsorted, hidden] = panels;
        let desc = PassDesc::new("blending").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        // Off centre, to leave room for the caption.
        let half_width = 1.22 * added.aspect();
        let head_on = math::orthographic_off_center(-half_width, half_width, -1.34, 1.1, -1.0, 1.0)?;
        for (panel, paper, pipeline, colors) in [
            (added, Color::BLACK, &add, LIGHTS.as_slice()),
            (modulated, Color::WHITE, &modulate, INKS.as_slice()),
            (clamped, Color::BLACK, &add, [EMBER; 8].as_slice()),
        ] {
            pass.set_viewport(panel);
            pass.set_pipeline(&replace);
            solid::draw_unlit(&mut pass, &disc, head_on, Mat4::IDENTITY, paper);
            pass.set_pipeline(pipeline);
            draw_rosette(&mut pass, &disc, head_on, colors);
        }

        let camera = view.world_to_clip(sorted)?;
        let distance = |z: f32| (view.eye().z - z).abs();
        let mut near_first = [(-0.9, palette::RED), (0.0, palette::GREEN), (0.9, palette::BLUE)];
        near_first.sort_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        let mut far_first = near_first;
        far_first.reverse();
        for (panel, pipeline, panes) in [
            (sorted, &alpha, far_first),
            (unsorted, &alpha, near_first),
            (hidden, &alpha_with_depth, near_first),
        ] {
            lines.grid(1.2, 0.3, palette::GRID);
            lines.draw(&mut pass, camera * Mat4::from_translation(Vec3::NEG_Y * 0.91), panel);
            pass.set_pipeline(pipeline);
            for (z, color) in panes {
                let world = Mat4::from_translation(Vec3::Z * z);
                solid::draw_unlit(&mut pass, &pane, camera, world, color.with_alpha(opacity));
            }
        }
        Ok(())
    }))
}

/// Discs in a ring, all of which overlap in the middle.
fn draw_rosette(pass: &mut Pass<'_>, disc: &MeshBuffers, world_to_clip: Mat4, colors: &[Color]) {
    let petal = Mat4::from_translation(Vec3::Y * 0.36) * Mat4::from_scale(Vec3::splat(0.56));
    for (index, &color) in colors.iter().enumerate() {
        let turn = Mat4::from_rotation_z(TAU * index as f32 / colors.len() as f32);
        solid::draw_unlit(pass, disc, world_to_clip, turn * petal, color);
    }
}

/// The unit disc in the XY plane, as a fan.
fn disc() -> Mesh {
    let rim = (0..96).map(|step| Vec2::from_angle(TAU * step as f32 / 96.0).extend(0.0));
    Mesh::new(rim.collect(), indices::triangle_fan_to_list(&Vec::from_iter(0..96)))
}

fn main() -> ExitCode {
    demo().run()
}
