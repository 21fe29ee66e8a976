#version 450
// Depth comes from the position alone, so filling a depth buffer takes no pixel shader.

layout(push_constant) uniform Constants {
    mat4 local_to_clip;
};

layout(location = 0) in vec3 position;

void main() {
    gl_Position = local_to_clip * vec4(position, 1.0);
}
