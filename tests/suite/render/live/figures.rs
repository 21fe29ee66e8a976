//! Skinning and morphing on the GPU, against meshes that are bent here by glTF's formulas.

use std::f32::consts::FRAC_PI_2;

use southpaw::glam::{Mat3, Mat4, Quat, Vec3, Vec4, vec3};
use southpaw::math::Color;
use southpaw::render::{DebugView, Renderer};
use southpaw::scene::{Material, Mesh, MorphTarget, Scene, Skin, shapes};

use super::super::changes::Random;
use super::super::renderer::{RED, add, at, bare, draw, one_texel, shoot, square, unlit};
use super::{assert_refused, ray_through};
use crate::support::{each_device, lavapipe};

const JOINTS: usize = 6;
const TARGETS: usize = 5;

/// Gives node 0 a skin. Node 1 is the skeleton's root, and the joints follow it.
fn add_skin(scene: &mut Scene, root: Mat4, joints: &[Mat4]) {
    let root = scene.add_node(None, root, None);
    let mut skin = Skin::default();
    skin.joints = joints.iter().map(|&joint| scene.add_node(Some(root), joint, None)).collect();
    skin.inverse_binds = vec![Mat4::IDENTITY; joints.len()];
    scene.skins.push(skin);
    scene.nodes[0].skin = Some(0);
}

/// A mesh that follows joint 0 alone.
fn bound_to_one_joint(mut mesh: Mesh) -> Mesh {
    let count = mesh.positions.len();
    (mesh.joints, mesh.weights) = (vec![vec![[0; 4]; count]], vec![vec![Vec4::X; count]]);
    mesh
}

fn raise(mesh: &mut Mesh, by: f32) {
    let mut target = MorphTarget::default();
    target.positions = vec![Vec3::Y * by; mesh.positions.len()];
    mesh.morph_targets.push(target);
}

/// A ball with two sets of joints, and morph targets that change every attribute of some of its vertices.
fn random_ball(random: &mut Random) -> Mesh {
    let mut mesh = shapes::sphere(1.0, 12, 6);
    let count = mesh.positions.len();
    mesh.colors = (0..count).map(|_| random.color()).collect();
    for _ in 0..2 {
        mesh.joints.push((0..count).map(|_| [(); 4].map(|()| random.below(JOINTS) as u16)).collect());
        // The weights of each set sum to a half.
        let weights = (0..count).map(|_| Vec4::from([(); 4].map(|()| random.between(0.1, 1.0))));
        mesh.weights.push(weights.map(|weights| weights / (2.0 * weights.element_sum())).collect());
    }
    for index in 0..TARGETS {
        let mut vectors = |reach: f32| -> Vec<Vec3> {
            (0..count)
                .map(|vertex| if vertex % 3 == index % 3 { Vec3::ZERO } else { random.vector(reach) })
                .collect()
        };
        let mut target = MorphTarget::default();
        (target.positions, target.normals, target.tangents) = (vectors(0.05), vectors(0.2), vectors(0.2));
        target.colors = vectors(0.5).into_iter().map(|color| color.extend(0.0)).collect();
        mesh.morph_targets.push(target);
    }
    mesh
}

/// The rigid mesh that a skinned and morphed one amounts to.
fn baked(mesh: &Mesh, joints: &[Mat4], weights: &[f32]) -> Mesh {
    let mut out = Mesh::new(Vec::new(), mesh.indices.clone());
    out.uvs = mesh.uvs.clone();
    for vertex in 0..mesh.positions.len() {
        let (mut position, mut normal) = (mesh.positions[vertex], mesh.normals[vertex]);
        let (mut tangent, mut color) = (mesh.tangents[vertex].truncate(), mesh.colors[vertex].to_vec4());
        for (target, &weight) in mesh.morph_targets.iter().zip(weights) {
            position += weight * target.positions[vertex];
            normal += weight * target.normals[vertex];
            tangent += weight * target.tangents[vertex];
            color += weight * target.colors[vertex];
        }
        let mut blend = Mat4::ZERO;
        for (set, weights) in mesh.joints.iter().zip(&mesh.weights) {
            for (joint, weight) in set[vertex].into_iter().zip(weights[vertex].to_array()) {
                blend += joints[usize::from(joint)] * weight;
            }
        }
        let axes = Mat3::from_mat4(blend);
        out.positions.push(axes * position + blend.w_axis.truncate());
        out.normals.push((axes.inverse().transpose() * normal).normalize());
        out.tangents.push((axes * tangent).normalize().extend(mesh.tangents[vertex].w));
        out.colors.push(Color::from(color).clamp());
    }
    out
}

