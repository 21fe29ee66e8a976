#version 450
#extension GL_GOOGLE_include_directive : require
// The hull shader of a patch with four rows of four control points.

layout(vertices = 16) out;

#include "tessellation_hull.glsl"

layout(location = 0) in vec3 points[];

layout(location = 0) out vec3 kept[];

void main() {
    kept[gl_InvocationID] = points[gl_InvocationID];
    if (gl_InvocationID == 0) {
        set_levels(points[0], points[3], points[12], points[15]);
    }
}
