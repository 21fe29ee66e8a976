//! Shaders compiled at run time: HLSL with Direct3D's meaning, and what bad shaders are told.

use std::fs;

use bytemuck::{Pod, Zeroable};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use southpaw::gpu::{
    self, Depth, Device, Error, Formats, Pass, PassDesc, PipelineDesc, Resource, Shader, ShaderSource, vk,
};

use crate::support::{each_device, lavapipe, render_floats};

const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;
const PIXEL: vk::ShaderStageFlags = vk::ShaderStageFlags::FRAGMENT;
/// Vertices 0, 1 and 2 make a clockwise triangle over the whole screen.
const COVER: &str = "float4 cover(uint id) { return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, 0.5, 1); }\n";
const PLAIN_VS: &str = "float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id); }\n";
const SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tests/reference_transform.vert.spv"));

fn hlsl(text: &str, entry: &str, stage: vk::ShaderStageFlags) -> Shader {
    ShaderSource::hlsl(format!("{entry}.hlsl"), format!("{COVER}{text}"), entry, stage).compile().unwrap()
}

/// The pipeline of the entry points `vs` and `ps`.
fn describe(text: &str) -> PipelineDesc {
    PipelineDesc::new("hlsl", &hlsl(text, "vs", VERTEX), &hlsl(text, "ps", PIXEL))
}

