#version 450
#extension GL_GOOGLE_include_directive : require
// The four corners of a rectangle, as a triangle strip.

#include "hud.glsl"

layout(location = 0) out vec2 uv;

void main() {
    uv = vec2(gl_VertexIndex % 2, gl_VertexIndex / 2);
    vec2 share = mix(sprite.top_left, sprite.bottom_right, uv);
    gl_Position = vec4(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0.0, 1.0);
}
