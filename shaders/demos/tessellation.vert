#version 450
// Control points stay in world space. The domain shader projects the vertices made from them.

layout(location = 0) in vec3 position;

layout(location = 0) out vec3 point;

void main() {
    point = position;
}
