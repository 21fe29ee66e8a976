//! The built-in scene: a colonnade and a railway that run to the horizon, behind a still life.
//!
//! Parallel lines show the perspective, overlapping shapes the depth test, and a few shapes at many nodes
//! the instancing.

use std::f32::consts::{FRAC_PI_2, PI};

use glam::{EulerRot, Mat4, Quat, Vec3, Vec3Swizzles, vec3};

use super::{
    AlphaMode, Bitmap, Camera, Environment, Fog, Lens, Light, LightKind, Material, Mesh, Node, Part, Scene,
    Shape, Texture, Transform, shapes,
};
use crate::math::Color;

/// From one column to the next, and the length of a rail.
const BAY: f32 = 5.0;
const BAYS: u16 = 80;
/// Further away than this many bays, a column's flutes are narrower than a pixel.
const FINE_BAYS: u16 = 8;
const COLUMN_HEIGHT: f32 = 4.8;

/// A generated scene with a camera and a sun, made to be seen under [`Environment::sky`].
///
/// ```
/// let scene = southpaw::scene::showcase();
/// assert!(scene.nodes.iter().any(|node| node.camera.is_some()));
/// ```
pub fn showcase() -> Scene {
    let mut scene = Scene::default();
    add_camera(&mut scene, vec3(2.2, 1.9, -7.5), vec3(0.0, 1.3, 4.0));
    let sun = Light::new(LightKind::Directional, Color::rgb(1.0, 0.92, 0.8), 3.2);
    scene.add_light(sun, Vec3::ZERO, -Environment::SUN);
    // It hides the ground's edge, and is thin enough higher up for a view from above.
    scene.fog = Some(Fog::new(265.0).thinning_above(0.0, 20.0));
    add_ground(&mut scene);
    add_colonnade(&mut scene);
    add_railway(&mut scene);
    add_still_life(&mut scene);
    scene
}

fn add_camera(scene: &mut Scene, eye: Vec3, target: Vec3) {
    let forward = (target - eye).normalize();
    let rotation = Quat::from_euler(EulerRot::YXZ, forward.x.atan2(forward.z), -forward.y.asin(), 0.0);
    scene.nodes.push(Node {
        transform: Transform::Parts { scale: Vec3::ONE, rotation, translation: eye },
        camera: Some(Camera { lens: Lens::Perspective { fov_y: 0.75 }, near: 0.1, far: None }),
        ..Node::default()
    });
}

fn add_ground(scene: &mut Scene) {
    const SLAB_TEXELS: u32 = 128;
    const SLABS: u32 = 4;
    const SLAB_SIZE: f32 = BAY / 4.0;

    let paving = Bitmap::from_fn("paving", SLABS * SLAB_TEXELS, SLABS * SLAB_TEXELS, |x, y| {
        let to_joint = [x, y].map(|i| (i % SLAB_TEXELS).min(SLAB_TEXELS - 1 - i % SLAB_TEXELS));
        let joint = match to_joint[0].min(to_joint[1]) {
            0 => 0.66,
            1 => 0.88,
            _ => 1.0,
        };
        let (column, row) = (x / SLAB_TEXELS, y / SLAB_TEXELS);
        let stone = if (column + row).is_multiple_of(2) {
            vec3(196.0, 176.0, 148.0)
        } else {
            vec3(178.0, 155.0, 128.0)
        };
        let shade = 0.93 + 0.07 * noise(column, row) + 0.035 * noise(x, y);
        (stone * shade * joint).extend(255.0).to_array().map(|channel| channel as u8)
    });
    let mut stone = Material::new("paving", Color::WHITE).with_finish(0.0, 0.8);
    stone.base_color_map = Some(Texture::new(scene.add_bitmap(paving)));

    let mut ground = shapes::grid(4000.0, 4000.0, 32, 32);
    let repeat = SLAB_SIZE * SLABS as f32;
    ground.uvs[0] =
        ground.positions.iter().map(|position| position.with_z(-position.z).xz() / repeat).collect();
    let stone = scene.add_material(stone);
    let ground = add_shape(scene, "ground", stone, [ground]);
    scene.place(ground, Mat4::IDENTITY);
}

