//! What must not change the image, over random scenes with shadows, fog, glass and ambient occlusion.

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::{Depth, Device, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Camera, Renderer, Settings};
use southpaw::scene::{AlphaMode, Fog, Light, LightKind, Material, Mesh, Scene, shapes};

use super::renderer::add;
use crate::support::{Picture, lavapipe, render};

const SIZE: [u32; 2] = [128, 96];
/// A quarter of a percent of the image: a few pixels along edges.
const FEW: usize = 30;

#[derive(Clone)]
struct Object {
    mesh: usize,
    material: usize,
    world: Mat4,
}

/// A scene as a list, from which scenes that should look alike are built.
#[derive(Clone)]
struct Plan {
    meshes: Vec<Mesh>,
    materials: Vec<Material>,
    objects: Vec<Object>,
    settings: Settings,
}

impl Plan {
    /// A ground with nine things on it. They are the first objects, and the ground is the last.
    fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut between = |low: f32, high: f32| low + (high - low) * random.f32();
        let width = [20.0, 1000.0][seed as usize % 2];
        let meshes = vec![
            shapes::sphere(0.5, 16, 9),
            shapes::cuboid(Vec3::splat(0.8)),
            shapes::pyramid(0.9, 1.0),
            shapes::grid(width, width, 2, 2),
        ];
        let mut materials: Vec<Material> = (0..5)
            .map(|_| Color::rgb(between(0.2, 0.9), between(0.2, 0.9), between(0.2, 0.9)))
            .map(|color| Material::new("random", color).with_finish(0.0, 0.6))
            .collect();
        (materials[0].transmission, materials[0].roughness, materials[0].thickness) = (1.0, 0.1, 0.3);
        (materials[1].alpha, materials[1].base_color.a) = (AlphaMode::Blend, 0.5);
        materials[2].double_sided = true;

        let mut objects = Vec::new();
        for cell in 0..9 {
            let place = 1.8 * vec3((cell % 3) as f32 - 1.0, 0.0, (cell / 3) as f32 - 1.0);
            let place = place + vec3(between(-0.2, 0.2), between(0.55, 1.2), between(-0.2, 0.2));
            let world = Mat4::from_rotation_translation(Quat::from_rotation_y(between(0.0, 6.0)), place);
            objects.push(Object { mesh: between(0.0, 3.0) as usize, material: cell % 4, world });
        }
        objects.push(Object { mesh: 3, material: 4, world: Mat4::IDENTITY });

        let mut settings = Settings::default();
        settings.ambient_occlusion = true;
        settings.fog = Some(Fog::new(between(20.0, 80.0)));
        // In every third scene, a shadow catcher stands in for the ground.
        if seed % 3 == 2 {
            objects.pop();
            settings.ground = Some(0.0);
        }
        Self { meshes, materials, objects, settings }
    }

    fn with(mut self, mesh: usize, material: usize, place: Vec3) -> Self {
        self.objects.push(Object { mesh, material, world: Mat4::from_translation(place) });
        self
    }

    /// Objects with the same mesh and material share a shape.
    fn draw(&self, device: &Device) -> Picture {
        let mut scene = Scene::default();
        scene.materials.clone_from(&self.materials);
        let mut shapes = std::collections::HashMap::new();
        for &Object { mesh, material, world } in &self.objects {
            let shape = *shapes
                .entry((mesh, material))
                .or_insert_with(|| scene.add_shape(self.meshes[mesh].clone(), material));
            scene.place(shape, world);
        }
        scene.add_light(
            Light::new(LightKind::Directional, Color::WHITE, 2.5),
            Vec3::ZERO,
            vec3(0.5, -1.0, 0.3),
        );
        scene.add_light(Light::new(LightKind::Point, Color::WHITE, 8.0), vec3(-1.0, 3.0, -1.0), Vec3::Z);
        shoot(device, scene, &self.settings)
    }
}

fn shoot(device: &Device, scene: Scene, settings: &Settings) -> Picture {
    let camera = Camera::perspective(math::look_at(vec3(1.0, 2.5, -7.0), Vec3::Y, Vec3::Y).unwrap(), 0.8);
    let mut renderer = Renderer::new(device, scene).unwrap();
    render(device, TargetDesc::new(SIZE).depth(Depth::Float), |frame| {
        renderer.draw(frame, &camera, settings).unwrap()
    })
}

