//! Just enough of SPIR-V's binary form to find an instruction and to write one. The full reader is in
//! `gpu::shader::spirv`, which a build script cannot reach.
//!
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#_physical_layout_of_a_spir_v_module_and_instruction>

use std::ops::Range;

pub const HEADER_BYTES: usize = 20;

pub const OP_SOURCE: u32 = 3;
pub const OP_SOURCE_EXTENSION: u32 = 4;
pub const OP_STRING: u32 = 7;

pub struct Instruction<'a> {
    pub opcode: u32,
    /// Where it lies in the module.
    pub bytes: Range<usize>,
    operands: &'a [u8],
}

impl Instruction<'_> {
    /// `None` beyond the last operand.
    pub fn word(&self, index: usize) -> Option<u32> {
        word_at(self.operands, 4 * index)
    }

    /// The string that starts at an operand.
    pub fn string(&self, index: usize) -> String {
        let rest = self.operands.get(4 * index..).unwrap_or_default();
        String::from_utf8_lossy(rest.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
    }
}

/// The instructions of a module, up to its end or to any damage.
pub fn instructions(spirv: &[u8]) -> impl Iterator<Item = Instruction<'_>> {
    let mut start = HEADER_BYTES;
    std::iter::from_fn(move || {
        // The first word holds the number of words in its upper half, and the opcode in its lower half.
        let first_word = word_at(spirv, start)?;
        let bytes = start..start + 4 * (first_word >> 16) as usize;
        let operands = spirv.get(start + 4..bytes.end)?;
        start = bytes.end;
        Some(Instruction { opcode: first_word & 0xffff, bytes, operands })
    })
}

/// The bytes of an instruction, or `None` if it has too many operands.
pub fn encode(opcode: u32, operands: &[u32]) -> Option<Vec<u8>> {
    let word_count = u16::try_from(operands.len() + 1).ok()?;
    let first_word = (u32::from(word_count) << 16) | opcode;
    Some([&[first_word], operands].concat().into_iter().flat_map(u32::to_le_bytes).collect())
}

/// A string as SPIR-V holds it: the bytes, a NUL, and padding to a whole word.
pub fn string_words(text: &str) -> Vec<u32> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    let (words, _) = bytes.as_chunks::<4>();
    words.iter().copied().map(u32::from_le_bytes).collect()
}

fn word_at(bytes: &[u8], start: usize) -> Option<u32> {
    bytes.get(start..)?.first_chunk::<4>().copied().map(u32::from_le_bytes)
}
