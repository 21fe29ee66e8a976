//! A batch: the objects that can be instances of one draw, with the matrices and bounds that culling reads.
//!
//! Its bounds have three levels, so that culling can skip or accept many instances with one test:
//!
//! ```text
//! batch      [                         one box                         ]
//! groups     [        a box        ][        a box        ][   a box   ]
//! instances  [ 0  1  2  ...     63 ][ 64  65  ...     127 ][ 128  ...  ]    a sphere each
//! ```

use std::ops::Range;
use std::rc::Rc;

use glam::{Mat4, Vec3, Vec4};

use super::bounds::{LocalBounds, is_mirrored};
use super::figure::{Figure, Rig};
use super::instances::Half;
pub(crate) use super::instances::Instance;
use super::sources::Sources;
use crate::gpu::BufferSlice;
use crate::math::Aabb;
use crate::render::draw::cull::{FourSpheres, Frustum, Selection};
use crate::scene::Pose;

/// The instances in a group: as many as a [`Selection`] has bits. A group is refreshed whole, so moving one object
/// costs the same in a batch of any size.
const GROUP: usize = Selection::CAPACITY;

/// What objects must share to be instances of one draw. Batches are sorted by it, costliest change of state first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BatchKey {
    pub mirrored: bool,
    pub material: u32,
    pub shape: u32,
    pub(super) part: u32,
    /// `None` for a batch that any number of nodes share, with one instance each.
    pub(super) owner: Option<Owner>,
}

/// A node that has a batch to itself, because it deforms the mesh or has an array of instances.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner {
    pub node: u32,
    /// Which half of the node's array the batch draws. It is false if the node has no array.
    pub is_mirrored_half: bool,
}

/// One object of a batch.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub node: u32,
    /// Its number among all the objects of the scene.
    pub object: u32,
}

/// All but `key` and `members` is as of the last [`refresh`](Self::refresh).
#[derive(Default)]
pub(crate) struct Batch {
    pub key: BatchKey,
    pub instances: Rc<Vec<Instance>>,
    pub bounds: Aabb,
    /// Whether an instance may be tinted with anything but white.
    pub has_tints: bool,
    pub(super) members: Vec<Member>,
    pub(super) figure: Option<Box<Figure>>,
    /// The box round each group. It is `None`, or missing, if the group is stale.
    groups: Vec<Option<Aabb>>,
    spheres: Vec<FourSpheres>,
    local_bounds: LocalBounds,
    is_stale: bool,
}

// What the passes read.
impl Batch {
    /// The indices of the instances that may be seen.
    pub fn visible(&self, frustum: &Frustum) -> impl Iterator<Item = usize> {
        self.cull(frustum).flat_map(|(first, seen)| seen.map(move |offset| first + offset))
    }

    /// For each group that may be seen, the index of its first instance, and which of its instances may be seen.
    pub fn cull(&self, frustum: &Frustum) -> impl Iterator<Item = (usize, Selection)> {
        self.groups_in(frustum).map(move |(indices, bounds)| {
            let all = Selection::first(indices.len());
            let seen =
                if frustum.contains(bounds) { all } else { all.inside(frustum, self.spheres_of(&indices)) };
            (indices.start, seen)
        })
    }

    /// The box round one instance, in the world.
    pub fn object_bounds(&self, index: usize) -> Aabb {
        self.local_bounds.at(&self.instances[index].world())
    }

    /// The centre of that box.
    pub fn center(&self, index: usize) -> Vec3 {
        self.spheres[index / 4].center(index % 4)
    }

    /// The vertex streams that stand in for the mesh's own, if it is skinned or morphed. Their base vertex is 0.
    pub fn deformed_streams(&self) -> Option<[Option<BufferSlice<'_>>; 2]> {
        let streams = self.figure.as_ref()?.streams()?;
        Some([Some((&streams.geometry).into()), Some((&streams.attributes).into())])
    }

    /// The greatest depth of the box of any instance in a frustum, or `farthest` if that is greater.
    pub(super) fn farthest_in(&self, frustum: &Frustum, plane: Vec4, mut farthest: f32) -> f32 {
        let normal = plane.truncate();
        let far_side = |bounds: &Aabb| {
            normal.dot(Vec3::select(normal.cmpge(Vec3::ZERO), bounds.max, bounds.min)) + plane.w
        };
        if !frustum.touches(&self.bounds) || far_side(&self.bounds) <= farthest {
            return farthest;
        }
        for (indices, bounds) in self.groups_in(frustum) {
            if far_side(bounds) <= farthest {
                continue;
            }
            let spheres = self.spheres_of(&indices);
            let all = Selection::first(indices.len());
            for offset in all.beyond(plane, farthest, spheres).inside(frustum, spheres) {
                let bounds = self.object_bounds(indices.start + offset);
                if frustum.touches(&bounds) {
                    farthest = farthest.max(far_side(&bounds));
                }
            }
        }
        farthest
    }

