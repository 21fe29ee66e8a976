//! `VkDescriptorSet`: writing one from a table, and [`Bindings`], which keep one from frame to frame.
//!
//! Direct3D 12: descriptor tables. Specification: [Descriptor Set
//! Updates](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-updates).

use std::rc::Rc;

use ash::vk;

use super::layout::{Binding, MAX_DYNAMIC, PipelineLayout, SetLayout};
use super::pool::LastingSet;
use super::resource::{Descriptor, Resource};
use super::table::{DescriptorTable, Scope};
use super::validate;
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::buffer::Buffer;
use crate::gpu::resources::image::Image;
use crate::gpu::setup::device::Device;
use crate::gpu::shader::SlotKind;
use crate::gpu::sync::barriers::Use;

/// One set of resources that lasts from frame to frame, and keeps them alive. Clones share it.
///
/// It can be bound as it is for every pipeline whose set has the same binding numbers, kinds and block sizes.
#[doc(alias = "VkDescriptorSet")]
#[derive(Clone)]
pub struct Bindings(pub(in crate::gpu) Rc<WrittenBindings>);

pub struct WrittenBindings {
    pub set: LastingSet,
    pub index: u32,
    pub layout: vk::DescriptorSetLayout,
    pub dynamic_count: usize,
    pub accesses: Vec<Access>,
    pub table: DescriptorTable,
    pub name: String,
    /// The device's caches hold the set's pool and layout.
    _device: Device,
}

impl Bindings {
    pub(in crate::gpu) fn new(
        device: &Device,
        name: &str,
        pipeline: &PipelineLayout,
        index: u32,
        resources: &[(&str, Resource)],
    ) -> Result<Self> {
        let Some(layout) = pipeline.sets.get(index as usize).filter(|layout| !layout.bindings.is_empty())
        else {
            return Err(Error::invalid(
                &pipeline.name,
                format!("its shaders have no resources in set {index}"),
            ));
        };
        let mut table = DescriptorTable::default();
        let scope = Scope { handles: &device.handles, frame_id: None, layout: Some(pipeline), set: index };
        table.assign(scope, resources)?;
        let set = device.caches.lasting_sets.allocate(&device.handles, name, layout)?;
        let mut accesses = Vec::new();
        write(device, &pipeline.name, set.raw, layout, &table, None, &mut accesses)?;
        let name = name.to_owned();
        Ok(Self(Rc::new(WrittenBindings {
            set,
            index,
            layout: layout.raw,
            dynamic_count: layout.dynamic_count,
            accesses,
            table,
            name,
            _device: device.clone(),
        })))
    }

    /// The Vulkan handle. Its constant buffers are `UNIFORM_BUFFER_DYNAMIC`, so bind it with an offset of 0 for each.
    pub fn raw(&self) -> vk::DescriptorSet {
        self.0.set.raw
    }
}

debug_with_getters!(Bindings { raw });

/// The offsets that go with a set whenever it is bound, one for each of its dynamic constant buffers.
#[derive(Clone, Copy, Default)]
pub struct DynamicOffsets {
    pub values: [u32; MAX_DYNAMIC],
    count: usize,
}

impl DynamicOffsets {
    pub fn zeros(count: usize) -> Self {
        Self { values: [0; MAX_DYNAMIC], count }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.values[..self.count].fill(0);
    }

    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        &self.values[..self.count]
    }
}

/// A set's use of a resource that some pass might be writing, and whose state therefore matters.
#[derive(Clone)]
pub enum Access {
    Image(Image, Use),
    Buffer(Buffer, Use),
}

impl Access {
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

    pub fn is_of_same_resource(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Image(a, _), Self::Image(b, _)) => a.is_same_as(b),
            (Self::Buffer(a, _), Self::Buffer(b, _)) => a.raw() == b.raw(),
            _ => false,
        }
    }
}

/// Fills a set that the GPU is not using, and lists its accesses. `pipeline` is named in errors.
///
/// With `offsets`, a constant buffer's descriptor points at the start of its `VkBuffer`, and its offset goes
/// there, where it can change later.
pub fn write(
    device: &Device,
    pipeline: &str,
    set: vk::DescriptorSet,
    layout: &SetLayout,
    table: &DescriptorTable,
    mut offsets: Option<&mut DynamicOffsets>,
    accesses: &mut Vec<Access>,
) -> Result<()> {
    accesses.clear();
    for binding in &layout.bindings {
        for element in 0..binding.slot.count {
            let mut descriptor = choose(device, layout, table, binding, element)?;
            validate::descriptor(&device.handles, pipeline, binding, &descriptor)?;
            if let Some(offsets) = &mut offsets
                && let Some(index) = binding.dynamic_index
                && let Descriptor::Buffer { range, .. } = &mut descriptor
            {
                offsets.values[index] = std::mem::take(&mut range.info.offset) as u32;
            }
            write_one(device, set, binding, element, &descriptor)?;
            accesses.extend(access(binding.slot.kind, descriptor));
        }
    }
    Ok(())
}

