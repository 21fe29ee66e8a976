//! The description of a graphics pipeline.
//!
//! Direct3D 12: `D3D12_GRAPHICS_PIPELINE_STATE_DESC`. Specification: [Graphics
//! Pipelines](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-graphics).

use std::collections::BTreeMap;

use ash::vk::{self, ShaderStageFlags as Stage};

use super::output_merger::{Blend, Stencil};
use super::stages::Constant;
use super::vertex_input::{Vertex, VertexLayout};
use crate::gpu::resources::format::Formats;
use crate::gpu::shader::Shader;
use crate::math::Convention;

/// Everything that a [`Pipeline`](super::Pipeline) fixes. The defaults are Direct3D's.
///
/// Its methods cannot fail. [`Device::create_pipeline`](crate::gpu::Device::create_pipeline) checks the whole.
///
/// ```
/// use southpaw::gpu::{Blend, Formats, PipelineDesc, Shader, vk};
/// use southpaw::scene::Vertex;
///
/// /// Both sides of a surface, blended over what lies behind them.
/// fn glass(vertex: &Shader, pixel: &Shader, formats: Formats) -> PipelineDesc {
///     PipelineDesc::new("glass", vertex, pixel)
///         .vertex_layout::<Vertex>()
///         .cull(vk::CullModeFlags::NONE)
///         .depth_write(false)
///         .blend(Blend::ALPHA)
///         .targets(formats)
/// }
/// ```
#[doc(alias = "D3D12_GRAPHICS_PIPELINE_STATE_DESC")]
#[derive(Debug, Clone)]
#[must_use]
pub struct PipelineDesc {
    pub(super) name: String,
    /// By the stage that each was given for. Vulkan's stage bits rise in pipeline order.
    pub(super) shaders: BTreeMap<Stage, Shader>,
    pub(super) constants: BTreeMap<u32, Constant>,
    pub(super) vertex_layouts: Vec<VertexLayout>,
    pub(super) stream_out: Vec<String>,
    pub(super) topology: vk::PrimitiveTopology,
    pub(super) patch_points: u32,
    pub(super) convention: Convention,
    pub(super) cull: vk::CullModeFlags,
    pub(super) front_face: Option<vk::FrontFace>,
    pub(super) fill: vk::PolygonMode,
    pub(super) depth_bias: DepthBias,
    pub(super) depth_clip: bool,
    pub(super) discard_pixels: bool,
    pub(super) alpha_to_coverage: bool,
    pub(super) depth_test: vk::CompareOp,
    pub(super) depth_write: bool,
    pub(super) stencil: Option<Stencil>,
    pub(super) blend: Blend,
    pub(super) target_blends: BTreeMap<usize, Blend>,
    pub(super) color_mask: vk::ColorComponentFlags,
    pub(super) targets: Option<Formats>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct DepthBias {
    pub constant: f32,
    pub slope: f32,
    pub clamp: f32,
}

impl PipelineDesc {
    /// A triangle list with back faces culled and clockwise fronts, a depth test of less, and no blending.
    pub fn new(name: &str, vertex: &Shader, pixel: &Shader) -> Self {
        Self::without_pixel_shader(name, vertex).shader(Stage::FRAGMENT, pixel)
    }

    /// The same with no pixel shader, for depth, stencil or stream-out alone.
    pub fn without_pixel_shader(name: &str, vertex: &Shader) -> Self {
        Self {
            name: name.to_owned(),
            shaders: [(Stage::VERTEX, vertex.clone())].into(),
            constants: BTreeMap::new(),
            vertex_layouts: Vec::new(),
            stream_out: Vec::new(),
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            patch_points: 0,
            convention: Convention::Direct3D,
            cull: vk::CullModeFlags::BACK,
            front_face: None,
            fill: vk::PolygonMode::FILL,
            depth_bias: DepthBias::default(),
            depth_clip: true,
            discard_pixels: false,
            alpha_to_coverage: false,
            depth_test: vk::CompareOp::LESS,
            depth_write: true,
            stencil: None,
            blend: Blend::OFF,
            target_blends: BTreeMap::new(),
            color_mask: vk::ColorComponentFlags::RGBA,
            targets: None,
        }
    }

    /// The formats of the passes that it will draw in. Every pipeline that makes pixels needs this.
    pub fn targets(self, formats: Formats) -> Self {
        Self { targets: Some(formats), ..self }
    }

    /// Adds the next vertex buffer slot, which holds one `V` for each vertex.
    pub fn vertex_layout<V: Vertex>(self) -> Self {
        self.input_layout(VertexLayout::of::<V>(vk::VertexInputRate::VERTEX))
    }

    /// Adds the next vertex buffer slot, which holds one `V` for each instance.
    pub fn instance_layout<V: Vertex>(self) -> Self {
        self.input_layout(VertexLayout::of::<V>(vk::VertexInputRate::INSTANCE))
    }

    /// Adds the next vertex buffer slot, with a layout that is chosen at run time.
    pub fn input_layout(mut self, layout: VertexLayout) -> Self {
        self.vertex_layouts.push(layout);
        self
    }

