// Set 0 of the forward pass: what every draw of a frame shares.
//
// Positions have the world's axes, but are measured from the eye. They stay precise near the camera,
// however far it is from the origin.

// Written by src/render/passes/forward.rs.
layout(set = 0, binding = 0) uniform View {
    mat4 to_clip;
    vec3 eye;
    float exposure;
    vec3 forward;
    float perspective; // 1 or 0
    vec3 sky_right;
    float near;
    vec3 sky_up;
    float far;
    vec4 irradiance[9];
    vec3 central_ray; // through the middle of the viewport; it differs from forward if the lens is off-centre
    float haze_density;
    vec4 ground; // the centre in xyz, and half the width in w
    vec4 background; // what glass shows in place of the environment, if its alpha is 1
    float picture_height; // in the world, where w is 1
    float scene_size;
    float first_blurred_level;
    float ground_reflection; // the share of what lies below the horizon that shows in reflections
} view;

// Any light but the sun.
struct Lamp {
    vec3 position;
    float inverse_range;
    vec3 direction;
    float cone_scale;
    vec3 intensity;
    float cone_offset;
    bool directional;
    uint first_tile;
    uint tile_count; // 0 if it casts no shadows, 6 for a point light, and otherwise 1
};

// Written by src/render/passes/lights.rs.
layout(set = 0, binding = 1) uniform Lights {
    vec3 to_sun;
    uint lamp_count;
    vec3 sun_irradiance;
    Lamp lamps[128];
} lights;

struct Tile {
    mat4 to_clip;
    vec2 center; // in the atlas
    float texel; // its width in the world; for a spot or point light, at a distance of 1
};

// Written by src/render/passes/shadows.rs. The sun's cascades have the first tiles.
layout(set = 0, binding = 2) uniform Shadows {
    mat4 to_sun;
    vec4 cascades[4]; // the centre in xy, and half the width in z
    float half_tile;
    float half_texel;
    Tile tiles[36];
} shadows;

layout(set = 0, binding = 3) uniform sampler2DShadow shadow_atlas;
layout(set = 0, binding = 4) uniform samplerCube environment;
layout(set = 0, binding = 5) uniform sampler2D albedo_table;
layout(set = 0, binding = 6) uniform sampler2D ambient_occlusion;
layout(set = 0, binding = 7) uniform sampler2D behind_glass;
layout(set = 0, binding = 8) uniform sampler2D behind_glass_depth;

// Where a point of clip space lies in an image of the whole viewport, with its depth.
vec3 picture_point(vec4 clip) {
    return clip.xyz / clip.w * vec3(0.5, -0.5, 1.0) + vec3(0.5, 0.5, 0.0);
}
