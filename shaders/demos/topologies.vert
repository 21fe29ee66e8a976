#version 450
// The vertices are in clip space already.

layout(location = 0) in vec3 position;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 vertex_color;

void main() {
    gl_Position = vec4(position, 1.0);
    // A device without large points clamps this to 1.
    gl_PointSize = 14.0;
    vertex_color = color;
}
