//! Turns batches into draws: it culls them, orders them, and binds only what differs from the draw before.

use glam::{Vec3, Vec4};

use super::cull::Frustum;
use super::pipelines::{BASIC_SLOT, DETAIL_SLOT, INSTANCE_SLOT, Job, Pipelines, Variant};
use crate::gpu::{Pass, Pipeline, Resource, Result};
use crate::math::Color;
use crate::render::upload::materials::Factors;
use crate::render::upload::model::Model;
use crate::render::upload::objects::{Batch, Instance};

/// The most instances in one draw. They are gathered in a buffer that this keeps inside the CPU's cache.
const MAX_INSTANCES: usize = 8192;
/// Past this many objects, ordering the instances of each batch costs more than the overdraw that it saves.
const MAX_SORTED_OBJECTS: usize = 10_000;
/// Past this many batches, a label on each would bury a capture and slow the frame.
const MAX_LABELS: usize = 256;

/// What is kept from pass to pass, so that a steady frame allocates nothing.
pub(crate) struct Workspace {
    pipelines: Pipelines,
    /// The rank and the index of each batch in sight.
    batches: Vec<(u32, u32)>,
    /// The depth, the batch and the index of each object being sorted.
    objects: Vec<(f32, u32, u32)>,
    instances: Vec<Instance>,
}

impl Workspace {
    pub fn new(model: &Model) -> Self {
        let objects = model.objects.instances.len();
        Self {
            pipelines: Pipelines::default(),
            batches: Vec::with_capacity(model.objects.batches.len()),
            objects: Vec::with_capacity(objects),
            instances: Vec::with_capacity(objects.min(MAX_INSTANCES)),
        }
    }
}

/// The volume that a pass sees, and the direction that it sorts in.
pub(crate) struct CullView {
    pub frustum: Frustum,
    /// The plane that depths are measured from. `None` if the order of draws does not matter.
    pub depth: Option<Vec4>,
}

impl CullView {
    fn depth(&self, point: Vec3) -> f32 {
        self.depth.map_or(0.0, |plane| plane.dot(point.extend(1.0)))
    }
}

/// Draws into one viewport of one pass.
pub(crate) struct BatchRecorder<'a, 'frame> {
    pub pass: &'a mut Pass<'frame>,
    model: &'a Model,
    workspace: &'a mut Workspace,
    emission: bool,
    /// Set 0, until there is a pipeline to bind it with.
    shared: Option<&'a [(&'a str, Resource<'a>)]>,
    pipeline: Option<(Variant, Pipeline)>,
    factors: Option<u32>,
    maps: Option<u32>,
    /// The pool, and the deformed object whose vertices stand in for the pool's.
    streams: Option<(usize, Option<u32>)>,
}

impl<'a, 'frame> BatchRecorder<'a, 'frame> {
    pub fn new(
        pass: &'a mut Pass<'frame>,
        model: &'a Model,
        workspace: &'a mut Workspace,
        shared: &'a [(&'a str, Resource<'a>)],
        emission: bool,
    ) -> Self {
        // A pass that ended in an error may have left gathered instances behind.
        workspace.instances.clear();
        let shared = Some(shared);
        Self {
            pass,
            model,
            workspace,
            emission,
            shared,
            pipeline: None,
            factors: None,
            maps: None,
            streams: None,
        }
    }

    /// Does the work of a pass's clear, inside the viewport only.
    pub fn clear(&mut self, color: Color) -> Result<()> {
        self.set_variant(Variant::new(Job::Clear, 0))?;
        self.pass.push_constants(&color);
        self.factors = None;
        self.pass.draw(0..3, 0..1);
        Ok(())
    }

    pub fn draw_sky(&mut self, switches: u32) -> Result<()> {
        self.set_variant(Variant::new(Job::Sky, switches))?;
        self.pass.draw(0..3, 0..1);
        Ok(())
    }

    /// Draws each batch that `variant_of` accepts, roughly from front to back, so that hidden pixels fail the
    /// depth test before they are shaded.
    pub fn draw_batches(
        &mut self,
        view: &CullView,
        variant_of: impl Fn(&Batch) -> Option<Variant>,
    ) -> Result<()> {
        let objects = &self.model.objects;
        self.workspace.batches.clear();
        for (index, batch) in (0..).zip(&objects.batches).filter(|(_, it)| view.frustum.touches(&it.bounds)) {
            // The far side decides, which puts a ground after all that stands on it. Only a float's top bits
            // count, so batches at like depths keep their order and share their state.
            let far_side = view.depth(batch.bounds.center()) + batch.bounds.radius();
            let rank = if view.depth.is_some() { far_side.max(0.0).to_bits() >> 22 } else { 0 };
            self.workspace.batches.push((rank, index));
        }
        self.workspace.batches.sort_unstable();

        let sort_instances = view.depth.is_some() && objects.instances.len() <= MAX_SORTED_OBJECTS;
        for position in 0..self.workspace.batches.len() {
            let index = self.workspace.batches[position].1;
            let batch = &objects.batches[index as usize];
            let Some(variant) = variant_of(batch) else { continue };
            if sort_instances {
                self.workspace.objects.clear();
                self.collect(view, index, 1.0);
                self.draw_collected(|_| Some(variant))?;
                continue;
            }
            for start in batch.objects.clone().step_by(MAX_INSTANCES) {
                let range = start..batch.objects.end.min(start + MAX_INSTANCES);
                let instances = &mut self.workspace.instances;
                objects
                    .spheres
                    .cull(&view.frustum, range, |object| instances.push(objects.instances[object]));
                self.flush(batch, variant)?;
            }
        }
        Ok(())
    }

