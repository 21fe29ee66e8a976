//! Scenes, hierarchies, instances, cameras and lights.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

use serde_json::json;
use southpaw::glam::Vec3;
use southpaw::math::Color;
use southpaw::scene::{Lens, LightKind, Pose, Scene};

use super::builder::{F32, Gltf, assert_near, mirrored};

/// A quarter turn about +Y, which in glTF takes +X to -Z and +Z to +X.
const QUARTER_TURN: [f32; 4] = [0.0, FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2];

/// Where each node that has a shape puts one of the file's points.
fn placed(scene: &Scene, point: [f32; 3]) -> Vec<Vec3> {
    let pose = Pose::new(scene);
    let shown = (0..scene.nodes.len()).filter(|&node| scene.nodes[node].shape.is_some());
    shown.map(|node| pose.world(node).transform_point3(mirrored(point))).collect()
}

#[test]
fn a_child_may_come_before_its_parent_and_either_may_be_a_matrix() {
    let parts =
        json!({ "children": [0], "translation": [1, 2, 3], "rotation": QUARTER_TURN, "scale": [2, 2, 2] });
    let matrix = json!({ "children": [0], "matrix": [0, 0, -2, 0, 0, 2, 0, 0, 2, 0, 0, 0, 1, 2, 3, 1] });
    for parent in [parts, matrix] {
        let mut file = Gltf::triangle();
        file.json["nodes"] = json!([{ "mesh": 0, "translation": [0, 0, 1] }, parent]);
        file.json["scenes"][0]["nodes"] = json!([1]);
        // (1, 0, 0) moves to (1, 0, 1), grows to (2, 0, 2), turns to (2, 0, -2) and moves again.
        assert_near(placed(&file.scene(), [1.0, 0.0, 0.0])[0], mirrored([3.0, 2.0, 1.0]));
    }
}

#[test]
fn a_mirrored_node_stays_mirrored_and_shares_its_mesh() {
    let mut file = Gltf::triangle();
    file.push("nodes", json!({ "mesh": 0, "scale": [-1, 1, 1] }));
    file.json["scenes"][0]["nodes"] = json!([0, 1]);
    let scene = file.scene();
    assert_eq!((scene.shapes.len(), scene.triangle_count()), (1, 2));
    assert_eq!([0, 1].map(|node| Pose::new(&scene).world(node).determinant()), [1.0, -1.0]);
}

#[test]
fn the_named_scene_shows_or_else_the_first_or_else_every_node() {
    let mut file = Gltf::triangle();
    file.push("nodes", json!({ "mesh": 0, "translation": [5, 0, 0] }));
    file.push("scenes", json!({ "nodes": [1] }));
    assert_eq!(placed(&file.scene(), [0.0; 3]), [Vec3::ZERO]);
    file.json["scene"] = 1.into();
    assert_eq!(placed(&file.scene(), [0.0; 3]), [5.0 * Vec3::X]);
    file.json.as_object_mut().unwrap().retain(|name, _| !name.starts_with("scene"));
    assert_eq!(placed(&file.scene(), [0.0; 3]), [Vec3::ZERO, 5.0 * Vec3::X]);
}

#[test]
fn instances_are_placed_within_their_node() {
    let mut file = Gltf::triangle();
    let translation = file.accessor(F32, "VEC3", &[[0.0f32, 0.0, 1.0], [0.0, 4.0, 0.0]]);
    let rotation = file.accessor(F32, "VEC4", &[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN]);
    let scale = file.accessor(F32, "VEC3", &[[1.0f32; 3], [3.0; 3]]);
    let attributes = json!({ "TRANSLATION": translation, "ROTATION": rotation, "SCALE": scale });
    file.json["nodes"][0]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    file.json["nodes"][0]["scale"] = json!([2, 2, 2]);
    let points = placed(&file.scene(), [1.0, 0.0, 0.0]);
    assert_eq!(points.len(), 2);
    assert_near(points[0], mirrored([2.0, 0.0, 2.0]));
    assert_near(points[1], mirrored([0.0, 8.0, -6.0]));
}