/// Draws on a target of one pixel, and checks that pixel.
fn assert_draws(device: &Device, desc: PipelineDesc, expected: [f32; 4], draw: impl FnOnce(&mut Pass<'_>)) {
    let pixel = render_floats(device, [1, 1], |frame| {
        let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
        let mut pass = frame.begin_pass(PassDesc::new("hlsl")).unwrap();
        pass.set_pipeline(&pipeline);
        draw(&mut pass);
    })[0];
    assert!(pixel.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{pixel:?} is not {expected:?}");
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

#[test]
fn includes_and_defines_are_found_as_windows_writes_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("lib")).unwrap();
    let main = "\u{feff}#include \"lib\\red.hlsli\"\r\n#include <blue.hlsli>\r\n\
                float4 ps() : SV_Target { return float4(RED, GREEN, BLUE, ALPHA); }\r\n";
    fs::write(path("main.hlsl"), main).unwrap();
    fs::write(path("lib/red.hlsli"), b"// caf\xe9\n#include \"green.hlsli\"\n#define RED 1\n").unwrap();
    let utf16: Vec<u8> = "\u{feff}#define GREEN 2\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(path("lib/green.hlsli"), utf16).unwrap();
    fs::write(path("lib/blue.hlsli"), "#define BLUE 3\n").unwrap();

    let source = ShaderSource::hlsl_file(path("main.hlsl"), "ps", PIXEL).unwrap();
    let pixel = source.include_dir(path("lib")).define("ALPHA", "4").name("paint").compile().unwrap();
    assert_eq!((pixel.name(), pixel.stage()), ("paint", PIXEL));
    let desc = PipelineDesc::new("includes", &hlsl(PLAIN_VS, "vs", VERTEX), &pixel);
    lavapipe(|device| assert_draws(device, desc, [1.0, 2.0, 3.0, 4.0], |pass| pass.draw(0..3, 0..1)));
}

#[test]
fn register_classes_and_spaces_do_not_collide() {
    let text = "cbuffer First : register(b0) { float first; };
        StructuredBuffer<float> list : register(t0);
        RWStructuredBuffer<float> unused : register(u0);
        cbuffer Second : register(b0, space1) { float second; };
        StructuredBuffer<float> other : register(t0, space1);
        float4 ps() : SV_Target { return float4(first, list[1], second, other[2]); }";
    each_device(|device| {
        assert_draws(device, describe(&format!("{PLAIN_VS}{text}")), [10.0, 21.0, 30.0, 42.0], |pass| {
            bind_counting(pass, 0, &[("b0", 10), ("t0", 20)]);
            bind_counting(pass, 1, &[("Second", 30), ("other", 40)]);
            pass.draw(0..3, 0..1);
        });
    });
}

#[test]
fn each_stage_has_its_own_registers() {
    let vertex = "cbuffer Object : register(b0) { float size; };
        float4 vs(uint id : SV_VertexID, out float s : SIZE) : SV_Position { s = size; return cover(id); }";
    let pixel = "cbuffer Material : register(b0) { float gloss; };
        float4 ps(float s : SIZE) : SV_Target { return float4(s, gloss, 0, 1); }";
    let desc = PipelineDesc::new("registers", &hlsl(vertex, "vs", VERTEX), &hlsl(pixel, "ps", PIXEL));
    each_device(|device| {
        assert_draws(device, desc.clone(), [10.0, 20.0, 0.0, 1.0], |pass| {
            bind_counting(pass, 0, &[("Object", 10), ("Material", 20)]);
            pass.draw(0..3, 0..1);
        });
    });
}

#[test]
fn buffers_are_packed_by_direct3d_rules() {
    // In floats: `pair` is at 0 and 4, `after` at 5, `wide` at 8, `m` at 12, 16 and 20, and `tail` at 23.
    // A `Particle` takes 6.
    let text =
        "cbuffer Packed : register(b0) { float pair[2]; float after; float3 wide; float3x3 m; float tail; };
        cbuffer Placed : register(b1) { float list[2] : packoffset(c0); float placed : packoffset(c2); };
        struct Particle { float3 position; float3 velocity; };
        StructuredBuffer<Particle> particles : register(t0);
        float4 ps() : SV_Target { return float4(after, tail, placed, particles[1].velocity.y); }";
    each_device(|device| {
        assert_draws(device, describe(&format!("{PLAIN_VS}{text}")), [5.0, 23.0, 8.0, 10.0], |pass| {
            bind_counting(pass, 0, &[("b0", 0), ("b1", 0), ("t0", 0)]);
            pass.draw(0..3, 0..1);
        });
    });
}

#[test]
fn varyings_are_matched_by_semantic() {
    let text = "struct Out { float4 p : SV_Position; float a : TEXCOORD0; float2 b : TexCoord1; float c : FOG; };
        Out vs(uint id : SV_VertexID) { Out o; o.p = cover(id); o.a = 1; o.b = float2(2, 3); o.c = 4; return o; }
        float4 ps(float c : FOG0, float2 b : TEXCOORD1, float a : TEXCOORD) : SV_Target { return float4(a, b, c); }";
    each_device(|device| {
        assert_draws(device, describe(text), [1.0, 2.0, 3.0, 4.0], |pass| pass.draw(0..3, 0..1))
    });
}

#[test]
fn position_w_is_clip_space_w() {
    let text = "float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id) * 4; }
        float4 ps(float4 position : SV_Position) : SV_Target { return position; }";
    each_device(|device| {
        assert_draws(device, describe(text), [0.5, 0.5, 0.5, 4.0], |pass| pass.draw(0..3, 0..1))
    });
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PerVertex(f32);

impl gpu::Vertex for PerVertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("WEIGHT", vk::Format::R32_SFLOAT)];
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PerInstance(f32);

impl gpu::Vertex for PerInstance {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[("TEXCOORD3", vk::Format::R32_SFLOAT)];
}

#[test]
fn ids_leave_out_the_bases_and_attributes_do_not() {
    let text = "struct Out { float4 p : SV_Position; nointerpolation float4 seen : COLOR; };
        Out vs(float b : TEXCOORD3, float a : WEIGHT, uint id : SV_VertexID, uint instance : SV_InstanceID) {
            Out o; o.p = cover(id); o.seen = float4(id, instance, a, b); return o;
        }
        float4 ps(Out o) : SV_Target { return o.seen; }";
    let desc = describe(text).vertex_layout::<PerVertex>().instance_layout::<PerInstance>();
    let counting: Vec<f32> = (0..16_u8).map(f32::from).collect();
    each_device(|device| {
        assert_draws(device, desc.clone(), [1.0, 0.0, 6.0, 7.0], |pass| {
            let (numbers, indices) = (pass.upload(&counting), pass.upload(&[1_u32, 2, 0]));
            pass.set_vertices(0, numbers);
            pass.set_vertices(1, numbers);
            pass.set_indices(indices, vk::IndexType::UINT32);
            pass.draw_indexed(0..3, 5, 7..8);
        });
    });
}

#[test]
fn points_need_no_size() {
    let text = "float4 vs() : SV_Position { return float4(0, 0, 0.5, 1); }
        float4 ps() : SV_Target { return 2; }";
    let desc = describe(text).topology(vk::PrimitiveTopology::POINT_LIST);
    each_device(|device| assert_draws(device, desc.clone(), [2.0; 4], |pass| pass.draw(0..1, 0..1)));
}

#[test]
fn stages_that_do_not_fit_are_both_named() {
    let vertex = "float4 vs(out float2 uv : TEXCOORD) : SV_Position { uv = 0; return 0; }";
    let reading =
        |input: &str| describe(&format!("{vertex} float4 ps({input}) : SV_Target {{ return v.x; }}"));
    let glsl = |name: &str, text: &str, stage| {
        ShaderSource::glsl(name, format!("#version 450\n{text}"), stage).compile().unwrap()
    };
    let plain = glsl(
        "plain.vert",
        "layout(binding = 2) uniform Camera { vec4 p; }; void main() { gl_Position = p; }",
        VERTEX,
    );
    let textured = glsl("map.frag", "layout(binding = 2) uniform sampler2D map; void main() {}", PIXEL);
    let empty = glsl("empty.frag", "void main() {}", PIXEL);
    let lines = "layout(lines) in; layout(points, max_vertices = 1) out; void main() {}";
    let lines = glsl("lines.geom", lines, vk::ShaderStageFlags::GEOMETRY);
    lavapipe(|device| {
        assert_refused(device, reading("float3 v : NORMAL"), &["ps.hlsl", "NORMAL0", "vs.hlsl", "TEXCOORD0"]);
        assert_refused(device, reading("float3 v : TEXCOORD"), &["ps.hlsl", "float3", "vs.hlsl", "float2"]);
        assert_refused(
            device,
            PipelineDesc::new("clash", &plain, &textured),
            &["binding 2", "Camera", "map.frag"],
        );
        let desc = PipelineDesc::new("plain", &plain, &empty);
        assert_refused(
            device,
            desc.clone().topology(vk::PrimitiveTopology::POINT_LIST),
            &["plain.vert", "gl_PointSize"],
        );
        assert_refused(device, desc.geometry(&lines), &["triangles", "lines.geom"]);
    });
}

#[test]
fn an_error_gives_the_file_and_line_even_in_an_include() {
    let folder = tempfile::tempdir().unwrap();
    let include = folder.path().join("bad.hlsli");
    fs::write(&include, "\n\nfloat4 paint() { return nowhere; }\n").unwrap();
    let text = "#include \"bad.hlsli\"\nfloat4 ps() : SV_Target { return paint(); }";
    let error =
        ShaderSource::hlsl("main.hlsl", text, "ps", PIXEL).include_dir(folder.path()).compile().unwrap_err();
    let Error::Compile { file, line, message, .. } = error else { panic!("not a compile error") };
    assert_eq!((file.as_str(), line), (include.to_str().unwrap(), Some(3)));
    assert!(message.contains("nowhere"), "{message}");
}

#[test]
fn bad_sources_say_what_is_wrong() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("loop.hlsli"), "#include \"loop.hlsli\"\n").unwrap();
    for (text, expected) in [
        ("float4 other() : SV_Target { return 0; }", "no function `ps`"),
        ("#include \"absent.hlsli\"\n", "absent.hlsli"),
        ("#include \"loop.hlsli\"\n", "nested"),
        ("float4\0", "NUL"),
        ("Texture3D fog; float4 ps() : SV_Target { return fog.Load(0); }", "`fog` is a"),
        ("Texture2D maps[2]; float4 ps() : SV_Target { return maps[1].Load(0); }", "array of descriptors"),
    ] {
        let source = ShaderSource::hlsl("bad.hlsl", text, "ps", PIXEL).include_dir(folder.path());
        let message = source.compile().unwrap_err().to_string();
        assert!(message.contains(expected), "{text:?} gave: {message}");
    }
}

