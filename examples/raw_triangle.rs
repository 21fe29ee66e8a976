//! A triangle in plain ash and winit, with nothing of Southpaw's: `cargo run --example raw_triangle`.
//!
//! The file reads from top to bottom in the ten steps of `docs/guide/3-setting-up.md`. Steps 1 to 6 run
//! once, steps 7 to 9 in every frame, and step 10 at the end. The event loop that calls them comes last.
//!
//! Vulkan trusts its caller, so nearly every call is `unsafe`. Two rules hold throughout, and the
//! `SAFETY` comments add to them: a handle is used only with the instance or device that made it, and
//! lives until the step that destroys it. An error ends the program, and the system frees what is left.
//!
//! If the validation layer is installed, it checks every call and prints what is wrong. Set
//! `VK_LAYER_VALIDATE_SYNC=1` to have it look for missing barriers too.

use std::error::Error;
use std::ffi::CStr;
use std::io::Cursor;
use std::mem::offset_of;
use std::process::ExitCode;

use ash::prelude::VkResult;
use ash::{khr, vk};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// With two frames in flight, the CPU records one while the GPU draws the other.
const FRAMES_IN_FLIGHT: usize = 2;

/// A dark blue, in linear light. The swapchain's sRGB format encodes it for the screen.
const BACKGROUND: [f32; 4] = [0.007, 0.0086, 0.0137, 1.0];

#[repr(C)]
struct Corner {
    position: [f32; 2],
    color: [f32; 3],
}

/// The picture runs from -1 to 1, with +Y up. Clockwise corners make a front face.
const CORNERS: [Corner; 3] = [
    Corner { position: [0.0, 0.7], color: [1.0, 0.0, 0.0] },
    Corner { position: [0.45, -0.7], color: [0.0, 1.0, 0.0] },
    Corner { position: [-0.45, -0.7], color: [0.0, 0.0, 1.0] },
];

/// All that the program owns, in the order in which it is made.
struct Triangle {
    window: Window,
    vulkan: Vulkan,
    surface: vk::SurfaceKHR,
    gpu: Gpu,
    formats: Formats,
    /// There is none while the window has no area.
    swapchain: Option<Swapchain>,
    vertices: VertexBuffer,
    pipeline: Pipeline,
    frames: Frames,
}

impl Triangle {
    fn new(window: Window) -> Result<Self> {
        let vulkan = create_instance(&window)?; // Step 1
        let surface = create_surface(&vulkan, &window)?; // Step 2
        let gpu = open_best_gpu(&vulkan, surface)?; // Step 3
        let formats = choose_formats(&vulkan, &gpu, surface)?; // Step 4, which the first frame finishes
        let vertices = create_vertex_buffer(&gpu)?; // Step 5
        let pipeline = create_pipeline(&gpu, formats)?; // Step 6
        let frames = create_frames(&gpu)?; // The command pools and semaphores for step 7
        Ok(Self { window, vulkan, surface, gpu, formats, swapchain: None, vertices, pipeline, frames })
    }
}

// ---- Step 1: the instance ----------------------------------------------------------------------------

/// The program's connection to Vulkan.
struct Vulkan {
    /// The loader: the system library that finds the drivers, and passes each call to the right one.
    entry: ash::Entry,
    instance: ash::Instance,
    /// An extension's functions are looked up at run time, so ash keeps them in a table of their own.
    surface_functions: khr::surface::Instance,
}

fn create_instance(window: &Window) -> Result<Vulkan> {
    // SAFETY: the loader is safe to load, and `Vulkan` keeps it loaded for as long as it is used.
    let mut entry = unsafe { ash::Entry::load() };
    if cfg!(target_os = "macos") {
        // macOS does not search the folders where Homebrew and the Vulkan SDK put the loader.
        for path in ["/opt/homebrew/lib/libvulkan.dylib", "/usr/local/lib/libvulkan.dylib"] {
            // SAFETY: this is the same library, by its full path.
            entry = entry.or_else(|_| unsafe { ash::Entry::load_from(path) });
        }
    }
    let entry = entry.map_err(|error| format!("no Vulkan loader was found: {error}"))?;

    // Vulkan itself knows nothing of windows. Each window system has an extension, which must be named now.
    let (display, _) = native_handles(window)?;
    let mut extensions = ash_window::enumerate_required_extensions(display)?.to_vec();

    // MoltenVK, the driver on macOS, lacks a few parts of Vulkan. The loader hides such "portability"
    // drivers from a program that does not ask for them, and an older loader refuses the request.
    let mut flags = vk::InstanceCreateFlags::empty();
    // SAFETY: the call has no preconditions.
    let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
    if is_listed(&offered, khr::portability_enumeration::NAME) {
        extensions.push(khr::portability_enumeration::NAME.as_ptr());
        flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
    }

    // A driver checks almost nothing. This layer stands in front of it, and reports each broken rule. It
    // makes every call slower, so a finished program leaves it out.
    let validation = c"VK_LAYER_KHRONOS_validation";
    let mut layers = Vec::new();
    // SAFETY: the call has no preconditions.
    let installed = unsafe { entry.enumerate_instance_layer_properties() }?;
    if installed.iter().any(|layer| layer.layer_name_as_c_str() == Ok(validation)) {
        layers.push(validation.as_ptr());
        eprintln!("the validation layer is on");
    } else {
        eprintln!("the validation layer is not installed, so nothing is checked");
    }

    let application =
        vk::ApplicationInfo::default().application_name(c"raw_triangle").api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo::default()
        .flags(flags)
        .application_info(&application)
        .enabled_layer_names(&layers)
        .enabled_extension_names(&extensions);
    // SAFETY: the names of the layers and extensions are static C strings.
    let instance = unsafe { entry.create_instance(&info, None) }?;
    let surface_functions = khr::surface::Instance::new(&entry, &instance);
    Ok(Vulkan { entry, instance, surface_functions })
}

