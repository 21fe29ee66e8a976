// The rendering equation, split in two: a sum over the lights, and the environment for all the rest.

#include "brdf.glsl"
#include "albedo.glsl"
#include "layers.glsl"
#include "environment.glsl"
#include "occlusion.glsl"
#include "refraction.glsl"
#include "shadows.glsl"

struct Surface {
    vec3 position;
    vec3 to_eye;
    vec3 smooth_normal; // before normal mapping: the shadow map knows nothing of bumps
    vec3 normal;
    Finish finish;
    float occlusion;
    // Each of these is read only if its switch is on.
    Clearcoat clearcoat;
    Sheen sheen;
    Glass glass;
};

// A surface with no bumps and no layers.
Surface plain_surface(vec3 position, vec3 to_eye, vec3 normal, Finish finish) {
    return Surface(position, to_eye, normal, normal, finish, 1.0,
                   Clearcoat(0.0, 0.0, normal), Sheen(vec3(0.0), 0.0), Glass(1.5, 0.0, vec3(0.0), 0.0));
}

// The share of the light from below that gets out through the clear coat.
float share_under_clearcoat(Surface surface) {
    return enabled(CLEARCOAT) ? 1.0 - clearcoat_albedo(surface.clearcoat, surface.to_eye) : 1.0;
}

// The radiance that leaves towards the eye for each unit of irradiance from one direction: f times the cosine.
vec3 response(Surface surface, vec3 l) {
    vec3 n = surface.normal;
    vec3 v = surface.to_eye;
    float nl = dot(n, l);
    vec3 light = brdf(BRDF, surface.finish, n, l, v) * max(nl, 0.0);
    if (enabled(TRANSMISSION)) {
        Glass glass = surface.glass;
        vec3 passed = thin_wall_btdf(surface.finish, glass.ior, n, l, v) * max(-nl, 0.0);
        light += passed * beer_transmittance(glass.absorption, glass.thickness);
    }
    if (enabled(SHEEN)) {
        light *= min(share_under_sheen(surface.sheen, dot(n, v)), share_under_sheen(surface.sheen, abs(nl)));
        light += sheen_brdf(surface.sheen, cosines_of(n, l, v)) * max(nl, 0.0);
    }
    if (enabled(CLEARCOAT)) {
        light *= share_under_clearcoat(surface);
        light += clearcoat_brdf(surface.clearcoat, l, v) * max(dot(surface.clearcoat.normal, l), 0.0);
    }
    return light;
}

vec3 sunlight(Surface surface, bool shadowed) {
    float visibility = shadowed ? sun_visibility(surface.position, surface.smooth_normal) : 1.0;
    return response(surface, lights.to_sun) * lights.sun_irradiance * visibility;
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
        strength *= lamp_visibility(lamp, surface.position, surface.smooth_normal, to_light);
    }
    return response(surface, to_light) * lamp.intensity * strength;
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

// The share of the environment that arrives, on a surface of this albedo. An occlusion map holds the same
// creases that the depth buffer shows, so the darker of the two counts.
vec3 unoccluded(Surface surface, vec3 albedo) {
    if (enabled(AMBIENT_OCCLUSION)) {
        return min(with_bounces(ambient_visibility(surface.position), albedo), surface.occlusion);
    }
    return vec3(surface.occlusion);
}

// Each lobe reflects its albedo times the mean of the environment over that lobe (Karis, 2013).
vec3 indirect_light(Surface surface) {
    Finish finish = surface.finish;
    vec3 n = surface.normal;
    vec3 v = surface.to_eye;
    float nv = max(dot(n, v), 0.0);
    vec3 all_round = environment_light(n, 1.0);
    if (BRDF == LAMBERT) {
        return finish.color * all_round * unoccluded(surface, finish.color);
    }

    vec3 terms = albedo_terms(finish.roughness, nv);
    vec3 dielectric = ggx_albedo(finish.dielectric_f0, finish.dielectric_f90, terms);
    vec3 specular = mix(dielectric, ggx_albedo(finish.color, 1.0, terms), finish.metallic);
    vec3 below = finish.color * ((1.0 - finish.metallic) * (1.0 - largest(dielectric)));

    vec3 arriving = unoccluded(surface, specular + below);
    all_round *= arriving;
    vec3 reflection = reflected_environment(n, v, finish.roughness) * arriving;
    vec3 light = specular * reflection + below * (1.0 - finish.transmission) * all_round;

    if (enabled(TRANSMISSION)) {
        Glass glass = surface.glass;
        Passage passage = pass_through(glass, surface.position, n, v);
        float blur = transmission_roughness(finish.roughness, glass.ior);
        vec3 behind = light_behind(surface.position, passage, blur);
        light += below * finish.transmission * beer_transmittance(glass.absorption, passage.path) * behind;
    }
    if (enabled(SHEEN)) {
        // The sheen's lobe is about as wide as a diffuse one.
        light *= share_under_sheen(surface.sheen, nv);
        light += surface.sheen.color * sheen_albedo(surface.sheen, nv) * all_round;
    }
    if (enabled(CLEARCOAT)) {
        Clearcoat coat = surface.clearcoat;
        vec3 gloss = reflected_environment(coat.normal, v, coat.roughness) * arriving;
        light = mix(light, gloss, clearcoat_albedo(coat, v));
    }
    return light;
}
