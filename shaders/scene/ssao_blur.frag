#version 450
#extension GL_GOOGLE_include_directive : require
// A bilateral blur: it averages each block of 4 by 4 texels of ssao.frag's image, but not across outlines. Done twice,
// it weighs the texels as a tent does, which leaves no trace of the blocks.
// In and out: visibility, with depth in alpha. src/render/passes/ssao.rs has the papers and the limits.

#include "ssao_common.glsl"

layout(set = 0, binding = 0) uniform sampler2D noisy;

// A texel that is further from the surface's plane than this many texels' heights shows another surface.
const float OUTLINE = 3.0;

vec4 texel_at(ivec2 at) {
    return texelFetch(noisy, clamp(at, ivec2(0), textureSize(noisy, 0) - 1), 0);
}

// How much deeper the surface gets with each texel. The smaller step is the one without an outline.
float slope_at(ivec2 at, float depth, ivec2 way) {
    float ahead = texel_at(at + way).a - depth;
    float behind = depth - texel_at(at - way).a;
    float slope = abs(ahead) < abs(behind) ? ahead : behind;
    return abs(slope) < 0.5 * NO_SURFACE ? slope : 0.0;
}

void main() {
    ivec2 center = ivec2(gl_FragCoord.xy);
    vec4 own = texel_at(center);
    if (own.a == NO_SURFACE) {
        out_texel = own;
        return;
    }
    vec2 slope = vec2(slope_at(center, own.a, ivec2(1, 0)), slope_at(center, own.a, ivec2(0, 1)));
    float texel_height = height_at(own.a / lens.unit) * lens.unit / textureSize(noisy, 0).y;

    vec3 sum = vec3(0.0);
    float count = 0.0;
    for (int i = 0; i < 16; i++) {
        ivec2 offset = ivec2(i % 4, i / 4) + lens.block_start;
        vec4 texel = texel_at(center + offset);
        if (abs(texel.a - own.a - dot(slope, offset)) <= OUTLINE * texel_height) {
            sum += texel.rgb;
            count += 1.0;
        }
    }
    out_texel = vec4(count > 0.0 ? sum / count : own.rgb, own.a);
}
