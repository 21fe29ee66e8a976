//! `VkDescriptorSet`: writing one from a table.
//!
//! Direct3D 12: descriptor tables. Specification: [Descriptor Set
//! Updates](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-updates).

use ash::vk;

use super::layout::{Binding, Interface, MAX_DYNAMIC, SetLayout};
use super::resource::{BufferRange, Descriptor};
use super::table::DescriptorTable;
use super::validate;
use crate::gpu::error::Result;
use crate::gpu::resources::buffer::Buffer;
use crate::gpu::resources::image::Image;
use crate::gpu::resources::upload_ring::UploadRing;
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::shader::SlotKind;
use crate::gpu::sync::barriers::Use;

/// A set that has been filled, with all that is needed to bind it and to check a draw against it.
#[derive(Default)]
pub struct WrittenSet {
    pub raw: vk::DescriptorSet,
    /// The pipelines that it can be bound for have this interface.
    pub interface: Interface,
    pub accesses: Vec<Access>,
    dynamic_count: usize,
    /// For each dynamic constant buffer: the offset that goes with the set whenever it is bound, and the
    /// `VkBuffer` and size that its descriptor holds.
    offsets: [u32; MAX_DYNAMIC],
    ranges: [(vk::Buffer, u64); MAX_DYNAMIC],
}

impl WrittenSet {
    /// Points a dynamic constant buffer at another range, if a new offset is enough for that, and says whether
    /// it was. The range must lie in its buffer, and be aligned.
    #[inline]
    pub fn move_constants(&mut self, dynamic_index: usize, to: vk::DescriptorBufferInfo) -> bool {
        let fits = self.ranges[dynamic_index] == (to.buffer, to.range);
        if fits {
            self.offsets[dynamic_index] = to.offset as u32;
        }
        fits
    }

    /// Binds it as set number `index`.
    ///
    /// # Safety
    ///
    /// The commands must be recording, and the pipeline layout must have this set's layout at that index.
    #[inline]
    pub unsafe fn bind(
        &self,
        handles: &DeviceHandles,
        commands: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        index: u32,
    ) {
        let offsets = &self.offsets[..self.dynamic_count];
        // SAFETY: the caller promises the layout, and each offset was checked against its own buffer.
        unsafe { handles.raw.cmd_bind_descriptor_sets(commands, point, layout, index, &[self.raw], offsets) };
        explain_frame!(
            "vkCmdBindDescriptorSets",
            "set {index}; offsets of its constant buffers: {}",
            crate::gpu::debug::explain::list(offsets)
        );
    }
}

/// A set's use of a resource that some pass might be writing, and whose state therefore matters.
#[derive(Clone)]
pub enum Access {
    Image(Image, Use),
    Buffer(Buffer, Use),
}

impl Access {
    /// `None` for a resource that no pass can write. Between copies, that is always ready to be read.
    fn of(kind: SlotKind, descriptor: Descriptor) -> Option<Self> {
        match descriptor {
            Descriptor::Image(image) | Descriptor::Combined(image, _) if image.is_writable() => {
                let usage = image_use(kind, &image);
                Some(Self::Image(image, usage))
            }
            Descriptor::Buffer { range, .. } | Descriptor::Typed { range, .. } => {
                let usage = if validate::writes_buffer(kind) { Use::Storage } else { Use::Read };
                range.buffer.filter(Buffer::is_writable).map(|buffer| Self::Buffer(buffer, usage))
            }
            _ => None,
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Image(image, _) => image.name(),
            Self::Buffer(buffer, _) => buffer.name(),
        }
    }

    /// Whether the resource is in the state that this use needs.
    #[inline]
    pub fn is_ready(&self) -> bool {
        match self {
            Self::Image(image, usage) => image.is_ready_for(*usage),
            Self::Buffer(buffer, usage) => buffer.last_use() == *usage,
        }
    }

