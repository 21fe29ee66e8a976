//! A scene at one moment: where its nodes are, and how its skins and morph targets bend its meshes.

use std::ops::Range;

use glam::{Mat4, Vec3};

use super::animation::wrap;
use super::mesh::VertexTransform;
use super::{Animation, Channel, Mesh, Node, Property, Scene, Shape, Transform};
use crate::math::{Aabb, Ray};

/// All that animation changes, kept apart so that the scene itself never does.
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
    /// For each skin and joint, the matrix from the mesh's space into the world.
    palettes: Vec<Vec<Mat4>>,
}

/// Where a ray meets a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Index into [`Scene::nodes`].
    pub node: usize,
    /// How far along the ray.
    pub distance: f32,
    /// The triangle's corners, after morphing and skinning but before `world`.
    pub triangle: [Vec3; 3],
    /// The matrix that the triangle is drawn with.
    pub world: Mat4,
    /// Whether its material shows back faces.
    pub double_sided: bool,
}

impl Hit {
    /// The triangle's corners in the world.
    pub fn corners(&self) -> [Vec3; 3] {
        self.triangle.map(|corner| self.world.transform_point3(corner))
    }
}

impl Pose {
    /// The scene at rest.
    pub fn new(scene: &Scene) -> Self {
        let mut pose = Self {
            locals: vec![Transform::default(); scene.nodes.len()],
            worlds: vec![Mat4::IDENTITY; scene.nodes.len()],
            weights: scene.nodes.iter().map(rest_weights).collect(),
            palettes: Vec::new(),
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
        let mut scratch = Mesh::default();
        for (node, shape, rigid_bounds) in self.shapes(scene) {
            if let Some(rigid_bounds) = rigid_bounds {
                bounds = bounds.union(rigid_bounds);
                continue;
            }
            for part in &shape.parts {
                let world = self.deform(scene, node, &part.mesh, &mut scratch);
                bounds = bounds.union(scratch.bounds().transformed(world));
            }
        }
        bounds
    }

    /// The first visible triangle that a ray in the world meets, from either side.
    pub fn pick(&self, scene: &Scene, ray: Ray) -> Option<Hit> {
        let mut nearest: Option<Hit> = None;
        let mut scratch = Mesh::default();
        let shapes =
            self.shapes(scene).filter(|(.., bounds)| bounds.is_none_or(|bounds| ray.hits_box(&bounds)));
        for (node, shape, _) in shapes {
            for part in &shape.parts {
                let (world, positions) = if self.is_deformed(scene, node, &part.mesh) {
                    (self.deform(scene, node, &part.mesh, &mut scratch), &scratch.positions)
                } else {
                    (self.world(node), &part.mesh.positions)
                };
                let double_sided = scene.materials.get(part.material).is_some_and(|it| it.double_sided);
                let corners = |indices: &[u32; 3]| {
                    let [a, b, c] = indices.map(|i| positions.get(i as usize).copied());
                    Some([a?, b?, c?])
                };
                for triangle in part.mesh.triangles().iter().filter_map(corners) {
                    // The triangle goes to the ray, because a flattened node's matrix has no inverse.
                    if let Some(distance) = ray.hit_triangle(triangle.map(|p| world.transform_point3(p)))
                        && nearest.is_none_or(|hit| distance < hit.distance)
                    {
                        nearest = Some(Hit { node, distance, triangle, world, double_sided });
                    }
                }
            }
        }
        nearest
    }

    /// Whether a skin or morph weights can bend `mesh` at this node. Time does not change the answer.
    pub(crate) fn is_deformed(&self, scene: &Scene, node: usize, mesh: &Mesh) -> bool {
        (self.palette(scene, node).is_some() && !mesh.joints.is_empty())
            || (!self.morph_weights(node).is_empty() && !mesh.morph_targets.is_empty())
    }

    /// Morphs and skins `mesh` into the positions, normals and tangents of `out`, reusing their memory.
    /// Returns the world matrix to draw them with.
    pub(crate) fn deform(&self, scene: &Scene, node: usize, mesh: &Mesh, out: &mut Mesh) -> Mat4 {
        out.positions.clone_from(&mesh.positions);
        out.normals.clone_from(&mesh.normals);
        out.tangents.clone_from(&mesh.tangents);
        morph(mesh, self.morph_weights(node), out);
        match self.palette(scene, node) {
            Some(palette) if !mesh.joints.is_empty() => {
                let is_mirrored = skin(mesh, palette, out);
                if is_mirrored { take_out_mirror(out) } else { Mat4::IDENTITY }
            }
            _ => self.world(node),
        }
    }

    fn morph_weights(&self, node: usize) -> &[f32] {
        self.weights.get(node).map_or(&[], Vec::as_slice)
    }

    fn palette(&self, scene: &Scene, node: usize) -> Option<&[Mat4]> {
        self.palettes.get(scene.nodes.get(node)?.skin?).map(Vec::as_slice)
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
        for (index, (node, local)) in scene.nodes.iter().zip(&self.locals).enumerate() {
            let parent = node.parent.and_then(|parent| self.worlds[..index].get(parent).copied());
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

    /// Works out a skin's matrices from the world matrices of its joints.
    pub(crate) fn update_palette(&mut self, scene: &Scene, index: usize) {
        let skin = &scene.skins[index];
        self.palettes.resize(self.palettes.len().max(index + 1), Vec::new());
        let palette = &mut self.palettes[index];
        palette.resize(skin.joints.len(), Mat4::IDENTITY);
        for ((&joint, &inverse_bind), matrix) in skin.joints.iter().zip(&skin.inverse_binds).zip(palette) {
            *matrix = self.worlds.get(joint).map_or(Mat4::IDENTITY, |&world| world * inverse_bind);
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
    match (channel.property, local) {
        (Property::Weights, _) => overwrite(weights, sample.floats()),
        (Property::Translation, Transform::Parts { translation, .. }) => *translation = sample.vector(),
        (Property::Rotation, Transform::Parts { rotation, .. }) => *rotation = sample.rotation(),
        (Property::Scale, Transform::Parts { scale, .. }) => *scale = sample.vector(),
        (_, Transform::Matrix(_)) => {}
    }
}

/// Replaces every weight. Those that `values` leaves out become 0.
pub(super) fn overwrite(weights: &mut [f32], mut values: impl Iterator<Item = f32>) {
    weights.fill_with(|| values.next().filter(|value| value.is_finite()).unwrap_or(0.0));
}

fn morph(mesh: &Mesh, weights: &[f32], out: &mut Mesh) {
    let mut morphed = false;
    for (target, &weight) in mesh.morph_targets.iter().zip(weights).filter(|&(_, &weight)| weight != 0.0) {
        out.positions.iter_mut().zip(&target.positions).for_each(|(p, &by)| *p += by * weight);
        out.normals.iter_mut().zip(&target.normals).for_each(|(n, &by)| *n += by * weight);
        out.tangents.iter_mut().zip(&target.tangents).for_each(|(t, &by)| *t += (by * weight).extend(0.0));
        morphed = true;
    }
    if morphed {
        out.normals.iter_mut().zip(&mesh.normals).for_each(|(n, &rest)| *n = n.normalize_or(rest));
        for (tangent, rest) in out.tangents.iter_mut().zip(&mesh.tangents) {
            *tangent = tangent.truncate().normalize_or(rest.truncate()).extend(rest.w);
        }
    }
}

/// Returns whether the joints turn most of the vertices into their mirror images.
fn skin(mesh: &Mesh, palette: &[Mat4], out: &mut Mesh) -> bool {
    let mut mirrored = 0;
    for vertex in 0..out.positions.len() {
        let sets = mesh.joints.iter().zip(&mesh.weights);
        let blend = sets
            .filter_map(|(joints, weights)| joints.get(vertex).zip(weights.get(vertex)))
            .flat_map(|(joints, weights)| joints.iter().zip(weights.to_array()))
            .filter(|&(_, weight)| weight != 0.0)
            .filter_map(|(&joint, weight)| Some(*palette.get(usize::from(joint))? * weight))
            .sum();
        let transform = VertexTransform::new(blend);
        transform.apply(out, vertex);
        mirrored += usize::from(transform.is_mirror());
    }
    2 * mirrored > out.positions.len()
}

/// Mirrors a mesh back, and returns the mirror to draw it with. Mirrored triangles wind the other way, which
/// the renderer can tell only from their world matrix.
fn take_out_mirror(mesh: &mut Mesh) -> Mat4 {
    let mirror = Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    let transform = VertexTransform::new(mirror);
    for vertex in 0..mesh.positions.len() {
        transform.apply(mesh, vertex);
    }
    mirror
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
