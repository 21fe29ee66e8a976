// The rest of the forward pass's set 0: the light that every draw of a frame shares.

// Written by src/render/passes/forward.rs.
layout(set = 0, binding = 2) uniform Surroundings {
    vec4 irradiance[9]; // spherical harmonics
    vec4 background; // the radiance that glass shows in place of the environment, if its alpha is 1
    vec4 fog_color; // it replaces the sky's colour if its alpha is 1
    float fog_density; // at the fog's level
    float fog_falloff; // the density falls by a factor of e in each 1 / falloff of height
    float eye_above_fog;
    float exposure;
    float first_blurred_level;
    float ground_reflection; // the share of what lies below the horizon that shows in reflections
    float farthest_depth; // of what is in view
} surroundings;

const uint MAX_LIGHTS = 128, LIGHT_BINS = 64, MAX_SHADOW_VIEWS = 36, CASCADES = 4;

// Any light but the sun.
struct PunctualLight {
    vec3 position;
    float inverse_range;
    vec3 direction;
    float cone_scale;
    vec3 intensity;
    float cone_offset;
    bool directional;
    uint first_shadow_view;
    uint shadow_view_count; // 0 if it casts no shadows, 6 for a point light, and otherwise 1
};

// Written by src/render/passes/lights.rs.
layout(set = 0, binding = 3) uniform Lights {
    vec3 to_sun;
    vec3 sun_irradiance;
    PunctualLight punctual[MAX_LIGHTS];
} lights;

// Written by src/render/passes/light_grid.rs. Each bin has a bit for each punctual light.
layout(set = 0, binding = 4) uniform LightGrid {
    uvec4 columns[LIGHT_BINS];
    uvec4 rows[LIGHT_BINS];
    uvec4 slices[LIGHT_BINS];
    float first_depth;
    float slices_per_depth;
} light_grid;

// One light's view of the scene, which is a square of the shadow atlas.
struct ShadowView {
    mat4 to_clip;
    vec2 center; // in the atlas
    float texel; // its width in the world; for a spot or point light, at a distance of 1
};

// A box in the sun's space, which its shadow view covers.
struct Cascade {
    vec3 corner; // the centre of its far face
    vec3 scale; // from there to clip space; 0 if the cascade is not in use
};

// Written by src/render/passes/shadow_maps.rs. The sun's cascades have the first views.
layout(set = 0, binding = 5) uniform Shadows {
    mat4 to_sun;
    Cascade cascades[CASCADES];
    float half_view; // in the atlas
    float half_texel;
    float inverse_distance; // of the depth at which the sun's shadows end
    ShadowView views[MAX_SHADOW_VIEWS];
} shadows;

layout(set = 0, binding = 6) uniform sampler2DShadow shadow_atlas;
layout(set = 0, binding = 7) uniform samplerCube environment;
layout(set = 0, binding = 8) uniform sampler2D brdf_table;
layout(set = 0, binding = 9) uniform sampler2D ssao_image;
layout(set = 0, binding = 10) uniform sampler2D refraction_image;
