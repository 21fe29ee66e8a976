//! Deferred destruction. A dropped object waits in a queue until the GPU has finished with it.
//!
//! Direct3D 12 leaves this to the application too, which keeps a deferred-release queue against a fence.
//! Specification: [Object Lifetime](https://docs.vulkan.org/spec/latest/chapters/fundamentals.html#fundamentals-objectmodel-lifetime).

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ash::vk::{self, Handle, ObjectType};
use gpu_allocator::vulkan::Allocation;

use crate::gpu::setup::device::DeviceHandles;

/// Stands for the timeline value of commands that are still being recorded, which is not known until they
/// are submitted.
const NOT_YET_SUBMITTED: u64 = u64::MAX;

/// A named Vulkan handle that is destroyed some time after it is dropped.
pub struct Owned<H: Handle + Copy> {
    pub raw: H,
    handles: Rc<DeviceHandles>,
}

impl<H: Handle + Copy> Owned<H> {
    /// Takes over a handle that has just been made on this device.
    pub fn new(handles: &Rc<DeviceHandles>, name: &str, raw: H) -> Self {
        handles.set_name(raw, name);
        handles.deletion_queue.live_objects.update(|count| count + 1);
        Self { raw, handles: handles.clone() }
    }

    #[inline]
    pub fn handles(&self) -> &Rc<DeviceHandles> {
        &self.handles
    }
}

impl<H: Handle + Copy> Drop for Owned<H> {
    fn drop(&mut self) {
        self.handles.destroy_later(Garbage::Object { kind: H::TYPE, raw: self.raw.as_raw() });
    }
}

pub enum Garbage {
    Object {
        kind: ObjectType,
        raw: u64,
    },
    Memory(Allocation),
    /// A descriptor set is not destroyed, but goes back on a list of those that can be written anew.
    DescriptorSet {
        raw: vk::DescriptorSet,
        free_list: Rc<RefCell<Vec<vk::DescriptorSet>>>,
    },
}

struct Waiting {
    garbage: Garbage,
    /// The timeline value after which nothing can use it.
    last_use: u64,
}

#[derive(Default)]
pub struct DeletionQueue {
    waiting: RefCell<Vec<Waiting>>,
    /// How many command buffers are being recorded: at most a frame's, and a batch of uploads.
    recordings: Cell<u32>,
    live_objects: Cell<usize>,
}

impl DeletionQueue {
    /// Assumes that all work so far uses the object. That spares each draw from counting references.
    pub fn push(&self, garbage: Garbage, submitted: u64) {
        let last_use = if self.recordings.get() > 0 { NOT_YET_SUBMITTED } else { submitted };
        self.waiting.borrow_mut().push(Waiting { garbage, last_use });
    }

    pub fn begin_recording(&self) {
        self.recordings.update(|count| count + 1);
    }

    /// Once every recording is submitted, what was dropped meanwhile learns its timeline value.
    pub fn end_recording(&self, submitted: u64) {
        self.recordings.update(|count| count - 1);
        if self.recordings.get() == 0 {
            for waiting in self.waiting.borrow_mut().iter_mut() {
                waiting.last_use = waiting.last_use.min(submitted);
            }
        }
    }

    /// Destroys what no work after this timeline value uses.
    pub fn destroy_up_to(&self, handles: &DeviceHandles, completed: u64) {
        let mut waiting = self.waiting.borrow_mut();
        for finished in waiting.extract_if(.., |waiting| waiting.last_use <= completed) {
            match finished.garbage {
                Garbage::Object { kind, raw } => {
                    // SAFETY: its one owner is gone, and the work that used it has finished.
                    unsafe { destroy(&handles.raw, kind, raw) };
                    self.live_objects.update(|count| count - 1);
                }
                Garbage::Memory(allocation) => handles.allocator.free(allocation),
                Garbage::DescriptorSet { raw, free_list } => free_list.borrow_mut().push(raw),
            }
        }
    }

    /// The bytes of dropped memory that cannot be freed until the open recordings are submitted.
    pub fn bytes_held_by_recordings(&self) -> u64 {
        let mut bytes = 0;
        for waiting in self.waiting.borrow().iter().filter(|waiting| waiting.last_use == NOT_YET_SUBMITTED) {
            if let Garbage::Memory(allocation) = &waiting.garbage {
                bytes += allocation.size();
            }
        }
        bytes
    }

    /// The handles that have been made and not yet destroyed.
    pub fn live_objects(&self) -> usize {
        self.live_objects.get()
    }
}

/// # Safety
///
/// `raw` must be a handle of this kind and this device that nothing uses.
unsafe fn destroy(device: &ash::Device, kind: ObjectType, raw: u64) {
    // SAFETY: the caller promises that the handle is of this kind, and unused.
    unsafe {
        match kind {
            ObjectType::BUFFER => device.destroy_buffer(Handle::from_raw(raw), None),
            ObjectType::BUFFER_VIEW => device.destroy_buffer_view(Handle::from_raw(raw), None),
            ObjectType::IMAGE => device.destroy_image(Handle::from_raw(raw), None),
            ObjectType::IMAGE_VIEW => device.destroy_image_view(Handle::from_raw(raw), None),
            ObjectType::SAMPLER => device.destroy_sampler(Handle::from_raw(raw), None),
            ObjectType::SEMAPHORE => device.destroy_semaphore(Handle::from_raw(raw), None),
            ObjectType::COMMAND_POOL => device.destroy_command_pool(Handle::from_raw(raw), None),
            ObjectType::QUERY_POOL => device.destroy_query_pool(Handle::from_raw(raw), None),
            ObjectType::SHADER_MODULE => device.destroy_shader_module(Handle::from_raw(raw), None),
            ObjectType::PIPELINE => device.destroy_pipeline(Handle::from_raw(raw), None),
            ObjectType::PIPELINE_CACHE => device.destroy_pipeline_cache(Handle::from_raw(raw), None),
            ObjectType::PIPELINE_LAYOUT => device.destroy_pipeline_layout(Handle::from_raw(raw), None),
            ObjectType::DESCRIPTOR_POOL => device.destroy_descriptor_pool(Handle::from_raw(raw), None),
            ObjectType::DESCRIPTOR_SET_LAYOUT => {
                device.destroy_descriptor_set_layout(Handle::from_raw(raw), None);
            }
            _ => unreachable!("no {kind:?} is ever owned"),
        }
    }
}
