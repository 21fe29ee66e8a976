// The rendering equation, split in two: a sum over the lights, and image-based lighting for all the rest.

#include "brdf.glsl"
#include "brdf_table.glsl"
#include "layers.glsl"
#include "ibl.glsl"
#include "ssao.glsl"
#include "refraction.glsl"
#include "shadows.glsl"
#include "light_grid.glsl"
#include "shading_point.glsl"

// The share of the light from below that gets out through the clear coat.
float share_under_clearcoat(ShadingPoint point) {
    return enabled(CLEARCOAT) ? 1.0 - clearcoat_albedo(point.clearcoat, point.to_eye) : 1.0;
}

// The radiance that leaves towards the eye for each unit of irradiance from l: f times the cosine times V.
vec3 response(ShadingPoint point, vec3 l, float visibility) {
    vec3 n = point.normal;
    vec3 v = point.to_eye;
    float nl = dot(n, l);
    Light incoming = Light(max(nl, 0.0) * visibility);
    light_hook(incoming);

    vec3 light = brdf(BRDF, point.base, n, l, v) * incoming.cosine;
    if (enabled(TRANSMISSION)) {
        Glass glass = point.glass;
        vec3 passed = thin_wall_btdf(point.base, glass.ior, n, l, v) * max(-nl, 0.0) * visibility;
        light += passed * beer_transmittance(glass.absorption, glass.thickness);
    }
    if (enabled(SHEEN)) {
        light *= min(share_under_sheen(point.sheen, dot(n, v)), share_under_sheen(point.sheen, abs(nl)));
        light += sheen_brdf(point.sheen, cosines_of(n, l, v)) * incoming.cosine;
    }
    if (enabled(CLEARCOAT)) {
        light *= share_under_clearcoat(point);
        light += clearcoat_brdf(point.clearcoat, l, v) * max(dot(point.clearcoat.normal, l), 0.0) * visibility;
    }
    return light;
}

vec3 sunlight(ShadingPoint point, bool shadowed) {
    float visibility = shadowed ? sun_visibility(point.position, point.smooth_normal, point.to_eye) : 1.0;
    return response(point, lights.to_sun, visibility) * lights.sun_irradiance;
}

// It fades with distance and angle as glTF's KHR_lights_punctual recommends.
vec3 punctual_light(ShadingPoint point, PunctualLight light, bool shadowed) {
    vec3 offset = light.directional ? -light.direction : light.position - point.position;
    float distance_squared = max(dot(offset, offset), 1e-24);
    vec3 to_light = offset * inversesqrt(distance_squared);

    float range_used = distance_squared * light.inverse_range * light.inverse_range;
    float cone = clamp(dot(light.direction, -to_light) * light.cone_scale + light.cone_offset, 0.0, 1.0);
    float strength = max(1.0 - range_used * range_used, 0.0) * cone * cone / distance_squared;
    float visibility = 1.0;
    if (shadowed && strength > 0.0) {
        visibility = punctual_visibility(light, point.position, point.smooth_normal, to_light);
    }
    return response(point, to_light, visibility) * light.intensity * strength;
}

vec3 direct_light(ShadingPoint point, bool shadowed) {
    vec3 light = vec3(0.0);
    if (enabled(SUN)) {
        light += sunlight(point, shadowed);
    }
    if (enabled(PUNCTUAL_LIGHTS)) {
        uvec4 nearby = lights_near(point.position);
        while (nearby != uvec4(0)) {
            light += punctual_light(point, lights.punctual[take_first_light(nearby)], shadowed);
        }
    }
    return light;
}

// The share of the environment that arrives, on a surface of this albedo. An occlusion map holds the same
// creases that the depth buffer shows, so the darker of the two counts.
vec3 unoccluded(ShadingPoint point, vec3 albedo) {
    if (enabled(SSAO)) {
        return min(with_bounces(ssao_visibility(point.position), albedo), point.occlusion);
    }
    return vec3(point.occlusion);
}

// The split-sum approximation: each lobe reflects its albedo times the mean of the environment over that lobe
// (Karis, "Real Shading in Unreal Engine 4", 2013). Alpha is 1, less what glass lets through of a transparent
// background.
vec4 indirect_light(ShadingPoint point) {
    BrdfParameters base = point.base;
    vec3 n = point.normal;
    vec3 v = point.to_eye;
    float nv = max(dot(n, v), 0.0);
    vec3 all_round = environment_light(n, 1.0);
    if (BRDF == LAMBERT) {
        return vec4(base.color * all_round * unoccluded(point, base.color), 1.0);
    }

    vec3 terms = brdf_table_terms(base.roughness, nv);
    vec3 dielectric = ggx_albedo(base.dielectric_f0, base.dielectric_f90, terms);
    vec3 specular = mix(dielectric, ggx_albedo(base.color, 1.0, terms), base.metallic);
    vec3 below = base.color * ((1.0 - base.metallic) * (1.0 - largest(dielectric)));

    vec3 arriving = unoccluded(point, specular + below);
    all_round *= arriving;
    vec3 reflection = reflected_environment(n, v, base.roughness) * arriving;
    vec3 light = specular * reflection + below * (1.0 - base.transmission) * all_round;

    float see_through = 0.0;
    if (enabled(TRANSMISSION)) {
        Glass glass = point.glass;
        Passage passage = pass_through(glass, point.position, n, v);
        float blur = transmission_roughness(base.roughness, glass.ior);
        vec3 transmittance = below * base.transmission * beer_transmittance(glass.absorption, passage.path);
        light += transmitted_light(point.position, passage, blur, transmittance, see_through);
    }
    if (enabled(SHEEN)) {
        // The sheen's lobe is about as wide as a diffuse one.
        light *= share_under_sheen(point.sheen, nv);
        light += point.sheen.color * sheen_albedo(point.sheen, nv) * all_round;
    }
    if (enabled(CLEARCOAT)) {
        Clearcoat coat = point.clearcoat;
        vec3 gloss = reflected_environment(coat.normal, v, coat.roughness) * arriving;
        light = mix(light, gloss, clearcoat_albedo(coat, v));
    }
    return vec4(light, 1.0 - see_through);
}
