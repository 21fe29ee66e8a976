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
// With MSAA, a triangle can cover samples of a pixel but not its centre. Coordinates that were taken there
// would lie outside the triangle, and fetch some other part of an atlas: a bright speck on a dark tyre.
// `centroid` keeps them inside. That spoils their derivatives, so those come from a second copy.
layout(location = 2) centroid in vec4 uvs;
layout(location = 5) in vec4 center_uvs;
layout(location = 3) centroid in vec4 color;

// Picks one of the two sets of coordinates and transforms it, in one step.
struct Mapping {
    vec4 u;
    vec4 v;
    vec2 offset;
};

layout(set = 1, binding = 0) uniform Mappings {
    Mapping base_color;
    Mapping metallic_roughness;
    Mapping normal;
    Mapping occlusion;
    Mapping emissive;
    Mapping specular;
    Mapping specular_color;
    Mapping clearcoat;
    Mapping clearcoat_roughness;
    Mapping clearcoat_normal;
    Mapping sheen_color;
    Mapping sheen_roughness;
    Mapping transmission;
    Mapping thickness;
} mappings;

// A device may allow only 16 samplers, and the frame takes 6. So the 14 kinds of map share 10 slots. The
// first five have their own, and the rest take those that their material leaves free.
layout(set = 1, binding = 1) uniform sampler2D maps[10];

const uint BASE_COLOR_SLOT = 0, METALLIC_ROUGHNESS_SLOT = 1, NORMAL_SLOT = 2, OCCLUSION_SLOT = 3, EMISSIVE_SLOT = 4;
layout(constant_id = 3) const uint SPECULAR_SLOT = 0;
layout(constant_id = 4) const uint SPECULAR_COLOR_SLOT = 0;
layout(constant_id = 5) const uint CLEARCOAT_SLOT = 0;
layout(constant_id = 6) const uint CLEARCOAT_ROUGHNESS_SLOT = 0;
layout(constant_id = 7) const uint CLEARCOAT_NORMAL_SLOT = 0;
layout(constant_id = 8) const uint SHEEN_COLOR_SLOT = 0;
layout(constant_id = 9) const uint SHEEN_ROUGHNESS_SLOT = 0;
layout(constant_id = 10) const uint TRANSMISSION_SLOT = 0;
layout(constant_id = 11) const uint THICKNESS_SLOT = 0;

vec2 transformed(Mapping mapping, vec4 both_sets) {
    return vec2(dot(mapping.u, both_sets), dot(mapping.v, both_sets));
}

vec4 sample_map(sampler2D map, Mapping mapping) {
    vec2 center = transformed(mapping, center_uvs);
    return textureGrad(map, transformed(mapping, uvs) + mapping.offset, dFdx(center), dFdy(center));
}

// A map's texel, or white if the material has no such map.
#define TEXEL(SWITCH, SLOT, name) (enabled(SWITCH) ? sample_map(maps[SLOT], mappings.name) : vec4(1.0))
#else
#define TEXEL(SWITCH, SLOT, name) vec4(1.0)
#endif

vec4 base_color() {
    vec4 texel = TEXEL(BASE_COLOR_MAP | ALPHA_MAP, BASE_COLOR_SLOT, base_color);
    vec4 base = material.base_color;
    base *= vec4(enabled(BASE_COLOR_MAP) ? texel.rgb : vec3(1.0), enabled(ALPHA_MAP) ? texel.a : 1.0);
#ifdef TEXTURED
    base *= color;
#endif
    return base;
}
