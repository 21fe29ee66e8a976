// The part of set 0 that every pass over the scene has: where it looks from. src/render/passes/view.rs writes it.
//
// Positions have the world's axes, but are measured from the eye (camera-relative rendering). They stay precise near
// the camera, however far it is from the origin. Depth is reversed: 1 is near and 0 is far.

layout(set = 0, binding = 0) uniform View {
    mat4 to_clip;
    vec3 eye;
    float perspective; // 1 or 0
    vec3 forward;
    float image_height; // how much of the world the image spans, where w is 1
    vec3 central_ray; // through the middle of the viewport; it differs from forward if the lens is off-centre
    float point_size;
    vec3 sky_right;
    float near;
    vec3 sky_up;
    float far;
} view;

// src/render/passes/refraction.rs has a figure of the two layers.
layout(set = 0, binding = 1) uniform sampler2DArray refraction_depths;
const float PEEL_LAYER = 0.0, BEHIND_LAYER = 1.0;

// One of two values, by the kind of projection. It is not a branch, because lavapipe 22.3 may compile a shader anew in
// every frame, and never free it, if one of its branches depends on constants alone.
vec3 by_projection(vec3 parallel, vec3 perspective) {
    return mix(parallel, perspective, bvec3(view.perspective > 0.0));
}

// Where a point of clip space lies in an image of the whole viewport, with its depth.
vec3 image_point(vec4 clip) {
    return clip.xyz / clip.w * vec3(0.5, -0.5, 1.0) + vec3(0.5, 0.5, 0.0);
}

// Depth peeling: whether a pixel's depth is at or in front of the layer of glass that this pass looks behind.
bool is_peeled_away(vec3 frag_coord) {
    // The glass itself must go, although another pipeline found its depth and may have rounded it differently.
    const float ROUNDING = 1e-5;

    float glass = texelFetch(refraction_depths, ivec3(frag_coord.xy, PEEL_LAYER), 0).r;
    return glass > 0.0 && frag_coord.z >= glass * (1.0 - ROUNDING);
}
