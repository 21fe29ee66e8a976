#version 450
#extension GL_GOOGLE_include_directive : require
// The skybox: the environment, wherever no surface has been drawn.
// In: the sharpest level of the cube map. Out: colour. Limits: fog does not hide it.

#include "features.glsl"
#include "view.glsl"
#include "frame.glsl"
#include "tone_mapping.glsl"

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

void main() {
    vec3 direction = view.central_ray + ndc.x * view.sky_right + ndc.y * view.sky_up;
    vec3 radiance = textureLod(environment, direction, 0.0).rgb;
    out_color = vec4(expose_and_tone_map(radiance, surroundings.exposure), 1.0);
}
