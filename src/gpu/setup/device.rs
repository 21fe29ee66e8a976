//! `VkDevice`: the factory of every other object.
//!
//! Most of its `create_` methods stand beside the type that they make.
//!
//! Direct3D 12: `ID3D12Device`. Specification: [Devices and
//! Queues](https://docs.vulkan.org/spec/latest/chapters/devsandqueues.html).

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString};
use std::rc::Rc;

use ash::{amd, ext, khr, vk};

use super::adapter::Adapter;
use super::features::{Feature, FeatureChain};
use super::instance::Instance;
use super::queue::Queue;
use super::surface::Surface;
use crate::gpu::debug::explain::{c_names, list};
use crate::gpu::debug::labels::Label;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::compatibility::RawDevice;
use crate::gpu::descriptors::layout::LayoutCache;
use crate::gpu::descriptors::placeholders::Placeholders;
use crate::gpu::descriptors::pool::LastingSets;
use crate::gpu::descriptors::resource::Resource;
use crate::gpu::error::{Context, Error, Result};
use crate::gpu::pass::profile::FrameProfile;
use crate::gpu::pass::queries::QueryResults;
use crate::gpu::pipeline::Pipeline;
use crate::gpu::pipeline::cache::PipelineCache;
use crate::gpu::pipeline::reload::LivePipelines;
use crate::gpu::resources::format::Depth;
use crate::gpu::resources::memory::{MemoryAllocator, MemoryReport};
use crate::gpu::resources::staging::Uploads;
use crate::gpu::shader::Shader;
use crate::gpu::sync::barriers::Barriers;
use crate::gpu::sync::deletion_queue::{DeletionQueue, Garbage};

/// How to open a [`Device`] with [`Instance::create_device`].
///
/// ```
/// # use southpaw::gpu::*;
/// let instance = Instance::new(InstanceDesc::new("example"))?;
/// let adapters = instance.adapters()?;
/// let adapter = adapters.iter().find(|adapter| adapter.problem().is_none()).expect("a usable device");
/// let mut desc = DeviceDesc::new();
/// if adapter.supports_extension(c"VK_EXT_memory_budget") {
///     desc = desc.extension(c"VK_EXT_memory_budget");
/// }
/// let device = instance.create_device(adapter, desc)?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct DeviceDesc<'a> {
    surfaces: Vec<&'a Surface>,
    extensions: Vec<CString>,
}

impl<'a> DeviceDesc<'a> {
    /// A device with every [`Feature`] that its adapter offers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a surface that the device's queue must be able to present to.
    pub fn surface(mut self, surface: &'a Surface) -> Self {
        self.surfaces.push(surface);
        self
    }

    /// Adds a device extension, for your own calls on [`Device::raw`]. Name those that it depends on too.
    ///
    /// Descriptor indexing and min-max filters have their features enabled with them. Opening the device fails
    /// if the adapter lacks the extension, or a feature that Vulkan demands with it.
    pub fn extension(mut self, name: &CStr) -> Self {
        self.extensions.push(name.to_owned());
        self
    }

    /// The first queue family that can draw, compute, and present to every surface.
    fn choose_family(&self, adapter: &Adapter) -> Result<u32> {
        for family in adapter.graphics_families() {
            let mut presents = true;
            for surface in &self.surfaces {
                presents &= surface.accepts(adapter, family)?;
            }
            if presents {
                return Ok(family);
            }
        }
        Err(Error::Unavailable(format!("{} cannot present to this window", adapter.name())))
    }

