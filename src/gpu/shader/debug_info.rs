//! The source text, lines and variables that a module carries for debuggers.
//!
//! <https://github.khronos.org/SPIRV-Registry/nonsemantic/NonSemantic.Shader.DebugInfo.100.html>

use std::collections::HashSet;

use spirv::{Op, SourceLanguage};

use super::spirv::{Module, Symbols};

/// The set of extended instructions that lets RenderDoc step through source.
const DEBUG_INFO: &str = "NonSemantic.Shader.DebugInfo.100";
/// The number of `DebugCompilationUnit` in that set, and which operand of its `OpExtInst` names the language.
const DEBUG_COMPILATION_UNIT: u32 = 1;
const LANGUAGE_OPERAND: usize = 7;

/// What the module was written in. With its debug flag, DXC leaves out `OpSource`.
pub(super) fn language(module: &Module, symbols: &Symbols) -> Option<SourceLanguage> {
    let from_debug_info = || {
        let set = instruction_set(module)?;
        let unit =
            module.all(Op::ExtInst).find(|it| it.word(2) == set && it.word(3) == DEBUG_COMPILATION_UNIT)?;
        symbols.constant(unit.word(LANGUAGE_OPERAND))
    };
    let number = module.all(Op::Source).next().map(|source| source.word(0)).or_else(from_debug_info)?;
    SourceLanguage::from_u32(number)
}

/// Removes all but the names, which the validation layer puts in its messages.
pub(super) fn strip(module: &mut Module) {
    let set = instruction_set(module);
    module.instructions.retain(|instruction| match instruction.op {
        Op::Source
        | Op::SourceContinued
        | Op::SourceExtension
        | Op::ModuleProcessed
        | Op::Line
        | Op::NoLine => false,
        Op::ExtInstImport => Some(instruction.word(0)) != set,
        Op::ExtInst => Some(instruction.word(2)) != set,
        _ => true,
    });
    // The format string of a debug `printf` is an `OpString` too, and must stay.
    let arguments: HashSet<u32> =
        module.all(Op::ExtInst).flat_map(|call| call.words_from(4)).copied().collect();
    module.instructions.retain(|it| it.op != Op::String || arguments.contains(&it.word(0)));
}

fn instruction_set(module: &Module) -> Option<u32> {
    module.all(Op::ExtInstImport).find(|import| import.string(1) == DEBUG_INFO).map(|import| import.word(0))
}

#[cfg(all(test, feature = "dxc"))]
mod tests {
    use super::*;
    use ash::vk;

    use crate::gpu::ShaderSource;

    #[test]
    fn nothing_of_the_source_is_left_for_the_driver() {
        let text =
            "float4 PS(float2 uv : UV) : SV_Target { float private_local = uv.x * 2; return private_local; }";
        let source = ShaderSource::hlsl("secret.hlsl", text, "PS", vk::ShaderStageFlags::FRAGMENT);
        let shader = source.dxc_flag("-fspv-debug=vulkan-with-source").compile().unwrap();
        let has = |module: &Module, word: &str| {
            let bytes: Vec<u8> = module.words().into_iter().flat_map(u32::to_le_bytes).collect();
            String::from_utf8_lossy(&bytes).contains(word)
        };
        let mut module = Module::parse(&shader.to_spirv()).unwrap();
        let words = ["private_local", "secret.hlsl", DEBUG_INFO];
        assert!(words.iter().all(|word| has(&module, word)));
        strip(&mut module);
        assert!(words.iter().all(|word| !has(&module, word)));
        assert_eq!(module.all(Op::ExtInst).count(), 0);
        assert_eq!(module.all(Op::FMul).count(), 1);
    }
}
