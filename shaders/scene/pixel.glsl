// The forward pass's pixel shader. TEXTURED adds vertex colours and the material's maps.

#include "variant.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "lighting.glsl"
#include "tone_mapping.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) centroid in vec4 normal; // with the scale of the node in w
layout(location = 6) in vec3 center_normal;
#ifdef TEXTURED
layout(location = 4) in vec4 tangent;
#endif
layout(location = 0) out vec4 out_color;

// Falls back where a file's normal or tangent is zero.
vec3 unit_or(vec3 vector, vec3 fallback) {
    float length_squared = dot(vector, vector);
    return length_squared > 1e-36 ? vector * inversesqrt(length_squared) : fallback;
}

// A back face is lit as the front of the other side.
float face_sign() {
    return gl_FrontFacing != enabled(REVERSED_WINDING) ? 1.0 : -1.0;
}

// With MSAA, a pixel's centre can lie far outside its triangle. The normal there is too long or faces away from
// the eye, and would leave a bright speck. The one at the centroid is always inside, but it jitters from pixel
// to pixel and makes reflections grainy, so it is only the fallback (Vlachos, 2015).
vec3 interpolated_normal(vec3 to_eye) {
    vec3 center = center_normal * face_sign();
    bool is_outside = dot(center, center) > 1.01 || dot(center, to_eye) < 0.0;
    return is_outside ? normal.xyz * face_sign() : center;
}

vec3 find_smooth_normal(vec3 to_eye) {
    vec3 n = interpolated_normal(to_eye);
    if (enabled(FLAT)) {
        // Right on the screen, crossed with down, points at a left-handed viewer.
        n = cross(normalize(dFdx(position)), normalize(dFdy(position)));
        n = dot(n, to_eye) < 0.0 ? -n : n;
    }
    return unit_or(n, to_eye);
}

// Tilts a normal as a texel of a normal map says.
vec3 tilted(vec3 n, vec4 texel, float scale) {
#ifdef TEXTURED
    vec3 tilt = texel.xyz * 2.0 - 1.0;
    vec3 across = tilt.x * face_sign() * tangent.xyz + tilt.y * tangent.w * cross(n, tangent.xyz);
    return unit_or(across * scale + tilt.z * n, n);
#else
    return n;
#endif
}

Finish find_finish(vec3 color) {
    vec4 texel = TEXEL(METALLIC_ROUGHNESS_MAP, METALLIC_ROUGHNESS_SLOT, metallic_roughness);
    Finish finish = plain_finish(color, material.metallic * texel.b, material.roughness * texel.g);

    float specular = material.specular * TEXEL(SPECULAR_MAP, SPECULAR_SLOT, specular).a;
    vec3 tint = TEXEL(SPECULAR_COLOR_MAP, SPECULAR_COLOR_SLOT, specular_color).rgb;
    finish.dielectric_f0 = min(material.reflectance * tint, 1.0) * specular;
    finish.dielectric_f90 = specular;
    if (enabled(TRANSMISSION)) {
        finish.transmission = material.transmission * TEXEL(TRANSMISSION_MAP, TRANSMISSION_SLOT, transmission).r;
    }
    return finish;
}

Clearcoat find_clearcoat(vec3 smooth_normal) {
    Clearcoat coat = Clearcoat(material.clearcoat, material.clearcoat_roughness, smooth_normal);
    coat.strength *= TEXEL(CLEARCOAT_MAP, CLEARCOAT_SLOT, clearcoat).r;
    coat.roughness *= TEXEL(CLEARCOAT_ROUGHNESS_MAP, CLEARCOAT_ROUGHNESS_SLOT, clearcoat_roughness).g;
    if (enabled(CLEARCOAT_NORMAL_MAP)) {
        vec4 texel = TEXEL(CLEARCOAT_NORMAL_MAP, CLEARCOAT_NORMAL_SLOT, clearcoat_normal);
        coat.normal = tilted(smooth_normal, texel, material.clearcoat_normal_scale);
    }
    return coat;
}

Sheen find_sheen() {
    Sheen sheen = Sheen(material.sheen_color, material.sheen_roughness);
    sheen.color *= TEXEL(SHEEN_COLOR_MAP, SHEEN_COLOR_SLOT, sheen_color).rgb;
    sheen.roughness *= TEXEL(SHEEN_ROUGHNESS_MAP, SHEEN_ROUGHNESS_SLOT, sheen_roughness).a;
    return sheen;
}

// How fast the normal turns along the surface, from one pixel to the next. On a ball it is 1 / radius.
float find_curvature() {
    vec3 right = dFdx(position);
    vec3 down = dFdy(position);
    float turn = dot(dFdx(center_normal), right) + dot(dFdy(center_normal), down);
    return face_sign() * turn / max(dot(right, right) + dot(down, down), 1e-36);
}

Glass find_glass() {
    Glass glass = Glass(material.ior, 0.0, vec3(0.0), 0.0);
    if (enabled(VOLUME)) {
        glass.thickness = material.thickness * normal.w * TEXEL(THICKNESS_MAP, THICKNESS_SLOT, thickness).g;
        glass.absorption = material.absorption;
        glass.curvature = find_curvature();
    }
    return glass;
}

Surface find_surface(vec3 color) {
    vec3 to_eye = view.perspective > 0.0 ? normalize(-position) : -view.central_ray;
    vec3 n = find_smooth_normal(to_eye);
    Surface surface = plain_surface(position, to_eye, n, find_finish(color));
    if (enabled(NORMAL_MAP)) {
        surface.normal = tilted(n, TEXEL(NORMAL_MAP, NORMAL_SLOT, normal), material.normal_scale);
    }
    if (enabled(OCCLUSION_MAP)) {
        float open = TEXEL(OCCLUSION_MAP, OCCLUSION_SLOT, occlusion).r;
        surface.occlusion = mix(1.0, open, material.occlusion_strength);
    }
    if (enabled(CLEARCOAT)) {
        surface.clearcoat = find_clearcoat(n);
    }
    if (enabled(SHEEN)) {
        surface.sheen = find_sheen();
    }
    if (enabled(TRANSMISSION)) {
        surface.glass = find_glass();
    }
    return surface;
}

vec3 emitted_light() {
    return material.emissive * TEXEL(EMISSIVE_MAP, EMISSIVE_SLOT, emissive).rgb;
}

vec3 shade(Surface surface) {
    if (BRDF == UNLIT) {
        return surface.finish.color + emitted_light();
    }
    vec3 radiance = emitted_light() * share_under_clearcoat(surface);
    radiance += indirect_light(surface) + direct_light(surface, enabled(SHADOWS));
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

    // The discard comes last, because the maps' derivatives need all four pixels of a quad. A blended surface
    // is drawn twice: masked where it is solid, and blended where it is not.
    bool is_solid = base.a >= material.alpha_cutoff;
    if ((enabled(MASKED) && !is_solid) || (enabled(BLENDED) && is_solid)) {
        discard;
    }
}
