//! The CPU's share of a frame with very many objects: the renderer, against one in plain ash that is written for
//! this scene alone.
//!
//! The camera turns above the middle of a square field and sees about a quarter of it. Both sides cull, copy the
//! visible instances and record instanced draws. Setting matrices is timed with the frame. Working them out is
//! not, as it is the same for any renderer.

use std::time::Duration;

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::Device;
use southpaw::math::{self, Color};
use southpaw::render::{Camera, NodeId};
use southpaw::scene::{Material, Scene, Shading};

use crate::Result;
use crate::measure::{Drawn, check_same_picture, duel, repeat};
use crate::peers::AshInstanced;
use crate::report::Row;
use crate::stage::Stage;
use crate::work::{self, COLORS, MESHES, Object, SIZE, material_of};

/// The size of the small field. The large one has ten times as many.
pub const OBJECTS: usize = 100_000;
const ROUNDS: usize = 21;
/// A software driver takes long to draw the large field.
const LARGE_ROUNDS: usize = 7;
const FOV_Y: f32 = 1.0;
/// The two sides multiply their matrices in different places, which moves some edges by a pixel.
const ALLOWANCE: f64 = 0.02;

/// Whether every object gets a new matrix in each frame.
#[derive(Clone, Copy)]
pub enum Motion {
    Still,
    Moving,
}

/// Measures `still_vs_best`.
pub fn still(device: &Device) -> Result<Vec<Row>> {
    let mut ours = Nodes::new(device, OBJECTS)?;
    let mut best = AshInstanced::new(device.adapter().name(), &ours.objects)?;
    let times = race(|round| ours.draw(Motion::Still, round), |round| best.draw(&[], world_to_clip(round)?))?;
    Ok(vec![Row::time("still_vs_best", "100,000 still objects", times)])
}

/// Measures `moving_vs_best`.
pub fn moving(device: &Device) -> Result<Vec<Row>> {
    let mut ours = Nodes::new(device, OBJECTS)?;
    let objects = ours.objects.clone();
    let mut best = AshInstanced::new(device.adapter().name(), &objects)?;
    let times = race(
        |round| ours.draw(Motion::Moving, round),
        |round| best.draw(&moved(&objects, round), world_to_clip(round)?),
    )?;
    Ok(vec![Row::time("moving_vs_best", "100,000 moving objects", times)])
}

/// Measures `instances_vs_best`.
pub fn instances(device: &Device) -> Result<Vec<Row>> {
    let mut ours = Arrays::new(device)?;
    let objects = ours.objects.clone();
    let mut best = AshInstanced::new(device.adapter().name(), &objects)?;
    let times = race(
        |round| ours.draw(round),
        |round| best.draw_arrays(&moved(&objects, round), world_to_clip(round)?),
    )?;
    Ok(vec![Row::time("instances_vs_best", "100,000 moving instances", times)])
}

/// Measures `scene_growth` and `moving_growth`.
pub fn growth(device: &Device) -> Result<Vec<Row>> {
    let mut large = Nodes::new(device, 10 * OBJECTS)?;
    let mut small = Nodes::new(device, OBJECTS)?;
    let mut times = |motion: Motion| {
        duel(
            LARGE_ROUNDS,
            |round| Ok(large.draw(motion, round)?.time),
            |round| Ok(small.draw(motion, round)?.time),
        )
    };
    Ok(vec![
        Row::time("scene_growth", "1,000,000 still objects", times(Motion::Still)?),
        Row::time("moving_growth", "1,000,000 moving objects", times(Motion::Moving)?),
    ])
}

/// Southpaw's median time with nodes, and with no peer.
pub fn alone(device: &Device, count: usize, motion: Motion) -> Result<Duration> {
    let mut field = Nodes::new(device, count)?;
    repeat(|round| Ok(field.draw(motion, round)?.time))
}

/// Southpaw's median time with arrays of instances, and with no peer.
pub fn instances_alone(device: &Device) -> Result<Duration> {
    let mut field = Arrays::new(device)?;
    repeat(|round| Ok(field.draw(round)?.time))
}

