#version 450
// A colour from a constant buffer.

layout(set = 0, binding = 0) uniform Tint { vec4 color; } tint;
layout(location = 0) out vec4 color;

void main() {
    color = tint.color;
}
