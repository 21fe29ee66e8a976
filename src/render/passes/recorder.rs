//! Turns batches into draws: it culls them, orders them, and binds only what differs from the draw before.

use std::ops::Range;
use std::rc::Rc;

use bytemuck::Pod;
use glam::{Vec3, Vec4};

use super::pipelines::{BASIC_SLOT, DETAIL_SLOT, INSTANCE_SLOT, Job, Pipelines, Variant};
use super::sorting::{self, Primitive};
use crate::gpu::{Buffer, BufferSlice, Pass, Pipeline, Resource, Result, vk};
use crate::math::Color;
use crate::render::camera::ResolvedCamera;
use crate::render::cull::Frustum;
use crate::render::live::LiveScene;
use crate::render::live::batch::{Batch, GROUP, Instance};
use crate::render::upload::geometry::Pool;
use crate::render::upload::materials::Factors;
use crate::render::{Brdf, Settings};

/// The most instances in one draw. They are gathered in a buffer that this keeps inside the CPU's cache.
const MAX_INSTANCES: usize = 8192;
/// Instances out of sight are drawn with their neighbours if they have no more indices than this between them,
/// which is taken to cost less than another draw.
const MAX_WASTED_INDICES: usize = 1024;
/// Past this many batches, a label on each would bury a capture and slow the frame.
const MAX_LABELS: usize = 256;

/// What is kept from pass to pass, so that a steady frame allocates nothing.
#[derive(Default)]
pub(crate) struct Workspace {
    pipelines: Pipelines,
    batches: Vec<RankedBatch>,
    objects: Vec<RankedObject>,
    instances: Vec<Instance>,
    primitives: Vec<Primitive>,
    /// The next draw's indices, if they are not the mesh's own.
    indices: Vec<u32>,
}

impl Workspace {
    /// Empties the lists, and makes room for the whole scene, so that they do not grow as the camera turns.
    fn reset(&mut self, live: &LiveScene) {
        self.batches.clear();
        self.batches.reserve(live.objects.batches().len());
        self.objects.clear();
        self.objects.reserve(live.objects.count());
        self.instances.clear();
        self.instances.reserve(live.objects.count().min(MAX_INSTANCES));
        self.indices.clear();
    }
}

/// A batch in sight. They are drawn in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RankedBatch {
    /// Its depth, very roughly.
    rank: u32,
    /// Its place in the order of the batches' keys.
    order: u32,
    index: u32,
}

/// An object in sight. They are drawn by `depth`, then by `order`, and then by `place`.
#[derive(Clone, Copy)]
struct RankedObject {
    depth: f32,
    /// Its batch's place in the order of the batches' keys.
    order: u32,
    batch: u32,
    /// Its place in its batch.
    place: u32,
}

/// The volume that a pass sees, and the direction that it sorts in.
pub(crate) struct CullView {
    pub frustum: Frustum,
    /// The plane that depths are measured from. `None` if the order of draws does not matter.
    pub depth: Option<Vec4>,
}

impl CullView {
    pub fn of(camera: &ResolvedCamera) -> Self {
        Self { frustum: Frustum::new(camera.projection * camera.view), depth: Some(camera.view.row(2)) }
    }

    fn depth(&self, point: Vec3) -> f32 {
        self.depth.map_or(0.0, |plane| plane.dot(point.extend(1.0)))
    }
}

/// Draws into one viewport of one pass.
pub(crate) struct BatchRecorder<'a, 'frame> {
    pub pass: &'a mut Pass<'frame>,
    live: &'a LiveScene,
    workspace: &'a mut Workspace,
    settings: &'a Settings,
    /// Set 0, until there is a pipeline to bind it with.
    shared: Option<&'a [(&'a str, Resource<'a>)]>,
    pipeline: Option<(Variant, Pipeline)>,
    factors: Option<u32>,
    maps: Option<u32>,
    /// The pool whose buffers are bound, unless deformed vertices or sorted indices have taken their place.
    pool: Option<&'a Rc<Pool>>,
}

