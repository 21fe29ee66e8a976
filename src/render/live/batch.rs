//! A batch: the objects that can be instances of one draw, with the matrices and bounds that culling reads.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec3A, Vec4};

use super::resident::Residence;
use crate::gpu::{Buffer, BufferSlice, Frame, Vertex, vk};
use crate::math::{self, Aabb};
use crate::render::cull::{Frustum, Runs, Spheres};
use crate::render::upload::geometry::{Basic, Detail, Piece};
use crate::scene::{Mesh, Pose, Scene};

/// This many neighbours in a batch make a group. A group has one box, so that culling can skip it whole,
/// and is refreshed whole, so that moving one object costs the same in a batch of any size.
pub(crate) const GROUP: usize = 64;

/// The three rows of a world matrix that are not (0, 0, 0, 1).
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance([Vec4; 3]);

impl Instance {
    #[inline]
    fn new(world: &Mat4) -> Self {
        let rows = world.transpose();
        Self([rows.x_axis, rows.y_axis, rows.z_axis])
    }

    pub fn world(&self) -> Mat4 {
        let [x, y, z] = self.0;
        Mat4::from_cols(x, y, z, Vec4::W).transpose()
    }
}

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
    pub shape: u32,
    pub part: u32,
    /// The node, if it skins or morphs the mesh. Its vertices are then its own, and so is its batch.
    pub deformed: Option<u32>,
}

/// One object of a batch.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub node: u32,
    /// Its number among all the objects of the scene.
    pub object: u32,
}

#[derive(Clone, Copy)]
struct Group {
    bounds: Aabb,
    /// Whether its bounds and spheres are out of date.
    is_stale: bool,
}

/// The vertices of a skinned or morphed object, which go to the device afresh each frame.
#[derive(Default)]
struct Deformed {
    basics: Vec<Basic>,
    /// `None` if the mesh has no second vertex stream.
    details: Option<Vec<Detail>>,
    /// Whether the pose has changed since the vertices were worked out.
    is_stale: bool,
    /// This frame's copies of the two streams.
    streams: [Option<BufferSlice<'static>>; 2],
}

pub(crate) struct Batch {
    pub key: BatchKey,
    /// One for each member, as are the spheres.
    pub instances: Vec<Instance>,
    pub spheres: Spheres,
    pub bounds: Aabb,
    /// Whether it lies flat under everything else, where light from above leaves it nothing to shadow.
    pub is_floor: bool,
    pub(super) members: Vec<Member>,
    pub(super) residence: Residence,
    groups: Vec<Group>,
    /// Whether any group is stale, or has been removed.
    is_stale: bool,
    /// The box round the mesh, in its own space.
    mesh_bounds: Aabb,
    deformed: Option<Box<Deformed>>,
}

impl Batch {
    pub(super) fn new(key: BatchKey, piece: &Piece) -> Self {
        let deformed = key
            .deformed
            .map(|_| Box::new(Deformed { details: piece.has_details.then(Vec::new), ..Deformed::default() }));
        Self { mesh_bounds: piece.bounds, deformed, ..Self::empty(key) }
    }

    /// A batch that holds no memory, for a free place in the list of batches.
    pub(super) fn empty(key: BatchKey) -> Self {
        Self {
            key,
            instances: Vec::new(),
            spheres: Spheres::default(),
            bounds: Aabb::EMPTY,
            is_floor: false,
            members: Vec::new(),
            residence: Residence::default(),
            groups: Vec::new(),
            is_stale: false,
            mesh_bounds: Aabb::EMPTY,
            deformed: None,
        }
    }

    /// The runs of neighbouring members that may be seen. None is longer than a group.
    pub fn runs_in(&self, frustum: &Frustum) -> impl Iterator<Item = Range<usize>> {
        let seen = (0..self.groups.len()).filter(move |&group| frustum.touches(&self.groups[group].bounds));
        seen.flat_map(move |group| {
            if frustum.contains(&self.groups[group].bounds) {
                Runs::all(self.members_of(group))
            } else {
                self.spheres.cull(frustum, self.members_of(group))
            }
        })
    }

    /// All the instances, if they are on the device already.
    pub fn resident_instances(&self) -> Option<&Buffer> {
        self.residence.buffer()
    }

