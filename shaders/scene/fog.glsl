// Exponential height fog. A surface keeps exp(-optical depth) of its light, and the fog's own colour fills the rest.
//
// In: a surface's radiance and position. Out: the radiance that reaches the eye. The density falls exponentially with
// height, so its integral along a line has a closed form. Limits: lights do not light the fog, nor shadows darken it.

// The mean density along a line between two heights above the eye, as a share of the density at the fog's level.
float mean_density(float start_height, float end_height) {
    // Far below its level the fog hides everything anyway, and the exponential would overflow.
    const float LOWEST = -40.0;

    float from = max((surroundings.eye_above_fog + start_height) * surroundings.fog_falloff, LOWEST);
    float to = max((surroundings.eye_above_fog + end_height) * surroundings.fog_falloff, LOWEST);
    // On a nearly level line the quotient would be mostly rounding.
    return abs(to - from) > 1e-3 ? (exp(-from) - exp(-to)) / (to - from) : exp(-from);
}

vec4 with_fog(vec4 radiance, vec3 position) {
    // Without perspective, a line of sight starts beside the eye, in the plane from which depth is measured.
    vec3 line = by_projection(view.central_ray * max(dot(position, view.forward), 0.0), position);
    vec3 direction = by_projection(view.central_ray, position);
    float transmittance = exp(-length(line) * surroundings.fog_density * mean_density(position.y - line.y, position.y));
    vec3 fog = mix(textureLod(environment, direction, 0.0).rgb, surroundings.fog_color.rgb, surroundings.fog_color.a);
    return mix(vec4(fog, 1.0), radiance, transmittance);
}
