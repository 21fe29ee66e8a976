//! The address that a resource is given to. HLSL has registers and GLSL has bindings, and one pass can mix the two.
//!
//! Direct3D 12: shader registers. Specification: [DescriptorSet and Binding
//! Assignment](https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-resources-setandbinding).

use ash::vk::ShaderStageFlags as Stages;

use crate::gpu::shader::{Program, Register, SlotKind};

/// The address of a resource, or of an array's first element, which means the same to every pipeline.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    /// HLSL's address. Each element of an array takes the next register.
    register: Option<Register>,
    /// GLSL's address, and the one that the two languages have in common. A whole array takes one binding.
    binding: u32,
    /// Whether it is for a constant buffer. Register `b0` is binding 0, but what is given to it must not displace a
    /// texture that a GLSL shader has at that binding.
    holds_constants: bool,
    /// The stages whose register it is. As in Direct3D 11, two stages can keep different things in one register.
    stages: Stages,
}

impl Place {
    /// The place of one of a program's slots, and whether another slot has one of its registers or names.
    pub fn of(program: &Program, index: usize) -> (Self, bool) {
        let slot = &program.slots[index];
        let stages = program.uses[index].stages;
        let holds_constants = matches!(slot.kind, SlotKind::Constants { .. });
        let mut place = Self { register: slot.register, binding: slot.binding, holds_constants, stages };
        let mut is_shared = false;
        for (other, its_use) in program.slots.iter().zip(&program.uses) {
            if other.set != slot.set || other.binding == slot.binding {
                continue;
            }
            let starts_inside = other.register.is_some_and(|register| slot.has_register(register));
            let starts_around = slot.register.is_some_and(|register| other.has_register(register));
            is_shared |=
                starts_inside || starts_around || other.names.iter().any(|name| slot.names.contains(name));
            if starts_inside && its_use.stages.intersects(stages) {
                // One stage has two things in a register, as when an unbounded array runs into the next resource.
                // Only their binding numbers can tell them apart.
                place.register = None;
            } else if starts_inside && other.register == slot.register {
                // Two stages have different things in a register, so linking moved one to a spare binding. Other
                // pipelines know only the register's usual binding, which is the lower one.
                place.binding = place.binding.min(other.binding);
            }
        }
        if place.register.is_none() {
            place = Self { binding: slot.binding, ..place.in_all_stages() };
        }
        (place, is_shared)
    }

    /// How many elements after this place another one starts, or `None` if they have nothing to do with each other.
    pub fn distance_to(self, other: Self) -> Option<i64> {
        if let (Some(from), Some(to)) = (self.register, other.register) {
            let are_related = from.class == to.class && self.stages.intersects(other.stages);
            return are_related.then_some(i64::from(to.number) - i64::from(from.number));
        }
        (self.binding == other.binding && self.holds_constants == other.holds_constants).then_some(0)
    }

    #[inline]
    pub fn in_all_stages(self) -> Self {
        Self { stages: Stages::ALL, ..self }
    }
}

impl From<Register> for Place {
    fn from(register: Register) -> Self {
        let holds_constants = register.class == 'b';
        Self { register: Some(register), binding: register.binding(), holds_constants, stages: Stages::ALL }
    }
}
