//! Records a pass's draws. It remembers what is bound, and binds only what differs from the draw before.

use std::rc::Rc;

use bytemuck::Pod;

use super::pipelines::{
    ATTRIBUTE_SLOT, GEOMETRY_SLOT, INSTANCE_SLOT, Job, MeshShaders, PipelineKey, Pipelines,
};
use crate::gpu::{BufferSlice, Pass, Pipeline, Resource, Result, vk};
use crate::render::Settings;
use crate::render::live::LiveScene;
use crate::render::live::batch::{Batch, Instance};
use crate::render::upload::geometry::Pool;
use crate::render::upload::materials::{Factors, HookShaders};

/// Past this many batches, a label on each would bury a capture and slow the frame.
const MAX_LABELS: usize = 256;

pub(crate) struct Encoder<'a, 'frame> {
    pub pass: &'a mut Pass<'frame>,
    pub live: &'a LiveScene,
    pub settings: &'a Settings,
    pipelines: &'a mut Pipelines,
    /// Set 0, until there is a pipeline to bind it with.
    shared: Option<&'a [(&'a str, Resource<'a>)]>,
    pipeline: Option<(PipelineKey, Pipeline)>,
    /// The material whose factors and maps are bound for that pipeline.
    material: Option<u32>,
    /// The pool whose buffers are bound, unless skinned vertices or sorted indices have taken their place.
    pool: Option<&'a Rc<Pool>>,
}

impl<'a, 'frame> Encoder<'a, 'frame> {
    pub fn new(
        pass: &'a mut Pass<'frame>,
        live: &'a LiveScene,
        settings: &'a Settings,
        pipelines: &'a mut Pipelines,
        shared: &'a [(&'a str, Resource<'a>)],
    ) -> Self {
        Self {
            pass,
            live,
            settings,
            pipelines,
            shared: Some(shared),
            pipeline: None,
            material: None,
            pool: None,
        }
    }

    /// Covers the viewport with one triangle.
    pub fn draw_full_screen(&mut self, key: PipelineKey, constants: Option<&impl Pod>) -> Result<()> {
        self.set_pipeline(key, None)?;
        if let Some(constants) = constants {
            self.pass.push_constants(constants);
        }
        self.pass.draw(0..3, 0..1);
        Ok(())
    }

    /// Draws a batch's mesh at `count` instances. `sorted` may stand in for the mesh's own indices.
    pub fn draw(
        &mut self,
        batch: &Batch,
        key: PipelineKey,
        count: usize,
        instances: impl Iterator<Item = Instance>,
        sorted: Option<&[u32]>,
    ) -> Result<()> {
        let live = self.live;
        let Some(placement) = live.gpu_mesh(batch).placement.as_ref() else {
            return Ok(());
        };
        self.set_pipeline(key, live.maps(batch).hook_shaders.as_deref())?;
        self.set_material(batch, key)?;
        let base_vertex = if self.set_streams(batch, &placement.pool) { placement.base_vertex } else { 0 };
        let uploaded = self.pass.upload_each(count, instances);
        self.pass.set_vertices(INSTANCE_SLOT, uploaded);

        let mut indices = placement.indices.clone();
        if let Some(sorted) = sorted {
            indices = 0..sorted.len() as u32;
            let uploaded = self.pass.upload(sorted);
            self.pass.set_indices(uploaded, vk::IndexType::UINT32);
            self.pool = None;
        }

        let name = &live.scene.shapes[batch.key.shape as usize].name;
        let draw = |pass: &mut Pass<'_>| pass.draw_indexed(indices, base_vertex, 0..count as u32);
        if live.objects.batches().len() <= MAX_LABELS && !name.is_empty() {
            self.pass.with_untimed_label(name, draw);
        } else {
            draw(self.pass);
        }
        Ok(())
    }

    fn set_pipeline(&mut self, key: PipelineKey, hooks: Option<&HookShaders>) -> Result<()> {
        if self.pipeline.as_ref().is_some_and(|(bound, _)| *bound == key) {
            return Ok(());
        }
        let pipeline = self.pipelines.get(&self.live.device, (key, self.pass.formats(), hooks))?;
        self.pass.set_pipeline(pipeline);
        self.pipeline = Some((key, pipeline.clone()));
        self.material = None;
        // The pipeline that clears a panel has no set.
        if let Some(shared) = self.shared.take_if(|_| key.job != Job::Clear) {
            self.pass.bind(0, shared);
        }
        Ok(())
    }

    fn set_material(&mut self, batch: &Batch, key: PipelineKey) -> Result<()> {
        if self.material.replace(batch.key.material) == Some(batch.key.material) {
            return Ok(());
        }
        let (live, material) = (self.live, self.live.material(batch));
        let is_hooked = matches!(key.shaders, MeshShaders::Hooked(_));
        if key.has_pixel_shader() || is_hooked {
            self.pass.push_constants(&Factors::new(material, self.settings, key.job == Job::Shadow));
        }
        if let Some((_, pipeline)) = self.pipeline.as_ref().filter(|_| key.shaders != MeshShaders::Plain) {
            self.pass.set_bindings(live.maps(batch).bindings(&live.device, pipeline, material)?);
        }
        if let Some(hooks) = material.hooks.as_ref().filter(|_| is_hooked) {
            let parameters = self.pass.upload(&hooks.parameters);
            self.pass.bind(2, &[("HookParameters", parameters.into())]);
        }
        Ok(())
    }

    /// Binds the vertices and indices, and returns whether the vertices are the pool's.
    fn set_streams(&mut self, batch: &Batch, pool: &'a Rc<Pool>) -> bool {
        let deformed = batch.deformed_streams();
        let is_rigid = deformed.is_none();
        if is_rigid && self.pool.is_some_and(|bound| Rc::ptr_eq(bound, pool)) {
            return true;
        }
        let streams: [Option<BufferSlice<'_>>; 2] =
            deformed.unwrap_or([Some((&pool.geometry).into()), pool.attributes.as_ref().map(Into::into)]);
        for (slot, stream) in [GEOMETRY_SLOT, ATTRIBUTE_SLOT].into_iter().zip(streams) {
            if let Some(stream) = stream {
                self.pass.set_vertices(slot, stream);
            }
        }
        self.pass.set_indices(&pool.indices, pool.index_type);
        self.pool = is_rigid.then_some(pool);
        is_rigid
    }
}
