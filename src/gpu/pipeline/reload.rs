//! Reloading a shader. A [pipeline](https://docs.vulkan.org/spec/latest/chapters/pipelines.html) cannot
//! change, so each one that uses the shader is compiled again and swapped in.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use ash::vk;

use super::{CompiledPipeline, Pipeline, Reloadable};
use crate::gpu::error::Result;
use crate::gpu::setup::device::Device;
use crate::gpu::shader::Shader;

#[derive(Default)]
pub struct LivePipelines {
    pipelines: RefCell<Vec<Weak<Reloadable>>>,
    /// The latest version of each shader that has been reloaded.
    reloaded: RefCell<Vec<Shader>>,
}

impl LivePipelines {
    /// Starts to track a new pipeline. If any of its shaders has been reloaded, it gets the latest version.
    pub(super) fn add(&self, device: &Device, mut compiled: CompiledPipeline) -> Pipeline {
        match recompile(device, &compiled, &self.reloaded.borrow()) {
            Ok(Some(newer)) => compiled = newer,
            Ok(None) => {}
            // A bad edit must not end the program.
            Err(error) => log::warn!("{error}"),
        }
        let pipeline = Rc::new(RefCell::new(Rc::new(compiled)));
        let mut pipelines = self.pipelines.borrow_mut();
        pipelines.retain(|pipeline| pipeline.strong_count() > 0);
        pipelines.push(Rc::downgrade(&pipeline));
        Pipeline(pipeline)
    }

    /// The current compilation of each live pipeline, oldest first.
    pub(super) fn compiled(&self) -> Vec<Rc<CompiledPipeline>> {
        let pipelines = self.pipelines.borrow();
        pipelines.iter().filter_map(Weak::upgrade).map(|pipeline| pipeline.borrow().clone()).collect()
    }

    /// Compiles all before it swaps any, so that a failure changes nothing.
    pub fn reload(&self, device: &Device, shader: &Shader) -> Result<usize> {
        let mut swaps = Vec::new();
        for pipeline in self.pipelines.borrow().iter().filter_map(Weak::upgrade) {
            let old = pipeline.borrow().clone();
            if let Some(new) = recompile(device, &old, std::slice::from_ref(shader))? {
                swaps.push((pipeline, new));
            }
        }
        let count = swaps.len();
        for (pipeline, new) in swaps {
            pipeline.replace(Rc::new(new));
        }
        let mut reloaded = self.reloaded.borrow_mut();
        reloaded.retain(|old| !shader.replaces(old));
        reloaded.push(shader.clone());
        Ok(count)
    }
}

/// Compiles `old` again with each of these shaders in place of the one that it replaces. `None` if it has none of them.
fn recompile(
    device: &Device,
    old: &CompiledPipeline,
    shaders: &[Shader],
) -> Result<Option<CompiledPipeline>> {
    let mut recipe = old.recipe.clone();
    let mut changed = None;
    for place in recipe.shaders() {
        for new in shaders {
            if new.replaces(place) {
                *place = new.clone();
                changed = Some(new);
            }
        }
    }
    let Some(changed) = changed else { return Ok(None) };
    let new = recipe.compile(device, vk::PipelineCreateFlags::empty())?;
    ensure!(
        new.layout.raw == old.layout.raw && new.push_size <= old.push_size,
        changed.name(),
        "its bindings or push constants differ from those that the program gives pipeline \"{}\"",
        old.name()
    );
    Ok(Some(new))
}

#[cfg(feature = "app")]
impl Device {
    /// The shaders of the live pipelines. One that several of them share is listed once.
    pub(crate) fn live_shaders(&self) -> Vec<Shader> {
        let mut shaders: Vec<Shader> = Vec::new();
        for pipeline in self.caches.live_pipelines.compiled() {
            let mut recipe = pipeline.recipe.clone();
            for shader in recipe.shaders() {
                if shaders.iter().all(|listed| !listed.is_clone_of(shader)) {
                    shaders.push(shader.clone());
                }
            }
        }
        shaders
    }
}
