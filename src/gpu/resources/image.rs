//! `VkImage`, and the state of each of its levels and layers.
//!
//! Direct3D 12: a texture resource and its subresources. Specification:
//! [Images](https://docs.vulkan.org/spec/latest/chapters/resources.html#resources-images).

use std::cell::Cell;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use ash::vk::{self, ImageAspectFlags as Aspect, ImageUsageFlags as Usage, ImageViewType as ViewType};

use super::format::{self, Texel};
use super::memory::{Memory, MemoryUse};
use super::validate;
use super::view::{Subresources, ViewCache, ViewDesc};
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::barriers::{Transition, Use};
use crate::gpu::sync::deletion_queue::Owned;
use crate::math::Color;

/// A texture, or a target that passes draw on. Clones share it.
///
/// It can also stand for a part of one: [`level`](Self::level) and [`layer`](Self::layer) give an `Image` that
/// shares the same texels, and can be drawn on, sampled, written, copied or read back like any other.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let cube = device.create_image(TextureDesc::new("sky", [64, 64], vk::Format::R8G8B8A8_SRGB).cube().mipmaps())?;
/// let top_face = cube.level(1)?.layer(2)?;
/// assert_eq!(top_face.size(), [32, 32]);
/// # Ok::<(), Error>(())
/// ```
///
/// Asking for a level or a layer that it lacks is an error.
#[doc(alias("VkImage", "VkImageView", "ID3D12Resource"))]
#[derive(Clone)]
pub struct Image {
    storage: Rc<ImageStorage>,
    /// The mip levels and layers that this handle stands for. A volume's "layers" are the slices of its first level.
    part: Subresources,
}

struct ImageStorage {
    views: ViewCache,
    /// `None` for a swapchain's images, which are the swapchain's to free.
    _owned: Option<(Owned<vk::Image>, Memory)>,
    raw: vk::Image,
    name: String,
    spec: ImageSpec,
    abilities: vk::FormatFeatureFlags,
    /// One for each layer of each level. Vulkan gives all the slices of a volume's level one layout.
    states: Vec<Cell<State>>,
    /// False while a swapchain image is with the window system, and after its swapchain is gone.
    is_ours: Cell<bool>,
    handles: Rc<DeviceHandles>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct State {
    /// Its latest use among the commands recorded so far.
    last_use: Use,
    /// Whether it has contents to keep. A target that has none is cleared before anything reads it.
    written: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Line,
    Flat,
    Cube,
    Volume,
}

/// All that `vkCreateImage` is told.
#[derive(Debug, Clone, Copy)]
pub struct ImageSpec {
    pub shape: Shape,
    pub size: [u32; 2],
    /// The layers of an array, the faces of its cubes, or the slices of a volume.
    pub layers: u32,
    pub levels: u32,
    pub format: vk::Format,
    pub usage: Usage,
    pub samples: u32,
}

impl ImageSpec {
    /// A flat image that can be drawn on, and has these other usages.
    pub fn target(size: [u32; 2], format: vk::Format, samples: u32, usage: Usage) -> Self {
        let usage = usage | format::attachment_usage(format);
        Self { shape: Shape::Flat, size, layers: 1, levels: 1, format, usage, samples }
    }

    pub fn is_target(&self) -> bool {
        self.usage.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT)
    }

    pub fn image_type(&self) -> vk::ImageType {
        match self.shape {
            Shape::Line => vk::ImageType::TYPE_1D,
            Shape::Flat | Shape::Cube => vk::ImageType::TYPE_2D,
            Shape::Volume => vk::ImageType::TYPE_3D,
        }
    }

    /// The views other than the image's own type that must be allowed from the start.
    pub fn flags(&self) -> vk::ImageCreateFlags {
        match self.shape {
            Shape::Cube => vk::ImageCreateFlags::CUBE_COMPATIBLE,
            Shape::Volume if self.is_target() => vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE,
            _ => vk::ImageCreateFlags::empty(),
        }
    }

    pub fn depth(&self) -> u32 {
        if self.shape == Shape::Volume { self.layers } else { 1 }
    }

    pub fn array_layers(&self) -> u32 {
        if self.shape == Shape::Volume { 1 } else { self.layers }
    }

    /// The number of levels down to one texel.
    pub fn full_chain(&self) -> u32 {
        self.size[0].max(self.size[1]).max(self.depth()).max(1).ilog2() + 1
    }

