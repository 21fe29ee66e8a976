//! The device features that a module's capabilities and extensions need.
//!
//! <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html#spirvenv-capabilities>

use ash::vk;
use spirv::{Capability, Op};

use super::Checked;
use super::hlsl::REFLECTION_EXTENSIONS;
use super::spirv::Module;
use crate::gpu::Feature;

/// The SPIR-V extensions that are part of Vulkan 1.3 and need no more than a capability that is checked anyway.
const CORE_EXTENSIONS: [&str; 9] = [
    "SPV_EXT_demote_to_helper_invocation",
    "SPV_EXT_descriptor_indexing",
    "SPV_EXT_shader_viewport_index_layer",
    "SPV_KHR_16bit_storage",
    "SPV_KHR_integer_dot_product",
    "SPV_KHR_non_semantic_info",
    "SPV_KHR_shader_draw_parameters",
    "SPV_KHR_storage_buffer_storage_class",
    "SPV_KHR_terminate_invocation",
];

/// A module may only declare what the device was opened with, so whatever is not known here is refused.
pub(super) fn required_by(module: &Module, stage: vk::ShaderStageFlags) -> Checked<Vec<Feature>> {
    for name in module.all(Op::Extension).map(|extension| extension.string(0)) {
        if !CORE_EXTENSIONS.contains(&name.as_str()) && !REFLECTION_EXTENSIONS.contains(&name.as_str()) {
            return Err(format!("it needs the extension {name:?}, which Southpaw does not enable"));
        }
    }
    let mut features = Vec::new();
    for number in module.all(Op::Capability).map(|capability| capability.word(0)) {
        let capability =
            Capability::from_u32(number).ok_or_else(|| format!("capability {number} is unknown"))?;
        features.extend(feature(capability)?);
    }
    let has_waves = stage == vk::ShaderStageFlags::FRAGMENT || stage == vk::ShaderStageFlags::COMPUTE;
    if features.contains(&Feature::WaveOperations) && !has_waves {
        return Err("wave operations are supported only in pixel and compute shaders".into());
    }
    Ok(features)
}

/// `None` for a capability that every Vulkan 1.3 device has.
fn feature(capability: Capability) -> Checked<Option<Feature>> {
    Ok(Some(match capability {
        Capability::Shader
        | Capability::Matrix
        | Capability::ImageQuery
        | Capability::DerivativeControl
        | Capability::DemoteToHelperInvocation
        | Capability::Sampled1D
        | Capability::Image1D
        | Capability::SampledBuffer
        | Capability::ImageBuffer
        | Capability::DotProduct
        | Capability::DotProductInputAll
        | Capability::DotProductInput4x8BitPacked
        | Capability::ShaderNonUniform => return Ok(None),
        // Linking gives every unbounded array a length, and removes this.
        Capability::RuntimeDescriptorArray => return Ok(None),
        Capability::Geometry => Feature::Geometry,
        Capability::Tessellation => Feature::Tessellation,
        Capability::GeometryPointSize | Capability::TessellationPointSize => Feature::GeometryPointSize,
        Capability::TransformFeedback => Feature::StreamOut,
        Capability::ClipDistance => Feature::ClipDistance,
        Capability::CullDistance => Feature::CullDistance,
        Capability::SampleRateShading | Capability::InterpolationFunction => Feature::SampleShading,
        Capability::DrawParameters => Feature::DrawParameters,
        Capability::ShaderLayer | Capability::ShaderViewportIndexLayerEXT => Feature::OutputLayer,
        Capability::ImageGatherExtended => Feature::GatherOffsets,
        Capability::MinLod => Feature::MinLod,
        Capability::SampledCubeArray | Capability::ImageCubeArray => Feature::CubeArrays,
        Capability::StorageImageExtendedFormats => Feature::StorageExtendedFormats,
        Capability::StorageImageReadWithoutFormat => Feature::StorageReadWithoutFormat,
        Capability::StorageImageWriteWithoutFormat => Feature::StorageWriteWithoutFormat,
        Capability::SampledImageArrayDynamicIndexing => Feature::TextureIndexing,
        Capability::UniformBufferArrayDynamicIndexing => Feature::ConstantBufferIndexing,
        Capability::StorageBufferArrayDynamicIndexing => Feature::StorageBufferIndexing,
        Capability::StorageImageArrayDynamicIndexing => Feature::StorageImageIndexing,
        Capability::SampledImageArrayNonUniformIndexing => Feature::NonUniformTextureIndexing,
        Capability::UniformBufferArrayNonUniformIndexing => Feature::NonUniformConstantBufferIndexing,
        Capability::StorageBufferArrayNonUniformIndexing => Feature::NonUniformStorageBufferIndexing,
        Capability::StorageImageArrayNonUniformIndexing => Feature::NonUniformStorageImageIndexing,
        Capability::Float64 => Feature::Float64,
        Capability::Float16 => Feature::Float16,
        Capability::Int64 => Feature::Int64,
        Capability::Int16 => Feature::Int16,
        Capability::StorageBuffer16BitAccess => Feature::StorageBuffer16,
        Capability::UniformAndStorageBuffer16BitAccess => Feature::ConstantBuffer16,
        Capability::StoragePushConstant16 => Feature::PushConstants16,
        Capability::StorageInputOutput16 => Feature::InputOutput16,
        Capability::GroupNonUniform
        | Capability::GroupNonUniformVote
        | Capability::GroupNonUniformArithmetic
        | Capability::GroupNonUniformBallot
        | Capability::GroupNonUniformShuffle
        | Capability::GroupNonUniformQuad => Feature::WaveOperations,
        other => return Err(format!("it needs the capability {other:?}, which Southpaw does not enable")),
    }))
}
