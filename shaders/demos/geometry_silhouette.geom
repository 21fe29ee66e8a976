#version 450
// Draws a ribbon along each edge that has a front face on one side and a back face on the other.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    vec3 eye;
    float half_width; // As an angle at the eye.
    vec4 ink;
};

// Corners 0, 2 and 4 are the triangle. Each odd one completes the neighbour across an edge.
layout(triangles_adjacency) in;
layout(triangle_strip, max_vertices = 12) out;

layout(location = 0) in vec3 corners[];

layout(location = 0) out vec4 color;

bool faces_eye(vec3 a, vec3 b, vec3 c) {
    return dot(cross(b - a, c - a), eye - a) > 0.0;
}

void emit(vec3 point, vec3 offset) {
    // Sliding towards the eye moves nothing on the screen, and lifts the ribbon clear of the surface.
    vec3 lifted = mix(point + offset * distance(eye, point), eye, 0.02);
    gl_Position = world_to_clip * vec4(lifted, 1.0);
    color = ink;
    EmitVertex();
}

void outline(vec3 a, vec3 beyond, vec3 b) {
    if (faces_eye(a, beyond, b)) {
        return;
    }
    vec3 across = half_width * normalize(cross(b - a, eye - a));
    // Ribbons overlap a little, to close the gaps at bends.
    vec3 along = 0.5 * half_width * normalize(b - a);
    emit(a, -along - across);
    emit(a, -along + across);
    emit(b, along - across);
    emit(b, along + across);
    EndPrimitive();
}

void main() {
    if (faces_eye(corners[0], corners[2], corners[4])) {
        outline(corners[0], corners[1], corners[2]);
        outline(corners[2], corners[3], corners[4]);
        outline(corners[4], corners[5], corners[0]);
    }
}