    /// A volume's levels have fewer slices as they shrink. An array's all have the same layers.
    fn layers_at(&self, level: u32) -> u32 {
        if self.shape == Shape::Volume { (self.layers >> level).max(1) } else { self.layers }
    }
}

impl Image {
    pub(in crate::gpu) fn new(handles: &Rc<DeviceHandles>, name: &str, spec: ImageSpec) -> Result<Self> {
        validate::image_spec(handles, name, &spec)?;
        let [width, height] = spec.size;
        let info = vk::ImageCreateInfo::default()
            .flags(spec.flags())
            .image_type(spec.image_type())
            .format(spec.format)
            .extent(vk::Extent3D { width, height, depth: spec.depth() })
            .mip_levels(spec.levels)
            .array_layers(spec.array_layers())
            .samples(vk::SampleCountFlags::from_raw(spec.samples))
            .usage(spec.usage);
        // SAFETY: the description was checked against what the device allows.
        let image = unsafe { handles.raw.create_image(&info, None) }.context("vkCreateImage", name)?;
        let image = Owned::new(handles, name, image);
        explain!(
            "vkCreateImage",
            "\"{name}\": {width}x{height}x{} of {:?}; levels {}, samples {}; for {:?}",
            spec.layers,
            spec.format,
            spec.levels,
            spec.samples,
            spec.usage
        );

        // SAFETY: the image was just made.
        let requirements = unsafe { handles.raw.get_image_memory_requirements(image.raw) };
        let memory = Memory::new(handles, name, requirements, MemoryUse::GpuOnly, false)?;
        // SAFETY: the memory meets the image's requirements.
        unsafe { handles.raw.bind_image_memory(image.raw, memory.block(), memory.allocation.offset()) }
            .context("vkBindImageMemory", name)?;
        explain!("vkBindImageMemory", "\"{name}\" takes {memory}");
        Ok(Self::wrap(handles, name, spec, image.raw, Some((image, memory))))
    }

    /// Starts to track an image that matches `spec` and has its memory.
    pub(in crate::gpu) fn wrap(
        handles: &Rc<DeviceHandles>,
        name: &str,
        spec: ImageSpec,
        raw: vk::Image,
        owned: Option<(Owned<vk::Image>, Memory)>,
    ) -> Self {
        let storage = ImageStorage {
            views: ViewCache::default(),
            is_ours: owned.is_some().into(),
            _owned: owned,
            raw,
            name: name.to_owned(),
            spec,
            abilities: handles.format_properties(spec.format).optimal_tiling_features,
            states: vec![Cell::default(); (spec.levels * spec.array_layers()) as usize],
            handles: handles.clone(),
        };
        Self {
            storage: Rc::new(storage),
            part: Subresources { levels: 0..spec.levels, layers: 0..spec.layers },
        }
    }