    /// How vertices form primitives. As in Direct3D, the all-ones index cuts a strip.
    pub fn topology(self, topology: vk::PrimitiveTopology) -> Self {
        Self { topology, ..self }
    }

    /// Draws patches of 1 to 32 points through hull and domain shaders.
    pub fn tessellation(self, hull: &Shader, domain: &Shader, patch_points: u32) -> Self {
        Self { topology: vk::PrimitiveTopology::PATCH_LIST, patch_points, ..self }
            .shader(Stage::TESSELLATION_CONTROL, hull)
            .shader(Stage::TESSELLATION_EVALUATION, domain)
    }

    /// Adds a geometry shader.
    pub fn geometry(self, shader: &Shader) -> Self {
        self.shader(Stage::GEOMETRY, shader)
    }

    /// Sets a specialisation constant in each shader that has it. A `bool` is 0 or 1. For a 64-bit constant,
    /// the bits are those of an `f32`, `i32` or `u32`, which is widened.
    pub fn constant(mut self, id: u32, bits: u32) -> Self {
        self.constants.insert(id, Constant::Bits32(bits));
        self
    }

    /// Sets a 64-bit specialisation constant, such as a `double`.
    pub fn constant_64(mut self, id: u32, bits: u64) -> Self {
        self.constants.insert(id, Constant::Bits64(bits));
        self
    }

    /// The outputs that a [stream-out pass](crate::gpu::PassDesc::stream_out) captures, by semantic or name,
    /// packed in this order. GLSL can say the same with its `xfb_` qualifiers.
    #[doc(alias = "D3D12_SO_DECLARATION_ENTRY")]
    pub fn stream_out(self, outputs: &[&str]) -> Self {
        Self { stream_out: outputs.iter().map(|&output| output.to_owned()).collect(), ..self }
    }

    /// Whose clip space the shaders write, and whose front face is the default.
    ///
    /// OpenGL's needs [`Feature::SymmetricDepth`](crate::gpu::Feature::SymmetricDepth). Without that, put
    /// [`Convention::to_direct3d`] after the projection and set only the front face.
    pub fn convention(self, convention: Convention) -> Self {
        Self { convention, ..self }
    }

    /// Which faces are dropped.
    pub fn cull(self, cull: vk::CullModeFlags) -> Self {
        Self { cull, ..self }
    }

    /// How a front face winds, as seen on the screen.
    pub fn front_face(self, front_face: vk::FrontFace) -> Self {
        Self { front_face: Some(front_face), ..self }
    }

    /// Solid or wireframe.
    pub fn fill(self, fill: vk::PolygonMode) -> Self {
        Self { fill, ..self }
    }

    /// Moves depth by `constant` of its smallest steps plus `slope` times its slope, up to `clamp` unless
    /// that is 0.
    pub fn depth_bias(self, constant: f32, slope: f32, clamp: f32) -> Self {
        Self { depth_bias: DepthBias { constant, slope, clamp }, ..self }
    }

    /// Whether the near and far planes clip. If they do not, depth is clamped.
    pub fn depth_clip(self, depth_clip: bool) -> Self {
        Self { depth_clip, ..self }
    }

    /// Stops before the rasteriser, for stream-out. It then has no targets, and draws in a pass with
    /// [none](crate::gpu::PassDesc::no_targets).
    pub fn discard_pixels(self) -> Self {
        Self { discard_pixels: true, targets: Some(Formats::NONE), ..self }
    }

    /// Whether a pixel's alpha decides how many of its samples it covers, which softens cut-out edges.
    pub fn alpha_to_coverage(self, alpha_to_coverage: bool) -> Self {
        Self { alpha_to_coverage, ..self }
    }

    /// Draws where `compare(new, stored)` holds.
    pub fn depth_test(self, compare: vk::CompareOp) -> Self {
        Self { depth_test: compare, ..self }
    }

    /// Whether drawn pixels store their depth.
    pub fn depth_write(self, depth_write: bool) -> Self {
        Self { depth_write, ..self }
    }

    /// Neither tests nor writes depth.
    pub fn no_depth(self) -> Self {
        self.depth_test(vk::CompareOp::ALWAYS).depth_write(false)
    }

    /// Turns the stencil test on.
    pub fn stencil(self, stencil: Stencil) -> Self {
        Self { stencil: Some(stencil), ..self }
    }

    /// Blending for every colour target.
    pub fn blend(self, blend: Blend) -> Self {
        Self { blend, ..self }
    }

    /// Other blending for one colour target.
    pub fn blend_target(mut self, index: usize, blend: Blend) -> Self {
        self.target_blends.insert(index, blend);
        self
    }

    /// The channels that are written.
    pub fn color_mask(self, color_mask: vk::ColorComponentFlags) -> Self {
        Self { color_mask, ..self }
    }

    pub(super) fn blend_of(&self, target: usize) -> Blend {
        self.target_blends.get(&target).copied().unwrap_or(self.blend)
    }

    fn shader(mut self, stage: Stage, shader: &Shader) -> Self {
        self.shaders.insert(stage, shader.clone());
        self
    }
}
