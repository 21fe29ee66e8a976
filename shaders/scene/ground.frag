#version 450
#extension GL_GOOGLE_include_directive : require
// Darkens what lies behind the ground by the share of its light that the shadows take away.

#include "variant.glsl"
#include "frame.glsl"
#include "lighting.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec2 corner;
layout(location = 0) out vec4 out_color;

float luminance(vec3 color) {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

void main() {
    const vec3 UP = vec3(0.0, 1.0, 0.0);

    // The ground is perfectly diffuse, so the direction to the eye makes no difference.
    Surface surface = plain_surface(position, UP, UP, plain_finish(vec3(1.0), 0.0, 1.0));
    float indirect = luminance(indirect_light(surface));
    float unshadowed = indirect + luminance(direct_light(surface, false));
    float shadowed = indirect + luminance(direct_light(surface, true));
    float lost = unshadowed > 0.0 ? clamp(1.0 - shadowed / unshadowed, 0.0, 1.0) : 0.0;

    // A very long shadow fades out before the square's edge can cut it off.
    float fade = 1.0 - smoothstep(0.7, 1.0, length(corner));
    out_color = vec4(0.0, 0.0, 0.0, lost * fade);
}
