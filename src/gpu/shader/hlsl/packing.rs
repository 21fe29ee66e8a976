//! Lays out the buffers of compiled HLSL as Direct3D does, so that the same bytes mean the same values.
//!
//! glslang pads the end of every array, matrix and struct, and aligns the vectors of a structured buffer.
//! Direct3D does neither, and DXC has a flag for that.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-layout>

use std::collections::HashMap;
use std::ops::Range;

use spirv::{Decoration, StorageClass};

use crate::compiler::notes::{GLOBAL_BLOCK, Note};
use crate::gpu::shader::spirv::{Module, Place, Symbols, Type, size_in_block, span};
use crate::gpu::shader::{Checked, resources};

/// A constant buffer is a row of registers of four floats.
const REGISTER: u32 = 16;

/// Gives every buffer of a module from glslang Direct3D's offsets and strides.
pub fn repack(module: &mut Module) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let mut packer = Packer { symbols: &symbols, structured: false, layout: HashMap::new() };
    for variable in &symbols.variables {
        if let block @ Type::Struct { id, members } = variable.ty.element()
            && (variable.is_resource() || variable.class == StorageClass::PushConstant)
        {
            packer.structured =
                matches!(members.last().map(|last| &**last), Some(Type::Array { length: 0, .. }));
            packer.pack(block, (*id, None)).ok_or_else(|| {
                let name = symbols.name((*id, None));
                format!("`{name}` shares a type with a buffer that is packed differently; give it a struct of its own")
            })?;
        }
    }
    for ((place, decoration), value) in packer.layout {
        module.redecorate(place, decoration, value);
    }
    Ok(())
}

/// Moves the constants that have a `packoffset` or a `register(cN)` to where their author put them.
pub fn place_members(module: &mut Module, notes: &[Note]) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    for variable in symbols.variables.iter().filter(|variable| variable.is_resource()) {
        let Type::Struct { id, members } = &*variable.ty else { continue };
        let block_name = resources::names(&symbols, variable, true).into_iter().next().unwrap_or_default();
        let chosen_offset = |place: Place| {
            notes.iter().find_map(|note| match note {
                Note::Offset { block, member, bytes }
                    if *block == block_name && member == symbols.name(place) =>
                {
                    Some(*bytes)
                }
                _ => None,
            })
        };
        let members = || members.iter().zip(0..).map(|(ty, index)| (&**ty, (*id, Some(index))));
        let ends = members().filter_map(|(ty, place)| {
            Some(chosen_offset(place)?.saturating_add(size_in_block(&symbols, ty, place)))
        });
        let Some(end_of_chosen) = ends.max() else { continue };

        // A global with no offset of its own goes after all that have one. In a cbuffer, such a member goes right
        // after the member that is declared before it.
        let is_globals = block_name == GLOBAL_BLOCK;
        let mut end = if is_globals { end_of_chosen } else { 0 };
        let mut taken: Vec<(Range<u32>, Place)> = Vec::new();
        for (ty, place) in members() {
            let size = size_in_block(&symbols, ty, place);
            let chosen = chosen_offset(place);
            let start = chosen.unwrap_or_else(|| next_constant_offset(end, ty, size));
            let bytes = start..start.saturating_add(size);
            if let Some((_, other)) =
                taken.iter().find(|(it, _)| it.start < bytes.end && bytes.start < it.end)
            {
                return Err(format!(
                    "`{}` overlaps `{}` in `{block_name}`",
                    symbols.name(place),
                    symbols.name(*other)
                ));
            }
            if chosen.is_some() && start != next_constant_offset(start, ty, size) {
                return Err(format!("`{}` must begin a register, or fit inside one", symbols.name(place)));
            }
            if !is_globals || chosen.is_none() {
                end = bytes.end;
            }
            module.redecorate(place, Decoration::Offset, start);
            taken.push((bytes, place));
        }
    }
    Ok(())
}

/// Where a member of a constant buffer goes. A vector may not straddle two registers, and all else begins one.
fn next_constant_offset(end: u32, ty: &Type, size: u32) -> u32 {
    match ty {
        Type::Numeric { bytes, columns: 1, .. } if size <= REGISTER - round_up(end, *bytes) % REGISTER => {
            round_up(end, *bytes)
        }
        _ => round_up(end, REGISTER),
    }
}

struct Packer<'a> {
    symbols: &'a Symbols,
    /// A structured buffer is packed as C packs a struct, with no registers.
    structured: bool,
    layout: HashMap<(Place, Decoration), u32>,
}

impl Packer<'_> {
    /// The size of a type that `member` holds. `None` if it already has another layout.
    fn pack(&mut self, ty: &Type, member: Place) -> Option<u32> {
        match ty {
            Type::Numeric { bytes, rows, columns: 1, .. } => Some(bytes * rows),
            Type::Numeric { bytes, rows, columns, .. } => {
                let (vectors, scalars) = self.symbols.matrix_in_memory(member, *rows, *columns);
                let stride = round_up(bytes * scalars, self.alignment(ty));
                Some(span(vectors, self.set(member, Decoration::MatrixStride, stride)?, bytes * scalars))
            }
            Type::Array { id, element, length, .. } => {
                let size = self.pack(element, member)?;
                let stride = round_up(size, self.alignment(ty));
                Some(span(*length, self.set((*id, None), Decoration::ArrayStride, stride)?, size))
            }
            Type::Struct { id, members } => {
                let mut end = 0;
                for (ty, index) in members.iter().zip(0..) {
                    let member = (*id, Some(index));
                    let size = self.pack(ty, member)?;
                    let offset = if self.structured {
                        round_up(end, self.alignment(ty))
                    } else {
                        next_constant_offset(end, ty, size)
                    };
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
