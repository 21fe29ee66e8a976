//! What there is to draw: one object for each part at each shown node, kept in instanced batches.
//!
//! Adding, moving or removing an object touches only its own batch, and nothing is ever sorted again.

use std::collections::BTreeMap;

use glam::{Mat4, Vec3};

use super::batch::{Batch, BatchKey, Member, is_mirrored};
use super::handle::put;
use crate::gpu::{Device, Frame, Result};
use crate::math::Aabb;
use crate::render::upload::geometry::Piece;
use crate::scene::{Mesh, Pose, Scene};

/// Past this many objects, ordering the instances of each batch costs more than the overdraw that it saves.
const MAX_SORTED_OBJECTS: usize = 10_000;
/// A batch with fewer instances than this is not worth a buffer of its own.
const MIN_RESIDENT_INSTANCES: usize = 256;

/// Where an object is kept.
#[derive(Clone, Copy, Default)]
struct Object {
    batch: u32,
    /// Its place among the batch's members.
    place: u32,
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
    /// These two are working memory of an update, kept so that it does not allocate.
    flipped: Vec<u32>,
    scratch: Mesh,
    /// The box round everything, as of the last update.
    pub bounds: Aabb,
    /// The bounds without the floor, which may be far larger than all that stands on it.
    pub standing: Aabb,
}

impl Objects {
    pub fn count(&self) -> usize {
        self.list.len() - self.free_objects.len()
    }

    /// Whether a pass can afford to order the objects one by one.
    pub fn are_few(&self) -> bool {
        self.count() <= MAX_SORTED_OBJECTS
    }

    /// Every batch with its index, in the order of their keys.
    pub fn batches(&self) -> impl ExactSizeIterator<Item = (u32, &Batch)> {
        self.by_key.values().map(|&index| (index, self.batch(index)))
    }

    pub fn batch(&self, index: u32) -> &Batch {
        &self.batches[index as usize]
    }

    pub fn triangle_count(&self, scene: &Scene) -> u64 {
        self.batches().map(|(_, batch)| batch.triangle_count(scene)).sum()
    }

    /// The box round everything, including the changes that have not been through an update.
    pub fn current_bounds(&self, scene: &Scene, pose: &Pose) -> Aabb {
        if !self.is_stale {
            return self.bounds;
        }
        self.batches().map(|(_, batch)| batch.current_bounds(scene, pose)).fold(Aabb::EMPTY, Aabb::union)
    }

    /// The box round everything, in any pose of the scene.
    pub(super) fn bounds_in(&self, scene: &Scene, pose: &Pose) -> Aabb {
        self.batches().map(|(_, batch)| batch.bounds_in(scene, pose)).fold(Aabb::EMPTY, Aabb::union)
    }

    /// The nodes that have objects of this shape.
    pub(super) fn nodes_showing(&self, shape: usize) -> Vec<usize> {
        let first_parts =
            self.batches().filter(|(_, batch)| batch.key.shape == shape as u32 && batch.key.part == 0);
        first_parts.flat_map(|(_, batch)| &batch.members).map(|member| member.node as usize).collect()
    }

