//! What becomes of a material when one of its pictures cannot be had.
//!
//! A factor beside a map is usually 1, and only lets the map through. Left alone, it would make the whole
//! surface glow, or turn it to metal or glass. So it goes with its map, which leaves a neutral surface.

use glam::Vec3;

use crate::math::Color;
use crate::scene::{Material, Shading, Texture};

/// The bitmap of a map that a material names, but whose picture cannot be read.
pub(super) const MISSING: usize = usize::MAX;

/// The colour of a surface about which nothing is known.
pub(super) const LIGHT_GREY: Color = Color::rgb(0.8, 0.8, 0.8);

/// Removes each map whose bitmap is [`MISSING`], and resets the factors that depended on it.
pub(super) fn remove_maps(material: &mut Material) {
    let lost_color = remove(&mut material.base_color_map);
    let lost_emission = remove(&mut material.emissive_map);
    if lost_emission {
        material.emissive = Color::BLACK;
    }
    // A surface that got all its colour from a picture is often black beneath it.
    let black = material.base_color.to_vec3() == Vec3::ZERO && material.base_color_map.is_none();
    if black && (lost_color || lost_emission) {
        material.base_color = LIGHT_GREY.with_alpha(material.base_color.a);
    }
    // Without its picture, an unlit surface would be a blank silhouette.
    if lost_color && material.shading == Shading::Unlit {
        material.shading = Shading::Ggx;
        material.roughness = 1.0;
    }

    if remove(&mut material.metallic_roughness_map) {
        material.metallic = 0.0;
    }
    if remove(&mut material.specular_color_map) {
        material.specular_color = Color::WHITE;
    }
    if remove(&mut material.clearcoat_map) {
        material.clearcoat = 0.0;
    }
    if remove(&mut material.sheen_color_map) {
        material.sheen_color = Color::BLACK;
    }
    if remove(&mut material.transmission_map) {
        material.transmission = 0.0;
    }

    // The factors of these maps are harmless on their own.
    remove(&mut material.normal_map);
    remove(&mut material.occlusion_map);
    remove(&mut material.specular_map);
    remove(&mut material.clearcoat_roughness_map);
    remove(&mut material.clearcoat_normal_map);
    remove(&mut material.sheen_roughness_map);
    remove(&mut material.thickness_map);
}

/// Empties the slot if its picture is missing, and says whether it was.
fn remove(slot: &mut Option<Texture>) -> bool {
    slot.take_if(|map| map.bitmap == MISSING).is_some()
}