fn add_colonnade(scene: &mut Scene) {
    let marble = scene.add_material(Material::new("marble", Color::hex(0xEAE0CE)).with_finish(0.0, 0.6));
    let fine = add_shape(scene, "fluted column", marble, column(fluted_shaft(), 32, 10));
    let coarse = add_shape(scene, "distant column", marble, column(shaft(12), 12, 4));
    let beam = [
        standing(shapes::cuboid(vec3(0.8, 0.5, BAY)), COLUMN_HEIGHT),
        standing(shapes::cuboid(vec3(1.15, 0.16, BAY)), COLUMN_HEIGHT + 0.5),
    ];
    let beam = add_shape(scene, "beam", marble, beam);
    for x in [-4.6, 6.3] {
        for bay in 0..=BAYS {
            let z = 3.0 + BAY * f32::from(bay);
            scene.place(if bay < FINE_BAYS { fine } else { coarse }, at(x, 0.0, z));
            if bay < BAYS {
                // Brought forward, so that the first beam covers the first capital.
                scene.place(beam, at(x, 0.0, z + BAY / 2.0 - 0.45));
            }
        }
    }
}

/// Plinth, base, shaft, and the round and square halves of the capital.
fn column(shaft: Mesh, slices: u32, sides: u32) -> [Mesh; 5] {
    [
        standing(shapes::cuboid(vec3(1.25, 0.28, 1.25)), 0.0),
        standing(shapes::torus(0.44, 0.12, slices, sides), 0.26),
        standing(shaft, 0.25),
        standing(shapes::cylinder(0.33, 0.52, 0.24, slices), COLUMN_HEIGHT - 0.42),
        standing(shapes::cuboid(vec3(1.1, 0.18, 1.1)), COLUMN_HEIGHT - 0.18),
    ]
}

fn shaft(slices: u32) -> Mesh {
    shapes::cylinder(0.44, 0.33, COLUMN_HEIGHT - 0.6, slices)
}

fn fluted_shaft() -> Mesh {
    const FLUTES: u32 = 20;

    let mut mesh = shaft(4 * FLUTES);
    for position in &mut mesh.positions {
        let hollow = (position.x.atan2(position.z) * FLUTES as f32 / 2.0).sin().abs();
        *position = (*position * (1.0 - 0.07 * hollow)).with_y(position.y);
    }
    mesh.flat_normals();
    mesh
}

fn add_railway(scene: &mut Scene) {
    const CENTER: f32 = 3.45;
    const START: f32 = -12.0;
    const SLEEPERS_PER_BAY: u16 = 7;

    let steel = scene.add_material(Material::new("steel", Color::hex(0xD0D4DA)).with_finish(1.0, 0.22));
    let wood = scene.add_material(Material::new("wood", Color::hex(0x62432D)).with_finish(0.0, 0.85));
    // The foot, the web and the head: width, height, and the height of the underside.
    let section = [(0.17, 0.025, 0.1), (0.04, 0.07, 0.125), (0.1, 0.05, 0.195)];
    let rail = section.map(|(width, height, y)| standing(shapes::cuboid(vec3(width, height, BAY)), y));
    let rail = add_shape(scene, "rail", steel, rail);
    let sleeper = add_shape(scene, "sleeper", wood, [standing(shapes::cuboid(vec3(2.0, 0.1, 0.26)), 0.0)]);
    for bay in 0..BAYS + 3 {
        let z = START + BAY * f32::from(bay);
        for side in [-0.68, 0.68] {
            scene.place(rail, at(CENTER + side, 0.0, z + BAY / 2.0));
        }
        for i in 0..SLEEPERS_PER_BAY {
            scene.place(
                sleeper,
                at(CENTER, 0.0, z + BAY * (f32::from(i) + 0.5) / f32::from(SLEEPERS_PER_BAY)),
            );
        }
    }
}

