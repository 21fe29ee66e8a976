//! Intrinsic functions that a compiler gets wrong or crashes on.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-intrinsic-functions>

use super::outline::{Declaration, Outline};
use super::tokens::Edits;
use super::types::{Numeric, Type, Types};
use crate::compiler::notes::FrontEnd;
use crate::compiler::{Compiler, Failure, Job};

/// Both compilers multiply by the exponent, where Direct3D raises to it.
const LIT: &str = "float4 southpaw_lit(float l, float h, float m) \
                   { return float4(1, max(l, 0), l < 0 || h < 0 ? 0 : pow(h, m), 1); }";

/// Renames the author's own functions and methods called `lit` too, so that the compiler still tells which is meant.
pub fn replace_lit(source: &Outline<'_>, front_end: FrontEnd, edits: &mut Edits) {
    let tokens = &source.tokens;
    let may_be_intrinsic = |index: usize| {
        tokens.is_call(index, "lit") && !tokens.follows_type(index) && tokens.arguments(index + 1).len() == 3
    };
    let is_scalar = |parameter: &Declaration| {
        let ty = Types::of(source).whole(parameter);
        matches!(ty, Some(Type::Numeric(Numeric { rows: None, columns: 1, .. })))
    };
    let mut functions = source.declared.functions.iter().filter(|it| it.is_global && it.head.name == "lit");
    let has_own = functions.any(|own| own.parameters.len() == 3 && own.parameters.iter().all(is_scalar));
    if has_own || !tokens.all().any(may_be_intrinsic) {
        return;
    }
    for index in tokens.all().filter(|&index| tokens.at(index) == "lit" && tokens.at(index + 1) == "(") {
        // glslang crashes if a global's initializer calls a function that the entry point does not.
        let is_in_initializer = source.declared.globals().any(|global| global.initializer.contains(&index));
        if !is_in_initializer || front_end == FrontEnd::Dxc {
            edits.replace(index, "southpaw_lit");
        }
    }
    if !edits.is_empty() {
        edits.add_prelude(LIT);
    }
}

/// DXC gives `isnan` the wrong type if its argument comes straight from a buffer. Multiplying by 1 makes a copy.
pub fn copy_tested_values(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    for name in ["isnan", "isinf", "isfinite"].into_iter().filter(|name| !tokens.declares_function(name)) {
        for index in tokens.all().filter(|&index| tokens.is_call(index, name)) {
            edits.insert_after(index + 1, "(");
            edits.insert_before(tokens.closing(index + 1), ") * 1");
        }
    }
}

/// Whether a source has a vector or matrix type of one element, such as `float1` or `vector<float, 1>`.
pub fn may_crash_on_mul(source: &Outline<'_>) -> bool {
    let tokens = &source.tokens;
    tokens.all().any(|index| match tokens.at(index) {
        "1" => tokens.at(index + 1) == ">",
        name => name.ends_with('1') && Numeric::parse(name).is_some_and(|it| it.scalar_count() == 1),
    })
}

/// DXC 1.8 makes invalid code for `mul` of a one-element vector and a matrix, and its optimiser crashes on that. With
/// the optimiser off, DXC finds the invalid code itself.
pub fn check_mul(job: &Job, compiler: &dyn Compiler) -> Result<(), Failure> {
    let mut unoptimised = Job { has_debug_info: false, ..job.clone() };
    unoptimised.dxc_flags.push("-fcgl".to_owned());
    match compiler.compile(&unoptimised) {
        Err(failure) if failure.message.contains("Result Type: IMul") => Err(failure),
        _ => Ok(()),
    }
}
