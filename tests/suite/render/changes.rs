//! Any series of changes gives the picture of a new renderer that is made from the final scene.
//!
//! Each random change is made twice: to a renderer, and to a plain scene that only ever grows, in which a
//! removed node is one that carries nothing. So the expected scene owes nothing to the renderer's bookkeeping.

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::{Depth, Device, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Camera, MaterialId, Model, NodeId, Renderer, Settings, ShapeId};
use southpaw::scene::{
    AlphaMode, Animation, Bitmap, Channel, Environment, Light, LightKind, Material, Mesh, Pose, Scene,
    Shading, Texture, Transform, shapes,
};

use crate::support::{Picture, lavapipe, render};

/// Knuth's linear congruential generator.
pub(super) struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.below(1 << 20) as f32 / (1 << 20) as f32
    }

    pub fn vector(&mut self, reach: f32) -> Vec3 {
        vec3(self.between(-reach, reach), self.between(-reach, reach), self.between(-reach, reach))
    }

    pub fn color(&mut self) -> Color {
        Color::hex(self.below(1 << 24) as u32)
    }

    pub fn transform(&mut self) -> Transform {
        let mut scale = Vec3::ONE + self.vector(0.3);
        if self.below(3) == 0 {
            scale.x = -scale.x;
        }
        Transform::new(self.vector(2.0), Quat::from_scaled_axis(self.vector(2.0)), scale)
    }

    fn mesh(&mut self) -> Mesh {
        match self.below(3) {
            0 => shapes::cuboid(Vec3::ONE + self.vector(0.5)),
            1 => shapes::sphere(self.between(0.4, 0.9), 8, 4),
            _ => shapes::pyramid(self.between(0.8, 1.6), 1.0),
        }
    }

    fn material(&mut self) -> Material {
        let mut material = Material::new("random", self.color().with_alpha(0.6));
        material.shading = Shading::Lambert;
        material.alpha = if self.below(5) == 0 { AlphaMode::Blend } else { AlphaMode::Opaque };
        material
    }

    /// The index and the handle of an item that has not been removed.
    fn choose<T: Copy>(&mut self, handles: &[Option<T>]) -> Option<(usize, T)> {
        let alive: Vec<_> =
            handles.iter().enumerate().filter_map(|(index, it)| Some((index, (*it)?))).collect();
        alive.get(self.below(alive.len().max(1))).copied()
    }
}

/// The renderer, the scene that it should be showing, and the handle of each of that scene's items.
struct Twins {
    renderer: Renderer,
    scene: Scene,
    nodes: Vec<Option<NodeId>>,
    shapes: Vec<Option<ShapeId>>,
    materials: Vec<Option<MaterialId>>,
    /// Each added model, with the index of its root.
    models: Vec<(usize, Model)>,
}

impl Twins {
    fn new(device: &Device) -> Self {
        // The sun and the floor have no handles here, so they stay and there are always shadows to compare.
        let mut scene = Scene::default();
        scene.add_light(
            Light::new(LightKind::Directional, Color::WHITE, 2.0),
            Vec3::ZERO,
            vec3(0.3, -1.0, 0.2),
        );
        let material = scene.add_material(Material::new("floor", Color::WHITE));
        let floor = scene.add_shape(shapes::grid(20.0, 20.0, 1, 1), material);
        scene.place(floor, Mat4::from_translation(Vec3::Y * -4.0));
        let renderer = Renderer::new(device, scene.clone()).unwrap();
        Self {
            renderer,
            scene,
            nodes: vec![None; 2],
            shapes: vec![None],
            materials: vec![None],
            models: Vec::new(),
        }
    }

