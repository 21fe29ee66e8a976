#version 450
#extension GL_GOOGLE_include_directive : require
// Screen-space ambient occlusion (SSAO), as GTAO with visibility bitmasks. It reads the depth prepass, and writes the
// share of the environment's light on each point that nothing in that depth buffer hides.
// src/render/passes/ssao.rs has the papers and the limits.
//
// The hemisphere is cut into slices that fan out round the line of sight, so that each is a line in the
// image (Jimenez and others, 2016). A slice is cut into 32 sectors, one to a bit, and each surface on the
// line hides some of them (Therrien, Levesque and Gilet, 2023). So light can pass behind what is thin.

#include "features.glsl"
#include "ssao_common.glsl"

layout(set = 0, binding = 0) uniform sampler2D depth_map;
layout(set = 0, binding = 1) uniform samplerCube environment;

const float PI = 3.14159265;
// These are few, because the blur joins 16 texels that each look elsewhere.
const int SLICES = 2, STEPS = 6, BANDS = 3;
// A depth buffer shows only the fronts of things. They are taken to be this share of the search's radius deep.
const float THICKNESS = 0.5;
// The search covers at most this share of the image's height, each way.
const float WIDEST_SEARCH = 0.5;

vec3 position_at(ivec2 texel, float depth) {
    vec2 uv = (vec2(texel) + 0.5) / textureSize(depth_map, 0);
    vec4 position = lens.from_clip * vec4(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, depth, 1.0);
    return position.xyz / position.w;
}

// It is 0, the far plane, where there is no surface and outside the image.
float depth_at(ivec2 texel) {
    ivec2 inside = clamp(texel, ivec2(0), textureSize(depth_map, 0) - 1);
    return inside == texel ? texelFetch(depth_map, inside, 0).r : 0.0;
}

// One texel along the surface. Depth is linear across a flat face, so the side on which it runs straighter
// is the one without an edge.
vec3 tangent_at(ivec2 texel, float depth, ivec2 way) {
    float ahead = depth_at(texel + way) - depth;
    float behind = depth - depth_at(texel - way);
    // Where both sides are straight, the small second term prefers the flatter one.
    float bend_ahead = abs(depth_at(texel + 2 * way) - depth - 2.0 * ahead) + 0.1 * abs(ahead);
    float bend_behind = abs(depth - depth_at(texel - 2 * way) - 2.0 * behind) + 0.1 * abs(behind);
    float slope = bend_ahead < bend_behind ? ahead : behind;
    // What is only one texel wide has no slope to go by.
    slope = abs(slope) < depth ? slope : 0.0;
    return normalize(position_at(texel + way, depth + slope) - position_at(texel, depth));
}

// Half of the hemisphere's section by a plane through the line of sight. Angles are measured from that line.
struct Slice {
    // The normal's part in the plane: its length times the cosine and the sine of its angle.
    vec2 normal;
    // The cosine of the angle at which the slice meets the surface.
    float lowest_cosine;
    // The weight of all its directions.
    float weight;
};

// The integral of cos(a - normal's angle) * sin(a), for a from 0 to an angle.
float weight_up_to(vec2 normal, float cosine) {
    float sine = sqrt(max(1.0 - cosine * cosine, 0.0));
    return 0.5 * (normal.x * sine * sine + normal.y * (acos(cosine) - sine * cosine));
}

Slice slice_towards(vec3 sideways, vec3 to_eye, vec3 normal) {
    vec2 in_plane = vec2(max(dot(normal, to_eye), 1e-3), dot(normal, sideways));
    float lowest_cosine = clamp(-normalize(in_plane).y, -1.0, 1.0);
    return Slice(in_plane, lowest_cosine, max(weight_up_to(in_plane, lowest_cosine), 1e-6));
}

// The sectors from the line of sight to an angle. They all have the same weight.
uint sectors_up_to(Slice slice, float cosine) {
    float share = weight_up_to(slice.normal, clamp(cosine, slice.lowest_cosine, 1.0)) / slice.weight;
    int count = int(clamp(share, 0.0, 1.0) * 32.0 + 0.5);
    return count == 32 ? ~0u : (1u << count) - 1u;
}