fn is_listed(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

// ---- Step 2: the surface -----------------------------------------------------------------------------

/// A surface is the window as Vulkan sees it. It comes before the device, because not every GPU can
/// present to every window.
fn create_surface(vulkan: &Vulkan, window: &Window) -> Result<vk::SurfaceKHR> {
    let (display, handle) = native_handles(window)?;
    // SAFETY: step 1 enabled the extension for these handles, and the window outlives the surface.
    Ok(unsafe { ash_window::create_surface(&vulkan.entry, &vulkan.instance, display, handle, None) }?)
}

/// What the window system calls the display and the window, such as an `HWND` on Windows.
fn native_handles(window: &Window) -> Result<(RawDisplayHandle, RawWindowHandle)> {
    let display = window.display_handle()?.as_raw();
    let handle = window.window_handle()?.as_raw();

    // X11 has two client libraries. winit gives out Xlib's handles, but some drivers know only XCB's,
    // and crash on an Xlib surface if a second driver has let us make one. So ask Xlib for XCB's.
    #[cfg(target_os = "linux")]
    if let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(handle)) = (display, handle) {
        use winit::raw_window_handle::{XcbDisplayHandle, XcbWindowHandle};

        type Pointer = Option<std::ptr::NonNull<std::ffi::c_void>>;
        // SAFETY: this is the function's signature, and the display is open. The connection belongs to
        // the display, so it stays valid when the library is dropped.
        let connection = unsafe {
            let library = libloading::Library::new("libX11-xcb.so.1")?;
            let get = library.get::<unsafe extern "C" fn(Pointer) -> Pointer>(b"XGetXCBConnection")?;
            get(display.display)
        };
        let id = u32::try_from(handle.window)?;
        let display = XcbDisplayHandle::new(connection, display.screen);
        return Ok((display.into(), XcbWindowHandle::new(id.try_into()?).into()));
    }
    Ok((display, handle))
}

// ---- Step 3: the device and its queue ----------------------------------------------------------------

struct Gpu {
    /// The GPU as the driver lists it. It answers questions, and does no work.
    physical_device: vk::PhysicalDevice,
    memory_properties: vk::PhysicalDeviceMemoryProperties,
    /// The GPU as we have opened it, which owns every object from here on.
    device: ash::Device,
    swapchain_functions: khr::swapchain::Device,
    queue_family: u32,
    /// Where work is handed to the GPU.
    queue: vk::Queue,
}

/// Tries the kinds of GPU from the fastest to the slowest. On a laptop with two, the first may be unable
/// to reach the screen, so a failure moves on to the next.
fn open_best_gpu(vulkan: &Vulkan, surface: vk::SurfaceKHR) -> Result<Gpu> {
    let mut candidates = Vec::new();
    // SAFETY: the instance is alive.
    for physical_device in unsafe { vulkan.instance.enumerate_physical_devices() }? {
        // SAFETY: the instance has just listed this GPU.
        let properties = unsafe { vulkan.instance.get_physical_device_properties(physical_device) };
        candidates.push((physical_device, properties));
    }
    candidates.sort_by_key(|(_, properties)| match properties.device_type {
        vk::PhysicalDeviceType::DISCRETE_GPU => 0,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
        vk::PhysicalDeviceType::VIRTUAL_GPU => 2,
        _ => 3,
    });

    for (physical_device, properties) in candidates {
        let name = properties.device_name_as_c_str()?.to_string_lossy();
        if properties.api_version < vk::API_VERSION_1_3 {
            eprintln!("passing over {name}: its driver is older than Vulkan 1.3");
            continue;
        }
        match create_device(vulkan, physical_device, surface) {
            Ok(gpu) => {
                eprintln!("drawing with {name}");
                return Ok(gpu);
            }
            Err(error) => eprintln!("passing over {name}: {error}"),
        }
    }
    Err("no GPU with Vulkan 1.3 can present to this window".into())
}

fn create_device(
    vulkan: &Vulkan,
    physical_device: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
) -> Result<Gpu> {
    let instance = &vulkan.instance;
    let queue_family = find_queue_family(vulkan, physical_device, surface)?;
    let queues =
        [vk::DeviceQueueCreateInfo::default().queue_family_index(queue_family).queue_priorities(&[1.0])];

    let mut extensions = vec![khr::swapchain::NAME.as_ptr()];
    // SAFETY: the instance listed this GPU.
    let offered = unsafe { instance.enumerate_device_extension_properties(physical_device) }?;
    // A portability driver lists this extension, and a program must then enable it.
    if is_listed(&offered, khr::portability_subset::NAME) {
        extensions.push(khr::portability_subset::NAME.as_ptr());
    }

    // Every Vulkan 1.3 driver has these features, but a feature is off until it is asked for.
    let mut features_12 = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
    let mut features_13 =
        vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true).synchronization2(true);
    // `push_next` links a structure into the `pNext` list, which is how Vulkan's structures grow.
    let info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions)
        .push_next(&mut features_12)
        .push_next(&mut features_13);
    // SAFETY: the GPU has Vulkan 1.3, and the queue family is one of its own.
    let device = unsafe { instance.create_device(physical_device, &info, None) }?;
    // SAFETY: the device was made with one queue of this family.
    let queue = unsafe { device.get_device_queue(queue_family, 0) };
    // SAFETY: the instance listed this GPU.
    let memory_properties = unsafe { instance.get_physical_device_memory_properties(physical_device) };
    let swapchain_functions = khr::swapchain::Device::new(instance, &device);
    Ok(Gpu { physical_device, memory_properties, device, swapchain_functions, queue_family, queue })
}

