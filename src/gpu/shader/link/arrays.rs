//! Arrays of resources: their lengths, and what an index that is known only at run time needs.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-descset>

use std::collections::{BTreeSet, HashMap};

use spirv::{Capability, Decoration, Op};

use super::{Draft, LinkOptions};
use crate::gpu::Feature;
use crate::gpu::shader::program::SlotUse;
use crate::gpu::shader::resources::Resource;
use crate::gpu::shader::spirv::{Instruction, Module, Symbols, Type};
use crate::gpu::shader::{Checked, Slot, SlotKind};

/// Declares what the module's indices need, and drops the capability for unbounded arrays, which [`bound`] removes.
pub(super) fn prepare(module: &mut Module, is_hlsl: bool, options: &LinkOptions<'_>) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let mut arrays = HashMap::new();
    for variable in symbols.variables.iter().filter(|variable| variable.is_resource()) {
        if matches!(*variable.ty, Type::Array { .. }) {
            arrays.insert(variable.id, Resource::read(&symbols, variable, is_hlsl)?.slot);
        }
    }
    module.remove_capability(Capability::RuntimeDescriptorArray);
    if !arrays.is_empty() {
        declare_indexing(module, &symbols, &arrays, is_hlsl, options)?;
    }
    Ok(())
}

/// Gives each unbounded array a length, in the slots and in the modules, so that it needs no optional feature.
pub(super) fn bound(
    drafts: &mut [Draft<'_>],
    slots: &mut [Slot],
    uses: &[SlotUse],
    options: &LinkOptions<'_>,
) -> Checked<()> {
    // One stage may state a length that another leaves open. Such an array counts as unbounded.
    let mut declared = slots.to_vec();
    for (slot, _) in declared.iter_mut().zip(uses).filter(|(_, usage)| usage.is_unbounded) {
        slot.count = 0;
    }
    let length = |kind: SlotKind| (options.unbounded_length)(&declared, kind);
    for (slot, _) in slots.iter_mut().zip(uses).filter(|(_, usage)| usage.is_unbounded) {
        slot.count = slot.count.max(length(slot.kind));
    }
    for Draft { module, entry_point, .. } in drafts {
        let symbols = Symbols::new(module)?;
        for variable in symbols.variables.iter().filter(|variable| variable.is_resource()) {
            if let Type::Array { id, length: 0, .. } = *variable.ty {
                let kind = Resource::read(&symbols, variable, entry_point.is_hlsl)?.slot.kind;
                set_length(module, id, length(kind));
            }
        }
    }
    Ok(())
}

/// Does nothing if the type has its length already, as when two variables share it.
fn set_length(module: &mut Module, array_type: u32, length: u32) {
    let uint = module.declare_uint();
    let constant = module.new_id();
    let instructions = &mut module.instructions;
    let position = |op: Op, id: u32| instructions.iter().position(|it| it.op == op && it.word(0) == id);
    let (Some(mut array_at), Some(uint_at)) =
        (position(Op::TypeRuntimeArray, array_type), position(Op::TypeInt, uint))
    else {
        return;
    };
    // An ID is declared before its first use. The integer type depends on nothing, so it can always move forward.
    if uint_at > array_at {
        let declaration = instructions.remove(uint_at);
        instructions.insert(array_at, declaration);
        array_at += 1;
    }
    instructions[array_at].op = Op::TypeArray;
    instructions[array_at].operands.push(constant);
    instructions.insert(array_at, Instruction::new(Op::Constant, &[uint, constant, length]));
}

/// Declares the capability for each run-time index, which the compilers leave out.
///
/// Direct3D code takes an index from the instance or the vertex without `NonUniformResourceIndex`, and gets away with
/// it. In Vulkan neighbouring pixels may then read each other's element, so in HLSL every such index is marked.
fn declare_indexing(
    module: &mut Module,
    symbols: &Symbols,
    arrays: &HashMap<u32, Slot>,
    is_hlsl: bool,
    options: &LinkOptions<'_>,
) -> Checked<()> {
    let mut capabilities = Vec::new();
    let mut non_uniform = BTreeSet::new();
    for instruction in module.code() {
        let [ty, result, base, index] = [0, 1, 2, 3].map(|operand| instruction.word(operand));
        let is_chain = matches!(instruction.op, Op::AccessChain | Op::InBoundsAccessChain);
        if is_chain
            && let Some(slot) = arrays.get(&base)
            && symbols.constant(index).is_none()
        {
            let indexing = Indexing::of(slot)?;
            capabilities.push(indexing.dynamic);
            if is_hlsl && (options.supports)(indexing.non_uniform_feature) {
                capabilities.push(indexing.non_uniform);
                non_uniform.insert(result);
            }
            continue;
        }
        // Vulkan wants `NonUniform` on the operand of the final access, so the decoration is propagated from the
        // index to each value that is derived from it.
        let is_handed_down = match instruction.op {
            Op::Load => {
                matches!(symbols.ty(ty), Some(Type::Image { .. } | Type::Sampler))
                    && non_uniform.contains(&base)
            }
            Op::SampledImage => non_uniform.contains(&base) || non_uniform.contains(&index),
            Op::CopyObject | Op::Image | Op::ImageTexelPointer => non_uniform.contains(&base),
            _ => is_chain && non_uniform.contains(&base),
        };
        if is_handed_down {
            non_uniform.insert(result);
        }
    }

    for capability in capabilities {
        module.add_capability(capability);
    }
    if !non_uniform.is_empty() {
        module.add_capability(Capability::ShaderNonUniform);
        module.add_extension("SPV_EXT_descriptor_indexing");
    }
    for id in non_uniform {
        module.decorate(id, Decoration::NonUniform, &[]);
    }
    Ok(())
}

/// What a run-time index into one kind of array needs: if it is the same for the whole draw, and if it is not.
struct Indexing {
    dynamic: Capability,
    non_uniform: Capability,
    non_uniform_feature: Feature,
}

impl Indexing {
    fn of(slot: &Slot) -> Checked<Self> {
        Ok(match slot.kind {
            SlotKind::Image(_) | SlotKind::CombinedImage(_) | SlotKind::Sampler => Self {
                dynamic: Capability::SampledImageArrayDynamicIndexing,
                non_uniform: Capability::SampledImageArrayNonUniformIndexing,
                non_uniform_feature: Feature::NonUniformTextureIndexing,
            },
            SlotKind::Constants { .. } => Self {
                dynamic: Capability::UniformBufferArrayDynamicIndexing,
                non_uniform: Capability::UniformBufferArrayNonUniformIndexing,
                non_uniform_feature: Feature::NonUniformConstantBufferIndexing,
            },
            SlotKind::Storage { .. } | SlotKind::Counter { .. } => Self {
                dynamic: Capability::StorageBufferArrayDynamicIndexing,
                non_uniform: Capability::StorageBufferArrayNonUniformIndexing,
                non_uniform_feature: Feature::NonUniformStorageBufferIndexing,
            },
            SlotKind::StorageImage { .. } => Self {
                dynamic: Capability::StorageImageArrayDynamicIndexing,
                non_uniform: Capability::StorageImageArrayNonUniformIndexing,
                non_uniform_feature: Feature::NonUniformStorageImageIndexing,
            },
            SlotKind::TexelBuffer { .. } | SlotKind::StorageTexelBuffer { .. } => {
                return Err(format!(
                    "`{}` is an array of typed buffers, so its index must be a constant",
                    slot.names[0]
                ));
            }
        })
    }
}
