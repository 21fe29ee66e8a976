//! The buffers, images and samplers that a shader declares, and the HLSL registers that they stand for.

use spirv::{Decoration, StorageClass};

use super::Checked;
use super::module::Place;
use super::program::{Slot, SlotKind};
use super::symbols::{Symbols, Type, Variable, span};

// Direct3D numbers each class of register from 0, and a Vulkan set has one row of bindings. So each class
// starts where Direct3D 11's limit for the one before it ends. Registers b0 to b15 are not moved.
pub(super) const FIRST_S_BINDING: u32 = 16;
pub(super) const FIRST_T_BINDING: u32 = 32;
pub(super) const FIRST_U_BINDING: u32 = 160;
pub(super) const FIRST_SPARE_BINDING: u32 = 224;

pub(super) struct Resource {
    pub variable: u32,
    pub slot: Slot,
}

impl Resource {
    /// `None` for a variable that no descriptor stands behind.
    pub fn read(symbols: &Symbols, variable: &Variable, hlsl: bool) -> Checked<Option<Self>> {
        if !matches!(
            variable.class,
            StorageClass::Uniform | StorageClass::UniformConstant | StorageClass::StorageBuffer
        ) {
            return Ok(None);
        }
        let place = (variable.id, None);
        let mut names = vec![symbols.name(place).to_owned()];
        // HLSL's structured buffers of one element type share a block, which is named after the first.
        if let Type::Struct { id, .. } = *variable.ty
            && (!hlsl || names[0].is_empty())
        {
            names.push(symbols.name((id, None)).to_owned());
        }
        names.retain(|name| !name.is_empty());
        names.dedup();

        let set = symbols.value(place, Decoration::DescriptorSet).unwrap_or(0);
        let binding = symbols.value(place, Decoration::Binding).ok_or("a resource has no binding")?;
        if names.is_empty() {
            names.push(binding.to_string());
        }
        let kind = kind(symbols, variable).map_err(|problem| format!("`{}` {problem}", names[0]))?;
        if hlsl {
            names.push(register(kind, binding));
        }
        Ok(Some(Self { variable: variable.id, slot: Slot { set, binding, names, kind } }))
    }
}

fn kind(symbols: &Symbols, variable: &Variable) -> Result<SlotKind, &'static str> {
    match &*variable.ty {
        Type::Sampler => Ok(SlotKind::Sampler),
        Type::Image { shape: Some(shape), with_sampler: true } => Ok(SlotKind::CombinedImage(*shape)),
        Type::Image { shape: Some(shape), with_sampler: false } => Ok(SlotKind::Image(*shape)),
        Type::Image { shape: None, .. } => {
            Err("is a storage, buffer, array, 1D or 3D image; only sampled 2D and cube images are supported")
        }
        Type::Struct { id, members } => {
            let size = block_size(symbols, &variable.ty);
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
        Type::Array { .. } => {
            Err("is an array of descriptors, which is not supported; declare each one by itself")
        }
        Type::Numeric { .. } => Err("must be inside a uniform block"),
    }
}

fn register(kind: SlotKind, binding: u32) -> String {
    let (class, first) = match kind {
        SlotKind::Constants { .. } => ('b', 0),
        SlotKind::Sampler => ('s', FIRST_S_BINDING),
        SlotKind::Storage { writable: true, .. } => ('u', FIRST_U_BINDING),
        _ => ('t', FIRST_T_BINDING),
    };
    // A binding below its class comes from a compiler that was not asked to shift.
    format!("{class}{}", binding.checked_sub(first).unwrap_or(binding))
}

/// The end of a block's last member. An array of unknown length may be empty.
pub(super) fn block_size(symbols: &Symbols, block: &Type) -> u32 {
    member_size(symbols, block, (0, None))
}

/// A matrix's layout is a decoration of the struct's member that holds it, so `member` is passed down.
fn member_size(symbols: &Symbols, ty: &Type, member: Place) -> u32 {
    let value = |place, decoration| symbols.value(place, decoration).unwrap_or(0);
    match ty {
        Type::Numeric { bytes, rows, columns: 1, .. } => bytes * rows,
        Type::Numeric { bytes, rows, columns, .. } => {
            let (vectors, scalars) = symbols.matrix_in_memory(member, *rows, *columns);
            span(vectors, value(member, Decoration::MatrixStride), bytes * scalars)
        }
        Type::Array { id, element, length } => {
            span(*length, value((*id, None), Decoration::ArrayStride), member_size(symbols, element, member))
        }
        Type::Struct { id, members } => {
            let ends = members.iter().zip(0..).map(|(ty, index)| {
                let member = (*id, Some(index));
                value(member, Decoration::Offset).saturating_add(member_size(symbols, ty, member))
            });
            ends.max().unwrap_or(0)
        }
        Type::Image { .. } | Type::Sampler => 0,
    }
}

/// The one binding that serves two declarations, if there is one.
pub(super) fn merge(a: SlotKind, b: SlotKind) -> Option<SlotKind> {
    match (a, b) {
        (SlotKind::Constants { size }, SlotKind::Constants { size: other }) => {
            Some(SlotKind::Constants { size: size.max(other) })
        }
        (
            SlotKind::Storage { size, writable },
            SlotKind::Storage { size: other, writable: other_writable },
        ) => Some(SlotKind::Storage { size: size.max(other), writable: writable || other_writable }),
        _ => (a == b).then_some(a),
    }
}
