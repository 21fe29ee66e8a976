//! `VkPhysicalDevice`: what each device offers, and which to take.
//!
//! Direct3D 12: `IDXGIAdapter`. Specification: [Physical
//! Devices](https://docs.vulkan.org/spec/latest/chapters/devsandqueues.html#devsandqueues-physical-device-enumeration).

use std::cmp::Reverse;
use std::ffi::{CStr, CString};

use ash::vk;

use super::features::{EXTENSIONS, Feature, FeatureChain};
use super::instance::Instance;
use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
use crate::gpu::error::{Context, Error, Result};

/// A graphics card or software driver, and what it can do.
///
/// ```
/// # use southpaw::gpu::*;
/// for adapter in Instance::new(InstanceDesc::new("example"))?.adapters()? {
///     println!("{}: {}", adapter.name(), adapter.problem().unwrap_or("usable"));
/// }
/// # Ok::<(), Error>(())
/// ```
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
    extensions: Vec<CString>,
    pub(super) instance_id: u64,
    pub(in crate::gpu) properties: vk::PhysicalDeviceProperties,
    pub(in crate::gpu) families: Vec<vk::QueueFamilyProperties>,
    /// Whether it is built on another API, as MoltenVK is on Metal, and so may lack parts of Vulkan.
    pub(in crate::gpu) is_portability_subset: bool,
    /// Whether a slice of a volume can be viewed as a 2D image, which Vulkan on Metal may not allow.
    pub(in crate::gpu) has_volume_slice_views: bool,
    /// Whether a sampler can bias the mip level, which Vulkan on Metal may not allow.
    pub(in crate::gpu) has_level_bias: bool,
    /// Whether a multisampled image can have layers.
    pub(in crate::gpu) has_multisampled_arrays: bool,
    /// The most bytes that one `vkAllocateMemory` may ask for.
    pub(in crate::gpu) largest_allocation: u64,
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

    /// Whether it offers a device extension.
    pub fn supports_extension(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|offered| offered.as_c_str() == name)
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
        sample_counts(counts)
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

    pub(in crate::gpu) fn require(&self, feature: Feature, object: &str) -> Result<()> {
        if self.supports(feature) {
            return Ok(());
        }
        Err(Error::Unsupported { feature, object: object.to_owned(), device: self.name.clone() })
    }

    /// The queue families that can both draw and compute. A device that can draw at all has one.
    pub(super) fn graphics_families(&self) -> impl Iterator<Item = u32> {
        let needed = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        let indices = 0..self.families.len() as u32;
        indices.filter(move |&index| self.families[index as usize].queue_flags.contains(needed))
    }

    /// The extensions that we use, of those that it offers.
    pub(super) fn known_extensions(&self) -> Vec<&'static CStr> {
        EXTENSIONS.into_iter().filter(|name| self.supports_extension(name)).collect()
    }

    pub(super) fn query(owner: &Instance, index: usize, raw: vk::PhysicalDevice) -> Result<Self> {
        let instance = owner.raw();
        let text = |text: Result<&CStr, _>| text.unwrap_or_default().to_string_lossy().into_owned();
        // SAFETY: the instance listed this device.
        let properties = unsafe { instance.get_physical_device_properties(raw) };
        // SAFETY: the instance listed this device.
        let families = unsafe { instance.get_physical_device_queue_family_properties(raw) };
        let name = text(properties.device_name_as_c_str());
        let mut adapter =
            Self { raw, index, name, instance_id: owner.id(), properties, families, ..Self::default() };
        // RenderDoc reports a 1.3 device as 1.2 if it cannot replay buffer addresses, which we do not use.
        if adapter.api_version()[..2] == [1, 2]
            && renderdoc_is_loaded()
            && FeatureChain::query(instance, raw, &[]).has_1_3()
        {
            adapter.properties.api_version = vk::API_VERSION_1_3;
            adapter.misreported = owner.validates();
        }
        if adapter.problem().is_some() {
            return Ok(adapter);
        }

        // SAFETY: the instance listed this device.
        let offered = unsafe { instance.enumerate_device_extension_properties(raw) }
            .context("vkEnumerateDeviceExtensionProperties", &adapter.name)?;
        adapter.extensions =
            offered.iter().flat_map(|it| it.extension_name_as_c_str()).map(CStr::to_owned).collect();

        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut subgroups = vk::PhysicalDeviceSubgroupProperties::default();
        let mut stream_out = vk::PhysicalDeviceTransformFeedbackPropertiesEXT::default();
        let mut sizes = vk::PhysicalDeviceMaintenance3Properties::default();
        let mut head = vk::PhysicalDeviceProperties2::default()
            .push_next(&mut driver)
            .push_next(&mut subgroups)
            .push_next(&mut sizes);
        if adapter.supports_extension(ash::ext::transform_feedback::NAME) {
            head = head.push_next(&mut stream_out);
        }
        // SAFETY: the device knows each structure of the chain.
        unsafe { instance.get_physical_device_properties2(raw, &mut head) };
        let driver_name = text(driver.driver_name_as_c_str());
        let driver_version = text(driver.driver_info_as_c_str());
        adapter.driver = format!("{driver_name} {driver_version}").trim().to_owned();
        adapter.largest_allocation = sizes.max_memory_allocation_size;

        // A few of our features depend on properties as well as on Vulkan's feature flags.
        let mut chain = FeatureChain::query(instance, raw, &adapter.known_extensions());
        let has_clock = |family: u32| adapter.families[family as usize].timestamp_valid_bits > 0;
        *chain.flag(Feature::Timestamps) = adapter.graphics_families().all(has_clock).into();
        *chain.flag(Feature::StreamOut) &= stream_out.transform_feedback_draw;
        *chain.flag(Feature::WaveOperations) = has_wave_operations(&subgroups).into();
        adapter.features = Feature::ALL.iter().copied().filter(|&it| *chain.flag(it) == vk::TRUE).collect();
        adapter.is_portability_subset = adapter.supports_extension(ash::khr::portability_subset::NAME);
        let is_complete = !adapter.is_portability_subset;
        adapter.has_volume_slice_views =
            is_complete || chain.portability().image_view2_d_on3_d_image == vk::TRUE;
        adapter.has_level_bias = is_complete || chain.portability().sampler_mip_lod_bias == vk::TRUE;
        adapter.has_multisampled_arrays =
            is_complete || chain.portability().multisample_array_image == vk::TRUE;
        Ok(adapter)
    }

    fn matches(&self, choice: &str) -> bool {
        if let Ok(index) = choice.parse::<usize>() {
            return index == self.index;
        }
        // Mesa's software driver is known as lavapipe, but reports the name of its rasteriser.
        self.name.to_lowercase().contains(&choice.to_lowercase().replace("lavapipe", "llvmpipe"))
    }

    /// Higher is faster, as far as the type of a device can tell.
    fn rank(&self) -> u8 {
        match self.kind() {
            vk::PhysicalDeviceType::DISCRETE_GPU => 4,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 3,
            vk::PhysicalDeviceType::VIRTUAL_GPU => 2,
            vk::PhysicalDeviceType::CPU => 0,
            _ => 1,
        }
    }
}

