//! What one frame in flight owns while it is recorded, and until the device has run it.
//!
//! Direct3D 12's samples call this a frame resource.

use std::cell::Cell;
use std::rc::Rc;

use ash::vk;

use super::attachments::OpenPass;
use super::debug::Labels;
use super::descriptors::FrameSets;
use super::device::Core;
use super::object::Owned;
use super::queries::Queries;
use super::queue::{Commands, Handover};
use super::ring::Ring;
use super::{BufferSlice, Device, Error, Result};

pub(super) struct Flight {
    pub commands: Commands,
    /// Signalled when this frame's swapchain image is free. It can be one per frame because the frame's
    /// own submission waits on it, and we know when that is done.
    pub acquired: Owned<vk::Semaphore>,
    pub ring: Ring,
    pub sets: FrameSets,
    pub queries: Option<Queries>,
    pub labels: Labels,
    pub pass: OpenPass,
    /// Each read-back of this frame learns here which timeline value to wait for.
    pub readbacks: Vec<Rc<Cell<Option<u64>>>>,
    /// The frame's first misuse.
    pub error: Option<Error>,
    pub device: Device,
    name: String,
    done: u64,
}

impl Flight {
    pub fn new(device: &Device, index: u32) -> Result<Self> {
        let name = format!("frame in flight {index}");
        Ok(Self {
            commands: Commands::new(&device.core, &name)?,
            acquired: semaphore(&device.core, &format!("{name}: image acquired"))?,
            ring: Ring::default(),
            sets: FrameSets::default(),
            queries: None,
            labels: Labels::default(),
            pass: OpenPass::default(),
            readbacks: Vec::new(),
            error: None,
            device: device.clone(),
            name,
            done: 0,
        })
    }

    /// Waits until the last frame recorded here has run, and starts recording another.
    pub fn begin(&mut self, number: u64) -> Result<()> {
        explain_frame!("vkWaitSemaphores", "{} is free once the timeline reaches {}", self.name, self.done);
        self.device.release_staging();
        self.device.core.wait(self.done)?;
        // SAFETY: that wait.
        unsafe {
            self.ring.reset();
            self.sets.reset()?;
            self.commands.begin(&self.name)?;
        }
        self.error = None;
        self.queries = self.device.begin_queries(self.commands.raw, number)?;
        Ok(())
    }

    pub fn upload(&mut self, bytes: &[u8]) -> BufferSlice<'static> {
        self.ring.upload(&self.device.core, bytes).unwrap_or_else(|error| {
            self.fail(error);
            Ring::failed()
        })
    }

    #[cold]
    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    pub fn submit(&mut self, handover: Option<Handover>) -> Result<()> {
        let core = &self.device.core;
        self.labels.end_all(core, self.commands.raw);
        let submitted = self.commands.submit(&self.name, handover);
        core.queue.frame_open.set(false);
        core.graveyard.frame_submitted(core.queue.submitted());
        self.done = submitted?;
        let semaphores =
            if handover.is_some() { "waits on \"image acquired\"; signals \"drawn\" and" } else { "signals" };
        explain_frame!("vkQueueSubmit2", "{} {semaphores} timeline value {}", self.name, self.done);
        self.readbacks.drain(..).for_each(|readback| readback.set(Some(self.done)));
        if let Some(queries) = self.queries.take() {
            self.device.submit_queries(queries, self.done);
        }
        Ok(())
    }
}

pub(super) fn semaphore(core: &Rc<Core>, name: &str) -> Result<Owned<vk::Semaphore>> {
    // SAFETY: a binary semaphore needs nothing.
    Owned::new(core, "vkCreateSemaphore", name, |it| unsafe {
        it.create_semaphore(&Default::default(), None)
    })
}