impl<'a, 'frame> BatchRecorder<'a, 'frame> {
    pub fn new(
        pass: &'a mut Pass<'frame>,
        live: &'a LiveScene,
        workspace: &'a mut Workspace,
        shared: &'a [(&'a str, Resource<'a>)],
        settings: &'a Settings,
    ) -> Self {
        workspace.reset(live);
        let shared = Some(shared);
        Self {
            pass,
            live,
            workspace,
            settings,
            shared,
            pipeline: None,
            factors: None,
            maps: None,
            pool: None,
        }
    }

    /// Does the work of a pass's clear, inside the viewport only.
    pub fn clear(&mut self, color: Color) -> Result<()> {
        self.fill(Variant::new(Job::Clear, 0), &color)
    }

    /// Covers the viewport with one triangle.
    pub fn fill(&mut self, variant: Variant, constants: &impl Pod) -> Result<()> {
        self.set_variant(variant)?;
        self.pass.push_constants(constants);
        self.factors = None;
        self.pass.draw(0..3, 0..1);
        Ok(())
    }

    pub fn draw_sky(&mut self, switches: u32) -> Result<()> {
        self.set_variant(Variant::new(Job::Sky, switches))?;
        self.pass.draw(0..3, 0..1);
        Ok(())
    }

    pub fn draw_ground(&mut self, switches: u32) -> Result<()> {
        self.set_variant(Variant { brdf: Brdf::Lambert, ..Variant::new(Job::Ground, switches) })?;
        self.pass.draw(0..6, 0..1);
        Ok(())
    }

    /// Draws each batch that `variant_of` accepts, roughly from front to back, so that hidden pixels fail the
    /// depth test before they are shaded.
    pub fn draw_batches(
        &mut self,
        view: &CullView,
        variant_of: impl Fn(&Batch) -> Option<Variant>,
    ) -> Result<()> {
        let objects = &self.live.objects;
        self.workspace.batches.clear();
        for (order, (index, batch)) in (0..).zip(objects.batches()) {
            if !view.frustum.touches(&batch.bounds) {
                continue;
            }
            // The far side decides, which puts a ground after all that stands on it. Only a float's top bits
            // count, so batches at like depths keep their order and share their state.
            let far_side = view.depth(batch.bounds.center()) + batch.bounds.radius();
            let rank = if view.depth.is_some() { far_side.max(0.0).to_bits() >> 22 } else { 0 };
            self.workspace.batches.push(RankedBatch { rank, order, index });
        }
        self.workspace.batches.sort_unstable();

        let sort_instances = view.depth.is_some() && objects.are_few();
        for position in 0..self.workspace.batches.len() {
            let RankedBatch { order, index, .. } = self.workspace.batches[position];
            let batch = objects.batch(index);
            let Some(variant) = variant_of(batch) else { continue };
            if sort_instances {
                self.workspace.objects.clear();
                self.collect(view, order, index, 1.0);
                self.sort_collected();
                self.draw_collected(|_| Some(variant))?;
            } else if let Some(instances) = batch.resident_instances() {
                self.draw_resident(view, batch, variant, instances)?;
            } else {
                self.draw_gathered(view, batch, variant)?;
            }
        }
        Ok(())
    }

    /// Copies the instances that are in sight, and draws them all at once.
    fn draw_gathered(&mut self, view: &CullView, batch: &Batch, variant: Variant) -> Result<()> {
        for run in batch.runs_in(&view.frustum) {
            let instances = &mut self.workspace.instances;
            instances.extend_from_slice(&batch.instances[run]);
            if instances.len() + GROUP > MAX_INSTANCES {
                self.flush(batch, variant)?;
            }
        }
        self.flush(batch, variant)
    }

    /// Draws each run of instances that is in sight, straight from a buffer that holds the whole batch.
    fn draw_resident(
        &mut self,
        view: &CullView,
        batch: &Batch,
        variant: Variant,
        instances: &Buffer,
    ) -> Result<()> {
        let max_gap = MAX_WASTED_INDICES / self.live.mesh(batch).indices.len().max(1);
        let mut runs = batch.runs_in(&view.frustum).peekable();
        if runs.peek().is_none() {
            return Ok(());
        }
        let joined = std::iter::from_fn(|| {
            let mut run = runs.next()?;
            while let Some(next) = runs.next_if(|next| next.start - run.end <= max_gap) {
                run.end = next.end;
            }
            Some(run)
        });
        self.draw(batch, variant, instances.into(), joined)
    }