#[test]
fn a_figure_is_drawn_bounded_and_picked_as_the_mesh_that_it_amounts_to() {
    each_device(|device| {
        let mut random = Random(5);
        let mesh = random_ball(&mut random);
        let with_mesh = |mesh: Mesh| {
            let mut scene = Scene::default();
            let mut material = Material::new("bumpy", Color::WHITE);
            material.normal_map = one_texel(&mut scene, [180, 90, 230, 255]);
            add(&mut scene, mesh, material, &[Vec3::ZERO]);
            scene
        };
        let mut scene = with_mesh(mesh.clone());
        add_skin(&mut scene, Mat4::IDENTITY, &[Mat4::IDENTITY; JOINTS]);
        let mut figure = Renderer::new(device, scene).unwrap();

        for scale in [Vec3::splat(2.5), vec3(-3.0, 2.0, 1.0), Vec3::splat(2.0)] {
            let root =
                Mat4::from_scale_rotation_translation(scale, Quat::from_rotation_z(0.4), random.vector(0.5));
            let joints = [(); JOINTS].map(|()| {
                let rotation = Quat::from_scaled_axis(random.vector(0.4));
                Mat4::from_scale_rotation_translation(1.0 + random.vector(0.2), rotation, random.vector(0.2))
            });
            let weights = [(); TARGETS].map(|()| random.between(-1.0, 1.0));
            for (index, matrix) in (1..).zip([root].into_iter().chain(joints)) {
                figure.set_transform(figure.node_at(index).unwrap(), matrix).unwrap();
            }
            figure.set_morph_weights(figure.node_at(0).unwrap(), &weights).unwrap();

            let expected = baked(&mesh, &joints, &weights);
            let (exact, loose) = (expected.transformed(root).bounds(), figure.bounds());
            assert!(loose.union(exact) == loose && loose.radius() < 3.0 * exact.radius());
            let mut rigid = Renderer::new(device, with_mesh(expected)).unwrap();
            rigid.set_transform(rigid.node_at(0).unwrap(), root).unwrap();

            let [found, expected] =
                [&figure, &rigid].map(|renderer| renderer.pick(ray_through(0.1, 0.2)).unwrap());
            assert!(
                found.point.abs_diff_eq(expected.point, 1e-4) && found.normal.dot(expected.normal) > 0.999
            );
            for view in [DebugView::Lit, DebugView::Normals] {
                let mut settings = bare();
                (settings.sun, settings.view) = (true, view);
                let expected = shoot(device, &mut rigid, settings);
                assert!(expected.count(|pixel| pixel[3] == 255) > 400);
                assert!(shoot(device, &mut figure, settings).differing(&expected, 3) <= 4, "{view:?}");
            }
        }
    });
}

