// Three compute shaders, each of which reads one image and writes another, one texel for each thread.

#include "common.hlsli"

cbuffer Drop : register(b0) {
    float2 drop_centre;
    float drop_push;
};

cbuffer Blur : register(b1) {
    int2 along; // (1, 0) for rows, or (0, 1) for columns.
    int radius;
};

Texture2D source : register(t0);
RWTexture2D<float4> target : register(u0);
SamplerState bilinear : register(s0);

int2 source_size() {
    uint2 size;
    source.GetDimensions(size.x, size.y);
    return int2(size);
}

// Beyond an edge, this gives the texel at that edge.
float4 load(int2 texel) {
    return source.Load(int3(clamp(texel, int2(0, 0), source_size() - 1), 0));
}

// The square of the waves' speed, in texels per step. Above 0.5 the simulation blows up.
static const float STIFFNESS = 0.4;
static const float DAMPING = 0.996;

// One step of the wave equation. A texel holds the water's height, its velocity and its two slopes.
[numthreads(8, 8, 1)]
void RippleCS(uint3 thread : SV_DispatchThreadID) {
    int2 texel = int2(thread.xy);
    float4 water = load(texel);
    float left = load(texel - int2(1, 0)).x;
    float right = load(texel + int2(1, 0)).x;
    float above = load(texel - int2(0, 1)).x;
    float below = load(texel + int2(0, 1)).x;

    // Water is pulled towards the height of its neighbours.
    float pull = STIFFNESS * (left + right + above + below - 4 * water.x);
    float velocity = DAMPING * (water.y + pull);
    float2 from_drop = texel + 0.5 - drop_centre;
    float height = water.x + velocity + drop_push * exp(-dot(from_drop, from_drop) / 8);
    target[thread.xy] = float4(height, velocity, (right - left) / 2, (below - above) / 2);
}

// The tiled floor of a pool, seen through the water.
[numthreads(8, 8, 1)]
void ShadeCS(uint3 thread : SV_DispatchThreadID) {
    uint2 size;
    target.GetDimensions(size.x, size.y);
    float2 uv = (thread.xy + 0.5) / size;
    float2 slope = source.SampleLevel(bilinear, uv, 0).zw;

    // A slope bends the line of sight, so it reaches another part of the floor.
    float2 tile = uv * float2(16, 8) + 0.6 * slope;
    float2 from_middle = abs(frac(tile) - 0.5);
    float grout = smoothstep(0.43, 0.47, max(from_middle.x, from_middle.y));
    float shade = frac(dot(floor(tile), float2(0.755, 0.57)));
    float3 glaze = lerp(float3(0.01, 0.12, 0.42), float3(0.02, 0.42, 0.5), shade);
    float3 bottom = lerp(glaze, float3(0.45, 0.65, 0.7), grout);

    float towards_sun = dot(slope, float2(0.7, 0.7));
    float glint = 0.7 * smoothstep(0.1, 0.35, towards_sun);
    target[thread.xy] = float4(saturate(bottom * (1 + 2.5 * towards_sun) + glint), 1);
}

#define BLUR_GROUP 64
#define MAX_RADIUS 16

// A group's stretch of a row or column, with a margin at each end.
groupshared float4 stretch[BLUR_GROUP + 2 * MAX_RADIUS];

// Neighbouring threads need almost the same texels, so the group fetches each once and shares it.
[numthreads(BLUR_GROUP, 1, 1)]
void BlurCS(uint3 thread : SV_DispatchThreadID, uint3 in_group : SV_GroupThreadID) {
    int2 texel = along * int(thread.x) + along.yx * int(thread.y);
    int place = int(in_group.x);
    stretch[place] = load(texel - along * MAX_RADIUS);
    if (place < 2 * MAX_RADIUS) {
        stretch[place + BLUR_GROUP] = load(texel + along * (BLUR_GROUP - MAX_RADIUS));
    }
    // No thread may read the stretch until all have written their part.
    GroupMemoryBarrierWithGroupSync();

    // This is a tent filter: the weights fall off linearly, and add up to (radius + 1) squared.
    float4 sum = float4(0, 0, 0, 0);
    for (int offset = -radius; offset <= radius; offset++) {
        sum += (radius + 1 - abs(offset)) * stretch[place + MAX_RADIUS + offset];
    }
    target[uint2(texel)] = sum / ((radius + 1) * (radius + 1));
}

// These show the images.

float4 ShowColorPS(ScreenPoint screen) : SV_Target {
    return source.Sample(bilinear, screen.uv);
}

float4 ShowHeightPS(ScreenPoint screen) : SV_Target {
    float height = source.Sample(bilinear, screen.uv).x;
    float3 color = height > 0 ? float3(0.96, 0.3, 0.05) : float3(0.07, 0.3, 1);
    float strength = saturate(2 * abs(height));
    return float4(float3(0.017, 0.021, 0.036) + color * strength * strength, 1);
}
