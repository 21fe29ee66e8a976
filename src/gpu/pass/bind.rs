//! The pipeline, descriptor sets and push constants that a pass has bound. Draws and dispatches share this.
//!
//! The plain path comes first: a change goes into a set's table, and [`flush`](BoundState::flush) writes a new set
//! from it before the next draw. The two fast paths at the end note their changes in the same way. But they write no
//! set, because one that holds the result exists already, and they bind that at once.
//!
//! Direct3D 12: `SetPipelineState` and the root arguments. Specification: [Descriptor Set
//! Binding](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-binding).

use std::rc::Rc;

use ash::vk;

use super::push::Pushes;
use super::validate;
use crate::gpu::descriptors::bindings::Bindings;
use crate::gpu::descriptors::layout::{Interface, MAX_DYNAMIC, MAX_SETS};
use crate::gpu::descriptors::pool::FrameSets;
use crate::gpu::descriptors::resource::{BufferRange, Descriptor, Resource};
use crate::gpu::descriptors::set::{Access, SetWriter, Source, WrittenSet};
use crate::gpu::descriptors::table::{DescriptorTable, Scope};
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::CompiledPipeline;
use crate::gpu::resources::upload_ring::UploadRing;
use crate::gpu::resources::validate as resources;
use crate::gpu::setup::device::{Device, DeviceHandles};

pub struct BoundState {
    pub pipeline: Option<Rc<CompiledPipeline>>,
    /// The layout of the pipeline, or null before there is one.
    layout: vk::PipelineLayout,
    point: vk::PipelineBindPoint,
    pub pushes: Pushes,
    sets: [BoundSet; MAX_SETS],
    writer: SetWriter,
    commands: vk::CommandBuffer,
    handles: Rc<DeviceHandles>,
}

/// All that has been given for one set: first the `table`, and then each of the `bindings`.
#[derive(Default)]
struct BoundSet {
    table: DescriptorTable,
    /// Oldest first. Their resources are copied into the table only if a set has to be written, so changing from one
    /// material to the next copies nothing.
    bindings: Vec<Bindings>,
    /// The set that was last written from the table. It has no interface once the table has changed.
    written: WrittenSet,
    /// Whether that table gave the stages different resources for one register. The set is then right only for the
    /// pipeline that it was written for, as the next may read the register in another stage.
    varies_by_stage: bool,
    /// The interface of [the current set](Self::current) once it is bound for this pipeline, and `NONE` until then.
    bound_as: Interface,
}

impl BoundSet {
    /// The set that holds the last things given, for the pipelines that have its interface.
    #[inline]
    fn current(&self) -> &WrittenSet {
        self.bindings.last().map_or(&self.written, |bindings| &bindings.0.set)
    }

    /// Brings all that has been given into the table, from which a new set must then be written.
    fn gather(&mut self) -> &mut DescriptorTable {
        for bindings in self.bindings.drain(..) {
            self.table.give_all(&bindings.0.table);
        }
        self.written.interface = Interface::NONE;
        self.varies_by_stage = false;
        self.bound_as = Interface::NONE;
        &mut self.table
    }
}

