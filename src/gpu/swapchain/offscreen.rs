//! A target with no window. Its frames are the same as a swapchain's, less the acquire and the present.
//!
//! Specification: [Images](https://docs.vulkan.org/spec/latest/chapters/resources.html#resources-images).

use ash::vk;

use super::target::TargetDesc;
use crate::gpu::error::Result;
use crate::gpu::frame::Frame;
use crate::gpu::frame::attachments::Attachments;
use crate::gpu::frame::in_flight::{self, FramesInFlight};
use crate::gpu::resources::format::{self, Formats};
use crate::gpu::resources::image::Image;
use crate::gpu::setup::device::Device;

const NAME: &str = "offscreen colour";

/// Frames that are drawn into an image. [`Frame::read_color`] fetches their pixels.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// for _ in 0..3 {
///     let mut frame = target.begin_frame()?;
///     frame.begin_pass(PassDesc::new("scene"))?.end();
///     frame.present()?;
/// }
/// # Ok::<(), Error>(())
/// ```
pub struct Offscreen {
    color: Image,
    attachments: Attachments,
    in_flight: FramesInFlight,
    frames_in_flight: u32,
    device: Device,
}

impl Offscreen {
    /// Makes the colour and depth images. It fails if the device lacks the size, format or number of samples.
    pub fn new(device: &Device, desc: TargetDesc) -> Result<Self> {
        desc.check(device, NAME)?;
        let is_color = format::aspects(desc.format) == vk::ImageAspectFlags::COLOR;
        ensure!(is_color, NAME, "{:?} is not a colour format", desc.format);
        Ok(Self {
            color: device.create_target(NAME, desc.size, desc.format, 1)?,
            attachments: Attachments::new(device, desc.size, desc.formats(device))?,
            in_flight: FramesInFlight::default(),
            frames_in_flight: desc.buffering.frames_in_flight(),
            device: device.clone(),
        })
    }

    /// What pipelines that draw here must be made for.
    pub fn formats(&self) -> Formats {
        self.attachments.formats
    }

    /// Waits until a frame in flight is free, and starts it. It fails while another frame of the device is open,
    /// and after the device is lost.
    pub fn begin_frame(&mut self) -> Result<Frame<'_>> {
        in_flight::check_can_begin(&self.device, NAME)?;
        self.in_flight.begin(&self.device, self.frames_in_flight)?;
        Ok(Frame::new(&mut self.in_flight, self.color.clone(), &self.attachments, None))
    }
}

debug_with_getters!(Offscreen { formats });
