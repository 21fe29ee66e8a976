//! Lights with no area. A node gives a light its place, and it shines along the node's +Z.

use crate::math::Color;

/// Where a light's rays go.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays from far away.
    Directional,
    /// Every way from a point.
    Point,
    /// A cone from a point.
    Spot {
        /// Radians from the axis at which the light starts to fade.
        inner_angle: f32,
        /// Radians from the axis at which it is gone.
        outer_angle: f32,
    },
}

/// A light. An irradiance of π makes a white diffuse surface that faces it as bright as 1.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::Color;
/// use southpaw::scene::{Light, LightKind, Scene};
///
/// let mut lamp = Light::new(LightKind::Spot { inner_angle: 0.3, outer_angle: 0.5 }, Color::WHITE, 40.0);
/// lamp.range = Some(10.0);
/// let mut scene = Scene::default();
/// scene.add_light(lamp, Vec3::Y * 4.0, Vec3::NEG_Y);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// Where its rays go.
    pub kind: LightKind,
    /// Linear colour.
    pub color: Color,
    /// Irradiance: anywhere for a directional light, and at distance 1 for the others.
    pub intensity: f32,
    /// The distance at which a point or spot light has faded to nothing. Only pixels within it pay for the light.
    pub range: Option<f32>,
    /// Whether it casts shadows. A point light draws the scene six times to find them.
    pub shadows: bool,
}

impl Light {
    /// A light of unlimited range that casts shadows.
    pub fn new(kind: LightKind, color: Color, intensity: f32) -> Self {
        Self { kind, color, intensity, range: None, shadows: true }
    }
}
