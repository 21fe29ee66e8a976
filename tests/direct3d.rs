//! Direct3D's rules on the device: every reference case, drawn through the public API.
//!
//! The cases come from the folder that `SOUTHPAW_REFERENCE` names, or from `tests/reference`, whose README
//! gives the format.

#[path = "direct3d/compare.rs"]
mod compare;
#[path = "direct3d/conventions.rs"]
mod conventions;
#[path = "direct3d/state.rs"]
mod state;
#[path = "suite/support.rs"]
#[cfg_attr(all(feature = "app", feature = "import"), allow(dead_code, unused_imports))]
mod support;

use std::collections::HashMap;
use std::path::PathBuf;
use std::{env, fs};

use bytemuck::{Pod, Zeroable};
use compare::Allowance;
use serde_json::Value;
use southpaw::gpu::{
    self, Depth, Device, Feature, Formats, Image, Pass, PassDesc, Pipeline, PipelineDesc, Resource, Sampler,
    SamplerDesc, Shader, TargetDesc, TextureDesc, vk,
};
use southpaw::math::{Color, Viewport};
use southpaw::shader;
use state::Draw;
use support::Picture;

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    position: [f32; 4],
    color: [f32; 4],
}

impl gpu::Vertex for Vertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32A32_SFLOAT), ("color", vk::Format::R32G32B32A32_SFLOAT)];
}

