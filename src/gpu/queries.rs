//! `VkQueryPool`: the time and the counts of each pass. Direct3D 12: query heaps.
//!
//! Results are read only once the timeline shows that their frame is done, so reading never stalls.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;

use ash::vk::{self, QueryPipelineStatisticFlags as Counter};

use super::object::Owned;
use super::{Device, Feature, Result, renderdoc_is_loaded};

/// Later passes of a frame are listed without figures.
const MAX_PASSES: u32 = 128;
/// Frames that nobody collects are dropped beyond this many.
const MAX_FRAMES: usize = 256;

/// What the device measured in one frame.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FrameProfile {
    /// The frame's [number](super::Frame::number).
    pub frame: u64,
    /// Its passes, in order.
    pub passes: Vec<PassProfile>,
}

/// What the device measured in one pass. What it cannot measure is `None`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PassProfile {
    /// The pass's name.
    pub name: String,
    /// Its start and end in milliseconds, on the device's own clock.
    pub gpu_ms: Option<Range<f64>>,
    /// Its counts. They are not taken while RenderDoc is loaded.
    pub statistics: Option<Statistics>,
}

/// The work of a pass, in pipeline order.
#[doc(alias = "D3D12_QUERY_DATA_PIPELINE_STATISTICS")]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Vertices that the input assembler read.
    pub vertices: u64,
    /// Primitives that it formed.
    pub primitives: u64,
    /// Runs of the vertex shader.
    pub vertex_shader_runs: u64,
    /// Primitives that reached the clipper, after tessellation and the geometry shader.
    pub primitives_before_clipping: u64,
    /// Primitives that left it.
    pub primitives_after_clipping: u64,
    /// Runs of the pixel shader.
    pub pixel_shader_runs: u64,
}

#[derive(Default)]
pub(super) struct Profiler {
    enabled: Cell<bool>,
    /// With the timeline value that completes each.
    pending: RefCell<VecDeque<(u64, Queries)>>,
    spare: RefCell<Vec<Queries>>,
    finished: RefCell<VecDeque<FrameProfile>>,
}

/// The queries of one frame.
pub(super) struct Queries {
    timestamps: Option<Owned<vk::QueryPool>>,
    statistics: Option<Owned<vk::QueryPool>>,
    profile: FrameProfile,
}

impl Device {
    /// Starts or stops measuring passes, from the next frame. While it is off no query is recorded.
    pub fn set_profiling(&self, enabled: bool) {
        self.shared.profiler.enabled.set(enabled);
    }

    /// The frames that have finished since the last call, oldest first. It never waits.
    pub fn take_profiles(&self) -> Vec<FrameProfile> {
        self.collect_queries();
        self.shared.profiler.finished.take().into()
    }

    pub(super) fn begin_queries(&self, commands: vk::CommandBuffer, frame: u64) -> Result<Option<Queries>> {
        if !self.shared.profiler.enabled.get() {
            return Ok(None);
        }
        self.collect_queries();
        let spare = self.shared.profiler.spare.borrow_mut().pop();
        let mut queries = spare.map_or_else(|| Queries::new(self), Ok)?;
        queries.profile.frame = frame;
        for (pool, count) in [(&queries.timestamps, 2 * MAX_PASSES), (&queries.statistics, MAX_PASSES)] {
            let Some(pool) = pool else { continue };
            // SAFETY: the commands are recording outside a pass, and the pool has this many queries.
            unsafe { self.raw().cmd_reset_query_pool(commands, pool.raw, 0, count) };
        }
        Ok(Some(queries))
    }

    pub(super) fn submit_queries(&self, queries: Queries, done: u64) {
        self.shared.profiler.pending.borrow_mut().push_back((done, queries));
    }

    fn collect_queries(&self) {
        let Profiler { pending, spare, finished, .. } = &self.shared.profiler;
        let (mut pending, mut finished) = (pending.borrow_mut(), finished.borrow_mut());
        if pending.is_empty() {
            return;
        }
        // A lost device has no results, and the next frame reports the loss.
        let completed = self.core.completed().unwrap_or(0);
        while let Some((_, mut queries)) = pending.pop_front_if(|(done, _)| *done <= completed) {
            if finished.len() == MAX_FRAMES {
                finished.pop_front();
            }
            finished.push_back(queries.read(self));
            spare.borrow_mut().push(queries);
        }
    }
}

