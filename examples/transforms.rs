//! World matrices: why their order matters, and how shears, mirrors, pivots and hierarchies are made of them.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Blend, Device, Formats, PassDesc, PipelineDesc, vk};
use southpaw::math::{self, Plane};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::shapes;

const PIVOT: Vec3 = vec3(0.6, 0.0, -0.6);

/// A title, the product as glam writes it, and each house's world matrix as the change runs from 0 to 1.
type Case = (&'static str, &'static str, fn(f32) -> math::Result<Vec<Mat4>>);

const CASES: [Case; 6] = [
    ("Scale, rotate, translate", "T * R * S", |t| Ok(vec![shift(1.7 * t) * turn(-45.0 * t) * stretch(t)])),
    ("Translate, rotate, scale", "S * R * T", |t| Ok(vec![stretch(t) * turn(-45.0 * t) * shift(1.7 * t)])),
    ("Shear", "x += 0.9 y", |t| Ok(vec![math::shear_y(0.9 * t, 0.0)? * Mat4::from_scale(Vec3::splat(1.3))])),
    ("Mirror", "x = -x", |t| {
        let mirror = math::reflection(Plane::new(Vec3::X, 0.0))?;
        Ok(vec![(Mat4::IDENTITY * (1.0 - t) + mirror * t) * shift(-1.4)])
    }),
    ("Rotate about a pivot", "T * R * inverse(T)", |t| {
        Ok(vec![math::about_pivot(turn(125.0 * t), PIVOT)? * Mat4::from_translation(PIVOT) * shift(-2.0)])
    }),
    ("Parent, child and grandchild", "world = parent * local", |t| {
        let parent = shift(-1.6) * turn(-35.0 * t);
        let local = shift(2.3) * turn(85.0 * t) * Mat4::from_scale(Vec3::splat(0.7));
        Ok(vec![parent, parent * local, parent * local * local])
    }),
];

fn shift(x: f32) -> Mat4 {
    Mat4::from_translation(Vec3::X * x)
}

fn turn(degrees: f32) -> Mat4 {
    Mat4::from_rotation_y(degrees.to_radians())
}

fn stretch(t: f32) -> Mat4 {
    Mat4::from_scale(vec3(1.0 + 0.6 * t, 1.0, 1.0))
}

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("transforms", "Order, shear, mirrors, pivots and hierarchies.", settings, start)
        .notes(
            "The faint house is where each change starts. The first two panels use the same three matrices: \
             scaling last also stretches the move, and skews the walls. In glam the matrix on the right acts \
             first; Direct3D writes the same product the other way round.",
        )
        .camera(vec3(0.0, 3.9, -5.5), vec3(0.0, 0.05, 0.0))
}

struct Settings {
    amount: f32,
    animate: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { amount: controls.slider("amount", 0.0..=1.0, 1.0), animate: controls.toggle("animate", true) }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    // The door is on the left and the chimney on the right, so that a mirror shows.
    let parts = [
        ("walls", shapes::cuboid(vec3(1.0, 0.8, 1.0)), vec3(0.0, 0.4, 0.0), palette::TEXT),
        ("roof", shapes::pyramid(1.2, 0.6), vec3(0.0, 1.1, 0.0), palette::ORANGE),
        ("door", shapes::cuboid(vec3(0.3, 0.52, 0.06)), vec3(-0.22, 0.26, -0.51), palette::TEAL),
        ("chimney", shapes::cuboid(vec3(0.2, 0.6, 0.2)), vec3(0.34, 1.2, 0.0), palette::PURPLE),
    ];
    let mut house = Vec::new();
    for (name, mesh, place, color) in parts {
        house.push((solid::mesh(device, name, &mesh.transformed(Mat4::from_translation(place)))?, color));
    }
    // The mirror swaps front and back faces on its way, so neither is culled.
    let opaque =
        solid::pipeline(device, "house", formats, |desc: PipelineDesc| desc.cull(vk::CullModeFlags::NONE))?;
    let faint = solid::pipeline(device, "faint house", formats, |desc: PipelineDesc| {
        desc.blend(Blend::ALPHA).no_depth()
    })?;
    let mut lines = Lines::new(device, formats)?;

    Ok(Box::new(move |frame, view, settings| {
        let amount = settings.amount * if settings.animate { 0.5 + 0.5 * view.time().cos() } else { 1.0 };
        let panels = view.panels(3, CASES.map(|(title, ..)| title));
        let desc = PassDesc::new("transforms").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        for (panel, (title, product, worlds_at)) in panels.into_iter().zip(CASES) {
            let world_to_clip = view.world_to_clip(panel)?;
            let worlds = worlds_at(amount)?;
            view.caption(panel, product);
            pass.set_viewport(panel);

            pass.set_pipeline(&faint);
            let origin = worlds_at(0.0)?[0];
            for (mesh, color) in &house {
                solid::draw(&mut pass, mesh, world_to_clip, origin, color.with_alpha(0.1));
            }
            pass.set_pipeline(&opaque);
            for &world in &worlds {
                for (mesh, color) in &house {
                    solid::draw(&mut pass, mesh, world_to_clip, world, *color);
                }
            }

            lines.set_width(1.0);
            lines.grid(2.5, 0.5, palette::GRID);
            lines.set_width(2.5);
            for step in 0..=24 {
                let passed = worlds_at(amount * step as f32 / 24.0)?[0];
                lines.dot(passed.w_axis.truncate(), 4.0, palette::YELLOW);
            }
            for &world in &worlds {
                lines.axes(world, 1.0);
            }
            for pair in worlds.windows(2) {
                lines.line(pair[0].w_axis.truncate(), pair[1].w_axis.truncate(), palette::YELLOW);
            }
            if title == "Mirror" {
                let corners = [(0.0, -1.6), (1.6, -1.6), (1.6, 1.6), (0.0, 1.6)];
                lines.outline(&corners.map(|(y, z)| vec3(0.0, y, z)), palette::PINK);
            } else if title.ends_with("pivot") {
                lines.line(PIVOT, PIVOT + Vec3::Y * 1.2, palette::PINK);
                lines.dot(PIVOT, 10.0, palette::PINK);
            }
            lines.draw(&mut pass, world_to_clip, panel);
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
