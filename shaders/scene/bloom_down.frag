#version 450
#extension GL_GOOGLE_include_directive : require
// Bloom, on the way down: it halves an image with a filter six texels wide, so that a moving highlight does not flicker.
// In: radiance. Out: the same at half the size. src/render/passes/post.rs has the paper and the limits.

#include "post_common.glsl"

// One pixel's highlight can be thousands of times brighter than white. In full, it would flash as it comes and goes.
const float BRIGHTEST = 256.0;

vec3 tap(float x, float y) {
    return min(source_at(vec2(x, y)).rgb, BRIGHTEST);
}

void main() {
    // These 13 taps are five overlapping squares. The middle one has half of the weight.
    vec3 inner = tap(-1.0, -1.0) + tap(1.0, -1.0) + tap(-1.0, 1.0) + tap(1.0, 1.0);
    vec3 sides = tap(-2.0, 0.0) + tap(2.0, 0.0) + tap(0.0, -2.0) + tap(0.0, 2.0);
    vec3 corners = tap(-2.0, -2.0) + tap(2.0, -2.0) + tap(-2.0, 2.0) + tap(2.0, 2.0);
    out_color = vec4((4.0 * inner + 4.0 * tap(0.0, 0.0) + 2.0 * sides + corners) / 32.0, 1.0);
}
