//! `VkDescriptorPool`: where descriptor sets come from.
//!
//! Direct3D 12: descriptor heaps. Specification: [Allocation of Descriptor
//! Sets](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-allocation).

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use ash::vk::{self, DescriptorType as Kind};

use super::layout::SetLayout;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::deletion_queue::{Garbage, Owned};

/// Vulkan numbers the descriptor types that we use from 0 up, so a type's number can index an array of this length.
const KINDS: usize = Kind::UNIFORM_BUFFER_DYNAMIC.as_raw() as usize + 1;
/// Descriptors of each type in a first pool. It is small, as the later pools grow where there is demand.
const FIRST_CAPACITY: u32 = 32;

/// A number of descriptors of each kind.
type Amounts = [u32; KINDS];

fn amounts_in(layout: &SetLayout) -> Amounts {
    let mut amounts = [0; KINDS];
    for binding in &layout.bindings {
        amounts[binding.kind.as_raw() as usize] += binding.slot.count;
    }
    amounts
}

/// A pool that counts what is taken from it, so that the driver never has to refuse.
struct Pool {
    raw: Owned<vk::DescriptorPool>,
    capacity: Amounts,
    used: Amounts,
}

impl Pool {
    /// A pool to follow one that is full, with twice the room for the kinds that are in demand.
    fn after(full: Option<&Self>, handles: &Rc<DeviceHandles>, name: &str, needed: Amounts) -> Result<Self> {
        let mut capacity = full.map_or([FIRST_CAPACITY; KINDS], |full| full.capacity);
        for (capacity, needed) in capacity.iter_mut().zip(needed).filter(|&(_, needed)| needed > 0) {
            *capacity = needed.max(*capacity * 2);
        }
        let sizes: [_; KINDS] = std::array::from_fn(|kind| vk::DescriptorPoolSize {
            ty: Kind::from_raw(kind as i32),
            descriptor_count: capacity[kind],
        });
        // A set has at least one descriptor, so the sets cannot run out first.
        let total = capacity.iter().sum();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(total).pool_sizes(&sizes);
        // SAFETY: every count is above zero.
        let raw = unsafe { handles.raw.create_descriptor_pool(&info, None) }
            .context("vkCreateDescriptorPool", name)?;
        explain!("vkCreateDescriptorPool", "\"{name}\": room for {total} descriptors, which many sets share");
        Ok(Self { raw: Owned::new(handles, name, raw), capacity, used: [0; KINDS] })
    }

    fn has_room(&self, needed: Amounts) -> bool {
        (0..KINDS).all(|kind| self.used[kind] + needed[kind] <= self.capacity[kind])
    }

    fn allocate(&mut self, name: &str, layout: &SetLayout) -> Result<vk::DescriptorSet> {
        let device = &self.raw.handles().raw;
        let layouts = [layout.raw];
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.raw.raw).set_layouts(&layouts);
        let mut set = vk::DescriptorSet::null();
        // SAFETY: one layout fills one handle. ash's own wrapper would allocate a `Vec` for it.
        let result = unsafe { (device.fp_v1_0().allocate_descriptor_sets)(device.handle(), &info, &mut set) };
        result.result().context("vkAllocateDescriptorSets", name)?;
        explain!("vkAllocateDescriptorSets", "one set for \"{name}\"");
        for (used, needed) in self.used.iter_mut().zip(amounts_in(layout)) {
            *used += needed;
        }
        Ok(set)
    }
}

/// The sets that last for one frame. Like the upload ring, the pool doubles until a whole frame fits.
#[derive(Default)]
pub struct FrameSets(Option<Pool>);

impl FrameSets {
    const NAME: &str = "frame descriptors";

    /// # Safety
    ///
    /// The GPU must have finished the frame that last used these sets.
    pub unsafe fn reset(&mut self) -> Result<()> {
        let Some(pool) = self.0.as_mut().filter(|pool| pool.used != [0; KINDS]) else { return Ok(()) };
        // SAFETY: the caller promises that the GPU has finished with every set of this pool.
        unsafe { pool.raw.handles().raw.reset_descriptor_pool(pool.raw.raw, Default::default()) }
            .context("vkResetDescriptorPool", Self::NAME)?;
        pool.used = [0; KINDS];
        Ok(())
    }

    pub fn allocate(&mut self, handles: &Rc<DeviceHandles>, layout: &SetLayout) -> Result<vk::DescriptorSet> {
        let needed = amounts_in(layout);
        let pool = match self.0.take() {
            Some(pool) if pool.has_room(needed) => pool,
            full => Pool::after(full.as_ref(), handles, Self::NAME, needed)?,
        };
        let set = self.0.insert(pool).allocate(&layout.name, layout)?;
        handles.set_name(set, &layout.name);
        Ok(set)
    }
}

type FreeList = Rc<RefCell<Vec<vk::DescriptorSet>>>;

/// The sets that last from frame to frame. They are never freed: one that is dropped is written anew for
/// the next user of its layout, so the pools cannot fragment.
#[derive(Default)]
pub struct LastingSets {
    pools: RefCell<Vec<Pool>>,
    free_lists: RefCell<HashMap<vk::DescriptorSetLayout, FreeList>>,
}

impl LastingSets {
    pub fn allocate(
        &self,
        handles: &Rc<DeviceHandles>,
        name: &str,
        layout: &SetLayout,
    ) -> Result<LastingSet> {
        let free_list = self.free_lists.borrow_mut().entry(layout.raw).or_default().clone();
        let reused = free_list.borrow_mut().pop();
        let raw = match reused {
            Some(raw) => raw,
            None => self.allocate_new(handles, name, layout)?,
        };
        handles.set_name(raw, name);
        Ok(LastingSet { raw, free_list, handles: handles.clone() })
    }

    fn allocate_new(
        &self,
        handles: &Rc<DeviceHandles>,
        name: &str,
        layout: &SetLayout,
    ) -> Result<vk::DescriptorSet> {
        let needed = amounts_in(layout);
        let mut pools = self.pools.borrow_mut();
        if let Some(pool) = pools.iter_mut().find(|pool| pool.has_room(needed)) {
            return pool.allocate(name, layout);
        }
        let pool = Pool::after(pools.last(), handles, "lasting descriptors", needed)?;
        pools.push_mut(pool).allocate(name, layout)
    }
}

/// A set that goes back on its free list once it is dropped and the GPU has finished with it.
pub struct LastingSet {
    pub raw: vk::DescriptorSet,
    free_list: FreeList,
    handles: Rc<DeviceHandles>,
}

impl Drop for LastingSet {
    fn drop(&mut self) {
        self.handles
            .destroy_later(Garbage::DescriptorSet { raw: self.raw, free_list: self.free_list.clone() });
    }
}
