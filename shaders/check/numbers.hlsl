// Arithmetic on numbers that come from a buffer, so that the device does it and no compiler can.

cbuffer Numbers : register(b0) { float4 numbers; };

float4 NumbersPS() : SV_Target { return numbers; }

float4 BothStagesPS(float2 from_vertex : OBJECT) : SV_Target { return float4(from_vertex, numbers.xy); }

float4 RemaindersPS() : SV_Target
{
    return float4(int2(numbers.xz) % int2(numbers.yw), numbers.xz % numbers.yw);
}

// A float holds the upper half of an integer exactly, but not all of it.
float4 CastsPS() : SV_Target
{
    return float4(int2(numbers.xy) >> 16, uint2(numbers.xy) >> 16);
}

float4 MinMaxPS() : SV_Target
{
    return float4(min(numbers.xy, numbers.zw), max(numbers.xy, numbers.zw));
}

// Each pixel that is kept takes its derivative from a neighbour that was discarded.
float4 DiscardPS(float4 position : SV_Position) : SV_Target
{
    if (uint(position.x) % 2 == 1)
        discard;
    float height = dot(position.xy, numbers.xy);
    return float4(ddx(height), ddy(height), 0, 1);
}
