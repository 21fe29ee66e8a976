//! `VkPipelineCache`, and the list of live pipelines that a reloaded shader goes into.
//!
//! Direct3D 12: `ID3D12PipelineLibrary`.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::{Rc, Weak};

use ash::vk;

use super::device::Core;
use super::error::call;
use super::object::Owned;
use super::pipeline::Built;
use super::{Device, Pipeline, Result, Shader};

const NAME: &str = "pipeline cache";

pub(super) struct PipelineCache {
    raw: RefCell<Owned<vk::PipelineCache>>,
    live: RefCell<Vec<Weak<RefCell<Rc<Built>>>>>,
    /// The latest version of each shader that has been reloaded.
    reloaded: RefCell<Vec<Shader>>,
}

impl PipelineCache {
    pub fn new(core: &Rc<Core>) -> Result<Self> {
        Ok(Self { raw: create(core, &[])?.into(), live: RefCell::default(), reloaded: RefCell::default() })
    }

    pub fn raw(&self) -> vk::PipelineCache {
        self.raw.borrow().raw
    }

    pub fn remember(&self, pipeline: &Pipeline) {
        let mut live = self.live.borrow_mut();
        live.retain(|pipeline| pipeline.strong_count() > 0);
        live.push(Rc::downgrade(&pipeline.0));
    }
}

fn create(core: &Rc<Core>, data: &[u8]) -> Result<Owned<vk::PipelineCache>> {
    let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
    // SAFETY: the data is empty, or its seal shows that this driver wrote it.
    Owned::new(core, "vkCreatePipelineCache", NAME, |it| unsafe { it.create_pipeline_cache(&info, None) })
}

impl Device {
    /// What the driver has compiled so far, to be stored for a later run.
    pub fn pipeline_cache(&self) -> Result<Vec<u8>> {
        let cache = self.shared.pipelines.raw();
        // SAFETY: the cache is alive.
        let mut data =
            call("vkGetPipelineCacheData", NAME, || unsafe { self.raw().get_pipeline_cache_data(cache) })?;
        data.extend(self.seal(&data));
        Ok(data)
    }

    /// Starts from the data of an earlier run. Gives false, and changes nothing, if the data is damaged
    /// or comes from another device or driver.
    pub fn load_pipeline_cache(&self, stored: &[u8]) -> bool {
        let sound = stored.split_last_chunk().filter(|&(data, seal)| *seal == self.seal(data));
        let cache = sound.and_then(|(data, _)| create(&self.core, data).ok());
        explain!("vkCreatePipelineCache", "{} stored bytes, usable: {}", stored.len(), cache.is_some());
        cache.map(|cache| self.shared.pipelines.raw.replace(cache)).is_some()
    }

    /// Drivers check a cache's header and trust the rest, so we check all of it.
    fn seal(&self, data: &[u8]) -> [u8; 8] {
        let (mut hasher, it) = (DefaultHasher::new(), &self.adapter().properties);
        (it.vendor_id, it.device_id, it.driver_version, it.pipeline_cache_uuid, data).hash(&mut hasher);
        hasher.finish().to_le_bytes()
    }

    /// Rebuilds each live pipeline that has a shader of this name and stage, and gives their number. If any
    /// fails, none changes. Pipelines that are created later get the shader too, if it fits them.
    pub fn reload_shader(&self, shader: &Shader) -> Result<usize> {
        let live: Vec<_> = self.shared.pipelines.live.borrow().iter().filter_map(Weak::upgrade).collect();
        let mut rebuilt = Vec::new();
        for pipeline in live {
            let old = pipeline.borrow().clone();
            if let Some(new) = self.rebuild(&old, std::slice::from_ref(shader))? {
                rebuilt.push((pipeline, new));
            }
        }
        let count = rebuilt.len();
        rebuilt.into_iter().for_each(|(pipeline, new)| *pipeline.borrow_mut() = Rc::new(new));
        let mut reloaded = self.shared.pipelines.reloaded.borrow_mut();
        reloaded.retain(|old| !replaces(shader, old));
        reloaded.push(shader.clone());
        Ok(count)
    }

    /// Puts earlier reloads into a new pipeline. A bad edit must not end the program, so it only warns.
    pub(super) fn with_reloaded_shaders(&self, built: Built) -> Built {
        let rebuilt = self.rebuild(&built, &self.shared.pipelines.reloaded.borrow());
        rebuilt.inspect_err(|error| log::warn!("{error}")).ok().flatten().unwrap_or(built)
    }

    /// Builds `old` again with these shaders in place of their namesakes. `None` if it has none of them.
    fn rebuild(&self, old: &Built, shaders: &[Shader]) -> Result<Option<Built>> {
        let is_used = |new: &&Shader| old.desc.shaders.values().any(|it| replaces(new, it));
        let Some(first) = shaders.iter().find(is_used) else { return Ok(None) };
        let mut desc = old.desc.clone();
        for place in desc.shaders.values_mut() {
            if let Some(new) = shaders.iter().find(|new| replaces(new, place)) {
                *place = new.clone();
            }
        }
        let new = self.build(desc)?;
        ensure!(
            new.layout == old.layout && new.push_size <= old.push_size,
            first.name(),
            "its bindings or push constants differ from those that the program gives pipeline \"{}\"",
            old.desc.name
        );
        Ok(Some(new))
    }
}

fn replaces(new: &Shader, old: &Shader) -> bool {
    (new.name(), new.stage()) == (old.name(), old.stage())
}
