//! A flag in the wind, with a material and a post-process of its own.

use std::f32::consts::FRAC_PI_2;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec3, Vec4, vec3};
use southpaw::gpu::{Device, Formats, Image, PassDesc, PipelineDesc, SamplerDesc, vk};
use southpaw::math::Color;
use southpaw::render::{Camera, MaterialId, Renderer, Settings, Target};
use southpaw::scene::{AlphaMode, Hooks, Material, Scene, shapes};
use southpaw::{material, shader};

/// A float format keeps light that is brighter than white.
const HDR: vk::Format = vk::Format::R16G16B16A16_SFLOAT;

fn main() -> std::process::ExitCode {
    Demo::new("flag", "A flag in the wind.", controls, start)
        .camera(vec3(2.0, 3.0, -6.0), vec3(0.0, 1.3, 0.0))
        .samples(1)
        .run()
}

struct Choices {
    vignette: f32,
}

fn controls(controls: &mut Controls) -> Choices {
    Choices { vignette: controls.slider("vignette", 0.0..=1.0, 0.8) }
}

fn add_ground_and_pole(renderer: &mut Renderer) -> Result<()> {
    let grey = renderer.add_material(Material::new("grey", Color::rgb(0.4, 0.4, 0.4)))?;
    let ground = renderer.add_shape(shapes::cylinder(4.0, 4.0, 0.1, 64), grey)?;
    let pole = renderer.add_shape(shapes::cylinder(0.04, 0.04, 2.7, 16), grey)?;
    renderer.place(ground, Vec3::ZERO)?;
    renderer.place(pole, vec3(-1.0, 1.35, 0.0))?;
    Ok(())
}

fn add_flag(renderer: &mut Renderer) -> Result<MaterialId> {
    let mut cloth = Material::new("cloth", Color::rgb(0.7, 0.03, 0.03));
    cloth.hooks = Some(Hooks::new(material!("flag.material")).reach(0.25));
    cloth.double_sided = true;
    cloth.alpha = AlphaMode::Mask(0.5); // A point whose alpha is under 0.5 is not drawn.
    let cloth = renderer.add_material(cloth)?;

    // A grid lies flat, so it is stood up to face -Z. It needs many vertices to bend.
    let sheet = shapes::grid(2.0, 1.2, 40, 1).transformed(Mat4::from_rotation_x(-FRAC_PI_2));
    let flag = renderer.add_shape(sheet, cloth)?;
    renderer.place(flag, vec3(0.0, 2.0, 0.0))?;
    Ok(cloth)
}

/// The images that lie between the scene and the window.
struct Images {
    scene: Image,
    depth: Image,
    darkened: Image,
}

impl Images {
    fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        Ok(Self {
            scene: device.create_target("scene", size, HDR, 1)?,
            depth: device.create_target("scene depth", size, vk::Format::D32_SFLOAT, 1)?,
            darkened: device.create_target("darkened", size, HDR, 1)?,
        })
    }
}

fn start(device: &Device, _: Formats) -> Result<Draw<Choices>> {
    let mut renderer = Renderer::new(device, Scene::default())?;
    add_ground_and_pole(&mut renderer)?;
    let cloth = add_flag(&mut renderer)?;

    let desc = PipelineDesc::fullscreen("vignette", &shader!("vignette.frag")?);
    let vignette = device.create_pipeline(desc.targets(Formats::new(&[HDR], None, 1)))?;
    let sampler = device.create_sampler(SamplerDesc::new("linear"))?;
    let mut images = Images::new(device, [1, 1])?;

    Ok(Box::new(move |frame, view, choices| {
        if images.scene.size() != frame.size() {
            images = Images::new(frame.device(), frame.size())?;
        }
        renderer.set_parameter(cloth, 0, Vec4::splat(view.time()))?;

        // 1. The scene, as plain light.
        let camera = Camera::perspective(view.view_matrix(), view.fov());
        let mut settings = Settings::default();
        settings.tone_mapping = false;
        renderer.draw_to(frame, Target::new(&images.scene, &images.depth), &camera, &settings)?;

        // 2. Our own pass.
        let desc = PassDesc::new("vignette").color(&images.darkened).reads(&images.scene);
        let mut pass = frame.begin_pass(desc)?;
        pass.set_pipeline(&vignette);
        pass.bind(0, &[("scene", (&images.scene, &sampler).into())]);
        pass.push_constants(&choices.vignette);
        pass.draw(0..3, 0..1);
        pass.end();

        // 3. Tone mapping, onto the window.
        Ok(renderer.tone_map(frame, &images.darkened, &settings)?)
    }))
}
