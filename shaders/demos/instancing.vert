#version 450
// Places one copy of a mesh. Its inputs come from two buffers that advance at different rates.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    vec4 background;
};

// For each vertex.
layout(location = 0) in vec3 position;
// For each instance.
layout(location = 1) in vec3 origin;
layout(location = 2) in float scale;
layout(location = 3) in float turn;
layout(location = 4) in vec3 tint;

layout(location = 0) out vec3 world_position;
layout(location = 1) out vec3 albedo;
layout(location = 2) out vec4 haze;

void main() {
    vec2 turned = mat2(cos(turn), -sin(turn), sin(turn), cos(turn)) * position.xz;
    world_position = origin + scale * vec3(turned.x, position.y, turned.y);
    gl_Position = world_to_clip * vec4(world_position, 1.0);
    // Less light reaches the lower branches and the valleys.
    albedo = tint * mix(0.15, 1.0, smoothstep(0.0, 2.0, position.y));
    haze = vec4(background.rgb, sqrt(smoothstep(30.0, 100.0, gl_Position.w)));
}
