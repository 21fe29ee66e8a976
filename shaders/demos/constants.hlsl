// One lamp, worked out at each vertex or at each pixel. The constants are grouped by how often they change.

#include "common.hlsli"

cbuffer PerObject : register(b0) {
    float4x4 world;
    // A float3 and a float share one register of 16 bytes.
    float3 albedo;
    float glow;
};

cbuffer PerFrame : register(b1) {
    float4x4 world_to_clip;
    float3 eye;
    float shininess;
    float3 lamp;
    float lamp_power;
};

static const float3 AMBIENT = float3(0.07, 0.08, 0.11);

// Lambert's diffuse light and Blinn's highlight, which both fade with distance.
float3 shade(float3 position, float3 normal) {
    float3 offset = lamp - position;
    float3 to_lamp = normalize(offset);
    float3 halfway = normalize(to_lamp + normalize(eye - position));
    float arriving = lamp_power * saturate(dot(normal, to_lamp)) / (1 + dot(offset, offset));
    float highlight = pow(saturate(dot(normal, halfway)), shininess);
    return albedo * (AMBIENT + glow) + (albedo + highlight) * arriving;
}

// Gouraud shading: the rasteriser blends the colours of the three vertices.

struct Shaded {
    float4 clip_position : SV_Position;
    float3 color : COLOR;
};

Shaded GouraudVS(Vertex vertex) {
    float4 position = mul(world, float4(vertex.position, 1));
    Shaded shaded;
    shaded.clip_position = mul(world_to_clip, position);
    shaded.color = shade(position.xyz, normalize(mul(world, float4(vertex.normal, 0)).xyz));
    return shaded;
}

float4 GouraudPS(Shaded shaded) : SV_Target {
    return float4(shaded.color, 1);
}

// Phong shading: the rasteriser blends positions and normals, and each pixel is lit for itself.

struct Surface {
    float4 clip_position : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
};

Surface PhongVS(Vertex vertex) {
    float4 position = mul(world, float4(vertex.position, 1));
    Surface surface;
    surface.clip_position = mul(world_to_clip, position);
    surface.position = position.xyz;
    surface.normal = mul(world, float4(vertex.normal, 0)).xyz;
    return surface;
}

float4 PhongPS(Surface surface) : SV_Target {
    // A blend of unit vectors is shorter than 1.
    return float4(shade(surface.position, normalize(surface.normal)), 1);
}
