//! Which skins use each joint, and which nodes each skin bends.

use std::collections::BTreeSet;

use super::handle::{Handle, Slots};
use super::objects::Objects;
use crate::gpu::{Error, Result};
use crate::scene::{Node, Pose, Scene, Skin};

pub(super) struct Skins {
    slots: Slots<Skin>,
    /// Each use of a node as a joint: the node, the skin, and the index among that skin's joints.
    joints: BTreeSet<(usize, usize, usize)>,
    /// Each skinned node, after its skin.
    nodes_by_skin: BTreeSet<(usize, usize)>,
    /// Each skinned node that has a shape, after that shape.
    nodes_by_shape: BTreeSet<(usize, usize)>,
    /// The skins whose joints have moved since the last [`touch_moved`](Self::touch_moved).
    moved: Vec<usize>,
}

impl Skins {
    pub fn new() -> Self {
        Self {
            slots: Slots::new("skin"),
            joints: BTreeSet::new(),
            nodes_by_skin: BTreeSet::new(),
            nodes_by_shape: BTreeSet::new(),
            moved: Vec::new(),
        }
    }

    pub fn insert(&mut self, scene: &mut Scene, pose: &mut Pose, skin: Skin) -> Handle<Skin> {
        let handle = self.slots.insert(&mut scene.skins, skin);
        let skin = handle.index();
        self.joints
            .extend(scene.skins[skin].joints.iter().enumerate().map(|(joint, &node)| (node, skin, joint)));
        pose.update_palette(scene, skin);
        handle
    }

    /// Removes a skin, unless it still bends a node or has been removed already.
    pub fn remove_if_unused(&mut self, scene: &mut Scene, handle: Handle<Skin>) {
        let skin = handle.index();
        if !self.slots.contains(handle) || paired_with(&self.nodes_by_skin, skin).next().is_some() {
            return;
        }
        self.slots.remove(skin);
        for (joint, node) in std::mem::take(&mut scene.skins[skin]).joints.into_iter().enumerate() {
            self.joints.remove(&(node, skin, joint));
        }
    }

    /// Notes a node's skin and shape, if it is skinned.
    pub fn add_node(&mut self, index: usize, node: &Node) {
        if let Some(skin) = node.skin {
            self.nodes_by_skin.insert((skin, index));
            self.nodes_by_shape.extend(node.shape.map(|shape| (shape, index)));
        }
    }

    /// Undoes [`add_node`](Self::add_node).
    pub fn remove_node(&mut self, index: usize, node: &Node) {
        if let Some(skin) = node.skin {
            self.nodes_by_skin.remove(&(skin, index));
        }
        if let Some(shape) = node.shape {
            self.nodes_by_shape.remove(&(shape, index));
        }
    }

    /// The skinned nodes that have this shape.
    pub fn nodes_with_shape(&self, shape: usize) -> impl Iterator<Item = usize> {
        paired_with(&self.nodes_by_shape, shape)
    }

    /// The skins that would lose a joint if these nodes were removed, and so must go with them. It is an error if
    /// one of those skins bends a node that stays.
    pub fn orphaned_by(&self, nodes: &[usize]) -> Result<Vec<Handle<Skin>>> {
        let removed: BTreeSet<usize> = nodes.iter().copied().collect();
        let mut orphans = BTreeSet::new();
        for &(joint, skin, _) in nodes.iter().flat_map(|&node| uses_of(&self.joints, node)) {
            if orphans.insert(skin)
                && let Some(node) =
                    paired_with(&self.nodes_by_skin, skin).find(|node| !removed.contains(node))
            {
                let problem = format!("it is a joint of the skin of node {node}; remove that node first");
                return Err(Error::invalid(&format!("node {joint}"), problem));
            }
        }
        Ok(orphans.into_iter().filter_map(|skin| self.slots.at(skin)).collect())
    }

    /// Brings a node's matrix up to date in each skin that has it as a joint.
    pub fn joint_moved(&mut self, scene: &Scene, pose: &mut Pose, node: usize) {
        for &(_, skin, joint) in uses_of(&self.joints, node) {
            pose.update_joint(scene, skin, joint);
            if self.moved.last() != Some(&skin) {
                self.moved.push(skin);
            }
        }
    }

    /// Marks the objects that the moved joints bend as stale.
    pub fn touch_moved(&mut self, objects: &mut Objects) {
        self.moved.sort_unstable();
        self.moved.dedup();
        for skin in self.moved.drain(..) {
            for node in paired_with(&self.nodes_by_skin, skin) {
                objects.touch(node);
            }
        }
    }
}

fn uses_of(
    joints: &BTreeSet<(usize, usize, usize)>,
    node: usize,
) -> impl Iterator<Item = &(usize, usize, usize)> {
    joints.range((node, 0, 0)..(node + 1, 0, 0))
}

/// The second of each pair whose first is this.
fn paired_with(pairs: &BTreeSet<(usize, usize)>, first: usize) -> impl Iterator<Item = usize> {
    pairs.range((first, 0)..(first + 1, 0)).map(|&(_, second)| second)
}
