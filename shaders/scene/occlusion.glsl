// How much of the environment reaches a point, from the image that src/render/passes/occlusion.rs has made.

// That image is coarser than the picture. Of the four nearest texels, those at this point's depth count most,
// so that shade does not leak across an outline.
vec3 ambient_visibility(vec3 position) {
    vec4 clip = view.to_clip * vec4(position, 1.0);
    ivec2 size = textureSize(ambient_occlusion, 0);
    vec2 at = picture_point(clip).xy * size - 0.5;
    float depth = dot(position, view.forward);
    float texel_height = view.picture_height * clip.w / size.y;

    vec3 sum = vec3(0.0);
    float total = 0.0;
    for (int i = 0; i < 4; i++) {
        vec2 corner = floor(at) + vec2(i % 2, i / 2);
        vec4 texel = texelFetch(ambient_occlusion, clamp(ivec2(corner), ivec2(0), size - 1), 0);
        vec2 nearness = 1.01 - abs(at - corner);
        float apart = min(abs(texel.a - depth) / texel_height, 1e4);
        float weight = nearness.x * nearness.y / (1.0 + apart * apart);
        sum += weight * texel.rgb;
        total += weight;
    }
    return sum / total;
}

// What hides the environment also reflects some of it. If it is like this surface, and lit like it, the
// bounces add up as a geometric series (Stewart and Langer, 1997).
//
//     light = V / (1 - albedo * (1 - V))
vec3 with_bounces(vec3 visibility, vec3 albedo) {
    // What hides the environment is the same for every colour, though the light that it hides is not.
    float hidden = 1.0 - dot(visibility, vec3(1.0 / 3.0));
    return min(visibility / max(1.0 - albedo * hidden, 1e-3), 1.0);
}
