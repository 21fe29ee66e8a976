// All that a user's `.material` file can see. It is kept for good: fields may be added, but none changes its meaning.
// docs/shaders.md describes it.

// A vertex after skinning, morphing and its instance's matrix.
struct Vertex {
    vec3 position; // in the world
    vec3 normal; // in the world; zero if the mesh has none
    vec2 uv;
    vec4 extra; // zero; it is interpolated, and reaches the surface
    vec3 local_position; // before the instance's matrix; to read only. A skinned mesh's moves with its pose
};

// A point of a surface, as the material's own factors and maps describe it.
struct Surface {
    vec3 color; // linear
    float alpha;
    vec3 normal; // in the world, after the normal map
    float roughness;
    float metalness;
    vec3 emission;
    // These are to read only.
    vec3 position; // in the world
    vec3 to_eye;
    vec2 uv;
    vec4 extra;
};

// One light at one point of a surface.
struct Light {
    float cosine; // max(dot(normal, to_light), 0) times the share of the light that is not in shadow
};

void vertex_hook(inout Vertex vertex);
void surface_hook(inout Surface surface);
void light_hook(inout Light light);

#ifdef HOOKS
layout(set = 2, binding = 0) uniform HookParameters {
    vec4 parameters[8];
};

// A texel of one of the material's four textures for hooks, or white if it has none at that index.
vec4 sample_texture(int index, vec2 uv);
#endif
