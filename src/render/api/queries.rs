//! Questions about the scene as it is: its contents, its bounds, and what a ray meets.

use crate::math::{Aabb, Ray};
use crate::render::{NodeId, Renderer};
use crate::scene::{Hit, Pose, Scene};

/// # Asking about the scene
///
/// These follow each change at once, without waiting for a frame.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::Ray;
/// use southpaw::render::{NodeId, Renderer};
///
/// /// The point of the floor under a player, if it is level enough to stand on.
/// fn floor_under(renderer: &Renderer, player: NodeId, head: Vec3) -> Option<Vec3> {
///     let hit = renderer.pick_except(Ray { origin: head, direction: Vec3::NEG_Y }, &[player])?;
///     (hit.normal.y > 0.7).then_some(hit.point)
/// }
/// ```
impl Renderer {
    /// The scene, with every change that has been made to it but for [arrays of instances](Self::set_instances).
    ///
    /// Items keep their indices: one that is removed leaves a blank one, whose slot a later item may take.
    /// The renderer has taken the bitmaps' texels, and each has shrunk to one white texel here.
    pub fn scene(&self) -> &Scene {
        &self.live.scene
    }

    /// Where the scene's nodes are at the current time, for following a camera or a joint.
    pub fn pose(&self) -> &Pose {
        &self.live.pose
    }

    /// A box round everything that is not hidden, at the current time.
    ///
    /// A skinned or morphed mesh is bounded without visiting its vertices, so its box may be larger than it needs
    /// to be. [`clip_bounds`](Self::clip_bounds) and [`Pose::bounds`] visit them.
    #[doc(alias = "aabb")]
    pub fn bounds(&self) -> Aabb {
        self.live.bounds()
    }

    /// The triangles of every instance that is not hidden, before culling.
    pub fn triangle_count(&self) -> u64 {
        self.live.triangle_count()
    }

    /// Casts a ray, and gives the first triangle that it meets from either side, at the current time.
    /// [`node_at`](Self::node_at) gives the handle of its node.
    ///
    /// The first ray to come near a mesh builds a bounding volume hierarchy (BVH) for it, which makes later rays
    /// quick. A skinned or morphed mesh has none, and all its triangles are tried. A ray does not see what a
    /// material's shader does to a mesh, nor the holes that alpha cuts in it.
    #[doc(alias("raycast", "intersect"))]
    pub fn pick(&self, ray: Ray) -> Option<Hit> {
        self.live.pick(ray, |_| true)
    }

    /// [`pick`](Self::pick), but the ray passes through these nodes and their descendants.
    pub fn pick_except(&self, ray: Ray, left_out: &[NodeId]) -> Option<Hit> {
        let is_left_out = |node: usize| self.node_at(node).is_some_and(|node| left_out.contains(&node));
        let parent_of = |&node: &usize| self.live.scene.nodes[node].parent;
        self.live.pick(ray, |node| !std::iter::successors(Some(node), parent_of).any(is_left_out))
    }

    /// [`pick`](Self::pick), but the ray passes through each node for which `accepts` returns false.
    pub fn pick_where(&self, ray: Ray, mut accepts: impl FnMut(NodeId) -> bool) -> Option<Hit> {
        self.live.pick(ray, |node| self.node_at(node).is_some_and(&mut accepts))
    }

    /// The point of a surface that an earlier ray met, after the surface has moved or bent. The distance stays as
    /// it was. It is `None` if the node is hidden, or has no such triangle.
    pub fn refresh_hit(&self, hit: &Hit) -> Option<Hit> {
        self.live.refresh_hit(hit)
    }
}
