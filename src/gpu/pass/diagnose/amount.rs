//! Whether a draw has a whole primitive.
//!
//! No occlusion query can tell a draw with no primitive from one whose primitives are out of sight. The CPU knows
//! the counts of a plain draw, and reads back those of an indirect one. What a geometry shader or the tessellator
//! makes of them, only a pipeline statistics query knows.
//!
//! Specification: [Primitive Topologies](https://docs.vulkan.org/spec/latest/chapters/drawing.html#drawing-primitive-topologies).

use std::rc::Rc;

use ash::vk;

use crate::gpu::error::Result;
use crate::gpu::pass::draw::Draw;
use crate::gpu::resources::buffer::{BoundBuffer, Buffer};
use crate::gpu::resources::readback::Readback;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::sync::barriers::Use;

/// What is known, or will be, of how much a draw draws.
pub struct Amount {
    counts: Counts,
    /// The query that counts its primitives after the last shader before the rasteriser, if it has one.
    pub primitives_query: Option<usize>,
}

enum Counts {
    Direct {
        vertices: u32,
        instances: u32,
    },
    /// The copy has `stride` bytes for each draw, and then the count of draws if `has_count`.
    Indirect {
        copy: Readback,
        stride: u32,
        has_count: bool,
    },
    /// As many vertices as an earlier pass captured.
    Captured,
}

/// Why a draw has no whole primitive.
#[derive(Clone, Copy)]
pub enum Emptiness {
    NoInstances,
    TooFewVertices(u32),
    IndirectArguments,
    NothingCaptured,
    ShadersMadeNone,
}

impl Amount {
    pub fn readback(&self) -> Option<&Readback> {
        if let Counts::Indirect { copy, .. } = &self.counts { Some(copy) } else { None }
    }

    /// `None` if the draw has a whole primitive of `size` vertices, or may have. Its frame must have been
    /// submitted, and `primitives` are the results of that frame's statistics queries.
    pub fn emptiness(self, size: u32, primitives: &[u64]) -> Result<Option<Emptiness>> {
        let has_none = self.primitives_query.is_some_and(|query| primitives[query] == 0);
        let of_input = match self.counts {
            Counts::Direct { instances: 0, .. } => Some(Emptiness::NoInstances),
            Counts::Direct { vertices, .. } => {
                (vertices < size).then_some(Emptiness::TooFewVertices(vertices))
            }
            Counts::Captured => has_none.then_some(Emptiness::NothingCaptured),
            Counts::Indirect { copy, stride, has_count } => {
                let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&copy.wait()?);
                let count = if has_count { words.pop() } else { None };
                let mut draws =
                    words.chunks_exact(stride as usize / 4).take(count.unwrap_or(u32::MAX) as usize);
                // Both kinds of arguments start with the count of vertices or indices, and that of instances.
                let has_primitive = draws.any(|arguments| arguments[0] >= size && arguments[1] > 0);
                (!has_primitive).then_some(Emptiness::IndirectArguments)
            }
        };
        Ok(of_input.or(has_none.then_some(Emptiness::ShadersMadeNone)))
    }
}

/// The copies of indirect arguments that wait for the open pass to end. Until then nothing can change them.
#[derive(Default)]
pub struct ArgumentCopies(Vec<(Vec<BoundBuffer>, Buffer)>);

impl ArgumentCopies {
    pub fn amount_of(&mut self, handles: &Rc<DeviceHandles>, draw: &Draw) -> Result<Amount> {
        let counts = match *draw {
            Draw::Vertices { ref vertices, ref instances }
            | Draw::Indexed { indices: ref vertices, ref instances, .. } => {
                Counts::Direct { vertices: vertices.len() as u32, instances: instances.len() as u32 }
            }
            Draw::Indirect { draws: 0, .. } => Counts::Direct { vertices: 0, instances: 1 },
            Draw::Indirect { arguments, stride, count, .. } => {
                let mut parts = vec![arguments];
                parts.extend(count.map(|count| BoundBuffer { size: 4, ..count }));
                let size: u64 = parts.iter().map(|part| u64::from(part.size)).sum();
                let copy = Readback::new(handles, "indirect arguments", size)?;
                self.0.push((parts, copy.buffer.clone()));
                Counts::Indirect { copy, stride, has_count: count.is_some() }
            }
            Draw::StreamOut { .. } => Counts::Captured,
        };
        Ok(Amount { counts, primitives_query: None })
    }

    /// Records the copies. The commands must be outside any pass.
    pub fn record(&mut self, handles: &DeviceHandles, commands: vk::CommandBuffer) {
        for (parts, to) in self.0.drain(..) {
            to.transition(commands, Use::CopyTarget);
            let mut dst_offset = 0;
            for part in parts {
                let region = vk::BufferCopy { src_offset: part.offset, dst_offset, size: part.size.into() };
                // SAFETY: the pass has just read this range, so it is ready for any read, and `to` has room for it.
                unsafe { handles.raw.cmd_copy_buffer(commands, part.raw, to.raw(), &[region]) };
                dst_offset += region.size;
            }
            to.transition(commands, Use::Host);
        }
    }
}
