//! Morphing and linear blend skinning on the CPU, as glTF defines them, for bounds and picking.
//!
//! It moves positions only. `shaders/scene/skinning.comp` does the same for all that is drawn.

use glam::{Mat4, Vec3};

use super::Pose;
use crate::math::Aabb;
use crate::scene::{Mesh, Scene};

/// A mesh at one node, in one pose.
#[derive(Clone, Copy)]
pub(crate) struct PosedMesh<'a> {
    mesh: &'a Mesh,
    weights: &'a [f32],
    /// `None` unless the mesh has joints and the node has a skin.
    palette: Option<&'a [Mat4]>,
    node_world: Mat4,
}

impl Pose {
    pub(crate) fn posed<'a>(&'a self, scene: &Scene, node: usize, mesh: &'a Mesh) -> PosedMesh<'a> {
        let skin = scene.nodes.get(node).and_then(|node| node.skin).filter(|_| !mesh.joints.is_empty());
        let palette = skin.and_then(|skin| self.palettes.get(skin)).map(Vec::as_slice);
        PosedMesh { mesh, weights: self.morph_weights(node), palette, node_world: self.world(node) }
    }
}

impl<'a> PosedMesh<'a> {
    pub fn is_skinned(&self) -> bool {
        self.palette.is_some()
    }

    /// Whether a skin or morph weights can bend it. Time does not change the answer.
    pub fn is_deformed(&self) -> bool {
        self.is_skinned() || (!self.weights.is_empty() && !self.mesh.morph_targets.is_empty())
    }

    /// The matrix that takes its [`positions`](Self::positions) into the world. Skinning does that itself.
    pub fn world(&self) -> Mat4 {
        if self.is_skinned() { Mat4::IDENTITY } else { self.node_world }
    }

    pub fn morph_weight(&self, target: usize) -> f32 {
        self.weights.get(target).copied().unwrap_or(0.0)
    }

    /// The matrix by which a joint takes a vertex from the mesh's space into the world.
    pub fn joint(&self, joint: usize) -> Mat4 {
        self.palette.and_then(|palette| palette.get(joint)).copied().unwrap_or(Mat4::IDENTITY)
    }

    /// Every position, morphed and skinned. `scratch` holds them if they are not the mesh's own.
    pub fn positions<'s>(&self, scratch: &'s mut Vec<Vec3>) -> &'s [Vec3]
    where
        'a: 's,
    {
        if !self.is_deformed() {
            return &self.mesh.positions;
        }
        scratch.clear();
        scratch.extend((0..self.mesh.positions.len()).map(|vertex| self.position(vertex)));
        scratch
    }

    /// The smallest box round its [`positions`](Self::positions).
    pub fn bounds(&self, scratch: &mut Vec<Vec3>) -> Aabb {
        Aabb::from_points(self.positions(scratch).iter().copied())
    }

    pub(super) fn position(&self, vertex: usize) -> Vec3 {
        let mut position = self.mesh.positions[vertex];
        for (target, &weight) in self.mesh.morph_targets.iter().zip(self.weights) {
            if weight != 0.0
                && let Some(&displacement) = target.positions.get(vertex)
            {
                position += displacement * weight;
            }
        }
        self.skin_matrix(vertex).map_or(position, |matrix| matrix.transform_point3(position))
    }

    /// The weighted mean of the matrices of a vertex's joints, if the mesh is skinned.
    pub(super) fn skin_matrix(&self, vertex: usize) -> Option<Mat4> {
        let blend = || self.mesh.influences(vertex).map(|(joint, weight)| self.joint(joint) * weight).sum();
        self.is_skinned().then(blend)
    }
}

impl Mesh {
    /// The joints that move a vertex, each with its weight. A vertex with no weight at all follows joint 0.
    ///
    /// The weights are positive and sum to 1, whatever the mesh holds. So a skinned vertex lies between the
    /// places that its joints would take it to, which the bounds of a skinned mesh rely on.
    pub(crate) fn influences(&self, vertex: usize) -> impl Iterator<Item = (usize, f32)> {
        let sets = self.joints.iter().zip(&self.weights);
        let given = sets
            .filter_map(move |(joints, weights)| joints.get(vertex).zip(weights.get(vertex)))
            .flat_map(|(&joints, weights)| joints.into_iter().zip(weights.to_array()))
            .filter(|&(_, weight)| weight > 0.0);
        let total: f32 = given.clone().map(|(_, weight)| weight).sum();
        let fallback = (total == 0.0).then_some((0, 1.0));
        given.map(move |(joint, weight)| (usize::from(joint), weight / total)).chain(fallback)
    }
}
