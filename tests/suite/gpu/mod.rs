//! The `gpu` layer through its public API. This file holds what its tests share.

mod allocations;
mod buffers;
pub mod dds;
mod devices;
#[cfg(feature = "shaderc")]
mod hlsl;
mod jobs;
mod lifetimes;
mod misuse;
mod pipelines;
mod profiling;
mod source;
mod stages;
mod targets;
mod textures;

// These compile their shaders as they run.
#[cfg(feature = "dxc")]
mod arrays;
#[cfg(feature = "dxc")]
mod binding;
#[cfg(all(feature = "dxc", feature = "shaderc"))]
mod binding_model;
#[cfg(feature = "dxc")]
mod compute;
#[cfg(feature = "dxc")]
mod copies;
#[cfg(feature = "dxc")]
mod diagnosis;
#[cfg(feature = "dxc")]
mod harness;
#[cfg(feature = "dxc")]
mod image_shapes;
#[cfg(feature = "dxc")]
mod indirect;
#[cfg(feature = "dxc")]
mod out_of_range;
#[cfg(feature = "dxc")]
mod output_merger;
#[cfg(feature = "dxc")]
mod queries;
#[cfg(feature = "dxc")]
mod raw_handles;
#[cfg(feature = "dxc")]
mod samplers;
#[cfg(all(feature = "dxc", feature = "shaderc"))]
mod specialisation;
#[cfg(feature = "dxc")]
mod textbook;
#[cfg(feature = "dxc")]
mod vertex_streams;

use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::gpu::{
    Depth, Device, Formats, Frame, Image, Pass, PassDesc, Pipeline, PipelineDesc, Result, Sampler,
    SamplerDesc, Shader, TargetDesc, Vertex, vk,
};
use southpaw::math::Color;
use southpaw::shader;

use crate::support::{Picture, render};

/// With no sRGB curve in the way, the bytes that a test expects are the values times 255.
const UNORM: vk::Format = vk::Format::R8G8B8A8_UNORM;

const BLACK: [u8; 4] = [0, 0, 0, 255];
const WHITE: [u8; 4] = [255; 4];
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// A position in clip space.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Point(f32, f32);

impl Vertex for Point {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("position", vk::Format::R32G32_SFLOAT)];
}

/// An instance. The shader reads only its second attribute.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placement {
    unused: f32,
    offset: [f32; 2],
}

impl Vertex for Placement {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("unused", vk::Format::R32_SFLOAT), ("offset", vk::Format::R32G32_SFLOAT)];
}

/// Two clockwise triangles.
fn rectangle(left: f32, top: f32, right: f32, bottom: f32) -> [Point; 6] {
    [(left, bottom), (left, top), (right, top), (left, bottom), (right, top), (right, bottom)]
        .map(|(x, y)| Point(x, y))
}

fn whole_viewport() -> [Point; 6] {
    rectangle(-1.0, 1.0, 1.0, -1.0)
}

fn target(size: [u32; 2]) -> TargetDesc {
    TargetDesc::new(size).format(UNORM).depth(Depth::None).samples(1)
}

/// A pipeline for a [`target`].
fn describe(name: &str, vertex: Result<Shader>, pixel: Result<Shader>) -> PipelineDesc {
    PipelineDesc::new(name, &vertex.unwrap(), &pixel.unwrap()).no_depth().targets(Formats::new(
        &[UNORM],
        None,
        1,
    ))
}

/// Runs `pixel` over the viewport when three vertices are drawn.
fn screen(pixel: Result<Shader>) -> PipelineDesc {
    describe("screen", shader!("tests/gpu_screen.vert"), pixel)
}

/// Draws [`Point`]s in white.
fn shapes() -> PipelineDesc {
    shapes_through(shader!("tests/gpu_position.vert"))
}

fn shapes_through(vertex: Result<Shader>) -> PipelineDesc {
    describe("shapes", vertex, shader!("tests/gpu_white.frag")).vertex_layout::<Point>()
}

fn nearest(device: &Device) -> Sampler {
    device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST)).unwrap()
}

/// A pass on the frame's own target, cleared to black.
fn begin<'a>(frame: &'a mut Frame<'_>) -> Pass<'a> {
    frame.begin_pass(PassDesc::new("test").clear(Color::BLACK)).unwrap()
}

/// The picture from a frame of one pass.
fn paint(device: &Device, size: [u32; 2], draw: impl FnOnce(&mut Pass<'_>)) -> Picture {
    render(device, target(size), |frame| draw(&mut begin(frame)))
}

fn draw_points(pass: &mut Pass<'_>, pipeline: &Pipeline, points: &[Point]) {
    let vertices = pass.upload(points);
    pass.set_pipeline(pipeline);
    pass.set_vertices(0, vertices);
    pass.draw(0..points.len() as u32, 0..1);
}

/// Stretches one level of `image` over the viewport.
fn draw_image(pass: &mut Pass<'_>, device: &Device, image: &Image, level: f32) {
    pass.set_pipeline(&device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap());
    pass.bind(0, &[("picture", (image, &nearest(device)).into())]);
    pass.push_constants(&level);
    pass.draw(0..3, 0..1);
}

/// Asserts that the picture is white from `left` and `top` up to `right` and `bottom`, and nowhere else.
#[track_caller]
fn assert_white_only_in(picture: &Picture, area: [u32; 4]) {
    let inside = picture.crop(area);
    assert_eq!(inside.count(|pixel| pixel != WHITE), 0, "pixels are missing from {area:?}");
    assert_eq!(picture.count(|pixel| pixel != BLACK), inside.pixels.len(), "pixels lie outside {area:?}");
}

/// Asserts that `result` is an error whose message has all of `words`.
#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let Err(error) = result else { panic!("expected an error about {words:?}") };
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
}
