//! What each tile of the shadow atlas looks at: cascades for the sun, six views for a point light, and one
//! for each other light.
//!
//! Every length here is a share of the scene or of the view, so shadows look the same at any scale.

use glam::{Mat4, Vec2, Vec3, Vec3Swizzles, Vec4};

use super::lights::Source;
use crate::math::{self, Aabb};
use crate::render::camera::{REVERSE_DEPTH, ResolvedCamera};
use crate::render::live::objects::Objects;
use crate::scene::LightKind;

pub(crate) const CASCADES: usize = 4;
/// Each cascade reaches this many times as far as the one before.
const CASCADE_RATIO: f32 = 3.2;
/// How much wider a tile is than what it must cover. The filter needs a border.
const BORDER: f32 = 1.03;
/// A perspective tile cannot span a half-space. Further than this from its axis, a spot casts no shadow.
const WIDEST_SPOT: f32 = 1.35;
/// A point light's views, in the order of `cube_face` in `shaders/scene/shadows.glsl`.
pub(crate) const CUBE_FACES: [(&str, Vec3); 6] = [
    ("point light, +X", Vec3::X),
    ("point light, -X", Vec3::NEG_X),
    ("point light, +Y", Vec3::Y),
    ("point light, -Y", Vec3::NEG_Y),
    ("point light, +Z", Vec3::Z),
    ("point light, -Z", Vec3::NEG_Z),
];

pub(crate) struct Tile {
    pub name: &'static str,
    /// Takes positions measured from `origin` to clip space, with reversed depth.
    pub to_clip: Mat4,
    pub origin: Vec3,
    /// Its width in the world. For a spot or point light, that is measured at a distance of 1.
    pub width: f32,
    /// Whether the light is above the floor, which can then be left out.
    pub above_floor: bool,
    /// Whether it is one of the six views from a point light, which is at `origin`.
    pub is_cube_face: bool,
}

impl Tile {
    /// Adds the tiles of a light other than the sun. It adds none if there is nothing for them to show.
    pub fn add_for_lamp(tiles: &mut Vec<Self>, source: &Source, objects: &Objects) {
        match source.light.kind {
            LightKind::Directional => tiles.extend(Self::parallel(source, objects)),
            _ if !reaches(source, objects.bounds) => {}
            LightKind::Spot { outer_angle, .. } => {
                let half_width = outer_angle.clamp(0.01, WIDEST_SPOT).tan();
                tiles.extend(Self::perspective("spot light", source, source.direction, half_width, objects));
            }
            LightKind::Point => {
                let faces =
                    CUBE_FACES.map(|(name, axis)| Self::perspective(name, source, axis, 1.0, objects));
                tiles.extend(faces.into_iter().flatten());
            }
        }
    }

    fn parallel(source: &Source, objects: &Objects) -> Option<Self> {
        let space = LightSpace::new(source.direction, objects)?;
        Some(space.tile("directional light", Square::around(space.casters)?))
    }

    /// `half_width` is what the tile must cover at a distance of 1.
    fn perspective(
        name: &'static str,
        source: &Source,
        direction: Vec3,
        half_width: f32,
        objects: &Objects,
    ) -> Option<Self> {
        let half_width = half_width * BORDER;
        let reach = source.position.distance(objects.standing.center()) + objects.standing.radius();
        let projection =
            math::perspective_infinite_reversed(2.0 * half_width.atan(), 1.0, 1e-4 * reach).ok()?;
        Some(Self {
            name,
            to_clip: projection * math::look_to(Vec3::ZERO, direction, Vec3::Y).ok()?,
            origin: source.position,
            width: 2.0 * half_width,
            above_floor: source.position.y > objects.bounds.min.y,
            is_cube_face: source.light.kind == LightKind::Point,
        })
    }
}

