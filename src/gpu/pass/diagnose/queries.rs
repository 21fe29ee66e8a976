//! As many queries of one type as a diagnosis turns out to need.
//!
//! How many draws a pass has is not known until it ends, and no command can reset a query inside a pass. So
//! pools are made as they are needed, and the CPU resets them.
//!
//! Specification: [Query Operation](https://docs.vulkan.org/spec/latest/chapters/queries.html#queries-operation).

use std::rc::Rc;

use ash::vk;

use crate::gpu::error::Result;
use crate::gpu::pass::queries::create_pool;
use crate::gpu::resources::readback::Readback;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::barriers::Use;
use crate::gpu::sync::deletion_queue::Owned;

/// Enough for a few hundred draws, and far below what any driver allows in one pool.
const POOL_SIZE: usize = 1024;
/// Each query gives one `u64`.
const RESULT_BYTES: u64 = 8;

pub struct Queries {
    name: &'static str,
    info: vk::QueryPoolCreateInfo<'static>,
    pools: Vec<Owned<vk::QueryPool>>,
    /// How many have been recorded, which is also the number of the next.
    pub used: usize,
}

impl Queries {
    /// Queries that tell whether any sample passed every test.
    pub fn of_samples() -> Self {
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION);
        Self { name: "samples of probes", info, pools: Vec::new(), used: 0 }
    }

    /// Queries that count the primitives which reach the clipper. Using one needs `Feature::PipelineStatistics`.
    pub fn of_primitives() -> Self {
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .pipeline_statistics(vk::QueryPipelineStatisticFlags::CLIPPING_INVOCATIONS);
        Self { name: "primitives of probes", info, pools: Vec::new(), used: 0 }
    }

    /// Puts the next query round what `record` records, and gives its number. No other of its type may be active.
    pub fn count(
        &mut self,
        handles: &Rc<DeviceHandles>,
        commands: vk::CommandBuffer,
        record: impl FnOnce() -> Result<()>,
    ) -> Result<usize> {
        if self.used == self.pools.len() * POOL_SIZE {
            let pool = create_pool(handles, self.name, self.info.query_count(POOL_SIZE as u32))?;
            // SAFETY: the pool is new, and every Vulkan 1.3 device can reset queries from the host.
            unsafe { handles.raw.reset_query_pool(pool.raw, 0, POOL_SIZE as u32) };
            self.pools.push(pool);
        }
        let pool = self.pools[self.used / POOL_SIZE].raw;
        let query = (self.used % POOL_SIZE) as u32;
        // SAFETY: the query is reset and unused, and callers have no other of its type active.
        unsafe { handles.raw.cmd_begin_query(commands, pool, query, vk::QueryControlFlags::empty()) };
        let recorded = record();
        // SAFETY: the query was begun just above, in the same pass.
        unsafe { handles.raw.cmd_end_query(commands, pool, query) };
        let number = self.used;
        self.used += 1;
        recorded.map(|()| number)
    }

    /// Copies the results to where the CPU can read them. The commands must be outside any pass.
    pub fn read_back(&self, handles: &Rc<DeviceHandles>, commands: vk::CommandBuffer) -> Result<Readback> {
        // A buffer cannot be empty.
        let readback = Readback::new(handles, self.name, self.used.max(1) as u64 * RESULT_BYTES)?;
        let buffer = &readback.buffer;
        buffer.transition(commands, Use::CopyTarget);
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        for (pool, first) in self.pools.iter().zip((0..self.used).step_by(POOL_SIZE)) {
            let count = (self.used - first).min(POOL_SIZE) as u32;
            let offset = first as u64 * RESULT_BYTES;
            // SAFETY: these queries have all ended, and the buffer has room for each.
            unsafe {
                handles.raw.cmd_copy_query_pool_results(
                    commands,
                    pool.raw,
                    0,
                    count,
                    buffer.raw(),
                    offset,
                    RESULT_BYTES,
                    flags,
                )
            };
        }
        buffer.transition(commands, Use::Host);
        Ok(readback)
    }
}

/// Waits for what [`Queries::read_back`] copied.
pub fn counts(readback: Readback) -> Result<Vec<u64>> {
    Ok(bytemuck::pod_collect_to_vec(&readback.wait()?))
}
