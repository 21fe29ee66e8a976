//! What light adds to a picture, one term at a time: lamps, BRDFs, shadows, indirect light, maps and layers.

use std::f32::consts::FRAC_PI_2;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Affine2, Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{Device, Formats, PassDesc};
use southpaw::math::Color;
use southpaw::render::{Brdf, Camera, Indirect, Renderer, Settings};
use southpaw::scene::{
    AlphaMode, Bitmap, Environment, Light, LightKind, Material, Mesh, Scene, Texture, shapes,
};

const TO_SUN: Vec3 = vec3(-0.72, 0.6, -0.35);
const BULB: Vec3 = vec3(-1.0, 0.45, -1.3);
const SPOT: Vec3 = vec3(3.2, 4.2, 0.6);
const SMALL_BALL: f32 = 0.36;
const TEXELS: u32 = 256;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "lighting",
        "Lights, BRDFs, shadows, indirect light and maps, each with a switch.",
        settings,
        start,
    )
    .notes(
        "Without light, a ball is a disc. A warm sun comes from the left, a blue spot from the right, and \
             the bulb is a point light. Switch off indirect light: shadows turn black, and so does the gold, \
             which has no colour but what it reflects. The bricks are flat; a normal map tilts their edges. \
             The front row is velvet, varnished paint, glass, and a black gem that only reflects.",
    )
    .camera(vec3(1.2, 3.3, -7.0), vec3(0.0, 0.55, 0.0))
}

fn settings(controls: &mut Controls) -> Settings {
    let mut settings = Settings::default();
    settings.brdf = controls
        .choice("brdf", &[("ggx", Brdf::Ggx), ("blinn-phong", Brdf::BlinnPhong), ("lambert", Brdf::Lambert)]);
    settings.lights.directional = controls.toggle("directional", true);
    settings.lights.point = controls.toggle("point", true);
    settings.lights.spot = controls.toggle("spot", true);
    settings.lights.emission = controls.toggle("emission", true);
    settings.shadows = controls.toggle("shadows", true);
    settings.point_shadows = controls.toggle("point-shadows", true);
    settings.ambient_occlusion = controls.toggle("ambient-occlusion", true);
    settings.indirect = controls.choice(
        "indirect",
        &[
            ("environment", Indirect::Environment),
            ("hemispheric", Indirect::Hemispheric),
            ("ambient", Indirect::Ambient),
            ("none", Indirect::None),
        ],
    );
    settings.maps.base_color = controls.toggle("texture-map", true);
    settings.maps.alpha = controls.toggle("alpha-map", true);
    settings.maps.normal = controls.toggle("normal-map", true);
    settings.maps.reflection = controls.toggle("reflection-map", true);
    settings.layers.clearcoat = controls.toggle("clearcoat", true);
    settings.layers.sheen = controls.toggle("sheen", true);
    settings.layers.specular = controls.toggle("specular", true);
    settings.layers.ior = controls.toggle("ior", true);
    settings.layers.transmission = controls.toggle("transmission", true);
    settings.layers.volume = controls.toggle("volume", true);
    settings.exposure = controls.slider("exposure", 0.25..=4.0, 1.0);
    settings.tone_mapping = controls.toggle("tone-mapping", true);
    settings
}

fn start(device: &Device, _: Formats) -> Result<Draw<Settings>> {
    let mut renderer = Renderer::new(device, still_life())?;
    renderer.set_environment(&Environment::from_fn(64, dusk))?;

    Ok(Box::new(move |frame, view, &settings| {
        let [left, right] = view.panels(2, ["Unlit", "Lit"]);
        let (mut unlit, mut lit) = (settings, settings);
        (unlit.viewport, unlit.brdf) = (Some(left), Brdf::Unlit);
        lit.viewport = Some(right);
        // The lit panel is drawn last, so nothing needs the samples or the depth after it.
        lit.transient = true;

        frame.begin_pass(PassDesc::new("background").clear(view.background()))?.end();
        let camera = Camera::perspective(view.view_matrix(), view.fov());
        for (label, settings) in [("unlit", unlit), ("lit", lit)] {
            frame.begin_label(label);
            renderer.draw(frame, &camera, &settings)?;
            frame.end_label();
        }
        Ok(())
    }))
}

/// Dim, so that the lamps show, with a bright horizon for metal to reflect.
fn dusk(direction: Vec3) -> Vec3 {
    let clear = if direction.y > 0.0 { vec3(0.1, 0.16, 0.34) } else { vec3(0.07, 0.07, 0.1) };
    let sunward = 0.5 + 0.5 * direction.dot(TO_SUN.normalize());
    clear + vec3(2.2, 1.2, 0.6) * (1.0 - direction.y.abs()).powi(6) * (0.06 + sunward * sunward)
}

