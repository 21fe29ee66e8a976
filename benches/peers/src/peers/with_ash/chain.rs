//! Plain ash's chain of dispatches, with the barriers that Southpaw derives written out by hand.

use std::time::Instant;

use southpaw::ash::{self, vk};
use southpaw::bytemuck;

use super::context::{Buffer, Context};
use super::pipeline::create_stage;
use crate::Result;
use crate::measure::Computed;
use crate::work::{self, STEP_SPIRV};

const STORAGE: vk::DescriptorType = vk::DescriptorType::STORAGE_BUFFER;

pub struct AshChain {
    context: Context,
    buffers: [Buffer; 2],
    /// Each reads the buffer of its own index, and writes the other.
    sets: Vec<vk::DescriptorSet>,
    layout: vk::PipelineLayout,
    pipeline: vk::Pipeline,
}

impl AshChain {
    /// Opens the device of this name.
    pub fn new(name: &str) -> Result<Self> {
        let context = Context::new(name)?;
        let buffer =
            || context.buffer(vk::BufferUsageFlags::STORAGE_BUFFER, bytemuck::bytes_of(&work::seeds()));
        let buffers = [buffer()?, buffer()?];

        let device = &context.device;
        let bindings = [0, 1].map(|binding| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding)
                .descriptor_type(STORAGE)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        });
        let sizes = [vk::DescriptorPoolSize { ty: STORAGE, descriptor_count: 4 }];
        let stage = create_stage(device, vk::ShaderStageFlags::COMPUTE, STEP_SPIRV)?;
        // SAFETY: the descriptions are complete, and fit the shader.
        let (sets, layout, pipelines) = unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let set_layouts = [device.create_descriptor_set_layout(&info, None)?; 2];
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(2).pool_sizes(&sizes);
            let pool = device.create_descriptor_pool(&info, None)?;
            let info =
                vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layouts);
            let sets = device.allocate_descriptor_sets(&info)?;

            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts[..1]);
            let layout = device.create_pipeline_layout(&info, None)?;
            let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
            (sets, layout, device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None))
        };
        let pipeline = pipelines.map_err(|(_, error)| error)?[0];

        for (read, &set) in sets.iter().enumerate() {
            context.write_set(set, 0, STORAGE, &buffers[read], vk::WHOLE_SIZE);
            context.write_set(set, 1, STORAGE, &buffers[1 - read], vk::WHOLE_SIZE);
        }
        Ok(Self { context, buffers, sets, layout, pipeline })
    }

    /// Starts from the seeds, runs `count` dispatches, and reads the last result back.
    pub fn compute(&self, count: usize) -> Result<Computed> {
        self.buffers[0].write(0, &work::seeds());
        let time = self.context.run(|commands| {
            let start = Instant::now();
            self.record(&self.context.device, commands, count);
            let time = start.elapsed();
            self.context.make_visible_to_host();
            time
        })?;
        Ok(Computed { time, values: bytemuck::pod_read_unaligned(&self.buffers[count % 2].read()) })
    }

    fn record(&self, device: &ash::Device, commands: vk::CommandBuffer, count: usize) {
        // Each dispatch reads what the last one wrote, and writes what the last one read. Buffers have no layout,
        // so one global barrier covers both.
        let access = vk::AccessFlags2::SHADER_READ | vk::AccessFlags2::SHADER_WRITE;
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::COMPUTE_SHADER)
            .src_access_mask(vk::AccessFlags2::SHADER_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::COMPUTE_SHADER)
            .dst_access_mask(access)];
        let dependency = vk::DependencyInfo::default().memory_barriers(&barriers);
        let compute = vk::PipelineBindPoint::COMPUTE;
        // SAFETY: `commands` is recording, and each dispatch has its pipeline and a whole set.
        unsafe {
            device.cmd_bind_pipeline(commands, compute, self.pipeline);
            for index in 0..count {
                let read = index % 2;
                device.cmd_bind_descriptor_sets(commands, compute, self.layout, 0, &[self.sets[read]], &[]);
                device.cmd_pipeline_barrier2(commands, &dependency);
                device.cmd_dispatch(commands, 1, 1, 1);
            }
        }
    }
}
