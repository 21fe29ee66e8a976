//! Materials of your own: a few lines of GLSL each, which get the renderer's lights, shadows and skinning.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Error, Result};
use southpaw::glam::{Mat4, Quat, Vec3, Vec4, vec2, vec3, vec4};
use southpaw::gpu::{Device, Formats};
use southpaw::material;
use southpaw::math::Color;
use southpaw::render::{Background, Camera, Renderer, Settings};
use southpaw::scene::{
    AlphaMode, Animation, Channel, Environment, Hooks, Light, LightKind, Material, Mesh, Scene, Shading,
    Skin, shapes,
};

const TO_SUN: Vec3 = vec3(-0.8, 0.55, -0.24);
const ISLAND_RADIUS: f32 = 3.9;
/// The height of the island's top.
const STAGE: f32 = 0.4;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("materials", "Water, a dissolve and toon shading, among ordinary objects.", controls, start)
        .notes(
            "The sea moves its vertices, the left dancer changes its alpha and emission, and the right one steps \
             its light. Each is one short .material file in shaders/demos, which `--watch shaders` reloads. \
             None has a shader for its shadow. The golden dancer and the ruin are ordinary.",
        )
        .camera(vec3(1.0, 2.8, -7.2), vec3(0.0, 1.2, 0.0))
}

struct Choices {
    waves: f32,
    dissolve: f32,
    bands: u32,
    moves: bool,
}

fn controls(controls: &mut Controls) -> Choices {
    Choices {
        waves: controls.slider("waves", 0.0..=1.0, 0.6),
        dissolve: controls.slider("dissolve", 0.0..=1.0, 0.36),
        bands: controls.count("bands", 1..=8, 2),
        moves: controls.toggle("move", true),
    }
}

fn start(device: &Device, _: Formats) -> Result<Draw<Choices>> {
    let mut water = Material::new("water", Color::rgb(0.005, 0.11, 0.17)).with_finish(0.0, 0.12);
    // The reach is the most that the hook moves a vertex, so that culling can allow for it.
    water.hooks = Some(Hooks::new(material!("demos/water.material")).reach(0.3));
    water.casts_shadow = false;

    let mut dissolve = Material::new("dissolve", Color::hex(0x2d_4f_d0)).with_finish(0.0, 0.3);
    dissolve.hooks = Some(Hooks::new(material!("demos/dissolve.material")));
    dissolve.alpha = AlphaMode::Mask(0.5);
    dissolve.double_sided = true;

    let mut toon = Material::new("toon", Color::hex(0xff_6a_5a));
    toon.hooks = Some(Hooks::new(material!("demos/toon.material")));
    toon.shading = Shading::Lambert;

    let gold = Material::new("gold", Color::hex(0xff_d2_78)).with_finish(1.0, 0.3);

    let mut scene = Scene::default();
    let [water, dissolve, toon, gold] = [water, dissolve, toon, gold].map(|it| scene.add_material(it));
    add_sea(&mut scene, water);
    add_ruin(&mut scene);
    add_dancer(&mut scene, dissolve, vec3(-1.7, STAGE, -0.9))?;
    add_dancer(&mut scene, gold, vec3(0.0, STAGE, 0.5))?;
    add_dancer(&mut scene, toon, vec3(1.7, STAGE, -0.9))?;
    scene.add_light(
        Light::new(LightKind::Directional, Color::rgb(1.0, 0.85, 0.65), 3.6),
        Vec3::ZERO,
        -TO_SUN,
    );

    let mut renderer = Renderer::new(device, scene)?;
    renderer.set_environment(&Environment::from_fn(128, evening_sky))?;
    let handle = |index| renderer.material_at(index).ok_or_else(|| Error::other("a material is missing"));
    let [water, dissolve, toon] = [handle(water)?, handle(dissolve)?, handle(toon)?];

    Ok(Box::new(move |frame, view, choices| {
        let time = if choices.moves { view.time() } else { 0.0 };
        let gone = (choices.dissolve + 0.5 * (0.6 * time).sin()).clamp(0.0, 1.0);
        renderer.set_time(time);
        renderer.set_parameter(water, 0, vec4(time, choices.waves, ISLAND_RADIUS, 0.0))?;
        renderer.set_parameter(dissolve, 0, Vec4::splat(gone))?;
        renderer.set_parameter(toon, 0, Vec4::splat(choices.bands as f32))?;

        let mut settings = Settings::default();
        settings.viewport = Some(view.free_viewport());
        settings.background = view.background_option().map_or(Background::Sky, Background::Color);
        settings.shadow_distance = Some(25.0);
        settings.transient = true;
        view.set_triangles(renderer.triangle_count());
        Ok(renderer.draw(frame, &Camera::perspective(view.view_matrix(), view.fov()), &settings)?)
    }))
}

fn evening_sky(ray: Vec3) -> Vec3 {
    let gradient = vec3(1.0, 0.72, 0.52).lerp(vec3(0.12, 0.3, 0.68), ray.y.abs().powf(0.45));
    gradient + vec3(1.5, 0.9, 0.4) * ray.dot(TO_SUN).max(0.0).powi(8)
}

