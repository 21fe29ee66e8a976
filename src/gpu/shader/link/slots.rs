//! Gathers the resources of all the stages into one list of bindings.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-setandbinding>

use std::collections::HashSet;

use ash::vk;
use spirv::{Decoration, Op};

use super::Draft;
use crate::gpu::shader::program::SlotUse;
use crate::gpu::shader::spirv::Module;
use crate::gpu::shader::{Checked, Slot, SlotKind};

/// Where counters go, and HLSL resources whose own binding is taken. Register u63 is the binding before it.
const FIRST_SPARE_BINDING: u32 = 224;

/// A slot, with the first shader that declared it.
struct Claim<'a> {
    slot: Slot,
    usage: SlotUse,
    shader: &'a str,
    is_hlsl: bool,
}

/// The slots, sorted by set and binding, and their uses. Each module is given the bindings that its resources end up with.
pub(super) fn gather(drafts: &mut [Draft<'_>]) -> Checked<(Vec<Slot>, Vec<SlotUse>)> {
    let mut claims = Vec::new();
    for Draft { name, module, entry_point, .. } in drafts {
        let compared = compared_ids(module);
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
            let is_shadow_sampler = matches!(slot.kind, SlotKind::CombinedImage(shape) if shape.shadow);
            let usage = SlotUse {
                stages: entry_point.stage,
                is_unbounded: slot.count == 0,
                compares: is_shadow_sampler || resource.variable.is_some_and(|id| compared.contains(&id)),
            };
            let binding =
                add(&mut claims, Claim { slot, usage, shader: name, is_hlsl: entry_point.is_hlsl })?;
            bindings.push((&resource.slot.names[0], binding));
            if let Some(variable) = resource.variable {
                module.redecorate((variable, None), Decoration::Binding, binding);
            }
        }
    }

    for Claim { slot, .. } in &mut claims {
        slot.names.extend(slot.register.map(|register| register.to_string()));
    }
    claims.sort_by_key(|claim| (claim.slot.set, claim.slot.binding));
    Ok(claims.into_iter().map(|claim| (claim.slot, claim.usage)).unzip())
}

/// The IDs that lead to a depth comparison, among which are the variables of its image and its sampler. HLSL's types
/// do not tell a shadow map from any other texture, so this follows each comparison's operands backwards.
fn compared_ids(module: &Module) -> HashSet<u32> {
    let mut ids = HashSet::new();
    for instruction in module.instructions.iter().rev() {
        let [result, first, second] = [1, 2, 3].map(|operand| instruction.word(operand));
        match instruction.op {
            Op::ImageSampleDrefImplicitLod
            | Op::ImageSampleDrefExplicitLod
            | Op::ImageSampleProjDrefImplicitLod
            | Op::ImageSampleProjDrefExplicitLod
            | Op::ImageDrefGather => ids.extend([first]),
            Op::SampledImage if ids.contains(&result) => ids.extend([first, second]),
            Op::Load | Op::CopyObject | Op::AccessChain | Op::InBoundsAccessChain
                if ids.contains(&result) =>
            {
                ids.extend([first]);
            }
            _ => {}
        }
    }
    ids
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
            old.usage.stages |= new.usage.stages;
            old.usage.is_unbounded |= new.usage.is_unbounded;
            old.usage.compares |= new.usage.compares;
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
