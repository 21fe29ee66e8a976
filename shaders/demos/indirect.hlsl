// A compute shader lists the objects in view, and a vertex shader draws one instance for each in a list.

#include "common.hlsli"

struct Gem {
    float3 centre;
    float radius;
    float3 color;
    float turn;
};

cbuffer Frustum : register(b0) {
    // Each has a unit normal that points inwards.
    float4 planes[6];
};

cbuffer Camera : register(b1) {
    float4x4 world_to_clip;
    float4 overlay; // A colour, and how much of it.
    float scale;
};

StructuredBuffer<Gem> gems : register(t0);
AppendStructuredBuffer<Gem> survivors : register(u0);

// There is one thread for each gem.
[numthreads(64, 1, 1)]
void CullCS(uint3 thread : SV_DispatchThreadID) {
    Gem gem = gems[thread.x];
    for (int side = 0; side < 6; side++) {
        if (dot(planes[side], float4(gem.centre, 1)) < -gem.radius) {
            return;
        }
    }
    // This adds 1 to the buffer's counter, atomically, and stores the gem where the counter pointed.
    survivors.Append(gem);
}

struct Shaded {
    float4 clip_position : SV_Position;
    float3 color : COLOR;
};

float3 turned(float3 direction, float angle) {
    float2 hand = float2(cos(angle), sin(angle));
    return float3(dot(direction.xz, hand), direction.y, direction.z * hand.x - direction.x * hand.y);
}

Shaded VS(Vertex vertex, uint instance : SV_InstanceID) {
    Gem gem = gems[instance];
    float3 position = gem.centre + scale * gem.radius * turned(vertex.position, gem.turn);
    Shaded shaded;
    shaded.clip_position = mul(world_to_clip, float4(position, 1));
    shaded.color = lerp(sunlit(gem.color, turned(vertex.normal, gem.turn), 1), overlay.rgb, overlay.a);
    return shaded;
}

float4 PS(Shaded shaded) : SV_Target {
    return float4(shaded.color, 1);
}