fn still_life() -> Scene {
    let mut scene = Scene::default();
    let cone = LightKind::Spot { inner_angle: 0.24, outer_angle: 0.32 };
    scene.add_light(
        Light::new(LightKind::Directional, Color::rgb(1.0, 0.86, 0.68), 1.9),
        Vec3::ZERO,
        -TO_SUN,
    );
    scene.add_light(Light::new(LightKind::Point, Color::rgb(1.0, 0.5, 0.15), 1.1), BULB, Vec3::Z);
    scene.add_light(Light::new(cone, Color::rgb(0.25, 0.55, 1.0), 130.0), SPOT, vec3(1.1, 0.0, -1.1) - SPOT);

    let mut floor = Material::new("tiles", Color::WHITE).with_finish(0.0, 0.55);
    floor.base_color_map = map(&mut scene, "tiles", 3.0, |uv| {
        Vec3::splat(if (uv.x < 0.5) == (uv.y < 0.5) { 0.72 } else { 0.62 }).extend(1.0).to_array()
    });

    let mut bricks = Material::new("bricks", Color::WHITE).with_finish(0.0, 0.7);
    bricks.base_color_map = map(&mut scene, "bricks", 1.0, |uv| {
        vec3(0.78, 0.74, 0.68).lerp(vec3(0.72, 0.34, 0.24), brick_height(uv).round()).extend(1.0).to_array()
    });
    bricks.normal_map = map(&mut scene, "brick normals", 1.0, |uv| {
        let rise =
            |step: Vec2| brick_height(uv + step / TEXELS as f32) - brick_height(uv - step / TEXELS as f32);
        // Green stands for up in the picture, which is towards smaller v.
        let normal = vec3(-rise(Vec2::X), rise(Vec2::Y), 0.4).normalize();
        (normal * 0.5 + 0.5).extend(1.0).to_array()
    });

    let mut lattice = Material::new("lattice", Color::hex(0x2FA58F));
    (lattice.alpha, lattice.double_sided) = (AlphaMode::Mask(0.5), true);
    lattice.base_color_map = map(&mut scene, "holes", 4.0, |uv| {
        [1.0, 1.0, 1.0, 0.5 + 8.0 * (uv.distance(Vec2::splat(0.5)) - 0.38)]
    });
    let screen = shapes::grid(1.9, 1.9, 1, 1).transformed(Mat4::from_rotation_x(-FRAC_PI_2));

    let mut bulb = Material::new("bulb", Color::rgb(0.3, 0.3, 0.3));
    bulb.emissive = Color::rgb(6.0, 3.2, 1.1);
    let gold = Material::new("gold", Color::rgb(1.0, 0.77, 0.34)).with_finish(1.0, 0.2);
    let plastic = Material::new("plastic", Color::hex(0xD23B3B)).with_finish(0.0, 0.3);

    let mut velvet = Material::new("velvet", Color::hex(0x3A1048)).with_finish(0.0, 0.9);
    velvet.sheen_color = Color::rgb(1.0, 0.7, 1.0);
    velvet.sheen_roughness = 0.6;
    let mut paint = Material::new("varnished paint", Color::hex(0x14327A)).with_finish(1.0, 0.6);
    paint.clearcoat = 1.0;
    paint.clearcoat_roughness = 0.15;
    let mut glass = Material::new("glass", Color::WHITE).with_finish(0.0, 0.05);
    glass.transmission = 1.0;
    glass.thickness = 2.0 * SMALL_BALL;
    glass.attenuation_color = Color::rgb(0.5, 0.9, 0.6);
    glass.attenuation_distance = Some(1.0);
    let mut gem = Material::new("gem", Color::BLACK).with_finish(0.0, 0.25);
    gem.ior = 2.4;
    gem.specular_color = Color::rgb(0.3, 3.0, 1.5);

    let mut add = |material: Material, mesh: Mesh, position: Vec3, turn: f32| {
        let name = material.name.clone();
        let material = scene.add_material(material);
        let shape = scene.add_shape(mesh, material);
        scene.shapes[shape].name = name;
        scene.place(shape, Mat4::from_translation(position) * Mat4::from_rotation_y(turn));
    };
    add(floor, shapes::grid(6.0, 6.0, 1, 1), Vec3::ZERO, 0.0);
    add(bricks, shapes::cuboid(Vec3::splat(1.6)), vec3(1.1, 0.8, 1.5), 0.5);
    add(lattice, screen, vec3(-1.7, 0.95, 1.2), -0.6);
    add(gold, shapes::sphere(0.75, 64, 32), vec3(-0.2, 0.75, -0.2), 0.0);
    add(plastic, shapes::sphere(0.5, 48, 24), vec3(1.3, 0.5, -1.0), 0.0);
    for (material, x) in [(velvet, -0.9), (paint, -0.05), (glass, 0.8), (gem, 1.65)] {
        add(material, shapes::sphere(SMALL_BALL, 48, 24), vec3(x, SMALL_BALL, -2.1), 0.0);
    }
    add(bulb, shapes::sphere(0.11, 24, 12), BULB, 0.0);
    scene
}

/// Adds a picture of `texel`, whose channels run from 0 to 1, and shows it `repeats` times each way.
fn map(scene: &mut Scene, name: &str, repeats: f32, texel: impl Fn(Vec2) -> [f32; 4]) -> Option<Texture> {
    let bitmap = Bitmap::from_fn(name, TEXELS, TEXELS, |x, y| {
        texel((vec2(x as f32, y as f32) + 0.5) / TEXELS as f32).map(|channel| (255.0 * channel).round() as u8)
    });
    let mut texture = Texture::new(scene.add_bitmap(bitmap));
    texture.transform = Affine2::from_scale(Vec2::splat(repeats));
    Some(texture)
}

/// 0 in the mortar, and 1 on the face of a brick.
fn brick_height(uv: Vec2) -> f32 {
    const BRICKS: Vec2 = vec2(3.0, 6.0);

    let at = uv * BRICKS;
    let inside = (at + Vec2::X * 0.5 * at.y.floor()).rem_euclid(Vec2::ONE);
    let to_joint = (inside.min(1.0 - inside) / BRICKS).min_element();
    (to_joint * 50.0).min(1.0)
}

fn main() -> ExitCode {
    demo().run()
}
