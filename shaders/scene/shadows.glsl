// Shadow mapping, which gives the V of the rendering equation: how much of a light a point sees.
// src/render/passes/shadow_maps.rs draws the atlas, and has the papers and the limits.

// Nearer to a view's edge than this, the filter would read its neighbour in the atlas.
const float INSIDE_VIEW = 0.99;

// Normal-offset bias, against shadow acne (Holbert, "Saying Goodbye to Shadow Acne", 2011). It moves a point off its
// surface by as much as the filter's outer texels would otherwise bury it. They lie 1.4 texels away, on the diagonal,
// and another 0.4 covers rounding. As it is measured in texels, it suits a model of any size.
vec3 normal_offset(vec3 normal, vec3 to_light, float texel) {
    float cosine = dot(normal, to_light);
    float sine = sqrt(max(1.0 - cosine * cosine, 0.0));
    return normal * texel * (0.4 + 1.4 * sine);
}

// A point of one view's clip space, as a place in the atlas and a depth.
vec3 in_atlas(vec2 center, vec3 ndc) {
    vec2 inside = clamp(ndc.xy, -INSIDE_VIEW, INSIDE_VIEW);
    return vec3(center + vec2(inside.x, -inside.y) * shadows.half_view, clamp(ndc.z, 0.0, 1.0));
}

// Percentage-closer filtering (PCF): the mean of four bilinear comparisons, which is a tent three texels wide.
float pcf(vec2 center, vec3 ndc) {
    vec3 at = in_atlas(center, ndc);
    float step = shadows.half_texel;
    return 0.25 * (textureLod(shadow_atlas, at + vec3(-step, -step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(step, -step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(-step, step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(step, step, 0.0), 0.0));
}

// Against light leaks. Where a wall meets a thin roof, the filter reaches past the roof's edge, and finds sunlight. A
// shadow map cannot tell the two sides of the roof apart, but the line of sight can: a little way along it, the air is
// clearly under the roof. So a penumbra closes if that point is shadowed by something close to it.
//
//          \\ sun
//     ------x--+      p is shaded, and q is on its line of sight.
//        q <-- p      q is in shadow, and x, a little towards the sun, is not.
//              |
float seal_seams(float visibility, vec2 center, vec3 q, vec3 x) {
    float is_roofed = textureLod(shadow_atlas, in_atlas(center, x), 0.0) - textureLod(shadow_atlas, in_atlas(center, q), 0.0);
    float is_penumbra = 1.0 - smoothstep(0.97, 1.0, visibility);
    return visibility * (1.0 - is_roofed * is_penumbra);
}

float sun_visibility(vec3 position, vec3 normal, vec3 to_eye) {
    // In texels. The first clears the bias even along a wall that is seen at a slant, and the second gets out again.
    const float TO_Q = 16.0, TO_X = 32.0;

    vec3 point = mat3(shadows.to_sun) * position;

    // The finest cascade that holds the point wins. Outside them all, nothing can be in the way.
    Cascade cascade = Cascade(vec3(0.0), vec3(0.0));
    vec2 center = vec2(0.0);
    float texel = 0.0;
    for (int i = int(CASCADES) - 1; i >= 0; i--) {
        vec2 apart = abs(point - shadows.cascades[i].corner).xy * shadows.cascades[i].scale.xy;
        bool is_in_use = shadows.cascades[i].scale.x > 0.0;
        bool is_inside = max(apart.x, apart.y) < INSIDE_VIEW;
        if (is_in_use && is_inside) {
            cascade = shadows.cascades[i];
            center = shadows.views[i].center;
            texel = shadows.views[i].texel;
        }
    }
    if (cascade.scale.x == 0.0) {
        return 1.0;
    }
    vec3 offset = mat3(shadows.to_sun) * normal_offset(normal, lights.to_sun, texel);
    vec3 p = point - cascade.corner + offset;
    vec3 q = p + mat3(shadows.to_sun) * to_eye * (TO_Q * texel);
    vec3 x = q - vec3(0.0, 0.0, TO_X * texel);
    float visibility = seal_seams(pcf(center, p * cascade.scale), center, q * cascade.scale, x * cascade.scale);

    // Shadows fade over the last tenth of their distance, so that they do not end at a line.
    float distance_used = dot(position, view.forward) * shadows.inverse_distance;
    return mix(visibility, 1.0, smoothstep(0.9, 1.0, distance_used));
}

// Which face of a cube a direction meets, in the order +X, -X, +Y, -Y, +Z, -Z.
uint cube_face(vec3 direction) {
    vec3 size = abs(direction);
    if (size.x >= max(size.y, size.z)) {
        return direction.x > 0.0 ? 0 : 1;
    }
    if (size.y >= size.z) {
        return direction.y > 0.0 ? 2 : 3;
    }
    return direction.z > 0.0 ? 4 : 5;
}

float punctual_visibility(PunctualLight light, vec3 position, vec3 normal, vec3 to_light) {
    if (light.shadow_view_count == 0) {
        return 1.0;
    }
    uint face = light.shadow_view_count == 6 ? cube_face(-to_light) : 0;
    ShadowView from_light = shadows.views[light.first_shadow_view + face];
    vec4 clip = from_light.to_clip * vec4(position, 1.0);
    clip += from_light.to_clip * vec4(normal_offset(normal, to_light, from_light.texel * clip.w), 0.0);
    if (max(abs(clip.x), abs(clip.y)) >= INSIDE_VIEW * clip.w) {
        return 1.0;
    }
    return pcf(from_light.center, clip.xyz / clip.w);
}
