//! Direct3D 9's `tex2D` and its relatives. Their samplers hold their textures, and Vulkan's do not.
//!
//! So each sampler that they read gets a texture called `NAME_texture`, which is declared and passed along with it.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-tex2d>

use std::collections::BTreeSet;
use std::ops::Range;

use super::outline::Outline;
use super::registers::Register;
use super::tokens::Edits;
use crate::compiler::notes::Note;

const SAMPLER_TYPES: [&str; 5] = ["sampler", "sampler1D", "sampler2D", "sampler3D", "samplerCUBE"];
/// How a function's name begins, the type of its texture, and how many coordinates it takes.
const SHAPES: [(&str, &str, u32); 4] = [
    ("tex1D", "Texture2D", 1),
    ("tex2D", "Texture2D", 2),
    ("tex3D", "Texture3D", 3),
    ("texCUBE", "TextureCube", 3),
];

pub fn add_textures(source: &Outline<'_>, edits: &mut Edits, notes: &mut Vec<Note>) {
    let tokens = &source.tokens;
    // The token that names the sampler in an argument such as `(Sky::clouds[1])`.
    let name_in = |mut argument: Range<usize>| {
        argument.find(|&index| !matches!(tokens.at(index), "(" | "::") && tokens.at(index + 1) != "::")
    };
    // The arguments that are samplers, each with the type of the texture that must go before it.
    let mut arguments = Vec::new();
    let mut functions = BTreeSet::new();
    for index in tokens.all() {
        let name = tokens.at(index);
        if SAMPLER_TYPES.contains(&name) && tokens.is_name(index + 1) && source.lookup(index).is_none() {
            edits.replace(index, "SamplerState");
        } else if name == "sampler_state" && tokens.at(index.wrapping_sub(1)) == "=" {
            // This is for the effect framework, and means nothing to a shader.
            edits.remove(index - 1..tokens.skip(index + 1));
        } else if let Some((texture_type, definition)) = stand_in(name)
            && tokens.is_call(index, name)
            && !tokens.declares_function(name)
            && let Some(argument) = tokens.arguments(index + 1).into_iter().next()
            && name_in(argument.clone()).is_some_and(|token| source.variable(token).is_some())
        {
            edits.replace(index, &format!("southpaw_{name}"));
            arguments.push((argument, texture_type));
            if functions.insert(name) {
                edits.add_prelude(&definition);
            }
        }
    }

    let mut samplers = BTreeSet::new();
    while let Some((argument, texture_type)) = arguments.pop() {
        let Some(name) = name_in(argument.clone()) else { continue };
        let Some(sampler) = source.variable(name) else { continue };
        let is_global = source.declared.globals().any(|global| global.name_token == sampler.name_token);
        let parameter = source.declared.functions.iter().find_map(|function| {
            Some((function, function.parameters.iter().position(|it| it.name_token == sampler.name_token)?))
        });
        // A local sampler gets no texture, and the compiler then refuses the call.
        if !is_global && parameter.is_none() {
            continue;
        }
        let (up_to_name, rest) = (tokens.text(argument.start..name + 1), tokens.text(name + 1..argument.end));
        edits.insert_before(argument.start, &format!("{up_to_name}_texture{rest}, "));
        if !samplers.insert(sampler.name_token) {
            continue;
        }

        let mut texture =
            format!("{texture_type} {}_texture{}", sampler.name, tokens.text(sampler.brackets()));
        if let Some((function, position)) = parameter {
            for index in tokens
                .all()
                .filter(|&index| tokens.at(index) == function.head.name && tokens.at(index + 1) == "(")
            {
                let Some(passed) = tokens.arguments(index + 1).into_iter().nth(position) else { continue };
                if tokens.follows_type(index) {
                    edits.insert_before(passed.start, &format!("{texture}, "));
                } else {
                    arguments.push((passed, texture_type));
                }
            }
            continue;
        }
        match Register::all_of(source, &sampler).next() {
            Some(it) => texture += &format!(" : register(t{}, space{})", it.number, it.space),
            None => notes.push(Note::LegacySampler { name: sampler.name.clone() }),
        }
        edits.insert_before(sampler.attributes.start, &format!("{texture}; "));
    }
}

/// For a function such as `tex2D` or `texCUBElod`: the type of its texture, and the code that stands in for it.
fn stand_in(name: &str) -> Option<(&'static str, String)> {
    let (prefix, texture, dimensions) = SHAPES.into_iter().find(|&(prefix, ..)| name.starts_with(prefix))?;
    let vector = format!("float{dimensions}");
    // Direct3D 9 has no 1D textures, and reads the middle of a 2D one.
    let coordinates = |value: &str| match dimensions {
        1 => format!("float2(({value}).x, 0.5)"),
        _ => format!("({vector})({value})"),
    };
    let define = |parameters: &str, method: &str, arguments: &str| {
        let head = format!("float4 southpaw_{name}({texture} t, SamplerState s, {parameters})");
        format!("{head} {{ return t.{method}(s, {arguments}); }}")
    };
    let at = coordinates("p");
    let gradients = if dimensions == 1 { "float2(x.x, 0), float2(y.x, 0)" } else { "x, y" };
    let with_gradients =
        define(&format!("{vector} p, {vector} x, {vector} y"), "SampleGrad", &format!("{at}, {gradients}"));
    let definition = match &name[prefix.len()..] {
        "" => format!("{} {with_gradients}", define(&format!("{vector} p"), "Sample", &at)),
        "bias" => define("float4 p", "SampleBias", &format!("{at}, p.w")),
        "lod" => define("float4 p", "SampleLevel", &format!("{at}, p.w")),
        "proj" => define("float4 p", "Sample", &coordinates("p / p.w")),
        "grad" => with_gradients,
        _ => return None,
    };
    Some((texture, definition))
}
