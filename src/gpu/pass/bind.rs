//! The pipeline, descriptor sets and push constants that a pass has bound. Draws and dispatches share this.
//!
//! Direct3D 12: `SetPipelineState` and the root arguments. Specification: [Descriptor Set
//! Binding](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-binding).

use std::rc::Rc;

use ash::vk;

use crate::gpu::descriptors::layout::{MAX_SETS, PUSH_BYTES, SetLayout};
use crate::gpu::descriptors::pool::FrameSets;
use crate::gpu::descriptors::resource::Resource;
use crate::gpu::descriptors::set::{self, Access, Bindings, DynamicOffsets};
use crate::gpu::descriptors::table::{DescriptorTable, Scope};
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::CompiledPipeline;
use crate::gpu::resources::validate;
use crate::gpu::setup::device::{Device, DeviceHandles};

pub struct BoundState {
    pub pipeline: Option<Rc<CompiledPipeline>>,
    /// The layout of the pipeline, or null before there is one.
    layout: vk::PipelineLayout,
    point: vk::PipelineBindPoint,
    /// The bytes of push constants that have been set.
    pub pushed: u32,
    sets: [BoundSet; MAX_SETS],
    commands: vk::CommandBuffer,
    handles: Rc<DeviceHandles>,
}

#[derive(Default)]
struct BoundSet {
    /// What the program has given with `bind`.
    table: DescriptorTable,
    /// What it has given since with `set_bindings`. They enter the table only if they cannot be used as they are.
    bindings: Option<Bindings>,
    /// A set that holds all of the above, and its layout. Both are null if one is yet to be written.
    raw: vk::DescriptorSet,
    layout: vk::DescriptorSetLayout,
    offsets: DynamicOffsets,
    /// Those of a set that was written from the table.
    accesses: Vec<Access>,
    /// Whether the command buffer has the set, under the current pipeline layout.
    is_bound: bool,
}

impl BoundSet {
    /// Gathers all that has been given in the table, from which a new set must then be written.
    fn gather(&mut self) {
        if let Some(Bindings(bindings)) = self.bindings.take() {
            self.table.overlay(&bindings.table);
        }
        self.layout = vk::DescriptorSetLayout::null();
        self.is_bound = false;
    }

    #[inline]
    fn accesses(&self) -> &[Access] {
        self.bindings.as_ref().map_or(&self.accesses, |Bindings(bindings)| &bindings.accesses)
    }
}

impl BoundState {
    pub fn new(handles: &Rc<DeviceHandles>, commands: vk::CommandBuffer) -> Self {
        Self {
            pipeline: None,
            layout: vk::PipelineLayout::null(),
            point: vk::PipelineBindPoint::GRAPHICS,
            pushed: 0,
            sets: Default::default(),
            commands,
            handles: handles.clone(),
        }
    }

    /// Says which kind of pass is beginning. Vulkan keeps the state of each kind apart.
    pub fn begin(&mut self, point: vk::PipelineBindPoint) {
        self.point = point;
    }

    /// No state carries over from one pass to the next.
    pub fn clear(&mut self) {
        self.pipeline = None;
        self.layout = vk::PipelineLayout::null();
        self.pushed = 0;
        for set in &mut self.sets {
            set.bindings = None;
            set.gather();
            set.table.clear();
            set.accesses.clear();
        }
    }

    #[inline]
    pub fn has_pipeline(&self, pipeline: &Rc<CompiledPipeline>) -> bool {
        self.pipeline.as_ref().is_some_and(|bound| Rc::ptr_eq(bound, pipeline))
    }

    /// The pipeline must be of this device, and fit the pass.
    pub fn set_pipeline(&mut self, pipeline: &Rc<CompiledPipeline>) {
        // SAFETY: callers have checked the pipeline against the device and the pass.
        unsafe { self.handles.raw.cmd_bind_pipeline(self.commands, self.point, pipeline.raw.raw) };
        explain_frame!("vkCmdBindPipeline", "\"{}\"", pipeline.name());
        if self.layout != pipeline.layout.raw {
            self.layout = pipeline.layout.raw;
            self.sets.iter_mut().for_each(|set| set.is_bound = false);
        }
        self.pipeline = Some(pipeline.clone());
    }