/// The resource for one element of a binding, or [`Descriptor::Empty`] if it is missing.
fn choose(
    device: &Device,
    layout: &SetLayout,
    table: &DescriptorTable,
    binding: &Binding,
    element: u32,
) -> Result<Descriptor> {
    // A counter has no register of its own. It comes with its buffer.
    if let SlotKind::Counter { of } = binding.slot.kind {
        let owner = layout.bindings.iter().find(|owner| owner.slot.binding == of);
        return Ok(match owner.and_then(|owner| table.get(owner, element)) {
            Some(Descriptor::Buffer { counter: Some(range), .. }) => {
                Descriptor::Buffer { range: range.clone(), counter: None }
            }
            _ => Descriptor::Empty,
        });
    }
    let count = binding.slot.count;
    let is_given_array = || count > 1 && (0..count).any(|element| table.get(binding, element).is_some());
    match table.get(binding, element) {
        None | Some(Descriptor::Empty) if is_given_array() => {
            device.caches.placeholders.get(device, binding.slot.kind)
        }
        // A shader writes one level of a storage image.
        Some(Descriptor::Image(image)) if binding.kind == vk::DescriptorType::STORAGE_IMAGE => {
            Ok(Descriptor::Image(image.first_level()))
        }
        given => Ok(given.cloned().unwrap_or(Descriptor::Empty)),
    }
}

fn write_one(
    device: &Device,
    set: vk::DescriptorSet,
    binding: &Binding,
    element: u32,
    descriptor: &Descriptor,
) -> Result<()> {
    let image_info = |image: &Image| -> Result<vk::DescriptorImageInfo> {
        let view_type = match binding.slot.kind {
            SlotKind::Image(shape)
            | SlotKind::CombinedImage(shape)
            | SlotKind::StorageImage { shape, .. } => shape.view_type,
            _ => unreachable!("validation lets an image through only to a binding for one"),
        };
        let layout = image_use(binding.slot.kind, image).layout();
        Ok(vk::DescriptorImageInfo::default().image_view(image.shader_view(view_type)?).image_layout(layout))
    };
    let write = vk::WriteDescriptorSet::default()
        .dst_set(set)
        .dst_binding(binding.slot.binding)
        .dst_array_element(element)
        .descriptor_type(binding.kind);
    // SAFETY: the GPU is not using the set, and the resource is of this device and fits the binding.
    let update =
        |write: vk::WriteDescriptorSet| unsafe { device.raw().update_descriptor_sets(&[write], &[]) };
    match descriptor {
        Descriptor::Buffer { range, .. } => update(write.buffer_info(&[range.info])),
        Descriptor::Typed { view, .. } => update(write.texel_buffer_view(&[view.raw.raw])),
        Descriptor::Image(image) => update(write.image_info(&[image_info(image)?])),
        Descriptor::Combined(image, sampler) => {
            update(write.image_info(&[image_info(image)?.sampler(sampler.raw())]))
        }
        Descriptor::Sampler(sampler) => {
            update(write.image_info(&[vk::DescriptorImageInfo::default().sampler(sampler.raw())]))
        }
        Descriptor::Empty => {}
    }
    explain!(
        "vkUpdateDescriptorSets",
        "binding {}, {}, is {descriptor}",
        binding.slot.binding,
        binding.name()
    );
    Ok(())
}

fn image_use(kind: SlotKind, image: &Image) -> Use {
    if matches!(kind, SlotKind::StorageImage { .. }) { Use::Storage } else { image.sampled_use() }
}

/// `None` for a resource that no pass can write. Between copies, that is always ready to be read.
fn access(kind: SlotKind, descriptor: Descriptor) -> Option<Access> {
    match descriptor {
        Descriptor::Image(image) | Descriptor::Combined(image, _) if image.is_writable() => {
            let usage = image_use(kind, &image);
            Some(Access::Image(image, usage))
        }
        Descriptor::Buffer { range, .. } | Descriptor::Typed { range, .. } => {
            let usage = if validate::writes_buffer(kind) { Use::Storage } else { Use::Read };
            range.buffer.filter(Buffer::is_writable).map(|buffer| Access::Buffer(buffer, usage))
        }
        _ => None,
    }
}
