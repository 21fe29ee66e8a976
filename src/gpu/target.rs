//! What a swapchain and an offscreen target share: depth, samples and frames in flight.

use ash::vk::{self, ImageUsageFlags as Usage};

use super::flight::Flight;
use super::image::ImageSpec;
use super::{Buffering, Depth, Device, Formats, Image, Result, format};

/// How to make a [`Swapchain`](super::Swapchain) or an [`Offscreen`](super::Offscreen) target.
#[doc(alias = "DXGI_SWAP_CHAIN_DESC1")]
#[derive(Debug, Clone, Copy)]
pub struct TargetDesc {
    pub(super) size: [u32; 2],
    pub(super) format: vk::Format,
    pub(super) samples: u32,
    pub(super) depth: Depth,
    pub(super) buffering: Buffering,
}

impl TargetDesc {
    /// sRGB colour, depth and stencil, one sample, double buffering.
    pub fn new(size: [u32; 2]) -> Self {
        let format = vk::Format::R8G8B8A8_SRGB;
        Self { size, format, samples: 1, depth: Depth::Stencil, buffering: Buffering::DOUBLE }
    }

    /// Samples per pixel: one of [`Adapter::sample_counts`](super::Adapter::sample_counts).
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// The kind of depth buffer.
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// The colour format of an offscreen target. A window's comes from its surface.
    pub fn format(self, format: vk::Format) -> Self {
        Self { format, ..self }
    }

    /// The images, present mode and frames in flight. Offscreen, only the last counts.
    pub fn buffering(self, buffering: Buffering) -> Self {
        Self { buffering, ..self }
    }

    pub(super) fn check(&self, device: &Device, name: &str) -> Result<()> {
        format::check_samples(name, &device.adapter().sample_counts(), self.samples)?;
        self.buffering.check(name)
    }

    pub(super) fn formats(&self, device: &Device) -> Formats {
        Formats::new(&[self.format], device.depth_format(self.depth), self.samples)
    }
}

/// The images that all frames of a target share. Barriers keep the frames apart on them.
pub(super) struct Attachments {
    pub formats: Formats,
    /// Drawn on in place of the colour image, and resolved into it. A swapchain cannot be multisampled.
    pub samples: Option<Image>,
    pub depth: Option<Image>,
}

impl Attachments {
    pub fn new(device: &Device, desc: &TargetDesc) -> Result<Self> {
        let formats = desc.formats(device);
        let image = |name, format| {
            Image::new(&device.core, name, ImageSpec::target(desc.size, format, desc.samples, Usage::empty()))
        };
        explain!("vkCreateImage", "attachments of {}x{}: {formats:?}", desc.size[0], desc.size[1]);
        Ok(Self {
            formats,
            samples: (desc.samples > 1).then(|| image("multisampled colour", desc.format)).transpose()?,
            depth: formats.depth().map(|format| image("depth buffer", format)).transpose()?,
        })
    }
}

/// The frames in flight, which take turns.
#[derive(Default)]
pub(super) struct Flights {
    all: Vec<Flight>,
    /// How many frames have been begun.
    pub frames: u64,
}

impl Flights {
    /// Waits for the next one's turn, and starts it recording.
    pub fn begin(&mut self, device: &Device, count: u32) -> Result<(&mut Flight, &mut u64)> {
        self.all.truncate(count as usize);
        for index in self.all.len() as u32..count {
            self.all.push(Flight::new(device, index)?);
        }
        let flight = &mut self.all[(self.frames % u64::from(count)) as usize];
        flight.begin(self.frames)?;
        Ok((flight, &mut self.frames))
    }
}

impl Device {
    pub(super) fn check_can_begin_frame(&self, name: &str) -> Result<()> {
        ensure!(!self.core.queue.frame_open.get(), name, "another frame of this device is still open");
        self.core.queue.check()
    }
}