    #[inline]
    pub fn is_of_same_resource(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Image(a, _), Self::Image(b, _)) => a.is_same_as(b),
            (Self::Buffer(a, _), Self::Buffer(b, _)) => a.raw() == b.raw(),
            _ => false,
        }
    }
}

/// What a set is written from.
pub struct Source<'a> {
    pub device: &'a Device,
    /// The pipeline's name, for errors.
    pub pipeline: &'a str,
    pub layout: &'a SetLayout,
    pub table: &'a DescriptorTable,
    /// The frame's upload ring, for a set that lasts for that frame alone.
    pub uploads: Option<&'a mut UploadRing>,
}

/// The lists that writing a set needs. A frame keeps them, so that it does not allocate them anew.
#[derive(Default)]
pub struct SetWriter {
    found: Vec<Option<usize>>,
    buffers: Vec<vk::DescriptorBufferInfo>,
    views: Vec<vk::BufferView>,
    images: Vec<vk::DescriptorImageInfo>,
    padded: Vec<u8>,
    borders: validate::Borders,
}

/// One descriptor, in the form that `vkUpdateDescriptorSets` takes.
#[derive(Clone, Copy)]
enum Info {
    Buffer(vk::DescriptorBufferInfo),
    View(vk::BufferView),
    Image(vk::DescriptorImageInfo),
}

impl SetWriter {
    /// Checks each resource against its declaration, and fills `raw`, which the GPU must not be using.
    pub fn write(&mut self, mut source: Source, raw: vk::DescriptorSet, set: &mut WrittenSet) -> Result<()> {
        let layout = source.layout;
        set.raw = raw;
        set.interface = Interface::NONE;
        set.accesses.clear();
        self.borders = validate::Borders::default();
        set.dynamic_count = layout.dynamic_count;
        for binding in &layout.bindings {
            self.gather(&mut source, binding, &mut set.accesses)?;
            // In a frame's set, the descriptor points at the start of the `VkBuffer`, and the offset is given
            // when the set is bound. A lasting set has the offset in its descriptor, and is bound with zeros.
            if let Some(index) = binding.dynamic_index.filter(|_| source.uploads.is_some()) {
                let info = &mut self.buffers[0];
                set.offsets[index] = std::mem::take(&mut info.offset) as u32;
                set.ranges[index] = (info.buffer, info.range);
            }
            self.update(&source.device.handles, raw, binding);
        }
        std::mem::take(&mut self.borders).check()?;
        set.interface = layout.interface;
        Ok(())
    }

    /// Lists a descriptor for each element of a binding.
    fn gather(&mut self, source: &mut Source, binding: &Binding, accesses: &mut Vec<Access>) -> Result<()> {
        let Source { device, pipeline, layout, table, .. } = *source;
        // A counter has no register of its own. It comes with its buffer.
        let owner = match binding.slot.kind {
            SlotKind::Counter { of } => layout.bindings.iter().find(|owner| owner.slot.binding == of),
            _ => None,
        };
        table.find(owner.unwrap_or(binding), &mut self.found);
        if self.found.iter().all(Option::is_none) {
            return Err(validate::missing(pipeline, binding));
        }
        self.buffers.clear();
        self.views.clear();
        self.images.clear();

        let mut known_placeholder = None;
        for element in 0..binding.slot.count as usize {
            let given = self.found.get(element).copied().flatten().map(|index| table.get(index));
            let info = match (given, known_placeholder) {
                (None | Some(Descriptor::Null), Some(placeholder)) => placeholder,
                (None | Some(Descriptor::Null), None) => {
                    let placeholder = device.caches.placeholders.get(device, binding)?;
                    let placeholder =
                        placeholder.ok_or_else(|| validate::cannot_be_null(pipeline, binding))?;
                    *known_placeholder.insert(Info::of(binding, &placeholder)?)
                }
                (Some(given), _) => {
                    let descriptor = self.adapt(source, binding, given)?;
                    validate::descriptor(&device.handles, pipeline, binding, &descriptor)?;
                    explain!("vkUpdateDescriptorSets", "{binding} is {descriptor}");
                    self.borders.note(&descriptor);
                    let info = Info::of(binding, &descriptor)?;
                    accesses.extend(Access::of(binding.slot.kind, descriptor));
                    info
                }
            };
            match info {
                Info::Buffer(info) => self.buffers.push(info),
                Info::View(view) => self.views.push(view),
                Info::Image(info) => self.images.push(info),
            }
        }
        Ok(())
    }

