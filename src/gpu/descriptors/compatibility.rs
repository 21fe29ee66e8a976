//! The function table that `Device::raw` hands out. The library does not rely on it, so a learner can skip this file.
//!
//! A program's own Vulkan calls may treat our constant buffers as plain uniform buffers, and our graphics sets as
//! visible to the graphics stages alone. In truth the first have dynamic offsets, and compute shaders see the second
//! too. They may also take our sampled depth images to be in `SHADER_READ_ONLY_OPTIMAL`, though those are in
//! `DEPTH_STENCIL_READ_ONLY_OPTIMAL`. The functions here make up the difference, and pass every other use on unchanged.
//!
//! Specification: [Pipeline Layout
//! Compatibility](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-compatibility).

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{PoisonError, RwLock};

use ash::vk::{self, DescriptorType as Kind, Handle, ShaderStageFlags as Stages};

use super::layout::VISIBLE_STAGES;

/// What the functions know of one device. They are plain C functions, so they can find it only in a static.
struct Known {
    /// The table that the library itself calls.
    real: ash::Device,
    /// The numbers of the dynamic bindings of each set that has been handed out.
    sets: HashMap<vk::DescriptorSet, Vec<u32>>,
    /// The images that the program has made for itself. Any other is ours.
    own_images: HashSet<vk::Image>,
    /// The views that it has made of our depth images.
    depth_views: HashSet<vk::ImageView>,
}

impl Known {
    fn is_our_depth(&self, image: vk::Image, range: vk::ImageSubresourceRange) -> bool {
        let depth_or_stencil = vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL;
        range.aspect_mask.intersects(depth_or_stencil) && !self.own_images.contains(&image)
    }
}

/// The layout that one of our depth images has in truth, where a program names this one.
fn depth_layout(named: vk::ImageLayout) -> vk::ImageLayout {
    match named {
        vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL => vk::ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        other => other,
    }
}

/// By [`dispatch_key`]. An entry stays until a later device has its key, since a program may keep a copy of the table.
static DEVICES: RwLock<BTreeMap<usize, Known>> = RwLock::new(BTreeMap::new());

/// The first word of a device, which its command buffers share. Layers tell devices apart in the same way.
///
/// # Safety
///
/// The handle must be a live device or command buffer.
unsafe fn dispatch_key(handle: impl Handle) -> usize {
    // SAFETY: such a handle points at an object that starts with a pointer to the loader's table.
    unsafe { *(handle.as_raw() as *const usize) }
}

/// # Safety
///
/// The handle must be a device whose table was handed out, or one of its command buffers.
unsafe fn with_device<T>(handle: impl Handle, work: impl FnOnce(&Known) -> T) -> T {
    // SAFETY: the caller promises a live handle.
    let key = unsafe { dispatch_key(handle) };
    work(&DEVICES.read().unwrap_or_else(PoisonError::into_inner)[&key])
}

/// # Safety
///
/// The device must be alive.
unsafe fn change_device(device: vk::Device, change: impl FnOnce(&mut Known)) {
    // SAFETY: the caller promises a live handle.
    let key = unsafe { dispatch_key(device) };
    if let Some(known) = DEVICES.write().unwrap_or_else(PoisonError::into_inner).get_mut(&key) {
        change(known);
    }
}

/// The table of one device, which is made when it is first asked for.
#[derive(Default)]
pub struct RawDevice(OnceCell<(usize, ash::Device)>);

impl RawDevice {
    pub fn get(&self, real: &ash::Device) -> &ash::Device {
        &self.0.get_or_init(|| register(real)).1
    }

    /// Notes a set whose handle a program is given. The note stays true when the set is recycled, as its next user
    /// has the same layout.
    pub fn hand_out(&self, real: &ash::Device, set: vk::DescriptorSet, dynamic_bindings: &[u32]) {
        let (key, _) = self.0.get_or_init(|| register(real));
        if let Some(known) = DEVICES.write().unwrap_or_else(PoisonError::into_inner).get_mut(key) {
            known.sets.entry(set).or_insert_with(|| dynamic_bindings.to_vec());
        }
    }
}

impl Drop for RawDevice {
    /// The sets go with their pools, and the driver may then give their handles to a program's own sets.
    fn drop(&mut self) {
        if let Some((key, _)) = self.0.get()
            && let Some(known) = DEVICES.write().unwrap_or_else(PoisonError::into_inner).get_mut(key)
        {
            known.sets = HashMap::new();
        }
    }
}

