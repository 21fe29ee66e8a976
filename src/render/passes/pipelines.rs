//! The renderer's pipelines. Each is made when it is first needed, specialised for exactly its job.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::gpu::{Blend, Device, Formats, Pipeline, PipelineDesc, Result, Shader, vk};
use crate::render::live::batch::Instance;
use crate::render::upload::geometry::{Basic, Detail};
use crate::render::upload::materials::LAYER_MAPS;
use crate::render::{Brdf, DebugView};
use crate::scene::Topology;
use crate::shader;

/// The bits of `SWITCHES` in `shaders/scene/variant.glsl`.
pub(crate) mod switch {
    pub const BASE_COLOR_MAP: u32 = 1 << 0;
    pub const METALLIC_ROUGHNESS_MAP: u32 = 1 << 1;
    pub const NORMAL_MAP: u32 = 1 << 2;
    pub const OCCLUSION_MAP: u32 = 1 << 3;
    pub const EMISSIVE_MAP: u32 = 1 << 4;
    pub const ALPHA_MAP: u32 = 1 << 5;
    pub const MASKED: u32 = 1 << 6;
    pub const BLENDED: u32 = 1 << 7;
    pub const FLAT: u32 = 1 << 8;
    pub const SUN: u32 = 1 << 9;
    pub const LAMPS: u32 = 1 << 10;
    pub const SHADOWS: u32 = 1 << 11;
    pub const REFLECTIONS: u32 = 1 << 12;
    pub const HAZE: u32 = 1 << 13;
    pub const TONE_MAPPING: u32 = 1 << 14;
    pub const REVERSED_WINDING: u32 = 1 << 15;
    pub const AMBIENT_OCCLUSION: u32 = 1 << 16;
    pub const CLEARCOAT: u32 = 1 << 17;
    pub const SHEEN: u32 = 1 << 18;
    pub const TRANSMISSION: u32 = 1 << 19;
    pub const VOLUME: u32 = 1 << 20;
    /// The maps of the layers start at this bit, in the order of the material's list.
    pub const FIRST_LAYER_MAP: u32 = 21;
    pub const SPECULAR_MAP: u32 = 1 << 21;
    pub const SPECULAR_COLOR_MAP: u32 = 1 << 22;
    pub const CLEARCOAT_MAP: u32 = 1 << 23;
    pub const CLEARCOAT_ROUGHNESS_MAP: u32 = 1 << 24;
    pub const CLEARCOAT_NORMAL_MAP: u32 = 1 << 25;
    pub const SHEEN_COLOR_MAP: u32 = 1 << 26;
    pub const SHEEN_ROUGHNESS_MAP: u32 = 1 << 27;
    pub const TRANSMISSION_MAP: u32 = 1 << 28;
    pub const THICKNESS_MAP: u32 = 1 << 29;

    /// The switches whose conditions hold.
    pub fn all<const N: usize>(switches: [(u32, bool); N]) -> u32 {
        switches.into_iter().fold(0, |all, (bit, on)| if on { all | bit } else { all })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Job {
    /// Fills a panel with a colour and the far depth.
    Clear,
    Sky,
    /// Darkens the background where shadows fall on the ground.
    Ground,
    Shadow,
    /// The depth of what the camera sees, for ambient occlusion.
    Depth,
    Occlusion,
    OcclusionBlur,
    Surface,
}

/// All that tells one pipeline from another, but for the formats of its targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub job: Job,
    /// Whether it reads the second vertex stream and the material's maps.
    pub textured: bool,
    pub brdf: Brdf,
    pub view: DebugView,
    pub switches: u32,
    /// Which of the material's slots holds each map of its layers.
    pub layer_slots: [u8; LAYER_MAPS],
    pub topology: Topology,
    pub cull: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub wireframe: bool,
}

impl Variant {
    pub fn new(job: Job, switches: u32) -> Self {
        Self {
            job,
            textured: false,
            brdf: Brdf::Unlit,
            view: DebugView::Lit,
            switches,
            layer_slots: [0; LAYER_MAPS],
            topology: Topology::Triangles,
            cull: vk::CullModeFlags::NONE,
            front_face: vk::FrontFace::CLOCKWISE,
            wireframe: false,
        }
    }

    fn has(&self, switch: u32) -> bool {
        self.switches & switch != 0
    }

