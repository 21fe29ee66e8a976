#version 450

layout(push_constant) uniform Frame { mat4 world_to_clip; };

layout(location = 0) in vec3 position;
layout(location = 1) in vec2 uv;
// The three rows of the instance's world matrix that are not (0, 0, 0, 1).
layout(location = 2) in vec4 world_x;
layout(location = 3) in vec4 world_y;
layout(location = 4) in vec4 world_z;
layout(location = 0) out vec2 out_uv;

void main() {
    vec4 local = vec4(position, 1.0);
    gl_Position = world_to_clip * vec4(dot(world_x, local), dot(world_y, local), dot(world_z, local), 1.0);
    out_uv = uv;
}
