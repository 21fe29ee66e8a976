#version 450
#extension GL_GOOGLE_include_directive : require
// The ground's square, as two triangles.

#include "frame.glsl"

layout(location = 0) out vec3 out_position;
layout(location = 1) out vec2 out_corner;

void main() {
    const vec2 CORNERS[6] = {{-1.0, -1.0}, {-1.0, 1.0}, {1.0, 1.0}, {-1.0, -1.0}, {1.0, 1.0}, {1.0, -1.0}};

    out_corner = CORNERS[gl_VertexIndex];
    out_position = view.ground.xyz + view.ground.w * vec3(out_corner.x, 0.0, out_corner.y);
    gl_Position = view.to_clip * vec4(out_position, 1.0);
}
