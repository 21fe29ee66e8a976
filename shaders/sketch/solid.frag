#version 450
#extension GL_GOOGLE_include_directive : require
// Lights the side of a surface that is seen. The light is white, so a colour keeps its hue.

#include "solid.glsl"

layout(location = 0) in vec3 from_origin;
layout(location = 1) in vec3 world_normal;

layout(location = 0) out vec4 target;

// From the upper left, and from the side of a camera that looks along +Z.
const vec3 TO_LIGHT = normalize(vec3(-0.4, 0.8, -0.5));

vec3 unit_or_zero(vec3 v) {
    float size = length(v);
    return size > 0.0 ? v / size : vec3(0.0);
}

void main() {
    vec3 eye = vec3(solid.axes_and_eye[0].w, solid.axes_and_eye[1].w, solid.axes_and_eye[2].w);
    vec3 to_eye = unit_or_zero(eye - from_origin);

    // The triangle's own plane says which side is seen. gl_FrontFacing cannot: mirrors and the winding
    // state both change it. Nor can a smooth normal, which turns away from the eye before the outline does.
    vec3 face = cross(unit_or_zero(dFdx(from_origin)), unit_or_zero(dFdy(from_origin)));
    vec3 normal = unit_or_zero(world_normal);
    // A line or a point has no plane.
    face = length(face) > 0.01 ? normalize(face) : normal;
    if (face == vec3(0.0)) {
        target = solid.color;
        return;
    }
    face = dot(face, to_eye) < 0.0 ? -face : face;
    normal = normal == vec3(0.0) ? face : dot(normal, face) < 0.0 ? -normal : normal;

    // Three lights, chosen by eye: a sky from above, a key light, and a fill light at the eye so that no side is black.
    float sky = 0.17 + 0.09 * normal.y;
    float key = 0.66 * max(dot(normal, TO_LIGHT), 0.0);
    float fill = 0.18 * max(dot(normal, to_eye), 0.0);
    target = vec4(solid.color.rgb * min(sky + key + fill, 1.0), solid.color.a);
}