    /// The width and height of its first level, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.spec().size.map(|side| (side >> self.part.levels.start).max(1))
    }

    /// Its format.
    pub fn format(&self) -> vk::Format {
        self.spec().format
    }

    /// Its debug name.
    pub fn name(&self) -> &str {
        &self.storage.name
    }

    /// How many samples each pixel has.
    pub(crate) fn samples(&self) -> u32 {
        self.storage.spec.samples
    }

    /// How many mipmap levels it has.
    pub fn level_count(&self) -> u32 {
        self.part.levels.len() as u32
    }

    /// How many layers it has. Each face of a cube counts as one, and so does each slice of a volume.
    pub fn layer_count(&self) -> u32 {
        self.part.layers.len() as u32
    }

    /// One of its levels, counted from the largest.
    pub fn level(&self, level: u32) -> Result<Self> {
        self.levels(level..level.saturating_add(1))
    }

    /// A range of its levels. For a volume they have all their slices, so choose the level before the slice.
    pub fn levels(&self, levels: Range<u32>) -> Result<Self> {
        validate::subrange(self.name(), "levels", &levels, self.level_count())?;
        let first = self.part.levels.start;
        let levels = first + levels.start..first + levels.end;
        let layers = match self.spec().shape {
            Shape::Volume if levels.start != first => 0..self.spec().layers_at(levels.start),
            _ => self.part.layers.clone(),
        };
        Ok(self.with_part(Subresources { levels, layers }))
    }

    /// One of its layers, faces or slices. A cube's faces are +X, −X, +Y, −Y, +Z, −Z.
    pub fn layer(&self, layer: u32) -> Result<Self> {
        self.layers(layer..layer.saturating_add(1))
    }

    /// A range of its layers, faces or slices.
    pub fn layers(&self, layers: Range<u32>) -> Result<Self> {
        validate::subrange(self.name(), "layers", &layers, self.layer_count())?;
        let first = self.part.layers.start;
        let layers = first + layers.start..first + layers.end;
        Ok(self.with_part(Subresources { levels: self.part.levels.clone(), layers }))
    }

    /// The Vulkan handle of the whole image. Leave it in the layout that you found it in.
    pub fn raw(&self) -> vk::Image {
        self.storage.raw
    }

    pub(in crate::gpu) fn handles(&self) -> &Rc<DeviceHandles> {
        &self.storage.handles
    }

    pub(in crate::gpu) fn spec(&self) -> &ImageSpec {
        &self.storage.spec
    }

    pub(in crate::gpu) fn abilities(&self) -> vk::FormatFeatureFlags {
        self.storage.abilities
    }

    pub(in crate::gpu) fn aspects(&self) -> Aspect {
        format::aspects(self.format())
    }

    pub(in crate::gpu) fn is_color(&self) -> bool {
        self.aspects() == Aspect::COLOR
    }

    /// Whether `vkCmdClearColorImage` takes it. Vulkan on Metal clears by drawing, which some formats do not allow.
    pub(in crate::gpu) fn can_be_cleared(&self) -> bool {
        let can_be_drawn_on = self.abilities().contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT);
        !self.texel().is_compressed() && (can_be_drawn_on || !self.handles().adapter.is_portability_subset)
    }

    pub(in crate::gpu) fn texel(&self) -> Texel {
        Texel::of(self.format()).expect("images are made only in known formats")
    }

    /// Its largest mip level. Passes, storage images and copies use only that one.
    pub(in crate::gpu) fn first_level(&self) -> Self {
        let first = self.part.levels.start;
        self.with_part(Subresources { levels: first..first + 1, layers: self.part.layers.clone() })
    }

    pub(in crate::gpu) fn is_same_as(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.storage, &other.storage) && self.part == other.part
    }

    /// Whether the two share a subresource, and so cannot be in different states.
    pub(in crate::gpu) fn overlaps(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.storage, &other.storage) && self.tracked().overlap(&other.tracked())
    }

    fn with_part(&self, part: Subresources) -> Self {
        Self { storage: self.storage.clone(), part }
    }

    // Views.

    /// Whether a shader that declares this type of texture can be given it.
    pub(in crate::gpu) fn can_be_viewed_as(&self, kind: ViewType) -> bool {
        let layers = self.layer_count();
        match (self.spec().shape, kind) {
            (Shape::Line, ViewType::TYPE_1D) | (Shape::Flat | Shape::Cube, ViewType::TYPE_2D) => layers == 1,
            (Shape::Line, ViewType::TYPE_1D_ARRAY) | (Shape::Flat | Shape::Cube, ViewType::TYPE_2D_ARRAY) => {
                true
            }
            (Shape::Cube, ViewType::CUBE) => layers == 6,
            (Shape::Cube, ViewType::CUBE_ARRAY) => layers.is_multiple_of(6),
            (Shape::Volume, ViewType::TYPE_3D) => !self.is_some_slices(),
            _ => false,
        }
    }

    /// The view for a shader. One view cannot show both depth and stencil, so it shows depth.
    pub(in crate::gpu) fn shader_view(&self, kind: ViewType) -> Result<vk::ImageView> {
        self.view(kind, self.aspects() & !Aspect::STENCIL, self.tracked())
    }

    /// The view for a pass to draw on. The image must have one level.
    pub(in crate::gpu) fn attachment_view(&self) -> Result<vk::ImageView> {
        let kind = match (self.spec().shape, self.layer_count()) {
            (Shape::Line, 1) => ViewType::TYPE_1D,
            (Shape::Line, _) => ViewType::TYPE_1D_ARRAY,
            (_, 1) => ViewType::TYPE_2D,
            _ => ViewType::TYPE_2D_ARRAY,
        };
        self.view(kind, self.aspects(), self.part.clone())
    }

    fn view(&self, kind: ViewType, aspects: Aspect, part: Subresources) -> Result<vk::ImageView> {
        let desc = ViewDesc { kind, format: self.format(), aspects, part };
        self.storage.views.get(self.handles(), self.raw(), self.name(), desc)
    }

    // Its first level as a copy command describes it. A volume's slices are given as a Z offset and a depth, and the
    // layers of an array as a first layer and a count.

    pub(super) fn copy_layers(&self, aspect_mask: Aspect) -> vk::ImageSubresourceLayers {
        let layers = self.tracked().layers;
        vk::ImageSubresourceLayers {
            aspect_mask,
            mip_level: self.part.levels.start,
            base_array_layer: layers.start,
            layer_count: layers.len() as u32,
        }
    }

    pub(super) fn copy_offset(&self, [x, y]: [u32; 2]) -> vk::Offset3D {
        let z = if self.spec().shape == Shape::Volume { self.part.layers.start } else { 0 };
        vk::Offset3D { x: x as i32, y: y as i32, z: z as i32 }
    }

    pub(super) fn copy_depth(&self) -> u32 {
        if self.spec().shape == Shape::Volume { self.layer_count() } else { 1 }
    }

    pub(super) fn range(&self) -> vk::ImageSubresourceRange {
        self.tracked().to_vk(self.aspects())
    }

    // States. Whatever takes `commands` needs them to be recording, outside any pass.

    /// The state in which shaders sample it.
    pub(in crate::gpu) fn sampled_use(&self) -> Use {
        if self.is_color() { Use::Sampled } else { Use::SampledDepth }
    }

    /// Whether a pass could ever be writing it.
    pub(crate) fn is_writable(&self) -> bool {
        self.spec().is_target() || self.spec().usage.contains(Usage::STORAGE)
    }

    /// Whether all of it is ready for this use.
    pub(in crate::gpu) fn is_ready_for(&self, wanted: Use) -> bool {
        let serves =
            |last_use| last_use == wanted || (last_use, wanted) == (Use::ReadOnlyDepth, Use::SampledDepth);
        self.states().all(|state| serves(state.get().last_use))
    }

    pub(in crate::gpu) fn has_contents(&self) -> bool {
        self.states().any(|state| state.get().written)
    }

    /// Marks its contents as not worth keeping. A volume's slices share one state, so this does nothing to a part
    /// that has only some of them.
    pub(in crate::gpu) fn discard(&self) {
        if !self.is_some_slices() {
            self.states().for_each(|state| state.update(|state| State { written: false, ..state }));
        }
    }

    /// Readies it for a use that depends on its contents.
    pub(in crate::gpu) fn prepare(&self, commands: vk::CommandBuffer, next: Use) -> Result<()> {
        self.clear_if_empty(commands)?;
        self.transition(commands, next);
        Ok(())
    }

    /// Gives its default contents to any part of a target that nothing has drawn on, so that no read is undefined.
    pub(in crate::gpu) fn clear_if_empty(&self, commands: vk::CommandBuffer) -> Result<()> {
        for (part, _) in self.runs().filter(|(_, state)| !state.written) {
            self.with_part(part).clear_by_rendering(commands)?;
        }
        Ok(())
    }

    /// Readies it for a use that replaces every texel.
    pub(in crate::gpu) fn prepare_to_overwrite(&self, commands: vk::CommandBuffer, next: Use) {
        self.discard();
        self.transition(commands, next);
    }

    /// Puts a texture or a storage image back in the state in which any pass may sample it. A plain target
    /// stays as it is, since passes declare those that they sample.
    pub(in crate::gpu) fn rest(&self, commands: vk::CommandBuffer) {
        let spec = self.spec();
        if self.has_contents() && (!spec.is_target() || spec.usage.contains(Usage::STORAGE)) {
            self.transition(commands, Use::Sampled);
        }
    }

    /// Records the barriers for its next use, after which it counts as having contents. One barrier serves if
    /// every subresource is in the same state. Otherwise each run of layers gets its own.
    pub(in crate::gpu) fn transition(&self, commands: vk::CommandBuffer, next: Use) {
        let tracked = self.tracked();
        let first = self.state(&tracked).get();
        if self.states().all(|state| state.get() == first) {
            self.barrier(commands, &tracked, first, next);
        } else {
            let barriers = &self.handles().barriers;
            barriers.together(|| {
                self.runs().for_each(|(part, state)| self.barrier(commands, &part, state, next))
            });
        }
        self.states().for_each(|state| state.set(State { last_use: next, written: true }));
    }

    fn barrier(&self, commands: vk::CommandBuffer, part: &Subresources, state: State, next: Use) {
        let mut range = part.to_vk(self.aspects());
        if self.spec().shape == Shape::Volume {
            // Vulkan 1.3 counts a volume as one layer, and later versions count its slices. This covers it in both.
            range.layer_count = vk::REMAINING_ARRAY_LAYERS;
        }
        let part = (self.storage.states.len() > 1).then_some(part as &dyn fmt::Display);
        let transition = Transition { name: self.name(), part, last: state.last_use, next };
        self.handles().barriers.record_for_image(commands, &transition, self.raw(), range, state.written);
    }

    /// Clears one level with an empty pass. That suits any target, whereas a clear command needs a usage that a
    /// window's images may lack.
    fn clear_by_rendering(&self, commands: vk::CommandBuffer) -> Result<()> {
        let usage = if self.is_color() { Use::Color } else { Use::Depth };
        let attachment = vk::RenderingAttachmentInfo::default()
            .image_view(self.attachment_view()?)
            .image_layout(usage.layout())
            .load_op(vk::AttachmentLoadOp::CLEAR);
        let depth_stencil = vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 };
        let depth = attachment.clear_value(vk::ClearValue { depth_stencil });
        let colors =
            [attachment.clear_value(vk::ClearValue { color: self.texel().clear_value(Color::BLACK) })];
        let mut info = vk::RenderingInfo::default()
            .render_area(extent(self.size()).into())
            .layer_count(self.layer_count());
        info = if self.is_color() { info.color_attachments(&colors) } else { info.depth_attachment(&depth) };
        if self.aspects().contains(Aspect::STENCIL) {
            info = info.stencil_attachment(&depth);
        }
        self.prepare_to_overwrite(commands, usage);
        self.handles().barriers.flush();
        // SAFETY: only a target can be without contents, and it is now in the layout that is named.
        unsafe {
            self.handles().raw.cmd_begin_rendering(commands, &info);
            self.handles().raw.cmd_end_rendering(commands);
        }
        Ok(())
    }

    fn is_some_slices(&self) -> bool {
        self.spec().shape == Shape::Volume
            && self.layer_count() != self.spec().layers_at(self.part.levels.start)
    }

    /// Its subresources as Vulkan counts them, with one layer for each level of a volume.
    fn tracked(&self) -> Subresources {
        let layers = if self.spec().shape == Shape::Volume { 0..1 } else { self.part.layers.clone() };
        Subresources { levels: self.part.levels.clone(), layers }
    }

    /// The state of the first of these subresources.
    fn state(&self, part: &Subresources) -> &Cell<State> {
        &self.storage.states[(part.levels.start * self.spec().array_layers() + part.layers.start) as usize]
    }

    fn states(&self) -> impl Iterator<Item = &Cell<State>> {
        self.tracked().each().map(|part| self.state(&part))
    }

    /// Splits each level into runs of neighbouring layers that are in one state.
    fn runs(&self) -> impl Iterator<Item = (Subresources, State)> {
        let mut parts = self.tracked().each().map(|part| (self.state(&part).get(), part)).peekable();
        std::iter::from_fn(move || {
            let (state, mut run) = parts.next()?;
            while parts.next_if(|(other, part)| *other == state && part.levels == run.levels).is_some() {
                run.layers.end += 1;
            }
            Some((run, state))
        })
    }

    // A swapchain's images are ours only between an acquire and a present.

    pub(in crate::gpu) fn is_ours(&self) -> bool {
        self.storage.is_ours.get()
    }

    pub(in crate::gpu) fn take_from_swapchain(&self) {
        self.storage.is_ours.set(true);
        self.state(&self.part).set(State { last_use: Use::Acquired, written: false });
    }

    pub(in crate::gpu) fn return_to_swapchain(&self) {
        self.storage.is_ours.set(false);
    }

    /// Its views must not outlast its swapchain, even if a clone of it does.
    pub(in crate::gpu) fn destroy_views(&self) {
        self.storage.views.clear();
    }
}

debug_with_getters!(Image { name, size, format, level_count, layer_count });

pub fn extent([width, height]: [u32; 2]) -> vk::Extent2D {
    vk::Extent2D { width, height }
}
