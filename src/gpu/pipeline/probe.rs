//! Probes: copies of a graphics pipeline that write nothing, and make only some of its tests.
//!
//! A diagnosis repeats a draw with each of them, and counts the samples that get through.
//!
//! Direct3D 12 leaves this to PIX's pixel history. Specification: [Fragment
//! Operations](https://docs.vulkan.org/spec/latest/chapters/fragops.html).

use ash::vk::{self, CompareOp, PrimitiveTopology as Topology, ShaderStageFlags as Stage, StencilOp};

use super::desc::PipelineDesc;
use super::output_merger::Blend;
use super::{CompiledPipeline, Recipe, graphics};
use crate::gpu::error::{Error, Result};
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{Effects, Program};

/// Something that can stop a primitive or a pixel inside the clip volume, in the order that they are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Test {
    Cull,
    Scissor,
    Stencil,
    Depth,
    Discard,
}

/// What a diagnosis must know about a graphics pipeline.
pub struct PipelineFacts {
    desc: PipelineDesc,
    /// What its pixel shader may do. With none, that is nothing.
    pub pixel_effects: Effects,
    pub writes_a_target: bool,
    /// False if a shader might loop for ever in a probe, where its writes to storage are taken out.
    pub can_be_probed: bool,
}

impl PipelineFacts {
    /// `None` for a pipeline that is not meant to make pixels: one that computes, or stops before the rasteriser.
    pub fn of(pipeline: &CompiledPipeline) -> Option<Self> {
        let (Recipe::Graphics(desc), Some(state)) = (&pipeline.recipe, &pipeline.graphics) else {
            return None;
        };
        let pixel_shader = desc.shaders.get(&Stage::FRAGMENT);
        let mut locations = pipeline.reflection.outputs.iter().filter_map(|output| output.location);
        let writes_color = pixel_shader.is_some()
            && !desc.color_mask.is_empty()
            && locations.any(|location| (location as usize) < state.formats.colors().len());
        let mut facts = Self {
            desc: PipelineDesc::clone(desc),
            pixel_effects: pixel_shader.map(Effects::of).unwrap_or_default(),
            writes_a_target: writes_color || state.writes_depth_or_stencil,
            can_be_probed: false,
        };
        let runs_pixel_shader = facts.needs_pixel_shader(&facts.tests(false));
        let mut probed =
            desc.shaders.values().filter(|it| it.stage() != Stage::FRAGMENT || runs_pixel_shader);
        facts.can_be_probed = probed.all(|shader| !Effects::of(shader).may_need_its_writes);
        (!desc.discard_pixels).then_some(facts)
    }

    pub fn name(&self) -> &str {
        &self.desc.name
    }

    /// The tests that can fail in a draw with it, in order. The scissor rectangle belongs to the pass.
    pub fn tests(&self, has_scissor: bool) -> Vec<Test> {
        let desc = &self.desc;
        let has_depth = desc.targets.is_some_and(|formats| formats.depth().is_some());
        let all = [
            (Test::Cull, !desc.cull.is_empty()),
            (Test::Scissor, has_scissor),
            (Test::Stencil, self.stencil_faces().any(|face| face.compare_op != CompareOp::ALWAYS)),
            (Test::Depth, has_depth && desc.depth_test != CompareOp::ALWAYS),
            (Test::Discard, self.pixel_effects.discards || desc.alpha_to_coverage),
        ];
        all.into_iter().filter(|&(_, can_fail)| can_fail).map(|(test, _)| test).collect()
    }

