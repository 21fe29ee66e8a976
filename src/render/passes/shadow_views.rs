//! What each square of the shadow atlas looks at: a cascade of a directional light, the cone of a spot light, or one
//! face of the cube round a point light.

use glam::{Mat4, Vec3};

use super::cascades::{BORDER, Cascade};
use super::lights::PlacedLight;
use crate::math;
use crate::scene::LightKind;

/// A perspective view cannot span a half-space. Further than this from its axis, in radians, a spot casts no shadow.
const WIDEST_SPOT: f32 = 1.35;
/// The near plane, as a share of the distance that the light must reach. With reversed float depth, it can be very
/// near at no cost.
const NEAR: f32 = 1e-5;
/// A point light's views, in the order of `cube_face` in `shaders/scene/shadows.glsl`.
pub(super) const CUBE_FACES: [(&str, Vec3); 6] = [
    ("point light, +X", Vec3::X),
    ("point light, -X", Vec3::NEG_X),
    ("point light, +Y", Vec3::Y),
    ("point light, -Y", Vec3::NEG_Y),
    ("point light, +Z", Vec3::Z),
    ("point light, -Z", Vec3::NEG_Z),
];

pub(super) struct ShadowView {
    pub name: &'static str,
    /// Takes positions measured from `origin` to clip space, with reversed depth.
    pub to_clip: Mat4,
    pub origin: Vec3,
    pub direction: Vec3,
    /// Its width in the world. For a spot or point light, that is measured at a distance of 1.
    pub width: f32,
    pub is_directional: bool,
}

impl ShadowView {
    pub fn of_cascade(name: &'static str, cascade: Cascade, eye: Vec3) -> Self {
        let to_clip =
            Mat4::from_scale(cascade.scale()) * Mat4::from_translation(-cascade.corner()) * cascade.rotation;
        let direction = cascade.rotation.row(2).truncate();
        Self { name, to_clip, origin: eye, direction, width: 2.0 * cascade.half_width, is_directional: true }
    }

    /// Adds the views of a spot or point light, whose shadows matter as far away as `reach`.
    pub fn add_perspective(views: &mut Vec<Self>, placed: &PlacedLight, reach: f32) {
        // `half_width` is what the view must cover at a distance of 1.
        let view = |name: &'static str, direction: Vec3, half_width: f32| {
            let half_width = half_width * BORDER;
            let projection =
                math::perspective_infinite_reversed(2.0 * half_width.atan(), 1.0, NEAR * reach).ok()?;
            let to_clip = projection * math::look_to(Vec3::ZERO, direction, Vec3::Y).ok()?;
            let (origin, width) = (placed.position, 2.0 * half_width);
            Some(Self { name, to_clip, origin, direction, width, is_directional: false })
        };
        if let LightKind::Spot { outer_angle, .. } = placed.light.kind {
            views.extend(view("spot light", placed.direction, outer_angle.clamp(0.01, WIDEST_SPOT).tan()));
        } else {
            views.extend(CUBE_FACES.into_iter().filter_map(|(name, axis)| view(name, axis, 1.0)));
        }
    }

    /// Whether its light comes down to a level at this height.
    pub fn is_above(&self, height: f32) -> bool {
        if self.is_directional { self.direction.y < 0.0 } else { self.origin.y > height }
    }
}