    /// Makes a change of one of 22 kinds, or none if the scene lacks what that kind needs.
    fn change(&mut self, kind: usize, random: &mut Random) -> Option<()> {
        let Self { renderer, scene, nodes, shapes, materials, .. } = self;
        match kind {
            0 => {
                let material = random.material();
                materials.push(Some(renderer.add_material(material.clone()).unwrap()));
                scene.add_material(material);
            }
            1 => {
                let (index, material) = random.choose(materials)?;
                let mesh = random.mesh();
                shapes.push(Some(renderer.add_shape(mesh.clone(), material).unwrap()));
                scene.add_shape(mesh, index);
            }
            2..=6 => {
                let (index, shape) = random.choose(shapes)?;
                let (parent_index, parent) = random.choose(nodes).filter(|_| random.below(3) == 0).unzip();
                let transform = random.transform();
                nodes.push(Some(renderer.add_node(parent, transform, Some(shape)).unwrap()));
                scene.add_node(parent_index, transform, Some(index));
            }
            7..=9 => {
                let (index, node) = random.choose(nodes)?;
                scene.nodes[index].transform = random.transform();
                renderer.set_transform(node, scene.nodes[index].transform).unwrap();
            }
            10 => {
                let (index, node) = random.choose(nodes)?;
                scene.nodes[index].visible ^= true;
                renderer.set_visible(node, scene.nodes[index].visible).unwrap();
            }
            11 => {
                let (index, node) = random.choose(nodes)?;
                let (shape_index, shape) = random.choose(shapes).unzip();
                scene.nodes[index].shape = shape_index;
                renderer.set_shape(node, shape).unwrap();
            }
            12 => {
                let (index, node) = random.choose(nodes)?;
                let light = Light::new(LightKind::Point, random.color(), 2.0);
                scene.nodes[index].light = (random.below(3) > 0).then_some(light);
                renderer.set_light(node, scene.nodes[index].light).unwrap();
            }
            13 => {
                let (index, shape) = random.choose(shapes)?;
                scene.shapes[index].parts[0].mesh = random.mesh();
                renderer.set_mesh(shape, 0, scene.shapes[index].parts[0].mesh.clone()).unwrap();
            }
            14 => {
                let (index, shape) = random.choose(shapes)?;
                let (material_index, material) = random.choose(materials)?;
                scene.shapes[index].parts[0].material = material_index;
                renderer.set_part_material(shape, 0, material).unwrap();
            }
            15 => {
                let (index, material) = random.choose(materials)?;
                let texels = [random.below(256) as u8, 255];
                let bitmap = Bitmap::from_fn("checks", 2, 2, |x, y| [texels[(x ^ y) as usize]; 4]);
                let handle = renderer.add_bitmap(bitmap.clone()).unwrap();
                let mut edited = random.material();
                edited.base_color_map = renderer.texture(handle).ok();
                renderer.edit_material(material, |it| *it = edited.clone()).unwrap();
                edited.base_color_map = Some(Texture::new(scene.add_bitmap(bitmap)));
                scene.materials[index] = edited;
            }
            16 => {
                let (index, node) = random.choose(nodes)?;
                renderer.remove_node(node).unwrap();
                self.forget_subtree(index);
            }
            17 => {
                let (index, shape) = random.choose(shapes)?;
                let is_used = scene.nodes.iter().any(|node| node.shape == Some(index));
                assert_eq!(renderer.remove_shape(shape).is_err(), is_used);
                shapes[index] = is_used.then_some(shape);
            }
            18 => self.add_model(random),
            19 | 20 => {
                let (index, node) = random.choose(nodes)?;
                let (parent_index, parent) = random.choose(nodes).filter(|_| random.below(4) > 0).unzip();
                let is_cycle = parent_index.is_some_and(|parent| is_under(scene, parent, index));
                assert_eq!(renderer.set_parent(node, parent).is_err(), is_cycle);
                if !is_cycle {
                    scene.nodes[index].parent = parent_index;
                }
            }
            _ => {
                let (root, model) = self.models.pop()?;
                let exists = self.nodes[root].is_some();
                assert_eq!(self.renderer.remove_model(&model).is_ok(), exists);
                // The model's clip goes with it, even if its node has been given another parent.
                if exists {
                    self.scene.animations.retain(|animation| animation.channels[0].node != root + 1);
                }
                self.forget_subtree(root);
            }
        }
        Some(())
    }

