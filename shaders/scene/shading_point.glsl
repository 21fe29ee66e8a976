// All that lighting needs to know of the point that a pixel shows.

struct ShadingPoint {
    vec3 position;
    vec3 to_eye;
    vec3 smooth_normal; // before normal mapping: the shadow map knows nothing of bumps
    vec3 normal;
    BrdfParameters base;
    float occlusion;
    // Each of these is read only if its feature is on.
    Clearcoat clearcoat;
    Sheen sheen;
    Glass glass;
};

// A surface with no bumps and no layers.
ShadingPoint plain_point(vec3 position, vec3 to_eye, vec3 normal, BrdfParameters base) {
    return ShadingPoint(position, to_eye, normal, normal, base, 1.0,
                        Clearcoat(0.0, 0.0, normal), Sheen(vec3(0.0), 0.0), Glass(1.5, 0.0, vec3(0.0), 0.0));
}
