//! `VkQueryPool`: where the GPU leaves its timestamps and counts for the CPU to read.
//!
//! Direct3D 12: query heaps. Specification: [Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html).

use std::ops::Range;
use std::rc::Rc;

use ash::vk;

use super::deletion_queue::Owned;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::features::Feature;

/// The queries of one kind for one command buffer, numbered from 0. A pool has a fixed size, so a list that runs
/// out adds another pool.
pub struct QueryList {
    name: &'static str,
    info: vk::QueryPoolCreateInfo<'static>,
    pools: Vec<Owned<vk::QueryPool>>,
    used: u32,
    /// Where the next query is recorded: the buffer that began the list, or a secondary one that it will run.
    pub commands: vk::CommandBuffer,
    handles: Rc<DeviceHandles>,
}

impl QueryList {
    /// `info` describes each pool. [`begin`](Self::begin) must come before the first query.
    pub fn new(
        handles: &Rc<DeviceHandles>,
        name: &'static str,
        info: vk::QueryPoolCreateInfo<'static>,
    ) -> Result<Self> {
        let pools = vec![create_pool(handles, name, info)?];
        Ok(Self { name, info, pools, used: 0, commands: vk::CommandBuffer::null(), handles: handles.clone() })
    }

    /// `None` on a device that has no clock.
    pub fn timestamps(
        handles: &Rc<DeviceHandles>,
        name: &'static str,
        pool_size: u32,
    ) -> Result<Option<Self>> {
        let info =
            vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(pool_size);
        handles.adapter.supports(Feature::Timestamps).then(|| Self::new(handles, name, info)).transpose()
    }

    /// Starts again, for commands that are recording outside any pass. A query must be reset before each use.
    pub fn begin(&mut self, commands: vk::CommandBuffer) {
        self.commands = commands;
        self.used = 0;
        for pool in &self.pools {
            // SAFETY: the commands are recording outside a pass, and the pool has this many queries.
            unsafe { self.handles.raw.cmd_reset_query_pool(commands, pool.raw, 0, self.info.query_count) };
        }
    }

    /// Has the GPU note the time when all earlier commands have finished, and gives the number of that query.
    pub fn write_timestamp(&mut self) -> Option<u32> {
        let number = self.allocate()?;
        let (pool, query) = self.locate(number);
        let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
        // SAFETY: the query has been reset, and is used once.
        unsafe { self.handles.raw.cmd_write_timestamp2(self.commands, stage, pool, query) };
        Some(number)
    }

    /// Starts to count, and gives the number of that query. No other of this list may be counting.
    pub fn begin_counting(&mut self) -> Option<u32> {
        let number = self.allocate()?;
        let (pool, query) = self.locate(number);
        // SAFETY: the query has been reset, and is used once.
        unsafe {
            self.handles.raw.cmd_begin_query(self.commands, pool, query, vk::QueryControlFlags::empty())
        };
        Some(number)
    }

    pub fn end_counting(&self, number: u32) {
        let (pool, query) = self.locate(number);
        // SAFETY: `begin_counting` began this query.
        unsafe { self.handles.raw.cmd_end_query(self.commands, pool, query) };
    }

    /// The number of an unused query, or `None` if there is no memory for one.
    fn allocate(&mut self) -> Option<u32> {
        if self.used == self.pools.len() as u32 * self.info.query_count {
            let pool = create_pool(&self.handles, self.name, self.info);
            let pool = pool.inspect_err(|error| log::warn!("the profile is incomplete: {error}")).ok()?;
            // SAFETY: the pool is new. The CPU resets it, because a pass may be open, where no command can.
            unsafe { self.handles.raw.reset_query_pool(pool.raw, 0, self.info.query_count) };
            self.pools.push(pool);
        }
        self.used += 1;
        Some(self.used - 1)
    }

    fn locate(&self, number: u32) -> (vk::QueryPool, u32) {
        let pool_size = self.info.query_count;
        (self.pools[(number / pool_size) as usize].raw, number % pool_size)
    }

    /// The `N` values of each query, or nothing if they cannot be had. The commands must have finished.
    pub fn results<const N: usize>(&self) -> Vec<[u64; N]> {
        let mut values = vec![[0; N]; self.used as usize];
        for (pool, values) in self.pools.iter().zip(values.chunks_mut(self.info.query_count as usize)) {
            // SAFETY: these queries were used, and each element has the size of one query's results.
            let read = unsafe {
                self.handles.raw.get_query_pool_results(pool.raw, 0, values, vk::QueryResultFlags::TYPE_64)
            };
            if read.is_err() {
                return Vec::new();
            }
        }
        values
    }

    /// The milliseconds from one of the [`results`](Self::results) to another.
    pub fn span(&self, ticks: &[[u64; 1]], start: Option<u32>, end: Option<u32>) -> Option<Range<f64>> {
        let [start] = *ticks.get(start? as usize)?;
        let [end] = *ticks.get(end? as usize)?;
        let adapter = &self.handles.adapter;
        let bits = adapter.families[self.handles.queue.family as usize].timestamp_valid_bits;
        milliseconds(start, end, bits, adapter.limits().timestamp_period)
    }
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

pub fn create_pool(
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
