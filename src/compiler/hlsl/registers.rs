//! Notes which resources a source declares, and where its author put resources and constants.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-variable-register>

use std::ops::Range;

use super::outline::{Declaration, Outline};
use super::tokens::Edits;
use super::types::{Type, Types};
use crate::compiler::first_binding;
use crate::compiler::notes::{GLOBAL_BLOCK, Note};

/// What `register(t3, space1)` says.
pub struct Register {
    class: char,
    pub number: u32,
    space: u32,
}

impl Register {
    pub fn of(source: &Outline<'_>, declaration: &Declaration) -> Option<Self> {
        let words = || {
            annotation(source, declaration, "register").into_iter().flatten().map(|it| source.tokens.at(it))
        };
        let (class, number) = words().find_map(class_and_number)?;
        let space = words().find_map(|word| word.strip_prefix("space")?.parse().ok());
        Some(Self { class, number, space: space.unwrap_or(0) })
    }
}

/// Takes the offsets of constants out of the source and into notes, since DXC refuses them in descending order and
/// glslang refuses some that Direct3D allows.
pub fn take_placements(source: &Outline<'_>, edits: &mut Edits, notes: &mut Vec<Note>) {
    let mut resources: Vec<&Declaration> = source.declared.blocks.iter().map(|block| &block.head).collect();
    let mut has_globals = false;
    let globals = source.declared.variables.iter().map(|global| (None, global));
    let members =
        source.declared.blocks.iter().flat_map(|it| it.members.iter().map(move |member| (Some(it), member)));
    for (block, variable) in globals.chain(members) {
        if variable.has("static") || variable.has("groupshared") {
            continue;
        }
        let ty = Types::of(source).element(variable);
        if ty.as_ref().is_some_and(Type::holds_resource) {
            resources.push(variable);
            continue;
        }
        // What has an unknown type may be no constant at all, such as a `technique`, unless it has an offset.
        has_globals |= block.is_none() && ty.is_some();
        let keyword = if block.is_some() { "packoffset" } else { "register" };
        if let Some(placement) = annotation(source, variable, keyword)
            && let Some(bytes) = offset(source, placement.clone())
        {
            has_globals |= block.is_none();
            let block = block.map_or(GLOBAL_BLOCK, |block| block.head.name.as_str()).to_owned();
            notes.push(Note::Offset { block, member: variable.name.clone(), bytes });
            edits.remove(placement);
        }
    }

    // Direct3D gives the globals the first free register, wherever they are declared.
    if has_globals {
        notes.push(Note::Resource { name: GLOBAL_BLOCK.to_owned() });
    }
    resources.sort_by_key(|resource| resource.name_token);
    for resource in resources {
        notes.push(Note::Resource { name: resource.name.clone() });
        if let Some((set, binding)) = chosen_binding(source, resource) {
            notes.push(Note::Placed { name: resource.name.clone(), set, binding });
        }
    }
}

fn annotation(source: &Outline<'_>, declaration: &Declaration, keyword: &str) -> Option<Range<usize>> {
    declaration
        .annotations
        .iter()
        .find(|annotation| source.tokens.at(annotation.start + 1) == keyword)
        .cloned()
}

/// `T3` is register 3 of the class `t`.
pub fn class_and_number(word: &str) -> Option<(char, u32)> {
    let mut characters = word.chars();
    let class = characters.next().filter(char::is_ascii_alphabetic)?;
    Some((class.to_ascii_lowercase(), characters.as_str().parse().ok()?))
}

/// The offset in bytes that `c2` or `c2.y` stands for.
fn offset(source: &Outline<'_>, mut placement: Range<usize>) -> Option<u32> {
    let tokens = &source.tokens;
    placement.find_map(|index| {
        let ('c', register) = class_and_number(tokens.at(index))? else { return None };
        let component = match (tokens.at(index + 1), tokens.at(index + 2)) {
            (".", "y" | "g") => 1,
            (".", "z" | "b") => 2,
            (".", "w" | "a") => 3,
            _ => 0,
        };
        register.checked_mul(16)?.checked_add(4 * component)
    })
}

/// The set and binding from `[[vk::binding(binding, set)]]`, or else from the register.
fn chosen_binding(source: &Outline<'_>, resource: &Declaration) -> Option<(u32, u32)> {
    let tokens = &source.tokens;
    if let Some(attribute) = resource.attributes.clone().find(|&index| tokens.at(index) == "binding") {
        let number = |index: usize| tokens.at(index).parse().unwrap_or(0);
        return Some((number(attribute + 4), number(attribute + 2)));
    }
    let register = Register::of(source, resource)?;
    Some((register.space, first_binding(register.class)?.checked_add(register.number)?))
}
