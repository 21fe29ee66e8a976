//! Animations of node transforms and morph weights. A channel that cannot be read is dropped.

use glam::Quat;
use gltf_json::accessor::Type;

use super::accessor::Accessor;
use super::document::Document;
use super::extensions::Fields;
use super::lookup::{item, visit};
use super::mirror;
use super::nodes::Graph;
use crate::scene::import::{Result, bail};
use crate::scene::{Animation, Channel, Interpolation, Property, Transform};

/// The animations that move something in `graph`.
pub(super) fn read_all(document: &Document, graph: &mut Graph) -> Vec<Animation> {
    let mut animations = Vec::new();
    for (index, animation) in document.list("animations").iter().map(Fields).enumerate() {
        let mut channels = Vec::new();
        for (number, channel) in animation.list("channels").iter().map(Fields).enumerate() {
            let read = read_channel(document, animation, channel, graph)
                .map_err(|problem| problem.within(format_args!("animation {index}: channel {number}")));
            channels.extend(document.context.recover(read, "such channels are dropped").unwrap_or_default());
        }
        if !channels.is_empty() {
            let name = animation.name().map_or_else(|| format!("animation {index}"), String::from);
            animations.push(Animation { name, channels });
        }
    }
    animations
}

/// One of the file's channels usually gives one of ours. It gives none if its node is not in the scene, and one
/// for each instance if it animates the morph weights of an instanced mesh.
fn read_channel(
    document: &Document,
    animation: Fields,
    channel: Fields,
    graph: &mut Graph,
) -> Result<Vec<Channel>> {
    let target = channel.object("target");
    let Some(node) = target.index("node")? else { bail!("it targets no node") };
    item(&document.root.nodes, node, "node")?;
    let Some(slot) = graph.slots[node.value()].clone() else { return Ok(Vec::new()) };
    let property = match target.require("path", Fields::text)? {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::Weights,
        other => bail!("glTF does not define the path \"{other}\""),
    };

    let weights = graph.nodes[slot.showing.clone()].first().map_or(0, |node| node.weights.len());
    let nodes = match property {
        Property::Weights if weights == 0 => bail!("node {node} shows no morph targets to animate"),
        Property::Weights => slot.showing,
        _ => slot.node..slot.node + 1,
    };
    let sampler = channel.require("sampler", Fields::index)?;
    let read = |sampler| read_keys(document, Fields(sampler), property, weights);
    let Keys { interpolation, times, values } = visit(animation.list("samplers"), sampler, "sampler", read)?;
    document.reserve::<Channel>(nodes.len())?;
    document.reserve::<f32>((nodes.len() - 1).saturating_mul(times.len() + values.len()))?;

    if property != Property::Weights {
        decompose(&mut graph.nodes[slot.node].transform);
    }
    Ok(nodes.map(|node| Channel::new(node, property, interpolation, times.clone(), values.clone())).collect())
}

/// glTF forbids a matrix on an animated node, but exporters write them and other viewers play them.
fn decompose(transform: &mut Transform) {
    if let Transform::Matrix(matrix) = *transform {
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        // A matrix that flattens has no rotation to find.
        let rotation = if rotation.is_finite() { rotation.normalize() } else { Quat::IDENTITY };
        *transform = Transform::Parts { scale, rotation, translation };
    }
}

struct Keys {
    interpolation: Interpolation,
    times: Vec<f32>,
    values: Vec<f32>,
}

fn read_keys(document: &Document, sampler: Fields, property: Property, weights: usize) -> Result<Keys> {
    // A spline's key has a tangent on either side of its value.
    let (interpolation, values_per_key) = match sampler.text("interpolation")?.unwrap_or("LINEAR") {
        "STEP" => (Interpolation::Step, 1),
        "LINEAR" => (Interpolation::Linear, 1),
        "CUBICSPLINE" => (Interpolation::CubicSpline, 3),
        other => bail!("glTF does not define the interpolation \"{other}\""),
    };
    let (kind, elements_per_value, signs) = match property {
        Property::Translation => (Type::Vec3, 1, mirror::VECTOR.to_array().to_vec()),
        Property::Rotation => (Type::Vec4, 1, mirror::QUATERNION.to_array().to_vec()),
        Property::Scale => (Type::Vec3, 1, Vec::new()),
        Property::Weights => (Type::Scalar, weights, Vec::new()),
    };

    let input = Accessor::open(document, sampler.require("input", Fields::index)?, &[Type::Scalar])?;
    let times = input.floats()?;
    if times.is_empty() || !times.is_sorted() {
        bail!("it needs one or more key times, in rising order");
    }
    let output = Accessor::open(document, sampler.require("output", Fields::index)?, &[kind])?;
    let expected = times.len().saturating_mul(values_per_key * elements_per_value);
    if output.count != expected {
        bail!("its {} keys need {expected} values, but it has {}", times.len(), output.count);
    }
    let mut values = output.floats()?;
    for (value, sign) in values.iter_mut().zip(signs.iter().cycle()) {
        *value *= sign;
    }
    Ok(Keys { interpolation, times, values })
}
