//! Arrays of instances, against a node and a material for each instance.

use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::math::Color;
use southpaw::render::Renderer;
use southpaw::scene::{Material, Scene, Shading, shapes};

use super::super::changes::Random;
use super::super::renderer::{RED, assert_near, at, bare, encoded, shoot, square, unlit};
use super::{assert_refused, ray_through, red_square};
use crate::support::{each_device, lavapipe};

fn matte(color: Color) -> Material {
    let mut material = Material::new("matte", color);
    material.shading = Shading::Lambert;
    material
}

#[test]
fn an_array_is_drawn_bounded_and_picked_as_its_instances_would_be_as_nodes() {
    let mut settings = bare();
    (settings.sun, settings.shadows) = (true, true);
    let mesh = shapes::pyramid(1.0, 1.0);
    lavapipe(|device| {
        let mut random = Random(3);
        let mut array = Renderer::new(device, Scene::default()).unwrap();
        let white = array.add_material(matte(Color::WHITE)).unwrap();
        let shape = array.add_shape(mesh.clone(), white).unwrap();
        let node = array.place_instances(shape, &[Mat4::IDENTITY], &[]).unwrap();

        // The array grows and shrinks across groups. About a third of it is mirrored, and much is out of sight.
        let mirror = Mat4::from_scale(vec3(-1.0, 1.0, 1.5));
        for (count, own) in [(150, Mat4::IDENTITY), (70, mirror), (200, Mat4::IDENTITY)] {
            let place = |_| Mat4::from_translation(random.vector(5.0)) * random.transform().matrix();
            let matrices: Vec<Mat4> = (0..count).map(place).collect();
            let colors: Vec<Color> = (0..count).map(|_| random.color()).collect();
            array.set_instances(node, &matrices, &colors).unwrap();
            array.set_transform(node, own).unwrap();

            let mut scene = Scene::default();
            for (&matrix, &color) in matrices.iter().zip(&colors) {
                let material = scene.add_material(matte(color));
                let shape = scene.add_shape(mesh.clone(), material);
                scene.place(shape, matrix * own);
            }
            let mut nodes = Renderer::new(device, scene).unwrap();

            // Queries must be right both before the next frame is drawn and after it.
            for _ in 0..2 {
                assert_eq!(array.triangle_count(), nodes.triangle_count());
                assert!(array.bounds().min.abs_diff_eq(nodes.bounds().min, 1e-4));
                assert!(array.bounds().max.abs_diff_eq(nodes.bounds().max, 1e-4));
                for _ in 0..40 {
                    let ray = ray_through(random.between(-4.0, 4.0), random.between(-4.0, 4.0));
                    let found = array.pick(ray).and_then(|hit| array.refresh_hit(&hit));
                    let expected = nodes.pick(ray);
                    assert_eq!(found.map(|hit| hit.instance), expected.map(|hit| Some(hit.node)));
                    assert_eq!(found.map(|hit| hit.corners()), expected.map(|hit| hit.corners()));
                }
                let expected = shoot(device, &mut nodes, settings);
                assert!(expected.count(|pixel| pixel[3] == 255) > 400);
                assert!(shoot(device, &mut array, settings).differing(&expected, 3) <= 4);
            }
        }
    });
}

#[test]
fn an_instances_colour_multiplies_its_materials_and_the_array_is_one_draw() {
    each_device(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let material = renderer.add_material(unlit(Color::rgb(1.0, 0.5, 1.0))).unwrap();
        let shape = renderer.add_shape(square(), material).unwrap();
        let matrices = [-2.0, 2.0].map(|x| Mat4::from_translation(Vec3::X * x));
        renderer.place_instances(shape, &matrices, &[Color::rgb(0.01, 0.5, 7.0), Color::RED]).unwrap();

        let before = device.draw_count();
        let picture = shoot(device, &mut renderer, bare());
        assert_eq!(device.draw_count() - before, 1);
        assert_near(at(&picture, -2.0, 0.0), encoded(0.01, 0.25, 1.0, 1.0));
        assert_eq!(at(&picture, 2.0, 0.0), RED);
    });
}

#[test]
fn an_array_outlasts_hiding_and_a_refused_change_and_goes_with_its_node() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let shape = red_square(&mut renderer);
        let matrices = [-2.0, 2.0].map(|x| Mat4::from_translation(Vec3::X * x));
        let node = renderer.place_instances(shape, &matrices, &[]).unwrap();
        let squares =
            |renderer: &mut Renderer| shoot(device, renderer, bare()).count(|pixel| pixel == RED) / 256;

        assert_refused(renderer.set_instances(node, &[Mat4::IDENTITY, Mat4::NAN], &[]), "instance 1");
        assert_refused(renderer.set_instances(node, &matrices, &[Color::RED]), "1 colours for 2");
        assert_refused(
            renderer.place_instances(shape, &matrices[..1], &[Color::rgb(f32::NAN, 0.0, 0.0)]),
            "colour",
        );
        renderer.set_visible(node, false).unwrap();
        assert_eq!(squares(&mut renderer), 0);
        renderer.set_visible(node, true).unwrap();
        renderer.set_mesh(shape, 0, square()).unwrap();
        assert_eq!(squares(&mut renderer), 2);

        renderer.set_instances(node, &[], &[]).unwrap();
        assert!(renderer.bounds().is_empty());
        assert_eq!(squares(&mut renderer), 0);
        renderer.remove_node(node).unwrap();
        assert_eq!(renderer.place(shape, Vec3::ZERO).unwrap().index(), node.index());
        assert_eq!(squares(&mut renderer), 1);
    });
}
