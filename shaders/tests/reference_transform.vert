#version 450
// vs_transform of the reference cases.

layout(set = 0, binding = 0) uniform Transform { mat4 transform; };

layout(location = 0) in vec4 position;
layout(location = 1) in vec4 color;
layout(location = 0) out vec4 v_color;

void main() {
    // Both languages store columns by default, so this is mul(position, transform).
    gl_Position = position * transform;
    gl_PointSize = 1.0;
    v_color = color;
}
