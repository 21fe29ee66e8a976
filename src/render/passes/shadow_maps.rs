//! Shadow mapping: each light's view of the scene's depth (Williams, "Casting Curved Shadows on Curved Surfaces", 1978).
//!
//! In: the casters and the lights. Out: one depth atlas with a square for each view, and the constants with which
//! `shaders/scene/shadows.glsl` reads it. That file has the PCF (Reeves, Salesin and Cook, "Rendering Antialiased
//! Shadows with Depth Maps", 1987), and the normal offset against shadow acne.
//!
//! Limits: a shadow is all or nothing, so clear glass casts none and no glass colours one. Lights that do not fit in
//! the atlas shine without shadows.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4};

use super::cascades::{self, CASCADES, Receivers, Subject};
use super::lights::{Lights, PlacedLight};
use super::shadow_views::{CUBE_FACES, ShadowView};
use super::view::{Inputs, ViewConstants};
use crate::gpu::{Device, Frame, Image, PassDesc, Result, Sampler, SamplerDesc, vk};
use crate::math::Viewport;
use crate::render::draw::Workspace;
use crate::render::draw::cull::Frustum;
use crate::render::draw::encoder::Encoder;
use crate::render::target::create_depth;
use crate::scene::LightKind;

/// Six by six. More would leave each too few texels.
pub(crate) const MAX_VIEWS: usize = 36;
/// The largest image that every device allows.
const LARGEST_ATLAS: u32 = 4096;
const CASCADE_NAMES: [&str; CASCADES] =
    ["sun, cascade 0", "sun, cascade 1", "sun, cascade 2", "sun, cascade 3"];

pub(crate) struct ShadowMaps {
    /// It starts as one texel, so that a scene without shadows pays nothing, and grows as frames need.
    pub atlas: Image,
    pub sampler: Sampler,
    pub constants: ShadowConstants,
    /// For each punctual light, its views. It is empty in a frame without shadows.
    pub views_of_lights: Vec<Range<u32>>,
    views: Vec<ShadowView>,
    subjects: Vec<Subject>,
}

