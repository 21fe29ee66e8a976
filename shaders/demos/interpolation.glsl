// What both stages of the interpolation demo share.

layout(push_constant) uniform Constants {
    mat4 local_to_clip;
    vec4 top_color;
    vec4 bottom_color;
    vec2 squares;
    uint qualifier; // 0 is smooth, 1 noperspective and 2 flat.
};
