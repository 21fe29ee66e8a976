//! Shaders compiled at run time: HLSL with Direct3D's meaning, and what bad shaders are told. This file holds what
//! the tests share. Each of them runs through every compiler that is built in.

#[cfg(feature = "dxc")]
mod limits;
#[cfg(feature = "dxc")]
mod options;
mod reflection;
mod resources;
mod sources;
mod spirv;
mod stages;
mod values;

use southpaw::gpu::{
    Depth, Device, Formats, HlslCompiler, Pass, PassDesc, PipelineDesc, Resource, Shader, ShaderSource, vk,
};

use crate::support::{each_device, render_floats};

const COMPILERS: &[HlslCompiler] = &[
    #[cfg(feature = "dxc")]
    HlslCompiler::Dxc,
    HlslCompiler::Shaderc,
];
const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;
const PIXEL: vk::ShaderStageFlags = vk::ShaderStageFlags::FRAGMENT;
/// Vertices 0, 1 and 2 make a clockwise triangle over the whole screen.
const COVER: &str = "float4 cover(uint id) { return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, 0.5, 1); }\n";
const PLAIN_VS: &str = "float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id); }\n";

fn hlsl(compiler: HlslCompiler, text: &str, entry: &str, stage: vk::ShaderStageFlags) -> Shader {
    let source = ShaderSource::hlsl(format!("{entry}.hlsl"), format!("{COVER}{text}"), entry, stage);
    source.hlsl_compiler(compiler).compile().unwrap_or_else(|error| panic!("{compiler:?}: {error}\n{text}"))
}

/// The pipeline of the entry points `vs` and `ps`.
fn describe(compiler: HlslCompiler, text: &str) -> PipelineDesc {
    let name = format!("{compiler:?}");
    PipelineDesc::new(&name, &hlsl(compiler, text, "vs", VERTEX), &hlsl(compiler, text, "ps", PIXEL))
}

/// The top left pixel of a 2x2 target after a draw of three vertices, with the floats 0 to 63 bound to `block`.
fn first_pixel(device: &Device, desc: PipelineDesc, block: Option<&str>) -> [f32; 4] {
    render_floats(device, [2, 2], |frame| {
        let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
        let mut pass = frame.begin_pass(PassDesc::new("hlsl")).unwrap();
        pass.set_pipeline(&pipeline);
        if let Some(block) = block {
            bind_counting(&mut pass, 0, &[(block, 0)]);
        }
        pass.draw(0..3, 0..1);
    })[0]
}

fn is_near(pixel: [f32; 4], expected: [f32; 4]) -> bool {
    pixel.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3)
}

/// Checks the [`first_pixel`] of each source, through each compiler and on each driver. A source that has no `vs`
/// covers the screen.
fn assert_values(block: Option<&str>, cases: &[(&str, [f32; 4])]) {
    let mut pipelines = Vec::new();
    for &(source, expected) in cases {
        let text = if source.contains(" vs(") { source.to_owned() } else { format!("{PLAIN_VS}{source}") };
        pipelines.extend(
            COMPILERS.iter().map(|&compiler| (compiler, source, describe(compiler, &text), expected)),
        );
    }
    each_device(|device| {
        for (compiler, source, desc, expected) in &pipelines {
            let pixel = first_pixel(device, desc.clone(), block);
            assert!(
                is_near(pixel, *expected),
                "{compiler:?} gave {pixel:?}, not {expected:?}, for:\n{source}"
            );
        }
    });
}

/// Draws on a target of one pixel, and checks that pixel.
fn assert_draws(device: &Device, desc: PipelineDesc, expected: [f32; 4], draw: impl FnOnce(&mut Pass<'_>)) {
    let pixel = render_floats(device, [1, 1], |frame| {
        let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
        let mut pass = frame.begin_pass(PassDesc::new("hlsl")).unwrap();
        pass.set_pipeline(&pipeline);
        draw(&mut pass);
    })[0];
    assert!(is_near(pixel, expected), "{pixel:?} is not {expected:?}");
}

/// Binds buffers in which each float holds its own index plus the number given.
fn bind_counting(pass: &mut Pass<'_>, set: u32, buffers: &[(&str, u16)]) {
    let mut resources = Vec::new();
    for &(key, start) in buffers {
        let floats: Vec<f32> = (start..start + 64).map(f32::from).collect();
        resources.push((key, Resource::from(pass.upload(&floats))));
    }
    pass.bind(set, &resources);
}

fn assert_refused(device: &Device, desc: PipelineDesc, words: &[&str]) {
    let formats = Formats::new(&[vk::Format::R8G8B8A8_UNORM], device.depth_format(Depth::Stencil), 1);
    let message = device.create_pipeline(desc.targets(formats)).map(drop).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}
