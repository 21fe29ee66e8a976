//! The CPU's share of a frame with very many objects: the renderer, against two programs in plain ash.
//!
//! The camera turns above the middle of a square field and sees about a quarter of it. The renderer
//! culls, batches, uploads and records. One peer records every object, from a list that is already
//! sorted by mesh and material, so it binds as little as it can. The other, the best, culls and draws instances.

use std::time::{Duration, Instant};

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::{Depth, Device, Offscreen, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Background, Camera, NodeId, Renderer, Settings};
use southpaw::scene::{Material, Scene, Shading};

use crate::Result;
use crate::measure::{Drawn, check_same_picture, interleave, median, repeat};
use crate::peers::{Ash, AshInstanced};
use crate::report::Row;
use crate::work::{self, COLORS, Draw, MESHES, Matrices, Object, SIZE, material_of};

/// The size of the small field. The large one has ten times as many.
pub const OBJECTS: usize = 100_000;
const ROUNDS: usize = 15;
const FOV_Y: f32 = 1.0;
/// The two sides multiply their matrices in different places, which moves some edges by a pixel.
const ALLOWANCE: f64 = 0.02;

/// Whether every object gets a new matrix in each frame.
#[derive(Clone, Copy)]
pub enum Motion {
    Still,
    Moving,
}

/// Measures the `scene_`, `still_` and `moving_` keys.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let name = device.adapter().name();
    let mut small = Field::new(device, OBJECTS)?;
    let mut large = Field::new(device, 10 * OBJECTS)?;
    let mut rows = against_a_draw_each(name, &mut small, &mut large)?;

    let mut best = AshInstanced::new(name, &small.objects)?;
    rows.push(still_against_the_best(&mut best, &mut small)?);
    // This comes last, as it leaves the objects where it has moved them.
    rows.extend(moving_against_the_best(&mut best, &mut small, &mut large)?);
    Ok(rows)
}

/// Southpaw's median time, with no peer.
pub fn alone(device: &Device, count: usize, motion: Motion) -> Result<Duration> {
    let mut field = Field::new(device, count)?;
    repeat(|round| Ok(field.draw(motion, round)?.time))
}

fn against_a_draw_each(name: &str, small: &mut Field, large: &mut Field) -> Result<Vec<Row>> {
    let mut sorted = small.objects.clone();
    sorted.sort_by_key(|object| object.mesh);
    let mut ash = Ash::new(name, Matrices::Pushed)?;

    let ours = small.draw(Motion::Still, 0)?;
    check_same_picture("ash", &ours.pixels, &draw_each(&mut ash, &sorted, 0)?.pixels, ALLOWANCE)?;

    let times = interleave::<_, 3>(ROUNDS, |contestant, round| {
        let drawn = match contestant {
            0 => small.draw(Motion::Still, round),
            1 => large.draw(Motion::Still, round),
            _ => draw_each(&mut ash, &sorted, round),
        };
        Ok(drawn?.time)
    })?;
    let [small, large, ash] = times.map(median);
    Ok(vec![
        Row::time("scene_vs_ash", "100,000 objects", [small, ash]),
        Row::time("scene_growth", "1,000,000 objects", [large, small]),
    ])
}

fn still_against_the_best(best: &mut AshInstanced, small: &mut Field) -> Result<Row> {
    let ours = small.draw(Motion::Still, 0)?;
    let theirs = best.draw(&[], world_to_clip(0)?)?;
    check_same_picture("instanced ash", &ours.pixels, &theirs.pixels, ALLOWANCE)?;

    // These frames are so short that a steady median takes more of them.
    let times = interleave::<_, 2>(3 * ROUNDS, |contestant, round| {
        let drawn = match contestant {
            0 => small.draw(Motion::Still, round),
            _ => best.draw(&[], world_to_clip(round)?),
        };
        Ok(drawn?.time)
    })?;
    Ok(Row::time("still_vs_best", "100,000 still objects", times.map(median)))
}

fn moving_against_the_best(
    best: &mut AshInstanced,
    small: &mut Field,
    large: &mut Field,
) -> Result<Vec<Row>> {
    let ours = small.draw(Motion::Moving, 0)?;
    let theirs = best.draw(&moved(&small.objects, 0), world_to_clip(0)?)?;
    check_same_picture("instanced ash", &ours.pixels, &theirs.pixels, ALLOWANCE)?;

    let times = interleave::<_, 3>(ROUNDS, |contestant, round| {
        let drawn = match contestant {
            0 => small.draw(Motion::Moving, round),
            1 => large.draw(Motion::Moving, round),
            _ => best.draw(&moved(&small.objects, round), world_to_clip(round)?),
        };
        Ok(drawn?.time)
    })?;
    let [small, large, best] = times.map(median);
    Ok(vec![
        Row::time("moving_vs_best", "100,000 moving objects", [small, best]),
        Row::time("moving_growth", "1,000,000 moving objects", [large, small]),
    ])
}

/// A field of objects in Southpaw's renderer.
struct Field {
    objects: Vec<Object>,
    /// One for each object.
    nodes: Vec<NodeId>,
    renderer: Renderer,
    target: Offscreen,
}

impl Field {
    fn new(device: &Device, count: usize) -> Result<Self> {
        let objects = field(count);
        let renderer = Renderer::new(device, scene(&objects))?;
        let nodes: Option<Vec<NodeId>> = (0..count).map(|index| renderer.node_at(index)).collect();
        let nodes = nodes.ok_or("the renderer has fewer nodes than the scene")?;
        let target = Offscreen::new(device, TargetDesc::new(SIZE).depth(Depth::Float))?;
        Ok(Self { objects, nodes, renderer, target })
    }

    /// Setting the matrices is timed with the frame. Working them out is not, as it is the same for any renderer.
    fn draw(&mut self, motion: Motion, round: usize) -> Result<Drawn> {
        let worlds = match motion {
            Motion::Still => Vec::new(),
            Motion::Moving => moved(&self.objects, round),
        };
        let camera = Camera::perspective(view(round)?, FOV_Y);
        let settings = plain_settings();
        let mut frame = self.target.begin_frame()?;

        let start = Instant::now();
        for (&node, &world) in self.nodes.iter().zip(&worlds) {
            self.renderer.set_transform(node, world)?;
        }
        self.renderer.draw(&mut frame, &camera, &settings)?;
        let time = start.elapsed();

        let readback = frame.read_color()?;
        frame.present()?;
        Ok(Drawn { time, pixels: readback.wait()? })
    }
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

/// Each object's world matrix in a round. It spins, and circles its place without meeting a neighbour.
fn moved(objects: &[Object], round: usize) -> Vec<Mat4> {
    let step = Mat4::from_rotation_y(0.3 * round as f32) * Mat4::from_translation(Vec3::X * 0.4);
    objects.iter().map(|object| object.world * step).collect()
}

fn world_to_clip(round: usize) -> math::Result<Mat4> {
    Ok(math::perspective(FOV_Y, SIZE[0] as f32 / SIZE[1] as f32, 1.0, 1000.0)? * view(round)?)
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

fn draw_each(ash: &mut Ash, sorted: &[Object], round: usize) -> Result<Drawn> {
    let world_to_clip = world_to_clip(round)?;
    let mut bound = None;
    ash.draw_all(sorted.iter().map(|object| {
        let before = bound.replace(object.mesh);
        let changed = before != bound;
        Draw {
            matrix: world_to_clip * object.world,
            pipeline: before.is_none().then_some(0),
            texture: changed.then(|| material_of(object.mesh) as u8),
            mesh: changed.then_some(object.mesh as u8),
        }
    }))
}
