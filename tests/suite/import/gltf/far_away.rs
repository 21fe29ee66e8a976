//! Models that lie millions of units from zero, where an `f32` moves in steps of half a unit.

use std::f64::consts::FRAC_1_SQRT_2;

use serde_json::{Value, json};
use southpaw::glam::{DMat4, DVec3, Vec3};
use southpaw::scene::{Pose, Scene};

use super::builder::{Gltf, TRIANGLE};
use super::motion::animate;

/// Two places 0.13 units apart along X, which round to the same `f32`s.
const PLACES: [[f64; 3]; 2] =
    [[6_378_137.01, 5_000_000.1, -4_200_000.2], [6_378_137.14, 5_000_000.1, -4_200_000.2]];

/// The first of `nodes` is the root.
fn with_nodes(nodes: Value) -> Gltf {
    let mut file = Gltf::triangle();
    file.json["nodes"] = nodes;
    file
}

/// Checks that a point of each shape is near zero, and where it is in the file's right-handed world.
#[track_caller]
fn assert_placed(scene: &Scene, point: Vec3, expected: &[[f64; 3]]) {
    let pose = Pose::new(scene);
    let shown: Vec<usize> =
        (0..scene.nodes.len()).filter(|&node| scene.nodes[node].shape.is_some()).collect();
    assert_eq!(shown.len(), expected.len());
    for (node, &[x, y, z]) in shown.into_iter().zip(expected) {
        let local = pose.world(node).transform_point3(point);
        let found = scene.origin + local.as_dvec3();
        assert!(local.length() < 10.0, "{local}");
        assert!(found.abs_diff_eq(DVec3::new(x, y, -z), 1e-4), "{found}");
    }
}

#[test]
fn translations_and_matrices_keep_their_precision() {
    let matrix = DMat4::from_translation(PLACES[1].into()).to_cols_array();
    let file = with_nodes(json!([
        { "children": [1, 2] },
        { "mesh": 0, "translation": PLACES[0] },
        { "mesh": 0, "matrix": matrix },
    ]));
    assert_placed(&file.scene(), Vec3::ZERO, &PLACES);
}

#[test]
fn near_children_of_a_far_parent_stay_apart() {
    let file = with_nodes(json!([
        { "children": [1, 2], "translation": PLACES[0] },
        { "mesh": 0 },
        { "mesh": 0, "translation": [0.13, 0, 0] },
    ]));
    assert_placed(&file.scene(), Vec3::ZERO, &PLACES);
}

#[test]
fn far_children_of_a_turned_and_scaled_parent_stay_apart() {
    // The root of a Z-up model, which takes (x, y, z) to 2 (x, z, -y).
    let [first, second] = PLACES.map(|[x, y, z]| [x / 2.0, -z / 2.0, y / 2.0]);
    let file = with_nodes(json!([
        { "children": [1, 2], "rotation": [-FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2], "scale": [2, 2, 2] },
        { "mesh": 0, "translation": first },
        { "mesh": 0, "translation": second },
    ]));
    assert_placed(&file.scene(), Vec3::ZERO, &PLACES);
}

#[test]
fn far_vertices_are_brought_to_zero_and_near_ones_are_left() {
    let file = Gltf::new(&TRIANGLE.map(|[x, y, z]| [x + 1e5, y, z]));
    assert_placed(&file.scene(), Vec3::new(1e5, 0.0, -1.0), &[[1e5, 0.0, 1.0]]);

    let near = with_nodes(json!([{ "mesh": 0, "translation": [100, 0, 0] }])).scene();
    assert_eq!((near.origin, near.nodes.len()), (DVec3::ZERO, 1));
}

#[test]
fn keys_move_with_the_model_and_their_tangents_do_not() {
    let mut file = with_nodes(json!([{ "mesh": 0, "translation": [1e6, 0, 0] }]));
    let tangent = [1.0, 0.0, 0.0];
    let key = [tangent, [1e6, 0.0, 0.0], tangent];
    animate(&mut file, "translation", "CUBICSPLINE", &key.repeat(2));
    let scene = file.scene();
    // The triangle's middle is (0.5, 0.5, 1) from its node, and is mirrored in Z.
    assert_eq!(scene.origin, DVec3::new(1e6 + 0.5, 0.5, -1.0));
    let moved = [tangent, [-0.5, -0.5, 1.0], tangent].repeat(2);
    assert_eq!(scene.animations[0].channels[0].values, moved.as_flattened());
}
