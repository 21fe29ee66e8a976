//! The lights that shine in a frame: one sun, which gets shadow cascades, and the other lights, called lamps.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::math::Color;
use crate::render::Settings;
use crate::render::live::LiveScene;
use crate::scene::{Environment, Light, LightKind};

/// The length of `lamps` in `shaders/scene/frame.glsl`. Every pixel pays for every lamp.
const MAX_LAMPS: usize = 128;

/// A light at its place in the world.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub light: Light,
    pub position: Vec3,
    /// The way that it shines.
    pub direction: Vec3,
}

impl Source {
    /// The sun of a scene with no lights, where the default sky glows.
    fn default_sun() -> Self {
        let light = Light::new(LightKind::Directional, Color::rgb(1.0, 0.96, 0.9), 2.4);
        Self { light, position: Vec3::ZERO, direction: -Environment::SUN }
    }

    fn intensity(&self) -> Vec3 {
        (self.light.color.to_vec3() * self.light.intensity).max(Vec3::ZERO)
    }
}

#[derive(Default)]
pub(crate) struct Lighting {
    /// Each light that is not hidden, with its node.
    shown: Vec<(usize, Light)>,
    has_warned: bool,
    /// The first directional light.
    pub sun: Option<Source>,
    /// All the others, in the order in which they get their turn at the shadow atlas.
    pub lamps: Vec<Source>,
}

impl Lighting {
    /// Lists the lights that are not hidden, with those that cast shadows first, and the costliest of them last.
    fn find_shown(&mut self, live: &LiveScene) {
        let nodes = live.lights.iter().copied().filter(|&node| live.is_shown(node));
        self.shown.clear();
        self.shown.extend(nodes.filter_map(|node| Some((node, live.scene.nodes[node].light?))));
        if self.shown.len() > MAX_LAMPS && !self.has_warned {
            log::warn!("the scene has {} lights; only {MAX_LAMPS} of them will shine", self.shown.len());
            self.has_warned = true;
        }
        self.shown.sort_unstable_by_key(|&(node, light)| {
            (!light.shadows, light.kind != LightKind::Directional, light.kind == LightKind::Point, node)
        });
        self.shown.truncate(MAX_LAMPS);
    }

    /// Finds the lights that are switched on, and where the pose has put them.
    pub fn update(&mut self, live: &LiveScene, settings: &Settings) {
        self.find_shown(live);
        let switches = settings.lights;
        self.sun = (live.lights.is_empty() && settings.sun && switches.directional).then(Source::default_sun);
        self.lamps.clear();
        for &(node, light) in &self.shown {
            let world = live.pose.world(node);
            let direction = world.z_axis.truncate().normalize_or(Vec3::Z);
            let source = Source { light, position: world.w_axis.truncate(), direction };
            match light.kind {
                LightKind::Directional if !switches.directional => {}
                LightKind::Point if !switches.point => {}
                LightKind::Spot { .. } if !switches.spot => {}
                LightKind::Directional if self.sun.is_none() => self.sun = Some(source),
                _ => self.lamps.push(source),
            }
        }
    }

    /// `tiles` has each lamp's tiles of the shadow atlas, or is empty if there are no shadows.
    pub fn constants(&self, eye: Vec3, tiles: &[Range<u32>]) -> LightConstants {
        let mut constants = LightConstants { lamp_count: self.lamps.len() as u32, ..Zeroable::zeroed() };
        if let Some(sun) = self.sun {
            constants.to_sun = -sun.direction;
            constants.sun_irradiance = sun.intensity();
        }
        for (lamp, source) in constants.lamps.iter_mut().zip(&self.lamps) {
            *lamp = Lamp::new(source, eye);
        }
        for (lamp, tiles) in constants.lamps.iter_mut().zip(tiles) {
            lamp.first_tile = tiles.start;
            lamp.tile_count = tiles.end - tiles.start;
        }
        constants
    }
}

/// `Lights` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LightConstants {
    to_sun: Vec3,
    lamp_count: u32,
    sun_irradiance: Vec3,
    padding: u32,
    lamps: [Lamp; MAX_LAMPS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Lamp {
    position: Vec3,
    inverse_range: f32,
    direction: Vec3,
    cone_scale: f32,
    intensity: Vec3,
    cone_offset: f32,
    directional: u32,
    first_tile: u32,
    tile_count: u32,
    padding: u32,
}

impl Lamp {
    fn new(source: &Source, eye: Vec3) -> Self {
        // The cosine from the axis, times the scale, plus the offset, is 1 at the inner cone and 0 at
        // the outer.
        let (cone_scale, cone_offset) = match source.light.kind {
            LightKind::Spot { inner_angle, outer_angle } => {
                let scale = 1.0 / (inner_angle.cos() - outer_angle.cos()).max(1e-4);
                (scale, -outer_angle.cos() * scale)
            }
            LightKind::Directional | LightKind::Point => (0.0, 1.0),
        };
        let directional = source.light.kind == LightKind::Directional;
        Self {
            position: source.position - eye,
            inverse_range: source
                .light
                .range
                .filter(|&range| range > 0.0 && !directional)
                .map_or(0.0, f32::recip),
            direction: source.direction,
            cone_scale,
            intensity: source.intensity(),
            cone_offset,
            directional: directional.into(),
            first_tile: 0,
            tile_count: 0,
            padding: 0,
        }
    }
}
