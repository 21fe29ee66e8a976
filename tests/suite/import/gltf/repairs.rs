//! A fault in what the model can be drawn without gives one warning, and costs nothing else.

use serde_json::json;
use southpaw::glam::{Vec2, Vec3};
use southpaw::math::Color;
use southpaw::scene::{Filter, Wrap};

use super::builder::{F32, Gltf, TRIANGLE, U8, load, mirrored};
use super::motion::{animate, bind};

const UP: [f32; 3] = [0.0, 0.0, 1.0];

#[test]
fn a_reference_to_nothing_is_passed_over() {
    let cases = [
        ("", "scene", json!(3), "scene 3"),
        ("/nodes/0", "camera", json!(7), "camera 7 does not exist"),
        ("/nodes/0", "skin", json!(7), "skin is ignored"),
        (
            "/nodes/0",
            "extensions",
            json!({ "KHR_lights_punctual": { "light": 7 } }),
            "light 7 does not exist",
        ),
        ("/meshes/0/primitives/0", "material", json!(7), "material 7 does not exist"),
        ("/meshes/0/primitives/0", "targets", json!([{ "POSITION": 7 }]), "accessor 7 does not exist"),
        ("/meshes/0/primitives/0/attributes", "COLOR_0", json!(7), "accessor 7 does not exist"),
        ("/meshes/0/primitives/0/attributes", "TEXCOORD_0", json!(0), "Vec2 is needed"),
        ("", "scene", json!(-1), "\"scene\" must be an index"),
        ("/nodes/0", "camera", json!("main"), "\"camera\" must be an index"),
        ("/nodes/0", "weights", json!([null]), "weight is not a number"),
        ("/meshes/0/primitives/0", "material", json!("red"), "\"material\" must be an index"),
        ("/meshes/0/primitives/0", "targets", json!([{ "NORMAL": -1 }]), "\"NORMAL\" must be an index"),
        ("/meshes/0/primitives/0/attributes", "NORMAL", json!(-1), "\"NORMAL\" must be an index"),
    ];
    for (object, name, value, warning) in cases {
        let mut file = Gltf::triangle();
        file.json.pointer_mut(object).unwrap()[name] = value;
        assert_eq!(file.warns(warning).shapes[0].parts[0].mesh.positions, TRIANGLE.map(mirrored));
    }
}

#[test]
fn a_malformed_item_costs_only_what_uses_it() {
    let clean = Gltf::triangle().scene();
    for list in ["accessors", "bufferViews", "buffers", "meshes", "skins"] {
        let mut file = Gltf::triangle();
        file.push(list, json!({}));
        assert_eq!(file.scene(), clean, "{list}");
    }

    let mut file = Gltf::triangle();
    file.attribute("NORMAL", F32, "VEC3", &[UP; 3])["count"] = json!(null);
    assert_eq!(file.warns("NORMAL: accessor 1: missing field `count`"), clean);

    let mut file = Gltf::triangle();
    bind(&mut file);
    file.json["skins"][0]["joints"] = json!(null);
    assert_eq!(file.warns("skin 0: missing field `joints`").nodes[0].skin, None);
}

#[test]
fn properties_that_say_nothing_are_as_good_as_absent() {
    let mut file = Gltf::triangle();
    file.json["nodes"][0] = json!({ "mesh": 0, "name": 5, "skin": -1, "scale": null, "extensions": [] });
    file.primitive()["material"] = json!(-1);
    assert_eq!(file.scene(), Gltf::triangle().scene());
}

