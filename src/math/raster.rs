//! What the rasteriser decides: which way a triangle faces, and what its attributes are at a pixel.

use std::fmt;

use glam::{DMat3, Vec2, Vec4Swizzles};

use super::{Attribute, ClipVertex};

/// The order of a triangle's vertices as seen on the screen. [`facing`] finds it.
#[doc(alias("FrontCounterClockwise", "VkFrontFace"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Winding {
    /// Direct3D's front face.
    #[default]
    Clockwise,
    /// The front face of OpenGL, Vulkan and glTF.
    CounterClockwise,
}

impl fmt::Display for Winding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Clockwise => "clockwise",
            Self::CounterClockwise => "counter-clockwise",
        })
    }
}

/// Which faces are left undrawn.
///
/// ```
/// use southpaw::math::{Cull, Winding};
///
/// let front = Winding::Clockwise;
/// assert!(Cull::Back.removes(Winding::CounterClockwise, front));
/// assert!(!Cull::Back.removes(Winding::Clockwise, front));
/// ```
#[doc(alias("D3D12_CULL_MODE", "VkCullModeFlags"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Cull {
    /// Both sides are drawn.
    None,
    /// Only back faces are drawn.
    Front,
    /// Only front faces are drawn, which is safe on a closed mesh.
    #[default]
    Back,
}

impl Cull {
    /// Whether a triangle with this `winding` is culled, when front faces wind as `front` does.
    pub fn removes(self, winding: Winding, front: Winding) -> bool {
        match self {
            Self::None => false,
            Self::Front => winding == front,
            Self::Back => winding != front,
        }
    }
}

/// How a polygon in pixel coordinates (Y down) winds, or `None` if it has no area.
///
/// ```
/// use southpaw::glam::vec2;
/// use southpaw::math::{Winding, facing};
///
/// assert_eq!(facing(&[vec2(0.0, 0.0), vec2(8.0, 0.0), vec2(0.0, 8.0)]), Some(Winding::Clockwise));
/// ```
pub fn facing(polygon: &[Vec2]) -> Option<Winding> {
    match signed_area(polygon) {
        area if area > 0.0 => Some(Winding::Clockwise),
        area if area < 0.0 => Some(Winding::CounterClockwise),
        _ => None,
    }
}

/// The area in square pixels, positive for a clockwise polygon.
pub(super) fn signed_area(polygon: &[Vec2]) -> f64 {
    // The polygon is cut into a fan of triangles about its first vertex.
    let spoke = |i: usize| polygon[i].as_dvec2() - polygon[0].as_dvec2();
    (2..polygon.len()).map(|i| spoke(i - 1).perp_dot(spoke(i)) / 2.0).sum()
}

/// A triangle's attributes at a point in normalised device coordinates, corrected for perspective.
///
/// This equals blending `a / w` and `1 / w` linearly on the screen and dividing, but also holds for a
/// triangle that reaches behind the eye. Beyond the edges it extrapolates. It gives `None` for a triangle
/// seen edge-on, and where the line of sight misses the triangle's plane. Depth needs no such correction:
/// `z / w` is linear on the screen.
///
/// ```
/// use southpaw::glam::{Vec2, vec4};
/// use southpaw::math::{ClipVertex, interpolate};
///
/// // Halfway across the screen is only a quarter of the way to a vertex three times as far away.
/// let triangle = [
///     ClipVertex::new(vec4(-1.0, 0.0, 0.0, 1.0), 0.0_f32),
///     ClipVertex::new(vec4(0.0, 1.0, 0.0, 1.0), 0.0),
///     ClipVertex::new(vec4(3.0, 0.0, 2.0, 3.0), 1.0),
/// ];
/// assert_eq!(interpolate(triangle, Vec2::ZERO), Some(0.25));
/// ```
pub fn interpolate<A: Attribute>(triangle: [ClipVertex<A>; 3], ndc: Vec2) -> Option<A> {
    let [a, b, c] = triangle.map(|vertex| vertex.position.as_dvec4().xyw());
    // Solving for the mix of the three (x, y, w) that gives (ndc, 1) yields each vertex's barycentric weight
    // divided by the pixel's w. The weights add up to 1, so the sum of these is 1 / w.
    let over_w = DMat3::from_cols(a, b, c).try_inverse()? * ndc.as_dvec2().extend(1.0);
    let one_over_w = over_w.element_sum();
    let weights = (over_w / one_over_w).as_vec3();
    let [a, b, c] = triangle.map(|vertex| vertex.attributes);
    (one_over_w > 0.0 && weights.is_finite()).then(|| a * weights.x + b * weights.y + c * weights.z)
}
