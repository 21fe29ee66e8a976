//! `VkDescriptorSetLayout` and `VkPipelineLayout`, made from what reflection finds in the shaders.
//!
//! Equal layouts are one object. So a draw compares handles, and bindings fit every pipeline that asks for the
//! same.
//!
//! Direct3D 12: root signatures. Specification: [Descriptor Set
//! Layout](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-setlayout).

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use ash::vk::{self, DescriptorType as Kind, ShaderStageFlags as Stages};

use super::validate;
use crate::gpu::debug::explain::list;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::shader::{Register, Slot, SlotKind};
use crate::gpu::sync::deletion_queue::Owned;

/// As many as a pass tracks. A device may allow as few as four.
pub const MAX_SETS: usize = 8;

/// As many constant buffers of one pipeline as get a dynamic offset. A device may allow as few as eight.
pub const MAX_DYNAMIC: usize = 16;

/// What every device offers. All layouts have all of it, so push constants outlast a change of pipeline.
pub const PUSH_BYTES: u32 = 128;

/// All that one pipeline's shaders can be given. The handles live as long as the [`Device`].
pub struct PipelineLayout {
    pub raw: vk::PipelineLayout,
    /// The pipeline's name, for errors.
    pub name: String,
    pub sets: Vec<SetLayout>,
    /// Resources that the source declares but the shaders do not use. A program may bind them all the same.
    pub unused_names: Vec<String>,
}

pub struct SetLayout {
    pub raw: vk::DescriptorSetLayout,
    pub bindings: Vec<Binding>,
    pub dynamic_count: usize,
}

/// One resource of a set, or one array of them.
pub struct Binding {
    pub slot: Slot,
    pub kind: Kind,
    /// Where its resource is kept in a [table](super::table).
    pub key: Key,
    /// Its place among the offsets that are given when the set is bound. A constant buffer with such an offset
    /// can move within its `VkBuffer` with no descriptor written, as a root CBV can in Direct3D.
    pub dynamic_index: Option<usize>,
    /// Whether another binding answers to one of its names, as happens when two HLSL stages disagree.
    pub shares_a_name: bool,
}

/// The place of one resource, which means the same to every pipeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Register { class: char, number: u32 },
    Binding { binding: u32, element: u32 },
}

impl Key {
    /// The place of a later element of an array. In HLSL, each takes the next register.
    pub fn element(self, index: u32) -> Self {
        match self {
            Self::Register { class, number } => {
                Self::Register { class, number: number.saturating_add(index) }
            }
            Self::Binding { binding, element } => Self::Binding { binding, element: element + index },
        }
    }
}

impl From<Register> for Key {
    fn from(Register { class, number }: Register) -> Self {
        Self::Register { class, number }
    }
}

impl Binding {
    pub fn name(&self) -> &str {
        &self.slot.names[0]
    }

    #[inline]
    pub fn answers_to(&self, name: &str) -> bool {
        self.slot.names.iter().any(|own| own == name)
    }

    fn to_vk(&self) -> vk::DescriptorSetLayoutBinding<'static> {
        vk::DescriptorSetLayoutBinding::default()
            .binding(self.slot.binding)
            .descriptor_type(self.kind)
            .descriptor_count(self.slot.count)
            // Every stage sees every resource, as with `D3D12_SHADER_VISIBILITY_ALL`.
            .stage_flags(Stages::ALL_GRAPHICS | Stages::COMPUTE)
    }
}

impl SetLayout {
    pub fn names(&self) -> Vec<&str> {
        self.bindings.iter().map(Binding::name).collect()
    }
}

impl PipelineLayout {
    /// `slots` are sorted by set and binding. `stages` are those that see the push constants.
    pub fn new(
        device: &Device,
        name: &str,
        slots: &[Slot],
        unused_names: &[String],
        stages: Stages,
    ) -> Result<Self> {
        let limits = device.adapter().limits();
        validate::limits(limits, name, slots)?;
        let cache = &device.caches.layouts;
        let mut dynamic_left = MAX_DYNAMIC.min(limits.max_descriptor_set_uniform_buffers_dynamic as usize);
        let mut sets = Vec::new();
        for set in 0..slots.iter().map(|slot| slot.set + 1).max().unwrap_or(0) {
            let slots: Vec<&Slot> = slots.iter().filter(|slot| slot.set == set).collect();
            let bindings = bindings_of(&slots, dynamic_left);
            let dynamic_count = bindings.iter().filter(|binding| binding.dynamic_index.is_some()).count();
            dynamic_left -= dynamic_count;
            let raw = cache.set_layout(&device.handles, &format!("{name} set {set}"), &bindings)?;
            sets.push(SetLayout { raw, bindings, dynamic_count });
        }
        let raw = cache.pipeline_layout(&device.handles, &format!("{name} layout"), &sets, stages)?;
        Ok(Self { raw, name: name.to_owned(), sets, unused_names: unused_names.to_vec() })
    }
}

