//! Gathers the resources of all the stages into one list of bindings.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-setandbinding>

use ash::vk;
use spirv::Decoration;

use super::Draft;
use crate::gpu::shader::{Checked, Slot, SlotKind};

/// Where counters go, and HLSL resources whose own binding is taken. Register u63 is the binding before it.
const FIRST_SPARE_BINDING: u32 = 224;

/// A slot, with the first shader that declared it.
struct Claim<'a> {
    slot: Slot,
    shader: &'a str,
    is_hlsl: bool,
}

/// The slots, sorted by set and binding. Each module is given the bindings that its resources end up with.
pub(super) fn gather(drafts: &mut [Draft<'_>]) -> Checked<Vec<Slot>> {
    let mut claims = Vec::new();
    for Draft { name, module, entry_point } in drafts {
        // A counter refers to its buffer's final binding, so the counters come last.
        let mut resources: Vec<_> = entry_point.resources.iter().collect();
        resources.sort_by_key(|resource| resource.counts.is_some());
        let mut bindings: Vec<(&String, u32)> = Vec::new();
        for resource in resources {
            let mut slot = resource.slot.clone();
            if let Some(&(_, of)) =
                bindings.iter().find(|&&(buffer, _)| Some(buffer) == resource.counts.as_ref())
            {
                slot.kind = SlotKind::Counter { of };
                slot.binding = FIRST_SPARE_BINDING;
            }
            let binding = add(&mut claims, Claim { slot, shader: name, is_hlsl: entry_point.is_hlsl })?;
            bindings.push((&resource.slot.names[0], binding));
            if let Some(variable) = resource.variable {
                module.redecorate((variable, None), Decoration::Binding, binding);
            }
        }
    }

    let mut slots: Vec<Slot> = claims.into_iter().map(|claim| claim.slot).collect();
    for slot in &mut slots {
        slot.names.extend(slot.register.map(|register| register.to_string()));
    }
    slots.sort_by_key(|slot| (slot.set, slot.binding));
    Ok(slots)
}

/// Joins a claim to an earlier one for the same resource, or finds it a free binding. Returns that binding.
fn add<'a>(claims: &mut Vec<Claim<'a>>, mut new: Claim<'a>) -> Checked<u32> {
    let mut spare = FIRST_SPARE_BINDING;
    loop {
        let Slot { set, binding, .. } = new.slot;
        let Some(old) = claims.iter_mut().find(|old| (old.slot.set, old.slot.binding) == (set, binding))
        else {
            claims.push(new);
            return Ok(binding);
        };
        // Each Direct3D stage has registers of its own, so there only the name shows that two resources are one.
        let is_namesake = old.slot.names[0] == new.slot.names[0] && old.slot.register == new.slot.register;
        let may_be_one = is_namesake || !(old.is_hlsl && new.is_hlsl);
        if let Some(kind) = merge(old.slot.kind, new.slot.kind).filter(|_| may_be_one) {
            old.slot.kind = kind;
            old.slot.count = old.slot.count.max(new.slot.count);
            old.slot.register = old.slot.register.or(new.slot.register);
            new.slot.names.retain(|name| !old.slot.names.contains(name));
            old.slot.names.append(&mut new.slot.names);
            return Ok(binding);
        }
        if !new.is_hlsl {
            return Err(format!(
                "set {set}, binding {binding} is `{}` in {}, but `{}`, which is of another kind, in {}",
                old.slot.names[0], old.shader, new.slot.names[0], new.shader
            ));
        }
        new.slot.binding = spare;
        spare += 1;
    }
}

/// The one binding that serves two declarations, if there is one.
fn merge(a: SlotKind, b: SlotKind) -> Option<SlotKind> {
    let without_format = |kind| match kind {
        SlotKind::StorageImage { shape, .. } => {
            SlotKind::StorageImage { shape, format: vk::Format::UNDEFINED }
        }
        SlotKind::StorageTexelBuffer { number, .. } => {
            SlotKind::StorageTexelBuffer { number, format: vk::Format::UNDEFINED }
        }
        other => other,
    };
    match (a, b) {
        (SlotKind::Constants { size }, SlotKind::Constants { size: other }) => {
            Some(SlotKind::Constants { size: size.max(other) })
        }
        (
            SlotKind::Storage { size, writable },
            SlotKind::Storage { size: other, writable: other_writable },
        ) => Some(SlotKind::Storage { size: size.max(other), writable: writable || other_writable }),
        // A stage that takes any format also takes the one that another stage demands.
        _ if a == b || without_format(a) == b => Some(a),
        _ => (a == without_format(b)).then_some(b),
    }
}
