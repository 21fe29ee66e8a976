#version 450
#extension GL_GOOGLE_include_directive : require
// The last pass of an image that was drawn as radiance: it mixes in the bloom, and tone-maps it over the background.

#include "features.glsl"
#include "post_common.glsl"
#include "tone_mapping.glsl"

layout(set = 0, binding = 1) uniform sampler2D glow;

void main() {
    vec4 radiance = max(source_at(vec2(0.0)), 0.0);
    if (post.bloom > 0.0) {
        radiance.rgb = mix(radiance.rgb, textureLod(glow, viewport_uv(), 0.0).rgb, post.bloom);
    }
    // A displayable colour cannot be brighter than its alpha, so a glow covers the background in part.
    vec3 color = tone_map(radiance.rgb);
    float alpha = max(min(radiance.a, 1.0), max(max(color.r, color.g), color.b));
    out_color = vec4(color, alpha) + (1.0 - alpha) * post.background;
}
