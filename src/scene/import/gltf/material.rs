//! Materials and their extensions. A property that cannot be read takes its default, with a warning.

use gltf_json::Index;
use serde_json::Value;

use super::document::Document;
use super::extensions::{
    CLEARCOAT, EMISSIVE_STRENGTH, Fields, IOR, SHEEN, SPECULAR, SPECULAR_GLOSSINESS, TRANSMISSION, UNLIT,
    VOLUME,
};
use super::images::Picture;
use super::lookup::{Used, item};
use super::texture;
use crate::math::Color;
use crate::scene::import::missing::{LIGHT_GREY, MISSING};
use crate::scene::import::{Result, bail};
use crate::scene::{AlphaMode, Material, Shading, Texture};

/// What a dielectric with the default index of refraction reflects head-on.
const DIELECTRIC_REFLECTANCE: f32 = 0.04;

/// Stands for an infinite index of refraction, which glTF writes as 0. It reflects 99.6% head-on.
const HIGHEST_IOR: f32 = 1000.0;

/// A material, or with no index glTF's default one. Its textures index `pictures`, to which it adds.
pub(super) fn read(
    document: &Document,
    index: Option<Index<Value>>,
    pictures: &mut Used<Picture>,
) -> Material {
    let Some(index) = index else { return Material::new("default", Color::WHITE).with_finish(1.0, 1.0) };
    let place = format!("material {index}");
    let source = item(document.list("materials"), index, "material");
    match document.context.recover(source, "such materials are plain grey") {
        Some(source) => Reader { document, pictures, place }.material(Fields(source)),
        None => Material::new(&place, LIGHT_GREY),
    }
}

struct Reader<'a> {
    document: &'a Document<'a>,
    pictures: &'a mut Used<Picture>,
    /// Names the material in warnings.
    place: String,
}