/// Each change of each random scene may alter at most `most` pixels by more than 12/255.
fn holds(most: usize, changes: impl Fn(Plan) -> Vec<Plan>) {
    lavapipe(|device| {
        for seed in 0..6 {
            let plan = Plan::random(seed);
            let expected = plan.draw(device);
            for (index, changed) in changes(plan).iter().enumerate() {
                let differing = changed.draw(device).differing(&expected, 12);
                assert!(differing <= most, "seed {seed}, change {index}: {differing} pixels differ");
            }
        }
    });
}

#[test]
fn an_object_that_is_out_of_view_and_casts_no_shadow_into_it_changes_nothing() {
    let places =
        [vec3(0.0, 25_000.0, -20_000.0), vec3(1.0, 1.0, -40.0), vec3(0.0, -3e4, 0.0), vec3(-2e6, 1.0, 1e6)];
    holds(FEW, |plan| {
        // They are glass, translucent and solid, and may share their shapes with objects in view.
        (0..).zip(places).map(|(material, place)| plan.clone().with(0, material, place)).collect()
    });
}

#[test]
fn the_order_of_objects_changes_nothing() {
    holds(FEW, |mut plan| {
        fastrand::Rng::with_seed(1).shuffle(&mut plan.objects);
        plan.materials.reverse();
        plan.objects.iter_mut().for_each(|object| object.material = 4 - object.material);
        vec![plan]
    });
}

#[test]
fn a_mesh_may_be_shared_copied_or_split() {
    holds(FEW, |plan| {
        let [mut copied, mut split] = [0, 1].map(|_| Plan { objects: Vec::new(), ..plan.clone() });
        for object in &plan.objects {
            let mesh = &plan.meshes[object.mesh];
            copied.objects.push(Object { mesh: copied.meshes.len(), ..object.clone() });
            copied.meshes.push(mesh.clone());
            for indices in mesh.indices.chunks(3 * mesh.triangle_count().div_ceil(2)) {
                let vertices = || indices.iter().map(|&index| index as usize);
                let mut half = Mesh::new(
                    vertices().map(|it| mesh.positions[it]).collect(),
                    (0..indices.len() as u32).collect(),
                );
                half.normals = vertices().map(|it| mesh.normals[it]).collect();
                split.objects.push(Object { mesh: split.meshes.len(), ..object.clone() });
                split.meshes.push(half);
            }
        }
        vec![copied, split]
    });
}

#[test]
fn a_small_move_makes_a_small_change() {
    // Two centimetres are a third of a pixel, so up to a third of an object's outline, and its shadows', may change.
    holds(2 * FEW, |plan| {
        let height = |index: usize| plan.objects[index].world.w_axis.y;
        let highest = (0..9).max_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap();
        [Vec3::Y, Vec3::X]
            .map(|direction| {
                let mut moved = plan.clone();
                moved.objects[highest].world =
                    Mat4::from_translation(0.02 * direction) * plan.objects[highest].world;
                moved
            })
            .into()
    });
}

#[test]
fn a_ball_over_a_wide_ground_has_no_height_at_which_the_air_changes() {
    lavapipe(|device| {
        let picture = |top: f32| {
            let mut scene = Scene::default();
            let white = || Material::new("white", Color::WHITE);
            add(&mut scene, shapes::grid(1000.0, 1000.0, 4, 4), white(), &[Vec3::ZERO]);
            add(
                &mut scene,
                shapes::sphere(0.3, 16, 9),
                white(),
                &[vec3(-1.0, 0.3, 0.0), vec3(1.0, top - 0.3, 0.0)],
            );
            shoot(device, scene, &Settings::default())
        };
        assert!(picture(2.49).differing(&picture(2.51), 2) <= 3 * FEW);
    });
}

#[test]
fn a_one_sided_awning_casts_from_its_front_whatever_copies_it_has() {
    lavapipe(|device| {
        let picture = |places: &[Vec3], casts: bool| {
            let mut scene = Scene::default();
            let mut cloth = Material::new("cloth", Color::WHITE);
            add(&mut scene, shapes::grid(20.0, 20.0, 1, 1), cloth.clone(), &[Vec3::ZERO]);
            cloth.casts_shadow = casts;
            add(&mut scene, shapes::grid(1.5, 1.5, 1, 1), cloth, places);
            scene.add_light(Light::new(LightKind::Point, Color::WHITE, 20.0), 3.0 * Vec3::Y, Vec3::Z);
            shoot(device, scene, &Settings::default())
        };
        let alone = picture(&[Vec3::Y], true);
        assert!(alone.differing(&picture(&[Vec3::Y], false), 12) > 100, "it has a shadow");
        assert!(alone.differing(&picture(&[Vec3::Y, vec3(-40.0, 30.0, -40.0)], true), 12) <= FEW);
    });
}
