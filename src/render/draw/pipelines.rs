//! The renderer's pipelines. Each is specialised for exactly its job, and is made once.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use bytemuck::Pod;

use super::features::Features;
use crate::gpu::{Blend, Device, Formats, Pass, Pipeline, PipelineDesc, Resource, Result, Shader, vk};
use crate::render::live::batch::Instance;
use crate::render::upload::geometry::{AttributeVertex, GeometryVertex};
use crate::render::upload::materials::{HookShaders, MOVABLE_MAPS};
use crate::render::{Brdf, DebugView};
use crate::scene::Topology;
use crate::shader;

/// The vertex slots, in the order in which [`describe_mesh`] declares them.
pub(super) const GEOMETRY_SLOT: u32 = 0;
pub(super) const INSTANCE_SLOT: u32 = 1;
pub(super) const ATTRIBUTE_SLOT: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Job {
    // These draw meshes.
    Shadow,
    Depth,
    Forward,
    // These cover the viewport with one triangle.
    Clear,
    Sky,
    Ground,
    Ssao,
    SsaoBlur,
    BloomDown,
    BloomUp,
    ToneMapping,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum MeshShaders {
    Plain,
    /// They read the attribute stream and the material's maps.
    Textured,
    /// They are textured too, and run the hooks of the [`HookShaders`] with this id.
    Hooked(usize),
}

/// All that tells one pipeline from another, but for the formats of its targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pub job: Job,
    pub features: Features,
    pub shaders: MeshShaders,
    pub brdf: Brdf,
    pub view: DebugView,
    /// A bit for each kind of map that is sampled.
    pub maps: u32,
    /// The slot of each kind of map that has none of its own.
    pub slots: [u8; MOVABLE_MAPS],
    pub topology: Topology,
    pub cull: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub wireframe: bool,
}

impl PipelineKey {
    pub fn new(job: Job, features: Features) -> Self {
        Self {
            job,
            features,
            shaders: MeshShaders::Plain,
            brdf: Brdf::Unlit,
            view: DebugView::Lit,
            maps: 0,
            slots: [0; MOVABLE_MAPS],
            topology: Topology::Triangles,
            cull: vk::CullModeFlags::NONE,
            front_face: vk::FrontFace::CLOCKWISE,
            wireframe: false,
        }
    }

    /// A depth pass needs a pixel shader only to discard pixels.
    pub fn has_pixel_shader(&self) -> bool {
        let discards = Features::MASKED | Features::TRANSMISSION | Features::PEELED;
        self.job == Job::Forward || self.features.intersects(discards)
    }

    /// Such as "textured Ggx triangles, masked, two-sided".
    fn mesh_name(&self, shaders: &str) -> String {
        let topology = format!("{:?}", self.topology).to_lowercase();
        let mut name = match (self.job, self.view) {
            (Job::Shadow, _) => format!("{shaders} shadow casters"),
            (Job::Depth, _) => format!("{shaders} depth"),
            (_, DebugView::Lit) => format!("{shaders} {:?} {topology}", self.brdf),
            (_, view) => format!("{view:?} view of {shaders} {topology}"),
        };
        let has = |feature| self.features.contains(feature);
        let traits = [
            (has(Features::CLEARCOAT), ", clear coat"),
            (has(Features::SHEEN), ", sheen"),
            (has(Features::TRANSMISSION), ", glass"),
            (has(Features::MASKED), ", masked"),
            (has(Features::BLENDED), ", blended"),
            (has(Features::FLAT), ", flat"),
            (has(Features::PEELED), ", behind glass"),
            (self.cull == vk::CullModeFlags::NONE, ", two-sided"),
            (self.front_face != vk::FrontFace::CLOCKWISE, ", counter-clockwise"),
            (self.wireframe, ", wireframe"),
        ];
        name.extend(traits.into_iter().filter_map(|(applies, word)| applies.then_some(word)));
        name
    }
}

/// A pipeline that a frame may ask for.
pub(crate) type Request<'a> = (PipelineKey, Formats, Option<&'a HookShaders>);

#[derive(Default)]
pub(crate) struct Pipelines(HashMap<(PipelineKey, Formats), Pipeline>);

