//! Animations, skins and morph targets.

use std::f32::consts::FRAC_1_SQRT_2;

use serde_json::json;
use southpaw::glam::{Mat4, Vec3, Vec4};
use southpaw::scene::{Pose, Scene};

use super::builder::{F32, Gltf, U8, U16, assert_near, mirrored};

/// Adds an animation of node 0, with keys at 0 and 2 seconds.
pub(super) fn animate<const N: usize>(file: &mut Gltf, path: &str, interpolation: &str, values: &[[f32; N]]) {
    let input = file.accessor(F32, "SCALAR", &[0.0f32, 2.0]);
    let output = file.accessor(F32, ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1], values);
    let sampler = json!({ "input": input, "output": output, "interpolation": interpolation });
    let channel = json!({ "sampler": 0, "target": { "node": 0, "path": path } });
    file.push("animations", json!({ "samplers": [sampler], "channels": [channel] }));
}

/// Binds the triangle to two joints that are not in the scene, the second a child of the first.
pub(super) fn bind(file: &mut Gltf) {
    file.attribute("JOINTS_0", U8, "VEC4", &[[0u8, 1, 99, 99]; 3]);
    file.attribute("WEIGHTS_0", U8, "VEC4", &[[51u8, 153, 0, 0]; 3])["normalized"] = true.into();
    let child = file.push("nodes", json!({ "mesh": 0, "translation": [0, 0, 2] }));
    let parent = file.push("nodes", json!({ "children": [child], "translation": [0, 0, 1] }));
    let binds = [-1.0, -3.0].map(|z| Mat4::from_translation(Vec3::new(0.0, 0.0, z)));
    let binds = file.accessor(F32, "MAT4", &binds);
    let skin = file.push("skins", json!({ "joints": [parent, child], "inverseBindMatrices": binds }));
    file.json["nodes"][0]["skin"] = skin.into();
}

/// Where node 0 puts the file's (1, 0, 1) after one second.
fn halfway(scene: &Scene) -> Vec3 {
    let mut pose = Pose::new(scene);
    pose.animate(scene, 0..scene.animations.len(), 1.0);
    pose.world(0).transform_point3(mirrored([1.0, 0.0, 1.0]))
}

#[test]
fn translations_play_in_all_three_interpolations() {
    let (rest, end) = ([0.0; 3], [0.0, 0.0, 4.0]);
    // Halfway along a Hermite spline, the tangent that leaves a key adds an eighth of the span times itself.
    let spline = [rest, rest, [0.0, 0.0, 4.0], rest, end, rest];
    let cases: [(&str, &[[f32; 3]], f32); 3] =
        [("STEP", &[rest, end], 0.0), ("LINEAR", &[rest, end], 2.0), ("CUBICSPLINE", &spline, 3.0)];
    for (interpolation, values, z) in cases {
        let mut file = Gltf::triangle();
        animate(&mut file, "translation", interpolation, values);
        assert_near(halfway(&file.scene()), mirrored([1.0, 0.0, 1.0 + z]));
    }
}

#[test]
fn rotations_and_scales_play_even_on_a_node_with_a_matrix() {
    let mut file = Gltf::triangle();
    file.json["nodes"][0]["matrix"] = json!([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 5, 0, 1]);
    animate(
        &mut file,
        "rotation",
        "LINEAR",
        &[[0.0, 0.0, 0.0, 1.0], [0.0, FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2]],
    );
    animate(&mut file, "scale", "LINEAR", &[[1.0; 3], [3.0; 3]]);
    // An eighth of a turn about +Y takes (2, 0, 2) on to the X axis.
    assert_near(halfway(&file.scene()), Vec3::new(8.0f32.sqrt(), 5.0, 0.0));
}

#[test]
fn a_channel_with_no_node_is_reported() {
    let mut file = Gltf::triangle();
    animate(&mut file, "scale", "LINEAR", &[[1.0; 3], [3.0; 3]]);
    file.json["animations"][0]["channels"][0]["target"] = json!({ "path": "pointer" });
    assert!(file.warns("no node").animations.is_empty());
}

#[test]
fn joints_outside_the_scene_bend_the_mesh_but_show_nothing() {
    let mut file = Gltf::triangle();
    bind(&mut file);
    let scene = file.scene();
    assert_eq!(scene.triangle_count(), 1);
    let (pose, skin) = (Pose::new(&scene), &scene.skins[scene.nodes[0].skin.unwrap()]);
    assert_near(pose.world(skin.joints[1]).transform_point3(Vec3::ZERO), mirrored([0.0, 0.0, 3.0]));
    for (&joint, &inverse_bind) in skin.joints.iter().zip(&skin.inverse_binds) {
        assert!((pose.world(joint) * inverse_bind).abs_diff_eq(Mat4::IDENTITY, 1e-6));
    }
}

#[test]
fn weights_sum_to_one_over_all_sets() {
    let mut file = Gltf::triangle();
    bind(&mut file);
    file.attribute("JOINTS_1", U16, "VEC4", &[[1u16, 0, 0, 0]; 3]);
    file.attribute("WEIGHTS_1", F32, "VEC4", &[[1.2f32, 0.0, 0.0, 0.0]; 3]);
    let mesh = file.mesh();
    assert_eq!([mesh.joints[0][0], mesh.joints[1][0]], [[0, 1, 0, 0], [1, 0, 0, 0]]);
    assert!(mesh.weights[0][0].abs_diff_eq(Vec4::new(0.1, 0.3, 0.0, 0.0), 1e-6));
    assert!(mesh.weights[1][0].abs_diff_eq(0.6 * Vec4::X, 1e-6));
}

#[test]
fn morph_weights_come_from_the_mesh_then_the_node_then_the_animation() {
    let mut file = Gltf::triangle();
    let target = file.accessor(F32, "VEC3", &[[0.0f32, 0.0, 8.0]; 3]);
    file.primitive()["targets"] = json!([{ "POSITION": target }]);
    let depth = |file: &Gltf| {
        let scene = file.scene();
        let mut pose = Pose::new(&scene);
        pose.animate(&scene, 0..scene.animations.len(), 1.0);
        pose.bounds(&scene).center().z
    };
    assert_eq!(file.mesh().morph_targets[0].positions, [mirrored([0.0, 0.0, 8.0]); 3]);
    file.json["meshes"][0]["weights"] = json!([0.25]);
    assert_eq!(depth(&file), -3.0);
    file.json["nodes"][0]["weights"] = json!([0.75]);
    assert_eq!(depth(&file), -7.0);
    animate(&mut file, "weights", "LINEAR", &[[0.0], [1.0]]);
    assert_eq!(depth(&file), -5.0);
}

#[test]
fn animated_weights_reach_every_instance() {
    let mut file = Gltf::triangle();
    file.primitive()["targets"] = json!([{ "POSITION": 0 }]);
    file.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = 0.into();
    animate(&mut file, "weights", "LINEAR", &[[0.0], [1.0]]);
    let scene = file.scene();
    let driven: Vec<usize> = scene.animations[0].channels.iter().map(|channel| channel.node).collect();
    assert_eq!(driven, [1, 2, 3]);
}
