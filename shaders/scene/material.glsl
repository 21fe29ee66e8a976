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
} material;

#ifdef TEXTURED
layout(location = 2) in vec4 uvs;
layout(location = 3) in vec4 color;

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
} mappings;

layout(set = 1, binding = 1) uniform sampler2D base_color_map;
layout(set = 1, binding = 2) uniform sampler2D metallic_roughness_map;
layout(set = 1, binding = 3) uniform sampler2D normal_map;
layout(set = 1, binding = 4) uniform sampler2D occlusion_map;
layout(set = 1, binding = 5) uniform sampler2D emissive_map;

vec2 mapped(Mapping mapping) {
    return vec2(dot(mapping.u, uvs), dot(mapping.v, uvs)) + mapping.offset;
}
#endif

vec4 base_color() {
    vec4 base = material.base_color;
#ifdef TEXTURED
    base *= color;
    if (enabled(BASE_COLOR_MAP | ALPHA_MAP)) {
        vec4 texel = texture(base_color_map, mapped(mappings.base_color));
        base *= vec4(enabled(BASE_COLOR_MAP) ? texel.rgb : vec3(1.0), enabled(ALPHA_MAP) ? texel.a : 1.0);
    }
#endif
    return base;
}
