//! egui's triangles and textures, drawn in one pass on the resolved image.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use egui::epaint::{self, Primitive};
use egui::{ClippedPrimitive, ColorImage, ImageData, TextureId, TexturesDelta};

use crate::gpu::{
    self, Blend, Device, Formats, Frame, Image, PassDesc, Pipeline, PipelineDesc, Result, Sampler,
    SamplerDesc, TextureDesc, vk,
};

/// The specialisation constant of `overlay.frag`.
const TARGET_IS_SRGB: u32 = 0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex(epaint::Vertex);

impl gpu::Vertex for Vertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("position", vk::Format::R32G32_SFLOAT),
        ("uv", vk::Format::R32G32_SFLOAT),
        ("color", vk::Format::R8G8B8A8_UNORM),
    ];
}

/// egui patches its textures, and ours are immutable. So the patches go into a copy, and a changed copy
/// is uploaded afresh. That happens only when a new glyph appears.
struct Texture {
    copy: ColorImage,
    image: Option<Image>,
}

struct State {
    formats: Formats,
    pipeline: Pipeline,
    sampler: Sampler,
}

#[derive(Default)]
pub(super) struct OverlayRenderer {
    primitives: Vec<ClippedPrimitive>,
    pixels_per_point: f32,
    textures: HashMap<TextureId, Texture>,
    /// Textures that are to go once this frame is drawn.
    unwanted: Vec<TextureId>,
    state: Option<State>,
}

impl OverlayRenderer {
    pub fn prepare(
        &mut self,
        primitives: Vec<ClippedPrimitive>,
        mut changes: TexturesDelta,
        pixels_per_point: f32,
    ) {
        self.primitives = primitives;
        self.pixels_per_point = pixels_per_point;
        for id in self.unwanted.drain(..) {
            self.textures.remove(&id);
        }
        self.unwanted.extend(changes.free.drain());
        for (id, deltas) in changes.set.drain() {
            for delta in deltas {
                let ImageData::Color(pixels) = &delta.image;
                if let (Some(corner), Some(texture)) = (delta.pos, self.textures.get_mut(&id)) {
                    texture.patch(corner, pixels);
                } else {
                    self.textures.insert(id, Texture { copy: ColorImage::clone(pixels), image: None });
                }
            }
        }
    }

    pub fn paint(&mut self, device: &Device, frame: &mut Frame<'_>) -> Result<()> {
        if self.primitives.is_empty() {
            return Ok(());
        }
        for texture in self.textures.values_mut().filter(|texture| texture.image.is_none()) {
            let size = [texture.copy.width() as u32, texture.copy.height() as u32];
            let desc = TextureDesc::new("overlay glyphs", size, vk::Format::R8G8B8A8_UNORM);
            texture.image = Some(device.create_texture(desc, texture.copy.as_raw())?);
        }
        let formats = frame.formats().resolved();
        let state = match self.state.take() {
            Some(state) if state.formats == formats => state,
            _ => State::new(device, formats)?,
        };
        let state = &*self.state.insert(state);

        let size = frame.size().map(|side| side as f32);
        let mut pass = frame.begin_pass(PassDesc::new(super::PASS).resolved())?;
        pass.set_pipeline(&state.pipeline);
        pass.push_constants(&size.map(|side| side / self.pixels_per_point));
        for clipped in &self.primitives {
            let Primitive::Mesh(mesh) = &clipped.primitive else { continue };
            let Some(Texture { image: Some(image), .. }) = self.textures.get(&mesh.texture_id) else {
                continue;
            };
            let (min, max) = (clipped.clip_rect.min, clipped.clip_rect.max);
            let [left, top, right, bottom] =
                [(min.x, 0), (min.y, 1), (max.x, 0), (max.y, 1)].map(|(edge, axis): (f32, usize)| {
                    (edge * self.pixels_per_point).round().min(size[axis]) as u32
                });
            if left >= right || top >= bottom || mesh.indices.is_empty() {
                continue;
            }
            let vertices = pass.upload(mesh.vertices.as_slice());
            let indices = pass.upload(mesh.indices.as_slice());
            pass.set_scissor([left, top, right, bottom]);
            pass.bind(0, &[("atlas", (image, &state.sampler).into())]);
            pass.set_vertices(0, vertices);
            pass.set_indices(indices, vk::IndexType::UINT32);
            pass.draw_indexed(0..mesh.indices.len() as u32, 0, 0..1);
        }
        pass.end();
        Ok(())
    }
}

impl Texture {
    fn patch(&mut self, [x, y]: [usize; 2], patch: &ColorImage) {
        let stride = self.copy.width();
        for (row, pixels) in patch.pixels().chunks(patch.width().max(1)).enumerate() {
            self.copy.pixels_mut()[(y + row) * stride + x..][..pixels.len()].copy_from_slice(pixels);
        }
        self.image = None;
    }
}

impl State {
    fn new(device: &Device, formats: Formats) -> Result<Self> {
        let vertex = crate::shader!("overlay/overlay.vert")?;
        let pixel = crate::shader!("overlay/overlay.frag")?;
        let pipeline = device.create_pipeline(
            PipelineDesc::new("overlay", &vertex, &pixel)
                .vertex_layout::<Vertex>()
                // egui winds its triangles both ways.
                .cull(vk::CullModeFlags::NONE)
                .no_depth()
                .blend(Blend::PREMULTIPLIED)
                .constant(TARGET_IS_SRGB, formats.is_srgb().into())
                .targets(formats),
        )?;
        Ok(Self { formats, pipeline, sampler: device.create_sampler(SamplerDesc::new("overlay"))? })
    }
}
