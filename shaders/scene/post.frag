#version 450
#extension GL_GOOGLE_include_directive : require
// Tone mapping as a pass of its own. In: exposed radiance, and its bloom. Out: displayable colour, over the background.
// src/render/passes/post.rs has the limits.

#include "features.glsl"
#include "post_common.glsl"
#include "tone_mapping.glsl"

layout(set = 0, binding = 1) uniform sampler2D glow;

void main() {
    vec4 radiance = max(source_at(vec2(0.0)), 0.0);
    vec3 spread = textureLod(glow, viewport_uv(), 0.0).rgb;
    radiance.rgb = mix(radiance.rgb, mix(radiance.rgb, spread, post.bloom), bvec3(post.bloom > 0.0));
    // A displayable colour cannot be brighter than its alpha, so a glow covers the background in part.
    vec3 color = tone_map(radiance.rgb);
    float alpha = max(min(radiance.a, 1.0), max(max(color.r, color.g), color.b));
    out_color = vec4(color, alpha) + (1.0 - alpha) * post.background;
}