#[test]
fn bare_nan_in_the_json_is_missing_but_in_a_string_is_text() {
    let mut file = Gltf::triangle();
    file.json["buffers"][0]["uri"] = "a.bin".into();
    file.json["meshes"][0]["name"] = r#"a "NaN" \"#.into();
    file.json["accessors"][0]["min"] = "bounds".into();
    let text = file.json.to_string().replace(r#""bounds""#, "[NaN, -Infinity, 0]");
    let model = load(&[("a.gltf", text.into_bytes()), ("a.bin", file.bin)]).unwrap();
    assert_eq!(model.scene.shapes[0].name, r#"a "NaN" \"#);
    assert_eq!(model.warnings.len(), 1);
}

#[test]
fn a_normal_that_is_not_finite_comes_from_its_faces() {
    let tilted = [1.0f32, 0.0, 0.0];
    let mut file = Gltf::triangle();
    file.attribute("NORMAL", F32, "VEC3", &[tilted, [0.5, f32::INFINITY, 0.0], tilted]);
    let scene = file.warns("NORMAL: accessor 1: element 1 holds inf");
    assert_eq!(scene.shapes[0].parts[0].mesh.normals, [tilted, UP, tilted].map(mirrored));
}

#[test]
fn other_values_that_are_not_finite_become_neutral_with_one_warning() {
    let mut file = Gltf::triangle();
    file.attribute("TEXCOORD_1", F32, "VEC2", &[[f32::NAN, 1.0], [1.0; 2], [1.0; 2]]);
    file.attribute("COLOR_0", F32, "VEC3", &[[f32::NAN, 0.0, 0.0], [0.0; 3], [0.0; 3]]);
    file.attribute("NORMAL", F32, "VEC3", &[UP; 3]);
    file.attribute("TANGENT", F32, "VEC4", &[[f32::NAN; 4]; 3]);
    let target = file.accessor(F32, "VEC3", &[[f32::NAN; 3], UP, UP]);
    file.primitive()["targets"] = json!([{ "POSITION": target }]);

    let scene = file.warns("NaN");
    let mesh = &scene.shapes[0].parts[0].mesh;
    assert_eq!(mesh.uvs[1], [Vec2::ZERO, Vec2::ONE, Vec2::ONE]);
    assert_eq!(mesh.colors, [Color::WHITE, Color::BLACK, Color::BLACK]);
    assert_eq!(mesh.morph_targets[0].positions, [Vec3::ZERO, mirrored(UP), mirrored(UP)]);
    assert!(mesh.tangents.is_empty());
}

#[test]
fn an_attribute_that_does_not_fit_is_ignored() {
    let mut file = Gltf::triangle();
    file.attribute("NORMAL", F32, "VEC3", &[UP; 2]);
    assert_eq!(file.warns("NORMAL: it has 2 elements"), Gltf::triangle().scene());

    let mut file = Gltf::triangle();
    file.attribute("JOINTS_0", U8, "VEC4", &[[0u8; 4]; 3]);
    assert_eq!(file.warns("come together"), Gltf::triangle().scene());
}

#[test]
fn a_skin_that_cannot_be_read_leaves_the_mesh_unbent() {
    let mut file = Gltf::triangle();
    bind(&mut file);
    file.json["skins"][0]["inverseBindMatrices"] = 0.into();
    assert_eq!(file.warns("Mat4 is needed").nodes[0].skin, None);
    file.json["nodes"][0]["skin"] = 7.into();
    assert_eq!(file.warns("skin 7 does not exist").nodes[0].skin, None);
}

#[test]
fn a_bad_channel_costs_only_itself() {
    let mut clean = Gltf::triangle();
    animate(&mut clean, "translation", "LINEAR", &[[0.0; 3], UP]);
    let expected = clean.scene();
    let backwards = clean.accessor(F32, "SCALAR", &[2.0f32, 1.0]);
    let infinite = clean.accessor(F32, "VEC3", &[[f32::INFINITY; 3]; 2]);
    let cases = [
        ("input", json!(backwards), "rising order"),
        ("input", json!(null), "\"input\" is missing"),
        ("output", json!(infinite), "not a finite number"),
        ("interpolation", json!("CUBICSPLINE"), "need 6 values"),
        ("interpolation", json!("BEZIER"), "BEZIER"),
    ];
    for (name, value, warning) in cases {
        let mut file = clean.clone();
        let mut sampler = file.json["animations"][0]["samplers"][0].clone();
        sampler[name] = value;
        let bad = json!({ "sampler": 1, "target": { "node": 0, "path": "scale" } });
        let animation = &mut file.json["animations"][0];
        animation["samplers"].as_array_mut().unwrap().push(sampler);
        animation["channels"].as_array_mut().unwrap().extend([bad.clone(), bad]);
        assert_eq!(file.warns(warning), expected);
    }
}

#[test]
fn a_bad_property_of_a_material_or_sampler_costs_only_itself() {
    let mut file = Gltf::triangle();
    let pbr = json!({ "baseColorFactor": [1, 0, 0], "roughnessFactor": "high", "metallicFactor": 0.25 });
    file.material(json!({ "pbrMetallicRoughness": pbr }));
    let material = file.warns("roughnessFactor").materials.remove(0);
    assert_eq!((material.base_color, material.roughness, material.metallic), (Color::RED, 1.0, 0.25));

    let mut file = Gltf::triangle();
    let texture = file.texture([0; 4]);
    file.material(json!({ "emissiveTexture": { "index": texture } }));
    file.json["samplers"] = json!([{ "wrapS": 10496, "wrapT": 33071, "magFilter": 9728 }]);
    file.json["textures"][0]["sampler"] = 0.into();
    let map = file.warns("wrapS").materials[0].emissive_map.unwrap();
    assert_eq!((map.wrap, map.mag_filter), ([Wrap::Repeat, Wrap::Clamp], Filter::Nearest));

    let mut file = Gltf::triangle();
    let texture = file.texture([0; 4]);
    file.material(json!({ "emissiveTexture": { "index": texture, "texCoord": -1 } }));
    assert_eq!(file.warns("texCoord").materials[0].emissive_map.unwrap().uv_set, 0);
}

#[test]
fn a_required_extension_is_refused_only_if_it_may_change_a_shape() {
    let mut file = Gltf::triangle();
    file.json["extensionsRequired"] = json!(["KHR_materials_iridescence"]);
    file.warns("KHR_materials_iridescence");

    file.json["extensionsRequired"] = json!(["ACME_sparkle"]);
    file.material(json!({ "extensions": { "ACME_sparkle": {} } }));
    file.warns("ACME_sparkle");
    file.primitive()["extensions"] = json!({ "ACME_sparkle": {} });
    file.fails("not supported: ACME_sparkle");
}

#[test]
fn a_buffer_renamed_with_its_model_is_known_by_its_length() {
    let mut file = Gltf::triangle();
    file.json["buffers"][0]["uri"] = "scene.bin".into();
    let with = |bin: Vec<u8>| load(&[("chair.gltf", file.json.to_string().into_bytes()), ("chair.bin", bin)]);
    assert_eq!(with(file.bin.clone()).unwrap().scene, Gltf::triangle().scene());
    assert!(with(file.bin.repeat(2)).unwrap_err().to_string().contains("scene.bin"));
}
