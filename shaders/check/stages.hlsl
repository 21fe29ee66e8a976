// What goes into a stage, and what passes from one stage to the next.

#include "cover.hlsli"

// The pixel shader that follows ObjectVS has another buffer in this register.
cbuffer Object : register(b0) { float2 object; };

struct Ids
{
    float4 position : SV_Position;
    nointerpolation float4 seen : SEEN;
};

Ids IdsVS(float per_vertex : VERTEX, float per_instance : INSTANCE, uint id : SV_VertexID, uint instance : SV_InstanceID)
{
    Ids result;
    result.position = Cover(id);
    result.seen = float4(id, instance, per_vertex, per_instance);
    return result;
}

float4 IdsPS(Ids ids) : SV_Target { return ids.seen; }

// The same triangle, with a w of 4.
float4 DistantVS(uint id : SV_VertexID) : SV_Position { return 4 * Cover(id); }

float4 PositionPS(float4 position : SV_Position) : SV_Target { return position; }

// Red and green are the distance from the pixel's centre. Blue shows that each sample had a run of its own.
float4 SamplePS(float4 position : SV_Position, uint index : SV_SampleIndex) : SV_Target
{
    return float4(abs(frac(position.xy) - 0.5), index < 2 ? 0.4 : 0.0, 1);
}

struct Varyings
{
    float4 position : SV_Position;
    float first : TEXCOORD0;
    float2 second : TEXCOORD1;
    float third : FOG;
};

Varyings VaryingsVS(uint id : SV_VertexID)
{
    Varyings result;
    result.position = Cover(id);
    result.first = 1;
    result.second = float2(2, 3);
    result.third = 4;
    return result;
}

// The inputs are in the opposite order to the outputs above.
float4 VaryingsPS(float third : FOG, float2 second : TEXCOORD1, float first : TEXCOORD0) : SV_Target
{
    return float4(first, second, third);
}

float4 ObjectVS(uint id : SV_VertexID, out float2 from_vertex : OBJECT) : SV_Position
{
    from_vertex = object;
    return Cover(id);
}
