//! Descriptor set and pipeline layouts, made from what reflection finds. Direct3D 12: root signatures.
//!
//! Equal layouts are one object. So a draw compares handles, and bindings fit every pipeline that asks
//! for the same.

use std::cell::RefCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use ash::vk::{self, DescriptorType as Kind};

use super::object::Owned;
use super::shader::{Slot, SlotKind};
use super::{Device, Result};

/// As many as a pass tracks. A device may allow as few as four.
pub(super) const MAX_SETS: usize = 8;

/// What every device offers. All layouts have all of it, so push constants outlast a change of pipeline.
pub(super) const PUSH_BYTES: u32 = 128;

/// Every resource is visible to every stage, as with `D3D12_SHADER_VISIBILITY_ALL`.
pub(super) const STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::ALL_GRAPHICS;

type Cache<K, H> = RefCell<HashMap<Vec<K>, Owned<H>>>;

#[derive(Default)]
pub(super) struct Layouts {
    sets: Cache<(u32, SlotKind), vk::DescriptorSetLayout>,
    pipelines: Cache<vk::DescriptorSetLayout, vk::PipelineLayout>,
}

/// One set of a pipeline. The handle lives as long as the [`Device`].
pub(super) struct SetLayout {
    pub raw: vk::DescriptorSetLayout,
    pub slots: Vec<Slot>,
}

impl SlotKind {
    pub(super) fn descriptor_type(self) -> Kind {
        match self {
            Self::Constants { .. } => Kind::UNIFORM_BUFFER,
            Self::Storage { .. } => Kind::STORAGE_BUFFER,
            Self::Image(_) => Kind::SAMPLED_IMAGE,
            Self::CombinedImage(_) => Kind::COMBINED_IMAGE_SAMPLER,
            Self::Sampler => Kind::SAMPLER,
        }
    }
}

impl Device {
    pub(super) fn layouts(&self, name: &str, slots: &[Slot]) -> Result<(vk::PipelineLayout, Vec<SetLayout>)> {
        self.check_limits(name, slots)?;
        let count = slots.iter().map(|slot| slot.set + 1).max().unwrap_or(0);
        let sets = (0..count).map(|set| self.set_layout(name, set, slots)).collect::<Result<Vec<_>>>()?;

        let raw =
            match self.shared.layouts.pipelines.borrow_mut().entry(sets.iter().map(|it| it.raw).collect()) {
                Entry::Occupied(known) => known.get().raw,
                Entry::Vacant(new) => {
                    let push = [vk::PushConstantRange::default().stage_flags(STAGES).size(PUSH_BYTES)];
                    let info = vk::PipelineLayoutCreateInfo::default()
                        .set_layouts(new.key())
                        .push_constant_ranges(&push);
                    // SAFETY: the sets are within the device's limits.
                    let layout = Owned::new(
                        &self.core,
                        "vkCreatePipelineLayout",
                        &format!("{name} layout"),
                        |it| unsafe { it.create_pipeline_layout(&info, None) },
                    )?;
                    new.insert(layout).raw
                }
            };
        Ok((raw, sets))
    }

    fn set_layout(&self, name: &str, set: u32, slots: &[Slot]) -> Result<SetLayout> {
        let slots: Vec<_> = slots.iter().filter(|slot| slot.set == set).cloned().collect();
        let key = slots.iter().map(|slot| (slot.binding, slot.kind)).collect();
        let raw = match self.shared.layouts.sets.borrow_mut().entry(key) {
            Entry::Occupied(known) => known.get().raw,
            Entry::Vacant(new) => {
                let one = vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(STAGES);
                let bindings: Vec<_> = slots
                    .iter()
                    .map(|it| one.binding(it.binding).descriptor_type(it.kind.descriptor_type()))
                    .collect();
                let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
                let name = format!("{name} set {set}");
                // SAFETY: linking gave each binding number to one resource.
                let layout = Owned::new(&self.core, "vkCreateDescriptorSetLayout", &name, |it| unsafe {
                    it.create_descriptor_set_layout(&info, None)
                })?;
                new.insert(layout).raw
            }
        };
        Ok(SetLayout { raw, slots })
    }

    fn check_limits(&self, name: &str, slots: &[Slot]) -> Result<()> {
        let limits = self.adapter().limits();
        let sets = limits.max_bound_descriptor_sets.min(MAX_SETS as u32);
        for Slot { set, names, .. } in slots {
            ensure!(*set < sets, name, "\"{}\" is in set {set}, but this device has {sets} sets", names[0]);
        }
        let budgets: [(_, &[Kind], _); 4] = [
            ("constant buffers", &[Kind::UNIFORM_BUFFER], limits.max_per_stage_descriptor_uniform_buffers),
            ("storage buffers", &[Kind::STORAGE_BUFFER], limits.max_per_stage_descriptor_storage_buffers),
            (
                "samplers",
                &[Kind::SAMPLER, Kind::COMBINED_IMAGE_SAMPLER],
                limits.max_per_stage_descriptor_samplers,
            ),
            (
                "textures",
                &[Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER],
                limits.max_per_stage_descriptor_sampled_images,
            ),
        ];
        for (what, kinds, limit) in budgets {
            let count = slots.iter().filter(|slot| kinds.contains(&slot.kind.descriptor_type())).count();
            ensure!(count <= limit as usize, name, "it has {count} {what}, but this device allows {limit}");
        }
        Ok(())
    }
}
