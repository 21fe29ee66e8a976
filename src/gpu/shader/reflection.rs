//! What a shader or a pipeline takes and gives, for its user to read. Direct3D 12: `ID3D12ShaderReflection`.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html>

use std::fmt;

use ash::vk;
use spirv::{Decoration, StorageClass};

use super::entry_point::EntryPoint;
use super::program::{Slot, SlotKind};
use super::resources;
use super::spirv::{Number, Symbols, Type, Variable, size_in_block};
use super::varyings::Varying;

/// The interface of a [`Shader`](super::Shader), or of all the stages of a pipeline.
///
/// HLSL's compilers drop what an entry point does not use, so that is not listed.
///
/// ```
/// use southpaw::gpu::{ShaderSource, vk};
///
/// let text = "cbuffer Material : register(b1) { float3 tint; float gloss; };
///             float4 PS() : SV_Target { return float4(tint, gloss); }";
/// let shader = ShaderSource::hlsl("paint.hlsl", text, "PS", vk::ShaderStageFlags::FRAGMENT).compile()?;
/// let reflection = shader.reflection();
/// assert_eq!(reflection.resources[0].register.as_deref(), Some("b1"));
/// assert_eq!(reflection.constant_blocks[0].members[1].offset, 12);
/// # Ok::<(), southpaw::gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "ID3D12ShaderReflection")]
pub struct Reflection {
    /// What the first stage reads, by location. HLSL's system values come last.
    pub inputs: Vec<ShaderVariable>,
    /// What the last stage writes, in the same order.
    pub outputs: Vec<ShaderVariable>,
    /// The buffers, images and samplers, by space and binding.
    pub resources: Vec<ShaderResource>,
    /// What each constant buffer holds, and the push constants.
    pub constant_blocks: Vec<ConstantBlock>,
    /// A compute shader's threads in a group.
    pub workgroup_size: Option<[u32; 3]>,
}

/// An input or an output of a shader, as [`Reflection`] lists it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShaderVariable {
    /// The name of the parameter, field or variable.
    pub name: String,
    /// The HLSL semantic, in capitals and with its index, such as `TEXCOORD0`.
    pub semantic: Option<String>,
    /// Its first location. A system value that Vulkan provides has none.
    pub location: Option<u32>,
    /// The type in the shader's own language, such as `float3` or `vec3`.
    pub type_name: String,
}

/// A buffer, image or sampler that a shader declares. What you bind to it is a [`Resource`](crate::gpu::Resource).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShaderResource {
    /// The name to bind it by.
    pub name: String,
    /// The HLSL register, such as `t0`.
    pub register: Option<String>,
    /// The register space, which is the descriptor set.
    pub space: u32,
    /// The binding in that set. A pipeline moves an HLSL resource whose binding another one has.
    pub binding: u32,
    /// What it takes.
    pub kind: ResourceKind,
    /// The shape of an image.
    pub view_type: Option<vk::ImageViewType>,
    /// The number of elements: 1 unless it is an array, and 0 for a shader's unbounded array.
    pub count: u32,
}

/// What a [`ShaderResource`] takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResourceKind {
    /// `cbuffer`, or GLSL's `uniform` block.
    ConstantBuffer,
    /// `StructuredBuffer` and `ByteAddressBuffer`, or GLSL's `readonly buffer`.
    ReadOnlyBuffer,
    /// `RWStructuredBuffer` and `RWByteAddressBuffer`, or GLSL's `buffer`.
    StorageBuffer,
    /// The hidden counter of an append, consume or structured buffer, which is bound along with that buffer.
    Counter,
    /// `Buffer`, or GLSL's `textureBuffer`.
    TexelBuffer,
    /// `RWBuffer`, or GLSL's `imageBuffer`.
    StorageTexelBuffer,
    /// `Texture2D` and its relatives, or GLSL's `texture2D`.
    Texture,
    /// A texture with its sampler, such as GLSL's `sampler2D`.
    CombinedTexture,
    /// `RWTexture2D` and its relatives, or GLSL's `image2D`.
    StorageImage,
    /// `SamplerState`, or GLSL's `sampler`.
    Sampler,
}

