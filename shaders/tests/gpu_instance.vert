#version 450
// Moves each instance by its own offset.

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 offset;

void main() {
    gl_Position = vec4(position + offset, 0.5, 1.0);
}
