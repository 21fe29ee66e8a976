//! Thousands of draws, recorded on one thread and on several. Each thread fills a command buffer of its own.

use std::f32::consts::TAU;
use std::ops::Range;
use std::process::ExitCode;
use std::time::Instant;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Quat, Vec3, Vec4, vec3};
use southpaw::gpu::{Device, Formats, Frame, MeshBuffers, Pass, PassDesc, Pipeline, PipelineDesc, Shared};
use southpaw::math::{Color, Viewport};
use southpaw::render::{palette, solid};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

const THREAD_COLORS: [Color; 8] = [
    palette::TEAL,
    palette::ORANGE,
    palette::PURPLE,
    palette::YELLOW,
    palette::BLUE,
    palette::PINK,
    palette::GREEN,
    palette::RED,
];
/// The share of a panel's height that the knot takes. The timeline and the caption have the rest.
const KNOT_SHARE: f32 = 0.72;

/// The demo, as the binary lists it.
pub fn demo() -> Demo {
    Demo::new("threads", "Thousands of draws recorded on one thread, beside the same on several.", settings, start)
        .notes(
            "Every cube is a draw of its own, in the colour of the thread that recorded it. Each thread has a \
             command pool and a secondary command buffer, and the frame runs those in order. In a window the \
             timelines are measured; a saved picture shows each thread's share of the draws. Starting a thread \
             takes time too, so add cubes to see the gain grow.",
        )
        .camera(vec3(0.0, 1.5, -10.5), Vec3::ZERO)
}

struct Settings {
    cubes: u32,
    threads: u32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        cubes: controls.count("cubes", 1..=50_000, 3000),
        threads: controls.count("threads", 2..=THREAD_COLORS.len() as u32, 4),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    world_to_clip: Mat4,
    world_rows: [Vec4; 3],
    color: Color,
}

/// What the threads draw with.
struct Knot {
    pipeline: Shared<Pipeline>,
    cube: Shared<MeshBuffers>,
}

/// When each thread began and finished, in milliseconds from the start of its pass.
type Timeline = Vec<Range<f32>>;

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let (vertex, pixel) = (shader!("demos/threads.vert")?, shader!("demos/faceted.frag")?);
    let desc = PipelineDesc::new("cubes", &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    let cube = solid::mesh(device, "cube", &shapes::cuboid(Vec3::ONE))?;
    let knot = Knot { pipeline: Shared::new(device.create_pipeline(desc)?), cube: Shared::new(cube.clone()) };
    let bars = solid::pipeline(device, "bars", formats, |desc| desc.no_depth())?;
    let mut timelines = [Timeline::new(), Timeline::new()];

    Ok(Box::new(move |frame, view, &Settings { cubes, threads }| {
        let panels = view.panels(2, ["One thread", format!("{threads} threads").as_str()]);
        let first = PassDesc::new("one thread").clear(view.background()).clear_depth(1.0);
        let sides = [(first, 1), (PassDesc::new("several threads"), threads)];
        for (side, (desc, threads)) in sides.into_iter().enumerate() {
            let panel = panels[side];
            let viewport = Viewport::new(panel.x, panel.y, panel.width, panel.height * KNOT_SHARE);
            let measured = knot.draw(frame, desc, view, viewport, cubes, threads)?;
            let timeline = &mut timelines[side];
            if view.has_window() {
                follow(timeline, measured);
                view.caption(panel, &format!("{cubes} draws recorded in {:.2} ms", length(timeline)));
            } else {
                // A saved picture is the same in every run.
                *timeline = vec![0.0..1.0 / threads as f32; threads as usize];
                view.caption(panel, &format!("{} draws for each thread", cubes.div_ceil(threads)));
            }
        }

        let mut pass = frame.begin_pass(PassDesc::new("timelines").transient())?;
        pass.set_pipeline(&bars);
        let span = length(&timelines[0]).max(length(&timelines[1]));
        for (panel, timeline) in panels.into_iter().zip(&timelines) {
            draw_timeline(&mut pass, &cube, panel, timeline, span);
        }
        Ok(())
    }))
}

