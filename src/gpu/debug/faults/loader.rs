//! A Vulkan loader for tests. It stands in front of the real one, and can make any call fail.
//!
//! ash finds every function through `vkGetInstanceProcAddr`, so a replacement for that one function can hand out
//! hooks for the rest. The code under test has no idea that they are there. Specification:
//! [Command Function Pointers](https://docs.vulkan.org/spec/latest/chapters/initialization.html#initialization-functionpointers).

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::sync::OnceLock;

use ash::vk;

use crate::gpu::setup::instance;

/// Decides whether a call fails, and with what result, from its name and its index among all calls.
type Rule = Box<dyn FnMut(&str, usize) -> Option<vk::Result>>;

#[derive(Default)]
pub struct Faults {
    pub rule: Option<Rule>,
    /// The hooked calls so far, in order.
    pub calls: Vec<&'static str>,
    /// How many calls of `vkCmdPipelineBarrier2` there have been.
    pub barrier_calls: usize,
    /// How many calls of `vkUpdateDescriptorSets` there have been.
    pub update_calls: usize,
    /// Hides every other format that a surface offers.
    pub only_surface_format: Option<vk::Format>,
    /// Makes it seem that the GPU has finished nothing yet.
    pub timeline_stands_still: bool,
}

thread_local! {
    pub static FAULTS: RefCell<Faults> = RefCell::default();
    /// The real function behind each hook.
    static REAL: RefCell<HashMap<&'static str, unsafe extern "system" fn()>> = RefCell::default();
}

fn real_loader() -> &'static ash::Entry {
    static LOADER: OnceLock<ash::Entry> = OnceLock::new();
    LOADER.get_or_init(|| instance::load().unwrap())
}

pub fn entry() -> ash::Entry {
    // SAFETY: the function behaves as `vkGetInstanceProcAddr` must, and the real loader is never unloaded.
    unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }) }
}

unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the arguments are those that the caller gave for the real function.
    let (real, name) =
        unsafe { (real_loader().get_instance_proc_addr(instance, name)?, CStr::from_ptr(name)) };
    let Some((name, hook)) = find_hook(name.to_str().ok()?) else { return Some(real) };
    REAL.with_borrow_mut(|functions| functions.insert(name, real));
    Some(hook)
}

unsafe extern "system" fn get_device_proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let real = REAL.with_borrow(|functions| functions["vkGetDeviceProcAddr"]);
    // SAFETY: that is the real `vkGetDeviceProcAddr`, and the arguments are the caller's own.
    let (real, name) = unsafe {
        (
            transmute::<unsafe extern "system" fn(), vk::PFN_vkGetDeviceProcAddr>(real)(device, name)?,
            CStr::from_ptr(name),
        )
    };
    let Some((name, hook)) = find_hook(name.to_str().ok()?) else { return Some(real) };
    // With the validation layer on, the real function is the layer's, which is the same for every device.
    REAL.with_borrow_mut(|functions| functions.insert(name, real));
    Some(hook)
}

/// An error stands in for the call. `SUBOPTIMAL_KHR` is a success, so the call goes ahead.
fn intercept(name: &'static str, call: impl FnOnce(unsafe extern "system" fn()) -> vk::Result) -> vk::Result {
    let fate = FAULTS.with_borrow_mut(|faults| {
        let fate = faults.rule.as_mut().and_then(|rule| rule(name, faults.calls.len()));
        faults.calls.push(name);
        fate
    });
    let real = REAL.with_borrow(|functions| functions[name]);
    match fate {
        None => call(real),
        Some(vk::Result::SUBOPTIMAL_KHR) => match call(real) {
            vk::Result::SUCCESS => vk::Result::SUBOPTIMAL_KHR,
            other => other,
        },
        Some(error) => error,
    }
}

/// Lists the calls that can be made to fail, each with the types of its arguments.
macro_rules! hooks {
    ($($name:ident($($argument:ident: $type:ty),*);)+) => {
        fn find_hook(name: &str) -> Option<(&'static str, unsafe extern "system" fn())> {
            type Any = unsafe extern "system" fn();
            $(if name == stringify!($name) {
                type Function = unsafe extern "system" fn($($type),*) -> vk::Result;
                unsafe extern "system" fn hook($($argument: $type),*) -> vk::Result {
                    // SAFETY: the real function has this signature, and the arguments are the caller's own.
                    intercept(stringify!($name), |real| unsafe { transmute::<Any, Function>(real)($($argument),*) })
                }
                // SAFETY: ash turns the pointer back into this signature before it calls it.
                return Some((stringify!($name), unsafe { transmute::<Function, Any>(hook) }));
            })+
            // SAFETY: ash turns each pointer back into its own signature before it calls it.
            unsafe {
                match name {
                    "vkGetDeviceProcAddr" => {
                        Some(("vkGetDeviceProcAddr", transmute::<vk::PFN_vkGetDeviceProcAddr, Any>(get_device_proc_addr)))
                    }
                    SURFACE_FORMATS => {
                        Some((SURFACE_FORMATS, transmute::<vk::PFN_vkGetPhysicalDeviceSurfaceFormatsKHR, Any>(get_surface_formats)))
                    }
                    TIMELINE_VALUE => Some((TIMELINE_VALUE, transmute::<vk::PFN_vkGetSemaphoreCounterValue, Any>(get_timeline_value))),
                    BARRIER => Some((BARRIER, transmute::<vk::PFN_vkCmdPipelineBarrier2, Any>(pipeline_barrier))),
                    UPDATE_SETS => Some((UPDATE_SETS, transmute::<vk::PFN_vkUpdateDescriptorSets, Any>(update_sets))),
                    _ => None,
                }
            }
        }
    };
}