    /// The quick way to change bindings: one set in place of another with the same layout, such as the textures
    /// of the next material. Gives false, and does nothing, in any other case. The caller sees to their accesses.
    #[inline]
    pub fn swap_bindings(&mut self, bindings: &Bindings) -> bool {
        let new = &*bindings.0;
        let set = &mut self.sets[new.index as usize];
        let fits = set.is_bound && set.layout == new.layout && Rc::ptr_eq(&new.set.handles, &self.handles);
        if !fits {
            return false;
        }
        if set.raw != new.set.raw {
            set.raw = new.set.raw;
            set.offsets.reset();
            set.bindings = Some(bindings.clone());
            self.record_set(new.index);
        }
        true
    }

    pub fn set_bindings(&mut self, bindings: &Bindings) -> Result<()> {
        let new = &*bindings.0;
        ensure!(
            Rc::ptr_eq(&new.set.handles, &self.handles),
            &new.name,
            "these bindings belong to another device"
        );
        let set = &mut self.sets[new.index as usize];
        set.gather();
        set.bindings = Some(bindings.clone());
        set.raw = new.set.raw;
        set.layout = new.layout;
        set.offsets = DynamicOffsets::zeros(new.dynamic_count);
        Ok(())
    }

    /// The quick way to change resources: constant buffers that move within their `VkBuffer`, as uploads do,
    /// need new offsets and no new set. Gives false in any other case, and [`bind`](Self::bind) must follow.
    #[inline]
    pub fn move_constants(&mut self, frame_id: u64, index: u32, resources: &[(&str, Resource)]) -> bool {
        let Some(layout) = self.pipeline.as_ref().and_then(|it| it.layout.sets.get(index as usize)) else {
            return false;
        };
        let set = &mut self.sets[index as usize];
        if !set.is_bound || set.bindings.is_some() {
            return false;
        }
        let alignment = self.handles.adapter.limits().min_uniform_buffer_offset_alignment;
        for (name, resource) in resources {
            if let Some(slice) = resource.as_buffer()
                && let Some(binding) = layout.bindings.iter().find(|binding| binding.answers_to(name))
                && let Some(place) = binding.dynamic_index.filter(|_| !binding.shares_a_name)
                && validate::slice(
                    &self.handles,
                    Some(frame_id),
                    slice,
                    vk::BufferUsageFlags::empty(),
                    alignment,
                )
                .is_ok()
                && set.table.move_buffer(binding.key, slice)
            {
                set.offsets.values[place] = slice.offset as u32;
            } else {
                return false;
            }
        }
        self.record_set(index);
        true
    }

    pub fn bind(
        &mut self,
        pass: &str,
        frame_id: u64,
        index: u32,
        resources: &[(&str, Resource)],
    ) -> Result<()> {
        let Some(set) = self.sets.get_mut(index as usize) else {
            return Err(Error::invalid(
                pass,
                format!("there are {MAX_SETS} sets, so there is no set {index}"),
            ));
        };
        set.gather();
        let layout = self.pipeline.as_ref().map(|pipeline| &pipeline.layout);
        let scope = Scope { handles: &self.handles, frame_id: Some(frame_id), layout, set: index };
        set.table.assign(scope, resources)
    }

