#version 450
#extension GL_GOOGLE_include_directive : require
// Shows the solver's mean. While the samples are few, a median filter hides the specks that are left by rare
// bright paths. The mean itself is untouched.

#include "equation_room.glsl"

layout(set = 0, binding = 0) uniform sampler2D mean;
layout(location = 0) out vec4 color;

vec4 median(vec4 a, vec4 b, vec4 c) {
    return clamp(a, min(b, c), max(b, c));
}

vec4 across(vec2 uv, vec2 texel) {
    vec2 right = vec2(texel.x, 0.0);
    return median(texture(mean, uv - right), texture(mean, uv), texture(mean, uv + right));
}

void main() {
    vec2 uv = vec2(0.5, -0.5) * ndc + 0.5;
    vec2 texel = 1.0 / vec2(textureSize(mean, 0));
    vec2 down = vec2(0.0, texel.y);
    vec4 calm = median(across(uv - down, texel), across(uv, texel), across(uv + down, texel));
    color = tone_map(mix(calm, texture(mean, uv), smoothstep(128.0, 1024.0, float(problem.samples_done))));
}
