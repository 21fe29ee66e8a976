//! `VkDeviceMemory`, shared out by gpu-allocator. Direct3D 12: heaps and placed resources.

use std::rc::Rc;

use ash::vk;
use gpu_allocator::vulkan::{
    Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc,
};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation};

use super::debug::Label;
use super::device::Core;
use super::error::call;
use super::object::Garbage;
use super::{Device, Error, Result};

const MIB: u64 = 1 << 20;

/// Where a device's memory has gone.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MemoryReport {
    /// The name and size in bytes of each allocation, largest first.
    pub allocations: Vec<(String, u64)>,
    /// Their sum.
    pub used: u64,
    /// The bytes taken from the driver, in blocks.
    pub reserved: u64,
    /// The Vulkan objects that exist, with those that are dropped but still in use.
    pub objects: usize,
}

impl Device {
    /// Lists the memory in use.
    pub fn memory_report(&self) -> MemoryReport {
        let Some(allocator) = &*self.core.allocator.borrow() else { return MemoryReport::default() };
        let report = allocator.generate_report();
        let mut allocations: Vec<_> = report.allocations.into_iter().map(|it| (it.name, it.size)).collect();
        allocations.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
        MemoryReport {
            allocations,
            used: report.total_allocated_bytes,
            reserved: report.total_capacity_bytes,
            objects: self.core.graveyard.objects.get(),
        }
    }
}

pub(super) fn allocator(core: &Core) -> Result<Allocator> {
    // SAFETY: the adapter belongs to the instance.
    let memory = unsafe { core.instance.raw().get_physical_device_memory_properties(core.adapter.raw()) };
    for (index, kind) in memory.memory_types_as_slice().iter().enumerate() {
        let (flags, size) = (kind.property_flags, memory.memory_heaps[kind.heap_index as usize].size / MIB);
        explain!("vkGetPhysicalDeviceMemoryProperties", "type {index}, in a heap of {size} MiB: {flags:?}");
    }
    // The default is 256 MiB from the first byte. These blocks start small, and double.
    let allocation_sizes = AllocationSizes::new(8 * MIB, 4 * MIB)
        .with_max_device_memblock_size(128 * MIB)
        .with_max_host_memblock_size(32 * MIB);
    Allocator::new(&AllocatorCreateDesc {
        instance: core.instance.raw().clone(),
        device: core.raw.clone(),
        physical_device: core.adapter.raw(),
        debug_settings: Default::default(),
        buffer_device_address: false,
        allocation_sizes,
    })
    .map_err(|error| Error::Unavailable(format!("the device's memory cannot be used: {error}")))
}

/// An allocation that is freed after it is dropped.
pub(super) struct Memory {
    pub allocation: Allocation,
    core: Rc<Core>,
}

impl Memory {
    /// `linear` is true of buffers, which some devices must keep on other pages than images.
    pub fn new(
        core: &Rc<Core>,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Self> {
        // What was dropped may make room.
        core.destroy_garbage(core.completed()?);
        let (label, allocation_scheme) = (Label::new(name), AllocationScheme::GpuAllocatorManaged);
        let desc =
            AllocationCreateDesc { name: label.as_str(), requirements, location, linear, allocation_scheme };
        let allocation = call("vkAllocateMemory", name, || {
            let mut allocator = core.allocator.borrow_mut();
            let allocator = allocator.as_mut().ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)?;
            allocator.allocate(&desc).map_err(|error| match error {
                AllocationError::FailedToMap(_) => vk::Result::ERROR_MEMORY_MAP_FAILED,
                _ => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            })
        })?;
        Ok(Self { allocation, core: core.clone() })
    }

    /// The block and the offset to bind a resource at.
    pub fn place(&self) -> (vk::DeviceMemory, u64) {
        // SAFETY: callers only bind to the block; they neither map nor free it.
        (unsafe { self.allocation.memory() }, self.allocation.offset())
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.core.bury(Garbage::Memory(std::mem::take(&mut self.allocation)));
    }
}

impl Core {
    pub fn free(&self, allocation: Allocation) {
        if let Some(Err(error)) = self.allocator.borrow_mut().as_mut().map(|it| it.free(allocation)) {
            log::error!("device memory could not be freed: {error}");
        }
    }
}
