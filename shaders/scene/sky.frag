#version 450
#extension GL_GOOGLE_include_directive : require
// The environment, wherever no surface has been drawn.

#include "variant.glsl"
#include "frame.glsl"
#include "tone_mapping.glsl"

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

void main() {
    vec3 direction = view.central_ray + ndc.x * view.sky_right + ndc.y * view.sky_up;
    out_color = vec4(expose_and_tone_map(textureLod(environment, direction, 0.0).rgb), 1.0);
}