    /// Makes an object for each part of each of these nodes' shapes.
    pub(super) fn add(
        &mut self,
        scene: &Scene,
        pose: &Pose,
        pieces: &[Vec<Piece>],
        nodes: impl Iterator<Item = usize>,
    ) {
        self.first.resize(scene.nodes.len(), None);
        let mut added = Vec::new();
        for node in nodes {
            let Some(shape) = scene.nodes[node].shape else { continue };
            for (number, part) in (0..).zip(&scene.shapes[shape].parts) {
                let is_deformed = !part.mesh.indices.is_empty() && pose.is_deformed(scene, node, &part.mesh);
                let key = BatchKey {
                    // A deformed mesh's matrix is not known yet. The next update moves it if it is mirrored.
                    mirrored: !is_deformed && is_mirrored(&pose.world(node)),
                    material: part.material as u32,
                    shape: shape as u32,
                    part: number,
                    deformed: is_deformed.then_some(node as u32),
                };
                let object = self.free_objects.pop().unwrap_or(self.list.len() as u32);
                let next = self.first[node].replace(object);
                put(&mut self.list, object as usize, Object { next, ..Object::default() });
                added.push((key, Member { node: node as u32, object }));
            }
        }

        // Neighbours in space become neighbours in their batch, which keeps the boxes of its groups small.
        let position = |member: &Member| pose.world(member.node as usize).w_axis.truncate();
        let spread = Aabb::from_points(added.iter().map(|(_, member)| position(member)));
        added.sort_by_cached_key(|(key, member)| (*key, z_order(position(member), spread)));
        for (key, member) in added {
            self.join_batch(key, member, &pose.world(member.node as usize), pieces);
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
    pub(super) fn touch(&mut self, node: usize, world: &Mat4) {
        let mut next = self.first.get(node).copied().flatten();
        while let Some(index) = next {
            let object = self.list[index as usize];
            self.batches[object.batch as usize].set_world(object.place as usize, world);
            self.is_stale = true;
            next = object.next;
        }
    }

    /// Skins and morphs the meshes that are out of date. An update does this too, but doing it as soon as the
    /// clips have moved spares [`current_bounds`](Self::current_bounds) from repeating the work.
    pub(super) fn update_deformed(&mut self, scene: &Scene, pose: &Pose) {
        if self.is_stale {
            for batch in &mut self.batches {
                batch.deform(scene, pose, &mut self.scratch);
            }
        }
    }

    /// Catches up with every change. It allocates only if a node has turned into its mirror image.
    pub(super) fn update(&mut self, scene: &Scene, pose: &Pose, pieces: &[Vec<Piece>]) {
        if !self.is_stale {
            return;
        }
        while std::mem::take(&mut self.is_stale) {
            for batch in &mut self.batches {
                batch.deform(scene, pose, &mut self.scratch);
                batch.refresh(&mut self.flipped);
            }
            // Moving an object makes both its batches stale, so the outer loop runs once more.
            while let Some(object) = self.flipped.pop() {
                let Object { batch, place, .. } = self.list[object as usize];
                let key = self.batch(batch).key;
                let member = self.batch(batch).members[place as usize];
                let world = self.batch(batch).instances[place as usize].world();
                self.leave_batch(object);
                self.join_batch(BatchKey { mirrored: !key.mirrored, ..key }, member, &world, pieces);
            }
        }
        self.find_floor();
    }

    /// Gives the device what all the passes of a frame share: the vertices of deformed objects, and in a large
    /// scene the instances that stay still.
    pub(super) fn upload(&mut self, device: &Device, frame: &mut Frame<'_>) -> Result<()> {
        let are_few = self.are_few();
        for batch in &mut self.batches {
            batch.upload_deformed(frame);
            if !are_few && batch.instances.len() >= MIN_RESIDENT_INSTANCES {
                batch.residence.note_frame(device, &batch.instances)?;
            }
        }
        Ok(())
    }

    fn join_batch(&mut self, key: BatchKey, member: Member, world: &Mat4, pieces: &[Vec<Piece>]) {
        let batch = *self.by_key.entry(key).or_insert_with(|| {
            let index = self.free_batches.pop().unwrap_or(self.batches.len() as u32);
            let piece = &pieces[key.shape as usize][key.part as usize];
            put(&mut self.batches, index as usize, Batch::new(key, piece));
            index
        });
        let object = &mut self.list[member.object as usize];
        object.batch = batch;
        object.place = self.batches[batch as usize].push(member, world) as u32;
        self.is_stale = true;
    }

    fn leave_batch(&mut self, object: u32) {
        let Object { batch: index, place, .. } = self.list[object as usize];
        let batch = &mut self.batches[index as usize];
        if let Some(successor) = batch.swap_remove(place as usize) {
            self.list[successor.object as usize].place = place;
        }
        if batch.members.is_empty() {
            self.by_key.remove(&batch.key);
            self.free_batches.push(index);
            *batch = Batch::empty(batch.key);
        }
        self.is_stale = true;
    }

    fn find_floor(&mut self) {
        self.bounds = self.batches.iter().fold(Aabb::EMPTY, |all, batch| all.union(batch.bounds));
        self.standing = Aabb::EMPTY;
        let top_of_floor = self.bounds.min.y + 1e-4 * self.bounds.size().y;
        for batch in &mut self.batches {
            batch.is_floor = batch.bounds.max.y <= top_of_floor;
            if !batch.is_floor {
                self.standing = self.standing.union(batch.bounds);
            }
        }
    }
}

/// How far a point lies along a Morton curve through `bounds`.
fn z_order(point: Vec3, bounds: Aabb) -> u32 {
    const BITS: u32 = 8;

    let cells = (point - bounds.min) / bounds.size().max_element() * ((1 << BITS) - 1) as f32;
    let spread = |cell: f32| (0..BITS).fold(0, |code, bit| code | ((cell as u32 & (1 << bit)) << (2 * bit)));
    spread(cells.x) | (spread(cells.y) << 1) | (spread(cells.z) << 2)
}
