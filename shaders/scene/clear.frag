#version 450
// Clears one panel of a frame. A pass's own clear would wipe the others.

layout(push_constant) uniform Clear {
    vec4 color;
} clear;

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

void main() {
    out_color = clear.color;
}
