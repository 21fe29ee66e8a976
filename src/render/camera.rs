//! Where a scene is seen from. By default the depth range follows from the scene, so any model fits.

use glam::{DMat2, Mat2, Mat3, Mat4, Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles};

use super::draw::cull::Frustum;
use super::live::objects::Objects;
use crate::gpu;
use crate::math::{self, Aabb, Viewport};

/// The nearest that the near plane comes, as a share of the distance to the far plane. That is 1 cm in a scene
/// 1 km deep. Any nearer would leave a 24-bit depth buffer too coarse.
const NEAREST: f32 = 1e-5;

/// A view and a lens. Unless you choose them, the near and far planes are fitted round the scene.
/// A camera that a model's node carries is a [`scene::Camera`](crate::scene::Camera).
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
    /// The distances to the near and far planes, if they were chosen.
    depth_range: Option<[f32; 2]>,
    shift: Vec2,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lens {
    Perspective { fov_y: f32 },
    Orthographic { height: f32 },
    Matrix(Mat4),
}

impl Camera {
    /// A perspective camera with a vertical field of view in radians. `view` is as from [`math::look_at`].
    pub fn perspective(view: Mat4, fov_y: f32) -> Self {
        Self::with_lens(view, Lens::Perspective { fov_y })
    }

    /// A parallel camera that shows `height` of the world, including what is behind the eye.
    pub fn orthographic(view: Mat4, height: f32) -> Self {
        Self::with_lens(view, Lens::Orthographic { height })
    }

    /// A camera with any projection from [`math`], or a product such as `orthographic * cabinet`. The matrix
    /// brings its own aspect and its own near and far planes.
    ///
    /// A perspective projection may be off-centre, reversed or infinite. A parallel one does not show which
    /// end is near, so that is taken to be depth 0.
    pub fn new(view: Mat4, projection: Mat4) -> Self {
        Self::with_lens(view, Lens::Matrix(projection))
    }

    fn with_lens(view: Mat4, lens: Lens) -> Self {
        Self { view, lens, depth_range: None, shift: Vec2::ZERO }
    }

    /// The same camera with near and far planes at these distances. `far` may be infinite.
    #[must_use]
    pub fn with_depth_range(self, near: f32, far: f32) -> Self {
        Self { depth_range: Some([near, far]), ..self }
    }

    /// The same camera with its image slid across the viewport, as by a shift lens. What was in the middle
    /// moves to `shift`, where the viewport runs from -1 to 1 and +Y is up.
    #[must_use]
    pub fn with_shift(self, shift: Vec2) -> Self {
        Self { shift, ..self }
    }

    /// The same camera [shifted](Self::with_shift) to the middle of a part of its viewport, such as the part
    /// that a panel leaves free.
    #[must_use]
    pub fn centered_in(self, part: Viewport, viewport: Viewport) -> Self {
        let middle = |area: Viewport| Vec2::new(area.x + area.width / 2.0, area.y + area.height / 2.0);
        let pixels = middle(part) - middle(viewport);
        self.with_shift(2.0 * pixels / Vec2::new(viewport.width, -viewport.height))
    }

