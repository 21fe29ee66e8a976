//! The shadow pass: every light's view of the scene, as a tile of one depth atlas.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4};

use super::lights::Lighting;
use super::pipelines::{Job, Variant};
use super::recorder::{BatchRecorder, CullView, Workspace};
use super::surface::Surface;
use super::tiles::{CASCADES, CUBE_FACES, LightSpace, Tile};
use crate::gpu::{Device, Frame, Image, PassDesc, Resource, Result, Sampler, SamplerDesc, vk};
use crate::math::Viewport;
use crate::render::Settings;
use crate::render::camera::ResolvedCamera;
use crate::render::cull::Frustum;
use crate::render::live::LiveScene;
use crate::render::live::batch::Batch;
use crate::render::live::objects::Objects;
use crate::render::target::create_depth;
use crate::scene::LightKind;

/// The length of `tiles` in `shaders/scene/frame.glsl`. Lights beyond it shine without shadows.
const MAX_TILES: usize = 36;
/// The largest image that every device allows.
const LARGEST_ATLAS: u32 = 4096;

pub(crate) struct Shadows {
    /// It starts as one texel, so that a scene without shadows pays nothing, and grows as frames need.
    pub atlas: Image,
    pub sampler: Sampler,
    pub constants: ShadowConstants,
    /// For each lamp, its tiles. It is empty in a frame without shadows.
    pub lamp_tiles: Vec<Range<u32>>,
    tiles: Vec<Tile>,
    grid: Grid,
}

