// Coloured triangles. A shader cannot tell whether its vertices came through an index buffer.

cbuffer Camera : register(b0) {
    float4x4 world_to_clip;
};

struct Surface {
    float4 clip_position : SV_Position;
    float3 position : POSITION;
    float3 color : COLOR;
};

Surface VS(float3 position : POSITION, float3 color : COLOR) {
    Surface surface;
    surface.clip_position = mul(world_to_clip, float4(position, 1));
    surface.position = position;
    surface.color = color;
    return surface;
}

float4 PS(Surface surface) : SV_Target {
    // In a left-handed world, right cross down points at the viewer.
    float3 normal = normalize(cross(ddx(surface.position), ddy(surface.position)));
    float light = 0.15 + 0.85 * saturate(dot(normal, float3(-0.36, 0.48, -0.8)));
    return float4(surface.color * light, 1);
}
