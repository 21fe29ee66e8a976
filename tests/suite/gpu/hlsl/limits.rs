//! Confirms the table "What stays different" in `docs/direct3d.md`. If a newer compiler cures a row, remove both.
//! The crashes are in `cli/shader.rs`, since each needs a process of its own.

use southpaw::gpu::HlslCompiler::{self, Dxc, Shaderc};
use southpaw::gpu::{Error, PassDesc, SamplerDesc, ShaderSource, TextureDesc, vk};

use super::{PIXEL, PLAIN_VS, VERTEX, describe, first_pixel, hlsl, is_near};
use crate::support::{lavapipe, render_floats};

/// A pixel shader whose body is on line 3. `a` is (0, 1, 2, 3) when the floats 0 to 63 are bound.
fn source(globals: &str, body: &str) -> String {
    format!("float4 a; Texture2D t; SamplerState s; {globals}\nfloat4 ps() : SV_Target {{\n{body} }}")
}

fn refusal(compiler: HlslCompiler, globals: &str, body: &str) -> (Option<u32>, String) {
    let source = ShaderSource::hlsl("limit.hlsl", source(globals, body), "ps", PIXEL);
    match source.hlsl_compiler(compiler).compile() {
        Err(Error::Compile { line, message, .. }) => (line, message),
        other => panic!("{compiler:?} gave {other:?} for: {globals} {body}"),
    }
}

#[test]
fn what_dxc_refuses_has_its_line_and_its_cure() {
    let in_loop =
        |value: &str| format!("float4 sum = 0; for (int i = 0; i < 3; i++) sum += {value}; return sum;");
    let (sample, load) = (in_loop("t.Sample(s, a.xy, int2(i, 0))"), in_loop("t.Load(0, int2(i, 0))"));
    for (globals, body, line, words) in [
        ("", sample.as_str(), 3, "[unroll]"),
        ("", load.as_str(), 3, "to the coordinates"),
        ("float1 x; float1x4 m;", "return mul(x * 2, m);", 3, "use a scalar"),
        ("float2x2 m, n;", "return all(m == n);", 3, "one row at a time"),
        ("float2x2 m, n;", "return all(m < n);", 3, "one row at a time"),
        ("float2x2 m;", "return ((int2x2)m << 1)[0].x;", 3, "one row at a time"),
        ("float2x2 m;", "return isnan(m)[0].x;", 3, "one row at a time"),
        ("int2x2 m;", "return m[0].x;", 1, "row_major"),
        ("uint u;", "return sign(u);", 3, "x != 0"),
        ("", "float4 v = a; (float3)v = 1; return v;", 3, "v.xyz"),
        ("interface I { float f(); }; I i;", "return i.f();", 1, "abstract"),
        ("RWStructuredBuffer<float> b[2];", "return b[1][0];", 1, "arrays of RW"),
        ("", "return EvaluateAttributeCentroid(a);", 3, "EvaluateAttributeCentroid"),
        ("", "return GetRenderTargetSampleCount();", 3, "GetRenderTargetSampleCount"),
        ("SamplerComparisonState c;", "return t.GatherCmpGreen(c, a.xy, 0);", 3, "GatherCmpGreen"),
        ("", "return t.Length;", 3, "Length"),
        ("\n#pragma pack_matrix(rowmajor)", "return 0;", 2, "`(row_major)`"),
    ] {
        let (its_line, message) = refusal(Dxc, globals, body);
        assert!(its_line == Some(line) && message.contains(words), "{body} gave {its_line:?}: {message}");
    }
}

#[test]
fn other_known_errors_are_still_errors() {
    const BOTH: &[HlslCompiler] = &[Dxc, Shaderc];
    const SHADERC: &[HlslCompiler] = &[Shaderc];
    for (compilers, globals, body) in [
        (BOTH, "sampler2D p, q;", "sampler2D p = q; return tex2D(p, a.xy) + tex2D(q, a.xy);"),
        (BOTH, "struct M { Texture2D map; float gain; }; M m;", "return m.map.Load(0) * m.gain;"),
        (BOTH, "", "a = 1; return a;"),
        (BOTH, "Texture2D maps[2][2];", "return maps[1][1].Load(0);"),
        (SHADERC, "struct S { float2 p, q; };", "S v = { 1, 2, 3, 4 }; return v.p.x;"),
        (SHADERC, "int2x2 m;", "return m[0].x;"),
        (SHADERC, "float1x4 m;", "return m[0].y;"),
        (SHADERC, "float4x4 m;", "return float4(m._41_32_23, 0);"),
        (SHADERC, "", "return ldexp(a.x, a.y);"),
        (SHADERC, "", "return any(a.x);"),
        (SHADERC, "", "for (int i = 0; i < 3; i++) {} return i;"),
        (SHADERC, "interface I { float f(); };", "return 0;"),
        (SHADERC, "technique T { pass P {} }", "return 0;"),
        (SHADERC, "", "uint32_t k = 1; return k;"),
    ] {
        for &compiler in compilers {
            assert!(!refusal(compiler, globals, body).1.is_empty());
        }
    }
}

