// Forward shading: the pixel shader that lights a surface. src/render/passes/forward.rs has the inputs and limits.

#include "features.glsl"
#include "view.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "hooks.glsl"
#include "surface.glsl"
#include "lighting.glsl"
#include "fog.glsl"
#include "tone_mapping.glsl"

layout(location = 0) out vec4 out_color;

BrdfParameters base_layer(Surface surface) {
    BrdfParameters base = plain_parameters(surface.color, surface.metalness, surface.roughness);
    float specular = material.specular * TEXEL(SPECULAR).a;
    base.dielectric_f0 = min(material.reflectance * TEXEL(SPECULAR_COLOR).rgb, 1.0) * specular;
    base.dielectric_f90 = specular;
    base.transmission = read_transmission();
    return base;
}

Clearcoat clearcoat_layer(vec3 smooth_normal) {
    Clearcoat coat = Clearcoat(material.clearcoat, material.clearcoat_roughness, smooth_normal);
    coat.strength *= TEXEL(CLEARCOAT).r;
    coat.roughness *= TEXEL(CLEARCOAT_ROUGHNESS).g;
    if (has_map(CLEARCOAT_NORMAL_MAP)) {
        coat.normal = apply_normal_map(smooth_normal, TEXEL(CLEARCOAT_NORMAL), material.clearcoat_normal_scale);
    }
    return coat;
}

Sheen sheen_layer() {
    return Sheen(material.sheen_color * TEXEL(SHEEN_COLOR).rgb, material.sheen_roughness * TEXEL(SHEEN_ROUGHNESS).a);
}

// How fast the normal turns along the surface, from one pixel to the next. On a ball it is 1 / radius.
float curvature() {
    vec3 right = dFdx(center_position);
    vec3 down = dFdy(center_position);
    float turn = dot(dFdx(center_normal.xyz), right) + dot(dFdy(center_normal.xyz), down);
    return face_sign() * turn / max(dot(right, right) + dot(down, down), 1e-36);
}

Glass glass_layer() {
    Glass glass = Glass(material.ior, 0.0, vec3(0.0), 0.0);
    if (enabled(VOLUME)) {
        float node_scale = center_normal.w;
        glass.thickness = material.thickness * node_scale * TEXEL(THICKNESS).g;
        glass.absorption = material.absorption;
        glass.curvature = curvature();
    }
    return glass;
}

// Adds to a surface the parts of its material that hooks cannot change.
ShadingPoint shading_point(Surface surface) {
    vec3 n = smooth_normal(surface.to_eye);
    ShadingPoint point = plain_point(inside(position), surface.to_eye, n, base_layer(surface));
    point.normal = surface.normal;
    if (has_map(OCCLUSION_MAP)) {
        point.occlusion = mix(1.0, TEXEL(OCCLUSION).r, material.occlusion_strength);
    }
    if (enabled(CLEARCOAT)) {
        point.clearcoat = clearcoat_layer(n);
    }
    if (enabled(SHEEN)) {
        point.sheen = sheen_layer();
    }
    if (enabled(TRANSMISSION)) {
        point.glass = glass_layer();
    }
    return point;
}

// The colour, premultiplied by an alpha that is below 1 only where glass lets a transparent background through.
vec4 shade(ShadingPoint point, vec3 emission) {
    if (BRDF == UNLIT) {
        return vec4(point.base.color + emission, 1.0);
    }
    vec4 radiance = indirect_light(point);
    radiance.rgb += emission * share_under_clearcoat(point) + direct_light(point, enabled(SHADOWS));
    if (enabled(FOG)) {
        radiance = with_fog(radiance, point.position);
    }
    vec3 color = expose_and_tone_map(radiance.rgb, surroundings.exposure);
    // A displayable colour cannot be brighter than its alpha, so a highlight makes clear glass more opaque.
    bool needs_alpha = enabled(TRANSMISSION) && enabled(TONE_MAPPING);
    return vec4(color, needs_alpha ? max(radiance.a, largest(color)) : radiance.a);
}

// Undoes the target's sRGB encoding, so that the bytes of a screenshot are the values themselves.
vec3 as_stored(vec3 value) {
    return mix(value / 12.92, pow((value + 0.055) / 1.055, vec3(2.4)), greaterThan(value, vec3(0.04045)));
}

vec3 debug_view(ShadingPoint point) {
    if (VIEW == DEPTH) {
        float z = dot(point.position, view.forward);
        float farness = view.perspective > 0.0 ? log(z / view.near) / log(view.far / view.near)
                                               : (z - view.near) / (view.far - view.near);
        return as_stored(vec3(clamp(1.0 - farness, 0.0, 1.0)));
    }
    if (VIEW == NORMALS) {
        return as_stored(point.normal * 0.5 + 0.5);
    }
    if (VIEW == FACES) {
        float relief = 0.35 + 0.65 * abs(dot(point.smooth_normal, point.to_eye));
        return relief * (gl_FrontFacing ? vec3(0.08, 0.3, 0.9) : vec3(0.9, 0.08, 0.06));
    }
    if (VIEW == OVERDRAW) {
        // Added up by blending: red fills first, then green, then blue.
        return vec3(0.2, 0.05, 0.0125);
    }
#ifdef TEXTURED
    return as_stored(vec3(fract(inside(uvs).xy), 0.0));
#else
    return vec3(0.0);
#endif
}

void main() {
    Surface surface = read_surface();
    ShadingPoint point = shading_point(surface);
    out_color = VIEW == LIT ? shade(point, surface.emission) : vec4(debug_view(point), 1.0);
    if (enabled(BLENDED)) {
        out_color *= clamp(surface.alpha, 0.0, 1.0);
    }

    // The discard comes last, because the maps' derivatives need all four pixels of a quad. A blended surface
    // is drawn twice: masked where it is solid, and blended where it is not.
    bool is_solid = surface.alpha >= material.alpha_cutoff;
    if ((enabled(MASKED) && !is_solid) || (enabled(BLENDED) && is_solid)) {
        discard;
    }
    if (enabled(PEELED) && is_peeled_away(gl_FragCoord.xyz)) {
        discard;
    }
}