    /// Such as "textured Ggx triangles, masked, two-sided".
    fn surface_name(&self) -> String {
        let shaders = if self.textured { "textured" } else { "plain" };
        let topology = format!("{:?}", self.topology).to_lowercase();
        let mut name = match self.view {
            DebugView::Lit => format!("{shaders} {:?} {topology}", self.brdf),
            view => format!("{view:?} view of {shaders} {topology}"),
        };
        let traits = [
            (self.has(switch::CLEARCOAT), ", clear coat"),
            (self.has(switch::SHEEN), ", sheen"),
            (self.has(switch::TRANSMISSION), ", glass"),
            (self.has(switch::MASKED), ", masked"),
            (self.has(switch::BLENDED), ", blended"),
            (self.has(switch::FLAT), ", flat"),
            (self.cull == vk::CullModeFlags::NONE, ", two-sided"),
            (self.front_face != vk::FrontFace::CLOCKWISE, ", counter-clockwise"),
            (self.wireframe, ", wireframe"),
        ];
        name.extend(traits.into_iter().filter_map(|(applies, word)| applies.then_some(word)));
        name
    }
}

#[derive(Default)]
pub(crate) struct Pipelines(HashMap<(Variant, Formats), Pipeline>);

impl Pipelines {
    pub fn get(&mut self, device: &Device, variant: Variant, formats: Formats) -> Result<&Pipeline> {
        Ok(match self.0.entry((variant, formats)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(match variant.job {
                Job::Clear => clear(device, formats)?,
                Job::Sky => sky(device, variant, formats)?,
                Job::Ground => ground(device, variant, formats)?,
                Job::Shadow => shadow(device, variant, formats)?,
                Job::Depth => device.create_pipeline(depth_only("occluders", variant, formats)?)?,
                Job::Occlusion => {
                    filter(device, "ambient occlusion", &shader!("scene/occlusion.frag")?, variant, formats)?
                }
                Job::OcclusionBlur => filter(
                    device,
                    "occlusion blur",
                    &shader!("scene/occlusion_blur.frag")?,
                    variant,
                    formats,
                )?,
                Job::Surface => surface(device, variant, formats)?,
            }),
        })
    }
}

fn clear(device: &Device, formats: Formats) -> Result<Pipeline> {
    let (vertex, pixel) = (shader!("scene/backdrop.vert")?, shader!("scene/clear.frag")?);
    let desc = PipelineDesc::new("clear panel", &vertex, &pixel);
    device.create_pipeline(desc.targets(formats).depth_test(vk::CompareOp::ALWAYS))
}

fn sky(device: &Device, variant: Variant, formats: Formats) -> Result<Pipeline> {
    let (vertex, pixel) = (shader!("scene/backdrop.vert")?, shader!("scene/sky.frag")?);
    device.create_pipeline(
        specialize(PipelineDesc::new("sky", &vertex, &pixel), variant, formats).depth_write(false),
    )
}

fn ground(device: &Device, variant: Variant, formats: Formats) -> Result<Pipeline> {
    let (vertex, pixel) = (shader!("scene/ground.vert")?, shader!("scene/ground.frag")?);
    let desc = specialize(PipelineDesc::new("ground", &vertex, &pixel), variant, formats);
    device.create_pipeline(desc.depth_write(false).blend(Blend::PREMULTIPLIED))
}

/// Makes one image from another, with a triangle that covers it.
fn filter(
    device: &Device,
    name: &str,
    pixel: &Shader,
    variant: Variant,
    formats: Formats,
) -> Result<Pipeline> {
    let vertex = shader!("scene/backdrop.vert")?;
    device.create_pipeline(specialize(PipelineDesc::new(name, &vertex, pixel), variant, formats).no_depth())
}

fn depth_only(name: &str, variant: Variant, formats: Formats) -> Result<PipelineDesc> {
    let desc = if variant.textured {
        let (vertex, pixel) = (shader!("scene/shadow_masked.vert")?, shader!("scene/shadow_masked.frag")?);
        PipelineDesc::new(&format!("masked {name}"), &vertex, &pixel)
    } else {
        PipelineDesc::without_pixel_shader(name, &shader!("scene/shadow.vert")?)
    };
    Ok(read_meshes(specialize(desc, variant, formats), variant))
}

fn shadow(device: &Device, variant: Variant, formats: Formats) -> Result<Pipeline> {
    // The pixel shader avoids self-shadowing by lifting each point along its smooth normal. That is not
    // enough for a facet that slopes away from it, so casters are also pushed from the light by their slope.
    // Depth is reversed, which makes that bias negative.
    device.create_pipeline(depth_only("shadow casters", variant, formats)?.depth_bias(0.0, -1.0, 0.0))
}

fn surface(device: &Device, variant: Variant, formats: Formats) -> Result<Pipeline> {
    let (vertex, pixel) = if variant.textured {
        (shader!("scene/textured.vert")?, shader!("scene/textured.frag")?)
    } else {
        (shader!("scene/plain.vert")?, shader!("scene/plain.frag")?)
    };
    let name = variant.surface_name();
    let mut desc =
        read_meshes(specialize(PipelineDesc::new(&name, &vertex, &pixel), variant, formats), variant);
    for (id, slot) in (3..).zip(variant.layer_slots) {
        desc = desc.constant(id, slot.into());
    }
    device.create_pipeline(if variant.view == DebugView::Overdraw {
        desc.depth_test(vk::CompareOp::ALWAYS).depth_write(false).blend(Blend::ADD)
    } else if variant.has(switch::BLENDED) {
        desc.depth_write(false).blend(Blend::PREMULTIPLIED)
    } else {
        desc
    })
}

fn specialize(desc: PipelineDesc, variant: Variant, formats: Formats) -> PipelineDesc {
    desc.targets(formats)
        .topology(match variant.topology {
            Topology::Triangles => vk::PrimitiveTopology::TRIANGLE_LIST,
            Topology::Lines => vk::PrimitiveTopology::LINE_LIST,
            Topology::Points => vk::PrimitiveTopology::POINT_LIST,
        })
        .cull(variant.cull)
        .front_face(variant.front_face)
        .fill(if variant.wireframe { vk::PolygonMode::LINE } else { vk::PolygonMode::FILL })
        // Depth is reversed. Equal passes, so that a decal can lie in the plane of its surface.
        .depth_test(vk::CompareOp::GREATER_OR_EQUAL)
        .constant(0, variant.brdf as u32)
        .constant(1, variant.view as u32)
        .constant(2, variant.switches)
}

/// The vertex slots that [`read_meshes`] declares.
pub(crate) const BASIC_SLOT: u32 = 0;
pub(crate) const INSTANCE_SLOT: u32 = 1;
pub(crate) const DETAIL_SLOT: u32 = 2;

fn read_meshes(desc: PipelineDesc, variant: Variant) -> PipelineDesc {
    let desc = desc.vertex_layout::<Basic>().instance_layout::<Instance>();
    if variant.textured { desc.vertex_layout::<Detail>() } else { desc }
}
