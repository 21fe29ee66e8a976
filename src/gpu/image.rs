//! `VkImage` and its views. Direct3D 12: a texture resource with its SRV, RTV and DSV.

use std::cell::Cell;
use std::rc::Rc;

use ash::vk::{self, FormatFeatureFlags as Ability, ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
use gpu_allocator::MemoryLocation;

use super::barriers::Use;
use super::device::Core;
use super::error::call;
use super::memory::Memory;
use super::object::Owned;
use super::{Device, Error, Result, format};

/// A texture, or a target that passes draw on. Clones share it.
#[doc(alias("VkImage", "ID3D12Resource"))]
#[derive(Clone)]
pub struct Image(pub(super) Rc<Inner>);

pub(super) struct Inner {
    pub view: Owned<vk::ImageView>,
    /// A shader can sample depth or stencil, but not both through one view.
    depth_view: Option<Owned<vk::ImageView>>,
    /// A swapchain's images are its own to free.
    _storage: Option<(Owned<vk::Image>, Memory)>,
    raw: vk::Image,
    name: String,
    pub spec: ImageSpec,
    pub range: vk::ImageSubresourceRange,
    pub abilities: Ability,
    /// Its latest use among the commands recorded so far.
    pub state: Cell<Use>,
    /// Whether it has contents to keep. An image that has none is cleared before anything reads it.
    pub written: Cell<bool>,
    /// Whether the open pass draws on it.
    pub attached: Cell<bool>,
}

#[derive(Clone, Copy)]
pub(super) struct ImageSpec {
    pub size: [u32; 2],
    pub format: vk::Format,
    pub usage: Usage,
    pub samples: u32,
    pub levels: u32,
    pub cube: bool,
}

impl ImageSpec {
    /// An image that can be drawn on, and has these other usages.
    pub fn target(size: [u32; 2], format: vk::Format, samples: u32, usage: Usage) -> Self {
        let attachment = match format::aspects(format) {
            Aspect::COLOR => Usage::COLOR_ATTACHMENT,
            _ => Usage::DEPTH_STENCIL_ATTACHMENT,
        };
        Self { size, format, usage: usage | attachment, samples, levels: 1, cube: false }
    }

    pub fn layers(&self) -> u32 {
        if self.cube { 6 } else { 1 }
    }

    pub fn is_target(&self) -> bool {
        self.usage.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT)
    }

    fn flags(&self) -> vk::ImageCreateFlags {
        if self.cube { vk::ImageCreateFlags::CUBE_COMPATIBLE } else { vk::ImageCreateFlags::empty() }
    }

    fn check(&self, core: &Core, name: &str) -> Result<()> {
        let Self { size: [width, height], format, usage, samples, .. } = *self;
        ensure!(format::layout(format).is_some(), name, "images of the format {format:?} are not supported");
        let (kind, tiling) = (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
        let (instance, adapter) = (core.instance.raw(), core.adapter.raw());
        // SAFETY: the format is one of Vulkan 1.0's.
        let allowed = unsafe {
            instance.get_physical_device_image_format_properties(
                adapter,
                format,
                kind,
                tiling,
                usage,
                self.flags(),
            )
        }
        .map_err(|_| {
            Error::invalid(name, format!("this device cannot use the format {format:?} as {usage:?}"))
        })?;

        let limits = core.adapter.limits();
        let mut largest = allowed.max_extent.width.min(allowed.max_extent.height);
        if self.is_target() {
            largest = largest.min(limits.max_framebuffer_width).min(limits.max_framebuffer_height);
        }
        ensure!(
            self.size.iter().all(|side| (1..=largest).contains(side)),
            name,
            "the size {width}x{height} is impossible: this device allows 1 to {largest} pixels a side"
        );
        format::check_samples(name, &format::sample_counts(allowed.sample_counts), samples)
    }
}

impl Image {
    pub(super) fn new(core: &Rc<Core>, name: &str, spec: ImageSpec) -> Result<Self> {
        spec.check(core, name)?;
        let info = vk::ImageCreateInfo::default()
            .flags(spec.flags())
            .image_type(vk::ImageType::TYPE_2D)
            .format(spec.format)
            .extent(extent(spec.size).into())
            .mip_levels(spec.levels)
            .array_layers(spec.layers())
            .samples(vk::SampleCountFlags::from_raw(spec.samples))
            .usage(spec.usage);
        // SAFETY: the description was checked against what the device allows.
        let image = Owned::new(core, "vkCreateImage", name, |it| unsafe { it.create_image(&info, None) })?;
        // SAFETY: the image was just made.
        let requirements = unsafe { core.raw.get_image_memory_requirements(image.raw) };
        let memory = Memory::new(core, name, requirements, MemoryLocation::GpuOnly, false)?;
        let (block, offset) = memory.place();
        // SAFETY: the memory meets the image's requirements.
        call("vkBindImageMemory", name, || unsafe { core.raw.bind_image_memory(image.raw, block, offset) })?;
        Self::wrap(core, name, spec, image.raw, Some((image, memory)))
    }

    /// Adds views and a state to an image that matches `spec` and has its memory.
    pub(super) fn wrap(
        core: &Rc<Core>,
        name: &str,
        spec: ImageSpec,
        raw: vk::Image,
        storage: Option<(Owned<vk::Image>, Memory)>,
    ) -> Result<Self> {
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(format::aspects(spec.format))
            .level_count(spec.levels)
            .layer_count(spec.layers());
        let view = |range| {
            let kind = if spec.cube { vk::ImageViewType::CUBE } else { vk::ImageViewType::TYPE_2D };
            let info = vk::ImageViewCreateInfo::default().image(raw).view_type(kind).format(spec.format);
            // SAFETY: the view has the image's own format and shape.
            Owned::new(core, "vkCreateImageView", name, |it| unsafe {
                it.create_image_view(&info.subresource_range(range), None)
            })
        };
        let has_stencil = range.aspect_mask.contains(Aspect::STENCIL);
        Ok(Self(Rc::new(Inner {
            view: view(range)?,
            depth_view: has_stencil.then(|| view(range.aspect_mask(Aspect::DEPTH))).transpose()?,
            _storage: storage,
            raw,
            name: name.to_owned(),
            spec,
            range,
            abilities: core.instance.format_properties(&core.adapter, spec.format).optimal_tiling_features,
            state: Use::Nothing.into(),
            written: false.into(),
            attached: false.into(),
        })))
    }

    /// Its width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.0.spec.size
    }

    /// Its format.
    pub fn format(&self) -> vk::Format {
        self.0.spec.format
    }

    /// Its debug name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The Vulkan handle. Leave the image in the layout that you found it in.
    pub fn raw(&self) -> vk::Image {
        self.0.raw
    }

    pub(super) fn core(&self) -> &Rc<Core> {
        &self.0.view.core
    }

    pub(super) fn is_color(&self) -> bool {
        self.0.range.aspect_mask == Aspect::COLOR
    }

    pub(super) fn sampled_view(&self) -> vk::ImageView {
        self.0.depth_view.as_ref().unwrap_or(&self.0.view).raw
    }

    /// One level, as a copy names it. Of a depth and stencil image, that is the depth.
    pub(super) fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default()
            .aspect_mask(self.0.range.aspect_mask & !Aspect::STENCIL)
            .mip_level(level)
            .layer_count(self.0.spec.layers())
    }

    pub(super) fn check(&self, core: &Rc<Core>) -> Result<()> {
        ensure!(Rc::ptr_eq(self.core(), core), self.name(), "this image belongs to another device");
        Ok(())
    }
}

pub(super) fn extent([width, height]: [u32; 2]) -> vk::Extent2D {
    vk::Extent2D { width, height }
}

impl Device {
    /// Makes a colour or depth image that passes can draw on and sample, and a frame can read back.
    pub fn create_target(
        &self,
        name: &str,
        size: [u32; 2],
        format: vk::Format,
        samples: u32,
    ) -> Result<Image> {
        let mut usage = Usage::TRANSFER_SRC;
        if self.format_features(format).contains(Ability::SAMPLED_IMAGE) {
            usage |= Usage::SAMPLED;
        }
        Image::new(&self.core, name, ImageSpec::target(size, format, samples, usage))
    }
}
