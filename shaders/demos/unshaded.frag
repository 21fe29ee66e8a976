#version 450
// Writes the colour that it is given.

layout(location = 0) in vec4 color;

layout(location = 0) out vec4 target;

void main() {
    target = color;
}
