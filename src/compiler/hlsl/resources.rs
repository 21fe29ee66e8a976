//! Respells the declarations of resources that Direct3D takes, and that a compiler misreads or crashes on.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-variable-register>

use std::ops::Range;

use super::outline::{Declaration, Outline};
use super::registers::Register;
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
        let (own, foreign): (Vec<_>, Vec<_>) = Register::all_of(source, declaration)
            .partition(|register| register.profile.is_none_or(|it| it.starts_with(stage.abbreviation())));
        for register in foreign {
            edits.remove(register.annotation);
        }
        for register in &own {
            // In this order, no profile comes first, then `ps`, and then `ps_5_0`.
            if own.iter().any(|other| other.class == register.class && other.profile > register.profile) {
                edits.remove(register.annotation.clone());
            } else {
                edits.remove(register.words.clone());
                edits.replace(register.words.start, &format!("{}{}", register.class, register.number));
            }
        }
    }
}
