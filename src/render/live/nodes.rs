//! Adding, moving, hiding and removing a live scene's nodes, and the lights that they carry.

use glam::{Mat4, Vec3};

use super::LiveScene;
use super::handle::{NodeId, ShapeId};
use crate::gpu::{Error, Result};
use crate::render::Renderer;
use crate::scene::{Light, Node, Transform};

const NOT_FINITE: &str = "a number in the transform is not finite";

/// # Nodes and lights
///
/// Each of these fails if a handle is stale or a number is not finite, and then changes nothing. A transform
/// can be a [`Transform`], a [`Mat4`], or a [`Vec3`] for a position.
impl Renderer {
    /// The handle of the node at this index of [`scene`](Self::scene), such as the one that was picked.
    pub fn node_at(&self, index: usize) -> Option<NodeId> {
        self.live.nodes.at(index)
    }

    /// A node as it is at rest.
    pub fn node(&self, node: NodeId) -> Result<&Node> {
        Ok(&self.live.scene.nodes[self.live.nodes.find(node)?])
    }

    /// The matrix from a node's space into the world, after its ancestors and the clips have moved it.
    pub fn world(&self, node: NodeId) -> Result<Mat4> {
        Ok(self.live.pose.world(self.live.nodes.find(node)?))
    }

    /// Shows a shape at a new node with no parent.
    pub fn place(&mut self, shape: ShapeId, transform: impl Into<Transform>) -> Result<NodeId> {
        self.add_node(None, transform, Some(shape))
    }

    /// Adds a node. One without a shape can group others, or carry a light.
    pub fn add_node(
        &mut self,
        parent: Option<NodeId>,
        transform: impl Into<Transform>,
        shape: Option<ShapeId>,
    ) -> Result<NodeId> {
        let live = &mut self.live;
        let parent = parent.map(|parent| live.nodes.find(parent)).transpose()?;
        let shape = shape.map(|shape| live.shapes.find(shape)).transpose()?;
        let transform: Transform = transform.into();
        if !transform.matrix().is_finite() {
            return Err(Error::invalid("new node", NOT_FINITE));
        }
        let node = live.insert_node(Node { parent, transform, shape, ..Node::default() });
        live.add_objects([node.index()]);
        Ok(node)
    }

    /// Adds a node at `position` with a light that shines along `direction`.
    pub fn add_light(&mut self, light: Light, position: Vec3, direction: Vec3) -> Result<NodeId> {
        light.check().map_err(|problem| Error::invalid("new light", problem))?;
        if !direction.is_finite() {
            return Err(Error::invalid("new light", "a number in its direction is not finite"));
        }
        let node = self.add_node(None, Transform::facing(position, direction), None)?;
        self.set_light(node, Some(light))?;
        Ok(node)
    }

    /// Moves a node, with its descendants. A clip that moves the node overrides the parts that it animates.
    #[inline]
    pub fn set_transform(&mut self, node: NodeId, transform: impl Into<Transform>) -> Result<()> {
        let live = &mut self.live;
        let index = live.nodes.find(node)?;
        let transform: Transform = transform.into();
        let matrix = transform.matrix();
        if !matrix.is_finite() {
            return Err(live.nodes.error(index, NOT_FINITE));
        }
        live.scene.nodes[index].transform = transform;
        // Most nodes of a large scene stand alone, and can skip the walk through the tree.
        if live.hierarchy.links[index].stands_alone() {
            live.pose.set_world(index, matrix);
            live.objects.touch(index, &matrix);
        } else {
            live.move_subtree(index);
            live.update_skins();
        }
        Ok(())
    }

    /// Shows or hides a node, with its descendants and their lights.
    pub fn set_visible(&mut self, node: NodeId, visible: bool) -> Result<()> {
        let live = &mut self.live;
        let root = live.nodes.find(node)?;
        if std::mem::replace(&mut live.scene.nodes[root].visible, visible) == visible {
            return Ok(());
        }
        let mut subtree = std::mem::take(&mut live.subtree);
        live.hierarchy.list_subtree(root, &mut subtree);
        for &node in &subtree {
            live.hierarchy.update_shown(node, live.scene.nodes[node].visible);
            live.objects.remove(node);
        }
        live.add_objects(subtree.iter().copied());
        live.subtree = subtree;
        Ok(())
    }

