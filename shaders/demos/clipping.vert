#version 450
// A user clip plane: the rasteriser keeps what has a positive distance.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    vec4 plane;
    vec4 color;
};

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;

layout(location = 0) out vec3 world_normal;
layout(location = 1) out vec3 albedo;

out gl_PerVertex {
    vec4 gl_Position;
    float gl_ClipDistance[1];
};

void main() {
    gl_Position = world_to_clip * vec4(position, 1.0);
    gl_ClipDistance[0] = dot(plane, vec4(position, 1.0));
    world_normal = normal;
    albedo = color.rgb;
}
