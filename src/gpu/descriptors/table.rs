//! The resources that a program has given for one set, in the order that it gave them.
//!
//! There is one rule: **a draw sees the last thing given for each register or binding.**
//!
//! A Vulkan set is written whole, for one layout, and cannot change while it is in use. A Direct3D program sets
//! one register at a time, and expects the others to stay, even when the pipeline changes. This table bridges
//! the two: it takes the changes, and a new set is written from it when a draw needs one.
//!
//! Direct3D 12: root arguments. Specification: [Descriptor Set
//! Updates](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-updates).

use std::ops::Range;
use std::rc::Rc;

use super::layout::{Binding, PipelineLayout, SetLayout};
use super::place::Place;
use super::resource::{Descriptor, Resource};
use crate::gpu::debug::explain::list;
use crate::gpu::error::{Error, Result};
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::shader::Register;

/// Oldest first. A `Vec` keeps its memory when it is cleared, so a steady frame allocates nothing.
#[derive(Default)]
pub struct DescriptorTable {
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    place: Place,
    /// One element, unless this entry makes a whole array null.
    elements: Range<u32>,
    descriptor: Descriptor,
}

impl Entry {
    /// Whether no shader can see the older entry once this one has been given.
    #[inline]
    fn hides(&self, older: &Self) -> bool {
        self.place == older.place
            && self.elements.start <= older.elements.start
            && older.elements.end <= self.elements.end
    }
}

/// What gives names their meaning, and decides which resources are acceptable.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub handles: &'a Rc<DeviceHandles>,
    /// The frame whose uploads may be given, if any may.
    pub frame_id: Option<u64>,
    /// Without a pipeline, only registers can be named.
    pub layout: Option<&'a PipelineLayout>,
    pub set: u32,
}

impl DescriptorTable {
    /// Finds the last entry that was given for each element of a binding, as an index for [`get`](Self::get).
    pub fn find(&self, binding: &Binding, found: &mut Vec<Option<usize>>) {
        let count = binding.slot.count;
        found.clear();
        found.resize(count as usize, None);
        for (index, entry) in self.entries.iter().enumerate() {
            let Some(distance) = binding.place.distance_to(entry.place) else { continue };
            let element = |given: u32| (i64::from(given) + distance).clamp(0, count.into()) as usize;
            found[element(entry.elements.start)..element(entry.elements.end)].fill(Some(index));
        }
    }

    pub fn get(&self, index: usize) -> &Descriptor {
        &self.entries[index].descriptor
    }

    /// Whether any resource was given to only some of the stages.
    pub fn varies_by_stage(&self) -> bool {
        self.entries.iter().any(|entry| entry.place != entry.place.in_all_stages())
    }

    /// Gives each resource to whatever has its name: a variable, a block or a register.
    pub fn assign(&mut self, scope: Scope, resources: &[(&str, Resource)]) -> Result<()> {
        // Registers go first, so that a variable's own name outranks a register that it shares.
        for is_register in [true, false] {
            for &(name, resource) in resources {
                if Register::parse(name).is_some() == is_register {
                    self.assign_one(scope, name, resource)?;
                }
            }
        }
        Ok(())
    }

    fn assign_one(&mut self, scope: Scope, name: &str, resource: Resource) -> Result<()> {
        let set = scope.layout.and_then(|layout| layout.sets.get(scope.set as usize));
        let bindings = set.map_or(&[][..], |set| &set.bindings);
        let named = || bindings.iter().filter(|binding| binding.answers_to(name));
        let is_declared = named().next().is_some();

        // A variable can be called `t0` and lie in another register. The variable's name comes first.
        if let Some(register) = Register::parse(name)
            && named().all(|binding| binding.slot.register == Some(register))
        {
            if !is_declared {
                return self.fill(scope, name, register.into(), 0, resource);
            }
            return named().try_for_each(|binding| {
                self.fill(scope, name, binding.place.in_all_stages(), binding.slot.count, resource)
            });
        }
        let Some(layout) = scope.layout else {
            return Err(Error::invalid(
                name,
                "no pipeline is set, so this name means nothing yet; call `set_pipeline` first",
            ));
        };
        ensure!(
            is_declared || layout.unused_names.iter().any(|unused| unused == name),
            &layout.name,
            "its shaders have no \"{name}\" in set {}; they have {}",
            scope.set,
            list(bindings)
        );
        for binding in named() {
            let length = binding.slot.count;
            let given = resource.elements().len();
            ensure!(
                given <= length as usize,
                &layout.name,
                "{binding} has {length} elements, but was given {given}"
            );
            self.fill(scope, name, binding.place_of_name(), length, resource)?;
        }
        Ok(())
    }

    /// Stores a resource. An array replaces `length` elements, of which those that it leaves out become null.
    fn fill(
        &mut self,
        scope: Scope,
        name: &str,
        place: Place,
        length: u32,
        resource: Resource,
    ) -> Result<()> {
        let own = |resource: Resource| resource.to_descriptor(scope.handles, scope.frame_id, name);
        if !resource.is_array() {
            self.give(place, 0..1, own(resource)?);
            return Ok(());
        }
        self.give(place, 0..length.max(resource.elements().len() as u32), Descriptor::Null);
        for (index, element) in (0..).zip(resource.elements()) {
            self.entries.push(Entry { place, elements: index..index + 1, descriptor: own(element)? });
        }
        Ok(())
    }

    /// Adds an entry, and drops those that it hides, which keeps the table short.
    #[inline]
    pub fn give(&mut self, place: Place, elements: Range<u32>, descriptor: Descriptor) {
        // A loop over objects gives the same register again and again.
        if let Some(last) = self.entries.last_mut()
            && last.place == place
            && last.elements == (0..1)
            && elements == (0..1)
        {
            last.descriptor = descriptor;
        } else {
            self.add(Entry { place, elements, descriptor });
        }
    }

    fn add(&mut self, entry: Entry) {
        self.entries.retain(|older| !entry.hides(older));
        self.entries.push(entry);
    }

    /// Gives all the entries of another table.
    pub fn give_all(&mut self, other: &Self) {
        self.entries.retain(|older| !other.entries.iter().any(|entry| entry.hides(older)));
        self.entries.extend_from_slice(&other.entries);
    }

    /// Makes null every element of the layout's arrays that has not been given.
    pub fn fill_gaps(&mut self, layout: &SetLayout) {
        for array in layout.bindings.iter().filter(|binding| binding.slot.count > 1) {
            let elements = 0..array.slot.count;
            self.entries
                .insert(0, Entry { place: array.place_of_name(), elements, descriptor: Descriptor::Null });
        }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }
}
