//! Bézier curves, and paths of them that can be travelled at even speed.

use glam::Vec3;

use super::error::finite;
use super::{Error, Result};

/// A path measures each curve in this many equal steps of its parameter.
const STEPS: usize = 32;

/// A cubic Bézier curve. It runs from its first point to its last, and leans towards the two between.
///
/// ```
/// use southpaw::glam::{Vec3, vec3};
/// use southpaw::math::Bezier;
///
/// let arch = Bezier::new([Vec3::ZERO, vec3(0.0, 4.0, 0.0), vec3(2.0, 4.0, 0.0), vec3(2.0, 0.0, 0.0)]);
/// assert_eq!(arch.point(0.5), vec3(1.0, 3.0, 0.0));
/// assert_eq!(arch.tangent(0.5), Vec3::X);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bezier {
    /// The control points.
    pub points: [Vec3; 4],
}

impl Bezier {
    /// The curve with these control points.
    pub const fn new(points: [Vec3; 4]) -> Self {
        Self { points }
    }

    /// The quadratic curve with these control points, which a cubic can follow exactly.
    pub fn quadratic([start, control, end]: [Vec3; 3]) -> Self {
        Self::new([start, start.lerp(control, 2.0 / 3.0), end.lerp(control, 2.0 / 3.0), end])
    }

    /// The point at `t`, which is 0 at the start and 1 at the end.
    ///
    /// Equal steps of `t` are not equal distances. [`BezierPath`] goes by distance.
    pub fn point(&self, t: f32) -> Vec3 {
        // De Casteljau's construction: each round interpolates between the points of the round before.
        let [a, b, c, d] = self.points;
        let [ab, bc, cd] = [a.lerp(b, t), b.lerp(c, t), c.lerp(d, t)];
        ab.lerp(bc, t).lerp(bc.lerp(cd, t), t)
    }

    /// How fast [`point`](Self::point) changes with `t`.
    pub fn derivative(&self, t: f32) -> Vec3 {
        let [a, b, c, d] = self.points;
        let [ab, bc, cd] = [b - a, c - b, d - c];
        3.0 * ab.lerp(bc, t).lerp(bc.lerp(cd, t), t)
    }

    /// The unit direction of travel at `t`. It is zero only if all four points coincide.
    pub fn tangent(&self, t: f32) -> Vec3 {
        // Where control points coincide, the derivative can be zero. The second derivative then gives the
        // direction, or failing that the third. At the curve's end the second is negated, because a curve
        // that slows to a stop accelerates backwards.
        let [a, b, c, d] = self.points;
        let [ab, bc, cd] = [b - a, c - b, d - c];
        let second = (bc - ab).lerp(cd - bc, t);
        let third = (cd - bc) - (bc - ab);
        let candidates = [self.derivative(t), if t < 1.0 { second } else { -second }, third];
        let direction = candidates.into_iter().find_map(|vector| vector.as_dvec3().try_normalize());
        direction.unwrap_or_default().as_vec3()
    }

    /// The length between two nearby values of `t`, by Gauss-Legendre quadrature with three points.
    fn length_between(&self, from: f64, to: f64) -> f64 {
        let middle = from.midpoint(to);
        let half = (to - from) / 2.0;
        let offset = half * 0.6_f64.sqrt();
        let speed = |t: f64| self.derivative(t as f32).as_dvec3().length();
        half * (5.0 * speed(middle - offset) + 8.0 * speed(middle) + 5.0 * speed(middle + offset)) / 9.0
    }
}

/// Curves end to end, with arc-length parameterisation: a place is given by the distance travelled, so even
/// steps give even speed.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::{self, BezierPath};
///
/// let track = BezierPath::closed_through(&[Vec3::X, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Z])?;
/// assert!(track.point_at(track.length() / 4.0).abs_diff_eq(Vec3::Z, 1e-4));
/// assert!(track.tangent_at(0.0).abs_diff_eq(Vec3::Z, 1e-4));
/// # Ok::<(), math::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct BezierPath {
    curves: Vec<Bezier>,
    /// The distance from the path's start to the start of each step of each curve.
    distances: Vec<f64>,
    length: f64,
    is_closed: bool,
}

