#version 450
// Draws a particle as a point, coloured by its speed.

layout(push_constant) uniform Constants {
    mat4 flow_to_clip;
    vec4 slow_color;
    vec3 fast_color;
    float point_size;
};

layout(location = 0) in vec3 position;
layout(location = 1) in float speed;

layout(location = 0) out vec4 color;

void main() {
    gl_Position = flow_to_clip * vec4(position, 1.0);
    gl_PointSize = point_size;
    // Dim, because many points add up on one pixel.
    color = vec4(0.3 * mix(slow_color.rgb, fast_color, smoothstep(40.0, 140.0, speed)), 1.0);
}
