#version 450
#extension GL_GOOGLE_include_directive : require
// Sends the same texture coordinates three times. Only the qualifier differs.

#include "interpolation.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;

layout(location = 0) smooth out vec2 correct_uv;
layout(location = 1) noperspective out vec2 linear_uv;
layout(location = 2) flat out vec2 flat_uv;
layout(location = 3) flat out float brightness;

void main() {
    gl_Position = local_to_clip * vec4(position, 1.0);
    correct_uv = uv;
    linear_uv = uv;
    flat_uv = uv;
    brightness = dot(normal * normal, vec3(0.45, 1.0, 0.7));
}