/// A GPU's queues come in families, each with its own abilities. We need one that draws and presents.
fn find_queue_family(
    vulkan: &Vulkan,
    physical_device: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
) -> Result<u32> {
    // SAFETY: the instance listed this GPU.
    let families = unsafe { vulkan.instance.get_physical_device_queue_family_properties(physical_device) };
    for (index, family) in (0..).zip(families) {
        // SAFETY: the index is that of one of the GPU's families.
        let presents = unsafe {
            vulkan.surface_functions.get_physical_device_surface_support(physical_device, index, surface)
        }?;
        if presents && family.queue_flags.contains(vk::QueueFlags::GRAPHICS) {
            return Ok(index);
        }
    }
    Err("it has no queue that can both draw and present to this window".into())
}

// ---- Step 4: the swapchain and the depth buffer ------------------------------------------------------

/// These are chosen once, because the pipeline of step 6 is compiled for them.
#[derive(Clone, Copy, PartialEq)]
struct Formats {
    color: vk::SurfaceFormatKHR,
    depth: vk::Format,
}

fn choose_formats(vulkan: &Vulkan, gpu: &Gpu, surface: vk::SurfaceKHR) -> Result<Formats> {
    // SAFETY: the caller has found that the GPU can present to the surface.
    let mut offered = unsafe {
        vulkan.surface_functions.get_physical_device_surface_formats(gpu.physical_device, surface)
    }?;
    // The colour space says how the screen reads the bytes. An `_SRGB` format makes the GPU encode the
    // shader's linear colours to match. Some surfaces offer it only as BGRA, and a few not at all.
    offered.retain(|offer| offer.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR);
    let encoding = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB];
    let srgb = offered.iter().find(|offer| encoding.contains(&offer.format));
    if srgb.is_none() {
        eprintln!("the window has no sRGB format, and these shaders do not encode: colours will be dark");
    }
    let color = *srgb.or(offered.first()).ok_or("the window offers no format in the sRGB colour space")?;

    // Vulkan promises only one of these two. AMD's and Apple's GPUs lack the first.
    let candidates = [vk::Format::D24_UNORM_S8_UINT, vk::Format::D32_SFLOAT_S8_UINT];
    let depth = candidates.into_iter().find(|&format| {
        // SAFETY: the instance listed this GPU.
        let properties =
            unsafe { vulkan.instance.get_physical_device_format_properties(gpu.physical_device, format) };
        properties.optimal_tiling_features.contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT)
    });
    Ok(Formats { color, depth: depth.ok_or("the GPU has no depth format")? })
}

/// All that has the size of the window, and so is made again when that changes.
struct Swapchain {
    handle: vk::SwapchainKHR,
    extent: vk::Extent2D,
    images: Vec<SwapchainImage>,
    depth: DepthBuffer,
    /// Set when Vulkan says that the swapchain cannot present any more.
    is_out_of_date: bool,
}

struct SwapchainImage {
    image: vk::Image,
    view: vk::ImageView,
    /// The present waits for this. There is one for each image, and not for each frame in flight, because
    /// the only sign that a present has finished with it is that the same image is acquired again.
    render_finished: vk::Semaphore,
}

/// A swapchain holds only colour. The depth buffer is an ordinary image, for which we find the memory.
struct DepthBuffer {
    image: vk::Image,
    memory: vk::DeviceMemory,
    view: vk::ImageView,
}

impl Triangle {
    /// Makes the swapchain fit the window. It runs before every frame, and usually finds nothing to do.
    fn update_swapchain(&mut self) -> VkResult<()> {
        // The size is read just before it is used, because in a fast resize an event's size is stale.
        // SAFETY: the GPU can present to the surface.
        let capabilities = unsafe {
            let functions = &self.vulkan.surface_functions;
            functions.get_physical_device_surface_capabilities(self.gpu.physical_device, self.surface)
        }?;
        let extent = choose_extent(&capabilities, &self.window);
        if self.swapchain.as_ref().is_some_and(|it| it.extent == extent && !it.is_out_of_date) {
            return Ok(());
        }

        self.destroy_swapchain()?;
        // A minimised window can have a size of zero, and a swapchain cannot.
        if extent.width > 0 && extent.height > 0 {
            let swapchain = create_swapchain(&self.gpu, self.surface, &capabilities, self.formats, extent)?;
            self.swapchain = Some(swapchain);
        }
        Ok(())
    }
}

fn choose_extent(capabilities: &vk::SurfaceCapabilitiesKHR, window: &Window) -> vk::Extent2D {
    if capabilities.current_extent.width != u32::MAX {
        return capabilities.current_extent;
    }
    // On Wayland the swapchain decides the surface's size, which `u32::MAX` stands for. No call will
    // ever report a resize there, so the window must be asked.
    let size = window.inner_size();
    if size.width == 0 || size.height == 0 {
        return vk::Extent2D::default();
    }
    let smallest = capabilities.min_image_extent;
    let largest = capabilities.max_image_extent;
    vk::Extent2D {
        width: size.width.clamp(smallest.width, largest.width),
        height: size.height.clamp(smallest.height, largest.height),
    }
}

