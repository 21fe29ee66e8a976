//! How a batch is drawn in each pass: what its mesh, its material and the settings together ask of a pipeline.

use super::features::Features;
use super::pipelines::{Job, MeshShaders, PipelineKey};
use crate::gpu::vk;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::render::upload::geometry::GpuMesh;
use crate::render::upload::materials::{MaterialMaps, alpha_cutoff};
use crate::render::{Brdf, DebugView, Settings};
use crate::scene::{AlphaMode, MapKind, Material, Shading, Topology};

/// Glass that lets through more than this casts no shadow. `shaders/scene/depth.glsl` has the same rule.
pub(super) const CLEAR_GLASS: f32 = 0.5;

/// How much of a surface hides what lies behind it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Solidity {
    Nowhere,
    /// Where its alpha, which varies, reaches the cut-off.
    InParts,
    Everywhere,
}

#[derive(Clone, Copy)]
pub(crate) struct Technique<'a> {
    batch: &'a Batch,
    mesh: &'a GpuMesh,
    material: &'a Material,
    maps: &'a MaterialMaps,
    settings: &'a Settings,
}

/// The pipeline for each pass, or `None` if the pass leaves the batch out.
impl Technique<'_> {
    /// The forward pass's solid parts. `frame` holds the features that all of the pass's draws share.
    pub fn solid(&self, frame: Features) -> Option<PipelineKey> {
        let key = self.forward(self.alpha_test()?, frame);
        (!key.features.contains(Features::LAST_LAYER)).then_some(key)
    }

    /// The forward pass's parts that must be sorted and blended.
    pub fn blended(&self, frame: Features) -> Option<PipelineKey> {
        // SSAO is known only for the solid surface behind them.
        let frame = frame - Features::SSAO;
        if self.is_glass() && frame.contains(Features::LAST_LAYER) {
            return Some(self.forward(self.glass_alpha_test(), frame));
        }
        (self.blends() && self.solidity() != Solidity::Everywhere)
            .then(|| self.forward(Features::BLENDED, frame))
    }

    /// Glass is left out, since the surfaces that show through it need their own occlusion.
    pub fn depth_prepass(&self) -> Option<PipelineKey> {
        self.depth_only(Job::Depth, self.alpha_test()?).filter(|_| !self.is_glass())
    }

    /// The depth of the nearest glass, or with [`Features::PEELED`] that of the glass behind it.
    pub fn glass_depth(&self, peeled: Features) -> Option<PipelineKey> {
        self.depth_only(Job::Depth, self.glass_alpha_test() | peeled).filter(|_| self.is_glass())
    }

    /// Both sides of a face block a directional light. A point or spot light is often put inside the bulb that stands
    /// for it, so it shines out through the backs of one-sided faces.
    pub fn shadow(&self, is_directional: bool) -> Option<PipelineKey> {
        let material = self.material;
        // Hooks can cut holes in a shadow, but do not give one to a material that has none without them.
        let maps_vary_clearness =
            material.transmission_map.is_some() || material.metallic_roughness_map.is_some();
        let passes_most_light = material.transmission * (1.0 - material.metallic) > CLEAR_GLASS;
        let is_clear_glass = self.is_glass() && passes_most_light && !maps_vary_clearness;
        let is_translucent = self.blends() && material.base_color.a < alpha_cutoff(material);
        if !material.casts_shadow || is_clear_glass || is_translucent {
            return None;
        }
        let is_clear_in_parts = self.is_glass() && (maps_vary_clearness || material.hooks.is_some());
        let glass = Features::TRANSMISSION.when(is_clear_in_parts);
        let key = self.depth_only(Job::Shadow, self.alpha_test()? | glass)?;
        let two_sided = is_directional || material.double_sided;
        Some(PipelineKey {
            cull: if two_sided { vk::CullModeFlags::NONE } else { vk::CullModeFlags::BACK },
            ..key
        })
    }
}

