//! The CPU's share of a frame with very many objects: the renderer, against a draw for each object.
//!
//! The camera turns above the middle of a square field and sees about a quarter of it. The renderer
//! culls, batches, uploads and records. Plain ash records every object, from a list that is already
//! sorted by mesh and material, so it binds as little as it can.

use std::time::Instant;

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::{Depth, Device, Offscreen, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Background, Camera, Renderer, Settings};
use southpaw::scene::{Material, Scene, Shading};

use crate::Result;
use crate::measure::{Drawn, check_same_picture, interleave, median};
use crate::peers::Ash;
use crate::report::Row;
use crate::work::{self, COLORS, Draw, MESHES, SIZE};

const OBJECTS: usize = 100_000;
const ROUNDS: usize = 15;
const FOV_Y: f32 = 1.0;
/// The two sides multiply their matrices in different places, which moves some edges by a pixel.
const ALLOWANCE: f64 = 0.02;

/// Measures the `scene_` keys.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let objects = field(OBJECTS);
    let mut sorted = objects.clone();
    sorted.sort_by_key(|object| object.mesh);

    let mut ash = Ash::new(device.adapter().name())?;
    let mut target = Offscreen::new(device, TargetDesc::new(SIZE).depth(Depth::Float))?;
    let mut small = Renderer::new(device, scene(&objects))?;
    let mut large = Renderer::new(device, scene(&field(10 * OBJECTS)))?;

    let ours = draw_scene(&mut target, &mut small, view(0)?)?;
    check_same_picture("ash", &ours.pixels, &draw_each(&mut ash, &sorted, view(0)?)?.pixels, ALLOWANCE)?;

    let times = interleave::<_, 3>(ROUNDS, |contestant, round| {
        let drawn = match contestant {
            0 => draw_scene(&mut target, &mut small, view(round)?),
            1 => draw_scene(&mut target, &mut large, view(round)?),
            _ => draw_each(&mut ash, &sorted, view(round)?),
        };
        Ok(drawn?.time)
    })?;
    let [small, large, ash] = times.map(median);
    Ok(vec![
        Row::time("scene_vs_ash", "100,000 objects", [small, ash], 0.2),
        Row::time("scene_growth", "1,000,000 objects", [large, small], 12.0),
    ])
}

#[derive(Clone, Copy)]
struct Object {
    world: Mat4,
    mesh: usize,
}

fn material_of(mesh: usize) -> usize {
    mesh % COLORS.len()
}

/// Objects two units apart, with the meshes scattered among them.
fn field(count: usize) -> Vec<Object> {
    let side = count.isqrt();
    let object = |index: usize| {
        let [x, z] = [index % side, index / side].map(|step| 2.0 * step as f32 - side as f32);
        let world = Mat4::from_rotation_translation(Quat::from_rotation_y(index as f32), vec3(x, 0.0, z));
        Object { world, mesh: index * 37 % MESHES }
    };
    (0..count).map(object).collect()
}

fn view(round: usize) -> math::Result<Mat4> {
    let (sin, cos) = (0.4 * round as f32).sin_cos();
    math::look_to(vec3(5.0 * cos, 12.0, 5.0 * sin), vec3(sin, -0.3, cos), Vec3::Y)
}

/// The materials are unlit, so that plain ash can draw the same picture.
fn scene(objects: &[Object]) -> Scene {
    let mut scene = Scene::default();
    for color in COLORS {
        let mut material = Material::new(&format!("#{color:06x}"), Color::hex(color));
        material.shading = Shading::Unlit;
        scene.add_material(material);
    }
    for (index, mesh) in work::meshes().into_iter().enumerate() {
        scene.add_shape(mesh, material_of(index));
    }
    for object in objects {
        scene.place(object.mesh, object.world);
    }
    scene
}

/// No shadows and a plain background, as the peers have.
pub fn plain_settings() -> Settings {
    let mut settings = Settings::default();
    settings.shadows = false;
    settings.background = Background::Color(Color::BLACK);
    settings
}

fn draw_scene(target: &mut Offscreen, renderer: &mut Renderer, view: Mat4) -> Result<Drawn> {
    let settings = plain_settings();
    let mut frame = target.begin_frame()?;
    let start = Instant::now();
    renderer.draw(&mut frame, &Camera::perspective(view, FOV_Y), &settings)?;
    let time = start.elapsed();

    let readback = frame.read_color()?;
    frame.present()?;
    Ok(Drawn { time, pixels: readback.wait()? })
}

fn draw_each(ash: &mut Ash, sorted: &[Object], view: Mat4) -> Result<Drawn> {
    let world_to_clip = math::perspective(FOV_Y, SIZE[0] as f32 / SIZE[1] as f32, 1.0, 1000.0)? * view;
    let mut bound = None;
    ash.draw_all(sorted.iter().map(|object| {
        let before = bound.replace(object.mesh);
        let changed = before != bound;
        Draw {
            object_to_clip: world_to_clip * object.world,
            pipeline: before.is_none().then_some(0),
            texture: changed.then(|| material_of(object.mesh) as u8),
            mesh: changed.then_some(object.mesh as u8),
        }
    }))
}