/// Whether any of a box is within the range of a point or spot light.
fn reaches(source: &Source, bounds: Aabb) -> bool {
    let nearest = source.position.max(bounds.min).min(bounds.max);
    let range = source.light.range.filter(|&range| range > 0.0);
    !bounds.is_empty() && range.is_none_or(|range| source.position.distance(nearest) < range)
}

/// A directional light's view of the scene. X and Y are lengths in the world, and Z is reversed depth.
pub(crate) struct LightSpace {
    /// Takes positions measured from `origin`.
    pub matrix: Mat4,
    pub origin: Vec3,
    casters: Aabb,
    above_floor: bool,
}

impl LightSpace {
    /// `None` if nothing can cast a shadow.
    pub fn new(direction: Vec3, objects: &Objects) -> Option<Self> {
        let above_floor = direction.y < 0.0;
        let bounds = if above_floor { objects.standing } else { objects.bounds };
        let origin = bounds.center();
        let rotation = math::look_to(Vec3::ZERO, direction, Vec3::Y).ok()?;
        let casters = bounds.transformed(rotation * Mat4::from_translation(-origin));
        let reach = BORDER * bounds.radius();
        let depth = REVERSE_DEPTH * math::orthographic(2.0, 2.0, -reach, reach).ok()?;
        Some(Self { matrix: depth * rotation, origin, casters, above_floor })
    }

    /// Squares that together cover every shadow in sight, the finest first.
    ///
    /// A model that is seen whole gets one. The deeper the view reaches into a scene, the more there are.
    pub fn cascades(&self, camera: &ResolvedCamera, objects: &Objects) -> impl Iterator<Item = Square> {
        let seen = objects.standing.transformed(camera.view);
        let splits = (1..CASCADES as i32).rev().map(move |step| seen.max.z / CASCADE_RATIO.powi(step));
        let worthwhile = move |&split: &f32| camera.perspective && split > 1.3 * seen.min.z.max(camera.near);
        let mut start = camera.near;
        splits.filter(worthwhile).chain([camera.far]).filter_map(move |end| {
            let corners = camera.slice([std::mem::replace(&mut start, end), end]);
            let slice = Aabb::from_points(corners.map(|it| self.matrix.transform_point3(it - self.origin)));
            Square::around(Aabb {
                min: slice.min.max(self.casters.min),
                max: slice.max.min(self.casters.max),
            })
        })
    }

    pub fn tile(&self, name: &'static str, Square { center, half }: Square) -> Tile {
        let crop = Mat4::from_scale(Vec3::new(1.0 / half, 1.0 / half, 1.0))
            * Mat4::from_translation(-center.extend(0.0));
        let Self { matrix, origin, above_floor, .. } = *self;
        Tile { name, to_clip: crop * matrix, origin, width: 2.0 * half, above_floor, is_cube_face: false }
    }
}

/// A region of a [`LightSpace`].
#[derive(Clone, Copy)]
pub(crate) struct Square {
    center: Vec2,
    half: f32,
}

impl Square {
    /// Covers the X and Y of `bounds`, if they hold anything. Sizes come in steps, and
    /// [`snapped`](Self::snapped) moves by whole texels, so that shadows do not crawl as the camera moves.
    fn around(bounds: Aabb) -> Option<Self> {
        const STEPS_TO_DOUBLE: f32 = 6.0;

        let size = (bounds.max - bounds.min).xy();
        let steps = ((BORDER * size.max_element() / 2.0).log2() * STEPS_TO_DOUBLE).ceil();
        let half = (steps / STEPS_TO_DOUBLE).exp2();
        (size.min_element() >= 0.0 && half.is_normal())
            .then(|| Self { center: bounds.min.xy() + size / 2.0, half })
    }

    pub fn snapped(self, texels: u32) -> Self {
        let texel = 2.0 * self.half / texels as f32;
        Self { center: (self.center / texel).round() * texel, ..self }
    }

    pub fn to_vec4(self) -> Vec4 {
        Vec4::new(self.center.x, self.center.y, self.half, 0.0)
    }
}
