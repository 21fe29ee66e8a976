//! Optional abilities of a device, and the chain of structures that asks for and enables them.
//!
//! Direct3D 12: `CheckFeatureSupport`.

use std::ffi::CStr;
use std::fmt;

use ash::{ext, khr, vk};

/// Declares each feature once: its variant, and the field of [`Chain`] that holds it, under Vulkan's name.
macro_rules! features {
    ($($(#[$doc:meta])* $variant:ident = $name:literal in $group:ident.$field:ident,)+) => {
        /// Something that a Vulkan 1.3 device may lack. Each is enabled wherever it is offered.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Feature {
            $($(#[$doc])* $variant,)+
        }

        impl Feature {
            /// Every feature.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl fmt::Display for Feature {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)+
                })
            }
        }

        impl Chain {
            pub fn flag(&mut self, feature: Feature) -> &mut vk::Bool32 {
                match feature {
                    $(Feature::$variant => &mut self.$group.$field,)+
                }
            }
        }
    };
}

features! {
    /// Geometry shaders, and topologies with adjacency.
    Geometry = "geometryShader" in core.geometry_shader,
    /// Hull and domain shaders.
    Tessellation = "tessellationShader" in core.tessellation_shader,
    /// Capturing vertices in a buffer, and drawing them from it.
    StreamOut = "transformFeedback" in stream_out.transform_feedback,
    /// Counts of vertices, primitives and shader runs.
    PipelineStatistics = "pipelineStatisticsQuery" in core.pipeline_statistics_query,
    /// The device's clock, for timing passes.
    Timestamps = "timestampValidBits" in queue.timestamps,
    /// Triangles drawn as lines.
    Wireframe = "fillModeNonSolid" in core.fill_mode_non_solid,
    /// Depth clamped to the viewport's range.
    DepthClamp = "depthClamp" in core.depth_clamp,
    /// Depth clipping switched apart from clamping.
    DepthClipEnable = "depthClipEnable" in depth_clip.depth_clip_enable,
    /// A limit on depth bias.
    DepthBiasClamp = "depthBiasClamp" in core.depth_bias_clamp,
    /// OpenGL's depth range of −1 to 1.
    SymmetricDepth = "depthClipControl" in depth_range.depth_clip_control,
    /// Lines that follow Direct3D's diamond rule.
    BresenhamLines = "bresenhamLines" in lines.bresenham_lines,
    /// User clip planes.
    ClipDistance = "shaderClipDistance" in core.shader_clip_distance,
    /// User cull planes.
    CullDistance = "shaderCullDistance" in core.shader_cull_distance,
    /// Anisotropic texture filtering.
    Anisotropy = "samplerAnisotropy" in core.sampler_anisotropy,
    /// A different blend state for each target.
    IndependentBlend = "independentBlend" in core.independent_blend,
    /// A pixel shader that runs for each sample.
    SampleShading = "sampleRateShading" in core.sample_rate_shading,
    /// Points wider than a pixel.
    LargePoints = "largePoints" in core.large_points,
    /// A draw's base vertex and first instance, read in a shader.
    DrawParameters = "shaderDrawParameters" in v11.shader_draw_parameters,
    /// Buffer writes from a pixel shader.
    PixelStores = "fragmentStoresAndAtomics" in core.fragment_stores_and_atomics,
    /// Buffer writes from the stages before the rasteriser.
    VertexStores = "vertexPipelineStoresAndAtomics" in core.vertex_pipeline_stores_and_atomics,
    /// Texture gathers with variable offsets.
    GatherOffsets = "shaderImageGatherExtended" in core.shader_image_gather_extended,
    /// Buffers whose fields are packed as tightly as HLSL's can be.
    ScalarLayout = "scalarBlockLayout" in v12.scalar_block_layout,
    /// Doubles in shaders.
    Float64 = "shaderFloat64" in core.shader_float64,
}

