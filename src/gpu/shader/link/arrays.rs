//! Arrays of resources: their lengths, and what an index that is known only at run time needs.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-descset>

use std::collections::{BTreeSet, HashMap};

use spirv::{Capability, Decoration, Op};

use super::LinkOptions;
use crate::gpu::Feature;
use crate::gpu::shader::resources::Resource;
use crate::gpu::shader::spirv::{Instruction, Module, Symbols, Type};
use crate::gpu::shader::{Checked, Slot, SlotKind};

pub(super) fn prepare(module: &mut Module, is_hlsl: bool, options: &LinkOptions<'_>) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let mut arrays = HashMap::new();
    let mut unbounded_types = Vec::new();
    for variable in symbols.variables.iter().filter(|variable| variable.is_resource()) {
        if let Type::Array { id, length, .. } = *variable.ty {
            arrays.insert(variable.id, Resource::read(&symbols, variable, is_hlsl)?.slot);
            unbounded_types.extend((length == 0).then_some(id));
        }
    }
    module.remove_capability(Capability::RuntimeDescriptorArray);
    if !unbounded_types.is_empty() {
        set_length(module, &unbounded_types, options.unbounded_length.max(1));
    }
    if !arrays.is_empty() {
        declare_indexing(module, &symbols, &arrays, is_hlsl, options)?;
    }
    Ok(())
}

fn set_length(module: &mut Module, array_types: &[u32], length: u32) {
    // The length must be declared before the arrays, so it goes ahead of every type, along with its own.
    let uint = module.declare_uint();
    module.instructions.retain(|instruction| instruction.op != Op::TypeInt || instruction.word(0) != uint);
    let constant = module.new_id();
    let first_type = module.instructions.iter().position(Instruction::declares_type).unwrap_or(0);
    module.instructions.insert(first_type, Instruction::new(Op::TypeInt, &[uint, 32, 0]));
    module.instructions.insert(first_type + 1, Instruction::new(Op::Constant, &[uint, constant, length]));

    for instruction in &mut module.instructions {
        if instruction.op == Op::TypeRuntimeArray && array_types.contains(&instruction.word(0)) {
            instruction.op = Op::TypeArray;
            instruction.operands.push(constant);
        }
    }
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
        // The mark must be on the operand of the final access, so it is handed down to all that leads there.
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
