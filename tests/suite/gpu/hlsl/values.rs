//! The values that HLSL computes.

use std::path::PathBuf;
use std::{env, fs};

use serde_json::Value;
use southpaw::gpu::{HlslCompiler, PassDesc, PipelineDesc, Shader, TargetDesc, vk};

use super::{COMPILERS, PIXEL, PLAIN_VS, VERTEX, assert_values, describe, first_pixel, hlsl, is_near};
use crate::support::{each_device, render};

/// The shaders take a trip through a file's bytes, which must not change their meaning.
#[test]
fn every_reference_case_gives_its_value() {
    let default = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/reference");
    let path = env::var_os("SOUTHPAW_REFERENCE").map_or_else(default, PathBuf::from).join("hlsl.jsonl");
    let text = fs::read_to_string(path).unwrap();
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let mut pipelines = Vec::new();
    for case in &cases {
        for &compiler in COMPILERS {
            let name = if compiler == HlslCompiler::Dxc { "dxc" } else { "shaderc" };
            if !case["compilers"].as_array().unwrap().contains(&Value::from(name)) {
                continue;
            }
            let source = case["source"].as_str().unwrap();
            let (vertex_source, vertex_entry) =
                if source.contains("VS(") { (source, "VS") } else { (PLAIN_VS, "vs") };
            let shaders =
                [hlsl(compiler, vertex_source, vertex_entry, VERTEX), hlsl(compiler, source, "PS", PIXEL)];
            let [vertex, pixel] =
                shaders.map(|shader| Shader::new(shader.name(), &shader.to_spirv()).unwrap());
            pipelines.push((case, name, PipelineDesc::new(name, &vertex, &pixel)));
        }
    }
    assert!(!pipelines.is_empty());
    each_device(|device| {
        for (case, compiler, desc) in &pipelines {
            let expected: [f32; 4] = serde_json::from_value(case["expect"].clone()).unwrap();
            let pixel = first_pixel(device, desc.clone(), case["block"].as_str());
            assert!(is_near(pixel, expected), "{} gave {pixel:?} through {compiler}", case["name"]);
        }
    });
}

#[test]
fn remainders_of_constants_keep_the_dividends_sign() {
    let text = "static const float global = fmod(-7, 3);
        float4 ps() : SV_Target { int n = -7; float f = 7; f %= -3; return float4(global, n % 3, f, -7.5 % 2.0); }";
    assert_values(None, &[(text, [-1.0, -1.0, 1.0, -1.5])]);
}

#[cfg(feature = "dxc")]
#[test]
fn lit_raises_to_its_exponent_outside_functions_too() {
    let text =
        "float4 a; static float4 light = lit(a.y, a.w, a.z); float4 ps() : SV_Target { return light; }";
    let desc = describe(HlslCompiler::Dxc, &format!("{PLAIN_VS}{text}"));
    each_device(|device| {
        let pixel = first_pixel(device, desc.clone(), Some("$Global"));
        assert!(is_near(pixel, [1.0, 1.0, 9.0, 1.0]), "{pixel:?}");
    });
}

#[test]
fn values_out_of_range_follow_direct3d() {
    // `a` is (0, 1, 2, 3), and the bits of its first float are 0.
    let casts = "float4 a; float4 ps() : SV_Target { uint2 low = -a.yz; uint high = a.y * 1e20; int least = a.y * -1e20;
        return float4(low, high == 0xffffffffu, asuint(least) == 0x80000000u); }";
    let integers = "float4 a; float4 ps() : SV_Target { uint zero = asuint(a.x); uint one = a.y;
        return float4(one / zero == 0xffffffffu, one % zero == 0xffffffffu, one << (one + 32), 0); }";
    let nan = "float4 a; float4 ps() : SV_Target { float nan = asfloat(asuint(a.x) | 0x7fc00000u);
        return float4(saturate(nan), max(nan, a.z), nan != a.y, (int)nan); }";
    assert_values(
        Some("$Global"),
        &[(casts, [0.0, 0.0, 1.0, 1.0]), (integers, [1.0, 1.0, 2.0, 0.0]), (nan, [0.0, 2.0, 1.0, 0.0])],
    );
}

#[test]
fn statics_of_every_shape_start_at_zero() {
    let text = "struct S { float x; int y; }; static S s; static float list[3], last; float4 a;
        float4 ps() : SV_Target { static float local; list[a.y] = 5; local += a.z; return float4(s.x + s.y, list[2], last, local); }";
    assert_values(Some("$Global"), &[(text, [0.0, 0.0, 0.0, 2.0])]);
}

#[test]
fn derivatives_survive_discard() {
    let text = "float4 a; void cut(float x) { if (x > a.y) { discard; } }
        float4 ps(float4 p : SV_Position) : SV_Target { cut(p.x); return float4(ddx(p.x * a.w), ddy(p.y * a.z), 0, 0); }";
    assert_values(Some("$Global"), &[(text, [3.0, 2.0, 0.0, 0.0])]);
}

#[test]
fn position_stays_at_the_centre_when_shading_by_sample() {
    // None of the four samples lies at the pixel's centre, so `SV_Position` at a sample would give black.
    let text = "float4 ps(float4 p : SV_Position, uint index : SV_SampleIndex) : SV_Target {
        return p.x == 0.5 && p.y == 0.5 && index < 4 ? 1.0 : 0.0; }";
    for &compiler in COMPILERS {
        let desc = describe(compiler, &format!("{PLAIN_VS}{text}"));
        each_device(|device| {
            let target = TargetDesc::new([1, 1]).format(vk::Format::R8G8B8A8_UNORM).samples(4);
            let picture = render(device, target, |frame| {
                let pipeline = device.create_pipeline(desc.clone().targets(frame.formats())).unwrap();
                let mut pass = frame.begin_pass(PassDesc::new("samples")).unwrap();
                pass.set_pipeline(&pipeline);
                pass.draw(0..3, 0..1);
            });
            assert_eq!(picture.at(0, 0), [255; 4], "{compiler:?}");
        });
    }
}
