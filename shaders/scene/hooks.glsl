// What contract.glsl declares and a user's material does not define.

#ifdef HOOKS
vec4 sample_texture(int index, vec2 uv) {
    // A vertex shader has no derivatives, so there `texture` reads the first mip level.
    if (index == 0 && has_map(HOOK_0_MAP)) return texture(maps[HOOK_0_SLOT], uv);
    if (index == 1 && has_map(HOOK_1_MAP)) return texture(maps[HOOK_1_SLOT], uv);
    if (index == 2 && has_map(HOOK_2_MAP)) return texture(maps[HOOK_2_SLOT], uv);
    if (index == 3 && has_map(HOOK_3_MAP)) return texture(maps[HOOK_3_SLOT], uv);
    return vec4(1.0);
}
#else
void vertex_hook(inout Vertex vertex) {}
void surface_hook(inout Surface surface) {}
void light_hook(inout Light light) {}
#endif
