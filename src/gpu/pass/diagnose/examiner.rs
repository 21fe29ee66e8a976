//! The recording half of a diagnosis: the probes before each draw, and the notes that their counts are read with.
//!
//! A probe writes nothing, so it sees the depth and stencil that the draw is about to see, and leaves them so.
//!
//! Specification: [Sample Counting](https://docs.vulkan.org/spec/latest/chapters/fragops.html#fragops-samplecount).

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use ash::vk;

use super::amount::{Amount, ArgumentCopies};
use super::queries::Queries;
use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
use crate::gpu::error::{Error, Result};
use crate::gpu::pass::desc::PassDesc;
use crate::gpu::pass::draw::Draw;
use crate::gpu::pass::state::DrawState;
use crate::gpu::pipeline::CompiledPipeline;
use crate::gpu::pipeline::probe::{PipelineFacts, Test};
use crate::gpu::resources::readback::{Completion, Readback};
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::features::Feature;

/// What a diagnosis knows about a pass.
#[derive(Default)]
pub struct PassFacts {
    pub name: String,
    /// What its depth was last cleared to, if that happened during the diagnosis.
    pub cleared_depth: Option<f32>,
    /// The same for its stencil.
    pub cleared_stencil: Option<u8>,
}

/// A draw that has been probed.
pub struct ExaminedDraw {
    pub pass: Rc<PassFacts>,
    pub pipeline: Rc<PipelineFacts>,
    pub label: Option<String>,
    pub scissor: [u32; 4],
    pub stencil_reference: u8,
    /// The tests that can fail in it, in order.
    pub tests: Vec<Test>,
    /// The query of the first of its [`probes`]. Those of the others follow.
    pub first_query: usize,
    /// The query of a probe with no test and no near or far plane, where the device can make one.
    pub unclipped_query: Option<usize>,
}

/// The tests of each probe of a draw: none, the first, the first two and so on, and then each of the later
/// tests alone. The first kind shows where the last pixel is lost, and the second shows every cause at once.
pub fn probes(tests: &[Test]) -> impl Iterator<Item = &[Test]> {
    (0..=tests.len()).map(move |count| &tests[..count]).chain(tests.chunks(1).skip(1))
}

/// All that a verdict needs, once the frame has run.
pub struct Evidence {
    pub draws: Vec<(ExaminedDraw, Amount)>,
    /// How many draws were not probed, by the name of their pass.
    pub skipped: HashMap<String, u64>,
    pub samples: Readback,
    pub primitives: Readback,
}

/// What tells one probe's pipeline from another's.
#[derive(PartialEq, Eq, Hash)]
struct ProbeKey {
    original: vk::Pipeline,
    tests: Vec<Test>,
    clamps_depth: bool,
}

/// Probes the draws of a frame, from the start of a diagnosis to its end.
pub struct Examiner {
    /// The open labels of the open pass, outermost first.
    pub labels: Vec<String>,
    pass: Rc<PassFacts>,
    /// What the device's count of draws will be at the end of the open pass, if none of them is skipped.
    expected_draws: u64,
    /// The latest pass on each depth buffer.
    depth_users: HashMap<vk::Image, Rc<PassFacts>>,
    // No handle is used again while its frame is open, so handles can be keys.
    facts: HashMap<vk::Pipeline, Option<Rc<PipelineFacts>>>,
    probe_pipelines: HashMap<ProbeKey, CompiledPipeline>,
    samples: Queries,
    primitives: Queries,
    arguments: ArgumentCopies,
    draws: Vec<(ExaminedDraw, Amount)>,
    skipped: HashMap<String, u64>,
    /// The first failure. It ends the diagnosis, and leaves the frame alone.
    error: Option<Error>,
    commands: vk::CommandBuffer,
    device: Device,
}

type State = DrawState<Rc<DeviceHandles>>;

impl Examiner {
    pub fn new(device: &Device, commands: vk::CommandBuffer) -> Self {
        Self {
            labels: Vec::new(),
            pass: Rc::default(),
            expected_draws: 0,
            depth_users: HashMap::new(),
            facts: HashMap::new(),
            probe_pipelines: HashMap::new(),
            samples: Queries::of_samples(),
            primitives: Queries::of_primitives(),
            arguments: ArgumentCopies::default(),
            draws: Vec::new(),
            skipped: HashMap::new(),
            error: None,
            commands,
            device: device.clone(),
        }
    }

    /// Notes a pass that is about to begin, while its depth buffer still shows whether it holds anything.
    pub fn begin_pass(&mut self, desc: &PassDesc) {
        let mut pass = PassFacts { name: desc.name.to_owned(), ..PassFacts::default() };
        if let Some(image) = desc.depth {
            let (depth, stencil) = if image.first_level().has_contents() {
                let earlier = self.depth_users.get(&image.raw());
                earlier.map_or((None, None), |pass| (pass.cleared_depth, pass.cleared_stencil))
            } else {
                // A depth buffer that holds nothing yet is cleared whether or not the pass asks for it.
                (Some(1.0), Some(0))
            };
            pass.cleared_depth = desc.clear_depth.or(depth);
            pass.cleared_stencil = desc.clear_stencil.or(stencil);
        }
        self.pass = Rc::new(pass);
        self.depth_users.extend(desc.depth.map(|image| (image.raw(), Rc::clone(&self.pass))));
        self.labels.clear();
        self.expected_draws = self.device.draw_count();
    }

    /// Follows `vkCmdEndRendering`, when the device has counted the pass's draws.
    pub fn end_pass(&mut self) {
        let skipped = self.device.draw_count().saturating_sub(self.expected_draws);
        if skipped > 0 {
            *self.skipped.entry(self.pass.name.clone()).or_default() += skipped;
        }
        self.arguments.record(&self.device.handles, self.commands);
    }

