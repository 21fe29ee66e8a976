//! How a cost grows with the size of the scene: skinning, lights and picking. Each ratio is Southpaw's time for
//! a large scene over its time for a small one.

use std::f32::consts::TAU;
use std::time::{Duration, Instant};

use southpaw::glam::{Mat4, Quat, Vec3, vec3, vec4};
use southpaw::gpu::Device;
use southpaw::math::{self, Color, Ray};
use southpaw::render::{Camera, Renderer};
use southpaw::scene::{Animation, Channel, Light, LightKind, Material, Mesh, Scene, Skin, shapes};

use crate::Result;
use crate::measure::duel;
use crate::report::Row;
use crate::stage::Stage;

const ROUNDS: usize = 11;
const FOV_Y: f32 = 0.8;

const FIGURES: usize = 50;
/// The joints of one figure, which form a chain from y = -1 to y = 1.
const JOINTS: usize = 16;
const BONE_LENGTH: f32 = 2.0 / (JOINTS - 1) as f32;

/// Enough rays that the clock's own cost does not count.
const RAYS: usize = 1000;
/// How far the rays start from the centre of the ball that they pick, along Z.
const RAY_START: f32 = 3.0;

/// Measures `skinning_growth`.
pub fn skinning(device: &Device) -> Result<Vec<Row>> {
    // A sphere's grid has one more vertex each way than it has slices and stacks.
    let mut large = Stage::new(device, crowd(figure(99, 99)))?;
    let mut small = Stage::new(device, crowd(figure(39, 24)))?;
    let camera = Camera::perspective(math::look_at(vec3(0.0, 8.0, -14.0), Vec3::ZERO, Vec3::Y)?, FOV_Y);
    let step = |stage: &mut Stage| {
        stage.draw(&camera, |renderer| {
            renderer.advance(0.1);
            Ok(())
        })
    };
    for stage in [&mut large, &mut small] {
        let before = step(stage)?.pixels;
        if step(stage)?.pixels == before {
            return Err("the skinned figures do not move".into());
        }
    }
    let times = duel(ROUNDS, |_| Ok(step(&mut large)?.time), |_| Ok(step(&mut small)?.time))?;
    Ok(vec![Row::time("skinning_growth", "50 figures of 10,000 vertices", times)])
}

/// A thin, upright body in which each vertex follows the two nearest joints.
fn figure(slices: u32, stacks: u32) -> Mesh {
    let mut mesh = shapes::sphere(1.0, slices, stacks);
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    for position in &mut mesh.positions {
        *position *= vec3(0.3, 1.0, 0.3);
        let height_in_bones = (position.y + 1.0) / BONE_LENGTH;
        let below = (height_in_bones as u16).min(JOINTS as u16 - 2);
        let share_above = (height_in_bones - f32::from(below)).clamp(0.0, 1.0);
        joints.push([below, below + 1, 0, 0]);
        weights.push(vec4(1.0 - share_above, share_above, 0.0, 0.0));
    }
    mesh.joints = vec![joints];
    mesh.weights = vec![weights];
    mesh
}

/// Rows of ten figures that sway. Each has a skeleton and a clip of its own, so no two have the same pose.
fn crowd(figure: Mesh) -> Scene {
    let mut scene = Scene::default();
    let material = scene.add_material(Material::new("figure", Color::WHITE));
    let shape = scene.add_shape(figure, material);
    for index in 0..FIGURES {
        let foot = vec3(2.0 * (index % 10) as f32 - 9.0, -1.0, 2.0 * (index / 10) as f32 - 4.0);
        let seconds = 1.0 + 0.02 * index as f32;
        let keys = [(0.0, -0.06), (seconds, 0.06), (2.0 * seconds, -0.06)];
        let keys = keys.map(|(time, angle)| (time, Quat::from_rotation_z(angle)));

        let mut skin = Skin::default();
        let mut channels = Vec::new();
        for joint in 0..JOINTS {
            let parent = skin.joints.last().copied();
            let offset = if parent.is_some() { Vec3::Y * BONE_LENGTH } else { foot };
            let node = scene.add_node(parent, offset, None);
            skin.joints.push(node);
            skin.inverse_binds.push(Mat4::from_translation(Vec3::Y * (1.0 - BONE_LENGTH * joint as f32)));
            channels.push(Channel::rotations(node, keys));
        }
        let body = scene.place(shape, Mat4::IDENTITY);
        scene.nodes[body].skin = Some(scene.skins.len());
        scene.skins.push(skin);
        scene.animations.push(Animation::new("sway", channels));
    }
    scene
}