// A wall that stands before a sunset takes away more red than blue.
vec3 light_from(vec3 direction) {
    return enabled(REFLECTIONS) ? textureLod(environment, direction, lens.environment_level).rgb : vec3(1.0);
}

void main() {
    ivec2 size = textureSize(depth_map, 0);
    ivec2 texel = ivec2(gl_FragCoord.xy);
    float depth = depth_at(texel);
    if (depth == 0.0) {
        out_texel = vec4(1.0, 1.0, 1.0, NO_SURFACE);
        return;
    }
    vec3 position = position_at(texel, depth);
    vec3 to_eye = normalize(position_at(texel, 2.0 * depth + 1.0) - position);
    vec3 normal = normalize(cross(tangent_at(texel, depth, ivec2(1, 0)), tangent_at(texel, depth, ivec2(0, 1))));
    normal = dot(normal, to_eye) < 0.0 ? -normal : normal;

    float height = height_at(dot(position, lens.forward));
    float reach = min(lens.radius, WIDEST_SEARCH * height);
    float reach_in_texels = reach / height * size.y;

    // Each texel of a block of 4 by 4 looks along other slices, at other distances. The blur joins them.
    // 7 shares no factor with 16, so the distances come in another order than the turns.
    const int BAYER[16] = {0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5};
    int rank = BAYER[texel.x % 4 + texel.y % 4 * 4];
    float turn = (rank + 0.5) / 16.0;
    float stagger = (rank * 7 % 16 + 0.5) / 16.0;

    vec3 hidden_light = vec3(0.0);
    vec3 all_light = vec3(0.0);
    for (int half_slice = 0; half_slice < 2 * SLICES; half_slice++) {
        float angle = (half_slice + turn) * PI / SLICES;
        vec2 way = vec2(cos(angle), sin(angle));
        // The step is long, so that rounding it to a texel hardly turns it.
        vec3 sideways = position_at(texel + ivec2(round(64.0 * way)), depth) - position;
        sideways = normalize(sideways - dot(sideways, to_eye) * to_eye);
        Slice slice = slice_towards(sideways, to_eye, normal);

        uint hidden = 0u;
        for (int i = 0; i < STEPS; i++) {
            // The steps are shortest near the point, where small things hide much.
            float along = (i + stagger) / STEPS;
            ivec2 other = texel + ivec2(round(way * (1.0 + along * along * reach_in_texels)));
            float other_depth = depth_at(other);
            vec3 front = position_at(other, other_depth) - position;
            // A texel lies a little off the slice, so the point's own surface could seem to rise above it.
            bool is_above = dot(front, normal) > 0.05 * length(front);
            if (other_depth > 0.0 && is_above) {
                vec3 back = front - to_eye * (THICKNESS * reach);
                hidden |= sectors_up_to(slice, dot(normalize(back), to_eye))
                        & ~sectors_up_to(slice, dot(normalize(front), to_eye));
            }
        }

        // Neighbouring sectors make a band, which shares one look at the environment.
        float band_angle = acos(slice.lowest_cosine) / BANDS;
        uint earlier = 0u;
        for (int band = 0; band < BANDS; band++) {
            uint sectors = sectors_up_to(slice, cos((band + 1) * band_angle)) & ~earlier;
            float middle = (band + 0.5) * band_angle;
            vec3 light = slice.weight * light_from(cos(middle) * to_eye + sin(middle) * sideways);
            hidden_light += light * bitCount(sectors & hidden);
            all_light += light * bitCount(sectors);
            earlier |= sectors;
        }
    }
    vec3 visibility = 1.0 - hidden_light / max(all_light, 1e-12);
    // Floats may be too coarse to tell neighbouring texels apart, and then there is no normal.
    out_texel = vec4(any(isnan(visibility)) ? vec3(1.0) : visibility, dot(position, lens.forward) * lens.unit);
}
