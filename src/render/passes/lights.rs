//! The lights that shine in a frame: one sun, which gets shadow cascades, and the other punctual lights.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::math::Color;
use crate::render::Settings;
use crate::render::live::LiveScene;
use crate::scene::{Environment, Light, LightKind};

/// As many as the light grid's masks have bits.
pub(crate) const MAX_LIGHTS: usize = 128;

/// A light at its place in the world.
#[derive(Clone, Copy)]
pub(crate) struct PlacedLight {
    pub light: Light,
    pub position: Vec3,
    /// The way that it shines.
    pub direction: Vec3,
}

impl PlacedLight {
    /// The sun of a scene with no lights, where the default sky glows.
    fn default_sun() -> Self {
        let light = Light::new(LightKind::Directional, Color::rgb(1.0, 0.96, 0.9), 2.4);
        Self { light, position: Vec3::ZERO, direction: -Environment::SUN }
    }

    /// The distance beyond which it gives no light, if there is one.
    pub fn range(&self) -> Option<f32> {
        self.light.range.filter(|&range| range > 0.0 && self.light.kind != LightKind::Directional)
    }

    fn intensity(&self) -> Vec3 {
        (self.light.color.to_vec3() * self.light.intensity).max(Vec3::ZERO)
    }
}

#[derive(Default)]
pub(crate) struct Lights {
    /// Each light that is not hidden, with its node.
    shown: Vec<(usize, Light)>,
    has_warned: bool,
    /// The first directional light.
    pub sun: Option<PlacedLight>,
    /// All the others, in the order in which they get their turn at the shadow atlas.
    pub punctual: Vec<PlacedLight>,
}

impl Lights {
    /// Lists the lights that are not hidden, with those that cast shadows first, and the costliest of them last.
    fn find_shown(&mut self, live: &LiveScene) {
        let nodes = live.lights.iter().copied().filter(|&node| live.is_shown(node));
        self.shown.clear();
        self.shown.extend(nodes.filter_map(|node| Some((node, live.scene.nodes[node].light?))));
        if self.shown.len() > MAX_LIGHTS && !self.has_warned {
            log::warn!("the scene has {} lights; only {MAX_LIGHTS} of them will shine", self.shown.len());
            self.has_warned = true;
        }
        self.shown.sort_unstable_by_key(|&(node, light)| {
            (!light.shadows, light.kind != LightKind::Directional, light.kind == LightKind::Point, node)
        });
        self.shown.truncate(MAX_LIGHTS);
    }

    /// Finds the lights that are switched on, and where the pose has put them.
    pub fn update(&mut self, live: &LiveScene, settings: &Settings) {
        self.find_shown(live);
        let switches = settings.lights;
        self.sun =
            (live.lights.is_empty() && settings.sun && switches.directional).then(PlacedLight::default_sun);
        self.punctual.clear();
        for &(node, light) in &self.shown {
            let world = live.pose.world(node);
            let direction = world.z_axis.truncate().normalize_or(Vec3::Z);
            let placed = PlacedLight { light, position: world.w_axis.truncate(), direction };
            match light.kind {
                LightKind::Directional if !switches.directional => {}
                LightKind::Point if !switches.point => {}
                LightKind::Spot { .. } if !switches.spot => {}
                LightKind::Directional if self.sun.is_none() => self.sun = Some(placed),
                _ => self.punctual.push(placed),
            }
        }
    }

    pub fn cast_shadows(&self) -> bool {
        self.sun.iter().chain(&self.punctual).any(|placed| placed.light.shadows)
    }

    /// `views` has each punctual light's views in the shadow atlas, or is empty if there are no shadows.
    pub fn constants(&self, eye: Vec3, views: &[Range<u32>]) -> LightConstants {
        let mut constants = LightConstants::zeroed();
        if let Some(sun) = self.sun {
            constants.to_sun = -sun.direction;
            constants.sun_irradiance = sun.intensity();
        }
        for (light, placed) in constants.punctual.iter_mut().zip(&self.punctual) {
            *light = PunctualLight::new(placed, eye);
        }
        for (light, views) in constants.punctual.iter_mut().zip(views) {
            light.first_shadow_view = views.start;
            light.shadow_view_count = views.end - views.start;
        }
        constants
    }
}

/// `Lights` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LightConstants {
    to_sun: Vec3,
    padding_after_direction: u32,
    sun_irradiance: Vec3,
    padding: u32,
    punctual: [PunctualLight; MAX_LIGHTS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PunctualLight {
    position: Vec3,
    inverse_range: f32,
    direction: Vec3,
    cone_scale: f32,
    intensity: Vec3,
    cone_offset: f32,
    directional: u32,
    first_shadow_view: u32,
    shadow_view_count: u32,
    padding: u32,
}

impl PunctualLight {
    fn new(placed: &PlacedLight, eye: Vec3) -> Self {
        // The cosine from the axis, times the scale, plus the offset, is 1 at the inner cone and 0 at
        // the outer.
        let (cone_scale, cone_offset) = match placed.light.kind {
            LightKind::Spot { inner_angle, outer_angle } => {
                let scale = 1.0 / (inner_angle.cos() - outer_angle.cos()).max(1e-4);
                (scale, -outer_angle.cos() * scale)
            }
            LightKind::Directional | LightKind::Point => (0.0, 1.0),
        };
        let directional = placed.light.kind == LightKind::Directional;
        Self {
            position: placed.position - eye,
            inverse_range: placed.range().map_or(0.0, f32::recip),
            direction: placed.direction,
            cone_scale,
            intensity: placed.intensity(),
            cone_offset,
            directional: directional.into(),
            first_shadow_view: 0,
            shadow_view_count: 0,
            padding: 0,
        }
    }
}
