//! Adding, moving, hiding and removing a live scene's nodes, and changing what they carry.

use glam::{Mat4, Vec3};

use super::LiveScene;
use super::handle::NodeId;
use super::instances::CheckedArray;
use crate::gpu::{Error, Result};
use crate::math::Color;
use crate::scene::{Light, Node, Transform};

const NOT_FINITE: &str = "a number in the transform is not finite";

impl LiveScene {
    pub fn add_node(
        &mut self,
        parent: Option<usize>,
        transform: Transform,
        shape: Option<usize>,
    ) -> Result<NodeId> {
        if !transform.matrix().is_finite() {
            return Err(Error::invalid("new node", NOT_FINITE));
        }
        let node = self.insert_node(Node { parent, transform, shape, ..Node::default() });
        self.add_objects([node.index()]);
        Ok(node)
    }

    pub fn add_light(&mut self, light: Light, position: Vec3, direction: Vec3) -> Result<NodeId> {
        light.check().map_err(|problem| Error::invalid("new light", problem))?;
        if !direction.is_finite() {
            return Err(Error::invalid("new light", "a number in its direction is not finite"));
        }
        let node = self.add_node(None, Transform::facing(position, direction), None)?;
        self.set_light(node.index(), Some(light))?;
        Ok(node)
    }

    pub fn add_instances(&mut self, shape: usize, matrices: &[Mat4], colors: &[Color]) -> Result<NodeId> {
        let array =
            CheckedArray::new(matrices, colors).map_err(|problem| Error::invalid("new node", problem))?;
        let node = self.insert_node(Node { shape: Some(shape), ..Node::default() });
        self.fill_array(node.index(), &array);
        Ok(node)
    }

    // As a call, this would pass the transform through memory in pieces, which stalls the CPU.
    #[inline(always)]
    pub fn set_transform(&mut self, node: usize, transform: Transform) -> Result<()> {
        let matrix = transform.matrix();
        if !matrix.is_finite() {
            return Err(self.nodes.error(node, NOT_FINITE));
        }
        self.scene.nodes[node].transform = transform;
        // Most nodes of a large scene stand alone, and can skip the walk through the tree.
        if self.hierarchy.links[node].stands_alone() {
            self.pose.set_world(node, matrix);
            self.objects.touch(node);
        } else {
            self.move_subtree(node);
            self.skins.touch_moved(&mut self.objects);
        }
        Ok(())
    }

    pub fn set_parent(&mut self, node: usize, parent: Option<usize>) -> Result<()> {
        self.hierarchy.list_subtree(node, &mut self.subtree);
        if let Some(parent) = parent.filter(|parent| self.subtree.contains(parent)) {
            let problem = format!("node {parent} cannot be its parent, as it would then be its own ancestor");
            return Err(self.nodes.error(node, problem));
        }
        self.scene.nodes[node].parent = parent;
        self.hierarchy.set_parent(node, parent);
        self.move_subtree(node);
        self.skins.touch_moved(&mut self.objects);
        self.update_visibility(node);
        Ok(())
    }

    pub fn set_visible(&mut self, node: usize, visible: bool) {
        if std::mem::replace(&mut self.scene.nodes[node].visible, visible) != visible {
            self.update_visibility(node);
        }
    }

    pub fn set_shape(&mut self, node: usize, shape: Option<usize>) -> Result<()> {
        if let Some(shape) = shape {
            for part in &self.scene.shapes[shape].parts {
                let checked = self.scene.check_joints(&self.scene.nodes[node], &part.mesh);
                checked.map_err(|problem| self.nodes.error(node, problem))?;
            }
            self.shapes.add_user(shape);
        }
        let changed = &mut self.scene.nodes[node];
        self.skins.remove_node(node, changed);
        if let Some(old) = std::mem::replace(&mut changed.shape, shape) {
            self.shapes.remove_user(old);
        }
        self.skins.add_node(node, changed);
        self.remake_objects(node);
        Ok(())
    }

    pub fn set_morph_weights(&mut self, node: usize, weights: &[f32]) -> Result<()> {
        let parts =
            self.scene.nodes[node].shape.into_iter().flat_map(|shape| &self.scene.shapes[shape].parts);
        let targets = parts.map(|part| part.mesh.morph_targets.len()).max().unwrap_or(0);
        if weights.len() > targets {
            let problem =
                format!("it was given {} morph weights, but has {targets} morph targets", weights.len());
            return Err(self.nodes.error(node, problem));
        }
        if !weights.iter().all(|weight| weight.is_finite()) {
            return Err(self.nodes.error(node, "a number in its morph weights is not finite"));
        }
        weights.clone_into(&mut self.scene.nodes[node].weights);
        let had_none = self.pose.set_morph_weights(node, weights);
        // This lets any clip that animates the weights have its say.
        self.update_world(node);
        self.skins.touch_moved(&mut self.objects);
        if had_none {
            self.remake_objects(node);
        }
        Ok(())
    }

