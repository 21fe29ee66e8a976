//! `VkPhysicalDevice`: what each device offers, and which to take. Direct3D 12: `IDXGIAdapter`.

use std::cmp::Reverse;
use std::ffi::CStr;

use ash::vk;

use super::error::{call, is_among};
use super::features::{Chain, EXTENSIONS};
use super::{Device, Error, Feature, Instance, Result, format, renderdoc_is_loaded};

/// A graphics card or software driver, and what it can do.
#[doc(alias("VkPhysicalDevice", "IDXGIAdapter"))]
#[derive(Debug, Clone, Default)]
pub struct Adapter {
    raw: vk::PhysicalDevice,
    index: usize,
    name: String,
    driver: String,
    features: Vec<Feature>,
    /// Whether the validation layer takes it for a Vulkan 1.2 device, and so withholds the calls of 1.3.
    misreported: bool,
    pub(super) properties: vk::PhysicalDeviceProperties,
    pub(super) families: Vec<vk::QueueFamilyProperties>,
    /// Those that we use, of the ones it offers.
    pub(super) extensions: Vec<&'static CStr>,
}

impl Adapter {
    /// Its place in [`Instance::adapters`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The name that the driver gives it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Discrete, integrated, virtual or software.
    pub fn kind(&self) -> vk::PhysicalDeviceType {
        self.properties.device_type
    }

    /// The Vulkan version: major, minor, patch.
    pub fn api_version(&self) -> [u32; 3] {
        [vk::api_version_major, vk::api_version_minor, vk::api_version_patch]
            .map(|part| part(self.properties.api_version))
    }

    /// The driver's name and version.
    pub fn driver(&self) -> &str {
        &self.driver
    }

    /// Whether it has an optional feature.
    pub fn supports(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Its largest sizes and its alignments.
    pub fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.properties.limits
    }

    /// The samples per pixel that colour, depth and stencil targets all allow, in rising order.
    pub fn sample_counts(&self) -> Vec<u32> {
        let limits = self.limits();
        let counts = limits.framebuffer_color_sample_counts
            & limits.framebuffer_depth_sample_counts
            & limits.framebuffer_stencil_sample_counts;
        format::sample_counts(counts)
    }

    /// Why it cannot be used, if it cannot.
    pub fn problem(&self) -> Option<&str> {
        if self.properties.api_version < vk::API_VERSION_1_3 {
            Some("its driver is older than Vulkan 1.3")
        } else if self.misreported {
            Some(
                "RenderDoc shows it to the validation layer as Vulkan 1.2; capture and validate in separate runs",
            )
        } else if self.graphics_families().next().is_none() {
            Some("it has no graphics queue")
        } else {
            None
        }
    }

    /// The Vulkan handle.
    pub fn raw(&self) -> vk::PhysicalDevice {
        self.raw
    }

    pub(super) fn graphics_families(&self) -> impl Iterator<Item = u32> {
        let families = (0..).zip(&self.families);
        families.filter(|(_, family)| family.queue_flags.contains(vk::QueueFlags::GRAPHICS)).map(|(i, _)| i)
    }

