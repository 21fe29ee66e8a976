#version 450

// Two constant buffers in one set, as a Direct3D program has b0 and b1 in one space.
layout(set = 1, binding = 0) uniform Frame { mat4 world_to_clip; } frame;
layout(set = 1, binding = 1) uniform Object { mat4 world; } object;

layout(location = 0) in vec3 position;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec2 out_uv;

void main() {
    gl_Position = frame.world_to_clip * (object.world * vec4(position, 1.0));
    out_uv = uv;
}