/// The layout of a constant buffer, or of the push constants.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConstantBlock {
    /// The name of its [`ShaderResource`]. HLSL's globals are in `$Global`.
    pub name: String,
    /// Whether it is pushed, and so is not a resource.
    pub is_push_constants: bool,
    /// The end of its last member, in bytes.
    pub size: u32,
    /// In the order of the source.
    pub members: Vec<ConstantMember>,
}

/// One constant of a [`ConstantBlock`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConstantMember {
    /// Its name in the source.
    pub name: String,
    /// The type in the shader's own language, such as `row_major float4x4` or `Light[16]`. A `bool` is a `uint`.
    pub type_name: String,
    /// The bytes from the start of the block.
    pub offset: u32,
    /// The bytes from there to the end of its last scalar.
    pub size: u32,
    /// The members of a struct, or of the first struct of an array.
    pub members: Vec<ConstantMember>,
}

impl Reflection {
    /// `stages` are in pipeline order.
    pub(super) fn new(stages: &[&EntryPoint], slots: &[Slot]) -> Self {
        let list = |varyings: &[Varying]| {
            let mut variables: Vec<ShaderVariable> = varyings.iter().map(Varying::reflect).collect();
            variables.sort_by_key(|variable| variable.location.unwrap_or(u32::MAX));
            variables
        };
        let mut resources: Vec<ShaderResource> = slots.iter().map(ShaderResource::new).collect();
        resources.sort_by_key(|resource| (resource.space, resource.binding));
        let mut constant_blocks = Vec::new();
        for block in stages.iter().flat_map(|stage| &stage.constant_blocks) {
            if !constant_blocks.contains(block) {
                constant_blocks.push(block.clone());
            }
        }
        let compute = stages.iter().find(|stage| stage.stage == vk::ShaderStageFlags::COMPUTE);
        Self {
            inputs: stages.first().map(|stage| list(&stage.inputs)).unwrap_or_default(),
            outputs: stages.last().map(|stage| list(&stage.outputs)).unwrap_or_default(),
            resources,
            constant_blocks,
            workgroup_size: compute.map(|stage| stage.workgroup_size),
        }
    }
}

impl ShaderResource {
    fn new(slot: &Slot) -> Self {
        let (kind, shape) = match slot.kind {
            SlotKind::Constants { .. } => (ResourceKind::ConstantBuffer, None),
            SlotKind::Storage { writable: false, .. } => (ResourceKind::ReadOnlyBuffer, None),
            SlotKind::Storage { writable: true, .. } => (ResourceKind::StorageBuffer, None),
            SlotKind::Counter { .. } => (ResourceKind::Counter, None),
            SlotKind::TexelBuffer { .. } => (ResourceKind::TexelBuffer, None),
            SlotKind::StorageTexelBuffer { .. } => (ResourceKind::StorageTexelBuffer, None),
            SlotKind::Image(shape) => (ResourceKind::Texture, Some(shape)),
            SlotKind::CombinedImage(shape) => (ResourceKind::CombinedTexture, Some(shape)),
            SlotKind::StorageImage { shape, .. } => (ResourceKind::StorageImage, Some(shape)),
            SlotKind::Sampler => (ResourceKind::Sampler, None),
        };
        Self {
            name: slot.names[0].clone(),
            register: slot.register.map(|register| register.to_string()),
            space: slot.set,
            binding: slot.binding,
            kind,
            view_type: shape.map(|shape| shape.view_type),
            count: slot.count,
        }
    }
}

impl fmt::Display for ResourceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ConstantBuffer => "constant buffer",
            Self::ReadOnlyBuffer => "read-only buffer",
            Self::StorageBuffer => "storage buffer",
            Self::Counter => "counter",
            Self::TexelBuffer => "texel buffer",
            Self::StorageTexelBuffer => "storage texel buffer",
            Self::Texture => "texture",
            Self::CombinedTexture => "combined texture",
            Self::StorageImage => "storage image",
            Self::Sampler => "sampler",
        })
    }
}

