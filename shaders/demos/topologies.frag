#version 450
// A flat input is not blended: the whole primitive takes the value of its first vertex.

layout(location = 0) flat in vec4 vertex_color;

layout(location = 0) out vec4 target;

void main() {
    target = vertex_color;
}
