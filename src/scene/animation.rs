//! Key frames, laid out and interpolated as glTF defines them. A [`Pose`](super::Pose) plays them.

use std::array;

use glam::{Quat, Vec3, Vec4};

/// An animation clip: channels that play together.
///
/// ```
/// use southpaw::glam::{Quat, Vec3};
/// use southpaw::scene::{Animation, Channel, Scene};
///
/// let mut scene = Scene::default();
/// let door = scene.add_node(None, Vec3::ZERO, None);
/// let swing = Channel::rotations(door, [(0.0, Quat::IDENTITY), (2.0, Quat::from_rotation_y(1.5))]);
/// scene.animations.push(Animation::new("open", vec![swing]));
/// assert_eq!(scene.animations[0].duration(), 2.0);
/// ```
#[doc(alias = "clip")]
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Animation {
    /// What a program finds it by. It is also shown in messages.
    pub name: String,
    /// Where two drive the same property of a node, the later one wins.
    pub channels: Vec<Channel>,
}

impl Animation {
    /// An animation of these channels.
    pub fn new(name: &str, channels: Vec<Channel>) -> Self {
        Self { name: name.into(), channels }
    }

    /// The time of the last key, in seconds.
    pub fn duration(&self) -> f32 {
        self.channels.iter().filter_map(|channel| channel.times.last().copied()).fold(0.0, f32::max)
    }
}

/// Where an animation that loops is at `time`. The duration itself is the end, not the start.
pub(super) fn wrap(time: f32, duration: f32) -> f32 {
    let wrapped = if time == duration { time } else { time.rem_euclid(duration) };
    if wrapped.is_finite() { wrapped } else { 0.0 }
}

/// What a channel changes in its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// Three floats a value.
    Translation,
    /// A quaternion: x, y, z, w.
    Rotation,
    /// Three floats a value.
    Scale,
    /// One float for each morph target.
    Weights,
}

/// How a channel gets from one key to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// It holds each value until the next key.
    Step,
    /// At constant speed: along a line, or along the shorter arc for a rotation.
    #[default]
    Linear,
    /// Along a Hermite spline. A key is an in-tangent, a value and an out-tangent; tangents are per second.
    CubicSpline,
}

/// The keys of one property of one node. Before the first key and after the last, it stands still.
///
/// [`Animation`] has an example.
#[doc(alias("track", "keyframes"))]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Index into [`Scene::nodes`](super::Scene).
    pub node: usize,
    /// What changes.
    pub property: Property,
    /// What happens between keys.
    pub interpolation: Interpolation,
    /// Each key's time in seconds, never decreasing.
    pub times: Vec<f32>,
    /// Each key's floats, back to back.
    pub values: Vec<f32>,
}

impl Channel {
    /// A channel that drives `property` of the node at that index. [`Scene::validate`](super::Scene::validate)
    /// refuses it if the values do not fit the keys.
    pub fn new(
        node: usize,
        property: Property,
        interpolation: Interpolation,
        times: Vec<f32>,
        values: Vec<f32>,
    ) -> Self {
        Self { node, property, interpolation, times, values }
    }

    /// Moves a node in straight lines between keys. Each key is a time in seconds and a position.
    pub fn translations(node: usize, keys: impl IntoIterator<Item = (f32, Vec3)>) -> Self {
        Self::linear(node, Property::Translation, keys.into_iter().map(|(time, to)| (time, to.to_array())))
    }

    /// Turns a node along the shorter arc between keys. Each key is a time in seconds and a rotation.
    pub fn rotations(node: usize, keys: impl IntoIterator<Item = (f32, Quat)>) -> Self {
        Self::linear(node, Property::Rotation, keys.into_iter().map(|(time, to)| (time, to.to_array())))
    }

    /// Scales a node evenly between keys. Each key is a time in seconds and a scale.
    pub fn scales(node: usize, keys: impl IntoIterator<Item = (f32, Vec3)>) -> Self {
        Self::linear(node, Property::Scale, keys.into_iter().map(|(time, to)| (time, to.to_array())))
    }

    fn linear<const N: usize>(
        node: usize,
        property: Property,
        keys: impl Iterator<Item = (f32, [f32; N])>,
    ) -> Self {
        let (times, values): (Vec<f32>, Vec<[f32; N]>) = keys.unzip();
        Self::new(node, property, Interpolation::Linear, times, values.into_flattened())
    }

    /// The floats in one value, or `None` if there are no keys or the values do not fit them.
    pub(super) fn width(&self) -> Option<usize> {
        let count = self.times.len() * if self.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        let width = self.values.len().checked_div(count)?;
        let fits = match self.property {
            Property::Translation | Property::Scale => width == 3,
            Property::Rotation => width == 4,
            Property::Weights => true,
        };
        (fits && width * count == self.values.len()).then_some(width)
    }

    /// The channel at `time`, or `None` if it is malformed.
    pub(super) fn sample(&self, time: f32) -> Option<Sample<'_>> {
        let width = self.width()?;
        let passed = self.times.partition_point(|&key| key <= time);
        let (from, to) = (passed.saturating_sub(1), passed.min(self.times.len() - 1));
        let span = self.times[to] - self.times[from];
        let t = if span > 0.0 { (time - self.times[from]) / span } else { 0.0 };
        let stride = self.values.len() / self.times.len();
        let [from, to] = [from, to].map(|key| &self.values[key * stride..][..stride]);
        Some(Sample { interpolation: self.interpolation, width, from, to, span, t })
    }
}

/// A moment between two keys. It borrows them, so that any number of weights needs no allocation.
pub(super) struct Sample<'a> {
    interpolation: Interpolation,
    width: usize,
    from: &'a [f32],
    to: &'a [f32],
    /// Seconds between the keys.
    span: f32,
    /// From 0 at the first key to 1 at the second.
    t: f32,
}

impl Sample<'_> {
    pub(super) fn floats(&self) -> impl Iterator<Item = f32> {
        (0..self.width).map(|i| self.float(i))
    }

    pub(super) fn vector(&self) -> Vec3 {
        Vec3::from_array(array::from_fn(|i| self.float(i)))
    }

    pub(super) fn rotation(&self) -> Quat {
        // Quantised keys are only nearly of unit length, and a spline leaves the unit sphere.
        let unit = |xyzw: Vec4| Quat::from_vec4(xyzw.normalize_or(Vec4::W));
        if self.interpolation == Interpolation::Linear {
            unit(Vec4::from_slice(self.from)).slerp(unit(Vec4::from_slice(self.to)), self.t)
        } else {
            unit(Vec4::from_array(array::from_fn(|i| self.float(i))))
        }
    }

    fn float(&self, i: usize) -> f32 {
        let Self { width, from, to, span, t, .. } = *self;
        match self.interpolation {
            Interpolation::Step => from[i],
            Interpolation::Linear => from[i] * (1.0 - t) + to[i] * t,
            Interpolation::CubicSpline => {
                let (start, leaving) = (from[width + i], from[2 * width + i]);
                let (arriving, end) = (to[i], to[width + i]);
                let (s, ease) = (1.0 - t, t * t * (3.0 - 2.0 * t));
                start * (1.0 - ease) + end * ease + span * s * t * (s * leaving - t * arriving)
            }
        }
    }
}
