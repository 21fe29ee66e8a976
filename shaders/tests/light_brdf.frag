#version 450
#extension GL_GOOGLE_include_directive : require
// Tabulates a white surface's BRDF for one viewer. The light goes from the horizon (top row) to the normal,
// and half-way round it from the mirror direction (left column).

#include "../scene/brdf.glsl"

layout(push_constant) uniform Case {
    float model;
    float metallic;
    float roughness;
    float view_cosine;
} test;

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

void main() {
    float polar = (ndc.y + 1.0) * PI / 4.0, azimuth = (ndc.x + 1.0) * PI / 2.0;
    vec3 n = vec3(0.0, 0.0, 1.0);
    vec3 l = vec3(sin(polar) * cos(azimuth), sin(polar) * sin(azimuth), cos(polar));
    vec3 v = vec3(-sqrt(1.0 - test.view_cosine * test.view_cosine), 0.0, test.view_cosine);
    l = normalize(l);

    BrdfParameters white = plain_parameters(vec3(1.0), test.metallic, test.roughness);
    uint model = uint(test.model);
    // One way, the other way, and the cosine times the solid angle for each unit of the two angles.
    out_color = vec4(brdf(model, white, n, l, v).g, brdf(model, white, n, v, l).g, l.z * length(l.xy), 1.0);
}
