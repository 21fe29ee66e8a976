//! Geometry compressed by meshoptimizer and by Draco, against what went into their encoders.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder, PointAttribute,
};
use serde_json::{Value, json};
use southpaw::glam::Vec3;
use southpaw::math::Color;

use super::builder::{F32, Gltf, I16, TRIANGLE, U8, U16, U32, assert_near, mirrored};

const MESHOPT: &str = "EXT_meshopt_compression";

/// Moves a view to a buffer that has no data, and gives it `packed` instead.
fn pack(file: &mut Gltf, view: usize, packed: &[u8], mut fields: Value) {
    let stored = file.view(packed);
    for name in ["buffer", "byteOffset", "byteLength"] {
        fields[name] = file.json["bufferViews"][stored][name].clone();
    }
    fields["count"] = 3.into();
    let fallback = file.push("buffers", json!({ "byteLength": 1024 }));
    file.json["bufferViews"][view]["buffer"] = fallback.into();
    file.json["bufferViews"][view]["extensions"][MESHOPT] = fields;
}

/// The triangle, with its positions in view 0 and its indices in view 1.
pub(super) fn meshopt_triangle() -> Gltf {
    let mut file = Gltf::triangle();
    file.json["extensionsRequired"] = json!([MESHOPT]);
    file.indices(U16, &[0u16; 3]);
    let positions = meshopt::encode_vertex_buffer(&TRIANGLE).unwrap();
    pack(&mut file, 0, &positions, json!({ "mode": "ATTRIBUTES", "byteStride": 12 }));
    let indices = meshopt::encode_index_buffer(&[0, 1, 2], 3).unwrap();
    pack(&mut file, 1, &indices, json!({ "mode": "TRIANGLES", "byteStride": 2 }));
    file
}

/// The triangle, in one normalised colour.
pub(super) fn draco_triangle() -> Gltf {
    let mut mesh = draco_core::Mesh::new();
    let mut add = |kind: GeometryAttributeType, data_type: DataType, bytes: &[u8]| {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, 3, data_type, false, 3);
        attribute.buffer_mut().write(0, bytes);
        mesh.add_attribute(attribute)
    };
    let color = add(GeometryAttributeType::Color, DataType::Uint8, &[255u8, 51, 0].repeat(3));
    let position = add(GeometryAttributeType::Position, DataType::Float32, bytemuck::cast_slice(&TRIANGLE));
    mesh.add_face([0u32.into(), 1u32.into(), 2u32.into()]);
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut packed).unwrap();

    let mut file = Gltf::triangle();
    let view = file.view(packed.data());
    file.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    file.json["accessors"] = json!([
        { "componentType": F32, "type": "VEC3", "count": 3 },
        { "componentType": U8, "type": "VEC3", "count": 3, "normalized": true },
        { "componentType": U16, "type": "SCALAR", "count": 3 },
    ]);
    let draco = json!({ "bufferView": view, "attributes": { "POSITION": position, "COLOR_0": color } });
    *file.primitive() = json!({
        "attributes": { "POSITION": 0, "COLOR_0": 1 },
        "indices": 2,
        "extensions": { "KHR_draco_mesh_compression": draco },
    });
    file
}

#[test]
fn meshopt_attributes_triangles_and_index_sequences() {
    let expected = Gltf::triangle().mesh();
    let mut file = meshopt_triangle();
    assert_eq!(file.mesh(), expected);

    let indices = meshopt::encode_index_sequence(&[0, 1, 2], 3).unwrap();
    pack(&mut file, 1, &indices, json!({ "mode": "INDICES", "byteStride": 4 }));
    file.json["accessors"][1]["componentType"] = U32.into();
    assert_eq!(file.mesh(), expected);
}

#[test]
fn meshopt_takes_the_widest_stride() {
    let mut file = Gltf::triangle();
    let wide: [[f32; 64]; 3] = TRIANGLE.map(|position| std::array::from_fn(|i| position[i % 3]));
    let packed = meshopt::encode_vertex_buffer(&wide).unwrap();
    pack(&mut file, 0, &packed, json!({ "mode": "ATTRIBUTES", "byteStride": 256 }));
    file.json["bufferViews"][0]["byteStride"] = 256.into();
    assert_eq!(file.mesh().positions, TRIANGLE.map(mirrored));
}

#[test]
fn meshopt_filters_are_undone() {
    let mut file = Gltf::triangle();
    file.attribute("NORMAL", I16, "VEC3", &[[0i16; 4]; 3])["normalized"] = true.into();
    file.json["bufferViews"][1]["byteStride"] = 8.into();

    let positions = meshopt::encode_filter_exp(&TRIANGLE, 15, meshopt::EncodeExpMode::Separate);
    let positions = meshopt::encode_vertex_buffer(&positions).unwrap();
    pack(
        &mut file,
        0,
        &positions,
        json!({ "mode": "ATTRIBUTES", "byteStride": 12, "filter": "EXPONENTIAL" }),
    );
    let normals = meshopt::encode_filter_oct::<i16>(&[[0.6, 0.0, -0.8, 0.0]; 3], 16);
    let normals = meshopt::encode_vertex_buffer(&normals).unwrap();
    pack(&mut file, 1, &normals, json!({ "mode": "ATTRIBUTES", "byteStride": 8, "filter": "OCTAHEDRAL" }));

    let mesh = file.mesh();
    assert_eq!(mesh.positions, TRIANGLE.map(mirrored));
    assert_near(mesh.normals[0], Vec3::new(0.6, 0.0, 0.8));
}

#[test]
fn meshopt_parameters_out_of_range_are_refused() {
    let cases = [
        (0usize, "byteStride", json!(0), "stride of 0"),
        (0, "byteStride", json!(6), "stride of 6"),
        (0, "byteStride", json!(260), "stride of 260"),
        (0, "filter", json!("QUATERNION"), "no filter QUATERNION"),
        (0, "count", json!(4_000_000_000u32), "limit"),
        (0, "byteLength", json!(5), "damaged"),
        (1, "byteStride", json!(3), "stride of 3"),
        (1, "count", json!(4), "whole triangles"),
    ];
    for (view, name, value, cause) in cases {
        let mut file = meshopt_triangle();
        file.json["bufferViews"][view]["extensions"][MESHOPT][name] = value;
        file.fails(cause);
    }
}

#[test]
fn draco_gives_back_the_triangle_and_its_colour() {
    let mesh = draco_triangle().mesh();
    assert_eq!((mesh.triangle_count(), mesh.positions.len()), (1, 3));
    assert!(TRIANGLE.map(mirrored).iter().all(|corner| mesh.positions.contains(corner)));
    let [a, b, c] = [0, 1, 2].map(|corner: usize| mesh.positions[mesh.indices[corner] as usize]);
    assert_near((b - a).cross(c - a), Vec3::NEG_Z);
    assert_eq!(mesh.colors, [Color::rgb(1.0, 0.2, 0.0); 3]);
}

#[test]
fn draco_may_not_be_cut_short_or_exceed_what_the_accessors_claim() {
    let mut short = draco_triangle();
    short.json["bufferViews"][1]["byteLength"] = 14.into();
    short.fails("Draco");

    let mut understated = draco_triangle();
    understated.json["accessors"][2]["count"] = 0.into();
    understated.fails("Draco");
}
