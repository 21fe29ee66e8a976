#version 450
#extension GL_GOOGLE_include_directive : require
// A bicubic Bezier patch: a curve along each row of control points, then one across the results.

#include "tessellation_domain.glsl"

vec3 bezier(vec3 a, vec3 b, vec3 c, vec3 d, float t) {
    float s = 1.0 - t;
    return s * s * s * a + 3.0 * s * s * t * b + 3.0 * s * t * t * c + t * t * t * d;
}

vec3 row(int first) {
    return bezier(points[first], points[first + 1], points[first + 2], points[first + 3], gl_TessCoord.x);
}

void main() {
    emit(bezier(row(0), row(4), row(8), row(12), gl_TessCoord.y));
}