impl Shadows {
    pub fn new(device: &Device) -> Result<Self> {
        let sampler = SamplerDesc::new("shadow comparison")
            .filters(vk::Filter::LINEAR, vk::Filter::LINEAR, None)
            .compare(vk::CompareOp::GREATER_OR_EQUAL);
        Ok(Self {
            atlas: create_atlas(device, 1)?,
            sampler: device.create_sampler(sampler)?,
            constants: Zeroable::zeroed(),
            lamp_tiles: Vec::new(),
            tiles: Vec::with_capacity(MAX_TILES + CUBE_FACES.len()),
            grid: Grid::new(0, 0),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.tiles.is_empty()
    }

    /// Decides this frame's tiles, for a picture that is `height` pixels high.
    pub fn plan(
        &mut self,
        live: &LiveScene,
        lighting: &Lighting,
        camera: &ResolvedCamera,
        settings: &Settings,
        height: u32,
    ) -> Result<()> {
        self.tiles.clear();
        self.lamp_tiles.clear();
        if !settings.shows_shadows() {
            return Ok(());
        }
        self.constants = Zeroable::zeroed();
        self.choose_tiles(&live.objects, lighting, camera, settings, height);

        if self.atlas.size()[0] < self.grid.size() && !self.is_empty() {
            self.atlas = create_atlas(&live.device, self.grid.size())?;
        }
        let texel = 1.0 / self.atlas.size()[0] as f32;
        let texels = self.grid.tile as f32;
        self.constants.half_texel = texel / 2.0;
        self.constants.half_tile = texels * texel / 2.0;
        for ((index, tile), constants) in (0..).zip(&self.tiles).zip(&mut self.constants.tiles) {
            constants.to_clip = tile.to_clip * Mat4::from_translation(camera.position() - tile.origin);
            constants.center =
                (Vec2::from(self.grid.corner(index).map(|at| at as f32)) + texels / 2.0) * texel;
            constants.texel = tile.width / texels;
        }
        Ok(())
    }

    fn choose_tiles(
        &mut self,
        objects: &Objects,
        lighting: &Lighting,
        camera: &ResolvedCamera,
        settings: &Settings,
        height: u32,
    ) {
        const NAMES: [&str; CASCADES] =
            ["sun, cascade 0", "sun, cascade 1", "sun, cascade 2", "sun, cascade 3"];

        let sun = lighting.sun.filter(|sun| sun.light.shadows);
        let space = sun.and_then(|sun| LightSpace::new(sun.direction, objects));
        let cascades = || space.iter().flat_map(|space| space.cascades(camera, objects));
        let cascade_count = cascades().count();

        // The cascades' tiles go first, but they snap to texels, whose size depends on how many tiles follow.
        for lamp in &lighting.lamps {
            let start = self.tiles.len();
            if lamp.light.shadows && (settings.point_shadows || lamp.light.kind != LightKind::Point) {
                Tile::add_for_lamp(&mut self.tiles, lamp, objects);
            }
            if cascade_count + self.tiles.len() > MAX_TILES {
                self.tiles.truncate(start);
            }
            self.lamp_tiles.push((cascade_count + start) as u32..(cascade_count + self.tiles.len()) as u32);
        }
        self.grid = Grid::new(cascade_count + self.tiles.len(), height);

        let Some(space) = &space else { return };
        self.constants.to_sun = space.matrix * Mat4::from_translation(camera.position() - space.origin);
        for (index, square) in cascades().enumerate() {
            let square = square.snapped(self.grid.tile);
            self.constants.cascades[index] = square.to_vec4();
            self.tiles.insert(index, space.tile(NAMES[index], square));
        }
    }

    pub fn draw(
        &self,
        frame: &mut Frame<'_>,
        live: &LiveScene,
        workspace: &mut Workspace,
        settings: &Settings,
    ) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let mut pass = frame.begin_pass(PassDesc::new("shadows").depth(&self.atlas).clear_depth(0.0))?;
        for (index, tile) in (0..).zip(&self.tiles) {
            let ([x, y], size) = (self.grid.corner(index), self.grid.tile);
            pass.begin_label(tile.name);
            pass.set_viewport(Viewport::new(x as f32, y as f32, size as f32, size as f32));
            pass.set_scissor([x, y, x + size, y + size]);

            let constants = CasterConstants::new(tile.to_clip, tile.origin);
            let shared = [("tile", Resource::from(pass.upload(&[constants])))];
            let frustum = Frustum::new(tile.to_clip * Mat4::from_translation(-tile.origin));
            BatchRecorder::new(&mut pass, live, workspace, &shared, settings)
                .draw_batches(&CullView { frustum, depth: None }, |batch| {
                    caster(live, batch, tile, settings)
                })?;
            pass.end_label();
        }
        pass.end();
        Ok(())
    }
}

/// How a batch is drawn into a tile, if it is. Both sides of a face block light, whichever one is seen.
fn caster(live: &LiveScene, batch: &Batch, tile: &Tile, settings: &Settings) -> Option<Variant> {
    let surface = Surface::new(live, batch, settings);
    if surface.is_clear_glass() || (batch.is_floor && tile.above_floor) {
        return None;
    }
    let variant = surface.depth_variant(Job::Shadow)?;
    // A point light is often put inside the bulb or the lantern that stands for it. It shines out through
    // the backs of their faces, or it would light nothing at all.
    let holds_light = tile.origin.cmpge(batch.bounds.min).all() && tile.origin.cmple(batch.bounds.max).all();
    if tile.is_cube_face && holds_light {
        return Some(Variant { cull: vk::CullModeFlags::BACK, front_face: surface.front_face(), ..variant });
    }
    Some(variant)
}

fn create_atlas(device: &Device, size: u32) -> Result<Image> {
    create_depth(device, "shadow atlas", [size; 2])
}

/// How the atlas is cut up.
#[derive(Clone, Copy)]
struct Grid {
    columns: u32,
    /// Texels across a tile.
    tile: u32,
}

impl Grid {
    /// Shadows need only be as fine as the picture. Sizes go in steps of 512 texels, so that resizing a
    /// window seldom needs a new atlas.
    fn new(tiles: usize, height: u32) -> Self {
        let wanted = (height + height / 3).next_multiple_of(512).clamp(512, LARGEST_ATLAS / 2);
        let columns = tiles.saturating_sub(1).isqrt() as u32 + 1;
        Self { columns, tile: wanted.min(LARGEST_ATLAS / columns) }
    }

    fn size(self) -> u32 {
        self.columns * self.tile
    }

    fn corner(self, index: u32) -> [u32; 2] {
        [index % self.columns * self.tile, index / self.columns * self.tile]
    }
}

/// `Tile` in `shaders/scene/caster.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct CasterConstants {
    to_clip: Mat4,
    origin: Vec3,
    padding: u32,
}

impl CasterConstants {
    /// `to_clip` takes positions that are measured from `origin`.
    pub fn new(to_clip: Mat4, origin: Vec3) -> Self {
        Self { to_clip, origin, padding: 0 }
    }
}

/// `Shadows` in `shaders/scene/frame.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ShadowConstants {
    to_sun: Mat4,
    cascades: [Vec4; CASCADES],
    half_tile: f32,
    half_texel: f32,
    padding: [u32; 2],
    tiles: [TileConstants; MAX_TILES],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TileConstants {
    to_clip: Mat4,
    center: Vec2,
    texel: f32,
    padding: u32,
}