impl Queries {
    fn new(device: &Device) -> Result<Self> {
        let pool = |feature, name, info: vk::QueryPoolCreateInfo| {
            let create = || {
                // SAFETY: the device has the feature that the pool needs.
                Owned::new(&device.core, "vkCreateQueryPool", name, |it| unsafe {
                    it.create_query_pool(&info, None)
                })
            };
            device.supports(feature).then(create).transpose()
        };
        // Results come in the order of these bits, which is the order of `Statistics`.
        let counters = Counter::INPUT_ASSEMBLY_VERTICES
            | Counter::INPUT_ASSEMBLY_PRIMITIVES
            | Counter::VERTEX_SHADER_INVOCATIONS
            | Counter::CLIPPING_INVOCATIONS
            | Counter::CLIPPING_PRIMITIVES
            | Counter::FRAGMENT_SHADER_INVOCATIONS;
        let info = |kind, count| vk::QueryPoolCreateInfo::default().query_type(kind).query_count(count);
        let statistics = info(vk::QueryType::PIPELINE_STATISTICS, MAX_PASSES).pipeline_statistics(counters);
        Ok(Self {
            timestamps: pool(
                Feature::Timestamps,
                "pass timestamps",
                info(vk::QueryType::TIMESTAMP, 2 * MAX_PASSES),
            )?,
            // RenderDoc stops a replay in mid-pass, and a query left open there can crash it. It has its own.
            statistics: if renderdoc_is_loaded() {
                None
            } else {
                pool(Feature::PipelineStatistics, "pass statistics", statistics)?
            },
            profile: FrameProfile::default(),
        })
    }

    pub fn begin_pass(&mut self, device: &ash::Device, commands: vk::CommandBuffer, name: &str) {
        self.profile.passes.push(PassProfile { name: name.to_owned(), ..PassProfile::default() });
        self.mark(device, commands, false);
    }

    /// Records the start or the end of the latest pass.
    pub fn mark(&self, device: &ash::Device, commands: vk::CommandBuffer, end: bool) {
        let pass = self.profile.passes.len() as u32 - 1;
        if pass >= MAX_PASSES {
            return;
        }
        // SAFETY: the queries were reset in this frame, each is used once, and both marks of a pass lie
        // outside its rendering.
        unsafe {
            match &self.statistics {
                Some(pool) if end => device.cmd_end_query(commands, pool.raw, pass),
                Some(pool) => device.cmd_begin_query(commands, pool.raw, pass, Default::default()),
                None => {}
            }
            if let Some(pool) = &self.timestamps {
                let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
                device.cmd_write_timestamp2(commands, stage, pool.raw, 2 * pass + u32::from(end));
            }
        }
    }

    fn read(&mut self, device: &Device) -> FrameProfile {
        let mut profile = std::mem::take(&mut self.profile);
        let count = profile.passes.len().min(MAX_PASSES as usize);
        let bits = device.adapter().families[device.core.queue.family as usize].timestamp_valid_bits;
        let period = device.adapter().limits().timestamp_period;
        for (pass, ticks) in
            profile.passes.iter_mut().zip(results::<1>(&self.timestamps, 2 * count).chunks(2))
        {
            pass.gpu_ms = Some(milliseconds(ticks[0][0], ticks[1][0], bits, period));
        }
        for (pass, counts) in profile.passes.iter_mut().zip(results::<6>(&self.statistics, count)) {
            pass.statistics = Some(Statistics {
                vertices: counts[0],
                primitives: counts[1],
                vertex_shader_runs: counts[2],
                primitives_before_clipping: counts[3],
                primitives_after_clipping: counts[4],
                pixel_shader_runs: counts[5],
            });
        }
        profile
    }
}

/// The first queries of a pool, each of `N` numbers; or none, if they cannot be had.
fn results<const N: usize>(pool: &Option<Owned<vk::QueryPool>>, count: usize) -> Vec<[u64; N]> {
    let Some(pool) = pool.as_ref().filter(|_| count > 0) else { return Vec::new() };
    let mut values = vec![[0; N]; count];
    // SAFETY: their frame has finished, and each element has the size of one query's results.
    let read = unsafe {
        pool.core.raw.get_query_pool_results(pool.raw, 0, &mut values, vk::QueryResultFlags::TYPE_64)
    };
    read.map(|()| values).unwrap_or_default()
}

/// The clock has only so many valid bits, may wrap within a pass, and ticks in `period` nanoseconds.
fn milliseconds(start: u64, end: u64, bits: u32, period: f32) -> Range<f64> {
    let convert = |ticks: u64| (ticks & (u64::MAX >> (64 - bits))) as f64 * f64::from(period) / 1e6;
    convert(start)..convert(start) + convert(end.wrapping_sub(start))
}

#[cfg(test)]
mod tests {
    #[test]
    fn timestamps_are_masked_and_scaled() {
        let (junk, wrap) = (0xabc << 36, 1 << 36);
        let span = super::milliseconds(junk + wrap - 10_000, 30_000, 36, 50.0);
        assert!((span.end - span.start - 2.0).abs() < 1e-6);
        assert!(span.start < wrap as f64 * 50.0 / 1e6);
    }
}
