#version 450
#extension GL_GOOGLE_include_directive : require
// Paints a chequered gradient from one of the three sets of coordinates.

#include "interpolation.glsl"

layout(location = 0) smooth in vec2 correct_uv;
layout(location = 1) noperspective in vec2 linear_uv;
layout(location = 2) flat in vec2 flat_uv;
layout(location = 3) flat in float brightness;

layout(location = 0) out vec4 target;

// 0 on dark squares and 1 on light ones, with edges one pixel wide.
float chequer(vec2 point) {
    vec2 wave = sin(radians(180.0) * point);
    vec2 side = clamp(2.0 * wave / max(fwidth(wave), 1e-3), -1.0, 1.0);
    return 0.5 + 0.5 * side.x * side.y;
}

void main() {
    vec2 uv = qualifier == 0 ? correct_uv : qualifier == 1 ? linear_uv : flat_uv;
    vec3 color = mix(top_color.rgb, bottom_color.rgb, uv.y);
    target = vec4(color * brightness * mix(0.25, 1.0, chequer(uv * squares)), 1.0);
}
