//! Direct3D 9's `tex2D` and its relatives. Their samplers hold their textures, and Vulkan's do not.
//!
//! So each sampler that they read gets a texture called `NAME_texture`, which is declared and passed along with it.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-tex2d>

use std::collections::BTreeSet;

use super::outline::Outline;
use super::registers::Register;
use super::tokens::Edits;
use crate::compiler::notes::Note;

const SAMPLER_TYPES: [&str; 5] = ["sampler", "sampler1D", "sampler2D", "sampler3D", "samplerCUBE"];

pub fn add_textures(source: &Outline<'_>, edits: &mut Edits, notes: &mut Vec<Note>) {
    let tokens = &source.tokens;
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
        } else if let Some(sampling) = LegacySampling::parse(name)
            && tokens.is_call(index, name)
            && !tokens.declares_function(name)
            && source.variable(index + 2).is_some()
        {
            edits.replace(index, &format!("southpaw_{name}"));
            arguments.push((tokens.arguments(index + 1).remove(0), sampling.texture));
            if functions.insert(name) {
                edits.add_prelude(&sampling.definition(name));
            }
        }
    }

    let mut samplers = BTreeSet::new();
    while let Some((argument, texture_type)) = arguments.pop() {
        let Some(sampler) = source.variable(argument.start) else { continue };
        let is_global = source.declared.globals().any(|global| global.name_token == sampler.name_token);
        let parameter = source.declared.functions.iter().find_map(|function| {
            Some((function, function.parameters.iter().position(|it| it.name_token == sampler.name_token)?))
        });
        // A local sampler gets no texture, and the compiler then refuses the call.
        if !is_global && parameter.is_none() {
            continue;
        }
        let subscript = tokens.text(argument.start + 1..argument.end);
        edits.insert_before(argument.start, &format!("{}_texture{subscript}, ", sampler.name));
        if !samplers.insert(sampler.name_token) {
            continue;
        }

        let texture = format!("{texture_type} {}_texture{}", sampler.name, tokens.text(sampler.brackets()));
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
        } else if let Some(Register { number, space, .. }) = Register::of(source, &sampler) {
            edits.insert_before(
                sampler.attributes.start,
                &format!("{texture} : register(t{number}, space{space}); "),
            );
        } else {
            edits.insert_before(sampler.attributes.start, &format!("{texture}; "));
            notes.push(Note::LegacySampler { name: sampler.name });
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
