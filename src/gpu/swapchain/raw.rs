//! One `VkSwapchainKHR`, from its creation until the window changes: its images, acquire and present.
//!
//! Direct3D 12: `IDXGISwapChain`. Specification: [WSI
//! Swapchain](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html#_wsi_swapchain).

use std::cell::Cell;
use std::rc::Rc;

use ash::prelude::VkResult;
use ash::{khr, vk};

use super::config::SwapchainConfig;
use crate::gpu::error::{Context, Result};
use crate::gpu::frame::Presenter;
use crate::gpu::frame::in_flight::create_semaphore;
use crate::gpu::resources::image::{Image, ImageSpec, extent};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::setup::surface::Surface;
use crate::gpu::sync::deletion_queue::Owned;

const NAME: &str = "swapchain";

/// A hidden window on Wayland may never free an image, and the event loop must go on.
const ACQUIRE_TIMEOUT_NS: u64 = 250_000_000;

/// The worst that an acquire or a present has said of a swapchain, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Good,
    /// It still works, but does not match its window exactly.
    Suboptimal,
    OutOfDate,
    SurfaceLost,
}

struct SwapchainImage {
    image: Image,
    /// What this image's present waits on. Nothing tells when a present has finished with its semaphore,
    /// except that the same image is acquired again. So there is one for each image, not one for each frame
    /// in flight.
    render_finished: Owned<vk::Semaphore>,
}

pub struct RawSwapchain {
    raw: vk::SwapchainKHR,
    images: Vec<SwapchainImage>,
    /// The index of the image that was acquired last.
    current: Cell<u32>,
    pub status: Cell<Status>,
    pub has_shown_a_frame: Cell<bool>,
    functions: khr::swapchain::Device,
    handles: Rc<DeviceHandles>,
}

impl RawSwapchain {
    /// `old` cannot be used after this call, even if it fails.
    pub fn new(
        handles: &Rc<DeviceHandles>,
        surface: &Surface,
        config: SwapchainConfig,
        old: Option<Self>,
    ) -> Result<Self> {
        let functions = khr::swapchain::Device::new(handles.instance.raw(), &handles.raw);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.raw())
            .min_image_count(config.images)
            .image_format(config.surface_format)
            .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
            .image_extent(extent(config.size))
            .image_array_layers(1)
            .image_usage(config.usage)
            .pre_transform(config.transform)
            .composite_alpha(config.alpha)
            .present_mode(config.present_mode)
            // Covered pixels must be drawn too, as a frame can be read back.
            .clipped(false)
            // Naming the old one lets the window show its last picture until the new one has its first.
            .old_swapchain(old.as_ref().map(|old| old.raw).unwrap_or_default());
        // SAFETY: the configuration keeps to what the surface has just offered.
        let raw = unsafe { functions.create_swapchain(&info, None) }.context("vkCreateSwapchainKHR", NAME)?;
        drop(old);
        handles.set_name(raw, NAME);
        let mut swapchain = Self {
            raw,
            images: Vec::new(),
            current: 0.into(),
            status: Status::Good.into(),
            has_shown_a_frame: false.into(),
            functions,
            handles: handles.clone(),
        };

        // SAFETY: the swapchain was just made.
        let images = unsafe { swapchain.functions.get_swapchain_images(raw) }
            .context("vkGetSwapchainImagesKHR", NAME)?;
        explain!(
            "vkGetSwapchainImagesKHR",
            "the driver made {} images; it may make more than were asked for",
            images.len()
        );
        let spec = ImageSpec::target(config.size, config.surface_format, 1, config.usage);
        for (index, raw) in images.into_iter().enumerate() {
            let name = format!("swapchain image {index}");
            handles.set_name(raw, &name);
            let render_finished = create_semaphore(handles, &format!("{name}: render finished"))?;
            let image = Image::wrap(handles, &name, spec, raw, None);
            // Made now, so that no later frame has to.
            image.attachment_view()?;
            swapchain.images.push(SwapchainImage { image, render_finished });
        }
        Ok(swapchain)
    }

    pub fn image_count(&self) -> u32 {
        self.images.len() as u32
    }

    /// Asks for the next image, and says whether there is one. If not, nothing will signal the semaphore.
    pub fn acquire(&self, image_acquired: vk::Semaphore) -> Result<bool> {
        // SAFETY: the last wait on the semaphore has finished, and we hold no other image.
        let result = unsafe {
            self.functions.acquire_next_image(self.raw, ACQUIRE_TIMEOUT_NS, image_acquired, vk::Fence::null())
        };
        let suboptimal = result.map(|(_, suboptimal)| suboptimal);
        self.note(suboptimal).context("vkAcquireNextImageKHR", NAME)?;
        let Ok((index, _)) = result else { return Ok(false) };
        explain_frame!(
            "vkAcquireNextImageKHR",
            "image {index}; \"image acquired\" is signalled once the display has let it go"
        );
        self.current.set(index);
        self.image().take_from_swapchain();
        Ok(true)
    }

    /// Records in the status any result that a new swapchain would cure, such as out of date. Other errors are
    /// returned.
    fn note(&self, suboptimal: VkResult<bool>) -> VkResult<()> {
        let status = match suboptimal {
            Ok(false) | Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => Status::Good,
            Ok(true) => Status::Suboptimal,
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => Status::OutOfDate,
            Err(vk::Result::ERROR_SURFACE_LOST_KHR) => Status::SurfaceLost,
            Err(error) => return Err(error),
        };
        self.status.update(|before| before.max(status));
        Ok(())
    }
}

impl Presenter for RawSwapchain {
    fn image(&self) -> &Image {
        &self.images[self.current.get() as usize].image
    }

    fn render_finished(&self) -> vk::Semaphore {
        self.images[self.current.get() as usize].render_finished.raw
    }

    fn present(&self) -> Result<()> {
        let semaphores = [self.render_finished()];
        let swapchains = [self.raw];
        let indices = [self.current.get()];
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&semaphores)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // SAFETY: the image is acquired, and the frame that signals its semaphore is submitted.
        let result = unsafe { self.functions.queue_present(self.handles.queue.raw, &info) };
        explain_frame!(
            "vkQueuePresentKHR",
            "image {}, once its own semaphore \"render finished\" is signalled",
            indices[0]
        );
        if result.is_ok() {
            self.has_shown_a_frame.set(true);
        }
        self.note(result).inspect_err(|_| self.abandon()).context("vkQueuePresentKHR", NAME)
    }

    /// An image can be given back only by presenting it, or by replacing the swapchain.
    fn abandon(&self) {
        self.status.update(|before| before.max(Status::OutOfDate));
    }
}

impl Drop for RawSwapchain {
    fn drop(&mut self) {
        for SwapchainImage { image, .. } in self.images.drain(..) {
            image.destroy_views();
        }
        // Presents do not advance the timeline, so only an idle device shows that they are over. The wait
        // fails only when the device is lost or memory is gone, and the next frame reports that.
        if self.handles.wait_idle().is_err() {
            // SAFETY: only this thread uses the queue.
            let _ = unsafe { self.handles.raw.queue_wait_idle(self.handles.queue.raw) };
        }
        // SAFETY: the wait above shows that nothing uses its images now.
        unsafe { self.functions.destroy_swapchain(self.raw, None) };
        explain!(
            "vkDestroySwapchainKHR",
            "once the device is idle, as nothing else tells when a present is over"
        );
    }
}
