// Register 0 of all four classes at once.

cbuffer Factors : register(b0) { uint4 factors; };
SamplerState nearest : register(s0);
Texture2D<float4> map : register(t0);
RWStructuredBuffer<uint4> products : register(u0);

[numthreads(1, 1, 1)]
void CS()
{
    products[0] = factors * uint4(round(255 * map.SampleLevel(nearest, float2(0.5, 0.5), 0)));
}
