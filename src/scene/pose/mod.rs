//! A scene at one moment: where its nodes are, and how its skins and morph targets bend its meshes.

mod deform;
mod hit;

use std::ops::Range;

use glam::{Mat4, Vec3};

pub(crate) use self::deform::PosedMesh;
pub use self::hit::Hit;
pub(crate) use self::hit::RayCast;
use super::animation::wrap;
use super::graph::NodeOrder;
use super::{Animation, Channel, Node, Property, Scene, Shape, Transform};
use crate::math::{Aabb, Ray};

/// The state of a scene at one moment: its world matrices, joint matrices and morph weights. Animation changes
/// these, and leaves the scene itself alone.
///
/// Give each method the scene that the pose was made from.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::{Animation, Channel, Interpolation, Node, Pose, Property, Scene};
///
/// let mut scene = Scene::default();
/// scene.nodes.push(Node::default());
/// let heights = vec![0.0, 0.0, 0.0, 0.0, 4.0, 0.0];
/// let rise = Channel::new(0, Property::Translation, Interpolation::Linear, vec![0.0, 2.0], heights);
/// scene.animations.push(Animation::new("rise", vec![rise]));
///
/// let mut pose = Pose::new(&scene);
/// pose.animate(&scene, 0..1, 0.5);
/// assert_eq!(pose.world(0).transform_point3(Vec3::ZERO), Vec3::Y);
/// ```
#[derive(Clone, Debug)]
pub struct Pose {
    locals: Vec<Transform>,
    worlds: Vec<Mat4>,
    /// For each node, room for every morph weight that it can ever have. Empty if it never morphs.
    weights: Vec<Vec<f32>>,
    /// The matrix palettes: for each skin and joint, the matrix from the mesh's space into the world.
    palettes: Vec<Vec<Mat4>>,
    order: NodeOrder,
}

impl Pose {
    /// The scene at rest.
    pub fn new(scene: &Scene) -> Self {
        let mut pose = Self {
            locals: vec![Transform::default(); scene.nodes.len()],
            worlds: vec![Mat4::IDENTITY; scene.nodes.len()],
            weights: scene.nodes.iter().map(rest_weights).collect(),
            palettes: Vec::new(),
            order: NodeOrder::default(),
        };
        for channel in scene.animations.iter().flat_map(|animation| &animation.channels) {
            pose.make_room_for(channel);
        }
        pose.reset(scene);
        pose.update_worlds(scene);
        pose.update_palettes(scene);
        pose
    }

    /// Goes back to rest, then applies these of the scene's animations at `time`. It does not allocate.
    ///
    /// Each animation loops over its own duration. A time equal to the duration shows the last key.
    pub fn animate(&mut self, scene: &Scene, animations: Range<usize>, time: f32) {
        self.animate_together(
            scene,
            scene.animations.iter().take(animations.end).skip(animations.start),
            time,
        );
    }

