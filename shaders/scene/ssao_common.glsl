// What ssao.frag and ssao_blur.frag share. src/render/passes/ssao.rs writes the constants.
//
// Positions have the world's axes and are measured from the eye. Their unit is about the size of the view, so that
// their squares fit a float in a scene of any scale.

layout(push_constant) uniform Lens {
    mat4 from_clip;
    vec3 forward;
    float perspective; // 1 or 0
    float image_height; // where w is 1
    float unit; // in the world
    float radius; // the longest distance at which one surface shades another
    float environment_level; // the one that is prefiltered for a roughness of 0.5
    int block_start; // where the blur's block starts, from the texel that it is for
} lens;

layout(location = 0) in vec2 ndc;
// The share of the environment's red, green and blue that arrives, and the depth in the world's units.
layout(location = 0) out vec4 out_texel;

// The depth of a texel that shows no surface.
const float NO_SURFACE = 1e30;

// How much the image spans from bottom to top, at a depth.
float height_at(float depth) {
    return lens.image_height * mix(1.0, depth, lens.perspective);
}
