//! Primitive modes, accessor forms and vertex attributes.

use serde_json::json;
use southpaw::glam::{Vec2, Vec3, Vec4};
use southpaw::math::Color;
use southpaw::scene::Topology;

use super::builder::{F32, Gltf, I8, I16, TRIANGLE, U8, U16, U32, assert_near, mirrored};

const SQUARE: [[f32; 3]; 4] = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 1.0], [0.0, 1.0, 1.0]];

#[test]
fn points_and_lines_become_lists() {
    let cases: [(u32, Topology, &[u32]); 4] = [
        (0, Topology::Points, &[0, 1, 2, 3]),
        (1, Topology::Lines, &[0, 1, 2, 3]),
        (2, Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 0]),
        (3, Topology::Lines, &[0, 1, 1, 2, 2, 3]),
    ];
    for (mode, topology, indices) in cases {
        let mut file = Gltf::new(&SQUARE);
        file.primitive()["mode"] = mode.into();
        let mesh = file.mesh();
        assert_eq!((mesh.topology, &mesh.indices[..]), (topology, indices), "mode {mode}");
    }
}

#[test]
fn lists_strips_and_fans_all_face_the_mirrored_way() {
    let cases: [(u32, &[u8]); 3] = [(4, &[0, 1, 2, 0, 2, 3]), (5, &[0, 1, 3, 2]), (6, &[0, 1, 2, 3])];
    for (mode, indices) in cases {
        let mut file = Gltf::new(&SQUARE);
        file.primitive()["mode"] = mode.into();
        file.indices(U8, indices);
        let mesh = file.mesh();
        assert_eq!(mesh.triangle_count(), 2);
        assert!(mesh.normals.is_empty());
        for triangle in mesh.indices.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|index| mesh.positions[index as usize]);
            assert_eq!((b - a).cross(c - a), Vec3::NEG_Z, "mode {mode}");
        }
    }
}

#[test]
fn indices_of_every_width_pick_out_only_the_vertices_they_use() {
    let positions: Vec<[f32; 3]> = (0..70_000).map(|i| [i as f32, 0.0, 0.0]).collect();
    let base = Gltf::new(&positions);
    let [mut narrow, mut middle, mut wide] = [base.clone(), base.clone(), base];
    narrow.indices(U8, &[200u8, 0]);
    middle.indices(U16, &[40_000u16, 0]);
    wide.indices(U32, &[69_999u32, 0]);
    for (mut file, far) in [(narrow, 200.0), (middle, 40_000.0), (wide, 69_999.0)] {
        file.primitive()["mode"] = 1.into();
        let mesh = file.mesh();
        assert_eq!(mesh.positions.len(), 2);
        assert_eq!(
            mesh.positions[mesh.indices[0] as usize].x - mesh.positions[mesh.indices[1] as usize].x,
            far
        );
    }
}

#[test]
fn interleaved_attributes_are_told_apart() {
    let mut file = Gltf::triangle();
    let view = file.view(&TRIANGLE.map(|position| [[0.6, 0.0, 0.8], position]));
    file.json["bufferViews"][view]["byteStride"] = 24.into();
    file.json["accessors"][0]["bufferView"] = view.into();
    file.push("accessors", file.json["accessors"][0].clone());
    file.json["accessors"][0]["byteOffset"] = 12.into();
    file.primitive()["attributes"]["NORMAL"] = 1.into();
    let mesh = file.mesh();
    assert_eq!(mesh.positions, TRIANGLE.map(mirrored));
    assert_near(mesh.normals[2], Vec3::new(0.6, 0.0, -0.8));
}

#[test]
fn sparse_values_replace_stored_ones_or_zeros() {
    let mut file = Gltf::new(&SQUARE);
    let (indices, values) = (file.view(&[1u16, 3]), file.view(&[[2.0f32, 0.0, 3.0], [0.0, 4.0, 5.0]]));
    file.json["accessors"][0]["sparse"] = json!({
        "count": 2,
        "indices": { "bufferView": indices, "componentType": U16 },
        "values": { "bufferView": values },
    });
    file.indices(U8, &[0u8, 2, 3]);
    assert_eq!(file.mesh().positions, [SQUARE[0], SQUARE[2], [0.0, 4.0, 5.0]].map(mirrored));

    file.indices(U8, &[0u8, 1, 2, 1, 2, 3]);
    file.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(file.mesh().positions, [[0.0; 3], [2.0, 0.0, 3.0], [0.0; 3], [0.0, 4.0, 5.0]].map(mirrored));
}

#[test]
fn quantised_attributes_are_scaled_only_when_normalised() {
    let mut file = Gltf::triangle();
    file.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    file.attribute("POSITION", I16, "VEC3", &[[-300i16, 0, 0], [300, 0, 0], [0, 200, 7]]);
    file.attribute("NORMAL", I8, "VEC3", &[[0i8, 90, 90]; 3])["normalized"] = true.into();
    file.attribute("TEXCOORD_0", U16, "VEC2", &[[65_535u16, 13_107]; 3])["normalized"] = true.into();
    file.attribute("TEXCOORD_1", I8, "VEC2", &[[-128i8, 127]; 3])["normalized"] = true.into();
    let mesh = file.mesh();
    assert_eq!(mesh.positions, [[-300.0, 0.0, 0.0], [300.0, 0.0, 0.0], [0.0, 200.0, 7.0]].map(mirrored));
    assert_near(mesh.normals[0], Vec3::new(0.0, 1.0, -1.0).normalize());
    assert_eq!([mesh.uvs[0][0], mesh.uvs[1][0]], [Vec2::new(1.0, 0.2), Vec2::new(-1.0, 1.0)]);
}

