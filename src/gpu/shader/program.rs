//! What a pipeline's shaders ask of it, once they are checked against each other.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html>

use std::collections::BTreeMap;
use std::ffi::CString;
use std::fmt;

use ash::vk;

use super::Reflection;
use super::spirv::Number;
use crate::compiler::first_binding;
use crate::gpu::Feature;

/// The shaders of one pipeline, linked.
#[derive(Debug, Clone)]
pub(in crate::gpu) struct Program {
    /// In pipeline order.
    pub stages: Vec<LinkedStage>,
    /// Every resource that a stage uses, once each, sorted by set and binding.
    pub slots: Vec<Slot>,
    /// How the stages use each of those slots, in the same order.
    pub uses: Vec<SlotUse>,
    /// The end of the last push constant, in bytes.
    pub push_size: u32,
    /// One for each location that the vertex shader reads. A matrix gives one per column, all of the same names.
    pub inputs: Vec<Port>,
    /// One for each colour target that the pixel shader writes. A second source for blending is left out.
    pub outputs: Vec<Port>,
    /// The bytes per vertex that go to stream-out buffer 0, if any do.
    pub stream_out_stride: Option<u32>,
    /// What the device must support.
    pub features: Vec<Feature>,
    /// Whether the vertex shader reads Direct3D's vertex or instance ID, which leave out the draw's bases.
    pub direct3d_ids: bool,
    /// The resources that an HLSL source declares and no stage uses.
    pub unused_names: Vec<String>,
    /// The type of each specialisation constant, by ID.
    pub constants: BTreeMap<u32, Scalar>,
    /// A compute shader's threads in a group, with specialisation constants at their defaults. Otherwise zeros.
    pub workgroup_size: [u32; 3],
    /// The bytes of group-shared memory that a compute shader declares.
    pub shared_bytes: u32,
    pub reflection: Reflection,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::gpu) struct Scalar {
    pub number: Number,
    pub bytes: u32,
}

/// One stage, ready for `vkCreateShaderModule`.
#[derive(Debug, Clone)]
pub(in crate::gpu) struct LinkedStage {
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
    /// The keys that find it, never empty: the variable's name, its block's, and last its register.
    pub names: Vec<String>,
    /// Only HLSL has registers. An array has the register of its first element.
    pub register: Option<Register>,
    pub kind: SlotKind,
    /// The number of descriptors, which is 1 unless it is an array.
    pub count: u32,
}

impl Slot {
    /// Whether it, or one of its elements, lies in this register.
    pub fn has_register(&self, register: Register) -> bool {
        self.register.is_some_and(|first| {
            let element = register.number.checked_sub(first.number);
            first.class == register.class && element.is_some_and(|element| element < self.count)
        })
    }
}

/// What the shaders of a pipeline do with one [`Slot`].
#[derive(Debug, Clone, Copy)]
pub(in crate::gpu) struct SlotUse {
    pub stages: vk::ShaderStageFlags,
    /// Whether any of them declares it as an array with no length.
    pub is_unbounded: bool,
    /// Whether any of them compares depths with it, as `SampleCmp` does.
    pub compares: bool,
}

/// An HLSL register, such as `t3`. Its space is the descriptor set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) struct Register {
    /// `b`, `s`, `t` or `u`.
    pub class: char,
    pub number: u32,
}

impl Register {
    pub fn parse(text: &str) -> Option<Self> {
        let mut characters = text.chars();
        let class = characters.next().filter(|&class| first_binding(class).is_some())?;
        let digits = characters.as_str();
        // `parse` accepts a leading plus sign, but `t+1` is no register.
        let number = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
        Some(Self { class, number })
    }

    /// The binding that our compilers give it.
    pub fn binding(self) -> u32 {
        first_binding(self.class).unwrap_or(0).saturating_add(self.number)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.class, self.number)
    }
}

/// What a binding takes. Sizes are the least that a buffer must hold, in bytes. A storage format is `UNDEFINED`
/// where the shader takes any.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) enum SlotKind {
    Constants {
        size: u32,
    },
    Storage {
        size: u32,
        writable: bool,
    },
    /// The hidden counter of the storage buffer at the binding `of`, in the same set.
    Counter {
        of: u32,
    },
    TexelBuffer {
        number: Number,
    },
    StorageTexelBuffer {
        number: Number,
        format: vk::Format,
    },
    Image(ImageShape),
    CombinedImage(ImageShape),
    StorageImage {
        shape: ImageShape,
        format: vk::Format,
    },
    Sampler,
}

/// The kind of image that a shader declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::gpu) struct ImageShape {
    pub view_type: vk::ImageViewType,
    pub multisampled: bool,
    /// Declared with a sampler for depth comparison, as GLSL's `sampler2DShadow` is.
    pub shadow: bool,
    pub number: Number,
}

/// A vertex input or a colour output.
#[derive(Debug, Clone)]
pub(in crate::gpu) struct Port {
    /// The HLSL semantic of each location that the variable takes, the first also without a final 0, and then the
    /// variable's name. Stripped SPIR-V has none.
    pub names: Vec<String>,
    pub location: u32,
    pub number: Number,
}
