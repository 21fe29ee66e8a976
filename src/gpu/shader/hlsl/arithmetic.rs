//! Gives Direct3D's results where Vulkan's differ or are undefined: for remainders, conversions out of range,
//! division by zero, long shifts and NaN.
//!
//! <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html#spirvenv-precision-operation>

use spirv::{GlslStd450Op, Op};

use crate::compiler::notes::FrontEnd;
use crate::gpu::shader::Checked;
use crate::gpu::shader::spirv::{Code, Instruction, Module, Symbols, Type};

/// The operands of an instruction that computes one value from one or two others.
#[derive(Clone, Copy)]
struct Operation {
    op: Op,
    ty: u32,
    result: u32,
    left: u32,
    right: u32,
}

pub fn follow_direct3d(module: &mut Module, front_end: FrontEnd) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let value_types = module.value_types();
    // The type of a 32-bit scalar or vector, and its number of components.
    let shape = |value: u32| {
        let ty = *value_types.get(&value)?;
        let Type::Numeric { bytes: 4, rows, columns: 1, .. } = symbols.ty(ty)? else { return None };
        Some((ty, *rows))
    };
    module.edit_code(|code, instruction| {
        let [ty, result, left, right] = [0, 1, 2, 3].map(|index| instruction.word(index));
        let operation = Operation { op: instruction.op, ty, result, left, right };
        let is_32_bit = shape(result).is_some();
        match (instruction.op, shape(left), shape(right)) {
            (Op::FMod, ..) => code.write(Op::FRem, &instruction.operands),
            (Op::SMod | Op::SRem, ..) => signed_remainder(code, operation),
            // In Direct3D, NaN is unequal to everything, and so is true.
            (Op::FOrdNotEqual, ..) => code.write(Op::FUnordNotEqual, &instruction.operands),
            (Op::ExtInst, ..) => ignore_nan(code, instruction),
            (Op::ConvertFToU | Op::ConvertFToS, Some((float, components)), _) if is_32_bit => {
                saturating_conversion(code, operation, float, components);
            }
            (Op::UDiv | Op::UMod, Some((_, components)), _) if symbols.constant(right).unwrap_or(0) == 0 => {
                unsigned_division(code, operation, components);
            }
            (
                Op::ShiftLeftLogical | Op::ShiftRightLogical | Op::ShiftRightArithmetic,
                _,
                Some((count_type, _)),
            ) if is_32_bit && front_end == FrontEnd::Glslang => {
                // Direct3D uses the low five bits of the count. DXC masks it itself.
                let mask = code.module.declare_constant(count_type, 31);
                let count = code.compute(Op::BitwiseAnd, count_type, &[right, mask]);
                code.write(operation.op, &[ty, result, left, count]);
            }
            _ => code.keep(instruction),
        }
    });
    Ok(())
}

/// Vulkan leaves both kinds of remainder undefined for a negative operand. Division rounds towards zero.
fn signed_remainder(code: &mut Code<'_>, Operation { ty, result, left, right, .. }: Operation) {
    let quotient = code.compute(Op::SDiv, ty, &[left, right]);
    let multiple = code.compute(Op::IMul, ty, &[quotient, right]);
    code.write(Op::ISub, &[ty, result, left, multiple]);
}

/// Division by zero gives all ones, as quotient and as remainder.
fn unsigned_division(
    code: &mut Code<'_>,
    Operation { op, ty, result, left, right }: Operation,
    components: u32,
) {
    let condition = condition_type(code, components);
    let [zero, one, all_ones] = [0, 1, u32::MAX].map(|bits| code.module.declare_constant(ty, bits));
    let is_zero = code.compute(Op::IEqual, condition, &[right, zero]);
    let divisor = code.compute(Op::Select, ty, &[is_zero, one, right]);
    let value = code.compute(op, ty, &[left, divisor]);
    code.write(Op::Select, &[ty, result, is_zero, all_ones, value]);
}

/// A float beyond the integer's range becomes the nearest end of that range, and NaN becomes 0.
fn saturating_conversion(code: &mut Code<'_>, operation: Operation, float: u32, components: u32) {
    let Operation { op, ty, result, left: value, .. } = operation;
    let (least, greatest) =
        if op == Op::ConvertFToU { (0.0, u32::MAX) } else { (i32::MIN as f32, i32::MAX as u32) };
    let condition = condition_type(code, components);
    let least = code.module.declare_constant(float, f32::to_bits(least));
    // As a float, the greatest integer rounds up to the first value that is out of range.
    let limit = code.module.declare_constant(float, (greatest as f32).to_bits());
    let [zero, greatest] = [0, greatest].map(|bits| code.module.declare_constant(ty, bits));

    let raised = code.call(GlslStd450Op::NMax, float, &[value, least]);
    let converted = code.compute(op, ty, &[raised]);
    let is_too_great = code.compute(Op::FOrdGreaterThanEqual, condition, &[value, limit]);
    let saturated = code.compute(Op::Select, ty, &[is_too_great, greatest, converted]);
    let is_nan = code.compute(Op::IsNan, condition, &[value]);
    code.write(Op::Select, &[ty, result, is_nan, zero, saturated]);
}

/// In Direct3D, `min`, `max`, `clamp` and `saturate` prefer a number to NaN.
fn ignore_nan(code: &mut Code<'_>, mut call: Instruction) {
    let replacement = match GlslStd450Op::from_u32(call.word(3)) {
        Some(GlslStd450Op::FMin) => Some(GlslStd450Op::NMin),
        Some(GlslStd450Op::FMax) => Some(GlslStd450Op::NMax),
        Some(GlslStd450Op::FClamp) => Some(GlslStd450Op::NClamp),
        _ => None,
    };
    if let Some(replacement) = replacement
        && code.standard_library() == Some(call.word(2))
    {
        call.operands[3] = replacement as u32;
    }
    code.keep(call);
}

fn condition_type(code: &mut Code<'_>, components: u32) -> u32 {
    let boolean = code.module.declare_type(Op::TypeBool, &[]);
    code.module.declare_vector(boolean, components)
}