    /// The indices and the box of each group that may be seen.
    fn groups_in(&self, frustum: &Frustum) -> impl Iterator<Item = (Range<usize>, &Aabb)> {
        self.groups.iter().enumerate().filter_map(move |(group, bounds)| {
            let bounds = bounds.as_ref().filter(|bounds| frustum.touches(bounds))?;
            Some((indices_of(group, self.instances.len()), bounds))
        })
    }

    fn spheres_of(&self, indices: &Range<usize>) -> &[FourSpheres] {
        &self.spheres[fours_of(indices)]
    }
}

// How it changes.
impl Batch {
    pub(super) fn new(key: BatchKey, sources: Sources<'_>) -> Self {
        let mesh = sources.mesh(key);
        let deformed = sources.posed(key).filter(|posed| posed.is_deformed() && !mesh.indices.is_empty());
        let figure = deformed.map(|posed| {
            let rig = sources.live_mesh(key).rig.get_or_init(|| Rc::new(Rig::new(mesh)));
            Box::new(Figure::new(Rc::clone(rig), posed.is_skinned()))
        });
        Self { key, figure, ..Self::default() }
    }

    /// Adds a member, and returns its index.
    pub(super) fn push(&mut self, member: Member) -> usize {
        let index = self.members.len();
        self.members.push(member);
        self.touch(index);
        index
    }

    /// Removes the member at an index. If the last member moves there, it is returned.
    pub(super) fn swap_remove(&mut self, index: usize) -> Option<Member> {
        self.touch(index);
        self.touch(self.members.len() - 1);
        self.members.swap_remove(index);
        self.members.get(index).copied()
    }

    /// Notes that the member at this index has moved or changed its form.
    #[inline]
    pub(super) fn touch(&mut self, index: usize) {
        self.is_stale = true;
        if self.key.owner.is_some() {
            // Every instance belongs to the one member.
            self.groups.clear();
        } else if let Some(group) = self.groups.get_mut(index / GROUP) {
            *group = None;
        }
    }

    pub(super) fn touch_all(&mut self) {
        self.is_stale = true;
        self.groups.clear();
    }

    /// Brings the instances and the bounds of the stale groups up to date.
    ///
    /// Objects that have turned into their mirror images, or back, need another key. They are added to `flipped`.
    pub(super) fn refresh(&mut self, sources: Sources<'_>, flipped: &mut Vec<u32>) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        let Placements { owner, half, local_bounds, .. } = self.placements(sources);
        self.local_bounds = local_bounds;
        if let Some(world) = owner {
            self.copy_from_owner(sources, world, half);
            let is_mirrored_half = self.key.owner.is_some_and(|owner| owner.is_mirrored_half);
            let mirrored = is_mirrored(&world) != is_mirrored_half;
            if mirrored != self.key.mirrored {
                flipped.push(self.members[0].object);
            }
        } else {
            Rc::make_mut(&mut self.instances).resize(self.members.len(), Instance::new(&Mat4::IDENTITY));
        }

        let count = self.instances.len();
        self.groups.resize(count.div_ceil(GROUP), None);
        self.spheres.resize(count.div_ceil(4), FourSpheres::default());
        for group in 0..self.groups.len() {
            if self.groups[group].is_none() {
                let bounds = self.refresh_group(indices_of(group, count), sources.pose, flipped);
                self.groups[group] = Some(bounds);
            }
        }
        self.bounds = self.groups.iter().flatten().copied().fold(Aabb::EMPTY, Aabb::union);
    }

    fn refresh_group(&mut self, indices: Range<usize>, pose: &Pose, flipped: &mut Vec<u32>) -> Aabb {
        let is_shared = self.key.owner.is_none();
        if is_shared {
            let instances = &mut Rc::make_mut(&mut self.instances)[indices.clone()];
            for (instance, member) in instances.iter_mut().zip(&self.members[indices.clone()]) {
                *instance = Instance::new(&pose.world(member.node as usize));
            }
        }
        let spheres = &mut self.spheres[fours_of(&indices)];
        let measures =
            self.local_bounds.measure(&self.instances[indices.clone()], self.key.mirrored, spheres);
        if is_shared && !measures.are_mirrors_as_expected {
            for member in &self.members[indices] {
                if is_mirrored(&pose.world(member.node as usize)) != self.key.mirrored {
                    flipped.push(member.object);
                }
            }
        }
        measures.bounds
    }