    /// Probes a draw that is about to be recorded, and leaves the state as it was.
    ///
    /// `is_observed` says that the program's own occlusion query or stream-out is active. It would count or
    /// capture the probes too, so the draw is skipped.
    ///
    /// # Safety
    ///
    /// As for `DrawState::draw`, with `pipeline` as the bound pipeline.
    pub unsafe fn examine(
        &mut self,
        state: &mut State,
        pipeline: &CompiledPipeline,
        draw: &Draw,
        is_observed: bool,
    ) {
        let original = pipeline.raw.raw;
        let facts = self.facts.entry(original).or_insert_with(|| PipelineFacts::of(pipeline).map(Rc::new));
        let Some(facts) = facts.clone() else {
            // It is not meant to make pixels, so there is nothing to tell of it.
            self.expected_draws += u64::from(draw.count());
            return;
        };
        if is_observed || !facts.can_be_probed || self.error.is_some() {
            return;
        }
        self.expected_draws += u64::from(draw.count());

        let (scissor, draws) = (state.scissor, state.draws);
        // SAFETY: the caller makes the same promise.
        if let Err(error) = unsafe { self.record_probes(state, pipeline, facts, draw) } {
            self.error = Some(error);
        }
        self.bind(original);
        state.set_scissor(scissor);
        state.draws = draws;
    }

    /// # Safety
    ///
    /// As for [`examine`](Self::examine).
    unsafe fn record_probes(
        &mut self,
        state: &mut State,
        pipeline: &CompiledPipeline,
        facts: Rc<PipelineFacts>,
        draw: &Draw,
    ) -> Result<()> {
        let handles = Rc::clone(&self.device.handles);
        let commands = self.commands;
        let original = pipeline.raw.raw;
        let [width, height] = state.targets.size;
        let whole_target = [0, 0, width, height];
        let mut examined = ExaminedDraw {
            pass: Rc::clone(&self.pass),
            pipeline: Rc::clone(&facts),
            label: self.labels.last().cloned(),
            scissor: state.scissor,
            stencil_reference: state.stencil_reference,
            tests: facts.tests(state.scissor != whole_target),
            first_query: self.samples.used,
            unclipped_query: None,
        };
        let scissor = state.scissor;
        let pass = Rc::clone(&self.pass);
        let mut repeat = |tests: &[Test]| {
            state.set_scissor(if tests.contains(&Test::Scissor) { scissor } else { whole_target });
            // SAFETY: the caller promises the state. A probe has the layout and the inputs of its pipeline.
            unsafe { state.draw(&pass.name, pipeline.graphics_state(), draw) }
        };

        for tests in probes(&examined.tests) {
            self.bind_probe(original, &facts, tests, false)?;
            self.samples.count(&handles, commands, || repeat(tests))?;
        }
        if self.device.supports(Feature::DepthClamp) {
            self.bind_probe(original, &facts, &[], true)?;
            examined.unclipped_query = Some(self.samples.count(&handles, commands, || repeat(&[]))?);
        }

        // RenderDoc stops a replay in mid-pass, and a statistics query left open there can crash it.
        let can_count = self.device.supports(Feature::PipelineStatistics) && !renderdoc_is_loaded();
        let is_decided_by_gpu = facts.makes_primitives() || matches!(draw, Draw::StreamOut { .. });
        let mut amount = self.arguments.amount_of(&handles, draw)?;
        if can_count && is_decided_by_gpu {
            self.bind_probe(original, &facts, &[], false)?;
            amount.primitives_query = Some(self.primitives.count(&handles, commands, || repeat(&[]))?);
        }
        self.draws.push((examined, amount));
        Ok(())
    }

    /// Binds the pipeline of a probe, which is compiled at its first use.
    fn bind_probe(
        &mut self,
        original: vk::Pipeline,
        facts: &PipelineFacts,
        tests: &[Test],
        clamps_depth: bool,
    ) -> Result<()> {
        // The scissor rectangle is not part of a pipeline.
        let tests = tests.iter().copied().filter(|&test| test != Test::Scissor).collect();
        let raw = match self.probe_pipelines.entry(ProbeKey { original, tests, clamps_depth }) {
            Entry::Occupied(entry) => entry.get().raw.raw,
            Entry::Vacant(entry) => {
                let probe = facts.probe(&self.device, &entry.key().tests, clamps_depth)?;
                entry.insert(probe).raw.raw
            }
        };
        self.bind(raw);
        Ok(())
    }

    fn bind(&self, pipeline: vk::Pipeline) {
        // SAFETY: this is the pass's pipeline or a probe of it, for the same targets. Stream-out is not active.
        unsafe {
            self.device.raw().cmd_bind_pipeline(self.commands, vk::PipelineBindPoint::GRAPHICS, pipeline)
        };
    }

    /// Copies the counts out, once the last pass has ended. The frame must tell `waiting` when it is submitted.
    pub fn finish(self, waiting: &mut Vec<Completion>) -> Result<Evidence> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let samples = self.samples.read_back(&self.device.handles, self.commands)?;
        let primitives = self.primitives.read_back(&self.device.handles, self.commands)?;
        let arguments = self.draws.iter().filter_map(|(_, amount)| amount.readback());
        waiting.extend(arguments.chain([&samples, &primitives]).map(|readback| Rc::clone(&readback.done)));
        Ok(Evidence { draws: self.draws, skipped: self.skipped, samples, primitives })
    }
}
