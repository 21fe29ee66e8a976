//! How a batch is drawn: what its mesh, its material and the settings together ask of a pipeline.

use super::pipelines::{Job, Variant, switch};
use crate::gpu::vk;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::render::upload::geometry::Piece;
use crate::render::upload::materials::{MaterialMaps, alpha_cutoff};
use crate::render::{Brdf, DebugView, Settings};
use crate::scene::{AlphaMode, Material, Shading, Topology};

/// How much of a surface hides what lies behind it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Solidity {
    Nowhere,
    /// Where its alpha, which varies, reaches the cut-off.
    InParts,
    Everywhere,
}

#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    piece: &'a Piece,
    material: &'a Material,
    maps: &'a MaterialMaps,
    mirrored: bool,
    settings: &'a Settings,
}

impl<'a> Surface<'a> {
    pub fn new(live: &'a LiveScene, batch: &Batch, settings: &'a Settings) -> Self {
        let mirrored = batch.key.mirrored;
        Self {
            piece: live.piece(batch),
            material: live.material(batch),
            maps: live.maps(batch),
            mirrored,
            settings,
        }
    }

    /// The debug views show a blended surface as a solid one.
    pub fn blends(&self) -> bool {
        self.material.alpha == AlphaMode::Blend && self.settings.view == DebugView::Lit
    }

    pub fn is_glass(&self) -> bool {
        self.material.transmission > 0.0 && self.settings.layers.transmission && self.brdf() == Brdf::Ggx
    }

    /// Whether it is glass that lets most light through. Such glass casts no shadow.
    pub fn is_clear_glass(&self) -> bool {
        let material = self.material;
        self.is_glass()
            && material.transmission_map.is_none()
            && material.transmission * (1.0 - material.metallic) > 0.5
    }

    /// Whether nothing shows of a primitive whose vertex colours have at most this alpha.
    pub fn is_invisible(&self, vertex_alpha: f32) -> bool {
        let map_alpha = if self.has_alpha_map() { self.maps.highest_alpha } else { 1.0 };
        let alpha = self.material.base_color.a * map_alpha * vertex_alpha;
        match self.material.alpha {
            AlphaMode::Opaque => false,
            AlphaMode::Mask(_) => alpha < alpha_cutoff(self.material),
            AlphaMode::Blend => self.blends() && alpha < 0.5 / 255.0,
        }
    }

    pub fn cull(&self) -> vk::CullModeFlags {
        let two_sided = self.material.double_sided || self.settings.view == DebugView::Faces;
        self.settings.cull.unwrap_or(if two_sided {
            vk::CullModeFlags::NONE
        } else {
            vk::CullModeFlags::BACK
        })
    }

