//! A run of buffer copies that share their barriers.
//!
//! A buffer may be read by any stage, so a barrier before and after each copy would drain the GPU twice for each.
//! Copies that follow each other need only one barrier before them all and one after, and a further one where a
//! copy touches bytes that an earlier one of the run has touched.
//!
//! Specification: [Global Memory
//! Barriers](https://docs.vulkan.org/spec/latest/chapters/synchronization.html#synchronization-global-memory-barriers).

use std::ops::Range;

use ash::vk;

use super::barriers::{Barriers, Use};

/// The lists are kept sorted, which is slow once they are long. A barrier empties them.
const MAX_COPIES: usize = 4096;

/// Some bytes of a buffer.
pub type Bytes = (vk::Buffer, Range<u64>);

#[derive(Default)]
pub struct CopyRun {
    /// What has been written since the last barrier, by buffer and then by offset. No two overlap.
    written: Vec<Bytes>,
    /// The buffers that have been read since the last barrier, in the order of their handles.
    sources: Vec<vk::Buffer>,
}

impl CopyRun {
    /// Records what the next copy must wait for. The commands must be recording, outside any pass.
    pub fn prepare(&mut self, barriers: &Barriers, commands: vk::CommandBuffer, from: Bytes, to: Bytes) {
        let is_first = self.written.is_empty();
        let has_hazard =
            self.was_written(&from) || self.was_written(&to) || self.sources.binary_search(&to.0).is_ok();
        if is_first {
            barriers.record_for_memory(commands, Use::Read, Use::CopyTarget);
        } else if has_hazard || self.written.len() == MAX_COPIES {
            barriers.record_for_memory(commands, Use::CopyTarget, Use::Copies);
            self.forget();
        }
        if let Err(place) = self.sources.binary_search(&from.0) {
            self.sources.insert(place, from.0);
        }
        let place = self.place_of(&to);
        self.written.insert(place, to);
    }

    /// Ends the run, if there is one, and leaves its buffers ready for any read.
    pub fn finish(&mut self, barriers: &Barriers, commands: vk::CommandBuffer) {
        if !self.written.is_empty() {
            barriers.record_for_memory(commands, Use::CopyTarget, Use::Read);
            self.forget();
        }
    }

    fn forget(&mut self) {
        self.written.clear();
        self.sources.clear();
    }

    /// The index of the first written range that does not lie wholly before these bytes.
    fn place_of(&self, (buffer, range): &Bytes) -> usize {
        self.written.partition_point(|(other, written)| (*other, written.end) <= (*buffer, range.start))
    }

    fn was_written(&self, bytes: &Bytes) -> bool {
        let (buffer, range) = bytes;
        let nearest = self.written.get(self.place_of(bytes));
        nearest.is_some_and(|(other, written)| other == buffer && written.start < range.end)
    }
}
