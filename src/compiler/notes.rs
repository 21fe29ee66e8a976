//! Facts about a source that its SPIR-V would lose, kept in the module as lines of text.
//!
//! Users keep modules that have these notes, so a note's text and meaning never change. Each is an
//! `OpSourceExtension`, which means nothing to a driver:
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#OpSourceExtension>

use std::fmt;

use super::binary::{self, OP_SOURCE, OP_SOURCE_EXTENSION, OP_STRING};

/// The name of the block that holds the uniforms outside any cbuffer. It is glslang's.
pub const GLOBAL_BLOCK: &str = "$Global";
/// Direct3D's and DXC's name for that block.
pub const DIRECT3D_GLOBAL_BLOCK: &str = "$Globals";

/// The ID of a specialisation constant that holds 1, and keeps glslang from folding constants by its own rules.
pub const OPAQUE_ONE_ID: u32 = 2046;
/// The length that stands for "unbounded" in an array of resources, which glslang would give one element.
pub const UNBOUNDED_LENGTH: u32 = 16381;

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
    /// This is a sampler of Direct3D 9's that names no register. `NAME_texture` takes the same number as it does.
    LegacySampler { name: String },
    /// One of the flags that the author gave DXC. `--watch` compiles with them again.
    Flag(String),
    /// This is a user's material, which was wrapped in the renderer's GLSL that has this hash.
    Material { library_hash: u64, moves_vertices: bool },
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
            ["legacy", name] => Self::LegacySampler { name: name.into() },
            ["flag", ..] => Self::Flag(words[1..].join(" ")),
            ["material", hash, moves] => Self::Material {
                library_hash: u64::from_str_radix(hash, 16).ok()?,
                moves_vertices: moves.parse().ok()?,
            },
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
            Self::LegacySampler { name } => write!(f, "legacy {name}"),
            Self::Flag(flag) => write!(f, "flag {flag}"),
            Self::Material { library_hash, moves_vertices } => {
                write!(f, "material {library_hash:016x} {moves_vertices}")
            }
        }
    }
}

/// The notes of a module that has not been parsed.
pub fn read(spirv: &[u8]) -> Vec<Note> {
    let texts = binary::instructions(spirv).filter(|instruction| instruction.opcode == OP_SOURCE_EXTENSION);
    texts.filter_map(|text| Note::parse(&text.string(0))).collect()
}

/// Puts the notes at the start of the module's debug section, which is where they belong.
pub(super) fn attach(spirv: &mut Vec<u8>, notes: &[Note]) -> Result<(), &'static str> {
    let first = binary::instructions(spirv).find(|it| matches!(it.opcode, OP_SOURCE | OP_STRING));
    let start = first.ok_or("the compiler gave no SPIR-V, or none that names its source")?.bytes.start;
    let encode = |note: &Note| binary::encode(OP_SOURCE_EXTENSION, &binary::string_words(&note.to_string()));
    let encoded: Vec<Vec<u8>> =
        notes.iter().map(encode).collect::<Option<_>>().ok_or("a name is too long")?;
    spirv.splice(start..start, encoded.concat());
    Ok(())
}
