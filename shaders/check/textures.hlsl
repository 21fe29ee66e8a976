// Each kind of texture.

cbuffer Choice : register(b0) { uint chosen; };
SamplerState state : register(s0);
SamplerComparisonState comparison : register(s1);
Texture1D<float4> row : register(t0);
Texture2D<float4> flat_map : register(t1);
Texture2DArray<float4> layers : register(t2);
Texture3D<float4> volume : register(t3);
TextureCube<float4> cube : register(t4);
TextureCubeArray<float4> cubes : register(t5);
Texture2DMS<float4> samples : register(t6);
Texture2D<float> depths : register(t7);
Texture2D<float4> maps[3] : register(t8);
RWTexture2D<float4> written : register(u0);

static const float3 FACES[6] = {
    float3(1, 0, 0), float3(-1, 0, 0), float3(0, 1, 0), float3(0, -1, 0), float3(0, 0, 1), float3(0, 0, -1),
};

float4 RowPS() : SV_Target { return row.Sample(state, 0.625); }

// In a texture of 2 by 2, this is a quarter of the way from the left texels to the right, and half way down.
float4 BetweenPS() : SV_Target { return flat_map.Sample(state, float2(0.375, 0.5)); }

float4 LevelPS() : SV_Target { return flat_map.SampleLevel(state, float2(0.5, 0.5), 1); }

float4 TilesPS(float4 position : SV_Position) : SV_Target { return flat_map.Load(int3(uint2(position.xy) % 4, 0)); }

float4 LayerPS() : SV_Target { return layers.Sample(state, float3(0.5, 0.5, 2)); }

float4 VolumePS() : SV_Target { return volume.Sample(state, float3(0.75, 0.25, 0.75)); }

// The columns of pixels look at the six faces in turn.
float4 CubePS(float4 position : SV_Position) : SV_Target
{
    return cube.SampleLevel(state, FACES[uint(position.x) % 6], 0);
}

float4 SecondCubePS(float4 position : SV_Position) : SV_Target
{
    return cubes.SampleLevel(state, float4(FACES[uint(position.x) % 6], 1), 0);
}

float4 LastSamplePS() : SV_Target { return samples.Load(int2(0, 0), 3); }

float4 ComparePS() : SV_Target
{
    float nearer = depths.SampleCmpLevelZero(comparison, float2(0.5, 0.5), 0.25);
    float farther = depths.SampleCmpLevelZero(comparison, float2(0.5, 0.5), 0.75);
    return float4(nearer, farther, 0, 1);
}

float4 ChosenPS() : SV_Target { return maps[chosen].Load(int3(0, 0, 0)); }

[numthreads(2, 1, 1)]
void WriteCS(uint id : SV_GroupIndex)
{
    written[uint2(id, 0)] = float4(id, 1 - id, 0, 1);
}
