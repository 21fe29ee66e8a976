//! What only some systems need, kept apart so that the rest of set-up is the same everywhere.
//!
//! Specification: [Window System
//! Integration](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html).

use std::ffi::CStr;

use ash::prelude::VkResult;
use ash::{khr, vk};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

/// Where macOS keeps a loader that the dynamic linker does not find: the SDK's, then Homebrew's.
pub fn macos_loaders(sdk: Option<String>) -> Vec<String> {
    let prefixes = sdk.into_iter().chain(["/usr/local", "/opt/homebrew"].map(String::from));
    prefixes.map(|prefix| format!("{prefix}/lib/libvulkan.1.dylib")).collect()
}

/// Whether asking for an instance extension would do harm, even though the loader offers it.
pub fn avoids_extension(name: &CStr, renderdoc: bool) -> bool {
    // RenderDoc refuses an instance that asks for what it cannot capture.
    if renderdoc && [khr::wayland_surface::NAME, khr::portability_enumeration::NAME].contains(&name) {
        return true;
    }
    // Mesa prints errors if it is asked for Wayland where there can be no compositor.
    let variables = ["WAYLAND_DISPLAY", "WAYLAND_SOCKET", "XDG_RUNTIME_DIR"];
    name == khr::wayland_surface::NAME && variables.iter().all(|name| std::env::var_os(name).is_none())
}

/// Calls the `vkCreate*SurfaceKHR` of the window's platform.
///
/// # Safety
///
/// The platform's surface extension must be enabled, and the window must outlive the surface.
pub unsafe fn create_surface(
    entry: &ash::Entry,
    instance: &ash::Instance,
    display: RawDisplayHandle,
    window: RawWindowHandle,
) -> VkResult<vk::SurfaceKHR> {
    // ash-window's Metal layer keeps the scale that it was made with, which is wrong once the window moves to a
    // display of another density. This layer follows its view.
    #[cfg(target_os = "macos")]
    if let RawWindowHandle::AppKit(window) = window {
        // SAFETY: the handle of a live window points to an `NSView`.
        let layer = unsafe { raw_window_metal::Layer::from_ns_view(window.ns_view) };
        let info = vk::MetalSurfaceCreateInfoEXT::default().layer(layer.as_ptr().as_ptr());
        let functions = ash::ext::metal_surface::Instance::new(entry, instance);
        // SAFETY: the caller has enabled the extension, and the view keeps the layer alive.
        return unsafe { functions.create_metal_surface(&info, None) };
    }
    // SAFETY: the caller has enabled the extension, and keeps the window for longer than the surface.
    unsafe { ash_window::create_surface(entry, instance, display, window, None) }
}

/// An Xlib window as XCB sees it. Some drivers know only XCB, and when another driver has brought the Xlib
/// extension, the loader hands them a surface that crashes them.
#[cfg(target_os = "linux")]
pub fn as_xcb(
    display: RawDisplayHandle,
    window: RawWindowHandle,
) -> Option<(RawDisplayHandle, RawWindowHandle)> {
    use std::ffi::c_void;
    use std::ptr::NonNull;

    use raw_window_handle::{XcbDisplayHandle, XcbWindowHandle};

    type GetConnection = unsafe extern "C" fn(NonNull<c_void>) -> Option<NonNull<c_void>>;

    let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) = (display, window) else {
        return None;
    };
    // SAFETY: the type above is this function's signature, and the display is open. The connection belongs
    // to the display, so it outlives the library.
    let connection = unsafe {
        let library = libloading::Library::new("libX11-xcb.so.1").ok()?;
        let get_connection = library.get::<GetConnection>(b"XGetXCBConnection").ok()?;
        get_connection(display.display?)?
    };
    let id = u32::try_from(window.window).ok()?.try_into().ok()?;
    Some((XcbDisplayHandle::new(Some(connection), display.screen).into(), XcbWindowHandle::new(id).into()))
}

/// Other systems have no Xlib windows.
#[cfg(not(target_os = "linux"))]
pub fn as_xcb(_: RawDisplayHandle, _: RawWindowHandle) -> Option<(RawDisplayHandle, RawWindowHandle)> {
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn macos_tries_the_sdk_before_the_usual_places() {
        let usual = super::macos_loaders(None);
        let with_sdk = super::macos_loaders(Some("/sdk".into()));
        assert!(with_sdk[0].starts_with("/sdk/") && !usual.is_empty());
        assert_eq!(with_sdk[1..], usual[..]);
    }
}
