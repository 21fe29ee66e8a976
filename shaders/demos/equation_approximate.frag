#version 450
#extension GL_GOOGLE_include_directive : require
// The same room with the usual real-time stand-in for each term. Rays only find the surfaces here, in place
// of the rasteriser and the shadow map.

#include "equation_room.glsl"

layout(location = 0) out vec4 color;

const float GLASS_OPACITY = 0.15;

// The lamp shrinks to a point, and one constant stands for all the light that bounces.
vec3 shade(Hit hit) {
    vec3 offset = LAMP_CENTER - hit.position;
    float distance_squared = max(dot(offset, offset), 1e-6);
    vec3 to_lamp = offset * inversesqrt(distance_squared);
    vec3 intensity = lamp_radiance() * LAMP_SIDE * LAMP_SIDE * max(to_lamp.y, 0.0);

    float cosine = dot(hit.normal, to_lamp);
    // Light that wraps past the edge of the lit side looks as if it had gone through the surface.
    float lit = hit.kind == JADE ? (cosine + 1.0) / 3.0
                                 : max(cosine, 0.0) * visibility(hit.position + GAP * hit.normal, to_lamp);
    vec3 radiance = is_on(EMISSION) ? hit.emission : vec3(0.0);
    if (is_on(DIRECT)) radiance += hit.albedo / PI * intensity * lit / distance_squared;
    if (problem.bounces > 0) radiance += hit.albedo * 0.015 * lamp_radiance();
    return radiance;
}

vec4 look(vec3 direction) {
    Hit hit = first_hit(problem.eye, direction);
    if (hit.kind == NOTHING) return vec4(0.0);
    if (hit.kind != GLASS) return vec4(shade(hit), 1.0);

    // Alpha blending: what lies behind the glass shows through it unbent.
    vec3 inside = hit.position - GAP * hit.normal;
    vec3 beyond = inside + (ball_distance(GLASS_BALL, inside, direction) + GAP) * direction;
    Hit behind = first_hit(beyond, direction);
    float opacity = mix(GLASS_OPACITY, 1.0, fresnel(abs(dot(direction, hit.normal))));
    return vec4(mix(behind.kind == NOTHING ? vec3(0.0) : shade(behind), shade(hit), opacity), 1.0);
}

void main() {
    // Four samples on a rotated grid, as 4x MSAA has them.
    vec2 pixel_size = vec2(dFdx(ndc.x), dFdy(ndc.y));
    vec2 offset = vec2(0.125, 0.375);
    color = vec4(0.0);
    for (int i = 0; i < 4; i++) {
        color += tone_map(look(eye_ray(ndc + offset * pixel_size))) / 4.0;
        offset = vec2(-offset.y, offset.x);
    }
}