    /// The projection alone. Unless the camera has planes of its own, depths from 0 to 1 enclose `bounds`.
    ///
    /// # Errors
    ///
    /// If the aspect, the field of view, the height, the planes or the shift are impossible.
    pub fn projection(&self, aspect: f32, bounds: Aabb) -> math::Result<Mat4> {
        Ok(self.shift_matrix()? * self.unshifted_projection(aspect, bounds)?)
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

    /// The camera as one frame uses it, and the depth of the farthest object in view.
    pub(super) fn resolve_in(&self, aspect: f32, objects: &Objects) -> gpu::Result<(ResolvedCamera, f32)> {
        let resolve = |camera: Self| {
            camera
                .resolve(aspect, objects.bounds)
                .map_err(|error| gpu::Error::invalid("camera", error.to_string()))
        };
        let fitted = resolve(*self)?;
        let farthest = objects.farthest_in(&fitted.frustum(), fitted.depth_plane());

        let camera = match self.tighter_planes(objects.bounds, farthest, fitted.image_height()) {
            Some([near, far]) => resolve(self.with_depth_range(near, far))?,
            None => fitted,
        };
        Ok((camera, farthest))
    }

    /// Planes for what is in view, if an object out of view has spoilt those that are fitted round the whole scene.
    fn tighter_planes(&self, bounds: Aabb, farthest: f32, image_height: f32) -> Option<[f32; 2]> {
        let [near, far] = self.planes(bounds);
        match self.lens {
            _ if self.depth_range.is_some() => None,
            // A fitted near plane is at least a share of the far one, which could push it out far enough to clip what
            // is in view.
            Lens::Perspective { .. } => {
                let nearer = 2.0 * NEAREST * farthest;
                (near <= NEAREST * far && nearer > 0.0 && nearer < near).then_some([nearer, far])
            }
            // Depth is as coarse as its range is long, so a far plane that is much too far comes in.
            Lens::Orthographic { .. } => {
                let enough = 2.0 * (farthest + image_height) * self.view.row(2).xyz().length();
                (near < enough && 10.0 * enough < far).then_some([near, enough])
            }
            Lens::Matrix(_) => None,
        }
    }

    fn resolve(&self, aspect: f32, bounds: Aabb) -> math::Result<ResolvedCamera> {
        let (view, projection) = match (self.lens, self.planes(bounds)) {
            // Reversing the ordinary matrix would lose most of the far plane's digits.
            (Lens::Perspective { fov_y }, [near, far]) if far != f32::INFINITY => {
                (self.view, math::perspective_reversed(fov_y, aspect, near, far)?)
            }
            (Lens::Matrix(_), _) => straighten(self.view, self.unshifted_projection(aspect, bounds)?)?,
            _ => (self.view, self.unshifted_projection(aspect, bounds)?),
        };
        let perspective = is_perspective(projection);
        // Perspective depth is a + b / z, which falls with distance if b is positive.
        let is_reversed = perspective && projection.w_axis.z > 0.0;
        let reversed = if is_reversed { projection } else { REVERSE_DEPTH * projection };
        let projection = self.shift_matrix()? * reversed;

        let [near, far] = fit_planes(bounds.transformed(view), perspective);
        let window = Window::new(projection);
        let view_to_world = math::inverse(view)?;
        Ok(ResolvedCamera { view, view_to_world, projection, perspective, near, far, window })
    }

    fn planes(&self, bounds: Aabb) -> [f32; 2] {
        let perspective = matches!(self.lens, Lens::Perspective { .. });
        self.depth_range.unwrap_or_else(|| fit_planes(bounds.transformed(self.view), perspective))
    }

    fn unshifted_projection(&self, aspect: f32, bounds: Aabb) -> math::Result<Mat4> {
        let [near, far] = self.planes(bounds);
        match self.lens {
            Lens::Perspective { fov_y } => perspective(fov_y, aspect, near, far),
            Lens::Orthographic { height } => {
                orthographic(Vec2::new(height * aspect, height), near, far, bounds.transformed(self.view))
            }
            Lens::Matrix(matrix) => {
                // The inverse is not needed here, but a matrix that has none is no projection.
                math::inverse(matrix)?;
                match self.depth_range {
                    Some([near, far]) => replace_planes(matrix, near, far, bounds.transformed(self.view)),
                    None => Ok(matrix),
                }
            }
        }
    }

    fn shift_matrix(&self) -> math::Result<Mat4> {
        if !self.shift.is_finite() {
            return Err(math::Error::NotFinite("the shift"));
        }
        Ok(Mat4::from_translation(self.shift.extend(0.0)))
    }
}

/// The distances of near and far planes that enclose a box in view space.
fn fit_planes(seen: Aabb, perspective: bool) -> [f32; 2] {
    // The margin keeps a flat or empty scene from closing the range, and rounding from clipping it.
    let margin = 0.01 * seen.radius().max(seen.center().z.abs());
    if margin <= 0.0 {
        return [0.1, 1.0];
    }
    let (near, far) = (seen.min.z - margin, seen.max.z + margin);
    if perspective { [near.max(NEAREST * far.max(margin)), far.max(margin)] } else { [near, far] }
}

/// A perspective projection whose far plane may be at infinity.
fn perspective(fov_y: f32, aspect: f32, near: f32, far: f32) -> math::Result<Mat4> {
    if far == f32::INFINITY {
        math::perspective_infinite(fov_y, aspect, near)
    } else {
        math::perspective(fov_y, aspect, near, far)
    }
}

/// A parallel projection. Its depth cannot reach to infinity, so such a far plane is put behind `seen`.
fn orthographic(size: Vec2, near: f32, far: f32, seen: Aabb) -> math::Result<Mat4> {
    let [nearest, farthest] = fit_planes(seen, false);
    let far = if far == f32::INFINITY { farthest.max(near) + (farthest - nearest) } else { far };
    math::orthographic(size.x, size.y, near, far)
}

/// Whether a projection's w depends on the point.
fn is_perspective(projection: Mat4) -> bool {
    projection.row(3).xyz() != Vec3::ZERO
}

/// Gives any projection other near and far planes, by replacing the row that makes depth.
fn replace_planes(projection: Mat4, near: f32, far: f32, seen: Aabb) -> math::Result<Mat4> {
    let (turn, straight) = straighten(Mat4::IDENTITY, projection)?;
    let plain = if is_perspective(projection) {
        perspective(1.0, 1.0, near, far)?
    } else {
        orthographic(Vec2::ONE, near, far, seen.transformed(turn))?
    };
    let rows = Mat4::from_cols(straight.row(0), straight.row(1), plain.row(2), straight.row(3));
    Ok(rows.transpose() * turn)
}

/// Moves any turn or offset of the eye out of a projection and into the view, and returns both. The new pair
/// makes the same image. Its view looks along +Z, and its w is z with perspective and 1 without.
fn straighten(view: Mat4, projection: Mat4) -> math::Result<(Mat4, Mat4)> {
    let turn = if is_perspective(projection) {
        // The eye is the one point that a projection gives x = y = w = 0.
        let eye = math::inverse(projection)? * Vec4::Z;
        math::look_to(eye.xyz() / eye.w, projection.row(3).xyz(), Vec3::Y)?
    } else {
        math::look_to(Vec3::ZERO, projection.row(2).xyz(), Vec3::Y)?
    };
    let straight = projection * math::inverse(turn)?;
    let scale = if is_perspective(projection) { straight.z_axis.w } else { straight.w_axis.w };
    Ok((turn * view, straight * scale.recip()))
}

/// Takes a projection's depth from `z` to `1 - z`.
pub(super) const REVERSE_DEPTH: Mat4 =
    Mat4::from_cols(Vec4::X, Vec4::Y, Vec4::NEG_Z, Vec4::new(0.0, 0.0, 1.0, 1.0));

/// A projection's x and y, run backwards. At depth z, the point that lands on `ndc` is at
/// `size * ndc * w + slope * z + offset` in view space.
struct Window {
    /// Its columns lead from the middle of the image to its right and top edges.
    size: Mat2,
    /// How the middle of the image drifts with depth, in an off-centre or oblique projection.
    slope: Vec2,
    offset: Vec2,
}

impl Window {
    fn new(projection: Mat4) -> Self {
        // The determinant of a very wide or very narrow view does not fit an `f32`.
        let [x, y] = [projection.x_axis, projection.y_axis].map(|column| column.xy().as_dvec2());
        let size = DMat2::from_cols(x, y).inverse().as_mat2();
        Self { size, slope: -(size * projection.z_axis.xy()), offset: -(size * projection.w_axis.xy()) }
    }
}

/// A camera fitted to a viewport and a scene.
pub(crate) struct ResolvedCamera {
    pub view: Mat4,
    view_to_world: Mat4,
    /// Depth is reversed: 1 at the near plane and 0 at the far plane, where floats are densest.
    pub projection: Mat4,
    pub perspective: bool,
    /// The depths between which the scene lies, even if the projection has other planes.
    pub near: f32,
    pub far: f32,
    window: Window,
}

impl ResolvedCamera {
    pub fn position(&self) -> Vec3 {
        self.view_to_world.w_axis.truncate()
    }

