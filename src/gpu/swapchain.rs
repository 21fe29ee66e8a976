//! A window's frames: when the swapchain is kept, and when it is made again. Direct3D 12: `IDXGISwapChain`.

use std::rc::Rc;

use ash::vk;

use super::adapter::open_best;
use super::chain::{Chain, Health};
use super::present::Plan;
use super::surface::Surface;
use super::target::{Attachments, Flights};
use super::{Buffering, Depth, Device, Error, Formats, Frame, Image, Instance, Result, TargetDesc, Window};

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
#[doc(alias("VkSwapchainKHR", "IDXGISwapChain"))]
pub struct Swapchain {
    // Fields drop in this order, which is the one that Vulkan needs.
    current: Option<Current>,
    flights: Flights,
    device: Device,
    surface: Option<Surface>,
    window: Rc<dyn Window>,

    desc: TargetDesc,
    changed: bool,
    /// Some displays call every swapchain suboptimal. One new one is tried, at this frame, and then kept.
    suboptimal_since: Option<u64>,
    lost_surfaces: u32,
    info: SwapchainInfo,
}

/// All that has the size of the window.
struct Current {
    attachments: Attachments,
    /// Where frames are drawn if the surface has no sRGB format.
    encoded: Option<Image>,
    chain: Chain,
}

impl Swapchain {
    /// Opens the best device that can present to the window, or the one that `gpu` gives the index or
    /// part of the name of. The window stays open for as long as the instance lives.
    pub fn new(
        instance: &Instance,
        gpu: Option<&str>,
        window: Rc<dyn Window>,
        desc: TargetDesc,
    ) -> Result<Self> {
        // A device that fails half way may leave its mark on a surface, so each gets a new one.
        open_best(instance.adapters()?, gpu, |adapter| {
            let surface = Surface::new(instance, &window)?;
            let device = Device::new(instance, adapter, surface.family(adapter)?)?;
            desc.check(&device, NAME)?;
            let mut swapchain = Self {
                current: None,
                flights: Flights::default(),
                device,
                surface: Some(surface),
                window: window.clone(),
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
        })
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

    /// Switches the images, present mode and frames in flight.
    pub fn set_buffering(&mut self, buffering: Buffering) -> Result<()> {
        buffering.check(NAME)?;
        self.changed |= buffering != self.desc.buffering;
        self.desc.buffering = buffering;
        Ok(())
    }

    /// Switches the samples per pixel, and so the [`formats`](Self::formats).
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

    /// Waits for a free frame in flight and a free image, and starts a frame.
    ///
    /// Gives `None` if the window is minimised, hidden, or changed just now. Ask again later.
    pub fn begin_frame(&mut self) -> Result<Option<Frame<'_>>> {
        self.device.check_can_begin_frame(NAME)?;
        if self.desc.size.contains(&0) {
            return Ok(None);
        }
        if self.needs_recreating()? {
            match self.recreate() {
                Err(error) if error.is(vk::Result::ERROR_SURFACE_LOST_KHR) => self.lose_surface()?,
                Err(error) if error.is(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.current = None,
                result => result?,
            }
        }
        let Some(Current { attachments, encoded, chain }) = &self.current else { return Ok(None) };
        // The acquire comes last, as nothing may fail while we hold an image that we will not present.
        let (flight, frames) = self.flights.begin(&self.device, self.desc.buffering.frames_in_flight())?;
        let Some(index) = chain.acquire(flight.acquired.raw)? else { return Ok(None) };
        let color = encoded.as_ref().unwrap_or(&chain.images[index as usize].0).clone();
        Ok(Some(Frame::new(flight, frames, color, attachments, Some((chain, index)))))
    }

    fn needs_recreating(&mut self) -> Result<bool> {
        let Some(Current { chain, .. }) = &self.current else { return Ok(true) };
        if chain.presented.get() {
            self.lost_surfaces = 0;
        }
        let health = chain.health.get();
        if health == Health::SurfaceLost {
            self.lose_surface()?;
        }
        let frames = self.flights.frames;
        self.suboptimal_since.take_if(|since| health == Health::Good && frames > *since + SETTLED_FRAMES);
        let tolerated = if self.suboptimal_since.is_some() { Health::Suboptimal } else { Health::Good };
        let needed = self.changed || health > tolerated;
        if needed {
            self.suboptimal_since = (health == Health::Suboptimal && !self.changed).then_some(frames);
        }
        Ok(needed)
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
        let (device, buffering) = (&self.device, self.desc.buffering);
        let surface = match &mut self.surface {
            Some(surface) => surface,
            lost => {
                let surface = Surface::new(device.instance(), &self.window)?;
                let presentable = surface.accepts(device.adapter(), device.core.queue.family)?;
                ensure!(presentable, NAME, "the device cannot present to the window's new surface");
                lost.insert(surface)
            }
        };
        // The old attachments are freed before the new ones are made, and the offers are read last of all:
        // a window that is being dragged changes its size during the wait.
        let old = self.current.take().map(|current| current.chain);
        device.wait_idle()?;
        let offers = surface.offers(device.adapter())?;
        #[cfg(test)]
        let offers = super::faults::edit_offers(offers);
        let plan = Plan::new(&offers, self.desc.size, buffering)?;
        self.desc.format = plan.draw_format;
        if plan.size.contains(&0) || self.desc.size.contains(&0) {
            return Ok(());
        }
        explain!(
            "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
            "offers {} to {} images (0 is no limit), modes {:?}, formats {:?}",
            offers.capabilities.min_image_count,
            offers.capabilities.max_image_count,
            offers.present_modes,
            offers.formats.iter().map(|it| it.format).collect::<Vec<_>>()
        );
        let chain = Chain::new(&device.core, surface, plan, old)?;

        let (first, requested) = (self.info.images == 0, buffering.present_mode());
        if plan.present_mode != requested && (first || self.info.present_mode_requested != requested) {
            log::warn!("this window has no {requested:?} present mode, so it uses FIFO");
        }
        self.info = SwapchainInfo {
            images_requested: buffering.images(),
            images: chain.images.len() as u32,
            present_mode_requested: requested,
            present_mode: plan.present_mode,
            frames_in_flight: buffering.frames_in_flight(),
            recreations: self.info.recreations + u32::from(!first),
            size: plan.size,
        };
        let encoded = (plan.draw_format != plan.surface_format)
            .then(|| device.create_target("sRGB colour", plan.size, plan.draw_format, 1))
            .transpose()?;
        let attachments = Attachments::new(device, &TargetDesc { size: plan.size, ..self.desc })?;
        self.current = Some(Current { attachments, encoded, chain });
        self.changed = false;
        Ok(())
    }
}