impl Pipelines {
    pub fn get(&mut self, device: &Device, (key, formats, hooks): Request<'_>) -> Result<&Pipeline> {
        Ok(match self.0.entry((key, formats)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(device.create_pipeline(describe(key, hooks)?.targets(formats))?)
            }
        })
    }

    /// Makes all of these that do not exist yet, together.
    pub fn make_ahead(&mut self, device: &Device, requests: Vec<Request<'_>>) -> Result<()> {
        let by_key = requests.into_iter().map(|(key, formats, hooks)| ((key, formats), hooks));
        let missing: HashMap<_, _> = by_key.filter(|(key, _)| !self.0.contains_key(key)).collect();
        let descs =
            missing.iter().map(|(&(key, formats), &hooks)| Ok(describe(key, hooks)?.targets(formats)));
        let made = device.create_pipelines(descs.collect::<Result<Vec<_>>>()?)?;
        self.0.extend(missing.keys().copied().zip(made));
        Ok(())
    }

    /// Covers the viewport of a pass that has no other draw.
    pub fn draw_full_screen(
        &mut self,
        device: &Device,
        pass: &mut Pass<'_>,
        key: PipelineKey,
        resources: &[(&str, Resource<'_>)],
        constants: &impl Pod,
    ) -> Result<()> {
        pass.set_pipeline(self.get(device, (key, pass.formats(), None))?);
        pass.bind(0, resources);
        pass.push_constants(constants);
        pass.draw(0..3, 0..1);
        Ok(())
    }
}

fn describe(key: PipelineKey, hooks: Option<&HookShaders>) -> Result<PipelineDesc> {
    let full_screen = |name: &str, pixel: Shader| -> Result<PipelineDesc> {
        Ok(specialize(PipelineDesc::new(name, &shader!("scene/full_screen.vert")?, &pixel), key))
    };
    Ok(match key.job {
        Job::Shadow | Job::Depth | Job::Forward => describe_mesh(key, hooks)?,
        Job::Clear => {
            full_screen("clear panel", shader!("scene/clear.frag")?)?.depth_test(vk::CompareOp::ALWAYS)
        }
        Job::Sky => full_screen("sky", shader!("scene/sky.frag")?)?.depth_write(false),
        Job::Ground => full_screen("ground", shader!("scene/ground.frag")?)?
            .depth_write(false)
            .blend(Blend::PREMULTIPLIED),
        Job::Ssao => full_screen("SSAO", shader!("scene/ssao.frag")?)?.no_depth(),
        Job::SsaoBlur => full_screen("SSAO blur", shader!("scene/ssao_blur.frag")?)?.no_depth(),
        Job::BloomDown => full_screen("bloom down", shader!("scene/bloom_down.frag")?)?.no_depth(),
        Job::BloomUp => {
            full_screen("bloom up", shader!("scene/bloom_up.frag")?)?.no_depth().blend(Blend::PREMULTIPLIED)
        }
        Job::ToneMapping => full_screen("tone mapping", shader!("scene/post.frag")?)?.no_depth(),
    })
}

fn describe_mesh(key: PipelineKey, hooks: Option<&HookShaders>) -> Result<PipelineDesc> {
    let is_forward = key.job == Job::Forward;
    let (name, vertex, pixel) = match (key.shaders, hooks) {
        (MeshShaders::Hooked(_), Some(hooks)) => {
            let pixel = if is_forward { &hooks.pixel } else { &hooks.depth };
            (hooks.source.name(), hooks.vertex.clone(), pixel.clone())
        }
        (MeshShaders::Plain, _) => {
            let vertex = if key.has_pixel_shader() {
                shader!("scene/plain.vert")
            } else {
                shader!("scene/depth.vert")
            };
            let pixel =
                if is_forward { shader!("scene/plain.frag") } else { shader!("scene/depth_plain.frag") };
            ("plain", vertex?, pixel?)
        }
        _ => {
            let pixel = if is_forward {
                shader!("scene/textured.frag")
            } else {
                shader!("scene/depth_textured.frag")
            };
            ("textured", shader!("scene/textured.vert")?, pixel?)
        }
    };
    let name = key.mesh_name(name);
    let desc = if key.has_pixel_shader() {
        PipelineDesc::new(&name, &vertex, &pixel)
    } else {
        PipelineDesc::without_pixel_shader(&name, &vertex)
    };

    let mut desc = specialize(desc, key).vertex_layout::<GeometryVertex>().instance_layout::<Instance>();
    if key.shaders != MeshShaders::Plain {
        desc = desc.vertex_layout::<AttributeVertex>();
    }
    // Depth is reversed, so a positive bias moves a triangle towards the eye.
    if key.job == Job::Shadow {
        // The normal offset in `shadows.glsl` follows the smooth normal. That is not enough against acne on a facet
        // that slopes away from it, so casters are also pushed from the light by one texel's slope.
        desc = desc.depth_bias(0.0, -1.0, 0.0);
    } else if key.features.contains(Features::DECAL) {
        // `vertex.glsl` has the main bias. A few steps more cover a depth buffer that is too coarse to show that.
        desc = desc.depth_bias(4.0, 0.0, 0.0);
    }
    Ok(if key.view == DebugView::Overdraw {
        desc.depth_test(vk::CompareOp::ALWAYS).depth_write(false).blend(Blend::ADD)
    } else if key.features.intersects(Features::BLENDED | Features::LAST_LAYER) {
        desc.depth_write(false).blend(Blend::PREMULTIPLIED)
    } else {
        desc
    })
}

/// Sets the rasteriser's state, and the constants of `features.glsl` and `material.glsl`.
fn specialize(desc: PipelineDesc, key: PipelineKey) -> PipelineDesc {
    let constants = [key.brdf as u32, key.view as u32, key.features.bits(), key.maps];
    let constants = constants.into_iter().chain(key.slots.map(u32::from));
    (0..)
        .zip(constants)
        .fold(desc, |desc, (id, value)| desc.constant(id, value))
        .topology(match key.topology {
            Topology::Triangles => vk::PrimitiveTopology::TRIANGLE_LIST,
            Topology::Lines => vk::PrimitiveTopology::LINE_LIST,
            Topology::Points => vk::PrimitiveTopology::POINT_LIST,
        })
        .cull(key.cull)
        .front_face(key.front_face)
        .fill(if key.wireframe { vk::PolygonMode::LINE } else { vk::PolygonMode::FILL })
        // Equal passes, so that the sky shows on the far plane.
        .depth_test(vk::CompareOp::GREATER_OR_EQUAL)
}