    /// Takes in the pose and the instances of the node that owns the batch, which is drawn with `world`.
    fn copy_from_owner(&mut self, sources: Sources<'_>, world: Mat4, half: Option<&Half>) {
        if let (Some(figure), Some(posed)) = (&mut self.figure, sources.posed(self.key)) {
            figure.set_pose(&posed);
        }
        self.has_tints = sources.array(self.key).is_some_and(|array| array.has_tints);
        let once = [Instance::new(&Mat4::IDENTITY)];
        let copies: &[Instance] = match half {
            Some(half) if world == Mat4::IDENTITY => {
                self.instances = Rc::clone(&half.instances);
                return;
            }
            Some(half) => &half.instances,
            None => &once,
        };
        let instances = Rc::make_mut(&mut self.instances);
        instances.clear();
        instances.extend(copies.iter().map(|copy| copy.with_world(&(copy.world() * world))));
    }
}

// Questions about the scene as it is now, which a batch can answer even while it is stale.
impl Batch {
    pub(super) fn current_count(&self, sources: Sources<'_>) -> usize {
        self.half(sources).map_or(self.members.len(), |half| half.instances.len())
    }

    /// Its box, unless it is stale.
    pub(super) fn known_bounds(&self) -> Option<Aabb> {
        (!self.is_stale).then_some(self.bounds)
    }

    /// The indices of each group of `count` instances, with the group's box unless that is stale.
    pub(super) fn known_groups(&self, count: usize) -> impl Iterator<Item = (Range<usize>, Option<Aabb>)> {
        let groups = 0..count.div_ceil(GROUP);
        groups.map(move |group| (indices_of(group, count), self.groups.get(group).copied().flatten()))
    }

    /// The bounds that a refresh would give. It measures only the stale groups.
    pub(super) fn current_bounds(&self, sources: Sources<'_>) -> Aabb {
        self.known_bounds().unwrap_or_else(|| {
            let placements = self.placements(sources);
            let groups = self.known_groups(self.current_count(sources));
            let boxes = groups.map(|(indices, known)| known.unwrap_or_else(|| placements.bounds(indices)));
            boxes.fold(Aabb::EMPTY, Aabb::union)
        })
    }

    /// Its bounds in any pose. A figure's are exact, as its vertices are worked out in `scratch`.
    pub(super) fn exact_bounds(&self, sources: Sources<'_>, scratch: &mut Vec<Vec3>) -> Aabb {
        let mut placements = self.placements(sources);
        if let (Some(_), Some(posed)) = (&self.figure, sources.posed(self.key)) {
            placements.owner = Some(posed.world());
            placements.local_bounds.mesh = posed.bounds(scratch);
        }
        placements.bounds(0..self.current_count(sources))
    }

    pub(super) fn placements<'b, 's>(&'b self, sources: Sources<'s>) -> Placements<'b, 's> {
        let rest = sources.live_mesh(self.key).gpu.bounds;
        let (owner, mesh) = match (&self.figure, sources.posed(self.key)) {
            (Some(figure), Some(posed)) => {
                let (world, bounds) = figure.locate(&posed);
                (Some(world), bounds)
            }
            (_, posed) => (posed.map(|posed| posed.world()), rest),
        };
        let reach = sources.scene.materials[self.key.material as usize].reach();
        Placements {
            members: &self.members,
            pose: sources.pose,
            owner,
            half: self.half(sources),
            local_bounds: LocalBounds { mesh, reach },
        }
    }

    fn half<'s>(&self, sources: Sources<'s>) -> Option<&'s Half> {
        Some(sources.array(self.key)?.half(self.key.owner?.is_mirrored_half))
    }
}

/// Where a batch's instances are now, read from the pose and not from the batch's copies.
pub(super) struct Placements<'b, 's> {
    members: &'b [Member],
    pose: &'s Pose,
    /// The matrix that the batch's owner is drawn with, if it has an owner.
    owner: Option<Mat4>,
    half: Option<&'s Half>,
    local_bounds: LocalBounds,
}

impl Placements<'_, '_> {
    pub fn node(&self, index: usize) -> usize {
        self.members[if self.owner.is_some() { 0 } else { index }].node as usize
    }

    /// The number and the matrix that an instance has in its node's array, if it comes from one.
    pub fn in_array(&self, index: usize) -> Option<(usize, Mat4)> {
        self.half.map(|half| half.get(index))
    }

    pub fn bounds(&self, indices: Range<usize>) -> Aabb {
        self.local_bounds.enclose(indices.map(|index| {
            let world = self.owner.unwrap_or_else(|| self.pose.world(self.node(index)));
            self.in_array(index).map_or(world, |(_, matrix)| matrix * world)
        }))
    }
}

/// The instances of one group, in a batch that has `count`.
fn indices_of(group: usize, count: usize) -> Range<usize> {
    group * GROUP..count.min((group + 1) * GROUP)
}

/// Where the spheres of a group's instances are, in a list that holds four to an entry.
fn fours_of(indices: &Range<usize>) -> Range<usize> {
    indices.start / 4..indices.end.div_ceil(4)
}
