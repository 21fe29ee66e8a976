//! Instances that stay on the device, so that a frame need not copy those that never move.

use super::batch::Instance;
use crate::gpu::{Buffer, Device, Result, vk};

/// Where a batch's instances are drawn from. It only ever goes down this list, so a batch that moves now and then
/// does not make a new buffer each time that it stops.
#[derive(Default)]
pub(super) enum Residence {
    #[default]
    NeverDrawn,
    /// It has not changed since its first frame.
    Still,
    /// It stayed still for a second frame, and was given a buffer with all its instances.
    OnDevice(Buffer),
    /// It has changed since its first frame. Each pass uploads the instances that it sees.
    Moving,
}

impl Residence {
    pub fn note_change(&mut self) {
        if !matches!(self, Self::NeverDrawn) {
            *self = Self::Moving;
        }
    }

    pub fn note_frame(&mut self, device: &Device, instances: &[Instance]) -> Result<()> {
        match self {
            Self::NeverDrawn => *self = Self::Still,
            Self::Still => {
                let usage = vk::BufferUsageFlags::VERTEX_BUFFER;
                *self = Self::OnDevice(device.create_buffer("still instances", usage, instances)?);
            }
            Self::OnDevice(_) | Self::Moving => {}
        }
        Ok(())
    }

    pub fn buffer(&self) -> Option<&Buffer> {
        match self {
            Self::OnDevice(buffer) => Some(buffer),
            _ => None,
        }
    }
}
