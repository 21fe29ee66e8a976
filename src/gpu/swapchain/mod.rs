//! Where frames go: to a window, through a [`raw`] swapchain with its [`config`], or [`offscreen`].
//!
//! This file decides when a window's swapchain is kept, and when it is made again.
//!
//! Direct3D 12: `IDXGISwapChain` and `ResizeBuffers`. Specification: [WSI
//! Swapchain](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html#_wsi_swapchain).

pub mod config;
pub mod offscreen;
mod raw;
pub mod target;

use std::rc::Rc;

use ash::vk;

use self::config::{Buffering, SwapchainConfig};
use self::raw::{RawSwapchain, Status};
use self::target::TargetDesc;
use crate::gpu::error::{Error, Result};
use crate::gpu::frame::attachments::Attachments;
use crate::gpu::frame::in_flight::{self, FramesInFlight};
use crate::gpu::frame::{Frame, Presenter};
use crate::gpu::resources::format::{Depth, Formats};
use crate::gpu::resources::image::{Image, extent};
use crate::gpu::setup::adapter::open_best;
use crate::gpu::setup::device::{Device, DeviceDesc};
use crate::gpu::setup::instance::Instance;
use crate::gpu::setup::surface::{Surface, Window};

const NAME: &str = "swapchain";

/// How many surfaces in a row may be lost without showing a frame, before we give up.
const MAX_LOST_SURFACES: u32 = 3;

/// A new swapchain that is good for this many frames has cured what made the last one suboptimal.
const SETTLED_FRAMES: u64 = 60;

/// What a swapchain asked for, and what it got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SwapchainInfo {
    /// The images that were asked for.
    pub images_requested: u32,
    /// The images that the driver made.
    pub images: u32,
    /// The present mode that was asked for.
    pub present_mode_requested: vk::PresentModeKHR,
    /// The present mode in use.
    pub present_mode: vk::PresentModeKHR,
    /// The frames that may be unfinished at once.
    pub frames_in_flight: u32,
    /// How often the swapchain has been made again.
    pub recreations: u32,
    /// The size of its images.
    pub size: [u32; 2],
}

/// Frames that are shown in a window.
///
/// Changes of size and settings take effect in the next [`begin_frame`](Self::begin_frame), which also
/// recovers from an out-of-date swapchain or a lost surface.
///
/// ```
/// # use southpaw::gpu::*;
/// fn redraw(swapchain: &mut Swapchain, window_size: [u32; 2]) -> Result<()> {
///     swapchain.resize(window_size);
///     let Some(mut frame) = swapchain.begin_frame()? else { return Ok(()) };
///     frame.begin_pass(PassDesc::new("scene"))?.end();
///     frame.present()
/// }
/// ```
#[doc(alias("VkSwapchainKHR", "IDXGISwapChain"))]
pub struct Swapchain {
    // Fields drop in this order, which is the one that Vulkan needs.
    current: Option<Current>,
    in_flight: FramesInFlight,
    device: Device,
    surface: Option<Surface>,
    window: Rc<dyn Window>,

    desc: TargetDesc,
    changed: bool,
    /// The frame at which the swapchain was made again for being suboptimal. Some displays call every one
    /// suboptimal, so if the new one is too, it is kept for as long as it has the window's size.
    suboptimal_since: Option<u64>,
    lost_surfaces: u32,
    info: SwapchainInfo,
}

/// All that has the size of the window.
struct Current {
    attachments: Attachments,
    /// Where frames are drawn if the surface has no format with the wanted encoding.
    stand_in: Option<Image>,
    raw: RawSwapchain,
}

impl Swapchain {
    /// Opens the best device that can present to the window, or the one that `gpu` gives the index or
    /// part of the name of. It takes the steps of [`on_device`](Self::on_device) for you. It fails if no
    /// such device can present there.
    pub fn new(
        instance: &Instance,
        gpu: Option<&str>,
        window: Rc<dyn Window>,
        desc: TargetDesc,
    ) -> Result<Self> {
        // A failed attempt to make a swapchain may leave its surface unusable, so each device gets a new one.
        open_best(instance.adapters()?, gpu, |adapter| {
            let surface = instance.create_surface(window.clone())?;
            let device = instance.create_device(adapter, DeviceDesc::new().surface(&surface))?;
            Self::on_device(&device, surface, desc)
        })
    }

