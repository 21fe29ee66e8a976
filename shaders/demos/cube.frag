#version 450
// The blended colour, with pale edges to show the shape where there is no light to do it.

layout(location = 0) in vec3 blended_color;

layout(location = 0) out vec4 target;

void main() {
    // The colour is also the position, so `gap` is the distance to the nearest face along each axis. The smallest
    // of the three is zero, for the face that we are on. The median is the distance to the nearest edge.
    vec3 gap = min(blended_color, 1.0 - blended_color);
    float to_edge = max(min(gap.x, gap.y), min(max(gap.x, gap.y), gap.z));
    float edge = 1.0 - smoothstep(0.004, 0.010, to_edge);
    // The target takes linear light. Squaring makes the ramps look even.
    target = vec4(mix(blended_color * blended_color, vec3(1.0), 0.6 * edge), 1.0);
}