    /// This frame's vertex streams, if they stand in for the mesh's own.
    pub fn deformed_streams(&self) -> Option<[Option<BufferSlice<'static>>; 2]> {
        self.deformed.as_ref().map(|deformed| deformed.streams)
    }

    /// Where a vertex of the batch's mesh is before the instance's matrix, after any skinning and morphing.
    pub fn position(&self, mesh: &Mesh, vertex: u32) -> Vec3 {
        match &self.deformed {
            Some(deformed) => deformed.basics[vertex as usize].position,
            None => mesh.positions[vertex as usize],
        }
    }

    /// Adds a member, and returns its place.
    pub(super) fn push(&mut self, member: Member, world: &Mat4) -> usize {
        let place = self.members.len();
        self.members.push(member);
        self.instances.push(Instance::new(world));
        self.fit_to_members();
        self.touch(place);
        place
    }

    /// Removes the member in a place. If another takes that place, it is returned.
    pub(super) fn swap_remove(&mut self, place: usize) -> Option<Member> {
        self.touch(place);
        self.touch(self.members.len() - 1);
        self.members.swap_remove(place);
        self.instances.swap_remove(place);
        self.fit_to_members();
        self.members.get(place).copied()
    }

    fn fit_to_members(&mut self) {
        let count = self.members.len();
        self.spheres.resize(count);
        self.groups.resize(count.div_ceil(GROUP), Group { bounds: Aabb::EMPTY, is_stale: true });
    }

    /// Notes that the member in this place has moved or changed its form.
    #[inline]
    pub(super) fn set_world(&mut self, place: usize, world: &Mat4) {
        self.instances[place] = Instance::new(world);
        self.touch(place);
    }

    #[inline]
    fn touch(&mut self, place: usize) {
        self.groups[place / GROUP].is_stale = true;
        self.is_stale = true;
        if let Some(deformed) = &mut self.deformed {
            deformed.is_stale = true;
        }
    }

    /// Skins and morphs the mesh, if this batch has one that is out of date.
    pub(super) fn deform(&mut self, scene: &Scene, pose: &Pose, scratch: &mut Mesh) {
        let (Some(node), Some(deformed)) = (self.key.deformed, &mut self.deformed) else { return };
        if !std::mem::take(&mut deformed.is_stale) {
            return;
        }
        let mesh = mesh_of(self.key, scene);
        self.instances.fill(Instance::new(&pose.deform(scene, node as usize, mesh, scratch)));
        self.mesh_bounds = scratch.bounds();
        deformed.basics.clear();
        deformed.basics.extend(Basic::stream(scratch));
        if let Some(details) = &mut deformed.details {
            details.clear();
            details.extend(Detail::stream(mesh, &scratch.tangents));
        }
    }

    pub(super) fn upload_deformed(&mut self, frame: &mut Frame<'_>) {
        if let Some(deformed) = &mut self.deformed {
            let basics = frame.upload(deformed.basics.as_slice());
            let details = deformed.details.as_ref().map(|details| frame.upload(details.as_slice()));
            deformed.streams = [Some(basics), details];
        }
    }

    /// Brings the stale groups up to date, after [`deform`](Self::deform). Objects that have turned into their
    /// mirror images belong in another batch, and are added to `flipped`.
    pub(super) fn refresh(&mut self, flipped: &mut Vec<u32>) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        self.residence.note_change();
        self.bounds = Aabb::EMPTY;
        for group in 0..self.groups.len() {
            if self.groups[group].is_stale {
                let bounds = self.refresh_group(group, flipped);
                self.groups[group] = Group { bounds, is_stale: false };
            }
            self.bounds = self.bounds.union(self.groups[group].bounds);
        }
    }

    fn refresh_group(&mut self, group: usize, flipped: &mut Vec<u32>) -> Aabb {
        let Some(local) = Extent::of(self.mesh_bounds) else { return Aabb::EMPTY };
        let mut enclosure = Enclosure::EMPTY;
        for place in self.members_of(group) {
            let world = self.instances[place].world();
            let extent = local.transformed(&world);
            self.spheres.set(place, extent.center.into(), extent.radius());
            enclosure.add(extent);
            if is_mirrored(&world) != self.key.mirrored {
                flipped.push(self.members[place].object);
            }
        }
        enclosure.to_aabb()
    }