impl Knot {
    /// Records one pass, in which each thread draws one stretch of the knot.
    fn draw(
        &self,
        frame: &mut Frame<'_>,
        desc: PassDesc<'_>,
        view: &View,
        viewport: Viewport,
        cubes: u32,
        threads: u32,
    ) -> Result<Timeline> {
        let (world_to_clip, time) = (view.world_to_clip(viewport)?, view.time());
        let mut timeline = vec![0.0..0.0; threads as usize];
        let clock = Instant::now();
        let now = || clock.elapsed().as_secs_f32() * 1000.0;

        // Each item is sent to a thread of its own: a number, and a place for that thread's times.
        frame.record_jobs(desc, (0..threads).zip(&mut timeline), |job, (thread, times)| {
            let began = now();
            // A job inherits no state.
            job.set_pipeline(&self.pipeline);
            job.set_viewport(viewport);
            for index in cubes * thread / threads..cubes * (thread + 1) / threads {
                let rows = place(index, cubes, time).transpose();
                let color = THREAD_COLORS[thread as usize].lerp(Color::WHITE, 0.5 * random(index, 0).powi(6));
                job.push_constants(&Constants {
                    world_to_clip,
                    world_rows: [rows.x_axis, rows.y_axis, rows.z_axis],
                    color,
                });
                job.draw_mesh(&self.cube);
            }
            *times = began..now();
        })?;
        Ok(timeline)
    }
}

/// The world matrix of one of `count` cubes, which tumble round the cord of a trefoil knot.
fn place(index: u32, count: u32, time: f32) -> Mat4 {
    let cord = |angle: f32| {
        let radius = 2.0 + (3.0 * angle).cos();
        vec3(radius * (2.0 * angle).sin(), radius * (2.0 * angle).cos(), 1.1 * (3.0 * angle).sin())
    };
    let angle = TAU * index as f32 / count as f32;
    let along = (cord(angle + 0.01) - cord(angle)).normalize();
    let swirl = Quat::from_axis_angle(along, TAU * random(index, 1) + time * (0.5 + random(index, 2)));
    // The cord never runs along Z, so this cross product is never zero.
    let outwards = swirl * along.cross(Vec3::Z).normalize();
    let position = cord(angle) + outwards * (0.25 + 0.3 * random(index, 3).powi(2));
    // However many cubes there are, together they have the same volume.
    let size = (0.5 + random(index, 4)) * (9.0 / count as f32).cbrt().min(0.5);
    let tumble = swirl * Quat::from_rotation_x(TAU * random(index, 5) + time);
    Mat4::from_rotation_y(0.4 * (0.3 * time).sin())
        * Mat4::from_scale_rotation_translation(Vec3::splat(size), tumble, position)
}

/// One of a cube's numbers from 0 to 1, which look unrelated to each other.
fn random(cube: u32, which: u32) -> f32 {
    let stir = |bits: u32| (bits ^ (bits >> 15)).wrapping_mul(0x9e37_79b1);
    stir(stir(stir(8 * cube + which + 1))) as f32 / u32::MAX as f32
}

/// Moves a timeline a little way towards the latest one, so that it holds still enough to be read.
fn follow(timeline: &mut Timeline, latest: Timeline) {
    if timeline.len() != latest.len() {
        *timeline = latest;
        return;
    }
    let towards = |old: f32, new: f32| old + 0.1 * (new - old);
    for (old, new) in timeline.iter_mut().zip(latest) {
        *old = towards(old.start, new.start)..towards(old.end, new.end);
    }
}

fn length(timeline: &[Range<f32>]) -> f32 {
    timeline.iter().map(|times| times.end).fold(f32::MIN_POSITIVE, f32::max)
}

/// Draws a row for each thread under the knot. A row's whole width stands for `span`.
fn draw_timeline(
    pass: &mut Pass<'_>,
    cube: &MeshBuffers,
    panel: Viewport,
    timeline: &[Range<f32>],
    span: f32,
) {
    pass.set_viewport(panel);
    // The panel runs from 0 to 1, rightwards and downwards.
    let panel_to_clip = Mat4::from_translation(vec3(-1.0, 1.0, 0.5)) * Mat4::from_scale(vec3(2.0, -2.0, 0.5));
    let step = 0.16 / timeline.len().max(4) as f32;
    for (row, (times, color)) in timeline.iter().zip(THREAD_COLORS).enumerate() {
        let middle = KNOT_SHARE + step * (row as f32 + 0.5);
        for (from, to, color) in [(0.0, span, palette::PANEL), (times.start, times.end, color)] {
            let [left, right] = [from, to].map(|time| 0.06 + 0.88 * time / span);
            let bar = Mat4::from_translation(vec3((left + right) / 2.0, middle, 0.0))
                * Mat4::from_scale(vec3(right - left, 0.75 * step, 1.0));
            solid::draw_unlit(pass, cube, panel_to_clip, bar, color);
        }
    }
}

fn main() -> ExitCode {
    demo().run()
}