/// The numbers of samples that the flags stand for, in rising order.
pub fn sample_counts(flags: vk::SampleCountFlags) -> Vec<u32> {
    [1, 2, 4, 8, 16, 32, 64]
        .into_iter()
        .filter(|&count| flags.contains(vk::SampleCountFlags::from_raw(count)))
        .collect()
}

/// Whether it has all that HLSL's `Wave` and `Quad` functions compile to, in the stages where Direct3D has them.
fn has_wave_operations(subgroups: &vk::PhysicalDeviceSubgroupProperties) -> bool {
    use vk::SubgroupFeatureFlags as Kind;
    let operations = Kind::BASIC | Kind::VOTE | Kind::ARITHMETIC | Kind::BALLOT | Kind::SHUFFLE | Kind::QUAD;
    let stages = vk::ShaderStageFlags::FRAGMENT | vk::ShaderStageFlags::COMPUTE;
    subgroups.supported_operations.contains(operations) && subgroups.supported_stages.contains(stages)
}

/// Tries the adapters from the best down, as the best one of a hybrid laptop may be unable to present.
pub fn open_best<T>(
    mut adapters: Vec<Adapter>,
    choice: Option<&str>,
    mut open: impl FnMut(&Adapter) -> Result<T>,
) -> Result<T> {
    adapters.sort_by_key(|adapter| Reverse((adapter.rank(), adapter.features.len())));
    let mut first_failure = None;
    let mut verdicts = String::new();
    for adapter in &adapters {
        let Adapter { index, name, .. } = adapter;
        let verdict = if let Some(choice) = choice.filter(|choice| !adapter.matches(choice)) {
            format!("does not match \"{choice}\"")
        } else if let Some(problem) = adapter.problem() {
            problem.to_owned()
        } else {
            let rivals = match choice {
                Some(choice) => format!("those that match \"{choice}\""),
                None if verdicts.is_empty() => adapters.len().to_string(),
                None => "the rest".to_owned(),
            };
            explain!(
                "vkEnumeratePhysicalDevices",
                "device {index}, {name}, is the best of {rivals} by its type, {:?}, and then by its {} optional features",
                adapter.kind(),
                adapter.features.len()
            );
            match open(adapter) {
                Ok(opened) => {
                    if choice.is_none() {
                        passed_over(&adapters, adapter).for_each(|warning| log::warn!("{warning}"));
                    }
                    return Ok(opened);
                }
                Err(error) => {
                    let reason = error.to_string();
                    if choice.is_none() && adapters.len() > 1 {
                        log::warn!("{name} cannot be used: {reason}");
                    }
                    first_failure.get_or_insert(error);
                    reason
                }
            }
        };
        explain!("vkEnumeratePhysicalDevices", "device {index}, {name}, is passed over: {verdict}");
        verdicts += &format!("\n  {index}: {name}: {verdict}");
    }
    let advice = "Choose another device, or install or update your graphics driver";
    Err(first_failure
        .unwrap_or(Error::Unavailable(format!("no usable Vulkan 1.3 device was found{verdicts}\n{advice}"))))
}

