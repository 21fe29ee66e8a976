//! Optional abilities of a device, and the chain of structures that asks for and enables them.
//!
//! Direct3D 12: `CheckFeatureSupport`. Specification:
//! [Features](https://docs.vulkan.org/spec/latest/chapters/features.html).

use std::ffi::CStr;
use std::fmt;

use ash::{ext, khr, vk};

/// Declares each feature once: its variant, and the field of [`FeatureChain`] that holds it, under Vulkan's name.
macro_rules! features {
    ($($(#[$doc:meta])* $variant:ident = $name:literal in $group:ident.$field:ident,)+) => {
        /// Something that a Vulkan 1.3 device may lack. Each is enabled wherever it is offered.
        ///
        /// ```
        /// # use southpaw::gpu::*;
        /// fn fill_mode(device: &Device) -> vk::PolygonMode {
        ///     if device.supports(Feature::Wireframe) { vk::PolygonMode::LINE } else { vk::PolygonMode::FILL }
        /// }
        /// ```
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

        impl FeatureChain {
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
    Timestamps = "timestampValidBits" in properties.timestamps,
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
    /// BC1 to BC7 textures.
    BlockCompression = "textureCompressionBC" in core.texture_compression_bc,
    /// Arrays of cubes.
    CubeArrays = "imageCubeArray" in core.image_cube_array,
    /// A sampler's border in any colour.
    CustomBorderColor = "customBorderColorWithoutFormat" in border.custom_border_color_without_format,
    /// The address mode that mirrors once and then clamps.
    MirrorOnce = "samplerMirrorClampToEdge" in v12.sampler_mirror_clamp_to_edge,
    /// Blending with a pixel shader's second output.
    DualSourceBlend = "dualSrcBlend" in core.dual_src_blend,
    /// `SV_RenderTargetArrayIndex` from a vertex or domain shader.
    OutputLayer = "shaderOutputLayer" in v12.shader_output_layer,
    /// Occlusion queries that count samples, and do not only tell whether there were any.
    PreciseOcclusion = "occlusionQueryPrecise" in core.occlusion_query_precise,
    /// Indirect draws whose number is in a buffer too.
    IndirectCount = "drawIndirectCount" in v12.draw_indirect_count,
    /// Many indirect draws in one command. Without it, a command is recorded for each.
    MultiDrawIndirect = "multiDrawIndirect" in core.multi_draw_indirect,
    /// A first instance other than 0 in an indirect draw.
    IndirectFirstInstance = "drawIndirectFirstInstance" in core.draw_indirect_first_instance,
    /// A run-time index into an array of textures or samplers.
    TextureIndexing = "shaderSampledImageArrayDynamicIndexing" in core.shader_sampled_image_array_dynamic_indexing,
    /// An index into an array of textures or samplers that differs within a draw.
    NonUniformTextureIndexing = "shaderSampledImageArrayNonUniformIndexing" in v12.shader_sampled_image_array_non_uniform_indexing,
    /// A run-time index into an array of constant buffers.
    ConstantBufferIndexing = "shaderUniformBufferArrayDynamicIndexing" in core.shader_uniform_buffer_array_dynamic_indexing,
    /// An index into an array of constant buffers that differs within a draw.
    NonUniformConstantBufferIndexing = "shaderUniformBufferArrayNonUniformIndexing" in v12.shader_uniform_buffer_array_non_uniform_indexing,
    /// A run-time index into an array of storage buffers.
    StorageBufferIndexing = "shaderStorageBufferArrayDynamicIndexing" in core.shader_storage_buffer_array_dynamic_indexing,
    /// An index into an array of storage buffers that differs within a draw.
    NonUniformStorageBufferIndexing = "shaderStorageBufferArrayNonUniformIndexing" in v12.shader_storage_buffer_array_non_uniform_indexing,
    /// A run-time index into an array of storage images.
    StorageImageIndexing = "shaderStorageImageArrayDynamicIndexing" in core.shader_storage_image_array_dynamic_indexing,
    /// An index into an array of storage images that differs within a draw.
    NonUniformStorageImageIndexing = "shaderStorageImageArrayNonUniformIndexing" in v12.shader_storage_image_array_non_uniform_indexing,
    /// Reading a storage image whose format the shader does not state.
    StorageReadWithoutFormat = "shaderStorageImageReadWithoutFormat" in core.shader_storage_image_read_without_format,
    /// Writing a storage image whose format the shader does not state.
    StorageWriteWithoutFormat = "shaderStorageImageWriteWithoutFormat" in core.shader_storage_image_write_without_format,
    /// Storage images with two channels, or with fewer than 32 bits to a texel.
    StorageExtendedFormats = "shaderStorageImageExtendedFormats" in core.shader_storage_image_extended_formats,
    /// 64-bit integers in shaders.
    Int64 = "shaderInt64" in core.shader_int64,
    /// 16-bit integers in shaders.
    Int16 = "shaderInt16" in core.shader_int16,
    /// 16-bit floats in shaders.
    Float16 = "shaderFloat16" in v12.shader_float16,
    /// 16-bit numbers in storage buffers.
    StorageBuffer16 = "storageBuffer16BitAccess" in v11.storage_buffer16_bit_access,
    /// 16-bit numbers in constant buffers too.
    ConstantBuffer16 = "uniformAndStorageBuffer16BitAccess" in v11.uniform_and_storage_buffer16_bit_access,
    /// 16-bit numbers in push constants.
    PushConstants16 = "storagePushConstant16" in v11.storage_push_constant16,
    /// 16-bit numbers as a stage's inputs and outputs.
    InputOutput16 = "storageInputOutput16" in v11.storage_input_output16,
    /// A lowest level, given to `Sample` in a shader.
    MinLod = "shaderResourceMinLod" in core.shader_resource_min_lod,
    /// A point size written by a geometry or domain shader.
    GeometryPointSize = "shaderTessellationAndGeometryPointSize" in core.shader_tessellation_and_geometry_point_size,
    /// HLSL's `Wave` and `Quad` functions, in pixel and compute shaders.
    WaveOperations = "subgroupSupportedOperations" in properties.wave_operations,
    /// The registers, instructions and other statistics of compiled shaders.
    ShaderStatistics = "pipelineExecutableInfo" in executables.pipeline_executable_info,
}

/// The device extensions that are enabled where offered. A device that offers the portability
/// subset must have it enabled.
pub const EXTENSIONS: [&CStr; 10] = [
    khr::swapchain::NAME,
    ext::transform_feedback::NAME,
    ext::depth_clip_enable::NAME,
    ext::depth_clip_control::NAME,
    ext::line_rasterization::NAME,
    ext::custom_border_color::NAME,
    ext::shader_viewport_index_layer::NAME,
    ext::robustness2::NAME,
    khr::pipeline_executable_properties::NAME,
    khr::portability_subset::NAME,
];

/// Every feature structure that we read or enable. Vulkan takes them as one list, linked through `pNext`.
#[derive(Default, Clone, Copy)]
pub struct FeatureChain {
    core: vk::PhysicalDeviceFeatures,
    v11: vk::PhysicalDeviceVulkan11Features<'static>,
    v12: vk::PhysicalDeviceVulkan12Features<'static>,
    v13: vk::PhysicalDeviceVulkan13Features<'static>,
    stream_out: vk::PhysicalDeviceTransformFeedbackFeaturesEXT<'static>,
    depth_clip: vk::PhysicalDeviceDepthClipEnableFeaturesEXT<'static>,
    depth_range: vk::PhysicalDeviceDepthClipControlFeaturesEXT<'static>,
    lines: vk::PhysicalDeviceLineRasterizationFeaturesEXT<'static>,
    border: vk::PhysicalDeviceCustomBorderColorFeaturesEXT<'static>,
    robustness: vk::PhysicalDeviceRobustness2FeaturesEXT<'static>,
    executables: vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR<'static>,
    portability: vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>,
    properties: FromProperties,
}

/// Vulkan reports these as properties, and they need no enabling.
#[derive(Default, Clone, Copy)]
struct FromProperties {
    wave_operations: vk::Bool32,
    timestamps: vk::Bool32,
}

impl FeatureChain {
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

    /// What Vulkan on Metal may lack. Only a device with the portability subset fills this in.
    pub fn portability(&self) -> vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static> {
        self.portability
    }

    /// Of the features that the device offers, those that we use. Enabling more can slow a driver down.
    pub fn wanted(mut self) -> Self {
        let mut wanted = Self::default();
        for &feature in Feature::ALL {
            *wanted.flag(feature) = *self.flag(feature);
        }
        // Direct3D reads zeros outside a buffer or an image. Core Vulkan's robust access only rules out a fault.
        // `VK_EXT_robustness2` promises the zeros.
        wanted.core.robust_buffer_access = self.core.robust_buffer_access;
        wanted.v13.robust_image_access = self.v13.robust_image_access;
        wanted.robustness.robust_buffer_access2 = self.robustness.robust_buffer_access2;
        wanted.robustness.robust_image_access2 = self.robustness.robust_image_access2;
        // Vulkan asks for these to be enabled along with features and extensions that we use.
        wanted.v12.shader_output_viewport_index = self.v12.shader_output_viewport_index;
        wanted.border.custom_border_colors = self.border.custom_border_colors;
        wanted.core.full_draw_index_uint32 = self.core.full_draw_index_uint32;
        // Vulkan 1.3 requires these. They let wave operations take 16 and 64 bits, and any lane's index.
        wanted.v12.shader_subgroup_extended_types = self.v12.shader_subgroup_extended_types;
        wanted.v12.subgroup_broadcast_dynamic_id = self.v12.subgroup_broadcast_dynamic_id;
        wanted.v13.shader_integer_dot_product = self.v13.shader_integer_dot_product;
        wanted.portability = self.portability;
        wanted.portability.p_next = std::ptr::null_mut();
        // Every Vulkan 1.3 device has the rest.
        wanted.v12 =
            wanted.v12.timeline_semaphore(true).host_query_reset(true).uniform_buffer_standard_layout(true);
        wanted.v13 = wanted
            .v13
            .dynamic_rendering(true)
            .synchronization2(true)
            .maintenance4(true)
            .shader_demote_to_helper_invocation(true)
            .shader_terminate_invocation(true);
        wanted
    }

    /// Enables the features of an extension that became part of Vulkan 1.1 or 1.2. Gives false if the main one is
    /// not offered, since Vulkan then forbids the extension.
    pub fn enable_features_of(&mut self, extension: &CStr, offered: &Self) -> bool {
        macro_rules! enable {
            ($($field:ident),+) => { $(self.v12.$field = offered.v12.$field;)+ };
        }
        let main_feature = if extension == ext::descriptor_indexing::NAME {
            // Updating buffers after they are bound is left out, since a device may forbid it with robust access.
            enable!(
                descriptor_indexing,
                runtime_descriptor_array,
                descriptor_binding_partially_bound,
                descriptor_binding_variable_descriptor_count,
                descriptor_binding_update_unused_while_pending,
                descriptor_binding_sampled_image_update_after_bind,
                descriptor_binding_storage_image_update_after_bind
            );
            self.v12.descriptor_indexing
        } else if extension == ext::sampler_filter_minmax::NAME {
            enable!(sampler_filter_minmax);
            self.v12.sampler_filter_minmax
        } else if extension == khr::draw_indirect_count::NAME {
            self.v12.draw_indirect_count
        } else if extension == khr::sampler_mirror_clamp_to_edge::NAME {
            self.v12.sampler_mirror_clamp_to_edge
        } else if extension == khr::shader_draw_parameters::NAME {
            self.v11.shader_draw_parameters
        } else if extension == ext::shader_viewport_index_layer::NAME {
            self.v12.shader_output_viewport_index & self.v12.shader_output_layer
        } else {
            vk::TRUE
        };
        main_feature == vk::TRUE
    }

    /// Joins the structures of these extensions into one list. A chain can be linked once.
    pub fn link(&mut self, extensions: &[&CStr]) -> vk::PhysicalDeviceFeatures2<'_> {
        let mut head = vk::PhysicalDeviceFeatures2::default()
            .features(self.core)
            .push_next(&mut self.v11)
            .push_next(&mut self.v12)
            .push_next(&mut self.v13);
        let optional: [(_, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); 8] = [
            (ext::transform_feedback::NAME, &mut self.stream_out),
            (ext::depth_clip_enable::NAME, &mut self.depth_clip),
            (ext::depth_clip_control::NAME, &mut self.depth_range),
            (ext::line_rasterization::NAME, &mut self.lines),
            (ext::custom_border_color::NAME, &mut self.border),
            (ext::robustness2::NAME, &mut self.robustness),
            (khr::pipeline_executable_properties::NAME, &mut self.executables),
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
