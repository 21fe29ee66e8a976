//! A pass of your own between the scene and tone mapping: depth of field, followed by the renderer's bloom.

use std::f32::consts::FRAC_PI_2;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Error, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Device, Formats, Frame, Image, PassDesc, PipelineDesc, SamplerDesc, vk};
use southpaw::math::Color;
use southpaw::render::{Background, Camera, Renderer, Settings, Target};
use southpaw::scene::{Environment, Light, LightKind, Material, Mesh, Scene, shapes};
use southpaw::shader;

/// A float format keeps light that is brighter than white, so a small lamp blurs into a bright disc.
const HDR: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
/// The radius of the widest blur at full aperture, as a share of the picture's height.
const WIDEST_BLUR: f32 = 0.025;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("post_processing", "A depth of field of its own, and then bloom.", controls, start)
        .notes(
            "The scene is drawn into a float image. The demo's own pass blurs each pixel by how far it is from \
             the focus, which it works out from the scene's depth. The renderer then adds bloom and maps the \
             tones. Show `blur` to see what the pass reads: red is nearer than the focus, and blue further.",
        )
        .camera(vec3(0.5, 1.1, -4.4), vec3(0.7, 0.85, 0.0))
}

struct Choices {
    focus: f32,
    aperture: f32,
    bloom: f32,
    shows_blur: bool,
}

fn controls(controls: &mut Controls) -> Choices {
    Choices {
        focus: controls.slider("focus", 2.0..=20.0, 4.5),
        aperture: controls.slider("aperture", 0.0..=1.0, 0.7),
        bloom: controls.slider("bloom", 0.0..=0.3, 0.1),
        shows_blur: controls.choice("show", &[("picture", false), ("blur", true)]),
    }
}

/// The push constants of `depth_of_field.frag`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Lens {
    depth_offset: f32,
    depth_scale: f32,
    focus: f32,
    widest: f32,
    shows_radius: f32,
}

/// The images that lie between the scene and the frame.
struct Images {
    /// What the scene is drawn on under MSAA. It is resolved into `sharp`.
    multisampled: Option<Image>,
    sharp: Image,
    blurred: Image,
}

impl Images {
    fn new(frame: &Frame<'_>) -> Result<Self> {
        let create =
            |name: &str, samples: u32| frame.device().create_target(name, frame.size(), HDR, samples);
        let samples = frame.formats().samples();
        Ok(Self {
            multisampled: (samples > 1).then(|| create("scene, multisampled", samples)).transpose()?,
            sharp: create("scene", 1)?,
            blurred: create("scene, blurred", 1)?,
        })
    }
}

fn start(device: &Device, _: Formats) -> Result<Draw<Choices>> {
    let mut renderer = Renderer::new(device, night_scene())?;
    let night = |ray: Vec3| vec3(0.015, 0.025, 0.07) + vec3(0.1, 0.04, 0.12) * (1.0 - ray.y.abs()).powi(6);
    renderer.set_environment(&Environment::from_fn(128, night))?;

    let desc = PipelineDesc::fullscreen("depth of field", &shader!("demos/depth_of_field.frag")?);
    let depth_of_field = device.create_pipeline(desc.targets(Formats::new(&[HDR], None, 1)))?;
    let linear = device.create_sampler(SamplerDesc::new("linear"))?;
    // A blend of two depths is a place where nothing is.
    let nearest = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?;
    let mut kept: Option<Images> = None;

    Ok(Box::new(move |frame, view, choices| {
        // The images are made again when the window changes size.
        let images = match kept.take().filter(|images| images.sharp.size() == frame.size()) {
            Some(images) => images,
            None => Images::new(frame)?,
        };
        let images = kept.insert(images);

        // 1. The scene, as radiance, with the frame's own depth buffer.
        let mut settings = Settings::default();
        settings.background = view.background_option().map_or(Background::Sky, Background::Color);
        settings.shadow_distance = Some(20.0);
        settings.bloom = if choices.shows_blur { 0.0 } else { choices.bloom };
        settings.tone_mapping = false;
        let depth = frame.depth_buffer().ok_or_else(|| Error::other("the frame has no depth buffer"))?;
        let target = match &images.multisampled {
            Some(multisampled) => Target::new(multisampled, &depth).resolve(&images.sharp),
            None => Target::new(&images.sharp, &depth),
        };
        let camera = Camera::perspective(view.view_matrix(), view.fov());
        renderer.draw_to(
            frame,
            target,
            &camera.centered_in(view.free_viewport(), view.viewport()),
            &settings,
        )?;
        view.set_triangles(renderer.triangle_count());

        // 2. Depth of field. It needs depth with one sample, and the projection that the scene was drawn with.
        let depth = frame.resolved_depth()?;
        let projection = renderer.last_view().ok_or_else(|| Error::other("nothing was drawn"))?.projection();
        let desc = PassDesc::new("depth of field").color(&images.blurred).reads(&images.sharp).reads(&depth);
        let mut pass = frame.begin_pass(desc)?;
        pass.set_pipeline(&depth_of_field);
        pass.bind(
            0,
            &[("scene_color", (&images.sharp, &linear).into()), ("scene_depth", (&depth, &nearest).into())],
        );
        pass.push_constants(&Lens {
            depth_offset: projection.z_axis.z,
            depth_scale: projection.w_axis.z,
            focus: choices.focus,
            widest: choices.aperture * WIDEST_BLUR * view.viewport().height,
            shows_radius: choices.shows_blur.into(),
        });
        pass.draw(0..3, 0..1);
        pass.end();

        // 3. Bloom and tone mapping, onto the frame.
        Ok(renderer.tone_map(frame, &images.blurred, &settings)?)
    }))
}

