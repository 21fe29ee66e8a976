//! The three containers, and JSON as people have it.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use super::builder::{Gltf, TRIANGLE, load, mirrored, picture};

fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(bytes))
}

fn text(file: &Gltf, buffer_uri: &str) -> String {
    let mut json = file.json.clone();
    json["buffers"][0]["uri"] = buffer_uri.into();
    json.to_string()
}

#[test]
fn all_three_containers_give_the_same_scene() {
    let file = Gltf::triangle();
    let binary = file.scene();
    assert_eq!(binary.shapes[0].parts[0].mesh.positions, TRIANGLE.map(mirrored));

    let embedded = load(&[("a.gltf", text(&file, &data_uri(&file.bin)).into_bytes())]);
    let separate = load(&[("a.gltf", text(&file, "my%20data.bin").into_bytes()), ("my data.bin", file.bin)]);
    assert_eq!(embedded.unwrap().scene, binary);
    assert_eq!(separate.unwrap().scene, binary);
}

#[test]
fn images_come_from_files_and_data_uris() {
    let png = picture([1, 2, 3, 4]);
    for uri in ["Red%20Brick.png".to_owned(), data_uri(&png)] {
        let mut file = Gltf::triangle();
        file.json["images"] = json!([{ "uri": uri }]);
        file.json["textures"] = json!([{ "source": 0 }]);
        file.material(json!({ "emissiveTexture": { "index": 0 } }));
        let model = load(&[("a.glb", file.glb()), ("red brick.PNG", png.clone())]).unwrap();
        assert_eq!(model.scene.bitmaps[0].rgba, [1, 2, 3, 4].repeat(4));
    }
}

#[test]
fn text_may_have_a_byte_order_mark_or_be_utf16() {
    let file = Gltf::triangle();
    let marked = format!("\u{feff}{}", text(&file, &data_uri(&file.bin)));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), utf16] {
        assert_eq!(load(&[("A.GLTF", bytes)]).unwrap().scene, file.scene());
    }
}

#[test]
fn unusual_but_legal_json_is_accepted() {
    let mut file = Gltf::triangle();
    file.json["nodes"][0]["extras"] = json!("any value");
    file.json["accessors"][0]["count"] = json!(3.0);
    file.json["accessors"][0]["componentType"] = json!(5126.0);
    file.push("scenes", json!({ "name": "no nodes" }));
    assert_eq!(file.scene(), Gltf::triangle().scene());
}

#[test]
fn an_unknown_optional_extension_warns_once() {
    let mut file = Gltf::triangle();
    file.json["extensionsUsed"] = json!(["ACME_sparkle", "KHR_materials_unlit"]);
    file.material(json!({ "extensions": { "ACME_sparkle": {} } }));
    assert_eq!(file.warns("ACME_sparkle").triangle_count(), 1);
}

#[test]
fn an_unknown_required_extension_is_refused_by_name() {
    let mut file = Gltf::triangle();
    file.json["extensionsRequired"] = json!(["KHR_mesh_quantization", "ACME_sparkle"]);
    file.fails("not supported: ACME_sparkle");
}

#[test]
fn an_unknown_glb_chunk_is_skipped() {
    let file = Gltf::triangle();
    let mut embedded = file.clone();
    embedded.json["buffers"][0]["uri"] = data_uri(&file.bin).into();
    let without_bin = |glb: Vec<u8>| glb[..glb.len() - file.bin.len() - 8].to_vec();
    let extra = b"\x04\0\0\0ACMEdata".to_vec();
    let (json, whole) = (without_bin(file.glb()), file.glb());
    let bin = whole[json.len()..].to_vec();
    for mut glb in [
        [whole, extra.clone()].concat(),
        [json, extra.clone(), bin].concat(),
        [without_bin(embedded.glb()), extra].concat(),
    ] {
        let length = glb.len() as u32;
        glb[8..12].copy_from_slice(&length.to_le_bytes());
        assert_eq!(load(&[("a.glb", glb)]).unwrap().scene, file.scene());
    }
}
