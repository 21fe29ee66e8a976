//! What there is to draw: one object for each part at each shown node, kept in instanced batches.
//!
//! Adding, moving or removing an object touches only its own batch, and nothing is ever sorted again. A node finds
//! its objects through a linked list, so that it needs no allocation of its own:
//!
//! ```text
//! first[node] --> list[object] --next--> list[object] --next--> None
//!                   |  ^                   |  ^
//!      batch, index v  | object            v  |
//!            batches[..].members[..]     batches[..].members[..]
//! ```

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{Vec3, Vec4};

use super::batch::{Batch, BatchKey, Instance, Member};
use super::figure::Figure;
use super::handle::put;
use super::sources::Sources;
use crate::math::Aabb;
use crate::render::draw::cull::Frustum;

/// Where an object is kept.
#[derive(Clone, Copy, Default)]
struct Object {
    batch: u32,
    /// Its index among the batch's members.
    index: u32,
    /// The next object of the same node.
    next: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Objects {
    /// For each node, the first of its objects.
    first: Vec<Option<u32>>,
    list: Vec<Object>,
    free_objects: Vec<u32>,
    batches: Vec<Batch>,
    free_batches: Vec<u32>,
    /// The index of each batch that has members.
    by_key: BTreeMap<BatchKey, u32>,
    /// Whether anything has changed since the last [`update`](Self::update).
    is_stale: bool,
    /// The objects that need a key with the other winding. It is kept so that an update does not allocate.
    flipped: Vec<u32>,
    /// An empty list, for a batch to hold while its array is written.
    no_instances: Rc<Vec<Instance>>,
    instance_count: usize,
    /// The box round everything.
    pub bounds: Aabb,
}

// What the passes read. It is as of the last update.
impl Objects {
    /// The instances of all the batches together.
    pub fn count(&self) -> usize {
        self.instance_count
    }

    /// Every batch with its index, in the order of their keys. The batch of an array may have no instances.
    pub fn batches(&self) -> impl ExactSizeIterator<Item = (u32, &Batch)> {
        self.by_key.values().map(|&index| (index, self.batch(index)))
    }

    pub fn batch(&self, index: u32) -> &Batch {
        &self.batches[index as usize]
    }

    /// The greatest depth of the box of any one object that touches a frustum, or 0 if none does.
    pub fn farthest_in(&self, frustum: &Frustum, depth_plane: Vec4) -> f32 {
        self.batches().fold(0.0, |farthest, (_, batch)| batch.farthest_in(frustum, depth_plane, farthest))
    }
}

impl Objects {
    /// The box round everything, including the changes that have not been through an update.
    pub(super) fn current_bounds(&self, sources: Sources<'_>) -> Aabb {
        if !self.is_stale {
            return self.bounds;
        }
        self.batches().map(|(_, batch)| batch.current_bounds(sources)).fold(Aabb::EMPTY, Aabb::union)
    }

    pub(super) fn figures_mut(&mut self) -> impl Iterator<Item = (BatchKey, &mut Figure)> {
        self.batches.iter_mut().filter_map(|batch| Some((batch.key, batch.figure.as_deref_mut()?)))
    }

    /// Makes an object for each part of each of these nodes' shapes.
    pub(super) fn add(&mut self, sources: Sources<'_>, nodes: &[usize]) {
        self.first.resize(sources.scene.nodes.len(), None);
        let mut added = Vec::new();
        for &node in nodes {
            let Some(shape) = sources.scene.nodes[node].shape else { continue };
            let has_mirrored_half = sources.arrays.get(&node).is_some_and(|array| array.has_mirrored_half);
            for part in 0..sources.scene.shapes[shape].parts.len() {
                added.push((sources.key(node, shape, part, false), self.new_object(node)));
                if has_mirrored_half {
                    added.push((sources.key(node, shape, part, true), self.new_object(node)));
                }
            }
        }

        // Neighbours in space become neighbours in their batch, which keeps the boxes of its groups small.
        let position = |member: &Member| sources.pose.world(member.node as usize).w_axis.truncate();
        let spread = Aabb::from_points(added.iter().map(|(_, member)| position(member)));
        added.sort_by_cached_key(|(key, member)| (*key, morton_code(position(member), spread)));
        for (key, member) in added {
            self.join_batch(key, member, sources);
        }
    }

