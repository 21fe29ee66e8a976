//! A vertex buffer and the index buffer that goes with it.
//!
//! Direct3D 12: `D3D12_VERTEX_BUFFER_VIEW` and `D3D12_INDEX_BUFFER_VIEW`. Specification: [Drawing
//! Commands](https://docs.vulkan.org/spec/latest/chapters/drawing.html).

use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use super::buffer::{BoundBuffer, Buffer, BufferSlice};
use super::validate;
use crate::gpu::error::Result;
use crate::gpu::setup::device::{Device, DeviceHandles};

/// An index: `u16` or `u32`.
pub trait Index: Pod + Into<u32> + sealed::Index {}

impl Index for u16 {}
impl Index for u32 {}

mod sealed {
    pub trait Index {}

    impl Index for u16 {}
    impl Index for u32 {}
}

/// Vertices and the indices that join them.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let corners = [[-1.0_f32, 1.0], [1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]];
/// let square = device.create_mesh("square", &corners, &[0_u16, 1, 2, 0, 2, 3])?;
/// assert_eq!(square.index_count(), 6);
/// # Ok::<(), Error>(())
/// ```
///
/// [`Pass::draw_mesh`](crate::gpu::Pass::draw_mesh) draws it.
#[derive(Clone)]
pub struct MeshBuffers {
    pub(in crate::gpu) vertex_buffer: Buffer,
    _index_buffer: Buffer,
    // This field and those below are copied from the two buffers, so that a draw follows no pointer.
    pub(in crate::gpu) handles: Rc<DeviceHandles>,
    pub(in crate::gpu) vertices: BoundBuffer,
    pub(in crate::gpu) indices: BoundIndices,
}

/// An index buffer as a command buffer holds it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BoundIndices {
    pub buffer: BoundBuffer,
    pub kind: vk::IndexType,
}

impl BoundIndices {
    #[inline]
    pub fn count(self) -> u32 {
        self.buffer.size / index_size(self.kind)
    }
}

#[inline]
pub fn index_size(kind: vk::IndexType) -> u32 {
    if kind == vk::IndexType::UINT16 { 2 } else { 4 }
}

impl Device {
    /// Makes a vertex and an index buffer. It fails if either is empty, or if an index neither names a vertex nor is
    /// all ones, which restarts a strip.
    pub fn create_mesh<V: Pod, I: Index>(
        &self,
        name: &str,
        vertices: &[V],
        indices: &[I],
    ) -> Result<MeshBuffers> {
        let (kind, cut) = match size_of::<I>() {
            2 => (vk::IndexType::UINT16, u16::MAX.into()),
            _ => (vk::IndexType::UINT32, u32::MAX),
        };
        validate::indices(name, indices, vertices.len(), cut)?;
        let vertex_buffer =
            self.create_buffer(&format!("{name} vertices"), Usage::VERTEX_BUFFER, vertices)?;
        let index_buffer = self.create_buffer(&format!("{name} indices"), Usage::INDEX_BUFFER, indices)?;
        Ok(MeshBuffers {
            handles: self.handles.clone(),
            vertices: BufferSlice::from(&vertex_buffer).into(),
            indices: BoundIndices { buffer: BufferSlice::from(&index_buffer).into(), kind },
            vertex_buffer,
            _index_buffer: index_buffer,
        })
    }
}

impl MeshBuffers {
    /// How many indices there are.
    #[inline]
    pub fn index_count(&self) -> u32 {
        self.indices.count()
    }
}

debug_with_getters!(MeshBuffers { index_count });
