//! Materials, textures and samplers.

use std::f32::consts::FRAC_PI_2;

use image::ImageFormat;
use serde_json::{Value, json};
use southpaw::glam::{Vec2, Vec3};
use southpaw::math::Color;
use southpaw::scene::{AlphaMode, Filter, Material, Shading, Wrap};

use super::builder::{F32, Gltf, assert_near, picture};

/// A file with two sets of texture coordinates and five textures, each as red as its index.
fn textured(material: Value) -> Gltf {
    let mut file = Gltf::triangle();
    for red in 0..5 {
        file.texture([red, 0, 0, 255]);
    }
    file.attribute("TEXCOORD_1", F32, "VEC2", &[[0.5f32; 2]; 3]);
    file.material(material);
    file
}

fn convert(material: Value) -> Material {
    textured(material).scene().materials.remove(0)
}

#[test]
fn the_default_material_is_white_rough_metal() {
    let material = Gltf::triangle().scene().materials.remove(0);
    assert_eq!(material.base_color, Color::rgb(1.0, 1.0, 1.0));
    assert_eq!((material.shading, material.metallic, material.roughness), (Shading::Ggx, 1.0, 1.0));
    assert_eq!((material.alpha, material.double_sided), (AlphaMode::Opaque, false));
}

#[test]
fn factors_and_all_five_maps_reach_their_slots() {
    let file = textured(json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": [0.1, 0.2, 0.3, 0.4],
            "metallicFactor": 0.5,
            "roughnessFactor": 0.6,
            "baseColorTexture": { "index": 4 },
            "metallicRoughnessTexture": { "index": 3 },
        },
        "normalTexture": { "index": 2, "scale": 0.7 },
        "occlusionTexture": { "index": 1, "strength": 0.8, "texCoord": 1 },
        "emissiveTexture": { "index": 0 },
        "emissiveFactor": [1, 0.5, 0],
        "doubleSided": true,
        "extensions": { "KHR_materials_emissive_strength": { "emissiveStrength": 4 } },
    }));
    let scene = file.scene();
    let m = &scene.materials[0];
    assert_eq!((m.base_color, m.emissive), (Color::rgba(0.1, 0.2, 0.3, 0.4), Color::rgb(4.0, 2.0, 0.0)));
    assert_eq!([m.metallic, m.roughness, m.normal_scale, m.occlusion_strength], [0.5, 0.6, 0.7, 0.8]);
    assert!(m.double_sided);
    let maps = [m.base_color_map, m.metallic_roughness_map, m.normal_map, m.occlusion_map, m.emissive_map];
    assert_eq!(maps.map(|map| scene.bitmaps[map.unwrap().bitmap].rgba[0]), [4, 3, 2, 1, 0]);
    assert_eq!(maps.map(|map| map.unwrap().uv_set), [0, 0, 0, 1, 0]);
}

#[test]
fn alpha_modes_and_unlit() {
    assert_eq!(convert(json!({ "alphaMode": "MASK" })).alpha, AlphaMode::Mask(0.5));
    assert_eq!(convert(json!({ "alphaMode": "MASK", "alphaCutoff": 0.25 })).alpha, AlphaMode::Mask(0.25));
    assert_eq!(convert(json!({ "alphaMode": "BLEND" })).alpha, AlphaMode::Blend);
    assert_eq!(convert(json!({ "extensions": { "KHR_materials_unlit": {} } })).shading, Shading::Unlit);
}

#[test]
fn samplers_follow_opengl() {
    use Filter::{Linear, Nearest};
    let filters = [
        (9728, Nearest, None),
        (9729, Linear, None),
        (9984, Nearest, Some(Nearest)),
        (9985, Linear, Some(Nearest)),
        (9986, Nearest, Some(Linear)),
        (9987, Linear, Some(Linear)),
    ];
    for (code, min, mip) in filters {
        let mut file = textured(json!({ "emissiveTexture": { "index": 0 } }));
        file.json["samplers"] =
            json!([{ "wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": code }]);
        file.json["textures"][0]["sampler"] = 0.into();
        let map = file.scene().materials[0].emissive_map.unwrap();
        assert_eq!(map.wrap, [Wrap::Clamp, Wrap::Mirror]);
        assert_eq!((map.mag_filter, map.min_filter, map.mip_filter), (Nearest, min, mip));
    }
}

#[test]
fn a_texture_transform_scales_then_turns_then_moves() {
    let transform = json!({ "scale": [2, 3], "rotation": FRAC_PI_2, "offset": [10, 20], "texCoord": 1 });
    let info = json!({ "index": 0, "extensions": { "KHR_texture_transform": transform } });
    let material = convert(json!({ "normalTexture": info, "emissiveTexture": info }));
    for map in [material.normal_map.unwrap(), material.emissive_map.unwrap()] {
        assert_eq!(map.uv_set, 1);
        // A quarter turn counter-clockwise in the picture takes +u to -v, and +v to +u.
        assert_near(map.transform.transform_point2(Vec2::ONE).extend(0.0), Vec3::new(13.0, 18.0, 0.0));
    }
}

#[test]
fn a_webp_source_is_preferred_and_needs_no_fallback() {
    let mut file = textured(json!({ "emissiveTexture": { "index": 0 }, "occlusionTexture": { "index": 1 } }));
    let view = file.view(&picture([9, 8, 7, 255], ImageFormat::WebP));
    let image = file.push("images", json!({ "bufferView": view, "mimeType": "image/webp" }));
    let extensions = json!({ "EXT_texture_webp": { "source": image } });
    file.json["textures"] = json!([{ "extensions": extensions }, { "source": 0, "extensions": extensions }]);
    let bitmaps = file.scene().bitmaps;
    assert_eq!(bitmaps.len(), 1);
    assert_eq!(bitmaps[0].rgba[..4], [9, 8, 7, 255]);
}

#[test]
fn only_the_images_in_use_are_read_and_each_once() {
    let mut file = textured(json!({ "emissiveTexture": { "index": 3 }, "occlusionTexture": { "index": 3 } }));
    file.json["images"][0] = json!({ "uri": "absent.png" });
    file.push("materials", json!({ "emissiveTexture": { "index": 0 } }));
    assert_eq!(file.scene().bitmaps.len(), 1);
}

#[test]
fn a_bad_image_costs_only_its_own_map() {
    let images = [
        (json!({ "uri": "absent.png" }), "absent.png"),
        (json!({ "uri": "data:image/png;base64,!" }), "base64"),
        (json!({ "bufferView": 0 }), "image 0"),
    ];
    for (image, warning) in images {
        let pbr = json!({ "baseColorTexture": { "index": 0 } });
        let mut file = textured(json!({ "pbrMetallicRoughness": pbr, "emissiveTexture": { "index": 4 } }));
        file.json["images"][0] = image;
        let scene = file.warns(warning);
        assert_eq!(scene.materials[0].base_color_map, None);
        assert_eq!(scene.bitmaps[scene.materials[0].emissive_map.unwrap().bitmap].rgba[0], 4);
    }
}

#[test]
fn a_map_on_a_third_set_of_coordinates_is_reported() {
    let scene = textured(json!({ "emissiveTexture": { "index": 0, "texCoord": 2 } })).warns("TEXCOORD_2");
    assert_eq!(scene.materials[0].emissive_map, None);
}
