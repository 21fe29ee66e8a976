#version 450
// Places one cube. All that it needs is pushed, as a job has no uploads.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    // The first three rows of the world matrix. The fourth is always 0, 0, 0, 1, and there is no room for it.
    mat3x4 world_rows;
    vec4 color;
};

layout(location = 0) in vec3 position;

layout(location = 0) out vec3 world_position;
layout(location = 1) out vec3 albedo;
layout(location = 2) out vec4 haze;

void main() {
    world_position = vec4(position, 1.0) * world_rows;
    gl_Position = world_to_clip * vec4(world_position, 1.0);
    albedo = color.rgb;
    haze = vec4(0.0);
}