/// Measures `lights_growth`. Lights cost the GPU's time, so this waits for the picture.
pub fn lights(device: &Device) -> Result<Vec<Row>> {
    let mut many = Stage::new(device, lit_floor(128))?;
    let mut few = Stage::new(device, lit_floor(4))?;
    let camera = Camera::perspective(math::look_at(vec3(0.0, 17.0, -12.0), Vec3::ZERO, Vec3::Y)?, FOV_Y);
    if many.draw(&camera, |_| Ok(()))?.pixels == few.draw(&camera, |_| Ok(()))?.pixels {
        return Err("the lights do not shine".into());
    }
    let whole_frame = |stage: &mut Stage| -> Result<Duration> {
        let start = Instant::now();
        stage.draw(&camera, |_| Ok(()))?;
        Ok(start.elapsed())
    };
    let times = duel(ROUNDS, |_| whole_frame(&mut many), |_| whole_frame(&mut few))?;
    Ok(vec![Row::time("lights_growth", "128 lights", times)])
}

/// A floor that fills the picture, with lights on `count` of the cells of a grid of 16 × 8.
fn lit_floor(count: usize) -> Scene {
    let mut scene = Scene::default();
    let material = scene.add_material(Material::new("floor", Color::rgb(0.5, 0.5, 0.5)));
    let floor = scene.add_shape(shapes::grid(80.0, 80.0, 1, 1), material);
    scene.place(floor, Mat4::IDENTITY);

    // The cells are 2 apart, so the pools of light overlap and leave no gap.
    let mut light = Light::new(LightKind::Point, Color::WHITE, 1.0);
    light.range = Some(1.5);
    for index in 0..count {
        // A step with no factor in common with 128 scatters the first few, and reaches every cell in the end.
        let cell = (37 * (index + 1)) % 128;
        let position = vec3(2.0 * (cell % 16) as f32 - 15.0, 0.4, 2.0 * (cell / 16) as f32 - 6.0);
        scene.add_light(light, position, Vec3::Z);
    }
    scene
}

/// Measures `pick_growth`. The rounds that warm up include the first pick, which builds the mesh's tree.
pub fn picking(device: &Device) -> Result<Vec<Row>> {
    let ball = |slices: u32| {
        let mut scene = Scene::default();
        let material = scene.add_material(Material::new("ball", Color::WHITE));
        // This has 2 · slices² triangles.
        let shape = scene.add_shape(shapes::sphere(1.0, slices, slices + 1), material);
        scene.place(shape, Mat4::IDENTITY);
        Renderer::new(device, scene)
    };
    let large = ball(500)?;
    let small = ball(50)?;
    let times = duel(ROUNDS, |round| sweep(&large, round), |round| sweep(&small, round))?;
    Ok(vec![Row::time("pick_growth", "1,000 rays, 500,000 triangles", times)])
}

/// Picks a ball of radius 1 along a circle, as a cursor might move. Each round has another circle, and so
/// meets other triangles.
fn sweep(renderer: &Renderer, round: usize) -> Result<Duration> {
    let radius = 0.21 + 0.04 * round as f32;
    let ray = |index: usize| {
        let (sin, cos) = (TAU * (index as f32 + 0.3) / RAYS as f32).sin_cos();
        Ray { origin: vec3(radius * cos, radius * sin, -RAY_START), direction: Vec3::Z }
    };
    let rays: Vec<Ray> = (0..RAYS).map(ray).collect();

    let start = Instant::now();
    let distances: Vec<Option<f32>> =
        rays.iter().map(|&ray| renderer.pick(ray).map(|hit| hit.distance)).collect();
    let time = start.elapsed();

    // The coarser ball's faces lie about 0.003 inside the true sphere.
    let expected = RAY_START - (1.0 - radius * radius).sqrt();
    if !distances.iter().all(|distance| distance.is_some_and(|distance| (distance - expected).abs() < 0.01)) {
        return Err("a ray did not meet the ball where it should".into());
    }
    Ok(time)
}
