//! Finds equal vertices, and shares them between triangles or parts them again.

use std::collections::HashMap;
use std::hash::Hash;
use std::mem;

use bytemuck::Pod;

use super::{Mesh, MorphTarget};

impl Mesh {
    /// Keeps one of each group of vertices that are equal in every attribute, and points the indices at it.
    pub fn weld(&mut self) {
        if self.check_layout().is_err() {
            return;
        }
        let arrays: Vec<_> = self.float_arrays().filter(|array| !array.floats.is_empty()).collect();
        let mut words = Vec::new();
        for vertex in 0..self.positions.len() {
            for array in &arrays {
                words.extend(array.floats[vertex * array.width..][..array.width].iter().copied().map(bits));
            }
            words.extend(self.joints.iter().flat_map(|joints| joints[vertex].map(u32::from)));
        }
        let Some(stride) = words.len().checked_div(self.positions.len()) else { return };
        let (groups, firsts) = group(words.chunks(stride));
        self.indices.iter_mut().for_each(|index| *index = groups[*index as usize]);
        self.gather(&firsts);
    }

    /// Gives every index a vertex of its own.
    pub fn unweld(&mut self) {
        if self.check_layout().is_ok() {
            let order = mem::take(&mut self.indices);
            self.gather(&order);
            self.indices = (0..order.len() as u32).collect();
        }
    }

    /// Makes vertex `i` a copy of the old vertex `order[i]`, in every attribute. The indices are the
    /// caller's to put right.
    pub(crate) fn gather(&mut self, order: &[u32]) {
        gather(&mut self.positions, order);
        gather(&mut self.normals, order);
        gather(&mut self.tangents, order);
        gather(&mut self.colors, order);
        self.uvs.iter_mut().for_each(|uvs| gather(uvs, order));
        self.joints.iter_mut().for_each(|joints| gather(joints, order));
        self.weights.iter_mut().for_each(|weights| gather(weights, order));
        for MorphTarget { positions, normals, tangents, colors } in &mut self.morph_targets {
            [positions, normals, tangents].into_iter().for_each(|values| gather(values, order));
            gather(colors, order);
        }
    }

    /// For each vertex, a number that it shares with all others at the same position.
    pub(super) fn position_ids(&self) -> Vec<u32> {
        group(self.positions.iter().map(|position| position.to_array().map(bits))).0
    }
}

/// A float as a hash key. Adding zero turns -0 into 0.
fn bits(float: f32) -> u32 {
    (float + 0.0).to_bits()
}

/// Numbers the distinct keys. Returns each key's number, and where each number first occurs.
fn group<K: Eq + Hash>(keys: impl ExactSizeIterator<Item = K>) -> (Vec<u32>, Vec<u32>) {
    let mut numbers = HashMap::with_capacity(keys.len());
    let mut firsts = Vec::new();
    let groups = keys.enumerate().map(|(i, key)| {
        *numbers.entry(key).or_insert_with(|| {
            firsts.push(i as u32);
            firsts.len() as u32 - 1
        })
    });
    (groups.collect(), firsts)
}

fn gather<T: Pod>(values: &mut Vec<T>, order: &[u32]) {
    if !values.is_empty() {
        *values = order.iter().map(|&i| values.get(i as usize).copied().unwrap_or_else(T::zeroed)).collect();
    }
}
