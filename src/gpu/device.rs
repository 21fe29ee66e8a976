//! `VkDevice`: the factory of every other object. Direct3D 12: `ID3D12Device`.
//!
//! Each `create_` method of [`Device`] is in the file of the object that it makes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ash::{ext, khr, vk};
use gpu_allocator::vulkan::Allocator;

use super::error::call;
use super::features::Chain;
use super::layout::Layouts;
use super::object::Graveyard;
use super::pipeline_cache::PipelineCache;
use super::queries::Profiler;
use super::queue::Queue;
use super::{Adapter, Buffer, Error, Feature, Instance, Result, memory};

/// An open device with one graphics queue. Clones share it, and its objects keep it alive.
///
/// It stays on the thread that opened it:
///
/// ```compile_fail,E0277
/// fn send(device: southpaw::gpu::Device) {
///     std::thread::spawn(move || drop(device));
/// }
/// ```
#[doc(alias("VkDevice", "ID3D12Device"))]
#[derive(Clone)]
pub struct Device {
    pub(super) core: Rc<Core>,
    pub(super) shared: Rc<Shared>,
}

/// What an object needs in order to be used and destroyed.
pub(super) struct Core {
    pub raw: ash::Device,
    pub debug: Option<ext::debug_utils::Device>,
    pub stream_out: ext::transform_feedback::Device,
    pub queue: Queue,
    pub allocator: RefCell<Option<Allocator>>,
    pub graveyard: Graveyard,
    pub adapter: Adapter,
    pub instance: Instance,
}

/// The device's own objects. They hold the core as any object does, so the core cannot hold them.
pub(super) struct Shared {
    pub layouts: Layouts,
    pub pipelines: PipelineCache,
    pub profiler: Profiler,
    pub draws: Cell<u64>,
    pub staging: RefCell<Option<Buffer>>,
}

impl Device {
    pub(super) fn new(instance: &Instance, adapter: &Adapter, family: u32) -> Result<Self> {
        let mut extensions = adapter.extensions.clone();
        if !instance.0.extensions.contains(&khr::surface::NAME) {
            extensions.retain(|&name| name != khr::swapchain::NAME);
        }
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut chain = Chain::query(instance.raw(), adapter.raw(), &extensions).wanted();
        let mut features = chain.link(&extensions);
        let queues =
            [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names)
            .push_next(&mut features);
        explain!(
            "vkCreateDevice",
            "extensions {extensions:?}; it lacks {:?}",
            Feature::ALL.iter().filter(|&&feature| !adapter.supports(feature)).collect::<Vec<_>>()
        );
        // SAFETY: the adapter offers every extension, feature and queue that is asked for.
        let raw = call("vkCreateDevice", adapter.name(), || unsafe {
            instance.raw().create_device(adapter.raw(), &info, None)
        })?;

        // The core owns the device from here, so that a later failure destroys it.
        let can_name = instance.0.extensions.contains(&ext::debug_utils::NAME);
        let mut core = Core {
            debug: can_name.then(|| ext::debug_utils::Device::new(instance.raw(), &raw)),
            stream_out: ext::transform_feedback::Device::new(instance.raw(), &raw),
            raw,
            queue: Queue::default(),
            allocator: RefCell::new(None),
            graveyard: Graveyard::default(),
            adapter: adapter.clone(),
            instance: instance.clone(),
        };
        core.queue = Queue::new(&core, family)?;
        core.allocator = RefCell::new(Some(memory::allocator(&core)?));
        let core = Rc::new(core);
        let shared = Shared {
            layouts: Layouts::default(),
            pipelines: PipelineCache::new(&core)?,
            profiler: Profiler::default(),
            draws: Cell::new(0),
            staging: RefCell::new(None),
        };
        Ok(Self { core, shared: Rc::new(shared) })
    }

    /// The instance that opened it.
    pub fn instance(&self) -> &Instance {
        &self.core.instance
    }

    /// Its name, limits and features.
    pub fn adapter(&self) -> &Adapter {
        &self.core.adapter
    }

    /// Whether it has an optional feature.
    pub fn supports(&self, feature: Feature) -> bool {
        self.adapter().supports(feature)
    }

    /// Gives [`Error::Unsupported`], naming `object` as what needs it, if the feature is missing.
    pub fn require(&self, feature: Feature, object: &str) -> Result<()> {
        if self.supports(feature) {
            return Ok(());
        }
        Err(Error::Unsupported {
            feature,
            object: object.to_owned(),
            device: self.adapter().name().to_owned(),
        })
    }

    /// What it can do with images of a format.
    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        self.instance().format_properties(self.adapter(), format).optimal_tiling_features
    }

    /// How many draws it has recorded, over all frames.
    pub fn draw_count(&self) -> u64 {
        self.shared.draws.get()
    }

    /// Blocks until all submitted work is done. A steady frame never needs this.
    pub fn wait_idle(&self) -> Result<()> {
        self.release_staging();
        self.core.wait_idle()
    }

    /// The ash device.
    pub fn raw(&self) -> &ash::Device {
        &self.core.raw
    }

    /// The one queue, for graphics, copies and presentation.
    pub fn raw_queue(&self) -> vk::Queue {
        self.core.queue.raw
    }
}

impl Drop for Core {
    /// Resources, then the allocator, then the device. The instance follows as a field.
    fn drop(&mut self) {
        // SAFETY: nothing else uses the device. If it is lost, its work counts as finished.
        let _ = unsafe { self.raw.device_wait_idle() };
        self.destroy_garbage(u64::MAX);
        self.allocator.take();
        // SAFETY: every other object held the core, and so is gone.
        unsafe {
            self.raw.destroy_semaphore(self.queue.timeline, None);
            self.raw.destroy_device(None);
        }
    }
}
