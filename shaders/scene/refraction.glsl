// Screen-space refraction: a ray is bent through the glass, and marched across the image of what lies behind it.
// src/render/passes/refraction.rs draws that image, and has the papers and the limits.

struct Glass {
    float ior;
    // In the world. It is 0 for a thin wall, which does not bend light.
    float thickness;
    vec3 absorption;
    // 1 / radius of the surface here.
    float curvature;
};

// Where a line of sight leaves the glass, and how far it has gone inside.
struct Passage {
    vec3 exit;
    vec3 direction;
    float path;
    // 0 for a wall or a slab, from which it leaves as it came, and 1 for a ball.
    float roundness;
};

// A pixel knows nothing of the far side of its mesh, so the curvature stands in for it. If the thickness is
// the diameter of the curve, this is a ball, which bends the ray as much again on the way out. If it is far
// less, this is a slab or a shell, and the ray leaves as it came.
Passage pass_through(Glass glass, vec3 position, vec3 n, vec3 v) {
    if (!enabled(VOLUME)) {
        return Passage(position, -v, 0.0, 0.0);
    }
    float roundness = clamp(glass.curvature * glass.thickness / 2.0, 0.0, 1.0);
    vec3 inside = refract(-v, n, 1.0 / glass.ior);
    // The limit keeps a grazing ray's path within ten times the thickness.
    float cosine = max(-dot(n, inside), 0.1);
    float path = glass.thickness * mix(1.0 / cosine, cosine, roundness);
    vec3 out_of_ball = reflect(v, inside);
    return Passage(position + inside * path, mix(-v, out_of_ball, roundness), path, roundness);
}

float depth_behind(vec2 uv) {
    return textureLod(refraction_depths, vec3(uv, BEHIND_LAYER), 0.0).r;
}

// Whether a ray has gone behind a surface at this point of the image. One in front of the glass is not in its way.
bool is_covered(vec3 point, float glass_depth) {
    float depth = depth_behind(point.xy);
    return depth > max(point.z, 0.0) && depth <= glass_depth;
}

// Marches to the first covered point, refines it by bisection, and says how far that is, from 0 to 1. A ray that
// meets nothing gives 1, because blended surfaces and the ground's shadows have no depth but may be there. One that
// leaves the image, or ends behind the foreground, gives a negative number.
float march(vec3 from, vec3 to, float glass_depth) {
    // Together these find a surface to within 1/1024 of the image.
    const int STEPS = 16, HALVINGS = 6;

    vec2 to_edge = mix(from.xy, 1.0 - from.xy, greaterThan(to.xy, from.xy));
    vec2 room = to_edge / max(abs(to.xy - from.xy), 1e-6);
    float end = clamp(min(room.x, room.y), 0.0, 1.0);
    float stride = end / STEPS;
    for (int i = 1; i <= STEPS; i++) {
        float along = stride * i;
        if (is_covered(mix(from, to, along), glass_depth)) {
            for (int halving = 0; halving < HALVINGS; halving++) {
                stride /= 2.0;
                along -= is_covered(mix(from, to, along - stride), glass_depth) ? stride : 0.0;
            }
            return along;
        }
    }
    return end == 1.0 && depth_behind(to.xy) <= glass_depth ? 1.0 : -1.0;
}

// How far a ray is followed: past all that is in view, whichever way it goes.
float ray_length(Passage passage) {
    float depth = dot(passage.exit, view.forward);
    float across_image = view.image_height * mix(1.0, depth, view.perspective);
    // Twice the remaining depth is enough for a ray up to 60 degrees from the line of sight.
    float past_scene = 2.0 * max(surroundings.farthest_depth - depth, 0.0) + across_image;

    // A ray that turns back stops a tenth short of the eye, because nothing behind the eye is in the image.
    float approach = -dot(passage.direction, view.forward) * view.perspective;
    return approach > 0.0 ? min(past_scene, 0.9 * depth / approach) : past_scene;
}

// The scene's light along a ray, premultiplied by how much of the ray's lobe the scene covers.
vec4 scene_behind(vec3 position, Passage passage, float roughness) {
    float reach = ray_length(passage);
    vec4 start = view.to_clip * vec4(passage.exit, 1.0);
    vec4 end = view.to_clip * vec4(passage.exit + passage.direction * reach, 1.0);

    vec3 from = image_point(start);
    vec3 to = image_point(end);
    float along = march(from, to, image_point(view.to_clip * vec4(position, 1.0)).z);
    if (along < 0.0) {
        return vec4(0.0);
    }
    // Even steps across the image are even steps in 1 / w, and not in distance.
    float w = 1.0 / mix(1.0 / start.w, 1.0 / end.w, along);
    float travelled = passage.path + reach * along * w / end.w;

    // The lobe is about 2 alpha radians wide. The mip level whose texels are that wide does the blurring.
    float width = 2.0 * roughness * roughness * travelled;
    float texels = width / (view.image_height * w) * textureSize(refraction_image, 0).y;
    return textureLod(refraction_image, mix(from, to, along).xy, log2(max(texels, 1.0)));
}

// The light that comes through glass of this transmittance. Where what lies beyond is not known, `see_through` is
// the share of it that is left for blending to add. Alpha has no colour, so a tint still shows the environment.
vec3 transmitted_light(vec3 position, Passage passage, float roughness, vec3 transmittance, out float see_through) {
    vec4 scene = enabled(LAST_LAYER) ? vec4(0.0) : scene_behind(position, passage, roughness);
    vec3 uncovered = transmittance * (1.0 - scene.a);
    // Alpha cannot bend a transparent background either, so a lens shows the environment in its place.
    float is_straight = 1.0 - smoothstep(0.0, 0.25, passage.roundness);
    float unknown = enabled(LAST_LAYER) ? 1.0 : enabled(TRANSPARENT_BACKGROUND) ? is_straight : 0.0;
    see_through = unknown * min(min(uncovered.r, uncovered.g), uncovered.b);

    vec4 background = surroundings.background;
    vec3 beyond = mix(environment_light(passage.direction, roughness), background.rgb, background.a);
    return transmittance * scene.rgb + (uncovered - see_through) * beyond;
}