    /// Draws the batches that `variant_of` accepts from back to front, as blending needs.
    pub fn draw_sorted(
        &mut self,
        view: &CullView,
        variant_of: impl Fn(&Batch) -> Option<Variant>,
    ) -> Result<()> {
        let live = self.live;
        let primitives_of = |batch: &Batch| {
            let mesh = live.mesh(batch);
            mesh.indices.len() / mesh.topology.corners()
        };
        self.workspace.objects.clear();
        let mut in_scene: usize = 0;
        let mut in_sight = 0;
        for (order, (index, batch)) in (0..).zip(live.objects.batches()) {
            if variant_of(batch).is_some() {
                let before = self.workspace.objects.len();
                self.collect(view, order, index, -1.0);
                in_scene += primitives_of(batch) * batch.instances.len();
                in_sight += primitives_of(batch) * (self.workspace.objects.len() - before);
            }
        }
        self.sort_collected();

        // There is room for all that may come into sight, so that the lists do not grow as the camera turns.
        let room = in_scene.min(sorting::MAX_PRIMITIVES);
        self.workspace.primitives.clear();
        self.workspace.primitives.reserve(room);
        self.workspace.indices.reserve(3 * room);
        let are_few = self.workspace.objects.len() <= sorting::MAX_OBJECTS && in_sight <= room;
        match view.depth {
            Some(plane) if are_few => self.draw_by_primitive(plane, variant_of),
            _ => self.draw_collected(variant_of),
        }
    }

    /// Draws the collected objects' triangles from back to front.
    fn draw_by_primitive(
        &mut self,
        plane: Vec4,
        variant_of: impl Fn(&Batch) -> Option<Variant>,
    ) -> Result<()> {
        let live = self.live;
        let Workspace { objects, primitives, .. } = &mut *self.workspace;
        for (rank, object) in (0..).zip(objects.iter()) {
            let batch = live.objects.batch(object.batch);
            sorting::add(primitives, rank, batch, object.place as usize, live.mesh(batch), plane);
        }
        sorting::sort(primitives, objects.len());

        for position in 0..self.workspace.primitives.len() {
            let primitive = self.workspace.primitives[position];
            let object = self.workspace.objects[primitive.object as usize];
            let batch = live.objects.batch(object.batch);
            let mesh = live.mesh(batch);
            let corners = &mesh.indices[primitive.first_index as usize..][..mesh.topology.corners()];
            self.workspace.indices.extend_from_slice(corners);

            let next = self.workspace.primitives.get(position + 1);
            if next.is_none_or(|next| next.object != primitive.object)
                && let Some(variant) = variant_of(batch)
            {
                self.workspace.instances.push(batch.instances[object.place as usize]);
                self.flush(batch, variant)?;
            }
        }
        Ok(())
    }

    /// Notes each of a batch's objects that is in sight, with its depth times `sign`.
    fn collect(&mut self, view: &CullView, order: u32, index: u32, sign: f32) {
        let batch = self.live.objects.batch(index);
        for place in batch.runs_in(&view.frustum).flatten() {
            let depth = sign * view.depth(batch.spheres.center(place));
            self.workspace.objects.push(RankedObject { depth, order, batch: index, place: place as u32 });
        }
    }

    fn sort_collected(&mut self) {
        self.workspace.objects.sort_unstable_by(|a, b| {
            a.depth.total_cmp(&b.depth).then(a.order.cmp(&b.order)).then(a.place.cmp(&b.place))
        });
    }

    /// Draws the collected objects in order. Neighbours from one batch still share a draw.
    fn draw_collected(&mut self, variant_of: impl Fn(&Batch) -> Option<Variant>) -> Result<()> {
        let objects = &self.live.objects;
        for position in 0..self.workspace.objects.len() {
            let object = self.workspace.objects[position];
            let batch = objects.batch(object.batch);
            self.workspace.instances.push(batch.instances[object.place as usize]);
            let next = self.workspace.objects.get(position + 1);
            let continues = next.is_some_and(|next| next.batch == object.batch);
            if (!continues || self.workspace.instances.len() == MAX_INSTANCES)
                && let Some(variant) = variant_of(batch)
            {
                self.flush(batch, variant)?;
            }
        }
        Ok(())
    }

