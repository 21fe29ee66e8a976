//! How the members of a buffer lie in memory.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-layout>

use spirv::Decoration;

use super::module::Place;
use super::symbols::{Symbols, Type};

/// The bytes from the start of an array to the end of its last element.
pub fn span(length: u32, stride: u32, element_size: u32) -> u32 {
    length.checked_sub(1).map_or(0, |others| others.saturating_mul(stride).saturating_add(element_size))
}

/// The bytes from the start of a type to the end of its last scalar. An array of unknown length may be empty.
///
/// A matrix's layout is a decoration of the struct's member that holds it, so `member` is passed down.
pub fn size_in_block(symbols: &Symbols, ty: &Type, member: Place) -> u32 {
    let value = |place, decoration| symbols.value(place, decoration).unwrap_or(0);
    match ty {
        Type::Numeric { bytes, rows, columns: 1, .. } => bytes * rows,
        Type::Numeric { bytes, rows, columns, .. } => {
            let (vectors, scalars) = symbols.matrix_in_memory(member, *rows, *columns);
            span(vectors, value(member, Decoration::MatrixStride), bytes * scalars)
        }
        Type::Array { id, element, length, .. } => span(
            *length,
            value((*id, None), Decoration::ArrayStride),
            size_in_block(symbols, element, member),
        ),
        Type::Struct { id, members } => {
            let ends = members.iter().zip(0..).map(|(ty, index)| {
                let member = (*id, Some(index));
                value(member, Decoration::Offset).saturating_add(size_in_block(symbols, ty, member))
            });
            ends.max().unwrap_or(0)
        }
        Type::Image { .. } | Type::Sampler => 0,
    }
}

/// Whether a block is packed more tightly than every device allows, so that it needs `scalarBlockLayout`.
pub fn needs_scalar_layout(symbols: &Symbols, block: &Type) -> bool {
    !is_standard(symbols, block, (0, None), true)
}

fn is_standard(symbols: &Symbols, ty: &Type, member: Place, is_block: bool) -> bool {
    let value = |place, decoration| symbols.value(place, decoration).unwrap_or(0);
    let alignment = base_alignment(symbols, ty, member);
    match ty {
        Type::Numeric { columns: 1, .. } | Type::Image { .. } | Type::Sampler => true,
        Type::Numeric { .. } => value(member, Decoration::MatrixStride).is_multiple_of(alignment),
        Type::Array { id, element, .. } => {
            value((*id, None), Decoration::ArrayStride).is_multiple_of(alignment)
                && is_standard(symbols, element, member, false)
        }
        Type::Struct { id, members } => members.iter().zip(0..).all(|(ty, index)| {
            let member = (*id, Some(index));
            let start = value(member, Decoration::Offset);
            let end = start.saturating_add(size_in_block(symbols, ty, member));
            let alignment = base_alignment(symbols, ty, member);
            if let Type::Numeric { columns: 1, .. } = **ty {
                // Relaxed block layout lets a vector member lie anywhere that does not straddle a 16-byte boundary.
                return start.is_multiple_of(alignment) || (is_block && start / 16 == (end - 1) / 16);
            }
            // Nothing may lie in the padding after a matrix, an array or a struct.
            let padding = end..end.checked_next_multiple_of(alignment).unwrap_or(end);
            let mut offsets =
                (0..members.len() as u32).map(|other| value((*id, Some(other)), Decoration::Offset));
            start.is_multiple_of(alignment)
                && !offsets.any(|offset| padding.contains(&offset))
                && is_standard(symbols, ty, member, false)
        }),
    }
}

fn base_alignment(symbols: &Symbols, ty: &Type, member: Place) -> u32 {
    match ty {
        Type::Numeric { bytes, rows, columns: 1, .. } => bytes * rows.next_power_of_two(),
        Type::Numeric { bytes, rows, columns, .. } => {
            let (_, scalars) = symbols.matrix_in_memory(member, *rows, *columns);
            bytes * scalars.next_power_of_two()
        }
        Type::Array { element, .. } => base_alignment(symbols, element, member),
        Type::Struct { id, members } => {
            let members = members.iter().zip(0..);
            members.map(|(ty, index)| base_alignment(symbols, ty, (*id, Some(index)))).max().unwrap_or(1)
        }
        Type::Image { .. } | Type::Sampler => 1,
    }
}