    /// What a declaration takes of the resource that it was given.
    fn adapt(&mut self, source: &mut Source, binding: &Binding, given: &Descriptor) -> Result<Descriptor> {
        Ok(match (binding.slot.kind, given, &mut source.uploads) {
            (SlotKind::Counter { .. }, Descriptor::Buffer { counter, .. }, _) => {
                let range = counter.clone().ok_or_else(|| validate::missing(source.pipeline, binding))?;
                Descriptor::Buffer { range, counter: None }
            }
            // A shader writes one level of a storage image.
            (SlotKind::StorageImage { .. }, Descriptor::Image(image), _) => {
                Descriptor::Image(image.first_level())
            }
            // Direct3D reads zeros past the end of a buffer, which not every Vulkan device promises. So an upload
            // that is shorter than its declaration is uploaded again, with the zeros.
            (
                SlotKind::Constants { size } | SlotKind::Storage { size, .. },
                Descriptor::Buffer { range: BufferRange { info, buffer: None }, .. },
                Some(uploads),
            ) if info.range < u64::from(size) => {
                self.padded.clear();
                self.padded.extend_from_slice(uploads.contents(*info));
                self.padded.resize(size as usize, 0);
                Descriptor::Buffer { range: uploads.upload(&self.padded)?.into(), counter: None }
            }
            _ => given.clone(),
        })
    }

    /// Writes all the elements of a binding in one call.
    fn update(&self, handles: &DeviceHandles, set: vk::DescriptorSet, binding: &Binding) {
        let write = vk::WriteDescriptorSet::default()
            .dst_set(set)
            .dst_binding(binding.slot.binding)
            .descriptor_type(binding.kind);
        let write = if !self.buffers.is_empty() {
            write.buffer_info(&self.buffers)
        } else if !self.views.is_empty() {
            write.texel_buffer_view(&self.views)
        } else {
            write.image_info(&self.images)
        };
        // SAFETY: the GPU is not using the set, and each resource is of this device and fits the binding.
        unsafe { handles.raw.update_descriptor_sets(&[write], &[]) };
    }
}

impl Info {
    /// The descriptor must fit the binding.
    fn of(binding: &Binding, descriptor: &Descriptor) -> Result<Self> {
        let kind = binding.slot.kind;
        let image_info = |image: &Image| -> Result<vk::DescriptorImageInfo> {
            let (SlotKind::Image(shape)
            | SlotKind::CombinedImage(shape)
            | SlotKind::StorageImage { shape, .. }) = kind
            else {
                unreachable!("validation lets an image through only to a binding for one");
            };
            let view = image.shader_view(shape.view_type)?;
            Ok(vk::DescriptorImageInfo::default()
                .image_view(view)
                .image_layout(image_use(kind, image).layout()))
        };
        Ok(match descriptor {
            Descriptor::Buffer { range, .. } => Self::Buffer(range.info),
            Descriptor::Typed { view, .. } => Self::View(view.raw.raw),
            Descriptor::Image(image) => Self::Image(image_info(image)?),
            Descriptor::Combined(image, sampler) => Self::Image(image_info(image)?.sampler(sampler.raw())),
            Descriptor::Sampler(sampler) => {
                Self::Image(vk::DescriptorImageInfo::default().sampler(sampler.raw()))
            }
            Descriptor::Null => unreachable!("a placeholder stands in for a null resource"),
        })
    }
}

fn image_use(kind: SlotKind, image: &Image) -> Use {
    if matches!(kind, SlotKind::StorageImage { .. }) { Use::Storage } else { image.sampled_use() }
}
