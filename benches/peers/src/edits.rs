//! How the cost of live edits grows. Each kind is made once for every node of a model, and of one that is ten times
//! as large. An edit of constant cost gives a ratio of 10, and one that searches the whole scene gives 100.

use std::time::Duration;

use southpaw::glam::{Vec3, vec3};
use southpaw::gpu::{self, Device};
use southpaw::math::{self, Color};
use southpaw::render::{Camera, Model, Renderer};
use southpaw::scene::{Animation, Assignment, Channel, Light, LightKind, Material, Scene, Variant, shapes};

use crate::Result;
use crate::measure::{interleave, median};
use crate::report::Row;
use crate::stage::Stage;

/// The nodes of the large model, and of the small one.
const SIZES: [usize; 2] = [4000, 400];
const ROUNDS: usize = 3;

/// Changes the model's node, shape or material of this index.
type Edit = fn(&mut Renderer, &Model, usize) -> gpu::Result<()>;

/// In the order in which they are made. The last three take the model apart.
const EDITS: &[(&str, Edit)] = &[
    ("set_transform", |renderer, model, index| {
        renderer.set_transform(model.nodes()[index], place(index + 1))
    }),
    ("set_visible", |renderer, model, index| {
        renderer.set_visible(model.nodes()[index], false)?;
        renderer.set_visible(model.nodes()[index], true)
    }),
    ("set_parent", |renderer, model, index| renderer.set_parent(model.nodes()[index], None)),
    ("set_light", |renderer, model, index| {
        renderer.set_light(model.nodes()[index], Some(Light::new(LightKind::Point, Color::WHITE, 1.0)))?;
        renderer.set_light(model.nodes()[index], None)
    }),
    ("set_shape", |renderer, model, index| {
        renderer.set_shape(model.nodes()[index], model.shapes().iter().nth_back(index).copied())
    }),
    ("set_mesh", |renderer, model, index| {
        renderer.set_mesh(model.shapes()[index], 0, shapes::pyramid(0.5, 1.0))
    }),
    ("edit_material", |renderer, model, index| {
        renderer.edit_material(model.materials()[index], |material| material.base_color = Color::BLUE)
    }),
    // One call changes every part.
    (
        "set_variant",
        |renderer, model, index| if index == 0 { renderer.set_model_variant(model, 1) } else { Ok(()) },
    ),
    ("set_part_material", |renderer, model, index| {
        renderer.set_part_material(model.shapes()[index], 0, model.materials()[index])
    }),
    ("stop and play", |renderer, model, index| {
        let Some(&clip) = model.clips().get(index) else { return Ok(()) };
        renderer.stop(clip)?;
        renderer.play(clip)
    }),
    ("add_node", |renderer, model, index| {
        renderer.add_node(Some(model.nodes()[index]), Vec3::Y, Some(model.shapes()[index])).map(drop)
    }),
    ("remove_node", |renderer, model, index| renderer.remove_node(model.nodes()[index])),
    ("remove_shape", |renderer, model, index| renderer.remove_shape(model.shapes()[index])),
    ("remove_material", |renderer, model, index| renderer.remove_material(model.materials()[index])),
];

/// The time of each kind of edit, by name.
type Times = Vec<(&'static str, Duration)>;

/// Measures `edit_growth`, which is the worst ratio of any kind of edit.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let mut stages = [Stage::new(device, Scene::default())?, Stage::new(device, Scene::default())?];
    let rounds = interleave::<_, 2>(ROUNDS, |side, _| edit_a_model(&mut stages[side], SIZES[side]))?;

    let mut rows = Vec::new();
    for (kind, &(name, _)) in rounds[0][0].iter().enumerate() {
        let times = rounds.each_ref().map(|side| median(side.iter().map(|round| round[kind].1).collect()));
        let row = Row::time("edit_growth", &format!("{name}, 4,000 nodes"), times);
        eprintln!("  {name}: {:.1}", row.ratio());
        rows.push(row);
    }
    Ok(rows.into_iter().max_by(|a, b| a.ratio().total_cmp(&b.ratio())).into_iter().collect())
}

/// Adds models, edits them and removes them. Each time includes the recording of the next frame.
fn edit_a_model(stage: &mut Stage, size: usize) -> Result<Times> {
    // Every node is in sight, so that the frames of both sizes have the same work for each.
    let view = math::look_at(vec3(32.0, 90.0, -20.0), vec3(32.0, 0.0, 32.0), Vec3::Y)?;
    let camera = Camera::perspective(view, 1.0);
    let mut times = Times::new();

    let scene = animated_model(size);
    let mut added = None;
    let drawn = stage.draw(&camera, |renderer| renderer.add_model(scene).map(|model| added = Some(model)))?;
    times.push(("add_model", drawn.time));
    let model = added.ok_or("no model was added")?;
    times.push(("remove_model", stage.draw(&camera, |renderer| renderer.remove_model(&model))?.time));

    let model = stage.renderer.add_model(animated_model(size))?;
    stage.draw(&camera, |_| Ok(()))?;
    for &(name, edit) in EDITS {
        let drawn =
            stage.draw(&camera, |renderer| (0..size).try_for_each(|index| edit(renderer, &model, index)))?;
        times.push((name, drawn.time));
    }
    stage.renderer.remove_model(&model)?;
    Ok(times)
}

/// Each node has a shape and a material of its own, and is animated: half of them by a clip each, and the other half
/// by one large clip. The second variant gives every part the same material.
fn animated_model(size: usize) -> Scene {
    let mut scene = Scene::default();
    let mut variants = [Variant::default(), Variant::default()];
    let mut large_clip = Vec::new();
    for index in 0..size {
        let material = scene.add_material(Material::new("paint", Color::RED));
        let shape = scene.add_shape(shapes::pyramid(0.8, 0.8), material);
        let node = scene.add_node(None, place(index), Some(shape));
        for (variant, material) in variants.iter_mut().zip([material, 0]) {
            let mut assignment = Assignment::default();
            assignment.shape = shape;
            assignment.material = material;
            variant.assignments.push(assignment);
        }
        let channel = Channel::scales(node, [(0.0, Vec3::ONE), (1.0, Vec3::splat(0.5))]);
        if index.is_multiple_of(2) {
            scene.animations.push(Animation::new("shrink one", vec![channel]));
        } else {
            large_clip.push(channel);
        }
    }
    scene.animations.push(Animation::new("shrink many", large_clip));
    scene.variants = variants.into();
    scene
}

/// A place in rows of 64.
fn place(index: usize) -> Vec3 {
    vec3((index % 64) as f32, 0.0, (index / 64) as f32)
}
