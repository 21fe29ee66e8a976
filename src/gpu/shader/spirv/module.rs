//! A SPIR-V module as a list of instructions, read from bytes and written out again.
//!
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#_physical_layout_of_a_spir_v_module_and_instruction>

use std::collections::{HashMap, HashSet};

use spirv::{Capability, Decoration, Op};

use crate::gpu::shader::Checked;

const HEADER_WORDS: usize = 5;
const VERSION: usize = 1;
const ID_BOUND: usize = 3;
/// SPIR-V 1.6, the newest that Vulkan 1.3 takes.
const NEWEST_VERSION: u32 = 0x1_0600;
/// One of the specification's universal limits.
const MAX_ID_BOUND: u32 = 0x3f_ffff;

/// Where a decoration sits: on an ID, or on a member of the struct with that ID.
pub type Place = (u32, Option<u32>);

#[derive(Clone)]
pub struct Instruction {
    pub op: Op,
    /// Every word after the opcode, with the result and its type.
    pub operands: Vec<u32>,
}

impl Instruction {
    pub fn new(op: Op, operands: &[u32]) -> Self {
        Self { op, operands: operands.to_vec() }
    }

    /// A missing operand reads as 0, which is no ID, so a look-up with it fails cleanly.
    pub fn word(&self, index: usize) -> u32 {
        self.operands.get(index).copied().unwrap_or(0)
    }

    pub fn words_from(&self, index: usize) -> &[u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// The string that starts at an operand.
    pub fn string(&self, index: usize) -> String {
        let bytes = self.words_from(index).iter().flat_map(|word| word.to_le_bytes());
        String::from_utf8_lossy(&bytes.take_while(|&byte| byte != 0).collect::<Vec<_>>()).into_owned()
    }

    pub fn declares_type(&self) -> bool {
        (Op::TypeVoid as u32..=Op::TypeForwardPointer as u32).contains(&(self.op as u32))
    }

    /// If this decorates something: where, with what, and the index of the operand that holds the value.
    pub fn decoration(&self) -> Option<(Place, Decoration, usize)> {
        let (member, kind) = match self.op {
            Op::Decorate | Op::DecorateId | Op::DecorateString => (None, 1),
            Op::MemberDecorate | Op::MemberDecorateString => (Some(self.word(1)), 2),
            _ => return None,
        };
        Some(((self.word(0), member), Decoration::from_u32(self.word(kind))?, kind + 1))
    }
}

#[derive(Clone)]
pub struct Module {
    header: [u32; HEADER_WORDS],
    pub instructions: Vec<Instruction>,
}

impl Module {
    /// Takes either byte order, as the specification asks.
    pub fn parse(bytes: &[u8]) -> Checked<Self> {
        let (chunks, odd_bytes) = bytes.as_chunks::<4>();
        let big_endian = chunks.first() == Some(&spirv::MAGIC_NUMBER.to_be_bytes());
        let read = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let words: Vec<u32> = chunks.iter().copied().map(read).collect();
        if words.first() != Some(&spirv::MAGIC_NUMBER) {
            return Err("this is not SPIR-V: compile the source first, with glslc or ShaderSource".into());
        }

        let cut_short = || String::from("the SPIR-V is cut short or damaged");
        let (&header, mut rest) = words.split_first_chunk::<HEADER_WORDS>().ok_or_else(cut_short)?;
        if header[VERSION] > NEWEST_VERSION {
            return Err("the SPIR-V is newer than 1.6: compile it for Vulkan 1.3 or earlier".into());
        }
        let mut instructions = Vec::new();
        while let Some(&first) = rest.first() {
            let (length, opcode) = ((first >> 16) as usize, first & 0xffff);
            let operands = rest.get(1..length).ok_or_else(cut_short)?;
            let op =
                Op::from_u32(opcode).ok_or_else(|| format!("the SPIR-V has an unknown opcode, {opcode}"))?;
            instructions.push(Instruction::new(op, operands));
            rest = &rest[length..];
        }
        let last =
            instructions.iter().map(|i| i.op).rfind(|op| !matches!(op, Op::Line | Op::NoLine | Op::ExtInst));
        if !odd_bytes.is_empty() || last != Some(Op::FunctionEnd) || header[ID_BOUND] > MAX_ID_BOUND {
            return Err(cut_short());
        }
        Ok(Self { header, instructions })
    }

    pub fn words(&self) -> Vec<u32> {
        let mut words = self.header.to_vec();
        for instruction in &self.instructions {
            words.push(((instruction.operands.len() as u32 + 1) << 16) | instruction.op as u32);
            words.extend(&instruction.operands);
        }
        words
    }

    /// Whether the module's version is at least 1.`minor`.
    pub fn is_at_least(&self, minor: u32) -> bool {
        self.header[VERSION] >= 0x1_0000 + (minor << 8)
    }

    pub fn all(&self, op: Op) -> impl Iterator<Item = &Instruction> {
        self.instructions.iter().filter(move |instruction| instruction.op == op)
    }

    /// The instructions of the functions, which follow all the declarations.
    pub fn code(&self) -> impl Iterator<Item = &Instruction> {
        self.instructions.iter().skip_while(|instruction| instruction.op != Op::Function)
    }

    pub fn has_capability(&self, capability: Capability) -> bool {
        self.all(Op::Capability).any(|declared| declared.word(0) == capability as u32)
    }

    /// The type of each constant, variable and result, by ID.
    pub fn value_types(&self) -> HashMap<u32, u32> {
        let mut types = HashSet::new();
        let mut value_types = HashMap::new();
        for instruction in &self.instructions {
            if instruction.declares_type() {
                types.insert(instruction.word(0));
            } else if types.contains(&instruction.word(0)) {
                // Names and decorations come before the types. So from here on, an instruction whose first operand
                // is a type has a result, and its second operand is that result's ID.
                value_types.insert(instruction.word(1), instruction.word(0));
            }
        }
        value_types
    }

    pub fn new_id(&mut self) -> u32 {
        let id = self.header[ID_BOUND];
        self.header[ID_BOUND] += 1;
        id
    }
}