impl ShadowMaps {
    pub fn new(device: &Device) -> Result<Self> {
        let sampler = SamplerDesc::new("shadow comparison")
            .filters(vk::Filter::LINEAR, vk::Filter::LINEAR, None)
            .compare(vk::CompareOp::GREATER_OR_EQUAL);
        Ok(Self {
            atlas: create_depth(device, "shadow atlas", [1, 1])?,
            sampler: device.create_sampler(sampler)?,
            constants: Zeroable::zeroed(),
            views_of_lights: Vec::new(),
            views: Vec::with_capacity(MAX_VIEWS + CUBE_FACES.len()),
            subjects: Vec::new(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.views.is_empty()
    }

    /// Chooses this frame's views, and draws them.
    pub fn draw(
        &mut self,
        frame: &mut Frame<'_>,
        workspace: &mut Workspace,
        inputs: Inputs<'_>,
        lights: &Lights,
    ) -> Result<()> {
        let Inputs { live, settings, .. } = inputs;
        self.views.clear();
        self.views_of_lights.clear();
        self.constants = Zeroable::zeroed();
        if !(settings.shows_shadows() && lights.cast_shadows()) {
            return Ok(());
        }
        let receivers = Receivers::find(inputs);
        let lowest = receivers.lowest();
        if !lowest.is_finite() {
            return Ok(());
        }
        let grid = self.choose_views(inputs, lights, &receivers);
        if self.is_empty() {
            return Ok(());
        }
        if self.atlas.size()[0] < grid.size() {
            self.atlas = create_depth(&live.device, "shadow atlas", [grid.size(); 2])?;
        }
        self.write_constants(inputs, grid);

        let mut pass = frame.begin_pass(PassDesc::new("shadows").depth(&self.atlas).clear_depth(0.0))?;
        for (index, view) in (0..).zip(&self.views) {
            let ([x, y], size) = (grid.corner(index), grid.texels);
            pass.begin_label(view.name);
            pass.set_viewport(Viewport::new(x as f32, y as f32, size as f32, size as f32));
            pass.set_scissor([x, y, x + size, y + size]);

            let constants =
                ViewConstants::new(view.to_clip, view.origin, view.direction, !view.is_directional);
            let shared = inputs.view_resources(pass.upload(&[constants]), None);
            let frustum = Frustum::new(view.to_clip * Mat4::from_translation(-view.origin));
            let mut encoder = Encoder::new(&mut pass, live, settings, &mut workspace.pipelines, &shared);
            workspace.opaque.draw(&mut encoder, &frustum, None, |technique| {
                let is_under_everything = view.is_above(lowest) && technique.top() <= lowest;
                technique.shadow(view.is_directional).filter(|_| !is_under_everything)
            })?;
            pass.end_label();
        }
        Ok(())
    }

    fn choose_views(&mut self, inputs: Inputs<'_>, lights: &Lights, receivers: &Receivers) -> Grid {
        crate::scope!("fit shadows");
        let eye = inputs.camera.position();
        let casts = |placed: &&PlacedLight| {
            placed.light.shadows && (inputs.settings.point_shadows || placed.light.kind != LightKind::Point)
        };
        let sun = lights.sun.as_ref().filter(casts);
        let fit_sun =
            |sun: &PlacedLight| cascades::fit(inputs, receivers, sun.direction, CASCADES, &mut self.subjects);
        let cascades = sun.map_or([None; CASCADES], fit_sun);

        // Cascades snap to texels, so the atlas is divided first. If other lights cast too, the sun keeps four squares
        // however many it needs. Turning the camera then changes neither their resolution nor which of them fit.
        let count_of =
            |placed: &PlacedLight| if placed.light.kind == LightKind::Point { CUBE_FACES.len() } else { 1 };
        let others: usize = lights.punctual.iter().filter(casts).map(count_of).sum();
        let for_sun = if sun.is_some() && others > 0 { CASCADES } else { cascades.iter().flatten().count() };
        let grid = Grid::new((for_sun + others).min(MAX_VIEWS), inputs.size[1]);

        for (index, cascade) in cascades.into_iter().flatten().enumerate() {
            let cascade = cascade.snapped(grid.texels, eye);
            self.constants.to_sun = cascade.rotation;
            self.constants.cascades[index] = [cascade.corner().extend(0.0), cascade.scale().extend(0.0)];
            self.views.push(ShadowView::of_cascade(CASCADE_NAMES[index], cascade, eye));
        }

        let mut room = MAX_VIEWS - for_sun;
        for placed in &lights.punctual {
            let start = self.views.len() as u32;
            if casts(&placed) && count_of(placed) <= room {
                room -= count_of(placed);
                if placed.light.kind == LightKind::Directional {
                    let [cascade, ..] =
                        cascades::fit(inputs, receivers, placed.direction, 1, &mut self.subjects);
                    let view = |it: cascades::Cascade| {
                        ShadowView::of_cascade("directional light", it.snapped(grid.texels, eye), eye)
                    };
                    self.views.extend(cascade.map(view));
                } else {
                    let reach = placed.position.distance(eye) + inputs.farthest_depth.abs();
                    ShadowView::add_perspective(
                        &mut self.views,
                        placed,
                        placed.range().unwrap_or(reach).min(reach),
                    );
                }
            }
            self.views_of_lights.push(start..self.views.len() as u32);
        }
        grid
    }

    fn write_constants(&mut self, inputs: Inputs<'_>, grid: Grid) {
        let texel = 1.0 / self.atlas.size()[0] as f32;
        let texels = grid.texels as f32;
        self.constants.half_texel = texel / 2.0;
        self.constants.half_view = texels * texel / 2.0;
        self.constants.inverse_distance = inputs.settings.shadow_distance.map_or(0.0, f32::recip);
        for ((index, view), constants) in (0..).zip(&self.views).zip(&mut self.constants.views) {
            let eye: Vec3 = inputs.camera.position() - view.origin;
            constants.to_clip = view.to_clip * Mat4::from_translation(eye);
            constants.center = (Vec2::from(grid.corner(index).map(|at| at as f32)) + texels / 2.0) * texel;
            constants.texel = view.width / texels;
        }
    }
}

/// How the atlas is cut up.
#[derive(Clone, Copy)]
struct Grid {
    columns: u32,
    /// Across one view.
    texels: u32,
}

impl Grid {
    /// Shadows need be only a little finer than a viewport of this height. Sizes go in steps of 512 texels, so that
    /// resizing a window seldom needs a new atlas.
    fn new(views: usize, height: u32) -> Self {
        let wanted = (height + height / 3).next_multiple_of(512).clamp(512, LARGEST_ATLAS / 2);
        let columns = views.saturating_sub(1).isqrt() as u32 + 1;
        Self { columns, texels: wanted.min(LARGEST_ATLAS / columns) }
    }

    fn size(self) -> u32 {
        self.columns * self.texels
    }

    fn corner(self, index: u32) -> [u32; 2] {
        [index % self.columns * self.texels, index / self.columns * self.texels]
    }
}

/// `Shadows` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ShadowConstants {
    to_sun: Mat4,
    cascades: [[Vec4; 2]; CASCADES],
    half_view: f32,
    half_texel: f32,
    inverse_distance: f32,
    padding: u32,
    views: [ShadowViewConstants; MAX_VIEWS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ShadowViewConstants {
    to_clip: Mat4,
    center: Vec2,
    texel: f32,
    padding: u32,
}
