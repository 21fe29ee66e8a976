//! A target with no window. Its frames are the same as a swapchain's, less the acquire and the present.

use ash::vk;

use super::target::{Attachments, Flights};
use super::{Device, Formats, Frame, Image, Result, TargetDesc, format};

const NAME: &str = "offscreen colour";

/// Frames that are drawn into an image. [`Frame::read_color`] fetches their pixels.
pub struct Offscreen {
    color: Image,
    attachments: Attachments,
    flights: Flights,
    frames_in_flight: u32,
    device: Device,
}

impl Offscreen {
    /// Makes the colour and depth images.
    pub fn new(device: &Device, desc: TargetDesc) -> Result<Self> {
        desc.check(device, NAME)?;
        let is_color = format::aspects(desc.format) == vk::ImageAspectFlags::COLOR;
        ensure!(is_color, NAME, "{:?} is not a colour format", desc.format);
        Ok(Self {
            color: device.create_target(NAME, desc.size, desc.format, 1)?,
            attachments: Attachments::new(device, &desc)?,
            flights: Flights::default(),
            frames_in_flight: desc.buffering.frames_in_flight(),
            device: device.clone(),
        })
    }

    /// What pipelines that draw here must be made for.
    pub fn formats(&self) -> Formats {
        self.attachments.formats
    }

    /// Waits until a frame in flight is free, and starts it.
    pub fn begin_frame(&mut self) -> Result<Frame<'_>> {
        self.device.check_can_begin_frame(NAME)?;
        let (flight, frames) = self.flights.begin(&self.device, self.frames_in_flight)?;
        Ok(Frame::new(flight, frames, self.color.clone(), &self.attachments, None))
    }
}