    /// Our own extensions where the adapter offers them, and the user's, which it must offer.
    fn choose_extensions(&self, instance: &Instance, adapter: &Adapter) -> Result<Vec<&CStr>> {
        let mut extensions = adapter.known_extensions();
        if !instance.has_extension(khr::surface::NAME) {
            extensions.retain(|&name| name != khr::swapchain::NAME);
        }
        for name in &self.extensions {
            if !adapter.supports_extension(name) {
                let name = name.to_string_lossy();
                return Err(Error::Unavailable(format!("{} lacks the extension {name}", adapter.name())));
            }
            if !extensions.contains(&name.as_c_str()) {
                extensions.push(name);
            }
        }
        let has = |name| extensions.contains(&name);
        let conflict = if has(amd::negative_viewport_height::NAME) {
            "VK_AMD_negative_viewport_height cannot be enabled with Vulkan 1.3, which has such viewports"
        } else if has(khr::buffer_device_address::NAME) && has(ext::buffer_device_address::NAME) {
            "only one of VK_KHR_buffer_device_address and VK_EXT_buffer_device_address can be enabled"
        } else {
            return Ok(extensions);
        };
        Err(Error::invalid(adapter.name(), conflict))
    }
}

/// An open device with one queue. Clones share it, and its objects keep it alive.
///
/// ```
/// # use southpaw::gpu::*;
/// let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let indices = device.create_buffer("indices", vk::BufferUsageFlags::INDEX_BUFFER, &[0_u16, 1, 2])?;
/// let sampler = device.create_sampler(SamplerDesc::new("trilinear"))?;
/// # Ok::<(), Error>(())
/// ```
///
/// A `create_` method fails with [`Error::Invalid`] if it is asked for something impossible, with
/// [`Error::Unsupported`] if that needs a [`Feature`] which the device lacks, and with [`Error::Vulkan`] if memory runs
/// out. The device can still be used after each of these.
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
    pub(in crate::gpu) handles: Rc<DeviceHandles>,
    pub(in crate::gpu) caches: Rc<DeviceCaches>,
}

/// What any object needs in order to be used and destroyed. Each of them holds a reference to it.
pub struct DeviceHandles {
    pub raw: ash::Device,
    pub debug_utils: Option<ext::debug_utils::Device>,
    pub transform_feedback: ext::transform_feedback::Device,
    pub queue: Queue,
    pub allocator: MemoryAllocator,
    pub barriers: Barriers,
    pub deletion_queue: DeletionQueue,
    pub adapter: Adapter,
    pub instance: Instance,
}

/// The objects that the device keeps for itself. They refer to [`DeviceHandles`] as any object does, so
/// keeping them in there would make a cycle that is never freed.
#[derive(Default)]
pub struct DeviceCaches {
    pub raw_device: RawDevice,
    pub uploads: RefCell<Uploads>,
    pub layouts: LayoutCache,
    pub lasting_sets: LastingSets,
    pub placeholders: Placeholders,
    pub pipeline_cache: PipelineCache,
    pub live_pipelines: LivePipelines,
    pub query_results: QueryResults,
    pub draws: Cell<u64>,
    /// Images learn their layouts as commands are recorded, so frames must run in the order that they are
    /// recorded in. One open frame at a time makes sure of that.
    pub frame_is_open: Cell<bool>,
}

