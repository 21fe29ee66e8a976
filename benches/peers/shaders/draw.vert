#version 450

layout(push_constant) uniform Object { mat4 object_to_clip; };

layout(location = 0) in vec3 position;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec2 out_uv;

void main() {
    gl_Position = object_to_clip * vec4(position, 1.0);
    out_uv = uv;
}
