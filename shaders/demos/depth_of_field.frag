#version 450
// Depth of field, by gathering. A lens spreads each point that is out of focus over a disc, its circle of
// confusion. So a pixel takes the mean of those neighbours whose discs cover it.

layout(push_constant) uniform Lens {
    // With perspective, depth is `depth_offset + depth_scale / distance`.
    float depth_offset;
    float depth_scale;
    // The distance that is sharp.
    float focus;
    // The radius of the disc of a point at infinity, in pixels. No disc is larger.
    float widest;
    // 1 to show each disc's radius in place of the picture.
    float shows_radius;
} lens;

layout(set = 0, binding = 0) uniform sampler2D scene_color;
layout(set = 0, binding = 1) uniform sampler2D scene_depth;

layout(location = 0) in vec2 uv;

layout(location = 0) out vec4 target;

const float GOLDEN_ANGLE = 2.39996;
const int MOST_TAPS = 128;

// The radius of the circle of confusion, by the thin-lens equation. It is negative in front of the focus.
float confusion(vec2 place) {
    float inverse_distance = (textureLod(scene_depth, place, 0.0).r - lens.depth_offset) / lens.depth_scale;
    return lens.widest * clamp(1.0 - lens.focus * inverse_distance, -1.0, 1.0);
}

void main() {
    float own = confusion(uv);
    if (lens.shows_radius > 0.0) {
        // Red is in front of the focus, and blue behind it.
        target = vec4(max(vec3(-own, 0.0, own), 0.0) / max(lens.widest, 1e-3), 1.0);
        return;
    }

    vec2 pixel = 1.0 / vec2(textureSize(scene_color, 0));
    vec4 sum = textureLod(scene_color, uv, 0.0);
    // Vogel's spiral spreads the taps evenly over the widest disc, one to every three pixels or so.
    int taps = min(int(lens.widest * lens.widest), MOST_TAPS);
    for (int tap = 1; tap <= taps; tap++) {
        float radius = lens.widest * sqrt(float(tap) / taps);
        vec2 place = uv + radius * vec2(cos(GOLDEN_ANGLE * tap), sin(GOLDEN_ANGLE * tap)) * pixel;
        float other = confusion(place);
        // What lies behind this pixel must not bleed over it, however blurred it is.
        float reach = other > own ? min(abs(other), 2.0 * abs(own)) : abs(other);
        float covers = smoothstep(radius - 1.0, radius, reach);
        // A tap that does not cover this pixel repeats the mean so far, and so changes nothing.
        sum += mix(sum / tap, textureLod(scene_color, place, 0.0), covers);
    }
    target = sum / (taps + 1);
}
