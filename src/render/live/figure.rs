//! A figure: one mesh at one node that skins or morphs it.
//!
//! The GPU moves its vertices, in `passes::skinning`. The CPU works out only its bounds and the matrices that the
//! GPU needs, at a cost that depends on the number of joints and morph targets, and not on the vertices.

use std::cell::OnceCell;
use std::rc::Rc;

use glam::{Mat4, Vec3, Vec4};

use super::bounds::{LocalBounds, is_mirrored};
use crate::gpu::{Device, Pipeline, Result};
use crate::math::Aabb;
use crate::render::upload::deformation::{DeformedStreams, RestChunk};
use crate::scene::{Mesh, PosedMesh};

/// What the figures of one mesh share.
pub(super) struct Rig {
    /// The box round the mesh at rest.
    bounds: Aabb,
    /// One for each joint, up to the last that moves a vertex.
    joints: Vec<Joint>,
    /// For each morph target, the box round its displacements.
    displacements: Vec<Aabb>,
    /// They are uploaded when the first figure is skinned.
    chunks: OnceCell<Vec<RestChunk>>,
}

#[derive(Clone, Copy, Default)]
struct Joint {
    /// The box round the vertices that it moves, at rest.
    bounds: Aabb,
    /// The sum of its weights, which says how much of the mesh it moves.
    weight: f32,
}

impl Rig {
    pub fn new(mesh: &Mesh) -> Self {
        let mut joints: Vec<Joint> = Vec::new();
        for (vertex, &position) in mesh.positions.iter().enumerate() {
            for (index, weight) in mesh.influences(vertex) {
                joints.resize(joints.len().max(index + 1), Joint::default());
                let joint = &mut joints[index];
                joint.bounds = joint.bounds.union(Aabb { min: position, max: position });
                joint.weight += weight;
            }
        }
        let displacements = mesh.morph_targets.iter();
        let displacements = displacements.map(|target| Aabb::from_points(target.positions.iter().copied()));
        Self {
            bounds: mesh.bounds(),
            joints,
            displacements: displacements.collect(),
            chunks: OnceCell::new(),
        }
    }

    /// The matrix that a figure is drawn with, and a box that holds its vertices before that matrix.
    ///
    /// A skinned vertex lies between the places that its joints would each take it to. So the boxes of the joints,
    /// each moved by its joint, hold the whole mesh between them.
    fn locate(&self, posed: &PosedMesh<'_>) -> (Mat4, Aabb) {
        let displacement = self.displacement(posed);
        let morphed =
            |rest: Aabb| Aabb { min: rest.min + displacement.min, max: rest.max + displacement.max };
        let Some(space) = self.skin_space(posed) else { return (posed.world(), morphed(self.bounds)) };

        let mut bounds = Aabb::EMPTY;
        for (index, joint) in self.joints.iter().enumerate() {
            let local = LocalBounds { mesh: morphed(joint.bounds), reach: 0.0 };
            bounds = bounds.union(local.at(&space.joint(posed.joint(index))));
        }
        (space.matrix(), bounds)
    }

    /// A box round all that the morph targets together can add to a position.
    fn displacement(&self, posed: &PosedMesh<'_>) -> Aabb {
        let mut sum = Aabb { min: Vec3::ZERO, max: Vec3::ZERO };
        for (target, bounds) in self.displacements.iter().enumerate().filter(|(_, bounds)| !bounds.is_empty())
        {
            // A negative weight swaps the box's two ends.
            let weight = posed.morph_weight(target);
            let (one_end, other_end) = (bounds.min * weight, bounds.max * weight);
            sum.min += one_end.min(other_end);
            sum.max += one_end.max(other_end);
        }
        sum
    }

    /// The weighted mean of the joints' translations and scales, mirrored if most of the mesh is. It is `None` if
    /// the figure only morphs.
    fn skin_space(&self, posed: &PosedMesh<'_>) -> Option<SkinSpace> {
        if !posed.is_skinned() {
            return None;
        }
        let total: f32 = self.joints.iter().map(|joint| joint.weight).sum();
        let mut origin = Vec3::ZERO;
        let mut scale = 0.0;
        let mut mirrored_share = 0.0;
        for (index, joint) in self.joints.iter().enumerate().filter(|(_, joint)| joint.weight > 0.0) {
            let matrix = posed.joint(index);
            let share = joint.weight / total;
            origin += share * matrix.w_axis.truncate();
            scale += share * (matrix.x_axis.length() + matrix.y_axis.length() + matrix.z_axis.length()) / 3.0;
            if is_mirrored(&matrix) {
                mirrored_share += share;
            }
        }
        // Joints can shrink a mesh to a point, or fling it past what floats hold. Any space will do for those.
        let origin = if origin.is_finite() { origin } else { Vec3::ZERO };
        let scale = if f32::is_normal(scale) { scale } else { 1.0 };
        let x_scale = if mirrored_share > 0.5 { -scale } else { scale };
        Some(SkinSpace { origin, scale: Vec3::new(x_scale, scale, scale) })
    }
}

