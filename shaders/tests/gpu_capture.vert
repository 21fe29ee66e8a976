#version 450
// Streams out each position, halved.

layout(location = 0) in vec2 position;
layout(location = 0, xfb_buffer = 0, xfb_stride = 8, xfb_offset = 0) out vec2 halved;

void main() {
    halved = position / 2.0;
    gl_Position = vec4(halved, 0.5, 1.0);
}