    /// Draws the gathered instances, which all belong to `batch`.
    fn flush(&mut self, batch: &Batch, variant: Variant) -> Result<()> {
        let count = self.workspace.instances.len();
        if count == 0 {
            return Ok(());
        }
        let instances = self.pass.upload(self.workspace.instances.as_slice());
        self.workspace.instances.clear();
        self.draw(batch, variant, instances, std::iter::once(0..count))
    }

    /// Makes a draw for each of these runs of the instances.
    fn draw(
        &mut self,
        batch: &Batch,
        variant: Variant,
        instances: BufferSlice<'_>,
        runs: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        let live = self.live;
        // A mesh with no placement has empty bounds, so none of its instances is ever in sight.
        let Some(placement) = &live.piece(batch).placement else { return Ok(()) };
        self.set_variant(variant)?;
        self.set_material(batch, variant)?;
        self.set_streams(batch, &placement.pool);
        self.pass.set_vertices(INSTANCE_SLOT, instances);

        let mut indices = placement.indices.clone();
        if !self.workspace.indices.is_empty() {
            indices = 0..self.workspace.indices.len() as u32;
            let sorted = self.pass.upload(self.workspace.indices.as_slice());
            self.workspace.indices.clear();
            self.pass.set_indices(sorted, vk::IndexType::UINT32);
            self.pool = None;
        }

        let name = &live.scene.shapes[batch.key.shape as usize].name;
        let labelled = live.objects.batches().len() <= MAX_LABELS && !name.is_empty();
        if labelled {
            self.pass.begin_label(name);
        }
        let base_vertex = if batch.key.deformed.is_some() { 0 } else { placement.base_vertex };
        for run in runs {
            self.pass.draw_indexed(indices.clone(), base_vertex, run.start as u32..run.end as u32);
        }
        if labelled {
            self.pass.end_label();
        }
        Ok(())
    }

    fn set_variant(&mut self, variant: Variant) -> Result<()> {
        if self.pipeline.as_ref().is_some_and(|(bound, _)| *bound == variant) {
            return Ok(());
        }
        let pipeline = self.workspace.pipelines.get(&self.live.device, variant, self.pass.formats())?;
        self.pass.set_pipeline(pipeline);
        self.pipeline = Some((variant, pipeline.clone()));
        if let Some(shared) = self.shared.take_if(|_| variant.job != Job::Clear) {
            self.pass.bind(0, shared);
        }
        Ok(())
    }

    fn set_material(&mut self, batch: &Batch, variant: Variant) -> Result<()> {
        let (live, index) = (self.live, batch.key.material);
        let material = live.material(batch);
        if (variant.job == Job::Surface || variant.textured) && self.factors.replace(index) != Some(index) {
            self.pass.push_constants(&Factors::new(material, self.settings));
        }
        if variant.textured
            && self.maps.replace(index) != Some(index)
            && let Some((_, pipeline)) = &self.pipeline
        {
            self.pass.set_bindings(live.maps(batch).bindings(&live.device, pipeline, material)?);
        }
        Ok(())
    }

    fn set_streams(&mut self, batch: &Batch, pool: &'a Rc<Pool>) {
        let deformed = batch.deformed_streams();
        if deformed.is_none() && self.pool.is_some_and(|bound| Rc::ptr_eq(bound, pool)) {
            return;
        }
        self.pool = deformed.is_none().then_some(pool);
        let streams: [Option<BufferSlice<'_>>; 2] = match deformed {
            Some(streams) => streams,
            None => [Some((&pool.basics).into()), pool.details.as_ref().map(Into::into)],
        };
        for (slot, stream) in [BASIC_SLOT, DETAIL_SLOT].into_iter().zip(streams) {
            if let Some(stream) = stream {
                self.pass.set_vertices(slot, stream);
            }
        }
        self.pass.set_indices(&pool.indices, pool.index_type);
    }
}
