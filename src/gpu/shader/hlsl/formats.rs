//! Lets an HLSL `RWTexture2D<float4>` or `Buffer<float4>` take any format, as it does in Direct3D.
//!
//! The compilers guess a format from the element's type, and Vulkan then demands exactly that one.
//!
//! <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html#spirvenv-image-formats>

use std::collections::{HashMap, HashSet};

use spirv::{Capability, Dim, ImageFormat, Op};

use crate::gpu::Feature;
use crate::gpu::shader::Checked;
use crate::gpu::shader::spirv::{Module, Symbols, Type};

/// The operands of `OpTypeImage` that hold the dimension and the format.
const DIM: usize = 2;
const FORMAT: usize = 7;

/// Makes each format `Unknown` if the device supports what the shader does with images of that type.
pub fn relax(module: &mut Module, supports: &dyn Fn(Feature) -> bool) -> Checked<()> {
    if module.all(Op::TypeImage).all(|image| image.word(FORMAT) == ImageFormat::Unknown as u32) {
        return widen_written_texels(module);
    }
    let symbols = Symbols::new(module)?;
    let value_types = module.value_types();
    // The image types that an instruction is used on, given which of its operands is the image.
    let used_by = |op: Op, operand: usize| -> HashSet<u32> {
        let types = module.all(op).filter_map(|it| symbols.ty(*value_types.get(&it.word(operand))?));
        types
            .filter_map(|ty| if let Type::Image { image, .. } = ty { Some(image.id) } else { None })
            .collect()
    };
    let read = used_by(Op::ImageRead, 2);
    let written = used_by(Op::ImageWrite, 0);
    let under_atomics = used_by(Op::ImageTexelPointer, 2);

    let mut capabilities = Vec::new();
    for image in module.instructions.iter_mut().filter(|instruction| instruction.op == Op::TypeImage) {
        let id = image.word(0);
        // The features for formatless reads and writes cover only images,
        // and SwiftShader cannot write those with no format.
        let is_storage_buffer =
            image.word(DIM) == Dim::DimBuffer as u32 && (read.contains(&id) || written.contains(&id));
        if under_atomics.contains(&id)
            || is_storage_buffer
            || (read.contains(&id) && !supports(Feature::StorageReadWithoutFormat))
            || (written.contains(&id) && !supports(Feature::StorageWriteWithoutFormat))
        {
            continue;
        }
        if let Some(format) = image.operands.get_mut(FORMAT) {
            *format = ImageFormat::Unknown as u32;
        }
        capabilities.extend(read.contains(&id).then_some(Capability::StorageImageReadWithoutFormat));
        capabilities.extend(written.contains(&id).then_some(Capability::StorageImageWriteWithoutFormat));
    }
    for capability in capabilities {
        module.add_capability(capability);
    }
    if module.all(Op::TypeImage).all(|image| image.word(FORMAT) == ImageFormat::Unknown as u32) {
        module.remove_capability(Capability::StorageImageExtendedFormats);
    }
    merge_equal_types(module);
    widen_written_texels(module)
}

/// Types that differed only in their formats are now declared twice, which SPIR-V forbids.
fn merge_equal_types(module: &mut Module) {
    let mut first_ids: HashMap<(Op, Vec<u32>), u32> = HashMap::new();
    let mut replacements: HashMap<u32, u32> = HashMap::new();
    module.instructions.retain_mut(|instruction| {
        let type_operands = match instruction.op {
            Op::TypePointer => 2..3,
            Op::TypeArray | Op::TypeRuntimeArray | Op::TypeSampledImage => 1..2,
            Op::TypeStruct | Op::TypeFunction => 1..instruction.operands.len(),
            // The result's type comes first, and the function's own type last.
            Op::Function => 0..4,
            _ => 0..1,
        };
        for index in type_operands {
            let is_function_control = instruction.op == Op::Function && index == 2;
            if let Some(&replacement) = replacements.get(&instruction.word(index))
                && let Some(operand) = instruction.operands.get_mut(index)
                && !is_function_control
            {
                *operand = replacement;
            }
        }
        if !matches!(instruction.op, Op::TypeImage | Op::TypeSampledImage | Op::TypeFunction) {
            return true;
        }
        let id = instruction.word(0);
        let first_id = *first_ids.entry((instruction.op, instruction.words_from(1).to_vec())).or_insert(id);
        if first_id != id {
            replacements.insert(id, first_id);
        }
        first_id == id
    });
    module.instructions.retain(|it| it.op != Op::Name || !replacements.contains_key(&it.word(0)));
}

/// Vulkan wants a written texel to have every component of the image's format, which may have four.
fn widen_written_texels(module: &mut Module) -> Checked<()> {
    if module.all(Op::ImageWrite).next().is_none() {
        return Ok(());
    }
    let symbols = Symbols::new(module)?;
    let value_types = module.value_types();
    module.edit_code(|code, mut instruction| {
        if instruction.op == Op::ImageWrite
            && let Some(&ty) = value_types.get(&instruction.word(2))
            && let Some(&Type::Numeric { bytes: 4, rows: components @ 1..4, .. }) = symbols.ty(ty)
        {
            let scalar =
                code.module.all(Op::TypeVector).find(|it| it.word(0) == ty).map_or(ty, |it| it.word(1));
            let wide = code.module.declare_vector(scalar, 4);
            let mut parts = vec![code.module.declare_constant(scalar, 0); 4 - components as usize];
            parts.insert(0, instruction.word(2));
            let texel = code.compute(Op::CompositeConstruct, wide, &parts);
            if let Some(operand) = instruction.operands.get_mut(2) {
                *operand = texel;
            }
        }
        code.keep(instruction);
    });
    Ok(())
}