/// A warning for each faster device that cannot be used. Its owner would otherwise wonder why all is slow.
fn passed_over(adapters: &[Adapter], chosen: &Adapter) -> impl Iterator<Item = String> {
    adapters.iter().filter(|adapter| adapter.rank() > chosen.rank()).filter_map(|adapter| {
        let problem = adapter.problem()?;
        let is_old = adapter.properties.api_version < vk::API_VERSION_1_3;
        let cure = if is_old { ". Update its graphics driver to use it" } else { "" };
        Some(format!("{} is passed over for the slower {}: {problem}{cure}", adapter.name, chosen.name))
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
            families: vec![
                vk::QueueFamilyProperties::default()
                    .queue_flags(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE),
            ],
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
    fn a_faster_card_with_an_old_driver_is_named_with_the_cure() {
        let adapters = laptop();
        let warnings = |chosen: usize| passed_over(&adapters, &adapters[chosen]).collect::<Vec<_>>();
        let [warning] = &warnings(0)[..] else { panic!("{:?}", warnings(0)) };
        assert!(
            ["Old Radeon", "llvmpipe", "Vulkan 1.3", "Update"].iter().all(|it| warning.contains(it)),
            "{warning}"
        );
        assert_eq!(warnings(3), [""; 0]);
    }

    #[test]
    fn a_bad_choice_lists_each_device_with_its_reason() {
        let message = choose(Some("radeon")).unwrap_err().to_string();
        assert!(message.contains("2: Old Radeon: its driver is older than Vulkan 1.3"), "{message}");
        assert!(message.contains("3: GeForce: does not match \"radeon\""), "{message}");
    }
}