/// The space that skinned vertices are written in.
///
/// Joints take vertices straight into the world, but a draw needs a world matrix that means something: its scale
/// sets the thickness of glass, its mirror decides which faces are in front, and its translation keeps a figure
/// that is far from the origin precise. So those three are taken out of the joints, and the draw puts them back.
#[derive(Clone, Copy)]
struct SkinSpace {
    origin: Vec3,
    scale: Vec3,
}

impl SkinSpace {
    /// The matrix from this space into the world.
    fn matrix(self) -> Mat4 {
        Mat4::from_translation(self.origin) * Mat4::from_scale(self.scale)
    }

    /// A joint's matrix, changed to end in this space.
    fn joint(self, mut matrix: Mat4) -> Mat4 {
        matrix.w_axis -= self.origin.extend(0.0);
        Mat4::from_scale(self.scale.recip()) * matrix
    }
}

pub(crate) struct Figure {
    rig: Rc<Rig>,
    /// Its pose, as the shader reads it: three rows for each joint, and then the morph weights, four to a row.
    rows: Vec<Vec4>,
    joint_row_count: usize,
    /// Whether `rows` have changed since the vertex streams were written.
    needs_skinning: bool,
    /// They are made when it is first skinned.
    streams: Option<DeformedStreams>,
}

impl Figure {
    pub(super) fn new(rig: Rc<Rig>, is_skinned: bool) -> Self {
        let joint_row_count = if is_skinned { 3 * rig.joints.len() } else { 0 };
        let rows = vec![Vec4::ZERO; joint_row_count + rig.displacements.len().div_ceil(4)];
        Self { rig, rows, joint_row_count, needs_skinning: true, streams: None }
    }

    /// The matrix that it is drawn with in a pose, and a box that holds its vertices before that matrix.
    pub(super) fn locate(&self, posed: &PosedMesh<'_>) -> (Mat4, Aabb) {
        self.rig.locate(posed)
    }

    /// Takes in a pose. If that leaves every row as it was, the figure need not be skinned again.
    pub(super) fn set_pose(&mut self, posed: &PosedMesh<'_>) {
        let joint_count = self.joint_row_count / 3;
        let joint_rows = self.rig.skin_space(posed).into_iter().flat_map(|space| {
            (0..joint_count).flat_map(move |joint| {
                let rows = space.joint(posed.joint(joint)).transpose();
                [rows.x_axis, rows.y_axis, rows.z_axis]
            })
        });
        let weight_rows = (0..self.rig.displacements.len())
            .step_by(4)
            .map(|first| Vec4::from_array(std::array::from_fn(|lane| posed.morph_weight(first + lane))));
        for (row, new) in self.rows.iter_mut().zip(joint_rows.chain(weight_rows)) {
            self.needs_skinning |= *row != new;
            *row = new;
        }
    }

    /// The positions that the GPU writes, worked out on the CPU.
    pub(super) fn positions<'a>(&self, posed: &PosedMesh<'_>, out: &'a mut Vec<Vec3>) -> &'a [Vec3] {
        posed.positions(out);
        if let Some(space) = self.rig.skin_space(posed) {
            for position in out.iter_mut() {
                *position = (*position - space.origin) / space.scale;
            }
        }
        out
    }

    pub(super) fn needs_skinning(&self) -> bool {
        self.needs_skinning
    }

    pub(super) fn streams(&self) -> Option<&DeformedStreams> {
        self.streams.as_ref()
    }

    pub fn rows(&self) -> &[Vec4] {
        &self.rows
    }

    /// How many of the [`rows`](Self::rows) are of joints. It is 0 if the figure only morphs.
    pub fn joint_row_count(&self) -> usize {
        self.joint_row_count
    }

    /// Its vertex streams, which are made at the first call. The caller must go on to skin them.
    pub fn streams_to_write(
        &mut self,
        device: &Device,
        pipeline: &Pipeline,
        name: &str,
        mesh: &Mesh,
    ) -> Result<&DeformedStreams> {
        let chunks = match self.rig.chunks.get() {
            Some(chunks) => chunks,
            None => {
                let chunks = RestChunk::upload(device, name, mesh)?;
                self.rig.chunks.get_or_init(|| chunks)
            }
        };
        let streams = match self.streams.take() {
            Some(streams) => streams,
            None => DeformedStreams::new(device, pipeline, name, mesh, chunks)?,
        };
        self.needs_skinning = false;
        Ok(self.streams.insert(streams))
    }
}
