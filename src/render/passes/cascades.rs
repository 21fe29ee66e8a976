//! Cascaded shadow maps: which squares of a directional light's view its shadow maps cover.
//!
//! In: the boxes of the casters and receivers, the camera and the light. Out: up to four boxes in the light's space.
//!
//! The view is split by depth, in equal ratios, and each part gets a square of its own (Zhang and others,
//! "Parallel-Split Shadow Maps", 2006). Only shadows that may fall on something in view count, so that the rest of the
//! scene changes nothing. Every length is a share of what is in view, so shadows look the same at any scale.
//!
//! ```text
//!           \ light
//!          +--+         a caster
//!          +--+\
//!           \   \       its box, swept along the light to the end of the receivers, holds its shadow
//!    ________\___\____  the floor receives, but is not fitted: it may be far larger than all that stands on it
//! ```
//!
//! Limits: cascades are not blended, so a shadow's softness steps where two meet. One very large object that is not
//! a level floor makes them all coarse, unless the settings give a shadow distance.

use glam::{Mat4, Vec2, Vec3, Vec3Swizzles};

use super::ground;
use super::view::Inputs;
use crate::math::{self, Aabb};
use crate::render::draw::technique::Technique;

pub(crate) const CASCADES: usize = 4;
/// Another cascade is added while one would reach more than this many times as far as it starts.
const DEPTH_RATIO: f32 = 4.0;
/// How much wider a shadow view is than what it must cover. The filter needs a border.
pub(super) const BORDER: f32 = 1.03;

/// The lit objects in view.
#[derive(Clone, Copy)]
pub(super) struct Receivers {
    pub bounds: Aabb,
    /// The height of the endless ground, if it is seen.
    ground: Option<f32>,
    /// The height of the lowest level surface.
    floor: f32,
}

impl Receivers {
    pub fn find(inputs: Inputs<'_>) -> Self {
        let Inputs { live, settings, camera, .. } = inputs;
        let frustum = camera.frustum();
        let ground = ground::height(settings, camera);
        let mut receivers = Self { bounds: Aabb::EMPTY, ground, floor: ground.unwrap_or(f32::INFINITY) };
        for (_, batch) in
            live.objects.batches().filter(|(_, batch)| Technique::new(live, batch, settings).is_lit())
        {
            for bounds in batch.visible(&frustum).map(|instance| batch.object_bounds(instance)) {
                receivers.bounds = receivers.bounds.union(bounds);
                if is_level(bounds) {
                    receivers.floor = receivers.floor.min(bounds.max.y);
                }
            }
        }
        receivers
    }

    /// Light from above cannot be blocked by what lies at or below this height. It is infinite if nothing receives.
    pub fn lowest(&self) -> f32 {
        self.bounds.min.y.min(self.ground.unwrap_or(f32::INFINITY))
    }

    /// The box in which the shadows of a light with this direction can land.
    fn region(&self, direction: Vec3) -> Aabb {
        // Under a sun within a degree of the horizon, shadows on the ground would be endless and too faint to see.
        const LOWEST_SUN: f32 = 0.02;

        let endless =
            |height: f32| Aabb { min: Vec3::NEG_INFINITY.with_y(height), max: Vec3::INFINITY.with_y(height) };
        self.bounds.union(self.ground.filter(|_| direction.y < -LOWEST_SUN).map_or(Aabb::EMPTY, endless))
    }
}

/// Whether a box is flat and horizontal, but for the rounding of a matrix that has turned it so.
fn is_level(bounds: Aabb) -> bool {
    bounds.size().y <= 1e-5 * bounds.size().max_element()
}

/// An object whose shadow may be in view, or that may be seen in shadow.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    /// Its box in the light's space.
    footprint: Aabb,
    /// The depths along the line of sight between which it or its shadow shows.
    depths: [f32; 2],
}

/// A box in a directional light's space, in which Z runs along the light and positions are measured from the eye.
#[derive(Clone, Copy)]
pub(super) struct Cascade {
    pub rotation: Mat4,
    center: Vec2,
    pub half_width: f32,
    near: f32,
    far: f32,
}

