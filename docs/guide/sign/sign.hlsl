cbuffer PerObject : register(b0)
{
    float4x4 WorldViewProjection;
    float4 Tint;
};

Texture2D Picture : register(t0);
SamplerState Nearest : register(s0);

struct Interpolants
{
    float4 Position : SV_POSITION;
    float2 UV : TEXCOORD;
};

Interpolants VSMain(float3 position : POSITION, float2 uv : TEXCOORD)
{
    Interpolants result;
    result.Position = mul(float4(position, 1.0f), WorldViewProjection);
    result.UV = uv;
    return result;
}

float4 PSMain(Interpolants input) : SV_TARGET
{
    return Picture.Sample(Nearest, input.UV) * Tint;
}
