//! Which skins follow each joint, and which nodes each skin bends.

use std::collections::HashMap;

use super::handle::{Handle, Slots, put};
use super::objects::Objects;
use crate::gpu::{Error, Result};
use crate::scene::{Pose, Scene, Skin};

pub(super) struct Skins {
    slots: Slots<Skin>,
    /// For each node that is a joint, the skins that follow it.
    followers: HashMap<usize, Vec<usize>>,
    /// For each skin, the nodes that it bends.
    wearers: Vec<Vec<usize>>,
    /// The skins whose joints have moved since the last [`update`](Self::update).
    moved: Vec<usize>,
}

impl Skins {
    pub fn new() -> Self {
        Self { slots: Slots::new("skin"), followers: HashMap::new(), wearers: Vec::new(), moved: Vec::new() }
    }

    pub fn insert(&mut self, scene: &mut Scene, skin: Skin) -> Handle<Skin> {
        let handle = self.slots.insert(&mut scene.skins, skin);
        let index = handle.index();
        for &joint in &scene.skins[index].joints {
            self.followers.entry(joint).or_default().push(index);
        }
        put(&mut self.wearers, index, Vec::new());
        self.moved.push(index);
        handle
    }

    /// Removes a skin that bends no node, unless it has been removed already.
    pub fn remove(&mut self, scene: &mut Scene, skin: Handle<Skin>) {
        if !self.slots.contains(skin) {
            return;
        }
        let index = skin.index();
        self.slots.remove(index);
        for joint in std::mem::take(&mut scene.skins[index]).joints {
            let Some(followers) = self.followers.get_mut(&joint) else { continue };
            followers.retain(|&other| other != index);
            if followers.is_empty() {
                self.followers.remove(&joint);
            }
        }
    }

    pub fn add_wearer(&mut self, skin: usize, node: usize) {
        self.wearers[skin].push(node);
    }

    pub fn remove_wearer(&mut self, skin: usize, node: usize) {
        self.wearers[skin].retain(|&other| other != node);
    }

    /// The skins that must go with these nodes, which are sorted, because they would lose a joint. It is an
    /// error if one of them bends a node that stays.
    pub fn orphaned_by(&self, nodes: &[usize]) -> Result<Vec<Handle<Skin>>> {
        let mut orphans = Vec::new();
        for joint in nodes {
            for &skin in self.followers.get(joint).into_iter().flatten() {
                let stays = |wearer: &&usize| nodes.binary_search(wearer).is_err();
                if let Some(wearer) = self.wearers[skin].iter().find(stays) {
                    let problem =
                        format!("it is a joint of the skin of node {wearer}; remove that node first");
                    return Err(Error::invalid(&format!("node {joint}"), problem));
                }
                orphans.extend(self.slots.at(skin));
            }
        }
        Ok(orphans)
    }

    pub fn joint_moved(&mut self, joint: usize) {
        self.moved.extend(self.followers.get(&joint).into_iter().flatten());
    }

    /// Brings the joint matrices of the moved skins up to date, and marks the objects that they bend.
    pub fn update(&mut self, scene: &Scene, pose: &mut Pose, objects: &mut Objects) {
        self.moved.sort_unstable();
        self.moved.dedup();
        for skin in self.moved.drain(..) {
            pose.update_palette(scene, skin);
            for &node in &self.wearers[skin] {
                objects.touch(node, &pose.world(node));
            }
        }
    }
}