    /// [`animate`](Self::animate) for any choice of the scene's animations.
    pub(crate) fn animate_together<'a>(
        &mut self,
        scene: &Scene,
        animations: impl Iterator<Item = &'a Animation>,
        time: f32,
    ) {
        self.reset(scene);
        for animation in animations {
            let time = wrap(time, animation.duration());
            for channel in &animation.channels {
                if let Some(local) = self.locals.get_mut(channel.node) {
                    apply(channel, time, local, &mut self.weights[channel.node]);
                }
            }
        }
        self.update_worlds(scene);
        // Finite keys can still multiply up to infinity, at a time that validation cannot foresee.
        for world in self.worlds.iter_mut().filter(|world| !world.is_finite()) {
            *world = Mat4::from_scale(Vec3::ZERO);
        }
        self.update_palettes(scene);
    }

    /// The matrix from a node's space into the world: the identity if there is no such node.
    #[inline]
    pub fn world(&self, node: usize) -> Mat4 {
        self.worlds.get(node).copied().unwrap_or(Mat4::IDENTITY)
    }

    /// A box around every visible shape as it is now, morphed and skinned.
    pub fn bounds(&self, scene: &Scene) -> Aabb {
        let mut bounds = Aabb::EMPTY;
        let mut scratch = Vec::new();
        for (node, shape, rigid_bounds) in self.shapes(scene) {
            if let Some(rigid_bounds) = rigid_bounds {
                bounds = bounds.union(rigid_bounds);
                continue;
            }
            for part in &shape.parts {
                let posed = self.posed(scene, node, &part.mesh);
                bounds = bounds.union(posed.bounds(&mut scratch).transformed(posed.world()));
            }
        }
        bounds
    }

    /// The first visible triangle that a ray in the world meets, from either side.
    ///
    /// It tries every triangle of each shape whose box the ray meets.
    /// [`Renderer::pick`](crate::render::Renderer::pick) gives the same answer, and is quick on large meshes.
    #[doc(alias = "raycast")]
    pub fn pick(&self, scene: &Scene, ray: Ray) -> Option<Hit> {
        let mut nearest: Option<Hit> = None;
        let mut scratch = Vec::new();
        let shapes =
            self.shapes(scene).filter(|(.., bounds)| bounds.is_none_or(|bounds| ray.hits_box(&bounds)));
        for (node, shape, _) in shapes {
            for (number, part) in shape.parts.iter().enumerate() {
                let posed = self.posed(scene, node, &part.mesh);
                let cast = RayCast::new(ray, posed.world(), &part.mesh, posed.positions(&mut scratch));
                if let Some((distance, triangle)) = cast.nearest()
                    && nearest.is_none_or(|hit| distance < hit.distance)
                    && let Some(hit) = self.triangle(scene, node, number, triangle, None)
                {
                    nearest = Some(hit.met_by(ray, distance));
                }
            }
        }
        nearest
    }

    fn morph_weights(&self, node: usize) -> &[f32] {
        self.weights.get(node).map_or(&[], Vec::as_slice)
    }

    /// Each visible node that has a shape, with the shape's box in the world unless the node may bend it.
    fn shapes<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = (usize, &'a Shape, Option<Aabb>)> {
        let enclose =
            |shape: &Shape| shape.parts.iter().fold(Aabb::EMPTY, |all, part| all.union(part.mesh.bounds()));
        let boxes: Vec<Aabb> = scene.shapes.iter().map(enclose).collect();
        scene.shown_nodes().filter_map(move |(index, node)| {
            let shape = node.shape.filter(|&shape| boxes.get(shape).is_some_and(|it| !it.is_empty()))?;
            let rigid = node.skin.is_none() && self.morph_weights(index).is_empty();
            Some((index, &scene.shapes[shape], rigid.then(|| boxes[shape].transformed(self.world(index)))))
        })
    }

    fn reset(&mut self, scene: &Scene) {
        for ((node, local), weights) in scene.nodes.iter().zip(&mut self.locals).zip(&mut self.weights) {
            *local = node.transform;
            overwrite(weights, node.weights.iter().copied());
        }
    }

    fn update_worlds(&mut self, scene: &Scene) {
        for &index in self.order.parents_first(&scene.nodes) {
            let Some(local) = self.locals.get(index) else { continue };
            let parent = scene.nodes[index].parent.and_then(|parent| self.worlds.get(parent).copied());
            self.worlds[index] = parent.map_or_else(|| local.matrix(), |parent| parent * local.matrix());
        }
    }

    fn update_palettes(&mut self, scene: &Scene) {
        for skin in 0..scene.skins.len() {
            self.update_palette(scene, skin);
        }
    }
}

