// What the HLSL demos share. Their matrices are uploaded as glam stores them, so a matrix comes first in `mul`.

static const float PI = 3.14159265;

// `scene::Vertex`. Each semantic names one of its attributes.
struct Vertex {
    float3 position : POSITION;
    float3 normal : NORMAL;
    float2 uv : UV;
};

// What the triangle of `PipelineDesc::fullscreen` gives to a pixel shader.
struct ScreenPoint {
    float4 clip_position : SV_Position;
    float2 uv : TEXCOORD;
};

// The sun is over the viewer's left shoulder.
static const float3 TO_SUN = float3(-0.64, 0.6, -0.48);

// A warm sun, of which the share `visible` is not hidden, and a cool sky.
float3 sunlit(float3 albedo, float3 normal, float visible) {
    float3 sun = float3(1, 0.9, 0.75) * saturate(dot(normal, TO_SUN));
    float3 sky = float3(0.13, 0.16, 0.24) * (1 + 0.5 * normal.y);
    return albedo * (visible * sun + sky);
}