    /// Takes positions that have the world's axes, but are measured from the eye, to clip space.
    pub fn to_clip(&self) -> Mat4 {
        self.projection * Mat4 { w_axis: Vec4::W, ..self.view }
    }

    /// How much of the world the image spans from bottom to top. With perspective, that is at depth 1.
    pub fn image_height(&self) -> f32 {
        2.0 * self.window.size.y_axis.as_dvec2().length() as f32
    }

    /// The unit direction in which depth is measured.
    pub fn forward(&self) -> Vec3 {
        self.direction_in_world(Vec3::Z)
    }

    /// The plane through the eye from which depth is measured.
    pub fn depth_plane(&self) -> Vec4 {
        self.forward().extend(-self.forward().dot(self.position()))
    }

    /// Right, up and forward, at right angles even if the view is sheared.
    pub fn axes(&self) -> Mat3 {
        let forward = self.forward();
        let up = forward.cross(self.direction_in_world(Vec3::X)).normalize_or_zero();
        Mat3::from_cols(up.cross(forward), up, forward)
    }

    pub fn frustum(&self) -> Frustum {
        Frustum::new(self.projection * self.view)
    }

    /// The depths in view space between which a box in the world may be seen.
    pub fn depths_of(&self, bounds: Aabb) -> [f32; 2] {
        let seen = bounds.transformed(self.view);
        if !self.perspective {
            return [seen.min.z, seen.max.z];
        }
        // A box that lies to one side shows only from the depth at which the view has grown wide enough.
        let half_window = self.window.size.abs() * Vec2::ONE + self.window.slope.abs();
        let aside = seen.min.xy().max(-seen.max.xy()) / half_window;
        [seen.min.z.max(aside.max_element()).min(seen.max.z), seen.max.z]
    }

