//! The buffers, images and samplers that a shader declares, and the HLSL registers that they stand for.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources>

use ash::vk;
use spirv::{Decoration, Dim, ImageFormat, StorageClass};

use super::Checked;
use super::program::{ImageShape, Register, Slot, SlotKind};
use super::spirv::{ImageType, Symbols, Type, Variable, size_in_block};
use crate::compiler::first_binding;
use crate::compiler::notes::{DIRECT3D_GLOBAL_BLOCK, GLOBAL_BLOCK, Note};

/// A resource as one shader declares it. Until it is linked, its slot differs from a pipeline's: the register is
/// not among the names, an unbounded array has a count of 0, and a counter's buffer is known only by name.
pub(super) struct Resource {
    /// `None` for a buffer of which the shader uses only the counter.
    pub variable: Option<u32>,
    pub slot: Slot,
    /// The name of the buffer that this is the counter of.
    pub counts: Option<String>,
}

impl Resource {
    pub fn read(symbols: &Symbols, variable: &Variable, is_hlsl: bool) -> Checked<Self> {
        let place = (variable.id, None);
        let set = symbols.value(place, Decoration::DescriptorSet).unwrap_or(0);
        let binding = symbols.value(place, Decoration::Binding).ok_or("a resource has no binding")?;
        let mut names = names(symbols, variable, is_hlsl);
        if names.is_empty() {
            names.push(binding.to_string());
        }
        let name = &names[0];
        let count = match *variable.ty {
            Type::Array { is_specialised: true, .. } => {
                return Err(format!(
                    "`{name}` is an array of resources, so its length must be a plain constant"
                ));
            }
            Type::Array { length, .. } => length,
            _ => 1,
        };
        // DXC and glslang each have their own way to name a counter.
        let counts =
            name.strip_prefix("counter.var.").or_else(|| name.strip_suffix("@count")).map(String::from);
        let kind = match counts {
            Some(_) => SlotKind::Counter { of: 0 },
            None => kind(symbols, variable).map_err(|problem| format!("`{name}` {problem}"))?,
        };
        let register = register(kind, binding).filter(|_| is_hlsl);
        Ok(Self {
            variable: Some(variable.id),
            slot: Slot { set, binding, names, register, kind, count },
            counts,
        })
    }

    /// The compilers drop a buffer of which only the counter is used, but the counter is bound along with it.
    pub fn for_counter_alone(name: &str, counter: &Slot, notes: &[Note]) -> Self {
        let placed = notes.iter().find_map(|note| match note {
            Note::Placed { name: placed, binding, .. } if placed == name => Some(*binding),
            _ => None,
        });
        let binding = placed.or(first_binding('u')).unwrap_or(0);
        let kind = SlotKind::Storage { size: 0, writable: true };
        let register = placed.and_then(|binding| register(kind, binding));
        let slot = Slot { set: counter.set, binding, names: vec![name.to_owned()], register, kind, count: 1 };
        Self { variable: None, slot, counts: None }
    }
}

/// The variable's name and its block's, where the compiler kept them.
pub(super) fn names(symbols: &Symbols, variable: &Variable, is_hlsl: bool) -> Vec<String> {
    let own = symbols.name((variable.id, None));
    let block = match *variable.ty.element() {
        // HLSL's structured buffers of one element type share a block, which is named after the first.
        Type::Struct { id, .. } if !is_hlsl || own.is_empty() => symbols.name((id, None)),
        _ => "",
    };
    let is_globals = [own, block].iter().any(|&name| name == GLOBAL_BLOCK || name == DIRECT3D_GLOBAL_BLOCK);
    let names = if is_globals { [GLOBAL_BLOCK, DIRECT3D_GLOBAL_BLOCK] } else { [own, block] };
    let mut names: Vec<String> =
        names.into_iter().filter(|name| !name.is_empty()).map(String::from).collect();
    names.dedup();
    names
}

fn kind(symbols: &Symbols, variable: &Variable) -> Result<SlotKind, &'static str> {
    match variable.ty.element() {
        Type::Sampler => Ok(SlotKind::Sampler),
        Type::Image { image, with_sampler } => image_kind(image, *with_sampler),
        block @ Type::Struct { id, members } => {
            let size = size_in_block(symbols, block, (*id, None));
            // Before SPIR-V 1.3, a storage buffer is a uniform with its own decoration.
            if variable.class != StorageClass::StorageBuffer
                && !symbols.has((*id, None), Decoration::BufferBlock)
            {
                return Ok(SlotKind::Constants { size });
            }
            let read_only = symbols.has((variable.id, None), Decoration::NonWritable)
                || (0..members.len() as u32)
                    .all(|member| symbols.has((*id, Some(member)), Decoration::NonWritable));
            Ok(SlotKind::Storage { size, writable: !read_only })
        }
        Type::Array { .. } => Err("is an array of resources with several dimensions; give it one"),
        Type::Numeric { .. } => Err("must be inside a uniform block"),
    }
}

