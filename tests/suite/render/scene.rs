//! Shapes, mesh tools, animation and validation, against formulas and properties. No GPU.

use std::f32::consts::{FRAC_PI_2, PI};

use southpaw::glam::{DVec3, Mat4, Quat, Vec3, Vec4, vec3};
use southpaw::math::{Color, Ray};
use southpaw::scene::indices::{self, RESTART};
use southpaw::scene::{
    Animation, Bitmap, Channel, Interpolation, Light, LightKind, Material, Mesh, MorphTarget, Node, Pose,
    Property, Scene, Skin, Texture, Topology, Transform, shapes, showcase,
};

/// Each closed shape, with its volume.
fn solids() -> [(Mesh, f32); 7] {
    [
        (shapes::cuboid(vec3(1.0, 2.0, 3.0)), 6.0),
        (shapes::pyramid(2.0, 3.0), 4.0),
        (shapes::sphere(2.0, 64, 33), 4.0 / 3.0 * PI * 8.0),
        (shapes::cylinder(2.0, 1.0, 3.0, 64), PI * (4.0 + 2.0 + 1.0)),
        (shapes::cylinder(1.0, 0.0, 3.0, 64), PI),
        (shapes::cylinder(0.0, 1.0, 3.0, 64), PI),
        (shapes::torus(2.0, 0.5, 64, 48), 2.0 * PI * PI * 2.0 * 0.25),
    ]
}

fn corners(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    mesh.indices
        .as_chunks::<3>()
        .0
        .iter()
        .map(|triangle| triangle.map(|i| mesh.positions[i as usize]))
        .collect()
}

