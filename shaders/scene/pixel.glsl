// The forward pass's pixel shader. TEXTURED adds vertex colours and the material's maps.

#include "variant.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "brdf.glsl"
#include "shadows.glsl"
#include "lighting.glsl"
#include "tone_mapping.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
#ifdef TEXTURED
layout(location = 4) in vec4 tangent;
#endif
layout(location = 0) out vec4 out_color;

// Falls back where a file's normal or tangent is zero.
vec3 unit_or(vec3 vector, vec3 fallback) {
    float length_squared = dot(vector, vector);
    return length_squared > 1e-36 ? vector * inversesqrt(length_squared) : fallback;
}

Surface find_surface(vec3 color) {
    Surface surface;
    surface.position = position;
    surface.to_eye = view.perspective > 0.0 ? normalize(-position) : -view.central_ray;
    surface.finish = Finish(color, material.metallic, material.roughness);
    surface.occlusion = 1.0;

    // A back face is lit as the front of the other side.
    float side = gl_FrontFacing != enabled(REVERSED_WINDING) ? 1.0 : -1.0;
    vec3 n = normal * side;
    if (enabled(FLAT)) {
        // Right on the screen, crossed with down, points at a left-handed viewer.
        n = cross(normalize(dFdx(position)), normalize(dFdy(position)));
        n = dot(n, surface.to_eye) < 0.0 ? -n : n;
    }
    n = unit_or(n, surface.to_eye);
    surface.smooth_normal = n;
    surface.normal = n;

#ifdef TEXTURED
    if (enabled(METALLIC_ROUGHNESS_MAP)) {
        vec4 texel = texture(metallic_roughness_map, mapped(mappings.metallic_roughness));
        surface.finish.roughness *= texel.g;
        surface.finish.metallic *= texel.b;
    }
    if (enabled(NORMAL_MAP)) {
        vec3 tilt = texture(normal_map, mapped(mappings.normal)).xyz * 2.0 - 1.0;
        vec3 across = tilt.x * side * tangent.xyz + tilt.y * tangent.w * cross(n, tangent.xyz);
        surface.normal = unit_or(across * material.normal_scale + tilt.z * n, n);
    }
    if (enabled(OCCLUSION_MAP)) {
        float open = texture(occlusion_map, mapped(mappings.occlusion)).r;
        surface.occlusion = mix(1.0, open, material.occlusion_strength);
    }
#endif
    return surface;
}

vec3 emitted_light() {
#ifdef TEXTURED
    if (enabled(EMISSIVE_MAP)) {
        return material.emissive * texture(emissive_map, mapped(mappings.emissive)).rgb;
    }
#endif
    return material.emissive;
}

vec3 shade(Surface surface) {
    if (BRDF == UNLIT) {
        return surface.finish.color + emitted_light();
    }
    vec3 radiance = emitted_light() + indirect_light(surface) + direct_light(surface, enabled(SHADOWS));
    if (enabled(HAZE)) {
        float clearness = exp(-length(position) * view.haze_density);
        radiance = mix(textureLod(environment, position, 0.0).rgb, radiance, clearness);
    }
    return expose_and_tone_map(radiance);
}

// Undoes the target's sRGB encoding, so that the bytes of a screenshot are the values themselves.
vec3 as_stored(vec3 value) {
    return mix(value / 12.92, pow((value + 0.055) / 1.055, vec3(2.4)), greaterThan(value, vec3(0.04045)));
}

vec3 inspect(Surface surface) {
    if (VIEW == DEPTH) {
        float z = dot(position, view.forward);
        float farness = view.perspective > 0.0 ? log(z / view.near) / log(view.far / view.near)
                                               : (z - view.near) / (view.far - view.near);
        return as_stored(vec3(clamp(1.0 - farness, 0.0, 1.0)));
    }
    if (VIEW == NORMALS) {
        return as_stored(surface.normal * 0.5 + 0.5);
    }
    if (VIEW == FACES) {
        float relief = 0.35 + 0.65 * abs(dot(surface.smooth_normal, surface.to_eye));
        return relief * (gl_FrontFacing ? vec3(0.08, 0.3, 0.9) : vec3(0.9, 0.08, 0.06));
    }
    if (VIEW == OVERDRAW) {
        // Added up by blending: red fills first, then green, then blue.
        return vec3(0.2, 0.05, 0.0125);
    }
#ifdef TEXTURED
    return as_stored(vec3(fract(uvs.xy), 0.0));
#else
    return vec3(0.0);
#endif
}

void main() {
    vec4 base = base_color();
    Surface surface = find_surface(base.rgb);
    float coverage = enabled(BLENDED) ? clamp(base.a, 0.0, 1.0) : 1.0;
    out_color = vec4(VIEW == LIT ? shade(surface) : inspect(surface), 1.0) * coverage;

    // The discard comes last, because the maps' derivatives need all four pixels of a quad.
    if (enabled(MASKED) && base.a < material.alpha_cutoff) {
        discard;
    }
}