fn add_still_life(scene: &mut Scene) {
    let paint = |name: &str, hex: u32, roughness: f32| {
        Material::new(name, Color::hex(hex)).with_finish(0.0, roughness)
    };
    let gold = Material::new("gold", Color::rgb(1.0, 0.77, 0.34)).with_finish(1.0, 0.16);
    let brass = Material::new("brass", Color::rgb(0.55, 0.38, 0.16)).with_finish(1.0, 0.35);
    let glass = Material {
        base_color: Color { a: 0.4, ..Color::hex(0x8FD8E0) },
        alpha: AlphaMode::Blend,
        ..paint("glass", 0, 0.05)
    };
    let glow = Material { emissive: Color::rgb(5.0, 2.9, 1.1), ..paint("lamp", 0xFFE9C4, 0.4) };
    let ring = shapes::torus(0.58, 0.21, 64, 24).transformed(Mat4::from_rotation_x(FRAC_PI_2));

    // Each with the place of its lowest point, and its turn about Y in half-turns.
    let pieces = [
        (gold, shapes::sphere(1.0, 96, 48), vec3(0.25, 0.0, 0.6), 0.0),
        (paint("red lacquer", 0xC22A22, 0.14), shapes::sphere(0.55, 64, 32), vec3(-0.4, 0.0, -1.3), 0.0),
        (paint("teal glaze", 0x14988E, 0.28), ring, vec3(-2.15, 0.0, -1.1), -0.06),
        (paint("blue paint", 0x2851A3, 0.42), shapes::cuboid(Vec3::splat(1.45)), vec3(-1.95, 0.0, 1.0), 0.1),
        (paint("terracotta", 0xD9793F, 0.7), shapes::pyramid(2.5, 3.1), vec3(-1.7, 0.0, 3.9), 0.06),
        // Lifted by a hair, or its underside would fight the ground for depth.
        (glass, shapes::cylinder(0.42, 0.42, 1.25, 64), vec3(1.4, 0.005, -1.0), 0.0),
        (brass, shapes::cylinder(0.16, 0.08, 0.12, 32), vec3(0.75, 0.0, -2.1), 0.0),
        (glow, shapes::sphere(0.17, 32, 16), vec3(0.75, 0.1, -2.1), 0.0),
    ];
    for (material, mesh, foot, turn) in pieces {
        let name = material.name.clone();
        let material = scene.add_material(material);
        let shape = add_shape(scene, &name, material, [standing(mesh, 0.0)]);
        scene.place(shape, Mat4::from_translation(foot) * Mat4::from_rotation_y(turn * PI));
    }
}

/// Adds the pieces as one mesh, so that they are one draw.
fn add_shape(
    scene: &mut Scene,
    name: &str,
    material: usize,
    pieces: impl IntoIterator<Item = Mesh>,
) -> usize {
    let mut mesh = Mesh::default();
    for piece in pieces {
        mesh.merge(&piece).expect("generated shapes are sound triangle meshes");
    }
    scene.shapes.push(Shape { name: name.into(), parts: vec![Part::new(mesh, material)] });
    scene.shapes.len() - 1
}

/// The mesh with its lowest point at `height`.
fn standing(mesh: Mesh, height: f32) -> Mesh {
    mesh.transformed(at(0.0, height - mesh.bounds().min.y, 0.0))
}

fn at(x: f32, y: f32, z: f32) -> Mat4 {
    Mat4::from_translation(vec3(x, y, z))
}

/// A number from 0 to 1 that looks random, and is the same on every machine.
fn noise(x: u32, y: u32) -> f32 {
    let stir = |bits: u32| (bits ^ (bits >> 15)).wrapping_mul(0x9E37_79B1);
    stir(stir(stir(x + 1) ^ y)) as f32 / u32::MAX as f32
}
