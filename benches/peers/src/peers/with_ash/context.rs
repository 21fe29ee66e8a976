//! The untimed part of plain ash: a device, its memory and one command buffer.
//!
//! Nothing is destroyed before the process ends, so a handle is valid wherever it is used.

use southpaw::ash::{self, vk};
use southpaw::bytemuck::{self, Pod};

use super::DEPTH;
use crate::Result;

/// A buffer that stays mapped.
pub struct Buffer {
    pub raw: vk::Buffer,
    mapped: *mut [u8],
}

impl Buffer {
    #[inline]
    pub fn write<T: Pod>(&self, offset: usize, value: &T) {
        // SAFETY: the memory is mapped and coherent, nothing else refers to it, and each run leaves the queue idle.
        let mapped = unsafe { &mut *self.mapped };
        mapped[offset..offset + size_of::<T>()].copy_from_slice(bytemuck::bytes_of(value));
    }

    pub fn read(&self) -> Vec<u8> {
        // SAFETY: the memory is mapped and coherent, and each run leaves the queue idle.
        unsafe { &*self.mapped }.to_vec()
    }
}

/// An image with one level and one layer.
pub struct Image {
    pub view: vk::ImageView,
    raw: vk::Image,
    extent: vk::Extent3D,
    range: vk::ImageSubresourceRange,
}

impl Image {
    fn whole(&self) -> vk::BufferImageCopy {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(self.range.aspect_mask).layer_count(1);
        vk::BufferImageCopy::default().image_subresource(layers).image_extent(self.extent)
    }
}

pub struct Context {
    pub device: ash::Device,
    pub limits: vk::PhysicalDeviceLimits,
    memory_types: vk::PhysicalDeviceMemoryProperties,
    queue: vk::Queue,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
}

