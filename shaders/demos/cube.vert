#version 450
// Takes a corner from the cube's own space to clip space.

layout(push_constant) uniform Object {
    mat4 local_to_clip;
} object;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 color;

layout(location = 0) out vec3 blended_color;

void main() {
    gl_Position = object.local_to_clip * vec4(position, 1.0);
    blended_color = color;
}