#[test]
fn spirv_that_is_cut_short_or_is_not_spirv_is_refused() {
    assert_eq!(Shader::with_entry("whole", SPIRV, "main").unwrap().stage(), VERTEX);
    for length in 0..SPIRV.len() {
        assert!(Shader::new("cut", &SPIRV[..length]).is_err(), "{length} bytes passed");
    }
    assert!(Shader::new("text", b"#version 450\n").unwrap_err().to_string().contains("not SPIR-V"));
    assert!(Shader::with_entry("whole", SPIRV, "vs").unwrap_err().to_string().contains("\"main\""));
}

#[test]
fn damaged_spirv_is_read_or_refused_by_name() {
    let config = ProptestConfig { cases: 5000, failure_persistence: None, ..ProptestConfig::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    // Small words are IDs and counts that look valid, which reach further than noise does.
    let word = prop_oneof![0..64_u32, any::<u32>(), Just(u32::MAX)];
    let edits = proptest::collection::vec((any::<Index>(), word), 1..6);
    let outcome = runner.run(&edits, |edits| {
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(SPIRV);
        for (index, word) in edits {
            *index.get_mut(&mut words) = word;
        }
        if let Err(error) = Shader::new("damaged.spv", bytemuck::cast_slice(&words)) {
            prop_assert!(error.to_string().contains("damaged.spv"));
        }
        Ok(())
    });
    outcome.unwrap();
}