fn create_swapchain(
    gpu: &Gpu,
    surface: vk::SurfaceKHR,
    capabilities: &vk::SurfaceCapabilitiesKHR,
    formats: Formats,
    extent: vk::Extent2D,
) -> VkResult<Swapchain> {
    // One image more than the minimum leaves one free to draw on. A maximum of 0 means that there is none.
    let mut image_count = capabilities.min_image_count + 1;
    if capabilities.max_image_count != 0 {
        image_count = image_count.min(capabilities.max_image_count);
    }

    // Where `OPAQUE` is missing, any mode will do: our alpha is 1, so the desktop cannot show through.
    let alpha_modes = [
        vk::CompositeAlphaFlagsKHR::OPAQUE,
        vk::CompositeAlphaFlagsKHR::PRE_MULTIPLIED,
        vk::CompositeAlphaFlagsKHR::POST_MULTIPLIED,
    ];
    let alpha_mode = alpha_modes
        .into_iter()
        .find(|&mode| capabilities.supported_composite_alpha.contains(mode))
        .unwrap_or(vk::CompositeAlphaFlagsKHR::INHERIT);

    let info = vk::SwapchainCreateInfoKHR::default()
        .surface(surface)
        .min_image_count(image_count)
        .image_format(formats.color.format)
        .image_color_space(formats.color.color_space)
        .image_extent(extent)
        .image_array_layers(1)
        .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
        .pre_transform(capabilities.current_transform)
        .composite_alpha(alpha_mode)
        // FIFO is vsync, and the one present mode that every driver has.
        .present_mode(vk::PresentModeKHR::FIFO)
        .clipped(true);
    // SAFETY: each choice is one that the surface offers, and it has no other swapchain.
    let handle = unsafe { gpu.swapchain_functions.create_swapchain(&info, None) }?;

    // The driver may have made more images than we asked for.
    let mut images = Vec::new();
    // SAFETY: the swapchain has just been made.
    for image in unsafe { gpu.swapchain_functions.get_swapchain_images(handle) }? {
        let view = create_view(gpu, image, formats.color.format, vk::ImageAspectFlags::COLOR)?;
        // SAFETY: the default description is that of a valid binary semaphore.
        let render_finished = unsafe { gpu.device.create_semaphore(&Default::default(), None) }?;
        images.push(SwapchainImage { image, view, render_finished });
    }
    let depth = create_depth_buffer(gpu, formats.depth, extent)?;
    Ok(Swapchain { handle, extent, images, depth, is_out_of_date: false })
}

