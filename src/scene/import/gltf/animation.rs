//! Animations of node transforms and morph weights.

use glam::Quat;
use gltf::json::accessor::Type;
use gltf::json::animation as source;
use gltf::json::{self, Index};

use super::accessor::Accessor;
use super::document::Document;
use super::lookup::{item, valid, visit};
use super::mirror;
use super::nodes::Graph;
use crate::scene::import::{Result, bail};
use crate::scene::{Animation, Channel, Interpolation, Property, Transform};

/// The animations that move something in `graph`.
pub(super) fn read_all(document: &Document, graph: &mut Graph) -> Result<Vec<Animation>> {
    let mut animations = Vec::new();
    for index in 0..document.root.animations.len() as u32 {
        let animation = visit(&document.root.animations, Index::new(index), "animation", |animation| {
            let mut channels = Vec::new();
            for (number, channel) in animation.channels.iter().enumerate() {
                let read = read_channel(document, animation, channel, graph);
                channels.extend(read.map_err(|problem| problem.within(format_args!("channel {number}")))?);
            }
            Ok(Animation {
                name: animation.name.clone().unwrap_or_else(|| format!("animation {index}")),
                channels,
            })
        })?;
        if !animation.channels.is_empty() {
            animations.push(animation);
        }
    }
    Ok(animations)
}

/// One channel for each node that is driven: none outside the scene, and many for the weights of instances.
fn read_channel(
    document: &Document,
    animation: &json::Animation,
    channel: &source::Channel,
    graph: &mut Graph,
) -> Result<Vec<Channel>> {
    let target = channel.target.node;
    item(&document.root.nodes, target, "node")?;
    let Some(slot) = graph.slots[target.value()].clone() else { return Ok(Vec::new()) };
    let Ok(path) = valid(&channel.target.path, "path") else {
        document.context.warn("animation channels with a path that glTF does not define are ignored");
        return Ok(Vec::new());
    };
    let property = match path {
        source::Property::Translation => Property::Translation,
        source::Property::Rotation => Property::Rotation,
        source::Property::Scale => Property::Scale,
        source::Property::MorphTargetWeights => Property::Weights,
    };

    let weights = graph.nodes[slot.showing.clone()].first().map_or(0, |node| node.weights.len());
    let nodes = match property {
        Property::Weights if weights == 0 => {
            document.context.warn(format_args!("node {target} shows no morph targets to animate"));
            return Ok(Vec::new());
        }
        Property::Weights => slot.showing,
        _ => {
            decompose(&mut graph.nodes[slot.node].transform);
            slot.node..slot.node + 1
        }
    };
    visit(&animation.samplers, channel.sampler, "sampler", |sampler| {
        let Keys { interpolation, times, values } = read_keys(document, sampler, property, weights)?;
        document.reserve::<Channel>(nodes.len())?;
        document.reserve::<f32>((nodes.len() - 1).saturating_mul(times.len() + values.len()))?;
        Ok(nodes
            .map(|node| Channel::new(node, property, interpolation, times.clone(), values.clone()))
            .collect())
    })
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

fn read_keys(
    document: &Document,
    sampler: &source::Sampler,
    property: Property,
    weights: usize,
) -> Result<Keys> {
    // A spline's key has a tangent on either side of its value.
    let (interpolation, values_per_key) = match valid(&sampler.interpolation, "interpolation")? {
        source::Interpolation::Step => (Interpolation::Step, 1),
        source::Interpolation::Linear => (Interpolation::Linear, 1),
        source::Interpolation::CubicSpline => (Interpolation::CubicSpline, 3),
    };
    let (kind, elements_per_value, signs) = match property {
        Property::Translation => (Type::Vec3, 1, mirror::VECTOR.to_array().to_vec()),
        Property::Rotation => (Type::Vec4, 1, mirror::QUATERNION.to_array().to_vec()),
        Property::Scale => (Type::Vec3, 1, Vec::new()),
        Property::Weights => (Type::Scalar, weights, Vec::new()),
    };

    let times = Accessor::open(document, sampler.input, &[Type::Scalar])?.floats(None)?;
    if times.is_empty() || !times.is_sorted() {
        bail!("it needs one or more key times, in rising order");
    }
    let output = Accessor::open(document, sampler.output, &[kind])?;
    let expected = times.len().saturating_mul(values_per_key * elements_per_value);
    if output.count != expected {
        bail!("its {} keys need {expected} values, but it has {}", times.len(), output.count);
    }
    let mut values = output.floats(None)?;
    for (value, sign) in values.iter_mut().zip(signs.iter().cycle()) {
        *value *= sign;
    }
    Ok(Keys { interpolation, times, values })
}
