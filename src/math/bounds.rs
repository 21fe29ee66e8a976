//! Boxes that bound things, and rays that pick them.

use glam::{BVec3, Mat4, Vec3};

/// An axis-aligned bounding box. The default is [`EMPTY`](Self::EMPTY).
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::Aabb;
///
/// let bounds = Aabb::from_points([Vec3::ZERO, Vec3::new(2.0, 4.0, 4.0)]);
/// assert_eq!(bounds.center(), Vec3::new(1.0, 2.0, 2.0));
/// assert_eq!(bounds.radius(), 3.0);
/// ```
#[doc(alias = "BoundingBox")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aabb {
    /// The corner with the lowest coordinates.
    pub min: Vec3,
    /// The corner with the highest coordinates.
    pub max: Vec3,
}

impl Aabb {
    /// The box that holds nothing, and leaves any other unchanged in a [`union`](Self::union).
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    /// The smallest box around the points. Those that hold a NaN are passed over.
    #[doc(alias = "CreateFromPoints")]
    pub fn from_points(points: impl IntoIterator<Item = Vec3>) -> Self {
        let boxes = points.into_iter().filter(|point| !point.is_nan()).map(|p| Self { min: p, max: p });
        boxes.fold(Self::EMPTY, Self::union)
    }

    /// The smallest box around both.
    #[doc(alias = "CreateMerged")]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Whether the box holds no point at all. A box around a single point is not empty.
    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    /// The middle, or the origin if the box is empty.
    pub fn center(&self) -> Vec3 {
        if self.is_empty() { Vec3::ZERO } else { self.min * 0.5 + self.max * 0.5 }
    }

    /// The length of each side, or zero if the box is empty.
    pub fn size(&self) -> Vec3 {
        if self.is_empty() { Vec3::ZERO } else { self.max - self.min }
    }

    /// Half the diagonal: the radius of the sphere through the corners.
    pub fn radius(&self) -> f32 {
        (self.size().as_dvec3().length() / 2.0) as f32
    }

    /// The corners. Bits 0, 1 and 2 of the index choose the higher x, y and z.
    #[doc(alias = "GetCorners")]
    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|i| {
            Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min)
        })
    }

    /// The smallest box around this one after an affine transform.
    #[must_use]
    pub fn transformed(&self, matrix: Mat4) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self::from_points(self.corners().map(|corner| (matrix * corner.extend(1.0)).truncate()))
    }
}

impl Default for Aabb {
    fn default() -> Self {
        Self::EMPTY
    }
}

/// The points `origin + t · direction` for `t ≥ 0`.
///
/// The direction need not have length 1, so a ray taken into an object's local space keeps its `t`.
/// [`Viewport::ray`](super::Viewport::ray) gives the ray through a pixel.
///
/// ```
/// use southpaw::glam::{Vec3, vec3};
/// use southpaw::math::Ray;
///
/// let ray = Ray { origin: Vec3::ZERO, direction: Vec3::Z };
/// let triangle = [vec3(0.0, 1.0, 5.0), vec3(1.0, -1.0, 5.0), vec3(-1.0, -1.0, 5.0)];
/// assert_eq!(ray.hit_triangle(triangle), Some(5.0));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ray {
    /// Where the ray starts.
    pub origin: Vec3,
    /// How far it goes for each unit of `t`.
    pub direction: Vec3,
}

impl Ray {
    /// The `t` at which the ray meets either side of a triangle, edges included (Möller and Trumbore).
    #[doc(alias("TriangleTests", "intersectRayTriangle"))]
    pub fn hit_triangle(&self, triangle: [Vec3; 3]) -> Option<f32> {
        let [a, b, c] = triangle.map(|vertex| vertex.as_dvec3());
        let direction = self.direction.as_dvec3();
        let offset = self.origin.as_dvec3() - a;

        // Cramer's rule solves origin + t · direction = a + u · (b − a) + v · (c − a). For a ray that is
        // parallel to the triangle the determinant is zero, and the infinities or NaNs fail the last line.
        let p = direction.cross(c - a);
        let q = offset.cross(b - a);
        let determinant = (b - a).dot(p);
        let u = offset.dot(p) / determinant;
        let v = direction.dot(q) / determinant;
        let t = (c - a).dot(q) / determinant;
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t >= 0.0).then_some(t as f32)
    }

    /// Whether the ray meets the box, or starts inside it.
    pub fn hits_box(&self, bounds: &Aabb) -> bool {
        if bounds.is_empty() || !self.origin.is_finite() || !self.direction.is_finite() {
            return false;
        }
        // The slab test: on each axis the ray is between the box's two sides for some range of `t`, and it
        // meets the box if those three ranges overlap.
        let (mut enter, mut leave) = (0.0, f64::INFINITY);
        for axis in 0..3 {
            let step = f64::from(self.direction[axis]);
            let [low, high] =
                [bounds.min, bounds.max].map(|side| f64::from(side[axis]) - f64::from(self.origin[axis]));
            if step != 0.0 {
                let (a, b) = (low / step, high / step);
                enter = a.min(b).max(enter);
                leave = a.max(b).min(leave);
            } else if low > 0.0 || high < 0.0 {
                return false;
            }
        }
        enter <= leave
    }
}
