//! The resources that a program has given for one set, by register or by binding.
//!
//! A Vulkan set is written whole, for one layout, and cannot change while it is in use. A Direct3D program sets
//! one register at a time, and expects the others to stay, even when the pipeline changes. This table bridges
//! the two: it takes the changes, and a new set is written from it when a draw needs one.
//!
//! Direct3D 12: root arguments. Specification: [Descriptor Set
//! Updates](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-updates).

use std::rc::Rc;

use super::layout::{Binding, Key, PipelineLayout};
use super::resource::{Descriptor, Resource};
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::buffer::BufferSlice;
use crate::gpu::setup::device::DeviceHandles;
use crate::gpu::shader::Register;

/// Sorted by key. A `Vec` keeps its memory when it is cleared, so a steady frame allocates nothing.
#[derive(Default)]
pub struct DescriptorTable {
    entries: Vec<Entry>,
}

struct Entry {
    key: Key,
    descriptor: Descriptor,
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

        // A variable can be called `t0` and lie in another register. The variable's name comes first.
        if let Some(register) = Register::parse(name)
            && named().all(|binding| binding.slot.register == Some(register))
        {
            let length = named().map(|binding| binding.slot.count).max().unwrap_or(0);
            // Where two stages share the register, this replaces what was given to either by name.
            for binding in named().filter(|binding| binding.key != register.into()) {
                self.fill(scope, name, binding.key, binding.slot.count, resource)?;
            }
            return self.fill(scope, name, register.into(), length, resource);
        }
        let Some(layout) = scope.layout else {
            return Err(Error::invalid(
                name,
                "no pipeline is set, so this name means nothing yet; call `set_pipeline` first",
            ));
        };
        ensure!(
            named().next().is_some() || layout.unused_names.iter().any(|unused| unused == name),
            &layout.name,
            "its shaders have no \"{name}\" in set {}, only {:?}",
            scope.set,
            set.map(|set| set.names()).unwrap_or_default()
        );
        for binding in named() {
            let length = binding.slot.count;
            let given = resource.elements().len();
            ensure!(
                given <= length as usize,
                &layout.name,
                "\"{name}\" has {length} elements, but was given {given}"
            );
            self.fill(scope, name, binding.key, length, resource)?;
        }
        Ok(())
    }

    /// Stores a resource's elements from `first` on, and marks the rest of `length` as empty.
    fn fill(&mut self, scope: Scope, name: &str, first: Key, length: u32, resource: Resource) -> Result<()> {
        let mut index = 0;
        for element in resource.elements() {
            self.insert(first.element(index), element.to_descriptor(scope.handles, scope.frame_id, name)?);
            index += 1;
        }
        // One resource for an array's first register is no different from one for any other of its registers.
        if resource.is_array() {
            (index..length).for_each(|index| self.insert(first.element(index), Descriptor::Empty));
        }
        Ok(())
    }

    /// What has been given for one element of a binding.
    pub fn get(&self, binding: &Binding, element: u32) -> Option<&Descriptor> {
        let find = |key: Key| self.position(key.element(element)).ok();
        // Where two stages share a register, what was given to the register serves both.
        let position = find(binding.key).or_else(|| find(binding.slot.register?.into()))?;
        Some(&self.entries[position].descriptor)
    }

    /// If the entry is a range of the same size in the same `VkBuffer`, moves it to the slice and says so.
    #[inline]
    pub fn move_buffer(&mut self, key: Key, slice: BufferSlice) -> bool {
        let Ok(position) = self.position(key) else { return false };
        match &mut self.entries[position].descriptor {
            Descriptor::Buffer { range, .. }
                if range.info.buffer == slice.raw && range.info.range == slice.size =>
            {
                range.info.offset = slice.offset;
                true
            }
            _ => false,
        }
    }

    /// Takes all the entries of another table, in place of its own with the same keys.
    pub fn overlay(&mut self, other: &Self) {
        for Entry { key, descriptor } in &other.entries {
            self.insert(*key, descriptor.clone());
        }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    fn insert(&mut self, key: Key, descriptor: Descriptor) {
        match self.position(key) {
            Ok(position) => self.entries[position].descriptor = descriptor,
            Err(position) => self.entries.insert(position, Entry { key, descriptor }),
        }
    }

    /// Where the key is, or else where it belongs.
    #[inline]
    fn position(&self, key: Key) -> Result<usize, usize> {
        self.entries.binary_search_by_key(&key, |entry| entry.key)
    }
}
