// The light that comes from far away, as src/scene/environment has blurred it.

// The environment's cosine-weighted mean round a direction, from nine spherical harmonics.
vec3 harmonics(vec3 d) {
    vec4 sum = view.irradiance[0]
        + view.irradiance[1] * d.y + view.irradiance[2] * d.z + view.irradiance[3] * d.x
        + view.irradiance[4] * (d.x * d.y) + view.irradiance[5] * (d.y * d.z)
        + view.irradiance[6] * (3.0 * d.z * d.z - 1.0)
        + view.irradiance[7] * (d.x * d.z) + view.irradiance[8] * (d.x * d.x - d.y * d.y);
    return max(sum.rgb, 0.0);
}

// The cube map's last levels are blurred for a roughness of 0.25, 0.5, 0.75 and 1. Those before them are sharp.
float environment_level(float roughness) {
    float steps = roughness * 4.0;
    return min(steps, 1.0) * view.first_blurred_level + max(steps - 1.0, 0.0);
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
    float share_below_horizon = smoothstep(-alpha, alpha + 0.1, -direction.y);
    return environment_light(direction, roughness) * mix(1.0, view.ground_reflection, share_below_horizon);
}
