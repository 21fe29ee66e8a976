//! `VkSurfaceKHR`: a window, as Vulkan sees it.
//!
//! Direct3D 12 takes the `HWND` itself. Specification: [Window System
//! Integration](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html).

use std::ffi::CStr;
use std::rc::Rc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};

use super::adapter::Adapter;
use super::instance::Instance;
use super::quirks;
use crate::gpu::error::{Context, Error, Result};

const NAME: &str = "window";

/// Any window that gives out its native handles, such as winit's or SDL's.
pub trait Window: HasWindowHandle + HasDisplayHandle {}

impl<T: HasWindowHandle + HasDisplayHandle> Window for T {}

/// The ways in which one device can present to one window.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SurfaceOffers {
    /// Sizes, image counts and usages.
    pub capabilities: vk::SurfaceCapabilitiesKHR,
    /// Formats, each with its colour space.
    pub formats: Vec<vk::SurfaceFormatKHR>,
    /// Present modes.
    pub present_modes: Vec<vk::PresentModeKHR>,
}

/// A window that Vulkan can present to. [`Instance::create_surface`] makes one.
///
/// ```
/// # use southpaw::gpu::*;
/// fn present_modes(instance: &Instance, adapter: &Adapter, window: std::rc::Rc<dyn Window>) -> Result<()> {
///     let surface = instance.create_surface(window)?;
///     println!("{:?}", surface.offers(adapter)?.present_modes);
///     Ok(())
/// }
/// ```
#[doc(alias = "VkSurfaceKHR")]
pub struct Surface {
    raw: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    pub(in crate::gpu) window: Rc<dyn Window>,
    instance: Instance,
}

impl Surface {
    pub(super) fn new(instance: &Instance, window: Rc<dyn Window>) -> Result<Self> {
        let no_handle = |error| Error::Unavailable(format!("the window gives no handle: {error}"));
        let mut display = window.display_handle().map_err(no_handle)?.as_raw();
        let mut handle = window.window_handle().map_err(no_handle)?.as_raw();
        if instance.has_extension(khr::xcb_surface::NAME) {
            (display, handle) = quirks::as_xcb(display, handle).unwrap_or((display, handle));
        }
        let extension = platform_extension(instance, display)?;

        // SAFETY: the platform's extension is enabled, and the surface keeps the window.
        let raw = unsafe { quirks::create_surface(instance.entry(), instance.raw(), display, handle) }
            .context("vkCreateSurfaceKHR", NAME)?;
        explain!(
            "vkCreateSurfaceKHR",
            "through {}. It comes before the device, as not every device can present to every window",
            extension.to_string_lossy()
        );
        instance.keep_window(&window);
        let functions = khr::surface::Instance::new(instance.entry(), instance.raw());
        Ok(Self { raw, functions, window, instance: instance.clone() })
    }

    /// How an adapter of the same instance could present here, at this moment. It fails if it cannot.
    pub fn offers(&self, adapter: &Adapter) -> Result<SurfaceOffers> {
        let mut presents = false;
        for family in adapter.graphics_families() {
            presents |= self.accepts(adapter, family)?;
        }
        if !presents {
            return Err(Error::Unavailable(format!("{} cannot present to this window", adapter.name())));
        }
        // SAFETY: the adapter supports the surface, as was just found.
        let formats = unsafe { self.functions.get_physical_device_surface_formats(adapter.raw(), self.raw) }
            .context("vkGetPhysicalDeviceSurfaceFormatsKHR", NAME)?;
        // SAFETY: the adapter supports the surface, as was just found.
        let modes =
            unsafe { self.functions.get_physical_device_surface_present_modes(adapter.raw(), self.raw) };
        let present_modes = modes.context("vkGetPhysicalDeviceSurfacePresentModesKHR", NAME)?;
        Ok(SurfaceOffers { capabilities: self.capabilities(adapter)?, formats, present_modes })
    }

    /// The Vulkan handle.
    pub fn raw(&self) -> vk::SurfaceKHR {
        self.raw
    }

    /// Whether one of the adapter's queue families can present here.
    pub(in crate::gpu) fn accepts(&self, adapter: &Adapter, family: u32) -> Result<bool> {
        self.instance.check_owns(adapter)?;
        if !adapter.supports_extension(khr::swapchain::NAME) {
            return Ok(false);
        }
        // SAFETY: the adapter is of the surface's instance, and callers pass one of its families.
        unsafe { self.functions.get_physical_device_surface_support(adapter.raw(), family, self.raw) }
            .context("vkGetPhysicalDeviceSurfaceSupportKHR", NAME)
    }

    /// The window's size and limits. The adapter must be one that the surface [accepts](Self::accepts).
    pub(in crate::gpu) fn capabilities(&self, adapter: &Adapter) -> Result<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: callers have found that the adapter supports the surface.
        unsafe { self.functions.get_physical_device_surface_capabilities(adapter.raw(), self.raw) }
            .context("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", NAME)
    }
}

debug_with_getters!(Surface { raw });

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: a swapchain owns its surface, and is destroyed before it.
        unsafe { self.functions.destroy_surface(self.raw, None) };
        self.instance.release_window(&self.window);
    }
}

/// The instance extension that makes surfaces on this kind of display.
fn platform_extension(instance: &Instance, display: RawDisplayHandle) -> Result<&'static CStr> {
    let required = ash_window::enumerate_required_extensions(display).context("vkCreateSurfaceKHR", NAME)?;
    let mut last = khr::surface::NAME;
    for &name in required {
        // SAFETY: ash-window's names are static C strings.
        last = unsafe { CStr::from_ptr(name) };
        if !instance.has_extension(last) {
            return Err(Error::Unavailable(format!(
                "Vulkan cannot present to this kind of window, as {last:?} is missing. RenderDoc hides \
                 Wayland's: use X11 with it"
            )));
        }
    }
    Ok(last)
}
