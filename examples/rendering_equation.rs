//! The rendering equation, solved by a path tracer in a pixel shader, beside its real-time approximation.
//!
//! A pass cannot sample the target that it draws to, so two float targets take turns: each frame reads the
//! mean so far from one, and writes a better mean to the other.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3};
use southpaw::gpu::{
    Blend, Depth, Device, Formats, Frame, Image, PassDesc, Pipeline, PipelineDesc, Sampler, SamplerDesc,
    Shader, vk,
};
use southpaw::{math, shader};

/// Half floats would stop changing after a few hundred samples.
const MEAN_FORMAT: vk::Format = vk::Format::R32G32B32A32_SFLOAT;
/// Samples per pixel at which the picture counts as finished.
const ENOUGH_SAMPLES: u32 = 4096;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("rendering_equation", "A path tracer beside the real-time approximation.", settings, start)
        .notes(
            "L = Le + ∫ L · f · G · V. On the left are a point light, hard shadows, constant ambient light, \
             alpha blending and wrapped lighting. On the right the integral is solved: shadows soften, the \
             walls tint the block, glass focuses the lamp and jade glows. In the furnace every wall emits \
             and reflects alike, so L = Le / (1 - albedo) everywhere and the objects vanish.",
        )
        .camera(Vec3::new(0.0, 0.0, -4.2), Vec3::ZERO)
        .depth(Depth::None)
        .samples(1)
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) emission: bool,
    pub(crate) direct: bool,
    pub(crate) visibility: bool,
    pub(crate) bounces: u32,
    pub(crate) transmission: bool,
    pub(crate) subsurface: bool,
    pub(crate) furnace: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        emission: controls.toggle("emission", true),
        direct: controls.toggle("direct", true),
        visibility: controls.toggle("visibility", true),
        bounces: controls.count("bounces", 0..=16, 4),
        transmission: controls.toggle("transmission", true),
        subsurface: controls.toggle("subsurface", true),
        furnace: controls.choice("scene", &[("room", false), ("furnace", true)]),
    }
}

/// The push constants of `equation_room.glsl`.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Problem {
    clip_to_world: Mat4,
    eye: Vec3,
    switches: u32,
    bounces: u32,
    samples_done: u32,
    samples: u32,
    padding: u32,
}

impl Problem {
    pub(crate) fn new(eye: Vec3, world_to_clip: Mat4, settings: &Settings) -> Result<Self> {
        let Settings { emission, direct, visibility, bounces, transmission, subsurface, furnace } = *settings;
        let lowest_bit_first = [emission, direct, visibility, transmission, subsurface, furnace];
        let switches = lowest_bit_first.iter().rev().fold(0, |bits, &on| (bits << 1) | u32::from(on));
        Ok(Self { clip_to_world: math::inverse(world_to_clip)?, eye, switches, bounces, ..Self::default() })
    }
}

/// Keeps the mean of all the paths traced so far.
pub(crate) struct Solver {
    pipeline: Pipeline,
    sampler: Sampler,
    mean: Image,
    spare: Image,
    problem: Problem,
    samples_done: u32,
}

impl Solver {
    pub(crate) fn new(device: &Device) -> Result<Self> {
        let (vertex, pixel) = (shader!("demos/equation.vert")?, shader!("demos/equation_solve.frag")?);
        let formats = Formats::new(&[MEAN_FORMAT], None, 1);
        let pipeline = PipelineDesc::new("solver", &vertex, &pixel).no_depth().targets(formats);
        // Filtering 32-bit floats is optional in Vulkan.
        let sampler = SamplerDesc::new("mean").filter(vk::Filter::NEAREST);
        let [mean, spare] = targets(device, [1, 1])?;
        Ok(Self {
            pipeline: device.create_pipeline(pipeline)?,
            sampler: device.create_sampler(sampler)?,
            mean,
            spare,
            problem: Problem::default(),
            samples_done: 0,
        })
    }

    /// Traces `samples` more paths per pixel, and returns the mean. A new size or problem starts it again.
    pub(crate) fn refine(
        &mut self,
        frame: &mut Frame<'_>,
        size: [u32; 2],
        problem: Problem,
        samples: u32,
    ) -> Result<Image> {
        if size != self.mean.size() {
            [self.mean, self.spare] = targets(frame.device(), size)?;
            self.samples_done = 0;
        }
        if problem != self.problem {
            self.problem = problem;
            self.samples_done = 0;
        }
        if self.samples_done < ENOUGH_SAMPLES {
            let mut pass = frame.begin_pass(PassDesc::new("solve").color(&self.spare).reads(&self.mean))?;
            pass.set_pipeline(&self.pipeline);
            pass.bind(0, &[("mean", (&self.mean, &self.sampler).into())]);
            pass.push_constants(&Problem { samples_done: self.samples_done, samples, ..problem });
            pass.draw(0..3, 0..1);
            pass.end();
            std::mem::swap(&mut self.mean, &mut self.spare);
            self.samples_done += samples;
        }
        Ok(self.mean.clone())
    }
}

fn targets(device: &Device, size: [u32; 2]) -> Result<[Image; 2]> {
    let target = |name: &str| device.create_target(name, size, MEAN_FORMAT, 1);
    Ok([target("mean (ping)")?, target("mean (pong)")?])
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let vertex = shader!("demos/equation.vert")?;
    let panel = |name: &str, pixel: Shader| {
        let desc = PipelineDesc::new(name, &vertex, &pixel);
        device.create_pipeline(desc.no_depth().blend(Blend::PREMULTIPLIED).targets(formats))
    };
    let approximate = panel("approximation", shader!("demos/equation_approximate.frag")?)?;
    let show = panel("solution", shader!("demos/equation_show.frag")?)?;
    let mut solver = Solver::new(device)?;

    Ok(Box::new(move |frame, view, settings| {
        let [left, right] = view.panels(2, ["Real-time approximation", "Rendering equation"]);
        let problem = Problem::new(view.eye(), view.world_to_clip(right)?, settings)?;
        let size = [right.width, right.height].map(|side| side.round().max(1.0) as u32);
        // A window has to stay responsive, while a saved picture may get only this one frame.
        let samples = if view.has_window() { 2 } else { 32 };
        let mean = solver.refine(frame, size, problem, samples)?;

        let mut pass = frame.begin_pass(PassDesc::new("panels").clear(view.background()).reads(&mean))?;
        pass.push_constants(&Problem { samples_done: solver.samples_done, ..problem });
        pass.set_pipeline(&approximate);
        pass.set_viewport(left);
        pass.draw(0..3, 0..1);
        pass.set_pipeline(&show);
        pass.set_viewport(right);
        pass.bind(0, &[("mean", (&mean, &solver.sampler).into())]);
        pass.draw(0..3, 0..1);
        pass.end();

        view.caption(right, &format!("{} paths per pixel", solver.samples_done));
        if solver.samples_done < ENOUGH_SAMPLES {
            view.redraw();
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
