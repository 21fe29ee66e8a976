//! One pixel shader over the whole window, with the time, the mouse and a picture, to edit while it runs.

use std::f32::consts::FRAC_1_SQRT_2;
use std::process::ExitCode;

use southpaw::app::{Arguments, Controls, Demo, Draw, MouseButton, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Vec2, vec2};
use southpaw::gpu::{Depth, Device, Formats, Image, PassDesc, PipelineDesc, SamplerDesc, TextureDesc, vk};
use southpaw::{render, shader};

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::with_arguments(
        "playground",
        "One full-screen pixel shader, to edit while it runs.",
        settings,
        start,
    )
    .argument("PICTURE", "An image file for the shader to sample")
    .notes(
        "In the project's folder, start with `--watch shaders`, and edit shaders/demos/playground.frag. Each \
             save shows at once. The shader gets the time, the mouse, the knob and a picture. Drop an image \
             file here to change that.",
    )
    .depth(Depth::None)
    .samples(1)
}

struct Settings {
    knob: f32,
    shows_picture: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        knob: controls.slider("knob", 0.0..=1.0, 0.5),
        shows_picture: controls.choice("show", &[("shader", false), ("picture", true)]),
    }
}

/// The push constants of `playground.frag`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Inputs {
    size: Vec2,
    mouse: Vec2,
    time: f32,
    pressed: f32,
    knob: f32,
    shows_picture: f32,
}

fn start(device: &Device, formats: Formats, arguments: &Arguments) -> Result<Draw<Settings>> {
    let desc = PipelineDesc::fullscreen("playground", &shader!("demos/playground.frag")?);
    let pipeline = device.create_pipeline(desc.targets(formats))?;
    let desc = SamplerDesc::new("mirror").address(vk::SamplerAddressMode::MIRRORED_REPEAT);
    let sampler = device.create_sampler(desc)?;
    let mut picture = match arguments.path("PICTURE") {
        Some(path) => render::load_texture(device, path)?,
        None => tiles(device)?,
    };
    let mut mouse = vec2(0.6, 0.45);

    Ok(Box::new(move |frame, view, settings| {
        if let Some(path) = view.dropped_files().last() {
            let loaded = render::load_texture(frame.device(), path);
            view.set_warnings(loaded.as_ref().err().map(ToString::to_string).as_slice());
            if let Ok(loaded) = loaded {
                picture = loaded;
            }
        }
        view.set_orbit(false);
        let viewport = view.free_viewport();
        let size = vec2(viewport.width, viewport.height);
        if let Some(cursor) = view.cursor() {
            mouse = cursor / size;
        }

        let mut pass = frame.begin_pass(PassDesc::new("playground").clear(view.background()))?;
        pass.set_pipeline(&pipeline);
        pass.set_viewport(viewport);
        pass.bind(0, &[("picture", (&picture, &sampler).into())]);
        pass.push_constants(&Inputs {
            size,
            mouse,
            time: view.time(),
            pressed: view.mouse_button(MouseButton::Left).down.into(),
            knob: settings.knob,
            shows_picture: settings.shows_picture.into(),
        });
        pass.draw(0..3, 0..1);
        Ok(())
    }))
}

/// Five rows of five tiles, each with an eight-pointed star.
fn tiles(device: &Device) -> Result<Image> {
    const TILE: u32 = 256;
    const SIDE: u32 = 5 * TILE;
    let texel = |index: u32| {
        let in_tile = vec2((index % TILE) as f32, (index / SIDE % TILE) as f32);
        let from_centre = ((in_tile + 0.5) / TILE as f32 - 0.5).abs();
        // The star is a square and a diamond, one on top of the other.
        let radius = from_centre.max_element().min(from_centre.element_sum() * FRAC_1_SQRT_2);
        let rgba: u32 = match radius {
            ..0.07 => 0xf2_b0_3c_ff,
            0.09..0.2 => 0x1d_4e_9e_ff,
            0.23..0.34 => 0x2f_b5_b0_ff,
            0.37.. => 0x17_3a_75_ff,
            _ => 0xf4_ee_e0_ff,
        };
        rgba.to_be_bytes()
    };
    let texels: Vec<[u8; 4]> = (0..SIDE * SIDE).map(texel).collect();
    let desc = TextureDesc::new("tiles", [SIDE, SIDE], vk::Format::R8G8B8A8_SRGB).mipmaps();
    Ok(device.create_texture(desc, texels.as_flattened())?)
}

fn main() -> ExitCode {
    demo().run()
}