/// A pointer, or the handle of an instance, a device, a queue or a command buffer.
type Pointer = *mut std::ffi::c_void;

hooks! {
    vkEnumerateInstanceLayerProperties(count: Pointer, out: Pointer);
    vkEnumerateInstanceExtensionProperties(layer: Pointer, count: Pointer, out: Pointer);
    vkCreateInstance(info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateDebugUtilsMessengerEXT(instance: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateXcbSurfaceKHR(instance: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkEnumeratePhysicalDevices(instance: Pointer, count: Pointer, out: Pointer);
    vkEnumerateDeviceExtensionProperties(adapter: Pointer, layer: Pointer, count: Pointer, out: Pointer);
    vkGetPhysicalDeviceSurfaceSupportKHR(adapter: Pointer, family: u32, surface: u64, out: Pointer);
    vkGetPhysicalDeviceSurfaceCapabilitiesKHR(adapter: Pointer, surface: u64, out: Pointer);
    vkGetPhysicalDeviceSurfacePresentModesKHR(adapter: Pointer, surface: u64, count: Pointer, out: Pointer);
    vkCreateDevice(adapter: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateSemaphore(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateSwapchainKHR(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkGetSwapchainImagesKHR(device: Pointer, swapchain: u64, count: Pointer, out: Pointer);
    vkAllocateMemory(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateBuffer(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkBindBufferMemory(device: Pointer, buffer: u64, memory: u64, offset: u64);
    vkCreateImage(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkBindImageMemory(device: Pointer, image: u64, memory: u64, offset: u64);
    vkCreateImageView(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateSampler(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateShaderModule(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateDescriptorSetLayout(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreatePipelineLayout(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreatePipelineCache(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateGraphicsPipelines(device: Pointer, cache: u64, count: u32, infos: Pointer, allocator: Pointer, out: Pointer);
    vkCreateDescriptorPool(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkResetDescriptorPool(device: Pointer, pool: u64, flags: u32);
    vkAllocateDescriptorSets(device: Pointer, info: Pointer, out: Pointer);
    vkCreateQueryPool(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkCreateCommandPool(device: Pointer, info: Pointer, allocator: Pointer, out: Pointer);
    vkResetCommandPool(device: Pointer, pool: u64, flags: u32);
    vkAllocateCommandBuffers(device: Pointer, info: Pointer, out: Pointer);
    vkBeginCommandBuffer(commands: Pointer, info: Pointer);
    vkEndCommandBuffer(commands: Pointer);
    vkAcquireNextImageKHR(device: Pointer, swapchain: u64, timeout: u64, semaphore: u64, fence: u64, out: Pointer);
    vkQueueSubmit2(queue: Pointer, count: u32, infos: Pointer, fence: u64);
    vkQueuePresentKHR(queue: Pointer, info: Pointer);
    vkWaitSemaphores(device: Pointer, info: Pointer, timeout: u64);
    vkDeviceWaitIdle(device: Pointer);
}

const SURFACE_FORMATS: &str = "vkGetPhysicalDeviceSurfaceFormatsKHR";

unsafe extern "system" fn get_surface_formats(
    adapter: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> vk::Result {
    type Function = vk::PFN_vkGetPhysicalDeviceSurfaceFormatsKHR;
    // SAFETY: the real function has this signature, and the arguments are the caller's own.
    let result = intercept(SURFACE_FORMATS, |real| unsafe {
        transmute::<unsafe extern "system" fn(), Function>(real)(adapter, surface, count, out)
    });
    if let Some(format) = FAULTS.with_borrow(|faults| faults.only_surface_format)
        && result == vk::Result::SUCCESS
        && !out.is_null()
    {
        // SAFETY: the real call has just filled this array, which has at least one element.
        unsafe {
            (*out).format = format;
            *count = 1;
        }
    }
    result
}

const TIMELINE_VALUE: &str = "vkGetSemaphoreCounterValue";

unsafe extern "system" fn get_timeline_value(
    device: vk::Device,
    timeline: vk::Semaphore,
    out: *mut u64,
) -> vk::Result {
    // SAFETY: the real function has this signature, and the arguments are the caller's own.
    let result = intercept(TIMELINE_VALUE, |real| unsafe {
        transmute::<unsafe extern "system" fn(), vk::PFN_vkGetSemaphoreCounterValue>(real)(
            device, timeline, out,
        )
    });
    if FAULTS.with_borrow(|faults| faults.timeline_stands_still) {
        // SAFETY: the caller gave this place for the value.
        unsafe { *out = 0 };
    }
    result
}

const BARRIER: &str = "vkCmdPipelineBarrier2";

unsafe extern "system" fn pipeline_barrier(commands: vk::CommandBuffer, info: *const vk::DependencyInfo<'_>) {
    FAULTS.with_borrow_mut(|faults| faults.barrier_calls += 1);
    let real = REAL.with_borrow(|functions| functions[BARRIER]);
    // SAFETY: the real function has this signature, and the arguments are the caller's own.
    unsafe { transmute::<unsafe extern "system" fn(), vk::PFN_vkCmdPipelineBarrier2>(real)(commands, info) }
}

const UPDATE_SETS: &str = "vkUpdateDescriptorSets";

unsafe extern "system" fn update_sets(
    device: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet<'_>,
) {
    FAULTS.with_borrow_mut(|faults| faults.update_calls += 1);
    let real = REAL.with_borrow(|functions| functions[UPDATE_SETS]);
    // SAFETY: the real function has this signature, and the arguments are the caller's own.
    unsafe {
        let update = transmute::<unsafe extern "system" fn(), vk::PFN_vkUpdateDescriptorSets>(real);
        update(device, write_count, writes, copy_count, copies);
    }
}
