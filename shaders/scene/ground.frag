#version 450
#extension GL_GOOGLE_include_directive : require
// A shadow catcher: it darkens what lies behind an endless level ground by the share of the ground's light that
// shadows take away. It covers the viewport, and finds where each pixel's ray meets the ground.
// src/render/passes/ground.rs has the inputs and limits.

#include "contract.glsl"
#include "features.glsl"
#include "view.glsl"
#include "frame.glsl"
#include "hooks.glsl"
#include "lighting.glsl"

// Written by src/render/passes/ground.rs.
layout(push_constant) uniform Ground {
    mat4 from_ndc; // takes (x, y, 1, 0) to the point of the ground, divided by its w in clip space
} ground;

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

// The weights are those of sRGB's primaries.
float luminance(vec3 color) {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

void main() {
    const vec3 UP = vec3(0.0, 1.0, 0.0);

    // A depth bias of one pixel's slope, and a little for rounding, lets a flat base that lies on the ground win.
    vec4 on_ground = ground.from_ndc * vec4(ndc, 1.0, 0.0);
    float depth = (view.to_clip * on_ground).z;
    gl_FragDepth = clamp(depth - fwidth(depth) - 1e-4 * abs(depth), 0.0, 1.0);
    bool is_above_horizon = on_ground.w <= 0.0;
    if (is_above_horizon) {
        discard;
    }

    // The ground is perfectly diffuse, so the direction to the eye makes no difference.
    ShadingPoint point = plain_point(on_ground.xyz / on_ground.w, UP, UP, plain_parameters(vec3(1.0), 0.0, 1.0));
    float indirect = luminance(indirect_light(point).rgb);
    float unshadowed = indirect + luminance(direct_light(point, false));
    float shadowed = indirect + luminance(direct_light(point, true));
    float lost = unshadowed > 0.0 ? clamp(1.0 - shadowed / unshadowed, 0.0, 1.0) : 0.0;
    out_color = vec4(0.0, 0.0, 0.0, lost);
}