    /// The direction through the middle of the viewport. Without perspective every ray has this direction,
    /// and it has length 1. With perspective it reaches depth 1.
    pub fn central_ray(&self) -> Vec3 {
        let ray = self.direction_in_world(self.window.slope.extend(1.0));
        if self.perspective { ray } else { ray.normalize_or_zero() }
    }

    /// What to add to the central ray to look at the sky at the right edge, and at the top edge.
    pub fn sky_window(&self) -> [Vec3; 2] {
        // Parallel rays would all see one point of the sky, so it is shown through an ordinary lens.
        const HALF_HEIGHT: f32 = 0.4;

        let size = self.window.size;
        let scale = if self.perspective { 1.0 } else { HALF_HEIGHT / size.y_axis.abs().max_element() };
        [size.x_axis, size.y_axis].map(|edge| self.direction_in_world((edge * scale).extend(0.0)))
    }

    /// The corners of what is seen between two depths, measured from the eye.
    pub fn slice(&self, depths: [f32; 2]) -> impl Iterator<Item = Vec3> {
        let Window { size, slope, offset } = self.window;
        depths.into_iter().flat_map(move |depth| {
            let w = if self.perspective { depth } else { 1.0 };
            [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(|corner| {
                let point = size * Vec2::from(corner) * w + slope * depth + offset;
                self.view_to_world.transform_vector3(point.extend(depth))
            })
        })
    }

    /// Turns a direction from view space into the world, leaving out any scale that the view has.
    fn direction_in_world(&self, direction: Vec3) -> Vec3 {
        let axis = |index: usize| self.view_to_world.col(index).truncate().normalize_or_zero();
        axis(0) * direction.x + axis(1) * direction.y + axis(2) * direction.z
    }
}