/// Positive if the triangles wind clockwise as seen from outside.
fn volume(mesh: &Mesh) -> f32 {
    corners(mesh).into_iter().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

/// Normals follow the winding, tangents run along +u, and bitangents up the picture.
#[track_caller]
fn assert_frames_fit(mesh: &Mesh) {
    for triangle in mesh.indices.as_chunks::<3>().0 {
        let vertices = triangle.map(|i| i as usize);
        let ([a, b, c], [p, q, r]) = (vertices.map(|i| mesh.positions[i]), vertices.map(|i| mesh.uvs[0][i]));
        let (ab, ac, pq, pr) = (b - a, c - a, q - p, r - p);
        let face = ab.cross(ac).normalize();
        let along_u = ((ab * pr.y - ac * pq.y) / pq.perp_dot(pr)).normalize();
        let along_v = (ac * pq.x - ab * pr.x) / pq.perp_dot(pr);
        for i in vertices {
            let (normal, tangent) = (mesh.normals[i], mesh.tangents[i].truncate());
            assert!(normal.is_normalized() && tangent.is_normalized() && normal.dot(tangent).abs() < 1e-4);
            assert!(normal.dot(face) > 0.9 && tangent.dot(along_u) > 0.9);
            assert!(normal.cross(tangent).dot(along_v) * mesh.tangents[i].w < 0.0);
        }
    }
}

#[track_caller]
fn assert_near(actual: Vec3, expected: Vec3) {
    assert!(actual.abs_diff_eq(expected, 1e-4), "{actual} is not {expected}");
}

/// A cube from -1 to 1 at node 0, which can be animated.
fn cube_scene() -> Scene {
    let mut scene = Scene::default();
    let material = scene.add_material(Material::new("plain", Color::WHITE));
    let shape = scene.add_shape(shapes::cuboid(Vec3::splat(2.0)), material);
    scene.place(shape, Mat4::IDENTITY);
    scene.nodes[0].transform = Transform::default();
    scene
}

fn mesh(scene: &mut Scene) -> &mut Mesh {
    &mut scene.shapes[0].parts[0].mesh
}

fn animated(property: Property, interpolation: Interpolation, times: &[f32], values: &[f32]) -> Scene {
    let mut scene = cube_scene();
    let channel = Channel::new(0, property, interpolation, times.into(), values.into());
    scene.animations.push(Animation::new("test", vec![channel]));
    scene
}

fn posed(scene: &Scene, time: f32) -> Pose {
    let mut pose = Pose::new(scene);
    pose.animate(scene, 0..scene.animations.len(), time);
    pose
}

/// A cube whose morph target raises it by 1, and whose top is shared between a still joint and one that
/// has risen by 4. Both grow over a second.
fn bending_scene() -> Scene {
    let mut scene = animated(Property::Weights, Interpolation::Linear, &[0.0, 1.0], &[0.0, 1.0]);
    let rise = vec![0.0, 0.0, 0.0, 0.0, 4.0, 0.0];
    let rise = Channel::new(2, Property::Translation, Interpolation::Linear, vec![0.0, 1.0], rise);
    scene.animations[0].channels.push(rise);
    scene.nodes.extend([Node::default(), Node::default()]);
    scene.nodes[0].skin = Some(0);
    scene.nodes[0].transform = Transform::Matrix(Mat4::from_translation(Vec3::splat(100.0)));
    let mut skin = Skin::default();
    (skin.joints, skin.inverse_binds) = (vec![1, 2], vec![Mat4::IDENTITY; 2]);
    scene.skins.push(skin);

    let cube = mesh(&mut scene);
    let weights = |p: &Vec3| if p.y > 0.0 { Vec4::new(0.5, 0.5, 0.0, 0.0) } else { Vec4::X };
    cube.weights = vec![cube.positions.iter().map(weights).collect()];
    cube.joints = vec![vec![[0, 1, 999, 999]; 24]];
    cube.morph_targets.push(MorphTarget::default());
    cube.morph_targets[0].positions = vec![Vec3::Y; 24];
    scene
}

#[test]
fn solids_are_closed_centred_and_of_the_right_volume() {
    for (solid, expected) in solids() {
        assert!(solid.is_closed());
        assert!((volume(&solid) / expected - 1.0).abs() < 0.01, "{} is not {expected}", volume(&solid));
        assert_near(solid.bounds().center(), Vec3::ZERO);
        assert_frames_fit(&solid);
    }
}

#[test]
fn a_grid_is_open_and_faces_up() {
    let grid = shapes::grid(4.0, 6.0, 2, 3);
    assert_eq!((grid.triangle_count(), grid.is_closed()), (12, false));
    assert_near(grid.bounds().max, vec3(2.0, 0.0, 3.0));
    assert_near(grid.normals[0], Vec3::Y);
    assert_frames_fit(&grid);
}

#[test]
fn counts_that_are_too_small_are_raised() {
    for solid in
        [shapes::sphere(1.0, 0, 0), shapes::cylinder(1.0, 1.0, 1.0, 0), shapes::torus(2.0, 1.0, 0, 0)]
    {
        assert!(solid.is_closed() && volume(&solid) > 0.0);
    }
    assert_eq!(shapes::grid(1.0, 1.0, 0, 0).triangle_count(), 2);
}

#[test]
fn transforms_scale_the_volume_and_keep_the_outside_out() {
    for scale in [vec3(1.0, 2.0, 1.5), vec3(-1.0, 2.0, 1.5)] {
        let matrix = Mat4::from_scale(scale) * Mat4::from_rotation_z(0.7);
        for (solid, _) in solids() {
            let moved = solid.transformed(matrix);
            assert!((volume(&moved) / volume(&solid) - 3.0).abs() < 1e-2);
            assert_frames_fit(&moved);
        }
    }
}

#[test]
fn mirroring_negates_z_and_keeps_the_provoking_vertex() {
    let mut cube = mesh(&mut bending_scene()).clone();
    cube.morph_targets[0].positions.fill(Vec3::ONE);
    let before = corners(&cube);
    cube.mirror_z();
    for (now, [a, b, c]) in corners(&cube).into_iter().zip(before) {
        assert_eq!(now, [a, c, b].map(|p| p.with_z(-p.z)));
    }
    assert_eq!(cube.morph_targets[0].positions[0], vec3(1.0, 1.0, -1.0));
    assert_frames_fit(&cube);
}

#[test]
fn merging_appends_and_fills_in() {
    let (mut first, mut second) = (shapes::cuboid(Vec3::ONE), shapes::pyramid(1.0, 1.0));
    second.colors = vec![Color::RED; second.positions.len()];
    second.normals.clear();
    let expected = [corners(&first), corners(&second)].concat();
    first.merge(&second).unwrap();
    assert_eq!(corners(&first), expected);
    assert_eq!(first.colors[23..25], [Color::WHITE, Color::RED]);
    assert!(first.normals.is_empty());

    assert!(first.merge(mesh(&mut bending_scene())).unwrap_err().to_string().contains("skinned"));
    second.topology = Topology::Points;
    assert!(first.merge(&second).unwrap_err().to_string().contains("Points"));
}

#[test]
fn welding_undoes_unwelding_and_respects_every_attribute() {
    let mut scene = bending_scene();
    let original = mesh(&mut scene).clone();
    mesh(&mut scene).unweld();
    assert_eq!(mesh(&mut scene).morph_targets[0].positions.len(), 36);
    scene.validate().unwrap();
    mesh(&mut scene).weld();
    assert_eq!(*mesh(&mut scene), original);

    let mut bare = Mesh::new(original.positions.clone(), original.indices.clone());
    bare.weld();
    assert_eq!((bare.positions.len(), corners(&bare)), (8, corners(&original)));
}

#[test]
fn adjacency_crosses_seams_and_turns_back_at_borders() {
    let positions = vec![Vec3::ZERO, Vec3::Y, Vec3::X, Vec3::X, Vec3::Y, Vec3::ONE];
    let pair = Mesh::new(positions, (0..6).collect());
    assert_eq!(pair.adjacency(), [0, 2, 1, 5, 2, 1, 3, 0, 4, 3, 5, 4]);
}

#[test]
fn a_closed_mesh_has_three_edges_to_two_faces() {
    for (solid, _) in solids() {
        assert_eq!(solid.edges().len(), 3 * solid.triangle_count());
    }
}

#[test]
fn a_hole_or_a_flipped_triangle_opens_a_mesh() {
    let mut cube = shapes::cuboid(Vec3::ONE);
    cube.indices.swap(0, 1);
    assert!(!cube.is_closed());
    cube.indices.drain(..3);
    assert!(!cube.is_closed() && !Mesh::default().is_closed());
}

#[test]
fn a_cubes_normals_are_its_diagonals_or_its_axes() {
    let mut cube = shapes::cuboid(Vec3::ONE);
    let axes: Vec<_> = cube.indices.iter().map(|&i| cube.normals[i as usize]).collect();
    cube.smooth_normals();
    cube.normals.iter().zip(&cube.positions).for_each(|(&normal, p)| assert_near(normal, p.normalize()));
    cube.flat_normals();
    assert_eq!(cube.normals.len(), 36);
    cube.normals.iter().zip(axes).for_each(|(&normal, axis)| assert_near(normal, axis));
}

#[test]
fn tools_leave_a_malformed_mesh_alone() {
    let broken = Mesh::new(vec![Vec3::ZERO; 3], vec![0, 1, 3]);
    for tool in [Mesh::weld, Mesh::unweld, Mesh::smooth_normals, Mesh::flat_normals] {
        let mut copy = broken.clone();
        tool(&mut copy);
        assert_eq!(copy, broken);
    }
    assert!(broken.adjacency().is_empty() && broken.edges().is_empty() && !broken.is_closed());
    assert!(Mesh::default().merge(&broken).is_err());
}

#[test]
fn strips_fans_and_loops_become_lists() {
    let cut = [0, 1, 2, RESTART, 9, RESTART, 3, 4, 5, 5];
    assert_eq!(indices::triangle_strip_to_list(&cut), [0, 1, 2, 3, 4, 5, 4, 5, 5]);
    assert_eq!(indices::triangle_fan_to_list(&cut), [0, 1, 2, 3, 4, 5, 3, 5, 5]);
    assert_eq!(indices::line_strip_to_list(&cut), [0, 1, 1, 2, 3, 4, 4, 5, 5, 5]);
    assert_eq!(indices::line_loop_to_list(&cut[..6]), [0, 1, 1, 2, 2, 0]);
}

#[test]
fn step_and_linear_keys_hold_blend_and_loop() {
    let x_at = |interpolation, time| {
        let scene =
            animated(Property::Translation, interpolation, &[1.0, 3.0], &[2.0, 0.0, 0.0, 6.0, 0.0, 0.0]);
        posed(&scene, time).world(0).w_axis.x
    };
    for (time, linear) in [(0.5, 2.0), (1.5, 3.0), (3.0, 6.0), (5.0, 4.0), (-0.5, 5.0), (f32::NAN, 2.0)] {
        assert_eq!(x_at(Interpolation::Linear, time), linear, "at {time}");
        assert_eq!(x_at(Interpolation::Step, time), if time == 3.0 { 6.0 } else { 2.0 }, "at {time}");
    }
}

#[test]
fn a_spline_reproduces_a_cubic() {
    let curve = |t: f32| vec3(t * t * t, t * t, t) + 1.0;
    let slope = |t: f32| vec3(3.0 * t * t, 2.0 * t, 1.0);
    let unused = Vec3::splat(99.0);
    let keys = [unused, curve(1.0), slope(1.0), slope(3.0), curve(3.0), unused].map(|key| key.to_array());
    let scene = animated(Property::Scale, Interpolation::CubicSpline, &[1.0, 3.0], keys.as_flattened());
    for time in [1.0, 1.3, 2.0, 2.9, 3.0] {
        assert_near(posed(&scene, time).world(0).transform_point3(Vec3::ONE), curve(time));
    }
}

#[test]
fn rotations_take_the_short_way_at_constant_speed() {
    let keys = [Quat::IDENTITY, -Quat::from_rotation_z(FRAC_PI_2)].map(|key| key.to_array());
    let scene = animated(Property::Rotation, Interpolation::Linear, &[0.0, 1.0], keys.as_flattened());
    let (sin, cos) = (FRAC_PI_2 / 4.0).sin_cos();
    assert_near(posed(&scene, 0.25).world(0).transform_point3(Vec3::X), vec3(cos, sin, 0.0));
}

#[test]
fn bounds_and_picking_follow_morphs_and_skins() {
    let scene = bending_scene();
    scene.validate().unwrap();
    let down = Ray { origin: vec3(0.3, 10.0, 0.1), direction: Vec3::NEG_Y };
    let mut pose = Pose::new(&scene);
    for (animations, time, bottom, top) in
        [(0..1, 1.0, 0.0, 4.0), (0..1, 0.5, -0.5, 2.5), (0..0, 0.5, -1.0, 1.0)]
    {
        pose.animate(&scene, animations, time);
        assert_near(pose.bounds(&scene).min, vec3(-1.0, bottom, -1.0));
        assert_near(pose.bounds(&scene).max, vec3(1.0, top, 1.0));
        let hit = pose.pick(&scene, down).unwrap();
        assert!((hit.distance - (10.0 - top)).abs() < 1e-4);
        assert_eq!((hit.node, hit.world, hit.triangle[0].y), (0, Mat4::IDENTITY, top));
    }
}

#[test]
fn picking_finds_the_nearest_node() {
    let mut scene = cube_scene();
    let near = scene.place(0, Mat4::from_translation(-5.0 * Vec3::Z) * Mat4::from_scale(Vec3::splat(2.0)));
    scene.place(0, Mat4::from_translation(5.0 * Vec3::Z));
    let pick = |x| Pose::new(&scene).pick(&scene, Ray { origin: vec3(x, 0.1, -10.0), direction: Vec3::Z });
    let hit = pick(0.5).unwrap();
    assert_eq!((hit.node, hit.triangle[0].z), (near, -1.0));
    assert!((hit.distance - 3.0).abs() < 1e-4);
    assert_eq!(pick(2.5), None);
}

#[test]
fn a_new_root_carries_skins_animations_and_the_origin() {
    let mut scene = bending_scene();
    scene.origin = DVec3::X;
    scene.transform(Mat4::from_translation(Vec3::Z) * Mat4::from_rotation_z(FRAC_PI_2));
    scene.validate().unwrap();
    assert_near(posed(&scene, 1.0).bounds(&scene).min, vec3(-4.0, -1.0, 0.0));
    assert_near(scene.origin.as_vec3(), Vec3::Y);
}

#[test]
fn validation_names_each_fault_and_posing_survives_it() {
    type Damage = fn(&mut Scene);
    let faults: [(Damage, &str); 20] = [
        (|s| mesh(s).indices[5] = 24, "index 24"),
        (|s| mesh(s).indices.push(0), "37 indices"),
        (|s| mesh(s).normals.truncate(3), "3 normals"),
        (|s| mesh(s).positions[7].y = f32::NAN, "positions is not finite"),
        (|s| mesh(s).morph_targets[0].positions.truncate(1), "1 morph positions"),
        (|s| mesh(s).weights.clear(), "sets of joints"),
        (|s| mesh(s).joints[0][0][0] = 2, "joint 2"),
        (|s| s.shapes[0].parts[0].material = 1, "material 1"),
        (|s| s.materials[0].roughness = f32::INFINITY, "material 0 \"plain\""),
        (|s| s.materials[0].normal_map = Some(Texture::new(0)), "bitmap 0"),
        (|s| s.bitmaps.push(Bitmap::from_fn("a\nb", 0, 1, |_, _| [0; 4])), r#""a\nb""#),
        (|s| s.nodes[1].parent = Some(1), "parent"),
        (|s| s.nodes[1].shape = Some(1), "shape 1"),
        (|s| s.nodes[0].skin = Some(1), "skin 1"),
        (|s| s.nodes[1].light = Some(Light::new(LightKind::Point, Color::WHITE, f32::NAN)), "intensity"),
        (|s| (0..2).for_each(|_| s.transform(Mat4::from_scale(Vec3::splat(1e30)))), "node 1"),
        (|s| s.skins[0].joints[1] = 3, "node 3"),
        (|s| s.skins[0].inverse_binds.clear(), "inverse bind"),
        (|s| s.animations[0].channels[1].times.reverse(), "backwards"),
        (|s| s.animations[0].channels[1].values.push(0.0), "7 floats"),
    ];
    for (damage, expected) in faults {
        let mut scene = bending_scene();
        damage(&mut scene);
        let message = scene.validate().expect_err(expected).to_string();
        assert!(message.contains(expected), "{message:?} does not say {expected:?}");
        let pose = posed(&scene, 0.5);
        pose.bounds(&scene);
        pose.pick(&scene, Ray { origin: Vec3::ZERO, direction: Vec3::Z });
    }
}

#[test]
fn the_showcase_is_sound_light_and_in_front_of_its_camera() {
    let scene = showcase();
    scene.validate().unwrap();
    assert!(scene.triangle_count() < 120_000 && scene.nodes.len() > 20 * scene.shapes.len());
    let pose = Pose::new(&scene);
    let camera = pose.world(scene.nodes.iter().position(|node| node.camera.is_some()).unwrap());
    let ahead = Ray { origin: camera.w_axis.truncate(), direction: camera.z_axis.truncate() };
    let seen = scene.nodes[pose.pick(&scene, ahead).unwrap().node].shape.unwrap();
    assert_eq!(scene.shapes[seen].name, "gold");
}
