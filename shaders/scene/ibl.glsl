// Image-based lighting (IBL): the light that comes from far away, from a cube map that src/scene/environment has
// prefiltered for four roughnesses (Karis, "Real Shading in Unreal Engine 4", 2013). Every point sees the same map,
// so surfaces do not reflect each other.

// The environment's cosine-weighted mean round a direction, from nine spherical harmonics (Ramamoorthi and
// Hanrahan, 2001).
vec3 harmonics(vec3 d) {
    vec4 sum = surroundings.irradiance[0]
        + surroundings.irradiance[1] * d.y + surroundings.irradiance[2] * d.z + surroundings.irradiance[3] * d.x
        + surroundings.irradiance[4] * (d.x * d.y) + surroundings.irradiance[5] * (d.y * d.z)
        + surroundings.irradiance[6] * (3.0 * d.z * d.z - 1.0)
        + surroundings.irradiance[7] * (d.x * d.z) + surroundings.irradiance[8] * (d.x * d.x - d.y * d.y);
    return max(sum.rgb, 0.0);
}

// The cube map's last levels are prefiltered for a roughness of 0.25, 0.5, 0.75 and 1. Each level before those
// stands for half the roughness of the next, so the size of the map does not change what a roughness looks like.
float environment_level(float roughness) {
    float steps = max(roughness * 4.0, 1e-3);
    return max(surroundings.first_blurred_level + (steps < 1.0 ? log2(steps) : steps - 1.0), 0.0);
}

// The mean over a GGX lobe round a direction. At a roughness of 1, that is the cosine-weighted mean.
vec3 environment_light(vec3 direction, float roughness) {
    if (enabled(REFLECTIONS)) {
        return textureLod(environment, direction, environment_level(roughness)).rgb;
    }
    return harmonics(normalize(direction));
}

// A rough lobe leans from the mirror direction towards the normal (Lagarde and de Rousiers, 2014).
vec3 reflected_environment(vec3 n, vec3 v, float roughness) {
    float alpha = roughness * roughness;
    float mirrorness = (1.0 - alpha) * (sqrt(1.0 - alpha) + alpha);
    vec3 direction = mix(n, reflect(-v, n), mirrorness);
    // The 0.1 keeps the horizon soft in a mirror too.
    float share_below_horizon = smoothstep(-alpha, alpha + 0.1, -direction.y);
    return environment_light(direction, roughness) * mix(1.0, surroundings.ground_reflection, share_below_horizon);
}
