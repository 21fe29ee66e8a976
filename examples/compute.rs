//! Compute shaders: ripples simulated in a storage image, then shaded, then blurred through group-shared memory.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{DVec2, Vec2, vec2};
use southpaw::gpu::{
    ComputePipelineDesc, Depth, Device, Feature, Formats, PassDesc, PipelineDesc, SamplerDesc, Shader,
    TextureDesc, vk,
};
use southpaw::math::Viewport;
use southpaw::shader;

const TITLES: [&str; 4] = [
    "Heights, simulated in a storage image",
    "Shaded by a second compute shader",
    "Blurred along the rows",
    "And then along the columns",
];
/// Each size is a whole number of groups, so no thread falls outside its image.
const WATER: [u32; 2] = [320, 160];
const PICTURE: [u32; 2] = [640, 320];
/// These three are as in `compute.hlsl`.
const TILE: u32 = 8;
const BLUR_GROUP: u32 = 64;
const MAX_RADIUS: u32 = 16;

const STEPS_PER_SECOND: f32 = 60.0;
/// A drop bobs up and down twice in this many steps, and then the next one falls.
const DROP_STEPS: u32 = 36;
/// The first frame runs this many steps, so that there is something to see.
const WARM_UP: u32 = 5 * DROP_STEPS;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("compute", "Ripples in a storage image, and a blur in group-shared memory.", settings, start)
        .notes(
            "No triangle makes these images: each thread of a compute shader writes one texel. Every dispatch \
             sees what the one before it wrote. A blur along rows and then columns equals one over a whole \
             square, with far fewer reads, and each group of 64 threads shares the texels that it fetches.",
        )
        .depth(Depth::None)
        .samples(1)
}

struct Settings {
    rain: bool,
    radius: u32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { rain: controls.toggle("rain", true), radius: controls.count("radius", 0..=MAX_RADIUS, 12) }
}

/// Register `b0` of `compute.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Raindrop {
    centre: Vec2,
    push: f32,
    padding: f32,
}

/// Register `b1`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Blur {
    along: [i32; 2],
    radius: u32,
    padding: u32,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    // As in Direct3D, the shaders do not state the format of what they write.
    device.require(Feature::StorageWriteWithoutFormat, "compute")?;
    let kernel =
        |name: &str, shader: Shader| device.create_compute_pipeline(ComputePipelineDesc::new(name, &shader));
    let ripple = kernel("ripple", shader!("demos/compute.hlsl", "RippleCS")?)?;
    let shade = kernel("shade", shader!("demos/compute.hlsl", "ShadeCS")?)?;
    let blur = kernel("blur", shader!("demos/compute.hlsl", "BlurCS")?)?;
    let viewer = |name: &str, pixel: Shader| {
        device.create_pipeline(PipelineDesc::fullscreen(name, &pixel).targets(formats))
    };
    let show_height = viewer("show height", shader!("demos/compute.hlsl", "ShowHeightPS")?)?;
    let show_color = viewer("show colour", shader!("demos/compute.hlsl", "ShowColorPS")?)?;

    // An image starts as zeros, which is still water.
    let storage = |name: &str, size: [u32; 2]| {
        device.create_image(TextureDesc::new(name, size, vk::Format::R16G16B16A16_SFLOAT).storage())
    };
    // A thread must read its neighbours' old heights, so each step reads one image and writes the other (ping-pong).
    let mut water = storage("water A", WATER)?;
    let mut next_water = storage("water B", WATER)?;
    let sharp = storage("sharp", PICTURE)?;
    let streaked = storage("blurred along rows", PICTURE)?;
    let blurred = storage("blurred", PICTURE)?;
    let bilinear = device.create_sampler(SamplerDesc::new("bilinear"))?;

    let mut steps_done = 0;
    let mut steps_owed = WARM_UP as f32;
    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(2, TITLES);
        view.redraw();

        // Steps have a fixed length, so the waves' speed does not depend on the frame rate.
        let mut pass = frame.begin_compute_pass("ripples");
        pass.set_pipeline(&ripple);
        while steps_owed >= 1.0 {
            let raindrop = pass.upload(&[raindrop(steps_done, settings.rain)]);
            pass.bind(0, &[("b0", raindrop.into()), ("t0", (&water).into()), ("u0", (&next_water).into())]);
            pass.dispatch(tiles(WATER));
            std::mem::swap(&mut water, &mut next_water);
            steps_done += 1;
            steps_owed -= 1.0;
        }
        steps_owed += STEPS_PER_SECOND * view.delta();
        pass.end();

        let mut pass = frame.begin_compute_pass("shade");
        pass.set_pipeline(&shade);
        pass.bind(0, &[("t0", (&water).into()), ("s0", (&bilinear).into()), ("u0", (&sharp).into())]);
        pass.dispatch(tiles(PICTURE));
        pass.end();

        let mut pass = frame.begin_compute_pass("blur");
        pass.set_pipeline(&blur);
        let [width, height] = PICTURE;
        for (along, source, target, groups) in [
            ([1, 0], &sharp, &streaked, [width / BLUR_GROUP, height, 1]),
            ([0, 1], &streaked, &blurred, [height / BLUR_GROUP, width, 1]),
        ] {
            let constants = pass.upload(&[Blur { along, radius: settings.radius, padding: 0 }]);
            pass.bind(0, &[("b1", constants.into()), ("t0", source.into()), ("u0", target.into())]);
            pass.dispatch(groups);
        }
        pass.end();

        let mut pass = frame.begin_pass(PassDesc::new("show").clear(view.background()).transient())?;
        pass.bind(0, &[("s0", (&bilinear).into())]);
        let shown = [
            (&show_height, &water),
            (&show_color, &sharp),
            (&show_color, &streaked),
            (&show_color, &blurred),
        ];
        for (panel, (pipeline, image)) in panels.into_iter().zip(shown) {
            pass.set_pipeline(pipeline);
            pass.set_viewport(fit(panel));
            pass.bind(0, &[("t0", image.into())]);
            pass.draw(0..3, 0..1);
        }
        Ok(())
    }))
}

/// The groups of threads that cover an image.
fn tiles([width, height]: [u32; 2]) -> [u32; 3] {
    [width / TILE, height / TILE, 1]
}

/// What disturbs the water in this step. The first drop lands in the middle, with or without rain.
fn raindrop(step: u32, rain: bool) -> Raindrop {
    let number = step / DROP_STEPS;
    let age = (step % DROP_STEPS) as f32 / DROP_STEPS as f32;
    // The multiples of an irrational number scatter evenly between 0 and 1.
    let scatter = (0.5 + DVec2::new(2.0, 3.0).map(f64::sqrt) * f64::from(number)).fract().as_vec2();
    let push = if rain || number == 0 { (2.0 * TAU * age).sin() } else { 0.0 };
    let [width, height] = WATER;
    Raindrop { centre: (0.1 + 0.8 * scatter) * vec2(width as f32, height as f32), push, padding: 0.0 }
}

/// The largest rectangle in the middle of a panel that is twice as wide as it is high, as the images are.
fn fit(panel: Viewport) -> Viewport {
    let height = panel.height.min(panel.width / 2.0).ceil();
    let left = panel.x + (panel.width / 2.0 - height).floor();
    let top = panel.y + ((panel.height - height) / 2.0).floor();
    Viewport::new(left, top, 2.0 * height, height)
}

fn main() -> ExitCode {
    demo().run()
}
