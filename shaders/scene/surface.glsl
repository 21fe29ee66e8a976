// From a pixel shader's inputs and the material to a `Surface`. TEXTURED adds vertex colours and the material's maps.

// With MSAA, a triangle can cover samples of a pixel but not its centre. A value that was taken there would lie
// outside the triangle: a bright speck from another part of an atlas, or sunlight from beyond a wall. `centroid` keeps
// it inside. That spoils derivatives, so those come from second copies, which are taken at the centre.
layout(location = 0) centroid in vec3 position;
layout(location = 1) centroid in vec4 normal; // w is 1
layout(location = 2) centroid in vec4 color;
layout(location = 3) in vec3 center_position;
layout(location = 4) in vec4 center_normal; // w is the scale of the node
#ifdef TEXTURED
layout(location = 5) centroid in vec4 uvs;
layout(location = 6) in vec4 center_uvs;
layout(location = 7) in vec4 tangent;
#endif
#ifdef HOOKS
layout(location = 8) in vec4 extra;
#endif

// A `centroid` input, corrected. lavapipe 22.3 interpolates at the centroid but divides by the w at the centre, which
// scales every value alike. A constant 1 that went the same way shows by how much. Elsewhere it is 1.
#define inside(value) ((value) / normal.w)

#ifdef TEXTURED
vec2 transformed(Mapping mapping, vec4 both_sets) {
    return vec2(dot(mapping.u, both_sets), dot(mapping.v, both_sets));
}

vec4 sample_map(sampler2D map, Mapping mapping) {
    vec2 center = transformed(mapping, center_uvs);
    return textureGrad(map, transformed(mapping, inside(uvs)) + mapping.offset, dFdx(center), dFdy(center));
}

// A map's texel, or white if the material has no such map.
#define TEXEL(KIND) (has_map(KIND##_MAP) ? sample_map(maps[KIND##_SLOT], mappings.of_kind[KIND##_MAP]) : vec4(1.0))
#else
#define TEXEL(KIND) vec4(1.0)
#endif

// Falls back where a file's normal or tangent is zero.
vec3 unit_or(vec3 vector, vec3 fallback) {
    float length_squared = dot(vector, vector);
    return length_squared > 1e-36 ? vector * inversesqrt(length_squared) : fallback;
}

// A back face is lit as the front of the other side.
float face_sign() {
    return gl_FrontFacing != enabled(REVERSED_WINDING) ? 1.0 : -1.0;
}

// The normal at the centroid jitters from pixel to pixel, and makes reflections grainy. So it is used only where the
// one at the centre is too long or faces away from the eye (Vlachos, "Advanced VR Rendering", 2015).
vec3 interpolated_normal(vec3 to_eye) {
    vec3 center = center_normal.xyz * face_sign();
    bool is_outside = dot(center, center) > 1.01 || dot(center, to_eye) < 0.0;
    return is_outside ? normal.xyz * face_sign() : center;
}

// The normal before any normal map.
vec3 smooth_normal(vec3 to_eye) {
    vec3 n = interpolated_normal(to_eye);
    if (enabled(FLAT)) {
        // Right on the screen, crossed with down, points at a left-handed viewer.
        n = cross(normalize(dFdx(center_position)), normalize(dFdy(center_position)));
        n = dot(n, to_eye) < 0.0 ? -n : n;
    }
    return unit_or(n, to_eye);
}

vec3 apply_normal_map(vec3 n, vec4 texel, float scale) {
#ifdef TEXTURED
    vec3 tilt = texel.xyz * 2.0 - 1.0;
    vec3 across = tilt.x * face_sign() * tangent.xyz + tilt.y * tangent.w * cross(n, tangent.xyz);
    return unit_or(across * scale + tilt.z * n, n);
#else
    return n;
#endif
}

float read_transmission() {
    return enabled(TRANSMISSION) ? material.transmission * TEXEL(TRANSMISSION).r : 0.0;
}

Surface read_surface() {
    vec4 base = material.base_color * inside(color);
    vec4 base_texel = TEXEL(BASE_COLOR);
    vec4 metallic_roughness = TEXEL(METALLIC_ROUGHNESS);

    Surface surface;
    surface.color = base.rgb * (enabled(BASE_COLOR_RGB) ? base_texel.rgb : vec3(1.0));
    surface.alpha = base.a * (enabled(BASE_COLOR_ALPHA) ? base_texel.a : 1.0);
    surface.roughness = material.roughness * metallic_roughness.g;
    surface.metalness = material.metallic * metallic_roughness.b;
    surface.emission = material.emissive * TEXEL(EMISSIVE).rgb;
    surface.to_eye = by_projection(-view.central_ray, normalize(-center_position));
    surface.normal = smooth_normal(surface.to_eye);
    if (has_map(NORMAL_MAP)) {
        surface.normal = apply_normal_map(surface.normal, TEXEL(NORMAL), material.normal_scale);
    }
#ifdef HOOKS
    // A hook may sample textures with these, so they are the copies that have derivatives.
    surface.position = center_position + view.eye;
    surface.uv = center_uvs.xy;
    surface.extra = extra;
    vec3 to_eye = surface.to_eye;
    surface_hook(surface);
    surface.to_eye = to_eye;
    surface.normal = unit_or(surface.normal, to_eye);
    surface.roughness = clamp(surface.roughness, 0.0, 1.0);
    surface.metalness = clamp(surface.metalness, 0.0, 1.0);
#endif
    return surface;
}
