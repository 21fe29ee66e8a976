// Shaders that leave the result to the fixed-function stages.

#include "cover.hlsli"

float4 CoverVS(uint id : SV_VertexID) : SV_Position { return Cover(id); }

// It writes no point size, as HLSL has none to write.
float4 ClipSpaceVS(float4 position : POSITION) : SV_Position { return position; }

float4 WhitePS() : SV_Target { return 1; }

float DeepPS() : SV_Depth { return 0.875; }
