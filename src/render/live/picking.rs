//! Ray casting against a live scene. The boxes of batches, groups and objects choose the meshes to try.

use glam::{Mat4, Vec3};

use super::LiveScene;
use super::batch::Batch;
use super::bvh::Bvh;
use crate::math::{Aabb, Ray};
use crate::scene::{Hit, RayCast};

/// With no more triangles than this, trying them all is as quick as walking a tree.
const MAX_TRIANGLES_WITHOUT_BVH: usize = 16;

impl LiveScene {
    /// The first triangle that a ray meets, among the nodes that `accepts` lets through.
    pub fn pick(&self, ray: Ray, mut accepts: impl FnMut(usize) -> bool) -> Option<Hit> {
        // Surfaces that coincide are told apart by their indices, so the order of the batches does not matter.
        let rank = |hit: &Hit| (hit.distance, hit.node, hit.instance, hit.part);
        let is_missed = |bounds: Option<Aabb>| bounds.is_some_and(|bounds| !comes_near(ray, bounds));
        let mut nearest: Option<Hit> = None;
        let mut scratch = Vec::new();
        for (_, batch) in self.objects.batches().filter(|(_, batch)| !is_missed(batch.known_bounds())) {
            let placements = batch.placements(self.sources());
            let groups = batch.known_groups(batch.current_count(self.sources()));
            for index in groups.filter(|&(_, bounds)| !is_missed(bounds)).flat_map(|(indices, _)| indices) {
                let node = placements.node(index);
                if comes_near(ray, placements.bounds(index..index + 1))
                    && accepts(node)
                    && let Some(hit) = self.cast(ray, batch, node, placements.in_array(index), &mut scratch)
                    && nearest.is_none_or(|nearest| rank(&hit) < rank(&nearest))
                {
                    nearest = Some(hit);
                }
            }
        }
        nearest
    }

    /// The point of a surface that an earlier ray met, as it is now.
    pub fn refresh_hit(&self, hit: &Hit) -> Option<Hit> {
        self.nodes.at(hit.node).filter(|_| self.is_shown(hit.node))?;
        let instance = match hit.instance {
            Some(number) => Some((number, self.arrays.get(&hit.node)?.matrix(number)?)),
            None => None,
        };
        let triangle = self.pose.triangle(&self.scene, hit.node, hit.part, hit.triangle_index, instance)?;
        Some(triangle.at_the_point_of(hit))
    }

    /// Casts a ray against one object. A figure's vertices are worked out in `scratch`.
    fn cast(
        &self,
        ray: Ray,
        batch: &Batch,
        node: usize,
        instance: Option<(usize, Mat4)>,
        scratch: &mut Vec<Vec3>,
    ) -> Option<Hit> {
        let mesh = self.mesh(batch);
        let posed = self.pose.posed(&self.scene, node, mesh);
        let world = instance.map_or(posed.world(), |(_, matrix)| matrix * posed.world());
        let cast = RayCast::new(ray, world, mesh, posed.positions(scratch));
        let (distance, triangle) =
            if posed.is_deformed() || mesh.triangle_count() <= MAX_TRIANGLES_WITHOUT_BVH {
                cast.nearest()?
            } else {
                self.sources().live_mesh(batch.key).bvh.get_or_init(|| Bvh::new(mesh)).nearest(&cast)?
            };
        let hit = self.pose.triangle(&self.scene, node, batch.key.part as usize, triangle, instance)?;
        Some(hit.met_by(ray, distance))
    }
}

/// Whether a ray meets a box that has been grown by more than its rounding errors. Without that, a ray along the
/// seam between two tiles of a floor could miss both.
fn comes_near(ray: Ray, bounds: Aabb) -> bool {
    let slack = 8.0 * f32::EPSILON * bounds.min.abs().max(bounds.max.abs()).max_element();
    !bounds.is_empty() && ray.hits_box(&Aabb { min: bounds.min - slack, max: bounds.max + slack })
}
