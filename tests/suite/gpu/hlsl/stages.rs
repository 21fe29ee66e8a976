//! What goes into a stage and comes out of it.

use bytemuck::{Pod, Zeroable};
use southpaw::gpu::{self, PipelineDesc, ShaderSource, vk};

use super::{COMPILERS, PIXEL, VERTEX, assert_draws, assert_refused, assert_values, describe, hlsl};
use crate::support::{each_device, lavapipe};

#[test]
fn varyings_are_matched_by_semantic() {
    for &compiler in COMPILERS {
        let text = "struct Out { float4 p : SV_Position; float a : TEXCOORD0; float2 b : TexCoord1; float c : FOG; };
        Out vs(uint id : SV_VertexID) { Out o; o.p = cover(id); o.a = 1; o.b = float2(2, 3); o.c = 4; return o; }
        float4 ps(float c : FOG0, float2 b : TEXCOORD1, float a : TEXCOORD) : SV_Target { return float4(a, b, c); }";
        each_device(|device| {
            assert_draws(device, describe(compiler, text), [1.0, 2.0, 3.0, 4.0], |pass| pass.draw(0..3, 0..1))
        });
    }
}

#[test]
fn position_w_is_clip_space_w() {
    for &compiler in COMPILERS {
        let text = "float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id) * 4; }
        float4 ps(float4 position : SV_Position) : SV_Target { return position; }";
        each_device(|device| {
            assert_draws(device, describe(compiler, text), [0.5, 0.5, 0.5, 4.0], |pass| pass.draw(0..3, 0..1))
        });
    }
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
    for &compiler in COMPILERS {
        let text = "struct Out { float4 p : SV_Position; nointerpolation float4 seen : COLOR; };
        Out vs(float b : TEXCOORD3, float a : WEIGHT, uint id : SV_VertexID, uint instance : SV_InstanceID) {
            Out o; o.p = cover(id); o.seen = float4(id, instance, a, b); return o;
        }
        float4 ps(Out o) : SV_Target { return o.seen; }";
        let desc = describe(compiler, text).vertex_layout::<PerVertex>().instance_layout::<PerInstance>();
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
}

#[test]
fn points_need_no_size() {
    for &compiler in COMPILERS {
        let text = "float4 vs() : SV_Position { return float4(0, 0, 0.5, 1); }
        float4 ps() : SV_Target { return 2; }";
        let desc = describe(compiler, text).topology(vk::PrimitiveTopology::POINT_LIST);
        each_device(|device| assert_draws(device, desc.clone(), [2.0; 4], |pass| pass.draw(0..1, 0..1)));
    }
}

#[test]
fn stages_that_do_not_fit_are_both_named() {
    for &compiler in COMPILERS {
        let vertex = "float4 vs(out float2 uv : TEXCOORD) : SV_Position { uv = 0; return 0; }";
        let reading = |input: &str| {
            describe(compiler, &format!("{vertex} float4 ps({input}) : SV_Target {{ return v.x; }}"))
        };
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
            assert_refused(
                device,
                reading("float3 v : NORMAL"),
                &["ps.hlsl", "NORMAL0", "vs.hlsl", "TEXCOORD0"],
            );
            assert_refused(
                device,
                reading("float3 v : TEXCOORD"),
                &["ps.hlsl", "float3", "vs.hlsl", "float2"],
            );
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
}

#[test]
fn arrays_and_structs_take_one_semantic_for_each_part() {
    let parts = "struct Pair { float x; float y; };
        float4 vs(uint id : SV_VertexID, out Pair pairs[2] : DATA1) : SV_Position {
            pairs[0].x = 1; pairs[0].y = 2; pairs[1].x = 3; pairs[1].y = 4; return cover(id);
        }
        float4 ps(float last : DATA4, float rest[3] : DATA1) : SV_Target { return float4(last, rest[0], rest[1], rest[2]); }";
    let shared = "float4 vs(uint id : SV_VertexID, out float2 uv : UV, out bool flag : FLAG) : SV_Position {
            uv = float2(1, 2); flag = true; return cover(id);
        }
        float4 ps(float u : UV, float2 uv : UV, bool flag : FLAG) : SV_Target { return float4(u, uv, flag); }";
    assert_values(None, &[(parts, [4.0, 1.0, 2.0, 3.0]), (shared, [1.0, 1.0, 2.0, 1.0])]);
}

#[test]
fn chosen_locations_join_what_semantics_do_not() {
    let text = "float4 vs(uint id : SV_VertexID, [[vk::location(0)]] out float2 a : A, [[vk::location(1)]] out float2 b : B)
            : SV_Position { a = float2(1, 2); b = float2(3, 4); return cover(id); }
        float4 ps([[vk::location(1)]] float2 x : X, [[vk::location(0)]] float2 y : Y) : SV_Target { return float4(x, y); }";
    assert_values(None, &[(text, [3.0, 4.0, 1.0, 2.0])]);
}

#[test]
fn direct3d_9_semantics_keep_their_meaning() {
    let text = "float4 vs(uint id : SV_VertexID) : POSITION { return cover(id); }
        float4 ps(float2 at : VPOS, float face : VFACE) : COLOR { return float4(floor(at), face, 2); }";
    assert_values(None, &[(text, [0.0, 0.0, 1.0, 2.0])]);
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Four([f32; 4]);

impl gpu::Vertex for Four {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("LIST0", vk::Format::R32_SFLOAT),
        ("LIST1", vk::Format::R32_SFLOAT),
        ("PAIR1", vk::Format::R32_SFLOAT),
        ("PAIR0", vk::Format::R32_SFLOAT),
    ];
}

#[test]
fn vertex_inputs_may_be_arrays_and_structs() {
    let text = "struct Pair { float x; float y; }; struct In { Pair pair : PAIR; float list[2] : LIST; };
        float4 vs(In v, uint id : SV_VertexID, out float4 seen : SEEN) : SV_Position {
            seen = float4(v.pair.x, v.pair.y, v.list[0], v.list[1]); return cover(id);
        }
        float4 ps(float4 seen : SEEN) : SV_Target { return seen; }";
    for &compiler in COMPILERS {
        let desc = describe(compiler, text).vertex_layout::<Four>();
        each_device(|device| {
            assert_draws(device, desc.clone(), [4.0, 3.0, 1.0, 2.0], |pass| {
                let vertices = pass.upload(&[Four([1.0, 2.0, 3.0, 4.0]); 3]);
                pass.set_vertices(0, vertices);
                pass.draw(0..3, 0..1);
            });
        });
    }
}

#[test]
fn a_geometry_shader_passes_arrays_and_structs_on() {
    let text = "struct Pair { float x; float y; };
        struct V { float4 p : SV_Position; float list[2] : LIST; Pair pair : PAIR; };
        V vs(uint id : SV_VertexID) { V v; v.p = cover(id); v.list[0] = 1; v.list[1] = 2; v.pair.x = 3; v.pair.y = 4; return v; }
        typedef V Corner; void emit(inout TriangleStream<Corner> target, V v);
        [maxvertexcount(3)] void gs(triangle V corners[3], inout TriangleStream<V> stream) {
            for (int i = 0; i < 3; i++) { V v = corners[i]; v.pair.y += v.list[1]; if (i == 1) { emit(stream, v); } else { stream.Append(v); } }
        }
        void emit(inout TriangleStream<V> target, V v) { target.Append(v); }
        float4 ps(V v) : SV_Target { return float4(v.list[0], v.list[1], v.pair.x, v.pair.y); }";
    for &compiler in COMPILERS {
        let desc =
            describe(compiler, text).geometry(&hlsl(compiler, text, "gs", vk::ShaderStageFlags::GEOMETRY));
        lavapipe(|device| assert_draws(device, desc, [1.0, 2.0, 3.0, 6.0], |pass| pass.draw(0..3, 0..1)));
    }
}
