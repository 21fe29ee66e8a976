// A material's factors and, for meshes with the second vertex stream, its maps.
// Written by src/render/upload/materials.rs.

layout(push_constant) uniform Material {
    vec4 base_color;
    vec3 emissive;
    float alpha_cutoff;
    float metallic;
    float roughness;
    float normal_scale;
    float occlusion_strength;
    vec3 reflectance; // of a dielectric head on, from its index of refraction and its specular colour
    float specular;
    vec3 sheen_color;
    float sheen_roughness;
    vec3 absorption;
    float thickness;
    float clearcoat;
    float clearcoat_roughness;
    float clearcoat_normal_scale;
    float transmission;
    float ior;
} material;

#ifdef TEXTURED
// Picks one of the two sets of coordinates and transforms it, in one step.
struct Mapping {
    vec4 u;
    vec4 v;
    vec2 offset;
};

const uint MAP_KINDS = 18, MAP_SLOTS = 10;

layout(set = 1, binding = 0) uniform Mappings {
    Mapping of_kind[MAP_KINDS];
} mappings;

// A device may allow only 16 samplers, and the frame takes 6. So the 18 kinds of map share 10 slots. The first five
// have their own, and the rest take those that their material leaves free.
layout(set = 1, binding = 1) uniform sampler2D maps[MAP_SLOTS];

const uint BASE_COLOR_SLOT = 0, METALLIC_ROUGHNESS_SLOT = 1, NORMAL_SLOT = 2, OCCLUSION_SLOT = 3, EMISSIVE_SLOT = 4;
layout(constant_id = 4) const uint SPECULAR_SLOT = 0;
layout(constant_id = 5) const uint SPECULAR_COLOR_SLOT = 0;
layout(constant_id = 6) const uint CLEARCOAT_SLOT = 0;
layout(constant_id = 7) const uint CLEARCOAT_ROUGHNESS_SLOT = 0;
layout(constant_id = 8) const uint CLEARCOAT_NORMAL_SLOT = 0;
layout(constant_id = 9) const uint SHEEN_COLOR_SLOT = 0;
layout(constant_id = 10) const uint SHEEN_ROUGHNESS_SLOT = 0;
layout(constant_id = 11) const uint TRANSMISSION_SLOT = 0;
layout(constant_id = 12) const uint THICKNESS_SLOT = 0;
layout(constant_id = 13) const uint HOOK_0_SLOT = 0;
layout(constant_id = 14) const uint HOOK_1_SLOT = 0;
layout(constant_id = 15) const uint HOOK_2_SLOT = 0;
layout(constant_id = 16) const uint HOOK_3_SLOT = 0;
#endif
