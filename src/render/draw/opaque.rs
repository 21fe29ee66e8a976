//! Draws solid surfaces: one instanced draw for each batch, with the instances that frustum culling leaves.

use super::cull::{Frustum, Selection};
use super::encoder::Encoder;
use super::pipelines::PipelineKey;
use super::technique::Technique;
use crate::gpu::Result;
use glam::Vec4;

/// The most groups of instances in one draw. It keeps an upload to a few megabytes, however large a batch is.
const MAX_GROUPS: usize = 1024;

/// A batch in view. They are drawn in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SortedBatch {
    /// The logarithm of its depth, rounded, so that batches at like depths stay together and share their state.
    depth_class: i32,
    /// Its place in the order of the batches' keys.
    order: u32,
    index: u32,
}

#[derive(Default)]
pub(crate) struct Opaque {
    batches: Vec<SortedBatch>,
    groups: Vec<(usize, Selection)>,
}

impl Opaque {
    /// Draws each batch for which `key_of` has a pipeline. With a plane to measure depth from, they go roughly from
    /// front to back, so that hidden pixels fail the depth test before they are shaded.
    pub fn draw(
        &mut self,
        encoder: &mut Encoder<'_, '_>,
        frustum: &Frustum,
        depth_plane: Option<Vec4>,
        key_of: impl Fn(Technique<'_>) -> Option<PipelineKey>,
    ) -> Result<()> {
        crate::scope!("cull and draw");
        let (live, settings) = (encoder.live, encoder.settings);
        // There is room for the whole scene, so that the lists do not grow as the camera turns.
        self.batches.clear();
        self.batches.reserve(live.objects.batches().len());

        for (order, (index, batch)) in (0..).zip(live.objects.batches()) {
            if frustum.touches(&batch.bounds) {
                // The far side decides, which puts a ground after all that stands on it.
                let far_side =
                    |plane: Vec4| plane.dot(batch.bounds.center().extend(1.0)) + batch.bounds.radius();
                let depth_class = depth_plane.map_or(0, |plane| (2.0 * far_side(plane).log2()) as i32);
                self.batches.push(SortedBatch { depth_class, order, index });
            }
        }
        self.batches.sort_unstable();

        for sorted in &self.batches {
            let batch = live.objects.batch(sorted.index);
            let Some(key) = key_of(Technique::new(live, batch, settings)) else { continue };
            self.groups.clear();
            self.groups.reserve(batch.instances.len().div_ceil(Selection::CAPACITY));
            self.groups.extend(batch.cull(frustum).filter(|(_, seen)| seen.size() > 0));

            // Culling has counted the instances, so they can be copied straight to where the GPU reads them.
            for groups in self.groups.chunks(MAX_GROUPS) {
                let count = groups.iter().map(|(_, seen)| seen.size()).sum();
                let instances = batch.instances.as_slice();
                let visible = groups
                    .iter()
                    .flat_map(|&(first, seen)| seen.map(move |offset| instances[first + offset]));
                encoder.draw(batch, key, count, visible, None)?;
            }
        }
        Ok(())
    }
}
