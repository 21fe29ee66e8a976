//! `VkDeviceMemory`. A driver allows few allocations, so gpu-allocator takes large blocks and shares them out.
//!
//! Direct3D 12: heaps and placed resources. Specification: [Device
//! Memory](https://docs.vulkan.org/spec/latest/chapters/memory.html#memory-device).

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use ash::vk::{self, MemoryPropertyFlags as Property};
use gpu_allocator::vulkan::{
    Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc,
};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation};

use super::validate;
use crate::gpu::debug::explain::vk_name;
use crate::gpu::debug::labels::Label;
use crate::gpu::error::{Context, Error, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::deletion_queue::Garbage;

const MIB: u64 = 1 << 20;

/// Where a device's memory has gone.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// for (name, bytes) in device.memory_report().allocations {
///     println!("{bytes:>10}  {name}");
/// }
/// # Ok::<(), Error>(())
/// ```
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

/// Who reads and writes a piece of memory. That decides which of the device's memory types suits it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MemoryUse {
    GpuOnly,
    /// The CPU writes it, and draws read it where it lies.
    Upload,
    /// The CPU writes it, and one copy reads it.
    Staging,
    Readback,
}

impl MemoryUse {
    fn location(self) -> MemoryLocation {
        match self {
            Self::GpuOnly => MemoryLocation::GpuOnly,
            Self::Upload | Self::Staging => MemoryLocation::CpuToGpu,
            Self::Readback => MemoryLocation::GpuToCpu,
        }
    }

    fn reason(self) -> &'static str {
        match self {
            Self::GpuOnly => "only the GPU uses it",
            Self::Upload => "the CPU fills it in every frame",
            Self::Staging => "the CPU fills it for a copy to the GPU's own memory",
            Self::Readback => "the CPU reads it",
        }
    }
}

#[derive(Default)]
pub struct MemoryAllocator {
    /// `None` only while the device is being opened or closed.
    allocator: RefCell<Option<Allocator>>,
    /// A bit for each memory type that the CPU can write and that is not on the card.
    system_types: Cell<u32>,
}

impl MemoryAllocator {
    pub fn open(&self, handles: &DeviceHandles) -> Result<()> {
        // SAFETY: the adapter belongs to the instance.
        let memory =
            unsafe { handles.instance.raw().get_physical_device_memory_properties(handles.adapter.raw()) };
        for (index, kind) in memory.memory_types_as_slice().iter().enumerate() {
            let size = memory.memory_heaps[kind.heap_index as usize].size / MIB;
            let flags = vk_name(kind.property_flags);
            explain!("vkGetPhysicalDeviceMemoryProperties", "type {index}, in a heap of {size} MiB: {flags}");
        }
        self.system_types.set(system_types(memory.memory_types_as_slice()));

        // The default is 256 MiB from the first byte. These blocks start small, and double.
        let allocation_sizes = AllocationSizes::new(8 * MIB, 4 * MIB)
            .with_max_device_memblock_size(128 * MIB)
            .with_max_host_memblock_size(32 * MIB);
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: handles.instance.raw().clone(),
            device: handles.raw.clone(),
            physical_device: handles.adapter.raw(),
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes,
        });
        let unusable = |error| Error::Unavailable(format!("the device's memory cannot be used: {error}"));
        self.allocator.replace(Some(allocator.map_err(unusable)?));
        Ok(())
    }

    /// Gives every block back to the driver.
    pub fn close(&self) {
        self.allocator.take();
    }

    fn allocate(&self, desc: &AllocationCreateDesc) -> ash::prelude::VkResult<Allocation> {
        let mut allocator = self.allocator.borrow_mut();
        let allocator = allocator.as_mut().ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)?;
        allocator.allocate(desc).map_err(|error| match error {
            AllocationError::FailedToMap(_) => vk::Result::ERROR_MEMORY_MAP_FAILED,
            _ => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
        })
    }

    pub fn free(&self, allocation: Allocation) {
        if let Some(allocator) = self.allocator.borrow_mut().as_mut()
            && let Err(error) = allocator.free(allocation)
        {
            log::error!("device memory could not be freed: {error}");
        }
    }

    pub fn report(&self, objects: usize) -> MemoryReport {
        let Some(allocator) = &*self.allocator.borrow() else { return MemoryReport::default() };
        let report = allocator.generate_report();
        let mut allocations: Vec<_> = report.allocations.into_iter().map(|it| (it.name, it.size)).collect();
        allocations.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
        MemoryReport {
            allocations,
            used: report.total_allocated_bytes,
            reserved: report.total_capacity_bytes,
            objects,
        }
    }
}