impl Context {
    pub fn new(name: &str) -> Result<Self> {
        // SAFETY: the loader is never unloaded, and each call gets handles from the calls before it.
        unsafe {
            let entry = std::mem::ManuallyDrop::new(ash::Entry::load()?);
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None)?;

            let has_name = |&physical: &vk::PhysicalDevice| {
                let properties = instance.get_physical_device_properties(physical);
                properties.device_name_as_c_str().is_ok_and(|found| found.to_bytes() == name.as_bytes())
            };
            let physical = instance
                .enumerate_physical_devices()?
                .into_iter()
                .find(has_name)
                .ok_or("ash lacks the device")?;
            let families = instance.get_physical_device_queue_family_properties(physical);
            let family =
                families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
            let family = family.ok_or("the device cannot draw")? as u32;

            let queues =
                [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
            let mut features =
                vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true).synchronization2(true);
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
            let device = instance.create_device(physical, &info, None)?;

            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            let pool = device.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            Ok(Self {
                limits: instance.get_physical_device_properties(physical).limits,
                memory_types: instance.get_physical_device_memory_properties(physical),
                queue: device.get_device_queue(family, 0),
                commands: device.allocate_command_buffers(&info)?[0],
                pool,
                device,
            })
        }
    }

    fn allocate(
        &self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> Result<vk::DeviceMemory> {
        let fits = |&index: &u32| {
            needs.memory_type_bits & (1 << index) != 0
                && self.memory_types.memory_types[index as usize].property_flags.contains(flags)
        };
        let index = (0..self.memory_types.memory_type_count).find(fits).ok_or("no memory type fits")?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the size and the type come from the device.
        Ok(unsafe { self.device.allocate_memory(&info, None) }?)
    }

    pub fn buffer(&self, usage: vk::BufferUsageFlags, bytes: &[u8]) -> Result<Buffer> {
        let info = vk::BufferCreateInfo::default().size(bytes.len() as u64).usage(usage);
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the memory is new, host-visible, and at least as long as `bytes`.
        unsafe {
            let raw = self.device.create_buffer(&info, None)?;
            let memory = self.allocate(self.device.get_buffer_memory_requirements(raw), flags)?;
            self.device.bind_buffer_memory(raw, memory, 0)?;
            let start =
                self.device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty())?.cast::<u8>();
            start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Ok(Buffer { raw, mapped: std::ptr::slice_from_raw_parts_mut(start, bytes.len()) })
        }
    }

    pub fn image(
        &self,
        [width, height]: [u32; 2],
        format: vk::Format,
        usage: vk::ImageUsageFlags,
    ) -> Result<Image> {
        let extent = vk::Extent3D { width, height, depth: 1 };
        let aspect = if format == DEPTH { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR };
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(extent)
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the image is bound to memory of its own before its view is made.
        unsafe {
            let raw = self.device.create_image(&info, None)?;
            let needs = self.device.get_image_memory_requirements(raw);
            self.device.bind_image_memory(
                raw,
                self.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?,
                0,
            )?;
            let info = vk::ImageViewCreateInfo::default()
                .image(raw)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(range);
            Ok(Image { view: self.device.create_image_view(&info, None)?, raw, extent, range })
        }
    }

    /// Points one binding of a new set at the first `range` bytes of a buffer.
    pub fn write_set(
        &self,
        set: vk::DescriptorSet,
        binding: u32,
        kind: vk::DescriptorType,
        buffer: &Buffer,
        range: u64,
    ) {
        let buffers = [vk::DescriptorBufferInfo { buffer: buffer.raw, offset: 0, range }];
        let write = vk::WriteDescriptorSet::default()
            .dst_set(set)
            .dst_binding(binding)
            .descriptor_type(kind)
            .buffer_info(&buffers);
        // SAFETY: no command uses the set yet, and the caller's binding is of this kind.
        unsafe { self.device.update_descriptor_sets(&[write], &[]) };
    }

    /// Submits what `record` records, and waits for it.
    pub fn run<T>(&self, record: impl FnOnce(vk::CommandBuffer) -> T) -> Result<T> {
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let commands = [self.commands];
        // SAFETY: the last run left the queue idle, so the command buffer is free.
        unsafe {
            self.device.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty())?;
            self.device.begin_command_buffer(self.commands, &begin)?;
            let result = record(self.commands);
            self.device.end_command_buffer(self.commands)?;
            let submit = vk::SubmitInfo::default().command_buffers(&commands);
            self.device.queue_submit(self.queue, &[submit], vk::Fence::null())?;
            self.device.queue_wait_idle(self.queue)?;
            Ok(result)
        }
    }

    /// Changes an image's layout behind a full barrier. For use within [`Self::run`].
    pub fn transition(&self, image: &Image, from: vk::ImageLayout, to: vk::ImageLayout) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
            .image(image.raw)
            .subresource_range(image.range)];
        let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        // SAFETY: the command buffer is recording, outside a pass.
        unsafe { self.device.cmd_pipeline_barrier2(self.commands, &dependency) };
    }

    /// Lets the CPU read all that the commands so far have written. For use within [`Self::run`].
    pub fn make_visible_to_host(&self) {
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::HOST_READ)];
        let dependency = vk::DependencyInfo::default().memory_barriers(&barriers);
        // SAFETY: the command buffer is recording, outside a pass.
        unsafe { self.device.cmd_pipeline_barrier2(self.commands, &dependency) };
    }

    /// Fills a new image, and leaves it ready to sample.
    pub fn upload(&self, image: &Image, texels: &[u8]) -> Result<()> {
        let staging = self.buffer(vk::BufferUsageFlags::TRANSFER_SRC, texels)?;
        let layout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        self.run(|commands| {
            self.transition(image, vk::ImageLayout::UNDEFINED, layout);
            // SAFETY: the caller's texels cover the image.
            unsafe {
                self.device.cmd_copy_buffer_to_image(
                    commands,
                    staging.raw,
                    image.raw,
                    layout,
                    &[image.whole()],
                )
            };
            self.transition(image, layout, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL);
        })
    }

    /// Runs commands, and reads an attachment back in the same submission through a buffer of its size.
    pub fn run_and_download<T>(
        &self,
        record: impl FnOnce(vk::CommandBuffer) -> T,
        image: &Image,
        buffer: &Buffer,
    ) -> Result<(T, Vec<u8>)> {
        let layout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        let result = self.run(|commands| {
            let result = record(commands);
            self.transition(image, vk::ImageLayout::ATTACHMENT_OPTIMAL, layout);
            // SAFETY: the caller's buffer holds the image.
            unsafe {
                self.device.cmd_copy_image_to_buffer(
                    commands,
                    image.raw,
                    layout,
                    buffer.raw,
                    &[image.whole()],
                );
            }
            self.make_visible_to_host();
            result
        })?;
        Ok((result, buffer.read()))
    }
}
