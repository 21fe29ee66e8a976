#version 450
// ps_color of the reference cases.

layout(location = 0) in vec4 v_color;
layout(location = 0) out vec4 target;

void main() {
    target = v_color;
}
