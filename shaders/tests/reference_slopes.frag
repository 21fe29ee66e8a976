#version 450
// ddx of red and ddy of green.

layout(location = 0) in vec4 v_color;
layout(location = 0) out vec4 target;

void main() {
    target = vec4(dFdx(v_color.r), dFdy(v_color.g), 0.0, 1.0);
}
