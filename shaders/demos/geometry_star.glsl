// What the stages that draw a billboard share.

layout(push_constant) uniform Constants {
    mat4 world_to_clip;
    vec3 camera_right;
    float scale;
    vec3 camera_up;
    float backing; // Light added all over a square, to show it.
};