/// One language's version of `cases.hlsl`.
struct Language {
    /// The vertex and pixel shaders for a draw's `shader`.
    shaders: fn(&str) -> [Shader; 2],
    /// The keys of the constants, the texture and the sampler.
    keys: [&'static str; 3],
}

const GLSL: Language = Language { shaders: glsl_shaders, keys: ["Transform", "checker", "nearest"] };
#[cfg(feature = "shaderc")]
const SHADERC: Language =
    Language { shaders: |name| hlsl_shaders(name, gpu::HlslCompiler::Shaderc), keys: ["b0", "t0", "s0"] };
#[cfg(feature = "dxc")]
const DXC: Language =
    Language { shaders: |name| hlsl_shaders(name, gpu::HlslCompiler::Dxc), keys: ["b0", "t0", "s0"] };

#[test]
fn glsl_matches_every_pixel_on_lavapipe() {
    support::lavapipe(|device| check_cases(device, &GLSL, Allowance::None));
}

#[test]
fn glsl_matches_except_along_edges_on_swiftshader() {
    support::on_driver("swiftshader", |device| check_cases(device, &GLSL, Allowance::AlongEdges));
}

#[cfg(feature = "shaderc")]
#[test]
fn unedited_hlsl_through_shaderc_matches_every_pixel_on_lavapipe() {
    support::lavapipe(|device| check_cases(device, &SHADERC, Allowance::None));
}

#[cfg(feature = "shaderc")]
#[test]
fn unedited_hlsl_through_shaderc_matches_except_along_edges_on_swiftshader() {
    support::on_driver("swiftshader", |device| check_cases(device, &SHADERC, Allowance::AlongEdges));
}

#[cfg(feature = "dxc")]
#[test]
fn unedited_hlsl_through_dxc_matches_every_pixel_on_lavapipe() {
    support::lavapipe(|device| check_cases(device, &DXC, Allowance::None));
}

#[cfg(feature = "dxc")]
#[test]
fn unedited_hlsl_through_dxc_matches_except_along_edges_on_swiftshader() {
    support::on_driver("swiftshader", |device| check_cases(device, &DXC, Allowance::AlongEdges));
}

fn folder() -> PathBuf {
    let default = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/reference");
    env::var_os("SOUTHPAW_REFERENCE").map_or_else(default, PathBuf::from).join("direct3d")
}

fn glsl_shaders(name: &str) -> [Shader; 2] {
    let vertex = match name {
        "transform" => shader!("tests/reference_transform.vert"),
        _ => shader!("tests/reference_color.vert"),
    };
    let pixel = match name {
        "flat" => shader!("tests/reference_flat.frag"),
        "position" => shader!("tests/reference_position.frag"),
        "texture" => shader!("tests/reference_texture.frag"),
        _ => shader!("tests/reference_color.frag"),
    };
    [vertex.unwrap(), pixel.unwrap()]
}

#[cfg(any(feature = "shaderc", feature = "dxc"))]
fn hlsl_shaders(name: &str, compiler: gpu::HlslCompiler) -> [Shader; 2] {
    let path = folder().join("cases.hlsl");
    let text = fs::read_to_string(&path).unwrap();
    [("vs", vk::ShaderStageFlags::VERTEX), ("ps", vk::ShaderStageFlags::FRAGMENT)].map(|(prefix, stage)| {
        let name = if text.contains(&format!("{prefix}_{name}(")) { name } else { "color" };
        let source = gpu::ShaderSource::hlsl_file(&path, &format!("{prefix}_{name}"), stage).unwrap();
        source.hlsl_compiler(compiler).compile().unwrap()
    })
}

fn check_cases(device: &Device, language: &Language, allowance: Allowance) {
    let path = folder().join("cases.json");
    let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let file: Value = serde_json::from_str(&text).unwrap();
    let cases = file["cases"].as_object().unwrap();
    assert!(!cases.is_empty(), "{} has no cases", path.display());

    let mut painter = Painter::new(device, language);
    let mut failures = Vec::new();
    for (name, case) in cases {
        let draws = case["draws"].as_array().unwrap();
        let draws: Vec<Draw> =
            draws.iter().map(|fields| Draw { fields, defaults: &file["defaults"] }).collect();
        let clear_depth = case["clear_depth"].as_f64().unwrap_or(1.0) as f32;
        let expected = opaque(Picture::open(folder().join(format!("{name}.png"))));
        let impossible = !device.supports(Feature::Geometry) && draws.iter().any(Draw::has_adjacency);
        let mut paint = |shift| painter.paint(name, expected.size, clear_depth, &draws, shift).map(opaque);
        let problem = match paint([0.0, 0.0]) {
            Err(gpu::Error::Unsupported { feature: Feature::Geometry, .. }) if impossible => None,
            Err(error) => Some(error.to_string()),
            Ok(picture) => allowance.compare(&picture, &expected, |shift| paint(shift).unwrap()),
        };
        failures.extend(problem.map(|problem| format!("{name}: {problem}")));
    }
    assert!(
        failures.is_empty(),
        "{} of {} cases fail:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

/// Only red, green and blue are compared.
fn opaque(mut picture: Picture) -> Picture {
    for pixel in &mut picture.pixels {
        pixel[3] = 255;
    }
    picture
}

/// What the cases share on one device.
struct Painter<'a> {
    device: &'a Device,
    language: &'a Language,
    shaders: HashMap<String, [Shader; 2]>,
    checker: Image,
    nearest: Sampler,
}

impl<'a> Painter<'a> {
    fn new(device: &'a Device, language: &'a Language) -> Self {
        let texels: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]];
        let checker =
            device.create_texture(TextureDesc::new("checker", [2, 2], FORMAT), texels.as_flattened());
        let nearest = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST));
        Self {
            device,
            language,
            shaders: HashMap::new(),
            checker: checker.unwrap(),
            nearest: nearest.unwrap(),
        }
    }

    /// Draws a case, with every viewport moved by `shift` pixels.
    fn paint(
        &mut self,
        name: &str,
        size: [u32; 2],
        clear_depth: f32,
        draws: &[Draw],
        shift: [f32; 2],
    ) -> gpu::Result<Picture> {
        let formats = Formats::new(&[FORMAT], self.device.depth_format(Depth::Stencil), 1);
        let mut pipelines = Vec::new();
        for draw in draws {
            let (shader, compile) = (draw.text("shader"), self.language.shaders);
            let [vertex, pixel] = &*self.shaders.entry(shader.to_owned()).or_insert_with(|| compile(shader));
            let desc = PipelineDesc::new(name, vertex, pixel).targets(formats).vertex_layout::<Vertex>();
            pipelines.push(self.device.create_pipeline(draw.apply(desc))?);
        }
        Ok(support::render(self.device, TargetDesc::new(size).format(FORMAT), |frame| {
            let desc = PassDesc::new(name).clear(Color::BLACK).clear_depth(clear_depth).clear_stencil(0);
            let mut pass = frame.begin_pass(desc).unwrap();
            for (draw, pipeline) in draws.iter().zip(&pipelines) {
                self.record(&mut pass, draw, pipeline, shift);
            }
        }))
    }

    fn record(&self, pass: &mut Pass<'_>, draw: &Draw, pipeline: &Pipeline, [right, down]: [f32; 2]) {
        let [x, y, width, height, min_depth, max_depth]: [f32; 6] =
            draw.floats("viewport").try_into().unwrap();
        pass.set_pipeline(pipeline);
        pass.set_viewport(Viewport::new(x + right, y + down, width, height).with_depth(min_depth, max_depth));
        let scissor: [f32; 4] = draw.floats("scissor").try_into().unwrap();
        pass.set_scissor(scissor.map(|edge| edge as u32));
        pass.set_stencil_reference(draw.integer("stencil_ref") as u8);
        // What Direct3D uses when it is given none.
        pass.set_blend_constants(Color::WHITE);

        let [b0, t0, s0] = self.language.keys;
        match draw.text("shader") {
            "transform" => {
                let constants = pass.upload(&draw.floats("constants"));
                pass.bind(0, &[(b0, Resource::from(constants))]);
            }
            "texture" => {
                pass.bind(0, &[(t0, Resource::from(&self.checker)), (s0, Resource::from(&self.nearest))])
            }
            _ => {}
        }

        let vertices = pass.upload(&draw.floats("vertices"));
        pass.set_vertices(0, vertices);
        let first = draw.integer("first") as u32;
        let range = first..first + draw.integer("count") as u32;
        let indices = draw.indices();
        if indices.is_empty() {
            pass.draw(range, 0..1);
            return;
        }
        let (indices, index_type) = match draw.integer("index_bits") {
            16 => {
                (pass.upload(&indices.iter().map(|&i| i as u16).collect::<Vec<_>>()), vk::IndexType::UINT16)
            }
            _ => (pass.upload(&indices), vk::IndexType::UINT32),
        };
        pass.set_indices(indices, index_type);
        pass.draw_indexed(range, draw.integer("base_vertex") as i32, 0..1);
    }
}
