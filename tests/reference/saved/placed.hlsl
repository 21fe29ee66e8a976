// This needs a wrapper, chosen offsets, a free register, `lit` and Direct3D's remainder.
cbuffer Placed { float4 late : packoffset(c1); float4 early : packoffset(c0); };

float4 PS() : COLOR { return float4(late.x, early.y, lit(1, early.w, early.z).z, -late.w % early.w); }
