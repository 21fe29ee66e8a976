// One pixel shader for each use of a texture. Filters and address modes need none: they belong to the sampler.

#include "common.hlsli"

cbuffer Panel : register(b0) {
    float4x4 world_to_clip;
    float2 uv_scale;
    float2 uv_scroll;
};

cbuffer PerFrame : register(b1) {
    float4x4 world_to_projector;
    float3 lamp;
    float page;
};

Texture2D picture : register(t0);
Texture2DArray flip_book : register(t1);
Texture2D light_map : register(t2);
Texture2D height_map : register(t3);
Texture2D normal_map : register(t4);
SamplerState lookup : register(s0);

// How far the bricks stand out, as a share of the picture's width. The normal map is made with the same number.
static const float RELIEF = 0.025;

struct Surface {
    float4 clip_position : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
    float2 uv : TEXCOORD;
};

Surface VS(Vertex vertex) {
    Surface surface;
    surface.clip_position = mul(world_to_clip, float4(vertex.position, 1));
    surface.position = vertex.position;
    surface.normal = vertex.normal;
    surface.uv = 0.5 + (vertex.uv - 0.5) * uv_scale + uv_scroll;
    return surface;
}

float4 PlainPS(Surface surface) : SV_Target {
    return picture.Sample(lookup, surface.uv);
}

float4 FlipBookPS(Surface surface) : SV_Target {
    // The third coordinate picks a layer. Layers are never blended.
    return flip_book.Sample(lookup, float3(surface.uv, page));
}

float4 LightMapPS(Surface surface) : SV_Target {
    // The map holds half of the light, so that it can brighten as well as darken.
    float3 light = 2 * light_map.Sample(lookup, surface.uv).rgb;
    return float4(picture.Sample(lookup, surface.uv).rgb * light, 1);
}

// Mappings, which ignore the mesh's texture coordinates and make their own from the position.

float4 mapped(Surface surface, float2 uv) {
    // Where an angle wraps round, `uv` jumps by a whole number. That must not count in the choice of mip level.
    float2 across = ddx(uv) - round(ddx(uv));
    float2 down = ddy(uv) - round(ddy(uv));
    float3 albedo = picture.SampleGrad(lookup, uv, across, down).rgb;
    return float4(0.25 * albedo + 0.8 * sunlit(albedo, normalize(surface.normal), 1), 1);
}

// The angle about the Y axis, in half turns.
float longitude(float3 position) {
    return atan2(position.x, -position.z) / PI;
}

float4 PlanarPS(Surface surface) : SV_Target {
    return mapped(surface, 0.5 + float2(0.6, -0.6) * surface.position.xy);
}

float4 CylindricalPS(Surface surface) : SV_Target {
    return mapped(surface, float2(longitude(surface.position), 0.5 - 0.4 * surface.position.y));
}

float4 SphericalPS(Surface surface) : SV_Target {
    float from_pole = atan2(length(surface.position.xz), surface.position.y) / PI;
    return mapped(surface, float2(longitude(surface.position), from_pole));
}

float4 ProjectedPS(Surface surface) : SV_Target {
    // A projector works like a camera: the perspective divide gives the point's place in its picture.
    float4 projected = mul(world_to_projector, float4(surface.position, 1));
    float2 uv = 0.5 + float2(0.5, -0.5) * projected.xy / projected.w;
    float3 normal = normalize(surface.normal);
    float3 slide = picture.Sample(lookup, uv).rgb * saturate(2 * normal.y + 0.4);
    return float4(slide + sunlit(float3(0.08, 0.08, 0.08), normal, 1), 1);
}

// Relief, which tilts the normal and leaves the surface flat.

// `tilted` is in tangent space: X is right in the picture, Y is up, and Z is out of it.
float4 lamplit(Surface surface, float3 tilted) {
    float3 right = normalize(cross(surface.normal, float3(0, 1, 0)));
    float3 up = cross(right, surface.normal);
    float3 normal = normalize(tilted.x * right + tilted.y * up + tilted.z * surface.normal);
    float3 offset = lamp - surface.position;
    float light = 0.06 + 2.2 * saturate(dot(normal, normalize(offset))) / (1 + dot(offset, offset));
    return float4(picture.Sample(lookup, surface.uv).rgb * light, 1);
}

float height(float2 uv) {
    return RELIEF * height_map.Sample(lookup, uv).r;
}

float4 BumpMapPS(Surface surface) : SV_Target {
    float2 size;
    height_map.GetDimensions(size.x, size.y);
    float2 right = float2(1 / size.x, 0);
    float2 up = float2(0, -1 / size.y);
    float2 rise = float2(height(surface.uv + right) - height(surface.uv - right),
                         height(surface.uv + up) - height(surface.uv - up));
    float2 slope = rise * size / 2;
    return lamplit(surface, float3(-slope, 1));
}

float4 NormalMapPS(Surface surface) : SV_Target {
    return lamplit(surface, 2 * normal_map.Sample(lookup, surface.uv).xyz - 1);
}
