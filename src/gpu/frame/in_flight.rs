//! Frames in flight: the CPU records one frame while the GPU still runs earlier ones.
//!
//! Each needs its own command buffer, upload memory and descriptor sets, and they take turns.
//!
//! Direct3D 12's samples call these frame resources. Specification: [Command Buffer
//! Lifecycle](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html#commandbuffers-lifecycle).

use std::cell::RefCell;
use std::rc::Rc;

use ash::vk;

use super::depth::DepthScratch;
use crate::gpu::error::{Context, Result};
use crate::gpu::pass::recorder::Recorder;
use crate::gpu::resources::readback::Completion;
use crate::gpu::resources::upload_ring::UploadRing;
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::queue::PresentSemaphores;
use crate::gpu::sync::copy_run::CopyRun;
use crate::gpu::sync::deletion_queue::Owned;

/// What one frame owns while it is recorded, and until the GPU has run it.
pub struct FrameResources {
    /// Signalled when this frame's swapchain image is free. There can be one for each frame in flight, because
    /// the frame's own submission waits on it, and the timeline tells us when that is done.
    pub image_acquired: Owned<vk::Semaphore>,
    pub recorder: Recorder,
    /// Holds the data of `write_buffer` and `write_image`.
    pub staging: UploadRing,
    pub copy_run: RefCell<CopyRun>,
    pub depth_scratch: DepthScratch,
    /// The read-backs that are waiting to learn this frame's timeline value.
    pub readbacks: Vec<Completion>,
    /// The timeline value of the last frame that was recorded here.
    done: u64,
}

impl FrameResources {
    fn new(device: &Device, index: usize) -> Result<Self> {
        let name = format!("frame in flight {index}");
        Ok(Self {
            image_acquired: create_semaphore(&device.handles, &format!("{name}: image acquired"))?,
            recorder: Recorder::new(device, &name)?,
            staging: UploadRing::for_copies(&device.handles),
            copy_run: RefCell::default(),
            depth_scratch: DepthScratch::default(),
            readbacks: Vec::new(),
            done: 0,
        })
    }

    /// Waits until the last frame recorded here has run, and starts recording another.
    fn begin(&mut self, frame_number: u64) -> Result<()> {
        let name = &self.recorder.commands.name;
        explain_frame!(
            "vkWaitSemaphores",
            "\"{name}\" is free again once the timeline reaches {}",
            self.done
        );
        self.recorder.device.handles.wait(self.done)?;
        // SAFETY: the wait above shows that the GPU has finished the last frame that was recorded here.
        unsafe {
            self.staging.reset();
            self.recorder.begin(frame_number)
        }
    }

    /// Ends the open pass or run of copies, so that other work can follow.
    pub fn finish_work(&mut self) {
        self.recorder.end_pass();
        self.finish_copies();
    }

    pub fn finish_copies(&self) {
        let Recorder { device, commands, .. } = &self.recorder;
        self.copy_run.borrow_mut().finish(&device.handles.barriers, commands.raw);
    }

    /// Marks the frame as open. From here on it must be [submitted](Self::submit).
    pub fn open(&self) {
        let device = &self.recorder.device;
        device.caches.frame_is_open.set(true);
        device.handles.deletion_queue.begin_recording();
    }

    pub fn submit(&mut self, present: Option<PresentSemaphores>) -> Result<()> {
        self.staging.release_if_large();
        let recorder = &mut self.recorder;
        let Device { handles, caches } = &recorder.device;
        recorder.labels.end_all();
        // The uploads go first, as this frame may read them.
        let mut uploads = caches.uploads.borrow_mut();
        let done = uploads.submit(handles).and_then(|()| {
            let timed_uploads = std::mem::take(&mut uploads.timed);
            if let Some(queries) = &mut recorder.queries {
                queries.uploads = timed_uploads;
                queries.end_frame();
            }
            // SAFETY: the frame has ended its pass, and the deletion queue keeps all that it uses.
            unsafe { handles.queue.submit(&recorder.commands.name, recorder.commands.raw, present) }
        });
        caches.frame_is_open.set(false);
        handles.deletion_queue.end_recording(handles.queue.submitted());
        self.done = done?;

        uploads.frame_submitted(self.done);
        for readback in self.readbacks.drain(..) {
            readback.set(Some(self.done));
        }
        if let Some(queries) = recorder.queries.take() {
            caches.query_results.frame_submitted(queries, self.done);
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct FramesInFlight {
    all: Vec<FrameResources>,
    /// How many frames have been begun.
    pub frames: u64,
}

impl FramesInFlight {
    /// Waits for the turn of the next of `count` frames, and starts it recording.
    pub fn begin(&mut self, device: &Device, count: u32) -> Result<()> {
        self.all.truncate(count as usize);
        for index in self.all.len()..count as usize {
            self.all.push(FrameResources::new(device, index)?);
        }
        let number = self.frames;
        self.next().begin(number)
    }

    /// The resources whose turn it is.
    pub fn next(&mut self) -> &mut FrameResources {
        let index = self.frames % self.all.len() as u64;
        &mut self.all[index as usize]
    }

    /// Gives the frame that has been begun its number and its resources, and moves on to the next.
    pub fn take_turn(&mut self) -> (u64, &mut FrameResources) {
        let number = self.frames;
        self.frames += 1;
        let index = number % self.all.len() as u64;
        (number, &mut self.all[index as usize])
    }
}

pub fn check_can_begin(device: &Device, target: &str) -> Result<()> {
    ensure!(!device.caches.frame_is_open.get(), target, "another frame of this device is still open");
    device.handles.queue.check()
}

/// A binary semaphore, which orders one piece of work on the GPU after another.
pub fn create_semaphore(handles: &Rc<DeviceHandles>, name: &str) -> Result<Owned<vk::Semaphore>> {
    // SAFETY: the default description is that of a binary semaphore, which needs no feature.
    let raw = unsafe { handles.raw.create_semaphore(&Default::default(), None) }
        .context("vkCreateSemaphore", name)?;
    explain!("vkCreateSemaphore", "\"{name}\", a binary one, as presentation cannot use a timeline");
    Ok(Owned::new(handles, name, raw))
}