    fn query(owner: &Instance, index: usize, raw: vk::PhysicalDevice) -> Result<Self> {
        let instance = owner.raw();
        let text = |text: Result<&CStr, _>| text.unwrap_or_default().to_string_lossy().into_owned();
        // SAFETY: the instance listed this device.
        let (properties, families) = unsafe {
            (
                instance.get_physical_device_properties(raw),
                instance.get_physical_device_queue_family_properties(raw),
            )
        };
        let name = text(properties.device_name_as_c_str());
        let mut adapter = Self { raw, index, name, properties, families, ..Self::default() };
        // RenderDoc reports a 1.3 device as 1.2 if it cannot replay buffer addresses, which we do not use.
        if adapter.api_version()[..2] == [1, 2]
            && renderdoc_is_loaded()
            && Chain::query(instance, raw, &[]).has_1_3()
        {
            adapter.properties.api_version = vk::API_VERSION_1_3;
            adapter.misreported = owner.0.validates();
        }
        if adapter.problem().is_some() {
            return Ok(adapter);
        }

        // SAFETY: the instance listed this device.
        let offered = call("vkEnumerateDeviceExtensionProperties", &adapter.name, || unsafe {
            instance.enumerate_device_extension_properties(raw)
        })?;
        adapter.extensions = EXTENSIONS.to_vec();
        adapter.extensions.retain(|&name| offered.iter().any(|it| it.extension_name_as_c_str() == Ok(name)));

        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut stream_out = vk::PhysicalDeviceTransformFeedbackPropertiesEXT::default();
        let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        if adapter.extensions.contains(&ash::ext::transform_feedback::NAME) {
            head = head.push_next(&mut stream_out);
        }
        // SAFETY: the device knows each structure of the chain.
        unsafe { instance.get_physical_device_properties2(raw, &mut head) };
        let (driver, version) = (text(driver.driver_name_as_c_str()), text(driver.driver_info_as_c_str()));
        adapter.driver = format!("{driver} {version}").trim().to_owned();

        let mut chain = Chain::query(instance, raw, &adapter.extensions);
        *chain.flag(Feature::StreamOut) &= stream_out.transform_feedback_draw;
        let timed =
            adapter.graphics_families().all(|i| adapter.families[i as usize].timestamp_valid_bits > 0);
        *chain.flag(Feature::Timestamps) = timed.into();
        adapter.features = Feature::ALL.iter().copied().filter(|&it| *chain.flag(it) == vk::TRUE).collect();
        Ok(adapter)
    }

    fn matches(&self, choice: &str) -> bool {
        if let Ok(index) = choice.parse::<usize>() {
            return index == self.index;
        }
        // Mesa's software driver is known as lavapipe, but reports the name of its rasteriser.
        self.name.to_lowercase().contains(&choice.to_lowercase().replace("lavapipe", "llvmpipe"))
    }

    fn score(&self) -> (u8, usize) {
        let kind = match self.kind() {
            vk::PhysicalDeviceType::DISCRETE_GPU => 4,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 3,
            vk::PhysicalDeviceType::VIRTUAL_GPU => 2,
            vk::PhysicalDeviceType::CPU => 0,
            _ => 1,
        };
        (kind, self.features.len())
    }
}

impl Instance {
    /// Every device, usable or not, in the loader's order.
    pub fn adapters(&self) -> Result<Vec<Adapter>> {
        // SAFETY: the instance is alive.
        let devices = call("vkEnumeratePhysicalDevices", "instance", || unsafe {
            self.raw().enumerate_physical_devices()
        })?;
        devices.into_iter().enumerate().map(|(index, raw)| Adapter::query(self, index, raw)).collect()
    }

    /// Opens a device for offscreen work: the best one, or the one that `gpu` gives the index or part of
    /// the name of. For a window, [`Swapchain::new`](super::Swapchain::new) does the choosing.
    pub fn open_device(&self, gpu: Option<&str>) -> Result<Device> {
        open_best(self.adapters()?, gpu, |adapter| {
            Device::new(self, adapter, adapter.graphics_families().next().unwrap_or_default())
        })
    }

    /// What one of this instance's adapters can do with optimally tiled images of a Vulkan 1.0 format.
    pub fn format_features(&self, adapter: &Adapter, format: vk::Format) -> vk::FormatFeatureFlags {
        if self.owns(adapter) {
            self.format_properties(adapter, format).optimal_tiling_features
        } else {
            Default::default()
        }
    }

    /// For an adapter that is known to be this instance's: `owns` is too slow to ask in every frame.
    pub(super) fn format_properties(&self, adapter: &Adapter, format: vk::Format) -> vk::FormatProperties {
        if !is_among(format.as_raw(), vk::Format::ASTC_12X12_SRGB_BLOCK.as_raw()) {
            return vk::FormatProperties::default();
        }
        // SAFETY: both the device and the format are valid.
        unsafe { self.raw().get_physical_device_format_properties(adapter.raw, format) }
    }

    pub(super) fn owns(&self, adapter: &Adapter) -> bool {
        // SAFETY: the instance is alive.
        unsafe { self.raw().enumerate_physical_devices() }.is_ok_and(|all| all.contains(&adapter.raw))
    }
}

