//! How many descriptors of each kind a pipeline may have, and so how long its unbounded arrays are.
//!
//! Specification: [Limits](https://docs.vulkan.org/spec/latest/chapters/limits.html#limits-maxPerStageResources).

use ash::vk::{self, DescriptorType as Kind};

use super::layout::{MAX_SETS, descriptor_type};
use crate::gpu::error::Result;
use crate::gpu::shader::{Slot, SlotKind};

/// A set is written whole, with a placeholder in each unused element, so a longer array would cost more than it gives.
const LONGEST_UNBOUNDED: u64 = 1024;

/// One of a device's limits.
struct Budget {
    what: &'static str,
    /// The types of descriptor that count against it.
    kinds: &'static [Kind],
    limit: u32,
}

impl Budget {
    /// Every stage sees every resource, so the limits for one stage and for a whole layout both apply to them all.
    fn all(limits: &vk::PhysicalDeviceLimits) -> [Self; 6] {
        [
            Self {
                what: "constant buffers",
                kinds: &[Kind::UNIFORM_BUFFER],
                limit: limits
                    .max_per_stage_descriptor_uniform_buffers
                    .min(limits.max_descriptor_set_uniform_buffers),
            },
            Self {
                what: "storage buffers",
                kinds: &[Kind::STORAGE_BUFFER],
                limit: limits
                    .max_per_stage_descriptor_storage_buffers
                    .min(limits.max_descriptor_set_storage_buffers),
            },
            Self {
                what: "samplers",
                kinds: &[Kind::SAMPLER, Kind::COMBINED_IMAGE_SAMPLER],
                limit: limits.max_per_stage_descriptor_samplers.min(limits.max_descriptor_set_samplers),
            },
            Self {
                what: "textures",
                kinds: &[Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER, Kind::UNIFORM_TEXEL_BUFFER],
                limit: limits
                    .max_per_stage_descriptor_sampled_images
                    .min(limits.max_descriptor_set_sampled_images),
            },
            Self {
                what: "storage images",
                kinds: &[Kind::STORAGE_IMAGE, Kind::STORAGE_TEXEL_BUFFER],
                limit: limits
                    .max_per_stage_descriptor_storage_images
                    .min(limits.max_descriptor_set_storage_images),
            },
            Self {
                what: "resources",
                kinds: &[
                    Kind::UNIFORM_BUFFER,
                    Kind::STORAGE_BUFFER,
                    Kind::SAMPLED_IMAGE,
                    Kind::COMBINED_IMAGE_SAMPLER,
                    Kind::UNIFORM_TEXEL_BUFFER,
                    Kind::STORAGE_IMAGE,
                    Kind::STORAGE_TEXEL_BUFFER,
                ],
                limit: limits.max_per_stage_resources,
            },
        ]
    }

    fn counts(&self, kind: SlotKind) -> bool {
        self.kinds.contains(&descriptor_type(kind))
    }

    fn used_by(&self, slots: &[Slot]) -> u64 {
        slots.iter().filter(|slot| self.counts(slot.kind)).map(|slot| u64::from(slot.count)).sum()
    }
}

/// The device has room for all the sets and descriptors of a pipeline.
pub fn check(limits: &vk::PhysicalDeviceLimits, pipeline: &str, slots: &[Slot]) -> Result<()> {
    let sets = limits.max_bound_descriptor_sets.min(MAX_SETS as u32);
    for Slot { set, names, .. } in slots {
        ensure!(*set < sets, pipeline, "\"{}\" is in set {set}, but this device has {sets} sets", names[0]);
    }
    for budget in Budget::all(limits) {
        let Budget { what, limit, .. } = budget;
        let used = budget.used_by(slots);
        ensure!(used <= limit.into(), pipeline, "it has {used} {what}, but this device allows {limit}");
    }
    Ok(())
}

/// The length that an array of this kind gets if its shader states none, as in `Texture2D maps[]`. Such arrays have a
/// count of 0 in `slots`. They share equally what the other slots, and the colour targets, leave of each limit.
pub fn unbounded_length(
    limits: &vk::PhysicalDeviceLimits,
    colors: usize,
    slots: &[Slot],
    kind: SlotKind,
) -> u32 {
    let limits = limits.max_per_stage_resources(limits.max_per_stage_resources.saturating_sub(colors as u32));
    let mut length = LONGEST_UNBOUNDED;
    for budget in Budget::all(&limits).iter().filter(|budget| budget.counts(kind)) {
        let left = u64::from(budget.limit).saturating_sub(budget.used_by(slots));
        let arrays = slots.iter().filter(|slot| slot.count == 0 && budget.counts(slot.kind)).count();
        length = length.min(left / arrays.max(1) as u64);
    }
    // SPIR-V has no empty arrays. If nothing is left, `check` then names the limit.
    length.max(1) as u32
}
