//! Materials as `shaders/scene/material.glsl` reads them: factors in push constants, and maps in set 1.

use std::cell::OnceCell;
use std::rc::Rc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::gpu::{Bindings, Device, Image, Pipeline, Resource, Result, Sampler, Shader, vk};
use crate::math::Color;
use crate::render::Settings;
use crate::scene::{AlphaMode, MapKind, Material, MaterialShader, Shading, Texture};

/// The length of `maps` in the shader.
pub(crate) const SLOTS: usize = 10;
/// The first kinds of map each have a slot of their own. The rest take any that is free.
pub(crate) const FIXED_MAPS: usize = MapKind::Specular as usize;
pub(crate) const MOVABLE_MAPS: usize = MapKind::ALL.len() - FIXED_MAPS;
/// A blended surface casts a shadow where it covers at least half. Mip levels blur the edges of its holes, and this
/// keeps them in place.
const BLENDED_SHADOW_CUTOFF: f32 = 0.5;

/// The least alpha at which a surface is solid.
pub(crate) fn alpha_cutoff(material: &Material) -> f32 {
    // Filtering and interpolation round, so an alpha that equals the cut-off can arrive a little under it.
    // This is well short of the step between two bytes.
    const SLACK: f32 = 1e-3;

    match material.alpha {
        AlphaMode::Opaque => 0.0,
        AlphaMode::Mask(cutoff) => cutoff - SLACK,
        AlphaMode::Blend => 1.0 - SLACK,
    }
}

/// `Material` in the shader. It fills the 128 bytes of push constants that every device has.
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
    reflectance: Vec3,
    specular: f32,
    sheen_color: Vec3,
    sheen_roughness: f32,
    absorption: Vec3,
    thickness: f32,
    clearcoat: f32,
    clearcoat_roughness: f32,
    clearcoat_normal_scale: f32,
    transmission: f32,
    ior: f32,
    padding: [u32; 3],
}

impl Factors {
    pub fn new(material: &Material, settings: &Settings, for_shadows: bool) -> Self {
        let casts_blended = for_shadows && material.alpha == AlphaMode::Blend;
        let emits = settings.lights.emission && material.shading != Shading::Unlit;
        let ior = if settings.layers.ior { material.ior } else { 1.5 };
        let (specular, specular_color) = if settings.layers.specular {
            (material.specular, material.specular_color.to_vec3().max(Vec3::ZERO))
        } else {
            (1.0, Vec3::ONE)
        };
        Self {
            base_color: material.base_color,
            emissive: if emits { material.emissive.to_vec3() } else { Vec3::ZERO },
            alpha_cutoff: if casts_blended { BLENDED_SHADOW_CUTOFF } else { alpha_cutoff(material) },
            metallic: material.metallic.clamp(0.0, 1.0),
            roughness: material.roughness.clamp(0.0, 1.0),
            normal_scale: material.normal_scale,
            occlusion_strength: material.occlusion_strength,
            reflectance: specular_color * ((ior - 1.0) / (ior + 1.0)).powi(2),
            specular: specular.clamp(0.0, 1.0),
            sheen_color: material.sheen_color.clamp().to_vec3(),
            sheen_roughness: material.sheen_roughness.clamp(0.0, 1.0),
            absorption: absorption(material),
            thickness: material.thickness,
            clearcoat: material.clearcoat.clamp(0.0, 1.0),
            clearcoat_roughness: material.clearcoat_roughness.clamp(0.0, 1.0),
            clearcoat_normal_scale: material.clearcoat_normal_scale,
            transmission: material.transmission.clamp(0.0, 1.0),
            ior,
            padding: [0; 3],
        }
    }
}

/// The coefficient of Beer's law that leaves the attenuation colour after the attenuation distance.
fn absorption(material: &Material) -> Vec3 {
    let Some(distance) = material.attenuation_distance else { return Vec3::ZERO };
    // It stays finite, because a thickness map may multiply it by 0.
    material.attenuation_color.to_vec3().map(|left| (-left.clamp(1e-30, 1.0).ln() / distance).min(1e30))
}

/// The shaders that were compiled from one `.material` file.
pub(crate) struct HookShaders {
    /// It tells these from the renderer's others.
    pub id: usize,
    pub source: MaterialShader,
    pub vertex: Shader,
    pub pixel: Shader,
    pub depth: Shader,
}

/// A material's maps. Their set is made when first drawn, because its layout comes from a pipeline.
pub(crate) struct MaterialMaps {
    pub(super) slots: [(Image, Sampler); SLOTS],
    /// For each kind of map that has no slot of its own, the slot that it is in.
    pub movable_slots: [u8; MOVABLE_MAPS],
    /// A bit for each kind of map that is in a slot.
    pub present: u32,
    pub hook_shaders: Option<Rc<HookShaders>>,
    /// The most that the base colour map leaves of a surface's alpha.
    pub highest_alpha: f32,
    bindings: OnceCell<Bindings>,
}

impl MaterialMaps {
    /// No maps yet. An empty slot is never sampled, but Vulkan still wants something bound to it.
    pub(super) fn new(blank: &(Image, Sampler)) -> Self {
        Self {
            slots: std::array::from_fn(|_| blank.clone()),
            movable_slots: [0; MOVABLE_MAPS],
            present: 0,
            hook_shaders: None,
            highest_alpha: 1.0,
            bindings: OnceCell::new(),
        }
    }

    /// Any textured pipeline will do: they all declare the same set.
    pub fn bindings(&self, device: &Device, pipeline: &Pipeline, material: &Material) -> Result<&Bindings> {
        if let Some(bindings) = self.bindings.get() {
            return Ok(bindings);
        }
        let name = format!("maps of material {:?}", material.name);
        let mappings = material.maps().map(|map| mapping(&map.unwrap_or(Texture::new(0))));
        let mappings = device.create_buffer(&name, vk::BufferUsageFlags::UNIFORM_BUFFER, &mappings)?;
        let maps = self.slots.each_ref().map(|(image, sampler)| Resource::from((image, sampler)));
        let resources = [("mappings", Resource::from(&mappings)), ("maps", Resource::array(&maps))];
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
