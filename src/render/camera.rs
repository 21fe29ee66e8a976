//! Where a scene is seen from. The depth range follows from the scene, so a model of any size fits.

use glam::{Mat4, Vec2, Vec3, Vec4};

use crate::math::{self, Aabb};
use crate::scene::Lens;

/// The nearest that the near plane comes, as a share of the distance to the far plane.
const NEAREST: f32 = 1e-5;

/// A view and a lens, with no near or far plane to choose.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::{self, Aabb};
/// use southpaw::render::Camera;
///
/// let camera = Camera::perspective(math::look_at(Vec3::Z * -5.0, Vec3::ZERO, Vec3::Y)?, 1.0);
/// let bounds = Aabb::from_points([Vec3::NEG_ONE, Vec3::ONE]);
/// let world_to_clip = camera.world_to_clip(1.5, bounds)?;
/// let depths = bounds.corners().map(|corner| world_to_clip.project_point3(corner).z);
/// assert!(depths.iter().all(|depth| (0.0..1.0).contains(depth)));
/// # Ok::<(), math::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    view: Mat4,
    lens: Lens,
}

impl Camera {
    /// A perspective camera with a vertical field of view in radians. `view` is as from [`math::look_at`].
    pub fn perspective(view: Mat4, fov_y: f32) -> Self {
        Self { view, lens: Lens::Perspective { fov_y } }
    }

    /// A parallel camera that shows `height` of the world, including what is behind the eye.
    pub fn orthographic(view: Mat4, height: f32) -> Self {
        Self { view, lens: Lens::Orthographic { height } }
    }

    /// The projection alone, with depths from 0 to 1 that enclose `bounds`.
    ///
    /// # Errors
    ///
    /// If the aspect, the field of view or the height is impossible.
    pub fn projection(&self, aspect: f32, bounds: Aabb) -> math::Result<Mat4> {
        let [near, far] = self.depth_range(bounds);
        match self.lens {
            Lens::Perspective { fov_y } => math::perspective(fov_y, aspect, near, far),
            Lens::Orthographic { height } => math::orthographic(height * aspect, height, near, far),
        }
    }

    /// [`projection`](Self::projection) times the view, for picking and tracing.
    ///
    /// It puts points on the same pixels as the renderer does, but the renderer reverses depth.
    ///
    /// # Errors
    ///
    /// As [`projection`](Self::projection).
    pub fn world_to_clip(&self, aspect: f32, bounds: Aabb) -> math::Result<Mat4> {
        Ok(self.projection(aspect, bounds)? * self.view)
    }

    /// The camera as one frame uses it.
    pub(super) fn resolve(&self, aspect: f32, bounds: Aabb) -> math::Result<ResolvedCamera> {
        let [near, far] = self.depth_range(bounds);
        let (projection, perspective) = match self.lens {
            Lens::Perspective { fov_y } => (math::perspective_reversed(fov_y, aspect, near, far)?, true),
            Lens::Orthographic { .. } => (REVERSE_DEPTH * self.projection(aspect, bounds)?, false),
        };
        let view_to_world = math::inverse(self.view)?;
        Ok(ResolvedCamera { view: self.view, view_to_world, projection, perspective, near, far })
    }

    fn depth_range(&self, bounds: Aabb) -> [f32; 2] {
        let seen = bounds.transformed(self.view);
        // The margin keeps a flat or empty scene from closing the range, and rounding from clipping it.
        let margin = 0.01 * seen.radius().max(seen.center().z.abs());
        if margin <= 0.0 {
            return [0.1, 1.0];
        }
        let (near, far) = (seen.min.z - margin, seen.max.z + margin);
        match self.lens {
            Lens::Perspective { .. } => [near.max(NEAREST * far.max(margin)), far.max(margin)],
            Lens::Orthographic { .. } => [near, far],
        }
    }
}

/// Takes a parallel projection's depth from `z` to `1 - z`.
pub(super) const REVERSE_DEPTH: Mat4 =
    Mat4::from_cols(Vec4::X, Vec4::Y, Vec4::NEG_Z, Vec4::new(0.0, 0.0, 1.0, 1.0));

/// A camera fitted to a viewport and a scene.
pub(crate) struct ResolvedCamera {
    pub view: Mat4,
    pub view_to_world: Mat4,
    /// Depth is reversed: 1 at `near` and 0 at `far`, where floats are densest.
    pub projection: Mat4,
    pub perspective: bool,
    pub near: f32,
    pub far: f32,
}

impl ResolvedCamera {
    pub fn position(&self) -> Vec3 {
        self.view_to_world.w_axis.truncate()
    }

    /// Half the width and height of what is seen at this depth.
    pub fn half_size(&self, depth: f32) -> Vec2 {
        let scale = Vec2::new(self.projection.x_axis.x, self.projection.y_axis.y);
        (if self.perspective { depth } else { 1.0 }) / scale
    }

    /// The world's corners of what is seen between two depths.
    pub fn slice(&self, depths: [f32; 2]) -> impl Iterator<Item = Vec3> {
        depths.into_iter().flat_map(move |depth| {
            [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(|corner| {
                self.view_to_world
                    .transform_point3((Vec2::from(corner) * self.half_size(depth)).extend(depth))
            })
        })
    }
}
