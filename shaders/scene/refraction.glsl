// What is seen through glass. src/render/passes/behind_glass.rs has drawn the scene without it.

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
};

// A pixel knows nothing of the far side of its mesh, so the curvature stands in for it. If the thickness is
// the diameter of the curve, this is a ball, which bends the ray as much again on the way out. If it is far
// less, this is a slab or a shell, and the ray leaves as it came.
Passage pass_through(Glass glass, vec3 position, vec3 n, vec3 v) {
    if (!enabled(VOLUME)) {
        return Passage(position, -v, 0.0);
    }
    float roundness = clamp(glass.curvature * glass.thickness / 2.0, 0.0, 1.0);
    vec3 inside = refract(-v, n, 1.0 / glass.ior);
    float cosine = max(-dot(n, inside), 0.1);
    float path = glass.thickness * mix(1.0 / cosine, cosine, roundness);
    vec3 out_of_ball = reflect(v, inside);
    return Passage(position + inside * path, mix(-v, out_of_ball, roundness), path);
}

// Whether a surface covers this point of the picture. One in front of the glass is not in the ray's way.
// Depth is reversed, so larger is nearer.
bool is_covered(vec3 point, float glass_depth) {
    float depth = textureLod(behind_glass_depth, point.xy, 0.0).r;
    return depth > max(point.z, 0.0) && depth <= glass_depth;
}

// Walks across the picture to the first covered point, and says how far that is, from 0 to 1. It is negative
// if there is none.
float first_covered(vec3 from, vec3 to, float glass_depth) {
    const int STEPS = 16, HALVINGS = 6;

    vec2 to_edge = mix(from.xy, 1.0 - from.xy, greaterThan(to.xy, from.xy));
    vec2 room = to_edge / max(abs(to.xy - from.xy), 1e-6);
    float stride = clamp(min(room.x, room.y), 0.0, 1.0) / STEPS;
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
    return -1.0;
}

// The scene's light along a ray, premultiplied by how much of the ray's lobe the scene covers.
vec4 scene_behind(vec3 position, Passage passage, float roughness) {
    // A ray that turns back towards the eye is cut short, because nothing behind the eye is in the picture.
    float approach = -dot(passage.direction, view.forward) * view.perspective;
    float room = 0.9 * dot(passage.exit, view.forward);
    float reach = approach * view.scene_size > room && approach > 0.0 ? room / approach : view.scene_size;
    vec4 start = view.to_clip * vec4(passage.exit, 1.0);
    vec4 end = view.to_clip * vec4(passage.exit + passage.direction * reach, 1.0);

    vec3 from = picture_point(start);
    vec3 to = picture_point(end);
    float along = first_covered(from, to, picture_point(view.to_clip * vec4(position, 1.0)).z);
    if (along < 0.0) {
        return vec4(0.0);
    }
    // Even steps across the picture are even steps in 1 / w, and not in distance.
    float w = 1.0 / mix(1.0 / start.w, 1.0 / end.w, along);
    float travelled = passage.path + reach * along * w / end.w;

    // The lobe is about 2 alpha radians wide. The mip level whose texels are that wide does the blurring.
    float width = 2.0 * roughness * roughness * travelled;
    float texels = width / (view.picture_height * w) * textureSize(behind_glass, 0).y;
    return textureLod(behind_glass, mix(from, to, along).xy, log2(max(texels, 1.0)));
}

// The light that arrives at the back of the glass along a passage.
vec3 light_behind(vec3 position, Passage passage, float roughness) {
    vec4 scene = scene_behind(position, passage, roughness);
    vec3 beyond = mix(environment_light(passage.direction, roughness), view.background.rgb, view.background.a);
    return scene.rgb + (1.0 - scene.a) * beyond;
}
