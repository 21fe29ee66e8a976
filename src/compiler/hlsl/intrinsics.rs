//! Intrinsic functions that a compiler gets wrong, lacks or crashes on.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-intrinsic-functions>

use std::collections::BTreeSet;
use std::ops::Range;

use super::outline::{Declaration, Outline};
use super::registers::Register;
use super::tokens::Edits;
use super::types::Numeric;
use crate::compiler::notes::FrontEnd;

/// Both compilers multiply by the exponent, where Direct3D raises to it.
const LIT: &str = "float4 southpaw_lit(float l, float h, float m) \
                   { return float4(1, max(l, 0), l < 0 || h < 0 ? 0 : pow(h, m), 1); }";

pub fn replace_lit(source: &Outline<'_>, front_end: FrontEnd, edits: &mut Edits) {
    let tokens = &source.tokens;
    let uses: Vec<usize> = tokens.all().filter(|&index| tokens.is_call(index, "lit")).collect();
    // After a type, the name declares a function or a method of the author's own.
    let is_declaration = |&index: &usize| {
        let before = index.wrapping_sub(1);
        tokens.is_name(before) && tokens.at(before) != "return"
    };
    if source.function("lit").is_some() || uses.iter().any(is_declaration) {
        return;
    }
    for index in uses {
        // glslang crashes if a global's initializer calls a function that the entry point does not.
        let is_in_function = source.declared.functions.iter().any(|function| function.body.contains(&index));
        if is_in_function || front_end == FrontEnd::Dxc {
            edits.replace(index, "southpaw_lit");
        }
    }
    if !edits.is_empty() {
        edits.add_prelude(LIT);
    }
}

/// Direct3D 9's samplers hold their textures. Each global one that `tex2D` or a relative reads gets a texture
/// called `NAME_texture`, in the `t` register of the sampler's number.
pub fn replace_legacy_sampling(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    let mut functions = BTreeSet::new();
    let mut textures = BTreeSet::new();
    for index in tokens.all() {
        let name = tokens.at(index);
        let Some(sampling) = LegacySampling::parse(name) else { continue };
        let is_argument = |variable: &&Declaration| variable.name == tokens.at(index + 2);
        let Some(sampler) = source.declared.variables.iter().find(is_argument) else { continue };
        if !tokens.is_call(index, name) || source.function(name).is_some() {
            continue;
        }
        let texture = format!("{}_texture", sampler.name);
        let subscript = tokens.text(index + 3..tokens.arguments(index + 1)[0].end);
        edits.replace(index, &format!("southpaw_{name}"));
        edits.insert_after(index + 1, &format!("{texture}{subscript}, "));
        if functions.insert(name) {
            edits.add_prelude(&sampling.definition(name));
        }
        if textures.insert(texture.clone()) {
            let register = Register::of(source, sampler).map(|it| format!(" : register(t{})", it.number));
            let brackets = tokens.text(sampler.brackets());
            let code = format!("{} {texture}{brackets}{}; ", sampling.texture, register.unwrap_or_default());
            edits.insert_before(sampler.attributes.start, &code);
        }
    }
    for sampler in &source.declared.variables {
        if matches!(
            sampler.type_name.as_str(),
            "sampler" | "sampler1D" | "sampler2D" | "sampler3D" | "samplerCUBE"
        ) {
            edits.replace(sampler.type_tokens.start, "SamplerState");
            // `sampler_state` is for the effect framework, and means nothing to a shader.
            if tokens.contains(sampler.initializer.clone(), "sampler_state") {
                edits.remove(sampler.initializer.clone());
            }
        }
    }
}

/// A function such as `tex2D` or `texCUBElod`.
struct LegacySampling<'a> {
    texture: &'static str,
    dimensions: u32,
    variant: &'a str,
}

impl<'a> LegacySampling<'a> {
    fn parse(name: &'a str) -> Option<Self> {
        let shapes = [("tex1D", "Texture2D", 1), ("tex2D", "Texture2D", 2), ("tex3D", "Texture3D", 3)];
        let mut shapes = shapes.into_iter().chain([("texCUBE", "TextureCube", 3)]);
        let sampling = shapes.find_map(|(prefix, texture, dimensions)| {
            Some(Self { texture, dimensions, variant: name.strip_prefix(prefix)? })
        })?;
        ["", "bias", "grad", "lod", "proj"].contains(&sampling.variant).then_some(sampling)
    }

    fn definition(&self, name: &str) -> String {
        let vector = format!("float{}", self.dimensions);
        // Direct3D 9 has no 1D textures, and reads the middle of a 2D one.
        let coordinates = |value: &str| match self.dimensions {
            1 => format!("float2(({value}).x, 0.5)"),
            _ => format!("({vector})({value})"),
        };
        let define = |parameters: &str, method: &str, arguments: &str| {
            let texture = self.texture;
            format!(
                "float4 southpaw_{name}({texture} t, SamplerState s, {parameters}) \
                 {{ return t.{method}(s, {arguments}); }}"
            )
        };
        let at = coordinates("p");
        let gradients = if self.dimensions == 1 { "float2(x.x, 0), float2(y.x, 0)" } else { "x, y" };
        let with_gradients = define(
            &format!("{vector} p, {vector} x, {vector} y"),
            "SampleGrad",
            &format!("{at}, {gradients}"),
        );
        match self.variant {
            "bias" => define("float4 p", "SampleBias", &format!("{at}, p.w")),
            "lod" => define("float4 p", "SampleLevel", &format!("{at}, p.w")),
            "proj" => define("float4 p", "Sample", &coordinates("p / p.w")),
            "grad" => with_gradients,
            _ => format!("{} {with_gradients}", define(&format!("{vector} p"), "Sample", &at)),
        }
    }
}

/// DXC 1.8 crashes on `mul` of a one-element vector and a matrix. This finds it where both are plain variables.
pub fn find_crashing_mul(source: &Outline<'_>) -> Option<(usize, String)> {
    let tokens = &source.tokens;
    let has_one_element = |name: &str| {
        name.ends_with('1') && Numeric::parse(name).is_some_and(|it| it.rows.unwrap_or(1) * it.columns == 1)
    };
    if !tokens.all().any(|index| has_one_element(tokens.at(index))) {
        return None;
    }
    let type_of = |argument: &Range<usize>| {
        let variable = source.declaration_of(argument.start, |name| Numeric::parse(name).is_some())?;
        (argument.len() == 1).then_some(variable.type_name)
    };
    let is_matrix =
        |name: &str| !has_one_element(name) && Numeric::parse(name).is_some_and(|it| it.rows.is_some());
    tokens.all().filter(|&index| tokens.is_call(index, "mul")).find_map(|index| {
        let arguments = tokens.arguments(index + 1);
        let left = type_of(arguments.first()?)?;
        let right = type_of(arguments.get(1)?)?;
        let crashes =
            (has_one_element(&left) && is_matrix(&right)) || (is_matrix(&left) && has_one_element(&right));
        crashes.then(|| {
            (index, format!("DXC cannot compile `mul` of a {left} and a {right}; use a scalar and `*`"))
        })
    })
}
