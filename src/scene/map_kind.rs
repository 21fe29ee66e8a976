//! The kinds of map that a material can have, as one list.

use super::{Material, MaterialShader, Texture};

/// The order is that of `shaders/scene/features.glsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapKind {
    BaseColor,
    MetallicRoughness,
    Normal,
    Occlusion,
    Emissive,
    Specular,
    SpecularColor,
    Clearcoat,
    ClearcoatRoughness,
    ClearcoatNormal,
    SheenColor,
    SheenRoughness,
    Transmission,
    Thickness,
    Hook0,
    Hook1,
    Hook2,
    Hook3,
}

impl MapKind {
    pub const ALL: [Self; 18] = [
        Self::BaseColor,
        Self::MetallicRoughness,
        Self::Normal,
        Self::Occlusion,
        Self::Emissive,
        Self::Specular,
        Self::SpecularColor,
        Self::Clearcoat,
        Self::ClearcoatRoughness,
        Self::ClearcoatNormal,
        Self::SheenColor,
        Self::SheenRoughness,
        Self::Transmission,
        Self::Thickness,
        Self::Hook0,
        Self::Hook1,
        Self::Hook2,
        Self::Hook3,
    ];

    pub fn bit(self) -> u32 {
        1 << self as u32
    }
}

impl Material {
    /// Whether its map of this kind holds colours, and so is sRGB.
    pub(crate) fn is_srgb(&self, kind: MapKind) -> bool {
        match (kind as usize).checked_sub(MapKind::Hook0 as usize) {
            Some(index) => self.hooks.as_ref().is_some_and(|hooks| hooks.is_srgb[index]),
            None => matches!(
                kind,
                MapKind::BaseColor | MapKind::Emissive | MapKind::SpecularColor | MapKind::SheenColor
            ),
        }
    }

    /// What its hooks need on the device, besides their textures.
    pub(crate) fn hook_sources(&self) -> Option<(&MaterialShader, [bool; 4])> {
        self.hooks.as_ref().map(|hooks| (&hooks.shader, hooks.is_srgb))
    }

    /// Every map that the material has, with its kind.
    pub(crate) fn maps_by_kind(&self) -> impl Iterator<Item = (MapKind, Texture)> + use<> {
        MapKind::ALL.into_iter().zip(self.maps()).filter_map(|(kind, map)| Some((kind, map?)))
    }
}
