//! What a pass's draws read: bindings, vertices and indices.
//!
//! Direct3D 12: `SetGraphicsRootDescriptorTable`, `IASetVertexBuffers` and `IASetIndexBuffer`.

use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};

use super::barriers::Use;
use super::buffer::Source;
use super::pipeline::MAX_STREAMS;
use super::{Bindings, BufferSlice, MeshBuffers, Pass, Resource, Result};

#[derive(Clone, Copy, Default)]
pub(super) struct BoundSet {
    pub raw: vk::DescriptorSet,
    pub layout: vk::DescriptorSetLayout,
    /// Whether the command buffer has it, under the current pipeline layout.
    pub bound: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct BoundBuffer {
    pub raw: vk::Buffer,
    pub offset: u64,
    pub size: u32,
}

impl From<BufferSlice<'_>> for BoundBuffer {
    fn from(slice: BufferSlice) -> Self {
        Self { raw: slice.raw, offset: slice.offset, size: slice.size as u32 }
    }
}

impl Pass<'_> {
    /// Uses these resources for the set that they were made for.
    #[doc(alias = "SetGraphicsRootDescriptorTable")]
    #[inline]
    pub fn set_bindings(&mut self, bindings: &Bindings) {
        let new = &*bindings.0;
        let set = &mut self.sets[new.set as usize];
        // One material's textures in place of another's: all that was checked still holds.
        if set.bound && set.layout == new.layout && new.only_reads && Rc::ptr_eq(&new.device.core, &self.core)
        {
            if std::mem::replace(&mut set.raw, new.raw) != new.raw {
                let point = vk::PipelineBindPoint::GRAPHICS;
                // SAFETY: the set has the layout of the one that it replaces.
                unsafe {
                    self.device().cmd_bind_descriptor_sets(
                        self.commands,
                        point,
                        self.layout,
                        new.set,
                        &[new.raw],
                        &[],
                    )
                };
            }
        } else {
            self.check_and_set_bindings(bindings);
        }
    }

    fn check_and_set_bindings(&mut self, Bindings(new): &Bindings) {
        self.change(|pass| {
            ensure!(
                Rc::ptr_eq(&new.device.core, &pass.core),
                &new.name,
                "these bindings belong to another device"
            );
            new.targets.iter().try_for_each(|image| image.check_readable())?;
            new.buffers.iter().try_for_each(|(buffer, usage)| buffer.check_state(*usage))?;
            pass.sets[new.set as usize] = BoundSet { raw: new.raw, layout: new.layout, bound: false };
            Ok(())
        });
    }

    /// Fills a set of the current pipeline for this frame alone. The resources are named as for
    /// [`Device::create_bindings`](super::Device::create_bindings), and may be uploads.
    pub fn bind(&mut self, set: u32, resources: &[(&str, Resource)]) {
        self.change(|pass| {
            let Some(pipeline) = &pass.pipeline else { return Err(pass.no_pipeline()) };
            let layout = pipeline.set(set)?;
            let raw = pass.flight.sets.allocate(&pass.core, layout)?;
            pipeline.write(raw, layout, resources, Some(pass.flight.ring.ticket), |resource, usage| {
                resource.image().map_or(Ok(()), |image| image.check_readable())?;
                resource.own_buffer().map_or(Ok(()), |buffer| buffer.check_state(usage))
            })?;
            pass.sets[set as usize] = BoundSet { raw, layout: layout.raw, bound: false };
            Ok(())
        });
    }

    /// Sets the buffer of one of the pipeline's vertex or instance layouts, counted from 0.
    #[doc(alias = "IASetVertexBuffers")]
    pub fn set_vertices<'b>(&mut self, slot: u32, vertices: impl Into<BufferSlice<'b>>) {
        self.change(|pass| {
            ensure!(
                (slot as usize) < MAX_STREAMS,
                pass.name(),
                "there are {MAX_STREAMS} vertex slots, not {slot}"
            );
            pass.bind_vertices(slot, pass.accept(vertices.into(), Usage::VERTEX_BUFFER, 4)?);
            Ok(())
        });
    }

    /// Sets the index buffer, of `UINT16` or `UINT32`.
    #[doc(alias = "IASetIndexBuffer")]
    pub fn set_indices<'b>(&mut self, indices: impl Into<BufferSlice<'b>>, kind: vk::IndexType) {
        self.change(|pass| {
            let known = matches!(kind, vk::IndexType::UINT16 | vk::IndexType::UINT32);
            ensure!(known, pass.name(), "indices are UINT16 or UINT32, not {kind:?}");
            pass.bind_indices(
                pass.accept(indices.into(), Usage::INDEX_BUFFER, index_size(kind).into())?,
                kind,
            );
            Ok(())
        });
    }

    /// Sets a mesh's vertices in slot 0, and its indices.
    #[inline]
    pub fn set_mesh(&mut self, mesh: &MeshBuffers) {
        // A mesh's buffers are whole, and nothing can write them. Only their device can be wrong.
        if !Rc::ptr_eq(&mesh.core, &self.core) {
            return self.set_vertices(0, &mesh.buffers[0]);
        }
        self.bind_vertices(0, mesh.vertices);
        self.bind_indices(mesh.indices, mesh.index_type);
        // An indexed draw does not need the number of vertices, so that can wait for a draw that does.
        match &mut self.counts {
            Some(counts) if !counts.instances_in_slot_0 => counts.vertices = None,
            counts => *counts = None,
        }
    }

    #[inline]
    fn bind_vertices(&mut self, slot: u32, new: BoundBuffer) {
        if std::mem::replace(&mut self.streams[slot as usize], new) != new {
            // SAFETY: callers have checked the buffer.
            unsafe { self.device().cmd_bind_vertex_buffers(self.commands, slot, &[new.raw], &[new.offset]) };
        }
    }

    #[inline]
    fn bind_indices(&mut self, new: BoundBuffer, kind: vk::IndexType) {
        if std::mem::replace(&mut self.indices, (new, kind)) != (new, kind) {
            // SAFETY: callers have checked the buffer.
            unsafe { self.device().cmd_bind_index_buffer(self.commands, new.raw, new.offset, kind) };
        }
    }

    fn accept(&self, slice: BufferSlice, usage: Usage, alignment: u64) -> Result<BoundBuffer> {
        slice.check(&self.core, Some(self.flight.ring.ticket), usage, alignment)?;
        if let Source::Buffer(buffer) = slice.source {
            buffer.check_state(Use::Read)?;
        }
        Ok(slice.into())
    }
}

#[inline]
pub(super) fn index_size(kind: vk::IndexType) -> u32 {
    if kind == vk::IndexType::UINT16 { 2 } else { 4 }
}