/// The device extensions that are enabled where offered. The specification demands that of the last.
pub(super) const EXTENSIONS: [&CStr; 6] = [
    khr::swapchain::NAME,
    ext::transform_feedback::NAME,
    ext::depth_clip_enable::NAME,
    ext::depth_clip_control::NAME,
    ext::line_rasterization::NAME,
    khr::portability_subset::NAME,
];

/// Every feature structure that we read or enable.
#[derive(Default, Clone, Copy)]
pub(super) struct Chain {
    core: vk::PhysicalDeviceFeatures,
    v11: vk::PhysicalDeviceVulkan11Features<'static>,
    v12: vk::PhysicalDeviceVulkan12Features<'static>,
    v13: vk::PhysicalDeviceVulkan13Features<'static>,
    stream_out: vk::PhysicalDeviceTransformFeedbackFeaturesEXT<'static>,
    depth_clip: vk::PhysicalDeviceDepthClipEnableFeaturesEXT<'static>,
    depth_range: vk::PhysicalDeviceDepthClipControlFeaturesEXT<'static>,
    lines: vk::PhysicalDeviceLineRasterizationFeaturesEXT<'static>,
    portability: vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>,
    queue: QueueFeatures,
}

/// Vulkan reports these for each queue family, and they need no enabling.
#[derive(Default, Clone, Copy)]
struct QueueFeatures {
    timestamps: vk::Bool32,
}

impl Chain {
    /// What a Vulkan 1.3 device with these extensions offers.
    pub fn query(instance: &ash::Instance, device: vk::PhysicalDevice, extensions: &[&CStr]) -> Self {
        let mut chain = Self::default();
        let mut head = chain.link(extensions);
        // SAFETY: the chain holds only structures that the device knows.
        unsafe { instance.get_physical_device_features2(device, &mut head) };
        chain.core = head.features;
        chain
    }

    /// A driver older than Vulkan 1.3 leaves that version's structure as it was.
    pub fn has_1_3(&self) -> bool {
        self.v13.dynamic_rendering == vk::TRUE
    }

    /// The part of this offer that we use. Enabling more can slow a driver down.
    pub fn wanted(mut self) -> Self {
        let mut wanted = Self::default();
        for &feature in Feature::ALL {
            *wanted.flag(feature) = *self.flag(feature);
        }
        // With this, a bad index reads zeros or some other part of its buffer, except on MoltenVK.
        wanted.core.robust_buffer_access = self.core.robust_buffer_access;
        wanted.core.full_draw_index_uint32 = self.core.full_draw_index_uint32;
        wanted.portability = self.portability;
        wanted.portability.p_next = std::ptr::null_mut();
        // Every Vulkan 1.3 device has the rest.
        wanted.v12 = wanted.v12.timeline_semaphore(true).uniform_buffer_standard_layout(true);
        wanted.v13 = (wanted.v13.dynamic_rendering(true).synchronization2(true).maintenance4(true))
            .shader_demote_to_helper_invocation(true)
            .shader_terminate_invocation(true);
        wanted
    }

    /// Joins the structures of these extensions into one list. A chain can be linked once.
    pub fn link(&mut self, extensions: &[&CStr]) -> vk::PhysicalDeviceFeatures2<'_> {
        let mut head = vk::PhysicalDeviceFeatures2::default()
            .features(self.core)
            .push_next(&mut self.v11)
            .push_next(&mut self.v12)
            .push_next(&mut self.v13);
        let optional: [(_, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); 5] = [
            (ext::transform_feedback::NAME, &mut self.stream_out),
            (ext::depth_clip_enable::NAME, &mut self.depth_clip),
            (ext::depth_clip_control::NAME, &mut self.depth_range),
            (ext::line_rasterization::NAME, &mut self.lines),
            (khr::portability_subset::NAME, &mut self.portability),
        ];
        for (extension, structure) in optional {
            if extensions.contains(&extension) {
                head = head.push_next(structure);
            }
        }
        head
    }
}
