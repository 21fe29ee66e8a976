//! One cube under the eight classic projections, with the length that each gives to its edges.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::{self, Aabb};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::shapes;

const TITLES: [&str; 8] = [
    "Perspective",
    "Off-centre",
    "Orthographic",
    "Isometric",
    "Dimetric",
    "Trimetric",
    "Cavalier",
    "Cabinet",
];
/// From a perspective eye to the plane through the middle of the cube.
const DISTANCE: f32 = 4.5;
/// The three marked edges meet at the cube's nearest lower corner, and run from it to these.
const CORNER: Vec3 = vec3(1.0, -1.0, -1.0);
const EDGE_ENDS: [Vec3; 3] = [vec3(-1.0, -1.0, -1.0), vec3(1.0, 1.0, -1.0), vec3(1.0, -1.0, 1.0)];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("projections", "Perspective, parallel and oblique views of one cube.", settings, start).notes(
        "The numbers say how long the red X, green Y and blue Z edges come out. Isometric shortens all three \
         alike, dimetric two, and trimetric each in its own way. Off-centre, cavalier and cabinet keep the \
         front face square.",
    )
}

struct Settings {
    turn: f32,
    tilt: f32,
    slant: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        turn: controls.slider("turn", 0.0..=90.0, 28.0).to_radians(),
        tilt: controls.slider("tilt", 0.0..=60.0, 20.0).to_radians(),
        slant: controls.slider("slant", 0.0..=90.0, 45.0).to_radians(),
    }
}

/// The eight world-to-clip matrices. All show `half` a window each way from the middle of the cube.
fn projections(half: Vec2, settings: &Settings) -> math::Result<[Mat4; 8]> {
    let parallel = math::orthographic(2.0 * half.x, 2.0 * half.y, -5.0, 5.0)?;
    // The eye looks along Z wherever it stands. The window stays on the cube, and so goes off centre.
    let perspective_from = |eye: Vec2| -> math::Result<Mat4> {
        let (low, high) = ((-half - eye) / DISTANCE, (half - eye) / DISTANCE);
        let projection = math::perspective_off_center(low.x, high.x, low.y, high.y, 1.0, 10.0)?;
        Ok(projection * Mat4::from_translation((-eye).extend(DISTANCE)))
    };
    let turned = math::trimetric(settings.turn, -settings.tilt)?;
    Ok([
        perspective_from(Vec2::ZERO)? * turned,
        perspective_from(vec2(2.8, 2.4))? * Mat4::from_translation(Vec3::Z * 0.5),
        parallel,
        parallel * math::isometric(),
        parallel * math::dimetric(-settings.tilt)?,
        parallel * turned,
        parallel * math::cavalier(settings.slant)?,
        parallel * math::cabinet(settings.slant)?,
    ])
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let block = solid::mesh(device, "block", &shapes::cuboid(Vec3::splat(0.94)))?;
    let pipeline = solid::pipeline(device, "projections", formats, |desc| desc)?;
    let mut lines = Lines::new(device, formats)?;

    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(4, TITLES);
        let desc = PassDesc::new("projections").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        for (index, panel) in panels.into_iter().enumerate() {
            let half = 2.15 * vec2(panel.width, panel.height) / panel.width.min(panel.height);
            let world_to_clip = projections(half, settings)?[index];
            pass.set_pipeline(&pipeline);
            pass.set_viewport(panel);

            // Seven blocks of eight: the gap shows the far layer, even from straight ahead.
            let centers = Aabb { min: Vec3::splat(-0.5), max: Vec3::splat(0.5) }.corners();
            for center in centers.into_iter().filter(|&center| center != vec3(0.5, 0.5, -0.5)) {
                let color = if center.z < 0.0 { palette::TEXT } else { palette::YELLOW };
                solid::draw(&mut pass, &block, world_to_clip, Mat4::from_translation(center), color);
            }

            lines.set_width(5.0);
            for (end, color) in EDGE_ENDS.into_iter().zip([palette::RED, palette::GREEN, palette::BLUE]) {
                lines.line(CORNER, end, color);
            }
            lines.draw_on_top(&mut pass, world_to_clip, panel);

            let drawn = |point: Vec3| world_to_clip.project_point3(point).truncate() * half;
            let [x, y, z] = EDGE_ENDS.map(|end| drawn(end).distance(drawn(CORNER)) / end.distance(CORNER));
            view.caption(panel, &format!("X {x:.2}    Y {y:.2}    Z {z:.2}"));
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
