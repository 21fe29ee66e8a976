//! Gives each resource that names no register the one that Direct3D's compiler would.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-setandbinding>

use std::collections::HashMap;
use std::ops::Range;

use spirv::Decoration;

use crate::compiler::first_binding;
use crate::compiler::notes::Note;
use crate::gpu::shader::resources::Resource;
use crate::gpu::shader::spirv::{Module, Symbols};
use crate::gpu::shader::{Checked, Slot};

/// The resources that are used take the lowest free registers of their class, in the order of the source.
pub fn assign_free_registers(module: &mut Module, notes: &[Note]) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    // A register that the author chose stays reserved, even if this entry point does not use it.
    let mut taken: Vec<(u32, Range<u32>)> = Vec::new();
    for note in notes {
        if let Note::Placed { set, binding, .. } = note {
            taken.push((*set, bindings(*binding, 1)));
        }
    }

    let mut unplaced: Vec<(usize, u32, char, Slot)> = Vec::new();
    for variable in symbols.variables.iter().filter(|variable| variable.is_resource()) {
        let Resource { slot, .. } = Resource::read(&symbols, variable, true)?;
        let Some(register) = slot.register else { continue };
        // A struct of resources is split into variables with names such as `material.albedo`.
        let declared = slot.names[0].split(['.', '[']).next().unwrap_or_default();
        let is_placed =
            notes.iter().any(|note| matches!(note, Note::Placed { name, .. } if name == declared));
        // Resources of two namespaces may share a name. Each then has its own note, in the same order.
        let namesakes = unplaced.iter().filter(|(.., other)| other.names[0] == slot.names[0]).count();
        let mut declarations = (0..notes.len())
            .filter(|&index| matches!(&notes[index], Note::Resource { name } if name == declared));
        match declarations.nth(namesakes) {
            Some(order) if !is_placed => unplaced.push((order, variable.id, register.class, slot)),
            _ => taken.push((slot.set, bindings(slot.binding, slot.count))),
        }
    }

    // A texture that was made for one of Direct3D 9's samplers wants the sampler's number. So the samplers choose
    // first, then those textures, and then the rest.
    let sampler_of = |slot: &Slot| {
        let sampler = slot.names[0].strip_suffix("_texture")?.to_owned();
        notes.contains(&Note::LegacySampler { name: sampler.clone() }).then_some(sampler)
    };
    unplaced.sort_by_key(|(order, _, class, slot)| (*class != 's', sampler_of(slot).is_none(), *order));
    let mut numbers: HashMap<String, u32> = HashMap::new();
    for (_, variable, class, slot) in unplaced {
        let first = first_binding(class).unwrap_or(0);
        let number = sampler_of(&slot).and_then(|sampler| numbers.get(&sampler).copied()).unwrap_or(0);
        let mut wanted = bindings(first.saturating_add(number), slot.count);
        while let Some((_, other)) = taken
            .iter()
            .find(|(set, other)| *set == slot.set && other.start < wanted.end && wanted.start < other.end)
        {
            wanted = bindings(other.end, slot.count);
        }
        module.redecorate((variable, None), Decoration::Binding, wanted.start);
        numbers.insert(slot.names[0].clone(), wanted.start - first);
        taken.push((slot.set, wanted));
    }
    Ok(())
}

/// An array takes one binding in Vulkan, but one register for each element in Direct3D.
fn bindings(first: u32, count: u32) -> Range<u32> {
    first..first.saturating_add(count.max(1))
}
