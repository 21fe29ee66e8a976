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

/// A static or a resource that is declared inside a cbuffer is no part of it. Both compilers count a static in.
/// glslang refuses a resource there and DXC refuses a struct of them, so moving those is a repair.
pub fn move_out_of_blocks(source: &Outline<'_>, moves_resources: bool, edits: &mut Edits) {
    let tokens = &source.tokens;
    let must_move = |member: &&Declaration| {
        member.has("static")
            || (moves_resources && Types::of(source).element(member).is_some_and(|ty| ty.holds_resource()))
    };
    for block in &source.declared.blocks {
        let block_end = tokens.closing(block.head.initializer.start);
        let (mut before, mut after) = (String::new(), String::new());
        let mut tokens_moved_after: Vec<Range<usize>> = Vec::new();
        for member in block.members.iter().rev().filter(must_move) {
            let Declaration { attributes, modifiers, type_tokens, initializer, .. } = member;
            // An offset has no meaning outside the block.
            let is_kept = |it: &&Range<usize>| tokens.at(it.start + 1) != "packoffset";
            let annotations: String =
                member.annotations.iter().filter(is_kept).map(|it| tokens.text(it.clone())).collect();
            let code = format!(
                " {} {} {} {} {annotations} {}; ",
                tokens.text(attributes.clone()),
                modifiers.join(" "),
                tokens.text(type_tokens.clone()),
                tokens.text(member.name_token..member.brackets().end),
                tokens.text(initializer.clone()),
            );
            // It goes after the block, where it can read the constants, unless the block needs it, as for a length.
            let is_needed_earlier = (initializer.end..block_end).any(|index| {
                tokens.at(index) == member.name
                    && !tokens_moved_after.iter().any(|moved| moved.contains(&index))
            });
            if is_needed_earlier {
                before.insert_str(0, &code);
            } else {
                after.insert_str(0, &code);
                tokens_moved_after.push(member.name_token..initializer.end);
            }
            let has_separator = matches!(tokens.at(initializer.end), "," | ";");
            edits.remove(attributes.start..initializer.end + usize::from(has_separator));
        }
        edits.insert_before(block.head.attributes.start, &before);
        edits.insert_after(block_end, &after);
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