    /// The bounds that a refresh would give. It measures only what is stale.
    pub(super) fn current_bounds(&self, scene: &Scene, pose: &Pose) -> Aabb {
        if !self.is_stale {
            return self.bounds;
        }
        if self.deformed.as_ref().is_some_and(|deformed| deformed.is_stale) {
            return self.bounds_in(scene, pose);
        }
        let each = self.groups.iter().enumerate().map(|(index, group)| {
            if group.is_stale {
                enclose(self.mesh_bounds, self.instances[self.members_of(index)].iter().map(Instance::world))
            } else {
                group.bounds
            }
        });
        each.fold(Aabb::EMPTY, Aabb::union)
    }

    /// Its bounds in any pose of the scene.
    pub(super) fn bounds_in(&self, scene: &Scene, pose: &Pose) -> Aabb {
        let Some(node) = self.key.deformed else {
            return enclose(
                self.mesh_bounds,
                self.members.iter().map(|member| pose.world(member.node as usize)),
            );
        };
        let mut deformed = Mesh::default();
        let world = pose.deform(scene, node as usize, mesh_of(self.key, scene), &mut deformed);
        enclose(deformed.bounds(), [world])
    }

    pub(super) fn triangle_count(&self, scene: &Scene) -> u64 {
        mesh_of(self.key, scene).triangle_count() as u64 * self.members.len() as u64
    }

    fn members_of(&self, group: usize) -> Range<usize> {
        group * GROUP..self.members.len().min((group + 1) * GROUP)
    }
}

fn mesh_of(key: BatchKey, scene: &Scene) -> &Mesh {
    &scene.shapes[key.shape as usize].parts[key.part as usize].mesh
}

/// [`math::is_mirrored`], which works in `f64`, with a short cut for matrices of ordinary scale.
#[inline]
pub(super) fn is_mirrored(world: &Mat4) -> bool {
    let [x, y, z] = [world.x_axis, world.y_axis, world.z_axis].map(Vec3A::from_vec4);
    let determinant = x.dot(y.cross(z));
    if determinant.is_normal() { determinant < 0.0 } else { math::is_mirrored(*world) }
}

/// The box round a mesh's box at each of these world matrices.
fn enclose(mesh_bounds: Aabb, worlds: impl IntoIterator<Item = Mat4>) -> Aabb {
    let Some(local) = Extent::of(mesh_bounds) else { return Aabb::EMPTY };
    let mut enclosure = Enclosure::EMPTY;
    for world in worlds {
        enclosure.add(local.transformed(&world));
    }
    enclosure.to_aabb()
}

/// A box as its centre and half its size. In this form it is transformed without visiting its corners.
#[derive(Clone, Copy)]
struct Extent {
    center: Vec3A,
    half: Vec3A,
}

impl Extent {
    fn of(bounds: Aabb) -> Option<Self> {
        (!bounds.is_empty())
            .then(|| Self { center: bounds.center().into(), half: (bounds.size() / 2.0).into() })
    }

    fn transformed(self, world: &Mat4) -> Self {
        Self { center: world.transform_point3a(self.center), half: world.abs().transform_vector3a(self.half) }
    }

    fn radius(self) -> f32 {
        // The square of a very large or very small length does not fit an `f32`.
        let square = self.half.length_squared();
        if square.is_normal() { square.sqrt() } else { self.half.as_dvec3().length() as f32 }
    }
}

/// An [`Aabb`] that is being grown, in SIMD registers.
struct Enclosure {
    min: Vec3A,
    max: Vec3A,
}

impl Enclosure {
    const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    fn add(&mut self, extent: Extent) {
        let min = extent.center - extent.half;
        let max = extent.center + extent.half;
        // An object can be flung past what floats hold. It is left out, so that the camera's depth range,
        // which is fitted to these bounds, still suits the rest.
        if (max - min).is_finite() {
            self.min = self.min.min(min);
            self.max = self.max.max(max);
        }
    }

    fn to_aabb(&self) -> Aabb {
        Aabb { min: self.min.into(), max: self.max.into() }
    }
}
