//! A live scene's graph: finding nodes by name, changing their parents, and material variants.

use southpaw::glam::{Vec3, Vec4, vec3};
use southpaw::math::Color;
use southpaw::render::Renderer;
use southpaw::scene::{Animation, Assignment, Channel, Part, Pose, Scene, Variant};

use super::super::renderer::{GREEN, RED, add, at, bare, draw, shoot, square, unlit};
use super::{assert_refused, red_square};
use crate::support::lavapipe;

/// A node named "head", which a clip named "nod" raises by 2 in 2 seconds.
fn figure() -> Scene {
    let mut scene = Scene::default();
    let head = scene.add_node(None, Vec3::ZERO, None);
    scene.nodes[head].name = "head".into();
    let nod = Channel::translations(head, [(0.0, Vec3::ZERO), (2.0, Vec3::Y * 2.0)]);
    scene.animations.push(Animation::new("nod", vec![nod]));
    scene
}

#[test]
fn each_model_finds_its_own_nodes_and_clips() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let models = [(); 2].map(|()| renderer.add_model(figure()).unwrap());
        for model in &models {
            assert_eq!(model.find_node("head"), Some(model.nodes()[0]));
            assert_eq!(model.find_clip("nod"), Some(model.clips()[0]));
            assert_eq!((model.find_node("tail"), model.find_clip("wag")), (None, None));
        }
        assert_eq!(renderer.find_node("head"), Some(models[0].nodes()[0]));
        assert_eq!(renderer.find_node(""), None);

        renderer.remove_model(&models[0]).unwrap();
        assert_eq!(renderer.find_node("head"), Some(models[1].nodes()[0]));
        renderer.set_name(models[1].root(), "hero").unwrap();
        assert_eq!(renderer.find_node("hero"), Some(models[1].root()));
    });
}

#[test]
fn a_hat_follows_a_head_that_was_added_after_it() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let shape = red_square(&mut renderer);
        let hat = renderer.place(shape, Vec3::Y).unwrap();
        let model = renderer.add_model(figure()).unwrap();
        renderer.set_transform(model.root(), Vec3::X * 2.0).unwrap();
        renderer.set_parent(hat, model.find_node("head")).unwrap();
        assert_refused(renderer.set_parent(model.root(), Some(hat)), "own ancestor");
        assert_refused(renderer.set_parent(hat, Some(hat)), "own ancestor");

        // The scene is still one that can be posed and drawn by itself.
        let mut copy = renderer.scene().clone();
        assert_eq!(Pose::new(&copy).world(hat.index()).w_axis, Vec4::new(2.0, 1.0, 0.0, 1.0));
        assert_eq!(at(&draw(device, &copy, bare()), 2.0, 1.0), RED);
        copy.nodes[model.root().index()].parent = Some(hat.index());
        assert!(copy.validate().unwrap_err().to_string().contains("lead back"));

        renderer.advance(1.5);
        assert_eq!(at(&shoot(device, &mut renderer, bare()), 2.0, 2.5), RED);
        renderer.set_visible(model.root(), false).unwrap();
        assert_eq!((renderer.triangle_count(), renderer.scene().triangle_count()), (0, 0));
        renderer.set_parent(hat, None).unwrap();
        renderer.remove_model(&model).unwrap();
        assert!(renderer.bounds().center().abs_diff_eq(vec3(0.0, 1.0, 0.0), 1e-5));
    });
}

/// A red square, with variants that make it green and blue. It has a second, empty part, which they change too.
fn shoe() -> Scene {
    let mut scene = Scene::default();
    let shape = add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
    scene.shapes[shape].parts.push(Part::new(Default::default(), 0));
    scene.materials.extend([unlit(Color::GREEN), unlit(Color::BLUE)]);
    for (material, name) in ["red", "green", "blue"].into_iter().enumerate() {
        let mut variant = Variant::default();
        variant.name = name.into();
        for part in 0..2 {
            let mut assignment = Assignment::default();
            (assignment.part, assignment.material) = (part, material);
            variant.assignments.push(assignment);
        }
        scene.variants.push(variant);
    }
    scene
}

#[test]
fn an_added_model_keeps_its_variants_apart_from_the_first_scenes() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, shoe()).unwrap();
        let model = renderer.add_model(shoe()).unwrap();
        renderer.set_transform(model.root(), Vec3::X * 2.5).unwrap();
        let colors = |renderer: &mut Renderer| {
            let picture = shoot(device, renderer, bare());
            [at(&picture, 0.0, 0.0), at(&picture, 2.5, 0.0)]
        };

        assert_eq!(model.variants()[1].name, "green");
        renderer.set_model_variant(&model, 1).unwrap();
        assert_eq!(colors(&mut renderer), [RED, GREEN]);
        renderer.set_variant(1).unwrap();
        renderer.set_model_variant(&model, 0).unwrap();
        assert_eq!(colors(&mut renderer), [GREEN, RED]);
        assert_refused(renderer.set_model_variant(&model, 3), "3 variants");

        // A variant whose material has gone falls back on the scene's own look.
        renderer.remove_material(renderer.material_at(2).unwrap()).unwrap();
        renderer.remove_material(model.materials()[2]).unwrap();
        renderer.set_variant(2).unwrap();
        renderer.set_model_variant(&model, 2).unwrap();
        assert_eq!(colors(&mut renderer), [RED, RED]);

        renderer.remove_node(renderer.node_at(0).unwrap()).unwrap();
        renderer.remove_shape(renderer.shape_at(0).unwrap()).unwrap();
        assert!(renderer.scene().variants.iter().all(|variant| variant.assignments.is_empty()));
    });
}

#[test]
fn a_material_with_no_shader_has_no_parameters() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, shoe()).unwrap();
        assert_refused(renderer.set_parameter(renderer.material_at(0).unwrap(), 0, Vec4::ONE), "no shader");
    });
}
