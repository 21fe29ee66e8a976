//! `VkQueryPool`: the time and the counts of each pass.
//!
//! Results are read only once the timeline shows that their frame is done, so reading never stalls.
//!
//! Direct3D 12: query heaps. Specification: [Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html).

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, QueryPipelineStatisticFlags as Counter};

use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::deletion_queue::Owned;

/// Later passes of a frame are listed without figures.
const MAX_PASSES: u32 = 128;
/// Frames that nobody collects are dropped beyond this many.
const MAX_FRAMES: usize = 256;

/// What the device measured in one frame.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FrameProfile {
    /// The frame's [number](crate::gpu::Frame::number).
    pub frame: u64,
    /// Its passes and copies, in order.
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
    /// Runs of the compute shader.
    pub compute_shader_runs: u64,
}

/// A device's frames of queries, from their submission until a program takes their results.
#[derive(Default)]
pub struct QueryResults {
    pub enabled: Cell<bool>,
    pending: RefCell<VecDeque<FrameQueries>>,
    spare: RefCell<Vec<FrameQueries>>,
    finished: RefCell<VecDeque<FrameProfile>>,
}

impl QueryResults {
    /// The queries for a frame that is beginning, if the device is being profiled.
    pub fn begin_frame(
        &self,
        handles: &Rc<DeviceHandles>,
        commands: vk::CommandBuffer,
        frame: u64,
    ) -> Result<Option<FrameQueries>> {
        if !self.enabled.get() {
            return Ok(None);
        }
        self.collect(handles);
        let spare = self.spare.borrow_mut().pop();
        let mut queries = spare.map_or_else(|| FrameQueries::new(handles), Ok)?;
        queries.profile.frame = frame;
        for (pool, count) in [(&queries.timestamps, 2 * MAX_PASSES), (&queries.statistics, MAX_PASSES)] {
            let Some(pool) = pool else { continue };
            // SAFETY: the commands are recording outside a pass, and the pool has this many queries.
            unsafe { handles.raw.cmd_reset_query_pool(commands, pool.raw, 0, count) };
        }
        Ok(Some(queries))
    }

    pub fn frame_submitted(&self, queries: FrameQueries, done: u64) {
        self.pending.borrow_mut().push_back(FrameQueries { done, ..queries });
    }

    pub fn take(&self, handles: &DeviceHandles) -> Vec<FrameProfile> {
        self.collect(handles);
        self.finished.take().into()
    }

    fn collect(&self, handles: &DeviceHandles) {
        let mut pending = self.pending.borrow_mut();
        let mut finished = self.finished.borrow_mut();
        if pending.is_empty() {
            return;
        }
        // A lost device has no results, and the next frame reports the loss.
        let completed = handles.queue.completed().unwrap_or(0);
        while let Some(mut queries) = pending.pop_front_if(|queries| queries.done <= completed) {
            if finished.len() == MAX_FRAMES {
                finished.pop_front();
            }
            finished.push_back(queries.read(handles));
            self.spare.borrow_mut().push(queries);
        }
    }
}

/// The queries that measure the passes of one frame.
pub struct FrameQueries {
    /// Two for each pass.
    timestamps: Option<Owned<vk::QueryPool>>,
    statistics: Option<Owned<vk::QueryPool>>,
    profile: FrameProfile,
    /// The frame's timeline value, once it is submitted.
    done: u64,
}

impl FrameQueries {
    fn new(handles: &Rc<DeviceHandles>) -> Result<Self> {
        let mut queries =
            Self { timestamps: None, statistics: None, profile: FrameProfile::default(), done: 0 };
        if handles.adapter.supports(Feature::Timestamps) {
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
            queries.timestamps =
                Some(create_pool(handles, "pass timestamps", info.query_count(2 * MAX_PASSES))?);
        }
        // RenderDoc stops a replay in mid-pass, and a query left open there can crash it. It has its own counts.
        if handles.adapter.supports(Feature::PipelineStatistics) && !renderdoc_is_loaded() {
            // Results come in the order of these bits, which is the order of `Statistics`.
            let counters = Counter::INPUT_ASSEMBLY_VERTICES
                | Counter::INPUT_ASSEMBLY_PRIMITIVES
                | Counter::VERTEX_SHADER_INVOCATIONS
                | Counter::CLIPPING_INVOCATIONS
                | Counter::CLIPPING_PRIMITIVES
                | Counter::FRAGMENT_SHADER_INVOCATIONS
                | Counter::COMPUTE_SHADER_INVOCATIONS;
            let info = vk::QueryPoolCreateInfo::default()
                .query_type(vk::QueryType::PIPELINE_STATISTICS)
                .pipeline_statistics(counters);
            queries.statistics = Some(create_pool(handles, "pass statistics", info.query_count(MAX_PASSES))?);
        }
        Ok(queries)
    }

