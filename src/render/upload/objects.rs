//! What there is to draw: one object for each part at each node, sorted once into instanced batches.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use super::geometry::{Basic, Detail, Geometry};
use crate::gpu::{BufferSlice, Frame, Vertex, vk};
use crate::math::{self, Aabb};
use crate::render::passes::cull::Spheres;
use crate::scene::{Mesh, Pose, Scene};

/// The three rows of a world matrix that are not (0, 0, 0, 1).
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance([Vec4; 3]);

impl Vertex for Instance {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("world_x", vk::Format::R32G32B32A32_SFLOAT),
        ("world_y", vk::Format::R32G32B32A32_SFLOAT),
        ("world_z", vk::Format::R32G32B32A32_SFLOAT),
    ];
}

/// What objects must share to be instances of one draw. Batches are sorted by it, costliest change first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BatchKey {
    pub mirrored: bool,
    pub material: u32,
    /// Index into [`Geometry::pieces`].
    pub piece: u32,
    /// Index into [`Objects::deformed`].
    pub deformed: Option<u32>,
}

struct Object {
    key: BatchKey,
    node: u32,
}

pub(crate) struct Batch {
    pub key: BatchKey,
    /// Indices into [`Objects::instances`] and [`Objects::spheres`].
    pub objects: Range<usize>,
    pub bounds: Aabb,
    /// Whether it lies flat under everything else, where light from above leaves it nothing to shadow.
    pub is_floor: bool,
}

/// The vertices of a skinned or morphed object, which go to the device afresh each frame.
#[derive(Default)]
pub(crate) struct Deformed {
    basics: Vec<Basic>,
    details: Vec<Detail>,
    world: Mat4,
    bounds: Aabb,
    /// This frame's copies of the two streams.
    pub streams: [Option<BufferSlice<'static>>; 2],
}

#[derive(Default)]
pub(crate) struct Objects {
    list: Vec<Object>,
    scratch: Mesh,
    pub instances: Vec<Instance>,
    pub spheres: Spheres,
    pub batches: Vec<Batch>,
    pub deformed: Vec<Deformed>,
    pub bounds: Aabb,
    /// The bounds without the floor, which may be far larger than all that stands on it.
    pub standing: Aabb,
}

impl Objects {
    pub fn new(scene: &Scene, pose: &Pose, geometry: &Geometry) -> Self {
        let mut objects = Self::default();
        for (node, shape) in scene.nodes.iter().enumerate().filter_map(|(i, node)| Some((i, node.shape?))) {
            for index in geometry.pieces_of(shape) {
                let piece = &geometry.pieces[index];
                let deformed = pose.is_deformed(scene, node, piece.mesh(scene)).then(|| {
                    objects.deformed.push(Deformed::default());
                    objects.deformed.len() as u32 - 1
                });
                let key = BatchKey {
                    mirrored: false,
                    material: piece.material as u32,
                    piece: index as u32,
                    deformed,
                };
                objects.list.push(Object { key, node: node as u32 });
            }
        }

        // Neighbours in space become neighbours in memory, so that what survives culling comes in runs.
        let position = |object: &Object| pose.world(object.node as usize).w_axis.truncate();
        let spread = Aabb::from_points(objects.list.iter().map(position));
        objects.list.sort_by_cached_key(|object| (object.key, z_order(position(object), spread)));

        objects.instances = vec![Instance::zeroed(); objects.list.len()];
        objects.spheres = Spheres::new(objects.list.len());
        objects.update(scene, pose, geometry);
        objects
    }

    /// Follows a change of pose. It allocates only if a node has turned into its mirror image.
    pub fn update(&mut self, scene: &Scene, pose: &Pose, geometry: &Geometry) {
        for Object { key, node } in &mut self.list {
            let mut world = pose.world(*node as usize);
            if let Some(index) = key.deformed {
                let (piece, out) = (&geometry.pieces[key.piece as usize], &mut self.deformed[index as usize]);
                world = pose.deform(scene, *node as usize, piece.mesh(scene), &mut self.scratch);
                (out.world, out.bounds) = (world, self.scratch.bounds());
                out.basics.clear();
                out.basics.extend(Basic::stream(&self.scratch));
                out.details.clear();
                if piece.has_details {
                    out.details.extend(Detail::stream(piece.mesh(scene), &self.scratch.tangents));
                }
            }
            key.mirrored = math::is_mirrored(world);
        }
        if !self.list.is_sorted_by_key(|object| object.key) {
            self.list.sort_by_key(|object| object.key);
        }
        self.place(pose, geometry);
        self.find_floor();
    }

    /// Hands this frame the vertices of every deformed object, once for all of its passes.
    pub fn upload_deformed(&mut self, frame: &mut Frame<'_>) {
        for Deformed { basics, details, streams, .. } in &mut self.deformed {
            streams[0] = Some(frame.upload(basics.as_slice()));
            streams[1] = (!details.is_empty()).then(|| frame.upload(details.as_slice()));
        }
    }

    /// Fills in the instances, the spheres and the batches from the sorted list.
    fn place(&mut self, pose: &Pose, geometry: &Geometry) {
        self.batches.clear();
        let mut next = 0;
        for run in self.list.chunk_by(|a, b| a.key == b.key) {
            let key = run[0].key;
            let mut batch =
                Batch { key, objects: next..next + run.len(), bounds: Aabb::EMPTY, is_floor: false };
            let deformed = key.deformed.map(|index| &self.deformed[index as usize]);
            let local = deformed.map_or(geometry.pieces[key.piece as usize].bounds, |it| it.bounds);
            let (middle, half) = (local.center(), local.size() / 2.0);
            for object in run {
                let world = deformed.map_or_else(|| pose.world(object.node as usize), |it| it.world);
                let center = world.transform_point3(middle);
                let reach = world.abs().transform_vector3(half);
                let bounds = Aabb { min: center - reach, max: center + reach };
                self.instances[next] = Instance([0, 1, 2].map(|row| world.row(row)));
                self.spheres.set(next, center, bounds.radius());
                // An animation can fling an object past what floats hold. It must not take the camera along.
                if bounds.size().is_finite() {
                    batch.bounds = batch.bounds.union(bounds);
                }
                next += 1;
            }
            self.batches.push(batch);
        }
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
