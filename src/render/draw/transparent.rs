//! Draws blended surfaces from back to front: the painter's algorithm.
//!
//! Objects are always sorted. While there are few enough, so are their triangles, in `triangle_order`.
//!
//! Limits: surfaces that cross each other can be out of order, and sorting does not see what a `vertex_hook` moves.

use glam::Mat4;

use super::encoder::Encoder;
use super::pipelines::PipelineKey;
use super::technique::Technique;
use super::triangle_order::{self, Primitive};
use crate::gpu::Result;
use crate::render::camera::ResolvedCamera;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::scene::Mesh;

/// With more than either of these in view, sorting triangles would cost more than the rest of the frame.
const MAX_OBJECTS: usize = 256;
const MAX_PRIMITIVES: usize = 300_000;

#[derive(Clone, Copy)]
struct Object {
    depth: f32,
    batch: u32,
    instance: u32,
}

#[derive(Default)]
pub(crate) struct Transparent {
    objects: Vec<Object>,
    primitives: Vec<Primitive>,
    /// The next draw's indices.
    indices: Vec<u32>,
    skinned: Mesh,
}

impl Transparent {
    /// Draws each batch for which `key_of` has a pipeline.
    pub fn draw(
        &mut self,
        encoder: &mut Encoder<'_, '_>,
        camera: &ResolvedCamera,
        key_of: impl Fn(Technique<'_>) -> Option<PipelineKey>,
    ) -> Result<()> {
        crate::scope!("sort and draw");
        let (live, settings) = (encoder.live, encoder.settings);
        let key_of = |batch: &Batch| key_of(Technique::new(live, batch, settings));
        let primitives = self.sort_objects(live, camera, |batch| key_of(batch).is_some());

        if self.objects.len() > MAX_OBJECTS || primitives > MAX_PRIMITIVES {
            for run in self.objects.chunk_by(|a, b| a.batch == b.batch) {
                let batch = live.objects.batch(run[0].batch);
                let Some(key) = key_of(batch) else { continue };
                let instances = run.iter().map(|object| batch.instances[object.instance as usize]);
                encoder.draw(batch, key, run.len(), instances, None)?;
            }
            return Ok(());
        }

        self.sort_primitives(live, camera);
        for run in self.primitives.chunk_by(|a, b| a.object == b.object) {
            let object = self.objects[run[0].object as usize];
            let batch = live.objects.batch(object.batch);
            let Some(key) = key_of(batch) else { continue };
            let mesh = live.mesh(batch);
            self.indices.clear();
            for primitive in run {
                self.indices
                    .extend(&mesh.indices[primitive.first_index as usize..][..mesh.topology.corners()]);
            }
            let instance = std::iter::once(batch.instances[object.instance as usize]);
            encoder.draw(batch, key, 1, instance, Some(&self.indices))?;
        }
        Ok(())
    }

    /// Lists the blended objects in view, the farthest first, and returns how many primitives they have.
    fn sort_objects(
        &mut self,
        live: &LiveScene,
        camera: &ResolvedCamera,
        blends: impl Fn(&Batch) -> bool,
    ) -> usize {
        let (frustum, depth_plane) = (camera.frustum(), camera.depth_plane());
        let (mut objects_in_scene, mut primitives_in_scene, mut primitives_in_view) = (0, 0, 0);
        self.objects.clear();
        for (index, batch) in live.objects.batches().filter(|(_, batch)| blends(batch)) {
            let mesh = live.mesh(batch);
            let primitives = mesh.indices.len() / mesh.topology.corners();
            objects_in_scene += batch.instances.len();
            primitives_in_scene += primitives * batch.instances.len();
            for instance in batch.visible(&frustum) {
                let depth = depth_plane.dot(batch.center(instance).extend(1.0));
                self.objects.push(Object { depth, batch: index, instance: instance as u32 });
                primitives_in_view += primitives;
            }
        }
        self.objects.sort_unstable_by(|a, b| {
            let key = |object: &Object| (live.objects.batch(object.batch).key, object.instance);
            b.depth.total_cmp(&a.depth).then_with(|| key(a).cmp(&key(b)))
        });

        // There is room for all that may come into view, so that the lists do not grow as the camera turns.
        let room = primitives_in_scene.min(MAX_PRIMITIVES);
        self.objects.reserve(objects_in_scene - self.objects.len());
        self.primitives.clear();
        self.primitives.reserve(room);
        self.indices.clear();
        self.indices.reserve(3 * room);
        primitives_in_view
    }

    fn sort_primitives(&mut self, live: &LiveScene, camera: &ResolvedCamera) {
        for (rank, object) in (0..).zip(&self.objects) {
            let batch = live.objects.batch(object.batch);
            let to_eye_space = Mat4::from_translation(-camera.position())
                * batch.instances[object.instance as usize].world();
            let positions = live.positions(batch, &mut self.skinned);
            let mesh = live.mesh(batch);
            let count = mesh.topology.corners();
            for (number, indices) in mesh.indices.chunks_exact(count).enumerate() {
                let corner = |corner: usize| {
                    to_eye_space.transform_point3(positions[indices[corner % count] as usize])
                };
                self.primitives.push(Primitive::new(
                    rank,
                    (number * count) as u32,
                    [0, 1, 2].map(corner),
                    camera.forward(),
                ));
            }
        }
        triangle_order::sort(&mut self.primitives, self.objects.len(), camera);
    }
}
