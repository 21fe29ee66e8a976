// What the hull and domain shaders of the tessellation demo share.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    vec3 eye;
    float detail;
    vec4 coarse_color;
    vec4 fine_color;
    vec4 background;
};
