// What every mesh's vertex shader reads: a position, and the three rows of its instance's world matrix.

layout(location = 0) in vec3 position;
layout(location = 1) in vec4 world_x;
layout(location = 2) in vec4 world_y;
layout(location = 3) in vec4 world_z;

// Scale and rotation. As these are the matrix's rows, a vector goes on the left, as in Direct3D.
mat3 world_axes() {
    return mat3(world_x.xyz, world_y.xyz, world_z.xyz);
}

// The vertex's offset from the eye. Far from the origin, the object's position and the eye's are both large.
// Subtracting them first leaves a small number, to which the vertex can be added without losing digits.
vec3 position_from(vec3 eye) {
    return position * world_axes() + (vec3(world_x.w, world_y.w, world_z.w) - eye);
}
