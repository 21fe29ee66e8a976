//! What a pipeline's shaders ask of it, once they are checked against each other.

use std::ffi::CString;

use ash::vk;

use crate::gpu::Feature;

/// The shaders of one pipeline, linked.
pub(in crate::gpu) struct Program {
    /// In pipeline order.
    pub stages: Vec<Stage>,
    /// Every resource that a stage declares, once each, sorted by set and binding.
    pub slots: Vec<Slot>,
    /// The end of the last push constant, in bytes.
    pub push_size: u32,
    /// One for each location that the vertex shader reads. A matrix gives one per column, all of one name.
    pub inputs: Vec<Port>,
    /// One for each colour target that the pixel shader writes.
    pub outputs: Vec<Port>,
    /// The bytes per vertex that go to stream-out buffer 0, if any do.
    pub stream_out_stride: Option<u32>,
    /// What the device must support.
    pub features: Vec<Feature>,
    /// Whether the vertex shader reads Direct3D's vertex or instance ID, which leave out the draw's bases.
    pub direct3d_ids: bool,
}

/// One stage, ready for `vkCreateShaderModule`.
pub(in crate::gpu) struct Stage {
    pub name: String,
    pub stage: vk::ShaderStageFlags,
    pub entry: CString,
    pub words: Vec<u32>,
}

/// One binding of a descriptor set.
#[derive(Debug, Clone)]
pub(in crate::gpu) struct Slot {
    pub set: u32,
    pub binding: u32,
    /// The keys that find it, never empty: the variable's name, its block's, its register.
    pub names: Vec<String>,
    pub kind: SlotKind,
}

/// What a binding takes. Sizes are the least that a buffer must hold, in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) enum SlotKind {
    Constants { size: u32 },
    Storage { size: u32, writable: bool },
    Image(ImageShape),
    CombinedImage(ImageShape),
    Sampler,
}

/// The kind of image that a shader samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) struct ImageShape {
    pub cube: bool,
    pub multisampled: bool,
    /// Declared for depth comparison, as `sampler2DShadow` is.
    pub shadow: bool,
    pub number: Number,
}

/// A vertex input or a colour output.
#[derive(Debug, Clone)]
pub(in crate::gpu) struct Port {
    /// The variable's name and its HLSL semantic, with and without a final 0. Stripped SPIR-V has none.
    pub names: Vec<String>,
    pub location: u32,
    pub number: Number,
}

/// How a shader sees the components of a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) enum Number {
    Float,
    Signed,
    Unsigned,
}
