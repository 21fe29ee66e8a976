//! The recording half of a diagnosis: the probes before each draw, and the notes that their counts are read with.
//!
//! A probe writes nothing, so it sees the depth and stencil that the draw is about to see, and leaves them so.
//!
//! Specification: [Sample Counting](https://docs.vulkan.org/spec/latest/chapters/fragops.html#fragops-samplecount).

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Deref;
use std::rc::Rc;

use ash::vk;

use super::amount::{Amount, ArgumentCopies};
use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
use crate::gpu::error::{Error, Result};
use crate::gpu::pass::desc::PassDesc;
use crate::gpu::pass::draw::Draw;
use crate::gpu::pass::state::DrawState;
use crate::gpu::pipeline::CompiledPipeline;
use crate::gpu::pipeline::probe::{PipelineFacts, Test};
use crate::gpu::resources::readback::Completion;
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::query_list::QueryList;

/// The name in errors.
const NAME: &str = "diagnosis";
/// Enough queries for a few hundred draws. A list adds pools as it needs them.
const POOL_SIZE: u32 = 1024;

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
    /// Which of its pass's jobs recorded it, if the pass has jobs.
    pub job: usize,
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
    samples: QueryList,
    primitives: Option<QueryList>,
    done: Completion,
    handles: Rc<DeviceHandles>,
}

impl Evidence {
    /// Blocks until the frame has run. Gives the samples that each occlusion query counted, and the primitives that
    /// each statistics query did.
    pub fn wait_for_counts(&self) -> Result<(Vec<u64>, Vec<u64>)> {
        self.handles.queue.check()?;
        let done = self.done.get().ok_or_else(|| Error::invalid(NAME, "present its frame before waiting"))?;
        self.handles.wait(done)?;
        let samples = self.samples.results::<1>().into_flattened();
        let primitives =
            self.primitives.as_ref().map(QueryList::results::<1>).unwrap_or_default().into_flattened();
        let is_whole = self.draws.iter().all(|(draw, amount)| {
            draw.first_query < samples.len()
                && amount.primitives_query.is_none_or(|query| query < primitives.len())
        });
        ensure!(is_whole, NAME, "the driver gave no results for its queries");
        Ok((samples, primitives))
    }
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
    /// The labels that are open, outermost first. Each pass starts with none.
    pub labels: Vec<String>,
    /// The job whose draw is being examined, in a pass that has jobs.
    pub job: usize,
    pass: Rc<PassFacts>,
    /// What the device's count of draws will be after the latest pass, if none of that pass's draws is skipped.
    expected_draws: u64,
    /// The latest pass on each depth buffer.
    depth_users: HashMap<vk::Image, Rc<PassFacts>>,
    // No handle is used again while its frame is open, so handles can be keys.
    facts: HashMap<vk::Pipeline, Option<Rc<PipelineFacts>>>,
    probe_pipelines: HashMap<ProbeKey, CompiledPipeline>,
    samples: QueryList,
    /// `None` where pipeline statistics cannot be had.
    primitives: Option<QueryList>,
    arguments: ArgumentCopies,
    draws: Vec<(ExaminedDraw, Amount)>,
    skipped: HashMap<String, u64>,
    /// The first failure. It ends the diagnosis, and leaves the frame alone.
    error: Option<Error>,
    /// The command buffer of the latest draw: the frame's or a job's.
    commands: vk::CommandBuffer,
    device: Device,
}

impl Examiner {
    /// The commands must be recording, outside any pass.
    pub fn new(device: &Device, commands: vk::CommandBuffer) -> Result<Self> {
        let pool = vk::QueryPoolCreateInfo::default().query_count(POOL_SIZE);
        let of_samples = pool.query_type(vk::QueryType::OCCLUSION);
        let of_primitives = pool
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .pipeline_statistics(vk::QueryPipelineStatisticFlags::CLIPPING_INVOCATIONS);
        // RenderDoc stops a replay in mid-pass, and a statistics query left open there can crash it.
        let can_count = device.supports(Feature::PipelineStatistics) && !renderdoc_is_loaded();
        let mut samples = QueryList::new(&device.handles, "samples of probes", of_samples)?;
        let mut primitives = can_count
            .then(|| QueryList::new(&device.handles, "primitives of probes", of_primitives))
            .transpose()?;
        samples.begin(commands);
        if let Some(primitives) = &mut primitives {
            primitives.begin(commands);
        }
        Ok(Self {
            labels: Vec::new(),
            job: 0,
            pass: Rc::default(),
            expected_draws: device.draw_count(),
            depth_users: HashMap::new(),
            facts: HashMap::new(),
            probe_pipelines: HashMap::new(),
            samples,
            primitives,
            arguments: ArgumentCopies::default(),
            draws: Vec::new(),
            skipped: HashMap::new(),
            error: None,
            commands,
            device: device.clone(),
        })
    }

