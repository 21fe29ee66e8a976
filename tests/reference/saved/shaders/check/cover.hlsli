// Vertices 0, 1 and 2 make a clockwise triangle that covers the viewport.
float4 Cover(uint id)
{
    return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, 0.5, 1);
}