    pub fn set_instances(&mut self, node: usize, matrices: &[Mat4], colors: &[Color]) -> Result<()> {
        let array = CheckedArray::new(matrices, colors).map_err(|problem| self.nodes.error(node, problem))?;
        self.fill_array(node, &array);
        Ok(())
    }

    pub fn set_light(&mut self, node: usize, light: Option<Light>) -> Result<()> {
        if let Some(light) = light {
            light.check().map_err(|problem| self.nodes.error(node, problem))?;
            self.lights.insert(node);
        } else {
            self.lights.remove(&node);
        }
        self.scene.nodes[node].light = light;
        Ok(())
    }

    pub fn remove_subtree(&mut self, root: usize) -> Result<()> {
        let mut nodes = Vec::new();
        self.hierarchy.list_subtree(root, &mut nodes);
        let orphans = self.skins.orphaned_by(&nodes)?;

        // In reverse, children are removed before their parents.
        for &index in nodes.iter().rev() {
            for clip in self.mixer.remove_node(index, &mut self.scene.animations) {
                self.discard_clip(clip);
            }
            let node = std::mem::take(&mut self.scene.nodes[index]);
            if let Some(shape) = node.shape {
                self.shapes.remove_user(shape);
            }
            self.skins.remove_node(index, &node);
            self.lights.remove(&index);
            self.objects.remove(index);
            self.arrays.remove(&index);
            self.hierarchy.remove(index);
            self.pose.reset_node(index, &self.scene.nodes[index]);
            self.nodes.remove(index);
        }
        for skin in orphans {
            self.skins.remove_if_unused(&mut self.scene, skin);
        }
        self.follow_clips();
        Ok(())
    }

    /// Adds a node that has no skin yet. The caller adds its objects.
    pub(super) fn insert_node(&mut self, node: Node) -> NodeId {
        // A free slot before the parent's is passed over, so that parents stay before their children.
        let lowest = node.parent.map_or(0, |parent| parent + 1);
        let handle = self.nodes.insert_from(lowest, &mut self.scene.nodes, node);
        let index = handle.index();
        let node = &self.scene.nodes[index];
        self.hierarchy.insert(index, node.parent, node.visible);
        self.pose.reset_node(index, node);
        if let Some(shape) = node.shape {
            self.shapes.add_user(shape);
        }
        if node.light.is_some() {
            self.lights.insert(index);
        }
        self.update_world(index);
        handle
    }

    /// Brings the world matrices of a node and its descendants up to date. The caller touches the moved skins.
    pub(super) fn move_subtree(&mut self, root: usize) {
        let mut subtree = std::mem::take(&mut self.subtree);
        self.hierarchy.list_subtree(root, &mut subtree);
        for &node in &subtree {
            self.update_world(node);
        }
        self.subtree = subtree;
    }

    /// Works out a node's world matrix from its parent's, and its morph weights if a clip moves it.
    pub(super) fn update_world(&mut self, node: usize) {
        let link = &mut self.hierarchy.links[node];
        link.is_waiting = false;
        let local = if link.is_animated {
            self.mixer.mix(&self.scene, node, self.pose.morph_weights_mut(node)).matrix()
        } else {
            self.scene.nodes[node].transform.matrix()
        };
        let world = link.parent.map_or(local, |parent| self.pose.world(parent as usize) * local);
        // Finite transforms can still multiply up to infinity. Such a node shrinks to a point.
        let world = if world.is_finite() { world } else { Mat4::from_scale(Vec3::ZERO) };
        self.pose.set_world(node, world);
        self.objects.touch(node);
        if link.is_joint {
            self.skins.joint_moved(&self.scene, &mut self.pose, node);
        }
    }

    /// Works out which nodes of a subtree are shown, and makes or removes the objects of those that change.
    fn update_visibility(&mut self, root: usize) {
        let mut changed = std::mem::take(&mut self.subtree);
        self.hierarchy.list_subtree(root, &mut changed);
        changed.retain(|&node| {
            let was_shown = self.is_shown(node);
            self.hierarchy.update_shown(node, self.scene.nodes[node].visible);
            self.is_shown(node) != was_shown
        });
        for &node in &changed {
            self.objects.remove(node);
        }
        self.add_objects(changed.iter().copied());
        self.subtree = changed;
    }

    fn fill_array(&mut self, node: usize, array: &CheckedArray<'_>) {
        let has_its_batches =
            self.arrays.get(&node).is_some_and(|old| old.has_mirrored_half || !array.has_mirrors);
        self.objects.release_array(node);
        self.arrays.entry(node).or_default().fill(array);
        if !has_its_batches {
            self.remake_objects(node);
        }
        let (objects, sources) = self.objects_and_sources();
        objects.refresh_array(node, sources);
    }
}