impl ConstantBlock {
    pub(super) fn read(symbols: &Symbols, variable: &Variable, is_hlsl: bool) -> Self {
        let block = variable.ty.element();
        Self {
            name: resources::names(symbols, variable, is_hlsl).into_iter().next().unwrap_or_default(),
            is_push_constants: variable.class == StorageClass::PushConstant,
            size: size_in_block(symbols, block, (0, None)),
            members: members(symbols, block, 0, is_hlsl),
        }
    }
}

/// The members of a struct that lies `start` bytes into its block.
fn members(symbols: &Symbols, ty: &Type, start: u32, is_hlsl: bool) -> Vec<ConstantMember> {
    let (id, types) = match ty {
        Type::Struct { id, members } => (*id, members),
        Type::Array { element, .. } => return members(symbols, element, start, is_hlsl),
        _ => return Vec::new(),
    };
    let mut found = Vec::new();
    for (ty, index) in types.iter().zip(0..) {
        let place = (id, Some(index));
        let offset = start.saturating_add(symbols.value(place, Decoration::Offset).unwrap_or(0));
        // An HLSL matrix is held transposed, so SPIR-V's word for its order is the opposite one.
        let row_major = if is_hlsl { Decoration::ColMajor } else { Decoration::RowMajor };
        let order = if symbols.has(place, row_major) && holds_matrix(ty) { "row_major " } else { "" };
        found.push(ConstantMember {
            name: symbols.name(place).to_owned(),
            type_name: format!("{order}{}", type_name(symbols, ty, is_hlsl)),
            offset,
            size: size_in_block(symbols, ty, place),
            members: members(symbols, ty, offset, is_hlsl),
        });
    }
    found
}

fn holds_matrix(ty: &Type) -> bool {
    match ty {
        Type::Numeric { columns, .. } => *columns > 1,
        Type::Array { element, .. } => holds_matrix(element),
        _ => false,
    }
}

/// A type as HLSL or GLSL spells it.
pub(super) fn type_name(symbols: &Symbols, mut ty: &Type, is_hlsl: bool) -> String {
    let mut brackets = String::new();
    while let Type::Array { element, length, .. } = ty {
        brackets += &format!("[{length}]");
        ty = element;
    }
    let element = match *ty {
        Type::Numeric { number, bytes, rows, columns } => {
            let (scalar, glsl_prefix) = scalar_names(number, bytes);
            match (rows, columns) {
                (1, 1) => scalar,
                (_, 1) if is_hlsl => format!("{scalar}{rows}"),
                (_, 1) => format!("{glsl_prefix}vec{rows}"),
                _ if is_hlsl => format!("{scalar}{columns}x{rows}"),
                _ if rows == columns => format!("{glsl_prefix}mat{rows}"),
                _ => format!("{glsl_prefix}mat{columns}x{rows}"),
            }
        }
        Type::Struct { id, .. } if !symbols.name((id, None)).is_empty() => {
            symbols.name((id, None)).to_owned()
        }
        _ => "struct".to_owned(),
    };
    element + &brackets
}

/// A scalar's name, and what GLSL puts before `vec` for it.
fn scalar_names(number: Number, bytes: u32) -> (String, String) {
    let (name, letter) = match number {
        Number::Float => ("float", "f"),
        Number::Signed => ("int", "i"),
        Number::Unsigned => ("uint", "u"),
    };
    let bits = 8 * bytes;
    match (number, bits) {
        (Number::Float, 32) => (name.to_owned(), String::new()),
        (Number::Float, 64) => ("double".to_owned(), "d".to_owned()),
        (_, 32) => (name.to_owned(), letter.to_owned()),
        _ => (format!("{name}{bits}_t"), format!("{letter}{bits}")),
    }
}