    /// Removes a node's objects, if it has any.
    pub(super) fn remove(&mut self, node: usize) {
        let mut next = self.first.get_mut(node).and_then(Option::take);
        while let Some(object) = next {
            self.leave_batch(object);
            self.free_objects.push(object);
            next = self.list[object as usize].next;
        }
    }

    /// Notes that a node has moved or changed its form.
    #[inline]
    pub(super) fn touch(&mut self, node: usize) {
        let mut next = self.first.get(node).copied().flatten();
        while let Some(object) = next {
            let object = self.list[object as usize];
            self.batches[object.batch as usize].touch(object.index as usize);
            self.is_stale = true;
            next = object.next;
        }
    }

    /// Makes a node's batches let go of its array, so that the array can be written without being copied.
    pub(super) fn release_array(&mut self, node: usize) {
        let mut next = self.first.get(node).copied().flatten();
        while let Some(object) = next {
            let object = self.list[object as usize];
            let instances = &mut self.batches[object.batch as usize].instances;
            if Rc::strong_count(instances) > 1 {
                *instances = Rc::clone(&self.no_instances);
            }
            next = object.next;
        }
    }

    /// Refreshes a node's batches at once, while the array that was just written is still in the CPU's cache.
    pub(super) fn refresh_array(&mut self, node: usize, sources: Sources<'_>) {
        self.touch(node);
        let mut next = self.first.get(node).copied().flatten();
        while let Some(object) = next {
            let object = self.list[object as usize];
            self.batches[object.batch as usize].refresh(sources, &mut self.flipped);
            next = object.next;
        }
        self.move_flipped(sources);
    }

    /// Notes that the bounds of all that is drawn in a material have changed.
    pub(super) fn touch_material(&mut self, material: usize) {
        let first = BatchKey { material: material as u32, ..BatchKey::default() };
        for batch in self.batches_from(first, |key| key.material == first.material) {
            self.batches[batch as usize].touch_all();
            self.is_stale = true;
        }
    }

    /// Notes that one part of a shape is drawn in another material.
    pub(super) fn change_material(&mut self, shape: usize, part: usize, from: usize, to: usize) {
        for batch in self.batches_of_part(shape, part, from) {
            self.change_key(batch, BatchKey { material: to as u32, ..self.batch(batch).key });
        }
    }

    /// Puts the objects of one part of a shape in new batches, after its mesh has been replaced.
    pub(super) fn change_mesh(&mut self, shape: usize, part: usize, sources: Sources<'_>) {
        let mut moved = Vec::new();
        for batch in self.batches_of_part(shape, part, sources.scene.shapes[shape].parts[part].material) {
            let batch = self.batch(batch);
            let is_mirrored_half = batch.key.owner.is_some_and(|owner| owner.is_mirrored_half);
            let key = |member: &Member| sources.key(member.node as usize, shape, part, is_mirrored_half);
            moved.extend(batch.members.iter().map(|member| (key(member), *member)));
        }
        // All leave before any joins, so that none joins a batch of the old mesh.
        for (_, member) in &moved {
            self.leave_batch(member.object);
        }
        for (key, member) in moved {
            self.join_batch(key, member, sources);
        }
    }

    /// Catches up with every change. It allocates only if objects were added, or have turned into mirror images.
    pub(super) fn update(&mut self, sources: Sources<'_>) {
        // Moving a flipped object makes batches stale again, so the loop then runs once more.
        while std::mem::take(&mut self.is_stale) {
            self.bounds = Aabb::EMPTY;
            self.instance_count = 0;
            for batch in &mut self.batches {
                batch.refresh(sources, &mut self.flipped);
                self.bounds = self.bounds.union(batch.bounds);
                self.instance_count += batch.instances.len();
            }
            self.move_flipped(sources);
        }
    }