/// The median times of two sides that must draw the same picture.
fn race(
    mut ours: impl FnMut(usize) -> Result<Drawn>,
    mut best: impl FnMut(usize) -> Result<Drawn>,
) -> Result<[Duration; 2]> {
    check_same_picture("instanced ash", &ours(1)?.pixels, &best(1)?.pixels, ALLOWANCE)?;
    duel(ROUNDS, |round| Ok(ours(round)?.time), |round| Ok(best(round)?.time))
}

/// The field with a node for each object.
struct Nodes {
    objects: Vec<Object>,
    nodes: Vec<NodeId>,
    stage: Stage,
}

impl Nodes {
    fn new(device: &Device, count: usize) -> Result<Self> {
        let mut objects = field(count);
        let mut scene = shapes_alone();
        for object in &objects {
            scene.place(object.mesh, object.world);
        }
        let mut stage = Stage::new(device, scene)?;
        let nodes: Option<Vec<NodeId>> = (0..count).map(|index| stage.renderer.node_at(index)).collect();
        let nodes = nodes.ok_or("the renderer has fewer nodes than the scene")?;

        // Few real scenes are never touched, so about one object in a thousand moves once, after the first frame.
        // The step is a prime, so that every mesh has some of them.
        stage.draw(&camera(0)?, |_| Ok(()))?;
        for (&node, object) in nodes.iter().zip(&mut objects).step_by(997) {
            object.world = Mat4::from_translation(Vec3::Y) * object.world;
            stage.renderer.set_transform(node, object.world)?;
        }
        Ok(Self { objects, nodes, stage })
    }

    fn draw(&mut self, motion: Motion, round: usize) -> Result<Drawn> {
        let worlds = match motion {
            Motion::Still => Vec::new(),
            Motion::Moving => moved(&self.objects, round),
        };
        self.stage.draw(&camera(round)?, |renderer| {
            for (&node, &world) in self.nodes.iter().zip(&worlds) {
                renderer.set_transform(node, world)?;
            }
            Ok(())
        })
    }
}

/// The field with one array of instances for each mesh.
struct Arrays {
    /// Sorted by mesh. Every mesh has the same number.
    objects: Vec<Object>,
    arrays: Vec<NodeId>,
    stage: Stage,
}

impl Arrays {
    fn new(device: &Device) -> Result<Self> {
        let mut objects = field(OBJECTS);
        objects.sort_by_key(|object| object.mesh);
        let mut stage = Stage::new(device, shapes_alone())?;
        let mut arrays = Vec::new();
        for mesh in 0..MESHES {
            let shape =
                stage.renderer.shape_at(mesh).ok_or("the renderer has fewer shapes than the scene")?;
            arrays.push(stage.renderer.place_instances(shape, &[], &[])?);
        }
        Ok(Self { objects, arrays, stage })
    }

    fn draw(&mut self, round: usize) -> Result<Drawn> {
        let worlds = moved(&self.objects, round);
        self.stage.draw(&camera(round)?, |renderer| {
            for (&array, worlds) in self.arrays.iter().zip(worlds.chunks(OBJECTS / MESHES)) {
                renderer.set_instances(array, worlds, &[])?;
            }
            Ok(())
        })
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

fn camera(round: usize) -> math::Result<Camera> {
    Ok(Camera::perspective(view(round)?, FOV_Y))
}

/// A shape for each mesh, and no nodes. The materials are unlit, so that plain ash can draw the same picture.
fn shapes_alone() -> Scene {
    let mut scene = Scene::default();
    for color in COLORS {
        let mut material = Material::new(&format!("#{color:06x}"), Color::hex(color));
        material.shading = Shading::Unlit;
        scene.add_material(material);
    }
    for (index, mesh) in work::meshes().into_iter().enumerate() {
        scene.add_shape(mesh, material_of(index));
    }
    scene
}