#[test]
fn known_wrong_values_are_still_wrong() {
    // Each has the value that Direct3D gives. Adding `a.x`, which is 0, keeps the constants in use.
    let cases = [
        (Dxc, "", "float x = -3.5; return (uint)x + a.x;", 0.0),
        (Shaderc, "", "float x = -3.5; return (uint)x + a.x;", 0.0),
        (Dxc, "", "uint zero = 0; return (1u / zero == 0xffffffffu) + a.x;", 1.0),
        (Dxc, "float k = 3;", "return k;", 3.0),
        (Shaderc, "float k = 3;", "return k;", 3.0),
        (Dxc, "", "uint u = asuint(a.x) | 0xffffffffu - asuint(a.x); return abs(u) == u;", 1.0),
        (Dxc, "", "return asuint(a.y > 0 ? 0.1 : 0.2) == 0x3dcccccd;", 1.0),
        (Shaderc, "", "float2x2 m = float2x2(a); return (m * m)[0].x;", 0.0),
        (Shaderc, "", "float2x2 k = (float2x2)3; return k[0].y + a.x;", 3.0),
        (Shaderc, "", "int k = 5; k *= 0.5; return k + a.x;", 2.0),
        (Shaderc, "", "float2 p[] = { 1, 2, 3, 4 }; return p[0].y + a.x;", 2.0),
        (Shaderc, "const float k;", "return k + a.x;", 4.0),
        (Shaderc, "", "const int n = -7.0 % 3.0; return n + a.x;", -1.0),
        (Shaderc, "static float4 light = lit(1, 3, 2);", "return light.z + a.x;", 9.0),
    ];
    lavapipe(|device| {
        for (compiler, globals, body, direct3d) in cases {
            let desc = describe(compiler, &format!("{PLAIN_VS}{}", source(globals, body)));
            let pixel = first_pixel(device, desc, Some("$Global"));
            assert!(!is_near(pixel, [direct3d; 4]), "{compiler:?} is right about: {globals} {body}");
        }
    });
}

#[test]
fn dxc_ignores_nointerpolation_on_a_struct() {
    // The first vertex has 0, and Direct3D would give that to every pixel.
    let text = "struct V { float x : X; };
        float4 vs(uint id : SV_VertexID, out V v) : SV_Position { v.x = id; return cover(id); }
        float4 ps(nointerpolation V v) : SV_Target { return v.x; }";
    lavapipe(|device| assert!(first_pixel(device, describe(Dxc, text), None)[0] > 0.1));
}

#[test]
fn dxc_gathers_one_corner_with_four_offsets() {
    // With four offsets of zero, Direct3D gathers the same four texels as with none.
    let body = "return t.GatherRed(s, 0.5, int2(0, 0), int2(0, 0), int2(0, 0), int2(0, 0));";
    let desc = describe(Dxc, &format!("{PLAIN_VS}{}", source("", body)));
    lavapipe(|device| {
        let texels: &[u8] = bytemuck::cast_slice(&[1_f32, 2.0, 3.0, 4.0]);
        let texture = device
            .create_texture(TextureDesc::new("texels", [2, 2], vk::Format::R32_SFLOAT), texels)
            .unwrap();
        let sampler = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST)).unwrap();
        let pixel = render_floats(device, [1, 1], |frame| {
            let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
            let mut pass = frame.begin_pass(PassDesc::new("gather")).unwrap();
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("t", (&texture).into()), ("s", (&sampler).into())]);
            pass.draw(0..3, 0..1);
        })[0];
        assert_eq!(pixel, [1.0; 4]);
    });
}

#[test]
fn known_differences_of_layout_show_in_reflection() {
    for compiler in [Dxc, Shaderc] {
        let reflect =
            |text: &str, entry: &str, stage| hlsl(compiler, text, entry, stage).reflection().clone();
        // Direct3D keeps t1 for the array too.
        let text = "Texture2D unused[2] : register(t0); Texture2D free; float4 ps() : SV_Target { return free.Load(0); }";
        assert_eq!(reflect(text, "ps", PIXEL).resources[0].register.as_deref(), Some("t1"));
        // Direct3D gives this matrix a semantic for each of its four columns.
        let text = "float4 vs(float2x4 m : M, float4 n : N) : SV_Position { return m[1] + n; }";
        assert_eq!(reflect(text, "vs", VERTEX).inputs[1].location, Some(2));
        // Direct3D writes this one to a target for each of its two rows.
        let text =
            "typedef row_major float2x4 Rows; Rows ps() : SV_Target { return Rows(1, 2, 3, 4, 5, 6, 7, 8); }";
        assert_eq!(reflect(text, "ps", PIXEL).outputs.len(), 4);

        let text = "typedef row_major float2x2 Rows; Rows m; float4 ps() : SV_Target { return m[0].y; }";
        let is_row_major =
            reflect(text, "ps", PIXEL).constant_blocks[0].members[0].type_name.starts_with("row_major");
        assert_eq!(is_row_major, compiler == Dxc);
    }
}

#[test]
fn shaderc_is_not_given_an_array_in_a_control_point() {
    let text = "struct V { float4 p : SV_Position; float list[2] : LIST; };
        [domain(\"tri\")] float4 ds(OutputPatch<V, 3> patch) : SV_Position { return patch[0].list[1]; }";
    let source = ShaderSource::hlsl("patch.hlsl", text, "ds", vk::ShaderStageFlags::TESSELLATION_EVALUATION);
    assert!(source.hlsl_compiler(Shaderc).compile().unwrap_err().to_string().contains("Use DXC"));
}
