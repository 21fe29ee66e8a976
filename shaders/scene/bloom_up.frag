#version 450
#extension GL_GOOGLE_include_directive : require
// Bloom, on the way up: it doubles an image with a tent filter, to be blended over the next larger one.
// In: one size of the glow. Out: premultiplied colour. src/render/passes/post.rs has the paper and the limits.

#include "post_common.glsl"

// Each size passes on this share of its light to the wider ones. More makes the glow wider and fainter.
const float SPREAD = 0.65;

void main() {
    vec4 sum = source_at(vec2(-0.5, -0.5)) + source_at(vec2(0.5, -0.5))
             + source_at(vec2(-0.5, 0.5)) + source_at(vec2(0.5, 0.5));
    out_color = vec4(sum.rgb / 4.0, 1.0) * SPREAD;
}
