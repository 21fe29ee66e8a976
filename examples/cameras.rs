//! A camera seen from within and without: its view matrix, its frustum, and the frustum's warp into a box.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::{self, ClipVertex, Viewport};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::shapes;

const TITLES: [&str; 4] =
    ["What the camera sees", "Its frustum, from outside", "On the way", "After the divide: the NDC box"];
const TARGET: Vec3 = vec3(0.0, 0.6, 0.0);
const ASPECT: f32 = 1.5;
const NEAR: f32 = 3.0;
const FAR: f32 = 9.5;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("cameras", "Look-at, first person, the frustum and the NDC box.", settings, start)
        .notes(
            "W, A, S, D, Q and E move the camera. With look-at it keeps facing the ball; with direction, \
             drag to turn it. Projection squeezes the frustum into a box: far things shrink, and crowd \
             against the far plane. dolly multiplies the distance to the ball while the lens zooms to keep its \
             size: only the perspective changes.",
        )
        .camera(vec3(9.8, 6.2, -6.4), vec3(0.0, 0.1, -0.8))
}

struct Settings {
    first_person: bool,
    roll: f32,
    lens: f32,
    warp: f32,
    dolly: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        first_person: controls.choice("aim", &[("look-at", false), ("direction", true)]),
        roll: controls.slider("roll", -180.0..=180.0, 6.0).to_radians(),
        lens: controls.slider("lens", 15.0..=70.0, 32.0).to_radians(),
        warp: controls.slider("warp", 0.0..=1.0, 0.5),
        dolly: controls.slider("dolly", 0.6..=3.0, 1.0),
    }
}

/// The camera on show. Angles are kept in both modes, so that switching does not move it.
struct Camera {
    eye: Vec3,
    yaw: f32,
    pitch: f32,
}

impl Camera {
    fn face_target(&mut self) {
        let way = TARGET - self.eye;
        (self.yaw, self.pitch) = (way.x.atan2(way.z), (-way.y).atan2(way.x.hypot(way.z)));
    }

    /// Follows the keys and the mouse, and returns the view matrix.
    fn steer(&mut self, view: &View, settings: &Settings) -> math::Result<Mat4> {
        self.eye += math::yaw_pitch_roll(self.yaw, 0.0, 0.0)? * view.movement() * 3.0 * view.delta();
        if settings.first_person {
            self.yaw += 0.004 * view.drag().x;
            self.pitch = (self.pitch + 0.004 * view.drag().y).clamp(-1.5, 1.5);
            math::look_in_direction(self.eye, self.yaw, self.pitch, settings.roll)
        } else {
            self.face_target();
            math::look_at_with_roll(self.eye, TARGET, Vec3::Y, settings.roll)
        }
    }
}

/// A dolly zoom about a subject that is `distance` ahead. Returns the projection, which includes the move, and
/// the place in view space that the eye has moved to.
fn dolly_zoom(settings: &Settings, distance: f32) -> math::Result<(Mat4, Vec3)> {
    let back = distance * (settings.dolly - 1.0);
    // The picture is 2 · distance · tan(fov / 2) high at the subject, and that must not change.
    let fov = 2.0 * ((settings.lens / 2.0).tan() / settings.dolly).atan();
    // The near and far planes stay where they are in the world, as long as they are ahead of the eye.
    let lens = math::perspective(fov, ASPECT, (NEAR + back).max(0.2), FAR + back)?;
    Ok((lens * Mat4::from_translation(Vec3::Z * back), Vec3::NEG_Z * back))
}

/// Takes view space `amount` of the way to NDC space, stretched to about the size of the frustum.
fn warp(projection: Mat4, amount: f32) -> Mat4 {
    let stretch =
        Mat4::from_translation(Vec3::Z * NEAR) * Mat4::from_scale(vec3(2.0 * ASPECT, 2.0, FAR - NEAR));
    // Scaling all four coordinates moves no point. It brings w near 1, so that the blend goes evenly.
    let middle = projection * vec3(0.0, 0.0, NEAR.midpoint(FAR)).extend(1.0);
    Mat4::IDENTITY * (1.0 - amount) + stretch * projection * (amount / middle.w)
}

