//! Facts about an HLSL source that its SPIR-V would lose, kept in the module as lines of text.
//!
//! Each is an `OpSourceExtension`, which means nothing to a driver:
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#OpSourceExtension>

use std::fmt;

/// The name of the block that holds the uniforms outside any cbuffer. It is glslang's.
pub const GLOBAL_BLOCK: &str = "$Global";
/// Direct3D's and DXC's name for that block.
pub const DIRECT3D_GLOBAL_BLOCK: &str = "$Globals";

/// The ID of a specialisation constant that holds 1, and keeps glslang from folding constants by its own rules.
pub const OPAQUE_ONE_ID: u32 = 2046;
/// The length that stands for "unbounded" in an array of resources, which glslang would give one element.
pub const UNBOUNDED_LENGTH: u32 = 16381;

const HEADER_BYTES: usize = 20;
const OP_SOURCE: u32 = 3;
const OP_SOURCE_EXTENSION: u32 = 4;

/// The part of a compiler that reads HLSL. shaderc and `glslc` both use glslang.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrontEnd {
    Dxc,
    Glslang,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Note {
    /// The module is as this compiler left it, and has yet to be patched.
    Unpatched(FrontEnd),
    /// The source declares this resource, whether or not the entry point uses it. These are in source order.
    Resource { name: String },
    /// The author chose this resource's register or binding.
    Placed { name: String, set: u32, binding: u32 },
    /// The author chose this constant's offset, with `packoffset` or `register(cN)`.
    Offset { block: String, member: String, bytes: u32 },
    /// The name of the parameter or field that has this semantic.
    Varying { is_input: bool, semantic: String, name: String },
    /// The author chose the locations, with `[[vk::location]]`.
    Locations,
}

impl Note {
    /// `None` for text that is not a note.
    pub fn parse(text: &str) -> Option<Self> {
        let words: Vec<&str> = text.strip_prefix("southpaw ")?.split(' ').collect();
        Some(match words[..] {
            ["unpatched", "dxc"] => Self::Unpatched(FrontEnd::Dxc),
            ["unpatched", "glslang"] => Self::Unpatched(FrontEnd::Glslang),
            ["resource", name] => Self::Resource { name: name.into() },
            ["placed", name, set, binding] => {
                Self::Placed { name: name.into(), set: set.parse().ok()?, binding: binding.parse().ok()? }
            }
            ["offset", block, member, bytes] => {
                Self::Offset { block: block.into(), member: member.into(), bytes: bytes.parse().ok()? }
            }
            [direction @ ("input" | "output"), semantic, name] => {
                Self::Varying { is_input: direction == "input", semantic: semantic.into(), name: name.into() }
            }
            ["locations"] => Self::Locations,
            _ => return None,
        })
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("southpaw ")?;
        match self {
            Self::Unpatched(FrontEnd::Dxc) => write!(f, "unpatched dxc"),
            Self::Unpatched(FrontEnd::Glslang) => write!(f, "unpatched glslang"),
            Self::Resource { name } => write!(f, "resource {name}"),
            Self::Placed { name, set, binding } => write!(f, "placed {name} {set} {binding}"),
            Self::Offset { block, member, bytes } => write!(f, "offset {block} {member} {bytes}"),
            Self::Varying { is_input: true, semantic, name } => write!(f, "input {semantic} {name}"),
            Self::Varying { is_input: false, semantic, name } => write!(f, "output {semantic} {name}"),
            Self::Locations => write!(f, "locations"),
        }
    }
}

/// A string as SPIR-V holds it: the bytes, a NUL, and padding to a whole word.
pub fn string_words(text: &str) -> Vec<u32> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    let (words, _) = bytes.as_chunks::<4>();
    words.iter().copied().map(u32::from_le_bytes).collect()
}

/// Puts the notes before the module's first `OpSource`, which is in the section that they belong to.
pub(super) fn attach(spirv: &mut Vec<u8>, notes: &[Note]) -> Result<(), &'static str> {
    let mut position = HEADER_BYTES;
    loop {
        let first_word = spirv.get(position..).and_then(|rest| rest.first_chunk::<4>());
        let first_word =
            u32::from_ne_bytes(*first_word.ok_or("the compiler's SPIR-V names no source language")?);
        if first_word & 0xffff == OP_SOURCE {
            break;
        }
        let word_count = (first_word >> 16) as usize;
        position += 4 * word_count.max(1);
    }
    let rest = spirv.split_off(position);
    for note in notes {
        let text = string_words(&note.to_string());
        let word_count = u16::try_from(text.len() + 1).map_err(|_| "a name is too long")?;
        spirv.extend(((u32::from(word_count) << 16) | OP_SOURCE_EXTENSION).to_ne_bytes());
        spirv.extend(text.into_iter().flat_map(u32::to_ne_bytes));
    }
    spirv.extend(rest);
    Ok(())
}
