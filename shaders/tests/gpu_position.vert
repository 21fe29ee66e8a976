#version 450
// Takes positions that are already in clip space.

layout(location = 0) in vec2 position;

void main() {
    gl_Position = vec4(position, 0.5, 1.0);
    gl_PointSize = 1.0;
}