#[test]
fn cameras_keep_their_lens_and_their_aim() {
    let mut file = Gltf::triangle();
    file.json["cameras"] = json!([
        { "type": "perspective", "perspective": { "yfov": 0.7, "znear": 0.1 } },
        { "type": "orthographic", "orthographic": { "xmag": 4, "ymag": 3, "znear": 0, "zfar": 9 } },
    ]);
    file.json["nodes"] =
        json!([{ "mesh": 0, "camera": 0, "rotation": QUARTER_TURN, "children": [1] }, { "camera": 1 }]);
    let scene = file.scene();
    let cameras = [0, 1].map(|node: usize| scene.nodes[node].camera.map(|c| (c.lens, c.near, c.far)));
    assert_eq!(cameras[0], Some((Lens::Perspective { fov_y: 0.7 }, 0.1, None)));
    assert_eq!(cameras[1], Some((Lens::Orthographic { height: 6.0 }, 0.0, Some(9.0))));
    // glTF's camera looks along -Z, which the turn takes to -X.
    assert_near(Pose::new(&scene).world(0).transform_vector3(Vec3::Z), Vec3::NEG_X);

    file.json["cameras"][0]["perspective"]["yfov"] = 0.into();
    assert_eq!(file.warns("camera 0").nodes[0].camera, None);
}

#[test]
fn lights_keep_their_numbers_and_take_the_defaults() {
    let mut file = Gltf::triangle();
    file.json["extensions"]["KHR_lights_punctual"]["lights"] = json!([
        { "type": "directional" },
        { "type": "point", "color": [1, 0.5, 0], "intensity": 683, "range": 7 },
        { "type": "spot", "spot": { "innerConeAngle": 0.25 } },
    ]);
    for light in 0..3 {
        file.push("nodes", json!({ "extensions": { "KHR_lights_punctual": { "light": light } } }));
    }
    file.json["nodes"][0]["children"] = json!([1, 2, 3]);
    let lights = file.scene().nodes.into_iter().filter_map(|node| node.light);
    let lights: Vec<_> =
        lights.map(|light| (light.kind, light.color, light.intensity, light.range)).collect();
    let white = Color::rgb(1.0, 1.0, 1.0);
    let expected = [
        (LightKind::Directional, white, 1.0, None),
        (LightKind::Point, Color::rgb(1.0, 0.5, 0.0), 683.0, Some(7.0)),
        (LightKind::Spot { inner_angle: 0.25, outer_angle: FRAC_PI_4 }, white, 1.0, None),
    ];
    assert_eq!(lights, expected);
}

#[test]
fn a_scene_with_no_mesh_is_passed_over() {
    let mut file = Gltf::triangle();
    file.json["nodes"] =
        json!([{}, { "children": [2] }, { "mesh": 0, "translation": [5, 0, 0] }, { "mesh": 0 }]);
    file.json["scenes"] = json!([{ "nodes": [0] }, { "nodes": [1] }, { "nodes": [3] }]);
    assert_eq!(placed(&file.scene(), [0.0; 3]), [5.0 * Vec3::X]);
    file.json["scene"] = 0.into();
    assert_eq!(placed(&file.warns("default scene 0"), [0.0; 3]), [5.0 * Vec3::X]);
}

#[test]
fn a_node_may_be_hidden() {
    let mut file = Gltf::triangle();
    file.json["extensionsRequired"] = json!(["KHR_node_visibility"]);
    for fields in [json!({ "visible": false }), json!({})] {
        file.push("nodes", json!({ "mesh": 0, "extensions": { "KHR_node_visibility": fields } }));
    }
    file.json["scenes"][0]["nodes"] = json!([0, 1, 2]);
    let visible: Vec<bool> = file.scene().nodes.iter().map(|node| node.visible).collect();
    assert_eq!(visible, [true, false, true]);
}

#[test]
fn nodes_keep_their_names_and_a_marker_keeps_its_place_far_from_zero() {
    let mut file = Gltf::triangle();
    file.json["nodes"] = json!([
        { "name": "door", "mesh": 0, "translation": [1e7, 0, 0] },
        { "name": "spawn", "translation": [1e7, 2, 0] },
    ]);
    file.json["scenes"][0]["nodes"] = json!([0, 1]);
    let scene = file.scene();
    let pose = Pose::new(&scene);
    let place =
        |name: &str| pose.world(scene.nodes.iter().position(|node| node.name == name).unwrap()).w_axis;
    assert_near((place("spawn") - place("door")).truncate(), 2.0 * Vec3::Y);
}
