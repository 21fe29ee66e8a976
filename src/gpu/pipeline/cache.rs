//! `VkPipelineCache`: what the driver has compiled, which a program can keep for its next run.
//!
//! Direct3D 12: `ID3D12PipelineLibrary`. Specification: [Pipeline
//! Cache](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-cache).

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use ash::vk;

use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::deletion_queue::Owned;

const NAME: &str = "pipeline cache";

#[derive(Default)]
pub struct PipelineCache(RefCell<Option<Owned<vk::PipelineCache>>>);

impl PipelineCache {
    pub fn get_or_create(&self, handles: &Rc<DeviceHandles>) -> Result<vk::PipelineCache> {
        let mut cache = self.0.borrow_mut();
        match &*cache {
            Some(cache) => Ok(cache.raw),
            None => Ok(cache.insert(create(handles, &[])?).raw),
        }
    }

    /// The driver's data, followed by our checksum.
    pub fn save(&self, handles: &Rc<DeviceHandles>) -> Result<Vec<u8>> {
        let cache = self.get_or_create(handles)?;
        // SAFETY: the cache is alive.
        let mut data =
            unsafe { handles.raw.get_pipeline_cache_data(cache) }.context("vkGetPipelineCacheData", NAME)?;
        data.extend(checksum(handles, &data));
        Ok(data)
    }

    pub fn load(&self, handles: &Rc<DeviceHandles>, stored: &[u8]) -> bool {
        let sound = stored.split_last_chunk().filter(|&(data, sum)| *sum == checksum(handles, data));
        let Some(cache) = sound.and_then(|(data, _)| create(handles, data).ok()) else {
            explain!(
                "vkCreatePipelineCache",
                "the stored data is damaged or from another driver, so it is not used"
            );
            return false;
        };
        explain!(
            "vkCreatePipelineCache",
            "{} bytes from an earlier run may spare the driver some compiling",
            stored.len()
        );
        self.0.replace(Some(cache));
        true
    }
}

fn create(handles: &Rc<DeviceHandles>, data: &[u8]) -> Result<Owned<vk::PipelineCache>> {
    let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
    // SAFETY: the data is empty, or its checksum shows that this driver wrote it.
    let raw =
        unsafe { handles.raw.create_pipeline_cache(&info, None) }.context("vkCreatePipelineCache", NAME)?;
    Ok(Owned::new(handles, NAME, raw))
}

/// Drivers check a cache's header and trust the rest, so we check all of it.
fn checksum(handles: &DeviceHandles, data: &[u8]) -> [u8; 8] {
    let vk::PhysicalDeviceProperties { vendor_id, device_id, driver_version, pipeline_cache_uuid, .. } =
        handles.adapter.properties;
    let mut hasher = DefaultHasher::new();
    (vendor_id, device_id, driver_version, pipeline_cache_uuid, data).hash(&mut hasher);
    hasher.finish().to_le_bytes()
}
