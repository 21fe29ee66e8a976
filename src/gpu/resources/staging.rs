//! Staging: how a new buffer or texture gets its contents.
//!
//! The CPU cannot always reach the GPU's own memory. So the data goes into a mapped buffer, and a command on
//! the queue copies it from there. Submissions are slow, so the copies are gathered in batches. A batch is
//! submitted ahead of the next frame, and the queue's order then makes the data ready in time.
//!
//! Direct3D 12: an upload heap. Specification: [Host Access to Device
//! Memory](https://docs.vulkan.org/spec/latest/chapters/memory.html#memory-device-hostaccess).

use std::rc::Rc;

use ash::vk;

use super::buffer::{Buffer, BufferSlice};
use super::format::COPY_ALIGNMENT;
use super::memory::MemoryUse;
use crate::gpu::commands::Commands;
use crate::gpu::debug::labels::LabelStack;
use crate::gpu::error::Result;
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::sync::barriers::Use;
use crate::gpu::sync::query_list::QueryList;

/// A batch holds half as much as has been uploaded so far, within these limits. A small model then takes
/// little memory, and a large one few submissions.
const SMALLEST_BATCH: u64 = 4 << 20;
const LARGEST_BATCH: u64 = 64 << 20;

struct Batch {
    commands: Commands,
    labels: LabelStack,
    /// `Some` while the batch is open and being timed.
    timestamps: Option<QueryList>,
    staging: Option<Buffer>,
    used: u64,
    /// The timeline value at which its last submission is finished.
    done: u64,
}

/// A batch that was submitted while the device was being profiled.
pub struct TimedBatch {
    /// Its start and its end.
    pub timestamps: QueryList,
    /// On the clock of CPU scopes.
    pub submitted_ms: f64,
}

#[derive(Default)]
pub struct Uploads {
    pub is_timed: bool,
    /// The next frame takes these into its profile.
    pub timed: Vec<TimedBatch>,
    open: Option<Batch>,
    /// Oldest first.
    submitted: Vec<Batch>,
    /// The bytes that have been uploaded since staging memory was last released.
    total: u64,
    recorded_since_last_frame: bool,
    /// The timeline value of the latest frame.
    last_frame: u64,
    /// True once the program has the raw queue, where work of its own may be ahead of any upload.
    submits_at_once: bool,
}

impl Device {
    /// Frees dropped resources before a new one is made. That cannot be done while a frame is open.
    pub(super) fn free_dropped_memory(&self) -> Result<()> {
        if self.caches.frame_is_open.get() {
            return Ok(());
        }
        self.caches.uploads.borrow_mut().submit_if_holding_memory(&self.handles)
    }
}

impl Uploads {
    /// Stages the bytes, and lets `copy` record the commands that read them.
    pub fn record(
        &mut self,
        handles: &Rc<DeviceHandles>,
        bytes: &[u8],
        copy: impl FnOnce(vk::CommandBuffer, BufferSlice) -> Result<()>,
    ) -> Result<()> {
        crate::scope!("upload");
        let size = bytes.len() as u64;
        if self.open.as_ref().is_some_and(|batch| batch.used + size >= batch.capacity()) {
            self.submit(handles)?;
        }
        let batch = match self.open.take() {
            Some(batch) => batch,
            None => self.begin_batch(handles, size)?,
        };
        let batch = self.open.insert(batch);
        let staging = batch.staging.as_ref().expect("an open batch has its buffer");
        // SAFETY: the bytes fit, and the GPU has finished the batch's last submission.
        unsafe { staging.write(batch.used, bytes) };
        let staged = staging.slice(batch.used..batch.used + size);
        batch.used = (batch.used + size).next_multiple_of(COPY_ALIGNMENT);
        self.total += size;
        self.recorded_since_last_frame = true;
        copy(batch.commands.raw, staged)?;
        if self.submits_at_once { self.submit(handles) } else { Ok(()) }
    }

