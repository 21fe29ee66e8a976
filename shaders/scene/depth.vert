#version 450
#extension GL_GOOGLE_include_directive : require
// For depth passes over solid surfaces, which need only positions and no pixel shader.

#include "view.glsl"
#include "instance.glsl"

void main() {
    gl_Position = view.to_clip * vec4(position_from(view.eye), 1.0);
}
