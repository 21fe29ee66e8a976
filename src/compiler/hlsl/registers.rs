//! Notes which resources a source declares, and where its author put resources and constants.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-variable-register>

use std::collections::HashSet;
use std::ops::Range;

use super::outline::{Declaration, Outline};
use super::tokens::Edits;
use super::types::{Type, Types};
use crate::compiler::notes::{GLOBAL_BLOCK, Note};
use crate::compiler::{ShaderStage, first_binding};

/// What `: register(ps, t3, space1)` says.
pub struct Register<'a> {
    pub annotation: Range<usize>,
    /// The tokens of the profile, the register and its subscript.
    pub words: Range<usize>,
    pub profile: Option<&'a str>,
    pub class: char,
    pub number: u32,
    pub space: u32,
}

impl<'a> Register<'a> {
    pub fn all_of(source: &Outline<'a>, declaration: &Declaration) -> impl Iterator<Item = Self> {
        declaration.annotations.iter().filter_map(move |annotation| Self::read(source, annotation.clone()))
    }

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
        if tokens.at(end) == "["
            && let Some(subscript) = Types::of(source).evaluate(end + 1..tokens.closing(end))
        {
            number = number.checked_add(subscript)?;
            end = tokens.skip(end);
        }
        let space = annotation.clone().find_map(|index| tokens.at(index).strip_prefix("space")?.parse().ok());
        Some(Self { annotation, words: start..end, profile, class, number, space: space.unwrap_or(0) })
    }
}

/// Takes the offsets of constants out of the source and into notes, since DXC refuses them in descending order and
/// glslang refuses some that Direct3D allows.
pub fn take_placements(source: &Outline<'_>, edits: &mut Edits, notes: &mut Vec<Note>) {
    let mut resources: Vec<&Declaration> = source.declared.blocks.iter().map(|block| &block.head).collect();
    let mut variables: Vec<(&str, &Declaration)> =
        source.declared.variables.iter().map(|it| (GLOBAL_BLOCK, it)).collect();
    for block in &source.declared.blocks {
        variables.extend(block.members.iter().map(|member| (block.head.name.as_str(), member)));
    }
    variables.retain(|(_, variable)| !variable.has("static") && !variable.has("groupshared"));
    // SPIR-V has no namespaces, so a note could not tell two constants of one name apart.
    let names: HashSet<(&str, &str)> =
        variables.iter().map(|&(block, it)| (block, it.name.as_str())).collect();
    let takes_offsets = names.len() == variables.len();

    let mut has_globals = false;
    for (block, variable) in variables {
        // A variable of an unknown type is noted as both a resource and a constant. The SPIR-V shows which it is.
        let is_resource = Types::of(source).element(variable).as_ref().map(Type::holds_resource);
        if is_resource != Some(false) {
            resources.push(variable);
        }
        if is_resource == Some(true) {
            // A resource has no place in a cbuffer, and DXC warns if only some members have an offset.
            edits.remove(
                annotation(source, variable, "packoffset").filter(|_| takes_offsets).unwrap_or_default(),
            );
            continue;
        }
        has_globals |= block == GLOBAL_BLOCK;
        let keyword = if block == GLOBAL_BLOCK { "register" } else { "packoffset" };
        if takes_offsets
            && let Some(placement) = annotation(source, variable, keyword)
            && let Some(bytes) = offset(source, placement.clone())
        {
            notes.push(Note::Offset { block: block.to_owned(), member: variable.name.clone(), bytes });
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
    declaration.annotations.iter().find(|it| source.tokens.at(it.start + 1) == keyword).cloned()
}

/// `T3` is register 3 of the class `t`.
fn class_and_number(word: &str) -> Option<(char, u32)> {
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

/// The set and binding from `[[vk::binding(binding, set)]]`, or else from the register. A binding that cannot be
/// worked out is given as one that no other resource wants.
fn chosen_binding(source: &Outline<'_>, resource: &Declaration) -> Option<(u32, u32)> {
    let tokens = &source.tokens;
    if let Some(attribute) = resource.attributes.clone().find(|&index| tokens.at(index) == "binding") {
        let arguments = tokens.arguments(attribute + 1);
        let number = |index: usize| Types::of(source).evaluate(arguments.get(index)?.clone());
        return Some((number(1).unwrap_or(0), number(0).unwrap_or(u32::MAX)));
    }
    let register = Register::all_of(source, resource).next()?;
    Some((register.space, first_binding(register.class)?.checked_add(register.number)?))
}