    /// Notes a pass that is about to begin, while its depth buffer still shows whether it holds anything.
    pub fn begin_pass(&mut self, desc: &PassDesc) {
        self.count_skipped();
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
    }

    /// Follows `vkCmdEndRendering` in the frame's command buffer.
    pub fn end_pass(&mut self, commands: vk::CommandBuffer) {
        self.arguments.record(&self.device.handles, commands);
        // Jobs are recorded all at once, but the GPU runs them in order.
        let first = self.draws.partition_point(|(draw, _)| !Rc::ptr_eq(&draw.pass, &self.pass));
        self.draws[first..].sort_by_key(|(draw, _)| draw.job);
    }

    /// Notes how many draws of the latest pass were not examined. That is how far the device's count of draws
    /// is ahead of the examiner's.
    fn count_skipped(&mut self) {
        let draws = self.device.draw_count();
        let skipped = draws.saturating_sub(self.expected_draws);
        if skipped > 0 {
            *self.skipped.entry(self.pass.name.clone()).or_default() += skipped;
        }
        self.expected_draws = draws;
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
        state: &mut DrawState<impl Deref<Target = DeviceHandles>>,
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

        self.commands = state.commands;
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
        state: &mut DrawState<impl Deref<Target = DeviceHandles>>,
        pipeline: &CompiledPipeline,
        facts: Rc<PipelineFacts>,
        draw: &Draw,
    ) -> Result<()> {
        let original = pipeline.raw.raw;
        let pass = Rc::clone(&self.pass);
        let (scissor, stencil_reference) = (state.scissor, state.stencil_reference);
        let [width, height] = state.targets.size;
        let whole_target = [0, 0, width, height];
        let mut repeat = |queries: &mut QueryList, tests: &[Test]| -> Result<usize> {
            state.set_scissor(if tests.contains(&Test::Scissor) { scissor } else { whole_target });
            queries.commands = state.commands;
            let query = queries
                .begin_counting()
                .ok_or_else(|| Error::invalid(NAME, "there is no memory for its queries"))?;
            // SAFETY: the caller promises the state. A probe has the layout and the inputs of its pipeline.
            let drawn = unsafe { state.draw(&pass.name, pipeline.graphics_state(), draw) };
            queries.end_counting(query);
            drawn.map(|()| query as usize)
        };

        let tests = facts.tests(scissor != whole_target);
        self.bind_probe(original, &facts, &[], false)?;
        let first_query = repeat(&mut self.samples, &[])?;
        let mut amount = self.arguments.amount_of(&self.device.handles, draw)?;
        if let Some(primitives) = &mut self.primitives
            && (facts.makes_primitives() || matches!(draw, Draw::StreamOut { .. }))
        {
            amount.primitives_query = Some(repeat(primitives, &[])?);
        }
        for probe in probes(&tests).skip(1) {
            self.bind_probe(original, &facts, probe, false)?;
            repeat(&mut self.samples, probe)?;
        }
        let mut unclipped_query = None;
        if self.device.supports(Feature::DepthClamp) {
            self.bind_probe(original, &facts, &[], true)?;
            unclipped_query = Some(repeat(&mut self.samples, &[])?);
        }

        let label = self.labels.last().cloned();
        let examined = ExaminedDraw {
            pass,
            pipeline: facts,
            label,
            job: self.job,
            scissor,
            stencil_reference,
            tests,
            first_query,
            unclipped_query,
        };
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
            self.device.handles.raw.cmd_bind_pipeline(
                self.commands,
                vk::PipelineBindPoint::GRAPHICS,
                pipeline,
            )
        };
    }

    /// Follows the last pass. The frame must tell all in `waiting` when it is submitted.
    pub fn finish(mut self, waiting: &mut Vec<Completion>) -> Result<Evidence> {
        self.count_skipped();
        let Self { draws, skipped, samples, primitives, error, device, .. } = self;
        if let Some(error) = error {
            return Err(error);
        }
        let done = Completion::default();
        waiting.push(Rc::clone(&done));
        let arguments = draws.iter().filter_map(|(_, amount)| amount.readback());
        waiting.extend(arguments.map(|readback| Rc::clone(&readback.done)));
        Ok(Evidence { draws, skipped, samples, primitives, done, handles: Rc::clone(&device.handles) })
    }
}
