#version 450
// A colour from push constants.

layout(push_constant) uniform Paint { vec4 color; } paint;
layout(location = 0) out vec4 color;

void main() {
    color = paint.color;
}
