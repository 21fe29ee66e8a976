//! Works around the faults that only glslang's HLSL has.

use super::outline::Outline;
use super::signature::{Purpose, Signature};
use super::tokens::Edits;
use super::types::{Type, Types};
use crate::compiler::notes::{OPAQUE_ONE_ID, UNBOUNDED_LENGTH};
use crate::compiler::{Job, ShaderStage};

pub fn work_around_faults(source: &Outline<'_>, edits: &mut Edits) {
    prevent_folding(source, edits);
    zero_statics(source, edits);
    correct_strides(source, edits);
    mark_unbounded_arrays(source, edits);
}

/// glslang's `%` and `fmod` take the divisor's sign, and its `discard` ends the invocation. The SPIR-V can be
/// patched for both, but only if the optimiser has not folded them away. Multiplying by a 1 that it cannot see
/// keeps them in one known form.
fn prevent_folding(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    for index in tokens.all() {
        match tokens.at(index) {
            "discard" => edits.replace(index, "clip(-1.0 * southpaw_one)"),
            "%" if may_be_computed_at_run_time(source, index) => match tokens.at(index + 1) {
                "=" => edits.insert_after(index + 1, " southpaw_one * "),
                _ => edits.insert_before(index, " * southpaw_one "),
            },
            name @ ("fmod" | "clip")
                if tokens.is_call(index, name)
                    && !tokens.declares_function(name)
                    && may_be_computed_at_run_time(source, index) =>
            {
                edits.insert_after(index + 1, "southpaw_one * ");
            }
            _ => {}
        }
    }
    if !edits.is_empty() {
        edits.add_prelude(&format!(
            "[[vk::constant_id({OPAQUE_ONE_ID})]] const int southpaw_opaque = 1; \
             static int southpaw_one = southpaw_opaque;"
        ));
    }
}

/// Whether the expression at a token may be computed at run time. An array's length, a `case` and an integer
/// constant must be known to the compiler, so they are left as they are.
fn may_be_computed_at_run_time(source: &Outline<'_>, token: usize) -> bool {
    let tokens = &source.tokens;
    let start = (0..token).rfind(|&index| matches!(tokens.at(index), ";" | "{" | "}")).map_or(0, |it| it + 1);
    let count = |word: &str| (start..token).filter(|&index| tokens.at(index) == word).count();
    let is_float = (start..token).any(|index| tokens.at(index).starts_with("float"));
    let is_code = source.declared.functions.iter().any(|function| function.body.contains(&token));
    let is_length = count("[") > count("]");
    let is_label = count("case") > count(":");
    (is_code || count("static") > 0) && !is_length && !is_label && (count("const") == 0 || is_float)
}

/// In Direct3D a `static` with no initializer starts at zero.
fn zero_statics(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    for start in tokens.all().filter(|&index| tokens.at(index) == "static") {
        for variable in source.variables_at(start) {
            let is_data = Types::of(source).element(&variable).is_none_or(|ty| !ty.holds_resource());
            if is_data && variable.initializer.is_empty() && !variable.has("groupshared") {
                edits.insert_before(variable.initializer.start, " = {}");
            }
        }
    }
}

/// `GetDimensions` gives the stride of glslang's padded layout, and the buffer will be packed as Direct3D's is.
fn correct_strides(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    for index in tokens.all().filter(|&index| tokens.at(index + 2) == "GetDimensions") {
        if let [_, stride] = tokens.arguments(index + 3).as_slice()
            && let Some(buffer) =
                source.variable(index).filter(|it| it.type_name.ends_with("StructuredBuffer"))
            && let Some(element) = Types::of(source).argument(&buffer)
        {
            let (size, _) = element.packed_size();
            edits.insert_after(stride.end, &format!(", {} = {size}", tokens.text(stride.clone())));
        }
    }
}

fn mark_unbounded_arrays(source: &Outline<'_>, edits: &mut Edits) {
    for variable in &source.declared.variables {
        if let Some(length) = variable.lengths.first().filter(|length| length.is_empty())
            && !variable.has("static")
            && matches!(Types::of(source).element(variable), Some(Type::Resource))
        {
            edits.insert_before(length.end, &UNBOUNDED_LENGTH.to_string());
        }
    }
    // glslang lacks this function, and every run-time index is marked as non-uniform when the stages are linked.
    for index in source.tokens.all().filter(|&index| source.tokens.is_call(index, "NonUniformResourceIndex"))
    {
        edits.replace(index, "");
    }
}

/// glslang scrambles arrays in control points, and drops the semantics that members inherit. A patch cannot be
/// passed on by a wrapper, so a hull or domain shader that has either is refused.
pub fn find_misread_patch(source: &Outline<'_>, job: &Job) -> Option<(usize, String)> {
    let function = source.function(&job.entry)?;
    if !matches!(job.stage, ShaderStage::Hull | ShaderStage::Domain) {
        return None;
    }
    let types = Types::of(source);
    let misread = function.parameters.iter().chain([&function.head]).find(|&declaration| {
        let is_patch = matches!(declaration.type_name.as_str(), "InputPatch" | "OutputPatch");
        let ty = if is_patch { types.argument(declaration) } else { types.whole(declaration) };
        let mut signature = Signature::new(source, Purpose::BetweenStages);
        let is_read = ty.is_some_and(|ty| signature.add(declaration, &ty, "").is_some());
        is_read && (signature.has_inherited_semantics || (is_patch && signature.has_arrays))
    })?;
    let message = "shaderc misreads arrays and nested structs in a hull or domain shader's signature. \
                   Use DXC";
    Some((misread.name_token, message.to_owned()))
}