// A live scene keeps its pose up to date one node at a time, through these.
impl Pose {
    /// Makes room for a node that is new at this index, with its morph weights at rest.
    pub(crate) fn reset_node(&mut self, index: usize, node: &Node) {
        let count = self.worlds.len().max(index + 1);
        self.locals.resize(count, Transform::default());
        self.worlds.resize(count, Mat4::IDENTITY);
        self.weights.resize(count, Vec::new());
        self.worlds[index] = Mat4::IDENTITY;
        self.weights[index] = rest_weights(node);
    }

    /// Makes room for every morph weight that a channel sets.
    pub(crate) fn make_room_for(&mut self, channel: &Channel) {
        if channel.property == Property::Weights
            && let (Some(weights), Some(width)) = (self.weights.get_mut(channel.node), channel.width())
        {
            weights.resize(width.max(weights.len()), 0.0);
        }
    }

    #[inline]
    pub(crate) fn set_world(&mut self, node: usize, world: Mat4) {
        self.worlds[node] = world;
    }

    pub(crate) fn morph_weights_mut(&mut self, node: usize) -> &mut [f32] {
        &mut self.weights[node]
    }

    /// Sets a node's morph weights, and returns whether it had none before.
    pub(crate) fn set_morph_weights(&mut self, node: usize, values: &[f32]) -> bool {
        let weights = &mut self.weights[node];
        let had_none = weights.is_empty();
        weights.resize(values.len().max(weights.len()), 0.0);
        overwrite(weights, values.iter().copied());
        had_none
    }

    /// Works out all of a skin's matrices from the world matrices of its joints.
    pub(crate) fn update_palette(&mut self, scene: &Scene, skin: usize) {
        let count = scene.skins[skin].joints.len();
        self.palettes.resize(self.palettes.len().max(skin + 1), Vec::new());
        self.palettes[skin].resize(count, Mat4::IDENTITY);
        for joint in 0..count {
            self.update_joint(scene, skin, joint);
        }
    }

    /// Works out one of a skin's matrices. `joint` is an index into that skin's joints.
    pub(crate) fn update_joint(&mut self, scene: &Scene, skin: usize, joint: usize) {
        let node = scene.skins[skin].joints[joint];
        if let Some(&inverse_bind) = scene.skins[skin].inverse_binds.get(joint) {
            self.palettes[skin][joint] = self.world(node) * inverse_bind;
        }
    }
}

/// A node's morph weights, without the zeros at their end. A node with none left need not morph.
fn rest_weights(node: &Node) -> Vec<f32> {
    let count = node.weights.iter().rposition(|&weight| weight != 0.0).map_or(0, |last| last + 1);
    node.weights[..count].to_vec()
}

/// Sets the property that a channel drives, in its node's transform or morph weights.
pub(super) fn apply(channel: &Channel, time: f32, local: &mut Transform, weights: &mut [f32]) {
    let Some(sample) = channel.sample(time) else { return };
    if channel.property == Property::Weights {
        return overwrite(weights, sample.floats());
    }
    let (scale, rotation, translation) = local.parts();
    *local = match channel.property {
        Property::Translation => Transform::new(sample.vector(), rotation, scale),
        Property::Rotation => Transform::new(translation, sample.rotation(), scale),
        _ => Transform::new(translation, rotation, sample.vector()),
    };
}

/// Replaces every weight. Those that `values` leaves out become 0.
pub(super) fn overwrite(weights: &mut [f32], mut values: impl Iterator<Item = f32>) {
    weights.fill_with(|| values.next().filter(|value| value.is_finite()).unwrap_or(0.0));
}

#[cfg(feature = "import")]
impl Scene {
    /// Brings a scene to zero if it lies so far away, for its size, that a camera beside it would shake.
    pub(crate) fn recenter(&mut self) {
        let bounds = Pose::new(self).bounds(self);
        let center = bounds.center();
        if !bounds.is_empty() && center.is_finite() && center.length() > 1000.0 * bounds.radius() {
            self.transform(Mat4::from_translation(-center));
            self.origin += center.as_dvec3();
        }
    }
}