    /// Starts recording a batch with room for `size` bytes, reusing the oldest one if that is finished.
    fn begin_batch(&mut self, handles: &Rc<DeviceHandles>, size: u64) -> Result<Batch> {
        // Waiting for a copy keeps a model that is being loaded from lying in memory twice. But a copy that is
        // queued behind other work would make us wait for that work too, and then we take more memory instead.
        if let Some(oldest) = self.submitted.first()
            && self.only_uploads_are_queued(handles)?
        {
            handles.queue.wait(oldest.done)?;
        }
        let completed = handles.queue.completed()?;
        let mut batch = match self.submitted.first() {
            Some(oldest) if oldest.done <= completed => self.submitted.remove(0),
            _ => Batch::new(handles)?,
        };
        let usual_capacity = (self.total / 2).clamp(SMALLEST_BATCH, LARGEST_BATCH);
        // A batch that is submitted at once needs room for one upload, and a buffer cannot be empty.
        let capacity = size.max(if self.submits_at_once { 1 } else { usual_capacity });
        if batch.capacity() < capacity {
            // The old buffer goes first, so that the new one can have its memory.
            batch.staging = None;
            let usage = vk::BufferUsageFlags::TRANSFER_SRC;
            batch.staging = Some(Buffer::new(handles, "staging", capacity, usage, MemoryUse::Staging)?);
        }
        if self.is_timed {
            batch.timestamps = QueryList::timestamps(handles, "upload timestamps", 2)?;
        }
        // SAFETY: the batch is new, or the timeline shows that its last submission has finished.
        unsafe { batch.commands.begin() }?;
        batch.labels.begin("uploads");
        if let Some(timestamps) = &mut batch.timestamps {
            timestamps.begin(batch.commands.raw);
            timestamps.write_timestamp();
        }
        batch.used = 0;
        handles.deletion_queue.begin_recording();
        Ok(batch)
    }

    fn only_uploads_are_queued(&self, handles: &DeviceHandles) -> Result<bool> {
        Ok(!self.submits_at_once && handles.queue.completed()? >= self.last_frame)
    }

    /// Submits the open batch, if there is one.
    pub fn submit(&mut self, handles: &DeviceHandles) -> Result<()> {
        let Some(mut batch) = self.open.take() else { return Ok(()) };
        // This one barrier readies all the batch's buffers. Each image has had its own, which changes its layout.
        handles.barriers.record_for_memory(batch.commands.raw, Use::CopyTarget, Use::Read);
        if let Some(mut timestamps) = batch.timestamps.take() {
            timestamps.write_timestamp();
            self.timed.push(TimedBatch { timestamps, submitted_ms: crate::profile::now() });
        }
        batch.labels.end();
        // SAFETY: the batch is recording, and the deletion queue keeps all that it uses until it is done.
        let done = unsafe { handles.queue.submit(&batch.commands.name, batch.commands.raw, None) };
        handles.deletion_queue.end_recording(handles.queue.submitted());
        batch.done = done?;
        self.submitted.push(batch);
        Ok(())
    }

    /// A resource that is dropped while a batch is open cannot be freed until that batch has run. So if much memory
    /// is waiting, the batch is submitted early.
    fn submit_if_holding_memory(&mut self, handles: &DeviceHandles) -> Result<()> {
        if handles.deletion_queue.bytes_held_by_recordings() < LARGEST_BATCH {
            return Ok(());
        }
        self.submit(handles)?;
        if self.only_uploads_are_queued(handles)? {
            handles.wait(handles.queue.submitted())?;
        }
        Ok(())
    }

    /// Notes a frame's timeline value. A frame with no uploads before it shows that loading is over.
    pub fn frame_submitted(&mut self, value: u64) {
        self.last_frame = value;
        if !std::mem::take(&mut self.recorded_since_last_frame) || self.total > SMALLEST_BATCH {
            self.release_staging();
        }
    }

    pub fn release_staging(&mut self) {
        self.submitted.clear();
        self.total = 0;
    }

    pub fn stop_batching(&mut self, handles: &DeviceHandles) {
        self.submits_at_once = true;
        // The queue remembers a failure, and the next upload or frame reports it.
        let _ = self.submit(handles);
    }
}

impl Batch {
    fn new(handles: &Rc<DeviceHandles>) -> Result<Self> {
        let commands = Commands::new(handles, "uploads")?;
        let labels = LabelStack::new(handles.debug_utils.clone(), commands.raw);
        Ok(Self { commands, labels, timestamps: None, staging: None, used: 0, done: 0 })
    }

    fn capacity(&self) -> u64 {
        self.staging.as_ref().map_or(0, Buffer::size)
    }
}