impl BezierPath {
    /// A path along these curves, in order.
    ///
    /// # Errors
    ///
    /// If a point is not finite, or the path has no length.
    pub fn new(curves: &[Bezier]) -> Result<Self> {
        let points = curves.iter().flat_map(|curve| curve.points);
        finite("a control point", points.flat_map(|point| point.to_array()))?;

        let mut distances = Vec::with_capacity(curves.len() * STEPS);
        let mut length = 0.0;
        for curve in curves {
            for step in 0..STEPS {
                distances.push(length);
                length += curve.length_between(parameter(step), parameter(step + 1));
            }
        }
        if length == 0.0 {
            return Err(Error::Zero("the path's length"));
        }
        if !(length as f32).is_finite() {
            return Err(Error::Overflow);
        }
        let is_closed = curves[0].points[0] == curves[curves.len() - 1].points[3];
        Ok(Self { curves: curves.to_vec(), distances, length, is_closed })
    }

    /// A smooth path through the points, from the first to the last: a Catmull-Rom spline.
    ///
    /// # Errors
    ///
    /// If a point is not finite, or there are not two different ones.
    #[doc(alias = "XMVectorCatmullRom")]
    pub fn through(points: &[Vec3]) -> Result<Self> {
        let last = points.len().saturating_sub(1);
        let curve = |i: usize| {
            catmull_rom([i.saturating_sub(1), i, i + 1, last.min(i + 2)].map(|index| points[index]))
        };
        Self::new(&(0..last).map(curve).collect::<Vec<_>>())
    }

    /// A smooth loop through the points, and back to the first.
    ///
    /// # Errors
    ///
    /// As [`through`](Self::through).
    pub fn closed_through(points: &[Vec3]) -> Result<Self> {
        let count = points.len();
        let curve =
            |i: usize| catmull_rom([i + count - 1, i, i + 1, i + 2].map(|index| points[index % count]));
        Self::new(&(0..count).map(curve).collect::<Vec<_>>())
    }

    /// Its curves, in order.
    pub fn curves(&self) -> &[Bezier] {
        &self.curves
    }

    /// The distance from its start to its end.
    pub fn length(&self) -> f32 {
        self.length as f32
    }

    /// The point at this distance from the start. A path that ends where it starts goes round again, and any
    /// other stops at its ends.
    pub fn point_at(&self, distance: f32) -> Vec3 {
        let (curve, t) = self.locate(distance);
        curve.point(t)
    }

    /// The unit direction of travel at [`point_at`](Self::point_at).
    pub fn tangent_at(&self, distance: f32) -> Vec3 {
        let (curve, t) = self.locate(distance);
        curve.tangent(t)
    }

    /// The curve that a distance falls in, and its parameter there.
    fn locate(&self, distance: f32) -> (&Bezier, f32) {
        // The table narrows `t` down to one of 32 steps, which is 5 bits. Bisection finds one more bit in each
        // halving, and an `f32` holds 24.
        const HALVINGS: usize = 20;

        let distance = f64::from(distance);
        let distance = if self.is_closed { distance.rem_euclid(self.length) } else { distance };
        let index = self.distances.partition_point(|&start| start <= distance).saturating_sub(1);
        let curve = &self.curves[index / STEPS];
        let step = index % STEPS;
        let remaining = distance - self.distances[index];

        let (mut low, mut high) = (parameter(step), parameter(step + 1));
        for _ in 0..HALVINGS {
            let middle = low.midpoint(high);
            if curve.length_between(parameter(step), middle) < remaining {
                low = middle;
            } else {
                high = middle;
            }
        }
        (curve, low as f32)
    }
}

/// The value of `t` at which a step starts.
fn parameter(step: usize) -> f64 {
    step as f64 / STEPS as f64
}

/// The curve between the two middle points. At each it runs parallel to the line between the neighbours.
fn catmull_rom([before, start, end, after]: [Vec3; 4]) -> Bezier {
    Bezier::new([start, start + (end - before) / 6.0, end - (after - start) / 6.0, end])
}