/// The largest viewport of the camera's shape in the middle of a panel.
fn letterbox(panel: Viewport) -> Viewport {
    let height = panel.height.min(panel.width / ASPECT);
    let width = height * ASPECT;
    Viewport::new(
        panel.x + (panel.width - width) / 2.0,
        panel.y + (panel.height - height) / 2.0,
        width,
        height,
    )
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let column = solid::mesh(device, "column", &shapes::cuboid(vec3(0.6, 1.2, 0.6)))?;
    let mut objects =
        vec![(solid::mesh(device, "ball", &shapes::sphere(0.6, 48, 24))?, TARGET, palette::RED)];
    for (z, color) in [(-2.0, palette::ORANGE), (0.0, palette::TEAL), (2.0, palette::PURPLE)] {
        objects.extend([-3.3, -1.3, 1.3, 3.3].map(|x| (column.clone(), vec3(x, 0.6, z), color)));
    }
    let pipeline = solid::pipeline(device, "cameras", formats, |desc| desc)?;
    let mut lines = Lines::new(device, formats)?;
    let mut camera = Camera { eye: vec3(0.0, 2.2, -6.5), yaw: 0.0, pitch: 0.0 };
    camera.face_target();
    let mut observer = None;

    Ok(Box::new(move |frame, view, settings| {
        // A drag turns one camera at a time: in first person the observer stays where it is.
        match observer {
            Some((eye, target)) if settings.first_person => view.look_at(eye, target),
            _ => observer = Some((view.eye(), view.target())),
        }
        let to_view = camera.steer(view, settings)?;
        let ball_distance = to_view.transform_point3(TARGET).z.clamp(NEAR, FAR);
        let (projection, eye_in_view) = dolly_zoom(settings, ball_distance)?;
        let eye = to_view.inverse().transform_point3(eye_in_view);
        let to_clip = projection * to_view;
        let corners = math::frustum_corners(to_clip)?;
        let panels = view.panels(2, TITLES);
        let desc = PassDesc::new("cameras").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;

        for (index, amount) in [0.0, 0.0, settings.warp, 1.0].into_iter().enumerate() {
            let panel = if index == 0 { letterbox(panels[0]) } else { panels[index] };
            let world_to_clip = if index == 0 { to_clip } else { view.world_to_clip(panel)? };
            let bend = to_view.inverse() * warp(projection, amount) * to_view;
            pass.set_pipeline(&pipeline);
            pass.set_viewport(panel);
            for (mesh, center, color) in &objects {
                // What is outside the frustum is grey and never warped: behind the eye, w is negative.
                let seen = index == 0 || math::clip_point(to_clip * center.extend(1.0));
                if seen || index == 1 {
                    let color = if seen { *color } else { palette::GRID };
                    solid::draw(
                        &mut pass,
                        mesh,
                        world_to_clip,
                        bend * Mat4::from_translation(*center),
                        color,
                    );
                }
            }

            // The ground's grid is clipped to the frustum on the CPU. Each end has its world position as an
            // attribute, so the clipper also gives the world positions of the new ends.
            lines.set_width(1.0);
            for offset in (-10..=10).map(|step| step as f32 / 2.0) {
                for (middle, half) in [(Vec3::X * offset, Vec3::Z * 5.0), (Vec3::Z * offset, Vec3::X * 5.0)] {
                    let ends = [middle - half, middle + half]
                        .map(|end| ClipVertex::new(to_clip * end.extend(1.0), end));
                    if let Some([a, b]) = math::clip_line(ends) {
                        lines.line(
                            bend.project_point3(a.attributes),
                            bend.project_point3(b.attributes),
                            palette::GRID,
                        );
                    }
                }
            }
            if index == 1 {
                for &corner in &corners[..4] {
                    lines.line(eye, corner, palette::TEXT);
                }
                lines.dot(eye, 10.0, palette::TEXT);
                view.label_at(eye + Vec3::Y * 0.5, world_to_clip, panel, "eye", palette::TEXT);
            }
            let corners = corners.map(|corner| bend.project_point3(corner));
            if index == 3 {
                for (corner, lift, text) in
                    [(corners[0], -0.5, "(-1, -1, 0)"), (corners[7], 0.5, "(1, 1, 1)")]
                {
                    view.label_at(corner + Vec3::Y * lift, world_to_clip, panel, text, palette::YELLOW);
                }
            }
            lines.set_width(2.0);
            if index > 0 {
                lines.box_edges(corners, palette::YELLOW);
            }
            lines.draw(&mut pass, world_to_clip, panel);
        }

        let edge = [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)].map(|(x, y)| vec3(x, y, 0.0));
        lines.set_width(4.0);
        lines.outline(&edge, palette::YELLOW);
        lines.draw_on_top(&mut pass, Mat4::IDENTITY, letterbox(panels[0]));
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