/// Tries the adapters from the best down, as the best one of a hybrid laptop may be unable to present.
pub(super) fn open_best<T>(
    mut adapters: Vec<Adapter>,
    choice: Option<&str>,
    mut open: impl FnMut(&Adapter) -> Result<T>,
) -> Result<T> {
    adapters.sort_by_key(|adapter| Reverse(adapter.score()));
    let (mut opened, mut failure, mut verdicts) = (None, None, String::new());
    for adapter in &adapters {
        let verdict = if let Some(choice) = choice.filter(|choice| !adapter.matches(choice)) {
            format!("does not match \"{choice}\"")
        } else if let Some(problem) = adapter.problem() {
            problem.to_owned()
        } else if opened.is_some() {
            "ranks lower by type, then by features".to_owned()
        } else {
            let (kind, features) = (adapter.kind(), adapter.features.len());
            explain!(
                "vkEnumeratePhysicalDevices",
                "device {}, {}: ranks first ({kind:?}, {features} optional features)",
                adapter.index,
                adapter.name
            );
            match open(adapter) {
                Ok(device) => {
                    opened = Some(device);
                    continue;
                }
                Err(error) => {
                    let reason = error.to_string();
                    if choice.is_none() && adapters.len() > 1 {
                        log::warn!("{} cannot be used: {reason}", adapter.name);
                    }
                    failure.get_or_insert(error);
                    reason
                }
            }
        };
        explain!("vkEnumeratePhysicalDevices", "device {}, {}: lost: {verdict}", adapter.index, adapter.name);
        verdicts += &format!("\n  {}: {}: {verdict}", adapter.index, adapter.name);
    }
    opened.ok_or_else(|| {
        let advice = "Choose another device, or install or update your graphics driver";
        failure.unwrap_or(Error::Unavailable(format!(
            "no usable Vulkan 1.3 device was found{verdicts}\n{advice}"
        )))
    })
}

#[cfg(test)]
mod tests {
    use vk::PhysicalDeviceType as Kind;

    use super::*;

    fn laptop() -> Vec<Adapter> {
        let devices = [
            ("llvmpipe (LLVM 15)", Kind::CPU, vk::API_VERSION_1_3),
            ("Intel Iris", Kind::INTEGRATED_GPU, vk::API_VERSION_1_3),
            ("Old Radeon", Kind::DISCRETE_GPU, vk::API_VERSION_1_2),
            ("GeForce", Kind::DISCRETE_GPU, vk::API_VERSION_1_3),
        ];
        let adapter = |(index, (name, device_type, api_version)): (usize, (&str, _, _))| Adapter {
            index,
            name: name.to_owned(),
            properties: vk::PhysicalDeviceProperties { device_type, api_version, ..Default::default() },
            families: vec![vk::QueueFamilyProperties::default().queue_flags(vk::QueueFlags::GRAPHICS)],
            ..Adapter::default()
        };
        devices.into_iter().enumerate().map(adapter).collect()
    }

    fn choose(choice: Option<&str>) -> Result<usize> {
        open_best(laptop(), choice, |adapter| Ok(adapter.index))
    }

    #[test]
    fn the_discrete_card_wins_unless_another_is_named() {
        let chosen = [None, Some("1"), Some("IRIS"), Some("lavapipe")].map(|choice| choose(choice).unwrap());
        assert_eq!(chosen, [3, 1, 1, 0]);
    }

    #[test]
    fn a_card_that_fails_gives_way_to_the_next() {
        let open = |adapter: &Adapter| match adapter.index {
            3 => Err(Error::Unavailable("cannot present".into())),
            index => Ok(index),
        };
        assert_eq!(open_best(laptop(), None, open).unwrap(), 1);
    }

    #[test]
    fn a_bad_choice_lists_each_device_with_its_reason() {
        let message = choose(Some("radeon")).unwrap_err().to_string();
        assert!(message.contains("2: Old Radeon: its driver is older than Vulkan 1.3"), "{message}");
        assert!(message.contains("3: GeForce: does not match \"radeon\""), "{message}");
    }
}