fn create_depth_buffer(gpu: &Gpu, format: vk::Format, extent: vk::Extent2D) -> VkResult<DepthBuffer> {
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .extent(extent.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .tiling(vk::ImageTiling::OPTIMAL)
        .usage(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
    // SAFETY: the format was chosen for this usage, and the extent is not empty.
    let image = unsafe { gpu.device.create_image(&info, None) }?;
    // SAFETY: the image has just been made.
    let requirements = unsafe { gpu.device.get_image_memory_requirements(image) };
    let memory = allocate(gpu, requirements, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
    // SAFETY: the memory meets the image's requirements, and the image has none yet.
    unsafe { gpu.device.bind_image_memory(image, memory, 0) }?;
    let view = create_view(gpu, image, format, depth_and_stencil())?;
    Ok(DepthBuffer { image, memory, view })
}

/// Nothing draws on an image directly. A view says which part of it is meant, and in which format.
fn create_view(
    gpu: &Gpu,
    image: vk::Image,
    format: vk::Format,
    aspects: vk::ImageAspectFlags,
) -> VkResult<vk::ImageView> {
    let info = vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(vk::ImageViewType::TYPE_2D)
        .format(format)
        .subresource_range(whole_image(aspects));
    // SAFETY: the image has memory, this format and these aspects.
    unsafe { gpu.device.create_image_view(&info, None) }
}

fn whole_image(aspects: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(aspects).level_count(1).layer_count(1)
}

/// The stencil goes unused, but it is a part of the image, and changes layout with the depth.
fn depth_and_stencil() -> vk::ImageAspectFlags {
    vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
}

// ---- Step 5: the vertex buffer and its memory --------------------------------------------------------

struct VertexBuffer {
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
}

fn create_vertex_buffer(gpu: &Gpu) -> VkResult<VertexBuffer> {
    let size = size_of_val(&CORNERS) as u64;
    let info = vk::BufferCreateInfo::default().size(size).usage(vk::BufferUsageFlags::VERTEX_BUFFER);
    // SAFETY: the size is not zero.
    let buffer = unsafe { gpu.device.create_buffer(&info, None) }?;

    // A buffer is made without memory. The CPU can write "host visible" memory, and "coherent" means that
    // the GPU sees those writes with no flush. A large mesh would be copied on from there to device-local
    // memory, which the GPU reads faster. For three vertices that is not worth a copy.
    // SAFETY: the buffer has just been made.
    let requirements = unsafe { gpu.device.get_buffer_memory_requirements(buffer) };
    let writable = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
    let memory = allocate(gpu, requirements, writable)?;
    // SAFETY: the memory meets the buffer's requirements, and the buffer has none yet.
    unsafe { gpu.device.bind_buffer_memory(buffer, memory, 0) }?;

    // SAFETY: the memory is host visible, and the GPU is not using it. The mapping has room for the
    // corners, and Vulkan aligns it to at least 64 bytes.
    unsafe {
        let mapping = gpu.device.map_memory(memory, 0, size, vk::MemoryMapFlags::empty())?;
        mapping.cast::<[Corner; 3]>().write(CORNERS);
        gpu.device.unmap_memory(memory);
    }
    Ok(VertexBuffer { buffer, memory })
}

/// A GPU has several types of memory. This takes the first that suits the resource and has the `wanted`
/// properties. A driver may allow only 4,096 allocations, so a larger program shares out a few big ones.
fn allocate(
    gpu: &Gpu,
    requirements: vk::MemoryRequirements,
    wanted: vk::MemoryPropertyFlags,
) -> VkResult<vk::DeviceMemory> {
    for (index, memory_type) in (0..).zip(gpu.memory_properties.memory_types_as_slice()) {
        // The requirements have one bit for each type, which is set if the resource can live there.
        let suits_resource = requirements.memory_type_bits & (1_u32 << index) != 0;
        if suits_resource && memory_type.property_flags.contains(wanted) {
            let info =
                vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
            // SAFETY: the index is that of one of the GPU's memory types.
            return unsafe { gpu.device.allocate_memory(&info, None) };
        }
    }
    Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)
}

// ---- Step 6: the pipeline ----------------------------------------------------------------------------

struct Pipeline {
    layout: vk::PipelineLayout,
    handle: vk::Pipeline,
}

/// A pipeline fixes the shaders and nearly all state, so that the driver compiles once and not at a draw.
fn create_pipeline(gpu: &Gpu, formats: Formats) -> Result<Pipeline> {
    // The layout lists the descriptor sets and push constants that the shaders read. Ours read none.
    // SAFETY: an empty layout is valid.
    let layout = unsafe { gpu.device.create_pipeline_layout(&Default::default(), None) }?;

    // Vulkan takes shaders as SPIR-V. `glslc` makes that from the GLSL in `shaders/demos`.
    let vertex = create_shader_module(gpu, include_bytes!("../shaders/spirv/demos/triangle.vert.spv"))?;
    let fragment = create_shader_module(gpu, include_bytes!("../shaders/spirv/demos/triangle.frag.spv"))?;
    let entry_point = vk::PipelineShaderStageCreateInfo::default().name(c"main");
    let stages = [
        entry_point.stage(vk::ShaderStageFlags::VERTEX).module(vertex),
        entry_point.stage(vk::ShaderStageFlags::FRAGMENT).module(fragment),
    ];

    // A binding is one vertex buffer. An attribute feeds a part of each vertex to the shader's input
    // that has the same `location`.
    let bindings = [vk::VertexInputBindingDescription {
        binding: 0,
        stride: size_of::<Corner>() as u32,
        input_rate: vk::VertexInputRate::VERTEX,
    }];
    let attributes = [
        vk::VertexInputAttributeDescription {
            location: 0,
            binding: 0,
            format: vk::Format::R32G32_SFLOAT,
            offset: offset_of!(Corner, position) as u32,
        },
        vk::VertexInputAttributeDescription {
            location: 1,
            binding: 0,
            format: vk::Format::R32G32B32_SFLOAT,
            offset: offset_of!(Corner, color) as u32,
        },
    ];
    let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&bindings)
        .vertex_attribute_descriptions(&attributes);
    let input_assembly =
        vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);

    // "Dynamic" state is set while recording, so the pipeline need not be made again after a resize.
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);

    // Vulkan has no defaults. These are Direct3D's: clockwise fronts, back faces culled, one sample, the
    // nearer pixel wins, and no blending.
    let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
        .polygon_mode(vk::PolygonMode::FILL)
        .front_face(vk::FrontFace::CLOCKWISE)
        .cull_mode(vk::CullModeFlags::BACK)
        .line_width(1.0);
    let multisample =
        vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let depth_stencil = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(true)
        .depth_write_enable(true)
        .depth_compare_op(vk::CompareOp::LESS);
    let targets =
        [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
    let color_blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&targets);

    // With dynamic rendering there is no render pass object. The pipeline names the formats itself.
    let color_formats = [formats.color.format];
    let mut rendering = vk::PipelineRenderingCreateInfo::default()
        .color_attachment_formats(&color_formats)
        .depth_attachment_format(formats.depth);

    let info = vk::GraphicsPipelineCreateInfo::default()
        .layout(layout)
        .stages(&stages)
        .vertex_input_state(&vertex_input)
        .input_assembly_state(&input_assembly)
        .viewport_state(&viewport)
        .dynamic_state(&dynamic)
        .rasterization_state(&rasterization)
        .multisample_state(&multisample)
        .depth_stencil_state(&depth_stencil)
        .color_blend_state(&color_blend)
        .push_next(&mut rendering);
    // SAFETY: the attributes are those that the vertex shader reads, and the shaders need no descriptors.
    let created = unsafe { gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
    // SAFETY: a pipeline has its own compiled code, so nothing needs the modules any more.
    unsafe {
        gpu.device.destroy_shader_module(vertex, None);
        gpu.device.destroy_shader_module(fragment, None);
    }
    let handles = created.map_err(|(_, error)| error)?;
    Ok(Pipeline { layout, handle: handles[0] })
}

