// A scene that samples two things which earlier passes drew: a shadow map and a cube map.

#include "common.hlsli"

cbuffer PerObject : register(b0) {
    float4x4 world;
    float3 albedo;
    float chequer_contrast;
};

cbuffer Camera : register(b1) {
    float4x4 world_to_clip;
    float3 eye;
};

cbuffer Sun : register(b2) {
    float4x4 world_to_shadow;
    float bias;
    float shadow_texel;
};

Texture2D<float> shadow_map : register(t0);
TextureCube surroundings : register(t1);
Texture2D shown : register(t2);
SamplerComparisonState is_nearer : register(s0);
SamplerState trilinear : register(s1);

// The shadow map needs only depths, so this has no pixel shader.
float4 ShadowVS(float3 position : POSITION) : SV_Position {
    return mul(world_to_shadow, mul(world, float4(position, 1)));
}

struct Surface {
    float4 clip_position : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
};

Surface SceneVS(Vertex vertex) {
    float4 position = mul(world, float4(vertex.position, 1));
    Surface surface;
    surface.clip_position = mul(world_to_clip, position);
    surface.position = position.xyz;
    surface.normal = mul(world, float4(vertex.normal, 0)).xyz;
    return surface;
}

// How much of the sun a point sees: it is lit if nothing in the map is nearer to the sun than it is.
float sun_visibility(float3 position, float3 normal) {
    // A texel holds one depth for a patch of sloping surface, which would shadow itself in stripes (shadow acne).
    // Moving the point along its normal prevents that. This is normal-offset bias.
    float3 seen = mul(world_to_shadow, float4(position + bias * normal, 1)).xyz;
    float2 uv = 0.5 + float2(0.5, -0.5) * seen.xy;
    // Percentage-closer filtering (PCF): each lookup compares four texels and blends the answers, and four
    // lookups soften the edge further.
    float sum = 0;
    for (int corner = 0; corner < 4; corner++) {
        float2 offset = (float2(corner & 1, corner >> 1) - 0.5) * shadow_texel;
        sum += shadow_map.SampleCmpLevelZero(is_nearer, uv + offset, seen.z);
    }
    return sum / 4;
}

float4 LitPS(Surface surface) : SV_Target {
    float3 normal = normalize(surface.normal);
    // The sign of this wave makes chequers. Dividing by its change per pixel smooths their edges.
    float wave = sin(PI * surface.position.x) * sin(PI * surface.position.z);
    float chequer = saturate(0.5 + wave / (fwidth(wave) + 1e-4));
    float3 color = albedo * (1 - chequer_contrast * chequer);
    return float4(sunlit(color, normal, sun_visibility(surface.position, normal)), 1);
}

float4 SkyPS(Surface surface) : SV_Target {
    float3 direction = normalize(surface.position - eye);
    float3 sky = lerp(float3(0.9, 0.5, 0.3), float3(0.06, 0.18, 0.6), sqrt(saturate(direction.y)));
    float3 sun = float3(1, 0.85, 0.6) * pow(saturate(dot(direction, TO_SUN)), 120);
    float haze = smoothstep(-0.3, 0.05, direction.y);
    return float4(lerp(float3(0.007, 0.009, 0.014), sky + sun, haze * haze), 1);
}

float4 MirrorPS(Surface surface) : SV_Target {
    // A cube map is looked up by direction alone, as if all that it shows were far away.
    float3 reflected = reflect(surface.position - eye, normalize(surface.normal));
    return float4(0.9 * surroundings.Sample(trilinear, reflected).rgb, 1);
}

// These show the targets themselves.

float4 ShowFacePS(ScreenPoint screen) : SV_Target {
    return shown.Sample(trilinear, screen.uv);
}

float4 ShowDepthPS(ScreenPoint screen) : SV_Target {
    float nearness = 1 - shown.Load(int3(screen.uv / shadow_texel, 0)).r;
    // The square roughly undoes the sRGB encoding, so that equal steps of depth look equal.
    return float4((nearness * nearness).xxx, 1);
}
