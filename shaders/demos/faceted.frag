#version 450
#extension GL_GOOGLE_include_directive : require
// Lights each triangle by its own plane, so a surface needs no normals and shows how it was cut up.

#include "sunlight.glsl"

layout(location = 0) in vec3 world_position;
layout(location = 1) in vec3 albedo;
layout(location = 2) in vec4 haze; // A colour, and how much of it.

layout(location = 0) out vec4 target;

void main() {
    // In a left-handed world, right cross down points at the viewer.
    vec3 facing = cross(dFdx(world_position), dFdy(world_position));
    // A wire has no plane, and gives zero.
    vec3 normal = facing / max(length(facing), 1e-15);
    target = vec4(mix(sunlit(albedo, normal), haze.rgb, clamp(haze.a, 0.0, 1.0)), 1.0);
}
