//! Following a file's indices and enumerations without trusting them, and renumbering what is used.

use std::collections::HashMap;
use std::hash::Hash;

use gltf_json::Index;
use gltf_json::validation::Checked;
use serde_json::Value;

use crate::scene::import::{Result, bail};

/// The item at `index`. Its `kind` names it in the error.
pub(super) fn item<'a, T>(list: &'a [T], index: Index<T>, kind: &str) -> Result<&'a T> {
    match list.get(index.value()) {
        Some(item) => Ok(item),
        None => bail!("{kind} {index} does not exist: the file has {}", list.len()),
    }
}

/// Reads the item at `index`, and says that any problem lies within it.
pub(super) fn visit<'a, T, R>(
    list: &'a [T],
    index: Index<T>,
    kind: &str,
    read: impl FnOnce(&'a T) -> Result<R>,
) -> Result<R> {
    read(item(list, index, kind)?).map_err(|problem| problem.within(format_args!("{kind} {index}")))
}

/// The same index, for a list that is kept as untyped JSON.
pub(super) fn untyped<T>(index: Index<T>) -> Index<Value> {
    Index::new(index.value() as u32)
}

/// The value of the enumerated property `name`.
pub(super) fn valid<T: Copy>(value: &Checked<T>, name: &str) -> Result<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => bail!("\"{name}\" has a value that glTF does not define"),
    }
}

/// The items that the scene uses, in the order of their first use, which is their order in the scene.
pub(super) struct Used<K> {
    keys: Vec<K>,
    positions: HashMap<K, usize>,
}

impl<K: Copy + Eq + Hash> Used<K> {
    pub(super) fn new() -> Self {
        Self { keys: Vec::new(), positions: HashMap::new() }
    }

    /// Notes a use, and returns the item's index in the scene.
    pub(super) fn add(&mut self, key: K) -> usize {
        *self.positions.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() - 1
        })
    }

    /// The index in the scene of an item that has been added.
    pub(super) fn position(&self, key: K) -> usize {
        self.positions[&key]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = K> {
        self.keys.iter().copied()
    }
}
