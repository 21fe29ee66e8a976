// Members that Direct3D packs more tightly than Vulkan's standard layouts do.

cbuffer Packed : register(b0)
{
    float pair[2];
    float after_array;
    float3 wide;
    float3x3 rotation;
    float after_matrix;
};

struct Particle
{
    float3 position;
    float3 velocity;
};

StructuredBuffer<Particle> particles : register(t0);

float4 PS() : SV_Target { return float4(after_array, wide.x, after_matrix, particles[1].velocity.y); }
