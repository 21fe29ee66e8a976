//! Draws solid surfaces: one instanced draw for each batch, with the instances that frustum culling leaves.

use super::cull::Frustum;
use super::encoder::Encoder;
use super::pipelines::PipelineKey;
use super::technique::Technique;
use crate::gpu::Result;
use crate::render::live::batch::Instance;
use glam::Vec4;

/// The most instances in one draw. They are gathered in a list that this keeps inside the CPU's cache.
const MAX_INSTANCES: usize = 4096;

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
    instances: Vec<Instance>,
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
        self.instances.clear();
        self.instances.reserve(MAX_INSTANCES);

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
            let mut draw = |instances: &mut Vec<Instance>| {
                encoder.draw(batch, key, instances, None)?;
                instances.clear();
                Ok(())
            };
            batch.gather_visible(frustum, &mut self.instances, MAX_INSTANCES, &mut draw)?;
            draw(&mut self.instances)?;
        }
        Ok(())
    }
}
