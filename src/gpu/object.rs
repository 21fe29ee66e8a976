//! Ownership of Vulkan handles. A dropped object waits in a graveyard until the device is done with it.
//!
//! Direct3D 12 leaves this to the application, which keeps a deferred-release queue against a fence.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ash::prelude::VkResult;
use ash::vk::{Handle, ObjectType};
use gpu_allocator::vulkan::Allocation;

use super::Result;
use super::device::Core;
use super::error::call;

/// Stands for the timeline value of the open frame, which is not known until that is submitted.
const WITH_OPEN_FRAME: u64 = u64::MAX;

/// A named handle that is destroyed after it is dropped.
pub(super) struct Owned<H: Handle + Copy> {
    pub raw: H,
    pub core: Rc<Core>,
}

impl<H: Handle + Copy> Owned<H> {
    pub fn new(
        core: &Rc<Core>,
        vulkan_call: &'static str,
        name: &str,
        create: impl FnOnce(&ash::Device) -> VkResult<H>,
    ) -> Result<Self> {
        let raw = call(vulkan_call, name, || create(&core.raw))?;
        core.set_name(raw, name);
        core.graveyard.objects.update(|count| count + 1);
        Ok(Self { raw, core: core.clone() })
    }
}

impl<H: Handle + Copy> Drop for Owned<H> {
    fn drop(&mut self) {
        self.core.bury(Garbage::Object(H::TYPE, self.raw.as_raw()));
    }
}

pub(super) enum Garbage {
    Object(ObjectType, u64),
    Memory(Allocation),
}

#[derive(Default)]
pub(super) struct Graveyard {
    /// Each with the timeline value after which nothing can use it.
    waiting: RefCell<Vec<(u64, Garbage)>>,
    /// Handles made and not yet destroyed.
    pub objects: Cell<usize>,
}

impl Graveyard {
    pub fn frame_submitted(&self, value: u64) {
        for (last_use, _) in self.waiting.borrow_mut().iter_mut() {
            *last_use = value.min(*last_use);
        }
    }
}

impl Core {
    /// Assumes that all work so far uses the object. That spares each draw a reference count.
    pub fn bury(&self, garbage: Garbage) {
        let last_use = if self.queue.frame_open.get() { WITH_OPEN_FRAME } else { self.queue.submitted() };
        self.graveyard.waiting.borrow_mut().push((last_use, garbage));
    }

    /// Drops what only submitted work uses, so that it need not outlast the open frame.
    pub fn retire<T>(&self, finished: T) {
        let open = self.queue.frame_open.replace(false);
        drop(finished);
        self.queue.frame_open.set(open);
    }

    /// Destroys what no work after this timeline value uses.
    pub fn destroy_garbage(&self, completed: u64) {
        let mut waiting = self.graveyard.waiting.borrow_mut();
        for (_, garbage) in waiting.extract_if(.., |(last_use, _)| *last_use <= completed) {
            match garbage {
                Garbage::Memory(allocation) => self.free(allocation),
                Garbage::Object(kind, raw) => {
                    // SAFETY: its one owner is gone, and the work that used it has finished.
                    unsafe { destroy(&self.raw, kind, raw) };
                    self.graveyard.objects.update(|count| count - 1);
                }
            }
        }
    }
}

/// # Safety
///
/// `raw` must be a handle of this kind and this device that nothing uses.
unsafe fn destroy(device: &ash::Device, kind: ObjectType, raw: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        match kind {
            ObjectType::BUFFER => device.destroy_buffer(Handle::from_raw(raw), None),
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
