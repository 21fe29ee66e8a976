#version 450
// Shows a depth buffer: white at the near plane, and black at the far plane.

layout(set = 0, binding = 0) uniform sampler2D depth_buffer;

layout(location = 0) in vec2 uv;

layout(location = 0) out vec4 target;

void main() {
    float nearness = clamp(1.0 - texture(depth_buffer, uv).r, 0.0, 1.0);
    // The power offsets the target's sRGB encoding, so equal steps in depth look equal.
    target = vec4(vec3(pow(nearness, 2.2)), 1.0);
}