#[test]
fn skinned_glass_is_as_thick_as_rigid_glass_of_the_same_scale() {
    lavapipe(|device| {
        let scale = Mat4::from_scale(Vec3::splat(3.0));
        let glass = |thickness: f32| {
            let mut material = Material::new("glass", Color::WHITE);
            (material.transmission, material.thickness, material.roughness) = (1.0, thickness, 0.0);
            material.metallic = 0.0;
            material.attenuation_color = Color::rgb(0.5, 0.5, 0.5);
            material.attenuation_distance = Some(1.0);
            let mut scene = Scene::default();
            add(&mut scene, bound_to_one_joint(square()), material, &[Vec3::ZERO]);
            scene.nodes[0].transform = scale.into();
            add(&mut scene, square().transformed(scale), unlit(Color::WHITE), &[Vec3::Z * 5.0]);
            scene
        };
        let mut skinned = glass(1.0);
        add_skin(&mut skinned, scale, &[Mat4::IDENTITY]);
        let [found, thick, thin] =
            [skinned, glass(1.0), glass(1.0 / 3.0)].map(|scene| draw(device, &scene, bare()));
        assert_eq!(found.differing(&thick, 2), 0);
        assert!(found.differing(&thin, 20) > 1000);
    });
}

#[test]
fn a_mesh_too_large_for_one_dispatch_morphs_whole() {
    lavapipe(|device| {
        // These displacements take 40 MB.
        let mut mesh = shapes::grid(2.0, 2.0, 100, 100).transformed(Mat4::from_rotation_x(-FRAC_PI_2));
        (0..70).for_each(|_| raise(&mut mesh, 2.0 / 70.0));
        let mut scene = Scene::default();
        add(&mut scene, mesh, unlit(Color::RED), &[Vec3::ZERO]);
        scene.nodes[0].weights = vec![1.0; 70];
        let picture = draw(device, &scene, bare());
        assert_eq!(picture.crop([24, 8, 40, 24]).count(|pixel| pixel == RED), 256);
        assert_eq!(picture.count(|pixel| pixel == RED), 256);
    });
}

#[test]
fn nodes_of_one_shape_morph_apart_and_only_a_changed_pose_is_skinned() {
    lavapipe(|device| {
        let mut mesh = square();
        raise(&mut mesh, 2.5);
        let mut scene = Scene::default();
        add(&mut scene, mesh, unlit(Color::RED), &[Vec3::X * -2.5, Vec3::ZERO, Vec3::X * 2.5]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let [left, right] = [0, 2].map(|index| renderer.node_at(index).unwrap());
        assert_refused(renderer.set_morph_weights(left, &[1.0, 1.0]), "1 morph targets");
        assert_refused(renderer.set_morph_weights(left, &[f32::NAN]), "not finite");

        device.set_profiling(true);
        for (weight, is_skinned) in [(1.0, true), (1.0, false), (-1.0, true)] {
            renderer.set_morph_weights(left, &[weight]).unwrap();
            renderer.set_morph_weights(right, &[-weight]).unwrap();
            let picture = shoot(device, &mut renderer, bare());
            assert_eq!([-2.5, 0.0, 2.5].map(|x| at(&picture, x, -x * weight)), [RED; 3]);
            device.wait_idle().unwrap();
            let passes = device.take_profiles().pop().unwrap().passes;
            assert_eq!(passes.iter().filter(|pass| pass.name == "skinning").count(), usize::from(is_skinned));
        }
    });
}

#[test]
fn every_instance_of_a_skinned_node_makes_the_same_motion() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        add(&mut scene, bound_to_one_joint(square()), unlit(Color::RED), &[Vec3::ZERO]);
        add_skin(&mut scene, Mat4::IDENTITY, &[Mat4::IDENTITY]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let [body, joint] = [0, 2].map(|index| renderer.node_at(index).unwrap());
        let beside = Mat4::from_translation(Vec3::X * 2.0);
        renderer
            .set_instances(body, &[beside, Mat4::from_scale(vec3(-1.0, 1.0, 1.0)) * beside], &[])
            .unwrap();

        for y in [2.0, -2.0] {
            renderer.set_transform(joint, Vec3::Y * y).unwrap();
            assert_eq!(renderer.pick(ray_through(-2.1, y)).unwrap().instance, Some(1));
            let picture = shoot(device, &mut renderer, bare());
            assert_eq!([at(&picture, -2.0, y), at(&picture, 2.0, y)], [RED; 2]);
            assert_eq!(picture.count(|pixel| pixel == RED), 512);
        }
    });
}
