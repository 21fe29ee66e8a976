#version 450
// Carries a particle along the Lorenz flow. The output goes to a buffer, and nothing is rasterised.

layout(push_constant) uniform Constants {
    float duration;
};

layout(location = 0) in vec3 position;

layout(location = 0, xfb_buffer = 0, xfb_stride = 16, xfb_offset = 0) out vec4 position_and_speed;

// Longer steps drift off the attractor.
const float LONGEST_STEP = 0.01;

vec3 velocity(vec3 p) {
    return vec3(10.0 * (p.y - p.x), p.x * (28.0 - p.z) - p.y, p.x * p.y - 8.0 / 3.0 * p.z);
}

void main() {
    int steps = int(duration / LONGEST_STEP) + 1;
    float dt = duration / float(steps);
    vec3 p = position;
    for (int i = 0; i < steps; i++) {
        // The midpoint method.
        p += dt * velocity(p + 0.5 * dt * velocity(p));
    }
    position_and_speed = vec4(p, length(velocity(p)));
    gl_Position = vec4(0.0, 0.0, 0.0, 1.0);
    gl_PointSize = 1.0;
}