#[test]
fn colours_have_three_or_four_channels() {
    let mut file = Gltf::triangle();
    file.attribute("COLOR_0", F32, "VEC3", &[[0.25f32, 0.5, 0.75]; 3]);
    assert_eq!(file.mesh().colors, [Color::rgb(0.25, 0.5, 0.75); 3]);
    file.attribute("COLOR_0", U8, "VEC4", &[[255u8, 0, 51, 102]; 3])["normalized"] = true.into();
    assert_eq!(file.mesh().colors, [Color::rgba(1.0, 0.0, 0.2, 0.4); 3]);
}

#[test]
fn tangents_are_made_only_for_a_normal_map_and_agree_with_supplied_ones() {
    let mut file = Gltf::triangle();
    file.attribute("NORMAL", F32, "VEC3", &[[0.0f32, 0.0, 1.0]; 3]);
    file.material(json!({}));
    assert!(file.mesh().tangents.is_empty());

    let texture = file.texture([128, 128, 255, 255]);
    file.material(json!({ "normalTexture": { "index": texture } }));
    let generated = file.mesh();
    file.attribute("TANGENT", F32, "VEC4", &[[1.0f32, 0.0, 0.0, 1.0]; 3]);
    for mesh in [generated, file.mesh()] {
        let tangent = mesh.tangents[0];
        assert_near(tangent.truncate(), Vec3::X);
        assert_near(mesh.normals[0].cross(tangent.truncate()) * tangent.w, Vec3::Y);
    }

    file.attribute("TANGENT", F32, "VEC4", &[[0.0f32, 1.0, 0.0, 1.0]; 3]);
    assert_near(file.mesh().tangents[0].truncate(), Vec3::Y);
}

#[test]
fn what_is_left_out_is_reported() {
    for (name, warning) in [("COLOR_1", "COLOR_1"), ("_HEAT", "does not define")] {
        let mut file = Gltf::triangle();
        file.attribute(name, F32, "VEC2", &[[0.0f32; 2]; 3]);
        file.warns(warning);
    }
    assert_eq!(Gltf::new(&SQUARE).warns("left over").triangle_count(), 1);

    let mut file = Gltf::triangle();
    file.primitive()["targets"] = json!([{ "COLOR_0": 0 }]);
    file.warns("morph targets of COLOR_0");
}

#[test]
fn made_tangents_follow_the_normal_maps_transform() {
    // After a quarter turn counter-clockwise, the picture's u is the mesh's v, which runs along -Y.
    let cases = [
        (json!({ "rotation": std::f32::consts::FRAC_PI_2 }), Vec3::NEG_Y, Vec3::X),
        (json!({ "scale": [-2, 3] }), Vec3::NEG_X, Vec3::Y),
        (json!({ "scale": [1, -1], "offset": [0, 1] }), Vec3::X, Vec3::NEG_Y),
    ];
    for (transform, right, up) in cases {
        let mut file = Gltf::triangle();
        let texture = file.texture([128, 128, 255, 255]);
        let map = json!({ "index": texture, "extensions": { "KHR_texture_transform": transform } });
        file.material(json!({ "normalTexture": map }));
        let mesh = file.mesh();
        let tangent = mesh.tangents[0];
        assert_near(tangent.truncate(), right);
        assert_near(mesh.normals[0].cross(tangent.truncate()) * tangent.w, up);
    }
}

#[test]
fn made_normals_and_tangents_follow_a_morph_target() {
    let mut file = Gltf::triangle();
    let texture = file.texture([128, 128, 255, 255]);
    file.material(json!({ "normalTexture": { "index": texture } }));
    // The corner along +X rises, so that at weight w the triangle lies in the plane z = 1 + 2wx.
    let target = file.accessor(F32, "VEC3", &[[0.0f32; 3], [0.0, 0.0, 2.0], [0.0; 3]]);
    file.primitive()["targets"] = json!([{ "POSITION": target }]);
    let mesh = file.mesh();
    let target = &mesh.morph_targets[0];
    for weight in [0.25f32, 1.0] {
        let normal = mesh.normals[0] + target.normals[0] * weight;
        let tangent = mesh.tangents[0].truncate() + target.tangents[0] * weight;
        assert_near(normal.normalize(), mirrored([-2.0 * weight, 0.0, 1.0]).normalize());
        assert_near(tangent.normalize(), mirrored([1.0, 0.0, 2.0 * weight]).normalize());
    }
}

#[test]
fn a_morph_target_may_change_colours() {
    let mut file = Gltf::triangle();
    file.attribute("COLOR_0", F32, "VEC3", &[[1.0f32; 3]; 3]);
    let rgb = file.accessor(F32, "VEC3", &[[-0.5f32, 0.0, 0.25]; 3]);
    let rgba = file.accessor(F32, "VEC4", &[[0.0f32, 0.0, 0.0, -1.0]; 3]);
    file.primitive()["targets"] = json!([{ "COLOR_0": rgb }, { "POSITION": 0 }, { "COLOR_0": rgba }]);
    let colors: Vec<Vec<Vec4>> = file.mesh().morph_targets.into_iter().map(|target| target.colors).collect();
    assert_eq!(colors, [vec![Vec4::new(-0.5, 0.0, 0.25, 0.0); 3], vec![], vec![Vec4::NEG_W; 3]]);
}