impl BoundState {
    pub fn new(handles: &Rc<DeviceHandles>, commands: vk::CommandBuffer) -> Self {
        Self {
            pipeline: None,
            layout: vk::PipelineLayout::null(),
            point: vk::PipelineBindPoint::GRAPHICS,
            pushes: Pushes::default(),
            sets: Default::default(),
            writer: SetWriter::default(),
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
        self.pushes = Pushes::default();
        for set in &mut self.sets {
            set.bindings.clear();
            set.written.accesses.clear();
            set.gather().clear();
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
        let layout = &pipeline.layout;
        if self.layout != layout.raw {
            self.layout = layout.raw;
            self.sets.iter_mut().for_each(|set| set.bound_as = Interface::NONE);
        }
        for (set, wanted) in self.sets.iter_mut().zip(&layout.sets) {
            if set.varies_by_stage {
                set.gather();
            } else if set.bound_as != wanted.interface {
                set.bound_as = Interface::NONE;
            }
        }
        self.pushes.set_pipeline(pipeline);
        self.pipeline = Some(pipeline.clone());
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
        let layout = self.pipeline.as_ref().map(|pipeline| &pipeline.layout);
        let scope = Scope { handles: &self.handles, frame_id: Some(frame_id), layout, set: index };
        set.gather().assign(scope, resources)
    }

    pub fn set_bindings(&mut self, bindings: &Bindings) -> Result<()> {
        validate::bindings(&self.handles, bindings)?;
        let set = &mut self.sets[bindings.0.index as usize];
        set.bindings.push(bindings.clone());
        set.bound_as = Interface::NONE;
        Ok(())
    }

    /// Checks that the pipeline has all that its shaders read, and writes and binds the sets that have changed.
    pub fn flush(
        &mut self,
        device: &Device,
        pass: &str,
        pool: &mut FrameSets,
        uploads: &mut UploadRing,
    ) -> Result<()> {
        let pipeline = self.pipeline.as_deref().ok_or_else(|| validate::no_pipeline(pass))?;
        self.pushes.check_draw(pass, pipeline)?;
        for (index, layout) in pipeline.layout.used_sets() {
            let set = &mut self.sets[index as usize];
            if set.bound_as == layout.interface {
                continue;
            }
            if set.current().interface != layout.interface {
                set.gather();
                let raw = pool.allocate(&self.handles, layout)?;
                let uploads = Some(&mut *uploads);
                let source = Source { device, pipeline: pipeline.name(), layout, table: &set.table, uploads };
                self.writer.write(source, raw, &mut set.written)?;
                set.varies_by_stage = set.table.varies_by_stage();
            }
            // SAFETY: the set has the interface, and so the layout, that the pipeline has at this index.
            unsafe { set.current().bind(&self.handles, self.commands, self.point, self.layout, index) };
            set.bound_as = layout.interface;
        }
        Ok(())
    }

    /// Visits what the pipeline does with each resource that passes can write, up to the first error. It holds
    /// after a [`flush`](Self::flush).
    #[inline]
    pub fn for_each_access(&self, mut visit: impl FnMut(&Access) -> Result<()>) -> Result<()> {
        let count = self.pipeline.as_ref().map_or(0, |pipeline| pipeline.layout.sets.len());
        for set in self.sets[..count].iter().filter(|set| set.bound_as != Interface::NONE) {
            for access in &set.current().accesses {
                visit(access)?;
            }
        }
        Ok(())
    }

    // Push constants.

    pub fn check_push(&mut self, device: &Device, pass: &str, size: usize) -> Result<()> {
        self.pushes.check(pass, self.pipeline.as_deref(), size)?;
        // Pushing needs a layout, and all layouts agree on the push constants.
        if self.pipeline.is_none() {
            let layouts = &device.caches.layouts;
            self.layout =
                layouts.pipeline_layout(&self.handles, "push constants", &[], self.push_stages())?;
        }
        Ok(())
    }

    /// The bytes must have the size that was last checked.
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

    // The fast paths. Each gives false where it does not apply, and its plain path must then follow.

    /// [`set_bindings`](Self::set_bindings), for bindings that fit the pipeline as they are, such as the textures of
    /// the next material. The caller sees to their accesses.
    #[inline]
    pub fn swap_bindings(&mut self, bindings: &Bindings) -> bool {
        let new = &*bindings.0;
        let set = &mut self.sets[new.index as usize];
        if set.bound_as != new.set.interface {
            return false;
        }
        if set.bindings.last().is_none_or(|last| !Rc::ptr_eq(&last.0, &bindings.0)) {
            set.bindings.push(bindings.clone());
            // SAFETY: the set has the interface, and so the device and the layout, of the one that it replaces.
            unsafe { new.set.bind(&self.handles, self.commands, self.point, self.layout, new.index) };
        }
        true
    }

    /// [`bind`](Self::bind), for constant buffers that only move within their `VkBuffer`, as uploads do. The set that
    /// is bound then needs nothing but new offsets.
    #[inline]
    pub fn move_constants(&mut self, frame_id: u64, index: u32, resources: &[(&str, Resource)]) -> bool {
        let Some(layout) = self.pipeline.as_ref().and_then(|it| it.layout.sets.get(index as usize)) else {
            return false;
        };
        let set = &mut self.sets[index as usize];
        if set.bound_as != layout.interface || !set.bindings.is_empty() {
            return false;
        }
        let alignment = self.handles.adapter.limits().min_uniform_buffer_offset_alignment;
        let any_usage = vk::BufferUsageFlags::empty();
        // If one binding is named twice, the plain path decides which name wins.
        let mut has_moved = [false; MAX_DYNAMIC];
        for (name, resource) in resources {
            let Some(slice) = resource.as_buffer() else { return false };
            let range = BufferRange::from(slice);
            if let Some(binding) = layout.bindings.iter().find(|binding| binding.answers_to(name))
                && let Some(dynamic_index) = binding.dynamic_index.filter(|_| !binding.is_shared)
                && !std::mem::replace(&mut has_moved[dynamic_index], true)
                && resources::slice(&self.handles, Some(frame_id), slice, any_usage, alignment).is_ok()
                && set.written.move_constants(dynamic_index, range.info)
            {
                set.table.give(
                    binding.place.in_all_stages(),
                    0..1,
                    Descriptor::Buffer { range, counter: None },
                );
            } else {
                return false;
            }
        }
        // SAFETY: this is the set that is bound already.
        unsafe { set.written.bind(&self.handles, self.commands, self.point, self.layout, index) };
        true
    }
}
