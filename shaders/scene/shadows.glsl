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

// One bilinear comparison, at an offset from a cascade's corner.
float compare(Cascade cascade, vec2 center, vec3 offset) {
    return textureLod(shadow_atlas, in_atlas(center, offset * cascade.scale), 0.0);
}

// Against light leaks: how surely a point lies just under a roof. Where a wall meets a thin roof, the bias and the
// filter reach outside, and find sunlight. A shadow map cannot tell the roof's two sides apart, but the line of sight
// can, since it stays on the eye's side.
//
//              \\  \\ sun
//        ---------x---+    p is being shaded.
//    eye .. r ... q . p    r, well along its line of sight, is in shadow, so the eye looks in under something.
//                     |    q is in shadow too, and x is not, so that something all but touches p.
float is_under_roof(Cascade cascade, vec2 center, vec3 p, vec3 to_eye, float texel) {
    // These are in texels. The first two just clear the bias. The third clears small things that stand in the open.
    const float TO_Q = 4.0, TO_X = 6.0, TO_R = 48.0;
    // Along a roof that is seen at a slant, q is only partly in shadow, so a small share counts as all.
    const float GAIN = 8.0;

    float is_indoors = 1.0 - compare(cascade, center, p + TO_R * texel * to_eye);
    if (is_indoors == 0.0) {
        return 0.0;
    }
    vec3 q = p + TO_Q * texel * to_eye;
    vec3 x = q - vec3(0.0, 0.0, TO_X * texel);
    return is_indoors * min(GAIN * (compare(cascade, center, x) - compare(cascade, center, q)), 1.0);
}

float sun_visibility(vec3 position, vec3 normal, vec3 to_eye) {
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
    float visibility = pcf(center, p * cascade.scale);
    visibility *= 1.0 - is_under_roof(cascade, center, p, mat3(shadows.to_sun) * to_eye, texel);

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