/// A row of balls and neon rings that runs away from the camera, and strings of lamps behind it.
fn night_scene() -> Scene {
    let mut scene = Scene::default();
    let moon = Light::new(LightKind::Directional, Color::rgb(0.7, 0.8, 1.0), 1.8);
    scene.add_light(moon, Vec3::ZERO, vec3(0.6, -0.8, 0.5));
    let floor = add_glossy(&mut scene, "floor", shapes::grid(200.0, 200.0, 1, 1), 0x4a_50_68);
    scene.add_node(None, Vec3::ZERO, Some(floor));

    let along_row = |place: f32| vec3(1.0, 0.0, 1.25) * place;
    let ball = shapes::sphere(0.4, 48, 24);
    let balls =
        [0xd8_28_3c, 0xff_b0_3a, 0xf0_ec_e4].map(|hex| add_glossy(&mut scene, "ball", ball.clone(), hex));
    for (place, &ball) in (-2..9_i8).zip(balls.iter().cycle()) {
        scene.add_node(None, along_row(place.into()) + Vec3::Y * 0.4, Some(ball));
    }

    let ring = shapes::torus(0.85, 0.022, 96, 12).transformed(Mat4::from_rotation_x(FRAC_PI_2));
    for (place, hex) in [(0.0, 0x3c_e0_ff), (3.0, 0xff_50_b0), (6.0, 0xff_b4_40)] {
        let ring = add_glowing(&mut scene, "ring", ring.clone(), Color::hex(hex) * 9.0);
        scene.add_node(None, along_row(place) + vec3(0.0, 0.87, 0.5), Some(ring));
        // A surface that glows lights nothing else, so each ring has a lamp.
        let mut lamp = Light::new(LightKind::Point, Color::hex(hex), 4.0);
        lamp.shadows = false;
        scene.add_light(lamp, along_row(place) + vec3(0.0, 1.5, -0.5), Vec3::Z);
    }

    let bulb = shapes::sphere(0.05, 10, 6);
    let bulbs = [0xff_b4_5a, 0xff_78_50, 0xff_dc_a0]
        .map(|hex| add_glowing(&mut scene, "bulb", bulb.clone(), Color::hex(hex) * 20.0));
    for (height, z) in [(2.6, 5.0), (4.2, 9.0), (6.4, 14.0)] {
        for (index, &bulb) in (-20..=20_i8).zip(bulbs.iter().cycle()) {
            let x = 0.75 * f32::from(index);
            let sag = 1.1 * f32::sin(0.42 * x + z).abs();
            scene.add_node(None, vec3(x, height - sag, z), Some(bulb));
        }
    }
    scene
}

fn add_glossy(scene: &mut Scene, name: &str, mesh: Mesh, hex: u32) -> usize {
    let material = scene.add_material(Material::new(name, Color::hex(hex)).with_finish(0.0, 0.28));
    scene.add_shape(mesh, material)
}

fn add_glowing(scene: &mut Scene, name: &str, mesh: Mesh, radiance: Color) -> usize {
    let mut material = Material::new(name, Color::BLACK);
    material.emissive = radiance;
    material.casts_shadow = false;
    let material = scene.add_material(material);
    scene.add_shape(mesh, material)
}

fn main() -> ExitCode {
    demo().run()
}