impl Reader<'_> {
    fn material(&mut self, source: Fields) -> Material {
        let name = source.name().unwrap_or(&self.place);
        let mut material = Material::new(name, Color::WHITE);
        material.alpha = self.optional(alpha_mode(source)).unwrap_or_default();
        if let AlphaMode::Mask(cutoff) = &mut material.alpha {
            *cutoff = self.number(source, "alphaCutoff", *cutoff);
        }
        material.double_sided = self.optional(source.flag("doubleSided")).unwrap_or(false);

        let core = source.object("pbrMetallicRoughness");
        // The rest of an unlit material is a fallback for viewers that lack the extension.
        if source.extension(UNLIT).is_some() {
            material.shading = Shading::Unlit;
            material.base_color = self.color(core, "baseColorFactor", Color::WHITE);
            material.base_color_map = self.map(core, "baseColorTexture");
            return material;
        }

        match source.extension(SPECULAR_GLOSSINESS) {
            Some(fields) => self.specular_glossiness(fields, &mut material),
            None => {
                self.metallic_roughness(core, &mut material);
                self.reflectance(source, &mut material);
            }
        }
        material.normal_map = self.map(source, "normalTexture");
        material.normal_scale = self.number(source.object("normalTexture"), "scale", 1.0);
        material.occlusion_map = self.map(source, "occlusionTexture");
        material.occlusion_strength = self.share(source.object("occlusionTexture"), "strength", 1.0);
        self.emission(source, &mut material);
        self.clearcoat(source, &mut material);
        self.sheen(source, &mut material);
        self.glass(source, &mut material);
        material
    }

    fn metallic_roughness(&mut self, fields: Fields, material: &mut Material) {
        material.base_color = self.color(fields, "baseColorFactor", Color::WHITE);
        material.base_color_map = self.map(fields, "baseColorTexture");
        material.metallic = self.share(fields, "metallicFactor", 1.0);
        material.roughness = self.share(fields, "roughnessFactor", 1.0);
        material.metallic_roughness_map = self.map(fields, "metallicRoughnessTexture");
    }

    /// This model is a dielectric whose head-on reflectance is the specular colour, and whose roughness
    /// is 1 - glossiness. Stated like that it loses nothing, as guessing at a metalness would.
    fn specular_glossiness(&mut self, fields: Fields, material: &mut Material) {
        material.base_color = self.color(fields, "diffuseFactor", Color::WHITE);
        material.base_color_map = self.map(fields, "diffuseTexture");
        let reflectance = self.color(fields, "specularFactor", Color::WHITE);
        material.specular_color = scale(reflectance, 1.0 / DIELECTRIC_REFLECTANCE);
        material.specular_color_map = self.map(fields, "specularGlossinessTexture");

        // 1 - factor * texel is not a product, so the factor has to be baked into the roughness map.
        let glossiness = self.share(fields, "glossinessFactor", 1.0);
        let factor = (glossiness * 255.0).round() as u8;
        material.metallic_roughness_map = self.map_of(fields, "specularGlossinessTexture", Some(factor));
        material.roughness = if material.metallic_roughness_map.is_some() { 1.0 } else { 1.0 - glossiness };
    }

    fn reflectance(&mut self, source: Fields, material: &mut Material) {
        if let Some(fields) = source.extension(IOR) {
            let ior = self.number(fields, "ior", material.ior);
            material.ior = if ior == 0.0 { HIGHEST_IOR } else { ior.clamp(1.0, HIGHEST_IOR) };
        }
        if let Some(fields) = source.extension(SPECULAR) {
            material.specular = self.share(fields, "specularFactor", 1.0);
            material.specular_map = self.map(fields, "specularTexture");
            material.specular_color = self.color(fields, "specularColorFactor", Color::WHITE);
            material.specular_color_map = self.map(fields, "specularColorTexture");
        }
    }

    fn emission(&mut self, source: Fields, material: &mut Material) {
        let extension = source.extension(EMISSIVE_STRENGTH);
        let strength = extension.map_or(1.0, |fields| self.number(fields, "emissiveStrength", 1.0));
        material.emissive = scale(self.color(source, "emissiveFactor", Color::BLACK), strength);
        material.emissive_map = self.map(source, "emissiveTexture");
    }

    fn clearcoat(&mut self, source: Fields, material: &mut Material) {
        let Some(fields) = source.extension(CLEARCOAT) else { return };
        material.clearcoat = self.share(fields, "clearcoatFactor", 0.0);
        material.clearcoat_map = self.map(fields, "clearcoatTexture");
        material.clearcoat_roughness = self.share(fields, "clearcoatRoughnessFactor", 0.0);
        material.clearcoat_roughness_map = self.map(fields, "clearcoatRoughnessTexture");
        material.clearcoat_normal_scale = self.number(fields.object("clearcoatNormalTexture"), "scale", 1.0);
        material.clearcoat_normal_map = self.map(fields, "clearcoatNormalTexture");
    }

    fn sheen(&mut self, source: Fields, material: &mut Material) {
        let Some(fields) = source.extension(SHEEN) else { return };
        material.sheen_color = self.color(fields, "sheenColorFactor", Color::BLACK);
        material.sheen_color_map = self.map(fields, "sheenColorTexture");
        material.sheen_roughness = self.share(fields, "sheenRoughnessFactor", 0.0);
        material.sheen_roughness_map = self.map(fields, "sheenRoughnessTexture");
    }

    fn glass(&mut self, source: Fields, material: &mut Material) {
        if let Some(fields) = source.extension(TRANSMISSION) {
            material.transmission = self.share(fields, "transmissionFactor", 0.0);
            material.transmission_map = self.map(fields, "transmissionTexture");
        }
        if let Some(fields) = source.extension(VOLUME) {
            material.thickness = self.number(fields, "thicknessFactor", 0.0).max(0.0);
            material.thickness_map = self.map(fields, "thicknessTexture");
            material.attenuation_color = self.color(fields, "attenuationColor", Color::WHITE);
            // Some exporters write a distance of 0 for no absorption.
            let distance = self.optional(fields.number("attenuationDistance"));
            material.attenuation_distance = distance.filter(|&distance| distance > 0.0);
        }
    }

    /// A property's value, unless it is absent or cannot be read.
    fn optional<T>(&self, property: Result<Option<T>>) -> Option<T> {
        let property = property.map_err(|problem| problem.within(&self.place));
        self.document.context.recover(property, "such properties take their defaults").flatten()
    }

    fn number(&self, fields: Fields, name: &str, default: f32) -> f32 {
        self.optional(fields.number(name)).unwrap_or(default)
    }

    /// A number from 0 to 1.
    fn share(&self, fields: Fields, name: &str, default: f32) -> f32 {
        self.number(fields, name, default).clamp(0.0, 1.0)
    }

    fn color(&self, fields: Fields, name: &str, default: Color) -> Color {
        self.optional(fields.color(name)).unwrap_or(default)
    }

    fn map(&mut self, fields: Fields, name: &str) -> Option<Texture> {
        self.map_of(fields, name, None)
    }

    /// The map in the property `name`, with [`Picture::glossiness`] as given.
    fn map_of(&mut self, fields: Fields, name: &str, glossiness: Option<u8>) -> Option<Texture> {
        let reference = Fields(fields.0.get(name)?);
        let read = texture::read(self.document, reference).map_err(|problem| problem.within(&self.place));
        Some(match self.document.context.recover(read, "such textures are left out") {
            Some((image, texture)) => {
                Texture { bitmap: self.pictures.add(Picture { image, glossiness }), ..texture }
            }
            None => Texture::new(MISSING),
        })
    }
}

fn alpha_mode(source: Fields) -> Result<Option<AlphaMode>> {
    let Some(mode) = source.text("alphaMode")? else { return Ok(None) };
    Ok(Some(match mode.to_ascii_uppercase().as_str() {
        "OPAQUE" => AlphaMode::Opaque,
        "MASK" => AlphaMode::Mask(0.5),
        "BLEND" => AlphaMode::Blend,
        _ => bail!("\"alphaMode\" has a value that glTF does not define"),
    }))
}

/// An opaque colour times `factor`, kept within what an `f32` can hold.
fn scale(color: Color, factor: f32) -> Color {
    let [r, g, b] = [color.r, color.g, color.b].map(|channel| (channel * factor).clamp(0.0, f32::MAX));
    Color::rgb(r, g, b)
}
