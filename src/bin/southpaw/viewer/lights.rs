//! Brings a file's lights into the range of the picture.
//!
//! glTF measures them in lux and candela, so that a sun may be 100,000 where the sky here is about 1.

use southpaw::scene::{LightKind, Pose, Scene};

/// A little over the irradiance of π that makes white white. Tone mapping holds the rest.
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

/// Roughly what the strongest light casts on the model.
fn irradiance(scene: &Scene) -> f32 {
    if scene.nodes.iter().all(|node| node.light.is_none()) {
        return 0.0;
    }
    let pose = Pose::new(scene);
    let bounds = pose.bounds(scene);
    let each = scene.nodes.iter().enumerate().filter_map(|(index, node)| {
        let light = node.light?;
        let strength = light.intensity * light.color.to_vec3().max_element();
        // A lamp inside the model is taken to light walls halfway out.
        let distance =
            pose.world(index).w_axis.truncate().distance(bounds.center()).max(bounds.radius() / 2.0);
        Some(if light.kind == LightKind::Directional { strength } else { strength / (distance * distance) })
    });
    each.filter(|irradiance| irradiance.is_finite()).fold(0.0, f32::max)
}