    /// Compiles a probe that makes these tests alone. It has the pipeline's own layout, so the descriptor sets
    /// and push constants that are bound serve for both.
    ///
    /// With `clamps_depth` the near and far planes do not clip, which needs `Feature::DepthClamp`.
    pub fn probe(&self, device: &Device, tests: &[Test], clamps_depth: bool) -> Result<CompiledPipeline> {
        let mut desc = self.desc.clone();
        desc.name = format!("{}: probe of {tests:?}", desc.name);
        desc.color_mask = vk::ColorComponentFlags::empty();
        desc.depth_write = false;
        desc.depth_clip &= !clamps_depth;
        desc.alpha_to_coverage &= tests.contains(&Test::Discard);
        desc.stencil = desc.stencil.filter(|_| tests.contains(&Test::Stencil));
        if let Some(stencil) = &mut desc.stencil {
            stencil.front.write_mask = 0;
            stencil.back.write_mask = 0;
        }
        if !tests.contains(&Test::Cull) {
            desc.cull = vk::CullModeFlags::NONE;
        }
        if !tests.contains(&Test::Depth) {
            desc.depth_test = CompareOp::ALWAYS;
        }
        let runs_pixel_shader = self.needs_pixel_shader(tests);
        if !runs_pixel_shader {
            // Dual-source blending would ask for the shader's second output.
            desc.blend = Blend::OFF;
            desc.target_blends.clear();
        }

        // The pixel shader is dropped only after linking, so that the other stages keep the bindings that they have
        // in the real pipeline.
        let edit = |program: &mut Program| -> Result<()> {
            program.stages.retain(|stage| stage.stage != Stage::FRAGMENT || runs_pixel_shader);
            for stage in &mut program.stages {
                stage.remove_side_effects().map_err(|problem| Error::invalid(self.name(), problem))?;
            }
            Ok(())
        };
        graphics::compile_edited(device, desc, vk::PipelineCreateFlags::empty(), edit)
    }

    fn needs_pixel_shader(&self, tests: &[Test]) -> bool {
        tests.contains(&Test::Discard) || (tests.contains(&Test::Depth) && self.pixel_effects.replaces_depth)
    }

    /// The vertices that one primitive takes.
    pub fn primitive_size(&self) -> u32 {
        match self.desc.topology {
            Topology::POINT_LIST => 1,
            Topology::LINE_LIST | Topology::LINE_STRIP => 2,
            Topology::LINE_LIST_WITH_ADJACENCY | Topology::LINE_STRIP_WITH_ADJACENCY => 4,
            Topology::TRIANGLE_LIST_WITH_ADJACENCY | Topology::TRIANGLE_STRIP_WITH_ADJACENCY => 6,
            Topology::PATCH_LIST => self.desc.patch_points,
            _ => 3,
        }
    }

    /// Whether a geometry shader or the tessellator decides how many primitives there are.
    pub fn makes_primitives(&self) -> bool {
        self.desc.shaders.contains_key(&Stage::GEOMETRY) || self.desc.topology == Topology::PATCH_LIST
    }

    /// Whether a pixel that fails this test changes the stencil buffer, as the pixels of a shadow volume do.
    pub fn writes_stencil_on_failing(&self, test: Test) -> bool {
        self.stencil_faces().filter(|face| face.write_mask != 0).any(|face| match test {
            Test::Stencil => face.fail_op != StencilOp::KEEP && face.compare_op != CompareOp::ALWAYS,
            Test::Depth => face.depth_fail_op != StencilOp::KEEP && face.compare_op != CompareOp::NEVER,
            _ => false,
        })
    }

    /// The stencil state of front faces and of back faces, if the test is on.
    pub fn stencil_faces(&self) -> impl Iterator<Item = vk::StencilOpState> {
        self.desc.stencil.into_iter().flat_map(|stencil| [stencil.front, stencil.back])
    }

    pub fn topology(&self) -> Topology {
        self.desc.topology
    }

    pub fn culling(&self) -> (vk::CullModeFlags, vk::FrontFace) {
        (self.desc.cull, graphics::front_face(&self.desc))
    }

    pub fn depth_test(&self) -> CompareOp {
        self.desc.depth_test
    }

    pub fn has_alpha_to_coverage(&self) -> bool {
        self.desc.alpha_to_coverage
    }

    pub fn pixel_shader(&self) -> Option<&str> {
        self.desc.shaders.get(&Stage::FRAGMENT).map(|shader| shader.name())
    }

    pub fn color_mask(&self) -> vk::ColorComponentFlags {
        self.desc.color_mask
    }
}
