// The constants of render::solid.

layout(push_constant) uniform Solid {
    mat4 local_to_clip;
    // xyz: the object's axes in the world, or zero for no lighting. w: the way from its origin to the eye.
    vec4 axes_and_eye[3];
    vec4 color;
} solid;
