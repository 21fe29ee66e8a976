//! What the orbit camera frames, when a clip moves the model.
//!
//! A box round the whole clip would shrink a model that shatters, or walks far, to a speck. So a clip that strays
//! is framed as it starts, and a model that stays together while it travels is followed.

use southpaw::glam::{Mat4, Vec3};
use southpaw::math::Aabb;
use southpaw::render::Renderer;

/// A clip strays if the box round all of it is this many times as large as the model is at the start. Up to that,
/// the model is still large enough to see when the whole clip is framed.
const STRAYING: f32 = 2.5;
/// A model stays together if its own box never grows by more than this factor, as it may by spreading its limbs.
const SPREADING: f32 = 2.0;
/// How many steps a clip is looked at in.
const STEPS: u32 = 32;

#[derive(Clone, Copy)]
pub struct Subject {
    /// The box to frame. For a subject that travels, only its size counts.
    pub bounds: Aabb,
    /// The height of the ground under it.
    pub floor: f32,
    /// Whether the camera should move along with it.
    pub travels: bool,
}

impl Subject {
    pub fn still(bounds: Aabb) -> Self {
        Self { bounds, floor: bounds.min.y, travels: false }
    }

    /// The subject of the clips that are playing, which stay within `whole` for their `duration`. It leaves the
    /// renderer at some other time.
    pub fn of_clips(renderer: &mut Renderer, whole: Aabb, duration: f32) -> Self {
        let strays_from = |start: Aabb| whole.radius() > STRAYING * start.radius();
        if duration <= 0.0 || !strays_from(bounds_at(renderer, 0.0)) {
            return Self::still(whole);
        }

        let moments = moments(renderer, duration);
        // A model that grows from nothing has started once it is half its full size.
        let full_size = moments.iter().map(|moment| moment.size).fold(0.0, f32::max);
        let start = moments
            .iter()
            .find(|moment| moment.size >= full_size / 2.0)
            .map_or(whole, |moment| moment.bounds);
        if start.radius() == 0.0 || !strays_from(start) {
            return Self::still(whole);
        }

        let largest = moments.iter().map(|moment| moment.bounds.size()).fold(Vec3::ZERO, Vec3::max);
        if largest.length() > SPREADING * start.size().length() {
            return Self::still(start);
        }
        let bounds = Aabb::from_points([-largest / 2.0, largest / 2.0]);
        Self { bounds, floor: whole.min.y, travels: true }
    }

    /// The box to frame at the renderer's present time.
    pub fn current_bounds(&self, renderer: &Renderer) -> Aabb {
        if !self.travels {
            return self.bounds;
        }
        self.bounds.transformed(Mat4::from_translation(renderer.bounds().center()))
    }
}

/// The model at one time in its clips.
struct Moment {
    bounds: Aabb,
    /// A measure of length that scaling changes, and that moving the model's parts apart does not.
    size: f32,
}

fn moments(renderer: &mut Renderer, duration: f32) -> Vec<Moment> {
    let shapes = renderer.scene().shapes.iter();
    let radii: Vec<f32> = shapes
        .map(|shape| shape.parts.iter().map(|part| part.mesh.bounds().radius()).fold(0.0, f32::max))
        .collect();
    let moment = |step: u32| {
        let bounds = bounds_at(renderer, duration * (step as f32 / STEPS as f32));
        Moment { bounds, size: size(renderer, &radii) }
    };
    (0..=STEPS).map(moment).collect()
}

/// Moves the clips to this time, and gives the exact box. The renderer's own is loose round skinned meshes.
fn bounds_at(renderer: &mut Renderer, seconds: f32) -> Aabb {
    renderer.set_time(seconds);
    renderer.pose().bounds(renderer.scene())
}

/// The root of the summed squares of each node's radius. `radii` has one for each shape.
fn size(renderer: &Renderer, radii: &[f32]) -> f32 {
    let (scene, pose) = (renderer.scene(), renderer.pose());
    let mut squares = 0.0_f32;
    for (index, node) in scene.nodes.iter().enumerate() {
        let Some(shape) = node.shape else { continue };
        // A skinned mesh is scaled by its joints, for which the first stands.
        let skin = node.skin.map(|skin| &scene.skins[skin]).filter(|skin| !skin.joints.is_empty());
        let world = skin.map_or(pose.world(index), |skin| pose.world(skin.joints[0]) * skin.inverse_binds[0]);
        // What grows from nothing starts as a line or a point, so the middle one of the three scales counts.
        let mut scales = Vec3::AXES.map(|axis| world.transform_vector3(axis).length());
        scales.sort_by(f32::total_cmp);
        squares += (radii[shape] * scales[1]).powi(2);
    }
    squares.sqrt()
}
