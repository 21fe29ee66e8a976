#version 450
#extension GL_GOOGLE_include_directive : require
// One point in, and a square that faces the camera out.

#include "geometry_star.glsl"

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

layout(location = 0) in vec4 sphere[];
layout(location = 1) in vec3 star_color[];

layout(location = 0) out vec2 corner;
layout(location = 1) out vec3 color;

void main() {
    for (int i = 0; i < 4; i++) {
        // Bottom left, top left, bottom right, top right: clockwise.
        vec2 side = 2.0 * vec2(i >> 1, i & 1) - 1.0;
        vec3 offset = scale * sphere[0].w * (side.x * camera_right + side.y * camera_up);
        gl_Position = world_to_clip * vec4(sphere[0].xyz + offset, 1.0);
        corner = side;
        color = star_color[0];
        EmitVertex();
    }
}
