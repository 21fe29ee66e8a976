//! Occlusion queries, which count the samples that pass the depth and stencil tests.
//!
//! Direct3D 12: `D3D12_QUERY_TYPE_OCCLUSION` and `ResolveQueryData`. Specification: [Occlusion
//! Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html#queries-occlusion).

use std::cell::Cell;
use std::rc::Rc;

use ash::vk;

use crate::gpu::error::Result;
use crate::gpu::resources::buffer::Buffer;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::barriers::Use;
use crate::gpu::sync::deletion_queue::Owned;
use crate::gpu::sync::query_list::create_pool;

/// The most queries that a pass may have. Some drivers keep a pool's results in one small buffer.
pub const MAX_OCCLUSION_QUERIES: u64 = 32_768;

/// The occlusion queries of the open pass. One pool serves all the passes of a frame in turn.
#[derive(Default)]
pub struct OcclusionQueries {
    pool: Option<Owned<vk::QueryPool>>,
    capacity: u32,
    /// `None` if the pass has no queries.
    pub results: Option<Buffer>,
    pub was_begun: Vec<bool>,
    pub active: Option<u32>,
    /// The flags of the active query, until it is started in the command buffer.
    waiting: Cell<Option<vk::QueryControlFlags>>,
}

impl OcclusionQueries {
    /// Readies a query for each `u64` of the buffer. That cannot be done once rendering has begun.
    pub fn prepare(
        &mut self,
        handles: &Rc<DeviceHandles>,
        commands: vk::CommandBuffer,
        results: &Buffer,
    ) -> Result<()> {
        let count = (results.size() / 8) as u32;
        if count > self.capacity {
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION);
            self.pool = Some(create_pool(handles, "occlusion queries", info.query_count(count))?);
            self.capacity = count;
        }
        // SAFETY: the commands are recording outside a pass, and the pool has this many queries.
        unsafe { handles.raw.cmd_reset_query_pool(commands, self.raw(), 0, count) };
        self.was_begun.clear();
        self.was_begun.resize(count as usize, false);
        Ok(())
    }

    /// Makes a query the active one. It counts once it is [started](Self::start).
    pub fn begin(&mut self, index: u32, is_precise: bool) {
        let flags = if is_precise { vk::QueryControlFlags::PRECISE } else { vk::QueryControlFlags::empty() };
        self.waiting.set(Some(flags));
        self.was_begun[index as usize] = true;
        self.active = Some(index);
    }

    /// Has the GPU start the active query, if it has not yet.
    pub fn start(&self, device: &ash::Device, commands: vk::CommandBuffer) {
        let (Some(index), Some(flags)) = (self.active, self.waiting.take()) else { return };
        // SAFETY: callers have checked that the query is reset and unused, and that no other is active.
        unsafe { device.cmd_begin_query(commands, self.raw(), index, flags) };
        explain_frame!(
            "vkCmdBeginQuery",
            "occlusion query {index} counts the samples that pass the depth and stencil tests"
        );
    }

    pub fn is_counting(&self) -> bool {
        self.active.is_some() && self.waiting.get().is_none()
    }

    pub fn end(&mut self, device: &ash::Device, commands: vk::CommandBuffer) {
        self.start(device, commands);
        if let Some(index) = self.active.take() {
            // SAFETY: this query is active.
            unsafe { device.cmd_end_query(commands, self.raw(), index) };
        }
    }

    /// Copies the counts to the pass's buffer, once rendering has ended.
    pub fn copy_results(&mut self, device: &ash::Device, commands: vk::CommandBuffer) {
        let Some(results) = self.results.take() else { return };
        results.transition(commands, Use::CopyTarget);
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // Waiting for a query that was never begun would hang the GPU, so only the runs of used ones are copied.
        let mut first = 0;
        for run in self.was_begun.chunk_by(|a, b| a == b) {
            let count = run.len() as u32;
            if run[0] {
                // SAFETY: these queries have ended, and the buffer has a `u64` for each query of the pass.
                unsafe {
                    device.cmd_copy_query_pool_results(
                        commands,
                        self.raw(),
                        first,
                        count,
                        results.raw(),
                        8 * u64::from(first),
                        8,
                        flags,
                    )
                };
            }
            first += count;
        }
        explain_frame!("vkCmdCopyQueryPoolResults", "the counts go to \"{}\"", results.name());
        results.transition(commands, Use::Read);
    }

    fn raw(&self) -> vk::QueryPool {
        self.pool.as_ref().map(|pool| pool.raw).unwrap_or_default()
    }
}
