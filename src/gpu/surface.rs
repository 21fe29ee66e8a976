//! `VkSurfaceKHR`: a window, as Vulkan sees it. Direct3D 12 takes the `HWND` itself.

use std::rc::Rc;

use ash::{khr, vk};
use raw_window_handle as handles;

use super::error::call;
use super::{Adapter, Error, Instance, Result};

const NAME: &str = "window";

/// Any window that gives out its native handles, such as winit's or SDL's.
pub trait Window: handles::HasWindowHandle + handles::HasDisplayHandle {}

impl<T: handles::HasWindowHandle + handles::HasDisplayHandle> Window for T {}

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

pub(super) struct Surface {
    pub raw: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    /// Which keeps the window.
    _instance: Instance,
}

impl Surface {
    pub fn new(instance: &Instance, window: &Rc<dyn Window>) -> Result<Self> {
        let no_handle = |error| Error::Unavailable(format!("the window gives no handle: {error}"));
        let display = window.display_handle().map_err(no_handle)?.as_raw();
        let handle = window.window_handle().map_err(no_handle)?.as_raw();
        #[cfg(target_os = "linux")]
        let (display, handle) = as_xcb(instance, display, handle).unwrap_or((display, handle));
        for &name in call("vkCreateSurfaceKHR", NAME, || ash_window::enumerate_required_extensions(display))?
        {
            // SAFETY: ash-window's names are static C strings.
            let name = unsafe { std::ffi::CStr::from_ptr(name) };
            if !instance.0.extensions.contains(&name) {
                return Err(Error::Unavailable(format!(
                    "Vulkan cannot present to this kind of window, as {name:?} is missing. RenderDoc hides \
                     Wayland's: use X11 with it"
                )));
            }
        }
        let mut windows = instance.0.windows.borrow_mut();
        if !windows.iter().any(|known| Rc::ptr_eq(known, window)) {
            windows.push(window.clone());
        }
        let entry = &instance.0.entry;
        // SAFETY: the extensions are enabled, and the instance keeps the window for longer than the surface.
        let raw = call("vkCreateSurfaceKHR", NAME, || unsafe {
            ash_window::create_surface(entry, instance.raw(), display, handle, None)
        })?;
        Ok(Self {
            raw,
            functions: khr::surface::Instance::new(entry, instance.raw()),
            _instance: instance.clone(),
        })
    }

    /// Whether a queue family of an adapter of this instance can present here.
    pub fn accepts(&self, adapter: &Adapter, family: u32) -> Result<bool> {
        // SAFETY: the family is one of the adapter's.
        let ask =
            || unsafe { self.functions.get_physical_device_surface_support(adapter.raw(), family, self.raw) };
        Ok(adapter.extensions.contains(&khr::swapchain::NAME)
            && call("vkGetPhysicalDeviceSurfaceSupportKHR", NAME, ask)?)
    }

    /// The first family that can both draw and present.
    pub fn family(&self, adapter: &Adapter) -> Result<u32> {
        for family in adapter.graphics_families() {
            if self.accepts(adapter, family)? {
                return Ok(family);
            }
        }
        Err(Error::Unavailable(format!("{} cannot present to this window", adapter.name())))
    }

    /// What an adapter that can present here offers at this moment.
    pub fn offers(&self, adapter: &Adapter) -> Result<SurfaceOffers> {
        let (functions, adapter) = (&self.functions, adapter.raw());
        // SAFETY: callers have found that the adapter supports the surface.
        unsafe {
            Ok(SurfaceOffers {
                formats: call("vkGetPhysicalDeviceSurfaceFormatsKHR", NAME, || {
                    functions.get_physical_device_surface_formats(adapter, self.raw)
                })?,
                present_modes: call("vkGetPhysicalDeviceSurfacePresentModesKHR", NAME, || {
                    functions.get_physical_device_surface_present_modes(adapter, self.raw)
                })?,
                capabilities: call("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", NAME, || {
                    functions.get_physical_device_surface_capabilities(adapter, self.raw)
                })?,
            })
        }
    }
}

/// An Xlib window as XCB sees it. Some drivers know only XCB, and when another driver has brought the Xlib
/// extension, the loader hands them a surface that crashes them.
#[cfg(target_os = "linux")]
fn as_xcb(
    instance: &Instance,
    display: handles::RawDisplayHandle,
    window: handles::RawWindowHandle,
) -> Option<(handles::RawDisplayHandle, handles::RawWindowHandle)> {
    use std::ffi::c_void;
    use std::ptr::NonNull;

    let (handles::RawDisplayHandle::Xlib(display), handles::RawWindowHandle::Xlib(window)) =
        (display, window)
    else {
        return None;
    };
    if !instance.0.extensions.contains(&khr::xcb_surface::NAME) {
        return None;
    }
    // SAFETY: this is the function's signature, and the display is open. The connection is the display's
    // own, so it outlives the library.
    let connection = unsafe {
        let library = libloading::Library::new("libX11-xcb.so.1").ok()?;
        let get = library
            .get::<unsafe extern "C" fn(NonNull<c_void>) -> Option<NonNull<c_void>>>(b"XGetXCBConnection");
        get.ok()?(display.display?)?
    };
    let window = handles::XcbWindowHandle::new(u32::try_from(window.window).ok()?.try_into().ok()?);
    Some((handles::XcbDisplayHandle::new(Some(connection), display.screen).into(), window.into()))
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: a swapchain is always dropped before its surface.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}

impl Instance {
    /// How one of this instance's adapters could present to a window that has no swapchain.
    pub fn surface_offers(&self, adapter: &Adapter, window: Rc<dyn Window>) -> Result<SurfaceOffers> {
        ensure!(self.owns(adapter), adapter.name(), "this adapter belongs to another instance");
        let surface = Surface::new(self, &window)?;
        surface.family(adapter)?;
        surface.offers(adapter)
    }
}
