//! Files damaged at random either load or give an error that names them. None may panic.

use serde_json::{Value, json};

use super::builder::{F32, Gltf, U8, U16, load};
use super::compression::{draco_triangle, meshopt_triangle};
use super::motion::{animate, bind};

/// Knuth's MMIX generator: the same damage on every run.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }
}

fn originals() -> [Gltf; 3] {
    let mut file = Gltf::triangle();
    file.indices(U16, &[0u16, 1, 2]);
    file.attribute("NORMAL", F32, "VEC3", &[[0.0f32, 0.0, 1.0]; 3]);
    let indices = json!({ "bufferView": file.view(&[1u8]), "componentType": U8, "byteOffset": 0 });
    file.json["accessors"][0]["sparse"] =
        json!({ "count": 1, "indices": indices, "values": { "bufferView": 0, "byteOffset": 12 } });
    file.json["bufferViews"][0]["byteStride"] = 12.into();
    file.primitive()["mode"] = 5.into();
    file.primitive()["targets"] = json!([{ "POSITION": 0, "NORMAL": 0 }]);

    let transform = json!({ "KHR_texture_transform": { "rotation": 1, "texCoord": 0 } });
    let map = json!({ "index": file.texture([1, 2, 3, 4]), "extensions": transform });
    file.material(json!({ "normalTexture": map, "emissiveFactor": [1, 1, 1] }));
    file.push("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } }));
    file.json["extensions"]["KHR_lights_punctual"]["lights"] =
        json!([{ "type": "spot", "spot": { "outerConeAngle": 1 } }]);
    file.json["nodes"][0] = json!({
        "mesh": 0,
        "camera": 0,
        "weights": [1],
        "matrix": [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1],
        "extensions": {
            "KHR_lights_punctual": { "light": 0 },
            "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 0 } },
        },
    });
    bind(&mut file);
    animate(&mut file, "weights", "LINEAR", &[[0.0], [1.0]]);
    animate(&mut file, "rotation", "CUBICSPLINE", &[[0.5; 4]; 6]);
    [file, meshopt_triangle(), draco_triangle()]
}

fn numbers(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().flat_map(numbers).collect(),
        Value::Object(object) => object.values_mut().flat_map(numbers).collect(),
        other => Vec::from_iter(other.is_number().then_some(other)),
    }
}

/// Damages each original many times. Both outcomes must occur, or the damage tests nothing.
fn survive(mut damage: impl FnMut(Gltf, &mut Random) -> Vec<u8>) {
    let rounds = 600 * crate::import::files::fuzz_factor();
    let mut random = Random(1);
    for original in originals() {
        original.scene();
        let mut refused = 0;
        for round in 0..rounds {
            if let Err(error) = load(&[("damaged.glb", damage(original.clone(), &mut random))]) {
                assert!(error.to_string().contains("damaged.glb"), "round {round}: {error}");
                refused += 1;
            }
        }
        assert!((1..rounds).contains(&refused), "{refused} of {rounds} were refused");
    }
}

#[test]
fn damaged_bytes() {
    survive(|file, random| {
        let mut glb = file.glb();
        // Half the time the JSON is spared, since nearly any damage to it ends the import at once.
        let start = random.below(2) * (glb.len() - file.bin.len());
        for _ in 0..=random.below(3) {
            let position = start + random.below(glb.len() - start);
            glb[position] = random.below(256) as u8;
        }
        glb
    });
}

#[test]
fn extreme_numbers() {
    let extremes = json!([
        -1,
        0,
        1,
        2,
        3,
        255,
        65_536,
        i32::MAX,
        u32::MAX,
        1u64 << 32,
        u64::MAX,
        0.5,
        1e-45,
        3e38,
        -1e300
    ]);
    let extremes = extremes.as_array().unwrap();
    survive(|mut file, random| {
        let mut slots = numbers(&mut file.json);
        for _ in 0..=random.below(2) {
            let slot = random.below(slots.len());
            *slots[slot] = extremes[random.below(extremes.len())].clone();
        }
        file.glb()
    });
}
