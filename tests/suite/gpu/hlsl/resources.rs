//! Registers, and how buffers are packed.

use southpaw::gpu::PipelineDesc;

use super::{COMPILERS, PIXEL, PLAIN_VS, VERTEX, assert_draws, assert_values, bind_counting, describe, hlsl};
use crate::support::each_device;

#[test]
fn register_classes_and_spaces_do_not_collide() {
    for &compiler in COMPILERS {
        let text = "cbuffer First : register(b0) { float first; };
        StructuredBuffer<float> list : register(t0);
        RWStructuredBuffer<float> unused : register(u0);
        cbuffer Second : register(b0, space1) { float second; };
        StructuredBuffer<float> other : register(t0, space1);
        float4 ps() : SV_Target { return float4(first, list[1], second, other[2]); }";
        each_device(|device| {
            assert_draws(
                device,
                describe(compiler, &format!("{PLAIN_VS}{text}")),
                [10.0, 21.0, 30.0, 42.0],
                |pass| {
                    bind_counting(pass, 0, &[("b0", 10), ("t0", 20)]);
                    bind_counting(pass, 1, &[("Second", 30), ("other", 40)]);
                    pass.draw(0..3, 0..1);
                },
            );
        });
    }
}

#[test]
fn each_stage_has_its_own_registers() {
    for &compiler in COMPILERS {
        let vertex = "cbuffer Object : register(b0) { float size; };
        float4 vs(uint id : SV_VertexID, out float s : SIZE) : SV_Position { s = size; return cover(id); }";
        let pixel = "cbuffer Material : register(b0) { float gloss; };
        float4 ps(float s : SIZE) : SV_Target { return float4(s, gloss, 0, 1); }";
        let desc = PipelineDesc::new(
            "registers",
            &hlsl(compiler, vertex, "vs", VERTEX),
            &hlsl(compiler, pixel, "ps", PIXEL),
        );
        each_device(|device| {
            assert_draws(device, desc.clone(), [10.0, 20.0, 0.0, 1.0], |pass| {
                bind_counting(pass, 0, &[("Object", 10), ("Material", 20)]);
                pass.draw(0..3, 0..1);
            });
        });
    }
}

#[test]
fn buffers_are_packed_by_direct3d_rules() {
    for &compiler in COMPILERS {
        // In floats: `pair` is at 0 and 4, `after` at 5, `wide` at 8, `m` at 12, 16 and 20, and `tail` at 23.
        // A `Particle` takes 6.
        let text =
        "cbuffer Packed : register(b0) { float pair[2]; float after; float3 wide; float3x3 m; float tail; };
        cbuffer Placed : register(b1) { float list[2] : packoffset(c0); float placed : packoffset(c2); };
        struct Particle { float3 position; float3 velocity; };
        StructuredBuffer<Particle> particles : register(t0);
        float4 ps() : SV_Target { return float4(after, tail, placed, particles[1].velocity.y); }";
        each_device(|device| {
            assert_draws(
                device,
                describe(compiler, &format!("{PLAIN_VS}{text}")),
                [5.0, 23.0, 8.0, 10.0],
                |pass| {
                    bind_counting(pass, 0, &[("b0", 0), ("b1", 0), ("t0", 0)]);
                    pass.draw(0..3, 0..1);
                },
            );
        });
    }
}

#[test]
fn constants_lie_where_their_author_put_them() {
    let descending = "cbuffer C { float2 late : packoffset(c2.z); float2 early : packoffset(c0.y); };
        float4 ps() : SV_Target { return float4(late, early); }";
    let mixed = "float free; float placed : register(c2);
        float4 ps() : SV_Target { return float4(placed, free, 0, 0); }";
    let parameters =
        "float4 first; float4 ps(uniform float2 second) : SV_Target { return float4(first.xy, second); }";
    let computed = "struct S { float list[0x8 / 2 - 2]; }; S s : register(c4); float first : register(c0);
        float4 ps() : SV_Target { return float4(s.list[1], first, 0, 0); }";
    let shifted =
        "struct S { float list[1 << 1]; }; cbuffer C { S s : packoffset(c4); float first : packoffset(c0); };
        float4 ps() : SV_Target { return float4(s.list[1], first, 0, 0); }";
    let hidden = "float4 a; float outer() { return a.y; }
        float4 ps(uniform float4 a) : SV_Target { return float4(outer(), a.y, 0, 0); }";
    assert_values(
        Some("b0"),
        &[
            (computed, [20.0, 0.0, 0.0, 0.0]),
            (shifted, [20.0, 0.0, 0.0, 0.0]),
            (hidden, [1.0, 5.0, 0.0, 0.0]),
            (descending, [10.0, 11.0, 1.0, 2.0]),
            (mixed, [8.0, 9.0, 0.0, 0.0]),
            (parameters, [0.0, 1.0, 4.0, 5.0]),
        ],
    );
}

#[test]
fn a_static_in_a_cbuffer_takes_no_room() {
    let text = "cbuffer C { float4 x; static const int count = 2; float list[count]; static float k = x.y * 3; float last; };
        float4 ps() : SV_Target { return float4(k, list[1], last, count); }";
    assert_values(Some("b0"), &[(text, [3.0, 8.0, 9.0, 2.0])]);
}

#[test]
fn a_structured_buffer_reports_its_packed_stride() {
    let text = "struct Particle { float3 position; float2 uv[6 / 2 - 1]; }; StructuredBuffer<Particle> particles;
        float4 ps() : SV_Target { uint n, stride; particles.GetDimensions(n, stride); return float4(n, stride, 0, 0); }";
    // 64 floats hold nine elements of seven.
    assert_values(Some("particles"), &[(text, [9.0, 28.0, 0.0, 0.0])]);
}
