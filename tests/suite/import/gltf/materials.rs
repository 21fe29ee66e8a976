//! Materials, textures and samplers.

use std::f32::consts::FRAC_PI_2;

use serde_json::{Value, json};
use southpaw::glam::{Vec2, Vec3};
use southpaw::math::Color;
use southpaw::scene::{AlphaMode, Filter, Material, Scene, Shading, Wrap};

use super::builder::{F32, Gltf, assert_near};
use crate::import::pictures::webp;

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
    let view = file.view(&webp(image_webp::ColorType::Rgb8, &[9, 8, 7, 9, 8, 7]));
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

/// A file whose maps sample these sets. Each coordinate in its sets 1 to 3 is the number of the set.
fn sampling(base_color: u32, occlusion: u32, emissive: u32) -> Gltf {
    let map = |set: u32| json!({ "index": 0, "texCoord": set });
    let mut file = textured(json!({
        "pbrMetallicRoughness": { "baseColorTexture": map(base_color) },
        "occlusionTexture": map(occlusion),
        "emissiveTexture": map(emissive),
    }));
    for set in 1..4 {
        file.attribute(&format!("TEXCOORD_{set}"), F32, "VEC2", &[[set as f32; 2]; 3]);
    }
    file
}

#[test]
fn any_two_sets_of_coordinates_can_be_sampled_and_the_others_give_no_warning() {
    for sets in [[0, 0, 0], [2, 2, 2], [0, 2, 0], [3, 1, 1], [2, 3, 2]] {
        let scene = sampling(sets[0], sets[1], sets[2]).scene();
        let (material, mesh) = (&scene.materials[0], &scene.shapes[0].parts[0].mesh);
        let maps = [material.base_color_map, material.occlusion_map, material.emissive_map];
        assert_eq!(maps.map(|map| mesh.uvs[map.unwrap().uv_set][0].x as u32), sets);
    }
}

#[test]
fn a_map_on_a_third_set_or_on_one_that_the_mesh_lacks_is_reported() {
    assert_eq!(sampling(2, 0, 1).warns("TEXCOORD_1 are left out").materials[0].emissive_map, None);
    sampling(0, 0, 7).warns("samples TEXCOORD_7");
}

#[test]
fn only_a_surface_that_reflects_light_casts_a_shadow() {
    let black = json!({ "baseColorFactor": [0, 0, 0, 1] });
    let cases = [
        (json!({ "pbrMetallicRoughness": black }), true),
        (json!({ "emissiveFactor": [1, 1, 1] }), true),
        (json!({ "pbrMetallicRoughness": black, "emissiveFactor": [1, 1, 1] }), false),
        (json!({ "extensions": { "KHR_materials_unlit": {} } }), false),
    ];
    for (material, casts_shadow) in cases {
        assert_eq!(convert(material.clone()).casts_shadow, casts_shadow, "{material}");
    }
}

#[test]
fn empty_extensions_give_gltfs_defaults() {
    let names = ["clearcoat", "ior", "sheen", "specular", "transmission", "volume"];
    let extensions: Value = names.iter().map(|name| (format!("KHR_materials_{name}"), json!({}))).collect();
    let m = convert(json!({ "extensions": extensions }));
    assert_eq!(m, convert(json!({})));
    assert_eq!([m.ior, m.specular, m.clearcoat_normal_scale], [1.5, 1.0, 1.0]);
    assert_eq!(
        [m.clearcoat, m.clearcoat_roughness, m.sheen_roughness, m.transmission, m.thickness],
        [0.0; 5]
    );
    assert_eq!(
        [m.specular_color, m.sheen_color, m.attenuation_color],
        [Color::WHITE, Color::BLACK, Color::WHITE]
    );
    assert_eq!(m.attenuation_distance, None);
}

#[test]
fn the_factors_and_maps_of_the_extensions_reach_their_slots() {
    let map = |index: usize| json!({ "index": index });
    let clearcoat = json!({
        "clearcoatFactor": 0.1,
        "clearcoatRoughnessFactor": 0.2,
        "clearcoatTexture": map(0),
        "clearcoatRoughnessTexture": map(1),
        "clearcoatNormalTexture": { "index": 2, "scale": 0.3 },
    });
    let sheen = json!({
        "sheenColorFactor": [0, 1, 0],
        "sheenRoughnessFactor": 0.4,
        "sheenColorTexture": map(3),
        "sheenRoughnessTexture": map(4),
    });
    let specular = json!({
        "specularFactor": 0.5,
        "specularColorFactor": [3, 2, 1],
        "specularTexture": map(1),
        "specularColorTexture": map(0),
    });
    let volume = json!({
        "thicknessFactor": 7,
        "thicknessTexture": map(2),
        "attenuationColor": [0, 0, 1],
        "attenuationDistance": 8,
    });
    let file = textured(json!({ "extensions": {
        "KHR_materials_clearcoat": clearcoat,
        "KHR_materials_ior": { "ior": 2.4 },
        "KHR_materials_sheen": sheen,
        "KHR_materials_specular": specular,
        "KHR_materials_transmission": { "transmissionFactor": 0.6, "transmissionTexture": map(3) },
        "KHR_materials_volume": volume,
    } }));
    let scene = file.scene();
    let m = &scene.materials[0];
    assert_eq!([m.clearcoat, m.clearcoat_roughness, m.clearcoat_normal_scale], [0.1, 0.2, 0.3]);
    assert_eq!(
        [m.sheen_roughness, m.specular, m.transmission, m.thickness, m.ior],
        [0.4, 0.5, 0.6, 7.0, 2.4]
    );
    assert_eq!((m.sheen_color, m.specular_color), (Color::GREEN, Color::rgb(3.0, 2.0, 1.0)));
    assert_eq!((m.attenuation_color, m.attenuation_distance), (Color::BLUE, Some(8.0)));
    let maps = [
        m.clearcoat_map,
        m.clearcoat_roughness_map,
        m.clearcoat_normal_map,
        m.sheen_color_map,
        m.sheen_roughness_map,
        m.specular_map,
        m.specular_color_map,
        m.thickness_map,
        m.transmission_map,
    ];
    assert_eq!(maps.map(|map| scene.bitmaps[map.unwrap().bitmap].rgba[0]), [0, 1, 2, 3, 4, 1, 0, 2, 3]);
    assert!(!scene.shapes[0].parts[0].mesh.tangents.is_empty(), "the clear coat's normal map needs them");
}

