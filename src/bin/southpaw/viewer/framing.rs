//! Where the orbit camera starts, for a model of any size.

use southpaw::app::{Options, View};
use southpaw::glam::{DVec3, Mat4, Vec2, Vec3};
use southpaw::math::Aabb;

/// How much of the picture's width or height the model's box may take.
const FILL: f32 = 0.9;
/// How far ahead of the built-in scene's camera its subject stands.
const SUBJECT_DISTANCE: f32 = 11.5;

/// What becomes of the orbit camera when a scene arrives.
#[derive(Clone, Copy)]
pub enum Start {
    /// It frames the scene, except where `--eye` and `--target` say otherwise.
    Flags,
    /// It frames the scene.
    Framed,
    /// It goes back to where it was.
    At(Shot),
}

/// Where the orbit camera is and what it turns about.
#[derive(Clone, Copy)]
pub struct Shot {
    pub eye: Vec3,
    pub target: Vec3,
}

impl Shot {
    /// From a model towards the eye, at first: in front of it and above, on the side of the sun.
    pub const TOWARDS_EYE: Vec3 = Vec3::new(-2.5, 2.0, -5.0);

    /// Where the view's orbit camera is.
    pub fn of(view: &View) -> Self {
        Self { eye: view.eye(), target: view.target() }
    }

    /// Puts the view's orbit camera here.
    pub fn apply(self, view: &mut View) {
        view.look_at(self.eye, self.target);
    }

    /// The same view, from a camera that has been carried along.
    pub fn moved(self, by: Vec3) -> Self {
        Self { eye: self.eye + by, target: self.target + by }
    }

    /// As close as shows every corner of `bounds`, in the part of the frame that the panel leaves free.
    pub fn around(bounds: Aabb, towards_eye: Vec3, view: &View) -> Self {
        let back = towards_eye.normalize_or(Vec3::NEG_Z);
        let right = back.cross(Vec3::Y).normalize_or(Vec3::X);
        let up = right.cross(back);
        let aspect = view.free_viewport().aspect();
        let slope = Vec2::new(aspect, 1.0) * (view.fov() / 2.0).tan() * FILL;
        let target = bounds.center();
        let needed = |corner: Vec3| {
            let offset = corner - target;
            offset.dot(back) + (Vec2::new(offset.dot(right), offset.dot(up)).abs() / slope).max_element()
        };
        // A lone point has no size to go by.
        let distance = if bounds.radius() > 0.0 {
            bounds.corners().map(needed).into_iter().fold(1.1 * bounds.radius(), f32::max)
        } else {
            1.0
        };
        Self { eye: target + back * distance, target }
    }

    /// What the built-in scene's camera sees, from its world matrix.
    pub fn from_camera(world: Mat4) -> Self {
        Self {
            eye: world.transform_point3(Vec3::ZERO),
            target: world.transform_point3(Vec3::Z * SUBJECT_DISTANCE),
        }
    }

    /// Applies `--eye` and `--target`, which are in the file's world, where the scene starts at `origin`.
    pub fn with_flags(self, options: &Options, origin: DVec3) -> Self {
        let local = |point: DVec3| (point - origin).as_vec3();
        let target = options.target().map_or(self.target, local);
        let eye = options.eye().map_or(self.eye + (target - self.target), local);
        Self { eye, target }
    }
}
