//! Southpaw's `gpu` layer, with all its checks.

use std::time::Instant;

use southpaw::gpu::{
    self, Bindings, Depth, Device, MeshBuffers, Offscreen, PassDesc, Pipeline, PipelineDesc, SamplerDesc,
    Shader, TargetDesc, TextureDesc, vk,
};
use southpaw::math::Color;
use southpaw::scene::Vertex;

use super::Peer;
use crate::Result;
use crate::measure::Drawn;
use crate::work::{self, COLORS, Draw, PIXEL_SPIRV, SIZE, VERTEX_SPIRV, WRITES_BLUE};

pub struct Southpaw {
    target: Offscreen,
    pipelines: Vec<Pipeline>,
    textures: Vec<Bindings>,
    meshes: Vec<MeshBuffers>,
}

impl Southpaw {
    pub fn new(device: &Device) -> gpu::Result<Self> {
        let target = Offscreen::new(device, TargetDesc::new(SIZE).samples(1).depth(Depth::Float))?;
        let (vertex, pixel) =
            (Shader::new("draw.vert", VERTEX_SPIRV)?, Shader::new("draw.frag", PIXEL_SPIRV)?);

        let mut pipelines = Vec::new();
        for writes_blue in WRITES_BLUE {
            let all = vk::ColorComponentFlags::RGBA;
            let desc = PipelineDesc::new("draw", &vertex, &pixel)
                .vertex_layout::<Vertex>()
                .color_mask(if writes_blue { all } else { all ^ vk::ColorComponentFlags::B })
                .targets(target.formats());
            pipelines.push(device.create_pipeline(desc)?);
        }

        let sampler = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?;
        let mut textures = Vec::new();
        for color in COLORS {
            let desc = TextureDesc::new("color", [1, 1], vk::Format::R8G8B8A8_SRGB);
            let image = device.create_texture(desc, &work::texel(color))?;
            let resources = [("picture", (&image, &sampler).into())];
            textures.push(device.create_bindings("color", &pipelines[0], 0, &resources)?);
        }

        let mut meshes = Vec::new();
        for mesh in work::meshes() {
            meshes.push(device.create_mesh("prism", &mesh.vertices(), &mesh.indices)?);
        }
        Ok(Self { target, pipelines, textures, meshes })
    }
}

impl Peer for Southpaw {
    fn name(&self) -> &'static str {
        "Southpaw"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        let mut frame = self.target.begin_frame()?;

        let start = Instant::now();
        let mut pass = frame.begin_pass(PassDesc::new("draws").clear(Color::BLACK).clear_depth(1.0))?;
        let mut index_count = 0;
        for draw in draws {
            if let Some(pipeline) = draw.pipeline {
                pass.set_pipeline(&self.pipelines[usize::from(pipeline)]);
            }
            if let Some(texture) = draw.texture {
                pass.set_bindings(&self.textures[usize::from(texture)]);
            }
            if let Some(mesh) = draw.mesh {
                let mesh = &self.meshes[usize::from(mesh)];
                pass.set_mesh(mesh);
                index_count = mesh.index_count();
            }
            pass.push_constants(&draw.object_to_clip);
            pass.draw_indexed(0..index_count, 0, 0..1);
        }
        pass.end();
        let time = start.elapsed();

        let readback = frame.read_color()?;
        frame.present()?;
        Ok(Drawn { time, pixels: readback.wait()? })
    }
}