impl<'a> Technique<'a> {
    pub fn new(live: &'a LiveScene, batch: &'a Batch, settings: &'a Settings) -> Self {
        Self {
            batch,
            mesh: live.gpu_mesh(batch),
            material: live.material(batch),
            maps: live.maps(batch),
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

    pub fn is_lit(&self) -> bool {
        self.brdf() != Brdf::Unlit
    }

    /// The height of the batch's highest point.
    pub fn top(&self) -> f32 {
        self.batch.bounds.max.y
    }

    /// Whether nothing shows of a primitive whose vertex colours have at most this alpha.
    pub fn is_invisible(&self, vertex_alpha: f32) -> bool {
        let map_alpha = if self.has_alpha_map() { self.maps.highest_alpha } else { 1.0 };
        let alpha = self.material.base_color.a * map_alpha * vertex_alpha;
        match self.material.alpha {
            _ if self.material.hooks.is_some() => false,
            AlphaMode::Opaque => false,
            AlphaMode::Mask(_) => alpha < alpha_cutoff(self.material),
            AlphaMode::Blend => self.blends() && alpha < 0.5 / 255.0,
        }
    }

    pub fn cull(&self) -> vk::CullModeFlags {
        let two_sided = self.material.double_sided || self.settings.view == DebugView::Faces;
        let own = if two_sided { vk::CullModeFlags::NONE } else { vk::CullModeFlags::BACK };
        self.settings.cull.unwrap_or(own)
    }

    pub fn front_face(&self) -> vk::FrontFace {
        let clockwise = self.batch.key.mirrored == self.is_winding_reversed();
        if clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE }
    }

    fn solidity(&self) -> Solidity {
        let has_alpha = self.blends() || matches!(self.material.alpha, AlphaMode::Mask(_));
        if !has_alpha {
            Solidity::Everywhere
        } else if self.material.hooks.is_some() {
            Solidity::InParts
        } else if self.material.base_color.a < alpha_cutoff(self.material) {
            Solidity::Nowhere
        } else if self.has_alpha_map() || self.mesh.has_colors || self.batch.has_tints {
            Solidity::InParts
        } else {
            Solidity::Everywhere
        }
    }

    /// What keeps only the solid parts, if there are any.
    fn alpha_test(&self) -> Option<Features> {
        let solidity = self.solidity();
        (solidity != Solidity::Nowhere).then_some(Features::MASKED.when(solidity == Solidity::InParts))
    }

    /// Blended glass is a layer of glass even where it is not solid, so only a mask has holes.
    fn glass_alpha_test(&self) -> Features {
        Features::MASKED.when(matches!(self.material.alpha, AlphaMode::Mask(_)))
    }

    fn has_alpha_map(&self) -> bool {
        self.settings.maps.alpha
            && self.material.base_color_map.is_some()
            && self.material.alpha != AlphaMode::Opaque
    }

    fn is_winding_reversed(&self) -> bool {
        self.settings.front_face != vk::FrontFace::CLOCKWISE
    }

    fn is_triangles(&self) -> bool {
        self.mesh.topology == Topology::Triangles
    }

    fn brdf(&self) -> Brdf {
        let can_be_lit = self.is_triangles() || self.mesh.has_normals;
        let own = match self.material.shading {
            _ if self.settings.view != DebugView::Lit || !can_be_lit => Brdf::Unlit,
            Shading::Unlit => Brdf::Unlit,
            Shading::Lambert => Brdf::Lambert,
            Shading::BlinnPhong => Brdf::BlinnPhong,
            Shading::Ggx => Brdf::Ggx,
        };
        own.min(self.settings.brdf)
    }

    fn depth_only(&self, job: Job, features: Features) -> Option<PipelineKey> {
        let solid = PipelineKey {
            cull: self.cull(),
            front_face: self.front_face(),
            ..PipelineKey::new(job, features)
        };
        let reads_surface = features.intersects(Features::MASKED | Features::TRANSMISSION);
        // Any hooks may move vertices, since `--watch` can give a file a `vertex_hook` that it did not start with.
        let key =
            if reads_surface || self.material.hooks.is_some() { self.key(job, features) } else { solid };
        self.is_triangles().then_some(key)
    }

    fn forward(&self, alpha: Features, frame: Features) -> PipelineKey {
        let mut frame = if self.is_lit() { frame } else { frame & Features::PEELED };
        if !self.is_glass() {
            frame -= Features::LAST_LAYER | Features::TRANSPARENT_BACKGROUND;
        }
        if self.is_glass() || !self.is_triangles() {
            // The depth prepass does not have these.
            frame -= Features::SSAO;
        }
        let mut key = PipelineKey {
            brdf: self.brdf(),
            view: self.settings.view,
            wireframe: self.settings.wireframe && self.is_triangles(),
            ..self.key(Job::Forward, alpha | frame | self.layers() | Features::DECAL.when(self.blends()))
        };
        if key.shaders == MeshShaders::Plain && key.view == DebugView::TexCoords && self.mesh.has_attributes {
            key.shaders = MeshShaders::Textured;
        }
        key
    }

    /// The key of a pipeline that reads the whole surface.
    fn key(&self, job: Job, features: Features) -> PipelineKey {
        let wanted = MapKind::ALL.into_iter().filter(|&kind| self.wants(kind, features));
        let maps = wanted.fold(0, |maps, kind| maps | kind.bit()) & self.maps.present;
        let has_color_map = self.settings.maps.base_color && self.material.base_color_map.is_some();
        let features = features
            | Features::BASE_COLOR_RGB.when(has_color_map)
            | Features::BASE_COLOR_ALPHA.when(self.has_alpha_map())
            | Features::FLAT.when(self.is_triangles() && !self.mesh.has_normals)
            | Features::REVERSED_WINDING.when(self.is_triangles() && self.is_winding_reversed());
        let shaders = match &self.maps.hook_shaders {
            Some(hooks) => MeshShaders::Hooked(hooks.id),
            None if maps != 0 || self.mesh.has_colors => MeshShaders::Textured,
            None => MeshShaders::Plain,
        };
        PipelineKey {
            shaders,
            maps,
            slots: self.maps.movable_slots,
            topology: self.mesh.topology,
            cull: self.cull(),
            front_face: self.front_face(),
            ..PipelineKey::new(job, features)
        }
    }

    /// The specular factors and the index of refraction only change numbers, so they need no features.
    fn layers(&self) -> Features {
        let (material, wanted) = (self.material, self.settings.layers);
        let layers = Features::CLEARCOAT.when(wanted.clearcoat && material.clearcoat > 0.0)
            | Features::SHEEN.when(wanted.sheen && material.sheen_color.to_vec3().max_element() > 0.0)
            | Features::TRANSMISSION.when(self.is_glass())
            | Features::VOLUME.when(wanted.volume && material.thickness > 0.0 && self.is_glass());
        layers.when(self.brdf() == Brdf::Ggx)
    }

    /// Whether a map of this kind would be sampled, if the material had one.
    fn wants(&self, kind: MapKind, features: Features) -> bool {
        let switches = self.settings.maps;
        let takes_normal_maps = switches.normal && self.mesh.has_normals && self.mesh.has_tangents;
        match kind {
            MapKind::BaseColor => switches.base_color || self.has_alpha_map(),
            MapKind::MetallicRoughness => switches.metallic_roughness,
            MapKind::Normal => takes_normal_maps,
            MapKind::Occlusion => switches.occlusion,
            MapKind::Emissive => switches.emissive,
            MapKind::Specular | MapKind::SpecularColor => {
                self.settings.layers.specular && self.brdf() == Brdf::Ggx
            }
            MapKind::Clearcoat | MapKind::ClearcoatRoughness => features.contains(Features::CLEARCOAT),
            MapKind::ClearcoatNormal => features.contains(Features::CLEARCOAT) && takes_normal_maps,
            MapKind::SheenColor | MapKind::SheenRoughness => features.contains(Features::SHEEN),
            MapKind::Transmission => features.contains(Features::TRANSMISSION),
            MapKind::Thickness => features.contains(Features::VOLUME),
            MapKind::Hook0 | MapKind::Hook1 | MapKind::Hook2 | MapKind::Hook3 => true,
        }
    }
}
