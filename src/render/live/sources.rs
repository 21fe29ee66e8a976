//! What batches are worked out from. Unlike a batch, none of it is ever out of date.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::batch::{BatchKey, Owner};
use super::bounds::is_mirrored;
use super::bvh::Bvh;
use super::figure::Rig;
use super::instances::InstanceArray;
use crate::render::upload::geometry::GpuMesh;
use crate::scene::{Mesh, Pose, PosedMesh, Scene};

/// What is kept beside each mesh of the scene.
pub(super) struct LiveMesh {
    pub gpu: GpuMesh,
    /// It is made when a node first skins or morphs the mesh.
    pub rig: OnceCell<Rc<Rig>>,
    /// It is made when a ray first comes near the mesh.
    pub bvh: OnceCell<Bvh>,
}

impl LiveMesh {
    pub fn new(gpu: GpuMesh) -> Self {
        Self { gpu, rig: OnceCell::new(), bvh: OnceCell::new() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub meshes: &'a [Vec<LiveMesh>],
    pub arrays: &'a BTreeMap<usize, InstanceArray>,
}

impl<'a> Sources<'a> {
    /// The key of the batch for one part of a shape at a node. `is_mirrored_half` is as in [`Owner`].
    pub fn key(self, node: usize, shape: usize, part: usize, is_mirrored_half: bool) -> BatchKey {
        let shown = &self.scene.shapes[shape].parts[part];
        let is_deformed = self.pose.posed(self.scene, node, &shown.mesh).is_deformed();
        let needs_own_batch = is_deformed || self.arrays.contains_key(&node);
        BatchKey {
            // A skinned mesh is mirrored by its joints, not by its node. The first refresh puts that right.
            mirrored: is_mirrored(&self.pose.world(node)) != is_mirrored_half,
            material: shown.material as u32,
            shape: shape as u32,
            part: part as u32,
            owner: needs_own_batch.then_some(Owner { node: node as u32, is_mirrored_half }),
        }
    }

    pub fn mesh(self, key: BatchKey) -> &'a Mesh {
        &self.scene.shapes[key.shape as usize].parts[key.part as usize].mesh
    }

    pub fn live_mesh(self, key: BatchKey) -> &'a LiveMesh {
        &self.meshes[key.shape as usize][key.part as usize]
    }

    /// The mesh as the batch's owner poses it, if the batch has one.
    pub fn posed(self, key: BatchKey) -> Option<PosedMesh<'a>> {
        key.owner.map(|owner| self.pose.posed(self.scene, owner.node as usize, self.mesh(key)))
    }

    /// The array of the batch's owner, if it has one.
    pub fn array(self, key: BatchKey) -> Option<&'a InstanceArray> {
        self.arrays.get(&(key.owner?.node as usize))
    }
}
