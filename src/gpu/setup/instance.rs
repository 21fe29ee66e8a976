//! `VkInstance`: the loader, its layers and its extensions.
//!
//! Direct3D 12: `IDXGIFactory` and the debug layer. Specification:
//! [Initialization](https://docs.vulkan.org/spec/latest/chapters/initialization.html).

use std::cell::RefCell;
use std::ffi::CStr;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::{ext, khr, vk};

use super::adapter::{self, Adapter};
use super::device::{Device, DeviceDesc};
use super::quirks;
use super::surface::{Surface, SurfaceOffers, Window};
use crate::gpu::debug::explain::c_names;
use crate::gpu::debug::labels::Label;
use crate::gpu::debug::messages::ValidationLog;
use crate::gpu::debug::renderdoc::{self, Capture};
use crate::gpu::error::{Context, Error, Result, is_among};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";
const RENDERDOC_LAYER: &CStr = c"VK_LAYER_RENDERDOC_Capture";

/// All are enabled where offered, so that an instance needs no window yet and suits any.
const OPTIONAL_EXTENSIONS: [&CStr; 8] = [
    ext::debug_utils::NAME,
    khr::portability_enumeration::NAME,
    khr::surface::NAME,
    khr::win32_surface::NAME,
    khr::xlib_surface::NAME,
    khr::xcb_surface::NAME,
    khr::wayland_surface::NAME,
    ext::metal_surface::NAME,
];

/// Numbers the instances of a process, since a driver may give a new one the handle of an old one.
static NEXT_ID: AtomicU64 = AtomicU64::new(1);

/// How to make an [`Instance`].
///
/// ```
/// # use southpaw::gpu::*;
/// let desc = InstanceDesc::new("my game").validation(cfg!(debug_assertions));
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct InstanceDesc {
    name: String,
    validation: bool,
    renderdoc: bool,
}

impl InstanceDesc {
    /// No layers. Drivers and tools see the application's name.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), validation: false, renderdoc: false }
    }

    /// Turns on core and synchronisation validation. The layer must then be installed.
    pub fn validation(self, validation: bool) -> Self {
        Self { validation, ..self }
    }

    /// Loads RenderDoc with no launcher, for [`Instance::start_capture`]. It must then be installed.
    pub fn renderdoc(self, renderdoc: bool) -> Self {
        Self { renderdoc, ..self }
    }
}

/// The connection to Vulkan. Clones share it, and its devices keep it alive.
///
/// ```
/// # use southpaw::gpu::*;
/// let instance = Instance::new(InstanceDesc::new("example"))?;
/// let device = instance.open_device(None)?;
/// println!("{}", device.adapter().name());
/// # Ok::<(), Error>(())
/// ```
#[doc(alias("VkInstance", "IDXGIFactory"))]
#[derive(Clone)]
pub struct Instance(Rc<InstanceHandles>);

struct InstanceHandles {
    raw: ash::Instance,
    id: u64,
    extensions: Vec<&'static CStr>,
    /// Null unless validation is on.
    messenger: vk::DebugUtilsMessengerEXT,
    log: ValidationLog,
    entry: ash::Entry,
    /// Drivers talk to a window's display connection until the instance is gone, and only a window keeps
    /// that connection open. So at least one window of each display stays here.
    windows: RefCell<Vec<KeptWindow>>,
}

struct KeptWindow {
    window: Rc<dyn Window>,
    has_surface: bool,
}

impl Instance {
    /// Loads Vulkan and creates the instance. It fails if there is no loader or driver, or if a layer that the
    /// description asks for is not installed.
    pub fn new(desc: InstanceDesc) -> Result<Self> {
        Self::with_loader(load()?, desc)
    }

    pub(in crate::gpu) fn with_loader(entry: ash::Entry, desc: InstanceDesc) -> Result<Self> {
        let launched_by_renderdoc = renderdoc::renderdoc_is_loaded();
        let layers = choose_layers(&entry, &desc)?;
        let extensions = choose_extensions(&entry, &desc)?;

        let name = Label::new(&desc.name);
        let application = vk::ApplicationInfo::default()
            .application_name(name.as_c_str())
            .engine_name(c"Southpaw")
            .api_version(vk::API_VERSION_1_3);
        let layer_names: Vec<_> = layers.iter().map(|name| name.as_ptr()).collect();
        let extension_names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layer_names)
            .enabled_extension_names(&extension_names);
        // Without this flag the loader hides drivers that are not fully conformant, such as MoltenVK.
        if extensions.contains(&khr::portability_enumeration::NAME) {
            info = info.flags(vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR);
        }
        let log = ValidationLog::default();
        let mut messenger_info = log.messenger_info();
        let mut synchronisation = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
        if desc.validation {
            // Chained here, the messenger also hears the instance's own creation and destruction.
            info = info.push_next(&mut messenger_info).push_next(&mut synchronisation);
        }

