//! Keeps debug information from changing what a shader asks of its pipeline.
//!
//! DXC drops the inputs and resources that a shader's results do not depend on. With debug information it keeps
//! those that are read into a variable, so that a debugger can show them. They would then have to be supplied.

use std::collections::{BTreeMap, BTreeSet};

use crate::compiler::binary::{self, HEADER_BYTES, Instruction};

const OP_UNDEF: u32 = 1;
const OP_NAME: u32 = 5;
const OP_ENTRY_POINT: u32 = 15;
const OP_CAPABILITY: u32 = 17;
const OP_VARIABLE: u32 = 59;
const OP_LOAD: u32 = 61;
const OP_ACCESS_CHAIN: u32 = 65;
const OP_DECORATE: u32 = 71;

/// A decoration.
const BUILT_IN: u32 = 11;

/// Storage classes.
const INPUT: u32 = 1;
const PRIVATE: u32 = 6;
const FUNCTION: u32 = 7;

/// The module `debuggable`, with each input that `plain` lacks replaced by an undefined value. `None` if the two
/// differ in any other way that a pipeline would see.
pub fn with_interface_of(plain: &[u8], debuggable: &[u8]) -> Option<Vec<u8>> {
    let capabilities = |spirv: &[u8]| all(spirv, OP_CAPABILITY).map(|it| it.word(0)).collect::<BTreeSet<_>>();
    let wanted: BTreeSet<String> = variables(plain).into_values().map(|(name, _)| name).collect();
    let mut extra = variables(debuggable);
    extra.retain(|_, (name, _)| !wanted.contains(name.as_str()));
    if capabilities(plain) != capabilities(debuggable) || extra.values().any(|&(_, class)| class != INPUT) {
        return None;
    }

    let mut spirv = debuggable.get(..HEADER_BYTES)?.to_vec();
    for instruction in binary::instructions(debuggable) {
        let reads_extra = instruction.word(2).is_some_and(|pointer| extra.contains_key(&pointer));
        match instruction.opcode {
            OP_ENTRY_POINT => {
                // The stage, the function and the name come before the list of variables.
                let mut operands: Vec<u32> = (0..).map_while(|index| instruction.word(index)).collect();
                let listed = operands.split_off(2 + binary::string_words(&instruction.string(2)).len());
                operands.extend(listed.into_iter().filter(|id| !extra.contains_key(id)));
                spirv.extend(binary::encode(OP_ENTRY_POINT, &operands)?);
            }
            OP_LOAD if reads_extra => {
                spirv.extend(binary::encode(OP_UNDEF, &[instruction.word(0)?, instruction.word(1)?])?);
            }
            OP_ACCESS_CHAIN if reads_extra => return None,
            _ => spirv.extend_from_slice(&debuggable[instruction.bytes]),
        }
    }
    Some(spirv)
}

/// The name and the storage class of each input, output and resource, by ID. A built-in's name is its number.
fn variables(spirv: &[u8]) -> BTreeMap<u32, (String, u32)> {
    let read = |variable: Instruction<'_>| {
        let id = variable.word(1)?;
        let class = variable.word(2).filter(|class| !matches!(*class, PRIVATE | FUNCTION))?;
        let name = all(spirv, OP_NAME).find(|it| it.word(0) == Some(id)).map(|it| it.string(1));
        let built_in =
            all(spirv, OP_DECORATE).find(|it| it.word(0) == Some(id) && it.word(1) == Some(BUILT_IN));
        let name = name.or_else(|| Some(format!("{} in class {class}", built_in?.word(2)?)));
        Some((id, (name.unwrap_or_default(), class)))
    };
    all(spirv, OP_VARIABLE).filter_map(read).collect()
}

fn all(spirv: &[u8], opcode: u32) -> impl Iterator<Item = Instruction<'_>> {
    binary::instructions(spirv).filter(move |instruction| instruction.opcode == opcode)
}
