//! Edits to compiled HLSL, so that it behaves as it does on Direct3D with no change to its source.

use spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::module::{Instruction, Module};

/// These carry semantics and HLSL's type names for reflection. A driver need not accept them.
pub(super) const HLSL_EXTENSIONS: [&str; 3] =
    ["SPV_GOOGLE_decorate_string", "SPV_GOOGLE_hlsl_functionality1", "SPV_GOOGLE_user_type"];

/// Removes [`HLSL_EXTENSIONS`] and their decorations.
pub(super) fn strip_hlsl_notes(module: &mut Module) {
    module.instructions.retain(|instruction| match instruction.decoration() {
        Some((_, Decoration::UserSemantic | Decoration::UserTypeGOOGLE | Decoration::CounterBuffer, _)) => {
            false
        }
        _ => instruction.op != Op::Extension || !HLSL_EXTENSIONS.contains(&instruction.string(0).as_str()),
    });
}

/// Makes the entry point `function` write a point size of 1, the only size that Direct3D has.
pub(super) fn write_point_size(module: &mut Module, function: u32) {
    let (float, one) = declare_one(module);
    let (pointer, variable) = (module.new_id(), module.new_id());
    let output = StorageClass::Output as u32;
    module.insert_before(&[Op::Function], Instruction::new(Op::TypePointer, &[pointer, output, float]));
    module.insert_before(&[Op::Function], Instruction::new(Op::Variable, &[pointer, variable, output]));
    let built_in =
        Instruction::new(Op::Decorate, &[variable, Decoration::BuiltIn as u32, BuiltIn::PointSize as u32]);
    module.insert_before(&[Op::Decorate, Op::TypeVoid], built_in);

    let mut inside = false;
    for mut instruction in std::mem::take(&mut module.instructions) {
        match instruction.op {
            Op::EntryPoint if instruction.word(1) == function => instruction.operands.push(variable),
            Op::Function => inside = instruction.word(1) == function,
            Op::Return if inside => module.instructions.push(Instruction::new(Op::Store, &[variable, one])),
            _ => {}
        }
        module.instructions.push(instruction);
    }
}

/// Makes `SV_Position.w` in a pixel shader the clip-space w. Vulkan's `FragCoord.w` is its reciprocal.
#[cfg(feature = "shaderc")]
pub(super) fn invert_position_w(module: &mut Module, symbols: &super::symbols::Symbols) {
    const W: u32 = 3;
    let mut ids = symbols.variables.iter().map(|variable| variable.id);
    let Some(position) = ids.find(|&id| symbols.is_built_in((id, None), BuiltIn::FragCoord)) else { return };
    let (float, one) = declare_one(module);
    for instruction in std::mem::take(&mut module.instructions) {
        // glslang copies each input whole into the entry point's argument, so loads are the only use.
        if instruction.op != Op::Load || instruction.word(2) != position {
            module.instructions.push(instruction);
            continue;
        }
        let (vector, result) = (instruction.word(0), instruction.word(1));
        let (loaded, reciprocal, w) = (module.new_id(), module.new_id(), module.new_id());
        module.instructions.extend([
            Instruction::new(Op::Load, &[vector, loaded, position]),
            Instruction::new(Op::CompositeExtract, &[float, reciprocal, loaded, W]),
            Instruction::new(Op::FDiv, &[float, w, one, reciprocal]),
            Instruction::new(Op::CompositeInsert, &[vector, result, w, loaded, W]),
        ]);
    }
}

/// The IDs of the type `float` and of the constant 1. A constant may be declared twice, but that type may not.
fn declare_one(module: &mut Module) -> (u32, u32) {
    let declared = module.all(Op::TypeFloat).find(|float| float.word(1) == 32).map(|float| float.word(0));
    let float = declared.unwrap_or_else(|| {
        let id = module.new_id();
        module.insert_before(&[Op::Function], Instruction::new(Op::TypeFloat, &[id, 32]));
        id
    });
    let one = module.new_id();
    module.insert_before(&[Op::Function], Instruction::new(Op::Constant, &[float, one, 1_f32.to_bits()]));
    (float, one)
}
