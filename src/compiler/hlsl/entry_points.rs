//! Finds the entry points of an HLSL file, and their stages, with no compiler.

use super::outline::{Declaration, Function, Outline};
use super::types::{Type, Types};
use crate::compiler::ShaderStage;

/// The functions of this file that are entry points, in order.
///
/// A function is one if it has `[shader("...")]` or `[numthreads]`. Otherwise one word of its name must be a
/// stage's two letters, as in `VS`, `ps_main` and `ShadowVS`, and it must have a semantic or use a struct.
pub fn entry_points(text: &str) -> Vec<(String, ShaderStage)> {
    let source = Outline::new(text);
    let mut found: Vec<(String, ShaderStage)> = Vec::new();
    for function in source.declared.functions.iter().filter(|function| function.is_global) {
        let name = &function.head.name;
        let stage = stage_from_attributes(&source, function).or_else(|| stage_from_name(&source, function));
        if let Some(stage) = stage
            && found.iter().all(|(other, _)| other != name)
        {
            found.push((name.clone(), stage));
        }
    }
    found
}

/// Whether the file itself, without its includes, defines a function of this name.
pub fn has_function(text: &str, name: &str) -> bool {
    Outline::new(text).function(name).is_some()
}

/// Says that a file lacks `entry`, and lists the functions that could be compiled instead.
pub fn describe_missing(text: &str, entry: &str) -> String {
    let source = Outline::new(text);
    let mut names: Vec<String> = entry_points(text).into_iter().map(|(name, _)| name).collect();
    for Function { head, parameters, is_global, .. } in &source.declared.functions {
        let has_semantic = parameters.iter().chain([head]).any(|it| source.semantic(it).is_some());
        if *is_global && (has_semantic || head.name == "main") && !names.contains(&head.name) {
            names.push(head.name.clone());
        }
    }
    if names.is_empty() {
        return format!("there is no function `{entry}`, and the file has no other entry point");
    }
    format!("there is no function `{entry}`; the file's entry points are {}", names.join(", "))
}

fn stage_from_attributes(source: &Outline<'_>, function: &Function) -> Option<ShaderStage> {
    function.head.attributes.clone().find_map(|index| {
        match (source.tokens.at(index), source.tokens.at(index + 2)) {
            ("numthreads", _) | ("shader", "\"compute\"") => Some(ShaderStage::Compute),
            ("shader", "\"vertex\"") => Some(ShaderStage::Vertex),
            ("shader", "\"hull\"") => Some(ShaderStage::Hull),
            ("shader", "\"domain\"") => Some(ShaderStage::Domain),
            ("shader", "\"geometry\"") => Some(ShaderStage::Geometry),
            ("shader", "\"pixel\"") => Some(ShaderStage::Pixel),
            _ => None,
        }
    })
}

fn stage_from_name(source: &Outline<'_>, function: &Function) -> Option<ShaderStage> {
    let words = words(&function.head.name);
    let is_named =
        |stage: &ShaderStage| words.iter().any(|word| word.eq_ignore_ascii_case(stage.abbreviation()));
    let stage = ShaderStage::ALL.into_iter().find(is_named)?;

    // A helper such as `float3 NormalVS(float3 n)` has no semantic and no struct. An unknown type counts as a struct,
    // since it may come from an include.
    let has_semantics = |declaration: &Declaration| {
        let is_plain =
            matches!(Types::of(source).element(declaration), Some(Type::Numeric(_) | Type::Resource));
        source.semantic(declaration).is_some() || (!is_plain && declaration.type_name != "void")
    };
    let is_entry_point = match stage {
        ShaderStage::Vertex | ShaderStage::Pixel => {
            let is_empty = function.head.type_name == "void" && function.parameters.is_empty();
            is_empty || has_semantics(&function.head) || function.parameters.iter().any(has_semantics)
        }
        // These stages need attributes. A patch-constant function such as `ConstantHS` has none.
        _ => !function.head.attributes.is_empty(),
    };
    is_entry_point.then_some(stage)
}

/// Splits a name at underscores, digits and changes of case: `VSMain2` has the words `VS` and `Main`.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let follows_lowercase = index > 0 && letters[index - 1].is_ascii_lowercase();
        let precedes_lowercase = letters.get(index + 1).is_some_and(char::is_ascii_lowercase);
        if letter.is_ascii_uppercase() && (follows_lowercase || precedes_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entry_points_are_found_by_name_and_by_attribute() {
        let text = r#"
            #include "common.hlsli"
            // float4 OldPS() : SV_Target { return 0; }
            cbuffer Frame : register(b0) { float4x4 view; }
            float3 NormalVS(float3 n) { return n; }
            Out ShadowVS(In vertex) { return (Out)0; }
            float4 PSMain(Out pixel) : SV_Target { return 1; }
            void vs_2(out float4 p : SV_Position) { p = 0; }
            Factors ConstantHS(InputPatch<Out, 3> patch) { return (Factors)0; }
            [patchconstantfunc("ConstantHS")] Out HS(InputPatch<Out, 3> patch) { return patch[0]; }
            [numthreads(8, 8, 1)] void Blur() {}
            [shader("pixel")] float4 paint() : SV_Target { return 0; }
            float4 steps() : SV_Target { return 0; }"#;
        let expected = [
            ("ShadowVS", ShaderStage::Vertex),
            ("PSMain", ShaderStage::Pixel),
            ("vs_2", ShaderStage::Vertex),
            ("HS", ShaderStage::Hull),
            ("Blur", ShaderStage::Compute),
            ("paint", ShaderStage::Pixel),
        ];
        assert_eq!(entry_points(text), expected.map(|(name, stage)| (name.to_owned(), stage)));
    }
}
