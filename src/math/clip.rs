//! Clipping to Direct3D's volume: `−w ≤ x ≤ w`, `−w ≤ y ≤ w` and `0 ≤ z ≤ w`.
//!
//! Clipping comes before the divide by w. There, attributes still change linearly along an edge, and a point
//! behind the eye can still be known by its negative w.

use std::ops::{Add, Mul};

use glam::{DVec4, Vec4};

/// Left, right, bottom, top, depth 0 and depth 1. A position is inside where its dot product is not negative.
pub(super) const CLIP_PLANES: [DVec4; 6] = [
    DVec4::new(1.0, 0.0, 0.0, 1.0),
    DVec4::new(-1.0, 0.0, 0.0, 1.0),
    DVec4::new(0.0, 1.0, 0.0, 1.0),
    DVec4::new(0.0, -1.0, 0.0, 1.0),
    DVec4::new(0.0, 0.0, 1.0, 0.0),
    DVec4::new(0.0, 0.0, -1.0, 1.0),
];

/// What a vertex can carry: anything that adds and scales, such as `f32`, a vector or a colour.
pub trait Attribute: Copy + Add<Output = Self> + Mul<f32, Output = Self> {}

impl<T: Copy + Add<Output = T> + Mul<f32, Output = T>> Attribute for T {}

/// A vertex as a vertex shader leaves it.
///
/// ```
/// use southpaw::glam::vec4;
/// use southpaw::math::{ClipVertex, clip_line};
///
/// // The right plane cuts this line in half, so the new end gets half of the attribute.
/// let start = ClipVertex::new(vec4(0.0, 0.0, 0.5, 1.0), 0.0_f32);
/// let end = ClipVertex::new(vec4(2.0, 0.0, 0.5, 1.0), 10.0);
/// assert_eq!(clip_line([start, end]), Some([start, ClipVertex::new(vec4(1.0, 0.0, 0.5, 1.0), 5.0)]));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClipVertex<A> {
    /// The position in clip space.
    pub position: Vec4,
    /// The values that are interpolated with it, such as a colour.
    pub attributes: A,
}

impl<A: Attribute> ClipVertex<A> {
    /// A vertex from its clip-space position and its attributes.
    pub const fn new(position: Vec4, attributes: A) -> Self {
        Self { position, attributes }
    }

    fn distance(&self, plane: DVec4) -> f64 {
        plane.dot(self.position.as_dvec4())
    }

    /// Where the edge to `outside` leaves a plane. Always starting from the inner end gives two triangles
    /// the very same point on an edge that they share.
    fn crossing(self, outside: Self, plane: DVec4) -> Self {
        let t = self.distance(plane) / (self.distance(plane) - outside.distance(plane));
        Self {
            position: self.position.as_dvec4().lerp(outside.position.as_dvec4(), t).as_vec4(),
            attributes: self.attributes * (1.0 - t) as f32 + outside.attributes * t as f32,
        }
    }
}

/// Whether a point survives clipping. The boundary counts as inside.
pub fn clip_point(position: Vec4) -> bool {
    position.is_finite() && CLIP_PLANES.iter().all(|plane| plane.dot(position.as_dvec4()) >= 0.0)
}

/// The part of a line that is inside, in the same direction. A position that is not finite discards it.
pub fn clip_line<A: Attribute>(line: [ClipVertex<A>; 2]) -> Option<[ClipVertex<A>; 2]> {
    if !all_finite(&line) {
        return None;
    }
    CLIP_PLANES.into_iter().try_fold(line, |[a, b], plane| {
        match (a.distance(plane) >= 0.0, b.distance(plane) >= 0.0) {
            (true, true) => Some([a, b]),
            (true, false) => Some([a, a.crossing(b, plane)]),
            (false, true) => Some([b.crossing(a, plane), b]),
            (false, false) => None,
        }
    })
}

/// The part of a triangle that is inside, by Sutherland and Hodgman's method.
///
/// The result is a convex polygon with the same winding, to be drawn as a fan about its first vertex. It is
/// empty if nothing is left, or if a position is not finite.
///
/// ```
/// use southpaw::glam::vec4;
/// use southpaw::math::{ClipVertex, Color, clip_triangle};
///
/// let polygon = clip_triangle([
///     ClipVertex::new(vec4(-0.5, 0.0, 0.5, 1.0), Color::BLACK),
///     ClipVertex::new(vec4(0.0, 2.0, 0.5, 1.0), Color::WHITE),
///     ClipVertex::new(vec4(0.5, 0.0, 0.5, 1.0), Color::BLACK),
/// ]);
/// assert_eq!(polygon.len(), 4);
/// assert_eq!(polygon[1], ClipVertex::new(vec4(-0.25, 1.0, 0.5, 1.0), Color::rgb(0.5, 0.5, 0.5)));
/// ```
#[doc(alias = "Sutherland-Hodgman")]
pub fn clip_triangle<A: Attribute>(triangle: [ClipVertex<A>; 3]) -> Vec<ClipVertex<A>> {
    if !all_finite(&triangle) {
        return Vec::new();
    }
    let polygon =
        CLIP_PLANES.into_iter().fold(triangle.to_vec(), |polygon, plane| keep_inside(&polygon, plane));
    // A triangle that only touches the volume leaves a point or an edge.
    if polygon.len() < 3 { Vec::new() } else { polygon }
}

fn keep_inside<A: Attribute>(polygon: &[ClipVertex<A>], plane: DVec4) -> Vec<ClipVertex<A>> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (from, to) = (a.distance(plane), b.distance(plane));
        if from >= 0.0 {
            kept.push(a);
        }
        // An edge that only ends on the plane does not cross it. That end is kept above, as a vertex.
        if from > 0.0 && to < 0.0 {
            kept.push(a.crossing(b, plane));
        } else if from < 0.0 && to > 0.0 {
            kept.push(b.crossing(a, plane));
        }
    }
    kept
}

fn all_finite<A>(vertices: &[ClipVertex<A>]) -> bool {
    vertices.iter().all(|vertex| vertex.position.is_finite())
}
