#version 450
// A picture on the floor of a sunlit pool. Run the demo with `--watch shaders`, change `paint`, and save.

layout(push_constant) uniform Inputs {
    // The viewport's size, in pixels.
    vec2 size;
    // Where the cursor is, in the same coordinates as `uv`.
    vec2 mouse;
    // The clock, in seconds.
    float time;
    // 1 while the left button is down, and otherwise 0.
    float pressed;
    // The panel's slider, from 0 to 1.
    float knob;
    // 1 to show the picture alone.
    float shows_picture;
} inputs;

layout(set = 0, binding = 0) uniform sampler2D picture;

// (0, 0) is the top left of the viewport, and (1, 1) the bottom right.
layout(location = 0) in vec2 uv;

layout(location = 0) out vec4 target;

// Coordinates with the origin in the middle and the viewport's height as their unit, so that circles are round.
vec2 centred(vec2 place) {
    return (place - 0.5) * inputs.size / inputs.size.y;
}

// The picture's colour at a centred point. The picture covers the viewport, and keeps its proportions.
vec3 picture_at(vec2 point) {
    vec2 texels = vec2(textureSize(picture, 0));
    vec2 scales = inputs.size / texels;
    vec2 extent = texels * max(scales.x, scales.y) / inputs.size.y;
    return texture(picture, point / extent + 0.5).rgb;
}

// The height of the water: waves that get shorter and lower, and rings that spread from the cursor.
float height(vec2 point) {
    float radius = distance(point, centred(inputs.mouse));
    float splash = 1.0 + 2.0 * inputs.pressed;
    float rings = 0.0009 * splash * cos(70.0 * radius - 7.0 * inputs.time) * exp(-30.0 * radius * radius);

    float waves = 0.0;
    for (int index = 0; index < 7; index++) {
        // Steps of the golden angle keep any two waves from running the same way.
        vec2 direction = vec2(cos(2.4 * index), sin(2.4 * index));
        float frequency = 9.0 * pow(1.27, index);
        float phase = frequency * dot(point, direction) + 0.35 * sqrt(frequency) * inputs.time;
        waves += 1.3 * sin(phase) / (frequency * frequency);
        // Each wave bends the ones after it, which hides the pattern.
        point += 0.4 * direction * cos(phase) / frequency;
    }
    return rings + 2.0 * inputs.knob * waves;
}

vec3 paint(vec2 point) {
    // The slope and the curvature of the surface, by central differences.
    const float STEP = 0.004;
    vec2 after = vec2(height(point + vec2(STEP, 0.0)), height(point + vec2(0.0, STEP)));
    vec2 before = vec2(height(point - vec2(STEP, 0.0)), height(point - vec2(0.0, STEP)));
    vec2 slope = (after - before) / (2.0 * STEP);
    float curvature = dot(after + before - 2.0 * height(point), vec2(1.0)) / (STEP * STEP);

    // A slope refracts the view. A curve is a lens, and caustics are where it brings the sunlight to a focus.
    vec3 floor_color = picture_at(point + 0.06 * slope);
    float caustic = 1.0 / (0.22 + abs(1.0 + 0.45 * curvature));
    vec3 water = vec3(0.55, 0.88, 0.95);
    vec3 color = floor_color * water * (0.25 + 0.45 * caustic) + vec3(0.02, 0.05, 0.055) * caustic;

    float glint = smoothstep(0.985, 1.0, 1.0 - distance(slope, vec2(0.2, 0.16)));
    float vignette = 1.0 - 1.2 * dot(uv - 0.5, uv - 0.5);
    return (color + glint) * vignette;
}

void main() {
    // A reloaded shader must use the same resources. This keeps the picture in use, whatever `paint` becomes.
    vec3 color = inputs.shows_picture > 0.0 ? picture_at(centred(uv)) : paint(centred(uv));
    target = vec4(color, 1.0);
}