/// The bindings of one set. Up to `most_dynamic` of its constant buffers get a dynamic offset.
fn bindings_of(slots: &[&Slot], most_dynamic: usize) -> Vec<Binding> {
    let mut dynamic_indices = 0..most_dynamic;
    let mut bindings = Vec::new();
    for &slot in slots {
        let others = || slots.iter().filter(|other| other.binding != slot.binding);
        let is_one_constant_buffer = matches!(slot.kind, SlotKind::Constants { .. }) && slot.count == 1;
        let dynamic_index = if is_one_constant_buffer { dynamic_indices.next() } else { None };
        // Two stages can put different things in one register. Only their bindings then tell them apart.
        let own_register = slot.register.filter(|_| others().all(|other| other.register != slot.register));
        bindings.push(Binding {
            slot: slot.clone(),
            kind: if dynamic_index.is_some() {
                Kind::UNIFORM_BUFFER_DYNAMIC
            } else {
                descriptor_type(slot.kind)
            },
            key: own_register.map_or(Key::Binding { binding: slot.binding, element: 0 }, Key::from),
            dynamic_index,
            shares_a_name: others().any(|other| other.names.iter().any(|name| slot.names.contains(name))),
        });
    }
    bindings
}

pub fn descriptor_type(kind: SlotKind) -> Kind {
    match kind {
        SlotKind::Constants { .. } => Kind::UNIFORM_BUFFER,
        SlotKind::Storage { .. } | SlotKind::Counter { .. } => Kind::STORAGE_BUFFER,
        SlotKind::TexelBuffer { .. } => Kind::UNIFORM_TEXEL_BUFFER,
        SlotKind::StorageTexelBuffer { .. } => Kind::STORAGE_TEXEL_BUFFER,
        SlotKind::Image(_) => Kind::SAMPLED_IMAGE,
        SlotKind::CombinedImage(_) => Kind::COMBINED_IMAGE_SAMPLER,
        SlotKind::StorageImage { .. } => Kind::STORAGE_IMAGE,
        SlotKind::Sampler => Kind::SAMPLER,
    }
}

/// What makes two bindings equal. It has more than Vulkan's own description, such as the size of a block, so
/// that a set which was checked for one pipeline needs no check for another with the same layout.
#[derive(PartialEq, Eq, Hash)]
struct BindingSignature {
    binding: u32,
    declaration: SlotKind,
    kind: Kind,
    count: u32,
}

#[derive(PartialEq, Eq, Hash)]
struct PipelineSignature {
    sets: Vec<vk::DescriptorSetLayout>,
    push_stages: Stages,
}

#[derive(Default)]
pub struct LayoutCache {
    sets: RefCell<HashMap<Vec<BindingSignature>, Owned<vk::DescriptorSetLayout>>>,
    pipelines: RefCell<HashMap<PipelineSignature, Owned<vk::PipelineLayout>>>,
}

impl LayoutCache {
    fn set_layout(
        &self,
        handles: &Rc<DeviceHandles>,
        name: &str,
        bindings: &[Binding],
    ) -> Result<vk::DescriptorSetLayout> {
        let sign = |Binding { slot, kind, .. }: &Binding| BindingSignature {
            binding: slot.binding,
            declaration: slot.kind,
            kind: *kind,
            count: slot.count,
        };
        let signature: Vec<_> = bindings.iter().map(sign).collect();
        if let Some(known) = self.sets.borrow().get(&signature) {
            return Ok(known.raw);
        }
        let descriptions: Vec<_> = bindings.iter().map(Binding::to_vk).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&descriptions);
        // SAFETY: linking gave each binding number to one resource.
        let raw = unsafe { handles.raw.create_descriptor_set_layout(&info, None) }
            .context("vkCreateDescriptorSetLayout", name)?;
        explain!(
            "vkCreateDescriptorSetLayout",
            "\"{name}\", as the shaders declare it: {}",
            list(bindings.iter().map(|it| format!(
                "{} at binding {}, {} of {:?}",
                it.name(),
                it.slot.binding,
                it.slot.count,
                it.kind
            )))
        );
        self.sets.borrow_mut().insert(signature, Owned::new(handles, name, raw));
        Ok(raw)
    }

    pub fn pipeline_layout(
        &self,
        handles: &Rc<DeviceHandles>,
        name: &str,
        sets: &[SetLayout],
        push_stages: Stages,
    ) -> Result<vk::PipelineLayout> {
        let signature = PipelineSignature { sets: sets.iter().map(|set| set.raw).collect(), push_stages };
        if let Some(known) = self.pipelines.borrow().get(&signature) {
            return Ok(known.raw);
        }
        let push_ranges = [vk::PushConstantRange::default().stage_flags(push_stages).size(PUSH_BYTES)];
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&signature.sets)
            .push_constant_ranges(&push_ranges);
        // SAFETY: the sets are within the device's limits.
        let raw = unsafe { handles.raw.create_pipeline_layout(&info, None) }
            .context("vkCreatePipelineLayout", name)?;
        explain!(
            "vkCreatePipelineLayout",
            "\"{name}\": descriptor sets: {}; and {PUSH_BYTES} bytes of push constants, which every device has",
            sets.len()
        );
        self.pipelines.borrow_mut().insert(signature, Owned::new(handles, name, raw));
        Ok(raw)
    }
}
