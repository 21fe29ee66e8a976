//! What a shader does besides writing its outputs, and a copy of it that can be run again and change nothing.
//!
//! A diagnosis repeats draws. It must know whether a repeat needs the pixel shader, and must keep every shader
//! from writing its buffers and images a second time.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/fragops.html#fragops-shader>

use std::collections::HashSet;

use spirv::{BuiltIn, Decoration, ExecutionMode, Op, StorageClass};

use super::spirv::{Instruction, Module};
use super::{Checked, LinkedStage, Shader};

/// What a shader's code may do. Whether it does depends on its inputs.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    /// It drops pixels, by `discard` or `clip`, or samples, by `SV_Coverage`.
    pub discards: bool,
    /// The depth test uses the depth that it gives in `SV_Depth`.
    pub replaces_depth: bool,
    /// It writes a storage buffer or a storage image.
    pub writes_storage: bool,
    /// It writes storage and has a loop. The loop may wait for such a write, and never end without it.
    pub may_need_its_writes: bool,
}

impl Effects {
    pub fn of(shader: &Shader) -> Self {
        let module = &shader.parts.module;
        let has = |op: Op| module.all(op).next().is_some();
        let has_mode = |mode| module.instructions.iter().any(|instruction| sets_mode(instruction, mode));
        let sample_mask = [Decoration::BuiltIn as u32, BuiltIn::SampleMask as u32];
        let has_sample_mask = module.all(Op::Decorate).any(|it| it.words_from(1) == sample_mask);
        let pointers = buffer_pointers(module);
        let writes_storage = module.code().any(|it| is_store(it, &pointers) || is_atomic_update(it));
        Self {
            discards: has_sample_mask
                || [Op::Kill, Op::TerminateInvocation, Op::DemoteToHelperInvocation].into_iter().any(has),
            replaces_depth: has_mode(ExecutionMode::DepthReplacing)
                && !has_mode(ExecutionMode::EarlyFragmentTests),
            writes_storage,
            may_need_its_writes: writes_storage && has(Op::LoopMerge),
        }
    }
}

impl LinkedStage {
    /// Takes out every write to storage. An atomic update still gives the value that it finds.
    ///
    /// It also takes out `[earlydepthstencil]`, with which a query may count the samples that are discarded.
    pub fn remove_side_effects(&mut self) -> Checked<()> {
        let mut module = Module::parse(bytemuck::cast_slice(&self.words))?;
        module.instructions.retain(|instruction| !sets_mode(instruction, ExecutionMode::EarlyFragmentTests));
        let pointers = buffer_pointers(&module);
        module.edit_code(|code, instruction| {
            if is_atomic_update(&instruction) {
                let [ty, result, pointer, scope] = [0, 1, 2, 3].map(|index| instruction.word(index));
                let uint = code.module.declare_uint();
                let relaxed = code.module.declare_constant(uint, 0);
                code.write(Op::AtomicLoad, &[ty, result, pointer, scope, relaxed]);
            } else if !is_store(&instruction, &pointers) {
                code.keep(instruction);
            }
        });
        self.words = module.words();
        Ok(())
    }
}

fn sets_mode(instruction: &Instruction, mode: ExecutionMode) -> bool {
    instruction.op == Op::ExecutionMode && instruction.word(1) == mode as u32
}

/// The IDs of the pointers into buffers. Before SPIR-V 1.3, a storage buffer has the class `Uniform`.
fn buffer_pointers(module: &Module) -> HashSet<u32> {
    let classes = [StorageClass::StorageBuffer as u32, StorageClass::Uniform as u32];
    let types = module.all(Op::TypePointer).filter(|pointer| classes.contains(&pointer.word(1)));
    let types: HashSet<u32> = types.map(|pointer| pointer.word(0)).collect();
    module.value_types().into_iter().filter(|(_, ty)| types.contains(ty)).map(|(id, _)| id).collect()
}

/// Whether it writes storage and has no result.
fn is_store(instruction: &Instruction, buffer_pointers: &HashSet<u32>) -> bool {
    match instruction.op {
        Op::Store | Op::CopyMemory => buffer_pointers.contains(&instruction.word(0)),
        Op::ImageWrite | Op::AtomicStore => true,
        _ => false,
    }
}

/// Whether it reads, changes and writes storage in one step, as `InterlockedAdd` does.
fn is_atomic_update(instruction: &Instruction) -> bool {
    (Op::AtomicExchange as u32..=Op::AtomicXor as u32).contains(&(instruction.op as u32))
}