fn create_shader_module(gpu: &Gpu, spirv: &[u8]) -> Result<vk::ShaderModule> {
    // SPIR-V is made of 32-bit words, and `include_bytes!` does not align them, so they are copied.
    let words = ash::util::read_spv(&mut Cursor::new(spirv))?;
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: the code comes from a shader compiler, so it is valid SPIR-V.
    Ok(unsafe { gpu.device.create_shader_module(&info, None) }?)
}

// ---- Step 7: wait, then acquire ----------------------------------------------------------------------

/// The resources of each frame in flight, which are used in turn, and the semaphore that says when they are free.
struct Frames {
    resources: Vec<FrameResources>,
    /// A counter that the GPU sets to each frame's number when it has finished that frame.
    timeline: vk::Semaphore,
    /// The number of the last frame that was submitted. The first is 1.
    submitted: u64,
}

/// What one frame needs to itself, from the start of its recording until the GPU has finished it.
#[derive(Clone, Copy)]
struct FrameResources {
    /// The memory that the commands are recorded into.
    command_pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    /// Signalled when the presentation engine has finished with the image that this frame will draw on.
    image_acquired: vk::Semaphore,
}

fn create_frames(gpu: &Gpu) -> VkResult<Frames> {
    let mut resources = Vec::new();
    for _ in 0..FRAMES_IN_FLIGHT {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.queue_family);
        // SAFETY: the device has a queue of this family.
        let command_pool = unsafe { gpu.device.create_command_pool(&info, None) }?;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(command_pool)
            .level(vk::CommandBufferLevel::PRIMARY)
            .command_buffer_count(1);
        // SAFETY: the pool has just been made.
        let commands = unsafe { gpu.device.allocate_command_buffers(&info) }?[0];
        // SAFETY: the default description is that of a valid binary semaphore.
        let image_acquired = unsafe { gpu.device.create_semaphore(&Default::default(), None) }?;
        resources.push(FrameResources { command_pool, commands, image_acquired });
    }

    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
    // SAFETY: step 3 enabled timeline semaphores.
    let timeline = unsafe { gpu.device.create_semaphore(&info, None) }?;
    Ok(Frames { resources, timeline, submitted: 0 })
}

impl Triangle {
    /// Takes one frame through steps 7, 8 and 9.
    fn draw_frame(&mut self) -> VkResult<()> {
        self.update_swapchain()?;
        // With no swapchain, the program sleeps until the window is resized.
        let Some(swapchain) = &self.swapchain else { return Ok(()) };
        self.window.request_redraw();

        let frame_number = self.frames.submitted + 1;
        let frame = self.wait_for_resources(frame_number)?;
        let index = self.acquire(swapchain, frame)?;
        self.record(frame, swapchain, index)?;
        self.submit(frame, frame_number, swapchain, index)?;
        // Only a frame that was submitted counts. A wait for one whose acquire failed would never end.
        self.frames.submitted = frame_number;
        self.present(swapchain, index)
    }

    /// Waits until the GPU has finished the last frame that used this frame's resources.
    fn wait_for_resources(&self, frame_number: u64) -> VkResult<FrameResources> {
        let last_user = [frame_number.saturating_sub(FRAMES_IN_FLIGHT as u64)];
        let timeline = [self.frames.timeline];
        let info = vk::SemaphoreWaitInfo::default().semaphores(&timeline).values(&last_user);
        // SAFETY: the semaphore is a timeline, and it has one value to wait for.
        unsafe { self.gpu.device.wait_semaphores(&info, u64::MAX) }?;
        Ok(self.frames.resources[frame_number as usize % FRAMES_IN_FLIGHT])
    }

    /// Asks which image to draw on. They come in any order, and the screen may still be reading this one,
    /// so the GPU must wait for `image_acquired`.
    fn acquire(&self, swapchain: &Swapchain, frame: FrameResources) -> VkResult<u32> {
        // A hidden window may never give an image back, and the event loop must go on. This is 0.1 s.
        const TIMEOUT_NANOSECONDS: u64 = 100_000_000;
        // "Suboptimal" is a success: the image is ours, and must be presented. If the cause is a new
        // size, `update_swapchain` finds that before the next frame.
        // SAFETY: the last submit that waited for this semaphore has finished, so it is unsignalled.
        let (index, _is_suboptimal) = unsafe {
            self.gpu.swapchain_functions.acquire_next_image(
                swapchain.handle,
                TIMEOUT_NANOSECONDS,
                frame.image_acquired,
                vk::Fence::null(),
            )
        }?;
        Ok(index)
    }
}

// ---- Step 8: record ----------------------------------------------------------------------------------

impl Triangle {
    /// Writes the frame's commands into its command buffer. None of them runs yet.
    fn record(&self, frame: FrameResources, swapchain: &Swapchain, index: u32) -> VkResult<()> {
        use vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};

        let device = &self.gpu.device;
        let commands = frame.commands;
        let target = &swapchain.images[index as usize];

