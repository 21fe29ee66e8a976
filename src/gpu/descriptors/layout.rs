//! `VkDescriptorSetLayout` and `VkPipelineLayout`, made from what reflection finds in the shaders.
//!
//! Equal layouts are one object, so a set that is bound stays bound when the next pipeline asks for the same.
//!
//! Direct3D 12: root signatures. Specification: [Descriptor Set
//! Layout](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-setlayout).

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ash::vk::{self, DescriptorType as Kind, ShaderStageFlags as Stages};

use super::limits;
use super::place::Place;
use crate::gpu::debug::explain::list;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::shader::{Program, Slot, SlotKind};
use crate::gpu::sync::deletion_queue::Owned;

/// As many as a pass tracks. A device may allow as few as four.
pub const MAX_SETS: usize = 8;

/// As many constant buffers of one pipeline as get a dynamic offset. A device may allow as few as eight.
pub const MAX_DYNAMIC: usize = 16;

/// What every device offers. All layouts have all of it, so push constants outlast a change of pipeline.
pub const PUSH_BYTES: u32 = 128;

/// Every stage sees every resource, as with `D3D12_SHADER_VISIBILITY_ALL`.
pub const VISIBLE_STAGES: Stages = Stages::from_raw(Stages::ALL_GRAPHICS.as_raw() | Stages::COMPUTE.as_raw());

/// All that one pipeline's shaders can be given. The handles live as long as the [`Device`].
pub struct PipelineLayout {
    pub raw: vk::PipelineLayout,
    /// The pipeline's name, for errors.
    pub name: String,
    pub sets: Vec<SetLayout>,
    /// Resources that the source declares but the shaders do not use. A program may bind them all the same.
    pub unused_names: Vec<String>,
    /// Whether its shaders have an HLSL `cbuffer` and no push constants, so that a push is probably meant for the
    /// `cbuffer`, as root constants would be. It is cleared once the program has been warned.
    pub warns_of_pushes: AtomicBool,
}

pub struct SetLayout {
    pub raw: vk::DescriptorSetLayout,
    /// What a debugger calls the sets that are written for it.
    pub name: String,
    pub interface: Interface,
    pub bindings: Vec<Binding>,
    pub dynamic_count: usize,
}

/// A number that stands for a set's layout, together with the registers that fill its bindings. Pipelines with the
/// same interface can share a set. An equal layout is not enough, since it may take its resources from other
/// registers. No two devices have the same number.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Interface(u64);

impl Interface {
    /// That of no pipeline.
    pub const NONE: Self = Self(0);

    fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// One resource of a set, or one array of them.
pub struct Binding {
    pub slot: Slot,
    pub kind: Kind,
    /// Where it looks for its resource in a [table](super::table).
    pub place: Place,
    /// Its position among the offsets that are given when the set is bound. A constant buffer with such an offset
    /// can move within its `VkBuffer` with no descriptor written, as a root CBV can in Direct3D.
    pub dynamic_index: Option<usize>,
    /// Whether another binding has one of its registers or names, as happens when two HLSL stages disagree.
    pub is_shared: bool,
    /// Whether a shader compares depths with it.
    pub compares: bool,
}

impl Binding {
    /// The binding for one of a program's slots.
    fn new(program: &Program, index: usize, dynamic_index: Option<usize>) -> Self {
        let slot = &program.slots[index];
        let (place, is_shared) = Place::of(program, index);
        let kind = dynamic_index.map_or(descriptor_type(slot.kind), |_| Kind::UNIFORM_BUFFER_DYNAMIC);
        let compares = program.uses[index].compares;
        Self { slot: slot.clone(), kind, place, dynamic_index, is_shared, compares }
    }

    #[inline]
    pub fn answers_to(&self, name: &str) -> bool {
        self.slot.names.iter().any(|own| own == name)
    }

    /// Where a resource goes that is given by this binding's name. If another stage has something else in the same
    /// register, that stage keeps what it has.
    pub fn place_of_name(&self) -> Place {
        if self.is_shared { self.place } else { self.place.in_all_stages() }
    }

