//! Brings a far-away model to zero without losing where its nodes lie among each other.
//!
//! Millions of units out, an `f32` moves in steps of half a unit. A new root that subtracts the distance
//! is not enough, since the nodes below it have been rounded already. So each node that only groups
//! others gives up its translation to its children, in `f64`. The root's large subtraction thus reaches the file's
//! large translations, and they cancel before anything is rounded.

use glam::{DMat3, DVec3, Vec3};

use crate::scene::{Channel, Interpolation, Property, Scene, Transform};

/// `scene` must be valid. `remainders` holds what each node's translation lost by rounding to `f32`,
/// and may end early.
pub(super) fn recenter(scene: &mut Scene, remainders: &[DVec3]) {
    let count = scene.nodes.len();
    scene.recenter();
    if scene.nodes.len() == count {
        return;
    }

    let groups = find_groups(scene);
    // What each node adds to its children's translations, in place of its own.
    let mut handed_down = vec![DVec3::ZERO; scene.nodes.len()];
    // The new root comes first, and lost nothing.
    let mut remainders = [DVec3::ZERO].iter().chain(remainders).copied();
    for (index, node) in scene.nodes.iter_mut().enumerate() {
        let exact = node.transform.matrix().w_axis.truncate().as_dvec3()
            + remainders.next().unwrap_or_default()
            + node.parent.map_or(DVec3::ZERO, |parent| handed_down[parent]);
        let inverse = linear_part(&node.transform).try_inverse().filter(|_| groups[index]);
        let within = inverse.map(|inverse| inverse * exact).filter(|within| within.as_vec3().is_finite());
        handed_down[index] = within.unwrap_or_default();
        set_translation(&mut node.transform, if within.is_some() { Vec3::ZERO } else { exact.as_vec3() });
    }

    for channel in scene.animations.iter_mut().flat_map(|animation| &mut animation.channels) {
        if let (Property::Translation, Some(parent)) = (channel.property, scene.nodes[channel.node].parent) {
            shift_keys(channel, handed_down[parent]);
        }
    }
}

/// For each node, whether it only groups its children: it shows nothing, is no joint, and is not animated.
fn find_groups(scene: &Scene) -> Vec<bool> {
    // A node with no children marks a place, such as a spawn point, and must stay there.
    let mut groups = vec![false; scene.nodes.len()];
    for parent in scene.nodes.iter().filter_map(|node| node.parent) {
        let node = &scene.nodes[parent];
        groups[parent] = node.shape.is_none() && node.camera.is_none() && node.light.is_none();
    }
    let joints = scene.skins.iter().flat_map(|skin| skin.joints.iter().copied());
    let channels = scene.animations.iter().flat_map(|animation| &animation.channels);
    for node in joints.chain(channels.map(|channel| channel.node)) {
        groups[node] = false;
    }
    groups
}

fn linear_part(transform: &Transform) -> DMat3 {
    match *transform {
        Transform::Matrix(matrix) => DMat3::from_mat4(matrix.as_dmat4()),
        Transform::Parts { scale, rotation, .. } => {
            DMat3::from_quat(rotation.as_dquat().normalize()) * DMat3::from_diagonal(scale.as_dvec3())
        }
    }
}

fn set_translation(transform: &mut Transform, to: Vec3) {
    match transform {
        Transform::Matrix(matrix) => matrix.w_axis = to.extend(1.0),
        Transform::Parts { translation, .. } => *translation = to,
    }
}

fn shift_keys(channel: &mut Channel, by: DVec3) {
    // A spline's key has a tangent on either side of its value, and tangents do not move.
    let (first, step) = if channel.interpolation == Interpolation::CubicSpline { (1, 3) } else { (0, 1) };
    for value in channel.values.as_chunks_mut::<3>().0.iter_mut().skip(first).step_by(step) {
        *value = (Vec3::from(*value).as_dvec3() + by).as_vec3().to_array();
    }
}