#[test]
fn specular_glossiness_keeps_its_reflectance_and_its_roughness() {
    let mut file = Gltf::triangle();
    let texture = file.texture([10, 20, 30, 102]);
    let mut fields =
        json!({ "diffuseFactor": [1, 0, 0, 1], "specularFactor": [0.9, 0.5, 0.04], "glossinessFactor": 0.6 });
    file.material(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": fields } }));
    let plain = file.scene().materials.remove(0);
    assert_eq!((plain.base_color, plain.metallic), (Color::RED, 0.0));
    assert!((plain.roughness - 0.4).abs() < 1e-6);
    let dielectric = ((plain.ior - 1.0) / (plain.ior + 1.0)).powi(2);
    assert_near(plain.specular_color.to_vec3() * dielectric, Vec3::new(0.9, 0.5, 0.04));

    fields["specularGlossinessTexture"] = json!({ "index": texture });
    file.material(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": fields } }));
    let scene = file.scene();
    let material = &scene.materials[0];
    assert_eq!(scene.bitmaps[material.specular_color_map.unwrap().bitmap].rgba[..3], [10, 20, 30]);
    let green = scene.bitmaps[material.metallic_roughness_map.unwrap().bitmap].rgba[1];
    // The texel's glossiness is 0.4.
    assert!((material.roughness * f32::from(green) / 255.0 - (1.0 - 0.6 * 0.4)).abs() < 1.0 / 255.0);
}

#[test]
fn a_missing_picture_leaves_a_neutral_surface() {
    let without_picture = |material: Value| {
        let mut file = textured(material);
        file.json["images"][0] = json!({ "uri": "absent.png" });
        file.warns("absent.png").materials.remove(0)
    };
    let map = json!({ "index": 0 });
    let glass = json!({ "transmissionFactor": 1, "transmissionTexture": map });
    let m = without_picture(json!({
        "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 1], "metallicRoughnessTexture": map },
        "emissiveFactor": [1, 1, 1],
        "emissiveTexture": map,
        "extensions": { "KHR_materials_transmission": glass },
    }));
    assert_eq!((m.emissive, m.metallic, m.transmission), (Color::BLACK, 0.0, 0.0));
    assert_eq!(m.base_color, Color::rgb(0.8, 0.8, 0.8));

    let scan = json!({
        "pbrMetallicRoughness": { "baseColorTexture": map },
        "extensions": { "KHR_materials_unlit": {} },
    });
    assert_eq!(without_picture(scan).shading, Shading::Ggx);
}

#[test]
fn a_variant_replaces_the_last_one_and_the_first_is_the_files_own() {
    let mut file = textured(json!({ "name": "own" }));
    file.push("materials", json!({ "name": "bumpy", "normalTexture": { "index": 0 } }));
    file.json["extensions"]["KHR_materials_variants"]["variants"] = json!([{ "name": "a" }, { "name": "b" }]);
    file.primitive()["extensions"]["KHR_materials_variants"]["mappings"] =
        json!([{ "material": 1, "variants": [0] }]);
    let mut scene = file.scene();
    let names: Vec<&str> = scene.variants.iter().map(|variant| variant.name.as_str()).collect();
    assert_eq!(names, ["default", "a", "b"]);
    assert!(!scene.shapes[0].parts[0].mesh.tangents.is_empty(), "a variant's normal map needs them");

    let shown = |scene: &Scene| scene.materials[scene.shapes[0].parts[0].material].name.clone();
    assert_eq!(shown(&scene), "own");
    for (variant, material) in [(1, "bumpy"), (2, "own"), (1, "bumpy"), (0, "own")] {
        scene.apply_variant(variant).unwrap();
        assert_eq!(shown(&scene), material);
    }
    assert!(scene.apply_variant(3).unwrap_err().to_string().contains("variant 3"));

    file.primitive()["extensions"]["KHR_materials_variants"]["mappings"][0]["variants"] = json!([2]);
    file.warns("variant 2 does not exist");
}