    pub fn front_face(&self) -> vk::FrontFace {
        let clockwise = self.mirrored == self.is_winding_reversed();
        if clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE }
    }

    /// Draws only the depth of its solid parts, from both sides. `None` if it has no triangles that are solid.
    pub fn depth_variant(&self, job: Job) -> Option<Variant> {
        match self.solidity() {
            _ if self.piece.topology != Topology::Triangles => None,
            Solidity::Nowhere => None,
            Solidity::InParts => {
                let switches = switch::all([(switch::ALPHA_MAP, self.has_alpha_map())]);
                Some(Variant { textured: true, ..Variant::new(job, switches) })
            }
            Solidity::Everywhere => Some(Variant::new(job, 0)),
        }
    }

    /// Draws its solid parts, if it has any, under the light of these switches.
    pub fn solid_variant(&self, light: u32) -> Option<Variant> {
        match self.solidity() {
            Solidity::Nowhere => None,
            Solidity::InParts => Some(self.variant(switch::MASKED, light)),
            Solidity::Everywhere => Some(self.variant(0, light)),
        }
    }

    /// Draws the parts that must be blended, if it has any.
    pub fn translucent_variant(&self, light: u32) -> Option<Variant> {
        // Ambient occlusion is known only for the solid surface behind them.
        let light = light & !switch::AMBIENT_OCCLUSION;
        (self.blends() && self.solidity() != Solidity::Everywhere)
            .then(|| self.variant(switch::BLENDED, light))
    }

    fn solidity(&self) -> Solidity {
        let has_alpha = self.blends() || matches!(self.material.alpha, AlphaMode::Mask(_));
        if !has_alpha {
            Solidity::Everywhere
        } else if self.material.base_color.a < alpha_cutoff(self.material) {
            Solidity::Nowhere
        } else if self.has_alpha_map() || self.piece.has_colors {
            Solidity::InParts
        } else {
            Solidity::Everywhere
        }
    }

    fn has_alpha_map(&self) -> bool {
        self.settings.maps.alpha
            && self.material.base_color_map.is_some()
            && self.material.alpha != AlphaMode::Opaque
    }

    fn is_winding_reversed(&self) -> bool {
        self.settings.front_face != vk::FrontFace::CLOCKWISE
    }

    fn brdf(&self) -> Brdf {
        let can_be_lit = self.piece.topology == Topology::Triangles || self.piece.has_normals;
        let own = match self.material.shading {
            _ if self.settings.view != DebugView::Lit || !can_be_lit => Brdf::Unlit,
            Shading::Unlit => Brdf::Unlit,
            Shading::Lambert => Brdf::Lambert,
            Shading::BlinnPhong => Brdf::BlinnPhong,
            Shading::Ggx => Brdf::Ggx,
        };
        own.min(self.settings.brdf)
    }

    fn variant(&self, alpha_switch: u32, light: u32) -> Variant {
        let Self { piece, settings, .. } = *self;
        let triangles = piece.topology == Topology::Triangles;
        let brdf = self.brdf();
        let layers = if brdf == Brdf::Ggx { self.layer_switches() } else { 0 };
        let layer_maps = if brdf == Brdf::Ggx { self.layer_map_switches(layers) } else { 0 };
        let maps = self.core_map_switches() | layer_maps;
        let is_occluder = triangles && !self.is_glass();
        let light = if is_occluder { light } else { light & !switch::AMBIENT_OCCLUSION };
        let others = switch::all([
            (switch::FLAT, triangles && !piece.has_normals),
            (switch::REVERSED_WINDING, triangles && self.is_winding_reversed()),
            (light, brdf != Brdf::Unlit),
        ]);
        Variant {
            job: Job::Surface,
            textured: maps != 0
                || piece.has_colors
                || (piece.has_details && settings.view == DebugView::TexCoords),
            brdf,
            view: settings.view,
            switches: alpha_switch | layers | maps | others,
            layer_slots: if layer_maps == 0 { Default::default() } else { self.maps.layer_slots },
            topology: piece.topology,
            cull: self.cull(),
            front_face: self.front_face(),
            wireframe: settings.wireframe && triangles,
        }
    }

    fn takes_normal_maps(&self) -> bool {
        self.settings.maps.normal && self.piece.has_normals && self.piece.has_tangents
    }

    fn core_map_switches(&self) -> u32 {
        let (material, wanted) = (self.material, self.settings.maps);
        switch::all([
            (switch::BASE_COLOR_MAP, wanted.base_color && material.base_color_map.is_some()),
            (switch::ALPHA_MAP, self.has_alpha_map()),
            (
                switch::METALLIC_ROUGHNESS_MAP,
                wanted.metallic_roughness && material.metallic_roughness_map.is_some(),
            ),
            (switch::NORMAL_MAP, self.takes_normal_maps() && material.normal_map.is_some()),
            (switch::OCCLUSION_MAP, wanted.occlusion && material.occlusion_map.is_some()),
            (switch::EMISSIVE_MAP, wanted.emissive && material.emissive_map.is_some()),
        ])
    }

    /// The specular factors and the index of refraction only change numbers, so they need no switches.
    fn layer_switches(&self) -> u32 {
        let (material, wanted) = (self.material, self.settings.layers);
        switch::all([
            (switch::CLEARCOAT, wanted.clearcoat && material.clearcoat > 0.0),
            (switch::SHEEN, wanted.sheen && material.sheen_color.to_vec3().max_element() > 0.0),
            (switch::TRANSMISSION, self.is_glass()),
            (switch::VOLUME, wanted.volume && material.thickness > 0.0 && self.is_glass()),
        ])
    }

    fn layer_map_switches(&self, layers: u32) -> u32 {
        let has = |layer: u32| layers & layer != 0;
        let wanted = switch::all([
            (switch::SPECULAR_MAP | switch::SPECULAR_COLOR_MAP, self.settings.layers.specular),
            (switch::CLEARCOAT_MAP | switch::CLEARCOAT_ROUGHNESS_MAP, has(switch::CLEARCOAT)),
            (switch::CLEARCOAT_NORMAL_MAP, has(switch::CLEARCOAT) && self.takes_normal_maps()),
            (switch::SHEEN_COLOR_MAP | switch::SHEEN_ROUGHNESS_MAP, has(switch::SHEEN)),
            (switch::TRANSMISSION_MAP, has(switch::TRANSMISSION)),
            (switch::THICKNESS_MAP, has(switch::VOLUME)),
        ]);
        wanted & (self.maps.layer_maps << switch::FIRST_LAYER_MAP)
    }
}
