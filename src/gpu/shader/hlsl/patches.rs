//! Corrections to what a compiler makes of `SV_Position`, `discard` and a few declarations.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/shaders.html#shaders-helper-invocations>

use std::collections::HashMap;

use spirv::{BuiltIn, Capability, Decoration, GlslStd450Op, GroupOperation, Op};

use crate::compiler::notes::{FrontEnd, OPAQUE_ONE_ID, UNBOUNDED_LENGTH};
use crate::gpu::shader::Checked;
use crate::gpu::shader::spirv::{Module, Symbols};

/// Makes `SV_Position` in a pixel shader what it is in Direct3D.
///
/// Its w is the clip-space w, of which Vulkan's `FragCoord` has the reciprocal. Its x and y stay at the pixel's
/// centre when the shader runs for each sample, where Vulkan's move to the sample.
pub fn correct_position(module: &mut Module, front_end: FrontEnd) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let mut ids = symbols.variables.iter().map(|variable| variable.id);
    let Some(position) = ids.find(|&id| symbols.is_built_in((id, None), BuiltIn::FragCoord)) else {
        return Ok(());
    };
    // DXC inverts w itself, because it is given a flag for that.
    let inverts_w = front_end == FrontEnd::Glslang;
    let centres = module.has_capability(Capability::SampleRateShading)
        && !symbols.has((position, None), Decoration::Sample);

    module.edit_code(|code, instruction| {
        // Both compilers copy an input whole into the entry point's argument, so loads are its only use.
        if instruction.op != Op::Load || instruction.word(2) != position || !(inverts_w || centres) {
            return code.keep(instruction);
        }
        let (vector, result) = (instruction.word(0), instruction.word(1));
        let float = code.module.declare_float();
        let loaded = code.compute(Op::Load, vector, &[position]);
        let [mut x, mut y, z, mut w] =
            [0, 1, 2, 3].map(|index| code.compute(Op::CompositeExtract, float, &[loaded, index]));
        if centres {
            let half = code.module.declare_constant(float, 0.5_f32.to_bits());
            for coordinate in [&mut x, &mut y] {
                let corner = code.call(GlslStd450Op::Floor, float, &[*coordinate]);
                *coordinate = code.compute(Op::FAdd, float, &[corner, half]);
            }
        }
        if inverts_w {
            let one = code.module.declare_constant(float, 1_f32.to_bits());
            w = code.compute(Op::FDiv, float, &[one, w]);
        }
        code.write(Op::CompositeConstruct, &[vector, result, x, y, z, w]);
    });
    Ok(())
}

/// Makes a discarded pixel go on as a helper. After `OpKill`, its neighbours' derivatives are undefined.
///
/// The source was adapted so that every `OpKill` is the whole body of an `if` with no `else`. That block is changed
/// to demote the pixel, and to carry on at the block where the `if` merges.
pub fn demote_in_place_of_kill(module: &mut Module) {
    let mut block = 0;
    let mut merge = 0;
    // For the body of each such `if`: the block that branches to it, and the block where they merge.
    let mut bodies = HashMap::new();
    let mut killing = Vec::new();
    for instruction in module.code() {
        match instruction.op {
            Op::Label => (block, merge) = (instruction.word(0), 0),
            Op::SelectionMerge => merge = instruction.word(0),
            Op::BranchConditional if instruction.word(2) == merge => {
                bodies.insert(instruction.word(1), (block, merge));
            }
            Op::Kill => killing.push(block),
            _ => {}
        }
    }
    bodies.retain(|body, _| killing.contains(body));
    if bodies.is_empty() {
        return;
    }

    module.add_capability(Capability::DemoteToHelperInvocation);
    module.add_extension("SPV_EXT_demote_to_helper_invocation");
    module.edit_code(|code, mut instruction| {
        match instruction.op {
            Op::Label => block = instruction.word(0),
            Op::Kill => {
                if let Some(&(_, merge)) = bodies.get(&block) {
                    code.write(Op::DemoteToHelperInvocation, &[]);
                    return code.write(Op::Branch, &[merge]);
                }
            }
            // The body now branches to the merge block too, so each phi there needs a value for it. The body
            // computes nothing, so that is the value from the `if`'s own block.
            Op::Phi => {
                if let Some((&body, &(header, _))) = bodies.iter().find(|&(_, &(_, merge))| merge == block) {
                    let (sources, _) = instruction.words_from(2).as_chunks::<2>();
                    let value = sources.iter().find_map(|&[value, from]| (from == header).then_some(value));
                    instruction.operands.extend(value.into_iter().flat_map(|value| [value, body]));
                }
            }
            _ => {}
        }
        code.keep(instruction);
    });
}

/// Replaces the placeholders that were put in the source for glslang. A specialisation constant of 1 becomes a
/// plain constant, and an array of resources with the length `UNBOUNDED_LENGTH` becomes unbounded.
pub fn resolve_placeholders(module: &mut Module) {
    let is_opaque_one = [Decoration::SpecId as u32, OPAQUE_ONE_ID];
    let opaque_one =
        module.all(Op::Decorate).find(|it| it.words_from(1) == is_opaque_one).map(|it| it.word(0));
    let lengths = module.all(Op::Constant).filter(|constant| constant.word(2) == UNBOUNDED_LENGTH);
    let lengths: Vec<u32> = lengths.map(|constant| constant.word(1)).collect();
    // An array in a buffer has a stride, and an array of resources has none.
    let strides = module.all(Op::Decorate).filter(|it| it.word(1) == Decoration::ArrayStride as u32);
    let in_buffers: Vec<u32> = strides.map(|stride| stride.word(0)).collect();

    let mut is_unbounded = false;
    for instruction in &mut module.instructions {
        match instruction.op {
            Op::SpecConstant if Some(instruction.word(1)) == opaque_one => instruction.op = Op::Constant,
            Op::TypeArray
                if lengths.contains(&instruction.word(2)) && !in_buffers.contains(&instruction.word(0)) =>
            {
                instruction.op = Op::TypeRuntimeArray;
                instruction.operands.truncate(2);
                is_unbounded = true;
            }
            _ => {}
        }
    }
    if let Some(id) = opaque_one {
        module.undecorate(id, Decoration::SpecId);
    }
    if is_unbounded {
        module.add_capability(Capability::RuntimeDescriptorArray);
        module.add_extension("SPV_EXT_descriptor_indexing");
    }
}

/// DXC 1.8 asks for an extension of NVIDIA's for ordinary wave arithmetic, which does not need it.
pub fn drop_stray_capability(module: &mut Module) {
    let arithmetic = Op::GroupNonUniformIAdd as u32..=Op::GroupNonUniformLogicalXor as u32;
    let is_needed = module.code().any(|instruction| {
        let is_partitioned = instruction.word(3) >= GroupOperation::PartitionedReduceEXT as u32;
        instruction.op == Op::GroupNonUniformPartitionEXT
            || (arithmetic.contains(&(instruction.op as u32)) && is_partitioned)
    });
    if !is_needed {
        module.remove_capability(Capability::GroupNonUniformPartitionedEXT);
        module
            .instructions
            .retain(|it| it.op != Op::Extension || !it.string(0).ends_with("subgroup_partitioned"));
    }
}