    /// Makes a swapchain on a device that is already open. Several windows can share one device, though only
    /// one of its frames can be open at a time.
    ///
    /// ```no_run
    /// # use southpaw::gpu::{DeviceDesc, Instance, InstanceDesc, Result, Swapchain, TargetDesc, Window};
    /// # fn open(window: std::rc::Rc<dyn Window>) -> Result<Swapchain> {
    /// let instance = Instance::new(InstanceDesc::new("step by step"))?;
    /// let surface = instance.create_surface(window)?;
    /// let adapters = instance.adapters()?;
    /// let device = instance.create_device(&adapters[0], DeviceDesc::new().surface(&surface))?;
    /// Swapchain::on_device(&device, surface, TargetDesc::new([1280, 720]))
    /// # }
    /// ```
    pub fn on_device(device: &Device, surface: Surface, desc: TargetDesc) -> Result<Self> {
        desc.check(device, NAME)?;
        check_presents(device, &surface)?;
        let mut swapchain = Self {
            current: None,
            in_flight: FramesInFlight::default(),
            device: device.clone(),
            window: surface.window.clone(),
            surface: Some(surface),
            desc,
            changed: false,
            suboptimal_since: None,
            lost_surfaces: 0,
            info: SwapchainInfo::default(),
        };
        match swapchain.recreate() {
            // A window manager may be resizing the new window. The first frame tries again.
            Err(error) if !error.is(vk::Result::ERROR_OUT_OF_DATE_KHR) => Err(error),
            _ => Ok(swapchain),
        }
    }

    /// The device that draws its frames.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// What pipelines that draw the next frame must be made for.
    pub fn formats(&self) -> Formats {
        self.desc.formats(&self.device)
    }

    /// What was asked for and granted, as of the latest frame.
    pub fn info(&self) -> SwapchainInfo {
        self.info
    }

    /// Tells it the window's new size in pixels. On Wayland nothing else will.
    pub fn resize(&mut self, size: [u32; 2]) {
        self.changed |= size != self.desc.size;
        self.desc.size = size;
    }

    /// Switches the images, present mode and frames in flight. It fails for a count outside 1 to 16.
    pub fn set_buffering(&mut self, buffering: Buffering) -> Result<()> {
        buffering.check(NAME)?;
        self.changed |= buffering != self.desc.buffering;
        self.desc.buffering = buffering;
        Ok(())
    }

    /// Switches the samples per pixel, and so the [`formats`](Self::formats). It fails for a count that the device lacks.
    pub fn set_samples(&mut self, samples: u32) -> Result<()> {
        self.desc.samples(samples).check(&self.device, NAME)?;
        self.changed |= samples != self.desc.samples;
        self.desc.samples = samples;
        Ok(())
    }

    /// Switches the kind of depth buffer, and so the [`formats`](Self::formats).
    pub fn set_depth(&mut self, depth: Depth) {
        self.changed |= depth != self.desc.depth;
        self.desc.depth = depth;
    }

    /// Switches between sRGB and UNORM colour, as [`TargetDesc::srgb`], and so the [`formats`](Self::formats).
    pub fn set_srgb(&mut self, srgb: bool) {
        self.changed |= srgb != self.desc.srgb;
        self.desc = self.desc.srgb(srgb);
    }

    /// Whether the window may not be showing the last frame as it was drawn, because the window changed in the
    /// meantime. A program that draws only on demand should ask after each present, and draw again.
    pub fn needs_redraw(&self) -> bool {
        self.current.as_ref().is_none_or(|current| self.is_stale(current.raw.status.get()))
    }