impl Device {
    pub(super) fn new(instance: &Instance, adapter: &Adapter, desc: &DeviceDesc) -> Result<Self> {
        let family = desc.choose_family(adapter)?;
        let queues =
            [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let extensions = desc.choose_extensions(instance, adapter)?;
        let extension_names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let offered = FeatureChain::query(instance.raw(), adapter.raw(), &extensions);
        let mut chain = offered.wanted();
        for extension in &desc.extensions {
            if !chain.enable_features_of(extension, &offered) {
                let name = extension.to_string_lossy();
                return Err(Error::Unavailable(format!("{} lacks the features of {name}", adapter.name())));
            }
        }
        let mut features = chain.link(&extensions);
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extension_names)
            .push_next(&mut features);
        // SAFETY: the adapter offers every extension, feature and queue that is asked for.
        let raw = unsafe { instance.raw().create_device(adapter.raw(), &info, None) }
            .context("vkCreateDevice", adapter.name())?;
        explain!(
            "vkCreateDevice",
            "every feature that we can use is enabled, as none can be added later. Extensions: {}. \
             Optional features that it lacks: {}",
            c_names(&extensions),
            list(Feature::ALL.iter().filter(|&&feature| !adapter.supports(feature)))
        );

        // SAFETY: nothing else has been made on the device, so it can be destroyed if the queue fails.
        let queue = Queue::new(&raw, family).inspect_err(|_| unsafe { raw.destroy_device(None) })?;
        let can_name = instance.has_extension(ext::debug_utils::NAME);
        let handles = Rc::new(DeviceHandles {
            debug_utils: can_name.then(|| ext::debug_utils::Device::new(instance.raw(), &raw)),
            transform_feedback: ext::transform_feedback::Device::new(instance.raw(), &raw),
            barriers: Barriers::new(&raw),
            raw,
            queue,
            allocator: MemoryAllocator::default(),
            deletion_queue: DeletionQueue::default(),
            adapter: adapter.clone(),
            instance: instance.clone(),
        });
        handles.set_name(handles.queue.raw, "graphics queue");
        handles.set_name(handles.queue.timeline, "timeline");
        handles.allocator.open(&handles)?;
        Ok(Self { handles, caches: Rc::default() })
    }

    /// The instance that opened it.
    pub fn instance(&self) -> &Instance {
        &self.handles.instance
    }

    /// Its name, limits and features.
    pub fn adapter(&self) -> &Adapter {
        &self.handles.adapter
    }

    /// Whether it has an optional feature.
    pub fn supports(&self, feature: Feature) -> bool {
        self.adapter().supports(feature)
    }

    /// Gives [`Error::Unsupported`], naming `object` as what needs it, if the feature is missing.
    pub fn require(&self, feature: Feature, object: &str) -> Result<()> {
        self.adapter().require(feature, object)
    }

    /// What it can do with images of a format.
    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        self.handles.format_properties(format).optimal_tiling_features
    }

    /// The format that this device gives for a kind of depth buffer.
    pub fn depth_format(&self, depth: Depth) -> Option<vk::Format> {
        let attachment = vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT;
        depth.choose(|format| self.format_features(format).contains(attachment))
    }

    /// Fills one of a pipeline's sets. Each resource is named as in the shader: by its variable, by its
    /// block, or by its HLSL register, such as `"t0"`.
    pub fn create_bindings(
        &self,
        name: &str,
        pipeline: &Pipeline,
        set: u32,
        resources: &[(&str, Resource)],
    ) -> Result<Bindings> {
        let pipeline = pipeline.compiled();
        self.handles.check_owns(pipeline.raw.handles(), "pipeline", pipeline.name())?;
        Bindings::new(self, name, &pipeline.layout, set, resources)
    }

    /// Rebuilds each live pipeline that has a shader of this name and stage, and gives their number. If any
    /// fails, none changes. Pipelines that are created later get the shader too, if it fits them.
    pub fn reload_shader(&self, shader: &Shader) -> Result<usize> {
        self.caches.live_pipelines.reload(self, shader)
    }

    /// What the driver has compiled so far, to be stored for a later run.
    pub fn pipeline_cache(&self) -> Result<Vec<u8>> {
        self.caches.pipeline_cache.save(&self.handles)
    }

    /// Starts from the data of an earlier run. Gives false, and changes nothing, if the data is damaged
    /// or comes from another device or driver.
    pub fn load_pipeline_cache(&self, stored: &[u8]) -> bool {
        self.caches.pipeline_cache.load(&self.handles, stored)
    }

    /// Starts or stops measuring passes, labels and uploads, from the next frame. While it is off no query is recorded.
    pub fn set_profiling(&self, enabled: bool) {
        self.caches.query_results.enabled.set(enabled);
        self.caches.uploads.borrow_mut().is_timed = enabled;
    }

    /// The frames that have finished since the last call, oldest first. It never waits.
    pub fn take_profiles(&self) -> Vec<FrameProfile> {
        self.caches.query_results.take(&self.handles)
    }

    /// How many draws it has recorded, over all frames.
    pub fn draw_count(&self) -> u64 {
        self.caches.draws.get()
    }

    /// Lists the memory in use.
    pub fn memory_report(&self) -> MemoryReport {
        self.handles.allocator.report(self.handles.deletion_queue.live_objects())
    }

    /// Blocks until all uploads and submitted frames are done. A frame loop never needs this. It fails if the device
    /// is lost.
    pub fn wait_idle(&self) -> Result<()> {
        let mut uploads = self.caches.uploads.borrow_mut();
        uploads.submit(&self.handles)?;
        uploads.release_staging();
        self.handles.wait_idle()
    }

    /// The ash device.
    pub fn raw(&self) -> &ash::Device {
        self.caches.raw_device.get(&self.handles.raw)
    }

    /// The one queue, for graphics, compute, copies and presentation.
    ///
    /// Uploads are usually gathered and submitted with the next frame. Work of your own on this queue would
    /// overtake them, so once you have asked for the queue, each is submitted at once. None of them waits
    /// for the GPU.
    pub fn raw_queue(&self) -> vk::Queue {
        self.caches.uploads.borrow_mut().stop_batching(&self.handles);
        self.handles.queue.raw
    }
}

