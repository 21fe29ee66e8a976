#version 450
// Covers a pixel by its distance from the line, which rounds the ends and smooths the edges.

layout(location = 0) in vec2 place;
layout(location = 1) flat in vec2 length_and_width;
layout(location = 2) flat in vec4 line_color;

layout(location = 0) out vec4 target;

void main() {
    float away = distance(place, vec2(clamp(place.x, 0.0, length_and_width.x), 0.0));
    float width = length_and_width.y;
    float coverage = clamp(width / 2.0 + 0.5 - away, 0.0, min(width, 1.0));
    target = vec4(line_color.rgb, line_color.a * coverage);
}
