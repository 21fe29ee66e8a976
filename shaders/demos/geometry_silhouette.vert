#version 450
// Corners stay in world space, where the geometry shader compares faces with the eye.

layout(location = 0) in vec3 position;

layout(location = 0) out vec3 corner;

void main() {
    corner = position;
}