    fn to_vk(&self) -> vk::DescriptorSetLayoutBinding<'static> {
        vk::DescriptorSetLayoutBinding::default()
            .binding(self.slot.binding)
            .descriptor_type(self.kind)
            .descriptor_count(self.slot.count)
            .stage_flags(VISIBLE_STAGES)
    }
}

/// Its name and its address, as its own language has them.
impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Slot { names, register, set, binding, .. } = &self.slot;
        match register {
            Some(register) if *set == 0 => write!(f, "\"{}\" ({register})", names[0]),
            Some(register) => write!(f, "\"{}\" ({register}, space{set})", names[0]),
            None => write!(f, "\"{}\" (set {set}, binding {binding})", names[0]),
        }
    }
}

impl PipelineLayout {
    /// `stages` are those that see the push constants.
    pub fn new(device: &Device, name: &str, program: &Program, stages: Stages) -> Result<Self> {
        let slots = &program.slots;
        let device_limits = device.adapter().limits();
        limits::check(device_limits, name, slots)?;
        let cache = &device.caches.layouts;
        let mut dynamic_left =
            MAX_DYNAMIC.min(device_limits.max_descriptor_set_uniform_buffers_dynamic as usize);
        let mut sets = Vec::new();
        for set in 0..slots.iter().map(|slot| slot.set + 1).max().unwrap_or(0) {
            let mut bindings = Vec::new();
            let mut dynamic_count = 0;
            for (index, slot) in slots.iter().enumerate().filter(|(_, slot)| slot.set == set) {
                let is_one_constant_buffer =
                    matches!(slot.kind, SlotKind::Constants { .. }) && slot.count == 1;
                let is_dynamic = is_one_constant_buffer && dynamic_count < dynamic_left;
                bindings.push(Binding::new(program, index, is_dynamic.then_some(dynamic_count)));
                dynamic_count += usize::from(is_dynamic);
            }
            dynamic_left -= dynamic_count;
            let name = format!("{name} set {set}");
            let raw = cache.set_layout(&device.handles, &name, &bindings)?;
            sets.push(SetLayout {
                raw,
                name,
                interface: cache.interface(raw, &bindings),
                bindings,
                dynamic_count,
            });
        }
        let has_cbuffer =
            slots.iter().any(|slot| slot.register.is_some_and(|register| register.class == 'b'));
        Ok(Self {
            raw: cache.pipeline_layout(&device.handles, &format!("{name} layout"), &sets, stages)?,
            name: name.to_owned(),
            sets,
            unused_names: program.unused_names.clone(),
            warns_of_pushes: AtomicBool::new(has_cbuffer && program.push_size == 0),
        })
    }

    /// The sets that have bindings, with their numbers. A pipeline that uses only set 2 has empty sets 0 and 1.
    pub fn used_sets(&self) -> impl Iterator<Item = (u32, &SetLayout)> {
        (0..).zip(&self.sets).filter(|(_, layout)| !layout.bindings.is_empty())
    }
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

#[derive(PartialEq, Eq, Hash)]
struct InterfaceSignature {
    layout: vk::DescriptorSetLayout,
    /// Each binding's place, and whether depths are compared with it, which chooses its placeholder. The stages
    /// that read a register count only if they keep different things in it.
    bindings: Vec<(Place, bool)>,
}

#[derive(Default)]
pub struct LayoutCache {
    interfaces: RefCell<HashMap<InterfaceSignature, Interface>>,
    sets: RefCell<HashMap<Vec<BindingSignature>, Owned<vk::DescriptorSetLayout>>>,
    pipelines: RefCell<HashMap<PipelineSignature, Owned<vk::PipelineLayout>>>,
}

impl LayoutCache {
    fn interface(&self, layout: vk::DescriptorSetLayout, bindings: &[Binding]) -> Interface {
        let bindings = bindings.iter().map(|binding| (binding.place_of_name(), binding.compares)).collect();
        *self
            .interfaces
            .borrow_mut()
            .entry(InterfaceSignature { layout, bindings })
            .or_insert_with(Interface::unique)
    }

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
            list(
                bindings
                    .iter()
                    .map(|binding| format!("{binding}, {} of {:?}", binding.slot.count, binding.kind))
            )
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