    /// Draws each object of the batches that `variant_of` accepts, from back to front, as blending needs.
    pub fn draw_sorted(
        &mut self,
        view: &CullView,
        variant_of: impl Fn(&Batch) -> Option<Variant>,
    ) -> Result<()> {
        self.workspace.objects.clear();
        let objects = &self.model.objects;
        for (index, _) in (0..).zip(&objects.batches).filter(|(_, batch)| variant_of(batch).is_some()) {
            self.collect(view, index, -1.0);
        }
        self.draw_collected(variant_of)
    }

    /// Notes each of a batch's objects that is in sight, with its depth times `sign`.
    fn collect(&mut self, view: &CullView, batch: u32, sign: f32) {
        let objects = &self.model.objects;
        objects.spheres.cull(&view.frustum, objects.batches[batch as usize].objects.clone(), |object| {
            let depth = view.depth(objects.spheres.center(object));
            self.workspace.objects.push((sign * depth, batch, object as u32));
        });
    }

    /// Draws the collected objects in order. Neighbours from one batch still share a draw.
    fn draw_collected(&mut self, variant_of: impl Fn(&Batch) -> Option<Variant>) -> Result<()> {
        let objects = &self.model.objects;
        self.workspace.objects.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
        for position in 0..self.workspace.objects.len() {
            let (_, index, object) = self.workspace.objects[position];
            self.workspace.instances.push(objects.instances[object as usize]);
            let continues = self.workspace.objects.get(position + 1).is_some_and(|next| next.1 == index);
            let batch = &objects.batches[index as usize];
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
        let count = self.workspace.instances.len() as u32;
        if count == 0 {
            return Ok(());
        }
        self.set_variant(variant)?;
        self.set_material(batch, variant)?;
        self.set_streams(batch);
        let instances = self.pass.upload(self.workspace.instances.as_slice());
        self.workspace.instances.clear();
        self.pass.set_vertices(INSTANCE_SLOT, instances);

        let model = self.model;
        let piece = model.piece(batch);
        let name = &model.scene.shapes[piece.shape].name;
        let labelled = model.objects.batches.len() <= MAX_LABELS && !name.is_empty();
        if labelled {
            self.pass.begin_label(name);
        }
        let base_vertex = if batch.key.deformed.is_some() { 0 } else { piece.base_vertex };
        self.pass.draw_indexed(piece.indices.clone(), base_vertex, 0..count);
        if labelled {
            self.pass.end_label();
        }
        Ok(())
    }

    fn set_variant(&mut self, variant: Variant) -> Result<()> {
        if self.pipeline.as_ref().is_some_and(|(bound, _)| *bound == variant) {
            return Ok(());
        }
        let pipeline = self.workspace.pipelines.get(&self.model.device, variant, self.pass.formats())?;
        self.pass.set_pipeline(pipeline);
        self.pipeline = Some((variant, pipeline.clone()));
        if let Some(shared) = self.shared.take_if(|_| variant.job != Job::Clear) {
            self.pass.bind(0, shared);
        }
        Ok(())
    }

    fn set_material(&mut self, batch: &Batch, variant: Variant) -> Result<()> {
        let (model, index) = (self.model, batch.key.material);
        let material = model.material(batch);
        if (variant.job == Job::Surface || variant.textured) && self.factors.replace(index) != Some(index) {
            self.pass.push_constants(&Factors::new(material, self.emission));
        }
        if variant.textured
            && self.maps.replace(index) != Some(index)
            && let Some((_, pipeline)) = &self.pipeline
        {
            self.pass.set_bindings(model.maps[index as usize].bindings(&model.device, pipeline, material)?);
        }
        Ok(())
    }

    fn set_streams(&mut self, batch: &Batch) {
        let model = self.model;
        let wanted = (model.piece(batch).pool, batch.key.deformed);
        if self.streams.replace(wanted) == Some(wanted) {
            return;
        }
        let pool = &model.geometry.pools[wanted.0];
        let streams = match batch.key.deformed {
            Some(index) => model.objects.deformed[index as usize].streams,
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