    /// Adds a model of one animated node.
    fn add_model(&mut self, random: &mut Random) {
        let (mesh, material, transform) = (random.mesh(), random.material(), random.transform());
        let keys = [(0.0, random.vector(2.0)), (1.0, random.vector(2.0))];
        let build = |scene: &mut Scene, root: Option<usize>| {
            let material = scene.add_material(material.clone());
            let shape = scene.add_shape(mesh.clone(), material);
            let node = scene.add_node(root, transform, Some(shape));
            scene.animations.push(Animation::new("slide", vec![Channel::translations(node, keys)]));
        };
        let mut alone = Scene::default();
        build(&mut alone, None);
        let model = self.renderer.add_model(alone).unwrap();
        let root = self.scene.add_node(None, Vec3::ZERO, None);
        build(&mut self.scene, Some(root));

        self.nodes.extend([Some(model.root()), Some(model.nodes()[0])]);
        self.shapes.push(None);
        self.materials.push(None);
        self.models.push((root, model));
    }

    fn forget_subtree(&mut self, root: usize) {
        for index in 0..self.scene.nodes.len() {
            if is_under(&self.scene, index, root) {
                self.nodes[index] = None;
                let node = &mut self.scene.nodes[index];
                (node.shape, node.light) = (None, None);
            }
        }
    }

    /// Checks what needs no picture.
    fn check(&mut self, time: f32) {
        self.renderer.set_time(time);
        self.renderer.scene().validate().unwrap();
        assert_eq!(self.renderer.triangle_count(), self.scene.triangle_count());
        let mut pose = Pose::new(&self.scene);
        pose.animate(&self.scene, 0..self.scene.animations.len(), time);
        let (found, expected) = (self.renderer.bounds(), pose.bounds(&self.scene));
        assert!(found.min.abs_diff_eq(expected.min, 1e-3) && found.max.abs_diff_eq(expected.max, 1e-3));
    }
}

/// Whether a node is `root` or one of its descendants.
fn is_under(scene: &Scene, node: usize, root: usize) -> bool {
    std::iter::successors(Some(node), |&node| scene.nodes[node].parent).any(|node| node == root)
}

fn picture(device: &Device, renderer: &mut Renderer) -> Picture {
    let view = math::look_at(vec3(3.0, 6.0, -11.0), Vec3::ZERO, Vec3::Y).unwrap();
    render(device, TargetDesc::new([64, 64]).depth(Depth::Float), |frame| {
        renderer.draw(frame, &Camera::perspective(view, 0.9), &Settings::default()).unwrap();
    })
}

#[test]
fn any_series_of_changes_gives_the_picture_of_a_new_renderer() {
    let environment = Environment::from_fn(32, |_| Vec3::splat(0.3));
    lavapipe(|device| {
        for seed in 1..=3 {
            let mut random = Random(seed);
            let mut twins = Twins::new(device);
            twins.renderer.set_environment(&environment).unwrap();
            let empty = picture(device, &mut twins.renderer);

            for step in 0..240 {
                // The first two changes add a material and a shape, which the others need.
                let kind = if step < 2 { step } else { random.below(22) };
                twins.change(kind, &mut random);
                twins.check(random.between(0.0, 2.0));
                // Drawing only on some steps lets changes fall both straight after a frame and on top of other
                // changes.
                if step % 16 == 0 {
                    picture(device, &mut twins.renderer);
                }
            }

            let mut fresh = Renderer::new(device, twins.scene.clone()).unwrap();
            fresh.set_environment(&environment).unwrap();
            let [found, expected] = [&mut twins.renderer, &mut fresh].map(|renderer| {
                renderer.set_time(0.4);
                picture(device, renderer)
            });
            assert!(expected.differing(&empty, 2) > 100, "seed {seed} leaves too little to compare");
            // The lights are summed in another order, and the shadow atlas may have grown larger.
            assert_eq!(found.differing(&expected, 2), 0, "seed {seed}");
        }
    });
}
