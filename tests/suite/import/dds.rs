//! DDS files as a model's pictures.

use std::fs;

use serde_json::json;
use southpaw::scene::import::Model;

use super::files::{Folder, SQUARE};
use super::gltf::builder::Gltf;
use crate::gpu::dds::Dds;
use crate::support::{Picture, dds_files};

fn load_square(picture: &[u8]) -> Model {
    let folder = Folder::new();
    folder.write("picture.dds", picture);
    folder.write("m.mtl", "newmtl m\nmap_Kd picture.dds");
    folder.load("m.obj", format!("mtllib m.mtl\nusemtl m\n{SQUARE}")).unwrap()
}

fn texels(picture: &[u8]) -> Vec<[u8; 4]> {
    let model = load_square(picture);
    assert!(model.warnings.is_empty(), "{:?}", model.warnings);
    model.scene.bitmaps[0].rgba.as_chunks::<4>().0.to_vec()
}

/// A BC1 block of one 5:6:5 colour.
fn plain_block(color: u16) -> [u8; 8] {
    u64::from(color).to_le_bytes()
}

#[test]
fn blocks_go_row_by_row_and_are_cut_at_the_edges() {
    let blocks = [0xf800, 0x07e0, 0x001f, 0xffff].map(plain_block);
    let found = texels(&Dds::coded([6, 5], b"DXT1").holding(blocks.as_flattened()));
    let colors = [[[255, 0, 0, 255], [0, 255, 0, 255]], [[0, 0, 255, 255], [255; 4]]];
    let expected: Vec<[u8; 4]> = (0..5).flat_map(|y| (0..6).map(move |x| colors[y / 4][x / 4])).collect();
    assert_eq!(found, expected);
}

#[test]
fn each_kind_of_texel_becomes_rgba() {
    let coded = |code: &[u8; 4], stored: &[u8]| Dds::coded([1, 1], code).holding(stored);
    let dxgi = |format: u32, stored: &[u8]| Dds::dxgi([1, 1], format).holding(stored);
    let channel = |value: u8| u64::from(value).to_le_bytes();
    let floats = [2.0_f32, 0.2, -1.0, f32::NAN].map(f32::to_le_bytes);
    let cases = [
        ("BC4", coded(b"BC4U", &channel(90)), [90, 90, 90, 255]),
        // An X of 0.6 and a Y of -0.6 leave 0.529 for Z.
        ("BC5", coded(b"BC5U", &[channel(204), channel(51)].concat()), [204, 51, 195, 255]),
        ("signed BC5", coded(b"BC5S", &[channel(0), channel(0)].concat()), [128, 128, 255, 255]),
        ("BGRA", dxgi(87, &[1, 2, 3, 4]), [3, 2, 1, 4]),
        ("16 bits", dxgi(56, &[0x33, 0x33]), [51, 51, 51, 255]),
        ("floats", dxgi(2, floats.as_flattened()), [255, 51, 0, 0]),
        // The next three hold 1, 0.25 and 0.
        ("10:10:10:2", dxgi(24, &0x4004_03ff_u32.to_le_bytes()), [255, 64, 0, 85]),
        ("11:11:10", dxgi(26, &0x001a_03c0_u32.to_le_bytes()), [255, 64, 0, 255]),
        ("a shared exponent", dxgi(67, &0x8000_8100_u32.to_le_bytes()), [255, 64, 0, 255]),
    ];
    for (name, file, expected) in cases {
        assert_eq!(texels(&file), [expected], "{name}");
    }
}

#[test]
fn a_whole_first_level_is_read_whatever_the_header_says_of_the_rest() {
    // Each is a field's offset in bytes, and a wrong value: the two sizes, the depth, the level count, a cube
    // that lacks faces, the dimension, the cube flag and the array's length.
    let faults = [
        (4, 0),
        (4, 128),
        (76, 0),
        (76, 24),
        (24, 9),
        (28, 3),
        (28, 99),
        (112, 0x600),
        (132, 0),
        (132, 2),
        (132, 77),
        (136, 4),
        (140, u32::MAX),
    ];
    for (offset, value) in faults {
        let mut file = Dds::dxgi([4, 4], 71).holding(&plain_block(0xf800));
        file[offset..offset + 4].copy_from_slice(&u32::to_le_bytes(value));
        assert_eq!(texels(&file), [[255, 0, 0, 255]; 16], "{value} at {offset}");
    }
}

#[test]
fn a_broken_picture_costs_a_warning_and_not_the_model() {
    let model = load_square(&Dds::coded([16_384, 16_384], b"DXT1").holding(&[0; 8]));
    assert!(model.scene.bitmaps.is_empty());
    assert!(format!("{:?}", model.warnings).contains("truncated"), "{:?}", model.warnings);
}

#[test]
fn gltf_reads_a_dds_source_only_where_there_is_no_other() {
    let mut file = Gltf::triangle();
    file.texture([0, 0, 255, 255]);
    file.material(json!({ "emissiveTexture": { "index": 0 }, "occlusionTexture": { "index": 1 } }));
    let view = file.view(&Dds::coded([1, 1], b"DXT1").holding(&plain_block(0xf800)));
    let image = file.push("images", json!({ "bufferView": view, "mimeType": "image/vnd-ms.dds" }));
    let extensions = json!({ "MSFT_texture_dds": { "source": image } });
    file.json["textures"] = json!([{ "extensions": extensions }, { "source": 0, "extensions": extensions }]);
    file.json["extensionsRequired"] = json!(["MSFT_texture_dds"]);
    let bitmaps = file.scene().bitmaps;
    let names: Vec<&str> = bitmaps.iter().map(|bitmap| bitmap.name.as_str()).collect();
    assert_eq!(names, ["image 0", "image 1"]);
    assert_eq!(bitmaps[1].rgba, [255, 0, 0, 255]);
}

#[test]
#[ignore = "needs SOUTHPAW_TEXTURES"]
fn real_files_match_an_outside_decoder() {
    for path in dds_files() {
        let expected = Picture::open(path.with_extension("png"));
        let mut found = Picture { size: expected.size, pixels: texels(&fs::read(&path).unwrap()) };
        assert_eq!(found.pixels.len(), expected.pixels.len(), "{}", path.display());
        // The outside decoder leaves a normal map's Z at 0.
        if expected.count(|[_, _, blue, _]| blue != 0) == 0 {
            found.pixels.iter_mut().for_each(|[_, _, blue, _]| *blue = 0);
        }
        assert_eq!(found.differing(&expected, 3), 0, "{}", path.display());
    }
}
