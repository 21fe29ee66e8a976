//! Brings a file's lights into the range of the picture.
//!
//! glTF measures them in lux and candela, so that a sun may be 100,000 where the sky here is about 1.

use std::iter;

use southpaw::glam::Mat4;
use southpaw::math::Aabb;
use southpaw::scene::{Light, LightKind, Pose, Scene};

/// A little over the irradiance of π that makes white white. Tone mapping compresses the excess.
const BRIGHTEST: f32 = 4.0;

/// Dims all the lights alike if the model would be burnt out, and returns by how many stops.
///
/// Lowering the exposure would dim the sky with them, and leave metals black.
pub fn expose(scene: &mut Scene) -> Option<f32> {
    let irradiance = irradiance(scene);
    if irradiance <= BRIGHTEST {
        return None;
    }
    let factor = BRIGHTEST / irradiance;
    for light in scene.nodes.iter_mut().filter_map(|node| node.light.as_mut()) {
        light.intensity *= factor;
    }
    Some(-factor.log2())
}

/// A rough irradiance on the model, from the strongest of the lights that are not hidden.
fn irradiance(scene: &Scene) -> f32 {
    if scene.nodes.iter().all(|node| node.light.is_none()) {
        return 0.0;
    }
    let pose = Pose::new(scene);
    let bounds = pose.bounds(scene);
    let is_shown = |node: usize| {
        iter::successors(Some(node), |&node| scene.nodes[node].parent).all(|node| scene.nodes[node].visible)
    };
    let each = scene.nodes.iter().enumerate().filter_map(|(index, node)| {
        let light = node.light.filter(|_| is_shown(index))?;
        Some(
            light.intensity * light.color.to_vec3().max_element() * falloff(light, pose.world(index), bounds),
        )
    });
    each.filter(|irradiance| irradiance.is_finite()).fold(0.0, f32::max)
}

/// The irradiance that a light of intensity 1 gives a model within these bounds.
fn falloff(light: Light, world: Mat4, bounds: Aabb) -> f32 {
    let position = world.w_axis.truncate();
    let to_model = bounds.center() - position;
    match light.kind {
        LightKind::Directional => return 1.0,
        LightKind::Spot { outer_angle, .. } if to_model.length() > bounds.radius() => {
            let model_angle = (bounds.radius() / to_model.length()).asin();
            if to_model.angle_between(world.z_axis.truncate()) > outer_angle + model_angle {
                return 0.0;
            }
        }
        _ => {}
    }
    // The light fades to nothing at its range, as it does in the renderer.
    let nearest = position.distance(position.max(bounds.min).min(bounds.max));
    let range = light.range.filter(|&range| range > 0.0);
    let fade = range.map_or(1.0, |range| (1.0 - (nearest / range).powi(4)).max(0.0));
    // A lamp at the model's centre would give an infinite result, so it counts as half a radius from what it lights.
    let distance = to_model.length().max(bounds.radius() / 2.0);
    fade / (distance * distance)
}
