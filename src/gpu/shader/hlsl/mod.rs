//! Edits to compiled HLSL, so that it behaves as it does on Direct3D.
//!
//! The compilers are in `crate::compiler`, which build scripts share. What they leave is patched here, once, as
//! the shader is loaded. SPIR-V from any other build of HLSL has no [`Note`]s, and keeps its compiler's meaning.
//!
//! What Vulkan leaves undefined, and Direct3D does not, is in
//! <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html#spirvenv-precision-operation>

mod arithmetic;
pub mod formats;
mod packing;
mod patches;
mod registers;

use spirv::{Decoration, Op};

use super::Checked;
use super::spirv::{Instruction, Module};
use crate::compiler::notes::{FrontEnd, Note};

/// These carry semantics and HLSL's type names for reflection. A driver need not accept them.
pub const REFLECTION_EXTENSIONS: [&str; 3] =
    ["SPV_GOOGLE_decorate_string", "SPV_GOOGLE_hlsl_functionality1", "SPV_GOOGLE_user_type"];

pub fn notes(module: &Module) -> Vec<Note> {
    module.instructions.iter().filter_map(note).collect()
}

fn note(instruction: &Instruction) -> Option<Note> {
    if instruction.op == Op::SourceExtension { Note::parse(&instruction.string(0)) } else { None }
}

/// Does nothing to a module that has been patched, or that Southpaw did not compile.
pub fn patch(module: &mut Module) -> Checked<()> {
    let notes = notes(module);
    let Some(&Note::Unpatched(front_end)) = notes.first() else { return Ok(()) };
    module.instructions.retain(|instruction| !matches!(note(instruction), Some(Note::Unpatched(_))));

    match front_end {
        FrontEnd::Dxc => patches::drop_stray_capability(module),
        FrontEnd::Glslang => {
            patches::resolve_placeholders(module);
            patches::demote_in_place_of_kill(module);
            packing::repack(module)?;
        }
    }
    packing::place_members(module, &notes)?;
    registers::assign_free_registers(module, &notes)?;
    patches::correct_position(module, front_end)?;
    arithmetic::follow_direct3d(module, front_end)
}

/// Removes [`REFLECTION_EXTENSIONS`] and their decorations.
pub fn strip_reflection(module: &mut Module) {
    module.instructions.retain(|instruction| match instruction.decoration() {
        Some((_, Decoration::UserSemantic | Decoration::UserTypeGOOGLE | Decoration::CounterBuffer, _)) => {
            false
        }
        _ => {
            instruction.op != Op::Extension
                || !REFLECTION_EXTENSIONS.contains(&instruction.string(0).as_str())
        }
    });
}