debug_with_getters!(Device { adapter });

impl DeviceHandles {
    /// Gives an object the name that debuggers and validation messages show.
    pub fn set_name(&self, handle: impl vk::Handle, name: &str) {
        let Some(debug_utils) = &self.debug_utils else { return };
        let label = Label::new(name);
        let info =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(label.as_c_str());
        // SAFETY: callers pass a live handle of this device. An object works without a name, so a failure
        // does not matter.
        let _ = unsafe { debug_utils.set_debug_utils_object_name(&info) };
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties {
        self.instance.format_properties(&self.adapter, format)
    }

    /// Fails unless `owner`, which made the named object, is this device.
    #[inline]
    pub fn check_owns(&self, owner: &Self, kind: &str, name: &str) -> Result<()> {
        ensure!(std::ptr::eq(self, owner), name, "this {kind} belongs to another device");
        Ok(())
    }

    pub fn destroy_later(&self, garbage: Garbage) {
        self.deletion_queue.push(garbage, self.queue.submitted());
    }

    /// Destroys the dropped objects that the GPU has finished with by now.
    pub fn destroy_finished(&self) -> Result<()> {
        self.deletion_queue.destroy_up_to(self, self.queue.completed()?);
        Ok(())
    }

    /// Blocks until the timeline reaches a submitted value, then destroys what that frees.
    pub fn wait(&self, value: u64) -> Result<()> {
        self.queue.wait(value)?;
        self.destroy_finished()
    }

    /// Unlike a wait on the timeline, this covers presentation too.
    pub fn wait_idle(&self) -> Result<()> {
        // SAFETY: only this thread uses the queue.
        unsafe { self.raw.device_wait_idle() }.context("vkDeviceWaitIdle", self.adapter.name())?;
        self.deletion_queue.destroy_up_to(self, self.queue.submitted());
        Ok(())
    }
}

impl Drop for DeviceHandles {
    /// Resources go first, then their memory, then the device. The instance follows, as it is a field.
    fn drop(&mut self) {
        // SAFETY: nothing else uses the device. If it is lost, its work counts as finished.
        let _ = unsafe { self.raw.device_wait_idle() };
        self.deletion_queue.destroy_up_to(self, u64::MAX);
        self.allocator.close();
        // SAFETY: every other object of the device held a reference to these handles, so all are gone.
        unsafe {
            self.raw.destroy_semaphore(self.queue.timeline, None);
            self.raw.destroy_device(None);
        }
        explain!("vkDestroyDevice", "after the GPU is idle, and every object and its memory are gone");
    }
}
