//! The scene itself: the lists that everything else indexes.

use glam::{DVec3, Mat4, Vec3};

use super::{Animation, Bitmap, Fog, Light, Material, Mesh, Node, Part, Shape, Skin, Transform, Variant};

/// Everything that there is to draw. Items refer to each other by index.
///
/// The [module's page](super) has an example.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The scene graph. Importers list parents before their children, and a renderer keeps to that unless it
    /// is told to [change a parent](crate::render::Renderer::set_parent).
    pub nodes: Vec<Node>,
    /// What nodes show.
    pub shapes: Vec<Shape>,
    /// What shapes are drawn in.
    pub materials: Vec<Material>,
    /// The looks to [choose from](Self::apply_variant), if there is a choice. The first is the scene's own,
    /// and assigns a material to every part that any other changes.
    pub variants: Vec<Variant>,
    /// What materials sample.
    pub bitmaps: Vec<Bitmap>,
    /// What bends skinned shapes.
    pub skins: Vec<Skin>,
    /// What moves nodes.
    pub animations: Vec<Animation>,
    /// Where the scene's (0, 0, 0) lies in its file's world. It is zero unless an importer moved a
    /// far-away model to where 32-bit floats can tell its vertices apart.
    pub origin: DVec3,
    /// The fog that the scene is meant to be seen in, if any.
    pub fog: Option<Fog>,
}

impl Scene {
    /// Adds a bitmap for materials to sample, and returns its index.
    pub fn add_bitmap(&mut self, bitmap: Bitmap) -> usize {
        push(&mut self.bitmaps, bitmap)
    }

    /// Adds a material and returns its index.
    pub fn add_material(&mut self, material: Material) -> usize {
        push(&mut self.materials, material)
    }

    /// Adds a shape of one part and returns its index. It shows once it is [placed](Self::place).
    pub fn add_shape(&mut self, mesh: Mesh, material: usize) -> usize {
        let name = format!("shape {}", self.shapes.len());
        push(&mut self.shapes, Shape { name, parts: vec![Part::new(mesh, material)] })
    }

    /// Shows a shape at `world`, and returns the new node's index.
    pub fn place(&mut self, shape: usize, world: Mat4) -> usize {
        self.add_node(None, world, Some(shape))
    }

    /// Adds a node and returns its index. The transform can be a [`Mat4`], or a [`Vec3`] for a position.
    pub fn add_node(
        &mut self,
        parent: Option<usize>,
        transform: impl Into<Transform>,
        shape: Option<usize>,
    ) -> usize {
        push(&mut self.nodes, Node { parent, transform: transform.into(), shape, ..Node::default() })
    }

    /// Adds a light at `position` that shines along `direction`, and returns the new node's index.
    pub fn add_light(&mut self, light: Light, position: Vec3, direction: Vec3) -> usize {
        let transform = Transform::facing(position, direction);
        push(&mut self.nodes, Node { light: Some(light), transform, ..Node::default() })
    }

    /// The index of the first node with this name.
    pub fn find_node(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|node| node.name == name && !name.is_empty())
    }

    /// Puts the whole scene under a new root node, at index 0. Every other node's index goes up by one.
    pub fn transform(&mut self, matrix: Mat4) {
        for node in &mut self.nodes {
            node.parent = Some(node.parent.map_or(0, |parent| parent.saturating_add(1)));
        }
        let joints = self.skins.iter_mut().flat_map(|skin| &mut skin.joints);
        let channels = self.animations.iter_mut().flat_map(|animation| &mut animation.channels);
        for node in joints.chain(channels.map(|channel| &mut channel.node)) {
            *node = node.saturating_add(1);
        }
        self.nodes.insert(0, Node { transform: Transform::Matrix(matrix), ..Node::default() });
        self.origin = matrix.as_dmat4().transform_vector3(self.origin);
        self.fog = self.fog.map(|fog| fog.transformed(matrix));
    }

    /// The triangles of every visible node's shape, before any culling.
    pub fn triangle_count(&self) -> u64 {
        let count = |shape: &Shape| shape.parts.iter().map(|part| part.mesh.triangle_count() as u64).sum();
        let counts: Vec<u64> = self.shapes.iter().map(count).collect();
        self.shown_nodes().filter_map(|(_, node)| counts.get(node.shape?)).sum()
    }

    /// Each node that is visible and has no hidden ancestor, with its index.
    pub(crate) fn shown_nodes(&self) -> impl Iterator<Item = (usize, &Node)> {
        let mut shown = vec![true; self.nodes.len()];
        for &index in NodeOrder::default().parents_first(&self.nodes) {
            let node = &self.nodes[index];
            let is_under_hidden = node.parent.is_some_and(|parent| shown.get(parent) == Some(&false));
            shown[index] = node.visible && !is_under_hidden;
        }
        self.nodes.iter().enumerate().filter(move |&(index, _)| shown[index])
    }

    /// A node that is its own ancestor, if there is one.
    pub(super) fn node_in_a_cycle(&self) -> Option<usize> {
        let mut visited = vec![false; self.nodes.len()];
        for &index in NodeOrder::default().parents_first(&self.nodes) {
            if self.nodes[index].parent.is_some_and(|parent| visited.get(parent) == Some(&false)) {
                return Some(index);
            }
            visited[index] = true;
        }
        None
    }
}

/// A topological sort of a scene's nodes. It keeps its memory, so that sorting again does not allocate.
#[derive(Clone, Debug, Default)]
pub(super) struct NodeOrder {
    order: Vec<usize>,
    is_listed: Vec<bool>,
}

impl NodeOrder {
    /// The index of every node, each after its parent's unless the two are in a cycle.
    pub(super) fn parents_first(&mut self, nodes: &[Node]) -> &[usize] {
        self.order.clear();
        self.is_listed.clear();
        self.is_listed.resize(nodes.len(), false);
        for start in 0..nodes.len() {
            // Climb from this node until an ancestor is listed already, then turn that path round.
            let path_start = self.order.len();
            let mut next = Some(start);
            while let Some(node) = next.filter(|&node| self.is_listed.get(node) == Some(&false)) {
                self.is_listed[node] = true;
                self.order.push(node);
                next = nodes[node].parent;
            }
            self.order[path_start..].reverse();
        }
        &self.order
    }
}

fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}
