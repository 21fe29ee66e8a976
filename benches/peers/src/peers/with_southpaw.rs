//! Southpaw's `gpu` layer, with all its checks.

use std::time::Instant;

use southpaw::bytemuck;
use southpaw::gpu::{
    self, Bindings, Buffer, ComputePipelineDesc, Depth, Device, MeshBuffers, Offscreen, PassDesc, Pipeline,
    PipelineDesc, SamplerDesc, Shader, Shared, TargetDesc, TextureDesc, vk,
};
use southpaw::math::Color;
use southpaw::scene::Vertex;

use super::Peer;
use crate::Result;
use crate::measure::{Computed, Drawn};
use crate::work::{self, COLORS, Draw, Matrices, PIXEL_SPIRV, SIZE, STEP_SPIRV, WRITES_BLUE};

pub struct Southpaw {
    matrices: Matrices,
    target: Offscreen,
    pipelines: Vec<Pipeline>,
    textures: Vec<Bindings>,
    meshes: Vec<MeshBuffers>,
}

impl Southpaw {
    pub fn new(device: &Device, matrices: Matrices) -> gpu::Result<Self> {
        let target = Offscreen::new(device, TargetDesc::new(SIZE).samples(1).depth(Depth::Float))?;
        let vertex = Shader::new("vertex", matrices.vertex_spirv())?;
        let pixel = Shader::new("pixel", PIXEL_SPIRV)?;

        let mut pipelines = Vec::new();
        for writes_blue in WRITES_BLUE {
            let all = vk::ColorComponentFlags::RGBA;
            let desc = PipelineDesc::new("draw", &vertex, &pixel)
                .vertex_layout::<Vertex>()
                .color_mask(if writes_blue { all } else { all ^ vk::ColorComponentFlags::B })
                .targets(target.formats());
            pipelines.push(device.create_pipeline(desc)?);
        }

        let sampler = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?;
        let mut textures = Vec::new();
        for color in COLORS {
            let desc = TextureDesc::new("color", [1, 1], vk::Format::R8G8B8A8_SRGB);
            let image = device.create_texture(desc, &work::texel(color))?;
            let resources = [("picture", (&image, &sampler).into())];
            textures.push(device.create_bindings("color", &pipelines[0], 0, &resources)?);
        }

        let mut meshes = Vec::new();
        for mesh in work::meshes() {
            meshes.push(device.create_mesh("prism", &mesh.vertices(), &mesh.indices)?);
        }
        Ok(Self { matrices, target, pipelines, textures, meshes })
    }
}

impl Peer for Southpaw {
    fn name(&self) -> &'static str {
        "Southpaw"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        let mut frame = self.target.begin_frame()?;

        let start = Instant::now();
        let mut pass = frame.begin_pass(PassDesc::new("draws").clear(Color::BLACK).clear_depth(1.0))?;
        let is_buffered = self.matrices == Matrices::Buffered;
        let mut index_count = 0;
        for draw in draws {
            if let Some(pipeline) = draw.pipeline {
                pass.set_pipeline(&self.pipelines[usize::from(pipeline)]);
                // A name has a meaning only once there is a pipeline.
                if is_buffered {
                    let constants = pass.upload(&[work::world_to_clip()]);
                    pass.bind(1, &[("frame", constants.into())]);
                }
            }
            if let Some(texture) = draw.texture {
                pass.set_bindings(&self.textures[usize::from(texture)]);
            }
            if let Some(mesh) = draw.mesh {
                let mesh = &self.meshes[usize::from(mesh)];
                pass.set_mesh(mesh);
                index_count = mesh.index_count();
            }
            if is_buffered {
                let constants = pass.upload(&[draw.matrix]);
                pass.bind(1, &[("object", constants.into())]);
            } else {
                pass.push_constants(&draw.matrix);
            }
            pass.draw_indexed(0..index_count, 0, 0..1);
        }
        pass.end();
        let time = start.elapsed();

        let readback = frame.read_color()?;
        frame.present()?;
        Ok(Drawn { time, pixels: readback.wait()? })
    }
}

/// The same draws, shared out among threads. Only the push constants may change from one draw to the next.
pub struct SouthpawThreads {
    threads: usize,
    target: Offscreen,
    pipeline: Shared<Pipeline>,
    texture: Shared<Bindings>,
    mesh: Shared<MeshBuffers>,
    index_count: u32,
}

impl SouthpawThreads {
    pub fn new(device: &Device, threads: usize) -> gpu::Result<Self> {
        let mut all = Southpaw::new(device, Matrices::Pushed)?;
        let mesh = all.meshes.swap_remove(0);
        Ok(Self {
            threads,
            target: all.target,
            pipeline: Shared::new(all.pipelines.swap_remove(0)),
            texture: Shared::new(all.textures.swap_remove(0)),
            index_count: mesh.index_count(),
            mesh: Shared::new(mesh),
        })
    }
}

impl Peer for SouthpawThreads {
    fn name(&self) -> &'static str {
        "Southpaw on threads"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        let mut frame = self.target.begin_frame()?;

        let start = Instant::now();
        let desc = PassDesc::new("draws").clear(Color::BLACK).clear_depth(1.0);
        let shares = draws.chunks(draws.len().div_ceil(self.threads).max(1));
        frame.record_jobs(desc, shares, |job, share| {
            job.set_pipeline(&self.pipeline);
            job.set_bindings(&self.texture);
            job.set_mesh(&self.mesh);
            for draw in share {
                job.push_constants(&draw.matrix);
                job.draw_indexed(0..self.index_count, 0, 0..1);
            }
        })?;
        let time = start.elapsed();

        let readback = frame.read_color()?;
        frame.present()?;
        Ok(Drawn { time, pixels: readback.wait()? })
    }
}

/// The chain of dispatches. Southpaw derives its barriers from the bindings.
pub struct SouthpawChain {
    target: Offscreen,
    pipeline: Pipeline,
    buffers: [Buffer; 2],
    /// Each reads the buffer of its own index, and writes the other.
    bindings: [Bindings; 2],
}

impl SouthpawChain {
    pub fn new(device: &Device) -> gpu::Result<Self> {
        let target = Offscreen::new(device, TargetDesc::new([1, 1]).samples(1).depth(Depth::None))?;
        let shader = Shader::new("step.comp", STEP_SPIRV)?;
        let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new("step", &shader))?;

        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let first = device.create_buffer("first", usage, work::seeds().as_slice())?;
        let second = device.create_buffer("second", usage, work::seeds().as_slice())?;
        let bind = |before: &Buffer, after: &Buffer| {
            device.create_bindings(
                "step",
                &pipeline,
                0,
                &[("before", before.into()), ("after", after.into())],
            )
        };
        let bindings = [bind(&first, &second)?, bind(&second, &first)?];
        Ok(Self { target, pipeline, buffers: [first, second], bindings })
    }

    /// Starts from the seeds, runs `count` dispatches, and reads the last result back.
    pub fn compute(&mut self, count: usize) -> Result<Computed> {
        let mut frame = self.target.begin_frame()?;
        frame.write_buffer(&self.buffers[0], work::seeds().as_slice())?;

        let start = Instant::now();
        let mut pass = frame.begin_compute_pass("chain");
        pass.set_pipeline(&self.pipeline);
        for index in 0..count {
            pass.set_bindings(&self.bindings[index % 2]);
            pass.dispatch([1, 1, 1]);
        }
        pass.end();
        let time = start.elapsed();

        let readback = frame.read_buffer(&self.buffers[count % 2])?;
        frame.present()?;
        Ok(Computed { time, values: bytemuck::pod_read_unaligned(&readback.wait()?) })
    }
}
