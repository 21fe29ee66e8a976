//! Reads a projection matrix of unknown origin, whose handedness and depth range may be anything.

use glam::Mat4;

use crate::math::Convention;

/// What a trace reads back from its projection matrix, by the rules of its convention.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TracedProjection {
    /// The vertical field of view, or `None` for a parallel projection.
    pub fov_y: Option<f32>,
    /// The distance to the near plane.
    pub near: f32,
    /// The distance to the far plane, or infinity. Unless depth is reversed, a perspective keeps few of its
    /// digits.
    pub far: f32,
    /// Whether the near plane has depth 1.
    pub reversed: bool,
}

impl TracedProjection {
    /// `None` if the matrix is not a [`Lens`], or has no near plane.
    pub(super) fn new(projection: Mat4, convention: Convention) -> Option<Self> {
        let lens = Lens::new(projection).filter(|lens| lens.y_scale != 0.0)?;
        let reversed = depth_is_reversed(projection);
        let least_depth = if convention.has_symmetric_depth() { -1.0 } else { 0.0 };
        let (near_depth, far_depth) = if reversed { (1.0, least_depth) } else { (least_depth, 1.0) };
        // Adding zero turns -0 into 0.
        let near = lens.distance_at(near_depth) as f32 + 0.0;
        let far = lens.distance_at(far_depth) as f32;
        let has_near_plane = near.is_finite() && (near > 0.0 || !lens.is_perspective());
        has_near_plane.then(|| Self {
            fov_y: lens.is_perspective().then(|| lens.fov_y() as f32),
            near,
            // With no far plane, the last depth is never reached, and solving for it can give a negative distance.
            far: if far > near { far } else { f32::INFINITY },
            reversed,
        })
    }
}

/// The entries that matter of a projection with no camera multiplied into it.
#[derive(Clone, Copy)]
pub(super) struct Lens {
    pub(super) x_scale: f64,
    pub(super) y_scale: f64,
    /// How much of z is added to y, which is how a perspective is put off centre.
    z_to_y: f64,
    pub(super) y_offset: f64,
    pub(super) z_scale: f64,
    z_offset: f64,
    /// `w = z_to_w · z + w_offset`, where exactly one of the two is zero.
    z_to_w: f64,
    w_offset: f64,
}

impl Lens {
    /// `None` for the identity, which means that the vertices are in clip space already, and for any matrix
    /// that is not a plain perspective, orthographic or oblique projection.
    pub(super) fn new(projection: Mat4) -> Option<Self> {
        let [[x_scale, 0.0, 0.0, 0.0], [0.0, y_scale, 0.0, 0.0], [_, z_to_y, z_scale, z_to_w], translation] =
            projection.as_dmat4().to_cols_array_2d()
        else {
            return None;
        };
        let [_, y_offset, z_offset, w_offset] = translation;
        let lens = Self { x_scale, y_scale, z_to_y, y_offset, z_scale, z_offset, z_to_w, w_offset };
        (projection != Mat4::IDENTITY && (z_to_w == 0.0) != (w_offset == 0.0)).then_some(lens)
    }

    pub(super) fn is_perspective(self) -> bool {
        self.z_to_w != 0.0
    }

    /// Whether the camera looks along +Z. An orthographic projection is taken not to be reversed.
    pub(super) fn is_left_handed(self) -> bool {
        if self.is_perspective() { self.z_to_w > 0.0 } else { self.z_scale > 0.0 }
    }

    /// The angle between a perspective's bottom and top planes, on which y / w is -1 and 1.
    fn fov_y(self) -> f64 {
        let angle_to = |edge: f64| ((edge * self.z_to_w - self.z_to_y) / self.y_scale).atan();
        (angle_to(1.0) - angle_to(-1.0)).abs()
    }

    /// The distance ahead of the eye of a view-space z.
    pub(super) fn distance(self, z: f64) -> f64 {
        if self.is_left_handed() { z } else { -z }
    }

    /// The distance at which the depth after the divide is `depth`.
    pub(super) fn distance_at(self, depth: f64) -> f64 {
        self.distance((depth * self.w_offset - self.z_offset) / (self.z_scale - depth * self.z_to_w))
    }

    /// The fewest significant digits that a near plane at `depth` can have been typed with: none for a
    /// distance of zero, and 7 for one that no short number explains.
    pub(super) fn digits_at(self, depth: f64) -> i32 {
        let gives_depth = |distance: f64| {
            let z = self.distance(distance);
            ((self.z_scale * z + self.z_offset) / (self.z_to_w * z + self.w_offset) - depth).abs() < 3e-6
        };
        if gives_depth(0.0) {
            return 0;
        }
        let distance = self.distance_at(depth);
        let rounded = |digits: i32| {
            let unit = 10_f64.powf(distance.abs().log10().floor() + f64::from(1 - digits));
            (distance / unit).round() * unit
        };
        (1..7).find(|&digits| gives_depth(rounded(digits))).unwrap_or(7)
    }
}

/// Whether a perspective projection's depth falls with distance, with or without a camera multiplied in.
pub(super) fn depth_is_reversed(projection: Mat4) -> bool {
    // In clip space z = a · w + b, so depth is a + b / w, which falls with distance if b > 0. From the rows'
    // first three entries, a = (z · w) / (w · w), and from their last, b = z.w − a · w.w. Both sides below are
    // multiplied by w · w.
    let (z, w) = (projection.row(2).as_dvec4(), projection.row(3).as_dvec4());
    z.w * w.truncate().length_squared() > z.truncate().dot(w.truncate()) * w.w
}
