//! Rays against a live scene: what a hit says, leaving nodes out, and the BVH against trying every triangle.

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::math::{Color, Ray};
use southpaw::render::Renderer;
use southpaw::scene::{Part, Scene, shapes};

use super::super::changes::Random;
use super::super::renderer::{add, square, unlit};
use super::{ray_through, red_square};
use crate::support::lavapipe;

#[test]
fn a_hit_has_its_point_normal_part_and_triangle() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        let shape = add(&mut scene, square(), unlit(Color::RED), &[Vec3::X * 9.0]);
        let ball = shapes::sphere(1.0, 64, 32).transformed(Mat4::from_translation(Vec3::Y * 3.0));
        scene.shapes[shape].parts.push(Part::new(ball.clone(), 0));
        let mut renderer = Renderer::new(device, scene).unwrap();
        let node = renderer.node_at(0).unwrap();

        for scale in [vec3(2.0, 1.0, 1.0), vec3(-2.0, 1.0, 1.0)] {
            renderer.set_transform(node, Mat4::from_scale(scale)).unwrap();
            let hit = renderer.pick(ray_through(1.2, 3.01)).unwrap();
            assert_eq!((hit.node, hit.part, hit.instance), (0, 1, None));
            assert!(hit.point.abs_diff_eq(vec3(1.2, 3.01, -0.8), 0.01), "{hit:?}");
            // The gradient of x²/4 + y² + z².
            assert!(hit.normal.dot(vec3(0.3, 0.0, -0.8).normalize()) > 0.99, "{hit:?}");
            let corners =
                ball.indices.as_chunks::<3>().0[hit.triangle_index].map(|i| ball.positions[i as usize]);
            let [u, v, w] = hit.barycentric.to_array();
            assert!(
                ((corners[0] * u + corners[1] * v + corners[2] * w) * scale).abs_diff_eq(hit.point, 1e-4)
            );

            renderer.set_transform(node, Mat4::from_translation(Vec3::Z) * Mat4::from_scale(scale)).unwrap();
            assert!(renderer.refresh_hit(&hit).unwrap().point.abs_diff_eq(hit.point + Vec3::Z, 1e-4));
        }
        let hit = renderer.pick(ray_through(0.1, 0.2)).unwrap();
        renderer.remove_node(node).unwrap();
        assert_eq!((hit.part, renderer.refresh_hit(&hit)), (0, None));
    });
}

#[test]
fn a_ray_passes_through_the_nodes_that_it_leaves_out() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let shape = red_square(&mut renderer);
        let body = renderer.place(shape, Vec3::ZERO).unwrap();
        let arm = renderer.add_node(Some(body), Vec3::Z, Some(shape)).unwrap();
        let wall = renderer.place(shape, Vec3::Z * 2.0).unwrap();

        let ray = ray_through(0.1, 0.2);
        assert_eq!(renderer.pick_except(ray, &[arm]).unwrap().node, body.index());
        assert_eq!(renderer.pick_except(ray, &[body]).unwrap().node, wall.index());
        assert_eq!(renderer.pick_except(ray, &[body, wall]), None);
        assert_eq!(renderer.pick_where(ray, |node| node != body).unwrap().node, arm.index());
    });
}

#[test]
fn the_bvh_finds_what_trying_every_triangle_does() {
    lavapipe(|device| {
        let mut random = Random(7);
        for (size, offset) in [(1.0, 0.0), (1e-12, 0.0), (1e12, 0.0), (1.0, 1e4)] {
            let mut scene = Scene::default();
            let material = scene.add_material(unlit(Color::RED));
            let ring = scene.add_shape(shapes::torus(size, 0.3 * size, 24, 12), material);
            let flattened = Mat4::from_scale(vec3(1.0, 0.0, 1.0));
            for own in [random.transform().matrix(), random.transform().matrix(), flattened] {
                let mut world = own;
                world.w_axis = (own.w_axis.truncate() * size + offset).extend(1.0);
                scene.place(ring, world);
            }
            let renderer = Renderer::new(device, scene).unwrap();

            let mut hits = 0;
            for _ in 0..300 {
                let (from, to) = (random.vector(6.0) * size, random.vector(2.0) * size);
                let ray = Ray { origin: from + offset, direction: to - from };
                let expected = renderer.pose().pick(renderer.scene(), ray);
                assert_eq!(renderer.pick(ray), expected, "size {size}");
                hits += usize::from(expected.is_some());
            }
            assert!(hits > 30, "only {hits} rays met anything at size {size}");
        }
    });
}

#[test]
fn a_ray_straight_down_meets_a_floor_on_its_seams_and_after_its_mesh_changes() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        add(&mut scene, shapes::grid(8.0, 8.0, 8, 8), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let down = |x: i8, z: i8| Ray { origin: vec3(x.into(), 1e4, z.into()), direction: Vec3::NEG_Y };
        for x in -4..=4 {
            assert!((-4..=4).all(|z| renderer.pick(down(x, z)).is_some_and(|hit| hit.distance == 1e4)));
        }

        let turned = Mat4::from_rotation_translation(Quat::from_rotation_y(1.0), Vec3::X * 20.0);
        let floor = shapes::grid(8.0, 8.0, 8, 8).transformed(turned);
        renderer.set_mesh(renderer.shape_at(0).unwrap(), 0, floor).unwrap();
        assert!(renderer.pick(down(0, 0)).is_none() && renderer.pick(down(21, 1)).is_some());
    });
}