fn image_kind(image: &ImageType, with_sampler: bool) -> Result<SlotKind, &'static str> {
    let number = image.number;
    let view_type = match (image.dim, image.is_arrayed) {
        (Dim::DimBuffer, _) if image.is_storage => {
            return Ok(SlotKind::StorageTexelBuffer { number, format: storage_format(image.format) });
        }
        (Dim::DimBuffer, _) => return Ok(SlotKind::TexelBuffer { number }),
        (Dim::Dim1D, false) => vk::ImageViewType::TYPE_1D,
        (Dim::Dim1D, true) => vk::ImageViewType::TYPE_1D_ARRAY,
        (Dim::Dim2D, false) => vk::ImageViewType::TYPE_2D,
        (Dim::Dim2D, true) => vk::ImageViewType::TYPE_2D_ARRAY,
        (Dim::Dim3D, false) => vk::ImageViewType::TYPE_3D,
        (Dim::DimCube, false) => vk::ImageViewType::CUBE,
        (Dim::DimCube, true) => vk::ImageViewType::CUBE_ARRAY,
        _ => return Err("is an input attachment or a rectangle texture, which is not supported"),
    };
    let shadow = with_sampler && image.is_depth;
    let shape = ImageShape { view_type, multisampled: image.is_multisampled, shadow, number };
    Ok(match (image.is_storage, with_sampler) {
        (true, _) => SlotKind::StorageImage { shape, format: storage_format(image.format) },
        (false, true) => SlotKind::CombinedImage(shape),
        (false, false) => SlotKind::Image(shape),
    })
}

fn register(kind: SlotKind, binding: u32) -> Option<Register> {
    let class = match kind {
        SlotKind::Counter { .. } => return None,
        SlotKind::Constants { .. } => 'b',
        SlotKind::Sampler => 's',
        _ if is_writable(kind) => 'u',
        _ => 't',
    };
    // Our compilers add an offset for each register class to the binding. A binding below that offset comes from
    // another compiler, and is the register's number itself.
    Some(Register { class, number: binding.checked_sub(first_binding(class)?).unwrap_or(binding) })
}

pub(super) fn is_writable(kind: SlotKind) -> bool {
    matches!(
        kind,
        SlotKind::Storage { writable: true, .. }
            | SlotKind::Counter { .. }
            | SlotKind::StorageTexelBuffer { .. }
            | SlotKind::StorageImage { .. }
    )
}

fn storage_format(format: ImageFormat) -> vk::Format {
    match format {
        ImageFormat::Unknown => vk::Format::UNDEFINED,
        ImageFormat::Rgba32f => vk::Format::R32G32B32A32_SFLOAT,
        ImageFormat::Rgba16f => vk::Format::R16G16B16A16_SFLOAT,
        ImageFormat::R32f => vk::Format::R32_SFLOAT,
        ImageFormat::Rgba8 => vk::Format::R8G8B8A8_UNORM,
        ImageFormat::Rgba8Snorm => vk::Format::R8G8B8A8_SNORM,
        ImageFormat::Rg32f => vk::Format::R32G32_SFLOAT,
        ImageFormat::Rg16f => vk::Format::R16G16_SFLOAT,
        ImageFormat::R11fG11fB10f => vk::Format::B10G11R11_UFLOAT_PACK32,
        ImageFormat::R16f => vk::Format::R16_SFLOAT,
        ImageFormat::Rgba16 => vk::Format::R16G16B16A16_UNORM,
        ImageFormat::Rgb10A2 => vk::Format::A2B10G10R10_UNORM_PACK32,
        ImageFormat::Rg16 => vk::Format::R16G16_UNORM,
        ImageFormat::Rg8 => vk::Format::R8G8_UNORM,
        ImageFormat::R16 => vk::Format::R16_UNORM,
        ImageFormat::R8 => vk::Format::R8_UNORM,
        ImageFormat::Rgba16Snorm => vk::Format::R16G16B16A16_SNORM,
        ImageFormat::Rg16Snorm => vk::Format::R16G16_SNORM,
        ImageFormat::Rg8Snorm => vk::Format::R8G8_SNORM,
        ImageFormat::R16Snorm => vk::Format::R16_SNORM,
        ImageFormat::R8Snorm => vk::Format::R8_SNORM,
        ImageFormat::Rgba32i => vk::Format::R32G32B32A32_SINT,
        ImageFormat::Rgba16i => vk::Format::R16G16B16A16_SINT,
        ImageFormat::Rgba8i => vk::Format::R8G8B8A8_SINT,
        ImageFormat::R32i => vk::Format::R32_SINT,
        ImageFormat::Rg32i => vk::Format::R32G32_SINT,
        ImageFormat::Rg16i => vk::Format::R16G16_SINT,
        ImageFormat::Rg8i => vk::Format::R8G8_SINT,
        ImageFormat::R16i => vk::Format::R16_SINT,
        ImageFormat::R8i => vk::Format::R8_SINT,
        ImageFormat::Rgba32ui => vk::Format::R32G32B32A32_UINT,
        ImageFormat::Rgba16ui => vk::Format::R16G16B16A16_UINT,
        ImageFormat::Rgba8ui => vk::Format::R8G8B8A8_UINT,
        ImageFormat::R32ui => vk::Format::R32_UINT,
        ImageFormat::Rgb10a2ui => vk::Format::A2B10G10R10_UINT_PACK32,
        ImageFormat::Rg32ui => vk::Format::R32G32_UINT,
        ImageFormat::Rg16ui => vk::Format::R16G16_UINT,
        ImageFormat::Rg8ui => vk::Format::R8G8_UINT,
        ImageFormat::R16ui => vk::Format::R16_UINT,
        ImageFormat::R8ui => vk::Format::R8_UINT,
        ImageFormat::R64ui => vk::Format::R64_UINT,
        ImageFormat::R64i => vk::Format::R64_SINT,
    }
}
