//! What reflection says of HLSL, which is the same through both compilers.

use southpaw::gpu::{ResourceKind, Shader, vk};

use super::{COMPILERS, PIXEL, VERTEX, hlsl};

/// The name, register, kind and count of each resource but the counters, sorted by name.
fn resources(shader: &Shader) -> Vec<(&str, &str, ResourceKind, u32)> {
    let mut found = Vec::new();
    for resource in &shader.reflection().resources {
        if let Some(register) = &resource.register {
            found.push((resource.name.as_str(), register.as_str(), resource.kind, resource.count));
        }
    }
    found.sort_by_key(|&(name, ..)| name);
    found
}

#[test]
fn inputs_and_constants_have_their_names_types_and_places() {
    let text = "struct Light { float3 direction; float power; };
        cbuffer Frame : register(b2) { float time; row_major float3x4 world; Light lights[2]; };
        struct In { float3 position : POSITION; uint2 bones : BlendIndices1; };
        float4 vs(In v) : SV_Position { return mul(v.position, world) + v.bones.x + lights[1].power; }";
    for &compiler in COMPILERS {
        let shader = hlsl(compiler, text, "vs", VERTEX);
        let reflection = shader.reflection();
        let inputs = reflection.inputs.iter().map(|it| (&*it.name, it.semantic.as_deref(), &*it.type_name));
        let expected = [("position", Some("POSITION0"), "float3"), ("bones", Some("BLENDINDICES1"), "uint2")];
        assert_eq!(inputs.collect::<Vec<_>>(), expected);

        let block = &reflection.constant_blocks[0];
        assert_eq!((block.name.as_str(), block.size), ("Frame", 96));
        let members: Vec<_> = block.members.iter().map(|it| (&*it.name, &*it.type_name, it.offset)).collect();
        assert_eq!(
            members,
            [("time", "float", 0), ("world", "row_major float3x4", 16), ("lights", "Light[2]", 64)]
        );
        assert_eq!(block.members[2].members[1].offset, 76);
    }
}

#[test]
fn used_resources_take_the_lowest_free_registers() {
    let text = "cbuffer Material { float gloss; }; float exposure;
        Texture2D unused; Texture2D reserved : register(t0); Texture3D fog[2]; TextureCube sky; SamplerState smooth;
        Texture2D rest[] : register(t128); RWTexture2D<float> marks : register(u0, space1);
        float4 ps() : SV_Target {
            marks[uint2(0, 0)] = gloss;
            return sky.Sample(smooth, 1) + fog[1].Load(0) + rest[3].Load(0) + exposure;
        }";
    for &compiler in COMPILERS {
        let expected = [
            ("$Global", "b0", ResourceKind::ConstantBuffer, 1),
            ("Material", "b1", ResourceKind::ConstantBuffer, 1),
            ("fog", "t1", ResourceKind::Texture, 2),
            ("marks", "u0", ResourceKind::StorageImage, 1),
            ("rest", "t128", ResourceKind::Texture, 0),
            ("sky", "t3", ResourceKind::Texture, 1),
            ("smooth", "s0", ResourceKind::Sampler, 1),
        ];
        assert_eq!(resources(&hlsl(compiler, text, "ps", PIXEL)), expected, "{compiler:?}");
    }
}

#[test]
fn registers_may_have_capitals_profiles_and_subscripts() {
    let text = "cbuffer Frame : register(B3) { float time; Texture2D inside : register(T7); };
        Texture2D staged : register(t0) : register(vs, t1) : register(ps_5_0, t2);
        Texture2D offset : register(t3[2]);
        float4 ps() : SV_Target { return time + inside.Load(0) + staged.Load(0) + offset.Load(0); }";
    for &compiler in COMPILERS {
        let expected = [
            ("Frame", "b3", ResourceKind::ConstantBuffer, 1),
            ("inside", "t7", ResourceKind::Texture, 1),
            ("offset", "t5", ResourceKind::Texture, 1),
            ("staged", "t2", ResourceKind::Texture, 1),
        ];
        assert_eq!(resources(&hlsl(compiler, text, "ps", PIXEL)), expected, "{compiler:?}");
    }
}

#[test]
fn a_direct3d_9_sampler_gets_a_texture() {
    let text =
        "sampler2D paint : register(s2); float4 ps(float2 uv : UV) : COLOR { return tex2D(paint, uv); }";
    for &compiler in COMPILERS {
        let expected =
            [("paint", "s2", ResourceKind::Sampler, 1), ("paint_texture", "t2", ResourceKind::Texture, 1)];
        assert_eq!(resources(&hlsl(compiler, text, "ps", PIXEL)), expected, "{compiler:?}");
    }
}

#[test]
fn a_direct3d_9_sampler_that_names_no_register_shares_its_number_with_its_texture() {
    let text = "Texture2D modern; sampler2D first : register(s0); sampler2D second;
        float4 ps(float2 uv : UV) : COLOR { return modern.Load(0) + tex2D(first, uv) + tex2D(second, uv); }";
    for &compiler in COMPILERS {
        let shader = hlsl(compiler, text, "ps", PIXEL);
        let registers: Vec<_> =
            resources(&shader).into_iter().map(|(name, register, ..)| (name, register)).collect();
        let expected = [
            ("first", "s0"),
            ("first_texture", "t0"),
            ("modern", "t2"),
            ("second", "s1"),
            ("second_texture", "t1"),
        ];
        assert_eq!(registers, expected, "{compiler:?}");
    }
}

#[test]
fn a_direct3d_9_sampler_takes_its_texture_into_a_function() {
    let text = "sampler2D paint : register(s0); sampler2D other : register(s1);
        float4 inner(float2 uv, sampler2D paint);
        float4 outer(sampler2D map) { return inner(0.5, map); }
        float4 inner(float2 uv, sampler2D paint) { return tex2D(paint, uv); }
        float4 ps() : COLOR { return outer(other); }";
    for &compiler in COMPILERS {
        let expected =
            [("other", "s1", ResourceKind::Sampler, 1), ("other_texture", "t1", ResourceKind::Texture, 1)];
        assert_eq!(resources(&hlsl(compiler, text, "ps", PIXEL)), expected, "{compiler:?}");
    }
}

#[test]
fn a_compute_shader_lists_its_group_and_buffers() {
    let text =
        "AppendStructuredBuffer<float> kept : register(u0); RWStructuredBuffer<uint> counted : register(u1);
        ByteAddressBuffer raw : register(t0); Buffer<float> typed : register(t1);
        [numthreads(8, 4, 2)] void cs() { kept.Append(typed[raw.Load(0)] + counted.IncrementCounter()); }";
    for &compiler in COMPILERS {
        let shader = hlsl(compiler, text, "cs", vk::ShaderStageFlags::COMPUTE);
        assert_eq!(shader.reflection().workgroup_size, Some([8, 4, 2]));
        let expected = [
            ("counted", "u1", ResourceKind::StorageBuffer, 1),
            ("kept", "u0", ResourceKind::StorageBuffer, 1),
            ("raw", "t0", ResourceKind::ReadOnlyBuffer, 1),
            ("typed", "t1", ResourceKind::TexelBuffer, 1),
        ];
        assert_eq!(resources(&shader), expected, "{compiler:?}");
        let counters = shader.reflection().resources.iter().filter(|it| it.kind == ResourceKind::Counter);
        assert_eq!(counters.count(), 2);
    }
}