        // SAFETY: all that `info` points to outlives the call, and the log outlives the instance.
        let raw = unsafe { entry.create_instance(&info, None) }.context("vkCreateInstance", &desc.name)?;
        explain!(
            "vkCreateInstance",
            "Vulkan 1.3, for dynamic rendering and synchronization2. Layers: {}. Extensions, so that any \
             kind of window can follow: {}",
            c_names(&layers),
            c_names(&extensions)
        );
        let mut handles = InstanceHandles {
            raw,
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            extensions,
            messenger: vk::DebugUtilsMessengerEXT::null(),
            log,
            entry,
            windows: RefCell::default(),
        };
        if desc.validation {
            let debug_utils = ext::debug_utils::Instance::new(&handles.entry, &handles.raw);
            // SAFETY: the validation layer brings the extension.
            let messenger =
                unsafe { debug_utils.create_debug_utils_messenger(&handles.log.messenger_info(), None) };
            handles.messenger = messenger.context("vkCreateDebugUtilsMessengerEXT", &desc.name)?;
        }
        if desc.renderdoc && !launched_by_renderdoc {
            renderdoc::hide_renderdoc();
        }
        Ok(Self(Rc::new(handles)))
    }

    /// Makes a surface for a window. The last window of a display stays open for as long as the instance lives.
    /// It fails if Vulkan cannot present to this kind of window.
    pub fn create_surface(&self, window: Rc<dyn Window>) -> Result<Surface> {
        Surface::new(self, window)
    }

    /// Every device, usable or not, in the loader's order.
    pub fn adapters(&self) -> Result<Vec<Adapter>> {
        // SAFETY: the instance is alive.
        let devices = unsafe { self.raw().enumerate_physical_devices() }
            .context("vkEnumeratePhysicalDevices", "instance")?;
        devices.into_iter().enumerate().map(|(index, raw)| Adapter::query(self, index, raw)).collect()
    }

    /// Opens one of this instance's [`adapters`](Self::adapters). It fails if the adapter has a
    /// [problem](Adapter::problem), or lacks what the description asks for.
    #[doc(alias = "D3D12CreateDevice")]
    pub fn create_device(&self, adapter: &Adapter, desc: DeviceDesc) -> Result<Device> {
        self.check_owns(adapter)?;
        if let Some(problem) = adapter.problem() {
            return Err(Error::Unavailable(format!("{} cannot be used: {problem}", adapter.name())));
        }
        Device::new(self, adapter, &desc)
    }

    /// Opens a device for offscreen work: the best one, or the one that `gpu` gives the index or part of
    /// the name of. For a window, [`Swapchain::new`](crate::gpu::Swapchain::new) does the choosing.
    ///
    /// It fails if no such device is usable, and the error gives the reason for each.
    pub fn open_device(&self, gpu: Option<&str>) -> Result<Device> {
        adapter::open_best(self.adapters()?, gpu, |adapter| self.create_device(adapter, DeviceDesc::new()))
    }

    /// How one of this instance's adapters could present to a window that has no swapchain.
    pub fn surface_offers(&self, adapter: &Adapter, window: Rc<dyn Window>) -> Result<SurfaceOffers> {
        self.check_owns(adapter)?;
        self.create_surface(window)?.offers(adapter)
    }

    /// What one of this instance's adapters can do with optimally tiled images of a Vulkan 1.0 format.
    pub fn format_features(&self, adapter: &Adapter, format: vk::Format) -> vk::FormatFeatureFlags {
        self.format_properties(adapter, format).optimal_tiling_features
    }

    /// What validation has said. It stays empty unless [`InstanceDesc::validation`] is on.
    pub fn validation_log(&self) -> ValidationLog {
        self.0.log.clone()
    }

    /// Starts to capture all that this instance does. Call it between frames.
    ///
    /// It needs [`InstanceDesc::renderdoc`], or a launch from RenderDoc, which does not run on macOS. It
    /// fails without that, if the file's folder does not exist, or if another capture is running.
    pub fn start_capture(&self, path: &Path) -> Result<Capture> {
        Capture::start(self.raw().handle(), self.0.clone(), path)
    }

    /// The ash instance.
    pub fn raw(&self) -> &ash::Instance {
        &self.0.raw
    }

    pub(super) fn entry(&self) -> &ash::Entry {
        &self.0.entry
    }

    pub(super) fn id(&self) -> u64 {
        self.0.id
    }

    pub(super) fn validates(&self) -> bool {
        self.0.messenger != vk::DebugUtilsMessengerEXT::null()
    }

    pub(super) fn has_extension(&self, name: &CStr) -> bool {
        self.0.extensions.contains(&name)
    }

    pub(super) fn check_owns(&self, adapter: &Adapter) -> Result<()> {
        ensure!(adapter.instance_id == self.id(), adapter.name(), "this adapter belongs to another instance");
        Ok(())
    }

    pub(super) fn format_properties(&self, adapter: &Adapter, format: vk::Format) -> vk::FormatProperties {
        let is_known = is_among(format.as_raw(), vk::Format::ASTC_12X12_SRGB_BLOCK.as_raw());
        if adapter.instance_id != self.id() || !is_known {
            return vk::FormatProperties::default();
        }
        // SAFETY: the adapter is of this instance, and the format is one of Vulkan 1.0's.
        unsafe { self.raw().get_physical_device_format_properties(adapter.raw(), format) }
    }

    /// Keeps a window that has just been given a surface. It holds the display's connection open, so windows that
    /// were kept only for that are let go.
    pub(super) fn keep_window(&self, window: &Rc<dyn Window>) {
        let mut windows = self.0.windows.borrow_mut();
        windows.retain(|kept| kept.has_surface || !share_a_display(&*kept.window, &**window));
        windows.push(KeptWindow { window: window.clone(), has_surface: true });
    }

    /// Lets a window close once its surface is gone, unless it is the last of its display.
    pub(super) fn release_window(&self, window: &Rc<dyn Window>) {
        let mut windows = self.0.windows.borrow_mut();
        if let Some(index) = windows.iter().position(|kept| Rc::ptr_eq(&kept.window, window)) {
            windows.remove(index);
        }
        if !windows.iter().any(|kept| share_a_display(&*kept.window, &**window)) {
            windows.push(KeptWindow { window: window.clone(), has_surface: false });
        }
    }
}