fn register(real: &ash::Device) -> (usize, ash::Device) {
    // SAFETY: the device is alive.
    let key = unsafe { dispatch_key(real.handle()) };
    let mut functions = real.fp_v1_0().clone();
    let known = Known {
        real: real.clone(),
        sets: HashMap::new(),
        own_images: HashSet::new(),
        depth_views: HashSet::new(),
    };
    DEVICES.write().unwrap_or_else(PoisonError::into_inner).insert(key, known);
    functions.cmd_bind_descriptor_sets = bind_sets;
    functions.update_descriptor_sets = update_sets;
    functions.create_descriptor_set_layout = create_layout;
    functions.create_image = create_image;
    functions.destroy_image = destroy_image;
    functions.create_image_view = create_view;
    functions.cmd_pipeline_barrier = barrier;
    let (v1_1, v1_2, mut v1_3) = (real.fp_v1_1().clone(), real.fp_v1_2().clone(), real.fp_v1_3().clone());
    v1_3.cmd_pipeline_barrier2 = barrier2;
    (key, ash::Device::from_parts_1_3(real.handle(), functions, v1_1, v1_2, v1_3))
}

/// # Safety
///
/// Unless `count` is 0, `first` must point at that many values.
unsafe fn array<'a, T>(first: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller promises the values.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count as usize) } }
}

/// `vkCmdBindDescriptorSets`. If it is given no offsets, it supplies the zeros that our sets need.
unsafe extern "system" fn bind_sets(
    commands: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    // SAFETY: the caller follows the Vulkan function's rules, and the zeros outlive the call.
    unsafe {
        let (bind, needed) = with_device(commands, |known| {
            let ours = array(sets, count).iter().filter_map(|set| known.sets.get(set));
            (known.real.fp_v1_0().cmd_bind_descriptor_sets, ours.map(Vec::len).sum::<usize>())
        });
        if offset_count == 0 && needed > 0 {
            let zeros = vec![0_u32; needed];
            bind(commands, point, layout, first, count, sets, needed as u32, zeros.as_ptr());
        } else {
            bind(commands, point, layout, first, count, sets, offset_count, offsets);
        }
    }
}

/// `vkUpdateDescriptorSets`. A write of a plain uniform buffer to one of our dynamic bindings gets the binding's type,
/// and a view of one of our depth images gets that image's layout.
unsafe extern "system" fn update_sets(
    device: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet<'_>,
) {
    // SAFETY: the caller follows the Vulkan function's rules, and both types take the same buffer ranges.
    unsafe {
        let mut writes = array(writes, write_count).to_vec();
        // The changed lists of images must outlive the call.
        let mut image_lists = Vec::new();
        let update = with_device(device, |known| {
            let sampled = [Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER];
            for write in writes.iter_mut().filter(|write| sampled.contains(&write.descriptor_type)) {
                let mut images = array(write.p_image_info, write.descriptor_count).to_vec();
                for image in images.iter_mut().filter(|image| known.depth_views.contains(&image.image_view)) {
                    image.image_layout = depth_layout(image.image_layout);
                }
                write.p_image_info = images.as_ptr();
                image_lists.push(images);
            }
            for write in writes.iter_mut().filter(|write| write.descriptor_type == Kind::UNIFORM_BUFFER) {
                if known.sets.get(&write.dst_set).is_some_and(|dynamic| dynamic.contains(&write.dst_binding))
                {
                    write.descriptor_type = Kind::UNIFORM_BUFFER_DYNAMIC;
                }
            }
            known.real.fp_v1_0().update_descriptor_sets
        });
        update(device, write_count, writes.as_ptr(), copy_count, copies);
    }
}

/// `vkCreateDescriptorSetLayout`. A binding for all graphics stages gets the stages that ours have, without which the
/// layout would not be compatible with ours.
unsafe extern "system" fn create_layout(
    device: vk::Device,
    info: *const vk::DescriptorSetLayoutCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    layout: *mut vk::DescriptorSetLayout,
) -> vk::Result {
    // SAFETY: the caller follows the Vulkan function's rules. A stage may see a binding that it does not use.
    unsafe {
        let mut info = *info;
        let mut bindings = array(info.p_bindings, info.binding_count).to_vec();
        for binding in bindings.iter_mut().filter(|binding| binding.stage_flags == Stages::ALL_GRAPHICS) {
            binding.stage_flags = VISIBLE_STAGES;
        }
        info.p_bindings = bindings.as_ptr();
        let create = with_device(device, |known| known.real.fp_v1_0().create_descriptor_set_layout);
        create(device, &info, allocator, layout)
    }
}