    fn move_flipped(&mut self, sources: Sources<'_>) {
        while let Some(object) = self.flipped.pop() {
            let Object { batch, index, .. } = self.list[object as usize];
            let old = self.batch(batch).key;
            let key = BatchKey { mirrored: !old.mirrored, ..old };
            if key.owner.is_some() {
                self.change_key(batch, key);
            } else {
                let member = self.batch(batch).members[index as usize];
                self.leave_batch(object);
                self.join_batch(key, member, sources);
            }
        }
    }

    fn batches_of_part(&self, shape: usize, part: usize, material: usize) -> Vec<u32> {
        let [material, shape, part] = [material, shape, part].map(|index| index as u32);
        let first = BatchKey { material, shape, part, ..BatchKey::default() };
        self.batches_from(first, |key| (key.material, key.shape, key.part) == (material, shape, part))
    }

    /// The batches of either winding whose keys follow `first`, for as long as those keys match.
    fn batches_from(&self, first: BatchKey, matches: impl Fn(&BatchKey) -> bool) -> Vec<u32> {
        let mut found = Vec::new();
        for mirrored in [false, true] {
            let following = self.by_key.range(BatchKey { mirrored, ..first }..);
            let matching = following.take_while(|(key, _)| key.mirrored == mirrored && matches(key));
            found.extend(matching.map(|(_, &batch)| batch));
        }
        found
    }

    /// Gives a batch a key that no other has.
    fn change_key(&mut self, index: u32, key: BatchKey) {
        let batch = &mut self.batches[index as usize];
        self.by_key.remove(&batch.key);
        self.by_key.insert(key, index);
        batch.key = key;
        batch.touch_all();
        self.is_stale = true;
    }

    /// Puts an object at the head of a node's list. It has yet to join a batch.
    fn new_object(&mut self, node: usize) -> Member {
        let object = self.free_objects.pop().unwrap_or(self.list.len() as u32);
        let next = self.first[node].replace(object);
        put(&mut self.list, object as usize, Object { next, ..Object::default() });
        Member { node: node as u32, object }
    }

    fn join_batch(&mut self, key: BatchKey, member: Member, sources: Sources<'_>) {
        let batch = *self.by_key.entry(key).or_insert_with(|| {
            let index = self.free_batches.pop().unwrap_or(self.batches.len() as u32);
            put(&mut self.batches, index as usize, Batch::new(key, sources));
            index
        });
        let object = &mut self.list[member.object as usize];
        object.batch = batch;
        object.index = self.batches[batch as usize].push(member) as u32;
        self.is_stale = true;
    }

    fn leave_batch(&mut self, object: u32) {
        let object = self.list[object as usize];
        let batch = &mut self.batches[object.batch as usize];
        if let Some(successor) = batch.swap_remove(object.index as usize) {
            self.list[successor.object as usize].index = object.index;
        }
        if batch.members.is_empty() {
            self.by_key.remove(&batch.key);
            self.free_batches.push(object.batch);
            *batch = Batch::default();
        }
        self.is_stale = true;
    }
}

/// A point's Morton code within `bounds`: the bits of its grid cell's X, Y and Z, interleaved. Sorting by it
/// follows a Z-shaped curve, on which points that are close in order are mostly close in space.
///
/// ```text
///  0  1 |  4  5
///  2  3 |  6  7      the order of the cells, in two dimensions
/// ------+------
///  8  9 | 12 13
/// 10 11 | 14 15
/// ```
fn morton_code(point: Vec3, bounds: Aabb) -> u32 {
    // A grid of 256 cells each way is fine enough to give a million objects on a plane compact groups.
    const BITS: u32 = 8;

    let cell = (point - bounds.min) / bounds.size().max_element() * ((1 << BITS) - 1) as f32;
    let spread = |value: u32| (0..BITS).fold(0, |code, bit| code | ((value & (1 << bit)) << (2 * bit)));
    spread(cell.x as u32) | (spread(cell.y as u32) << 1) | (spread(cell.z as u32) << 2)
}
