#version 450
// Runs once for each corner, and says where it is.

layout(location = 0) in vec2 position;
layout(location = 1) in vec3 color;

layout(location = 0) out vec3 blended_color;

void main() {
    gl_Position = vec4(position, 0.5, 1.0);
    blended_color = color;
}
