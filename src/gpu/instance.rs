//! `VkInstance`: the loader, its layers and its extensions. Direct3D 12: `IDXGIFactory` and the debug layer.

use std::cell::RefCell;
use std::ffi::CStr;
use std::rc::Rc;

use ash::{ext, khr, vk};

use super::debug::Label;
use super::error::call;
use super::{Error, Result, ValidationLog, Window, capture};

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

/// How to make an [`Instance`].
#[derive(Debug, Clone)]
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
#[doc(alias("VkInstance", "IDXGIFactory"))]
#[derive(Clone)]
pub struct Instance(pub(super) Rc<Inner>);

pub(super) struct Inner {
    pub raw: ash::Instance,
    pub extensions: Vec<&'static CStr>,
    messenger: vk::DebugUtilsMessengerEXT,
    log: ValidationLog,
    pub entry: ash::Entry,
    /// Drivers talk to a window's display connection until the instance is gone.
    pub windows: RefCell<Vec<Rc<dyn Window>>>,
}

impl Instance {
    /// Loads Vulkan and creates the instance.
    pub fn new(desc: InstanceDesc) -> Result<Self> {
        let has_launcher = capture::renderdoc_is_loaded();
        let entry = load()?;
        let layers = choose_layers(&entry, &desc)?;
        let extensions = choose_extensions(&entry, &desc)?;

        let name = Label::new(&desc.name);
        let application = vk::ApplicationInfo::default()
            .application_name(name.as_c_str())
            .engine_name(c"Southpaw")
            .api_version(vk::API_VERSION_1_3);
        let pointers = |names: &[&CStr]| names.iter().map(|name| name.as_ptr()).collect::<Vec<_>>();
        let (layer_names, extension_names) = (pointers(&layers), pointers(&extensions));
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layer_names)
            .enabled_extension_names(&extension_names);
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

        explain!("vkCreateInstance", "Vulkan 1.3, layers {layers:?}, extensions {extensions:?}");
        // SAFETY: all that `info` points to outlives the call, and the log outlives the instance.
        let raw = call("vkCreateInstance", &desc.name, || unsafe { entry.create_instance(&info, None) })?;
        let messenger = vk::DebugUtilsMessengerEXT::null();
        let mut inner = Inner { raw, extensions, messenger, log, entry, windows: RefCell::default() };
        if desc.validation {
            let debug = ext::debug_utils::Instance::new(&inner.entry, &inner.raw);
            // SAFETY: the validation layer brings the extension.
            inner.messenger = call("vkCreateDebugUtilsMessengerEXT", &desc.name, || unsafe {
                debug.create_debug_utils_messenger(&inner.log.messenger_info(), None)
            })?;
        }
        if desc.renderdoc && !has_launcher {
            capture::hide_renderdoc();
        }
        Ok(Self(Rc::new(inner)))
    }

    /// What validation has said. It stays empty unless [`InstanceDesc::validation`] is on.
    pub fn validation_log(&self) -> ValidationLog {
        self.0.log.clone()
    }

    /// The ash instance.
    pub fn raw(&self) -> &ash::Instance {
        &self.0.raw
    }
}

impl Inner {
    pub fn validates(&self) -> bool {
        self.messenger != vk::DebugUtilsMessengerEXT::null()
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        // SAFETY: devices and surfaces hold the instance, so all of them are gone.
        unsafe {
            if self.validates() {
                let debug = ext::debug_utils::Instance::new(&self.entry, &self.raw);
                debug.destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

/// Where macOS keeps a loader that the dynamic linker does not find: the SDK's, then Homebrew's.
fn macos_loaders(sdk: Option<String>) -> Vec<String> {
    let prefixes = sdk.into_iter().chain(["/usr/local", "/opt/homebrew"].map(String::from));
    prefixes.map(|prefix| format!("{prefix}/lib/libvulkan.1.dylib")).collect()
}

fn load() -> Result<ash::Entry> {
    // SAFETY: the loader is a system library that is safe to load, and `Inner` keeps it loaded.
    let mut entry = unsafe { ash::Entry::load() };
    if cfg!(target_os = "macos") {
        for path in macos_loaders(std::env::var("VULKAN_SDK").ok()) {
            // SAFETY: as above.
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
    let offered = call("vkEnumerateInstanceLayerProperties", "loader", || unsafe {
        entry.enumerate_instance_layer_properties()
    })?;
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
    // RenderDoc refuses an instance that asks for what it cannot capture, and Mesa prints errors if it is
    // asked for Wayland where there can be none.
    let has_wayland = ["WAYLAND_DISPLAY", "WAYLAND_SOCKET", "XDG_RUNTIME_DIR"]
        .iter()
        .any(|name| std::env::var_os(name).is_some());
    if desc.renderdoc || !has_wayland {
        wanted.retain(|&name| name != khr::wayland_surface::NAME);
    }
    if desc.renderdoc {
        wanted.retain(|&name| name != khr::portability_enumeration::NAME);
    }
    wanted.retain(|&name| offered.iter().any(|offer| offer.extension_name_as_c_str() == Ok(name)));
    Ok(wanted)
}

fn offered_extensions(entry: &ash::Entry, layer: Option<&CStr>) -> Result<Vec<vk::ExtensionProperties>> {
    // SAFETY: the call has no preconditions.
    call("vkEnumerateInstanceExtensionProperties", "loader", || unsafe {
        entry.enumerate_instance_extension_properties(layer)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn macos_tries_the_sdk_before_homebrew() {
        let paths = super::macos_loaders(Some("/sdk".into()));
        assert_eq!(paths[0], "/sdk/lib/libvulkan.1.dylib");
        assert!(paths.contains(&"/opt/homebrew/lib/libvulkan.1.dylib".into()));
    }
}
