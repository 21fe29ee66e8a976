// Chooses how finely a four-sided patch is cut.

#include "tessellation.glsl"

// How many pieces an edge is cut into. It depends on the edge alone, so the patches on both sides agree and no crack opens.
float segments(vec3 a, vec3 b) {
    return clamp(detail * distance(a, b) / distance(eye, 0.5 * (a + b)), 1.0, 64.0);
}

// The corners are named by their u and v.
void set_levels(vec3 p00, vec3 p10, vec3 p01, vec3 p11) {
    vec4 edges = vec4(segments(p00, p01), segments(p00, p10), segments(p10, p11), segments(p01, p11));
    gl_TessLevelOuter[0] = edges[0];
    gl_TessLevelOuter[1] = edges[1];
    gl_TessLevelOuter[2] = edges[2];
    gl_TessLevelOuter[3] = edges[3];
    gl_TessLevelInner[0] = 0.5 * (edges[1] + edges[3]);
    gl_TessLevelInner[1] = 0.5 * (edges[0] + edges[2]);
}