    /// Waits for a free frame in flight and a free image, and starts a frame.
    ///
    /// Gives `None` if the window is minimised, hidden, or changed just now. Ask again later. It fails while
    /// another frame of the device is open, after the device is lost, and if the surface is lost again and again.
    pub fn begin_frame(&mut self) -> Result<Option<Frame<'_>>> {
        in_flight::check_can_begin(&self.device, NAME)?;
        if self.desc.size.contains(&0) {
            return Ok(None);
        }
        self.keep_up_with_window()?;
        let Some(Current { attachments, stand_in, raw }) = &self.current else { return Ok(None) };
        self.in_flight.begin(&self.device, self.desc.buffering.frames_in_flight())?;
        // The acquire comes last, as nothing may fail while we hold an image that we will not present.
        if !raw.acquire(self.in_flight.next().image_acquired.raw)? {
            return Ok(None);
        }
        let color = stand_in.as_ref().unwrap_or(raw.image()).clone();
        Ok(Some(Frame::new(&mut self.in_flight, color, attachments, Some(raw))))
    }

    /// Makes the swapchain again, and the surface too, if the last frame showed the need.
    fn keep_up_with_window(&mut self) -> Result<()> {
        if let Some(Current { raw, .. }) = &self.current {
            let status = raw.status.get();
            let frames = self.in_flight.frames;
            if raw.has_shown_a_frame.get() {
                self.lost_surfaces = 0;
            }
            self.suboptimal_since.take_if(|since| status == Status::Good && frames > *since + SETTLED_FRAMES);
            if !self.changed && !self.is_stale(status) {
                return Ok(());
            }
            self.suboptimal_since = (status == Status::Suboptimal && !self.changed).then_some(frames);
            if status == Status::SurfaceLost {
                self.lose_surface()?;
            }
        }
        match self.recreate() {
            Err(error) if error.is(vk::Result::ERROR_SURFACE_LOST_KHR) => self.lose_surface(),
            Err(error) if error.is(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.current = None;
                Ok(())
            }
            result => result,
        }
    }

    /// Whether a swapchain with this status should be replaced.
    fn is_stale(&self, status: Status) -> bool {
        match status {
            Status::Good => false,
            Status::Suboptimal => self.suboptimal_since.is_none() || !self.has_the_windows_size(),
            Status::OutOfDate | Status::SurfaceLost => true,
        }
    }

    fn has_the_windows_size(&self) -> bool {
        let Some(Ok(capabilities)) =
            self.surface.as_ref().map(|surface| surface.capabilities(self.device.adapter()))
        else {
            return false;
        };
        // On Wayland the window has no size of its own, and takes the swapchain's.
        capabilities.current_extent.width == u32::MAX || capabilities.current_extent == extent(self.info.size)
    }

    fn lose_surface(&mut self) -> Result<()> {
        self.current = None;
        self.surface = None;
        self.lost_surfaces += 1;
        if self.lost_surfaces > MAX_LOST_SURFACES {
            return Err(Error::vulkan("vkCreateSwapchainKHR", NAME, vk::Result::ERROR_SURFACE_LOST_KHR));
        }
        Ok(())
    }

    fn recreate(&mut self) -> Result<()> {
        let device = &self.device;
        let buffering = self.desc.buffering;
        let surface = match &mut self.surface {
            Some(surface) => surface,
            lost => {
                let surface = device.instance().create_surface(self.window.clone())?;
                check_presents(device, &surface)?;
                lost.insert(surface)
            }
        };
        // The old attachments are freed before the new ones are made, and the offers are read last of all:
        // a window that is being dragged changes its size during the wait.
        let old = self.current.take().map(|current| current.raw);
        device.wait_idle()?;
        let offers = surface.offers(device.adapter())?;
        let config = SwapchainConfig::choose(&offers, self.desc.size, buffering, self.desc.srgb)?;
        self.desc.format = config.draw_format;
        if config.size.contains(&0) || self.desc.size.contains(&0) {
            return Ok(());
        }
        config.explain(&offers, buffering);
        let raw = RawSwapchain::new(&device.handles, surface, config, old)?;

        let is_first = self.info.images == 0;
        let requested = buffering.present_mode();
        if config.present_mode != requested && (is_first || self.info.present_mode_requested != requested) {
            log::warn!("this window has no {requested:?} present mode, so it uses FIFO");
        }
        self.info = SwapchainInfo {
            images_requested: buffering.images(),
            images: raw.image_count(),
            present_mode_requested: requested,
            present_mode: config.present_mode,
            frames_in_flight: buffering.frames_in_flight(),
            recreations: self.info.recreations + u32::from(!is_first),
            size: config.size,
        };
        let stand_in = (config.draw_format != config.surface_format)
            .then(|| device.create_target("back buffer", config.size, config.draw_format, 1))
            .transpose()?;
        let attachments = Attachments::new(device, config.size, self.desc.formats(device))?;
        self.current = Some(Current { attachments, stand_in, raw });
        self.changed = false;
        Ok(())
    }
}

debug_with_getters!(Swapchain { info, formats });

fn check_presents(device: &Device, surface: &Surface) -> Result<()> {
    let presents = surface.accepts(device.adapter(), device.handles.queue.family)?;
    ensure!(
        presents,
        NAME,
        "the device's queue cannot present to this window; name its surface in the `DeviceDesc`"
    );
    Ok(())
}