fn system_types(types: &[vk::MemoryType]) -> u32 {
    let mut bits = 0;
    for (index, kind) in types.iter().enumerate() {
        let is_writable = kind.property_flags.contains(Property::HOST_VISIBLE | Property::HOST_COHERENT);
        if is_writable && !kind.property_flags.contains(Property::DEVICE_LOCAL) {
            bits |= 1 << index;
        }
    }
    bits
}

/// Narrows the memory types that a resource accepts to those that we want for it.
///
/// The part of a discrete card's memory that the CPU can see, its BAR, is often only 256 MiB. Staging gains
/// nothing from being there, so it stays in system memory. An integrated GPU has no such distinction.
fn preferred_types(accepted: u32, system_types: u32, memory_use: MemoryUse) -> u32 {
    let in_system_memory = accepted & system_types;
    if memory_use == MemoryUse::Staging && in_system_memory != 0 { in_system_memory } else { accepted }
}

/// A piece of a block, which is freed some time after it is dropped.
pub struct Memory {
    pub allocation: Allocation,
    memory_use: MemoryUse,
    handles: Rc<DeviceHandles>,
}

impl Memory {
    /// `linear` is true of buffers, which some devices must keep on other pages than images.
    pub fn new(
        handles: &Rc<DeviceHandles>,
        name: &str,
        mut requirements: vk::MemoryRequirements,
        memory_use: MemoryUse,
        linear: bool,
    ) -> Result<Self> {
        validate::memory_size(name, requirements.size, handles.adapter.largest_allocation)?;
        // Freeing the resources that the GPU has finished with may make room for this one.
        handles.destroy_finished()?;
        let system_types = handles.allocator.system_types.get();
        requirements.memory_type_bits =
            preferred_types(requirements.memory_type_bits, system_types, memory_use);
        let label = Label::new(name);
        let desc = AllocationCreateDesc {
            name: label.as_str(),
            requirements,
            location: memory_use.location(),
            linear,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        };
        let allocation = handles.allocator.allocate(&desc).context("vkAllocateMemory", name)?;
        Ok(Self { allocation, memory_use, handles: handles.clone() })
    }

    /// The block to bind a resource to, at the allocation's offset.
    pub fn block(&self) -> vk::DeviceMemory {
        // SAFETY: callers only bind to the block; they neither map nor free it.
        unsafe { self.allocation.memory() }
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} bytes at offset {} of a block of {} memory, as {}",
            self.allocation.size(),
            self.allocation.offset(),
            vk_name(self.allocation.memory_properties()),
            self.memory_use.reason()
        )
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.handles.destroy_later(Garbage::Memory(std::mem::take(&mut self.allocation)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn types_for(flags: &[Property], memory_use: MemoryUse) -> u32 {
        let types: Vec<_> =
            flags.iter().map(|&flags| vk::MemoryType::default().property_flags(flags)).collect();
        preferred_types((1 << types.len()) - 1, system_types(&types), memory_use)
    }

    #[test]
    fn staging_stays_out_of_a_cards_own_memory() {
        let host = Property::HOST_VISIBLE | Property::HOST_COHERENT;
        let bar = host | Property::DEVICE_LOCAL;
        let discrete = [Property::DEVICE_LOCAL, host, bar, host | Property::HOST_CACHED];
        assert_eq!(types_for(&discrete, MemoryUse::Staging), 0b1010);
        assert_eq!(types_for(&discrete, MemoryUse::Upload), 0b1111);
        let integrated = [Property::DEVICE_LOCAL, bar];
        assert_eq!(types_for(&integrated, MemoryUse::Staging), 0b11);
    }
}