        // A barrier makes later work (`dst`) wait for earlier work (`src`), and can change an image's
        // layout: the way that its texels are arranged for one kind of use. From `UNDEFINED`, the old
        // contents are thrown away. This one starts at the stage where step 9 waits for `image_acquired`,
        // so that the layout does not change while the screen is still reading.
        let color_for_drawing = vk::ImageMemoryBarrier2::default()
            .image(target.image)
            .subresource_range(whole_image(vk::ImageAspectFlags::COLOR))
            .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .old_layout(vk::ImageLayout::UNDEFINED)
            .dst_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .dst_access_mask(Access::COLOR_ATTACHMENT_WRITE)
            .new_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL);
        // The frames in flight share one depth buffer, so this frame's clear must wait for the last
        // frame's depth tests. Those can run both before and after the fragment shader.
        let depth_tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        let depth_for_drawing = vk::ImageMemoryBarrier2::default()
            .image(swapchain.depth.image)
            .subresource_range(whole_image(depth_and_stencil()))
            .src_stage_mask(depth_tests)
            .src_access_mask(Access::DEPTH_STENCIL_ATTACHMENT_WRITE)
            .old_layout(vk::ImageLayout::UNDEFINED)
            .dst_stage_mask(depth_tests)
            .dst_access_mask(Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE)
            .new_layout(vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
        let before_drawing = [color_for_drawing, depth_for_drawing];
        // The present needs no access mask: the semaphore that it waits for makes the writes visible.
        let after_drawing = [vk::ImageMemoryBarrier2::default()
            .image(target.image)
            .subresource_range(whole_image(vk::ImageAspectFlags::COLOR))
            .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .src_access_mask(Access::COLOR_ATTACHMENT_WRITE)
            .old_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)
            .dst_stage_mask(Stage::ALL_COMMANDS)
            .new_layout(vk::ImageLayout::PRESENT_SRC_KHR)];

        // An attachment is an image that the pass draws on. Both start cleared. Nothing reads the depth
        // afterwards, so it need not be stored.
        let colors = [vk::RenderingAttachmentInfo::default()
            .image_view(target.view)
            .image_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32: BACKGROUND } })
            .store_op(vk::AttachmentStoreOp::STORE)];
        let far_plane = vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 };
        let depth = vk::RenderingAttachmentInfo::default()
            .image_view(swapchain.depth.view)
            .image_layout(vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL)
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .clear_value(vk::ClearValue { depth_stencil: far_plane })
            .store_op(vk::AttachmentStoreOp::DONT_CARE);
        let area = vk::Rect2D::from(swapchain.extent);
        let rendering = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(&colors)
            .depth_attachment(&depth);

        // The Y flip. Vulkan's +Y points down the screen, and Direct3D's points up. A viewport that starts
        // at the bottom and has a negative height turns one into the other, with no change to a shader.
        let width = swapchain.extent.width as f32;
        let height = swapchain.extent.height as f32;
        let viewport =
            vk::Viewport { x: 0.0, y: height, width, height: -height, min_depth: 0.0, max_depth: 1.0 };

        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let barriers = vk::DependencyInfo::default();
        // SAFETY: step 7's wait shows that the GPU has finished with this pool. The pipeline was made for
        // the attachments' formats, and the buffer holds the three vertices that are drawn.
        unsafe {
            device.reset_command_pool(frame.command_pool, vk::CommandPoolResetFlags::empty())?;
            device.begin_command_buffer(commands, &begin)?;
            device.cmd_pipeline_barrier2(commands, &barriers.image_memory_barriers(&before_drawing));

            device.cmd_begin_rendering(commands, &rendering);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, self.pipeline.handle);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[area]);
            device.cmd_bind_vertex_buffers(commands, 0, &[self.vertices.buffer], &[0]);
            device.cmd_draw(commands, 3, 1, 0, 0); // Three vertices and one instance, each from the first.
            device.cmd_end_rendering(commands);

            device.cmd_pipeline_barrier2(commands, &barriers.image_memory_barriers(&after_drawing));
            device.end_command_buffer(commands)
        }
    }
}

// ---- Step 9: submit and present ----------------------------------------------------------------------
//
//     acquire --image_acquired--> submit --render_finished--> present
//                                    |
//                                    +--timeline--> step 7, before this frame's resources are used again

