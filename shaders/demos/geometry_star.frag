#version 450
#extension GL_GOOGLE_include_directive : require
// A glow with four rays, which fades out before the edge of its square.

#include "geometry_star.glsl"

layout(location = 0) in vec2 corner;
layout(location = 1) in vec3 color;

layout(location = 0) out vec4 target;

void main() {
    float fade = max(1.0 - length(corner), 0.0);
    float rays = fade * exp(-70.0 * abs(corner.x * corner.y));
    float core = pow(fade, 10.0);
    target = vec4(color * (0.25 * fade * fade * fade + rays + backing) + core, 1.0);
}
