//! The tree of nodes, in the form that finds a node's children without a search of the whole scene.

use std::collections::BTreeSet;

use super::handle::put;

/// What a move needs to know of a node. It is kept small, as a frame may move a million nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub parent: Option<u32>,
    children: u32,
    /// Whether the node and all its ancestors are visible.
    pub is_shown: bool,
    /// Whether a clip may move it.
    pub is_animated: bool,
    /// Whether a skin may follow it.
    pub is_joint: bool,
    /// Whether a clip has moved it, and its world matrix has yet to follow.
    pub is_waiting: bool,
}

impl Link {
    /// Whether the node's transform is its world matrix, and no other node depends on it.
    pub fn stands_alone(self) -> bool {
        self.parent.is_none() && self.children == 0 && !self.is_animated && !self.is_joint
    }
}

#[derive(Default)]
pub(super) struct Hierarchy {
    /// One for each node.
    pub links: Vec<Link>,
    /// Each pair of a parent and a child. They sort by parent, so a node's children are one range.
    edges: BTreeSet<(u32, u32)>,
}

impl Hierarchy {
    pub fn insert(&mut self, node: usize, parent: Option<usize>, visible: bool) {
        put(&mut self.links, node, Link::default());
        self.set_parent(node, parent);
        self.update_shown(node, visible);
    }

    /// Removes a node whose children have been removed.
    pub fn remove(&mut self, node: usize) {
        self.set_parent(node, None);
        self.links[node] = Link::default();
    }

    pub fn set_parent(&mut self, node: usize, parent: Option<usize>) {
        if let Some(old) = self.links[node].parent.take() {
            self.links[old as usize].children -= 1;
            self.edges.remove(&(old, node as u32));
        }
        if let Some(new) = parent {
            self.links[node].parent = Some(new as u32);
            self.links[new].children += 1;
            self.edges.insert((new as u32, node as u32));
        }
    }

    /// Works out whether a node is shown, once that is known of its parent.
    pub fn update_shown(&mut self, node: usize, visible: bool) {
        let parent = self.links[node].parent;
        self.links[node].is_shown =
            visible && parent.is_none_or(|parent| self.links[parent as usize].is_shown);
    }

    /// Fills `nodes` with a node and all its descendants, each after its parent.
    pub fn list_subtree(&self, root: usize, nodes: &mut Vec<usize>) {
        nodes.clear();
        nodes.push(root);
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            if self.links[node].children > 0 {
                let edges = self.edges.range((node as u32, 0)..=(node as u32, u32::MAX));
                nodes.extend(edges.map(|&(_, child)| child as usize));
            }
            next += 1;
        }
    }
}
