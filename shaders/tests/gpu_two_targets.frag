#version 450
// Red to one target, and values that only floats can hold to the other.

layout(location = 0) out vec4 first;
layout(location = 1) out vec4 second;

void main() {
    first = vec4(1.0, 0.0, 0.0, 1.0);
    second = vec4(-2.0, 0.125, 1000.0, 1.0);
}
