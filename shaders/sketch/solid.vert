#version 450
#extension GL_GOOGLE_include_directive : require
// Places a mesh, and turns its normals to the world's axes.

#include "solid.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;

layout(location = 0) out vec3 from_origin;
layout(location = 1) out vec3 world_normal;

void main() {
    vec3 x = solid.axes_and_eye[0].xyz;
    vec3 y = solid.axes_and_eye[1].xyz;
    vec3 z = solid.axes_and_eye[2].xyz;
    from_origin = mat3(x, y, z) * position;
    // The cofactors are the inverse transpose without its divide, so a flattening matrix has them too.
    world_normal = mat3(cross(y, z), cross(z, x), cross(x, y)) * normal;

    gl_Position = solid.local_to_clip * vec4(position, 1.0);
    gl_PointSize = 1.0;
}
