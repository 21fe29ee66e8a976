//! One `VkSwapchainKHR`, from its creation until the window changes: its images, acquire and present.

use std::cell::Cell;
use std::rc::Rc;

use ash::{khr, vk};

use super::barriers::Use;
use super::device::Core;
use super::error::call;
use super::flight::semaphore;
use super::image::{ImageSpec, extent};
use super::object::Owned;
use super::present::Plan;
use super::surface::Surface;
use super::{Image, Result};

const NAME: &str = "swapchain";

/// A hidden window on Wayland may never free an image, and the event loop must go on.
const ACQUIRE_TIMEOUT_NS: u64 = 250_000_000;

/// What the last acquire or present said of a chain, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Health {
    Good,
    Suboptimal,
    OutOfDate,
    SurfaceLost,
}

pub(super) struct Chain {
    raw: vk::SwapchainKHR,
    /// Each with the semaphore that its present waits on. Nothing tells when a present has finished with
    /// its semaphore, except that the same image is acquired again. So there is one for each image, not
    /// one for each frame in flight.
    pub images: Vec<(Image, Owned<vk::Semaphore>)>,
    pub health: Cell<Health>,
    pub presented: Cell<bool>,
    functions: khr::swapchain::Device,
    core: Rc<Core>,
}

impl Chain {
    /// `old` is retired by this call, even if it fails.
    pub fn new(core: &Rc<Core>, surface: &Surface, plan: Plan, old: Option<Self>) -> Result<Self> {
        let functions = khr::swapchain::Device::new(core.instance.raw(), &core.raw);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.raw)
            .min_image_count(plan.images)
            .image_format(plan.surface_format)
            .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
            .image_extent(extent(plan.size))
            .image_array_layers(1)
            .image_usage(plan.usage)
            .pre_transform(plan.transform)
            .composite_alpha(plan.alpha)
            .present_mode(plan.present_mode)
            // Covered pixels must be drawn too, as a frame can be read back.
            .clipped(false)
            .old_swapchain(old.as_ref().map(|old| old.raw).unwrap_or_default());
        // SAFETY: the plan keeps to what the surface has just offered.
        let raw = call("vkCreateSwapchainKHR", NAME, || unsafe { functions.create_swapchain(&info, None) })?;
        drop(old);
        core.set_name(raw, NAME);
        let (health, presented) = (Health::Good.into(), false.into());
        let mut chain = Self { raw, images: Vec::new(), health, presented, functions, core: core.clone() };

        // SAFETY: the swapchain was just made.
        let images =
            call("vkGetSwapchainImagesKHR", NAME, || unsafe { chain.functions.get_swapchain_images(raw) })?;
        let spec = ImageSpec::target(plan.size, plan.surface_format, 1, plan.usage);
        for (index, image) in images.into_iter().enumerate() {
            let name = format!("swapchain image {index}");
            core.set_name(image, &name);
            chain.images.push((
                Image::wrap(core, &name, spec, image, None)?,
                semaphore(core, &format!("{name}: drawn"))?,
            ));
        }
        explain!("vkCreateSwapchainKHR", "picked {plan:?}; got {} images", chain.images.len());
        Ok(chain)
    }

    /// Asks for the next image. If there is none, nothing will signal the semaphore.
    pub fn acquire(&self, acquired: vk::Semaphore) -> Result<Option<u32>> {
        // SAFETY: the last wait on the semaphore has finished, and we hold no other image.
        let result = call("vkAcquireNextImageKHR", NAME, || unsafe {
            self.functions.acquire_next_image(self.raw, ACQUIRE_TIMEOUT_NS, acquired, vk::Fence::null())
        });
        let index = self.judge(result)?;
        if let Some(index) = index {
            explain_frame!(
                "vkAcquireNextImageKHR",
                "image {index}; signals \"image acquired\" once it is free"
            );
            let image = &self.images[index as usize].0.0;
            image.state.set(Use::Acquired);
            image.written.set(false);
        }
        Ok(index)
    }

    pub fn present(&self, index: u32) -> Result<()> {
        let (drawn, chains, indices) = ([self.images[index as usize].1.raw], [self.raw], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&chains).image_indices(&indices);
        explain_frame!("vkQueuePresentKHR", "image {index}, after its own semaphore \"drawn\"");
        // SAFETY: the image is acquired, and the frame that signals its semaphore is submitted.
        let result = call("vkQueuePresentKHR", NAME, || unsafe {
            self.functions.queue_present(self.core.queue.raw, &info)
        });
        let shown = self
            .judge(result.map(|suboptimal| ((), suboptimal)))
            .inspect_err(|_| self.report(Health::OutOfDate))?;
        self.presented.update(|before| before || shown.is_some());
        Ok(())
    }

    pub fn report(&self, health: Health) {
        self.health.update(|before| before.max(health));
    }

    /// Sorts the results that a new swapchain cures from the real errors.
    fn judge<T>(&self, result: Result<(T, bool)>) -> Result<Option<T>> {
        #[cfg(test)]
        let result = result.map(|(value, suboptimal)| (value, suboptimal || super::faults::suboptimal()));
        let (value, health) = match result {
            Ok((value, false)) => (Some(value), Health::Good),
            Ok((value, true)) => (Some(value), Health::Suboptimal),
            Err(error) if error.is(vk::Result::TIMEOUT) || error.is(vk::Result::NOT_READY) => {
                (None, Health::Good)
            }
            Err(error) if error.is(vk::Result::ERROR_OUT_OF_DATE_KHR) => (None, Health::OutOfDate),
            Err(error) if error.is(vk::Result::ERROR_SURFACE_LOST_KHR) => (None, Health::SurfaceLost),
            Err(error) => return Err(error),
        };
        self.report(health);
        Ok(value)
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        self.images.clear();
        // Presents do not advance the timeline, so only an idle device shows that they are over. The
        // wait fails only when the device is lost or memory is gone; the next frame reports that.
        if self.core.wait_idle().is_err() {
            // SAFETY: only this thread uses the queue.
            let _ = unsafe { self.core.raw.queue_wait_idle(self.core.queue.raw) };
        }
        // SAFETY: nothing uses its images now.
        unsafe { self.functions.destroy_swapchain(self.raw, None) };
    }
}