/// Up to `most` cascades that together cover every shadow in view, the finest first. A model that is seen whole gets
/// one. `subjects` is working memory.
pub(super) fn fit(
    inputs: Inputs<'_>,
    receivers: &Receivers,
    direction: Vec3,
    most: usize,
    subjects: &mut Vec<Subject>,
) -> [Option<Cascade>; CASCADES] {
    let camera = inputs.camera;
    let Ok(rotation) = math::look_to(Vec3::ZERO, direction, Vec3::Y) else { return [None; CASCADES] };
    let to_light_space = |bounds: Aabb| moved(bounds, -camera.position()).transformed(rotation);
    find_subjects(inputs, receivers, direction, to_light_space, subjects);

    let nearest = subjects.iter().map(|subject| subject.depths[0]).fold(f32::INFINITY, f32::min);
    let farthest = subjects.iter().map(|subject| subject.depths[1]).fold(f32::NEG_INFINITY, f32::max);
    let wanted = if camera.perspective { (farthest / nearest).log(DEPTH_RATIO).ceil() as usize } else { 1 };
    let count = wanted.clamp(1, most);
    let split = |index: usize| match index {
        0 if camera.perspective => 0.0,
        0 => nearest,
        _ if index == count => farthest,
        _ => nearest * (farthest / nearest).powf(index as f32 / count as f32),
    };

    // Depth is reversed, so floats are finest at the far plane. That one is fitted, and the near plane can take in
    // the whole scene at no cost.
    let all = subjects.iter().fold(Aabb::EMPTY, |all, subject| all.union(subject.footprint));
    let margin = (BORDER - 1.0) * all.size().z.max(f32::MIN_POSITIVE);
    let near = to_light_space(inputs.live.objects.bounds).min.z;

    std::array::from_fn(|index| {
        if index >= count || subjects.is_empty() {
            return None;
        }
        let [start, end] = [split(index), split(index + 1)];
        let slice =
            Aabb::from_points(camera.slice([start, end]).map(|corner| rotation.transform_point3(corner)));
        // Casters count however far they are towards the light.
        let slice = Aabb { min: slice.min.with_z(f32::MIN), max: slice.max.with_z(f32::MAX) };
        let in_slice =
            subjects.iter().filter(|subject| subject.depths[1] >= start && subject.depths[0] <= end);
        let covered = in_slice.fold(Aabb::EMPTY, |all, subject| all.union(overlap(subject.footprint, slice)));

        let half_width = rounded_up(BORDER * covered.size().xy().max_element() / 2.0);
        let far = all.max.z + margin.max((BORDER - 1.0) * half_width);
        let near = near - (BORDER - 1.0) * (far - near);
        let center = (covered.min.xy() + covered.max.xy()) / 2.0;
        (!covered.is_empty() && half_width.is_normal()).then_some(Cascade {
            rotation,
            center,
            half_width,
            near,
            far,
        })
    })
}

fn find_subjects(
    inputs: Inputs<'_>,
    receivers: &Receivers,
    direction: Vec3,
    to_light_space: impl Fn(Aabb) -> Aabb,
    subjects: &mut Vec<Subject>,
) {
    let Inputs { live, settings, camera, .. } = inputs;
    let frustum = camera.frustum();
    let region = receivers.region(direction);
    let limit = settings.shadow_distance.unwrap_or(f32::INFINITY);
    subjects.clear();
    subjects.reserve(live.objects.count());

    for (_, batch) in live.objects.batches() {
        let technique = Technique::new(live, batch, settings);
        let casts = technique.shadow(true).is_some();
        let shown_part = |bounds: Aabb| {
            let shown = if casts { swept(bounds, direction, region) } else { overlap(bounds, region) };
            (!shown.is_empty() && frustum.touches(&shown)).then_some(shown)
        };
        if !(casts || technique.is_lit()) || shown_part(batch.bounds).is_none() {
            continue;
        }
        for bounds in (0..batch.instances.len()).map(|instance| batch.object_bounds(instance)) {
            let is_floor = is_level(bounds) && bounds.min.y <= receivers.floor;
            let Some(shown) = shown_part(bounds).filter(|_| !is_floor) else { continue };
            let [near, far] = camera.depths_of(shown);
            let far = far.min(limit);
            // A box round the eye does not say how near its surfaces come, so it gets all the cascades' range.
            let near =
                if camera.perspective { near.max(far / DEPTH_RATIO.powi(CASCADES as i32)) } else { near };
            if near <= far && (far > 0.0 || !camera.perspective) {
                subjects.push(Subject { footprint: to_light_space(bounds), depths: [near, far] });
            }
        }
    }
}

/// The part of `region` through which a box passes as it moves along a direction.
fn swept(bounds: Aabb, direction: Vec3, region: Aabb) -> Aabb {
    let one = (region.min - bounds.max) / direction;
    let other = (region.max - bounds.min) / direction;
    let moving = || (0..3).filter(|&axis| direction[axis] != 0.0);
    let enters = moving().map(|axis| one[axis].min(other[axis])).fold(0.0, f32::max);
    let leaves = moving().map(|axis| one[axis].max(other[axis])).fold(f32::INFINITY, f32::min);
    if region.is_empty() || enters > leaves {
        return Aabb::EMPTY;
    }
    overlap(moved(bounds, enters * direction).union(moved(bounds, leaves * direction)), region)
}

fn moved(bounds: Aabb, by: Vec3) -> Aabb {
    Aabb { min: bounds.min + by, max: bounds.max + by }
}

fn overlap(one: Aabb, other: Aabb) -> Aabb {
    let both = Aabb { min: one.min.max(other.min), max: one.max.min(other.max) };
    if both.min.cmple(both.max).all() { both } else { Aabb::EMPTY }
}

/// Rounds a size up in steps of about 12%, so that a cascade seldom changes its texels as the camera moves.
fn rounded_up(size: f32) -> f32 {
    const STEPS_TO_DOUBLE: f32 = 6.0;

    ((size.log2() * STEPS_TO_DOUBLE).ceil() / STEPS_TO_DOUBLE).exp2()
}

impl Cascade {
    /// Moves it so that its texels lie on a grid that is fixed in the world. Otherwise shadows would crawl as the
    /// camera moves.
    pub fn snapped(self, texels: u32, eye: Vec3) -> Self {
        let texel = f64::from(2.0 * self.half_width) / f64::from(texels);
        let eye = self.rotation.as_dmat4().transform_point3(eye.as_dvec3()).xy();
        let center = ((self.center.as_dvec2() + eye) / texel).round() * texel - eye;
        Self { center: center.as_vec2(), ..self }
    }

    /// The centre of its far face.
    pub fn corner(&self) -> Vec3 {
        self.center.extend(self.far)
    }

    /// What takes an offset from that point to clip space, with reversed depth.
    pub fn scale(&self) -> Vec3 {
        Vec3::new(self.half_width, self.half_width, self.near - self.far).recip()
    }
}
