// The rendering equation, split in two: a sum over the lights, and the environment for all the rest.

struct Surface {
    vec3 position;
    vec3 to_eye;
    vec3 smooth_normal; // before normal mapping: the shadow map knows nothing of bumps
    vec3 normal;
    Finish finish;
    float occlusion;
};

vec3 reflected(Surface surface, vec3 to_light, vec3 irradiance) {
    float cosine = max(dot(surface.normal, to_light), 0.0);
    return brdf(BRDF, surface.finish, surface.normal, to_light, surface.to_eye) * irradiance * cosine;
}

vec3 sunlight(Surface surface, bool shadowed) {
    float visibility = shadowed ? sun_visibility(surface.position, surface.smooth_normal) : 1.0;
    return reflected(surface, lights.to_sun, lights.sun_irradiance * visibility);
}

// Fades with distance and angle as glTF's KHR_lights_punctual recommends.
vec3 lamplight(Surface surface, uint index, bool shadowed) {
    Lamp lamp = lights.lamps[index];
    vec3 offset = lamp.directional ? -lamp.direction : lamp.position - surface.position;
    float distance_squared = max(dot(offset, offset), 1e-24);
    vec3 to_light = offset * inversesqrt(distance_squared);

    float reach = distance_squared * lamp.inverse_range * lamp.inverse_range;
    float cone = clamp(dot(lamp.direction, -to_light) * lamp.cone_scale + lamp.cone_offset, 0.0, 1.0);
    float strength = max(1.0 - reach * reach, 0.0) * cone * cone / distance_squared;
    if (shadowed && strength > 0.0) {
        strength *= lamp_visibility(index, surface.position, surface.smooth_normal, to_light);
    }
    return reflected(surface, to_light, lamp.intensity * strength);
}

// The environment's cosine-weighted mean round a direction, from nine spherical harmonics.
vec3 blurred_environment(vec3 d) {
    vec4 sum = view.irradiance[0]
        + view.irradiance[1] * d.y + view.irradiance[2] * d.z + view.irradiance[3] * d.x
        + view.irradiance[4] * (d.x * d.y) + view.irradiance[5] * (d.y * d.z)
        + view.irradiance[6] * (3.0 * d.z * d.z - 1.0)
        + view.irradiance[7] * (d.x * d.z) + view.irradiance[8] * (d.x * d.x - d.y * d.y);
    return max(sum.rgb, 0.0);
}

vec3 indirect_light(Surface surface) {
    const float ROUGHEST_LEVEL = 5.0;

    vec3 diffuse, specular;
    albedos(BRDF, surface.finish, max(dot(surface.normal, surface.to_eye), 0.0), diffuse, specular);
    vec3 light = diffuse * blurred_environment(surface.normal);
    if (BRDF != LAMBERT) {
        // A rough lobe leans from the mirror direction towards the normal.
        float roughness = surface.finish.roughness;
        vec3 lobe = mix(reflect(-surface.to_eye, surface.normal), surface.normal, roughness * roughness);
        light += specular * (enabled(REFLECTIONS) ? textureLod(environment, lobe, roughness * ROUGHEST_LEVEL).rgb
                                                  : blurred_environment(normalize(lobe)));
    }
    return light * surface.occlusion;
}

vec3 direct_light(Surface surface, bool shadowed) {
    vec3 light = vec3(0.0);
    if (enabled(SUN)) {
        light += sunlight(surface, shadowed);
    }
    if (enabled(LAMPS)) {
        for (uint i = 0; i < lights.lamp_count; i++) {
            light += lamplight(surface, i, shadowed);
        }
    }
    return light;
}
