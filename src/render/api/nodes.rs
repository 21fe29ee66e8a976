//! Adding, finding, moving, hiding and removing nodes, and changing what they carry.

use glam::{Mat4, Vec3};

use crate::gpu::Result;
use crate::math::Color;
use crate::render::{NodeId, Renderer, ShapeId};
use crate::scene::{Light, Node, Transform};

/// # Nodes and lights
///
/// Each of these fails if a handle is stale or a number is not finite, and then changes nothing. A transform
/// can be a [`Transform`], a [`Mat4`], or a [`Vec3`] for a position.
///
/// ```
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::gpu::Result;
/// use southpaw::render::{Renderer, ShapeId};
///
/// fn furnish(renderer: &mut Renderer, knob: ShapeId) -> Result<()> {
///     if let Some(door) = renderer.find_node("door") {
///         renderer.add_node(Some(door), Vec3::new(0.8, 1.0, 0.0), Some(knob))?;
///         renderer.set_transform(door, Mat4::from_rotation_y(1.0))?;
///     }
///     Ok(())
/// }
/// ```
impl Renderer {
    /// The handle of the node at this index of [`scene`](Self::scene), such as the one that was picked.
    pub fn node_at(&self, index: usize) -> Option<NodeId> {
        self.live.nodes.at(index)
    }

    /// The first node with this name. It searches the whole scene, so keep the handle.
    /// [`Model::find_node`](crate::render::Model::find_node) tells apart models that use the same names.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.node_at(self.live.scene.find_node(name)?)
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
    #[doc(alias = "spawn")]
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
        let parent = parent.map(|parent| self.live.nodes.find(parent)).transpose()?;
        let shape = shape.map(|shape| self.live.shapes.find(shape)).transpose()?;
        self.live.add_node(parent, transform.into(), shape)
    }

    /// Adds a node at `position` with a light that shines along `direction`.
    pub fn add_light(&mut self, light: Light, position: Vec3, direction: Vec3) -> Result<NodeId> {
        self.live.add_light(light, position, direction)
    }

    /// Names a node, for [`find_node`](Self::find_node).
    pub fn set_name(&mut self, node: NodeId, name: &str) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        name.clone_into(&mut self.live.scene.nodes[node].name);
        Ok(())
    }

    /// Moves a node, with its descendants. A clip that moves the node overrides the parts that it animates.
    #[inline]
    pub fn set_transform(&mut self, node: NodeId, transform: impl Into<Transform>) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        self.live.set_transform(node, transform.into())
    }

    /// Puts a node under another, such as a hat on a joint, or under none. It keeps its own transform, which is
    /// then relative to the new parent.
    ///
    /// It is an error if the parent is the node itself or one of its descendants.
    #[doc(alias("attach", "reparent"))]
    pub fn set_parent(&mut self, node: NodeId, parent: Option<NodeId>) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        let parent = parent.map(|parent| self.live.nodes.find(parent)).transpose()?;
        self.live.set_parent(node, parent)
    }

    /// Shows or hides a node, with its descendants and their lights.
    pub fn set_visible(&mut self, node: NodeId, visible: bool) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        self.live.set_visible(node, visible);
        Ok(())
    }

    /// Changes what a node shows. If the node has a skin, that must have every joint that the shape uses.
    pub fn set_shape(&mut self, node: NodeId, shape: Option<ShapeId>) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        let shape = shape.map(|shape| self.live.shapes.find(shape)).transpose()?;
        self.live.set_shape(node, shape)
    }

    /// Sets the weights of the morph targets of a node's shape. Those left out become 0, and a clip that animates
    /// the weights overrides them.
    ///
    /// It is an error to give more weights than the shape has targets.
    #[doc(alias("blend_shapes", "shape_keys"))]
    pub fn set_morph_weights(&mut self, node: NodeId, weights: &[f32]) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        self.live.set_morph_weights(node, weights)
    }

    /// Gives a node a light that shines along its +Z, or takes its light away.
    pub fn set_light(&mut self, node: NodeId, light: Option<Light>) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        self.live.set_light(node, light)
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
        let node = self.live.nodes.find(node)?;
        self.live.remove_subtree(node)
    }
}

/// # Arrays of instances
///
/// One node can show its shape many times, which costs far less than a node for each. Each instance is culled,
/// lit, shadowed and picked by itself.
///
/// These fail if a handle is stale, if a number is not finite, or if there are colours but not one for each matrix.
///
/// ```
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::gpu::Result;
/// use southpaw::render::{NodeId, Renderer, ShapeId};
///
/// fn plant(renderer: &mut Renderer, tree: ShapeId, places: &[Vec3]) -> Result<NodeId> {
///     let matrices: Vec<Mat4> = places.iter().copied().map(Mat4::from_translation).collect();
///     renderer.place_instances(tree, &matrices, &[])
/// }
/// ```
impl Renderer {
    /// Shows a shape once at each of these world matrices, under one new node.
    /// [`set_instances`](Self::set_instances) changes them, and says what the colours do.
    #[doc(alias("instancing", "InstancedMesh", "MultiMesh"))]
    pub fn place_instances(&mut self, shape: ShapeId, matrices: &[Mat4], colors: &[Color]) -> Result<NodeId> {
        let shape = self.live.shapes.find(shape)?;
        self.live.add_instances(shape, matrices, colors)
    }

    /// Makes a node show its shape once for each matrix, in place of whatever instances it had.
    ///
    /// A matrix applies last, after the node's world matrix or its skin. So every instance of an animated node
    /// makes the same motion, each in its own place. The node's children and its light are not repeated.
    ///
    /// An instance's colour multiplies the material's base colour and alpha, and is kept to 8 bits a channel from
    /// 0 to 1. With no colours, all are white. Neighbours in the array are culled together, so an array in which
    /// they are also neighbours in space is the quickest.
    pub fn set_instances(&mut self, node: NodeId, matrices: &[Mat4], colors: &[Color]) -> Result<()> {
        let node = self.live.nodes.find(node)?;
        self.live.set_instances(node, matrices, colors)
    }
}
