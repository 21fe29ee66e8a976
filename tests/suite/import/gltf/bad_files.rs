//! Each kind of bad file gives an error that names the file and the cause.

use serde_json::{Value, json};
use southpaw::scene::import::limits;

use super::builder::{F32, Gltf, TRIANGLE, U8, U16, assert_refused};
use super::motion::bind;

#[test]
fn a_glb_cut_short_anywhere_is_truncated() {
    let glb = Gltf::triangle().glb();
    for length in 4..glb.len() {
        assert_refused("cut.glb", glb[..length].to_vec(), "truncated");
    }
}

#[test]
fn a_glb_header_is_not_believed() {
    let cases = [
        (4, 1, "version 1"),
        (8, 0, "claims 0 bytes"),
        (8, u32::MAX, "truncated"),
        (12, u32::MAX, "damaged"),
    ];
    for (offset, word, cause) in cases {
        let mut glb = Gltf::triangle().glb();
        glb[offset..offset + 4].copy_from_slice(&u32::to_le_bytes(word));
        assert_refused("header.glb", glb, cause);
    }
}

#[test]
fn bad_json_is_located() {
    assert_refused("a.gltf", b"{\n\"asset\": ,}".to_vec(), "line 2");
    assert_refused("a.gltf", b"{\"asset\": {".to_vec(), "truncated");
    assert_refused("a.gltf", b"[1, 2]".to_vec(), "not a glTF file");
    assert_refused("a.gltf", b"[".repeat(100_000), "recursion limit");
}

#[test]
fn each_wrong_property_is_named() {
    let cases = [
        ("/asset", "version", json!("1.0"), "version 1.0"),
        ("/scenes/0", "nodes", json!([7]), "node 7 does not exist"),
        ("/nodes/0", "children", json!([7]), "node 7 does not exist"),
        ("/nodes/0", "mesh", json!(7), "mesh 7 does not exist"),
        ("/nodes/0", "mesh", json!(1u64 << 32), "nodes[0]"),
        ("/nodes/0", "scale", json!("big"), "nodes[0]"),
        ("/nodes/0", "scale", json!([1e39, 1, 1]), "not finite"),
        ("/meshes/0/primitives/0", "indices", json!(7), "accessor 7 does not exist"),
        ("/meshes/0/primitives/0", "mode", json!(7), "\"mode\""),
        ("/meshes/0/primitives/0", "indices", json!(-1), "mesh 0: invalid type"),
        ("/accessors/0", "count", json!(null), "accessor 0: missing field `count`"),
        ("/bufferViews/0", "byteLength", json!(null), "buffer view 0: missing field `byteLength`"),
        ("/buffers/0", "byteLength", json!("long"), "buffer 0: invalid type"),
        ("/accessors/0", "type", json!("VEC2"), "Vec3 is needed"),
        ("/accessors/0", "count", json!(6), "past the end of the buffer view"),
        ("/accessors/0", "count", json!(3_000_000_000u32), "past the end of the buffer view"),
        ("/accessors/0", "count", json!(u64::MAX), "limit"),
        ("/accessors/0", "byteOffset", json!(u64::MAX), "past the end of the buffer view"),
        ("/bufferViews/0", "byteStride", json!(4), "stride of 4"),
        ("/bufferViews/0", "byteLength", json!(u64::MAX), "past the end of the buffer"),
        ("/buffers/0", "byteLength", json!(1u64 << 40), "truncated"),
        ("/buffers/0", "uri", json!("absent.bin"), "absent.bin"),
        ("/buffers/0", "uri", json!("data:;base64,*"), "base64"),
        ("/buffers/0", "uri", json!("unknown://model.invalid/a.bin"), "URL"),
    ];
    for (object, name, value, cause) in cases {
        let mut file = Gltf::triangle();
        file.json.pointer_mut(object).unwrap()[name] = value;
        file.fails(cause);
    }
}

#[test]
fn indices_out_of_range() {
    let mut file = Gltf::triangle();
    file.indices(U16, &[0u16, 1, 3]);
    file.fails("mesh 0: primitive 0: index 3 is out of range");

    let mut file = Gltf::triangle();
    let indices = json!({ "bufferView": file.view(&[9u8]), "componentType": U8 });
    file.json["accessors"][0]["sparse"] =
        json!({ "count": 1, "indices": indices, "values": { "bufferView": 0 } });
    file.fails("sparse: index 9 is out of range");

    let mut file = Gltf::triangle();
    bind(&mut file);
    file.attribute("JOINTS_0", U8, "VEC4", &[[2u8; 4]; 3]);
    file.fails("joint 2");
}

#[test]
fn positions_that_are_not_numbers() {
    Gltf::new(&[TRIANGLE[0], [0.0, f32::NAN, 0.0], TRIANGLE[2]])
        .fails("POSITION: accessor 0: element 1 holds NaN");
}

#[test]
fn nodes_must_form_trees() {
    let cases = [
        (json!([{ "mesh": 0, "children": [0] }]), "cycle"),
        (json!([{ "mesh": 0, "children": [1] }, { "children": [0] }]), "cycle"),
        (json!([{ "children": [1, 2] }, { "children": [2] }, { "mesh": 0 }]), "two parents"),
    ];
    for (nodes, cause) in cases {
        let mut file = Gltf::triangle();
        file.json["nodes"] = nodes;
        file.fails(cause);
    }
}

#[test]
fn nesting_is_allowed_up_to_the_limit() {
    let chain = |depth: u64| {
        let mut file = Gltf::triangle();
        let links = (1..depth).map(|child| json!({ "children": [child] }));
        file.json["nodes"] = links.chain([json!({ "mesh": 0 })]).collect::<Value>();
        file
    };
    assert_eq!(chain(limits::DEPTH).scene().triangle_count(), 1);
    chain(limits::DEPTH + 1).fails("levels of nodes");
}

#[test]
fn accessors_with_no_data_cannot_claim_gigabytes() {
    let zeros = json!({ "componentType": F32, "type": "VEC3", "count": 3_000_000_000u32 });
    let mut file = Gltf::triangle();
    file.json["accessors"][0] = zeros.clone();
    file.fails("memory");

    let mut file = Gltf::triangle();
    let accessor = file.push("accessors", zeros);
    file.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["SCALE"] = accessor.into();
    file.fails("instances is more than the limit");
}
