//! Respells the declarations of resources that Direct3D takes, and that a compiler misreads or crashes on.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-variable-register>

use std::ops::Range;

use super::outline::{Declaration, Outline};
use super::registers::class_and_number;
use super::tokens::Edits;
use super::types::Types;
use crate::compiler::ShaderStage;

/// DXC 1.8 crashes on a global with an annotation such as `: regster(t0)`.
pub fn find_unknown_annotation(source: &Outline<'_>) -> Option<(usize, String)> {
    let mut annotations = source.declared.globals().flat_map(|global| &global.annotations);
    annotations.find_map(|annotation| {
        let word = source.tokens.at(annotation.start + 1);
        let is_unknown = annotation.len() > 2 && !matches!(word, "register" | "packoffset");
        is_unknown.then(|| (annotation.start, format!("`{word}` is neither `register` nor `packoffset`")))
    })
}

/// A static or a resource that is declared inside a cbuffer is no part of it, and both compilers count it in.
pub fn move_out_of_blocks(source: &Outline<'_>, edits: &mut Edits) {
    let tokens = &source.tokens;
    let is_constant = |member: &&Declaration| {
        !member.has("static") && Types::of(source).element(member).is_none_or(|ty| !ty.holds_resource())
    };
    for block in &source.declared.blocks {
        let (constants, others): (Vec<&Declaration>, Vec<&Declaration>) =
            block.members.iter().partition(is_constant);
        // A static may give a constant's length, so they go before the block until one of them reads a constant.
        let mut goes_after = false;
        for member in others {
            let Declaration { attributes, modifiers, type_tokens, initializer, .. } = member;
            goes_after |= constants.iter().any(|it| tokens.contains(initializer.clone(), &it.name));
            let code = format!(
                " {} {} {} {}; ",
                tokens.text(attributes.clone()),
                modifiers.join(" "),
                tokens.text(type_tokens.clone()),
                tokens.text(member.name_token..initializer.end),
            );
            if goes_after {
                edits.insert_after(tokens.closing(block.head.initializer.start), &code);
            } else {
                edits.insert_before(block.head.attributes.start, &code);
            }
            let has_separator = matches!(tokens.at(initializer.end), "," | ";");
            edits.remove(attributes.start..initializer.end + usize::from(has_separator));
        }
    }
}

/// Leaves each declaration with the registers that hold for this stage, in their plainest form.
///
/// For a pixel shader, `: register(t0) : register(vs, t1) : register(ps, T2[1])` becomes `: register(t3)`.
pub fn simplify_registers(source: &Outline<'_>, stage: ShaderStage, edits: &mut Edits) {
    let blocks = source.declared.blocks.iter().map(|block| &block.head);
    for declaration in source.declared.globals().chain(blocks) {
        let annotations = declaration.annotations.iter();
        let (own, foreign): (Vec<Choice<'_>>, Vec<Choice<'_>>) = annotations
            .filter_map(|annotation| Choice::read(source, annotation.clone()))
            .partition(|choice| choice.profile.is_none_or(|it| it.starts_with(stage.abbreviation())));
        for choice in foreign {
            edits.remove(choice.annotation);
        }
        for choice in &own {
            // In this order, no profile comes first, then `ps`, and then `ps_5_0`.
            if own.iter().any(|other| other.class == choice.class && other.profile > choice.profile) {
                edits.remove(choice.annotation.clone());
            } else {
                edits.remove(choice.words.clone());
                edits.replace(choice.words.start, &format!("{}{}", choice.class, choice.number));
            }
        }
    }
}

/// One `: register(...)`.
struct Choice<'a> {
    annotation: Range<usize>,
    /// The tokens of the profile, the register and its subscript.
    words: Range<usize>,
    profile: Option<&'a str>,
    class: char,
    number: u32,
}

impl<'a> Choice<'a> {
    fn read(source: &Outline<'a>, annotation: Range<usize>) -> Option<Self> {
        let tokens = &source.tokens;
        if tokens.at(annotation.start + 1) != "register" {
            return None;
        }
        let start = annotation.start + 3;
        let is_profile = |word: &&str| ShaderStage::ALL.iter().any(|it| word.starts_with(it.abbreviation()));
        let profile = Some(tokens.at(start)).filter(is_profile);
        let register = if profile.is_some() { start + 2 } else { start };
        let (class, mut number) = class_and_number(tokens.at(register))?;
        let mut end = register + 1;
        if tokens.at(end) == "[" {
            number = number.checked_add(Types::of(source).evaluate(end + 1..tokens.closing(end))?)?;
            end = tokens.skip(end);
        }
        Some(Self { annotation, words: start..end, profile, class, number })
    }
}