    /// The commands must be recording outside any rendering, here and at the end.
    pub(super) fn begin_pass(&mut self, device: &ash::Device, commands: vk::CommandBuffer, name: &str) {
        self.profile.passes.push(PassProfile { name: name.to_owned(), ..PassProfile::default() });
        let Some(pass) = self.current_pass() else { return };
        if let Some(pool) = &self.statistics {
            // SAFETY: the query was reset in this frame, and is used once.
            unsafe { device.cmd_begin_query(commands, pool.raw, pass, Default::default()) };
        }
        self.write_timestamp(device, commands, 2 * pass);
    }

    pub(super) fn end_pass(&self, device: &ash::Device, commands: vk::CommandBuffer) {
        let Some(pass) = self.current_pass() else { return };
        if let Some(pool) = &self.statistics {
            // SAFETY: `begin_pass` began this query.
            unsafe { device.cmd_end_query(commands, pool.raw, pass) };
        }
        self.write_timestamp(device, commands, 2 * pass + 1);
    }

    fn current_pass(&self) -> Option<u32> {
        (self.profile.passes.len() as u32).checked_sub(1).filter(|&pass| pass < MAX_PASSES)
    }

    fn write_timestamp(&self, device: &ash::Device, commands: vk::CommandBuffer, query: u32) {
        if let Some(pool) = &self.timestamps {
            // SAFETY: the query was reset in this frame, and is used once.
            unsafe {
                device.cmd_write_timestamp2(commands, vk::PipelineStageFlags2::ALL_COMMANDS, pool.raw, query)
            };
        }
    }

    fn read(&mut self, handles: &DeviceHandles) -> FrameProfile {
        let mut profile = std::mem::take(&mut self.profile);
        let count = profile.passes.len().min(MAX_PASSES as usize);
        let bits = handles.adapter.families[handles.queue.family as usize].timestamp_valid_bits;
        let period = handles.adapter.limits().timestamp_period;
        let ticks = results::<1>(&self.timestamps, 2 * count);
        for (pass, &[[start], [end]]) in profile.passes.iter_mut().zip(ticks.as_chunks::<2>().0) {
            pass.gpu_ms = milliseconds(start, end, bits, period);
        }
        for (pass, counts) in profile.passes.iter_mut().zip(results::<7>(&self.statistics, count)) {
            pass.statistics = Some(Statistics {
                vertices: counts[0],
                primitives: counts[1],
                vertex_shader_runs: counts[2],
                primitives_before_clipping: counts[3],
                primitives_after_clipping: counts[4],
                pixel_shader_runs: counts[5],
                compute_shader_runs: counts[6],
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
        pool.handles().raw.get_query_pool_results(pool.raw, 0, &mut values, vk::QueryResultFlags::TYPE_64)
    };
    read.map(|()| values).unwrap_or_default()
}

/// The clock has only so many valid bits, may wrap within a pass, and ticks in `period` nanoseconds.
///
/// MoltenVK gives 0 for a moment that it could not sample, and some GPUs can end a pass before they start it.
/// Neither is a measurement.
fn milliseconds(start: u64, end: u64, bits: u32, period: f32) -> Option<Range<f64>> {
    let mask = u64::MAX >> (64 - bits);
    let elapsed = end.wrapping_sub(start) & mask;
    if start == 0 || end == 0 || elapsed > mask / 2 {
        return None;
    }
    let convert = |ticks: u64| ticks as f64 * f64::from(period) / 1e6;
    let start = convert(start & mask);
    Some(start..start + convert(elapsed))
}

pub(super) fn create_pool(
    handles: &Rc<DeviceHandles>,
    name: &str,
    info: vk::QueryPoolCreateInfo,
) -> Result<Owned<vk::QueryPool>> {
    // SAFETY: callers have found that the device has the feature that the pool needs.
    let raw = unsafe { handles.raw.create_query_pool(&info, None) }.context("vkCreateQueryPool", name)?;
    explain!("vkCreateQueryPool", "\"{name}\": {} queries of {:?}", info.query_count, info.query_type);
    Ok(Owned::new(handles, name, raw))
}

#[cfg(test)]
mod tests {
    use super::milliseconds;

    #[test]
    fn timestamps_are_masked_and_scaled() {
        let (junk, wrap) = (0xabc << 36, 1 << 36);
        let span = milliseconds(junk + wrap - 10_000, 30_000, 36, 50.0).unwrap();
        assert!((span.end - span.start - 2.0).abs() < 1e-6);
        assert!(span.start < wrap as f64 * 50.0 / 1e6);
    }

    #[test]
    fn a_missing_or_backward_timestamp_is_not_a_measurement() {
        for (start, end) in [(5_000_000, 0), (0, 5_000_000), (0, 0), (5_000_000, 4_999_999)] {
            assert_eq!(milliseconds(start, end, 64, 1.0), None, "{start} to {end}");
        }
        assert_eq!(milliseconds(1_000_000, 1_000_000, 64, 1.0), Some(1.0..1.0));
    }
}
