// Exponential height fog. A surface keeps exp(-optical depth) of its light, and the fog's own colour fills the rest.

// The mean of exp(-h) along a line of sight, where h is the height above the fog's level in units of its falloff.
float mean_density(vec3 position) {
    // Far below its level the fog hides everything anyway, and the exponential would overflow.
    const float LOWEST = -40.0;

    float from = max(surroundings.eye_above_fog * surroundings.fog_falloff, LOWEST);
    float to = max((surroundings.eye_above_fog + position.y) * surroundings.fog_falloff, LOWEST);
    // On a nearly level line the quotient would be mostly rounding.
    return abs(to - from) > 1e-3 ? (exp(-from) - exp(-to)) / (to - from) : exp(-from);
}

vec4 with_fog(vec4 radiance, vec3 position) {
    float path = view.perspective > 0.0 ? length(position) : max(dot(position, view.forward), 0.0);
    vec3 direction = view.perspective > 0.0 ? position : view.central_ray;
    float transmittance = exp(-path * surroundings.fog_density * mean_density(position));
    vec3 fog = mix(textureLod(environment, direction, 0.0).rgb, surroundings.fog_color.rgb, surroundings.fog_color.a);
    return mix(vec4(fog, 1.0), radiance, transmittance);
}
