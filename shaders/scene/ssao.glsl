// Reads the screen-space ambient occlusion (SSAO) that src/render/passes/ssao.rs has found.

// Bilateral upsampling, since that image is smaller than the frame. Of the four nearest texels, those at this
// point's depth count most, so that shade does not leak across an outline.
vec3 ssao_visibility(vec3 position) {
    vec4 clip = view.to_clip * vec4(position, 1.0);
    ivec2 size = textureSize(ssao_image, 0);
    vec2 at = image_point(clip).xy * size - 0.5;
    float depth = dot(position, view.forward);
    float texel_height = view.image_height * clip.w / size.y;

    vec3 sum = vec3(0.0);
    float total = 0.0;
    for (int i = 0; i < 4; i++) {
        vec2 corner = floor(at) + vec2(i % 2, i / 2);
        vec4 texel = texelFetch(ssao_image, clamp(ivec2(corner), ivec2(0), size - 1), 0);
        // No weight is quite 0, so that the one texel on the right side of an outline always counts.
        vec2 nearness = 1.01 - abs(at - corner);
        float apart = min(abs(texel.a - depth) / texel_height, 1e4);
        float weight = nearness.x * nearness.y / (1.0 + apart * apart);
        sum += weight * texel.rgb;
        total += weight;
    }
    return sum / total;
}

float mean_of(vec3 color) {
    return (color.r + color.g + color.b) / 3.0;
}

// What hides the environment also reflects some of it. This is GTAO's fit to those bounces, for surroundings of the
// same albedo (Jimenez and others, "Practical Real-Time Strategies for Accurate Indirect Occlusion", 2016).
//
//     light = a V^3 + b V^2 + c V, kept between V and 1
vec3 with_bounces(vec3 visibility, vec3 albedo) {
    // A depth buffer overstates how closed a crease is, so none is wholly black.
    const float LEAST_VISIBILITY = 0.03;
    // The fit is for shallow bumps under an open sky. Walls and furniture shade each other more, and reflect less
    // than it says. This share matches a path-traced room.
    const float BOUNCED = 0.5;
    // What hides a blue sky reflects some blue too, so only this share of the visibility's colour is kept.
    const float SATURATION = 0.8;

    // The bounces are grey. In the surface's own hue, they would make a cream room's corners glow orange.
    float rho = BOUNCED * mean_of(albedo);
    float a = 2.0404 * rho - 0.3324;
    float b = 0.6417 - 4.7951 * rho;
    float c = 2.7552 * rho + 0.6903;
    vec3 v = max(mix(vec3(mean_of(visibility)), visibility, SATURATION), LEAST_VISIBILITY);
    return clamp(((a * v + b) * v + c) * v, v, vec3(1.0));
}