    /// Changes what a node shows. If the node has a skin, that must have every joint that the shape uses.
    pub fn set_shape(&mut self, node: NodeId, shape: Option<ShapeId>) -> Result<()> {
        let live = &mut self.live;
        let index = live.nodes.find(node)?;
        let shape = shape.map(|shape| live.shapes.find(shape)).transpose()?;
        if let Some(shape) = shape {
            for part in &live.scene.shapes[shape].parts {
                let checked = live.scene.check_joints(&live.scene.nodes[index], &part.mesh);
                checked.map_err(|problem| live.nodes.error(index, problem))?;
            }
            live.shapes.add_user(shape);
        }
        if let Some(old) = std::mem::replace(&mut live.scene.nodes[index].shape, shape) {
            live.shapes.remove_user(old);
        }
        live.objects.remove(index);
        live.add_objects([index]);
        Ok(())
    }

    /// Gives a node a light that shines along its +Z, or takes its light away.
    pub fn set_light(&mut self, node: NodeId, light: Option<Light>) -> Result<()> {
        let live = &mut self.live;
        let index = live.nodes.find(node)?;
        if let Some(light) = light {
            light.check().map_err(|problem| live.nodes.error(index, problem))?;
            live.lights.insert(index);
        } else {
            live.lights.remove(&index);
        }
        live.scene.nodes[index].light = light;
        Ok(())
    }

    /// Changes a node's light. It is an error if the node has none.
    pub fn edit_light(&mut self, node: NodeId, edit: impl FnOnce(&mut Light)) -> Result<()> {
        let Some(mut light) = self.node(node)?.light else {
            return Err(self.live.nodes.error(node.index(), "it has no light"));
        };
        edit(&mut light);
        self.set_light(node, Some(light))
    }

    /// Removes a node and its descendants. Their shapes stay, and a clip goes with the last node it moves.
    ///
    /// It is an error to remove a joint from under a skinned node that stays.
    pub fn remove_node(&mut self, node: NodeId) -> Result<()> {
        let root = self.live.nodes.find(node)?;
        self.live.remove_subtree(root)
    }
}

impl LiveScene {
    /// Adds a node that has no skin yet. The caller adds its objects.
    pub(super) fn insert_node(&mut self, node: Node) -> NodeId {
        // A scene lists parents before their children, so an earlier free place cannot be used.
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

    pub(super) fn remove_subtree(&mut self, root: usize) -> Result<()> {
        let mut nodes = Vec::new();
        self.hierarchy.list_subtree(root, &mut nodes);
        nodes.sort_unstable();
        let orphans = self.skins.orphaned_by(&nodes)?;

        self.remove_channels(&nodes);
        // Children have higher indices than their parents, so this removes them first.
        for &index in nodes.iter().rev() {
            let node = std::mem::take(&mut self.scene.nodes[index]);
            if let Some(shape) = node.shape {
                self.shapes.remove_user(shape);
            }
            if let Some(skin) = node.skin {
                self.skins.remove_wearer(skin, index);
            }
            self.lights.remove(&index);
            self.objects.remove(index);
            self.hierarchy.remove(index);
            self.pose.reset_node(index, &self.scene.nodes[index]);
            self.nodes.remove(index);
        }
        for skin in orphans {
            self.skins.remove(&mut self.scene, skin);
        }
        self.follow_clips();
        Ok(())
    }

    /// Brings the world matrices of a node and its descendants up to date. The caller updates the skins.
    pub(super) fn move_subtree(&mut self, root: usize) {
        let mut subtree = std::mem::take(&mut self.subtree);
        self.hierarchy.list_subtree(root, &mut subtree);
        for &node in &subtree {
            self.update_world(node);
        }
        self.subtree = subtree;
    }

    pub(super) fn update_skins(&mut self) {
        self.skins.update(&self.scene, &mut self.pose, &mut self.objects);
    }

    /// Works out a node's world matrix from its parent's.
    fn update_world(&mut self, node: usize) {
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
        self.objects.touch(node, &world);
        if link.is_joint {
            self.skins.joint_moved(node);
        }
    }
}