impl Triangle {
    /// Hands the commands to the GPU, and returns without waiting for them.
    fn submit(
        &self,
        frame: FrameResources,
        frame_number: u64,
        swapchain: &Swapchain,
        index: u32,
    ) -> VkResult<()> {
        // Only the writing of colours waits for the image. The vertex shader may run before it is free.
        let waits = [vk::SemaphoreSubmitInfo::default()
            .semaphore(frame.image_acquired)
            .stage_mask(vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT)];
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(frame.commands)];
        let at_the_end = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        let signals = [
            at_the_end.semaphore(swapchain.images[index as usize].render_finished),
            at_the_end.semaphore(self.frames.timeline).value(frame_number),
        ];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&waits)
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals);
        // SAFETY: the commands are recorded, the acquire will signal `image_acquired`, and the frame's
        // number is higher than any before it.
        unsafe { self.gpu.device.queue_submit2(self.gpu.queue, &[info], vk::Fence::null()) }
    }

    /// Gives the image back to the swapchain, which shows it once it is drawn.
    fn present(&self, swapchain: &Swapchain, index: u32) -> VkResult<()> {
        let waits = [swapchain.images[index as usize].render_finished];
        let swapchains = [swapchain.handle];
        let indices = [index];
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // On Wayland, this has winit hold back the next redraw until the compositor wants one.
        self.window.pre_present_notify();
        // SAFETY: the image is acquired, and the submit leaves it in the layout for presenting.
        let _is_suboptimal = unsafe { self.gpu.swapchain_functions.queue_present(self.gpu.queue, &info) }?;
        Ok(())
    }

    /// Draws a frame, and recovers from the errors that are a part of every window's life.
    fn redraw(&mut self) -> Result<()> {
        match self.draw_frame() {
            Ok(()) => return Ok(()),
            // No image was free in time.
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => {}
            // The window has changed so much that the swapchain is of no more use.
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                if let Some(swapchain) = &mut self.swapchain {
                    swapchain.is_out_of_date = true;
                }
            }
            // The window system has dropped the surface. The new one gets one try, so that a window that
            // is gone for good ends the program.
            Err(vk::Result::ERROR_SURFACE_LOST_KHR) => {
                self.replace_surface()?;
                self.update_swapchain()?;
            }
            Err(error) => return Err(error.into()),
        }
        // The frame was not shown, so another is needed.
        self.window.request_redraw();
        Ok(())
    }

    fn replace_surface(&mut self) -> Result<()> {
        self.destroy_swapchain()?;
        let lost = std::mem::replace(&mut self.surface, vk::SurfaceKHR::null());
        // SAFETY: the surface has no swapchain, and its handle is not kept.
        unsafe { self.vulkan.surface_functions.destroy_surface(lost, None) };
        self.surface = create_surface(&self.vulkan, &self.window)?;

        let family = find_queue_family(&self.vulkan, self.gpu.physical_device, self.surface)?;
        let formats = choose_formats(&self.vulkan, &self.gpu, self.surface)?;
        if family != self.gpu.queue_family || formats != self.formats {
            return Err("the window's surface was lost, and the new one needs another set-up".into());
        }
        Ok(())
    }
}

// ---- Step 10: destruction ----------------------------------------------------------------------------

impl Triangle {
    /// Waiting for an idle GPU is too slow for every frame, but does no harm in a resize.
    fn destroy_swapchain(&mut self) -> VkResult<()> {
        let Some(swapchain) = self.swapchain.take() else { return Ok(()) };
        let device = &self.gpu.device;
        // SAFETY: only this thread uses the queue.
        let waited = unsafe { device.device_wait_idle() };
        // SAFETY: after the wait, the GPU has either finished with all of these or been lost.
        unsafe {
            device.destroy_image_view(swapchain.depth.view, None);
            device.destroy_image(swapchain.depth.image, None);
            device.free_memory(swapchain.depth.memory, None);
            // The images themselves belong to the swapchain, and go with it.
            for image in &swapchain.images {
                device.destroy_image_view(image.view, None);
            }
            self.gpu.swapchain_functions.destroy_swapchain(swapchain.handle, None);
            for image in &swapchain.images {
                device.destroy_semaphore(image.render_finished, None);
            }
        }
        waited
    }
}

/// Vulkan counts no references, so each object must go before the one that it was made from. The window
/// and the loader go last of all, when the fields are dropped.
impl Drop for Triangle {
    fn drop(&mut self) {
        if let Err(error) = self.destroy_swapchain() {
            eprintln!("the last frames did not finish: {error}");
        }
        let device = &self.gpu.device;
        // SAFETY: every frame drew on a swapchain, and destroying that waited for the GPU.
        unsafe {
            device.destroy_semaphore(self.frames.timeline, None);
            for frame in &self.frames.resources {
                device.destroy_semaphore(frame.image_acquired, None);
                // A pool takes its command buffers with it.
                device.destroy_command_pool(frame.command_pool, None);
            }
            device.destroy_pipeline(self.pipeline.handle, None);
            device.destroy_pipeline_layout(self.pipeline.layout, None);
            device.destroy_buffer(self.vertices.buffer, None);
            device.free_memory(self.vertices.memory, None);
            device.destroy_device(None);
            self.vulkan.surface_functions.destroy_surface(self.surface, None);
            self.vulkan.instance.destroy_instance(None);
        }
    }
}

// ---- The event loop ----------------------------------------------------------------------------------

struct App {
    /// winit lets a window be made only once the loop is running.
    triangle: Option<Triangle>,
    outcome: Result<()>,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let attributes = Window::default_attributes()
            .with_title("raw_triangle")
            .with_inner_size(LogicalSize::new(640, 360));
        let window = event_loop.create_window(attributes)?;
        window.request_redraw();
        self.triangle = Some(Triangle::new(window)?);
        Ok(())
    }

    fn exit_on_error(&mut self, event_loop: &ActiveEventLoop, result: Result<()>) {
        if result.is_err() {
            self.outcome = result;
            self.triangle = None;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.triangle.is_none() {
            let result = self.open(event_loop);
            self.exit_on_error(event_loop, result);
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(triangle) = &mut self.triangle else { return };
        match event {
            // Only this event draws. A frame for each input event would leave the window unable to keep up.
            WindowEvent::RedrawRequested => {
                let result = triangle.redraw();
                self.exit_on_error(event_loop, result);
            }
            WindowEvent::Resized(_) => triangle.window.request_redraw(),
            WindowEvent::CloseRequested => event_loop.exit(),
            _ => {}
        }
    }

    /// Drivers talk to the display until the instance is gone, and the display closes with the loop.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.triangle = None;
    }
}

fn main() -> ExitCode {
    let mut app = App { triangle: None, outcome: Ok(()) };
    let ran = EventLoop::new().and_then(|event_loop| event_loop.run_app(&mut app));
    if let Err(error) = app.outcome.and(ran.map_err(Into::into)) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
