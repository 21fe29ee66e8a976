//! Materials as `shaders/scene/material.glsl` reads them: factors in push constants, and maps in set 1.

use std::cell::OnceCell;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use super::textures::MapSet;
use crate::gpu::{Bindings, Device, Pipeline, Resource, Result, vk};
use crate::math::Color;
use crate::scene::{AlphaMode, Material, Shading, Texture};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Factors {
    base_color: Color,
    emissive: Vec3,
    alpha_cutoff: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    occlusion_strength: f32,
}

impl Factors {
    pub fn new(material: &Material, emission: bool) -> Self {
        let emits = emission && material.shading != Shading::Unlit;
        Self {
            base_color: material.base_color,
            emissive: if emits { material.emissive.to_vec3() } else { Vec3::ZERO },
            alpha_cutoff: if let AlphaMode::Mask(cutoff) = material.alpha { cutoff } else { 0.0 },
            metallic: material.metallic.clamp(0.0, 1.0),
            roughness: material.roughness.clamp(0.0, 1.0),
            normal_scale: material.normal_scale,
            occlusion_strength: material.occlusion_strength,
        }
    }
}

/// A material's maps. Their set is made when first drawn, because its layout comes from a pipeline.
pub(crate) struct MaterialMaps {
    maps: MapSet,
    bindings: OnceCell<Bindings>,
}

impl MaterialMaps {
    pub fn new(maps: MapSet) -> Self {
        Self { maps, bindings: OnceCell::new() }
    }

    /// Any textured pipeline will do: they all declare the same set.
    pub fn bindings(&self, device: &Device, pipeline: &Pipeline, material: &Material) -> Result<&Bindings> {
        if let Some(bindings) = self.bindings.get() {
            return Ok(bindings);
        }
        let name = format!("maps of material {:?}", material.name);
        let mappings = material.maps().map(|map| mapping(&map.unwrap_or(Texture::new(0))));
        let mappings = device.create_buffer(&name, vk::BufferUsageFlags::UNIFORM_BUFFER, &mappings)?;
        let map = |slot: usize| Resource::from((&self.maps[slot].0, &self.maps[slot].1));
        let resources = [
            ("mappings", Resource::from(&mappings)),
            ("base_color_map", map(0)),
            ("metallic_roughness_map", map(1)),
            ("normal_map", map(2)),
            ("occlusion_map", map(3)),
            ("emissive_map", map(4)),
        ];
        let bindings = device.create_bindings(&name, pipeline, 1, &resources)?;
        Ok(self.bindings.get_or_init(|| bindings))
    }
}

/// The shader's `Mapping`: the two rows of the transform, with zeros against the other set of coordinates.
fn mapping(texture: &Texture) -> [Vec4; 3] {
    let against = |set: usize, Vec2 { x, y }| match set {
        0 => Vec4::new(x, y, 0.0, 0.0),
        _ => Vec4::new(0.0, 0.0, x, y),
    };
    let row = |index| against(texture.uv_set, texture.transform.matrix2.row(index));
    [row(0), row(1), against(0, texture.transform.translation)]
}
