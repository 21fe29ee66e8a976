//! Euler angles beside quaternions: gimbal lock, turning about world or local axes, and interpolation.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Mesh, shapes};

const TITLES: [&str; 6] = [
    "Euler angles lock",
    "Turning about the world's Y",
    "Blending Euler angles",
    "A quaternion does not",
    "Turning about its own Y",
    "Slerp",
];
/// Yaw, pitch and roll in degrees at each end of the blend: heading right, then heading left on its back.
const BLEND: [Vec3; 2] = [vec3(90.0, -10.0, 0.0), vec3(270.0, -10.0, 180.0)];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("rotations", "Gimbal lock, world and local turns, and slerp.", settings, start)
        .notes(
            "Each ring lies round an axis: red for pitch, green for yaw, blue for roll. At a pitch of 90° up \
             or down, yaw and roll share one, and a way to turn is lost. On the right, both panels join the \
             same two attitudes; only slerp takes the shortest way.",
        )
        .camera(vec3(1.5, 2.5, -5.2), vec3(0.0, -0.05, 0.0))
}

struct Settings {
    angles: Vec3,
    animate: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    let yaw = controls.slider("yaw", -180.0..=180.0, 20.0);
    let pitch = controls.slider("pitch", -90.0..=90.0, -90.0);
    let roll = controls.slider("roll", -180.0..=180.0, 0.0);
    Settings { angles: vec3(yaw, pitch, roll), animate: controls.toggle("animate", true) }
}

fn euler(degrees: Vec3) -> math::Result<Quat> {
    math::yaw_pitch_roll(degrees.x.to_radians(), degrees.y.to_radians(), degrees.z.to_radians())
}

/// An aeroplane with its nose at +Z.
fn aeroplane() -> Result<Mesh> {
    let mut mesh = shapes::cylinder(0.22, 0.02, 2.0, 24).transformed(Mat4::from_rotation_x(TAU / 4.0));
    let wings = (vec3(1.9, 0.06, 0.5), vec3(0.0, 0.0, -0.1));
    let tail = (vec3(0.9, 0.05, 0.25), vec3(0.0, 0.0, -0.85));
    let fin = (vec3(0.05, 0.5, 0.3), vec3(0.0, 0.35, -0.83));
    for (size, place) in [wings, tail, fin] {
        mesh.merge(&shapes::cuboid(size).transformed(Mat4::from_translation(place)))?;
    }
    Ok(mesh)
}

/// A world matrix that scales, moves `ahead` along the nose, and then turns.
fn place(attitude: Quat, scale: f32, ahead: f32) -> Mat4 {
    Mat4::from_scale_rotation_translation(Vec3::splat(scale), attitude, attitude * Vec3::Z * ahead)
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let plane = solid::mesh(device, "aeroplane", &aeroplane()?)?;
    let ring = solid::mesh(device, "ring", &shapes::torus(1.0, 0.03, 96, 12))?;
    let pipeline = solid::pipeline(device, "rotations", formats, |desc| desc)?;
    let mut lines = Lines::new(device, formats)?;

    Ok(Box::new(move |frame, view, settings| {
        let time = if settings.animate { view.time() } else { 0.0 };
        let panels = view.panels(3, TITLES);
        let desc = PassDesc::new("rotations").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        for (index, panel) in panels.into_iter().enumerate() {
            let (upper, world_to_clip) = (index < 3, view.world_to_clip(panel)?);
            pass.set_pipeline(&pipeline);
            pass.set_viewport(panel);
            let mut draw =
                |mesh, world: Mat4, color: Color| solid::draw(&mut pass, mesh, world_to_clip, world, color);

            match index % 3 {
                0 => {
                    // In a gimbal, each axis is turned only by the rings outside it: the yaw axis never moves,
                    // and the pitch axis follows yaw. With a quaternion, all three turn with the aeroplane.
                    let attitude = euler(settings.angles)?;
                    let [mut pitch, mut yaw, roll] = Vec3::AXES.map(|axis| attitude * axis);
                    if upper {
                        (pitch, yaw) = (euler(settings.angles * Vec3::X)? * Vec3::X, Vec3::Y);
                    }
                    let rings = [
                        (yaw, 1.85, palette::GREEN),
                        (pitch, 1.65, palette::RED),
                        (roll, 1.45, palette::BLUE),
                    ];
                    for (axis, radius, color) in rings {
                        draw(&ring, place(Quat::from_rotation_arc(Vec3::Y, axis), radius, 0.0), color);
                        lines.line(-axis * radius, axis * radius, color);
                    }
                    draw(&plane, place(attitude, 1.1, 0.0), palette::TEXT);
                    let apart = yaw.dot(roll).abs().min(1.0).acos().to_degrees();
                    view.caption(panel, &format!("the yaw and roll axes are {apart:.0}° apart"));
                }
                1 => {
                    let first = euler(vec3(115.0, -35.0, 0.0))?;
                    let turned = |angle: f32| {
                        let turn = Quat::from_rotation_y(angle);
                        if upper { turn * first } else { first * turn }
                    };
                    draw(&plane, place(turned(time), 1.6, 0.0), palette::TEXT);
                    for step in 0..60 {
                        lines.dot(turned(TAU * step as f32 / 60.0) * Vec3::Z * 1.6, 4.0, palette::YELLOW);
                    }
                    let axis = if upper { Vec3::Y } else { first * Vec3::Y };
                    lines.line(-axis * 1.9, axis * 1.9, palette::GREEN);
                    view.caption(panel, if upper { "q = turn * q" } else { "q = q * turn" });
                }
                _ => {
                    let (from, to) = (euler(BLEND[0])?, euler(BLEND[1])?);
                    let blend = |t: f32| {
                        if upper { euler(BLEND[0].lerp(BLEND[1], t)) } else { Ok(from.slerp(to, t)) }
                    };
                    let mut travelled = 0.0;
                    for step in 0..=40_u32 {
                        let t = step as f32 / 40.0;
                        travelled += blend(t)?.angle_between(blend((t - 1.0 / 40.0).max(0.0))?).to_degrees();
                        lines.dot(blend(t)? * Vec3::Z * 1.6, 4.0, palette::YELLOW);
                        if step.is_multiple_of(10) {
                            draw(&plane, place(blend(t)?, 0.48, 1.6), palette::TEAL.lerp(palette::PINK, t));
                        }
                    }
                    draw(&plane, place(blend(0.5 - 0.5 * time.cos())?, 0.8, 0.0), palette::TEXT);
                    view.caption(panel, &format!("it turns through {travelled:.0}°"));
                }
            }
            lines.draw(&mut pass, world_to_clip, panel);
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