debug_with_getters!(Instance { validates });

impl Drop for InstanceHandles {
    fn drop(&mut self) {
        // SAFETY: devices and surfaces hold a reference to the instance, so all of them are gone.
        unsafe {
            if self.messenger != vk::DebugUtilsMessengerEXT::null() {
                let debug_utils = ext::debug_utils::Instance::new(&self.entry, &self.raw);
                debug_utils.destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
        explain!("vkDestroyInstance", "last of all, as every device and surface was made from it");
    }
}

fn share_a_display(a: &dyn Window, b: &dyn Window) -> bool {
    matches!((a.display_handle(), b.display_handle()), (Ok(a), Ok(b)) if a == b)
}

pub fn load() -> Result<ash::Entry> {
    // SAFETY: the loader is a system library that is safe to load, and the instance keeps it loaded.
    let mut entry = unsafe { ash::Entry::load() };
    if cfg!(target_os = "macos") {
        for path in quirks::macos_loaders(std::env::var("VULKAN_SDK").ok()) {
            // SAFETY: this is the same library, under its full path.
            entry = entry.or_else(|_| unsafe { ash::Entry::load_from(path) });
        }
    }
    entry.map_err(|error| {
        Error::Unavailable(format!(
            "no Vulkan loader was found ({error}). Install your graphics driver; on Debian and Ubuntu, \
             libvulkan1 and mesa-vulkan-drivers; on macOS, the Vulkan SDK"
        ))
    })
}

fn choose_layers(entry: &ash::Entry, desc: &InstanceDesc) -> Result<Vec<&'static CStr>> {
    // SAFETY: the call has no preconditions.
    let offered = unsafe { entry.enumerate_instance_layer_properties() }
        .context("vkEnumerateInstanceLayerProperties", "loader")?;
    let find = |name| offered.iter().any(|layer| layer.layer_name_as_c_str() == Ok(name)).then_some(name);
    let mut layers = Vec::new();
    // Validation comes first, nearest to us, so that it checks our calls and not RenderDoc's.
    if desc.validation {
        layers.push(find(VALIDATION_LAYER).ok_or_else(|| {
            Error::Unavailable(
                "the validation layer VK_LAYER_KHRONOS_validation is not installed. Install the Vulkan SDK \
                 or your system's validation layers, or run without validation"
                    .into(),
            )
        })?);
    }
    if desc.renderdoc {
        layers.push(find(RENDERDOC_LAYER).ok_or_else(Error::no_renderdoc)?);
    }
    Ok(layers)
}

fn choose_extensions(entry: &ash::Entry, desc: &InstanceDesc) -> Result<Vec<&'static CStr>> {
    let mut offered = offered_extensions(entry, None)?;
    let mut wanted = OPTIONAL_EXTENSIONS.to_vec();
    if desc.validation {
        offered.extend(offered_extensions(entry, Some(VALIDATION_LAYER))?);
        wanted.push(ext::validation_features::NAME);
    }
    wanted.retain(|&name| !quirks::avoids_extension(name, desc.renderdoc));
    wanted.retain(|&name| offered.iter().any(|offer| offer.extension_name_as_c_str() == Ok(name)));
    Ok(wanted)
}

fn offered_extensions(entry: &ash::Entry, layer: Option<&CStr>) -> Result<Vec<vk::ExtensionProperties>> {
    // SAFETY: the call has no preconditions.
    unsafe { entry.enumerate_instance_extension_properties(layer) }
        .context("vkEnumerateInstanceExtensionProperties", "loader")
}