    /// Gets ready for push constants of another size than the last.
    pub fn resize_push_constants(&mut self, device: &Device, pass: &str, size: usize) -> Result<()> {
        let fits = size.is_multiple_of(4) && (4..=PUSH_BYTES as usize).contains(&size);
        ensure!(fits, pass, "push constants take a multiple of 4 bytes up to {PUSH_BYTES}, not {size}");
        // Pushing needs a layout, and all layouts agree on the push constants.
        if self.pipeline.is_none() {
            self.layout = device.caches.layouts.pipeline_layout(
                &self.handles,
                "push constants",
                &[],
                self.push_stages(),
            )?;
        }
        self.pushed = size as u32;
        Ok(())
    }

    /// The bytes must have the size that was last [accepted](Self::resize_push_constants).
    #[inline]
    pub fn push_constants(&self, bytes: &[u8]) {
        // SAFETY: every layout has a range for these stages that the bytes fit.
        unsafe {
            self.handles.raw.cmd_push_constants(self.commands, self.layout, self.push_stages(), 0, bytes)
        };
        explain_frame!(
            "vkCmdPushConstants",
            "{} bytes, which travel in the command buffer itself",
            bytes.len()
        );
    }

    #[inline]
    fn push_stages(&self) -> vk::ShaderStageFlags {
        match self.point {
            vk::PipelineBindPoint::COMPUTE => vk::ShaderStageFlags::COMPUTE,
            _ => vk::ShaderStageFlags::ALL_GRAPHICS,
        }
    }

    /// Checks that the pipeline has all that its shaders read, and writes and binds the sets that have changed.
    pub fn flush(
        &mut self,
        device: &Device,
        pass: &str,
        pool: &mut FrameSets,
    ) -> Result<Rc<CompiledPipeline>> {
        let Some(pipeline) = self.pipeline.clone() else {
            return Err(Error::invalid(pass, "no pipeline is set; call `set_pipeline` first"));
        };
        let name = pipeline.name();
        let (needed, pushed) = (pipeline.push_size, self.pushed);
        ensure!(
            pushed >= needed,
            name,
            "its shaders read {needed} bytes of push constants, but {pushed} were pushed"
        );

        for (index, layout) in used_sets(&pipeline) {
            let set = &mut self.sets[index as usize];
            if set.layout != layout.raw {
                set.gather();
                set.raw = pool.allocate(&self.handles, layout)?;
                set.offsets = DynamicOffsets::zeros(layout.dynamic_count);
                set::write(
                    device,
                    name,
                    set.raw,
                    layout,
                    &set.table,
                    Some(&mut set.offsets),
                    &mut set.accesses,
                )?;
                set.layout = layout.raw;
            }
            if !set.is_bound {
                set.is_bound = true;
                self.record_set(index);
            }
        }
        Ok(pipeline)
    }

    /// Visits what the pipeline does with each resource that passes can write, up to the first error. It holds
    /// after a [`flush`](Self::flush).
    #[inline]
    pub fn for_each_access(&self, mut visit: impl FnMut(&Access) -> Result<()>) -> Result<()> {
        let Some(pipeline) = &self.pipeline else { return Ok(()) };
        for (index, _) in used_sets(pipeline) {
            for access in self.sets[index as usize].accesses() {
                visit(access)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn record_set(&self, index: u32) {
        let set = &self.sets[index as usize];
        let offsets = set.offsets.as_slice();
        // SAFETY: the set has the very layout that the pipeline has at this index, and an aligned offset within
        // its buffer for each dynamic binding.
        unsafe {
            self.handles.raw.cmd_bind_descriptor_sets(
                self.commands,
                self.point,
                self.layout,
                index,
                &[set.raw],
                offsets,
            )
        };
        explain_frame!(
            "vkCmdBindDescriptorSets",
            "set {index}; offsets of its constant buffers: {}",
            crate::gpu::debug::explain::list(offsets)
        );
    }
}

/// A pipeline that uses set 2 has layouts for sets 0 and 1, which may be empty.
fn used_sets(pipeline: &CompiledPipeline) -> impl Iterator<Item = (u32, &SetLayout)> {
    (0..).zip(&pipeline.layout.sets).filter(|(_, layout)| !layout.bindings.is_empty())
}
