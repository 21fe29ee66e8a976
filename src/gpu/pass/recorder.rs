//! A frame's command buffer while it is recorded, with the memory and the state that its commands need.
//!
//! Direct3D 12: a command list. Specification: [Command Buffer
//! Recording](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html#commandbuffers-recording).

use std::cell::Cell;

use ash::vk;

use super::begin::{self, OpenPass};
use super::bind::BoundState;
use super::diagnose::examiner::Examiner;
use super::occlusion::OcclusionQueries;
use super::queries::FrameQueries;
use crate::gpu::commands::{Commands, SecondaryCommands};
use crate::gpu::debug::labels::LabelStack;
use crate::gpu::descriptors::pool::FrameSets;
use crate::gpu::descriptors::set::Access;
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::buffer::BufferSlice;
use crate::gpu::resources::upload_ring::UploadRing;
use crate::gpu::setup::device::Device;
use crate::gpu::sync::barriers::Use;

pub struct Recorder {
    pub commands: Commands,
    pub uploads: UploadRing,
    pub labels: LabelStack,
    /// `Some` while the device is being profiled.
    pub queries: Option<FrameQueries>,
    /// `Some` during a diagnosis.
    pub examiner: Option<Box<Examiner>>,
    /// The frame's first misuse.
    pub error: Option<Error>,
    /// True once the program has had the command buffer. It may then record a command after any of ours, so no
    /// barrier can be put off.
    pub is_lent: Cell<bool>,
    pub(super) sets: FrameSets,
    pub(super) job_commands: SecondaryCommands,
    /// How the pass that is being begun gets its draws: from this command buffer, or from secondary ones.
    pub(super) rendering_flags: vk::RenderingFlags,
    // What follows belongs to the open pass. It is kept here so that a steady frame reuses its memory, and so
    // that a pass which was leaked can still be ended.
    pub(super) pass: OpenPass,
    pub(super) pass_labels: LabelStack,
    pub(super) bound: BoundState,
    pub(super) occlusion: OcclusionQueries,
    pub device: Device,
}

impl Recorder {
    pub fn new(device: &Device, name: &str) -> Result<Self> {
        let commands = Commands::new(&device.handles, name)?;
        let label_stack = || LabelStack::new(device.handles.debug_utils.clone(), commands.raw);
        Ok(Self {
            uploads: UploadRing::new(&device.handles),
            labels: label_stack(),
            examiner: None,
            queries: None,
            error: None,
            is_lent: false.into(),
            sets: FrameSets::default(),
            job_commands: SecondaryCommands::default(),
            rendering_flags: vk::RenderingFlags::empty(),
            pass: OpenPass::default(),
            pass_labels: label_stack(),
            bound: BoundState::new(&device.handles, commands.raw),
            occlusion: OcclusionQueries::default(),
            commands,
            device: device.clone(),
        })
    }

    /// Forgets the last frame that was recorded here, and starts another.
    ///
    /// # Safety
    ///
    /// The GPU must have finished that frame.
    pub unsafe fn begin(&mut self, frame_number: u64) -> Result<()> {
        // SAFETY: the caller promises that the GPU has finished with all of these.
        unsafe {
            self.uploads.reset();
            self.sets.reset()?;
            self.commands.begin()?;
            self.job_commands.reset()?;
        }
        self.error = None;
        self.examiner = None;
        self.queries = self.device.caches.query_results.begin_frame(
            &self.device.handles,
            self.commands.raw,
            frame_number,
        )?;
        Ok(())
    }

    #[inline]
    pub fn upload(&mut self, bytes: &[u8]) -> BufferSlice<'static> {
        self.uploads.upload(bytes).unwrap_or_else(|error| {
            self.fail(error);
            UploadRing::FAILED
        })
    }

    /// The command buffer, for a program's own commands.
    pub fn lend(&self) -> vk::CommandBuffer {
        self.is_lent.set(true);
        self.commands.raw
    }

    #[cold]
    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    /// Opens a group that a debugger shows and the profile times, inside the open pass if there is one.
    pub fn begin_label(&mut self, name: &str) {
        self.begin_untimed_label(name);
        if let Some(queries) = &mut self.queries {
            queries.begin_label(name);
        }
    }

    pub fn end_label(&mut self) {
        if let Some(queries) = &mut self.queries {
            queries.end_label();
        }
        self.end_untimed_label();
    }

    /// Opens a group that only a debugger and a diagnosis name.
    pub(super) fn begin_untimed_label(&mut self, name: &str) {
        self.label_stack().begin(name);
        if let Some(examiner) = &mut self.examiner {
            examiner.labels.push(name.to_owned());
        }
    }

    pub(super) fn end_untimed_label(&mut self) {
        self.label_stack().end();
        if let Some(examiner) = &mut self.examiner {
            examiner.labels.pop();
        }
    }

    fn label_stack(&mut self) -> &mut LabelStack {
        if self.pass.kind.is_some() { &mut self.pass_labels } else { &mut self.labels }
    }

    /// Starts a piece of work that has a label in a debugger, and a row in the profile.
    pub fn begin_section(&mut self, name: &str) {
        self.labels.begin(name);
        self.begin_measuring(name);
    }

    pub(super) fn begin_measuring(&mut self, name: &str) {
        if let Some(queries) = &mut self.queries {
            // Counting the work of secondary command buffers would need the optional feature `inheritedQueries`.
            // A diagnosis repeats draws, which would be counted, and has statistics queries of its own.
            queries.begin_pass(name, self.rendering_flags.is_empty() && self.examiner.is_none());
        }
    }

    pub fn end_section(&mut self) {
        if let Some(queries) = &mut self.queries {
            queries.end_pass();
        }
        self.labels.end();
    }

    /// Ends the open pass, if there is one, and leaves what it used ready for any later read.
    pub fn end_pass(&mut self) {
        let Some(kind) = self.pass.kind.take() else { return };
        let commands = self.commands.raw;
        self.pass_labels.end_all();
        if kind == vk::PipelineBindPoint::GRAPHICS {
            begin::end_rendering(self);
        }
        self.device.handles.barriers.together(|| {
            for access in self.pass.accesses.drain(..) {
                match access {
                    Access::Image(image, _) => image.rest(commands),
                    Access::Buffer(buffer, _) => buffer.transition(commands, Use::Read),
                }
            }
        });
        self.bound.clear();
        self.end_section();
    }
}
