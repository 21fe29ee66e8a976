// Hands a point of a surface to faceted.frag, coloured by how finely its patch was cut.

#include "tessellation.glsl"

layout(quads, equal_spacing, cw) in;

layout(location = 0) in vec3 points[];

layout(location = 0) out vec3 world_position;
layout(location = 1) out vec3 albedo;
layout(location = 2) out vec4 haze;

void emit(vec3 position) {
    gl_Position = world_to_clip * vec4(position, 1.0);
    world_position = position;
    albedo = mix(coarse_color.rgb, fine_color.rgb, smoothstep(3.0, 14.0, gl_TessLevelInner[0]));
    haze = vec4(background.rgb, smoothstep(6.0, 24.0, length(position.xz)));
}
