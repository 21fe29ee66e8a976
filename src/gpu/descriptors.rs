//! `VkDescriptorPool`: where descriptor sets come from. Direct3D 12: descriptor heaps.

use std::rc::Rc;

use ash::vk::{self, DescriptorType as Kind};

use super::Result;
use super::device::Core;
use super::error::call;
use super::layout::SetLayout;
use super::object::Owned;

const KINDS: [Kind; 5] = [
    Kind::UNIFORM_BUFFER,
    Kind::STORAGE_BUFFER,
    Kind::SAMPLED_IMAGE,
    Kind::COMBINED_IMAGE_SAMPLER,
    Kind::SAMPLER,
];

/// A pool that counts what is taken from it, so that the driver never has to refuse.
pub(super) struct Pool {
    raw: Owned<vk::DescriptorPool>,
    capacity: u32,
    used: u32,
}

impl Pool {
    /// Room for this many descriptors, of any kinds, in any number of sets.
    pub fn new(core: &Rc<Core>, name: &str, capacity: u32) -> Result<Self> {
        let sizes = KINDS.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: capacity });
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(capacity).pool_sizes(&sizes);
        // SAFETY: callers ask for at least one descriptor.
        let raw = Owned::new(core, "vkCreateDescriptorPool", name, |it| unsafe {
            it.create_descriptor_pool(&info, None)
        })?;
        Ok(Self { raw, capacity, used: 0 })
    }

    pub fn allocate(&mut self, name: &str, layout: &SetLayout) -> Result<vk::DescriptorSet> {
        let (device, layouts) = (&self.raw.core.raw, [layout.raw]);
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.raw.raw).set_layouts(&layouts);
        let mut set = vk::DescriptorSet::null();
        // SAFETY: one layout fills one handle. ash's own wrapper would allocate a `Vec` for it.
        call("vkAllocateDescriptorSets", name, || unsafe {
            (device.fp_v1_0().allocate_descriptor_sets)(device.handle(), &info, &mut set).result()
        })?;
        self.used += layout.slots.len() as u32;
        Ok(set)
    }
}

/// The sets that last for one frame. Like the upload ring, it doubles until a whole frame fits.
#[derive(Default)]
pub(super) struct FrameSets(Option<Pool>);

impl FrameSets {
    const NAME: &str = "frame descriptors";

    /// # Safety
    ///
    /// The device must have finished the frame that last used these sets.
    pub unsafe fn reset(&mut self) -> Result<()> {
        let Some(pool) = self.0.as_mut().filter(|pool| pool.used > 0) else { return Ok(()) };
        pool.used = 0;
        // SAFETY: the caller's promise.
        call("vkResetDescriptorPool", Self::NAME, || unsafe {
            pool.raw.core.raw.reset_descriptor_pool(pool.raw.raw, Default::default())
        })
    }

    pub fn allocate(&mut self, core: &Rc<Core>, layout: &SetLayout) -> Result<vk::DescriptorSet> {
        let needed = layout.slots.len() as u32;
        let pool = match self.0.take() {
            Some(pool) if pool.used + needed <= pool.capacity => pool,
            full => Pool::new(core, Self::NAME, full.map_or(64, |full| full.capacity * 2).max(needed))?,
        };
        self.0.insert(pool).allocate(Self::NAME, layout)
    }
}