/// A grid that is fine round the island, and is stretched from there to the horizon.
fn add_sea(scene: &mut Scene, water: usize) {
    let mut sea = shapes::grid(2.0, 2.0, 128, 128);
    for position in &mut sea.positions {
        *position *= 12.0 + 300.0 * position.abs().max_element().powi(6);
    }
    let sea = scene.add_shape(sea, water);
    scene.add_node(None, Vec3::ZERO, Some(sea));
}

fn add_ruin(scene: &mut Scene) {
    let sandstone =
        scene.add_material(Material::new("sandstone", Color::hex(0xd9_b8_8f)).with_finish(0.0, 0.9));
    let marble = scene.add_material(Material::new("marble", Color::hex(0xef_e0_c8)).with_finish(0.0, 0.7));
    let mut add = |mesh: Mesh, material: usize, centre: Vec3| {
        let shape = scene.add_shape(mesh, material);
        scene.add_node(None, centre, Some(shape));
    };
    add(shapes::cylinder(ISLAND_RADIUS, ISLAND_RADIUS - 0.1, 0.7, 64), sandstone, Vec3::Y * -0.15);
    add(shapes::cylinder(3.3, 3.3, 0.2, 64), marble, Vec3::Y * (STAGE - 0.1));
    for (angle, height) in [(-1.25, 0.7), (-0.75, 3.0), (-0.25, 3.0), (0.25, 3.0), (0.75, 2.1), (1.25, 0.8)] {
        let foot = Quat::from_rotation_y(angle) * vec3(0.0, STAGE, 2.8);
        add(shapes::cylinder(0.24, 0.2, height, 24), marble, foot + Vec3::Y * height / 2.0);
        add(shapes::cuboid(vec3(0.58, 0.14, 0.58)), marble, foot + Vec3::Y * height);
    }
}

/// Adds a figure that is skinned to a spine of four joints, and a clip that sways them.
fn add_dancer(scene: &mut Scene, material: usize, feet: Vec3) -> Result<()> {
    const BONE: f32 = 0.6;

    let mut skin = Skin::default();
    let mut channels = Vec::new();
    let mut joint = scene.add_node(None, feet, None);
    for index in 0..4_u8 {
        if index > 0 {
            joint = scene.add_node(Some(joint), Vec3::Y * BONE, None);
        }
        skin.joints.push(joint);
        skin.inverse_binds.push(Mat4::from_translation(Vec3::NEG_Y * BONE * f32::from(index)));
        // Each joint lags behind the one below it, so a wave runs up the spine. The feet stay still.
        let sway = |phase: f32| 0.12 * f32::from(index) * (phase - f32::from(index) + feet.x).sin();
        let keys = (0..=24_u8).map(|key| f32::from(key) / 24.0);
        let keys = keys.map(|share| (2.4 * share, Quat::from_rotation_z(sway(TAU * share))));
        channels.push(Channel::rotations(joint, keys));
    }

    let mut mesh = figure()?;
    // A vertex follows the two joints that it lies between.
    let weights =
        |at: &Vec3| (1.0 - ((at.y / BONE).clamp(0.0, 3.0) - vec4(0.0, 1.0, 2.0, 3.0)).abs()).max(Vec4::ZERO);
    mesh.weights = vec![mesh.positions.iter().map(weights).collect()];
    mesh.joints = vec![vec![[0, 1, 2, 3]; mesh.positions.len()]];

    let shape = scene.add_shape(mesh, material);
    let node = scene.add_node(None, Vec3::ZERO, Some(shape));
    scene.nodes[node].skin = Some(scene.skins.len());
    scene.skins.push(skin);
    scene.animations.push(Animation::new("sway", channels));
    Ok(())
}

/// A figure of stretched balls, two units tall, which faces -Z.
fn figure() -> Result<Mesh> {
    let mut balls = vec![
        (vec3(0.0, 1.0, 0.0), vec3(0.3, 0.42, 0.25), 0.0, Color::WHITE),
        (vec3(0.0, 1.66, 0.0), vec3(0.29, 0.27, 0.27), 0.0, Color::WHITE),
    ];
    for side in [-1.0, 1.0] {
        balls.push((vec3(0.17 * side, 0.4, 0.0), vec3(0.13, 0.42, 0.13), 0.12 * side, Color::WHITE));
        balls.push((vec3(0.48 * side, 1.45, 0.0), vec3(0.09, 0.42, 0.09), -0.8 * side, Color::WHITE));
        balls.push((vec3(0.1 * side, 1.7, -0.24), vec3(0.04, 0.06, 0.04), 0.0, Color::BLACK));
    }
    let mut figure = Mesh::default();
    for (centre, radii, lean, color) in balls {
        let place = Mat4::from_scale_rotation_translation(radii, Quat::from_rotation_z(lean), centre);
        let mut ball = shapes::sphere(1.0, 24, 16).transformed(place);
        ball.colors = vec![color; ball.positions.len()];
        figure.merge(&ball)?;
    }
    // The texture coordinates are those of a front view, so that they run over the whole figure with no seam.
    figure.uvs[0] = figure.positions.iter().map(|at| vec2(at.x, 2.0 - at.y) / 2.0).collect();
    Ok(figure)
}

fn main() -> ExitCode {
    demo().run()
}