/// `vkCreateImage`. It notes that the image is the program's own.
unsafe extern "system" fn create_image(
    device: vk::Device,
    info: *const vk::ImageCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    image: *mut vk::Image,
) -> vk::Result {
    // SAFETY: the caller follows the Vulkan function's rules, and the handle is read only after a success.
    unsafe {
        let create = with_device(device, |known| known.real.fp_v1_0().create_image);
        let result = create(device, info, allocator, image);
        if result == vk::Result::SUCCESS {
            change_device(device, |known| {
                known.own_images.insert(*image);
            });
        }
        result
    }
}

/// `vkDestroyImage`. The driver may give the handle to one of our images next.
unsafe extern "system" fn destroy_image(
    device: vk::Device,
    image: vk::Image,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    // SAFETY: the caller follows the Vulkan function's rules.
    unsafe {
        change_device(device, |known| {
            known.own_images.remove(&image);
        });
        let destroy = with_device(device, |known| known.real.fp_v1_0().destroy_image);
        destroy(device, image, allocator);
    }
}

/// `vkCreateImageView`. It notes whether the view shows one of our depth images.
unsafe extern "system" fn create_view(
    device: vk::Device,
    info: *const vk::ImageViewCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    view: *mut vk::ImageView,
) -> vk::Result {
    // SAFETY: the caller follows the Vulkan function's rules, and the handle is read only after a success.
    unsafe {
        let create = with_device(device, |known| known.real.fp_v1_0().create_image_view);
        let result = create(device, info, allocator, view);
        if result == vk::Result::SUCCESS {
            change_device(device, |known| {
                if known.is_our_depth((*info).image, (*info).subresource_range) {
                    known.depth_views.insert(*view);
                } else {
                    known.depth_views.remove(&*view);
                }
            });
        }
        result
    }
}

/// `vkCmdPipelineBarrier`. One of our depth images gets its true layouts.
unsafe extern "system" fn barrier(
    commands: vk::CommandBuffer,
    from: vk::PipelineStageFlags,
    to: vk::PipelineStageFlags,
    flags: vk::DependencyFlags,
    memory_count: u32,
    memory: *const vk::MemoryBarrier<'_>,
    buffer_count: u32,
    buffers: *const vk::BufferMemoryBarrier<'_>,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier<'_>,
) {
    // SAFETY: the caller follows the Vulkan function's rules, and both layouts allow sampling.
    unsafe {
        let mut images = array(images, image_count).to_vec();
        let record = with_device(commands, |known| {
            for image in images.iter_mut().filter(|it| known.is_our_depth(it.image, it.subresource_range)) {
                image.old_layout = depth_layout(image.old_layout);
                image.new_layout = depth_layout(image.new_layout);
            }
            known.real.fp_v1_0().cmd_pipeline_barrier
        });
        record(
            commands,
            from,
            to,
            flags,
            memory_count,
            memory,
            buffer_count,
            buffers,
            image_count,
            images.as_ptr(),
        );
    }
}

/// `vkCmdPipelineBarrier2`, in the same way.
unsafe extern "system" fn barrier2(commands: vk::CommandBuffer, info: *const vk::DependencyInfo<'_>) {
    // SAFETY: the caller follows the Vulkan function's rules, and both layouts allow sampling.
    unsafe {
        let mut info = *info;
        let mut images = array(info.p_image_memory_barriers, info.image_memory_barrier_count).to_vec();
        let record = with_device(commands, |known| {
            for image in images.iter_mut().filter(|it| known.is_our_depth(it.image, it.subresource_range)) {
                image.old_layout = depth_layout(image.old_layout);
                image.new_layout = depth_layout(image.new_layout);
            }
            known.real.fp_v1_3().cmd_pipeline_barrier2
        });
        info.p_image_memory_barriers = images.as_ptr();
        record(commands, &info);
    }
}
