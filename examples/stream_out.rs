//! Particles that live on the device: each frame draws one buffer of them into the other.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{DVec3, Mat4, Vec3, vec3};
use southpaw::gpu::{self, Blend, Depth, Device, Feature, Formats, PassDesc, PipelineDesc, vk};
use southpaw::math::Color;
use southpaw::render::palette;
use southpaw::shader;

const PARTICLES: u32 = 60_000;
/// How far the first frame carries the seeds, in the flow's time: enough for them to reach the attractor.
const WARM_UP: f32 = 4.0;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("stream_out", "Particles that live in a buffer on the device.", settings, start)
        .notes(
            "A vertex shader moves each particle through the Lorenz flow, and stream-out (transform feedback) \
             saves the result. That buffer is drawn, and is the next frame's input. After the seeds, the CPU \
             sends no particle, nor even their number. Slow ones are blue and fast ones orange.",
        )
        .camera(vec3(0.0, 0.6, -6.4), Vec3::ZERO)
        .depth(Depth::None)
        .samples(1)
}

fn settings(controls: &mut Controls) -> f32 {
    controls.slider("speed", 0.0..=1.0, 0.2)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Particle {
    position: Vec3,
    speed: f32,
}

impl gpu::Vertex for Particle {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32_SFLOAT), ("speed", vk::Format::R32_SFLOAT)];
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    flow_to_clip: Mat4,
    slow_color: Color,
    fast_color: Vec3,
    point_size: f32,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<f32>> {
    device.require(Feature::StreamOut, "stream_out")?;
    let create = |desc: PipelineDesc| {
        let desc = desc.topology(vk::PrimitiveTopology::POINT_LIST).vertex_layout::<Particle>();
        device.create_pipeline(desc)
    };
    let mover = create(
        PipelineDesc::without_pixel_shader("move", &shader!("demos/stream_out_move.vert")?).discard_pixels(),
    )?;
    let (vertex, pixel) = (shader!("demos/stream_out_show.vert")?, shader!("demos/unshaded.frag")?);
    let painter =
        create(PipelineDesc::new("show", &vertex, &pixel).targets(formats).no_depth().blend(Blend::ADD))?;
    let point_size = if device.supports(Feature::LargePoints) { 2.0 } else { 1.0 };

    let seeds: Vec<Particle> = (0..PARTICLES).map(seed).collect();
    let seeds = device.create_buffer("seeds", vk::BufferUsageFlags::VERTEX_BUFFER, &seeds)?;
    // A draw cannot read the buffer that it fills, so two take turns.
    let mut current = device.create_stream_out_buffer("particles A", seeds.size())?;
    let mut next = device.create_stream_out_buffer("particles B", seeds.size())?;
    let mut seeded = false;

    Ok(Box::new(move |frame, view, &speed| {
        let [panel] =
            view.panels(1, [format!("{PARTICLES} particles, moved and kept on the device").as_str()]);
        if speed > 0.0 {
            view.redraw();
        }

        let mut pass = frame.begin_pass(PassDesc::new("move").no_targets().stream_out(&next))?;
        pass.set_pipeline(&mover);
        if seeded {
            pass.push_constants(&(speed * view.delta()));
            pass.draw_stream_out(&current);
        } else {
            pass.push_constants(&WARM_UP);
            pass.set_vertices(0, &seeds);
            pass.draw(0..PARTICLES, 0..1);
        }
        pass.end();
        seeded = true;
        std::mem::swap(&mut current, &mut next);

        let mut pass = frame.begin_pass(PassDesc::new("show").clear(view.background()))?;
        pass.set_pipeline(&painter);
        pass.set_viewport(panel);
        pass.push_constants(&Constants {
            flow_to_clip: view.world_to_clip(panel)? * flow_to_world(),
            slow_color: palette::BLUE,
            fast_color: palette::ORANGE.to_vec3(),
            point_size,
        });
        pass.draw_stream_out(&current);
        Ok(())
    }))
}

/// A particle somewhere in a box about the attractor.
fn seed(index: u32) -> Particle {
    // The multiples of an irrational number scatter evenly between 0 and 1.
    let scatter = (DVec3::new(2.0, 3.0, 5.0).map(f64::sqrt) * f64::from(index)).fract().as_vec3();
    Particle { position: vec3(-20.0, -25.0, 0.0) + scatter * vec3(40.0, 50.0, 50.0), speed: 0.0 }
}

/// Stands the attractor's Z axis upright, and turns its wings to the camera.
fn flow_to_world() -> Mat4 {
    Mat4::from_scale(Vec3::splat(0.1))
        * Mat4::from_rotation_x(-FRAC_PI_2)
        * Mat4::from_rotation_z(-FRAC_PI_4)
        * Mat4::from_translation(Vec3::NEG_Z * 25.0)
}

fn main() -> ExitCode {
    demo().run()
}
