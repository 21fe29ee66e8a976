#version 450
#extension GL_GOOGLE_include_directive : require
// A cut shows the backs of faces. They are lit as the inside of a shell, and darker.

#include "sunlight.glsl"

layout(location = 0) in vec3 world_normal;
layout(location = 1) in vec3 albedo;

layout(location = 0) out vec4 target;

void main() {
    vec3 normal = normalize(world_normal);
    target = vec4(gl_FrontFacing ? sunlit(albedo, normal) : sunlit(0.45 * albedo, -normal), 1.0);
}
