#version 450
// egui's triangles, whose positions are in points from the top-left corner.

layout(push_constant) uniform Screen {
    vec2 size_in_points;
} screen;

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 color;

layout(location = 0) out vec2 out_uv;
layout(location = 1) out vec4 out_color;

void main() {
    vec2 fraction = position / screen.size_in_points;
    gl_Position = vec4(2.0 * fraction.x - 1.0, 1.0 - 2.0 * fraction.y, 0.0, 1.0);
    out_uv = uv;
    out_color = color;
}
