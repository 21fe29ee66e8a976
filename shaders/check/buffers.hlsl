// Each kind of buffer, read by a pixel shader or written by a compute shader.

struct Pushed { float4 color; };
[[vk::push_constant]] ConstantBuffer<Pushed> pushed;

StructuredBuffer<float4> structured : register(t0);
ByteAddressBuffer raw : register(t1);
Buffer<float4> typed : register(t2);
RWStructuredBuffer<uint> total : register(u0);
RWBuffer<uint> squares : register(u1);
AppendStructuredBuffer<uint> multiples : register(u2);

float4 PushedPS() : SV_Target { return pushed.color; }

float4 StructuredPS() : SV_Target { return structured[1]; }

float4 RawPS() : SV_Target { return asfloat(raw.Load4(12)); }

float4 TypedPS() : SV_Target { return typed[1]; }

[numthreads(64, 1, 1)]
void SumCS(uint id : SV_GroupIndex)
{
    InterlockedAdd(total[0], id);
}

[numthreads(64, 1, 1)]
void SquaresCS(uint id : SV_GroupIndex)
{
    squares[id] = id * id;
}

[numthreads(64, 1, 1)]
void AppendCS(uint id : SV_GroupIndex)
{
    if (id % 3 == 0)
        multiples.Append(id);
}
