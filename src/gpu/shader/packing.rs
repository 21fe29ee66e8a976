//! Lays out the buffers of compiled HLSL as Direct3D does, so that the same bytes mean the same values.
//!
//! glslang pads the end of every array, matrix and struct, and aligns the vectors of a structured buffer.
//! Direct3D does neither.

use std::collections::HashMap;

use spirv::{Decoration, StorageClass};

use super::Checked;
use super::module::{Module, Place};
use super::symbols::{Symbols, Type, span};

/// A constant buffer is a row of registers of four floats.
const REGISTER: u32 = 16;

/// Returns whether anything moved. If so, the layout is one that Vulkan only allows with `scalarBlockLayout`.
///
/// `source` is the preprocessed text: SPIR-V does not say which offsets the author chose.
pub(super) fn repack(module: &mut Module, symbols: &Symbols, source: &str) -> Checked<bool> {
    let mut packer =
        Packer { symbols, placed: placed_by_hand(source), structured: false, layout: HashMap::new() };
    for variable in &symbols.variables {
        if let Type::Struct { id, members } = &*variable.ty
            && matches!(
                variable.class,
                StorageClass::Uniform | StorageClass::StorageBuffer | StorageClass::PushConstant
            )
        {
            packer.structured =
                matches!(members.last().map(|last| &**last), Some(Type::Array { length: 0, .. }));
            packer.pack(&variable.ty, (*id, None), 0).ok_or_else(|| {
                let name = symbols.name((*id, None));
                format!("`{name}` shares a type with a buffer that is packed differently; give it a struct of its own")
            })?;
        }
    }
    let mut moved = false;
    for ((place, decoration), value) in packer.layout {
        if symbols.value(place, decoration) != Some(value) {
            module.redecorate(place, decoration, value);
            moved = true;
        }
    }
    Ok(moved)
}

/// The names that are declared with `packoffset`. The members of all cbuffers share one scope.
fn placed_by_hand(source: &str) -> Vec<&str> {
    let declarations = source.split([';', '{', ',']).filter(|declaration| declaration.contains("packoffset"));
    declarations
        .filter_map(|declaration| declaration.split([':', '[']).next()?.split_whitespace().next_back())
        .collect()
}

struct Packer<'a> {
    symbols: &'a Symbols,
    placed: Vec<&'a str>,
    /// A structured buffer is packed as C packs a struct, with no registers.
    structured: bool,
    layout: HashMap<(Place, Decoration), u32>,
}

impl Packer<'_> {
    /// The size of a type that `member` holds, `depth` structs down. `None` if it already has another layout.
    fn pack(&mut self, ty: &Type, member: Place, depth: u32) -> Option<u32> {
        match ty {
            Type::Numeric { bytes, rows, columns: 1, .. } => Some(bytes * rows),
            Type::Numeric { bytes, rows, columns, .. } => {
                let (vectors, scalars) = self.symbols.matrix_in_memory(member, *rows, *columns);
                let stride = round_up(bytes * scalars, self.alignment(ty));
                Some(span(vectors, self.set(member, Decoration::MatrixStride, stride)?, bytes * scalars))
            }
            Type::Array { id, element, length } => {
                let size = self.pack(element, member, depth)?;
                let stride = round_up(size, self.alignment(ty));
                Some(span(*length, self.set((*id, None), Decoration::ArrayStride, stride)?, size))
            }
            Type::Struct { id, members } => {
                let mut end = 0;
                for (ty, index) in members.iter().zip(0..) {
                    let member = (*id, Some(index));
                    let size = self.pack(ty, member, depth + 1)?;
                    let mut offset = round_up(end, self.alignment(ty));
                    if depth == 0 && self.placed.contains(&self.symbols.name(member)) {
                        offset = self.symbols.value(member, Decoration::Offset).unwrap_or(offset);
                    } else if !self.structured && size > REGISTER - offset % REGISTER {
                        // A vector may not straddle two registers.
                        offset = round_up(offset, REGISTER);
                    }
                    end = self.set(member, Decoration::Offset, offset)?.saturating_add(size);
                }
                Some(if self.structured { round_up(end, self.alignment(ty)) } else { end })
            }
            Type::Image { .. } | Type::Sampler => Some(0),
        }
    }

    fn alignment(&self, ty: &Type) -> u32 {
        match ty {
            Type::Numeric { bytes, columns, .. } if self.structured || *columns == 1 => *bytes,
            Type::Array { element, .. } if self.structured => self.alignment(element),
            Type::Struct { members, .. } if self.structured => {
                members.iter().map(|member| self.alignment(member)).max().unwrap_or(1)
            }
            _ => REGISTER,
        }
    }

    fn set(&mut self, place: Place, decoration: Decoration, value: u32) -> Option<u32> {
        (*self.layout.entry((place, decoration)).or_insert(value) == value).then_some(value)
    }
}

fn round_up(value: u32, multiple: u32) -> u32 {
    value.checked_next_multiple_of(multiple).unwrap_or(u32::MAX)
}
